//! Takes out the variables that are fixed, equal to another, or in no clause.

use rustc_hash::FxHashSet;
use stablec_core::{Lists, Lit, Var};

use super::{Formula, Role};
use crate::maps::VarMap;
use crate::problem::{Tally, Weights, components, normalise};
use crate::race::{Meter, Work};
use crate::tuning::cnf::{TIDYING, TIDYING_ROUNDS};

/// What becomes of a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Fixed(bool),
    Equal(Lit),
}

impl Formula {
    /// Afterwards each clause is sorted, distinct and of two literals or more, and each variable is
    /// in some clause. A formula without models has no variables, and the factor 0.
    pub(super) async fn tidy(mut self, meter: &Meter) -> Self {
        for round in 0.. {
            meter.pay(TIDYING * self.size() as Work).await;
            let Some(mut fates) = self.units() else { return Self::constant(Tally::ZERO) };
            let is_changed = |fates: &VarMap<Fate>| {
                self.vars().any(|var| fates[var] != Fate::Equal(var.positive()))
            };
            if round < TIDYING_ROUNDS && self.merge_equal(&mut fates).is_none() {
                return Self::constant(Tally::ZERO);
            }
            let is_last = !is_changed(&fates);
            if round > 0 && is_last {
                break;
            }
            self = self.rewritten(&fates);
            if is_last {
                break;
            }
        }
        self
    }

    /// By unit propagation. `None` on a conflict.
    fn units(&self) -> Option<VarMap<Fate>> {
        let mut fates: VarMap<Fate> = self.vars().map(|var| Fate::Equal(var.positive())).collect();
        let mut short: Vec<&[Lit]> =
            self.clauses.iter().filter(|clause| clause.len() < 2).collect();
        if short.is_empty() {
            return Some(fates);
        }
        let occurrences = self.occurrences();
        let mut left: Vec<usize> = self.clauses.iter().map(<[Lit]>::len).collect();
        while let Some(clause) = short.pop() {
            let lit =
                *clause.iter().find(|lit| fates[lit.var()] != Fate::Fixed(!lit.is_positive()))?;
            let fate = Fate::Fixed(lit.is_positive());
            if std::mem::replace(&mut fates[lit.var()], fate) != fate {
                for at in occurrences[(!lit).code()].iter().map(|&at| at as usize) {
                    left[at] -= 1;
                    short.extend((left[at] < 2).then(|| &self.clauses[at]));
                }
            }
        }
        Some(fates)
    }

    /// Literals on a cycle of implications are equal. `None` if one is equal to its negation.
    fn merge_equal(&self, fates: &mut VarMap<Fate>) -> Option<()> {
        let is_open = |lit: &&Lit| matches!(fates[lit.var()], Fate::Equal(_));
        let is_true = |lit: &Lit| fates[lit.var()] == Fate::Fixed(lit.is_positive());
        let pairs =
            self.clauses.iter().filter(|clause| !clause.iter().any(is_true)).filter_map(|clause| {
                let mut open = clause.iter().filter(is_open);
                Some([*open.next()?, *open.next()?]).filter(|_| open.next().is_none())
            });
        let pairs: Vec<[Lit; 2]> = pairs.collect();
        // Only a literal with edges both in and out can be on a cycle, and in dense graphs few are.
        let mut occurs = vec![false; 2 * self.var_count];
        pairs.iter().flatten().for_each(|lit| occurs[lit.code()] = true);
        let pairs = pairs.iter().filter(|pair| pair.iter().all(|&lit| occurs[(!lit).code()]));
        let edges = pairs.flat_map(|&[a, b]| [((!a).code(), b.code()), ((!b).code(), a.code())]);
        let classes = components(2 * self.var_count, edges);
        let mut leaders: Vec<Option<Lit>> = vec![None; 2 * self.var_count];
        for role in [Role::Counted, Role::Defined, Role::Hidden] {
            for var in self.vars().filter(|&var| self.roles[var] == role) {
                let [own, opposite] =
                    [var.positive(), var.negative()].map(|lit| classes[lit.code()] as usize);
                (own != opposite).then_some(())?;
                match leaders[own] {
                    Some(leader) => fates[var] = Fate::Equal(leader),
                    None => {
                        (leaders[own], leaders[opposite]) =
                            (Some(var.positive()), Some(var.negative()))
                    }
                }
            }
        }
        Some(())
    }

    fn rewritten(mut self, fates: &VarMap<Fate>) -> Self {
        let (mut clauses, mut lits) = (Lists::new(), Vec::new());
        for clause in self.clauses.iter() {
            lits.clear();
            let is_satisfied = clause.iter().any(|lit| match fates[lit.var()] {
                Fate::Fixed(value) => value == lit.is_positive(),
                Fate::Equal(other) => {
                    lits.push(if lit.is_positive() { other } else { !other });
                    false
                }
            });
            if !is_satisfied && normalise(&mut lits) {
                clauses.push(lits.iter().copied());
            }
        }
        for var in self.vars().filter(|&var| self.roles[var] == Role::Counted) {
            match fates[var] {
                Fate::Fixed(value) => self.factor *= &self.weights[var.lit(value)],
                Fate::Equal(other) if other.var() != var => {
                    for (own, other) in [(var.positive(), other), (var.negative(), !other)] {
                        let weight = self.weights[own].clone();
                        self.weights[other] *= &weight;
                    }
                }
                Fate::Equal(_) => {}
            }
        }

        let mut occurs = VarMap::new(self.var_count, false);
        clauses.items().iter().for_each(|lit| occurs[lit.var()] = true);
        let is_free = |&var: &Var| {
            !occurs[var]
                && self.roles[var] == Role::Counted
                && fates[var] == Fate::Equal(var.positive())
        };
        let free = self.vars().filter(is_free);
        self.factor.sum_out(
            free.map(|var| [&self.weights[var.negative()], &self.weights[var.positive()]]),
        );
        let kept: Vec<Var> = self.vars().filter(|&var| occurs[var]).collect();
        let mut seen = FxHashSet::default();
        seen.reserve(clauses.len());
        self.clauses = clauses
            .iter()
            .filter(|&clause| seen.insert(clause))
            .map(|clause| clause.iter().copied())
            .collect();
        self.renumbered(&kept)
    }

    /// The same formula over these variables. No clause may have another.
    fn renumbered(&self, kept: &[Var]) -> Self {
        let mut renamed = VarMap::new(self.var_count, Var::default());
        let mut weights = Weights::new(kept.len(), Tally::ONE);
        for (&old, new) in kept.iter().zip((0..).map(Var::from_index)) {
            renamed[old] = new;
            weights[new.positive()].clone_from(&self.weights[old.positive()]);
            weights[new.negative()].clone_from(&self.weights[old.negative()]);
        }
        let rename = |lit: &Lit| renamed[lit.var()].lit(lit.is_positive());
        Self {
            var_count: kept.len(),
            clauses: self.clauses.iter().map(|clause| clause.iter().map(rename)).collect(),
            roles: kept.iter().map(|&var| self.roles[var]).collect(),
            weights,
            factor: self.factor.clone(),
        }
    }
}
