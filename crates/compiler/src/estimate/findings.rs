//! What is known of one query, and the bounds, the interval and the estimate that follow from it.
//!
//! The interval is a *confidence sequence*: with probability 99% it holds the answer at all times at
//! once, so it may be watched, stopped at will, and pooled. For `k` hits in `n` tosses of a coin with
//! bias `p`, and any fixed `λ`, `exp(λk) / (1 + p(e^λ - 1))^n` is a positive martingale with mean 1.
//! By Ville's inequality it ever reaches `1/α` with probability at most `α`. The interval is the `p`
//! for which none of a few `λ` does, and `α` is shared out among those.

use stablec_core::Real;

use super::span::Span;
use crate::tuning::estimate::{BETS, BOLDEST_BET};
use crate::tuning::race::{LONGEST_ROUND, SEQUENTIAL};

/// How the 1% of failures is shared among the samples that meet the evidence, and each of two rates.
const RISK_OF_COUNTS: f64 = 0.008;
const RISK_OF_A_RATE: f64 = 0.001;
/// The twelve digits that `query` prints.
const PRINTED: f64 = 1e-12;

/// How often an event has happened, in samples from sets of worlds that each hold all of it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Rate {
    pub hits: u64,
    /// The sum over all samples of 1 over the probability of their set: how many plain samples would
    /// be expected to give as many hits.
    pub exposure: Real,
}

/// What sampling has found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Samples {
    /// Of the exact samples given the evidence, those in which the query holds, and fails.
    pub counts: [u64; 2],
    /// The same for the two events on their own.
    pub rates: [Rate; 2],
}

impl Samples {
    pub(super) fn add(&mut self, other: &Self) {
        for side in 0..2 {
            self.counts[side] += other.counts[side];
            self.rates[side].hits += other.rates[side].hits;
            self.rates[side].exposure = self.rates[side].exposure + other.rates[side].exposure;
        }
    }
}

/// The numbers that no bet refutes. `end` takes `λ` and `ln(1/α)`, and gives the `p` at which that
/// martingale is `1/α`: a lower end for a positive `λ`, and an upper end for a negative one.
fn unrefuted(risk: f64, end: impl Fn(f64, f64) -> f64) -> [f64; 2] {
    let level = (2.0 * f64::from(BETS) / risk).ln();
    let bets = (0..BETS).map(|halvings| BOLDEST_BET * 0.5f64.powi(halvings));
    let low = bets.clone().map(|bet| end(bet, level)).fold(0.0, f64::max);
    [low, bets.map(|bet| end(-bet, level)).fold(f64::INFINITY, f64::min)]
}

fn of_counts([hits, misses]: [u64; 2]) -> Span {
    if hits + misses == 0 {
        return Span::ANY;
    }
    let (hits, all) = (hits as f64, (hits + misses) as f64);
    let end = |bet: f64, level: f64| ((bet * hits - level) / all).exp_m1() / bet.exp_m1();
    let [low, high] = unrefuted(RISK_OF_COUNTS, end).map(Real::from);
    Span { low, high }.meet(Span::ANY)
}

impl Rate {
    /// A sample from a set of probability `m` hits with `p/m`, and `1 + x ≤ exp(x)`. So
    /// `exp(λk - p(e^λ - 1)·exposure)` is a supermartingale, whichever sets were used and when.
    fn span(self) -> Span {
        if self.exposure == Real::ZERO {
            return Span::ANY;
        }
        let end = |bet: f64, level: f64| (bet * self.hits as f64 - level) / bet.exp_m1();
        let [low, high] =
            unrefuted(RISK_OF_A_RATE, end).map(|hits| Real::from(hits) / self.exposure);
        Span { low, high }
    }
}

/// How often one term of a result of the compiler may have been rounded, if it told its observer of
/// progress this many times, once before each round. Its engines never subtract, and pay at least one
/// unit of work for each operation that a term goes through.
pub(super) fn roundings_of_compiler(reports: u64) -> f64 {
    // Half, as a span allows twice the error of each rounding, which only far longer runs would need.
    0.51 * (SEQUENTIAL + reports.saturating_sub(1) * LONGEST_ROUND) as f64
}

/// What is known of one query.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Findings {
    /// Bounds on the probabilities of the events `yes`, `no` and `given`.
    pub(super) masses: [Span; 3],
    pub(super) tally: Samples,
}

/// What follows for the probability of one query.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    /// `None` if no sample has met the evidence.
    pub probability: Option<Real>,
    /// They are certain.
    pub bounds: [f64; 2],
    /// It lies within the bounds, and holds with 99% confidence.
    pub interval: [f64; 2],
}

impl Verdict {
    /// For an answer that the compiler gave after telling its observer of progress this many times.
    pub fn exact(probability: Real, reports: u64) -> Self {
        let within = |roundings| Span::at(probability).widened(roundings).to_f64();
        let (bounds, interval) =
            (within(roundings_of_compiler(reports)), within(PRINTED / f64::EPSILON));
        Self { probability: Some(probability), bounds, interval }
    }
}

impl Default for Findings {
    fn default() -> Self {
        Self { masses: [Span::ANY; 3], tally: Samples::default() }
    }
}

impl Findings {
    /// This together with what another run on the same question has found, with other random numbers.
    #[must_use]
    pub fn pooled(mut self, other: &Self) -> Self {
        self.masses = std::array::from_fn(|event| self.masses[event].meet(other.masses[event]));
        self.tally.add(&other.tally);
        self
    }

    /// The number of exact samples given the evidence.
    fn samples(&self) -> u64 {
        self.tally.counts.iter().sum()
    }

    /// It takes the evidence to be possible.
    pub fn verdict(&self) -> Verdict {
        let ([yes, no, given], Samples { counts, rates }) = (self.masses, self.tally);
        let bounds = Span::share(yes, no, given);
        let events = [yes.narrowed(rates[0].span()), no.narrowed(rates[1].span())];
        let by_rates = bounds.narrowed(Span::share(events[0], events[1], given));
        let by_counts = of_counts(counts);
        let interval = by_rates.narrowed(by_counts);

        let mean = |side: usize| {
            let (Rate { hits, exposure }, span) = (rates[side], events[side]);
            match exposure == Real::ZERO || span == self.masses[side] && span.width() < span.low {
                // The samples add nothing to these bounds.
                true => (span.low + span.high) * 0.5.into(),
                false => span.clamp(Real::from(hits as f64) / exposure),
            }
        };
        let [hits, misses] = match self.samples() > 0 && by_counts.width() <= by_rates.width() {
            true => counts.map(|count| Real::from(count as f64)),
            false => [mean(0), mean(1)],
        };
        let is_met = rates.iter().any(|rate| rate.hits > 0);
        let share = is_met.then(|| interval.clamp(hits / (hits + misses)));
        let interval = if is_met { interval } else { bounds };
        Verdict { probability: share, bounds: bounds.to_f64(), interval: interval.to_f64() }
    }

    /// All its numbers, to be stored.
    pub fn to_words(&self) -> Vec<u64> {
        let Samples { counts, rates } = self.tally;
        let reals = self
            .masses
            .iter()
            .flat_map(|span| [span.low, span.high])
            .chain(rates.map(|rate| rate.exposure));
        let reals = reals
            .map(Real::parts)
            .flat_map(|(mantissa, exponent)| [mantissa.to_bits(), exponent as u64]);
        reals.chain(counts).chain(rates.map(|rate| rate.hits)).collect()
    }

    /// The inverse of [`to_words`](Self::to_words).
    pub fn from_words(words: &[u64]) -> Option<Self> {
        let words: &[u64; 20] = words.try_into().ok()?;
        let real = |at: usize| Real::new(f64::from_bits(words[2 * at]), words[2 * at + 1] as i64);
        let masses = [0, 2, 4].map(|at| Span { low: real(at), high: real(at + 1) });
        let rates = [0, 1].map(|side| Rate { hits: words[18 + side], exposure: real(6 + side) });
        Some(Self { masses, tally: Samples { counts: [words[16], words[17]], rates } })
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// Each run is stopped as soon as its interval misses, which an interval for a fixed number of
    /// samples does not survive. The weighted samples come from sets of changing probability.
    #[test]
    fn a_watcher_who_stops_at_the_first_miss_seldom_gets_one() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        for (answer, masses) in
            [(0.5, [1.0; 3]), (0.01, [1.0, 0.5, 0.02]), (1e-12, [1.0, 1e-10, 2e-12])]
        {
            let mut misses = 0;
            for _ in 0..500 {
                let (mut findings, mut has_missed) = (Findings::default(), false);
                for look in 0..60 {
                    let (mass, worlds): (f64, u64) =
                        (masses[look % 3], 1 + (look * look / 8) as u64);
                    let hits =
                        (0..worlds).filter(|_| rng.random_bool(answer / mass)).count() as u64;
                    let rate = |hits| Rate { hits, exposure: (worlds as f64 / mass).into() };
                    findings.tally.add(&match mass == 1.0 {
                        true => Samples {
                            counts: [hits, worlds - hits],
                            rates: [hits, worlds - hits].map(rate),
                        },
                        false => Samples { counts: [0; 2], rates: [rate(hits), Rate::default()] },
                    });
                    let [low, high] = findings.verdict().interval;
                    has_missed |= !(low..=high).contains(&answer);
                    assert!(look < 59 || high - low < answer, "{low} to {high}");
                }
                misses += u32::from(has_missed);
            }
            assert!(misses <= 5, "{misses} of 500 runs missed {answer}");
        }
    }
}
