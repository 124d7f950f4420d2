//! Guesses which atoms are the values of one many-valued variable, from the form of the rules alone.
//!
//! [`Domains`](super::Domains) proves each guess before it relies on it, so a poor one costs only speed.
//! There are two clues. Take a node `sky` of a Bayesian network, with a child `mood`:
//!
//! ```text
//! 0.3::sky(clear); 0.7::sky(grey) :- summer.      sky(snow) :- \+summer.
//! mood(good) :- sky(clear), rested.               mood(good) :- sky(snow), rested.
//! ```
//!
//! `sky(clear)` and `sky(grey)` are heads of one disjunction, which makes them a *part*. `sky(snow)` shares
//! no choice with them. But it takes the place of `sky(clear)` in a rule that is otherwise the same, and
//! that joins the two parts to one candidate.

use std::hash::BuildHasher;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};
use stablec_core::{Lit, Var};

use super::{GroupId, Problem};
use crate::maps::VarMap;

/// Partitions atoms that are on no loop into candidates, parents first. Each comes in its parts, to try
/// if the whole is no table.
pub(super) fn candidates(problem: &Problem, mut atoms: Vec<Var>) -> Vec<Vec<Vec<Var>>> {
    atoms.sort_by_key(|&atom| problem.dependencies.stratum[atom]);
    let clues = Clues::new(problem, &atoms);
    let parts = clues.heads_of_one_disjunction(&atoms);
    atoms.sort_by_key(|&atom| clues.depth[atom]);
    let sets = clues.join_alternatives(&atoms, parts.clone());

    let (parts, sets) = (parts.into_labeling(), sets.into_labeling());
    atoms.sort_by_key(|atom| (sets[atom.index()], parts[atom.index()]));
    let mut candidates: Vec<&[Var]> =
        atoms.chunk_by(|a, b| sets[a.index()] == sets[b.index()]).collect();
    candidates.sort_by_cached_key(|set| set.iter().map(|&atom| clues.depth[atom]).max());
    let in_parts = |set: &[Var]| {
        set.chunk_by(|a, b| parts[a.index()] == parts[b.index()]).map(<[Var]>::to_vec).collect()
    };
    candidates.into_iter().map(in_parts).collect()
}

struct Clues<'a> {
    problem: &'a Problem,
    /// For each group, whether no outcome of it serves two rules. It is then the choice of one ground
    /// disjunction, and not a random variable that the program looks at.
    is_disjunction: Vec<bool>,
    /// For each of the atoms, the most rules on a way down from it. It is 0 for any other variable.
    depth: VarMap<u32>,
}

impl<'a> Clues<'a> {
    /// Each of `atoms` comes after those in its bodies.
    fn new(problem: &'a Problem, atoms: &[Var]) -> Self {
        let program = &problem.program;
        let mut uses = VarMap::new(program.var_count(), 0u32);
        program.rules().flat_map(|rule| rule.body).for_each(|lit| uses[lit.var()] += 1);
        let is_used_once = |group: &[Var]| group.iter().all(|&outcome| uses[outcome] <= 1);
        let mut depth = VarMap::new(program.var_count(), 0);
        for &atom in atoms {
            let below = problem.bodies(atom).flatten().map(|lit| depth[lit.var()]);
            depth[atom] = 1 + below.max().unwrap_or(0);
        }
        Self { problem, is_disjunction: program.groups().iter().map(is_used_once).collect(), depth }
    }

    /// The disjunction of which this literal picks a head, if any.
    fn disjunction(&self, lit: &Lit) -> Option<GroupId> {
        self.problem.group_of[lit.var()].filter(|group| self.is_disjunction[group.index()])
    }

    fn heads_of_one_disjunction(&self, atoms: &[Var]) -> UnionFind<usize> {
        let mut parts = UnionFind::new(self.problem.program.var_count());
        let mut first_head = vec![None; self.is_disjunction.len()];
        for &atom in atoms {
            for body in self.problem.bodies(atom) {
                if let Some(group) = body.iter().rev().find_map(|lit| self.disjunction(lit)) {
                    parts.union(
                        *first_head[group.index()].get_or_insert(atom.index()),
                        atom.index(),
                    );
                }
            }
        }
        parts
    }

    /// Joins the atoms of equal depth that occur in the same *context*: in rules for one set, beside the
    /// same other literals. `atoms` is sorted by depth.
    fn join_alternatives(&self, atoms: &[Var], mut sets: UnionFind<usize>) -> UnionFind<usize> {
        let depth = &self.depth;
        // A body's hash is the sum over its literals, so that any one is taken out in constant time. The
        // cube keeps the sums of neighbouring literals apart, which a linear hash would make collide.
        let hash = |lit: &Lit| FxBuildHasher.hash_one([lit; 2]).rotate_left(32).wrapping_pow(3);
        let mut first_in_context = FxHashMap::default();
        // Children go first, so the set of a head is complete before it serves as a context.
        for layer in atoms.chunk_by(|&a, &b| depth[a] == depth[b]).rev() {
            // One set's contexts at a time fit the processor's cache, where a whole layer's may not.
            let mut heads: Vec<_> =
                layer.iter().map(|&head| (sets.find_mut(head.index()), head)).collect();
            heads.sort_by_key(|&(set, _)| set);
            for set in heads.chunk_by(|a, b| a.0 == b.0) {
                let contexts = first_in_context.len();
                first_in_context.clear();
                first_in_context.shrink_to(2 * contexts);
                for body in set.iter().flat_map(|&(_, head)| self.problem.bodies(head)) {
                    // Each row has a disjunction of its own, which would make all contexts differ.
                    let shared = body.iter().filter(|lit| self.disjunction(lit).is_none());
                    let whole = shared.clone().map(hash).fold(0, u64::wrapping_add);
                    for lit in shared.filter(|lit| lit.is_positive() && depth[lit.var()] > 0) {
                        let context = whole.wrapping_sub(hash(lit));
                        let first = *first_in_context.entry(context).or_insert(lit.var());
                        if depth[first] == depth[lit.var()] {
                            sets.union(first.index(), lit.var().index());
                        }
                    }
                }
            }
        }
        sets
    }
}
