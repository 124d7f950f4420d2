//! Takes the atoms with few neighbours off their loops, by Gaussian elimination.
//!
//! In a batch, news goes round a loop again for each world that gets it late, so a large sparse network
//! costs tens of passes. Chains, trees and most junctions can be bridged once for all worlds: from
//! `v :- u, a` and `w :- v, b` comes `w :- u, (a, b)`, and `v` is derived afterwards, if anything reads it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Lit, Var, VarKind};

use super::model::Model;
use crate::maps::VarMap;
use crate::problem::{Draft, Problem};
use crate::tuning::estimate::MOST_BRIDGES;

/// A problem in which the model's variables have the same values, and whose loops are smaller.
pub(super) fn with_shortcuts(model: &Model) -> Problem {
    let (problem, count) = (&model.problem, model.problem.program.var_count());
    let mut graph = Graph {
        draft: problem.draft(),
        truth: model.truth,
        gates: FxHashMap::default(),
        sources: VarMap::new(count, FxHashMap::default()),
        targets: VarMap::new(count, FxHashSet::default()),
    };
    let mut stays: VarMap<bool> =
        problem.program.vars().map(|var| problem.dependencies.loop_of[var].is_none()).collect();
    for rule in problem.program.rules() {
        let recursive = problem.dependencies.recursive_atoms(rule);
        if problem.dependencies.loop_of[rule.head].is_none() || recursive.clone().count() > 1 {
            recursive.chain([rule.head]).for_each(|atom| stays[atom] = true);
            graph.draft.add_rule(rule.head, rule.body.iter().copied());
            continue;
        }
        let source = recursive.last();
        let others = rule.body.iter().filter(|lit| Some(lit.var()) != source);
        let condition = others.fold(model.truth, |all, &lit| graph.gate(true, all, lit));
        graph.link(source, rule.head, condition);
    }

    let movable = problem.program.vars().filter(|&atom| !stays[atom]);
    let mut heap: BinaryHeap<_> =
        movable.map(|atom| Reverse((graph.bridges(atom), atom))).collect();
    while let Some(Reverse((bridges @ ..=MOST_BRIDGES, atom))) = heap.pop() {
        if !stays[atom] && bridges == graph.bridges(atom) {
            stays[atom] = true;
            let neighbours = graph.bypass(atom);
            heap.extend(neighbours.into_iter().map(|other| Reverse((graph.bridges(other), other))));
        }
    }
    problem.program.vars().for_each(|atom| _ = graph.write_rules(atom));
    problem.with_program(graph.draft.finish())
}

/// The rules of the loops that have at most one recursive atom, as links.
struct Graph {
    draft: Draft,
    truth: Lit,
    /// The atoms for conjunctions and disjunctions of two literals. Both ways of a link share them.
    gates: FxHashMap<(bool, Lit, Lit), Lit>,
    /// For each atom, the condition under which it follows from another, or from none.
    sources: VarMap<FxHashMap<Option<Var>, Lit>>,
    targets: VarMap<FxHashSet<Var>>,
}

impl Graph {
    fn gate(&mut self, is_conjunction: bool, a: Lit, b: Lit) -> Lit {
        if a == b || a == self.truth || b == self.truth {
            return if (a == self.truth) == is_conjunction { b } else { a };
        }
        *self.gates.entry((is_conjunction, a.min(b), a.max(b))).or_insert_with(|| {
            let gate = self.draft.program.add_var(VarKind::Founded);
            match is_conjunction {
                true => self.draft.add_rule(gate, [a, b]),
                false => [a, b].into_iter().for_each(|lit| self.draft.add_rule(gate, [lit])),
            }
            gate.positive()
        })
    }

    fn link(&mut self, source: Option<Var>, target: Var, condition: Lit) {
        let before = self.sources[target].get(&source).copied();
        let either = before.map_or(condition, |other| self.gate(false, other, condition));
        self.sources[target].insert(source, either);
        source.into_iter().for_each(|atom| _ = self.targets[atom].insert(target));
    }

    /// The number of links that would take the place of this atom's, or more if those are many.
    fn bridges(&self, atom: Var) -> usize {
        let (sources, targets) = (&self.sources[atom], &self.targets[atom]);
        match sources.len() * targets.len() {
            pairs if pairs == 0 || pairs > 2 * MOST_BRIDGES => pairs,
            pairs => {
                pairs
                    - targets.iter().filter(|&&target| sources.contains_key(&Some(target))).count()
            }
        }
    }

    /// Links the atom's sources to its targets, and returns all these.
    fn bypass(&mut self, atom: Var) -> Vec<Var> {
        let (sources, targets) = (self.write_rules(atom), std::mem::take(&mut self.targets[atom]));
        for &target in &targets {
            let onward =
                self.sources[target].remove(&Some(atom)).expect("a link is known at both ends");
            for (&source, &condition) in
                sources.iter().filter(|&(&source, _)| source != Some(target))
            {
                let both = self.gate(true, condition, onward);
                self.link(source, target, both);
            }
        }
        sources.keys().flatten().for_each(|&source| _ = self.targets[source].remove(&atom));
        sources.into_keys().flatten().chain(targets).collect()
    }

    /// Turns the links into an atom back into rules, and returns them.
    fn write_rules(&mut self, atom: Var) -> FxHashMap<Option<Var>, Lit> {
        let sources = std::mem::take(&mut self.sources[atom]);
        for (source, &condition) in &sources {
            self.draft.add_rule(atom, source.map(Var::positive).into_iter().chain([condition]));
        }
        sources
    }
}
