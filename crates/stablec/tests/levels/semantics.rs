//! smProbLog's and credal semantics, asked directly and through a stored circuit.

use num_traits::{One, ToPrimitive, Zero};
use rand::Rng;
use stablec::inspect::{Verdict, check};
use stablec::{BigRational, Circuit, Error, Options, Purpose, Question, Real, Semantics};

use crate::programs::{Clause, Head, Literal, Program, fraction, holds, open, seeded, spelled};

/// A program with a fact `a(0)`, its circuit in some form, and a question. Where that gives the fact
/// a new probability, the program that is returned has it.
fn compiled(seed: u64, semantics: Semantics) -> (Program, Circuit, Question) {
    let random = &mut seeded(seed);
    let mut program = loop {
        let mut program = Program::random(random, 1, false);
        program.clauses.push(Clause { head: Head::Chance(vec![(2, 0)]), body: Vec::new() });
        // Most programs have a world without a model, and credal semantics refuses them all.
        if seed.is_multiple_of(2) || program.worlds(0).iter().all(|(_, models)| !models.is_empty())
        {
            break program;
        }
    };
    let mut options = Options::default();
    (options.semantics, options.separate) = (semantics, random.random());
    options.purpose =
        [Purpose::Reuse, Purpose::FixedEvidence, Purpose::Query][random.random_range(0..3)];
    if semantics == Semantics::Credal && options.purpose == Purpose::Query {
        // That would refuse a world without a model before the probabilities can change.
        options.purpose = Purpose::Reuse;
    }
    options.keep = vec!["a(0)".into()];
    options.engine = stablec::ENGINES.get(random.random_range(0..12)).copied();
    let mut circuit = open(&program.text(), &options).unwrap().compile(&options).unwrap();
    let mut question = Question::default();
    if random.random() {
        circuit = Circuit::from_bytes(&circuit.smoothed().to_bytes()).unwrap();
        let report = check(circuit.nodes());
        let verdicts = [&report.decomposable, &report.deterministic, &report.smooth];
        assert!(
            !verdicts.iter().any(|verdict| matches!(verdict, Verdict::Fails(_))),
            "seed {seed}: {report:?}"
        );
        let quarters = random.random_range(0..4);
        program.clauses.last_mut().unwrap().head = Head::Chance(vec![(quarters, 0)]);
        question.weights.push(("a(0)".into(), fraction(quarters, 4)));
    }
    (program, circuit, question)
}

fn named(
    queries: &[Literal],
    value: impl Fn(Literal) -> BigRational,
) -> Vec<(String, BigRational)> {
    queries.iter().map(|&query| (spelled(query), value(query))).collect()
}

fn assert_close(rounded: &[(String, Real)], exact: &[(String, BigRational)], case: &str) {
    for ((_, rounded), (_, exact)) in rounded.iter().zip(exact) {
        let exact = exact.to_f64().unwrap();
        assert!((rounded.to_f64() - exact).abs() <= 1e-11 * exact, "{rounded} for {exact}, {case}");
    }
}

#[test]
fn smproblog_shares_each_world_equally() {
    let (mut as_diagram, mut as_rules, mut partly_inconsistent) = (0, 0, 0);
    for seed in 0..1500 {
        let (program, mut circuit, question) = compiled(seed, Semantics::SmProbLog);
        let (worlds, case) = (program.worlds(0), format!("seed {seed}:\n{}", program.text()));
        let weight = |literals: &[Literal]| -> BigRational {
            let consistent = worlds.iter().filter(|(_, models)| !models.is_empty());
            let share = |(weight, models): &(BigRational, Vec<u32>)| {
                let count = models.iter().filter(|&&model| holds(literals, model)).count();
                weight * fraction(count as i64, models.len() as i64)
            };
            consistent.map(share).sum()
        };
        let (answer, evidence) = (circuit.query::<BigRational>(&question), &program.evidence[..]);
        let whole = if evidence.is_empty() { BigRational::one() } else { weight(evidence) };
        if whole.is_zero() {
            assert!(matches!(answer, Err(Error::Impossible(_))), "{case}");
            continue;
        }
        let answer = answer.expect(&case);
        let expected =
            named(&program.queries, |query| weight(&[evidence, &[query]].concat()) / &whole);
        let inconsistent =
            if evidence.is_empty() { &whole - weight(&[]) } else { BigRational::zero() };
        assert_eq!(answer.probabilities, expected, "{case}");
        assert_eq!(
            (answer.inconsistent, answer.evidence_probability),
            (Some(inconsistent.clone()), whole),
            "{case}"
        );
        assert_close(&circuit.query::<Real>(&question).unwrap().probabilities, &expected, &case);

        let mut batch = circuit.batch(&question, &[]).unwrap();
        batch.push(&[]).unwrap();
        let row = batch.run().remove(0).expect(&case).probabilities;
        assert_close(
            &row.into_iter().map(|value| (String::new(), value)).collect::<Vec<_>>(),
            &expected,
            &case,
        );

        partly_inconsistent += usize::from(!inconsistent.is_zero() && !inconsistent.is_one());
        if worlds.iter().any(|(_, models)| models.len() > 1) {
            let is_diagram = circuit.metadata().search.as_ref().unwrap().engine == "shares";
            *if is_diagram { &mut as_diagram } else { &mut as_rules } += 1;
        }
    }
    let met = [as_diagram, as_rules, partly_inconsistent];
    assert!(met.iter().all(|&count| count >= 30), "{met:?}");
}

#[test]
fn credal_bounds_are_the_extremes_over_all_shares() {
    let (mut apart, mut refused) = (0, 0);
    for seed in 0..1500 {
        let (program, mut circuit, question) = compiled(seed, Semantics::Credal);
        let (worlds, case) = (program.worlds(0), format!("seed {seed}:\n{}", program.text()));
        let bounds = circuit.bounds::<BigRational>(&question);
        if worlds.iter().any(|(_, models)| models.is_empty()) {
            let message = bounds.expect_err(&case).to_string();
            assert!(message.starts_with("there is no stable model in"), "{message}, {case}");
            refused += 1;
            continue;
        }
        let weight = |literal: Literal, is_for_all: bool| -> BigRational {
            let has = |&model: &u32| holds(&program.evidence, model) && holds(&[literal], model);
            let counts = |models: &[u32]| {
                if is_for_all { models.iter().all(has) } else { models.iter().any(has) }
            };
            worlds.iter().filter(|(_, models)| counts(models)).map(|(weight, _)| weight).sum()
        };
        if (weight((0, true), false) + weight((0, false), false)).is_zero() {
            assert!(matches!(bounds, Err(Error::Impossible(_))), "{case}");
            continue;
        }
        let lower = |(atom, sign): Literal| {
            let (sure, against) = (weight((atom, sign), true), weight((atom, !sign), false));
            if against.is_zero() { BigRational::one() } else { &sure / (&sure + against) }
        };
        let (bounds, queries) = (bounds.expect(&case), &program.queries);
        assert_eq!(bounds.lower, named(queries, lower), "{case}");
        assert_eq!(
            bounds.upper,
            named(queries, |(atom, sign)| BigRational::one() - lower((atom, !sign))),
            "{case}"
        );
        let rounded = circuit.bounds::<Real>(&question).unwrap();
        assert_close(&rounded.lower, &bounds.lower, &case);
        assert_close(&rounded.upper, &bounds.upper, &case);
        apart += usize::from(bounds.lower != bounds.upper);
    }
    assert!(apart >= 100 && refused >= 100, "{apart} and {refused}");
}

fn circuit(text: &str, semantics: Semantics) -> Circuit {
    let mut options = Options::default();
    options.semantics = semantics;
    open(text, &options).unwrap().compile(&options).unwrap()
}

#[test]
fn a_world_may_have_more_models_than_a_word_counts() {
    // With `gate` there are 2^70 - 1 models, as one of the 70 lamps must be on. Without it there are 2^70.
    let text = "1/3::gate. lamp(N) :- between(1,70,N).
                on(N) :- lamp(N), \\+off(N). off(N) :- lamp(N), \\+on(N).
                lit :- on(N). :- gate, \\+lit. query(on(1)).";
    let answer = circuit(text, Semantics::SmProbLog).query::<BigRational>(&Question::default());
    let half = fraction(2, 1).pow(69);
    let with_gate = &half / (&half + &half - BigRational::one());
    assert_eq!(answer.unwrap().probabilities[0].1, with_gate * fraction(1, 3) + fraction(1, 3));
}

#[test]
fn tiny_complements_keep_their_digits() {
    let text = "1e-30::rare. odd :- rare, \\+odd. query(rare).";
    let answer = circuit(text, Semantics::SmProbLog).query::<Real>(&Question::default()).unwrap();
    assert_eq!(answer.inconsistent.unwrap().to_f64(), 1e-30);
    let text = "1e-30::rare. a :- rare. a :- \\+b. b :- \\+a. query(a).";
    let bounds = circuit(text, Semantics::Credal).bounds::<Real>(&Question::default()).unwrap();
    assert!((bounds.lower[0].1.to_f64() / 1e-30 - 1.0).abs() < 1e-12);
}

#[test]
fn the_world_without_a_model_is_shown() {
    let text = "0.5::a. 0.5::b. 0.5::c. 0.2::x; 0.3::y. :- a, \\+b, y. query(c).";
    let error = circuit(text, Semantics::Credal).bounds::<Real>(&Question::default()).unwrap_err();
    let message = error.to_string();
    let shown =
        message.lines().next().unwrap().strip_prefix("there is no stable model in a world with ");
    let mut shown: Vec<&str> = shown.unwrap().split(", ").collect();
    shown.sort_unstable();
    assert_eq!(shown, ["a=true", "b=false", "choice(1,1,y)=true"]);
}
