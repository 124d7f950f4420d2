//! A SAT solver with clause learning and restarts, whose lower levels belong to its caller.
//!
//! A counter must not lose its place in its own search. So the solver works above a *floor*, a level
//! that it never jumps or restarts below. A learnt clause may force its literal lower than that. The
//! literal is then *late*: it is set on the floor, and again on each level that is opened after it
//! has been taken back.

use stablec_core::{Lists, Lit, Var};

use super::activity::Activity;
use super::analysis::Analysis;
use super::loops::Loops;
use super::{Clauses, Reason, Sums, Trail, Value};
use crate::maps::VarMap;
use crate::race::{Meter, Work};
use crate::tuning::sat::{
    CONFLICT, DECISION, LEARNT_GROWTH, LEARNT_LIMIT, PROPAGATION, RESTART, VISIT,
};

/// A false literal, and the clause that would force it.
pub(super) type Conflict = (Lit, Reason);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// Every variable in focus has a value, and nothing is in conflict.
    Satisfied,
    /// No model agrees with the levels up to this one, which is at most the floor.
    Refuted(u32),
    /// The work is used up. Another call goes on.
    Paused,
}

/// A literal that the levels up to `level` force.
#[derive(Clone, Copy)]
struct Forced {
    lit: Lit,
    reason: Reason,
    level: u32,
}

/// What constrains the models besides the clauses.
#[derive(Default)]
pub(crate) struct Propagators {
    pub loops: Option<Box<Loops>>,
    pub sums: Option<Box<Sums>>,
}

pub(crate) struct Solver {
    pub trail: Trail,
    pub activity: Activity,
    /// The value that each variable gets when it is decided. If they are saved, it is its last.
    pub phases: VarMap<bool>,
    saves_phases: bool,
    pub conflicts: u64,
    /// The number of learnt clauses at which half are next forgotten.
    pub learnt_limit: usize,
    pub(super) clauses: Clauses,
    pub(super) propagators: Propagators,
    pub(super) analysis: Analysis,
    /// The length of the trail's prefix whose consequences are drawn.
    propagated: usize,
    /// The late literals that are set, each with the level on which that was done.
    late: Vec<(Forced, u32)>,
    /// The forced literals that the next propagation sets.
    due: Vec<Forced>,
    /// The variables in focus are those that have the present stamp.
    stamps: VarMap<u64>,
    stamp: u64,
    is_refuted: bool,
    restarts: u32,
    next_restart: u64,
    work: Work,
}

impl Solver {
    pub(crate) fn new(var_count: usize, clauses: &Lists<Lit>) -> Self {
        let mut solver = Self {
            trail: Trail::new(var_count),
            activity: Activity::new(var_count),
            phases: VarMap::new(var_count, false),
            conflicts: 0,
            saves_phases: true,
            learnt_limit: LEARNT_LIMIT,
            clauses: Clauses::new(var_count),
            propagators: Propagators::default(),
            analysis: Analysis::new(var_count),
            propagated: 0,
            late: Vec::new(),
            due: Vec::new(),
            stamps: VarMap::new(var_count, 0),
            stamp: 1,
            is_refuted: false,
            restarts: 0,
            next_restart: 0,
            work: 20 * (clauses.items().len() + var_count) as Work,
        };
        for clause in clauses.iter() {
            match *clause {
                [] => solver.is_refuted = true,
                [unit] => solver.add_unit(unit),
                _ => _ = solver.clauses.add(clause),
            }
        }
        solver
    }

    /// Makes it accept only the models that these do.
    pub(crate) fn with(self, propagators: Propagators) -> Self {
        Self { propagators, ..self }
    }

    /// From now on, each variable is decided the way that forces more by binary clauses. Going back
    /// to its last value suits the search for one model, but not that for the next.
    pub(crate) fn fix_phases(&mut self) {
        for (var, phase) in (0..).map(Var::from_index).zip(self.phases.values_mut()) {
            *phase =
                self.clauses.forced_by(var.positive()) > self.clauses.forced_by(var.negative());
        }
        self.saves_phases = false;
    }

    /// Adds a clause of one literal, on any level.
    pub(crate) fn add_unit(&mut self, lit: Lit) {
        self.due.push(Forced { lit, reason: Reason::None, level: 0 });
    }

    /// Adds a clause that the others imply. It may go unnoticed if its literals have values already.
    pub(crate) fn add_implied(&mut self, clause: &[Lit]) {
        match *clause {
            [unit] => self.add_unit(unit),
            _ => _ = self.clauses.add(clause),
        }
    }

    pub(crate) fn work(&self) -> Work {
        let Propagators { loops, sums } = &self.propagators;
        let of_others = loops.as_ref().map_or(0, |loops| loops.visits)
            + sums.as_ref().map_or(0, |sums| sums.visits);
        self.work + VISIT * (self.clauses.visits + 2 * self.analysis.visits + of_others)
    }

    pub(crate) fn bytes(&self) -> usize {
        3 * self.clauses.bytes()
    }

    /// Opens a level with a decision on an open variable.
    #[inline]
    pub(crate) fn decide(&mut self, lit: Lit) {
        self.trail.open_level(true);
        self.trail.assign(lit, Reason::None);
    }

    /// Opens a level on which `lit` holds, and propagates. On a conflict it learns a clause, and
    /// returns the level up to which no model agrees. The level stays open either way.
    pub(crate) fn assume(&mut self, lit: Lit) -> Result<(), u32> {
        match self.trail.value(lit) {
            Value::Open => self.decide(lit),
            Value::True => self.trail.open_level(false),
            Value::False => {
                self.trail.open_level(false);
                return Err(self.trail.level());
            }
        }
        self.settle()
    }

    /// Propagates on the present level, and deals with a conflict as [`assume`](Self::assume) does.
    pub(crate) fn settle(&mut self) -> Result<(), u32> {
        if self.is_refuted {
            return Err(0);
        }
        self.propagate().map_err(|conflict| self.learn(conflict).0)
    }

    pub(crate) fn backtrack(&mut self, level: u32) {
        let Some(&(start, _)) = self.trail.starts.get(level as usize) else { return };
        for lit in &self.trail.lits[start..] {
            if self.saves_phases {
                self.phases[lit.var()] = lit.is_positive();
            }
            if self.stamps[lit.var()] == self.stamp {
                self.activity.insert(lit.var());
            }
        }
        while self.trail.level() > level {
            self.trail.close_level();
        }
        self.propagated = self.propagated.min(start);
        while let Some((forced, _)) = self.late.pop_if(|(_, set_on)| *set_on > level) {
            self.due.push(forced);
        }
        self.due.retain(|forced| forced.level <= level);
        if let Some(loops) = &mut self.propagators.loops {
            loops.backtrack(level, start);
        }
        if let Some(sums) = &mut self.propagators.sums {
            sums.backtrack(start);
        }
    }

    fn propagate(&mut self) -> Result<(), Conflict> {
        while let Some(&forced @ Forced { lit, reason, level }) = self.due.last() {
            match self.trail.value(lit) {
                Value::False => return Err((lit, reason)),
                Value::Open if level == 0 => self.trail.assign_unit(lit),
                Value::Open => self.trail.assign(lit, reason),
                Value::True => {}
            }
            self.due.pop();
            self.work += PROPAGATION;
            if level < self.trail.level() {
                self.late.push((forced, self.trail.level()));
            }
        }
        loop {
            while let Some(&lit) = self.trail.lits.get(self.propagated) {
                self.propagated += 1;
                self.work += PROPAGATION;
                self.clauses.propagate(!lit, &mut self.trail)?;
                if let Some(sums) = &mut self.propagators.sums {
                    sums.propagate(self.propagated - 1, &mut self.trail)?;
                }
            }
            let Some(loops) = &mut self.propagators.loops else { return Ok(()) };
            loops.propagate(&mut self.trail)?;
            if self.propagated == self.trail.lits.len() {
                return Ok(());
            }
        }
    }

    /// Returns the level of the conflict, and that on which the new clause forces its literal.
    fn learn(&mut self, conflict: Conflict) -> (u32, u32) {
        self.conflicts += 1;
        self.work += CONFLICT;
        let Some(glue) = self.analyse(conflict) else {
            self.is_refuted = true;
            return (0, 0);
        };
        self.activity.decay();
        if self.clauses.learnt_count() >= self.learnt_limit {
            // The clauses move, and a late literal is only a shortcut.
            self.late.retain(|(forced, _)| !matches!(forced.reason, Reason::Clause(_)));
            self.due.retain(|forced| !matches!(forced.reason, Reason::Clause(_)));
            self.work += self.clauses.bytes() as Work;
            self.clauses.reduce(&mut self.trail);
            self.learnt_limit += LEARNT_GROWTH.min(self.learnt_limit / 8);
        }
        let clause = &self.analysis.clause;
        let level_at = |at: usize| clause.get(at).map_or(0, |lit| self.trail.level_of(lit.var()));
        let (of_conflict, level) = (level_at(0), level_at(1));
        let reason = if clause.len() > 1 { self.clauses.learn(clause, glue) } else { Reason::None };
        self.due.push(Forced { lit: clause[0], reason, level });
        (of_conflict, level)
    }

    /// Chooses the variables that [`search`](Self::search) decides.
    pub(crate) fn focus(&mut self, vars: impl IntoIterator<Item = Var>) {
        self.stamp += 1;
        self.activity.clear();
        for var in vars {
            self.stamps[var] = self.stamp;
            self.activity.insert(var);
            self.work += VISIT;
        }
        self.reset_restarts();
    }

    /// Looks for values of the variables in focus above `floor`, until its work reaches `until`.
    pub(crate) fn search(&mut self, floor: u32, until: Work) -> Verdict {
        if self.is_refuted {
            return Verdict::Refuted(0);
        }
        loop {
            if let Err(conflict) = self.propagate() {
                let (of_conflict, level) = self.learn(conflict);
                if of_conflict <= floor {
                    return Verdict::Refuted(of_conflict);
                }
                self.backtrack(level.max(floor));
                continue;
            }
            if self.conflicts >= self.next_restart {
                self.restarts += 1;
                self.next_restart = self.conflicts + RESTART * luby(self.restarts);
                self.backtrack(floor);
                continue;
            }
            if self.work() >= until {
                return Verdict::Paused;
            }
            let next = loop {
                self.work += DECISION;
                match self.activity.pop() {
                    Some(var) if self.trail.is_open(var) => break var,
                    Some(_) => {}
                    None => return Verdict::Satisfied,
                }
            };
            self.decide(next.lit(self.phases[next]));
        }
    }

    /// Searches for a model with these literals, from level 0. It pays for all work beyond `paid`.
    pub(crate) async fn search_under(
        &mut self,
        lits: &[Lit],
        until: Work,
        paid: &mut Work,
        meter: &Meter,
    ) -> Verdict {
        let assumed =
            self.settle().and_then(|()| lits.iter().try_for_each(|&lit| self.assume(lit)));
        let mut verdict = assumed.map_or_else(Verdict::Refuted, |()| Verdict::Paused);
        loop {
            meter.pay(self.work() - std::mem::replace(paid, self.work())).await;
            if verdict != Verdict::Paused || self.work() >= until {
                return verdict;
            }
            verdict =
                self.search(lits.len() as u32, until.min(self.work().saturating_add(meter.left())));
        }
    }

    /// Gives these variables their last values above the present level, as long as that brings no
    /// conflict. Mostly it is all that a [`search`](Self::search) would do, and it needs no heap.
    pub(crate) fn try_phases(&mut self, vars: &[Var]) -> Verdict {
        let floor = self.trail.level();
        let mut outcome = self.settle();
        for &var in vars {
            if outcome.is_ok() && self.trail.is_open(var) {
                self.decide(var.lit(self.phases[var]));
                outcome = self.settle();
            }
        }
        match outcome {
            Ok(()) => Verdict::Satisfied,
            Err(level) if level <= floor => Verdict::Refuted(level),
            Err(level) => {
                self.backtrack(level - 1);
                Verdict::Paused
            }
        }
    }

    /// Puts off the next restart, as after a model.
    pub(crate) fn reset_restarts(&mut self) {
        (self.restarts, self.next_restart) = (0, self.conflicts + RESTART);
    }
}

/// 1, 1, 2, 1, 1, 2, 4, ... from 0 on (Luby, Sinclair and Zuckerman 1993).
fn luby(index: u32) -> u64 {
    let mut position = u64::from(index) + 1;
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}
