//! Bad programs, endless ones, and large ones.

mod common;

use common::{answers, model_of, try_ground};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use stablec_grounder::{Error, Options};

fn limited(limit: usize) -> Options {
    let mut options = Options::default();
    options.limit = limit;
    options
}

/// `§` marks where the error must point.
fn refused(marked: &str, cause: &str) {
    let text = marked.replace('§', "");
    let Err(Error::Input(error)) = try_ground(&text, &Options::default()) else {
        panic!("{marked} is accepted")
    };
    assert!(error.cause().contains(cause), "{error}");
    assert_eq!(error.column(), marked.find('§').map(|at| at + 1), "{error}");
}

#[test]
fn syntax() {
    refused("a :- b §c.", "expected an operator");
    refused("a :- b§", "expected a '.'");
    refused("a :- §, b.", "expected a term");
    refused("§a(b.", "never closed");
    refused("a([b§).", "expected ']'");
    refused("a§).", "closes nothing");
    refused("a(§'b).", "never closed");
    refused("a. §/* b", "never closed");
    refused("a :- 1 = 2 §= 3.", "without brackets");
    refused("a. §----- evidence(a).", "not a comment");
    refused("a §--- b.", "not a comment");
    for ruler in ["-", "--", "- - -", "+++", "~~~~", "- % next"] {
        refused(&format!("a. §{ruler}\nevidence(a)."), "not a comment");
    }
    refused("§[file].", "a list cannot be a head");
    refused("a. :- §module(m, []).", "first statement");
    refused("§{a}.", "unexpected character");
    refused("§3 :- a.", "cannot be a head");
    refused("0.5::a; §b.", "needs a probability");
    refused("§length(a,b).", "length/2 cannot be redefined");
}

#[test]
fn unknown_predicates() {
    refused("edge(1,2). p :- §egde(_,_). query(p).", "egde/2; did you mean edge/2?");
    refused("edge(1,2). p :- \\+ (true, §edge(_)). query(p).", "did you mean edge/2?");
    refused("p :- §member(1,[1]). query(p).", "use_module(library(lists))");
    refused("a. query(a). query(§b).", "unknown predicate b/0");
    refused(":- use_module(library(apply)). p :- maplist(§q,[1]). query(p).", "q/1");
    refused("e(1,2). p(X,Y) :- e(X,Z), p(Z,Y). p(X,Y) :- §f(X,Y). query(p(1,2)).", "f/2");
    refused(":- consult(§missing).", "there is no file missing");
    refused(":- use_module(library(lists), [§nothing/1]).", "does not export nothing/1");
}

#[test]
fn unbound_and_ill_typed() {
    refused("0.5::§p(X). q :- p(_). query(q).", "still unbound");
    refused("0.5::a. p(_) :- a. query(§p(_)).", "not ground");
    refused("0.5::§p(X,Day). query(p(1,_)).", "the variable Day of");
    refused("p(A) :- §B is A + Cost, B > 0. query(p(1)).", "the variable Cost,");
    refused("p(A) :- §\\+ (true, A < Limit). query(p(1)).", "the variable Limit,");
    refused("p :- §between(1,Top,_). query(p).", "the variable Top is");
    refused("p :- §call(Goal,1). query(p).", "the variable Goal,");
    refused("p :- §Goal. query(p).", "the variable Goal,");
    refused("p :- §length(List,_). query(p).", "the variable List unbound");
    refused("p :- §\"a\" < 1. query(p).", "not a number");
    refused("p(§sum<X>,a) :- q(X).", "last argument");
    refused(":- use_module(library(string)). p :- §str2int(x,_). query(p).", "text of an integer");
    refused("query(§X).", "expected an atom");
    refused("p :- §_ is _ + 1. query(p).", "unbound");
    refused("p :- §_ is 1 / 0. query(p).", "division by zero");
    refused("p :- §_ is log(0). query(p).", "no finite value");
    refused("p :- §a < 1. query(p).", "unknown arithmetic function a/0");
    refused("p :- §between(1,_,_). query(p).", "between/3 expects");
    refused("p :- §length(_,_). query(p).", "length/2 expects");
    refused("p :- §X = f(X). query(p).", "contains it");
    refused("p :- §call(_). query(p).", "unbound");
    refused("p :- §error('no ', 1). query(p).", "no 1");
}

#[test]
fn probabilities() {
    refused("§1.5::a. query(a).", "not between 0 and 1");
    refused("0.5::a; §-0.1::b. query(a).", "not between 0 and 1");
    refused("§P::a :- P is 3/2. query(a).", "1.5 is not between");
    refused("§0.6::a; 0.5::b. query(a).", "add up to 1.1");
    refused("§high::a. query(a).", "high is not a probability");
    refused("§1/0::a. query(a).", "division by zero");
}

#[test]
fn cycles() {
    refused("0.5::x. a :- x, §\\+a. query(a).", "a -> \\+a");
    refused("0.5::x. a :- b. b :- c. c :- x, §\\+a. query(a).", "c -> \\+a -> b -> c");
    refused("0.5::x. a :- §\\+ (x, a). query(a).", "a -> \\+a");
    refused("a(L) :- §findall(X, a(X), L). query(a(_)).", "a cycle passes through");
    // Only a ground cycle counts.
    let game = "0.5::move(2,1). move(1,0). win(X) :- move(X,Y), \\+win(Y). query(win(2)).";
    assert_eq!(answers(&model_of(game))["win(2)"], 0.0);
}

#[test]
fn features_left_out() {
    for (program, feature) in [
        (":- use_module(library(db)), unknown(fail). :- §csv_load(a,b).", "library(db)"),
        (":- use_module(§library(scope)). a:b.", "library(scope)"),
        (":- use_module(§'tools.py').", "the Python module tools.py"),
        ("a. p :- §subquery(a,_,[],\"symbolic\",\"sdd\"). query(p).", "semiring"),
        ("§normal(0,1)::x. query(x).", "continuous distribution normal(0,1)"),
        ("§x ~ normal(0,1).", "continuous distribution"),
    ] {
        refused(program, feature);
        refused(program, "ProbLog plug-in");
    }
    refused("§?::x. query(x).", "use `decide`");
    refused("p :- §!. query(p).", "ProbLog has no !/0");
    refused("§t(_)::x. query(x).", "t(_) is yet to be learnt; run `stablec learn");
    refused("§nn(net,[a],Y,[0,1])::x(Y). query(x(0)).", "stablec.torch");
}

#[test]
fn only_the_rules_of_finished_calls_are_excused_from_the_limit() {
    let sums = "0.05::digit(K,D) :- between(0,19,D). sum(0,0).
        sum(K,S) :- K > 0, J is K - 1, sum(J,R), digit(K,D), S is R + D. query(sum(12,_)).";
    let endless = "0.5::n(1). n(Z) :- n(X), n(Y), Z is X + Y. query(n(_)).";
    let mut options = stablec_grounder::Options::default();
    options.limit = 15_000;
    let passes_limit = |text: &str, options: &stablec_grounder::Options| {
        let result = stablec_grounder::ground(&[stablec_text::Source::new("a.pl", text)], options);
        result.is_err_and(|error| matches!(error, stablec_grounder::Error::TooLarge(_)))
    };
    assert!(passes_limit(sums, &options));
    options.finished_rules = usize::MAX;
    assert!(!passes_limit(sums, &options) && passes_limit(endless, &options));
}

#[test]
fn endless_programs_name_what_grows() {
    for (text, cause) in [
        ("n(0). n(s(X)) :- n(X). query(n(_)).", "n/1 keeps growing"),
        ("up(X) :- Y is X + 1, up(Y). query(up(0)).", "up/1 keeps growing"),
        ("a :- between(1,inf,X), X < 0. query(a).", "between/3 keeps running"),
        ("a :- between(1,9999999,_), between(1,9,_), fail. query(a).", "between/3 keeps"),
        ("w(X) :- w(f(X)). query(w(_)).", "w/1 keeps growing"),
        ("go(X,R) :- Y is X + 1, go(Y,R). query(go(0,_)).", "go/2 keeps growing"),
        (
            "0.5::c(X) :- between(1,40,X). l(L) :- findall(X,c(X),L). query(l(_)).",
            "too many results",
        ),
    ] {
        let Err(Error::TooLarge(error)) = try_ground(text, &limited(50_000)) else {
            panic!("{text} ends")
        };
        assert!(error.cause().contains(cause) && error.cause().contains("50000"), "{error}");
    }
    let finite = "d(0). d(X) :- X > 0, Y is X - 1, d(Y). query(d(10000)).";
    assert!(
        try_ground(finite, &limited(50_000)).is_err()
            && try_ground(finite, &limited(500_000)).is_ok()
    );
}

#[test]
fn sizes_past_the_limits() {
    refused("§1e999999999::a.", "exponent");
    refused(&format!("a(§{}).", "9".repeat(10_001)), "limit");
    refused(&format!("a :- {}§{}", "(".repeat(200_000), "(".repeat(800_000)), "limit of 200000");
    refused("p :- §_ is 9**(9**9). query(p).", "limit of 10000 digits");
    refused(
        "p(0,x). p(N,f(T,T)) :- N > 0, M is N - 1, p(M,T). query(§p(99,_)).",
        "too large to print",
    );
}

/// Each of these would overflow the stack of a test's thread if anything recursed.
#[test]
fn depth_needs_no_stack() {
    const DEPTH: usize = 100_000;
    let nested = |open: &str, core: &str, close: &str| {
        [&open.repeat(DEPTH), core, &close.repeat(DEPTH)].concat()
    };
    let programs = [
        format!("n(z). n(s(X)) :- n(X). q :- n({}).", nested("s(", "z", ")")),
        format!("q :- X = {}, X = {}, X @> a.", nested("f(", "_", ")"), nested("f(", "a", ")")),
        format!("q :- {} > 0.", nested("1+", "1", "")),
        format!("q :- {}.", nested("true, ", "true", "")),
        format!("q :- {}.", nested("fail; ", "true", "")),
        format!("q :- {}.", nested("\\+ ", "true", "")),
        format!("q :- {}.", nested("call(", "true", ")")),
        format!("d(0). d(X) :- X > 0, Y is X - 1, d(Y). q :- findall(x, d({DEPTH}), [x])."),
        format!(
            ":- use_module(library(lists)). q :- numlist(1,{DEPTH},L), reverse(L,R), last(R,1), findall(X,member(X,R),R)."
        ),
    ];
    for program in programs {
        assert_eq!(answers(&model_of(&format!("{program} query(q)."))), [("q".into(), 1.0)].into());
    }
    let name = format!("t({})", nested("f(", "a", ")"));
    assert_eq!(model_of(&format!("{name}. query(t(_)).")).annotations.queries[0].0, name);
}

#[test]
fn names_along_a_list_stay_short() {
    let text = ":- use_module(library(lists)). 0.9::all_up([_|Xs]) :- all_up(Xs). all_up([]).
                q :- numlist(1,20000,L), all_up(L). query(q).";
    let vars = model_of(text).annotations.vars;
    assert_eq!(vars.iter().filter(|var| var.weight.is_some()).count(), 20_000);
    assert!(
        vars.iter().filter_map(|var| var.name.as_ref()).map(String::len).sum::<usize>() < 1_000_000
    );
}

/// Programs with random words swapped in are grounded or refused, and never panic.
#[test]
fn damaged_programs() {
    let programs = [
        include_str!("../../../fixtures/language/clauses.pl"),
        include_str!("../../../fixtures/language/control.pl"),
        include_str!("../../../fixtures/language/findall.pl"),
        include_str!("../../../fixtures/language/recursion.pl"),
        include_str!("../../../fixtures/language/terms.pl"),
    ];
    let words = |text: &'static str| {
        text.split_inclusive(|letter: char| !letter.is_alphanumeric()).flat_map(|word| {
            let (start, end) = word.split_at(word.floor_char_boundary(word.len() - 1));
            [start, end]
        })
    };
    let programs: Vec<Vec<&str>> =
        programs.map(|text| words(text).filter(|word| !word.is_empty()).collect()).into();
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let mut grounded = 0;
    for _ in 0..4000 {
        let mut program = programs.choose(&mut random).unwrap().clone();
        for _ in 0..random.random_range(1..6) {
            let at = random.random_range(0..program.len());
            let is_word = |text: &str| text.starts_with(char::is_alphanumeric);
            let donors = programs.choose(&mut random).unwrap();
            let donor = donors.choose(&mut random).unwrap();
            if is_word(donor) == is_word(program[at]) && (is_word(donor) || random.random_bool(0.1))
            {
                program[at] = donor;
            }
        }
        grounded += usize::from(try_ground(&program.concat(), &limited(20_000)).is_ok());
    }
    assert!((500..3900).contains(&grounded), "{grounded}");
}
