//! Which examples share a circuit.
//!
//! One circuit for all examples of a part is compiled once, but has to hold every atom that any of them
//! observes. An example on its own cuts and fixes all that it observes. So if the shared circuit is not
//! cheap, a few examples are compiled alone to learn what that costs, and ever smaller groups are tried
//! against that price. Costs are counted, not timed, so the plan is the same in each run.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use stablec_compiler::{Error as Stop, Task};
use stablec_core::{Lit, Var};
use stablec_evaluator::{Real, Tape, Variation, Weights};

use super::parts::{Factor, Row, Rows, Shape, Splitter, add_row};
use crate::{Error, Options, Progress, Stage};

/// Roughly nanoseconds, as the compiler counts its work.
type Cost = u64;

/// Starting the compiler.
const COMPILATION: Cost = 30_000;
/// Splitting, for each variable.
const VARIABLE: Cost = 500;
/// Building an edge and recording it.
const EDGE: Cost = 200;
/// One step of a tape for one row, in the hundred or so passes that learning takes.
const STEP: Cost = 50;
/// A shared circuit is taken without a look at others if it costs less than this, and one compilation
/// for each row.
const CHEAP: Cost = 5_000_000;
/// The most examples that are compiled alone to find a price, and what they may cost together.
const SAMPLES: usize = 16;
const SAMPLING: Cost = 20_000_000;
/// After a group has failed, the next is smaller by this factor. A failure may cost half the price of
/// its rows, so together they add little more than a half.
const SHRINK: usize = 8;

/// The memory of one step of a tape, and of its value and derivative in a pass over the tape.
const STEP_BYTES: usize = 12;
const REGISTER_BYTES: usize = 2 * Tape::LANES * size_of::<f64>();

/// A compiled shape with its rows.
pub(super) struct Piece {
    /// Its one output is the probability of a row.
    pub tape: Tape,
    /// The share that each of its weights is.
    pub shares: Vec<usize>,
    /// A literal here has the position of its variable among the observable ones.
    pub rows: Rows,
}

/// Pieces whose product is the probability of each example.
pub(super) fn compile(
    shape: &Shape,
    rows: Rows,
    constants: &[Real],
    options: &Options,
) -> Result<Vec<Piece>, Error> {
    let parts = Splitter::new(shape).split(&Vec::from_iter(&rows));
    drop(rows);
    let mut planner = Planner { pieces: IndexMap::default(), steps: 0, constants, options };
    for (shape, rows) in parts {
        planner.cover(&shape, &rows)?;
    }
    Ok(planner.pieces.into_values().filter(|piece| !piece.rows.is_empty()).collect())
}

struct Planner<'a> {
    /// All that has been compiled, whether it has got rows or not.
    pieces: IndexMap<Shape, Piece, FxBuildHasher>,
    /// The size of all their tapes.
    steps: usize,
    constants: &'a [Real],
    options: &'a Options,
}

/// A way to handle some rows: its cost, and the rows that it adds to each of its pieces.
struct Offer {
    cost: Cost,
    rows: Vec<(usize, Rows)>,
}

impl Planner<'_> {
    fn cover(&mut self, shape: &Shape, rows: &Rows) -> Result<(), Error> {
        let (splitter, mut rows) = (Splitter::new(shape), Vec::from_iter(rows));
        let cheap = CHEAP + COMPILATION * rows.len() as Cost;
        if let Some(offer) = self.offer(&splitter, &rows, cheap)? {
            self.accept(offer);
            return Ok(());
        }
        // Rows that observe the same atoms come together, as they can be cut at all of them.
        let vars =
            |literals: &'_ Vec<Lit>| literals.iter().map(|lit| lit.var()).collect::<Vec<_>>();
        rows.sort_by_cached_key(|&(literals, _)| (vars(literals), literals));
        let price = self.price(&splitter, &rows)?;
        let (mut rest, mut size) = (&rows[..], rows.len());
        while !rest.is_empty() {
            let (group, later) = rest.split_at(size.min(rest.len()));
            match self.offer(&splitter, group, price.saturating_mul(group.len() as Cost))? {
                Some(offer) => {
                    self.accept(offer);
                    rest = later;
                }
                None => size = group.len().div_ceil(SHRINK),
            }
        }
        Ok(())
    }

    /// What a row costs alone. The later samples tell, as they find pieces that earlier ones have made.
    fn price(&mut self, splitter: &Splitter<'_>, rows: &[Row<'_>]) -> Result<Cost, Error> {
        let mut costs = Vec::new();
        for &row in rows.iter().step_by(rows.len().div_ceil(SAMPLES)) {
            costs.extend(self.offer(splitter, &[row], Cost::MAX)?.map(|offer| offer.cost));
            if costs.iter().sum::<Cost>() > SAMPLING {
                break;
            }
        }
        let later = &costs[costs.len() / 2..];
        Ok(later.iter().sum::<Cost>() / later.len() as Cost)
    }

    /// Compiles for these rows together, unless that costs more than `limit`. One row may cost anything.
    fn offer(
        &mut self,
        splitter: &Splitter<'_>,
        rows: &[Row<'_>],
        limit: Cost,
    ) -> Result<Option<Offer>, Error> {
        self.options.check(Stage::Compiling(Progress::default()))?;
        let limit = (rows.len() > 1).then_some(limit);
        let mut offer = Offer { cost: 0, rows: Vec::new() };
        for (shape, rows) in splitter.split(rows) {
            offer.cost += VARIABLE * shape.program.var_count() as Cost;
            let positions = |literals: &Vec<Lit>| {
                let position = |lit: &Lit| {
                    shape.observable.binary_search(&lit.var()).expect("it is observable")
                };
                literals
                    .iter()
                    .map(|lit| Var::from_index(position(lit)).lit(lit.is_positive()))
                    .collect()
            };
            let rows: Rows = rows
                .into_iter()
                .map(|(literals, examples)| (positions(&literals), examples))
                .collect();
            let (place, lanes) = match self.pieces.get_index_of(&shape) {
                Some(place) => (place, rows.len()),
                None => {
                    let left = limit.map(|limit| limit.saturating_sub(offer.cost) / 2);
                    let Some((piece, cost)) = self.piece(&shape, left)? else { return Ok(None) };
                    offer.cost += cost;
                    self.steps += piece.tape.size();
                    let bytes = STEP_BYTES * self.steps + REGISTER_BYTES * piece.tape.size();
                    match self.options.check_holding(Stage::Compiling(Progress::default()), bytes) {
                        Err(Error::OutOfMemory(_)) if limit.is_some() => {
                            self.steps -= piece.tape.size();
                            return Ok(None);
                        }
                        other => other?,
                    }
                    (
                        self.pieces.insert_full(shape, piece).0,
                        rows.len().next_multiple_of(Tape::LANES),
                    )
                }
            };
            offer.cost += STEP * self.pieces[place].tape.size() as Cost * lanes as Cost;
            if limit.is_some_and(|limit| offer.cost > limit) {
                return Ok(None);
            }
            offer.rows.push((place, rows));
        }
        Ok(Some(offer))
    }

    fn accept(&mut self, offer: Offer) {
        for (place, rows) in offer.rows {
            let known = &mut self.pieces[place].rows;
            if known.is_empty() {
                *known = rows;
            } else {
                rows.iter().for_each(|(literals, examples)| add_row(known, literals, examples));
            }
        }
    }

    /// A piece without rows and what it cost, unless the compiler passes `limit`.
    fn piece(&self, shape: &Shape, limit: Option<Cost>) -> Result<Option<(Piece, Cost)>, Error> {
        let mut task = Task::default();
        (task.keep, task.assume) = (shape.observable.clone(), shape.assumed.clone());
        let mut settings = self.options.for_compiler();
        settings.budget = limit;
        let (spent, outer) = (Arc::new(AtomicU64::new(0)), settings.observer.take());
        let counter = Arc::clone(&spent);
        settings.observer = Some(Arc::new(move |progress| {
            counter.store(progress.work, Ordering::Relaxed);
            outer.as_ref().map_or(ControlFlow::Continue(()), |tell| tell(progress))
        }));
        let compiled = stablec_compiler::compile(&shape.program, &task, &settings);
        let spent = spent.load(Ordering::Relaxed);
        let compiled = match compiled {
            Ok(compiled) => compiled,
            Err(Stop::OverBudget) => return Ok(None),
            Err(Stop::OutOfMemory(_)) if limit.is_some() => return Ok(None),
            Err(other) => return Err(Error::of_compiler(other)),
        };

        // The tape is not made smooth in the choices. Those that a path leaves out have no bearing on the
        // example there, and counting them as seen would only hold EM back.
        let mut base = Weights::ones(compiled.variables.len());
        let (mut shares, mut weighed) = (IndexSet::<_, FxBuildHasher>::default(), Vec::new());
        for (index, original) in compiled.variables.iter().enumerate() {
            for value in [true, false] {
                let lit = Var::from_index(index).lit(value);
                match shape.factors[original.lit(value).code()] {
                    Factor::One => {}
                    Factor::Fixed(constant) => base.set(lit, self.constants[constant as usize]),
                    Factor::Learnt(share) => {
                        weighed.push((lit, shares.insert_full(share as usize).0))
                    }
                }
            }
            base.declare_normalized(Var::from_index(index));
        }
        let moved =
            |var: &Var| Var::from_index(compiled.variables.binary_search(var).expect("it is kept"));
        let observable: Vec<Var> = shape.observable.iter().map(moved).collect();
        let cost = COMPILATION + spent + EDGE * compiled.circuit.edge_count() as Cost;
        let variation =
            Variation { weight_count: shares.len(), weighed: &weighed, observable: &observable };
        let tape = Tape::record(Arc::new(compiled.circuit), &base, variation, &[Vec::new()]);
        Ok(Some((
            Piece { tape, shares: shares.into_iter().collect(), rows: Rows::default() },
            cost,
        )))
    }
}
