//! Takes the guards on the target out of a right-linear recursion, so that the target is only carried.
//!
//! Beside the exit `p(X,Y) :- e(X,Y)`, a path that comes to `Y` may as well end there. So in the step
//! `p(X,Y) :- e(X,Z), p(Z,Y)`, a guard that `Z` differs from `Y` rules out nothing. One that `X` differs
//! from `Y` only rules out the way back to the source, and can be asked once, of the source.

use super::factoring::Step;
use super::{ClauseId, Database, PredicateId};
use crate::terms::{Symbol, Term};

/// No more exits than this are compared with a step, as the others may be many facts.
const MAX_EXITS: usize = 16;

/// What the factored form must do in place of the guards.
#[derive(Clone, Copy, Default)]
pub(super) struct Dropped {
    /// A guard came before the call, and means something else where the target is free.
    pub(super) needs_ground: bool,
    /// The positions of a source and a target that are equal only by an exit.
    pub(super) apart: Option<[usize; 2]>,
}

/// A guard that the target, at position `at`, differs from `other`.
struct Guard {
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
        let Dropped { needs_ground, apart } = self.drop_guards(&mut steps, &exits)?;
        // With more arguments, the one that is ground may not be the one that is guarded.
        let is_target_known = !needs_ground || self.predicate(id).arity == 2;
        (apart.is_none() && is_target_known && self.are_enumerable(&exits, &[])).then_some(())?;
        for Step { head, mut goals, call, origin, .. } in steps {
            goals.push(self.goal(id, &call));
            let (head, body) = (self.goal(id, &head), self.terms.conjunction(&goals));
            exits.push(self.add_clause(head, body, origin));
        }
        Some(exits)
    }

    /// `None` if a guard after a call has to stay, or the steps disagree on the way back.
    pub(super) fn drop_guards(
        &mut self,
        steps: &mut [Step],
        exits: &[ClauseId],
    ) -> Option<Dropped> {
        let each = steps.iter_mut().map(|step| self.drop_guards_of(step, exits));
        let each: Vec<Dropped> = each.collect::<Option<_>>()?;
        let (needs_ground, apart) = (each.iter().any(|one| one.needs_ground), each.first()?.apart);
        each.iter().all(|one| one.apart == apart).then_some(Dropped { needs_ground, apart })
    }

    fn drop_guards_of(&mut self, step: &mut Step, exits: &[ClauseId]) -> Option<Dropped> {
        let mut dropped = Dropped::default();
        let moved =
            Vec::from_iter((0..step.head.len()).filter(|&at| step.head[at] != step.call[at]));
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
        for &goal in &step.guards {
            guards.push((self.on_target(step, goal)?, false));
        }
        for (guard, is_early) in guards {
            let mut arrival = guard.other;
            if let Some(from) = source_in(&guard) {
                let ends = [from, guard.at];
                (*dropped.apart.get_or_insert(ends) == ends).then_some(())?;
                arrival = step.call[from];
            }
            dropped.needs_ground |=
                is_early && (guard.operator == Symbol::DIFFER || arrival != guard.other);
            let others: Vec<usize> = (0..step.head.len()).filter(|&at| at != guard.at).collect();
            // After the call, the target is ground if every exit makes it so.
            let is_decided = is_early || self.are_enumerable(exits, &moved);
            if !is_decided || !self.is_covered(step, &goals, (guard.at, arrival), exits, &others) {
                return step.guards.is_empty().then_some(Dropped::default());
            }
        }
        (step.goals, step.guards) = (goals, Vec::new());
        Some(dropped)
    }

    fn on_target(&self, step: &Step, goal: Term) -> Option<Guard> {
        let (operator, operands) = self.as_guard(goal)?;
        let is_target = |&at: &usize| {
            let arg = step.head[at];
            arg.is_var() && arg == step.call[at] && operands.contains(&arg)
        };
        let at = (0..step.head.len()).find(is_target)?;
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
