//! Recursions with three arguments and with tests in any place, even before their variables are bound.
//! Such a program has no meaning apart from how it runs, so it is compared with itself as it is written.

mod common;

use std::fmt::Write;

use common::{answers, assert_close, model_of, try_ground};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use stablec_grounder::Options;

const EXITS: &[&str] =
    &["e(X,Y), n(C)", "e(X,Y), n(C)", "n(C), e(X,Y)", "e(X,C), f(C,Y)", "n(X), n(Y), n(C)"];
const STEPS: &[&[&str]] = &[
    &["e(X,Z)", "p(Z,Y,C)"],
    &["e(X,Z)", "p(Z,Y,C)"],
    &["e(X,Z)", "n(C)", "p(Z,Y,C)"],
    &["p(X,Z,C)", "e(Z,Y)"],
    &["p(X,Z,C)", "p(Z,Y,C)"],
    &["e(X,Z)", "f(C,D)", "p(Z,Y,D)"],
    &["e(C,Z)", "p(Z,Y,X)"],
    &["e(X,Z)", "(f(Z,Y) ; p(Z,Y,C))"],
];
const TESTS: &[&str] =
    &["n(A)", "\\+n(A)", "f(A,B)", "\\+f(A,B)", "A \\= B", "A \\= B", "A \\== B"];
const USES: &[&[&str]] = &[
    &["s(Z)", "p(Z,X,Y)"],
    &["s(Z)", "p(X,Z,Y)"],
    &["s(Z)", "p(X,Y,Z)"],
    &["f(Z,C)", "p(Z,X,C)", "n(Y)"],
    &["n(X)", "s(Z)", "s(C)", "p(Z,C,Y)"],
];

fn pick<'a>(random: &mut Random, texts: &[&'a str]) -> &'a str {
    texts.choose(random).unwrap()
}

/// These goals, perhaps with two of them swapped, and some tests among them.
fn body(random: &mut Random, bodies: &[&[&str]], most_tests: usize) -> String {
    let mut goals =
        Vec::from_iter(bodies.choose(random).unwrap().iter().map(|goal| goal.to_string()));
    if random.random_bool(0.2) {
        goals.swap(0, 1);
    }
    for _ in 0..random.random_range(0..=most_tests) {
        let [first, second] = [(); 2].map(|()| pick(random, &["X", "Y", "Z", "C"]));
        let test = pick(random, TESTS).replace('A', first).replace('B', second);
        goals.insert(random.random_range(0..=goals.len()), test);
    }
    goals.join(", ")
}

fn program(random: &mut Random) -> String {
    let mut text =
        String::from("n(1). n(2). 0.5::n(3). s(1). 0.3::s(2). 0.6::f(1,2). f(2,3). f(3,3).\n");
    for label in ["", "", "0.2::", "0.7::", "0.9::"] {
        let [from, to] = [(); 2].map(|()| random.random_range(1..=4));
        writeln!(text, "{label}e({from},{to}).").unwrap();
    }
    writeln!(text, "p(X,Y,C) :- {}.", pick(random, EXITS)).unwrap();
    for _ in 0..*[1, 1, 2].choose(random).unwrap() {
        writeln!(text, "p(X,Y,C) :- {}.", body(random, STEPS, 2)).unwrap();
    }
    writeln!(text, "u(X,Y) :- {}.", body(random, USES, 1)).unwrap();
    let [a, b, c] = [(); 3].map(|()| pick(random, &["1", "2", "3", "_", "_"]));
    match random.random() {
        true => writeln!(text, "query(p({a},{b},{c}))."),
        false => writeln!(text, "query(u({a},{b}))."),
    }
    .unwrap();
    text
}

#[test]
fn no_rewriting_changes_an_answer() {
    let (mut as_written, mut compared) = (Options::default(), 0);
    as_written.keep_all = true;
    for seed in 0..15_000 {
        let text = program(&mut Random::seed_from_u64(seed));
        let Ok(reference) = try_ground(&text, &as_written) else { continue };
        let wanted = answers(&reference.model);
        assert_close(&answers(&model_of(&text)), &wanted, &text);
        compared += usize::from(wanted.values().any(|&probability| probability > 0.0));
    }
    assert!(compared > 2000, "{compared}");
}
