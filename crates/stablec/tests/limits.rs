//! The limits hold in the library, in every stage.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use stablec::{BigRational, Circuit, Error, Input, Opened, Options, Question, Real, Stage};

fn open(text: &str, options: &Options) -> Result<Opened, Error> {
    stablec::open(&[Input::text("model.pl", text)], &Question::default(), options)
}

/// A Markov chain, whose exact probabilities grow by some digits at each step.
fn chain(steps: usize) -> Circuit {
    let text = format!(
        "0.5::on(0). 0.9137::stay(T). 0.2371::start(T).
         on(T) :- T > 0, S is T - 1, (on(S), stay(T) ; \\+on(S), start(T)).
         query(on({steps})). query(on(3))."
    );
    let options = Options::default();
    open(&text, &options).unwrap().compile(&options).unwrap()
}

#[test]
fn the_memory_bound_stops_the_grounder() {
    let mut options = Options::default();
    options.memory = Some(1 << 20);
    for endless in ["n(0). n(Y) :- n(X), Y is X + 1. query(n(_)).", "p(X) :- p(f(X)). query(p(a))."]
    {
        let message = open(endless, &options).err().unwrap().to_string();
        assert_eq!(message, "out of memory while grounding");
    }
    assert!(open("0.5::a. query(a).", &options).is_ok());
}

#[test]
fn the_memory_bound_stops_exact_evaluation() {
    let (mut circuit, question) = (chain(1000), Question::default());
    let mut options = Options::default();
    options.memory = Some(2 << 20);
    assert!(options.within_limits(|| circuit.query::<Real>(&question)).is_ok());
    let error = options.within_limits(|| circuit.query::<BigRational>(&question)).unwrap_err();
    assert_eq!(error.to_string(), "out of memory while evaluating the circuit");
}

#[test]
fn a_circuit_answers_rightly_after_an_interruption_at_any_point() {
    let (fresh, question) = (chain(150), Question::default());
    let expected = fresh.clone().query::<BigRational>(&question).unwrap();
    for looks in 0.. {
        let (mut circuit, seen) = (fresh.clone(), AtomicUsize::new(0));
        let mut options = Options::default();
        options.observer = Some(Arc::new(move |stage| {
            assert!(matches!(stage, Stage::Evaluating));
            match seen.fetch_add(1, Ordering::Relaxed) == looks {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        }));
        let outcome = options.within_limits(|| circuit.query::<BigRational>(&question));
        assert_eq!(circuit.query::<BigRational>(&question).unwrap(), expected);
        match outcome {
            Ok(answer) => return assert!(answer == expected && looks > 5, "{looks} looks"),
            Err(error) => assert!(matches!(error, Error::Cancelled)),
        }
    }
}

#[test]
fn progress_stays_below_the_whole() {
    let text = "0.5::up(X,Y). size(12).
        next(at(X,Y),at(Z,Y)) :- size(N), X < N, Z is X + 1.
        next(at(X,Y),at(X,Z)) :- size(N), Y < N, Z is Y + 1.
        reach(A) :- size(N), A = at(N,N).
        reach(A) :- next(A,B), up(A,B), reach(B).
        query(reach(at(1,1))).";
    let (mut options, reports) = (Options::default(), Arc::new(AtomicUsize::new(0)));
    let counter = Arc::clone(&reports);
    options.observer = Some(Arc::new(move |stage| {
        if let Stage::Compiling(progress) = stage {
            assert!(progress.done < 1.0 && !progress.to_string().contains("100.0%"));
            counter.fetch_add(1, Ordering::Relaxed);
        }
        ControlFlow::Continue(())
    }));
    options.engine = Some("sweep");
    let circuit = open(text, &options).unwrap().compile(&options).unwrap();
    assert!(reports.load(Ordering::Relaxed) > 0);
    let stats = circuit.metadata().search.as_ref().unwrap();
    assert!(stats.states > 0 && stats.decisions == 0, "{stats:?}");
}

#[test]
fn reading_is_stopped_in_the_middle_of_a_large_input() {
    let lines = |line: &str| line.repeat(100_000);
    for text in [
        format!("p cnf 2 100000\n{}", lines("1 2 0\n")),
        format!("asp 1 0 0\n{}0\n", lines("1 1 1 1 0 0\n")),
        format!("MARKOV\n1\n100000\n1\n1 0\n100000\n{}", lines("1 ")),
        lines("0.5::a.\n"),
    ] {
        // Unpacking takes a look for each of a few blocks, and parsing many more.
        let (mut options, looks) = (Options::default(), Arc::new(AtomicUsize::new(0)));
        let counter = Arc::clone(&looks);
        options.observer = Some(Arc::new(move |stage| {
            counter.fetch_add(usize::from(matches!(stage, Stage::Reading)), Ordering::Relaxed);
            ControlFlow::Continue(())
        }));
        let inputs = [Input::text("large", text)];
        stablec::open(&inputs, &Question::default(), &options).unwrap();
        let left = AtomicUsize::new(looks.load(Ordering::Relaxed));
        assert!(left.load(Ordering::Relaxed) > 6, "{left:?}");
        options.observer = Some(Arc::new(move |stage| match stage {
            Stage::Reading if left.fetch_sub(1, Ordering::Relaxed) == 1 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }));
        let stopped = stablec::open(&inputs, &Question::default(), &options);
        assert!(matches!(stopped, Err(Error::Cancelled)));
    }
}

#[test]
fn splitting_is_stopped_at_the_deadline() {
    let (inputs, mut options) =
        ([Input::text("or.cnf", "p cnf 3 1\n1 2 3 0\n")], Options::default());
    let Ok(Opened::Model(problem)) = stablec::open(&inputs, &Question::default(), &options) else {
        panic!("it is a model");
    };
    assert_eq!(options.within_limits(|| problem.split(2)).unwrap().len(), 2);
    options.deadline = Some(Instant::now());
    assert!(matches!(options.within_limits(|| problem.split(2)), Err(Error::Timeout(_))));
}
