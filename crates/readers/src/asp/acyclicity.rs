//! `#edge`: the edges whose conditions hold must form no cycle.
//!
//! A graph has no cycle exactly when every node can be derived from its predecessors, so the
//! foundedness of ordinary rules does the test.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use stablec_core::{Lit, Var};

use super::program::{AspProgram, Head};

#[derive(Default)]
pub(super) struct Edges {
    nodes: IndexSet<String, FxBuildHasher>,
    edges: Vec<(usize, usize, Vec<Lit>)>,
}

impl Edges {
    pub(super) fn add(&mut self, from: &str, to: &str, condition: Vec<Lit>) {
        let [from, to] = [from, to].map(|node| self.nodes.insert_full(node.into()).0);
        self.edges.push((from, to, condition));
    }

    /// No other rule uses the new atoms, so they are determined and join no loop of the program.
    pub(super) fn forbid_cycles(self, program: &mut AspProgram) {
        let ordered: Vec<Var> = self.nodes.iter().map(|_| program.new_atom()).collect();
        let mut entries = vec![Vec::new(); ordered.len()];
        for (from, to, condition) in self.edges {
            // An edge is settled if it is absent, or comes from a node that is ordered already.
            let settled = program.new_atom();
            for reason in condition.into_iter().map(|lit| !lit).chain([ordered[from].positive()]) {
                program.push(Head::Derive(settled), [reason]);
            }
            entries[to].push(settled.positive());
        }
        for (node, entries) in ordered.into_iter().zip(entries) {
            program.push(Head::Derive(node), entries);
            program.push(Head::Constraint, [node.negative()]);
        }
    }
}
