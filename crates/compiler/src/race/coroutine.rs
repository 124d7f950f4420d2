//! Engines written as straight-line code.
//!
//! An `async` function is a state machine that the Rust compiler writes for us, so an engine can
//! pause in the middle of nested loops. There is no runtime: [`Engine::run`] polls the function
//! once, and it returns at the first `await` that finds its [`Meter`] empty.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use super::engine::{Engine, Obstacle, Status, Work};
use crate::Progress;

/// Counts a coroutine's work against what it has been granted, and carries its progress out.
///
/// One thread uses it at a time. The atomics only let that thread change between rounds.
#[derive(Clone, Default)]
pub(crate) struct Meter(Arc<Readings>);

#[derive(Default)]
struct Readings {
    spent: AtomicU64,
    granted: AtomicU64,
    /// Zero for none.
    promise: AtomicU64,
    is_doubtful: AtomicBool,
    progress: Mutex<Progress>,
}

impl Meter {
    pub(crate) fn spent(&self) -> Work {
        self.0.spent.load(Relaxed)
    }

    /// The work that may be done before the next pause.
    pub(crate) fn left(&self) -> Work {
        self.0.granted.load(Relaxed).saturating_sub(self.spent())
    }

    pub(crate) fn spend(&self, work: Work) {
        self.0.spent.store(self.spent().saturating_add(work), Relaxed);
    }

    /// Waits until more than this much is left. A step that cannot be paused does so first, in order
    /// not to hold up rivals that have had less time than it will take.
    pub(crate) async fn save_up(&self, work: Work) {
        poll_fn(|_| if self.left() > work { Poll::Ready(()) } else { Poll::Pending }).await;
    }

    /// Spends, and waits until there is something left again.
    pub(crate) async fn pay(&self, work: Work) {
        self.spend(work);
        self.save_up(0).await;
    }

    pub(crate) fn report(&self, progress: Progress) {
        *self.0.progress.lock().expect("reporting does not panic") = progress;
    }

    /// Tells how much more work it will take; see [`Engine::promise`].
    pub(crate) fn promise(&self, left: Option<Work>) {
        self.0.promise.store(left.map_or(0, |left| self.spent().saturating_add(left)), Relaxed);
    }

    /// See [`Engine::is_doubtful`].
    pub(crate) fn doubt(&self, is_doubtful: bool) {
        self.0.is_doubtful.store(is_doubtful, Relaxed);
    }

    /// Runs another engine on this meter's account, for `budget` at most. `overall` turns its
    /// progress into the caller's. Its doubts and promises become the caller's too. Also returns the
    /// work that it took.
    pub(crate) async fn drive<T>(
        &self,
        mut engine: Box<dyn Engine<T> + '_>,
        budget: Work,
        mut overall: impl FnMut(Progress) -> Progress,
    ) -> Result<(T, Work), Obstacle> {
        let mut charged = 0;
        while charged < budget {
            self.pay(0).await;
            let until = self.left().saturating_add(charged).min(budget);
            let status = engine.run(until);
            self.doubt(engine.is_doubtful());
            self.promise(engine.promise().map(|end| end.saturating_sub(charged)));
            self.report(overall(engine.progress()));
            match status {
                Status::Running => self.spend(until - std::mem::replace(&mut charged, until)),
                Status::Done(work) => {
                    self.spend(work.saturating_sub(charged));
                    self.promise(None);
                    return Ok((engine.finish(), work));
                }
                Status::Stuck(obstacle) => return Err(obstacle),
            }
        }
        Err(Obstacle::Budget)
    }

    /// Runs another engine to its end on this meter's account.
    pub(crate) async fn finish<T>(&self, engine: Box<dyn Engine<T> + '_>) -> Result<T, Obstacle> {
        Ok(self.drive(engine, Work::MAX, |own| own).await?.0)
    }
}

/// Runs an `async` function to its end, outside any race.
pub(crate) fn unmetered<T>(body: impl AsyncFnOnce(&Meter) -> T) -> T {
    let meter = Meter::default();
    meter.0.granted.store(Work::MAX, Relaxed);
    match pin!(body(&meter)).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => unreachable!("its meter never runs out"),
    }
}

struct Coroutine<'a, T> {
    meter: Meter,
    body: Pin<Box<dyn Future<Output = Result<T, Obstacle>> + Send + 'a>>,
    outcome: Option<T>,
}

/// Makes an engine of an `async` function that awaits nothing but its meter.
pub(crate) fn coroutine<'a, T, F>(body: impl FnOnce(Meter) -> F) -> Box<dyn Engine<T> + 'a>
where
    T: Send + 'a,
    F: Future<Output = Result<T, Obstacle>> + Send + 'a,
{
    let meter = Meter::default();
    Box::new(Coroutine { body: Box::pin(body(meter.clone())), meter, outcome: None })
}

impl<T: Send> Engine<T> for Coroutine<'_, T> {
    fn run(&mut self, until: Work) -> Status {
        self.meter.0.granted.store(until, Relaxed);
        match self.body.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Pending => Status::Running,
            Poll::Ready(Err(obstacle)) => Status::Stuck(obstacle),
            Poll::Ready(Ok(outcome)) => {
                self.outcome = Some(outcome);
                Status::Done(self.meter.spent())
            }
        }
    }

    fn progress(&self) -> Progress {
        *self.meter.0.progress.lock().expect("reporting does not panic")
    }

    fn promise(&self) -> Option<Work> {
        Some(self.meter.0.promise.load(Relaxed)).filter(|&work| work > 0)
    }

    fn is_doubtful(&self) -> bool {
        self.meter.0.is_doubtful.load(Relaxed)
    }

    fn finish(self: Box<Self>) -> T {
        self.outcome.expect("the coroutine has finished")
    }
}
