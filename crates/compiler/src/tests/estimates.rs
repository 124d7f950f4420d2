//! Bounds and intervals against sums over the stable models, in exact arithmetic.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use stablec_core::{Annotations, Lit, Program, Var, VarInfo, VarKind, Weight};

use super::for_cases;
use super::generate::Random;
use super::oracle::{World, holds, stable_models};
use crate::estimate::{Clock, Estimator, Settings, Survey, Verdict};
use crate::negative_cycle;

/// A question, and its answer unless the evidence is impossible.
struct Case {
    program: Program,
    annotations: Annotations,
    asked: Vec<Lit>,
    answer: Option<Vec<BigRational>>,
    /// The size of the first relaxation and the width of the first sweep, if they are not drawn.
    firsts: Option<(usize, usize)>,
}

impl Case {
    /// Some outcomes are all but impossible, so that many queries and much of the evidence are too.
    fn draw(rng: &mut Random, program: &Program) -> Option<Self> {
        negative_cycle(program).is_none().then_some(())?;
        let mut annotations = Annotations::default();
        annotations.vars = vec![VarInfo::default(); program.var_count()];
        let odds: &[u32] =
            [&[3, 5, 7][..], &[0, 1, 1, 2, 3, 3, 9], &[1, 1, 300, 7000]].choose(rng)?;
        let mut distribution = |count: usize| -> Vec<BigRational> {
            let mut parts: Vec<u32> = (0..count).map(|_| *odds.choose(rng).unwrap()).collect();
            parts[0] += u32::from(parts.iter().all(|&part| part == 0));
            parts
                .iter()
                .map(|&part| BigRational::new(part.into(), parts.iter().sum::<u32>().into()))
                .collect()
        };
        for var in program.vars().filter(|&var| program.kind(var) == VarKind::Standard) {
            let [positive, negative] = distribution(2).try_into().unwrap();
            annotations.vars[var.index()].weight = Some(Weight { positive, negative });
        }
        for group in program.groups().iter() {
            for (var, positive) in group.iter().zip(distribution(group.len())) {
                annotations.vars[var.index()].weight =
                    Some(Weight { positive, negative: One::one() });
            }
        }
        let (vars, models): (Vec<Var>, _) = (program.vars().collect(), stable_models(program));
        (models.len() <= 600).then_some(())?;
        // Evidence from a model is mostly possible.
        let witness = models
            .choose(rng)
            .copied()
            .filter(|_| rng.random_bool(0.9))
            .unwrap_or_else(|| rng.random());
        let observed =
            (0..rng.random_range(0..=3)).map(|_| *vars[vars.len() / 3..].choose(rng).unwrap());
        annotations.evidence =
            observed.map(|var| var.lit(holds(witness, var.positive()))).collect();
        let asked: Vec<Lit> = (0..rng.random_range(1..=3))
            .map(|_| vars.choose(rng).unwrap().lit(rng.random()))
            .collect();

        Some(Self::solved(program.clone(), annotations, asked, models))
    }

    /// Five safeguards of two parts each, which fail together with a probability below 1 in 10,000.
    /// Either that is asked, or it is observed and a part is asked about.
    fn rare(is_observed: bool) -> Self {
        let (mut program, mut annotations) = (Program::new(), Annotations::default());
        let parts: Vec<Lit> =
            (0..10).map(|_| program.add_var(VarKind::Standard).positive()).collect();
        let mut guards = Vec::new();
        for pair in parts.chunks(2) {
            guards.push(program.add_var(VarKind::Founded).positive());
            pair.iter().for_each(|&part| program.add_rule(guards[guards.len() - 1].var(), [part]));
        }
        let disaster = program.add_var(VarKind::Founded).positive();
        program.add_rule(disaster.var(), guards);
        annotations.vars = vec![VarInfo::default(); program.var_count()];
        for (info, odds) in annotations.vars.iter_mut().zip((20..28).chain([3, 4])) {
            let positive = BigRational::new(1.into(), odds.into());
            info.weight = Some(Weight { negative: BigRational::one() - &positive, positive });
        }
        annotations.evidence.extend(is_observed.then_some(disaster));
        let models = stable_models(&program);
        let asked = vec![if is_observed { parts[0] } else { disaster }];
        // The first relaxation lacks just the weak safeguard. A sweep that kept a state would solve it.
        Self { firsts: Some((4, 0)), ..Self::solved(program, annotations, asked, models) }
    }

    fn solved(
        program: Program,
        annotations: Annotations,
        asked: Vec<Lit>,
        mut models: Vec<World>,
    ) -> Self {
        let vars: Vec<Var> = program.vars().collect();
        models.retain(|&world| annotations.evidence.iter().all(|&lit| holds(world, lit)));
        let weigh = |&world: &World| {
            let weights = vars
                .iter()
                .filter_map(|&var| Some((var, annotations.vars[var.index()].weight.as_ref()?)));
            let factors = weights.map(|(var, own)| {
                if holds(world, var.positive()) { &own.positive } else { &own.negative }
            });
            let (numer, denom) = factors.fold(BigRational::one().into_raw(), |(n, d), own| {
                (n * own.numer(), d * own.denom())
            });
            (world, BigRational::new(numer, denom))
        };
        let weighed: Vec<(World, BigRational)> = models.iter().map(weigh).collect();
        let total: BigRational = weighed.iter().map(|(_, weight)| weight).sum();
        let share = |&lit: &Lit| {
            weighed
                .iter()
                .filter(|&&(world, _)| holds(world, lit))
                .map(|(_, weight)| weight)
                .sum::<BigRational>()
                / &total
        };
        let answer = (!total.is_zero()).then(|| asked.iter().map(share).collect());
        Self { program, annotations, asked, answer, firsts: None }
    }

    fn estimator(&self, rng: &mut Random) -> Arc<Estimator> {
        let mut estimator =
            Estimator::new(&self.program, &self.annotations, &self.asked, rng.random(), 1 << 30);
        let (first_size, first_width) =
            self.firsts.unwrap_or((rng.random_range(1..=3), rng.random_range(1..=3)));
        estimator.settings = Settings { first_size, first_width, rare: 0.9, slice: 1 };
        Arc::new(estimator)
    }
}

/// A clock that stops at this reading, and shows `look` what is known at each before.
fn clock(
    estimator: &Arc<Estimator>,
    readings: u64,
    look: impl Fn(Survey) + Send + Sync + 'static,
) -> Clock {
    let (estimator, count) = (Arc::clone(estimator), AtomicU64::new(0));
    Arc::new(move || {
        look(estimator.survey());
        Some(count.fetch_add(1, Relaxed))
            .filter(|&count| count < readings)
            .map(|count| count as f64 * 1e-3)
    })
}

fn contains(ends: [f64; 2], value: &BigRational) -> bool {
    let [low, high] = ends.map(|end| BigRational::from_float(end).unwrap());
    low <= *value && *value <= high
}

fn verdicts(survey: &Survey) -> Vec<Verdict> {
    survey.findings.iter().map(|findings| findings.verdict()).collect()
}

#[test]
fn the_bounds_hold_wherever_the_work_is_cut_short_and_end_at_the_answer() {
    let partial = Arc::new(AtomicU64::new(0));
    for_cases(700, |rng, program, _| {
        let Some(case) = Case::draw(rng, program) else { return };
        let (estimator, answer, partial) =
            (case.estimator(rng), case.answer.clone(), Arc::clone(&partial));
        let look = move |survey: Survey| {
            assert_ne!(survey.is_possible, Some(answer.is_none()));
            for (Verdict { bounds, .. }, answer) in
                verdicts(&survey).into_iter().zip(answer.iter().flatten())
            {
                assert!(contains(bounds, answer), "{answer} is outside {bounds:?}");
                partial
                    .fetch_add(u64::from((0.01..0.99).contains(&(bounds[1] - bounds[0]))), Relaxed);
            }
        };
        // Stopping leaves what was known at that reading. Going on from there starts afresh.
        estimator.tighten(&clock(&estimator, rng.random_range(0..40), look.clone()));
        let endless = clock(&estimator, u64::MAX, look);
        estimator.tighten(&endless);
        endless();
        let survey = estimator.survey();
        assert_eq!(survey.is_possible, Some(case.answer.is_some()));
        for Verdict { bounds: [low, high], .. } in
            verdicts(&survey).into_iter().filter(|_| case.answer.is_some())
        {
            assert!(high - low <= 1e-5 * high, "{low} to {high}");
        }
    });
    assert!(
        partial.load(Relaxed) > 1000,
        "few bounds were between knowing nothing and knowing all"
    );
}

/// The queries that were estimated, those whose interval ever missed, and those for which it ended far
/// narrower than both the answer and the bounds.
#[derive(Debug, Default)]
struct Score {
    queries: Cell<u32>,
    misses: Cell<u32>,
    narrow: Cell<u32>,
}

impl Score {
    /// Pools two seeds. The bounds get only as far as some envelopes, which change on the way.
    fn add(&self, rng: &mut Random, case: &Case, most_readings: u64) {
        let Some(answer) = &case.answer else { return };
        let (seen, readings) =
            (Arc::new(Mutex::new(Vec::new())), rng.random_range(0..=most_readings));
        let [one, other] = [(); 2].map(|()| {
            let estimator = case.estimator(rng);
            for stream in 0..2 {
                let seen = Arc::clone(&seen);
                let look = move |survey| seen.lock().unwrap().push(verdicts(&survey));
                estimator.tighten(&clock(&estimator, readings / (2 - stream as u64), |_| {}));
                estimator.sample(stream, &clock(&estimator, 8, look));
            }
            estimator.survey().findings
        });
        let last: Vec<Verdict> =
            one.iter().zip(&other).map(|(one, other)| one.pooled(other).verdict()).collect();
        let seen = seen.lock().unwrap();
        for (query, answer) in
            answer.iter().enumerate().filter(|(_, answer)| !answer.is_zero() && !answer.is_one())
        {
            let has_missed =
                seen.iter().chain([&last]).any(|then| !contains(then[query].interval, answer));
            let Verdict { interval: [low, high], bounds, .. } = last[query];
            let is_narrow = high - low < 0.7 * answer.to_f64().unwrap().min(bounds[1] - bounds[0]);
            self.queries.update(|queries| queries + 1);
            self.misses.update(|misses| misses + u32::from(has_missed));
            self.narrow.update(|narrow| narrow + u32::from(is_narrow));
        }
    }

    fn assert_covers(&self) {
        println!("{self:?}");
        assert!(self.misses.get() * 100 <= self.queries.get(), "{self:?}");
        // The bounds alone would cover too, so the samples must be seen to add to them.
        assert!(self.narrow.get() >= 10, "{self:?}");
    }
}

#[test]
fn the_intervals_cover_the_answer_whenever_the_samples_stop() {
    let scores = [Score::default(), Score::default()];
    for_cases(1200, |rng, program, _| {
        if let Some(case) = Case::draw(rng, program) {
            scores[usize::from(case.annotations.evidence.is_empty())].add(rng, &case, 40);
        }
    });
    scores.iter().for_each(Score::assert_covers);
}

#[test]
fn weighted_samples_cover_rare_events_and_queries_under_unlikely_evidence() {
    for (case, readings) in [(Case::rare(false), 50), (Case::rare(true), 100)] {
        let score = Score::default();
        (0..200).for_each(|seed| score.add(&mut Random::seed_from_u64(seed), &case, readings));
        score.assert_covers();
    }
}
