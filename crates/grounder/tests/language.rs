//! The programs in `fixtures/language`, against the answers that ProbLog 2.3.0 gives for them.

mod common;

use std::path::Path;

use common::{Answers, answers, assert_close, model_of, printed};
use stablec_grounder::{Options, ground};
use stablec_text::Source;

fn check(topic: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/language").join(topic);
    let table = std::fs::read_to_string(path.with_extension("tsv")).unwrap();
    let rows = table.lines().map(|line| line.split_once('\t').unwrap());
    let mut wanted: Answers =
        rows.map(|(atom, value)| (atom.into(), value.parse().unwrap())).collect();
    let source = Source::read(&path.with_extension("pl")).unwrap();
    let model =
        ground(&[source], &Options::default()).unwrap_or_else(|error| panic!("{error}")).model;
    let text = printed(&model);
    assert_close(&answers(&model), &wanted, &text);

    // A ground program has no place for an answer with variables, which becomes a quoted atom.
    let mut again = answers(&model_of(&text));
    again.retain(|atom, _| !atom.starts_with("'open"));
    wanted.retain(|atom, _| !atom.starts_with("open"));
    assert_close(&again, &wanted, &text);
}

macro_rules! topics {
    ($($topic:ident),*) => { $(#[test] fn $topic() { check(stringify!($topic)) })* };
}

topics!(apply, arithmetic, clauses, control, evidence, findall, lists, modules, recursion, terms);

/// Where ProbLog departs from Prolog by accident, or has no answer.
#[test]
fn differences_from_problog() {
    for (goal, answer) in [
        ("sort([10,9,2],X)", "[2, 9, 10]"),
        ("X is 2^3*2", "16"),
        ("X is 2*3^2", "18"),
        ("X is 1e-20*2", "2e-20"),
        ("X is 0.0001+0.0002-0.0003", "0.0"),
        ("X is 1e-20+2e-20-3e-20", "0.0"),
        ("X is 0.1+1e-16-0.1", "1e-16"),
        ("X is sin(pi)", "0.0"),
        ("Y is exp(-50)-exp(-51), Y > 0, X = yes", "yes"),
        ("2**53+1 > 2.0**53, X = yes", "yes"),
        ("min_member([b,a,c],X)", "a"),
        ("nth1(X,[a,b],b)", "2"),
        ("call((X = 1, true))", "1"),
        ("findall(Y,around(a,Y),L), sort(L,X)", "[a, b]"),
    ] {
        let text = format!(
            ":- use_module(library(lists)).
             next(a,b). next(b,a). around(A,B) :- next(A,B) ; next(A,C), around(C,B).
             t(X) :- {goal}. query(t(_))."
        );
        assert_close(&answers(&model_of(&text)), &[(format!("t({answer})"), 1.0)].into(), &text);
    }
}
