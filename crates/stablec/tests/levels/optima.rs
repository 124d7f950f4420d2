//! The most probable values of the queries, and the best strategy.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use num_traits::Zero;
use rand::Rng;
use stablec::{BigRational, Error, Options, Purpose, Question, Real, Semantics, Stage};

use crate::programs::{
    Atoms, Clause, Head, Literal, Program, fraction, holds, open, seeded, spelled,
};

#[test]
fn map_finds_the_heaviest_values_of_the_queries() {
    let mut ties = 0;
    for seed in 0..1500 {
        let random = &mut seeded(seed);
        let mut options = Options::default();
        options.semantics =
            [Semantics::ProbLog, Semantics::Stable, Semantics::SmProbLog][seed as usize % 3];
        options.purpose = [Purpose::Reuse, Purpose::FixedEvidence][random.random_range(0..2)];
        options.engine = stablec::ENGINES.get(random.random_range(0..8)).copied();
        let mut program = Program::random(random, 3, options.semantics == Semantics::ProbLog);
        for atom in 0..3 {
            let head = Head::Chance(vec![(random.random_range(1..4), atom)]);
            program.clauses.push(Clause { head, body: Vec::new() });
        }
        let asked = (0..program.atoms).filter(|_| random.random());
        program.queries = asked.map(|atom| (atom, true)).collect();
        let case = format!("seed {seed}:\n{}", program.text());

        let is_shared = options.semantics == Semantics::SmProbLog;
        let mut weights = BTreeMap::<Vec<bool>, BigRational>::new();
        for (weight, models) in program.worlds(0) {
            for &model in models.iter().filter(|&&model| holds(&program.evidence, model)) {
                let values = program.queries.iter().map(|&query| holds(&[query], model)).collect();
                *weights.entry(values).or_default() +=
                    &weight / fraction(if is_shared { models.len() as i64 } else { 1 }, 1);
            }
        }
        let mut circuit = open(&program.text(), &options).unwrap().compile(&options).unwrap();
        let found = circuit.map::<BigRational>(&Question::default(), &options);
        let Some(best) = weights.values().max() else {
            assert!(matches!(found, Err(Error::Impossible(_))), "{case}");
            continue;
        };
        let found = found.expect(&case);
        let values: Vec<bool> = found.values.iter().map(|&(_, value)| value).collect();
        assert_eq!(weights.get(&values), Some(best), "{case}");
        let whole = if is_shared && program.evidence.is_empty() {
            fraction(1, 1)
        } else {
            weights.values().sum()
        };
        assert_eq!(found.probability, best / whole, "{case}");
        ties += usize::from(weights.values().filter(|&weight| weight == best).count() > 1);
    }
    assert!(ties >= 100, "{ties}");
}

/// A network in which influence spreads along random links, from the members that `seed` marks.
fn network(seed: u64, size: usize, mark: &str) -> String {
    let (random, mut text) = (&mut seeded(seed), String::new());
    for member in 0..size {
        writeln!(
            text,
            "{mark}::seed({member}). 0.{}::on({member}) :- seed({member}).",
            random.random_range(2..9)
        )
        .unwrap();
        for other in [(member + 1) % size, (member + random.random_range(1..4)) % size] {
            let also = if random.random_bool(0.3) {
                format!(", seed({})", random.random_range(0..size))
            } else {
                String::new()
            };
            writeln!(text, "0.{}::on({other}) :- on({member}){also}.", random.random_range(1..7))
                .unwrap();
        }
    }
    text
}

/// For each setting of the seeds, the probabilities of the queries and of the evidence with it.
fn each_setting(text: &str, size: usize) -> Vec<(Vec<f64>, f64)> {
    let mut options = Options::default();
    options.keep = vec!["seed(_)".into()];
    let mut circuit = open(text, &options).unwrap().compile(&options).unwrap();
    let answer = |setting: usize| {
        let mut question = Question::default();
        question.evidence =
            (0..size).map(|at| (format!("seed({at})"), setting >> at & 1 == 1)).collect();
        let answer = circuit.query::<Real>(&question).ok()?;
        Some((
            answer.probabilities.iter().map(|(_, value)| value.to_f64()).collect(),
            answer.evidence_probability.to_f64(),
        ))
    };
    (0..1 << size).filter_map(answer).collect()
}

#[test]
fn the_searches_agree_with_trying_everything_on_networks() {
    const SIZE: usize = 8;
    for seed in 0..24 {
        let evidence =
            ["", "evidence(on(1)). ", "evidence(on(1)). evidence(\\+on(4)). "][seed as usize % 3];
        let queries: String =
            (0..SIZE).map(|at| format!("query(on({at})). query(seed({at})). ")).collect();
        let chance = network(seed, SIZE, "0.5") + evidence;
        let settings = each_setting(&format!("{chance}{queries}"), SIZE);

        let mut options = Options::default();
        let mut circuit = open(&format!("{chance} query(seed(_))."), &options)
            .unwrap()
            .compile(&options)
            .unwrap();
        let found =
            circuit.map::<Real>(&Question::default(), &options).unwrap().probability.to_f64();
        let weights = || settings.iter().map(|&(_, weight)| weight);
        assert!(
            (found - weights().fold(0.0, f64::max) / weights().sum::<f64>()).abs() < 1e-10,
            "seed {seed}"
        );

        options.purpose = Purpose::Decision;
        let utilities = "utility(on(_), 5). utility(seed(_), -4).";
        let problem = open(&(network(seed, SIZE, "?") + evidence + utilities), &options).unwrap();
        let found = problem.decide::<Real>(&options).unwrap().expected_utility.to_f64();
        let utility = |(marginals, _): &(Vec<f64>, f64)| {
            marginals.chunks(2).map(|pair| 5.0 * pair[0] - 4.0 * pair[1]).sum()
        };
        assert!(
            (found - settings.iter().map(utility).fold(f64::MIN, f64::max)).abs() < 1e-9,
            "seed {seed}"
        );
    }
}

#[test]
fn decide_finds_the_greatest_expected_utility() {
    let (mut ties, mut partly_impossible) = (0, 0);
    for seed in 0..700 {
        let random = &mut seeded(seed);
        let (count, is_stratified) = (random.random_range(0..6), seed % 4 > 0);
        let mut program = Program::random(random, count, is_stratified);
        // A decision may depend on one before it. In a stratified program, that is of a lower stratum.
        let (mut strategies, mut first): (Vec<Atoms>, _) = (vec![0], 0);
        while first < count {
            let heads: Vec<usize> =
                (first..count.min(first + [1, 1, 2, 3][random.random_range(0..4)])).collect();
            let options: Vec<Atoms> =
                heads.iter().map(|atom| 1 << atom).chain((heads.len() == 1).then_some(0)).collect();
            strategies = strategies
                .iter()
                .flat_map(|taken| options.iter().map(move |option| taken | option))
                .collect();
            let premise = (first > 1 && random.random_bool(0.3))
                .then(|| (random.random_range(0..first & !1), random.random()));
            first += heads.len();
            program
                .clauses
                .push(Clause { head: Head::Decision(heads), body: premise.into_iter().collect() });
        }
        let mut utilities: Vec<(Literal, i64)> = (0..random.random_range(1..8))
            .map(|_| {
                (
                    (random.random_range(0..program.atoms), random.random_bool(0.8)),
                    random.random_range(-4..5),
                )
            })
            .collect();
        utilities.sort_unstable();
        utilities.dedup();
        let mut text = program.text();
        utilities.iter().for_each(|&(literal, value)| {
            writeln!(text, "utility({}, {value}).", spelled(literal)).unwrap()
        });
        let case = format!("seed {seed}:\n{text}");

        let worth = |taken: Atoms| {
            let (mut total, mut whole) = (BigRational::zero(), BigRational::zero());
            for (weight, models) in program.worlds(taken) {
                for model in models.into_iter().filter(|&model| holds(&program.evidence, model)) {
                    let gained = utilities.iter().filter(|(literal, _)| holds(&[*literal], model));
                    total += &weight * fraction(gained.map(|(_, value)| value).sum(), 1);
                    whole += &weight;
                }
            }
            (!whole.is_zero()).then(|| (taken, total / whole))
        };
        let possible: Vec<(Atoms, BigRational)> =
            strategies.iter().copied().filter_map(worth).collect();
        let mut options = Options::default();
        options.purpose = Purpose::Decision;
        options.semantics = if is_stratified { Semantics::ProbLog } else { Semantics::Stable };
        // Naming an engine has every strategy tried on its circuit.
        options.engine = stablec::ENGINES.get(random.random_range(0..24)).copied();
        let found = open(&text, &options).expect(&case).decide::<BigRational>(&options);
        let Some(best) = possible.iter().map(|(_, worth)| worth).max() else {
            assert!(matches!(found, Err(Error::Impossible(_))), "{case}");
            continue;
        };
        let found = found.expect(&case);
        assert_eq!((&found.expected_utility, found.upper_bound), (best, None), "{case}");
        // The decisions that are not reported make no difference.
        let agrees = |taken: Atoms| {
            let is_taken = |name: &str| {
                (0..count).any(|atom| spelled((atom, true)) == name && taken >> atom & 1 == 1)
            };
            found.decisions.iter().all(|(name, value)| is_taken(name) == *value)
        };
        let reported: Vec<_> = strategies.iter().copied().filter(|&taken| agrees(taken)).collect();
        assert!(
            !reported.is_empty()
                && reported.iter().all(|&taken| possible.contains(&(taken, best.clone()))),
            "{case}"
        );
        ties += usize::from(
            possible.iter().filter(|(_, worth)| worth == best).count() > reported.len(),
        );
        partly_impossible += usize::from(possible.len() < strategies.len());
    }
    assert!(ties >= 30 && partly_impossible >= 30, "{ties} and {partly_impossible}");
}

#[test]
fn a_budget_is_kept_as_evidence_or_by_a_penalty() {
    const SIZE: usize = 8;
    for seed in 0..16 {
        let random = &mut seeded(seed);
        let costs: Vec<usize> = (0..SIZE).map(|_| random.random_range(1..6)).collect();
        let limit = random.random_range(3..15);
        let spending = format!(
            "spent(0,0). over :- spent({SIZE},S), S > {limit}.
             spent(I,S) :- I > 0, J is I-1, spent(J,S), \\+seed(J).
             spent(I,S) :- I > 0, J is I-1, spent(J,T), seed(J), nth0(J,{costs:?},C), S is T+C.
             :- use_module(library(lists)). "
        );
        let evidence = ["", "evidence(on(2)). "][seed as usize % 2];
        let queries: String = (0..SIZE).map(|at| format!("query(on({at})). ")).collect();
        let chance = network(seed, SIZE, "0.5") + &spending + evidence + "query(over). " + &queries;
        let settings = each_setting(&chance, SIZE);
        let mut options = Options::default();
        options.purpose = Purpose::Decision;
        for (statement, penalty) in [("evidence(\\+over).", 1e9), ("utility(over, -1.5).", 1.5)] {
            let text =
                network(seed, SIZE, "?") + &spending + evidence + "utility(on(_), 1). " + statement;
            let found = open(&text, &options).unwrap().decide::<Real>(&options).unwrap();
            let utility = |(marginals, _): &(Vec<f64>, f64)| {
                marginals[1..].iter().sum::<f64>() - penalty * marginals[0]
            };
            let best = settings.iter().map(utility).fold(f64::MIN, f64::max);
            assert!(
                (found.expected_utility.to_f64() - best).abs() < 1e-9,
                "seed {seed}, {statement}"
            );
        }
    }
}

#[test]
fn a_deadline_leaves_a_strategy_and_a_bound() {
    let mut options = Options::default();
    options.purpose = Purpose::Decision;
    let problem =
        open(&(network(1, 8, "?") + "utility(on(_), 5). utility(seed(_), -4)."), &options).unwrap();
    let best = problem.decide::<Real>(&options).unwrap().expected_utility;
    // The first step of the search outlasts the deadline, however fast the machine is.
    let deadline = Instant::now() + Duration::from_millis(1500);
    options.deadline = Some(deadline);
    options.observer = Some(Arc::new(move |stage| {
        if matches!(stage, Stage::Searching) {
            std::thread::sleep(deadline.saturating_duration_since(Instant::now()));
        }
        ControlFlow::Continue(())
    }));
    let found = problem.decide::<Real>(&options).unwrap();
    assert!(
        found.expected_utility <= best && Some(best) <= found.upper_bound,
        "{found:?} for {best}"
    );
}
