//! Runs the compiler, the bounds and the samplers side by side, and watches what they find.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use stablec_compiler::estimate::{Estimator, Findings, Survey};
use stablec_core::Lit;

use super::turns::{Kind, Turns};
use super::{Estimate, Estimating};
use crate::answers::refusal;
use crate::{Error, Options, Problem, Stage, available_bytes};

/// The compiler runs alone for this long, so that an easy question costs no more than `query` does.
const HEAD_START: Duration = Duration::from_millis(30);
/// The time between two looks at what is known, and the most of it that looking may take.
const PAUSE: Duration = Duration::from_millis(20);
const PAUSE_PER_LOOK: u32 = 30;
/// The memory that is shared out where the system does not tell what is free.
const ASSUMED_MEMORY: usize = 1 << 31;

enum Event {
    Compiled(Result<Estimate, Error>),
    Prepared(Arc<Estimator>),
}

/// The workers. Dropping it tells them to stop, which they do when they next look at their clocks.
struct Workers {
    turns: Arc<Turns>,
    events: Sender<Event>,
    samplers: Vec<JoinHandle<()>>,
    cores: usize,
    memory: usize,
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.turns.end();
    }
}

pub(super) fn run(
    problem: &Problem,
    (atoms, asked): (Vec<String>, Vec<Lit>),
    estimating: &Estimating,
    options: &Options,
    watch: &mut dyn FnMut(&Estimate) -> ControlFlow<()>,
) -> Result<Estimate, Error> {
    let (deadline, (events, inbox)) = (super::deadline(options), channel());
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let cores = options.threads.map_or(cores, |most| most.clamp(1, cores));
    let memory =
        options.memory.or(available_bytes().map(|bytes| bytes / 3 * 2)).unwrap_or(ASSUMED_MEMORY);
    let mut workers =
        Workers { turns: Turns::new(cores), events, samplers: Vec::new(), cores, memory };
    workers.compile(problem, options)?;

    let identity = super::identity(problem, &asked);
    let unknown = Survey { findings: vec![Findings::default(); atoms.len()], ..Survey::default() };
    let known = |estimator: Option<&Estimator>| {
        let survey = estimator.map_or_else(|| unknown.clone(), Estimator::survey);
        match survey.is_possible {
            Some(false) => Err(refusal(
                stablec_evaluator::Error::Impossible,
                &problem.model.annotations.evidence,
            )),
            _ => {
                Ok(Estimate::of_survey(atoms.iter().cloned(), survey, identity, vec![options.seed]))
            }
        }
    };
    let (mut asked, mut estimator, mut pause) = (Some(asked), None, HEAD_START);
    let unlimited = Options { deadline: None, ..options.clone() };
    loop {
        match inbox.recv_timeout(pause.min(deadline.saturating_duration_since(Instant::now()))) {
            Ok(Event::Compiled(Err(Error::OutOfMemory(_) | Error::Cancelled))) | Err(_) => {}
            Ok(Event::Compiled(exact)) => return exact.map(|exact| Estimate { identity, ..exact }),
            Ok(Event::Prepared(prepared)) => workers.sample(estimator.insert(prepared))?,
        }
        asked.take().map(|asked| workers.bound(problem, asked, options.seed)).transpose()?;
        unlimited.check(Stage::Estimating)?;
        let start = Instant::now();
        let estimate = known(estimator.as_deref())?;
        let is_enough = estimating.error.is_some_and(|error| estimate.is_within(error));
        if start >= deadline || is_enough || watch(&estimate).is_break() {
            // How long a batch takes depends on what is in it, so none that was begun is left out.
            workers.turns.end();
            workers
                .samplers
                .drain(..)
                .for_each(|sampler| sampler.join().expect("sampling does not panic"));
            let last = known(estimator.as_deref())?;
            // An interval holds at all times, so the one that was narrow enough may stand.
            let has_widened =
                is_enough && estimating.error.is_some_and(|error| !last.is_within(error));
            return Ok(if has_widened { estimate } else { last });
        }
        pause = PAUSE.max(start.elapsed() * PAUSE_PER_LOOK).min(50 * PAUSE);
    }
}

impl Workers {
    fn memory_of(&self, kind: Kind) -> usize {
        (self.memory as f64 * kind.share()) as usize
    }

    fn compile(&self, problem: &Problem, options: &Options) -> Result<(), Error> {
        let cores = ((self.cores as f64 * Kind::Compiling.share()) as usize).max(1);
        let (clock, events) = (self.turns.clock(Kind::Compiling, cores), self.events.clone());
        let (problem, mut options) = (problem.clone(), options.clone());
        (options.threads, options.deadline) = (Some(cores), None);
        options.memory = Some(self.memory_of(Kind::Compiling));
        let work = move || {
            clock();
            let goes_on =
                move |_| clock().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()));
            options.observer = Some(Arc::new(goes_on));
            let exact = exactly(&options, |options| problem.query(options).map(Some));
            _ = exact.transpose().map(|exact| events.send(Event::Compiled(exact)));
        };
        spawn(work).map(drop)
    }

    fn bound(&self, problem: &Problem, asked: Vec<Lit>, seed: u64) -> Result<(), Error> {
        let (clock, events) = (self.turns.clock(Kind::Bounding, 1), self.events.clone());
        let (model, memory) = (Arc::clone(&problem.model), self.memory_of(Kind::Bounding));
        let work = move || {
            if clock().is_some() {
                let estimator = Arc::new(Estimator::new(
                    &model.program,
                    &model.annotations,
                    &asked,
                    seed,
                    memory,
                ));
                _ = events.send(Event::Prepared(Arc::clone(&estimator)));
                estimator.tighten(&clock);
            }
        };
        spawn(work).map(drop)
    }

    fn sample(&mut self, estimator: &Arc<Estimator>) -> Result<(), Error> {
        let room = self.memory_of(Kind::Sampling) / estimator.sampler_bytes();
        for stream in 0..room.clamp(1, self.cores) {
            let (clock, estimator) = (self.turns.clock(Kind::Sampling, 1), Arc::clone(estimator));
            self.samplers.push(spawn(move || estimator.sample(stream, &clock))?);
        }
        Ok(())
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Error> {
    thread::Builder::new()
        .spawn(work)
        .map_err(|cause| Error::OutOfMemory(format!("while starting a thread: {cause}")))
}

/// The compiler's answer, if `solve` gives one, with bounds that allow for its rounding.
pub(super) fn exactly(
    options: &Options,
    solve: impl FnOnce(&Options) -> Result<Option<crate::Answer<crate::Real>>, Error>,
) -> Result<Option<Estimate>, Error> {
    let (reports, inner) = (Arc::new(AtomicU64::new(0)), options.observer.clone());
    let counter = Arc::clone(&reports);
    let observer = move |stage| {
        counter.fetch_add(1, Relaxed);
        inner.as_ref().map_or(ControlFlow::Continue(()), |tell| tell(stage))
    };
    let answer = solve(&Options { observer: Some(Arc::new(observer)), ..options.clone() })?;
    Ok(answer.map(|answer| Estimate::of_answer(answer.probabilities, reports.load(Relaxed))))
}
