//! Calls whose answers are looked up by the equation that follows them.

mod common;

use std::collections::BTreeSet;

use common::{answers, model_of, model_with};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_grounder::Options;

#[test]
fn an_equation_looks_its_unknown_up() {
    let mut options = Options::default();
    options.limit = 200_000;
    let facts: String = (0..3000).map(|value| format!("0.5::fact({value}). ")).collect();
    for (test, count) in [("3000 is A+B", 2999), ("A > 0, 2*B - A =:= 1", 1500), ("B is -A", 1)] {
        for table in ["fact", "rule"] {
            let text = format!(
                "{facts} rule(X) :- fact(X). t(A) :- fact(A), {table}(B), {test}. query(t(_))."
            );
            assert_eq!(model_with(&text, &options).annotations.queries.len(), count, "{test}");
        }
    }
    // Values that are no integers are not skipped.
    let mixed = "n(1). n(2). n(3). n(4). n(5). n(2.0). n(1+1). m(X) :- n(X).
                 t(a,B) :- n(B), 4 =:= 2+B. t(b,B) :- m(B), 4 is 2+B. query(t(_,_)).";
    let found: Vec<String> = answers(&model_of(mixed)).into_keys().collect();
    assert_eq!(found, ["t(a,1+1)", "t(a,2)", "t(a,2.0)", "t(b,1+1)", "t(b,2)"]);
}

#[test]
fn an_equation_in_two_calls_keeps_every_solution() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..300 {
        let [firsts, seconds]: [BTreeSet<i64>; 2] = [(12, 20), (3, 6)]
            .map(|(count, size)| (0..count).map(|_| rng.random_range(-size..size)).collect());
        let (a, b) = (rng.random_range(-3..4), rng.random_range(-3..4));
        let second = ["fact(B)", "rule(B)", "pair(A,B)", "pair(_,B)"][rng.random_range(0..4)];
        let mut text = format!(
            "first(X) :- given(X). rule(X) :- fact(X). pair(X,Y) :- given(X), fact(Y).
             t(Z) :- first(A), {second}, Z is ({a})*A + B*({b})."
        );
        text.extend(firsts.iter().map(|value| format!(" given({value}).")));
        text.extend(seconds.iter().map(|value| format!(" fact({value}).")));
        text.extend((-80..80).map(|sum| format!(" query(t({sum})).")));
        let sums = firsts.iter().flat_map(|x| seconds.iter().map(move |y| a * x + b * y));
        let wanted: BTreeSet<_> = sums.map(|sum| format!("t({sum})")).collect();
        let found = answers(&model_of(&text)).into_iter().filter(|&(_, chance)| chance > 0.0);
        assert_eq!(found.map(|(atom, _)| atom).collect::<BTreeSet<_>>(), wanted, "{text}");
    }
}

#[test]
fn facts_that_are_added_meanwhile_are_not_ruled_out() {
    let text = "first(X) :- between(0,9,X). second(0).
                t(Z) :- first(A), second(B), Z is A-B, (B > 0 ; assertz(second(5)), fail). query(t(2)).";
    assert_eq!(answers(&model_of(text))["t(2)"], 1.0);
}
