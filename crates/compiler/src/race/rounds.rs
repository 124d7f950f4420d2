//! A race: several engines on one problem, which meet after every round. The first to finish wins.

use std::cmp::Reverse;
use std::time::{Duration, Instant};

use super::coroutine::{Meter, coroutine};
use super::engine::{Engine, Obstacle, Status, Work};
use super::form::{Form, Role};
use super::pace::shares;
use super::threads::Threads;
use crate::options::{GivenUp, Progress};
use crate::tuning::race::{LONGEST_ROUND, SHORTEST_ROUND};

/// The means of a race.
#[derive(Clone, Copy)]
pub(crate) struct Track<'a> {
    pub threads: &'a Threads,
    /// A race within a race runs its entrants by turns, and keeps to its own slice.
    pub is_nested: bool,
    /// The bytes that all entrants together may hold.
    pub memory: usize,
}

pub(crate) type Start<'a, T> = Box<dyn FnOnce() -> Box<dyn Engine<T> + 'a> + Send + 'a>;

/// An engine that is set up only when its turn comes, which on an easy problem is never.
pub(crate) struct Entrant<'a, T> {
    name: &'static str,
    form: Form,
    /// How long the race goes on before it takes part.
    delay: Work,
    probation: Work,
    start: Option<Start<'a, T>>,
    engine: Option<Box<dyn Engine<T> + 'a>>,
    /// Its work in the present round.
    slice: Work,
    status: Status,
    /// For the log only. No decision depends on it.
    time: Duration,
}

impl<'a, T> Entrant<'a, T> {
    pub(crate) fn new(
        name: &'static str,
        role: Role,
        start: impl FnOnce() -> Box<dyn Engine<T> + 'a> + Send + 'a,
    ) -> Self {
        let (form, start) = (Form::new(role), Some(Box::new(start) as Start<'a, T>));
        Self {
            name,
            form,
            delay: 0,
            probation: 0,
            start,
            engine: None,
            slice: 0,
            status: Status::Running,
            time: Duration::ZERO,
        }
    }

    pub(crate) fn after(self, delay: Work) -> Self {
        Self { delay, ..self }
    }

    /// For this long after its delay, it gets one round, and more only while it [is on pace](Form::is_on_pace).
    pub(crate) fn on_probation(self, probation: Work) -> Self {
        Self { probation, ..self }
    }

    fn takes_part(&self, clock: Work) -> bool {
        let is_heard = self.form.granted == 0 || self.form.is_on_pace();
        clock >= self.delay + if is_heard { 0 } else { self.probation }
    }

    /// Lets it run alone before the race, for as long as it seems about to finish.
    pub(crate) fn tried_first(mut self, is_tried: bool) -> Self {
        self.form.has_trial = is_tried;
        self
    }

    /// Tells the size of the problem, in proportion to which an outsider may take memory.
    pub(crate) fn sized(mut self, size: Work) -> Self {
        self.form.size = size;
        self
    }

    fn log(&self) {
        let Self { name, status, time, form, .. } = self;
        let work = if let Status::Done(work) = status { *work } else { form.granted };
        let (seconds, Progress { done, bytes, .. }) = (time.as_secs_f64(), form.progress);
        log::debug!(target: "race", "{name} {work} {seconds:.4} {done:.3} {bytes} {status:?}");
    }

    /// Returns whether it has finished.
    fn run_slice(&mut self) -> bool {
        self.form.granted += self.slice;
        let (start, began) = (self.start.take(), Instant::now());
        let engine = self.engine.get_or_insert_with(|| start.expect("it has not started")());
        self.status = engine.run(self.form.granted);
        self.form.note(engine.progress(), engine.promise());
        self.form.is_doubtful = engine.is_doubtful();
        self.time += began.elapsed();
        matches!(self.status, Status::Done(_))
    }
}

/// The race as one engine, whose work is that of all its entrants. Of several that finish in one
/// round, the one with the longest slice wins. If all get stuck, it reports the obstacle of the last.
pub(crate) fn race<'a, T: Send + 'a>(
    entrants: Vec<Entrant<'a, T>>,
    track: Track<'a>,
) -> Box<dyn Engine<T> + 'a> {
    coroutine(move |meter| run(entrants, track, meter))
}

async fn run<T>(
    mut entrants: Vec<Entrant<'_, T>>,
    track: Track<'_>,
    meter: Meter,
) -> Result<T, Obstacle> {
    let (mut clock, mut obstacle, mut given_up) = (0, Obstacle::Width, GivenUp::default());
    while let Some(earliest) = entrants.iter().map(|entrant| entrant.delay).min() {
        meter.pay(0).await;
        clock = earliest.max(clock);
        let mut round = (clock / 8).clamp(SHORTEST_ROUND, LONGEST_ROUND);
        if track.is_nested {
            round = round.min(meter.left().max(SHORTEST_ROUND));
        }
        let before = clock;
        clock += hand_out(&mut entrants, clock, round);
        // On one thread the likeliest may then spare the others their turn, and on more they fill the gaps.
        entrants.sort_by_key(|entrant| Reverse(entrant.slice));
        let threads = (!track.is_nested).then_some(track.threads);
        run_round(&mut entrants, threads);
        let has_doubled = before.checked_ilog2() != clock.checked_ilog2();
        if !track.is_nested
            && (has_doubled || entrants.iter().any(|entrant| entrant.status != Status::Running))
        {
            entrants.iter().filter(|entrant| entrant.form.granted > 0).for_each(Entrant::log);
        }

        for at in 0..entrants.len() {
            let Entrant { name, status, slice, ref form, .. } = entrants[at];
            match status {
                Status::Running => meter.spend(slice),
                Status::Stuck(met) => obstacle = given_up.note(name, met),
                Status::Done(work) => {
                    meter.spend(work.saturating_sub(form.granted - slice));
                    let winner = entrants.swap_remove(at).engine.expect("it has run");
                    drop(entrants);
                    return Ok(winner.finish());
                }
            }
        }
        let progress = overall(&entrants);
        entrants.retain(|entrant| entrant.status == Status::Running);
        while overall(&entrants).bytes > track.memory {
            obstacle = given_up.note(evict(&mut entrants), Obstacle::Memory);
        }
        meter.report(Progress { given_up, ..progress });
    }
    Err(obstacle)
}

/// Sets the slices of a round, and returns by how much it moves the clock. A trial does not.
fn hand_out<T>(entrants: &mut [Entrant<'_, T>], clock: Work, round: Work) -> Work {
    entrants.iter_mut().for_each(|entrant| entrant.slice = 0);
    if let Some(entrant) = entrants.iter_mut().find(|entrant| entrant.form.has_trial) {
        entrant.slice = SHORTEST_ROUND;
        return 0;
    }
    let forms =
        entrants.iter().filter(|entrant| entrant.takes_part(clock)).map(|entrant| &entrant.form);
    let shares = shares(&forms.collect::<Vec<_>>(), clock);
    for (entrant, share) in
        entrants.iter_mut().filter(|entrant| entrant.takes_part(clock)).zip(shares)
    {
        entrant.slice = (share * round as f64) as Work;
    }
    round
}

fn run_round<T>(entrants: &mut [Entrant<'_, T>], threads: Option<&Threads>) {
    let mut running: Vec<_> = entrants.iter_mut().filter(|entrant| entrant.slice > 0).collect();
    let Some(threads) = threads.filter(|threads| running.len() > 1 && threads.are_entered()) else {
        running.into_iter().any(Entrant::run_slice);
        return;
    };
    threads.for_each(&mut running, |entrant| _ = entrant.run_slice());
}

fn overall<T>(entrants: &[Entrant<'_, T>]) -> Progress {
    let each = entrants.iter().map(|entrant| entrant.form.progress);
    Progress {
        states: each.clone().map(|progress| progress.states).sum(),
        bytes: each.clone().map(|progress| progress.bytes).sum(),
        done: each.map(|progress| progress.done).fold(0.0, f64::max),
        ..Progress::default()
    }
}

/// The entrant that has spent the most memory for its progress makes room for the others.
/// Returns its name.
fn evict<T>(entrants: &mut Vec<Entrant<'_, T>>) -> &'static str {
    let outlook = |at: &usize| {
        let Progress { bytes, done, .. } = entrants[*at].form.progress;
        bytes as f64 / done.max(1e-9)
    };
    let worst = (0..entrants.len()).max_by(|a, b| outlook(a).total_cmp(&outlook(b)));
    entrants.remove(worst.expect("some entrant holds the memory")).name
}
