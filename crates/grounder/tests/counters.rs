//! Values that are built up from the results of `findall`: their answers, and their size.

mod common;

use common::{Answers, answers, assert_close, model_of, model_with};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use stablec_grounder::Options;

const FOLDS: &str = "
    :- use_module(library(lists)). :- use_module(library(apply)). :- use_module(library(aggregate)).
    items(L) :- findall(V, item(_,V), L).
    len([],0). len([_|T],N) :- len(T,M), N is M+1.
    total([],S,S). total([H|T],A,S) :- B is A+H, total(T,B,S).
    odd([],0). odd([H|T],N) :- H mod 2 =:= 1, odd(T,M), N is M+1. odd([H|T],N) :- H mod 2 =:= 0, odd(T,N).
    rising([]). rising([_]). rising([A,B|T]) :- A =< B, rising([B|T]).
    size(L,0) :- L = []. size(L,N) :- L = [_|T], size(T,M), N is M+1.
    reaches([],A,Min) :- A >= Min. reaches([H|T],A,Min) :- B is A+H, reaches(T,B,Min).
    small(X) :- X < 3. small(1). either(1,0). either(X,X). half(2,1). half(3,1).
    some(L) :- items(L). some([2]) :- item(0,_).
    known([1,2]). known([]). known([3]).
    by_parity(P, sum<V>) :- item(I,V), P is I mod 2.
    mean(avg<V>) :- item(_,V). top(max<V>) :- item(_,V). many(length<V>) :- item(_,V).";

/// Bodies for `t(R)` whose ground program is polynomial.
const CHEAP: &[&str] = &[
    "items(L), length(L,R)",
    "findall(_, item(_,_), L), L \\= [], length(L,R)",
    "all(V, item(_,V), L), sum_list([1|L],R)",
    "all_or_none(V, item(_,V), L), max_list(L,R)",
    "items(L), min_list(L,R)",
    "between(0,3,R), items(L), length(L,R)",
    "items(L), length(L,N), N >= 2, sum_list(L,S), S < 9, R = yes",
    "items(L), L \\== [], length(L,N), max_list(L,S), R is S // N",
    "items(L), len(L,R)",
    "items(L), total(L,0,R)",
    "items(L), odd(L,R)",
    "items(L), size(L,R)",
    "items(L), foldl(plus,L,0,R)",
    "items(L), (rising(L), R = yes ; \\+rising(L), R = no)",
    "member(R,[2,7]), items(L), reaches(L,0,R)",
    "items(L), member(R,L)",
    "member(R,[1,2]), items(L), \\+memberchk(R,L)",
    "items(L), last(L,R)",
    "items(L), nth0(1,L,R)",
    "items(L), is_list(L), known(L), R = yes",
    "findall(V, item(_,V), [R,_|_])",
    "findall(V, item(_,V), []), R = none",
    "items(L), \\+ L = [_], R = yes",
    "findall(I, item(I,_), L), sort(L,S), length(S,R)",
    "items(L), min_member(L,R)",
    "items(L), findall(W, (member(V,L), W is 2*V), Ws), sum_list(Ws,R)",
    "findall(N, (items(L), length(L,N)), [R])",
    "by_parity(P,S), R = P-S",
    "top(R)",
    "some(L), length(L,N), N < 2, member(R,[1,2,3]), some([R])",
    "items(L), reverse(L,K), K = [R|_]",
    "items(L), maplist(succ,L,K), last(K,R)",
    "items(L), L \\= [], maplist(succ,L,K), length(K,N), R is 6 // N",
    "items(L), include(small,L,K), len(K,R)",
    "items(L), exclude(small,L,K), sum_list(K,R)",
    "items(L), append(L,[1|L],K), nth0(2,K,R)",
    "many(R)",
];

/// Bodies that need each list, or each pair of a sum and a count.
const COSTLY: &[&str] = &[
    "mean(R)",
    "items(L), append(_,[R],L)",
    "items(L), findall(V, (item(_,V), V > 1), K), L == K, R = yes",
    "items(R)",
    "items(L), sort(L,R)",
    "items(L), maplist(either,L,K), sum_list(K,R)",
    "items(L), maplist(half,L,K), sum_list(K,R)",
    "items(L), append(L,end,R)",
    "items(L), L @< [2], R = yes",
    "items(L), L =.. [_,R|_]",
    "items(L), findall(N, len(L,N), [R])",
    "findall(_, item(_,_), L), L = [a|_], L = [R|_]",
    "items(L), length(L,N), sum_list(L,S), D is S - N + 1, D > 0, len(L,M), R is 1 // (1 - abs(sign(M-N)))",
];

fn program(facts: &str, bodies: &[&str]) -> String {
    let rules = bodies.iter().enumerate().map(|(at, body)| format!("t({at},R) :- {body}.\n"));
    format!("{FOLDS}\n{facts}\n{}query(t(_,_)).", rules.collect::<String>())
}

/// The same program is also run once for each world, where nothing is uncertain.
#[test]
fn each_use_of_a_list_agrees_with_the_worlds() {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let kinds = CHEAP.len() + COSTLY.len();
    for (round, &body) in CHEAP.iter().chain(COSTLY).cycle().take(kinds + 30).enumerate() {
        let guards = ["c(0)", "c(1)", "c(2)", "c(3)", "c(4)", "d(0)", "d(1)"];
        let extras = ["true", "\\+c(1)", "c(0), c(3)", "(c(2) ; d(1))", "\\+d(0)"];
        let mut guards = guards.to_vec();
        guards.insert(random.random_range(0..8), extras.choose(&mut random).unwrap());
        // With `true`, the elements come in the order of the items in every world.
        let item =
            |(at, guard)| format!("item({at},{}) :- {guard}, true. ", random.random_range(1..4));
        let items: String = guards.into_iter().enumerate().map(item).collect();
        // In the second pass, two goals share the list.
        let bodies = [body, *CHEAP.choose(&mut random).unwrap()];
        let bodies = &bodies[..1 + round / kinds];

        assert_agrees_with_the_worlds(&items, bodies);
    }
}

/// `rules` may rest on five coins `c/1` and on a die `d/1`.
fn assert_agrees_with_the_worlds(rules: &str, bodies: &[&str]) {
    let mut wanted = Answers::new();
    for (coins, (die, chance)) in (0..32u32)
        .flat_map(|coins| [0.2, 0.3, 0.5].into_iter().enumerate().map(move |die| (coins, die)))
    {
        let heads = (0..5).filter(|coin| coins >> coin & 1 == 1);
        let world: String = heads.map(|coin| format!("c({coin}). ")).collect();
        let weight = chance
            * 0.4f64.powi(coins.count_ones() as i32)
            * 0.6f64.powi(5 - coins.count_ones() as i32);
        let model = model_of(&program(&format!("c(9). {world} d({die}). {rules}"), bodies));
        for rule in model.program.rules() {
            let name = model.annotations.vars[rule.head.index()].name.clone().unwrap();
            *wanted.entry(name).or_default() += weight;
        }
    }
    let facts = format!("0.4::c(N) :- between(0,4,N). 0.2::d(0); 0.3::d(1). {rules}");
    let text = program(&facts, bodies);
    let model = model_of(&text);
    assert_close(&answers(&model), &wanted, &text);
    assert!(!common::printed(&model).contains('$'), "{text}");
}

/// The states of a chain mostly exclude each other, and now and then two hold together.
#[test]
fn elements_share_a_step_only_if_no_world_has_both() {
    for seed in 0..32 {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut rules =
            String::from("s(0,1) :- d(0). s(0,2) :- d(1). s(0,3) :- \\+d(0), \\+d(1).\n");
        for (step, from, sign) in (1..5).flat_map(|step| {
            (1..4).flat_map(move |from| ["", "\\+"].map(|sign| (step, from, sign)))
        }) {
            let coin = if random.random_bool(0.93) { step } else { 0 };
            let (before, to) = (step - 1, random.random_range(1..4));
            rules += &format!("s({step},{to}) :- s({before},{from}), {sign}c({coin}).\n");
        }
        rules += "item(T,V) :- between(0,4,T), s(T,V).";
        let bodies = [
            "all(T-V, item(T,V), L), length(L,R)",
            "all(T-V, item(T,V), L), findall(V, member(_-V,L), K), sum_list(K,R)",
            "items(L), sum_list(L,R)",
            "items(L), len(L,R)",
        ];
        assert_agrees_with_the_worlds(&rules, &[bodies[seed as usize % bodies.len()]]);
    }
}

#[test]
fn a_fold_over_related_elements_costs_its_dynamic_program() {
    let dice = "1/3::d(I,1); 1/3::d(I,2); 1/3::d(I,3) :- between(1,40,I).";
    let chain = "0.5::r(0). 0.7::r(T) :- between(1,40,T), S is T-1, r(S).
                 0.2::r(T) :- between(1,40,T), S is T-1, \\+r(S).";
    let votes = "0.5::vote(S,V) :- between(1,40,S), between(1,7,V).
                 win(S) :- between(1,40,S), findall(V, vote(S,V), L), length(L,N), N > 3.";
    for (rules, goal, most) in [
        (dice, "d(_,V)", 10_000),
        (dice, "d(1,W), d(_,U), U > W, V = 1", 6000),
        (chain, "between(0,40,T), r(T), V = 1", 3000),
        (votes, "win(_), V = 1", 6000),
    ] {
        let text = format!(
            ":- use_module(library(lists)). {rules}
             t(R) :- findall(V, ({goal}), L), sum_list(L,R). query(t(_))."
        );
        let count = model_of(&text).program.rules().len();
        assert!(count < most, "{count} rules for {goal}");
    }
}

fn guests(count: usize) -> String {
    (0..count).map(|guest| format!("0.5::item({guest},{}). ", 1 + guest % 3)).collect()
}

#[test]
fn folds_cost_their_dynamic_program() {
    for keep_all in [false, true] {
        let mut options = Options::default();
        (options.keep_all, options.limit) = (keep_all, 500_000);
        for &body in CHEAP {
            let rules = model_with(&program(&guests(40), &[body]), &options).program.rules().len();
            assert!(rules < 8 * 40 * 40, "{rules} rules for {body}");
        }
    }
}

#[test]
fn a_probabilistic_clause_chooses_once_for_each_list() {
    let at_least_two = 1.0 - 8.0 / 128.0;
    let rule = "0.3::t :- findall(I, item(I,_), L), length(L,N), N >= 2. query(t).";
    let wanted = [("t".into(), 0.3 * at_least_two)].into();
    assert_close(&answers(&model_of(&(guests(7) + rule))), &wanted, rule);
    assert!(model_of(&(guests(40) + rule)).program.rules().len() < 2000);

    // Two goals give the same list, which is one choice.
    let twice = "l(L) :- findall(I, item(I,_), L) ; findall(I, (item(I,_), true), L).
                 0.3::t :- l(L), L = [0,1,2,3,4|_]. query(t).";
    assert_close(
        &answers(&model_of(&(guests(6) + twice))),
        &[("t".into(), 0.3 / 32.0)].into(),
        twice,
    );
}

#[test]
fn a_fault_beside_a_long_list_is_still_named() {
    let mut options = Options::default();
    options.limit = 50_000;
    let text = guests(40) + "t :- findall(I, item(I,_), L), length(L,N), enuogh(N). query(t).";
    let error = common::try_ground(&text, &options).unwrap_err().to_string();
    assert!(error.contains("unknown predicate enuogh/1"), "{error}");
}
