//! The pass up and the pass down, in any semiring.
//!
//! The passes are always inlined, so that a caller compiled for wider vectors gets its own copy.

use std::mem;

use stablec_core::interruption::checkpoint;
use stablec_core::{Circuit, Node, NodeId};

use crate::Semiring;

/// How much of a traversal a question needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// The value of the root.
    Total,
    /// Also its derivative by the weight of each literal.
    Derivatives,
}

/// The inputs, outputs and working memory of a traversal. Nothing shrinks between uses.
#[derive(Clone)]
pub struct Traversal<S> {
    /// Input, by literal.
    pub weights: Vec<S>,
    /// Output of the pass up, by node.
    pub values: Vec<S>,
    /// Output of the pass down, by literal.
    pub derivatives: Vec<S>,
    /// By node: the derivative of the root by it. All zero between passes.
    flows: Vec<S>,
    prefixes: Vec<S>,
}

impl<S> Default for Traversal<S> {
    fn default() -> Self {
        let none = Vec::new;
        Self {
            weights: none(),
            values: none(),
            derivatives: none(),
            flows: none(),
            prefixes: none(),
        }
    }
}

impl<S: Semiring> Traversal<S> {
    /// A traversal with these weights, by literal.
    pub fn with_weights(weights: impl Iterator<Item = S>) -> Self {
        Self { weights: weights.collect(), ..Self::default() }
    }

    /// The value of the root.
    #[inline(always)]
    pub fn run(&mut self, circuit: &Circuit, need: Need) -> S {
        if need == Need::Total && mem::needs_drop::<S>() {
            return self.up_forgetting(circuit);
        }
        let total = self.up(circuit);
        if need == Need::Derivatives {
            self.down(circuit);
        }
        total
    }

    /// Computes the value of every node, and returns the root's.
    #[inline(always)]
    pub fn up(&mut self, circuit: &Circuit) -> S {
        let mut held = Self::fixed_bytes(circuit, 1);
        checkpoint(circuit.node_count(), held);
        self.values.resize(circuit.node_count(), S::zero());
        let (weights, values) = (&self.weights[..], &mut self.values[..]);
        for block in circuit.blocks() {
            circuit.prefetch(block.clone(), values);
            for index in block.clone() {
                values[index] = value_of(circuit.node(NodeId::from_index(index)), weights, values);
            }
            let fresh = heap_bytes(&values[block.clone()]);
            held += fresh;
            checkpoint(block.len() + fresh, held);
        }
        values[circuit.root().index()].clone()
    }

    /// Frees each value after its last use. Big numbers on a chain would else take quadratic space.
    fn up_forgetting(&mut self, circuit: &Circuit) -> S {
        let mut parents = vec![0u32; circuit.node_count()];
        circuit
            .children_of(0..circuit.node_count())
            .iter()
            .for_each(|child| parents[child.index()] += 1);
        let mut held = Self::fixed_bytes(circuit, 1);
        checkpoint(circuit.node_count(), held);
        self.values.clear();
        self.values.reserve(circuit.node_count());
        for block in circuit.blocks() {
            circuit.prefetch(block.clone(), &self.values);
            circuit.prefetch(block.clone(), &parents);
            for id in block.clone().map(NodeId::from_index) {
                self.values.push(value_of(circuit.node(id), &self.weights, &self.values));
            }
            let fresh = heap_bytes(&self.values[block.clone()]);
            held += fresh;
            checkpoint(block.len() + fresh, held);
            for child in circuit.children_of(block) {
                parents[child.index()] -= 1;
                if parents[child.index()] == 0 {
                    held -= mem::replace(&mut self.values[child.index()], S::zero()).heap_bytes();
                }
            }
        }
        self.values[circuit.root().index()].clone()
    }

    /// Reverse-mode differentiation. It neither divides nor subtracts, so zero weights are no
    /// special case and small results keep their digits.
    #[inline(always)]
    pub fn down(&mut self, circuit: &Circuit) {
        self.derivatives.clear();
        self.derivatives.resize(self.weights.len(), S::zero());
        let held = Self::fixed_bytes(circuit, 2) + heap_bytes(&self.values);
        checkpoint(circuit.node_count(), held);
        // They are put back only at the end, so that an interrupted pass leaves none that is not zero.
        let mut all_flows = mem::take(&mut self.flows);
        all_flows.resize(circuit.node_count(), S::zero());
        let (values, flows) = (&self.values[..], &mut all_flows[..]);
        flows[circuit.root().index()] = S::one();
        for block in circuit.blocks().rev() {
            circuit.prefetch(block.clone(), values);
            circuit.prefetch(block.clone(), flows);
            checkpoint(block.len() + heap_bytes(&flows[block.clone()]), held);
            for index in block.rev() {
                let flow = mem::replace(&mut flows[index], S::zero());
                match circuit.node(NodeId::from_index(index)) {
                    Node::Literal(lit) => add(&mut self.derivatives[lit.code()], &flow),
                    Node::Or(_, children) => {
                        for child in children {
                            add(&mut flows[child.index()], &flow);
                        }
                    }
                    Node::And([]) => {}
                    Node::And([only]) => add(&mut flows[only.index()], &flow),
                    Node::And([a, b]) => {
                        add(&mut flows[a.index()], &flow.times(&values[b.index()]));
                        add(&mut flows[b.index()], &flow.times(&values[a.index()]));
                    }
                    Node::And([first, middle @ .., last]) => {
                        // A child's share is the flow times the values before it and those after it.
                        let mut before = flow.times(&values[first.index()]);
                        for child in middle {
                            let next = before.times(&values[child.index()]);
                            self.prefixes.push(mem::replace(&mut before, next));
                        }
                        add(&mut flows[last.index()], &before);
                        let mut after = values[last.index()].clone();
                        for (child, before) in middle.iter().zip(&self.prefixes).rev() {
                            add(&mut flows[child.index()], &before.times(&after));
                            after = after.times(&values[child.index()]);
                        }
                        add(&mut flows[first.index()], &flow.times(&after));
                        self.prefixes.clear();
                    }
                }
            }
        }
        self.flows = all_flows;
    }

    /// The memory of the circuit, and of this many arrays with a value for each node.
    fn fixed_bytes(circuit: &Circuit, arrays: usize) -> usize {
        circuit.bytes() + arrays * size_of::<S>() * circuit.node_count()
    }
}

/// For values that own no memory, this compiles to nothing.
#[inline(always)]
fn heap_bytes<S: Semiring>(values: &[S]) -> usize {
    if mem::needs_drop::<S>() { values.iter().map(S::heap_bytes).sum() } else { 0 }
}

#[inline(always)]
pub(crate) fn add<S: Semiring>(sum: &mut S, term: &S) {
    *sum = sum.plus(term);
}

#[inline(always)]
fn value_of<S: Semiring>(node: Node<'_>, weights: &[S], values: &[S]) -> S {
    match node {
        Node::Literal(lit) => weights[lit.code()].clone(),
        Node::And([]) => S::one(),
        Node::Or(_, []) => S::zero(),
        Node::And([only]) | Node::Or(_, [only]) => values[only.index()].clone(),
        Node::And([a, b, others @ ..]) => {
            let mut product = values[a.index()].times(&values[b.index()]);
            for other in others {
                product = product.times(&values[other.index()]);
            }
            product
        }
        Node::Or(_, [a, b, others @ ..]) => {
            let mut sum = values[a.index()].plus(&values[b.index()]);
            for other in others {
                add(&mut sum, &values[other.index()]);
            }
            sum
        }
    }
}
