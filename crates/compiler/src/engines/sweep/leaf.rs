//! The table of one factor, by a small search over its dimensions.
//!
//! The dimensions that other factors see come first. A choice that only this factor has is then
//! tried only while a row that reads it can still fire.

use stablec_core::NodeId;

use super::dimensions::{Dimension, Role};
use super::factors::{Factor, Factors, LONGEST_ROW};
use super::join::State;
use super::layout::Layout;
use super::support::{Rejection, Slots, Summary};
use super::table::Table;
use crate::assemble::{Dag, TRUE};
use crate::problem::NO_MEMBER;
use crate::race::Work;

/// A leaf cannot be paused, so it is given up beyond this work, plus this for each row.
const MOST_WORK: Work = 200_000_000;
const MOST_WORK_PER_ROW: Work = 20_000;

/// A dimension with the position of a value among those left to it.
type Guess = (u32, u32);

/// A point of the search: how many guesses it shares with the one before, and its own last.
struct Point {
    depth: usize,
    guess: Option<Guess>,
    /// The rows that no guess contradicts.
    rows: Vec<u32>,
}

pub(crate) struct Leaves<'s, 'a> {
    pub factors: &'s Factors,
    pub layout: &'s Layout,
    pub dag: &'s mut Dag<'a>,
    pub work: &'s mut Work,
}

impl Leaves<'_, '_> {
    /// The states of a factor, and the circuit of each. `None` if they are too many or do not fit.
    pub(crate) fn table<S: Summary>(&mut self, at: u32) -> Option<(Vec<State<S>>, Vec<NodeId>)> {
        let factors = self.factors;
        let (factor, dimensions) = (&factors.factors[at as usize], &factors.dimensions);
        let is_private = |&it: &u32| {
            dimensions[it as usize].role == Role::Choice && dimensions[it as usize].total.all == 1
        };
        let scope = factors.scopes[at as usize].iter().map(|entry| entry.0);
        let (private, mut public): (Vec<u32>, Vec<u32>) =
            scope.filter(|&it| dimensions[it as usize].has_value()).partition(is_private);
        // A head that has all its rules here, and that none of them reads, follows from the rest.
        let follows = factor.head.filter(|&head| {
            let Dimension { role, total, .. } = dimensions[head as usize];
            let mut conditions = factor.rows.iter().flat_map(|row| &row.conditions);
            role == Role::Derived && total.heads == 1 && conditions.all(|it| it.dimension != head)
        });
        public.retain(|&it| Some(it) != follows);
        let mut unguessed: Vec<_> =
            private.into_iter().map(|it| (it, self.any_value(it))).collect();
        unguessed.retain(|&(_, node)| node != TRUE);

        let most_work = *self.work + MOST_WORK + MOST_WORK_PER_ROW * factor.rows.len() as Work;
        let mut table = Table::with_capacity(4);
        let mut cases: Vec<(u32, NodeId)> = Vec::new();
        let (mut guesses, mut parts) = (Vec::new(), Vec::new());
        let mut stack =
            vec![Point { depth: 0, guess: None, rows: (0..factor.rows.len() as u32).collect() }];
        while let Some(Point { depth, guess, rows }) = stack.pop() {
            guesses.truncate(depth);
            guesses.extend(guess);
            (*self.work < most_work).then_some(())?;
            let next =
                public.get(guesses.len()).copied().or_else(|| most_read(factor, &rows, &guesses));
            if let Some(next) = next {
                self.branch(factor, next, &rows, guesses.len(), &mut stack);
                continue;
            }
            let fired = rows.first().map(|&row| factor.rows[row as usize].value);
            if let Some(head) = follows {
                let values = &dimensions[head as usize].values;
                let Ok(position) = values.binary_search(&fired.unwrap_or(NO_MEMBER)) else {
                    continue;
                };
                guesses.push((head, position as u32));
            }
            let is_open = |dimension: &u32| guesses.iter().all(|guess| guess.0 != *dimension);
            let state = self.state::<S>(factor, &guesses, fired).ok_or(Rejection::Impossible);
            match state.and_then(|it| it.join(&State::default(), &self.layout.masks[at as usize])) {
                Ok(state) => {
                    parts.clear();
                    let owned = guesses.iter().filter(|it| dimensions[it.0 as usize].owner == at);
                    parts.extend(owned.map(|&guess| self.record(guess)));
                    parts.extend(unguessed.iter().filter(|it| is_open(&it.0)).map(|it| it.1));
                    cases.push((table.intern(state), self.dag.and(&parts)));
                    *self.work += 100;
                }
                Err(Rejection::Impossible) => {}
                Err(Rejection::Overflow) => return None,
            }
        }
        cases.sort_unstable();
        // Cases that differ only in hidden choices are one.
        cases.dedup();
        let mut node_of = |cases: &[(u32, NodeId)]| {
            parts.clear();
            parts.extend(cases.iter().map(|case| case.1));
            self.dag.or(&parts)
        };
        Some((table.states, cases.chunk_by(|a, b| a.0 == b.0).map(&mut node_of).collect()))
    }

    /// Pushes a point for each value of a dimension. Rows are sorted by the value that they ask
    /// for, so that a table with many values does not take quadratic time.
    fn branch(
        &mut self,
        factor: &Factor,
        dimension: u32,
        rows: &[u32],
        depth: usize,
        stack: &mut Vec<Point>,
    ) {
        let tests = |row: u32| {
            factor.rows[row as usize].conditions.iter().filter(move |it| it.dimension == dimension)
        };
        let asked = |row: u32| tests(row).find(|it| it.is_equal).map(|it| it.value);
        let mut rows: Vec<(Option<u32>, u32)> = rows.iter().map(|&row| (asked(row), row)).collect();
        rows.sort_unstable();
        let asking = |value: Option<u32>| {
            &rows[rows.partition_point(|it| it.0 < value)..rows.partition_point(|it| it.0 <= value)]
        };
        for (position, &value) in (0..).zip(&self.factors.dimensions[dimension as usize].values) {
            let candidates = asking(None).iter().chain(asking(Some(value))).map(|it| it.1);
            let rows: Vec<u32> =
                candidates.filter(|&row| tests(row).all(|it| it.holds(value))).collect();
            *self.work += 60 + 20 * rows.len() as Work;
            stack.push(Point { depth, guess: Some((dimension, position)), rows });
        }
    }

    /// The state in which the row with the value `fired` has fired, or none has. `None` if that
    /// contradicts the guesses.
    fn state<S: Summary>(
        &self,
        factor: &Factor,
        guesses: &[Guess],
        fired: Option<u32>,
    ) -> Option<State<S>> {
        let place = |dimension: u32| self.layout.places[dimension as usize];
        let (mut bits, mut forbidden): (u64, Slots) = (0, 0);
        for &(at, position) in guesses {
            let dimension = &self.factors.dimensions[at as usize];
            let value = dimension.values[position as usize];
            bits |= u64::from(position).wrapping_shl(place(at).value.trailing_zeros())
                & place(at).value;
            forbidden |= if value == NO_MEMBER { place(at).slot } else { 0 };
            if factor.head == Some(at) && dimension.role == Role::Derived {
                if fired.unwrap_or(NO_MEMBER) == value {
                    bits |= place(at).paid;
                } else if fired.is_some() || place(at).paid == 0 {
                    return None;
                }
            }
        }
        let slot = |dimension| {
            Some(place(dimension).slot).filter(|&it| it != 0).map(|it| it.ilog2() as usize)
        };
        let edge = match fired {
            Some(_) => slot(factor.head?).map(|head| (factor.recursive.and_then(slot), head)),
            None => None,
        };
        Some(State { bits, summary: S::of_rule(edge, forbidden) })
    }

    /// The circuit that says that a dimension has a value.
    fn record(&mut self, (at, position): Guess) -> NodeId {
        let factors = self.factors;
        let dimension = &factors.dimensions[at as usize];
        let value = dimension.values[position as usize];
        if at as usize >= factors.members.len() {
            return TRUE;
        }
        match (&factors.members[at as usize], dimension.role) {
            ([only], _) => self.dag.leaf(only.lit(value != NO_MEMBER)),
            (outcomes, Role::Choice) => self.dag.leaf(outcomes[value as usize - 1].positive()),
            (members, _) => {
                *self.work += 5 * members.len() as Work;
                let lits = (1..).zip(members).map(|(it, member)| member.lit(it == value));
                let leaves: Vec<NodeId> = lits.map(|lit| self.dag.leaf(lit)).collect();
                self.dag.and(&leaves)
            }
        }
    }

    /// The circuit that says that a choice has any of the values left to it.
    fn any_value(&mut self, at: u32) -> NodeId {
        let members = &self.factors.members[at as usize];
        let count = self.factors.dimensions[at as usize].values.len();
        if count == members.len().max(2) {
            return self.dag.free(members[0]);
        }
        let cases: Vec<NodeId> =
            (0..count as u32).map(|position| self.record((at, position))).collect();
        self.dag.or(&cases)
    }
}

/// Of the first dimensions that the rows still wait for, the one that most rows read. In a table
/// that is one which tells the rows apart, so no row's own choice is tried while another row lives.
fn most_read(factor: &Factor, rows: &[u32], guesses: &[Guess]) -> Option<u32> {
    let read = |row: &u32| factor.rows[*row as usize].conditions.iter().map(|it| it.dimension);
    let open = rows.iter().flat_map(read).filter(|&it| guesses.iter().all(|guess| guess.0 != it));
    let readers =
        |dimension: &u32| rows.iter().filter(|row| read(row).any(|it| it == *dimension)).count();
    open.take(LONGEST_ROW).max_by_key(readers)
}
