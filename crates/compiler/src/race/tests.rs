//! Trials and shares, on entrants that only count.

use std::sync::atomic::{AtomicU64, Ordering};

use super::{Entrant, Role, Threads, Track, Work, coroutine, race, run_within};
use crate::tuning::race::{FORECAST, SHORTEST_ROUND, TRIAL};
use crate::{Options, Progress};

const STEP: Work = 1_000;
const LONG: Work = 200_000_000;

/// The work that an entrant needs, and what it tells as done after some work.
type Course = (Work, fn(Work) -> f64);

/// It keeps its work so far in `spent`.
fn counter<'a>(
    name: &'static str,
    role: Role,
    (total, done): Course,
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
fn outcome(outsider: Course) -> (&'static str, [Work; 2]) {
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

/// The work of a rival that never ends, by the time at which a favourite has done `LONG` and won.
fn work_of_rival(role: Role, of_winner: fn(Work) -> f64, of_rival: fn(Work) -> f64) -> f64 {
    let (threads, spent) = (Threads::new(Some(1)), [0, 0].map(AtomicU64::new));
    let entrants = vec![
        counter("winner", Role::Favourite, (LONG, of_winner), &spent[0]),
        counter("rival", role, (Work::MAX, of_rival), &spent[1]),
    ];
    let track = Track { threads: &threads, is_nested: false, memory: usize::MAX };
    run_within(race(entrants, track), &threads, &Options::default()).unwrap();
    spent[1].load(Ordering::Relaxed) as f64 / LONG as f64
}

#[test]
fn steady_progress_takes_the_work_from_a_rival_but_never_stops_it() {
    let beside_silence = work_of_rival(Role::Favourite, |_| 0.0, |_| 0.0);
    assert!((0.9..1.2).contains(&beside_silence), "{beside_silence}");
    let beside_progress =
        work_of_rival(Role::Favourite, |spent| spent as f64 / LONG as f64, |_| 0.0);
    assert!((1.0 / FORECAST.most..0.5).contains(&beside_progress), "{beside_progress}");
}

#[test]
fn progress_that_never_arrives_costs_the_winner_a_small_factor() {
    let logarithmic = |spent: Work| (spent as f64 + 1.0).log2() / 40.0;
    let asymptotic = |spent: Work| spent as f64 / (spent as f64 + 1e6);
    let stalled = |spent: Work| (spent as f64 / 5e6).min(0.99);
    let outsider = Role::Outsider { is_likeliest: true };
    for (done, most) in [(logarithmic as fn(Work) -> f64, 1.5), (asymptotic, 3.0), (stalled, 1.5)] {
        let work = work_of_rival(outsider, |_| 0.0, done);
        assert!(work < most, "{work}");
    }
}

/// The work of all entrants of a race together. Each is given its role, its delay and its course.
fn work_of_race<const N: usize>(field: [(Role, Work, Course); N]) -> Work {
    let (threads, spent) = (Threads::new(Some(1)), [0; N].map(AtomicU64::new));
    let entrant = |((role, delay, course), spent)| counter("", role, course, spent).after(delay);
    let entrants = field.into_iter().zip(&spent).map(entrant).collect();
    let track = Track { threads: &threads, is_nested: false, memory: usize::MAX };
    run_within(race(entrants, track), &threads, &Options::default()).unwrap();
    spent.map(AtomicU64::into_inner).iter().sum()
}

/// An entrant that needs `TOTAL` work, and truthfully tells how far it is.
fn steady<const TOTAL: Work>() -> Course {
    (TOTAL, |spent| spent as f64 / TOTAL as f64)
}

#[test]
fn an_outsider_that_is_about_to_finish_is_heard_before_it_has_a_forecast() {
    let outsider = Role::Outsider { is_likeliest: false };
    let work = work_of_race([
        (Role::Favourite, 0, steady::<20_000_000>()),
        (Role::Favourite, 0, steady::<20_000_000>()),
        (Role::Outsider { is_likeliest: true }, 0, (Work::MAX, |_| 0.0)),
        (outsider, 0, steady::<700_000>()),
    ]);
    assert!(work < 5_000_000, "{work}");
}

#[test]
fn a_favourite_that_is_about_to_finish_is_not_held_up_by_a_quick_start() {
    let quick_start = |spent: Work| 0.4_f64.min(spent as f64 / 100_000.0);
    let work = work_of_race([
        (Role::Favourite, 0, steady::<3_000_000>()),
        (Role::Favourite, 500_000, steady::<50_000_000>()),
        (Role::Outsider { is_likeliest: true }, 1_500_000, (Work::MAX, quick_start)),
    ]);
    assert!(work < 4_500_000, "{work}");
}

#[test]
fn a_head_start_does_not_keep_a_slow_variant_in_the_lead() {
    let work = work_of_race([
        (Role::Variant, 0, steady::<100_000_000>()),
        (Role::Variant, 5_000_000, steady::<20_000_000>()),
    ]);
    assert!(work < 35_000_000, "{work}");
}

#[test]
fn an_outsider_that_stands_still_gives_way_to_a_favourite_that_advances() {
    let outsider = Role::Outsider { is_likeliest: true };
    // This progress is too slow to bring an end within reach.
    let slow = |spent: Work| 0.1 * spent as f64 / LONG as f64;
    let beside_silence = work_of_rival(outsider, |_| 0.0, |_| 0.0);
    let beside_progress = work_of_rival(outsider, slow, |_| 0.0);
    assert!((0.3..0.65).contains(&(beside_progress / beside_silence)), "{beside_progress}");
}
