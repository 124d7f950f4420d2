//! The last step of a split: each piece comes from the cache or becomes a component.

use std::ops::Range;

use stablec_core::{NodeId, Var};

use super::cache::Cache;
use super::component::Component;
use super::pieces::NO_PIECE;
use super::splitter::{Splitter, Usage};
use crate::assemble::{Dag, FALSE, TRUE};
use crate::problem::Problem;
use crate::sat::Trail;

/// Where a split puts its results.
pub(crate) struct Branch<'s, 'a> {
    pub dag: &'s mut Dag<'a>,
    pub cache: &'s mut Cache,
    /// The nodes to conjoin: literals, free choices, and components found in the cache.
    pub parts: &'s mut Vec<NodeId>,
    /// The components still to compile.
    pub pending: &'s mut Vec<Component>,
}

impl<'a> Splitter<'a> {
    /// Looks each piece up in the cache, and makes components of the others.
    pub(crate) fn distribute(&mut self, trail: &Trail, branch: Branch<'_, 'a>) -> bool {
        self.pieces.flatten();
        for &member in &self.members {
            let usage = &self.usage[member.var()];
            if usage.piece == NO_PIECE {
                let node = release(self.problem, member.var(), trail, branch.dag);
                branch.parts.extend((node != TRUE).then_some(node));
            } else {
                let root = self.pieces[usage.piece].parent;
                self.pieces[root].key += self.keys[member.tag()];
                self.pieces[root].sizes[0] += 1;
                self.pieces[root].sizes[1] += usage.rules.len();
            }
        }
        let first = branch.pending.len();
        for piece in self.pieces.all.iter_mut().filter(|piece| piece.sizes[0] > 0) {
            self.work += 60;
            match branch.cache.get(piece.key) {
                Some(FALSE) => return false,
                Some(node) => branch.parts.push(node),
                None => {
                    piece.position = Some(branch.pending.len());
                    branch.pending.push(Component::default());
                }
            }
        }
        if branch.pending.len() > first {
            self.fill(branch.pending);
            // The smallest is compiled first: it is the cheapest way to find the branch hopeless.
            branch.pending[first..]
                .sort_by_key(|component| std::cmp::Reverse(component.members.len()));
        }
        true
    }

    /// Writes the members, rules and clauses of the new components to the stacks.
    fn fill(&mut self, components: &mut [Component]) {
        for (kind, items) in [(1, &self.rules), (2, &self.clauses)] {
            for &(_, piece) in items {
                let root = self.pieces[piece].parent;
                self.pieces[root].sizes[kind] += 1;
            }
        }
        for piece in &self.pieces.all {
            if let Some(position) = piece.position {
                components[position] = self.stacks.reserve(piece.key, piece.sizes);
            }
        }
        let position = |piece: u32| {
            let root = self.pieces.all.get(piece as usize)?.parent;
            self.pieces[root].position
        };
        fn append<T>(stack: &mut [T], range: &mut Range<usize>, item: T) {
            stack[range.end] = item;
            range.end += 1;
        }
        let stacks = &mut self.stacks;
        for &member in &self.members {
            let Usage { piece, ref rules, .. } = self.usage[member.var()];
            let Some(component) = position(piece).map(|at| &mut components[at]) else { continue };
            append(&mut stacks.members, &mut component.members, member);
            for remnant in &self.residual.rules[rules.start as usize..rules.end as usize] {
                append(&mut stacks.rules, &mut component.rules, remnant.rule);
            }
        }
        for &(rule, piece) in &self.rules {
            if let Some(at) = position(piece) {
                append(&mut stacks.rules, &mut components[at].rules, rule);
            }
        }
        for &(clause, piece) in &self.clauses {
            if let Some(at) = position(piece) {
                append(&mut stacks.clauses, &mut components[at].clauses, clause);
            }
        }
    }
}

/// The circuit for an open variable on which nothing relevant depends any more.
///
/// Usually `TRUE`: a circuit leaves free choices out. But a group that has lost an outcome is not
/// free. Its first open outcome speaks for all of it.
#[inline]
fn release(problem: &Problem, var: Var, trail: &Trail, dag: &mut Dag<'_>) -> NodeId {
    let group = problem.group(var);
    let open = group.iter().copied().filter(|&outcome| trail.is_open(outcome));
    if problem.is_founded(var) || open.clone().next().is_some_and(|first| first != var) {
        TRUE
    } else if open.clone().count() == group.len() {
        dag.free(var)
    } else {
        dag.any_outcome(open)
    }
}
