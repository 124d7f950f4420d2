//! Running a tape forwards and backwards, with a row in each lane.
//!
//! Everything is tried in plain doubles, and done again with wide exponents if those run out of range.

use std::ops::Range;

use stablec_core::Lists;

use super::{Step, Tape};
use crate::Real;
use crate::lanes::{Lanes, Plain, Unchecked, Wide};
use crate::traversal::add;
use crate::vectors::with_widest;

const LANES: usize = Tape::LANES;
/// Beside a probability of at least this, terms that have underflowed do not count. EM drives weights
/// towards 0, so there nearly always are some.
const SAFE: f64 = 1e-250;

/// One thread's working memory, for any tape.
#[derive(Default)]
pub struct Registers {
    plain: Bank<Plain<LANES>>,
    unchecked: Bank<Unchecked<LANES>>,
    wide: Bank<Wide<LANES>>,
}

struct Bank<L> {
    values: Vec<L>,
    /// By slot: the derivative by its value. Those of the steps are zero between passes.
    adjoints: Vec<L>,
}

impl<L> Default for Bank<L> {
    fn default() -> Self {
        Self { values: Vec::new(), adjoints: Vec::new() }
    }
}

/// The result of [`Tape::likelihood`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Likelihood {
    /// The natural logarithm of the product of the possible rows' outputs, each to the power of its count.
    pub logarithm: f64,
    /// The derivative of that by the logarithm of each weight: how often it is expected to be used.
    pub usage: Vec<f64>,
    /// The rows whose output is exactly zero.
    pub impossible: Vec<usize>,
}

impl Tape {
    /// The outputs of each row. `inputs` has one row after the other, and so has the result.
    pub fn evaluate(&self, registers: &mut Registers, inputs: &[Real], rows: usize) -> Vec<Real> {
        let Registers { plain, wide, .. } = registers;
        let plain = with_widest(
            u32::MAX,
            #[inline(always)]
            || self.evaluate_in(plain, inputs, rows),
        );
        let wide = || {
            with_widest(
                u32::MAX,
                #[inline(always)]
                || self.evaluate_in(wide, inputs, rows),
            )
        };
        plain.or_else(wide).expect("wide exponents do not run out")
    }

    /// For each row, the derivative by each input of a function of the outputs. `slopes` gets a row's
    /// number and outputs, and replaces those with the function's derivatives by them.
    pub fn differentiate(
        &self,
        registers: &mut Registers,
        inputs: &[Real],
        rows: usize,
        slopes: &impl Fn(usize, &mut [Real]),
    ) -> Vec<Real> {
        let Registers { plain, wide, .. } = registers;
        let plain = with_widest(
            u32::MAX,
            #[inline(always)]
            || self.differentiate_in(plain, inputs, rows, slopes),
        );
        let wide = || {
            with_widest(
                u32::MAX,
                #[inline(always)]
                || self.differentiate_in(wide, inputs, rows, slopes),
            )
        };
        plain.or_else(wide).expect("wide exponents do not run out")
    }

    /// Takes the first output as the probability of a row, under weights from 0 to 1 that all rows share.
    ///
    /// A row lists the literals that it rules out, by their position among those of the
    /// [observable](super::Variation::observable) variables. `counts` says how often each row was seen.
    pub fn likelihood(
        &self,
        registers: &mut Registers,
        weights: &[Real],
        (rows, counts): (&Lists<u32>, &[f64]),
        range: Range<usize>,
    ) -> Likelihood {
        let (Registers { unchecked, wide, .. }, data) = (registers, (rows, counts));
        let plain = with_widest(
            u32::MAX,
            #[inline(always)]
            || self.likelihood_in(unchecked, weights, data, range.clone(), SAFE.into()),
        );
        let wide = || {
            with_widest(
                u32::MAX,
                #[inline(always)]
                || self.likelihood_in(wide, weights, data, range.clone(), Real::ZERO),
            )
        };
        plain.or_else(wide).expect("wide exponents do not run out")
    }

    #[inline(always)]
    fn evaluate_in<L: Lanes>(
        &self,
        bank: &mut Bank<L>,
        inputs: &[Real],
        rows: usize,
    ) -> Option<Vec<Real>> {
        self.prepare(bank);
        let mut outputs = Vec::with_capacity(rows * self.outputs.len());
        for block in blocks(0..rows) {
            self.load(bank, inputs, block.clone());
            self.forward(bank);
            for lane in 0..block.len() {
                for &output in &self.outputs {
                    outputs.push(bank.values[output as usize].get(lane)?);
                }
            }
        }
        Some(outputs)
    }

    #[inline(always)]
    fn differentiate_in<L: Lanes>(
        &self,
        bank: &mut Bank<L>,
        inputs: &[Real],
        rows: usize,
        slopes: &impl Fn(usize, &mut [Real]),
    ) -> Option<Vec<Real>> {
        self.prepare(bank);
        let mut derivatives = Vec::with_capacity(inputs.len());
        let (mut cells, mut seeds) = (vec![Real::ZERO; self.outputs.len()], Vec::new());
        for block in blocks(0..rows) {
            self.load(bank, inputs, block.clone());
            self.forward(bank);
            seeds.clear();
            seeds.resize(self.outputs.len(), L::zero());
            for (lane, row) in block.clone().enumerate() {
                for (cell, &output) in cells.iter_mut().zip(&self.outputs) {
                    *cell = bank.values[output as usize].get(lane)?;
                }
                slopes(row, &mut cells);
                seeds.iter_mut().zip(&cells).for_each(|(seed, &slope)| seed.set(lane, slope));
            }
            bank.adjoints[..self.first_step()].fill(L::zero());
            self.backward(bank, &seeds);
            for lane in 0..block.len() {
                for adjoint in &bank.adjoints[self.constants.len()..self.first_step()] {
                    derivatives.push(adjoint.get(lane)?);
                }
            }
        }
        Some(derivatives)
    }

    #[inline(always)]
    fn likelihood_in<L: Lanes>(
        &self,
        bank: &mut Bank<L>,
        weights: &[Real],
        (rows, counts): (&Lists<u32>, &[f64]),
        range: Range<usize>,
        least: Real,
    ) -> Option<Likelihood> {
        self.prepare(bank);
        let first_weight = self.constants.len();
        let allowed = first_weight + weights.len()..self.first_step();
        for (value, &weight) in bank.values[first_weight..].iter_mut().zip(weights) {
            *value = L::splat(weight);
        }
        // The adjoints of the weights are never reset, so each lane sums over its rows.
        bank.adjoints[..self.first_step()].fill(L::zero());
        let mut likelihood = Likelihood::default();
        for block in blocks(range) {
            bank.values[allowed.clone()].fill(L::one());
            for (lane, row) in block.clone().enumerate() {
                for &excluded in &rows[row] {
                    bank.values[allowed.start + excluded as usize].set(lane, Real::ZERO);
                }
            }
            self.forward(bank);
            let mut seed = L::zero();
            for (lane, row) in block.enumerate() {
                let probability = bank.values[self.outputs[0] as usize].get(lane)?;
                if probability < least {
                    return None;
                } else if probability == Real::ZERO {
                    likelihood.impossible.push(row);
                } else {
                    likelihood.logarithm += counts[row] * probability.ln();
                    seed.set(lane, Real::from(counts[row]) / probability);
                }
            }
            self.backward(bank, &[seed]);
        }
        for (adjoint, &weight) in bank.adjoints[first_weight..].iter().zip(weights) {
            let sum =
                (0..LANES).try_fold(Real::ZERO, |sum, lane| Some(sum + adjoint.get(lane)?))?;
            likelihood.usage.push((sum * weight).to_f64());
        }
        Some(likelihood)
    }

    #[inline(always)]
    fn prepare<L: Lanes>(&self, bank: &mut Bank<L>) {
        if bank.values.len() < self.size() {
            bank.values.resize(self.size(), L::zero());
            bank.adjoints.resize(self.size(), L::zero());
        }
        // What were inputs to the last tape may be steps of this one.
        bank.adjoints[..self.size()].fill(L::zero());
        for (value, &constant) in bank.values.iter_mut().zip(&self.constants) {
            *value = L::splat(constant);
        }
    }

    #[inline(always)]
    fn load<L: Lanes>(&self, bank: &mut Bank<L>, inputs: &[Real], block: Range<usize>) {
        let values = &mut bank.values[self.constants.len()..self.first_step()];
        for (lane, row) in block.enumerate() {
            for (value, &input) in values.iter_mut().zip(&inputs[row * self.inputs..]) {
                value.set(lane, input);
            }
        }
    }

    #[inline(always)]
    fn forward<L: Lanes>(&self, bank: &mut Bank<L>) {
        let values = &mut bank.values[..];
        for (&Step { left, right, addend }, slot) in self.steps.iter().zip(self.first_step()..) {
            values[slot] =
                values[left as usize].times(&values[right as usize]).plus(&values[addend as usize]);
        }
    }

    /// Adds to the adjoints of the inputs the derivatives of the outputs, each times its seed.
    #[inline(always)]
    fn backward<L: Lanes>(&self, bank: &mut Bank<L>, seeds: &[L]) {
        let (values, adjoints) = (&bank.values[..], &mut bank.adjoints[..]);
        for (&output, seed) in self.outputs.iter().zip(seeds) {
            add(&mut adjoints[output as usize], seed);
        }
        for (&Step { left, right, addend }, slot) in
            self.steps.iter().zip(self.first_step()..self.size()).rev()
        {
            let adjoint = std::mem::replace(&mut adjoints[slot], L::zero());
            add(&mut adjoints[left as usize], &adjoint.times(&values[right as usize]));
            add(&mut adjoints[right as usize], &adjoint.times(&values[left as usize]));
            add(&mut adjoints[addend as usize], &adjoint);
        }
    }
}

fn blocks(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(LANES).map(move |start| start..rows.end.min(start + LANES))
}
