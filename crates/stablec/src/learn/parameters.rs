//! What is learnt: its places in the vector that EM works on, its names, and its text.
//!
//! The vector has a *share* for each outcome of each tunable statement. The shares of one statement
//! sum to 1, and a probability is its share of the room that the fixed heads leave.

use std::ops::Range;

use num_traits::Zero;
use rand::Rng;
use rustc_hash::FxHashMap;
use stablec_core::Lit;
use stablec_evaluator::Real;
use stablec_grounder::Tunable;
use stablec_text::{Source, parse_number};

use crate::BigRational;

/// The decimal places of a learnt probability. More would show only the rounding of the sums.
const DIGITS: usize = 12;
/// A probability below this is written with an exponent, so that it is never rounded to 0.
const SMALL: f64 = 1e-6;
/// Keeps a random start away from 0, from where EM is slow to recover.
const LEAST_DRAW: f64 = 0.05;

pub(super) struct Parameters {
    tunables: Vec<Tunable>,
    /// For each tunable, the positions of its shares: one for each head, and after a single head one
    /// for "no head".
    pub ranges: Vec<Range<usize>>,
    /// For each share, its room.
    pub rooms: Vec<Real>,
    /// For each tunable, the names of its heads.
    names: Vec<Vec<String>>,
}

impl Parameters {
    pub(super) fn new(tunables: Vec<Tunable>) -> Self {
        let (mut ranges, mut rooms) = (Vec::new(), Vec::new());
        for tunable in &tunables {
            let start = rooms.len();
            rooms.resize(start + tunable.heads.len().max(2), Real::from(&tunable.room));
            ranges.push(start..rooms.len());
        }
        Self { names: distinct_names(&tunables), tunables, ranges, rooms }
    }

    /// Each literal whose weight is learnt, with its share.
    pub(super) fn literals(&self) -> impl Iterator<Item = (Lit, usize)> {
        self.tunables.iter().zip(&self.ranges).flat_map(|(tunable, range)| {
            tunable.choices.iter().flat_map(|outcomes| outcomes.iter().copied().zip(range.clone()))
        })
    }

    pub(super) fn name(&self, tunable: usize) -> &str {
        &self.names[tunable][0]
    }

    /// The shares in proportion to what `weight` gives each.
    pub(super) fn in_proportion(&self, weight: impl FnMut(usize) -> f64) -> Vec<f64> {
        let mut shares: Vec<f64> = (0..self.rooms.len()).map(weight).collect();
        self.ranges.iter().for_each(|range| normalize(&mut shares[range.clone()]));
        shares
    }

    pub(super) fn random(&self, random: &mut impl Rng) -> Vec<f64> {
        self.in_proportion(|_| LEAST_DRAW - (1.0 - random.random::<f64>()).ln())
    }

    /// The starts that the program gives. The other outcomes divide what those leave as in `shares`.
    pub(super) fn as_given(&self, mut shares: Vec<f64>) -> Vec<f64> {
        for (tunable, range) in
            self.tunables.iter().zip(&self.ranges).filter(|(tunable, _)| !tunable.room.is_zero())
        {
            let room = self.rooms[range.start].to_f64();
            let given = |at: usize| Some(tunable.heads.get(at)?.start? / room);
            let shares = &mut shares[range.clone()];
            let left = 1.0 - (0..shares.len()).filter_map(given).sum::<f64>();
            let free: f64 =
                (0..shares.len()).filter(|&at| given(at).is_none()).map(|at| shares[at]).sum();
            for (at, share) in shares.iter_mut().enumerate() {
                *share = given(at).unwrap_or(*share / free * left.max(0.0));
            }
            normalize(shares);
        }
        shares
    }

    /// For each tunable, the probabilities of its heads as short decimals that never pass the room.
    pub(super) fn rounded(&self, shares: &[f64]) -> Vec<Vec<f64>> {
        let round = |(tunable, range): (&Tunable, &Range<usize>)| {
            let (shares, room) = (&shares[range.clone()], self.rooms[range.start].to_f64());
            let decimal = |share: &f64| match share * room {
                small @ ..SMALL => format!("{small:.6e}"),
                probability => format!("{probability:.DIGITS$}"),
            };
            let mut texts: Vec<String> = shares.iter().map(decimal).collect();
            // The largest takes what the others leave, rounded down.
            let largest =
                (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(0);
            if largest < tunable.heads.len() {
                texts[largest] = "0".into();
                let others: BigRational =
                    texts.iter().filter_map(|text| parse_number(text).ok()).sum();
                let unit = BigRational::from_integer(10u64.pow(DIGITS as u32).into());
                let units = ((&tunable.room - others) * unit).floor().max(BigRational::zero());
                texts[largest] = format!("{units}e-{DIGITS}");
            }
            texts[..tunable.heads.len()]
                .iter()
                .map(|text| text.parse().expect("it is a decimal"))
                .collect()
        };
        self.tunables.iter().zip(&self.ranges).map(round).collect()
    }

    pub(super) fn named(&self, probabilities: &[Vec<f64>]) -> Vec<(String, f64)> {
        self.names.iter().flatten().cloned().zip(probabilities.iter().flatten().copied()).collect()
    }

    /// The sources as one text, with each tunable statement in all its instances, or why that cannot be.
    pub(super) fn write_into(
        &self,
        sources: &[Source],
        probabilities: &[Vec<f64>],
    ) -> Result<String, String> {
        let mut edits = Vec::new();
        for (at, (tunable, probabilities)) in self.tunables.iter().zip(probabilities).enumerate() {
            let Some(template) = &tunable.template else {
                return Err(format!(
                    "the learnt program cannot be written, as {} is asserted or stands in a consulted file",
                    self.name(at)
                ));
            };
            let numbers = probabilities
                .iter()
                .map(|probability| format!("{probability:?}"))
                .chain([String::new()]);
            let statement: String = template
                .pieces
                .iter()
                .zip(numbers)
                .map(|(piece, number)| piece.clone() + &number)
                .collect();
            edits.push((template.source, template.span.clone(), statement));
        }
        edits.sort_by_key(|(source, span, _)| (*source, span.start));
        let (mut program, mut edits) = (String::new(), edits.into_iter().peekable());
        for (position, source) in sources.iter().enumerate() {
            if !program.is_empty() && !program.ends_with('\n') {
                program.push('\n');
            }
            let mut done = 0;
            while let Some((_, span, statement)) = edits.next_if(|&(source, ..)| source == position)
            {
                // A further instance of the last statement gets a line of its own.
                program.extend([source.text().get(done..span.start).unwrap_or("\n"), &statement]);
                done = span.end;
            }
            program.push_str(&source.text()[done..]);
        }
        Ok(program)
    }
}

/// Scales numbers to a sum of 1. If all are 0, they become equal.
pub(super) fn normalize(shares: &mut [f64]) {
    let (sum, count) = (shares.iter().sum::<f64>(), shares.len() as f64);
    shares.iter_mut().for_each(|share| *share = if sum > 0.0 { *share / sum } else { 1.0 / count });
}

/// Heads that read the same get their bodies, and if that is not enough, a number.
fn distinct_names(tunables: &[Tunable]) -> Vec<Vec<String>> {
    let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
    tunables
        .iter()
        .flat_map(|tunable| &tunable.heads)
        .for_each(|head| *uses.entry(&head.text).or_default() += 1);
    let mut taken: FxHashMap<String, usize> = FxHashMap::default();
    let mut name = |head: &str, body: &str| {
        let mut name = head.to_owned();
        if uses[head] > 1 && !body.is_empty() {
            name.extend([" :- ", &body.lines().map(str::trim).collect::<Vec<_>>().join(" ")]);
        }
        let count = taken.entry(name.clone()).or_default();
        *count += 1;
        if *count > 1 { format!("{name} #{count}") } else { name }
    };
    tunables
        .iter()
        .map(|tunable| tunable.heads.iter().map(|head| name(&head.text, &tunable.body)).collect())
        .collect()
}
