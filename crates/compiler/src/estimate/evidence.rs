//! Builds as much of the evidence into a program as can be done without inference.
//!
//! Observed choices become constants, and so do observed atoms for the rules above them. What is left
//! to require is then less unlikely, and falls into independent parts more often. No step changes the
//! probability of a query given the evidence.

use num_rational::BigRational;
use num_traits::{One, Zero};
use stablec_core::{Lists, Lit, Var, VarInfo};

use crate::maps::{LitMap, VarMap};
use crate::orders::highest_below;
use crate::problem::{Domains, Problem};

/// A stratified program under its evidence.
pub(super) struct Conditioned<'a> {
    pub problem: &'a Problem,
    infos: &'a [VarInfo],
    /// They are found only if an atom is observed.
    domains: Option<Domains>,
    /// The value of a variable that has the same in all worlds.
    pub constants: VarMap<Option<bool>>,
    /// The value that the evidence gives an atom, and the height above which rules may take it as
    /// given. At or below that height they could help to derive what is observed.
    observed: VarMap<Option<(bool, u32)>>,
    /// The literals of atoms that a world must still satisfy.
    pub required: Vec<Lit>,
    pub is_impossible: bool,
    /// What is left of each rule, and for each atom the positions of its own.
    bodies: Lists<Lit>,
    rules: VarMap<(u32, u32)>,
}

impl<'a> Conditioned<'a> {
    pub(super) fn new(problem: &'a Problem, infos: &'a [VarInfo], evidence: Vec<Lit>) -> Self {
        let count = problem.program.var_count();
        let is_implied = implied(problem, evidence);
        let lits = problem.program.vars().flat_map(|var| [var.positive(), var.negative()]);
        let required: Vec<Lit> =
            lits.filter(|&lit| is_implied[lit] && problem.is_founded(lit.var())).collect();
        let mut this = Self {
            problem,
            infos,
            domains: (!required.is_empty()).then(|| Domains::new(problem, true)),
            constants: VarMap::new(count, None),
            observed: VarMap::new(count, None),
            required,
            is_impossible: false,
            bodies: Lists::new(),
            rules: VarMap::new(count, (0, 0)),
        };
        let heights = highest_below(problem, |_| 0, 1);
        this.fix_choices(&is_implied);
        this.observe_atoms(&heights);
        this.shorten_rules(&heights);
        this
    }

    fn fix_choices(&mut self, is_implied: &LitMap<bool>) {
        let problem = self.problem;
        for unit in problem.choice_units() {
            let all: Vec<Lit> = problem.outcomes(unit).collect();
            let chosen = all.iter().filter(|&&outcome| is_implied[outcome]).count();
            let is_possible = |&outcome: &Lit| {
                chosen == usize::from(is_implied[outcome])
                    && !is_implied[!outcome]
                    && !self.weight(outcome).is_some_and(Zero::is_zero)
            };
            let (possible, impossible): (Vec<Lit>, Vec<Lit>) =
                all.into_iter().partition(is_possible);
            let certain = possible.first().filter(|_| possible.len() == 1).copied();
            for lit in impossible.into_iter().map(|outcome| !outcome).chain(certain) {
                self.constants[lit.var()] = Some(lit.is_positive());
            }
            self.is_impossible |= possible.is_empty();
        }
    }

    /// An observed value of a many-valued variable also rules out its other values.
    fn observe_atoms(&mut self, heights: &VarMap<u32>) {
        let Some(domains) = &self.domains else { return };
        for atom in self.required.iter().filter(|lit| lit.is_positive()).map(|lit| lit.var()) {
            for &value in &domains.members[domains.place(atom).0.index()] {
                self.is_impossible |= self.observed[value].is_some();
                self.observed[value] = Some((value == atom, heights[atom]));
            }
        }
        self.required.retain(|lit| {
            let before = self.observed[lit.var()];
            self.observed[lit.var()].get_or_insert((false, heights[lit.var()]));
            self.is_impossible |= before.is_some_and(|(value, _)| value != lit.is_positive());
            lit.is_positive() || before.is_none()
        });
    }

    fn shorten_rules(&mut self, heights: &VarMap<u32>) {
        let problem = self.problem;
        for &atom in problem.strata().items().iter().filter(|&&var| problem.is_founded(var)) {
            let first = self.bodies.len() as u32;
            for body in problem.bodies(atom) {
                let value = |lit: Lit| self.value(lit, heights[atom]);
                if body.iter().all(|&lit| value(lit) != Some(false)) {
                    let open: Vec<Lit> =
                        body.iter().copied().filter(|&lit| value(lit).is_none()).collect();
                    self.bodies.push(open);
                }
            }
            self.rules[atom] = (first, self.bodies.len() as u32);
            if self.bodies(atom).any(<[Lit]>::is_empty) {
                self.constants[atom] = Some(true);
            } else if self.bodies(atom).len() == 0 {
                self.constants[atom] = Some(false);
            }
        }
        self.required.retain(|lit| {
            self.is_impossible |= self.constants[lit.var()] == Some(!lit.is_positive());
            self.constants[lit.var()].is_none()
        });
    }

    /// The value that a rule of this height may take a literal to have.
    pub(super) fn value(&self, lit: Lit, height: u32) -> Option<bool> {
        let observed = self.observed[lit.var()].filter(|&(_, since)| since < height);
        let value = self.constants[lit.var()].or(observed.map(|(value, _)| value))?;
        Some(value == lit.is_positive())
    }

    pub(super) fn bodies(&self, atom: Var) -> impl ExactSizeIterator<Item = &[Lit]> + Clone {
        (self.rules[atom].0..self.rules[atom].1).map(|rule| &self.bodies[rule as usize])
    }

    /// `None` is 1.
    pub(super) fn weight(&self, lit: Lit) -> Option<&'a BigRational> {
        let weight = self.infos.get(lit.var().index())?.weight.as_ref()?;
        Some(if lit.is_positive() { &weight.positive } else { &weight.negative })
    }

    /// The outcomes that the evidence leaves to a choice.
    pub(super) fn outcomes(&self, unit: Var) -> Vec<Lit> {
        self.problem
            .outcomes(unit)
            .filter(|outcome| self.constants[outcome.var()].is_none())
            .collect()
    }

    fn probability(&self, lit: Lit) -> BigRational {
        let weight = |outcome| self.weight(outcome).cloned().unwrap_or_else(One::one);
        let total: BigRational =
            self.outcomes(self.problem.unit(lit.var())).into_iter().map(weight).sum();
        let positive = weight(lit.var().positive()) / total;
        if lit.is_positive() { positive } else { BigRational::one() - positive }
    }

    /// Likelihood weighting: new probabilities for some literals of choices, under which `observation`
    /// holds more often, and by the same factor in every world.
    ///
    /// That is possible for a table, in which one row applies at a time and a choice that nothing
    /// else reads then decides. All rows are scaled until the likeliest is certain. Keeping a world
    /// with the probability of its weight, in place of weighing it, leaves the samples exact.
    pub(super) fn reweigh(
        &self,
        observation: Lit,
        is_private: impl Fn(Var) -> bool,
    ) -> Option<Vec<(Lit, BigRational)>> {
        let (atom, domains) = (observation.var(), self.domains.as_ref()?);
        let is_table = domains.traits[domains.place(atom).0.index()].is_table
            || self.bodies(atom).len() == 1 && self.problem.dependencies.loop_of[atom].is_none();
        let decider = |body: &[Lit]| {
            let is_own = |lit: &Lit| !self.problem.is_founded(lit.var()) && is_private(lit.var());
            body.iter().copied().find(is_own)
        };
        let agreeing: Vec<Lit> = match observation.is_positive() {
            _ if !is_table => return None,
            true => self.bodies(atom).map(decider).collect::<Option<_>>()?,
            // Where no row applies, the atom is false for certain, which cannot be scaled up.
            false => {
                let share = |body| share_of_cases(domains, body, decider(body));
                let covered: Option<BigRational> = self.bodies(atom).map(share).sum();
                covered.filter(One::is_one)?;
                self.bodies(atom).filter_map(decider).map(|lit| !lit).collect()
            }
        };
        let chances: Vec<BigRational> = agreeing.iter().map(|&lit| self.probability(lit)).collect();
        let likeliest = chances.iter().max()?.clone();
        Some(
            agreeing
                .into_iter()
                .zip(chances.into_iter().map(|chance| chance / &likeliest))
                .collect(),
        )
    }
}

/// The evidence, and what follows from it by reading rules backwards.
fn implied(problem: &Problem, mut pending: Vec<Lit>) -> LitMap<bool> {
    let mut is_implied = LitMap::new(problem.program.var_count(), false);
    while let Some(lit) = pending.pop() {
        let bodies = problem.bodies(lit.var());
        match lit.is_positive() {
            _ if std::mem::replace(&mut is_implied[lit], true) => {}
            true if bodies.len() == 1 => pending.extend(bodies.flatten()),
            true => {}
            false => pending.extend(bodies.filter(|body| body.len() == 1).map(|body| !body[0])),
        }
    }
    is_implied
}

/// The share of all combinations of values in which a body holds, apart from its `decider`.
fn share_of_cases(domains: &Domains, body: &[Lit], decider: Option<Lit>) -> Option<BigRational> {
    let (mut share, mut seen) = (BigRational::one(), Vec::new());
    for lit in body.iter().filter(|&&lit| Some(lit) != decider) {
        let domain = domains.place(lit.var()).0.index();
        (!seen.contains(&domain)).then(|| seen.push(domain))?;
        let values =
            domains.members[domain].len() + usize::from(!domains.traits[domain].is_exhaustive);
        share *=
            BigRational::new(if lit.is_positive() { 1 } else { values - 1 }.into(), values.into());
    }
    Some(share)
}
