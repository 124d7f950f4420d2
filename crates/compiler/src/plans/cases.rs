//! The cases of one factor, by a small search over its dimensions.
//!
//! The dimensions that other factors see come first. A choice that only this factor has is then
//! tried only while a row that reads it can still fire.

use super::dimensions::{DimensionId, Role};
use super::factors::{Factor, Factors};
use super::plan::SubtreeId;
use crate::problem::NO_MEMBER;
use crate::race::{Obstacle, Work};
use crate::tuning::plans::{LONGEST_LEAF, LONGEST_ROW, LONGEST_ROW_SEARCH};

/// A dimension with the position of a value among those left to it.
pub(crate) type Guess = (DimensionId, u32);

/// A point of the search: how many guesses it shares with the one before, and its own last.
struct Point {
    depth: usize,
    guess: Option<Guess>,
    /// Where its rows begin among all that are stacked: those that no guess contradicts.
    rows: usize,
}

/// Tells `visit` the guesses of each case, and the value of the row that fires in it, if one does.
///
/// A head with rules in other factors too is guessed only if `guess_head` or if a row reads it.
pub(crate) fn cases(
    factors: &Factors,
    at: SubtreeId,
    guess_head: bool,
    work: &mut Work,
    mut visit: impl FnMut(&[Guess], Option<u32>) -> Result<(), Obstacle>,
) -> Result<(), Obstacle> {
    let (factor, dimensions) = (&factors.factors[at.index()], &factors.dimensions);
    let unread_head = factor
        .head
        .filter(|&head| dimensions[head.index()].role == Role::Derived && !factor.reads(head));
    // A head that has all its rules here follows from the rest.
    let follows = unread_head.filter(|&head| dimensions[head.index()].total.heads == 1);
    let skipped = if guess_head { follows } else { unread_head };
    let is_public = |at: DimensionId| {
        let dimension = &dimensions[at.index()];
        dimension.has_value() && !dimension.is_private()
            || factor.riders.iter().any(|rider| rider.when.dimension == at)
    };
    let scope = factors.scopes[at.index()].iter().map(|entry| entry.0);
    let public: Vec<DimensionId> =
        scope.filter(|&at| is_public(at) && Some(at) != skipped).collect();

    let most_work = *work + LONGEST_LEAF + LONGEST_ROW_SEARCH * factor.rows.len() as Work;
    let (mut guesses, mut sorted) = (Vec::new(), Vec::new());
    let mut rows: Vec<u32> = (0..factor.rows.len() as u32).collect();
    let mut stack = vec![Point { depth: 0, guess: None, rows: 0 }];
    while let Some(Point { depth, guess, rows: start }) = stack.pop() {
        guesses.truncate(depth);
        guesses.extend(guess);
        if *work > most_work {
            return Err(Obstacle::Factor);
        }
        let alive = &rows[start..];
        let next =
            public.get(guesses.len()).copied().or_else(|| most_read(factor, alive, &guesses));
        let Some(next) = next else {
            let fired = alive.first().map(|&row| factor.rows[row as usize].value);
            rows.truncate(start);
            if let Some(head) = follows {
                let values = &dimensions[head.index()].values;
                let Ok(position) = values.binary_search(&fired.unwrap_or(NO_MEMBER)) else {
                    continue;
                };
                guesses.push((head, position as u32));
            }
            *work += 50;
            visit(&guesses, fired)?;
            continue;
        };
        // Rows are sorted by the value that they ask for, or many values would take quadratic time.
        let tests = |row: u32| {
            factor.rows[row as usize].conditions.iter().filter(move |test| test.dimension == next)
        };
        let asked = |row: u32| tests(row).find(|test| test.is_equal).map(|test| test.value);
        sorted.clear();
        sorted.extend(rows.drain(start..).map(|row| (asked(row), row)));
        sorted.sort_unstable();
        let asking = |value: Option<u32>| {
            let first = sorted.partition_point(|entry| entry.0 < value);
            sorted[first..].iter().take_while(move |entry| entry.0 == value).map(|entry| entry.1)
        };
        for (position, &value) in (0..).zip(&dimensions[next.index()].values) {
            let start = rows.len();
            let candidates = asking(None).chain(asking(Some(value)));
            rows.extend(candidates.filter(|&row| tests(row).all(|test| test.holds(value))));
            *work += 30 + 20 * (rows.len() - start) as Work;
            stack.push(Point { depth: guesses.len(), guess: Some((next, position)), rows: start });
        }
    }
    Ok(())
}

/// Of the first dimensions that the rows still wait for, the one that most rows read. In a table
/// that is one which tells the rows apart, so no row's own choice is tried while another row lives.
fn most_read(factor: &Factor, rows: &[u32], guesses: &[Guess]) -> Option<DimensionId> {
    let read = |row: &u32| factor.rows[*row as usize].conditions.iter().map(|test| test.dimension);
    let open = rows.iter().flat_map(read).filter(|&at| guesses.iter().all(|guess| guess.0 != at));
    let readers = |dimension: &DimensionId| {
        let sample = rows.iter().take(4 * LONGEST_ROW);
        sample.filter(|row| read(row).any(|at| at == *dimension)).count()
    };
    open.take(LONGEST_ROW).max_by_key(readers)
}
