//! Lets a computation know that the values of a node in the network exclude each other.
//!
//! Its diagrams would otherwise cover the cases in which a node has several values at once, and a sum over
//! such nodes then has a set of totals for its state.

use stablec_core::{Var, VarKind};

use super::network::Network;
use crate::maps::VarMap;
use crate::problem::{Domains, Problem};

/// The problem in which the atoms outside the network read each value as "this one, and no earlier one".
/// They read it from a copy, as the rows of a table can say that a copy is false, but not that one value
/// of several is. The copies join the network. `None` if no input is such a value.
pub(super) fn exclusive(problem: &Problem, network: &mut Network) -> Option<Problem> {
    (!problem.has_loops()).then_some(())?;
    let (program, domains) = (&problem.program, Domains::new(problem, true));
    let read = network.inputs_read(problem);
    let mut draft = problem.draft();
    let mut stand_ins: VarMap<Var> = program.vars().collect();
    for values in domains.members.iter().filter(|values| values.len() > 1) {
        let (mut first, mut none_so_far) = (None, None);
        for &value in values.iter().filter(|value| read.binary_search(value).is_ok()) {
            let [copy, stand_in, none] = [(); 3].map(|()| draft.program.add_var(VarKind::Founded));
            draft.add_rule(copy, [value.positive()]);
            draft.add_rule(stand_in, [copy.positive()].into_iter().chain(none_so_far));
            draft.add_rule(none, [copy.negative()].into_iter().chain(none_so_far));
            (stand_ins[value], none_so_far) = (stand_in, Some(none.positive()));
            network.add(copy, *first.get_or_insert(copy), true);
        }
    }
    let is_changed = draft.program.var_count() > program.var_count();
    is_changed.then(|| network.read_through(problem, &stand_ins, draft))
}
