//! Boolean evaluation of 64 assignments at once, one to each bit.

use stablec_core::{Circuit, Lit, Node};

/// For each node, the lanes in which it holds when each literal holds in the lanes of `leaf`.
///
/// Where both literals of a variable hold, the variable is unassigned, and the value of a
/// decomposable node is whether it can be satisfied.
pub(crate) fn evaluate(circuit: &Circuit, leaf: impl Fn(Lit) -> u64) -> Vec<u64> {
    circuit.fold_nodes(|node, values: &[u64]| match node {
        Node::Literal(lit) => leaf(lit),
        Node::And(children) => children.iter().fold(!0, |all, child| all & values[child.index()]),
        Node::Or(_, children) => children.iter().fold(0, |any, child| any | values[child.index()]),
    })
}
