//! Conflict analysis: derives a clause with one literal of the latest decision level to blame.
//!
//! Loop formulas enter here: one is resolved into a learnt clause when it has caused a conflict.

use stablec_core::{Lit, Var};

use super::Settings;
use super::solver::{Conflict, Solver};
use crate::maps::VarMap;
use crate::sat::Reason;
use crate::tuning::search::HALF_LIFE;

/// What a conflict has taught.
pub(crate) struct Lesson {
    /// The assignment up to this level has no model.
    pub level: u32,
    /// The levels below it force this literal, for this reason.
    pub lit: Lit,
    pub reason: Reason,
    /// The lowest level that forces it.
    pub forced_at: u32,
}

pub(crate) struct Learner {
    clause: Vec<Lit>,
    seen: VarMap<bool>,
    /// The variables that took part in the latest conflict.
    pub involved: Vec<Var>,
    /// How often each variable has lately taken part in a conflict.
    pub activity: VarMap<f32>,
    /// The number of learnt clauses at which half are forgotten.
    limit: usize,
    growth: usize,
    pub conflicts: u64,
    /// Literals looked at.
    pub visits: u64,
}

impl Learner {
    pub(crate) fn new(var_count: usize, settings: &Settings) -> Self {
        Self {
            clause: Vec::new(),
            seen: VarMap::new(var_count, false),
            involved: Vec::new(),
            activity: VarMap::new(var_count, 0.0),
            limit: settings.learnt_limit,
            growth: settings.learnt_growth,
            conflicts: 0,
            visits: 0,
        }
    }

    /// Adds the learnt clause to the solver. `None` if the problem has no model.
    pub(crate) fn learn(&mut self, solver: &mut Solver<'_>, conflict: Conflict) -> Option<Lesson> {
        self.conflicts += 1;
        if self.conflicts.is_multiple_of(HALF_LIFE) {
            self.activity.values_mut().iter_mut().for_each(|activity| *activity *= 0.5);
        }
        let level = self.resolve(solver, conflict).inspect(|_| self.minimise(solver));
        self.involved.iter().for_each(|&var| self.seen[var] = false);
        let level = level?;

        if solver.clauses.learnt_count() >= self.limit {
            solver.clauses.reduce(&mut solver.trail);
            self.limit += self.growth;
        }
        // The two literals of the highest levels come first, to be watched.
        let level_of = |lit: &Lit| solver.trail.level_of(lit.var());
        self.clause.sort_unstable_by_key(|lit| std::cmp::Reverse(level_of(lit)));
        let levels = self.clause.chunk_by(|a, b| level_of(a) == level_of(b)).count();
        let forced_at = self.clause.get(1).map_or(0, level_of);
        let reason = solver.learn(&self.clause, levels as u32);
        Some(Lesson { level, lit: self.clause[0], reason, forced_at })
    }

    /// Resolves until the clause's highest level has a decision, and only one of its literals.
    fn resolve(&mut self, solver: &mut Solver<'_>, (lit, reason): Conflict) -> Option<u32> {
        self.clause.clear();
        self.involved.clear();
        self.add(solver, &[lit], u32::MAX);
        self.add(solver, solver.antecedents(&reason), u32::MAX);
        loop {
            let level_of = |lit: &Lit| solver.trail.level_of(lit.var());
            let level = self.clause.iter().map(level_of).max()?;
            let before = self.clause.len();
            self.clause.retain(|lit| level_of(lit) < level);
            let mut pending = before - self.clause.len();
            let (_, by_decision) = solver.trail.starts[level as usize - 1];
            let next_level = solver.trail.starts.get(level as usize);
            let mut at = next_level.map_or(solver.trail.lits.len(), |&(start, _)| start);
            while pending > 0 {
                at -= 1;
                let lit = solver.trail.lits[at];
                if !self.seen[lit.var()] {
                    continue;
                }
                if pending == 1 && by_decision {
                    self.clause.push(!lit);
                    return Some(level);
                }
                let reason = solver.trail.reasons[lit.var()];
                if let Reason::Clause(clause) = reason {
                    solver.clauses.note_use(clause);
                }
                self.seen[lit.var()] = false;
                pending += self.add(solver, solver.antecedents(&reason), level);
                pending -= 1;
            }
        }
    }

    /// Takes in false literals. Those of `level` are only marked; returns how many are new.
    fn add(&mut self, solver: &Solver<'_>, lits: &[Lit], level: u32) -> usize {
        self.visits += lits.len() as u64 + 4;
        let mut at_level = 0;
        for &lit in lits {
            let (var, its_level) = (lit.var(), solver.trail.level_of(lit.var()));
            if its_level > 0 && !std::mem::replace(&mut self.seen[var], true) {
                self.involved.push(var);
                self.activity[var] += 1.0;
                if its_level == level {
                    at_level += 1;
                } else {
                    self.clause.push(lit);
                }
            }
        }
        at_level
    }

    /// Drops the literals whose reasons lie within the clause. The last, the asserting one, stays.
    fn minimise(&mut self, solver: &Solver<'_>) {
        let asserting = self.clause.last().copied();
        let trail = &solver.trail;
        let is_covered = |lit: &Lit| self.seen[lit.var()] || trail.level_of(lit.var()) == 0;
        self.clause.retain(|&lit| {
            let reason = &trail.reasons[lit.var()];
            Some(lit) == asserting
                || *reason == Reason::None
                || !solver.antecedents(reason).iter().all(is_covered)
        });
    }
}
