//! Factors for cliques: sets of literals of which exactly one is true.
//!
//! Each member *pays* for an auxiliary dimension, which must be paid just once. A member that is a
//! link of a loop pays in the factor of its rule. If all rules that derive an atom do so for one clique,
//! that clique is the atom's *gate*: once it is paid, no rule outside can derive the atom. The same goes
//! for the rules that use the atom. The states of paths and tours then pair up the ends of paths, and
//! forget all that lies between.

use rustc_hash::FxHashMap;

use super::dimensions::{Dimension, DimensionId, Role};
use super::factors::{Condition, Factor, Factors};

/// What a factor does besides its rows, in the cases where a condition holds.
#[derive(Clone, Copy)]
pub(crate) struct Rider {
    pub when: Condition,
    pub dimension: DimensionId,
    pub effect: Effect,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    /// It pays for a clique.
    Pay,
    /// An atom on a loop, which is not guessed, must have this value.
    Demand(bool),
    /// It shuts the gate on the uses of a guessed atom, which therefore leaves here.
    Retire,
}

/// For each factor, the conditions under which it pays, each with its clique's dimension.
type Payments = FxHashMap<usize, Vec<(Condition, DimensionId)>>;

impl Factors {
    /// Each of `demands` rides with its condition, which is a member of a clique.
    pub(super) fn add_cliques(&mut self, cliques: Vec<Vec<Condition>>, demands: Vec<Rider>) {
        if cliques.is_empty() {
            return;
        }
        let (rules, mut payments) = (self.rules_of_links(), Payments::default());
        let mut homes: FxHashMap<Condition, usize> = FxHashMap::default();
        for members in cliques {
            let dimension = DimensionId::from_index(self.dimensions.len());
            let clique = Dimension { is_exclusive: true, ..Dimension::new(Role::Derived, vec![1]) };
            self.dimensions.push(clique);
            for when in members {
                let home = if let Some(&Some(rule)) = rules.get(&when) {
                    self.factors[rule].riders.push(Rider { when, dimension, effect: Effect::Pay });
                    rule
                } else if let Some(row) = self.row(1, [when].into_iter()) {
                    self.factors.push(Factor::new(Some(dimension), None, vec![row]));
                    self.factors.len() - 1
                } else {
                    continue;
                };
                homes.entry(when).or_insert(home);
                payments.entry(home).or_default().push((when, dimension));
            }
        }
        for demand in demands {
            // A member without a home never holds.
            if let Some(&home) = homes.get(&demand.when) {
                self.factors[home].riders.push(demand);
            }
        }
        self.find_gates(&payments);
        self.retire_at_gates(&payments);
    }

    /// For each condition in a rule of a loop: that rule's factor, if there is only one.
    fn rules_of_links(&self) -> FxHashMap<Condition, Option<usize>> {
        let mut rules = FxHashMap::default();
        for (at, factor) in self.factors.iter().enumerate() {
            if factor.head.is_some_and(|head| self.dimensions[head.index()].is_on_loop()) {
                for &link in factor.conditions() {
                    rules.entry(link).and_modify(|rule| *rule = None).or_insert(Some(at));
                }
            }
        }
        rules
    }

    fn find_gates(&mut self, payments: &Payments) {
        // For each atom, the cliques that all its rules so far pay for, and those that all its uses do.
        let mut common: Vec<[Option<Vec<DimensionId>>; 2]> =
            vec![[None, None]; self.dimensions.len()];
        for (at, factor) in self.factors.iter().enumerate() {
            let mut note = |atom: DimensionId, side: usize, conditions: &[Condition]| {
                let paid = payments.get(&at).into_iter().flatten();
                let paid =
                    paid.filter(|(when, _)| conditions.contains(when)).map(|&(_, clique)| clique);
                let cliques =
                    common[atom.index()][side].get_or_insert_with(|| paid.clone().collect());
                cliques.retain(|&clique| paid.clone().any(|own| own == clique));
            };
            let body = factor.rows.first().map_or(&[][..], |row| &row.conditions);
            factor.head.into_iter().for_each(|atom| note(atom, 0, body));
            factor.recursive.into_iter().for_each(|atom| note(atom, 1, body));
            for demand in factor.riders.iter().filter(|rider| rider.effect != Effect::Pay) {
                note(demand.dimension, 1, &[demand.when]);
            }
        }
        for (dimension, sides) in self.dimensions.iter_mut().zip(common) {
            if dimension.is_on_loop() {
                [dimension.gate_in, dimension.gate_out] =
                    sides.map(|cliques| cliques?.first().copied());
            }
        }
    }

    /// A guessed atom leaves a debt where it loses its last use. That must happen just once, so every
    /// factor that can shut its gate is made to touch it.
    fn retire_at_gates(&mut self, payments: &Payments) {
        let mut guarded: FxHashMap<DimensionId, Vec<DimensionId>> = FxHashMap::default();
        for (atom, dimension) in (0..)
            .map(DimensionId::from_index)
            .zip(&self.dimensions)
            .filter(|(_, own)| own.has_value())
        {
            dimension
                .gate_out
                .into_iter()
                .for_each(|gate| guarded.entry(gate).or_default().push(atom));
        }
        for (&at, paid) in payments {
            for &(when, clique) in paid {
                let retire =
                    |&dimension: &DimensionId| Rider { when, dimension, effect: Effect::Retire };
                self.factors[at]
                    .riders
                    .extend(guarded.get(&clique).into_iter().flatten().map(retire));
            }
        }
    }
}
