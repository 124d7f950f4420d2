//! What can be told about predicates without running them.

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::graph::{Dependency, negations_on_cycles};

use super::{ClauseId, Database, PredicateId};
use crate::builtins::Builtin;
use crate::terms::{Symbol, Term};

impl Database<'_> {
    /// Whether a call with no argument bound ends, and gives exactly the ground atoms that ground
    /// calls give. That holds for Datalog whose bodies bind each variable before they test it.
    pub(crate) fn is_enumerable(&mut self, id: PredicateId) -> bool {
        // Look at everything undecided that `id` calls, and then pass failures up to the callers.
        let mut callers: FxHashMap<PredicateId, Vec<PredicateId>> = FxHashMap::default();
        let (mut unseen, mut failed) = (vec![id], Vec::new());
        while let Some(next) = unseen.pop() {
            if self.predicate(next).enumerable.is_none() {
                self.predicate_mut(next).enumerable = Some(true);
                let mut callees = Vec::new();
                let predicate = self.predicate(next);
                let clauses =
                    if predicate.is_plain { Vec::new() } else { predicate.clauses.clone() };
                if !clauses.iter().all(|&clause| self.binds_all(clause, &[], &mut callees)) {
                    failed.push(next);
                }
                callees.sort_unstable();
                callees.dedup();
                callees.iter().for_each(|&callee| callers.entry(callee).or_default().push(next));
                unseen.extend(callees);
            } else if self.predicate(next).enumerable == Some(false) {
                failed.push(next);
            }
        }
        while let Some(next) = failed.pop() {
            self.predicate_mut(next).enumerable = Some(false);
            failed.extend(callers.remove(&next).unwrap_or_default());
        }
        self.predicate(id).enumerable == Some(true)
    }

    /// Like [`is_enumerable`](Self::is_enumerable), for clauses whose `given` arguments are ground.
    pub(super) fn are_enumerable(&mut self, clauses: &[ClauseId], given: &[usize]) -> bool {
        let mut callees = Vec::new();
        clauses.iter().all(|&clause| self.binds_all(clause, given, &mut callees))
            && callees.into_iter().all(|callee| self.is_enumerable(callee))
    }

    /// Whether these goals are enumerable once the `given` terms are ground, and make the `wanted` ones so.
    pub(super) fn enumerates(&mut self, goals: &[Term], given: &[Term], wanted: &[Term]) -> bool {
        let variables = wanted.iter().flat_map(|&term| self.terms.variables(term)).map(Term::var);
        let args = Vec::from_iter(given.iter().copied().chain(variables));
        let (head, body) = (self.terms.make(Symbol::TUPLE, &args), self.terms.conjunction(goals));
        let clause = self.add_clause(head, body, None);
        self.are_enumerable(&[clause], &Vec::from_iter(0..given.len()))
    }

    /// Whether a clause is enumerable if the predicates that this adds to `callees` are.
    fn binds_all(
        &mut self,
        clause: ClauseId,
        given: &[usize],
        callees: &mut Vec<PredicateId>,
    ) -> bool {
        let head = self.clauses[clause as usize].head;
        let body = self.statement_of(clause).body;
        let args = self.terms.args(head).to_vec();
        let known: FxHashSet<u32> =
            given.iter().flat_map(|&at| self.terms.variables(args[at])).collect();
        self.terms.operands(body, Symbol::OR).into_iter().all(|alternative| {
            // Values in `bound` come from finitely many; those only in `ground` are computed.
            let (mut bound, mut ground) = (known.clone(), known.clone());
            for goal in self.terms.operands(alternative, Symbol::AND) {
                let Some(callee) = self.callee(goal) else { return false };
                let is_ground = |term| self.terms.variables(term).all(|var| ground.contains(&var));
                let parts = self.terms.args(goal);
                let (is_safe, binds) = match self.predicate(callee).builtin {
                    None => {
                        callees.push(callee);
                        let is_flat = |part: &Term| {
                            part.is_ground()
                                || part.as_var().is_some_and(|var| {
                                    bound.contains(&var) || !ground.contains(&var)
                                })
                        };
                        (self.predicate(callee).is_plain || parts.iter().all(is_flat), true)
                    }
                    Some(Builtin::Between) => (parts[0].is_ground() && parts[1].is_ground(), true),
                    Some(Builtin::Is) => (is_ground(parts[1]), false),
                    Some(Builtin::Not) => {
                        // A variable that is still free must not be one that a caller can bind.
                        let is_local = |var| self.terms.variables(head).all(|other| other != var);
                        let is_safe = self
                            .terms
                            .variables(goal)
                            .all(|var| ground.contains(&var) || is_local(var));
                        if !is_safe {
                            return false;
                        }
                        continue;
                    }
                    Some(_) => (is_ground(goal), false),
                };
                if !is_safe {
                    return false;
                }
                ground.extend(self.terms.variables(goal));
                bound.extend(self.terms.variables(goal).filter(|_| binds));
            }
            let is_bound =
                |arg: Term| arg.is_ground() || arg.as_var().is_some_and(|var| bound.contains(&var));
            args.iter().enumerate().all(|(at, &arg)| given.contains(&at) || is_bound(arg))
        })
    }

    /// The predicates that depend on themselves through a negation.
    pub(crate) fn unstratified(&mut self) -> Vec<PredicateId> {
        let mut edges = FxHashSet::default();
        for caller in 0..self.predicates.len() as PredicateId {
            let bodies =
                self.predicate(caller).clauses.iter().map(|&clause| self.statement_of(clause).body);
            let mut goals: Vec<_> = bodies.map(|body| (body, false)).collect();
            while let Some((goal, is_negated)) = goals.pop() {
                let Some(callee) = self.callee(goal) else { continue };
                let args = self.terms.args(goal).iter();
                match self.predicate(callee).builtin {
                    Some(Builtin::Connective) => goals.extend(args.map(|&arg| (arg, is_negated))),
                    Some(Builtin::Not | Builtin::Forall) => {
                        goals.extend(args.map(|&arg| (arg, true)))
                    }
                    Some(Builtin::Call) if args.len() == 1 => {
                        goals.extend(args.map(|&arg| (arg, is_negated)))
                    }
                    Some(_) => {}
                    None => drop(edges.insert((caller, callee, is_negated))),
                }
            }
        }
        let edges = edges.iter().map(|&(caller, callee, is_negated)| Dependency {
            head: caller as usize,
            premise: callee as usize,
            is_positive: !is_negated,
        });
        let (component, negations) = negations_on_cycles(self.predicates.len(), edges);
        let tangled: FxHashSet<u32> = negations.iter().map(|edge| component[edge.head]).collect();
        let numbered = (0..).zip(component);
        numbered.filter(|(_, number)| tangled.contains(number)).map(|(id, _)| id).collect()
    }
}
