//! The normal form of a state with loops.
//!
//! The equations `a = b, b = c` and `a = b ∨ c, b = c` have the same least solution whatever rules
//! are added later. Both become the second: each function then says from which atoms its head follows
//! in *any* number of steps. That is one round of Gauss–Jordan elimination, in which a variable comes
//! to mean "derived by the rules outside".
//!
//! What the outside cannot see is dropped too: the variable of an atom that has no rule there, and the
//! equation of an atom that nothing there reads.

use std::ops::Range;

use super::plan::Plan;
use super::states::{Equation, Head};
use crate::bdd::{Bdd, Diagrams, Interrupted};

/// Brings a state of the subtree with these positions to its normal form. `completed` are the atoms
/// on its boundary that have no rule outside. False if a constraint turns out to fail.
pub(super) fn close(
    plan: &Plan<'_>,
    subtree: &Range<usize>,
    completed: &[Head],
    state: &mut Vec<Equation>,
    diagrams: &mut Diagrams,
) -> Result<bool, Interrupted> {
    let (levels, violation) = (&plan.levels, plan.levels.units.len());
    // An atom that is false, and can no longer be derived, has to be put in too.
    for &head in completed {
        if let Err(at) = state.binary_search_by_key(&head, |equation| equation.head) {
            state.insert(at, Equation { head, function: Bdd::FALSE });
        }
    }
    for pivot in 0..state.len() {
        let position = state[pivot].head.index();
        if position == violation {
            continue;
        }
        let level = levels.first_level(position);
        // An atom cannot help to derive itself.
        let definition = diagrams.given(state[pivot].function, level, false)?;
        let is_complete = plan.derived_at[position].lies_in(subtree);
        let is_unread_outside = plan.read_at[position].lies_in(subtree);
        state[pivot].function = if is_unread_outside { Bdd::FALSE } else { definition };
        if definition == Bdd::FALSE && !is_complete {
            continue;
        }
        // Elsewhere the atom `a` becomes `definition ∨ a`, or just its definition if no rule is left outside.
        // Functions are monotone in `a` within its loop, so this only adds derivations that the rules have.
        for equation in state.iter_mut().filter(|equation| equation.head.index() != position) {
            let if_derived = diagrams.given(equation.function, level, true)?;
            if if_derived != equation.function {
                let mut if_not = equation.function;
                if is_complete {
                    if_not = diagrams.given(if_not, level, false)?;
                }
                equation.function = diagrams.ite(definition, if_derived, if_not)?;
            }
        }
    }
    for equation in state.iter_mut().filter(|equation| equation.head.index() != violation) {
        // A later pivot may have brought an atom back into its own function.
        let level = levels.first_level(equation.head.index());
        equation.function = diagrams.given(equation.function, level, false)?;
    }
    state.retain(|equation| equation.function != Bdd::FALSE);
    Ok(state.last() != Some(&Equation { head: Head::violation(levels), function: Bdd::TRUE }))
}
