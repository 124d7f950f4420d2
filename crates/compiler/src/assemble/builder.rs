//! The circuit under construction: a hash-consed DAG over a problem's outputs.
//!
//! `and`, `or` and `choice` look a node up, and return the equal one if there is any. The `fresh_` methods
//! skip that, for callers that know their node to be new. No method can check that its children are
//! disjoint or exclusive: that is each engine's argument to make.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use stablec_core::{CircuitBuilder, Lists, Lit, Node, NodeId, SearchStats, Var, VarKind};

use super::flaws::structural_flaw;
use crate::numbering::widen;
use crate::problem::Outputs;
use crate::race::Outcome;

pub(crate) const FALSE: NodeId = NodeId::from_index(0);
pub(crate) const TRUE: NodeId = NodeId::from_index(1);

pub(crate) struct Builder<'a> {
    outputs: &'a Outputs,
    nodes: CircuitBuilder,
    /// The shared nodes, each with 32 bits of its hash so that growing reads no node.
    shared: HashTable<(u32, NodeId)>,
    /// By code, the leaf of each literal, or `FALSE` if it has none yet.
    literals: Vec<NodeId>,
    /// The selectors, which are numbered after the outputs, each with its private variables: see
    /// [`side_by_side`](Self::side_by_side).
    pub(super) roots: Vec<(Var, Vec<Var>)>,
    /// The outputs' groups, and then those of the selectors.
    pub(super) groups: Lists<Var>,
    scratch: Vec<NodeId>,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(outputs: &'a Outputs) -> Self {
        let mut nodes = CircuitBuilder::new();
        nodes.push(Node::Or(None, &[]));
        nodes.push(Node::And(&[]));
        Self {
            outputs,
            nodes,
            shared: HashTable::new(),
            literals: vec![FALSE; 2 * outputs.kinds.len()],
            roots: Vec::new(),
            groups: outputs.groups.clone(),
            scratch: Vec::new(),
        }
    }

    pub(super) fn var_count(&self) -> usize {
        self.literals.len() / 2
    }

    /// A new variable that selects a root with these private variables.
    pub(super) fn add_selector(&mut self, private: Vec<Var>) -> Var {
        let selector = Var::from_index(self.var_count());
        self.literals.extend([FALSE; 2]);
        self.roots.push((selector, private));
        selector
    }

    #[inline]
    pub(crate) fn literal(&mut self, lit: Lit) -> NodeId {
        if self.literals[lit.code()] == FALSE {
            self.literals[lit.code()] = self.nodes.push(Node::Literal(lit));
        }
        self.literals[lit.code()]
    }

    /// The conjunction of literals of the circuit.
    pub(crate) fn cube(&mut self, lits: impl Iterator<Item = Lit>) -> NodeId {
        let mut leaves = std::mem::take(&mut self.scratch);
        leaves.clear();
        leaves.extend(lits.map(|lit| self.literal(lit)));
        let cube = self.fresh_and(&leaves);
        self.scratch = leaves;
        cube
    }

    /// For each position, the conjunction of its `taken` node and the `denied` nodes of all other
    /// positions. Shared prefixes and suffixes keep the whole linear.
    pub(super) fn one_of(&mut self, taken: &[NodeId], denied: &[NodeId]) -> Vec<NodeId> {
        // First each case is the conjunction of the `denied` nodes after it.
        let mut cases = vec![TRUE; taken.len()];
        for at in (1..cases.len()).rev() {
            cases[at - 1] = self.fresh_and_of([denied[at], cases[at]]);
        }
        let mut before = TRUE;
        for at in 0..cases.len() {
            cases[at] = self.fresh_and_of([before, taken[at], cases[at]]);
            if at + 1 < cases.len() {
                before = self.fresh_and_of([before, denied[at]]);
            }
        }
        cases
    }

    /// The shared conjunction.
    pub(crate) fn and(&mut self, parts: &[NodeId]) -> NodeId {
        let mut children = std::mem::take(&mut self.scratch);
        children.clear();
        children.extend(parts.iter().filter(|&&part| part != TRUE));
        let node = match children[..] {
            [] => TRUE,
            [only] => only,
            _ if children.contains(&FALSE) => FALSE,
            _ => self.share(Node::And(&children), &children),
        };
        self.scratch = children;
        node
    }

    /// The shared disjunction of nodes that have no model in common, none being `FALSE`.
    pub(crate) fn or(&mut self, cases: &[NodeId]) -> NodeId {
        match cases {
            [] => FALSE,
            [only] => *only,
            [first, second] if self.is_free_choice(*first, *second) => TRUE,
            _ => self.share(Node::Or(None, cases), cases),
        }
    }

    /// Whether these are the two literals of a standard variable, which a path may leave out.
    fn is_free_choice(&self, first: NodeId, second: NodeId) -> bool {
        let kinds = &self.outputs.kinds;
        matches!(
            (self.nodes.node(first), self.nodes.node(second)),
            (Node::Literal(a), Node::Literal(b))
                if a == !b && kinds.get(a.var().index()) == Some(&VarKind::Standard)
        )
    }

    /// The shared disjunction of two nodes that disagree on `var`, if that is in the circuit.
    pub(crate) fn choice(&mut self, var: Option<Var>, cases: [NodeId; 2]) -> NodeId {
        match cases {
            [FALSE, only] | [only, FALSE] => only,
            _ => self.share(Node::Or(var, &cases), &cases),
        }
    }

    fn share(&mut self, node: Node<'_>, children: &[NodeId]) -> NodeId {
        let hash = FxBuildHasher.hash_one(children) as u32;
        let same = |&(other, id): &(u32, NodeId)| other == hash && self.nodes.node(id) == node;
        if let Some(&(_, id)) = self.shared.find(widen(hash), same) {
            return id;
        }
        let id = self.nodes.push(node);
        self.shared.insert_unique(widen(hash), (hash, id), |&(hash, _)| widen(hash));
        id
    }

    #[inline]
    pub(super) fn fresh_and(&mut self, children: &[NodeId]) -> NodeId {
        match children {
            [] => TRUE,
            [only] => *only,
            _ => self.nodes.push(Node::And(children)),
        }
    }

    /// A conjunction known to be new, which saves the lookup. No part is `FALSE`.
    #[inline]
    pub(crate) fn fresh_and_of<const N: usize>(&mut self, parts: [NodeId; N]) -> NodeId {
        // Drops the parts that are `TRUE` without a branch, which would be mispredicted half the time.
        let (mut children, mut len) = (parts, 0);
        for part in parts {
            children[len] = part;
            len += usize::from(part != TRUE);
        }
        self.fresh_and(&children[..len])
    }

    /// A disjunction known to be new, which saves the lookup. No case is `FALSE`, and they disagree
    /// on `decided` if that is given.
    #[inline]
    pub(crate) fn fresh_or(&mut self, decided: Option<Var>, cases: &[NodeId]) -> NodeId {
        match cases {
            [] => FALSE,
            [only] => *only,
            _ => self.nodes.push(Node::Or(decided, cases)),
        }
    }

    /// Whether the edges are about to outgrow their 32-bit positions.
    pub(crate) fn is_full(&self) -> bool {
        !self.has_room_for(0)
    }

    /// The margin is for `finish`, which may add an edge for each literal.
    pub(crate) fn has_room_for(&self, edges: usize) -> bool {
        self.nodes.edge_count() + edges <= u32::MAX as usize - 2 * Var::MAX_COUNT
    }

    pub(crate) fn bytes(&self) -> usize {
        8 * self.nodes.node_count() + 4 * self.nodes.edge_count() + self.shared.allocation_size()
    }

    /// The circuit below `root`, together with the problem's fixed literals.
    pub(crate) fn finish(mut self, root: NodeId, stats: SearchStats) -> Outcome {
        let fixed = self.cube(self.outputs.fixed.iter().copied());
        let (root, var_count) = (self.and(&[fixed, root]), self.var_count());
        drop(self.shared);
        let circuit = self.nodes.finish_at(root, var_count).with_groups(self.groups);
        debug_assert_eq!(structural_flaw(&circuit, self.outputs), None);
        Outcome { circuit, roots: self.roots, stats }
    }
}
