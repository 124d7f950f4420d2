//! Counts the models of a small formula with all its state in a few machine words.
//!
//! It splits into components and remembers them as `components` does, but learns no clause. Nothing
//! has to be undone and little memory is touched, so a decision is several times cheaper. That wins on
//! the formulas that are small and still hard, which have little structure to learn from.

mod engine;
mod sharing;
mod state;

pub(crate) use self::sharing::Settings;
use crate::cnf::Formula;
use crate::problem::Tally;
use crate::race::{Meter, Threads};

const MOST_WORDS: usize = 16;

pub(crate) fn applies_to(formula: &Formula) -> bool {
    formula.var_count <= u128::BITS as usize && formula.clauses.len() <= 64 * MOST_WORDS
}

/// The formula must be tidy.
pub(crate) async fn count(
    formula: &Formula,
    settings: Settings,
    threads: &Threads,
    meter: &Meter,
) -> Tally {
    match formula.clauses.len().div_ceil(64) {
        ..=4 => sharing::count::<4>(formula, settings, threads, meter).await,
        5..=8 => sharing::count::<8>(formula, settings, threads, meter).await,
        _ => sharing::count::<MOST_WORDS>(formula, settings, threads, meter).await,
    }
}
