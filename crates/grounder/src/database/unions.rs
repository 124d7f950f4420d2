//! Gives the many sources of a linear recursion one loop, where it does not matter which of them holds.
//!
//! In `lit(Y) :- plant(S), p(S,Y)` the goals on `S`, its *seeds*, concern nothing else. If the steps of
//! `p` only carry that argument, each plant has a copy of the same loop. The union of the copies is a
//! loop of its own, which the seeds enter through the other clauses of `p`:
//!
//! ```text
//! union(Y) :- plant(S), exit(S,Y).
//! union(Y) :- union(Z), step(Z,Y).
//! lit(Y) :- union(Y).
//! ```
//!
//! That holds in every world, as `seeds·(exit·step*)` is `(seeds·exit)·step*`. A right-linear `p` carries
//! its target, and its [factored form](super::factoring) carries the source. So either end may be united.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ClauseId, Database, Origin, PredicateId, Visibility};
use crate::terms::{Symbol, Term};

/// A longer body is left alone, as relating its goals takes cubic time.
const MAX_GOALS: usize = 32;

/// A predicate whose clauses each call it once, or are exits.
struct Recursion {
    steps: Vec<Step>,
    /// Has the other clauses.
    exit: PredicateId,
    /// The positions that all steps only carry.
    carried: Vec<usize>,
}

struct Step {
    head: Term,
    goals: Vec<Term>,
    /// Which goal is recursive.
    call: usize,
    origin: Option<Origin>,
}

/// A body, one of whose goals may be a recursion.
struct Use {
    head: Term,
    goals: Vec<Term>,
    call: usize,
}

#[derive(Default)]
pub(super) struct Recursions(FxHashMap<PredicateId, Option<Recursion>>);

impl Database<'_> {
    /// Adds a predicate to use in the place of this one, if any of its clauses has a union.
    pub(super) fn unite(&mut self, id: PredicateId, known: &mut Recursions) -> Option<PredicateId> {
        let written = self.predicate(id).clauses.clone();
        let united = |&clause: &ClauseId| self.with_union(id, clause, known).unwrap_or(clause);
        let clauses: Vec<ClauseId> = written.iter().map(united).collect();
        (clauses != written).then(|| {
            let united = self.helper(id, "united", self.predicate(id).arity, Visibility::Inlined);
            self.share(united, clauses);
            united
        })
    }

    fn with_union(
        &mut self,
        id: PredicateId,
        clause: ClauseId,
        known: &mut Recursions,
    ) -> Option<ClauseId> {
        let goals =
            self.certain_goals(clause).filter(|goals| (2..=MAX_GOALS).contains(&goals.len()))?;
        let (head, origin) = (self.clauses[clause as usize].head, self.statement_of(clause).origin);
        let body = (0..goals.len()).find_map(|call| {
            let callee = self.callee(goals[call]).filter(|&callee| callee != id)?;
            let written = Use { head, goals: goals.clone(), call };
            let forms =
                Vec::from_iter(std::iter::successors(Some(written), |form| self.rewritten(form)));
            forms.iter().rev().find_map(|form| self.united(form, (callee, clause), known))
        })?;
        let body = self.terms.conjunction(&body);
        Some(self.add_clause(head, body, origin))
    }

    /// The body with its call replaced by the one clause that a rewriting has made for the callee.
    fn rewritten(&mut self, body: &Use) -> Option<Use> {
        let Use { head, ref goals, call } = *body;
        let callee = self.callee(goals[call])?;
        let predicate = self.predicate(callee);
        let factored = predicate.factored.filter(|form| !form.needs_ground).map(|form| form.entry);
        let &[clause] = &self.predicate(predicate.linear.or(factored)?).clauses[..] else {
            return None;
        };
        let parts = goals.iter().chain([&head]);
        let first_free = parts.map(|&part| self.terms.var_count(part)).max()?;
        let inner = self.goals_for(goals[call], clause, first_free)?;
        Some(Use { head, goals: [&goals[..call], &inner, &goals[call + 1..]].concat(), call })
    }

    /// The goals of a body with a union in the place of its call and seeds. The call was written as one
    /// to `owner`, in `clause`.
    fn united(
        &mut self,
        body: &Use,
        (owner, clause): (PredicateId, ClauseId),
        known: &mut Recursions,
    ) -> Option<Vec<Term>> {
        let (goal, origin) = (body.goals[body.call], self.statement_of(clause).origin);
        let callee = self.callee(goal)?;
        let recursion =
            known.0.entry(callee).or_insert_with(|| self.as_recursion(callee)).as_ref()?;
        let (at, seeds) =
            recursion.carried.iter().find_map(|&at| Some((at, self.seeds(body, at)?)))?;

        // As in `size(N)`, one fact often just names a constant.
        if seeds.iter().all(|&seed| self.has_one_fact(body.goals[seed])) {
            return None;
        }
        // Each copy must begin with its own ground term, whenever the seeds run.
        let pick = |places: &[usize]| Vec::from_iter(places.iter().map(|&at| body.goals[at]));
        let (before, after) = seeds.split_at(seeds.partition_point(|&seed| seed < body.call));
        let (before, after) = (pick(before), pick(after));
        let source = self.terms.args(goal)[at];
        if !self.enumerates(&[&before[..], &after].concat(), &[], &[source])
            || !after.is_empty() && !self.is_enumerable(owner)
        {
            return None;
        }

        let arity = self.predicate(callee).arity - 1;
        let union = self.helper(callee, &format!("union{clause}_"), arity, Visibility::Hidden);
        let without = |this: &mut Self, atom: Term| {
            let mut args = this.terms.args(atom).to_vec();
            args.remove(at);
            this.goal(union, &args)
        };
        let parts = before.iter().chain(&after).chain([&source]);
        let first_free = parts.map(|&part| self.terms.var_count(part)).max()?;
        let mut args = Vec::from_iter((first_free..first_free + arity).map(Term::var));
        let head = self.goal(union, &args);
        args.insert(at, source);
        let enter = self.goal(recursion.exit, &args);
        self.add_rule(head, &[&before[..], &[enter], &after].concat(), origin);
        for step in &recursion.steps {
            let (head, mut goals) = (without(self, step.head), step.goals.clone());
            goals[step.call] = without(self, goals[step.call]);
            self.add_rule(head, &goals, step.origin);
        }
        let clauses = self.predicate(union).clauses.clone();
        self.predicate_mut(union).factored = self.factor(union, &clauses);
        self.unions.push(union);

        let mut goals = body.goals.clone();
        goals[body.call] = without(self, goal);
        Some((0..goals.len()).filter(|at| !seeds.contains(at)).map(|at| goals[at]).collect())
    }

    /// The places of the goals that share variables with one argument of the call, directly or through
    /// each other. `None` if there are none, or if the head or another argument shares any.
    fn seeds(&self, body: &Use, at: usize) -> Option<Vec<usize>> {
        let args = self.terms.args(body.goals[body.call]);
        let mut tied = FxHashSet::from_iter(self.terms.variables(args[at]));
        let touches =
            |tied: &FxHashSet<u32>, term| self.terms.variables(term).any(|var| tied.contains(&var));
        let (mut seeds, mut others) = (Vec::new(), Vec::from_iter(0..body.goals.len()));
        others.remove(body.call);
        while let Some(found) = others.iter().position(|&goal| touches(&tied, body.goals[goal])) {
            tied.extend(self.terms.variables(body.goals[others[found]]));
            seeds.push(others.remove(found));
        }
        seeds.sort_unstable();
        let mut rest = args[..at].iter().chain(&args[at + 1..]).chain([&body.head]);
        (!seeds.is_empty() && !rest.any(|&term| touches(&tied, term))).then_some(seeds)
    }

    fn has_one_fact(&mut self, goal: Term) -> bool {
        self.callee(goal)
            .is_some_and(|id| self.predicate(id).is_plain && self.predicate(id).clauses.len() == 1)
    }

    fn as_recursion(&mut self, id: PredicateId) -> Option<Recursion> {
        self.predicate(id).has_variables.then_some(())?;
        let (mut steps, mut exits) = (Vec::new(), Vec::new());
        let clauses = self.alternatives(id);
        for clause in self.unguarded(id, &clauses).unwrap_or(clauses) {
            let goals = self.certain_goals(clause).unwrap_or_default();
            let mut calls = (0..goals.len()).filter(|&at| self.mentions(goals[at], id));
            match (calls.next(), calls.next()) {
                (Some(call), None) if self.call_to(id, goals[call]).is_some() => {
                    let (head, origin) =
                        (self.clauses[clause as usize].head, self.statement_of(clause).origin);
                    steps.push(Step { head, goals, call, origin });
                }
                _ if self.mentions(self.statement_of(clause).body, id) => return None,
                _ => exits.push(clause),
            }
        }
        // Lists are merged only while a call has one in each world, and a union may have several.
        let is_cell =
            |part: Term| !part.is_ground() && self.terms.split::<2>(part, Symbol::CONS).is_some();
        let parts = steps.iter().flat_map(|step| step.goals.iter().chain([&step.head]));
        if parts.flat_map(|&part| self.terms.subterms(part).take(10_000)).any(is_cell) {
            return None;
        }
        let carries = |step: &Step, at: usize| {
            let [arg, again] =
                [step.head, step.goals[step.call]].map(|atom| self.terms.args(atom)[at]);
            arg == again && self.occurs_twice(arg, step.goals.iter().chain([&step.head]))
        };
        let arity = self.predicate(id).arity;
        let all_carry = |&at: &usize| steps.iter().all(|step| carries(step, at));
        let carried = Vec::from_iter((0..arity as usize).filter(all_carry));
        (!steps.is_empty() && !carried.is_empty()).then(|| {
            let exit = self.helper(id, "start", arity, Visibility::Inlined);
            self.share(exit, exits);
            Recursion { steps, exit, carried }
        })
    }
}
