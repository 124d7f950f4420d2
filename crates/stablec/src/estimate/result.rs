//! What an estimate holds, how several are pooled, and how one is stored.

use serde::{Deserialize, Serialize};
use stablec_compiler::estimate::{Findings, Survey, Verdict};

use crate::error::invalid;
use crate::{Error, Real};

/// The result of [`estimate`](crate::estimate). It prints as a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// What is known of each query's probability given the evidence.
    pub queries: Vec<QueryEstimate>,
    /// Whether the compiler has finished, so that the probabilities are exact but for rounding.
    pub exact: bool,
    /// The number of worlds that were drawn.
    pub worlds: u64,
    /// Whether the evidence is known to be possible. If it is not possible, nothing here has a meaning.
    pub evidence_is_possible: bool,
    /// The question that it answers, or 0 if that is not known.
    pub(super) identity: u64,
    pub(super) seeds: Vec<u64>,
    pub(super) basis: Basis,
}

/// What the queries' numbers are worked out from.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Basis {
    /// How often the compiler told of its progress, which bounds its rounding errors.
    Compiled(u64),
    Sampled(Vec<Findings>),
}

/// What is known of one query.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct QueryEstimate {
    /// The query.
    pub atom: String,
    /// The estimate, or the exact probability. `None` if no sample has met the evidence.
    pub probability: Option<Real>,
    /// The probability is certainly at least this.
    pub lower: f64,
    /// It is certainly at most this.
    pub upper: f64,
    /// It lies between these with 99% confidence. Without an estimate, they are the bounds.
    pub interval: [f64; 2],
}

impl QueryEstimate {
    fn new(
        atom: String,
        Verdict { probability, bounds: [lower, upper], interval }: Verdict,
    ) -> Self {
        Self { atom, probability, lower, upper, interval }
    }
}

/// Numbers are kept as their bits, so that no bound moves.
#[derive(Serialize, Deserialize)]
struct Stored {
    format_version: u32,
    queries: Vec<(String, Vec<u64>)>,
    reports: Option<u64>,
    worlds: u64,
    evidence_is_possible: bool,
    identity: u64,
    seeds: Vec<u64>,
}

const FORMAT_VERSION: u32 = 1;

impl Estimate {
    pub(super) fn of_answer(probabilities: Vec<(String, Real)>, reports: u64) -> Self {
        let query =
            |(atom, probability)| QueryEstimate::new(atom, Verdict::exact(probability, reports));
        let queries = probabilities.into_iter().map(query).collect();
        Self {
            queries,
            exact: true,
            worlds: 0,
            evidence_is_possible: true,
            identity: 0,
            seeds: Vec::new(),
            basis: Basis::Compiled(reports),
        }
    }

    pub(super) fn of_survey(
        atoms: impl Iterator<Item = String>,
        survey: Survey,
        identity: u64,
        seeds: Vec<u64>,
    ) -> Self {
        let Survey { findings, worlds, is_possible } = survey;
        let queries = atoms
            .zip(&findings)
            .map(|(atom, own)| QueryEstimate::new(atom, own.verdict()))
            .collect();
        let evidence_is_possible = is_possible == Some(true);
        Self {
            queries,
            exact: false,
            worlds,
            evidence_is_possible,
            identity,
            seeds,
            basis: Basis::Sampled(findings),
        }
    }

    /// Whether each query has an estimate, which is within `error` of both ends of its interval.
    pub fn is_within(&self, error: f64) -> bool {
        let is_near = |query: &QueryEstimate| {
            let estimate = query.probability.map(Real::to_f64);
            estimate.is_some_and(|estimate| {
                query.interval.iter().all(|end| (end - estimate).abs() <= error)
            })
        };
        self.exact || self.evidence_is_possible && self.queries.iter().all(is_near)
    }

    /// Joins two estimates of the same question from different seeds. The result has the samples of
    /// both and the tighter of their bounds, or is exact if one of them is.
    pub fn pool(&self, other: &Self) -> Result<Self, Error> {
        let atoms = |estimate: &Self| {
            Vec::from_iter(estimate.queries.iter().map(|query| query.atom.clone()))
        };
        let identities = [self.identity, other.identity];
        if atoms(self) != atoms(other) || identities[0] != identities[1] && !identities.contains(&0)
        {
            return invalid("only estimates of the same model, queries and evidence can be pooled");
        }
        let (Basis::Sampled(own), Basis::Sampled(others)) = (&self.basis, &other.basis) else {
            return Ok(if self.exact { self } else { other }.clone());
        };
        if let Some(seed) = other.seeds.iter().find(|seed| self.seeds.contains(seed)) {
            return invalid(format!(
                "two estimates have the seed {seed}, and so the same samples; give each its own"
            ));
        }
        let survey = Survey {
            findings: own.iter().zip(others).map(|(own, other)| own.pooled(other)).collect(),
            worlds: self.worlds + other.worlds,
            is_possible: (self.evidence_is_possible || other.evidence_is_possible).then_some(true),
        };
        Ok(Self::of_survey(
            atoms(self).into_iter(),
            survey,
            self.identity,
            [&self.seeds[..], &other.seeds].concat(),
        ))
    }

    /// A form in which it can travel to where it is pooled.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (reports, words): (_, Vec<Vec<u64>>) = match &self.basis {
            Basis::Sampled(findings) => (None, findings.iter().map(Findings::to_words).collect()),
            Basis::Compiled(reports) => {
                let parts =
                    self.queries.iter().map(|query| query.probability.unwrap_or_default().parts());
                (
                    Some(*reports),
                    parts
                        .map(|(mantissa, exponent)| vec![mantissa.to_bits(), exponent as u64])
                        .collect(),
                )
            }
        };
        let queries = self.queries.iter().map(|query| query.atom.clone()).zip(words).collect();
        let Self { worlds, evidence_is_possible, identity, .. } = *self;
        let stored = Stored {
            format_version: FORMAT_VERSION,
            queries,
            reports,
            worlds,
            evidence_is_possible,
            identity,
            seeds: self.seeds.clone(),
        };
        serde_json::to_vec(&stored).expect("texts and integers can be written")
    }

    /// The inverse of [`to_bytes`](Self::to_bytes).
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let read = |stored: Stored| {
            let Stored { queries, worlds, identity, seeds, .. } = stored;
            if let Some(reports) = stored.reports {
                let exact = |(atom, words): (String, Vec<u64>)| {
                    let [mantissa, exponent] = words.try_into().ok()?;
                    Some((atom, Real::new(f64::from_bits(mantissa), exponent as i64)))
                };
                let probabilities = queries.into_iter().map(exact).collect::<Option<_>>()?;
                return Some(Self { identity, ..Self::of_answer(probabilities, reports) });
            }
            let findings = queries
                .iter()
                .map(|(_, words)| Findings::from_words(words))
                .collect::<Option<_>>()?;
            let survey = Survey {
                findings,
                worlds,
                is_possible: stored.evidence_is_possible.then_some(true),
            };
            Some(Self::of_survey(
                queries.into_iter().map(|(atom, _)| atom),
                survey,
                identity,
                seeds,
            ))
        };
        let stored = serde_json::from_slice(bytes)
            .ok()
            .filter(|stored: &Stored| stored.format_version == FORMAT_VERSION);
        stored.and_then(read).map_or_else(
            || invalid("these bytes are not an estimate that this version of stablec can read"),
            Ok,
        )
    }
}
