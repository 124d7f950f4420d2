//! What the race has seen of an entrant, and how near that says its end is.

use super::engine::Work;
use crate::Progress;
use crate::tuning::race::{
    FORECAST, GRACE, HEARING, LEAST_RECORD, OUTSIDER_BYTES, OUTSIDER_BYTES_PER_LITERAL,
    OUTSIDER_WORK_PER_BYTE, PROMISE, STEADY_DRIFT, STRIDE, TRIAL, TRIAL_START, UNKNOWN_DRIFT,
};

/// What is expected of an entrant before the race has shown anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Likely to win: it gets a core.
    Favourite,
    /// Wins on some programs by orders of magnitude: it gets a part of what the favourites leave.
    Outsider { is_likeliest: bool },
    /// One of several runs of one engine, whose progress can be compared: the best gets most.
    Variant,
}

/// How far the race goes by one kind of evidence for an entrant's end.
#[derive(Clone, Copy)]
pub(crate) struct Trust {
    /// The entrant's weight doubles once it has this many times the race so far left.
    pub reach: f64,
    /// The most weight that it can gain, where a favourite starts with 1.
    pub most: f64,
}

pub(super) struct Form {
    pub role: Role,
    /// The size of the problem, if it bears on what is fair to take.
    pub size: Work,
    pub granted: Work,
    /// A favourite that is doubtful gets the share of an outsider.
    pub is_doubtful: bool,
    /// It runs alone, before the race, until it falls behind the pace that would end it within [`TRIAL`].
    pub has_trial: bool,
    pub progress: Progress,
    /// A mark for each round that it has run in.
    record: Vec<Mark>,
    /// The mark at which it had had half of its work.
    halfway: usize,
    promise: Option<Work>,
    /// The work up to which its promises are believed, and the share that it had done when it got that.
    credit: Work,
    done_at_credit: f64,
}

#[derive(Clone, Copy)]
struct Mark {
    work: Work,
    done: f64,
    /// The forecast of the total work.
    total: f64,
}

impl Form {
    pub(super) fn new(role: Role) -> Self {
        Self {
            role,
            size: 0,
            granted: 0,
            is_doubtful: false,
            has_trial: false,
            progress: Progress::default(),
            record: vec![Mark { work: 0, done: 0.0, total: f64::INFINITY }],
            halfway: 0,
            promise: None,
            credit: 0,
            done_at_credit: 0.0,
        }
    }

    /// Forecasts by the speed over the latter half of the work, so that a stall shows.
    pub(super) fn note(&mut self, progress: Progress, promise: Option<Work>) {
        let (work, done) = (self.granted, progress.done);
        (self.progress, self.promise) = (progress, promise);
        self.has_trial &= (work as f64) < TRIAL as f64 * (TRIAL_START + done);
        // One that has overrun its credit runs as long again like any other before it gets more,
        // unless it has come a good deal further.
        if let Some(promise) = promise {
            let has_earned = promise > self.credit && done >= self.done_at_credit + STRIDE;
            if has_earned || work >= self.credit.saturating_mul(2) {
                (self.credit, self.done_at_credit) = (promise.saturating_mul(GRACE), done);
            }
        }
        while self.record.get(self.halfway + 1).is_some_and(|mark| mark.work <= work / 2) {
            self.halfway += 1;
        }
        let then = self.record[self.halfway];
        let speed = (done - then.done) / (work - then.work).max(1) as f64;
        let left = if speed > 0.0 { (1.0 - done) / speed } else { f64::INFINITY };
        self.record.push(Mark { work, done, total: work as f64 + left });
    }

    /// The work left at its present speed, and the factor by which the forecast has grown while the work
    /// doubled. One that grows exponentially always seems about as far from its end, so that is then 2.
    fn forecast(&self) -> Option<(f64, f64)> {
        let (earlier, latest) = (self.record[self.halfway].total, self.record.last()?.total);
        let drift = if earlier.is_finite() { (latest / earlier).max(1.0) } else { UNKNOWN_DRIFT };
        (self.granted >= LEAST_RECORD && latest.is_finite())
            .then_some((latest - self.granted as f64, drift))
    }

    /// The most work after which it had not yet come this far.
    pub(super) fn work_before(&self, done: f64) -> Work {
        let reached = self.record.partition_point(|mark| mark.done < done);
        self.record[reached.saturating_sub(1)].work
    }

    /// Whether its pace so far would end it within [`HEARING`].
    pub(super) fn is_on_pace(&self) -> bool {
        (self.granted as f64) < self.progress.done * HEARING as f64
    }

    /// The share that the latter half of its work has done.
    pub(super) fn recent_gain(&self) -> f64 {
        self.progress.done - self.record[self.halfway].done
    }

    pub(super) fn is_steady(&self) -> bool {
        self.forecast().is_some_and(|(_, drift)| drift <= STEADY_DRIFT)
    }

    /// The work left, if it has promised an end and is believed.
    fn promised(&self) -> Option<f64> {
        let promise = self.promise.filter(|&promise| promise.max(self.granted) <= self.credit)?;
        Some(promise.saturating_sub(self.granted) as f64)
    }

    /// Its weight in the next round, which is `prior` until its end comes into reach.
    pub(super) fn weight(&self, prior: f64, clock: Work) -> f64 {
        let (clock, work) = (clock.max(1) as f64, self.granted as f64);
        let (trust, left) = match (self.promised(), self.forecast()) {
            (Some(left), _) => (PROMISE, left),
            // A forecast counts for less if it drifts, or rests on a small part of the race.
            (None, Some((left, drift))) => {
                (FORECAST, left * drift * drift * drift * (clock / work).sqrt())
            }
            (None, None) => return prior,
        };
        let nearness = trust.reach * clock / left.max(1.0);
        (prior * (1.0 + nearness * nearness)).min(trust.most)
    }

    /// Whether it holds more memory than an outsider may at this point of the race.
    pub(super) fn is_greedy(&self, clock: Work) -> bool {
        self.progress.bytes as Work
            > OUTSIDER_BYTES
                + OUTSIDER_BYTES_PER_LITERAL * self.size
                + clock / OUTSIDER_WORK_PER_BYTE
    }
}
