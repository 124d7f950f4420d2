//! The shape of a model, and the options.

mod common;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use common::{answers, assert_close, model_of, model_with, printed, try_ground};
use stablec_core::Model;
use stablec_grounder::{Error, Options, Pattern, Semantics, spell};

/// Each random choice as `name head positive negative`.
fn choices(text: &str) -> Vec<String> {
    let vars = model_of(text).annotations.vars.into_iter();
    let describe = |var: stablec_core::VarInfo| {
        let (weight, head) = (var.weight?, var.head.unwrap_or("-".into()));
        Some(format!("{} {head} {} {}", var.name?, weight.positive, weight.negative))
    };
    vars.filter_map(describe).collect()
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn expect(model: &Model, wanted: &[(&str, f64)]) {
    assert_eq!(model.annotations.queries.len(), wanted.len());
    let wanted = wanted.iter().map(|&(atom, value)| (atom.into(), value)).collect();
    assert_close(&answers(model), &wanted, &printed(model));
}

#[test]
fn a_lone_fact_is_its_variable() {
    assert_eq!(choices("0.3::a. 0.5::unused. query(a)."), ["a a 3/10 7/10"]);
    assert_eq!(choices("1.0::a. query(a)."), ["a a 1 0"]);
    assert_eq!(choices("0.3::s(X) :- p(X). p(1). q :- s(_). query(q)."), ["s(1) s(1) 3/10 7/10"]);
    assert_eq!(choices("0.3::a. a :- b. 0.5::b. query(a).")[0], "choice(1,0,a) a 3/10 7/10");
    assert_eq!(model_of("0.3::a. query(a).").program.var_count(), 1);
}

#[test]
fn a_disjunction_is_a_whole_group() {
    assert_eq!(
        choices("0.4::a; 0.6::b. query(a)."),
        ["choice(1,0,a) a 2/5 1", "choice(1,1,b) b 3/5 1"]
    );
    assert_eq!(choices("0.4::a; 0.5::b. query(a).")[2], "choice(1,2,none) - 1/10 1");
    let model = model_of("0.5::b. 1.0::a :- b. query(a).");
    assert_eq!(model.program.groups().iter().map(<[_]>::len).collect::<Vec<_>>(), [1]);
}

#[test]
fn probabilities_are_exact() {
    let thirds = ["choice(1,0,a) a 1/3 1", "choice(1,1,b) b 1/3 1", "choice(1,2,c) c 1/3 1"];
    assert_eq!(choices("P::a; P::b; P::c :- P is 1/3. query(a)."), thirds);
    assert_eq!(choices("0.3333334::a; 0.3333334::b; 0.3333334::c. query(a)."), thirds);
    assert_eq!(choices("P::a; P::b; Q::c :- N = 3, P is 1/N, Q is 1-2*P. query(a)."), thirds);
    let small_rest = "P::a; Q::b :- P = 0.5, Q is P - 1e-13. query(a).";
    assert_eq!(choices(small_rest)[2], "choice(1,2,none) - 1/10000000000000 1");
    let passed = "P::a(P); 0.5::b(P). query(a(0.499999999999999)).";
    assert_eq!(choices(passed)[2], "choice(1,2,none) - 1/1000000000000000 1");
    assert!(choices("P::a :- P is 1 - 1e-20. query(a).")[0].ends_with(" 1/100000000000000000000"));
    assert_eq!(choices("P::a; Q::b :- P is exp(-1), Q is 1 - P. query(a).").len(), 2);
    let written = "0.333333333333333::a; 0.333333333333333::b; 0.333333333333333::c. query(a).";
    assert_eq!(choices(written)[3], "choice(1,3,none) - 1/1000000000000000 1");
    assert!(choices("0.10000000000000000001::a. query(a).")[0].contains(" 10000000000000000001/"));
    assert!(choices("1e-400::a. query(a).")[0].contains(&format!(" 1/1{} ", "0".repeat(400))));
}

#[test]
fn many_heads_share_a_long_body() {
    let list =
        |item: fn(u32) -> String, separator| (0..10).map(item).collect::<Vec<_>>().join(separator);
    let (facts, body) = (list(|i| format!("0.9::b({i})."), " "), list(|i| format!("b({i})"), ", "));
    let model = model_of(&format!(
        "{facts} {} :- {body}. q :- h(_). query(q).",
        list(|i| format!("0.05::h({i})"), "; ")
    ));
    assert!(model.program.rules().map(|rule| rule.body.len()).sum::<usize>() <= 40);
    expect(&model, &[("q", 0.5 * 0.9f64.powi(10))]);
}

#[test]
fn certain_atoms_leave_the_bodies() {
    let model = model_of(
        "0.5::a. t. u :- t. f :- \\+u. q :- a, t, \\+f. q :- f. query(q). query(u). query(f).",
    );
    assert_eq!(
        printed(&model),
        "0.5::a.\nq :- a.\nu.\nf :- fail.\nquery(q).\nquery(u).\nquery(f).\n"
    );
    // Here `b` turns out certain only after `a` has read it.
    let model = model_of("0.5::c. a :- b. b :- c. b :- a, c. b :- d. d :- a, fail. d. query(a).");
    assert_eq!(printed(&model), "a.\nquery(a).\n");
}

#[test]
fn generated_names_avoid_the_programs() {
    let text = "0.5::choice(1,0,a). 0.2::a :- choice(1,0,a). 0.3::aux_2. 0.4::b(1). 0.5::b(2).
                q :- \\+ (b(_), aux_2), a. query(q).";
    expect(&model_of(&printed(&model_of(text))), &[("q", 0.1 * (1.0 - 0.7 * 0.3))]);
}

/// A ring with chords, and its closure asked in some way.
fn closure_rules(definition: &str, queries: impl Fn(usize) -> String) -> usize {
    let edges =
        (0..30).map(|i| format!("0.5::e({i},{}). 0.5::e({i},{}). ", (i + 1) % 30, (i + 7) % 30));
    let text: String = edges.chain((1..30).map(queries)).collect();
    model_of(&format!("{text} p(X,Y) :- e(X,Y). {definition}")).program.rules().len()
}

#[test]
fn a_closure_is_one_loop() {
    for definition in [
        "p(X,Y) :- e(X,Z), p(Z,Y).",
        "p(X,Y) :- e(X,Z), Z \\== Y, p(Z,Y).",
        "p(X,Y) :- e(X,Z), Y \\= Z, p(Z,Y).",
        "p(X,Y) :- e(X,Z), p(Z,Y), Z \\= Y.",
        "p(X,Y) :- e(X,Z), p(Z,Y), X \\= Y.",
        "p(X,Y) :- X \\== Y, e(X,Z), p(Z,Y).",
        "p(X,Y) :- n(X), n(Y), e(X,Z), p(Z,Y), n(Z). n(X) :- between(0,29,X).",
        "p(X,Y) :- e(X,Z), (fail ; p(Z,Y)).",
        "p(X,Y) :- p(X,Z), p(Z,Y).",
        "p(X,Y) :- fail ; p(X,Z), p(Z,Y).",
        "p(X,Y) :- via(X,_,Y). via(X,Z,Y) :- p(X,Z), p(Z,Y).",
        "p(X,Y) :- p(X,Z), p(Z,Y), X \\= Y.",
    ] {
        assert!(closure_rules(definition, |i| format!("query(p(0,{i})). ")) <= 62, "{definition}");
        assert!(closure_rules(definition, |i| format!("query(p({i},0)). ")) <= 125, "{definition}");
    }
    assert!(closure_rules("p(X,Y) :- e(X,Z), p(Z,Y).", |_| "query(p(0,_)). ".into()) <= 62);
}

#[test]
fn many_sources_share_one_loop() {
    let ends = "0.5::end(0). 0.5::end(10). 0.5::end(20). query(r(_)).";
    for (step, goals) in [
        ("e(X,Z), p(Z,Y)", "end(X), p(X,Y)"),
        ("e(X,Z), p(Z,Y)", "p(X,Y), end(X)"),
        ("e(X,Z), p(Z,Y)", "end(X), p(Y,X)"),
        ("e(X,Z), Z \\== Y, p(Z,Y)", "end(X), p(Y,X)"),
        ("e(X,Z), Z \\= Y, p(Z,Y)", "end(X), p(Y,X)"),
        ("p(X,Z), e(Z,Y)", "end(X), p(X,Y)"),
        ("p(X,Z), p(Z,Y)", "end(X), p(X,Y)"),
        ("p(X,Z), p(Z,Y)", "p(Y,X), end(X)"),
    ] {
        let definition = format!("p(X,Y) :- {step}. r(Y) :- {goals}. {ends}");
        let rules = closure_rules(&definition, |_| String::new());
        assert!(rules <= 160, "{rules} rules for {definition}");
    }
}

#[test]
fn a_union_of_sources_does_not_copy_a_loop_that_is_shared() {
    let asked = |i| format!("query(p(0,{i})). ");
    let uses = "p(X,Y) :- e(X,Z), p(Z,Y). end(0). r(Y) :- end(X), p(X,Y). query(r(5)).";
    assert!(closure_rules(uses, asked) <= 63);
}

#[test]
fn a_counter_is_quadratic_however_it_is_written() {
    let step = "I < 60, J is I+1, (h(I), B is A+1, c(J,N,B,S) ; \\+h(I), c(J,N,A,S))";
    let counter = format!("0.4::h(_). c(N,N,A,A). c(I,N,A,S) :- {step}. query(t(_)).");
    let list = ":- use_module(library(lists)). 0.5::h(D,1); 0.5::h(D,2). r(K,0,[K]).
                r(K,N,[V|R]) :- N > 0, h(N,V), M is N-1, r(K,M,R). query(t(_)).";
    for text in [
        format!("{counter} t(S) :- c(0,60,0,S)."),
        format!("{counter} 0.5::n(50); 0.5::n(60). t(S) :- n(N), c(0,N,0,S)."),
        format!("{counter} 0.5::n(0); 0.5::n(7). t(S) :- n(A), c(0,60,A,S)."),
        format!("{list} 0.5::n(1). 0.5::n(2). t(S) :- n(K), r(K,40,L), sum_list(L,S)."),
    ] {
        let rules = model_of(&text).program.rules().len();
        assert!(rules <= 10_000, "{rules} rules for {text}");
    }
}

const ALARM: &str =
    "0.1::thief. 0.2::quake. alarm :- thief ; quake. 0.5::calls(X) :- near(X), alarm.
                     near(ann). near(bob). evidence(alarm). query(thief).";

#[test]
fn typed_queries_and_evidence() {
    let asked =
        |options: &mut Options| options.queries = vec!["calls(_)".into(), "\\+ quake".into()];
    let model = model_with(ALARM, &options(|set| (asked(set), set.ignore_queries = true).0));
    expect(&model, &[("calls(ann)", 0.5), ("calls(bob)", 0.5), ("\\+quake", 0.08 / 0.28)]);
    expect(&model_with(ALARM, &options(|set| set.ignore_evidence = true)), &[("thief", 0.1)]);
    let observed = |atom: &str, value| options(|set| set.evidence = vec![(atom.into(), value)]);
    expect(&model_with(ALARM, &observed("alarm", false)), &[("thief", 0.0)]);
    expect(&model_with(ALARM, &observed("quake", false)), &[("thief", 1.0)]);
    assert_eq!(model_of("0.5::a. evidence(a). evidence(a,false).").annotations.evidence.len(), 2);
}

fn kept(text: &str, options: &Options) -> (Vec<String>, Vec<String>) {
    let grounding = try_ground(text, options).unwrap();
    let name = |var: &stablec_core::Var| {
        grounding.model.annotations.vars[var.index()].name.clone().unwrap()
    };
    let mut names: Vec<String> = grounding.kept.iter().map(name).collect();
    names.sort();
    (names, grounding.warnings)
}

#[test]
fn kept_atoms_are_grounded() {
    let keep = |pattern: &str| options(|set| set.keep = vec![pattern.into()]);
    assert_eq!(
        kept(ALARM, &keep("calls(_)")),
        (vec!["calls(ann)".into(), "calls(bob)".into()], vec![])
    );
    assert_eq!(kept(ALARM, &keep("calls(f(_))")).1, ["no atom matches the pattern calls(f(X1))"]);
    let all = options(|set| set.keep_all = true);
    assert_eq!(
        kept(ALARM, &all).0,
        ["alarm", "calls(ann)", "calls(bob)", "near(ann)", "near(bob)", "quake", "thief"]
    );

    // This one cannot be listed, so what the query needs is kept.
    let chain = "0.5::up(0). 0.9::up(T) :- T > 0, S is T - 1, up(S). query(up(2)).";
    let (names, warnings) = kept(chain, &keep("up(_)"));
    assert_eq!((&names, warnings.len()), (&kept(chain, &all).0, 1));
    assert_eq!(names, ["up(0)", "up(1)", "up(2)"]);
}

#[test]
fn stable_semantics() {
    let stable = options(|set| set.semantics = Semantics::Stable);
    let check = |text: &str, wanted| {
        let model = model_with(text, &stable);
        expect(&model, &[("a", wanted)]);
        expect(&model_with(&printed(&model), &stable), &[("a", wanted)]);
    };
    check("0.5::c. a :- \\+b, c. b :- \\+a. query(a).", 1.0 / 3.0);
    check("0.5::a. 0.5::b(1). :- a, b(X), X > 0. query(a).", 1.0 / 3.0);
    // A loop through negation adds or removes models even if no query depends on it.
    check("0.5::a. d(1). x(N) :- d(N), a, \\+y(N). y(N) :- d(N), \\+x(N). query(a).", 2.0 / 3.0);
    check("0.5::a. x :- a, \\+x. query(a).", 0.0);
}

#[test]
fn warnings() {
    let warned = |text| try_ground(text, &Options::default()).unwrap().warnings;
    assert!(warned("0.5::a. :- a.")[0].contains("--semantics stable"));
    assert!(warned("0.5::a. evidence(a,maybe).")[0].contains("neither true nor false"));
    assert!(warned("0.5000001::a; 0.5::b. query(a).")[0].contains("test.pl:1:1: these prob"));
    assert!(warned("a. ?- a.")[0].contains("write query(Goal)"));
    assert!(warned("s --> [a].")[0].contains("no grammar rules"));
    assert!(warned("a. evidence(a,true,1).")[0].contains("observes nothing"));
    assert_eq!(warned("a :- writenl('Hi', f(1)). query(a)."), ["the program printed:\nHi f(1)"]);
}

#[test]
fn deadline_and_observer() {
    let slow = "a :- between(1,1000000000000,_), fail. query(a).";
    assert!(matches!(
        try_ground(slow, &options(|set| set.deadline = Some(Instant::now()))),
        Err(Error::Timeout)
    ));
    let cancelling = options(|set| set.observer = Some(Arc::new(|| ControlFlow::Break(()))));
    assert!(matches!(try_ground(slow, &cancelling), Err(Error::Cancelled)));
}

#[test]
fn typed_atoms_match_names() {
    let model = model_of("0.5::p('ann', [1,2], 'B c', - 1, 0.50, (a;b)). query(p(_,_,_,_,_,_)).");
    let name = model.annotations.vars[0].name.as_deref().unwrap();
    assert_eq!(spell("p(ann,[1, 2],'B c',-1,5e-1,(a ; b)).").unwrap(), name);
    assert_eq!(model.annotations.queries[0].0, "p('ann',[1, 2],'B c',-1,0.5,a; b)");
    assert!(Pattern::new("p(_,[_|_],_,_,_,_)").unwrap().matches(name));
    assert!(!Pattern::new("p(X,X,_,_,_,_)").unwrap().matches(name));
    assert!(spell("p(").is_err() && spell("a. b").is_err() && spell("").is_err());
}

#[test]
fn answers_are_named_as_their_queries_spell_them() {
    expect(&model_of("0.5::a('x'). query(a(x))."), &[("a(x)", 0.5)]);
    expect(&model_of("0.5::a(x,x). query('a'(x,'x'))."), &[("'a'(x,'x')", 0.5)]);
    let both = "0.5::a(x). query(a('x')). query(a(x)). query(a(_)).";
    expect(&model_of(both), &[("a('x')", 0.5), ("a(x)", 0.5)]);
    expect(&model_of("0.5::a('x',1). n(1). query(a(x,N)) :- n(N)."), &[("a(x,1)", 0.5)]);
    let typed = options(|options| options.queries = vec!["\\+a(x,_)".into()]);
    expect(&model_with("0.2::a('x','y').", &typed), &[("\\+a(x,'y')", 0.8)]);
}

/// Asking for all atoms must cost what they are, and give what asking for each gives.
#[test]
fn a_recursion_that_lists_all_atoms_derives_each_once() {
    let program = |size: usize, queries: &str| {
        let facts = (0..size)
            .map(|at| format!("0.5::owns({at},{}). 0.5::lends({at},{}). ", at ^ 1, at ^ 2));
        let rules = "has(X,Y) :- owns(X,Y). has(X,Y) :- lends(Z,W), has(Z,X), has(W,Y).
                     has(X,Y) :- shared(Y,X). shared(X,Y) :- owns(X,_), has(X,Y), has(Y,Y).";
        facts.collect::<String>() + rules + " " + queries
    };
    let each = "query(has(X,Y)) :- between(0,3,X), between(0,3,Y).";
    let [all, each] =
        ["query(has(_,_)).", each].map(|queries| answers(&model_of(&program(4, queries))));
    assert!(all.len() > 4);
    assert_close(&all, &each, "has/2");
    let limited = options(|options| options.limit = 100_000);
    let model = model_with(&program(400, "query(has(_,_))."), &limited);
    assert_eq!(model.annotations.queries.len(), 100 * all.len());
}
