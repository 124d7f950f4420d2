//! Learning, against brute force from the definition and against known parameters.

use std::fmt::Write;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec::{Error, Examples, Input, Learning, Learnt, Options, Purpose, Question, Real};

type Random = Xoshiro256PlusPlus;
type Example = Vec<(String, bool)>;

fn learn_with(text: &str, examples: &[Example], learning: &Learning) -> Result<Learnt, Error> {
    let mut all = Examples::default();
    examples.iter().try_for_each(|example| all.push(example.iter().cloned()))?;
    stablec::learn(&[Input::text("model.pl", text)], &all, learning, &Options::default())
}

fn learn(text: &str, examples: &[Example]) -> Learnt {
    learn_with(text, examples, &Learning::default()).unwrap()
}

/// Examples such as `a -b | -a`.
fn examples(text: &str) -> Vec<Example> {
    let literal = |word: &str| (word.trim_start_matches('-').to_owned(), !word.starts_with('-'));
    text.split('|').map(|example| example.split_whitespace().map(literal).collect()).collect()
}

fn values(learnt: &Learnt) -> Vec<f64> {
    learnt.parameters.iter().map(|&(_, value)| value).collect()
}

#[track_caller]
fn assert_near(got: &[f64], wanted: &[f64], tolerance: f64) {
    let is_near = got.len() == wanted.len()
        && got.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "{got:?} is not {wanted:?}");
}

/// Predicates 0 to 2 are the lower stratum, and only they are negated. Each has an atom for two objects.
const PREDICATES: usize = 6;
const LOWER: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Annotation {
    Certain,
    Fixed(f64),
    Learnt,
}

struct Statement {
    heads: Vec<(Annotation, usize)>,
    /// The predicate, whether it is about the other object, and the sign.
    body: Vec<(usize, bool, bool)>,
}

fn random_program(random: &mut Random) -> Vec<Statement> {
    let statement = |position: usize| {
        let is_upper = position > 0 && random.random_bool(0.6);
        let stratum = if is_upper { LOWER..PREDICATES } else { 0..LOWER };
        let annotations = match random.random_range(0..6) {
            _ if position >= 4 => vec![Annotation::Certain],
            0 if position > 0 => vec![Annotation::Fixed(0.4)],
            1 => vec![Annotation::Learnt; 2],
            2 => vec![Annotation::Fixed(0.25), Annotation::Learnt],
            3 if position == 0 => {
                vec![Annotation::Learnt, Annotation::Fixed(0.1), Annotation::Learnt]
            }
            _ => vec![Annotation::Learnt],
        };
        let heads = annotations
            .into_iter()
            .map(|annotation| (annotation, random.random_range(stratum.clone())))
            .collect();
        let length = random.random_range(usize::from(position >= 4)..=position.div_ceil(2).min(2));
        let literal = |_| {
            let predicate = random.random_range(0..stratum.end);
            (
                predicate,
                random.random_bool(0.4),
                !is_upper || predicate >= LOWER || random.random_bool(0.6),
            )
        };
        Statement { heads, body: (0..length).map(literal).collect() }
    };
    (0..9).map(statement).collect()
}

fn text_of(program: &[Statement]) -> String {
    let mut text = String::from("pair(0,1). pair(1,0).\n");
    (0..PREDICATES).for_each(|predicate| _ = writeln!(text, "p{predicate}(_) :- fail."));
    for Statement { heads, body } in program {
        let head = |&(annotation, predicate): &(Annotation, usize)| match annotation {
            Annotation::Certain => format!("p{predicate}(X)"),
            Annotation::Fixed(probability) => format!("{probability}::p{predicate}(X)"),
            Annotation::Learnt => format!("t(_)::p{predicate}(X)"),
        };
        _ = write!(text, "{} :- pair(X,Y)", heads.iter().map(head).collect::<Vec<_>>().join("; "));
        for &(predicate, is_other, sign) in body {
            _ = write!(
                text,
                ", {}p{predicate}({})",
                if sign { "" } else { "\\+" },
                if is_other { "Y" } else { "X" }
            );
        }
        text.push_str(".\n");
    }
    text
}

/// For each statement, the probability of each head and then of none.
fn distributions(program: &[Statement], learnt: &[f64]) -> Vec<Vec<f64>> {
    let mut learnt = learnt.iter();
    let distribution = |statement: &Statement| {
        let probability = |&(annotation, _): &(Annotation, usize)| match annotation {
            Annotation::Certain => 1.0,
            Annotation::Fixed(probability) => probability,
            Annotation::Learnt => *learnt.next().unwrap(),
        };
        let mut outcomes: Vec<f64> = statement.heads.iter().map(probability).collect();
        outcomes.push((1.0 - outcomes.iter().sum::<f64>()).max(0.0));
        outcomes
    };
    program.iter().map(distribution).collect()
}

/// Every total choice, as an outcome for each statement and object, with its model as a set of bits.
fn worlds(program: &[Statement]) -> Vec<(Vec<usize>, u32)> {
    let mut choices = vec![Vec::new()];
    for Statement { heads, .. } in program.iter().flat_map(|statement| [statement; 2]) {
        let learnt =
            heads.iter().filter(|&&(annotation, _)| annotation == Annotation::Learnt).count();
        let outcomes = heads.len() + usize::from(learnt < 2 && heads[0].0 != Annotation::Certain);
        choices = choices
            .iter()
            .flat_map(|before| (0..outcomes).map(move |outcome| [&before[..], &[outcome]].concat()))
            .collect();
    }
    let model = |choice: &[usize]| {
        let mut model = 0u32;
        for stratum in [0..LOWER, LOWER..PREDICATES] {
            let mut before = u32::MAX;
            while std::mem::replace(&mut before, model) != model {
                for (instance, &outcome) in choice.iter().enumerate() {
                    let (Statement { heads, body }, object) =
                        (&program[instance / 2], instance % 2);
                    let holds = |&(predicate, is_other, sign): &(usize, bool, bool)| {
                        (model >> (2 * predicate + (object ^ usize::from(is_other))) & 1 == 1)
                            == sign
                    };
                    if let Some((_, head)) = heads
                        .get(outcome)
                        .filter(|(_, head)| stratum.contains(head) && body.iter().all(holds))
                    {
                        model |= 1 << (2 * head + object);
                    }
                }
            }
        }
        model
    };
    choices.into_iter().map(|choice| (choice.clone(), model(&choice))).collect()
}

/// An example as bits: which atoms are seen, and which of those hold.
type Seen = (u32, u32);

fn brute_force(
    program: &[Statement],
    worlds: &[(Vec<usize>, u32)],
    learnt: &[f64],
    seen: &[Seen],
) -> f64 {
    let (distributions, mut probabilities) =
        (distributions(program, learnt), vec![0.0; seen.len()]);
    for (choice, model) in worlds {
        let weight: f64 = choice
            .iter()
            .enumerate()
            .map(|(instance, &outcome)| distributions[instance / 2][outcome])
            .product();
        let agreeing = probabilities
            .iter_mut()
            .zip(seen)
            .filter(|&(_, &(mask, values))| model & mask == values);
        agreeing.for_each(|(probability, _)| *probability += weight);
    }
    probabilities.into_iter().map(f64::ln).sum()
}

#[test]
fn the_likelihood_never_falls_equals_brute_force_and_ends_at_a_maximum() {
    let (mut skipped_in_all, mut long_runs) = (0, 0);
    for seed in 0..200 {
        let random = &mut Random::seed_from_u64(seed);
        let program = random_program(random);
        let (text, worlds) = (text_of(&program), worlds(&program));
        // Some atoms are seen in all examples, so that the program is cut there.
        let (always, often) =
            (random.random::<u32>() & random.random::<u32>() | 1, random.random::<u32>());
        let seen = (0..random.random_range(1..20)).map(|position| {
            let mask = (always | often & random.random::<u32>()) % (1 << (2 * PREDICATES));
            let slip = u32::from(position > 0 && random.random_bool(0.1))
                << random.random_range(0..2 * PREDICATES);
            (mask, (worlds[random.random_range(0..worlds.len())].1 ^ slip) & mask)
        });
        let seen: Vec<Seen> = seen.collect();
        let example = |&(mask, values): &Seen| {
            let atoms = (0..2 * PREDICATES).filter(|atom| mask >> atom & 1 == 1);
            atoms
                .map(|atom| (format!("p{}({})", atom / 2, atom % 2), values >> atom & 1 == 1))
                .collect()
        };
        let learnt = learn(&text, &seen.iter().map(example).collect::<Vec<_>>());

        let is_possible =
            |&(mask, values): &Seen| worlds.iter().any(|(_, model)| model & mask == values);
        let impossible: Vec<usize> =
            (0..seen.len()).filter(|&at| !is_possible(&seen[at])).collect();
        assert_eq!(learnt.skipped_examples, impossible, "seed {seed}:\n{text}");
        assert!(
            learnt.history.windows(2).all(|pair| pair[1] >= pair[0] - 1e-12),
            "seed {seed}: {:?}",
            learnt.history
        );
        let (seen, found) =
            (seen.into_iter().filter(is_possible).collect::<Vec<_>>(), values(&learnt));
        let likelihood = brute_force(&program, &worlds, &found, &seen);
        assert!(
            (likelihood - learnt.log_likelihood).abs() < 1e-8,
            "seed {seed}: {likelihood} {learnt:?}"
        );

        // No small move towards any other probabilities gains.
        for _ in 0..3 {
            let mut other = Vec::new();
            for Statement { heads, .. } in &program {
                let fixed = heads.iter().map(|&(annotation, _)| {
                    if let Annotation::Fixed(fixed) = annotation { fixed } else { 0.0 }
                });
                let (room, share) = (1.0 - fixed.sum::<f64>(), random.random::<f64>());
                let count = heads
                    .iter()
                    .filter(|&&(annotation, _)| annotation == Annotation::Learnt)
                    .count();
                other.extend(&[share * room, (1.0 - share) * room][..count]);
            }
            let moved: Vec<f64> = found
                .iter()
                .zip(other)
                .map(|(own, other): (_, f64)| own + 0.01 * (other - own))
                .collect();
            assert!(
                brute_force(&program, &worlds, &moved, &seen) < likelihood + 1e-5,
                "seed {seed}: {learnt:?}"
            );
        }
        skipped_in_all += impossible.len();
        long_runs += usize::from(learnt.iterations() > 2);
    }
    assert!(
        skipped_in_all > 20 && long_runs > 20,
        "{skipped_in_all} skipped, {long_runs} long runs"
    );
}

/// Worlds of a program, each with a random share of these atoms.
fn sampled(text: &str, atoms: &[&str], count: usize, share: f64) -> Vec<Example> {
    let (question, mut options) = (Question::default(), Options::default());
    options.keep = atoms.iter().map(|&atom| atom.into()).collect();
    let opened = stablec::open(&[Input::text("truth.pl", text)], &question, &options).unwrap();
    let mut circuit = opened.compile(&options).unwrap();
    let (labels, mut random) = (circuit.labels(), Random::seed_from_u64(5));
    let is_wanted = |label: &&String| {
        atoms.iter().any(|atom| label.starts_with(atom.trim_end_matches(['_', ')'])))
    };
    let example = |world: Vec<bool>| {
        let named = labels
            .iter()
            .zip(world)
            .filter_map(|(label, value)| Some((label.as_ref().filter(is_wanted)?.clone(), value)));
        named.filter(|_| random.random_bool(share)).collect()
    };
    circuit.samples::<Real>(&question, false, 3).unwrap().take(count).map(example).collect()
}

#[test]
fn known_parameters_are_recovered_through_loops_disjunctions_and_gaps() {
    let model = "person(P) :- between(1,3,P). friend(1,2). friend(2,1). friend(2,3). friend(3,1).
        #::stress(X) :- person(X).
        #::sways(X,Y) :- friend(X,Y).
        smokes(X) :- stress(X).  smokes(X) :- sways(Y,X), smokes(Y).
        #::cough(X); 0.1::wheeze(X); #::fine(X) :- smokes(X).
        #::cough(X) :- person(X), \\+smokes(X).";
    let truth = [0.25, 0.6, 0.55, 0.35, 0.15];
    let with_truth = truth
        .iter()
        .fold(model.to_owned(), |text, value| text.replacen('#', &value.to_string(), 1));
    let examples = sampled(&with_truth, &["smokes(_)", "cough(_)"], 20_000, 0.7);
    assert_near(&values(&learn(&model.replace('#', "t(_)"), &examples)), &truth, 0.015);
}

/// The log-likelihood by the ordinary way: one compilation for each example.
fn by_queries(program: &str, examples: &[Example]) -> f64 {
    let mut options = Options::default();
    options.purpose = Purpose::Query;
    let of_example = |example: &Example| {
        let mut question = Question::default();
        question.evidence.clone_from(example);
        let opened =
            stablec::open(&[Input::text("learnt.pl", program)], &question, &options).unwrap();
        assert_eq!(opened.warnings(), [""; 0]);
        opened
            .compile(&options)
            .unwrap()
            .query::<Real>(&Question::default())
            .unwrap()
            .evidence_probability
            .ln()
    };
    examples.iter().map(of_example).sum()
}

#[test]
fn a_network_too_wide_for_one_circuit_is_learnt_from_what_the_examples_cut() {
    const NODES: usize = 300;
    let mut random = Random::seed_from_u64(1);
    let mut text = String::from("t(_)::on(N) :- between(0,1,N).\n");
    let mut worlds: Vec<Vec<bool>> =
        (0..24).map(|world| vec![world % 2 == 0, world % 3 == 0]).collect();
    for node in 2..NODES {
        let [a, b] = [0, 1].map(|_| random.random_range(0..node));
        _ = writeln!(text, "wire({node},{a},{b}).");
        for world in &mut worlds {
            world.push(random.random_bool(if world[a] {
                0.3
            } else if world[b] {
                0.6
            } else {
                0.8
            }));
        }
    }
    text += "t(_)::on(N) :- wire(N,A,_), on(A).
             t(_)::on(N) :- wire(N,A,B), \\+on(A), on(B).
             t(_)::on(N) :- wire(N,A,B), \\+on(A), \\+on(B).";
    for share in [1.0, 0.85] {
        let example = |world: &Vec<bool>| {
            let seen = world.iter().enumerate().filter(|_| random.random_bool(share));
            seen.map(|(node, &value)| (format!("on({node})"), value)).collect()
        };
        let examples: Vec<Example> = worlds.iter().map(example).collect();
        let learnt = learn(&text, &examples);
        assert_near(&values(&learnt)[1..], &[0.3, 0.6, 0.8], 0.04);
        assert_near(
            &[learnt.log_likelihood],
            &[by_queries(learnt.program().unwrap(), &examples)],
            1e-6,
        );
    }
}

#[test]
fn one_true_state_of_a_variable_rules_out_the_others() {
    // Without that, nothing could be cut, and the lattice is far too wide.
    const SIDE: usize = 24;
    let text = "t(_)::at(R,C,0); t(_)::at(R,C,1); t(_)::at(R,C,2) :- R*C =:= 0.
                t(_,S)::at(R,C,0); t(_,S)::at(R,C,1); t(_,S)::at(R,C,2) :-
                    R*C > 0, U is R-1, L is C-1, between(0,2,A), between(0,2,B), at(U,C,A), at(R,L,B), S is min(A,B).";
    let mut random = Random::seed_from_u64(2);
    let states: Vec<usize> = (0..SIDE * SIDE).map(|_| random.random_range(0..3)).collect();
    let (mut counts, mut example) = ([[0.0; 3]; 4], Vec::new());
    for (cell, &state) in states.iter().enumerate() {
        let (row, column) = (cell / SIDE, cell % SIDE);
        let table =
            if row * column == 0 { 0 } else { 1 + states[cell - SIDE].min(states[cell - 1]) };
        counts[table][state] += 1.0;
        example.push((format!("at({row},{column},{state})"), true));
    }
    let shares = counts.map(|counts| counts.map(|count| count / counts.iter().sum::<f64>()));
    assert_near(&values(&learn(text, &[example])), shares.as_flattened(), 1e-9);
}

#[test]
fn examples_on_objects_of_their_own_share_a_hidden_cause() {
    let text = "t(_)::bent. t(0.5)::heads(C) :- bent. heads(C) :- \\+bent.";
    let example = |coin: usize| {
        (0..2)
            .map(|toss| {
                (format!("heads({})", 2 * coin + toss), (coin >> toss) & 1 == 1 || coin % 8 >= 4)
            })
            .collect()
    };
    let learnt = learn(text, &(0..4000).map(example).collect::<Vec<_>>());
    assert_near(&values(&learnt), &[0.5, 0.5], 1e-4);
    assert_near(
        &[learnt.log_likelihood],
        &[500.0 * (3.0 * 0.125f64.ln() + 5.0 * 0.625f64.ln())],
        1e-5,
    );
}

#[test]
fn an_example_far_below_the_range_of_doubles_is_not_skipped() {
    let text = "t(0.5)::lamp. t(_)::glows(N) :- lamp. 0.001::glows(N) :- \\+lamp.";
    let example: Example = (0..4000).map(|at| (format!("glows({at})"), at % 4 == 0)).collect();
    let learnt = learn(text, &[example]);
    assert_near(&values(&learnt), &[1.0, 0.25], 1e-9);
    assert_near(&[learnt.log_likelihood], &[1000.0 * 0.25f64.ln() + 3000.0 * 0.75f64.ln()], 1e-7);
}

#[test]
fn the_program_keeps_its_text_and_gets_a_statement_for_each_instance() {
    let text = "% t(_)::comment\n(t(0.5)) :: 'a b'(t(0.5)). /* kept */\n\
                t(_,X)::low(X,Y) ; 1/3::mid(X,Y);t(_,X)::high(X, Y) :-\n  pair(X,Y), 0 > -abs(X). % why\n\
                pair(-1,a). pair(1+1,a). pair(1+1,b).\nt(_,Z)::unused(Z).";
    let seen = examples("low(-1,a) high(1+1,a) | low(-1,a) low(1+1,b) | mid(-1,a)");
    let learnt = learn(text, &seen);
    let wanted = "% t(_)::comment\n0.5 :: 'a b'(t(0.5)). /* kept */\n\
                  0.666666666666::low(-1,Y) ; 1/3::mid(-1,Y);0.0::high(-1, Y) :-\n  pair(-1,Y), 0 > -abs(-1).\n\
                  0.333333333333::low((1+1),Y) ; 1/3::mid((1+1),Y);0.333333333333::high((1+1), Y) :-\n  pair((1+1),Y), 0 > -abs((1+1)). % why\n\
                  pair(-1,a). pair(1+1,a). pair(1+1,b).\n0.5::unused(Z).";
    assert_eq!(learnt.program().unwrap(), wanted);
    assert_near(&[learnt.log_likelihood], &[by_queries(wanted, &seen)], 1e-9);
    assert_eq!(learnt.warnings.len(), 2, "{:?}", learnt.warnings);
}

#[test]
fn equal_heads_are_told_apart() {
    let learnt = learn("t(_)::a. t(_)::a :- b. t(_)::a :- b. t(_)::b.", &examples("a b | -a -b"));
    let names: Vec<&str> = learnt.parameters.iter().map(|(name, _)| name.as_str()).collect();
    assert_eq!(names, ["a", "a :- b", "a :- b #2", "b"]);
}

#[test]
fn a_rule_whose_body_never_holds_is_not_learnt() {
    let text = "t(_)::a. t(_)::b. t(_)::c :- a, b. t(_)::c :- a, \\+b. t(_)::c :- \\+a, b.";
    let learnt = learn(text, &examples("a -b c | a -b -c | a -b c | -a c | -b -c | -a b -c"));
    assert_eq!(learnt.parameters[2], ("c :- a, b".into(), 0.5));
    assert_eq!(learnt.warnings, ["no example bears on c :- a, b, so it is not learnt"]);
}

#[test]
fn a_prior_counts_each_outcome_beforehand() {
    let mut learning = Learning::default();
    learning.prior = 1.0;
    let learnt = learn_with(
        "t(1.0)::a. t(_)::x; t(_)::y; t(_)::z.",
        &examples("a x | a x | a y"),
        &learning,
    );
    assert_near(&values(&learnt.unwrap()), &[0.8, 0.5, 1.0 / 3.0, 1.0 / 6.0], 1e-9);
}

#[test]
fn a_start_that_rules_an_example_out_is_left() {
    let mut learning = Learning::default();
    learning.restarts = Some(0);
    let learnt = learn_with("t(0.0)::a.", &examples("a | -a"), &learning).unwrap();
    assert_eq!((values(&learnt), learnt.skipped_examples), (vec![0.5], vec![]));
}

#[test]
fn restarts_leave_a_saddle_and_a_given_start_breaks_a_tie() {
    let text =
        |start| format!("t(0.5)::kind. t({start})::has(F) :- kind. t(0.5)::has(F) :- \\+kind.");
    let (seen, mut once) =
        (examples("has(1) has(2) has(3) | -has(1) -has(2) -has(3)"), Learning::default());
    once.restarts = Some(0);
    assert_near(&values(&learn_with(&text(0.5), &seen, &once).unwrap()), &[0.5; 3], 1e-9);
    assert_near(&[learn(&text(0.5), &seen).log_likelihood], &[2.0 * 0.5f64.ln()], 1e-6);
    assert_near(&values(&learn(&text(0.6), &seen)), &[0.5, 1.0, 0.0], 1e-6);
    assert_near(&values(&learn(&text(0.4), &seen)), &[0.5, 0.0, 1.0], 1e-6);
}

#[test]
fn what_cannot_be_learnt_is_refused() {
    for (text, seen, cause) in [
        ("0.5::a.", "a", "model.pl: there is no probability to learn"),
        ("t(_)::a.", "", "no example that observes"),
        ("t(_)::a. b :- a.", "a -b | a -a", "no example can be explained: example 1"),
        ("t(_)::a.", "b", "an example observes b: unknown predicate b/0"),
        ("t(_)::a(_).", "a(X)", "example 1: a(X): only a ground atom"),
        ("t(1.5)::a.", "a", "model.pl:1:1: t(1.5) must start with _ or a probability"),
        ("0.7::a; 0.7::b; t(_)::c.", "a", "add up to 1.4"),
        ("t(_)::a. P::b :- subquery(a,P).", "b", "t(_) is not known here"),
    ] {
        let error =
            learn_with(text, &examples(seen), &Learning::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
    let asserted = learn(":- assertz(t(_)::a).", &examples("a | -a"));
    assert_eq!(asserted.parameters, [("a".into(), 0.5)]);
    assert!(asserted.program().unwrap_err().to_string().contains("a is asserted"));
}
