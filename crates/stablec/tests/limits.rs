//! The limits hold in the library, in every stage.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use stablec::{BigRational, Circuit, Error, Input, Options, Question, Real, Stage};

fn open(text: &str, options: &Options) -> Result<stablec::Opened, Error> {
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
