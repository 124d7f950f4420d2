//! Makes a doubly recursive transitive closure linear.
//!
//! `p(X,Y) :- p(X,Z), p(Z,Y)` says that `p` is the transitive closure of its other clauses, `base`,
//! and `p(X,Y) :- p(Y,X)` beside it, that `base` may be used both ways. Then `p` equals
//!
//! ```text
//! closure(X,Y) :- base(X,Y).
//! closure(X,Y) :- base(X,Z), closure(Z,Y).
//! ```
//!
//! The clause may have further goals, its *guards*, in any order:
//!
//! - A guard on `Z` says which nodes a path may pass through, and moves into the second clause.
//!   It may also lead on from `Z` to another node, at which the second call begins.
//! - That `Z` differs from `X` or `Y` changes nothing, as a shortest path repeats no node.
//! - A guard on the ends is asked of `closure`'s answers. That is right if every node on the way
//!   would pass the guard of one end, for then the derivation can be nested towards the other. If
//!   both ends have the same guard, a node that fails it can only stand between two steps of `base`.
//!
//! Further arguments must be the same throughout.

use rustc_hash::FxHashSet;

use super::{ClauseId, Database, PredicateId, Visibility};
use crate::builtins::Builtin;
use crate::terms::{Symbol, Term};

/// What a transitive clause says.
struct Transitive {
    /// The positions of the two ends.
    from: usize,
    to: usize,
    /// Where the first call ends, and where the second begins.
    middles: [Term; 2],
    /// The guards that concern the first end alone, the second alone, and neither.
    guards: [Vec<Term>; 3],
    is_guarded: bool,
    /// Whether a guard keeps the two ends apart.
    excludes_cycles: bool,
}

impl Database<'_> {
    /// Adds the linear form of a predicate with these clauses, if it has one, and returns `closure`.
    pub(super) fn linearize(
        &mut self,
        id: PredicateId,
        clauses: &[ClauseId],
    ) -> Option<PredicateId> {
        let (clause, shape) =
            clauses.iter().find_map(|&clause| Some((clause, self.as_transitive(id, clause)?)))?;
        let (symmetric, mut others): (Vec<_>, Vec<_>) =
            clauses.iter().partition(|&&other| self.is_symmetric(id, other, &shape));
        others.retain(|&other| other != clause);
        // Guards and reversed calls keep their meaning only if they are the same in every mode.
        if (shape.is_guarded || !symmetric.is_empty()) && !self.is_enumerable(id) {
            return None;
        }
        let (x, y, [z, w]) =
            (Term::var(shape.from as u32), Term::var(shape.to as u32), shape.middles);
        let [of_first, of_second, of_middle] = &shape.guards;
        // The guards will run before the second call, so none may test a node that only it binds.
        let mentions_w =
            |goal: &&Term| self.terms.variables(**goal).any(|number| Term::var(number) == w);
        if let Some(&first) = of_middle.iter().find(mentions_w).filter(|_| z != w) {
            self.callee(first).filter(|&callee| self.predicate(callee).builtin.is_none())?;
        }
        let [as_first, as_second] =
            [(of_first, x), (of_second, y)].map(|(guards, end)| self.renamed(guards, end, z));
        let implies =
            |these: &[Term], those: &[Term]| those.iter().all(|goal| these.contains(goal));
        let are_alike = implies(&as_first, &as_second) && implies(&as_second, &as_first);
        let nests = [&as_first, &as_second]
            .iter()
            .any(|end| end.is_empty() || z == w && implies(of_middle, end));
        let is_reversible = are_alike && z == w;
        // A hop negates the guard, which must not close a cycle through negation.
        let hops = !nests && is_reversible && !self.may_call(&as_first, id);
        if !(nests || hops) || !(symmetric.is_empty() || is_reversible) {
            return None;
        }

        let (arity, origin) = (self.predicate(id).arity, self.statement_of(clause).origin);
        let [linear, one_way, both_ways, hop, closure] =
            ["linear", "base", "link", "hop", "closure"]
                .map(|role| self.helper(id, role, arity, Visibility::Inlined));
        self.share(one_way, others);
        let goal = |this: &mut Self, (id, from, to): (PredicateId, Term, Term)| {
            let mut args: Vec<Term> = (0..arity).map(Term::var).collect();
            (args[shape.from], args[shape.to]) = (from, to);
            this.goal(id, &args)
        };
        let rule = |this: &mut Self, head, first, guards: &[Term], last: Option<_>| {
            let [head, first] = [head, first].map(|call| goal(this, call));
            let last = last.map(|call| goal(this, call));
            this.add_rule(head, &[&[first], guards, last.as_slice()].concat(), origin);
        };
        let base = if symmetric.is_empty() { one_way } else { both_ways };
        rule(self, (both_ways, x, y), (one_way, x, y), &[], None);
        rule(self, (both_ways, x, y), (one_way, y, x), &[], None);
        let (mut step, mut passable) = (base, of_middle.clone());
        if hops {
            let passes = self.terms.conjunction(&as_first);
            let fails = [&of_middle[..], &[self.terms.make(Symbol::NEGATION, &[passes])]].concat();
            rule(self, (hop, x, y), (base, x, y), &[], None);
            rule(self, (hop, x, y), (base, x, z), &fails, Some((base, z, y)));
            step = hop;
            passable.extend(as_first);
        }
        rule(self, (closure, x, y), (step, x, y), &[], None);
        rule(self, (closure, x, y), (step, x, z), &passable, Some((closure, w, y)));
        let mut of_ends = [&of_first[..], of_second].concat();
        if !of_ends.is_empty() {
            rule(self, (linear, x, y), (base, x, y), &[], None);
        } else if shape.excludes_cycles {
            rule(self, (linear, x, x), (base, x, x), &[], None);
        }
        of_ends.extend(shape.excludes_cycles.then(|| self.terms.make(Symbol::DIFFER, &[x, y])));
        rule(self, (linear, x, y), (closure, x, y), &of_ends, None);
        self.predicate_mut(id).linear = Some(linear);
        Some(closure)
    }

    /// Whether these goals, or the clauses that they lead to, mention the predicate.
    fn may_call(&mut self, goals: &[Term], id: PredicateId) -> bool {
        let (mut pending, mut seen) = (goals.to_vec(), FxHashSet::default());
        while let Some(goal) = pending.pop() {
            let Some(callee) = self.callee(goal) else { continue };
            let predicate = self.predicate(callee);
            if predicate.builtin.is_some() {
                pending.extend(self.terms.args(goal));
            } else if seen.insert(callee) && !predicate.is_plain {
                pending
                    .extend(predicate.clauses.iter().map(|&clause| self.statement_of(clause).body));
            }
        }
        seen.contains(&id)
    }

    fn renamed(&mut self, goals: &[Term], old: Term, new: Term) -> Vec<Term> {
        let rename = |number| if Term::var(number) == old { new } else { Term::var(number) };
        goals.iter().map(|&goal| self.terms.substitute(goal, rename)).collect()
    }

    /// The arguments of a clause's head, if they are distinct variables.
    pub(super) fn head_variables(&self, clause: ClauseId) -> Option<&[Term]> {
        let args = self.terms.args(self.clauses[clause as usize].head);
        // The parser numbers variables in the order they first occur.
        (0..).zip(args).all(|(number, &arg)| arg == Term::var(number)).then_some(args)
    }

    fn as_transitive(&self, id: PredicateId, clause: ClauseId) -> Option<Transitive> {
        let (head, goals) = (self.head_variables(clause)?, self.certain_goals(clause)?);
        let (calls, mut guards): (Vec<Term>, Vec<Term>) =
            goals.iter().partition(|&&goal| self.call_to(id, goal).is_some());
        let changed = |goal: Term| {
            let args = self.call_to(id, goal)?;
            let mut positions = (0..head.len()).filter(|&at| args[at] != head[at]);
            positions.next().filter(|_| positions.next().is_none()).map(|at| (at, args[at]))
        };
        let [first, second] = calls[..] else { return None };
        let ((to, middle), (from, again)) = (changed(first)?, changed(second)?);
        let is_local = |term: Term| term.as_var().is_some_and(|number| number >= head.len() as u32);
        if from == to || !is_local(middle) || !is_local(again) || self.negates_too_early(&goals) {
            return None;
        }
        let nodes = [head[from], head[to], middle, again];
        let (is_guarded, mut excludes_cycles) = (!guards.is_empty() || middle != again, false);
        guards.retain(|&guard| match self.as_guard(guard) {
            _ if middle != again => true,
            Some((_, pair)) if pair[0] != pair[1] && pair.iter().all(|end| nodes.contains(end)) => {
                excludes_cycles |= !pair.contains(&middle);
                false
            }
            _ => true,
        });
        let guards = self.by_node(guards, nodes, head)?;
        Some(Transitive { from, to, middles: [middle, again], guards, is_guarded, excludes_cycles })
    }

    /// Whether a negation has a variable that only a later goal binds. It could not be moved behind that.
    fn negates_too_early(&self, goals: &[Term]) -> bool {
        let (mut bound, mut free) = (FxHashSet::default(), FxHashSet::default());
        for &goal in goals {
            let callee = self.terms.functor(goal).and_then(|key| self.by_name.get(&key));
            match callee.and_then(|&callee| self.predicate(callee).builtin) {
                Some(Builtin::Not) => {
                    free.extend(self.terms.variables(goal).filter(|var| !bound.contains(var)))
                }
                _ => bound.extend(self.terms.variables(goal)),
            }
        }
        !free.is_disjoint(&bound)
    }

    /// Sorts guards by the node that they concern, also through their local variables. Those that
    /// concern none go with the last. `None` if one relates two nodes.
    fn by_node(
        &self,
        guards: Vec<Term>,
        nodes: [Term; 4],
        head: &[Term],
    ) -> Option<[Vec<Term>; 3]> {
        let is_carried = |var: &Term| head.contains(var) && !nodes.contains(var);
        let variables =
            |guard| self.terms.variables(guard).map(Term::var).filter(|var| !is_carried(var));
        let mut sorted = [Vec::new(), Vec::new(), guards];
        for end in 0..2 {
            let mut tied = FxHashSet::from_iter([nodes[end]]);
            let touches =
                |tied: &FxHashSet<_>, guard| variables(guard).any(|var| tied.contains(&var));
            let mut known = 0;
            while known < tied.len() {
                known = tied.len();
                for &guard in &sorted[2] {
                    if touches(&tied, guard) {
                        tied.extend(variables(guard));
                    }
                }
            }
            if nodes.iter().filter(|node| tied.contains(node)).count() > 1 {
                return None;
            }
            (sorted[end], sorted[2]) = sorted[2].iter().partition(|&&guard| touches(&tied, guard));
        }
        Some(sorted)
    }

    fn is_symmetric(&self, id: PredicateId, clause: ClauseId, shape: &Transitive) -> bool {
        let (Some(head), Some(goals)) = (self.head_variables(clause), self.certain_goals(clause))
        else {
            return false;
        };
        let mut reversed = head.to_vec();
        reversed.swap(shape.from, shape.to);
        goals.len() == 1 && self.call_to(id, goals[0]) == Some(&reversed)
    }
}
