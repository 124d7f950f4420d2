//! Bounds and estimates for a question that may be too hard to answer. No part of the stable interface.
//!
//! An [`Estimator`] is shared by one thread that tightens the bounds and any number that sample. It
//! starts none itself, and reads no clock: each worker gets a [`Clock`], at which it can be paused
//! and stopped.

mod batch;
mod envelope;
mod evidence;
mod findings;
mod lift;
mod model;
mod ranking;
mod relaxation;
mod span;
mod tightener;

use std::sync::{Arc, Mutex, MutexGuard};

use indexmap::IndexMap;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;
use stablec_core::{Annotations, Lit, Program, Real, Var};

use self::batch::{Batch, Schedule};
use self::envelope::Envelope;
use self::findings::Samples;
pub use self::findings::{Findings, Verdict};
use self::model::{Events, Model};
use self::span::Span;
use self::tightener::Tightener;
use crate::lanes::{LANES, Lanes};
use crate::maps::LitMap;
use crate::tuning::estimate::{FIRST_SIZE, FIRST_WIDTH, RARE, SAMPLED_SLICE, WORTH_SAMPLING};

/// Gives the seconds that its worker has worked so far, or `None` if it is to stop. It may block.
pub type Clock = Arc<dyn Fn() -> Option<f64> + Send + Sync>;

/// What is known of all queries.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Survey {
    /// For each query.
    pub findings: Vec<Findings>,
    /// The number of worlds that were drawn.
    pub worlds: u64,
    /// Whether the evidence can hold, if that is known.
    pub is_possible: Option<bool>,
}

/// Tests draw these, so that small programs meet every case.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub first_size: usize,
    pub first_width: usize,
    pub rare: f64,
    pub slice: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { first_size: FIRST_SIZE, first_width: FIRST_WIDTH, rare: RARE, slice: SAMPLED_SLICE }
    }
}

/// The work on one question.
pub struct Estimator {
    model: Model,
    schedule: Schedule,
    /// The events of the queries.
    events: FxHashSet<Lit>,
    seed: u64,
    memory: usize,
    pub(crate) settings: Settings,
    state: Mutex<State>,
}

struct State {
    /// Bounds on the probability of each event, and of its negation.
    masses: LitMap<Span>,
    tallies: Vec<Samples>,
    /// The parts of the evidence that no query depends on, and that no sample has met.
    unmet: FxHashSet<Lit>,
    envelopes: IndexMap<Lit, Arc<Envelope>>,
    worlds: u64,
}

impl Estimator {
    /// `program` must be stratified, and only its choices may have weights, none below zero. `memory`
    /// bounds the bytes of the attempts on the bounds, and of what they leave to the samplers.
    pub fn new(
        program: &Program,
        annotations: &Annotations,
        asked: &[Lit],
        seed: u64,
        memory: usize,
    ) -> Self {
        let model = Model::new(program, annotations, asked);
        let mut masses = LitMap::new(model.problem.program.var_count(), Span::ANY);
        (masses[model.truth], masses[!model.truth]) = (Span::at(Real::ONE), Span::at(Real::ZERO));
        let (tallies, unmet) =
            (vec![Samples::default(); asked.len()], model.aside.iter().copied().collect());
        let state =
            Mutex::new(State { masses, tallies, unmet, envelopes: IndexMap::new(), worlds: 0 });
        let events =
            model.queries.iter().flat_map(|events| [events.yes, events.no, events.given]).collect();
        Self {
            schedule: Schedule::new(&model),
            model,
            events,
            seed,
            memory,
            settings: Settings::default(),
            state,
        }
    }

    /// The bytes that each sampler holds.
    pub fn sampler_bytes(&self) -> usize {
        Batch::bytes(&self.model, &self.schedule)
    }

    /// What is known now.
    pub fn survey(&self) -> Survey {
        let state = self.state();
        let findings = |(events, &tally): (&Events, _)| Findings {
            masses: [events.yes, events.no, events.given].map(|event| state.masses[event]),
            tally,
        };
        let findings: Vec<Findings> =
            self.model.queries.iter().zip(&state.tallies).map(findings).collect();
        let possible = |is_met: bool, ways: &[Span]| match is_met
            || ways.iter().any(|way| way.low > Real::ZERO)
        {
            true => Some(true),
            false => ways.iter().all(|way| way.high == Real::ZERO).then_some(false),
        };
        let of_query = |own: &Findings| {
            let is_met = own.tally.rates.iter().any(|rate| rate.hits > 0);
            possible(is_met, &own.masses[2..]).or(possible(is_met, &own.masses[..2]))
        };
        let aside = state.unmet.iter().map(|&part| possible(false, &[state.masses[part]]));
        let parts: Vec<Option<bool>> = findings.iter().map(of_query).chain(aside).collect();
        let is_possible = if parts.contains(&Some(false)) {
            Some(false)
        } else {
            parts.iter().all(Option::is_some).then_some(true)
        };
        Survey { findings, worlds: state.worlds, is_possible }
    }

    /// Tightens the bounds until the clock says stop, or nothing is left to gain.
    pub fn tighten(&self, clock: &Clock) {
        Tightener::new(self, clock).run();
    }

    /// Samples until the clock says stop. Each call needs a `stream` of its own.
    ///
    /// Half of the time goes to plain samples, and the other half to the envelopes in turn.
    pub fn sample(&self, stream: usize, clock: &Clock) {
        let mut batch = Batch::new(&self.model, &self.schedule, self.rng(stream + 2));
        let batches = self.settings.slice.div_ceil(self.model.problem.size());
        let (mut lead, mut turn, mut before) = (0.0, stream, clock());
        while let Some(start) = before {
            let guide = (lead > 0.0).then(|| self.envelope(&mut turn)).flatten();
            self.sample_slice(
                &mut batch,
                guide.as_ref(),
                if guide.is_some() { 1 } else { batches },
            );
            before = clock();
            let took = before.map_or(0.0, |now| now - start);
            lead = if guide.is_some() { lead - took } else { lead.min(0.0) + took };
        }
    }

    fn sample_slice(
        &self,
        batch: &mut Batch<'_>,
        guide: Option<&(Lit, Arc<Envelope>)>,
        batches: usize,
    ) {
        let unmet: Vec<Lit> = self.state().unmet.iter().copied().collect();
        let (mut hits, mut met) = (vec![[0; 2]; self.model.queries.len()], Vec::new());
        for _ in 0..batches {
            batch.clear();
            guide.inspect(|(_, envelope)| envelope.draw(batch));
            batch.derive(|_, _| {});
            for (events, hits) in self.model.queries.iter().zip(&mut hits) {
                hits[0] += batch.among(Lanes::ALL, events.yes).count();
                hits[1] += batch.among(Lanes::ALL, events.no).count();
            }
            met.extend(unmet.iter().filter(|&&part| !batch.among(Lanes::ALL, part).is_empty()));
        }
        let (enclosed, mass) = guide
            .map_or((self.model.truth, Real::ONE), |(event, envelope)| (*event, envelope.mass));
        let (worlds, mut state) = (batches * LANES, self.state());
        state.worlds += worlds as u64;
        met.iter().for_each(|part: &Lit| _ = state.unmet.remove(part));
        for ((events, hits), tally) in self.model.queries.iter().zip(hits).zip(&mut state.tallies) {
            // Samples tell of an event only if they come from a set that holds all of it.
            let holds_evidence = enclosed == self.model.truth || enclosed == events.given;
            for (side, event) in [events.yes, events.no].into_iter().enumerate() {
                tally.counts[side] += if holds_evidence { hits[side] } else { 0 };
                if holds_evidence || enclosed == event {
                    let rate = &mut tally.rates[side];
                    (rate.hits, rate.exposure) =
                        (rate.hits + hits[side], rate.exposure + Real::from(worlds as f64) / mass);
                }
            }
        }
    }

    /// The next envelope whose samples can add to the bounds.
    fn envelope(&self, turn: &mut usize) -> Option<(Lit, Arc<Envelope>)> {
        let mut state = self.state();
        let State { envelopes, masses, .. } = &mut *state;
        envelopes.retain(|&event, _| self.is_worth_sampling(event, masses));
        *turn += 1;
        let (&event, envelope) = envelopes.get_index(turn.checked_rem(envelopes.len())?)?;
        Some((event, Arc::clone(envelope)))
    }

    fn is_worth_sampling(&self, event: Lit, masses: &LitMap<Span>) -> bool {
        let is_wide =
            |event: Lit| masses[event].width() > masses[event].high * WORTH_SAMPLING.into();
        let is_served =
            |events: &Events| events.given == event && (is_wide(events.yes) || is_wide(events.no));
        self.events.contains(&event) && (is_wide(event) || self.model.queries.iter().any(is_served))
    }

    /// Whether an envelope of this probability would be much better than what there is.
    fn wants_envelope(&self, event: Lit, mass: Real) -> bool {
        let state = self.state();
        let bar = state
            .envelopes
            .get(&event)
            .map_or(self.settings.rare.into(), |old| old.mass * 0.5.into());
        let bytes: usize = state.envelopes.values().map(|envelope| envelope.bytes()).sum();
        mass < bar && bytes < self.memory / 4 && self.is_worth_sampling(event, &state.masses)
    }

    fn adopt(&self, event: Lit, envelope: Envelope) {
        if envelope.mass > Real::ZERO && self.wants_envelope(event, envelope.mass) {
            self.state().envelopes.insert(event, Arc::new(envelope));
        }
    }

    /// Takes in bounds on an event and on its negation.
    fn learn(&self, event: Lit, [own, other]: [Span; 2]) {
        let masses = &mut self.state().masses;
        masses[event] = masses[event].meet(own).meet(other.complement());
        masses[!event] = masses[!event].meet(other).meet(own.complement());
        debug_assert!(masses[event].low <= masses[event].high, "two bounds contradict each other");
    }

    /// Whether this is evidence that no query depends on, and that is known to be possible.
    fn is_beside_the_point(&self, var: Var) -> bool {
        let (part, state) = (var.positive(), self.state());
        !self.events.contains(&part)
            && !self.events.contains(&!part)
            && (!state.unmet.contains(&part) || state.masses[part].low > Real::ZERO)
    }

    /// Random numbers that no other stream of this seed shares.
    fn rng(&self, stream: usize) -> Xoshiro256PlusPlus {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.seed);
        (0..stream).for_each(|_| rng.jump());
        rng
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("no worker panics")
    }
}
