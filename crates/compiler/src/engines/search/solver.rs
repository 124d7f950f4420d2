//! Propagation: the completion, constraints, groups, copies and unfounded sets, to one fixpoint.

use stablec_core::Lit;

use super::copies::Copies;
use super::unfounded::Unfounded;
use crate::problem::{Completion, Problem};
use crate::race::Work;
use crate::sat::{Clauses, Reason, Trail, Value};
use crate::tuning::sat::VISIT;
use crate::tuning::search::{PROPAGATION, SOURCE};

/// A false literal, and the clause that would force it.
pub(crate) type Conflict = (Lit, Reason);

pub(crate) struct Solver<'a> {
    problem: &'a Problem,
    pub trail: Trail,
    pub clauses: Clauses,
    pub copies: Copies,
    pub unfounded: Unfounded,
    /// Unit clauses that level 0 has not seen. Each level asserts them anew, since the search
    /// never returns to level 0.
    units: Vec<Lit>,
    /// The length of the trail's prefix whose consequences are drawn.
    propagated: usize,
    propagations: u64,
    has_empty_clause: bool,
    /// Clauses in the encoding, counting one for each rule's copy.
    pub clause_count: usize,
}

impl<'a> Solver<'a> {
    /// Propagates those of the problem's clauses that `is_propagated` accepts.
    pub(crate) fn new(problem: &'a Problem, is_propagated: impl Fn(&[Lit]) -> bool) -> Self {
        let Completion { clauses: mut given, bodies, var_count } = Completion::new(problem);
        let program = &problem.program;
        program.groups().iter().for_each(|group| given.push(group.iter().map(|v| v.positive())));
        let copies = Copies::new(problem, var_count);
        let var_count = copies.var_count;
        let mut solver = Self {
            problem,
            trail: Trail::new(var_count),
            clauses: Clauses::new(var_count),
            unfounded: Unfounded::new(problem, &bodies, var_count),
            copies,
            units: Vec::new(),
            propagated: 0,
            propagations: 0,
            has_empty_clause: false,
            clause_count: given.len() + program.clauses().len() + program.rules().len(),
        };
        for clause in
            given.iter().chain(program.clauses().iter().filter(|clause| is_propagated(clause)))
        {
            match clause {
                [] => solver.has_empty_clause = true,
                [unit] => solver.units.push(*unit),
                _ => _ = solver.clauses.add(clause),
            }
        }
        solver.copies.justify_facts(&mut solver.trail);
        solver
    }

    /// Propagates at level 0. False if that shows the problem to have no model.
    pub(crate) fn settle(&mut self) -> bool {
        let consistent = !self.has_empty_clause && self.propagate().is_ok();
        self.units.clear();
        consistent
    }

    /// Opens a level with a decision.
    pub(crate) fn decide(&mut self, lit: Lit) {
        self.open_level(true);
        self.trail.assign(lit, Reason::None);
    }

    /// Opens a level that has no decision, with a literal that the levels below it force.
    pub(crate) fn force(&mut self, lit: Lit, reason: Reason) {
        self.open_level(false);
        if reason != Reason::None {
            self.trail.assign(lit, reason);
        }
    }

    fn open_level(&mut self, by_decision: bool) {
        self.trail.open_level(by_decision);
        self.unfounded.open_level();
    }

    pub(crate) fn close_level(&mut self) {
        self.trail.close_level();
        self.unfounded.close_level();
        self.propagated = self.trail.lits.len();
    }

    /// Stores a clause that every model satisfies, and returns it as a reason for its first literal.
    pub(crate) fn learn(&mut self, clause: &[Lit], levels: u32) -> Reason {
        debug_assert!(clause.iter().all(|lit| !self.copies.is_copy(lit.var())));
        if let [unit] = clause {
            self.units.push(*unit);
            return Reason::None;
        }
        self.clauses.learn(clause, levels)
    }

    pub(crate) fn propagate(&mut self) -> Result<(), Conflict> {
        for &unit in &self.units {
            match self.trail.value(unit) {
                Value::True => {}
                Value::Open => self.trail.assign_unit(unit),
                Value::False => return Err((unit, Reason::None)),
            }
        }
        let has_rules = !self.copies.heads.is_empty();
        let has_groups = !self.problem.program.groups().is_empty();
        loop {
            while let Some(&lit) = self.trail.lits.get(self.propagated) {
                self.propagated += 1;
                self.propagations += 1;
                self.clauses.propagate(!lit, &mut self.trail)?;
                if has_groups {
                    self.exclude_other_outcomes(lit)?;
                }
                if has_rules {
                    self.copies.propagate(lit, &mut self.trail);
                    self.unfounded.note_false(!lit);
                }
            }
            if !self.unfounded.has_suspects() {
                return Ok(());
            }
            self.unfounded.propagate(&self.copies, &mut self.trail)?;
        }
    }

    fn exclude_other_outcomes(&mut self, lit: Lit) -> Result<(), Conflict> {
        if !lit.is_positive() || lit.var().index() >= self.problem.program.var_count() {
            return Ok(());
        }
        for &other in self.problem.group(lit.var()).iter().filter(|&&var| var != lit.var()) {
            match self.trail.value(other.negative()) {
                Value::True => {}
                Value::Open => self.trail.assign(other.negative(), Reason::Binary(!lit)),
                Value::False => return Err((other.negative(), Reason::Binary(!lit))),
            }
        }
        Ok(())
    }

    /// The false literals of a reason: all but the one that it forces.
    #[inline]
    pub(crate) fn antecedents<'s>(&'s self, reason: &'s Reason) -> &'s [Lit] {
        match reason {
            Reason::None => &[],
            Reason::Binary(other) => std::slice::from_ref(other),
            Reason::Clause(clause) => &self.clauses.get(*clause)[1..],
            Reason::Loop(set) => self.unfounded.external_bodies(*set),
            Reason::Sum(..) => unreachable!("the search has its sums as rules"),
        }
    }

    pub(crate) fn work(&self) -> Work {
        PROPAGATION * self.propagations
            + VISIT * self.clauses.visits
            + SOURCE * self.unfounded.visits
    }
}
