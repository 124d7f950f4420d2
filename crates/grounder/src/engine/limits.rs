//! Stops evaluation: at a limit, or at a fault in the program, saying where.

use std::fmt::Display;
use std::time::Instant;

use super::bindings::Trouble;
use super::graph::Role;
use super::machine::{Activation, Alternative};
use super::{Engine, Place};
use crate::Error;
use crate::database::Instruction;
use crate::terms::Terms;

/// The steps between two looks at the limits.
const PERIOD: u32 = 256;
/// The integers of `between/3` take no room, so the limit allows this many for each of its units.
const INTEGERS_PER_UNIT: usize = 8;

impl Engine<'_, '_> {
    /// Counts a step.
    #[inline]
    pub(super) fn tick(&mut self) -> Result<(), Error> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks % PERIOD == 1 || self.bindings.trouble.is_some() {
            self.check_limits(0)
        } else {
            Ok(())
        }
    }

    /// Counts a step that adds nothing to the ground program.
    pub(crate) fn poll(&mut self) -> Result<(), Error> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks % PERIOD == 1 { self.check_time() } else { Ok(()) }
    }

    /// Checks the time, and the memory once `more` bytes are taken beside the engine's own.
    pub(crate) fn check_memory(&self, more: usize) -> Result<(), Error> {
        let stacks = size_of_val(&self.choice_points[..]) + size_of_val(&self.candidates[..]);
        let held = self.graph.bytes() + self.tables.bytes() + self.database.terms.bytes();
        if self
            .options
            .memory
            .is_some_and(|bound| held + stacks + self.printed.len() + more > bound)
        {
            return Err(Error::OutOfMemory);
        }
        self.check_time()
    }

    fn check_time(&self) -> Result<(), Error> {
        if self.options.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Error::Timeout);
        }
        let is_cancelled =
            self.options.observer.as_ref().is_some_and(|observer| observer().is_break());
        if is_cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// `pending` is the size of what the caller holds, or is about to add.
    #[cold]
    pub(super) fn check_limits(&mut self, pending: usize) -> Result<(), Error> {
        let terms = self.database.terms.weight() + self.database.clauses.len() - self.initial_terms;
        let stacks =
            8 * self.choice_points.len() + self.bindings.weight() + self.candidates.len() / 8;
        let size =
            (self.graph.weight() + self.tables.weight() + terms + stacks).saturating_add(pending);
        let limit = self.options.limit.min(Terms::CAPACITY);
        // Those rules also have to be numbered, so they cannot lift the limit beyond the capacity.
        let excused = self.options.finished_rules.min(Terms::CAPACITY - limit);
        let size = size.saturating_sub(self.tables.finished_rules().min(excused));
        match self.bindings.trouble {
            Some(Trouble::Cyclic) => {
                Err(self.refuse("a variable is unified with a term that contains it"))
            }
            Some(Trouble::Uncertain(list)) => Err(self.report(list)),
            Some(Trouble::Exhausted) => Err(self.too_large(limit, false)),
            None if self.integers / INTEGERS_PER_UNIT > limit => Err(self.endless_loop(limit)),
            None if size > limit => Err(self.too_large(limit, pending > size / 2)),
            None => self.check_memory(0),
        }
    }

    /// Blames the current goal, or else the predicate with the most calls and answers.
    fn too_large(&mut self, limit: usize, blames_goal: bool) -> Error {
        let tables = self.tables.all();
        let calls = tables.iter().map(|table| (table.predicate, table.goal));
        let answers = self.graph.nodes().filter_map(|node| match self.graph[node].role {
            Role::Answer(table) => Some((self.tables[table].predicate, self.graph[node].term)),
            _ => None,
        });
        let mut counts = vec![(0usize, None); self.database.predicates.len()];
        for (id, atom) in
            calls.chain(answers).filter(|&(id, _)| self.database.predicate(id).builtin.is_none())
        {
            counts[id as usize] = (counts[id as usize].0 + 1, Some((id, atom)));
        }
        let most = counts.into_iter().max_by_key(|&(count, _)| count).and_then(|(_, last)| last);
        let ((mut origin, mut focus), mut blame) =
            (self.place(), "this call has too many results".into());
        if let Some((id, atom)) = most.filter(|_| !blames_goal) {
            blame = format!("{} keeps growing", self.database.signature(id));
            let predicate = self.database.predicate(id);
            let rules = predicate
                .clauses
                .iter()
                .map(|&clause| (self.database.statement_of(clause), clause));
            if let Some((statement, clause)) = rules
                .rev()
                .find(|(statement, _)| statement.origin.is_some() && statement.var_count > 0)
            {
                (origin, focus) = (statement.origin, self.database.clauses[clause as usize].head);
            }
            if predicate.made_from.is_none() {
                blame += &format!(", as in {}", self.database.show(atom));
            }
        }
        self.passed_limit(limit, (origin, focus), &blame)
    }

    /// Blames the open loop that has the most integers left.
    fn endless_loop(&mut self, limit: usize) -> Error {
        let loops = self.choice_points.iter().filter_map(|point| match point.alternative {
            Alternative::Integers { next, last, .. } => {
                Some((last.abs_diff(next), point.activation))
            }
            _ => None,
        });
        if let Some((_, activation)) = loops.max_by_key(|&(left, _)| left) {
            self.current = activation;
        }
        let place = self.place();
        self.passed_limit(limit, place, "the loop in between/3 keeps running")
    }

    fn passed_limit(&mut self, limit: usize, (origin, focus): Place, blame: &str) -> Error {
        let cause = format!(
            "grounding passed its limit of {limit}: {blame}\n\
             if the ground program is finite, raise the limit with --ground-limit"
        );
        Error::TooLarge(self.database.error(origin, focus, cause))
    }

    /// The innermost goal being run that the user wrote.
    pub(super) fn place(&mut self) -> Place {
        let callers = self.choice_points.iter().rev();
        let callers =
            callers.filter(|point| matches!(point.alternative, Alternative::Generate { .. }));
        let activations =
            std::iter::once(self.current).chain(callers.map(|point| point.activation));
        for Activation { clause, next, .. } in
            activations.filter(|activation| activation.clause != Activation::ROOT.clause)
        {
            let statement = self.database.statement_of(clause);
            if statement.origin.is_some() {
                let last = (next > statement.code).then(|| self.database.code[next as usize - 1]);
                let Some(Instruction::Call(goal, _)) = last else {
                    return (statement.origin, self.database.clauses[clause as usize].head);
                };
                return (statement.origin, goal);
            }
        }
        let (origin, goal) = self.root;
        (origin.or_else(|| self.database.origin_of_question(goal)), goal)
    }

    /// An error at the current goal.
    #[cold]
    pub(crate) fn refuse(&mut self, cause: impl Display) -> Error {
        self.refuse_at(None, cause)
    }

    #[cold]
    pub(crate) fn refuse_at(&mut self, place: Option<Place>, cause: impl Display) -> Error {
        let (origin, focus) = place.unwrap_or_else(|| self.place());
        self.database.error(origin, focus, cause).into()
    }
}
