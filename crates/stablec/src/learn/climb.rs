//! Expectation maximisation, with extrapolation and restarts.
//!
//! A step of EM makes each share proportional to its expected usage, and never lowers the likelihood.
//! Where much is hidden its steps are short and alike, so an iteration takes two, leaps to where they
//! are heading (SQUAREM, by Varadhan and Roland), and keeps the leap only if it is no worse. Each
//! statement has a length of leap of its own, as those that few examples bear on move slowest.

use std::ops::Range;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Learning;
use super::likelihood::Likelihood;
use super::parameters::{Parameters, normalize};
use crate::{Error, Options, Stage};

/// Without [`Learning::restarts`], the most runs. If one start in three leads to the best summit, all
/// of these miss it once in 650 times.
const MOST_RUNS: usize = 16;
/// Up to this many steps of tapes, about a millisecond, runs go on although they agree.
const QUICK_STEPS: usize = 150_000;
/// After this many, some seconds, no further run starts although none agree.
const SLOW_STEPS: usize = 1_000_000_000;
/// Runs whose log-likelihoods differ by less than this for each example have ended equally well.
const SAME_SUMMIT: f64 = 1e-6;
/// A leap leaves at least this much of a share, since EM never returns from 0.
const LEAST_LEFT: f64 = 0.01;
/// The longest leap grows by this factor while leaps succeed, and shrinks by it when one fails.
const REACH_FACTOR: f64 = 4.0;
/// EM only approaches 0, so at the end a share below this is tried at 0.
const VANISHING: f64 = 1e-4;
/// A relative change below this is taken for the rounding of a pass.
const ROUNDING: f64 = 1e-13;
/// The part of equal shares that is mixed into starts under which an example is impossible.
const NUDGE: f64 = 0.01;

/// The end of a run.
pub(super) struct Summit {
    pub shares: Vec<f64>,
    pub log_likelihood: f64,
    pub history: Vec<f64>,
    pub has_converged: bool,
    /// The tunables on which no example bears.
    pub idle: Vec<usize>,
}

/// Some shares, with what a pass has found there.
struct Point {
    shares: Vec<f64>,
    usage: Vec<f64>,
    log_likelihood: f64,
    /// What is maximised: the log-likelihood with the prior.
    height: f64,
}

struct Run {
    end: Point,
    history: Vec<f64>,
    has_converged: bool,
}

struct Climber<'a> {
    likelihood: &'a Likelihood,
    parameters: &'a Parameters,
    learning: &'a Learning,
    options: &'a Options,
    /// The least gain of an iteration that is worth another.
    least_gain: f64,
    passes: usize,
    stage: Stage,
}

/// The first run starts as the program says, and a later one replaces it only if it ends higher.
pub(super) fn best_of_runs(
    likelihood: &Likelihood,
    parameters: &Parameters,
    examples: usize,
    learning: &Learning,
    options: &Options,
) -> Result<Summit, Error> {
    let (least_gain, margin) =
        (learning.tolerance * examples as f64, SAME_SUMMIT * examples as f64);
    let stage = Stage::Learning { run: 1, iteration: 0, log_likelihood: f64::NEG_INFINITY };
    let mut climber =
        Climber { likelihood, parameters, learning, options, least_gain, passes: 0, stage };
    let mut random = Xoshiro256PlusPlus::seed_from_u64(options.seed);
    let mut best = climber.run(1, parameters.as_given(parameters.random(&mut random)))?;
    let mut is_confirmed = false;
    for number in 2..=learning.restarts.map_or(MOST_RUNS, |restarts| restarts.saturating_add(1)) {
        let patience = if is_confirmed { QUICK_STEPS } else { SLOW_STEPS };
        if learning.restarts.is_none() && climber.passes.saturating_mul(likelihood.steps) > patience
        {
            break;
        }
        let run = climber.run(number, parameters.random(&mut random))?;
        if run.end.height > best.end.height + margin {
            (best, is_confirmed) = (run, false);
        } else {
            is_confirmed |= run.end.height > best.end.height - margin;
        }
    }
    climber.finish(best, parameters.random(&mut random))
}

impl Climber<'_> {
    fn at(&mut self, shares: Vec<f64>) -> Result<Point, Error> {
        self.options.check(self.stage)?;
        self.passes += 1;
        let found = self.likelihood.expect(self.parameters, &shares);
        let prior = match self.learning.prior {
            0.0 => 0.0,
            prior => prior * shares.iter().map(|share| share.ln()).sum::<f64>(),
        };
        Ok(Point {
            shares,
            usage: found.usage,
            log_likelihood: found.log_likelihood,
            height: found.log_likelihood + prior,
        })
    }

    /// Where a step of EM leads.
    fn step(&self, from: &Point) -> Vec<f64> {
        let mut shares: Vec<f64> =
            from.usage.iter().map(|usage| usage + self.learning.prior).collect();
        for range in &self.parameters.ranges {
            if shares[range.clone()].iter().all(|&usage| usage == 0.0) {
                shares[range.clone()].copy_from_slice(&from.shares[range.clone()]);
            }
            normalize(&mut shares[range.clone()]);
        }
        shares
    }

    fn run(&mut self, number: usize, start: Vec<f64>) -> Result<Run, Error> {
        let mut here = self.at(start)?;
        if here.height == f64::NEG_INFINITY {
            here = self.at(self.parameters.in_proportion(|share| here.shares[share] + NUDGE))?;
        }
        let (mut history, mut reach) = (vec![here.log_likelihood], REACH_FACTOR);
        for iteration in 1..=self.learning.max_iterations {
            self.stage =
                Stage::Learning { run: number, iteration, log_likelihood: here.log_likelihood };
            let next = self.iterate(&here, &mut reach)?;
            let gain = next.height - here.height;
            // Only rounding can make it fall.
            if gain >= 0.0 {
                history.push(next.log_likelihood);
                here = next;
            }
            if gain <= self.least_gain || gain.is_nan() {
                return Ok(Run { end: here, history, has_converged: true });
            }
        }
        Ok(Run { end: here, history, has_converged: false })
    }

    fn iterate(&mut self, here: &Point, reach: &mut f64) -> Result<Point, Error> {
        let first = self.at(self.step(here))?;
        let second = self.step(&first);
        let path = [&here.shares[..], &first.shares, &second];
        let length = |range: &Range<usize>| leap_length(path, range.clone());
        let lengths: Vec<f64> = self.parameters.ranges.iter().map(length).collect();
        let longest = lengths.iter().copied().fold(1.0, f64::max);
        if longest > 1.0 {
            let mut shares = second.clone();
            for (range, length) in self.parameters.ranges.iter().zip(lengths) {
                leap(path, range.clone(), length.min(*reach), &mut shares);
            }
            let landed = self.at(shares)?;
            if landed.height.is_finite() {
                let settled = self.at(self.step(&landed))?;
                if settled.height >= first.height {
                    *reach *= if longest > *reach { REACH_FACTOR } else { 1.0 };
                    return Ok(settled);
                }
            }
            *reach = (reach.min(longest) / REACH_FACTOR).max(2.0);
        }
        self.at(second)
    }

    /// Tries vanishing shares at 0, and those on which nothing bears at their start, and keeps what is
    /// no worse. The latter have no usage, or do not move even from the random shares `anywhere`.
    fn finish(&mut self, run: Run, anywhere: Vec<f64>) -> Result<Summit, Error> {
        let Run { mut end, mut history, has_converged } = run;
        let parameters = self.parameters;
        let after = self.step(&end);
        let is_vanishing =
            |share: usize| end.shares[share] < VANISHING && after[share] < end.shares[share];
        if has_converged && (0..after.len()).any(is_vanishing) {
            let zeroed = self.at(parameters
                .in_proportion(|share| if is_vanishing(share) { 0.0 } else { after[share] }))?;
            if zeroed.height >= end.height {
                end = zeroed;
            }
        }
        let anywhere = self.at(anywhere)?;
        let is_idle = |&tunable: &usize| {
            let range = &parameters.ranges[tunable];
            let total: f64 = anywhere.usage[range.clone()].iter().sum();
            let stays = |share: usize| {
                (anywhere.usage[share] - total * anywhere.shares[share]).abs() <= total * ROUNDING
            };
            range.clone().all(|share| end.usage[share] == 0.0) || range.clone().all(stays)
        };
        let mut idle: Vec<usize> = (0..parameters.ranges.len()).filter(is_idle).collect();
        if !idle.is_empty() && self.learning.prior == 0.0 {
            let starts = parameters.as_given(parameters.in_proportion(|_| 1.0));
            let mut shares = end.shares.clone();
            for range in idle.iter().map(|&tunable| &parameters.ranges[tunable]) {
                shares[range.clone()].copy_from_slice(&starts[range.clone()]);
            }
            let reset = self.at(shares)?;
            if reset.height >= end.height - ROUNDING * end.height.abs().max(1.0) {
                end = reset;
            } else {
                idle.clear();
            }
        }
        history.pop();
        history.push(end.log_likelihood);
        Ok(Summit {
            shares: end.shares,
            log_likelihood: end.log_likelihood,
            history,
            has_converged,
            idle,
        })
    }
}

/// How many first steps away the end is, if the steps between these three points go on shrinking alike.
fn leap_length([start, first, second]: [&[f64]; 3], shares: Range<usize>) -> f64 {
    let (mut speed, mut slowing) = (0.0, 0.0);
    for share in shares {
        let step = first[share] - start[share];
        speed += step * step;
        slowing += (second[share] - first[share] - step).powi(2);
    }
    if speed > ROUNDING * ROUNDING { (speed / slowing).sqrt().max(1.0) } else { 1.0 }
}

/// A leap of length 1 lands on the last point of the path.
fn leap([start, first, second]: [&[f64]; 3], range: Range<usize>, length: f64, shares: &mut [f64]) {
    for share in range.clone() {
        let step = first[share] - start[share];
        let change = second[share] - first[share] - step;
        let target = start[share] + 2.0 * length * step + length * length * change;
        shares[share] = target.max(LEAST_LEFT * second[share]);
    }
    normalize(&mut shares[range]);
}
