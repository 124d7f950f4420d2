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

topics!(aggregates, changes, strings);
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

fn check_text(text: &str, wanted: &[(&str, f64)]) {
    let wanted = wanted.iter().map(|&(atom, value)| (atom.into(), value)).collect();
    assert_close(&answers(&model_of(text)), &wanted, text);
}

#[test]
fn a_negated_membership_binds_nothing() {
    for name in ["member", "memberchk"] {
        let text = format!(
            r":- use_module(library(lists)). 0.3::c.
              t(absent) :- c, \+ {name}(f(_,b),[g(a,b),f(a,a)]).
              t(present) :- c, \+ {name}(f(X,X),[f(a,b),f(b,b)]).
              t(empty) :- \+ {name}(_,[]).
              t(free(X,Y)) :- \+ \+ {name}(X,[a,Y]), X = 1, Y = 2.
              t(after_a_miss(X)) :- \+ {name}(f(X,b),[f(a,a)]), X = 3.
              query(t(_))."
        );
        let certain = ["t(empty)", "t(free(1,2))", "t(after_a_miss(3))"].map(|atom| (atom, 1.0));
        check_text(&text, &[&certain[..], &[("t(absent)", 0.3)]].concat());
    }
    check_text(r"0.4::member(a,[a]). q :- \+ member(a,[a]). query(q).", &[("q", 0.6)]);
}

#[test]
fn a_test_after_a_recursive_call_sees_what_the_call_has_bound() {
    let text = r"0.5::e(1,2). 0.5::e(2,3). 0.5::end(3). end(4). colour(red). colour(blue). ban(1,red).
                 p(X,Y,C) :- e(X,Y), colour(C).
                 p(X,Y,C) :- e(X,Z), p(Z,Y,C), \+ ban(X,C).
                 r(C) :- end(Y), p(1,Y,C). query(r(_)).";
    check_text(text, &[("r(blue)", 0.125)]);
}

#[test]
fn a_negation_before_a_recursive_call_sees_its_variable_free() {
    let text = r"0.5::e(1,2). 0.5::e(2,3). closed(9).
                 p(X,Y) :- e(X,Y). p(X,Y) :- \+ closed(Z), p(X,Z), p(Z,Y). query(p(1,_)).";
    check_text(text, &[("p(1,2)", 0.5)]);
}

#[test]
fn the_syntax_of_cplint() {
    let rules = "wet(D):0.3 ; icy(D):1/5 :- day(D), cold. cold:0.5. day(1). day(2). query(wet(1)).";
    check_text(rules, &[("wet(1)", 0.15)]);
    check_text(
        ":- use_module(library(pita)).
         :- if(current_predicate(use_rendering/1)). :- use_rendering(c3). :- endif.
         :- pita. :- begin_lpad. :- table hit/1, any/0. :- dynamic armed/1.
         hit(N):P ; '':1-P :- member(N,[2,4]), \\+ armed(N), P is 1/N.
         sure:1. any :- M is 8/2, hit(M), sure, -3 is -7//2.
         :- end_lpad. query(any).",
        &[("any", 0.25)],
    );
    let exact = model_of("a:0.1234567890123456789. query(a).").annotations.vars.remove(0);
    assert_eq!(exact.weight.unwrap().positive.numer().to_string(), "1234567890123456789");
    // These are atoms with a scope.
    check_text("price:0.5. query(price:_).", &[("price:0.5", 1.0)]);
    check_text("price:0.5. cheap :- price:P, P < 1. query(cheap).", &[("cheap", 1.0)]);
}

#[test]
fn libraries_that_are_imported_but_not_used() {
    for name in ["aggregate", "aproblog", "assert", "collect", "db", "record", "scope", "string"] {
        let text = format!(":- use_module(library({name})). 0.4::sum(1,2). query(sum(_,_)).");
        check_text(&text, &[("sum(1,2)", 0.4)]);
    }
}

#[test]
fn parts_of_a_string() {
    let text =
        ":- use_module(library(string)). t(B,A) :- sub_string(\"abab\",B,2,A,ab). query(t(_,_)).";
    check_text(text, &[("t('',ab)", 1.0), ("t(ab,'')", 1.0)]);
}

#[test]
fn a_body_reads_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let text = "0.5::link(a,b). 0.5::link(b,c). 0.2::\\+link(a,b). :- assertz(query(link(a,b))).";
    std::fs::write(folder.path().join("links.pl"), text).unwrap();
    let main = "path(X,Y) :- link(X,Y). path(X,Y) :- link(X,Z), path(Z,Y). query(path(a,c)).
                setup :- cmd_args([File]), consult(File), [File], use_module(library(lists)).
                :- setup, member(_,[1]). :- fail, consult(missing).";
    let mut options = Options::default();
    options.arguments = vec!["links".into()];
    let source = Source::new(folder.path().join("main.pl").display().to_string(), main);
    let wanted = [("path(a,c)".into(), 0.2), ("link(a,b)".into(), 0.4)].into();
    assert_close(&answers(&ground(&[source], &options).unwrap().model), &wanted, main);
}

#[test]
fn changes_reach_rewritten_recursion_and_happen_once() {
    let edges: String = (1..20).map(|node| format!("e({node},{}). ", node + 1)).collect();
    let rules = "0.5::e(0,1). p(X,Y) :- e(X,Y). p(X,Y) :- e(X,Z), p(Z,Y).";
    let late = "t :- \\+p(0,30), assertz(e(20,21)), assertz(p(21,30)), p(0,30). query(t).";
    check_text(&[&edges, rules, late].join(" "), &[("t", 0.5)]);
    // Listing the results of this `findall` takes a second attempt.
    check_text(
        "0.5::c(N) :- between(1,6,N). :- assertz(n(1)).
         t(K) :- findall(N,c(N),L), L @< [1], findall(x,n(_),Xs), length(Xs,K). query(t(_)).",
        &[("t(1)", 1.0 / 64.0)],
    );
}
