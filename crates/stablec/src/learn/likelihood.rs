//! The expectation step: the probability of all examples, and how often each outcome was used in them.

use std::ops::Range;

use rustc_hash::FxHashSet;
use stablec_core::Lists;
use stablec_evaluator::{Real, Tape};

use super::parameters::Parameters;
use super::plan::Piece;
use crate::crew::Crew;

/// The rows of one task. It is fixed, so that sums do not depend on the number of threads.
const ROWS_AT_ONCE: usize = 32 * Tape::LANES;
/// Loading a weight and summing its usage over the lanes takes as long as this many steps.
const STEPS_FOR_A_WEIGHT: usize = 16;

pub(super) struct Likelihood {
    tables: Vec<Table>,
    /// A table and some of its rows.
    tasks: Vec<(usize, Range<usize>)>,
    /// The work of one pass, in steps of a tape.
    pub steps: usize,
    crew: Crew,
    threads: Option<usize>,
}

/// A [`Piece`], laid out for passes.
struct Table {
    tape: Tape,
    shares: Vec<usize>,
    /// The literals that each row rules out.
    rows: Lists<u32>,
    examples: Lists<u32>,
    counts: Vec<f64>,
}

/// What one pass finds.
pub(super) struct Expectation {
    /// Minus infinity if an example is impossible.
    pub log_likelihood: f64,
    /// By share.
    pub usage: Vec<f64>,
}

impl Likelihood {
    pub(super) fn new(pieces: Vec<Piece>, threads: Option<usize>) -> Self {
        let lay_out = |Piece { tape, shares, rows }| Table {
            tape,
            shares,
            rows: rows
                .keys()
                .map(|literals| literals.iter().map(|&lit| (!lit).code() as u32))
                .collect(),
            counts: rows.values().map(|examples| examples.len() as f64).collect(),
            examples: rows.into_values().collect(),
        };
        let mut likelihood = Self {
            tables: pieces.into_iter().map(lay_out).collect(),
            tasks: Vec::new(),
            steps: 0,
            crew: Crew::default(),
            threads,
        };
        likelihood.schedule();
        likelihood
    }

    fn schedule(&mut self) {
        let tasks = self.tables.iter().enumerate().flat_map(|(at, table)| {
            let count = table.rows.len();
            (0..count)
                .step_by(ROWS_AT_ONCE)
                .map(move |start| (at, start..count.min(start + ROWS_AT_ONCE)))
        });
        self.tasks = tasks.collect();
        let steps = |table: &Table| {
            table.tape.size() * table.rows.len().div_ceil(Tape::LANES)
                + STEPS_FOR_A_WEIGHT * table.shares.len()
        };
        self.steps = self.tables.iter().map(steps).sum();
    }

    /// Drops the examples that are impossible under any shares, and returns them.
    ///
    /// Those are the ones that are impossible where no share is 0. Nothing underflows, so a 0 is exact.
    pub(super) fn drop_impossible(&mut self, parameters: &Parameters) -> Vec<usize> {
        let mut dropped: FxHashSet<u32> = FxHashSet::default();
        let found = self.run(parameters, &parameters.in_proportion(|_| 1.0));
        for (&(table, _), found) in self.tasks.iter().zip(found) {
            dropped
                .extend(found.impossible.iter().flat_map(|&row| &self.tables[table].examples[row]));
        }
        for table in self.tables.iter_mut().filter(|_| !dropped.is_empty()) {
            let count = |examples: &[u32]| {
                examples.iter().filter(|example| !dropped.contains(example)).count()
            };
            let rows = table
                .rows
                .iter()
                .zip(table.examples.iter().map(count))
                .filter(|&(_, count)| count > 0);
            (table.rows, table.counts) = (
                rows.clone().map(|(row, _)| row.iter().copied()).collect(),
                rows.map(|(_, count)| count as f64).collect(),
            );
        }
        self.tables.iter_mut().for_each(|table| table.examples = Lists::new());
        self.schedule();
        dropped.into_iter().map(|example| example as usize).collect()
    }

    pub(super) fn expect(&self, parameters: &Parameters, shares: &[f64]) -> Expectation {
        let mut all = Expectation { log_likelihood: 0.0, usage: vec![0.0; shares.len()] };
        for (&(table, _), found) in self.tasks.iter().zip(self.run(parameters, shares)) {
            all.log_likelihood +=
                if found.impossible.is_empty() { found.logarithm } else { f64::NEG_INFINITY };
            for (&share, usage) in self.tables[table].shares.iter().zip(found.usage) {
                all.usage[share] += usage;
            }
        }
        all
    }

    fn run(&self, parameters: &Parameters, shares: &[f64]) -> Vec<stablec_evaluator::Likelihood> {
        self.crew.map(&self.tasks, self.steps, self.threads, |registers, (table, rows)| {
            let table = &self.tables[*table];
            let weight = |&share: &usize| Real::from(shares[share]) * parameters.rooms[share];
            let weights: Vec<Real> = table.shares.iter().map(weight).collect();
            table.tape.likelihood(registers, &weights, (&table.rows, &table.counts), rows.clone())
        })
    }
}
