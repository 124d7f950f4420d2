//! Answers that hang on a difference too small for a tolerance, and the names of answers.

use stablec::core::{CircuitBuilder, Node, Var};
use stablec::evaluator::{Evaluator, Weights};
use stablec::{BigRational, Cell, Circuit, Input, Options, Question, Real, Semantics};

/// The circuit as a file would give it.
fn stored(text: &str, semantics: Semantics) -> Circuit {
    let mut options = Options::default();
    options.semantics = semantics;
    let opened = stablec::open(&[Input::text("model.pl", text)], &Question::default(), &options);
    Circuit::from_bytes(&opened.unwrap().compile(&options).unwrap().to_bytes()).unwrap()
}

#[track_caller]
fn assert_close(got: Real, wanted: f64, relative: f64) {
    assert!((got.to_f64() - wanted).abs() <= relative * wanted.abs(), "{got} for {wanted}");
}

#[test]
fn evidence_is_weighed_against_the_models_however_few_are_missing_or_doubled() {
    let facts: String = (0..80).map(|index| format!("0.99::a({index}). ")).collect();
    let all: String = (0..80).map(|index| format!(", a({index})")).collect();
    for rules in [format!(":- true{all}."), format!("x :- \\+y{all}. y :- \\+x. query(x).")] {
        let text = format!("{facts} {rules} 0.25::e; 0.5::f. evidence(e). query(f).");
        let mut circuit = stored(&text, Semantics::Stable);
        let question = Question::default();
        let exact = circuit.query::<BigRational>(&question).unwrap().evidence_probability;
        assert_eq!(exact.to_string(), "1/4");
        assert_close(circuit.query(&question).unwrap().evidence_probability, 0.25, 1e-14);
        let mut batch = circuit.batch(&question, &["a(0)".into()]).unwrap();
        batch.push(&[Cell::probability(1.0).unwrap()]).unwrap();
        assert_close(batch.run()[0].as_ref().unwrap().evidence_probability, 0.25, 1e-14);
    }
}

#[test]
fn doubles_in_a_batch_stand_for_their_decimals() {
    let text = "0.5::a; 0.4::b. 0.5::c. none :- \\+a, \\+b. query(none). query(\\+c).";
    let mut circuit = stored(text, Semantics::ProbLog);
    let mut batch = circuit.batch(&Question::default(), &["a".into(), "c".into()]).unwrap();
    let row = [0.5999999999999, 0.9999999999999].map(|value| Cell::probability(value).unwrap());
    batch.push(&row).unwrap();
    for &probability in &batch.run()[0].as_ref().unwrap().probabilities {
        assert_close(probability, 1e-13, 1e-14);
    }
}

#[test]
fn a_small_derivative_is_not_zero() {
    // Powers of two keep the doubles exact.
    let tiny = 0.5f64.powi(50);
    let text = format!("0.5::a. 1/{}::b. e :- a. e :- \\+b. evidence(e).", 1u64 << 50);
    let mut circuit = stored(&text, Semantics::ProbLog);
    let gradient = circuit.gradient::<Real>(&Question::default(), None).unwrap();
    let (_, by_a) = gradient.derivatives.iter().find(|(name, _)| name == "a").unwrap();
    assert_close(*by_a, tiny, 0.0);
}

#[test]
fn a_choice_that_almost_sums_to_one_is_not_left_out() {
    let mut builder = CircuitBuilder::new();
    builder.push(Node::And(&[]));
    let mut weights = Weights::ones(1);
    weights.set(Var::from_index(0).negative(), Real::from(2.0 * f64::EPSILON));
    let total = Evaluator::new(builder.finish(1)).weighted_count(&weights);
    assert_close(total, 1.0 + 2.0 * f64::EPSILON, 0.0);
}

#[test]
fn screening_finds_a_small_overlap() {
    // True, or else all of 30 variables.
    let mut builder = CircuitBuilder::new();
    let leaf = |index| builder.push(Node::Literal(Var::from_index(index).positive()));
    let leaves: Vec<_> = (0..30).map(leaf).collect();
    let children = [builder.push(Node::And(&[])), builder.push(Node::And(&leaves))];
    builder.push(Node::Or(None, &children));
    assert!(stablec::inspect::screen(&builder.finish(30)).is_err());
}

#[test]
fn an_answer_has_the_quotes_of_its_query() {
    let text = "0.5::p('a',b). 0.5::p('A b',\"it's\"). query(p(_,_)).";
    let mut question = Question::default();
    question.queries =
        ["p(a, 'b')", "p(a,b)", "\\+'p'( a,b)", "p('A b', \"it's\")"].map(String::from).into();
    let answer = stored(text, Semantics::ProbLog).query::<Real>(&question).unwrap();
    let names: Vec<_> = answer.probabilities.into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, ["p(a,'b')", "p(a,b)", "\\+'p'(a,b)", "p('A b',\"it's\")"]);
}
