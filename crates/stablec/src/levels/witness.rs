//! Finds a possible world without a stable model in a credal circuit.

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Var};
use stablec_format::Events;

use super::CANCELLED;
use crate::atoms::name_or_number;
use crate::{BigRational, Circuit, Error, Number, Question, Real};

/// The probabilities of a set of worlds and of its complement.
type Split = [Real; 2];

impl Circuit {
    /// Refuses a program that has such a world, whatever the evidence, and shows one.
    pub(super) fn require_consistent(
        &mut self,
        events: &Events,
        question: &Question,
    ) -> Result<(), Error> {
        for (set, vars) in &events.consistent {
            let Some((_, [inside, _])) = self.least_inside(question, *set, &[Vec::new()])? else {
                continue;
            };
            // Fix one choice after another, keeping some world outside the set, until none is inside.
            let (mut world, mut inside) = (Vec::new(), inside);
            for outcomes in self.outcomes_of(vars) {
                if inside == Real::ZERO {
                    break;
                }
                let trials: Vec<Vec<Lit>> =
                    outcomes.iter().map(|&lit| [&world[..], &[lit]].concat()).collect();
                let Some((best, [left, _])) = self.least_inside(question, *set, &trials)? else {
                    break;
                };
                (world, inside) = (trials[best].clone(), left);
            }
            let stated = |lit: &Lit| {
                format!("{}={}", name_or_number(self.annotations(), lit.var()), lit.is_positive())
            };
            let worlds = match world.iter().map(stated).collect::<Vec<_>>().join(", ") {
                values if values.is_empty() => "any world".to_owned(),
                values => format!("a world with {values}"),
            };
            return Err(Error::Impossible(format!(
                "there is no stable model in {worlds}\ncredal semantics needs one in every world; \
                 --semantics smproblog reports the weight of those without"
            )));
        }
        Ok(())
    }

    /// The outcomes of each choice that these variables belong to.
    fn outcomes_of(&self, vars: &[usize]) -> Vec<Vec<Lit>> {
        let groups = self.nodes().groups().iter();
        let group_of: FxHashMap<Var, &[Var]> =
            groups.flat_map(|group| group.iter().map(move |&var| (var, group))).collect();
        let outcomes = |var: Var| match group_of.get(&var) {
            Some(group) => {
                (group[0] == var).then(|| group.iter().map(|var| var.positive()).collect())
            }
            None => Some(vec![var.positive(), var.negative()]),
        };
        vars.iter().map(|&index| Var::from_index(index)).filter_map(outcomes).collect()
    }

    /// The partial world that leaves most outside the set, unless none leaves anything.
    fn least_inside(
        &mut self,
        question: &Question,
        set: usize,
        worlds: &[Vec<Lit>],
    ) -> Result<Option<(usize, Split)>, Error> {
        let rounded = self.most_outside::<Real>(question, set, worlds)?;
        match rounded.filter(|(_, [_, outside])| outside.to_f64() >= CANCELLED) {
            None => self.most_outside::<BigRational>(question, set, worlds),
            clear => Ok(clear),
        }
    }

    fn most_outside<N: Number>(
        &mut self,
        question: &Question,
        set: usize,
        worlds: &[Vec<Lit>],
    ) -> Result<Option<(usize, Split)>, Error> {
        let (mut weights, evidence) = self.weights_of_choices::<N>(question)?;
        evidence.iter().for_each(|lit| weights.forget(lit.var()));
        let (mut best, mut most) = (None, Real::ZERO);
        for (at, world) in worlds.iter().enumerate() {
            let mut weights = weights.clone();
            world.iter().for_each(|&lit| weights.observe(lit));
            let Some(masses) = self.masses_under(&weights) else { continue };
            let split = masses[set].each_ref().map(N::to_real);
            if split[1] > most {
                (best, most) = (Some((at, split)), split[1]);
            }
        }
        Ok(best)
    }
}
