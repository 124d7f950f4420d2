//! The states of one factor.

use super::layout::Layout;
use super::states::State;
use super::support::{Rejection, SlotRoles, Slots, Summary};
use crate::plans::{DimensionId, Effect, Factor, Factors, Guess, Role, SubtreeId, cases};
use crate::problem::NO_MEMBER;
use crate::race::{Obstacle, Work};

/// Tells `visit` the guesses of each case of a factor that a model may have, with its state.
pub(super) fn leaf_states<S: Summary>(
    factors: &Factors,
    layout: &Layout,
    at: SubtreeId,
    work: &mut Work,
    mut visit: impl FnMut(&[Guess], State<S>),
) -> Result<(), Obstacle> {
    let factor = &factors.factors[at.index()];
    cases(factors, at, true, work, |guesses, fired| {
        let Some(state) = state_of(factors, layout, factor, guesses, fired) else { return Ok(()) };
        let state = with_riders(state, factors, layout, at, guesses)?;
        let Some(state) = state else { return Ok(()) };
        closed(&state, layout, at)?.into_iter().for_each(|state| visit(guesses, state));
        Ok(())
    })
}

/// A state without what only its own factor sees. `None` if no model has it.
pub(super) fn closed<S: Summary>(
    state: &State<S>,
    layout: &Layout,
    at: SubtreeId,
) -> Result<Option<State<S>>, Obstacle> {
    possible(state.join(&State::default(), &layout.masks[at.index()]))
}

fn possible<T>(joined: Result<T, Rejection>) -> Result<Option<T>, Obstacle> {
    match joined {
        Ok(joined) => Ok(Some(joined)),
        Err(Rejection::Impossible) => Ok(None),
        Err(Rejection::Overflow) => Err(Obstacle::Debts),
    }
}

/// Adds the payments and demands of the riders whose conditions hold. `None` if they conflict.
fn with_riders<S: Summary>(
    mut state: State<S>,
    factors: &Factors,
    layout: &Layout,
    at: SubtreeId,
    guesses: &[Guess],
) -> Result<Option<State<S>>, Obstacle> {
    let all = Slots::MAX;
    let guessed = layout.masks[at.index()].roles.guessed;
    let all_open = SlotRoles { shared: all, guessed, open_in: all, open_out: all, leaving: 0 };
    for rider in &factors.factors[at.index()].riders {
        let guess = guesses.iter().find(|guess| guess.0 == rider.when.dimension);
        let &(dimension, position) = guess.expect("the condition of a rider is always guessed");
        let place = layout.places[rider.dimension.index()];
        match rider.effect {
            _ if !rider
                .when
                .holds(factors.dimensions[dimension.index()].values[position as usize]) => {}
            Effect::Pay if state.bits & place.paid != 0 => return Ok(None),
            Effect::Pay => state.bits |= place.paid,
            Effect::Demand(value) => {
                let demand = S::of_probe(place.slot, value);
                let Some(summary) = possible(state.summary.join(&demand, &all_open))? else {
                    return Ok(None);
                };
                state.summary = summary;
            }
            Effect::Retire => {}
        }
    }
    Ok(Some(state))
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
    let place = |dimension: DimensionId| layout.places[dimension.index()];
    let (mut bits, mut forbidden): (u64, Slots) = (0, 0);
    for &(at, position) in guesses {
        let dimension = &factors.dimensions[at.index()];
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
