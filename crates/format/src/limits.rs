//! Bounds on what a file may claim, so that memory stays in proportion to its size.

use stablec_core::{Circuit, Var};

use crate::scanner::{Fault, fault};

/// The most nodes, and the most edges, of a circuit.
pub(crate) const MAX_SIZE: usize = 1 << 31;
/// By how many the variables may outnumber the nodes, and a d4 node's number the nodes before it.
pub(crate) const SLACK: usize = 1_000_000;

/// Refuses a circuit that is too large for 32-bit positions.
#[inline]
pub(crate) fn check_size(nodes: usize, edges: usize) -> Result<(), Fault> {
    if nodes.max(edges) < MAX_SIZE {
        return Ok(());
    }
    fault(format!("the circuit is over the limit of {MAX_SIZE} nodes or edges"))
}

/// Refuses more variables than a literal can name.
pub(crate) fn check_var_count(var_count: usize) -> Result<usize, Fault> {
    if var_count <= Var::MAX_COUNT {
        return Ok(var_count);
    }
    fault(format!("{var_count} variables are over the limit of {}", Var::MAX_COUNT))
}

/// Refuses a small file that claims very many variables.
pub(crate) fn check_unused_variables(circuit: &Circuit) -> Result<(), Fault> {
    let (variables, nodes) = (circuit.var_count(), circuit.node_count());
    if variables <= nodes + SLACK {
        return Ok(());
    }
    fault(format!(
        "{variables} variables for {nodes} nodes are over the limit of {SLACK} more variables than nodes"
    ))
}
