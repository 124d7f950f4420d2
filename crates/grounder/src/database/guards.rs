//! Takes the guards on the target out of a right-linear recursion, so that the target is only carried.
//!
//! Beside the exit `p(X,Y) :- e(X,Y)`, a path that comes to `Y` may as well end there. So in the step
//! `p(X,Y) :- e(X,Z), p(Z,Y)`, a guard that `Z` differs from `Y` rules out nothing. One that `X` differs
//! from `Y` only rules out the way back to the source, and can be asked once, of the source.
//! So can a test of `Y` alone, as every step would give it the same answer.

use rustc_hash::FxHashSet;

use super::factoring::Step;
use super::{ClauseId, Database, PredicateId};
use crate::terms::{Symbol, Term};

/// No more exits than this are compared with a step, as the others may be many facts.
const MAX_EXITS: usize = 16;

/// What the factored form must do in place of the guards.
#[derive(Default)]
pub(super) struct Dropped {
    /// A guard came before the call, and means something else where the target is free.
    pub(super) needs_ground: bool,
    /// What an answer must pass unless it is an exit from the source. Variable `i` is argument `i`.
    pub(super) once: Vec<Term>,
}

/// A guard that the target, at position `at`, differs from `other`.
pub(super) struct Guard {
    operator: Symbol,
    at: usize,
    other: Term,
}

impl Database<'_> {
    /// The operator and operands of `\=` or `\==`.
    pub(super) fn as_guard(&self, goal: Term) -> Option<(Symbol, [Term; 2])> {
        let split = |operator| Some((operator, self.terms.split(goal, operator)?));
        split(Symbol::DIFFER).or_else(|| split(Symbol::DISTINCT))
    }

    /// Clauses without such guards that derive the same, for a call whose target is ground.
    pub(super) fn unguarded(
        &mut self,
        id: PredicateId,
        clauses: &[ClauseId],
    ) -> Option<Vec<ClauseId>> {
        let (mut steps, mut exits) = self.steps_and_exits(id, clauses);
        let Dropped { needs_ground, once } = self.drop_guards(id, &mut steps, &exits)?;
        // With more arguments, the one that is ground may not be the one that is guarded.
        let is_target_known = !needs_ground || self.predicate(id).arity == 2;
        (once.is_empty() && is_target_known && self.are_enumerable(&exits, &[])).then_some(())?;
        for step in steps {
            // The call may leave all else free, so the goals must bind that in their new order.
            let bound = (0..step.head.len()).filter(|&at| !self.is_carried(&step, at));
            let bound = Vec::from_iter(bound.flat_map(|at| [step.head[at], step.call[at]]));
            self.enumerates(&step.goals, &[], &bound).then_some(())?;
            let Step { head, mut goals, call, origin, .. } = step;
            goals.push(self.goal(id, &call));
            let (head, body) = (self.goal(id, &head), self.terms.conjunction(&goals));
            exits.push(self.add_clause(head, body, origin));
        }
        Some(exits)
    }

    /// `None` if a guard after a call has to stay, or the steps differ in what is asked once.
    pub(super) fn drop_guards(
        &mut self,
        id: PredicateId,
        steps: &mut [Step],
        exits: &[ClauseId],
    ) -> Option<Dropped> {
        let mut each = Vec::new();
        for step in steps {
            let tests = self.take_tests(id, step);
            let mut dropped = self.drop_guards_of(step, exits)?;
            dropped.once.extend(tests);
            each.push(dropped);
        }
        let needs_ground = each.iter().any(|one| one.needs_ground);
        let once = each.pop()?.once;
        let set = |goals: &[Term]| FxHashSet::from_iter(goals.to_vec());
        each.iter()
            .all(|one| set(&one.once) == set(&once))
            .then_some(Dropped { needs_ground, once })
    }

    /// Takes out the goals on a target alone, where the order of goals makes no difference.
    fn take_tests(&mut self, id: PredicateId, step: &mut Step) -> Vec<Term> {
        let (mut tests, mut goals) = (Vec::new(), Vec::new());
        for &goal in &step.goals {
            let is_about = |&at: &usize| {
                !goal.is_ground()
                    && self.terms.variables(goal).all(|var| Term::var(var) == step.head[at])
            };
            let target = step.targets().find(is_about);
            match target.filter(|_| self.is_enumerable(id)) {
                Some(at) => tests.push(self.terms.substitute(goal, |_| Term::var(at as u32))),
                None => goals.push(goal),
            }
        }
        step.goals = goals;
        tests
    }

    fn drop_guards_of(&mut self, step: &mut Step, exits: &[ClauseId]) -> Option<Dropped> {
        let (mut dropped, moved) = (Dropped::default(), step.moved());
        let source_in = |guard: &Guard| match moved[..] {
            [from] if step.head[from] == guard.other => Some(from),
            _ => None,
        };
        // The source is bound from the start, and the next node only after the other goals.
        let is_early =
            |at: usize, guard: &Guard| source_in(guard).is_some() || at + 1 == step.goals.len();
        let (mut goals, mut guards) = (Vec::new(), Vec::new());
        for (at, &goal) in step.goals.iter().enumerate() {
            match self.on_target(step, goal).filter(|guard| is_early(at, guard)) {
                Some(guard) => guards.push((guard, true)),
                None => goals.push(goal),
            }
        }
        let has_late = !step.guards.is_empty();
        guards.extend(step.guards.drain(..).map(|guard| (guard, false)));
        for (guard, is_early) in guards {
            let mut arrival = guard.other;
            if let Some(from) = source_in(&guard) {
                let ends = [from, guard.at].map(|at| Term::var(at as u32));
                dropped.once.push(self.terms.make(Symbol::DIFFER, &ends));
                arrival = step.call[from];
            }
            dropped.needs_ground |=
                is_early && (guard.operator == Symbol::DIFFER || arrival != guard.other);
            let others: Vec<usize> = (0..step.head.len()).filter(|&at| at != guard.at).collect();
            // After the call, the target is ground if every exit makes it so.
            let is_decided = is_early || self.are_enumerable(exits, &moved);
            if !is_decided || !self.is_covered(step, &goals, (guard.at, arrival), exits, &others) {
                return (!has_late).then(Dropped::default);
            }
        }
        step.goals = goals;
        Some(dropped)
    }

    pub(super) fn on_target(&self, step: &Step, goal: Term) -> Option<Guard> {
        let (operator, operands) = self.as_guard(goal)?;
        let at = step.targets().find(|&at| operands.contains(&step.head[at]))?;
        Some(Guard { operator, at, other: operands[usize::from(operands[0] == step.head[at])] })
    }

    /// Whether an exit derives the step's head from its `goals`, if the argument `at` is `arrival`.
    fn is_covered(
        &mut self,
        step: &Step,
        goals: &[Term],
        (at, arrival): (usize, Term),
        exits: &[ClauseId],
        others: &[usize],
    ) -> bool {
        let target = step.head[at];
        if goals.iter().any(|&goal| self.terms.variables(goal).any(|var| Term::var(var) == target))
        {
            return false;
        }
        let (head, body) =
            (self.terms.make(Symbol::TUPLE, &step.head), self.terms.conjunction(goals));
        let rule = self.terms.make(Symbol::IF, &[head, body]);
        let arrived = |var| if Term::var(var) == target { arrival } else { Term::var(var) };
        let arrived = self.terms.substitute(rule, arrived);
        let covers = |&exit: &ClauseId| {
            let statement = self.statement_of(exit);
            let (is_certain, body) = (statement.instance == Term::NONE, statement.body);
            let head = self.terms.renamed(self.clauses[exit as usize].head, Symbol::TUPLE);
            let rule = self.terms.make(Symbol::IF, &[head, body]);
            is_certain && self.terms.subsumes(rule, arrived) && self.are_enumerable(&[exit], others)
        };
        exits.iter().take(MAX_EXITS).any(covers)
    }
}
