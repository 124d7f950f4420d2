//! A trial, on entrants that only count.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{Entrant, Role, Threads, Track, Work, coroutine, race, run_within};
use crate::tuning::race::{SHORTEST_ROUND, TRIAL};
use crate::{Options, Progress};

const STEP: Work = 1_000;

/// It needs `total` work, tells `done` of its work so far, and keeps that work in `spent`.
fn counter<'a>(
    name: &'static str,
    role: Role,
    (total, done): (Work, fn(Work) -> f64),
    spent: &'a AtomicU64,
) -> Entrant<'a, &'static str> {
    let body = move |meter: super::Meter| async move {
        while meter.spent() < total {
            spent.store(meter.spent(), Ordering::Relaxed);
            meter.report(Progress { done: done(meter.spent()), ..Progress::default() });
            meter.pay(STEP).await;
        }
        Ok(name)
    };
    Entrant::new(name, role, move || coroutine(body))
}

/// The winner, and the work of a favourite and of a late outsider that is tried first.
fn outcome(outsider: (Work, fn(Work) -> f64)) -> (&'static str, [Work; 2]) {
    let (threads, spent) = (Threads::new(Some(1)), [0, 0].map(AtomicU64::new));
    let entrants = vec![
        counter("favourite", Role::Favourite, (TRIAL / 2, |_| 0.0), &spent[0]),
        counter("outsider", Role::Outsider { is_likeliest: true }, outsider, &spent[1])
            .after(TRIAL)
            .tried_first(true),
    ];
    let track = Track { threads: &threads, is_nested: false, memory: usize::MAX };
    let winner = run_within(race(entrants, track), &threads, &Options::default()).unwrap();
    (winner, spent.map(AtomicU64::into_inner))
}

#[test]
fn an_entrant_that_keeps_the_pace_of_its_trial_wins_alone() {
    let (winner, [of_favourite, _]) = outcome((TRIAL, |spent| spent as f64 / TRIAL as f64));
    assert_eq!((winner, of_favourite), ("outsider", 0));
}

#[test]
fn a_trial_ends_soon_after_its_entrant_stalls() {
    for (done, most) in [((|_| 0.0) as fn(Work) -> f64, TRIAL / 4), (|_| 1.0, 2 * TRIAL)] {
        let (winner, [_, of_outsider]) = outcome((Work::MAX, done));
        assert_eq!(winner, "favourite");
        assert!((SHORTEST_ROUND..most).contains(&of_outsider), "{of_outsider}");
    }
}
