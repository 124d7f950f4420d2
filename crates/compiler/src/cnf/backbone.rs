//! Finds the literals that hold in all models, and the pairs that are equal in all.
//!
//! Each model splits the literals into classes that have agreed so far. What is left of a class is
//! put to the solver, which proves it or finds one more model.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;
use stablec_core::{Lit, Var};

use super::Formula;
use crate::maps::VarMap;
use crate::race::{Meter, Work};
use crate::sat::{Solver, Verdict};
use crate::tuning::cnf::{BACKBONE_SHARE, FRUITLESS_SHARE};

struct Sampler {
    solver: Solver,
    rng: Xoshiro256PlusPlus,
    /// For each variable, its literal in the first model.
    first: VarMap<Lit>,
    /// For each variable, a hash of the models in which that literal was false: 0 if there is none.
    signatures: VarMap<u64>,
    paid: Work,
}

impl Sampler {
    /// Whether no model has these literals.
    async fn refutes(&mut self, lits: &[Lit], until: Work, meter: &Meter) -> Option<bool> {
        let solver = &mut self.solver;
        let verdict = solver.search_under(lits, until, &mut self.paid, meter).await;
        if verdict == Verdict::Satisfied {
            let model = self.rng.random::<u64>();
            for &lit in &solver.trail.lits {
                if lits.is_empty() {
                    self.first[lit.var()] = lit;
                } else if self.first[lit.var()] != lit {
                    self.signatures[lit.var()] ^= model;
                }
            }
            solver.backtrack(0);
            // A model far from the last tells more.
            solver
                .phases
                .values_mut()
                .iter_mut()
                .for_each(|phase| *phase ^= self.rng.random_ratio(1, 4));
        }
        solver.backtrack(0);
        (verdict != Verdict::Paused).then_some(verdict != Verdict::Satisfied)
    }
}

impl Formula {
    /// Adds them as clauses.
    pub(super) async fn add_backbone(&mut self, budget: Work, meter: &Meter) {
        let mut sampler = Sampler {
            solver: Solver::new(self.var_count, &self.clauses),
            rng: Xoshiro256PlusPlus::seed_from_u64(0),
            first: self.vars().map(Var::positive).collect(),
            signatures: VarMap::new(self.var_count, 0),
            paid: 0,
        };
        sampler.solver.focus(self.vars());
        match sampler.refutes(&[], budget, meter).await {
            Some(false) => {}
            Some(true) => return self.clauses.push([]),
            None => return,
        }
        // For each signature, the first variable that has it. It is made anew after each model.
        let mut leaders: FxHashMap<u64, Var> = FxHashMap::default();
        let mut last_find = sampler.solver.work();
        for var in self.vars() {
            loop {
                let (work, lit) = (sampler.solver.work(), sampler.first[var]);
                if work >= budget.min(last_find + budget / FRUITLESS_SHARE) {
                    break;
                }
                let other = sampler.first[*leaders.entry(sampler.signatures[var]).or_insert(var)];
                let claims = match sampler.signatures[var] {
                    0 => vec![vec![lit]],
                    _ if other == lit => break,
                    _ => vec![vec![lit, !other], vec![!lit, other]],
                };
                let mut outcome = Some(true);
                for claim in &claims {
                    let denial: Vec<Lit> = claim.iter().map(|&lit| !lit).collect();
                    if outcome == Some(true) {
                        outcome =
                            sampler.refutes(&denial, work + budget / BACKBONE_SHARE, meter).await;
                    }
                }
                if outcome == Some(true) {
                    last_find = sampler.solver.work();
                    for claim in claims {
                        sampler.solver.add_implied(&claim);
                        self.clauses.push(claim);
                    }
                }
                if outcome != Some(false) {
                    break;
                }
                leaders.clear();
                let earlier = self.vars().take(var.index());
                earlier.for_each(|var| _ = leaders.entry(sampler.signatures[var]).or_insert(var));
            }
        }
        let fixed = sampler.solver.trail.lits.iter();
        fixed.for_each(|&lit| self.clauses.push([lit]));
    }
}
