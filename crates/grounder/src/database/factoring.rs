//! Turns a right-linear recursion into one loop from its source.
//!
//! In `p(X,Y) :- step(X,Z), p(Z,Y)`, the argument `X` *moves* and `Y` is only *carried*. Tabling
//! makes a copy of the loop for each value of `Y`. Following Naughton, Ramakrishnan, Sagiv and
//! Ullman's factoring, a call whose moving arguments `S` are ground can use these clauses, whose
//! loop is the same for every `Y`:
//!
//! ```text
//! reach(S,S).
//! reach(S,Z) :- reach(S,X), step(X,Z).
//! p(S,Y) :- reach(S,X), exit(X,Y).      % exit has the other clauses of p
//! ```
//!
//! Both are the least solution of `p = step·p + exit`, which is `step*·exit` in every world.

use super::guards::{Dropped, Guard};
use super::{ClauseId, Database, Origin, PredicateId, Statement, Visibility};
use crate::terms::{Symbol, Term};

/// Each recursive clause reads every answer of `reach`, so there must be few.
const MAX_STEPS: usize = 16;

/// The factored form of a predicate.
#[derive(Clone, Copy)]
pub(crate) struct Factored {
    /// Has the clause to use in the predicate's place.
    pub(crate) entry: PredicateId,
    pub(crate) reach: PredicateId,
    /// A bit for each carried argument.
    carried: u64,
    /// Whether the form holds only for calls whose carried arguments are ground too.
    pub(crate) needs_ground: bool,
    /// Whether one call with the carried arguments free can answer all calls from its source.
    pub(crate) lists_targets: bool,
    /// Whether the predicate calls itself nowhere but at the end of its steps.
    pub(crate) is_loop: bool,
}

impl Factored {
    pub(crate) fn carries(&self, position: usize) -> bool {
        self.carried >> position & 1 == 1
    }
}

/// A clause `head :- goals, call, guards` with a recursive call.
pub(super) struct Step {
    pub(super) head: Vec<Term>,
    pub(super) goals: Vec<Term>,
    pub(super) call: Vec<Term>,
    pub(super) guards: Vec<Guard>,
    var_count: u32,
    pub(super) origin: Option<Origin>,
}

impl Step {
    /// The positions at which the call differs from the head.
    pub(super) fn moved(&self) -> Vec<usize> {
        (0..self.head.len()).filter(|&at| self.head[at] != self.call[at]).collect()
    }

    /// Those at which it passes on a variable.
    pub(super) fn targets(&self) -> impl Iterator<Item = usize> {
        (0..self.head.len()).filter(|&at| self.head[at].is_var() && self.head[at] == self.call[at])
    }
}

impl Database<'_> {
    /// Adds the factored form of a predicate with these clauses, if it has one.
    pub(super) fn factor(&mut self, id: PredicateId, clauses: &[ClauseId]) -> Option<Factored> {
        let arity = self.predicate(id).arity as usize;
        let (mut steps, exits) = self.steps_and_exits(id, clauses);
        if steps.is_empty() || steps.len() > MAX_STEPS || arity > 64 {
            return None;
        }
        let Dropped { needs_ground, once } = self.drop_guards(id, &mut steps, &exits)?;
        let (carried, moving): (Vec<usize>, Vec<usize>) =
            (0..arity).partition(|&at| steps.iter().all(|step| self.is_carried(step, at)));
        if carried.is_empty() || moving.is_empty() {
            return None;
        }
        let bodies = exits.iter().map(|&exit| self.statement_of(exit).body);
        let mut goals = bodies.chain(steps.iter().flat_map(|step| step.goals.iter().copied()));
        let is_loop = !goals.any(|goal| self.mentions(goal, id));
        let lists_targets = self.are_enumerable(&exits, &moving);
        let entry = self.helper(id, "entry", arity as u32, Visibility::Inlined);
        let exit = self.helper(id, "exit", arity as u32, Visibility::Inlined);
        let reach = self.helper(id, "reach", 2, Visibility::Hidden);
        self.share(exit, exits);
        let place = |this: &mut Self, args: &[Term]| match moving[..] {
            [at] => args[at],
            _ => this
                .terms
                .make(Symbol::TUPLE, &moving.iter().map(|&at| args[at]).collect::<Vec<_>>()),
        };
        // `reach` is always called with its second argument free, so that it has one table.
        let reached = |this: &mut Self, source: Term, free: Term, args: &[Term]| {
            let pattern = place(this, args);
            [this.goal(reach, &[source, free]), this.terms.make(Symbol::UNIFY, &[free, pattern])]
        };

        let origin = steps[0].origin;
        let start = self.goal(reach, &[Term::var(0); 2]);
        self.add_rule(start, &[], origin);
        for step in steps {
            let (source, free) = (Term::var(step.var_count), Term::var(step.var_count + 1));
            let goals = [&reached(self, source, free, &step.head)[..], &step.goals].concat();
            let next = place(self, &step.call);
            let head = self.goal(reach, &[source, next]);
            self.add_rule(head, &goals, step.origin);
        }
        let first: Vec<Term> = (0..arity as u32).map(Term::var).collect();
        let mut last = first.clone();
        moving.iter().for_each(|&at| last[at] = Term::var((arity + at) as u32));
        let source = place(self, &first);
        let [call, unify] = reached(self, source, Term::var(2 * arity as u32), &last);
        let (head, leave) = (self.goal(entry, &first), self.goal(exit, &last));
        self.add_rule(head, &[&[call, unify, leave], &once[..]].concat(), origin);
        if !once.is_empty() {
            let leave = self.goal(exit, &first);
            self.add_rule(head, &[leave], origin);
        }
        let carried = carried.iter().map(|at| 1 << at).sum();
        Some(Factored { entry, reach, carried, needs_ground, lists_targets, is_loop })
    }

    /// The call whose moving arguments are the ground `place` of `reach`, and whose others are free.
    pub(crate) fn goal_at(&mut self, id: PredicateId, form: &Factored, place: Term) -> Term {
        let arity = self.predicate(id).arity;
        let is_single = arity - form.carried.count_ones() == 1;
        let moving = if is_single { vec![place] } else { self.terms.args(place).to_vec() };
        let mut moving = moving.into_iter();
        let arg =
            |at: u32| if form.carries(at as usize) { Some(Term::var(at)) } else { moving.next() };
        let args: Vec<Term> = (0..arity).filter_map(arg).collect();
        self.goal(id, &args)
    }

    /// The goals of a clause that has variables and no probability.
    pub(super) fn certain_goals(&self, clause: ClauseId) -> Option<Vec<Term>> {
        let statement = self.statement_of(clause);
        (statement.instance == Term::NONE && statement.var_count > 0)
            .then(|| self.terms.operands(statement.body, Symbol::AND))
    }

    /// The arguments of a goal, if it calls this predicate.
    pub(super) fn call_to(&self, id: PredicateId, goal: Term) -> Option<&[Term]> {
        let predicate = self.predicate(id);
        (self.terms.functor(goal)? == (predicate.name, predicate.arity))
            .then(|| self.terms.args(goal))
    }

    pub(super) fn steps_and_exits(
        &mut self,
        id: PredicateId,
        clauses: &[ClauseId],
    ) -> (Vec<Step>, Vec<ClauseId>) {
        let (mut steps, mut exits) = (Vec::new(), Vec::new());
        for &clause in clauses {
            match self.as_step(id, clause) {
                Some(step) => steps.push(step),
                None => exits.push(clause),
            }
        }
        (steps, exits)
    }

    fn as_step(&mut self, id: PredicateId, clause: ClauseId) -> Option<Step> {
        let mut goals = self.certain_goals(clause)?;
        let at = goals.iter().rposition(|&goal| self.call_to(id, goal).is_some())?;
        let after = goals.split_off(at + 1);
        let call = self.call_to(id, goals.pop()?)?.to_vec();
        let head = self.terms.args(self.clauses[clause as usize].head).to_vec();
        let Statement { var_count, origin, .. } = *self.statement_of(clause);
        let mut step = Step { head, goals, call, guards: Vec::new(), var_count, origin };
        let mut later = Vec::new();
        for goal in after {
            match self.on_target(&step, goal) {
                Some(guard) => step.guards.push(guard),
                None => later.push(goal),
            }
        }
        // Further goals can run before the call if it binds nothing but targets for them.
        if !later.is_empty() {
            let [from, to] = [&step.head, &step.call]
                .map(|args| Vec::from_iter(step.moved().into_iter().map(|at| args[at])));
            (self.is_enumerable(id) && self.enumerates(&step.goals, &from, &to)).then_some(())?;
            step.goals.extend(later);
        }
        Some(step)
    }

    pub(super) fn is_carried(&self, step: &Step, position: usize) -> bool {
        let parts = step.head.iter().chain(&step.goals).chain(&step.call);
        step.call[position] == step.head[position] && self.occurs_twice(step.head[position], parts)
    }

    /// Whether a term is a variable that stands just twice in these parts of a clause.
    pub(super) fn occurs_twice<'a>(
        &self,
        term: Term,
        parts: impl Iterator<Item = &'a Term>,
    ) -> bool {
        let variables = parts.flat_map(|&part| self.terms.variables(part));
        variables.filter(|&var| Term::var(var) == term).count() == 2
    }
}
