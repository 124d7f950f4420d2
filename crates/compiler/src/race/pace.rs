//! How the work of a round is shared among the entrants of a race.
//!
//! A share of 1 is a whole core. The shares are meant to fill two, and do not depend on how many
//! there are. No entrant is ever stopped for being behind, so a wrong guess costs a constant factor.

use super::engine::Work;
use crate::Progress;
use crate::tuning::race::{
    CONTENDER_WEIGHT, CONTENDERS_RECORD, DOUBT, DOUBTERS_SHARE, DRIFT, FOLLOWERS_SHARE, GRACE,
    HORIZON, IN_SIGHT, LAGGARD_SHARE, LEAST_RECORD, LIKELIEST_WEIGHTS, LOSER_SHARE, MOMENT,
    NO_LEADER, OPENING, OPENING_SHARE, OUTSIDER_BYTES, OUTSIDER_BYTES_PER_LITERAL,
    OUTSIDER_WORK_PER_BYTE, OUTSIDERS_SHARE, STRIDE, SUSPICIOUSLY_DONE, TRIAL, TRIAL_START,
};

/// What is expected of an entrant before the race has shown anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// Likely to win: it gets a core.
    Favourite,
    /// Wins on some programs by orders of magnitude: it gets a part of what the favourites leave.
    Outsider { is_likeliest: bool },
    /// One of several runs of one engine, whose progress can be compared: the furthest gets most.
    Variant,
}

/// What the race has seen of an entrant.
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
    /// After each round: the work so far, the share done, and the forecast of the total work.
    record: Vec<(Work, f64, f64)>,
    /// The entry of the record at which it had had half of its work.
    halfway: usize,
    promise: Option<Work>,
    /// The work up to which its promises are believed, and the share that it had done when it got that.
    credit: Work,
    done_at_credit: f64,
}

impl Form {
    pub(super) fn new(role: Role) -> Self {
        let record = vec![(0, 0.0, f64::INFINITY)];
        let progress = Progress::default();
        Self {
            role,
            size: 0,
            granted: 0,
            is_doubtful: false,
            has_trial: false,
            progress,
            record,
            halfway: 0,
            promise: None,
            credit: 0,
            done_at_credit: 0.0,
        }
    }

    /// Forecasts by the speed over the latter half of the work, so that a stall shows.
    pub(super) fn note(&mut self, progress: Progress, promise: Option<Work>) {
        (self.progress, self.promise) = (progress, promise);
        self.has_trial &= (self.granted as f64) < TRIAL as f64 * (TRIAL_START + progress.done);
        // One that has overrun its credit runs as long again like any other before it gets more,
        // unless it has come a good deal further.
        if let Some(promise) = promise {
            let has_earned = promise > self.credit && progress.done >= self.done_at_credit + STRIDE;
            if has_earned || self.granted >= self.credit.saturating_mul(2) {
                (self.credit, self.done_at_credit) = (promise.saturating_mul(GRACE), progress.done);
            }
        }
        while self.record.get(self.halfway + 1).is_some_and(|entry| entry.0 <= self.granted / 2) {
            self.halfway += 1;
        }
        let (work_then, done_then, _) = self.record[self.halfway];
        let speed = (progress.done - done_then) / (self.granted - work_then).max(1) as f64;
        let left = if speed > 0.0 { (1.0 - progress.done) / speed } else { f64::INFINITY };
        self.record.push((self.granted, progress.done, self.granted as f64 + left));
    }

    /// The work left, if the forecast has held while the work doubled. One that grows exponentially
    /// always seems about as far from its end, so its forecast doubles too.
    fn steady_remainder(&self) -> Option<f64> {
        let (earlier, latest) = (self.record[self.halfway].2, self.record.last()?.2);
        let has_held = earlier.is_finite() && latest <= DRIFT * earlier;
        (self.granted >= LEAST_RECORD && has_held).then_some(latest - self.granted as f64)
    }

    /// The work left, if it has promised an end and is believed.
    fn promised_remainder(&self) -> Option<f64> {
        let promise = self.promise.filter(|&promise| promise.max(self.granted) <= self.credit)?;
        Some(promise.saturating_sub(self.granted) as f64)
    }

    /// The work left at its present speed, if that is less than this many times its work so far.
    fn remainder_within(&self, times: f64) -> Option<f64> {
        let left = self.record.last()?.2 - self.granted as f64;
        (self.granted >= CONTENDERS_RECORD && left < times * self.granted as f64).then_some(left)
    }

    /// An outsider that shows no steady progress may take memory only as the race goes on.
    fn is_greedy(&self, clock: Work) -> bool {
        self.progress.bytes as Work
            > OUTSIDER_BYTES
                + OUTSIDER_BYTES_PER_LITERAL * self.size
                + clock / OUTSIDER_WORK_PER_BYTE
    }
}

/// The share of each entrant that has started. `clock` is the work of a whole core so far.
pub(super) fn shares(forms: &[&Form], clock: Work) -> Vec<f64> {
    if forms.iter().all(|form| form.role == Role::Variant) {
        let furthest = forms.iter().map(|form| form.progress.done).fold(0.0, f64::max);
        let is_steady =
            |form: &&Form| form.progress.done == furthest && form.steady_remainder().is_some();
        let behind = if forms.iter().any(is_steady) { LOSER_SHARE } else { LAGGARD_SHARE };
        let share = |form: &&Form| if form.progress.done < furthest { behind } else { 1.0 };
        return forms.iter().map(share).collect();
    }
    let has_favourite = forms.iter().any(|form| form.role == Role::Favourite);
    let is_favoured = |form: &Form| form.role == Role::Favourite && !form.is_doubtful;
    let may_run =
        |form: &Form| !has_favourite || form.role == Role::Favourite || !form.is_greedy(clock);
    let favoured = forms.iter().filter(|form| is_favoured(form)).count();
    let is_likeliest = |form: &Form| form.role == Role::Outsider { is_likeliest: true };
    let weight = |form: &Form| match form.remainder_within(IN_SIGHT) {
        _ if is_favoured(form) || !may_run(form) => 0.0,
        _ if clock < OPENING && is_likeliest(form) => LIKELIEST_WEIGHTS.0,
        Some(_) => CONTENDER_WEIGHT,
        None if is_likeliest(form) => LIKELIEST_WEIGHTS.1,
        None => 1.0,
    };
    let all_weights = forms.iter().map(|form| weight(form)).sum::<f64>().max(1.0);
    let may_end = |form: &&Form| is_favoured(form) && form.remainder_within(HORIZON).is_some();
    let contends = |form: &&Form| !is_favoured(form) && form.remainder_within(IN_SIGHT).is_some();
    let of_outsiders = match 2.0 - favoured as f64 {
        spare if clock < OPENING => spare.max(OPENING_SHARE),
        // The machine may not have the spare core, as when each job of a split gets one thread.
        _ if forms.iter().any(may_end) && !forms.iter().any(contends) => OUTSIDERS_SHARE,
        spare => spare.max(OUTSIDERS_SHARE),
    };
    let share = |form: &&Form| match is_favoured(form) {
        true => 1.0,
        false => (of_outsiders * weight(form) / all_weights).min(1.0),
    };
    let mut shares: Vec<f64> = forms.iter().map(share).collect();

    let is_short = |left: f64| left + (clock as f64) < 2.0 * OPENING as f64;
    let claim = |(at, form): (usize, &&Form)| {
        let promised = form.promised_remainder();
        if let Some(left) = promised.filter(|&left| is_favoured(form) && left < MOMENT as f64) {
            return Some((left, at, true));
        }
        let promised = promised.filter(|left| clock >= OPENING && DOUBT * left <= clock as f64);
        let steady = form.steady_remainder().filter(|&left| left < HORIZON * clock as f64);
        // No steady record is needed by a contender that has less left than the race has taken, as to
        // believe it costs little, nor by a favourite that is about to end a short race.
        let is_credible = form.progress.done < SUSPICIOUSLY_DONE && may_run(form);
        let in_sight = form.remainder_within(IN_SIGHT).filter(|_| is_credible);
        let near = in_sight.filter(|&left| left < clock as f64);
        let imminent = in_sight.filter(|&left| is_favoured(form) && is_short(left));
        let left = promised.or(steady).or(near).filter(|_| clock >= NO_LEADER).or(imminent)?;
        Some((left, at, promised.is_some()))
    };
    let claims = forms.iter().enumerate().filter_map(claim);
    if let Some((left, leader, has_promised)) = claims.min_by(|a, b| a.0.total_cmp(&b.0)) {
        // A leader that has promised takes nearly both cores, unless a rival seems about to beat it.
        // Any other can use only one.
        let is_rival =
            |form: &&&Form| form.remainder_within(IN_SIGHT).is_some_and(|own| own < left / 2.0);
        let is_contested =
            forms.iter().enumerate().any(|(at, form)| at != leader && is_rival(&form));
        let of_others = match () {
            () if is_contested => 1.0,
            () if has_promised => DOUBTERS_SHARE,
            () if is_short(left) => FOLLOWERS_SHARE,
            () => 1.0,
        };
        shares[leader] = 0.0;
        let scale = (of_others / shares.iter().sum::<f64>()).min(1.0);
        shares.iter_mut().for_each(|share| *share *= scale);
        shares[leader] = 2.0 - of_others;
    }
    shares
}
