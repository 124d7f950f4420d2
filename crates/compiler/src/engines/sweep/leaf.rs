//! The states of one factor.

use super::join::State;
use super::layout::Layout;
use super::support::{Rejection, Slots, Summary};
use crate::plans::{Factor, Factors, Guess, Role, cases};
use crate::problem::NO_MEMBER;
use crate::race::{Obstacle, Work};

/// Tells `visit` the guesses of each case of a factor that a model may have, with its state.
pub(super) fn leaf_states<S: Summary>(
    factors: &Factors,
    layout: &Layout,
    at: u32,
    work: &mut Work,
    mut visit: impl FnMut(&[Guess], State<S>),
) -> Result<(), Obstacle> {
    let factor = &factors.factors[at as usize];
    cases(factors, at, true, work, |guesses, fired| {
        let Some(state) = state_of(factors, layout, factor, guesses, fired) else { return Ok(()) };
        closed(&state, layout, at)?.into_iter().for_each(|state| visit(guesses, state));
        Ok(())
    })
}

/// A state without what only its own factor sees. `None` if no model has it.
pub(super) fn closed<S: Summary>(
    state: &State<S>,
    layout: &Layout,
    at: u32,
) -> Result<Option<State<S>>, Obstacle> {
    match state.join(&State::default(), &layout.masks[at as usize]) {
        Ok(state) => Ok(Some(state)),
        Err(Rejection::Impossible) => Ok(None),
        Err(Rejection::Overflow) => Err(Obstacle::Debts),
    }
}

/// The state in which the row with the value `fired` has fired, or none has. `None` if that
/// contradicts the guesses.
fn state_of<S: Summary>(
    factors: &Factors,
    layout: &Layout,
    factor: &Factor,
    guesses: &[Guess],
    fired: Option<u32>,
) -> Option<State<S>> {
    let place = |dimension: u32| layout.places[dimension as usize];
    let (mut bits, mut forbidden): (u64, Slots) = (0, 0);
    for &(at, position) in guesses {
        let dimension = &factors.dimensions[at as usize];
        let value = dimension.values[position as usize];
        bits |=
            u64::from(position).wrapping_shl(place(at).value.trailing_zeros()) & place(at).value;
        forbidden |= if value == NO_MEMBER { place(at).slot } else { 0 };
        if factor.head == Some(at) && dimension.role == Role::Derived {
            if fired.unwrap_or(NO_MEMBER) == value {
                bits |= place(at).paid;
            } else if fired.is_some() || place(at).paid == 0 {
                return None;
            }
        }
    }
    let slot = |dimension| place(dimension).slot.checked_ilog2().map(|slot| slot as usize);
    let edge = match fired {
        Some(_) => slot(factor.head?).map(|head| (factor.recursive.and_then(slot), head)),
        None => None,
    };
    Some(State { bits, summary: S::of_rule(edge, forbidden) })
}
