//! The bottom-up engine: dynamic programming over a tree of factors, with sparse tables.
//!
//! Each subtree of rules and constraints has a table of *states*: all that the rest of the program
//! can see of it through the variables they share. Assignments that look the same from outside fall
//! into one state, whatever rules they used. A state's circuit is the disjunction, over the pairs of
//! child states that lead to it, of their conjunction. For one question, a number takes its place.
//!
//! It takes programs whose recursion is linear, but for small loops.

mod circuit;
mod cliques;
mod counts;
mod course;
mod join;
mod layout;
mod leaf;
mod numbers;
mod packing;
mod states;
mod support;
mod table;
mod tallies;
mod unroll;
mod widen;

pub(crate) use circuit::sweep;
pub(crate) use counts::tally;
pub(crate) use numbers::weigh;

use std::borrow::Cow;

use stablec_core::{Lists, Lit};

use crate::plans::{Estimator, Factors, Planner, Settings};
use crate::problem::{Inquiry, Problem};
use crate::race::{Meter, unmetered};
use crate::realign::{Reading, realigned};
use crate::simplify::factorised;
use crate::tuning::sweep::{LARGEST_UNROLLED, MOST_PAIRS};

pub(crate) fn applies_to(problem: &Problem) -> bool {
    unroll::non_linear_loops(problem).iter().all(|atoms| atoms.len() <= LARGEST_UNROLLED)
}

/// Whether a few quick plans suggest that a sweep would finish.
pub(crate) fn is_promising(problem: &Problem) -> bool {
    let is_plain = unroll::non_linear_loops(problem).is_empty() && !problem.outputs.projected;
    is_plain && estimated_pairs(problem) < MOST_PAIRS
}

/// The pairs of states that the best of a few quick plans would combine. The sweep must [apply](applies_to).
pub(crate) fn estimated_pairs(problem: &Problem) -> f64 {
    let (problem, cliques) =
        unmetered(async |meter| prepared(problem, None, &Settings::default(), meter).await);
    let factors = Factors::new(&problem, &cliques, None, &Settings::default());
    let (estimator, mut planner) = (Estimator::sparse(&factors, 1), Planner::new(0));
    (0..5).for_each(|_| unmetered(async |meter| planner.attempt(&estimator, meter).await));
    planner.best_cost
}

/// The problem with narrow joins and counters and only linear recursion, and with cliques in place of
/// the clauses behind them.
async fn prepared<'p>(
    problem: &'p Problem,
    inquiry: Option<&Inquiry>,
    settings: &Settings,
    meter: &Meter,
) -> (Cow<'p, Problem>, Lists<Lit>) {
    let linear = unroll::unrolled(problem).map_or(Cow::Borrowed(problem), Cow::Owned);
    let linear = factorised(linear, meter).await;
    let asked = inquiry.into_iter().flat_map(|inquiry| inquiry.variables(problem));
    // This comes second, as naming the products in an automaton would hide its tables.
    let realigned = realigned(&linear, asked, settings.least_steps, Reading::Atoms, meter).await;
    let linear = realigned.map_or(linear, |realigned| Cow::Owned(realigned.problem));
    match cliques::with_cliques(&linear, settings.least_spread) {
        Some((problem, cliques)) => (Cow::Owned(problem), cliques),
        None => (linear, Lists::new()),
    }
}
