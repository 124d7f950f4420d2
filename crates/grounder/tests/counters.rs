//! Values that are built up from the results of `findall` or of a recursion: their answers, and their size.

mod common;

use common::{Answers, answers, assert_close, model_of, model_with};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use stablec_grounder::Options;

const FOLDS: &str = "
    :- use_module(library(lists)). :- use_module(library(apply)). :- use_module(library(aggregate)).
    len([],0). len([_|T],N) :- len(T,M), N is M+1.
    total([],S,S). total([H|T],A,S) :- B is A+H, total(T,B,S).
    odd([],0). odd([H|T],N) :- H mod 2 =:= 1, odd(T,M), N is M+1. odd([H|T],N) :- H mod 2 =:= 0, odd(T,N).
    rising([]). rising([_]). rising([A,B|T]) :- A =< B, rising([B|T]).
    size(L,0) :- L = []. size(L,N) :- L = [_|T], size(T,M), N is M+1.
    reaches([],A,Min) :- A >= Min. reaches([H|T],A,Min) :- B is A+H, reaches(T,B,Min).
    small(X) :- X < 3. small(1). either(1,0). either(X,X). half(2,1). half(3,1).
    some(L) :- items(L). some([2]) :- item(0,_).
    has_three(L) :- L = [_,_,_|_].
    known([1,2]). known([]). known([3]).
    by_parity(P, sum<V>) :- item(I,V), P is I mod 2.
    mean(avg<V>) :- item(_,V). top(max<V>) :- item(_,V). many(length<V>) :- item(_,V).";

const COLLECTED: &str = "items(L) :- findall(V, item(_,V), L).";

/// Ways to define `build(Keys, List)`, of which a world has at most one list.
const BUILDERS: &[&str] = &[
    "build([],[]). build([I|Is],[V|T]) :- has(I,V), build(Is,T). build([I|Is],T) :- \\+has(I,_), build(Is,T).",
    "build([],[]). build([I|Is],[V|T]) :- build(Is,T), has(I,V). build([I|Is],T) :- \\+has(I,_), build(Is,T).",
    "build([],[]). build([I|Is],L) :- build(Is,T), (has(I,V), L = [V,1|T] ; \\+has(I,_), L = T).",
    "build(Is,L) :- maplist(value,Is,L). value(I,V) :- has(I,V) ; \\+has(I,_), (I < 9, d(D), V is D+1 ; I > 9, V = 1).",
    "build(Is,L) :- partition(is_had,Is,_,K), maplist(digit,K,L). is_had(I) :- has(I,_). digit(I,V) :- V is I mod 3 + 1.",
    "build([],[1]). build([I|Is],[V,P|T]) :- build(Is,[P|T]), next(I,P,V).",
    "build(Is,L) :- walk(Is,1,L). walk([],_,[]). walk([I|Is],P,[V|T]) :- next(I,P,V), walk(Is,V,T).",
    "build([],[]). build([I|Is],[V|T]) :- (has(I,_), V = 2 ; \\+has(I,_), V = 1), (I \\= 3 ; c(1)), build(Is,T).",
];

/// The call that fails has so many answers that the builder is merged, even for a short list.
fn built(builder: &str, last: usize) -> String {
    format!(
        "{builder}
         has(I,V) :- item(I,V). has(I,V) :- I >= 100, V is 3*I, c(0).
         next(I,P,V) :- has(I,W), V is (P+W) mod 3 + 1 ; \\+has(I,_), V = P.
         t(long,_) :- numlist(100,111,Is), build(Is,_), fail.
         items(L) :- numlist(0,{last},Is), build(Is,L)."
    )
}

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
    "items(L), reverse(L,[_,R|_])",
    "items(L), maplist(succ,L,K), last(K,R)",
    "items(L), L \\= [], maplist(succ,L,K), length(K,N), R is 6 // N",
    "items(L), include(small,L,K), len(K,R)",
    "items(L), exclude(small,L,K), sum_list(K,R)",
    "items(L), append(L,[1|L],K), nth0(2,K,R)",
    "many(R)",
    "findall(V, item(_,V), [_,_,_,_|_]), R = yes",
    "between(0,5,R), length(L,R), findall(V, item(_,V), L)",
    "items(L), (L = [_,_,_], R = three ; [_,_,_,_,_|_] = [1|L], R = more)",
    "items(L), (L \\= [_,_,_], R = not_three ; L \\= [A,B,C,D|_], R = fewer)",
    "findall(_, item(_,_), L), L = [_,_,_|_], R = yes",
    "findall(x, (items(L), has_three(L)), K), length(K,R)",
    "items(L), \\+ L = [_,_,_,_|_], R = yes",
];

/// Bodies that need each list, or each pair of a sum and a count.
const COSTLY: &[&str] = &[
    "mean(R)",
    "items(L), L = [A,A|_], R = yes",
    "items(L), L = [A,B|T], (A < B, R = rising ; T = [], R = two)",
    "R = A-B, length(L,2), L = [A,B], findall(V, item(_,V), L)",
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

fn random_items(random: &mut impl Rng) -> String {
    let guards = ["c(0)", "c(1)", "c(2)", "c(3)", "c(4)", "d(0)", "d(1)"];
    let extras = ["true", "\\+c(1)", "c(0), c(3)", "(c(2) ; d(1))", "\\+d(0)"];
    let mut guards = guards.to_vec();
    guards.insert(random.random_range(0..8), extras.choose(random).unwrap());
    // With `true`, the elements come in the order of the items in every world.
    let item = |(at, guard)| format!("item({at},{}) :- {guard}, true. ", random.random_range(1..4));
    guards.into_iter().enumerate().map(item).collect()
}

/// The same program is also run once for each world, where nothing is uncertain.
#[test]
fn each_use_of_a_list_agrees_with_the_worlds() {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let kinds = CHEAP.len() + COSTLY.len();
    for (round, &body) in CHEAP.iter().chain(COSTLY).cycle().take(kinds + 30).enumerate() {
        let items = random_items(&mut random) + COLLECTED;
        // In the second pass, two goals share the list.
        let bodies = [body, *CHEAP.choose(&mut random).unwrap()];
        let bodies = &bodies[..1 + round / kinds];

        assert_agrees_with_the_worlds(&items, bodies, false);
    }
}

#[test]
fn each_use_of_a_built_list_agrees_with_the_worlds() {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(2);
    let several =
        "build([],[]). build([I|Is],[V|T]) :- (has(I,V) ; I mod 4 < 3, c(2), V = 2), build(Is,T).";
    let builders = [BUILDERS, &[several]].concat();
    for (round, &body) in CHEAP.iter().chain(COSTLY).enumerate() {
        let rules = random_items(&mut random) + &built(builders[round % builders.len()], 4);
        let bodies = [body, *CHEAP.choose(&mut random).unwrap()];
        assert_agrees_with_the_worlds(
            &rules,
            &bodies[..random.random_range(1..3)],
            random.random(),
        );
    }
}

/// `rules` may rest on five coins `c/1` and on a die `d/1`, which has a third face if it `is_total`.
fn assert_agrees_with_the_worlds(rules: &str, bodies: &[&str], is_total: bool) {
    let mut wanted = Answers::new();
    for (coins, (die, chance)) in (0..32u32)
        .flat_map(|coins| [0.2, 0.3, 0.5].into_iter().enumerate().map(move |die| (coins, die)))
    {
        let heads = (0..5).filter(|coin| coins >> coin & 1 == 1);
        let world: String = heads.map(|coin| format!("c({coin}). ")).collect();
        let weight = chance
            * 0.4f64.powi(coins.count_ones() as i32)
            * 0.6f64.powi(5 - coins.count_ones() as i32);
        let face = if die < 2 || is_total { "true" } else { "fail" };
        let facts = format!("c(9). {world} d({die}) :- {face}. {rules}");
        let model = model_of(&program(&facts, bodies));
        for rule in model.program.rules() {
            let name = model.annotations.vars[rule.head.index()].name.clone().unwrap();
            *wanted.entry(name).or_default() += weight;
        }
    }
    let third = if is_total { "; 0.5::d(2)" } else { "" };
    let facts = format!("0.4::c(N) :- between(0,4,N). 0.2::d(0); 0.3::d(1){third}. {rules}");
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
        rules = rules + "item(T,V) :- between(0,4,T), s(T,V). " + COLLECTED;
        let bodies = [
            "all(T-V, item(T,V), L), length(L,R)",
            "all(T-V, item(T,V), L), findall(V, member(_-V,L), K), sum_list(K,R)",
            "items(L), sum_list(L,R)",
            "items(L), len(L,R)",
        ];
        assert_agrees_with_the_worlds(&rules, &[bodies[seed as usize % bodies.len()]], false);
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
            let rules = model_with(&program(&(guests(40) + COLLECTED), &[body]), &options)
                .program
                .rules()
                .len();
            assert!(rules < 8 * 40 * 40, "{rules} rules for {body}");
        }
    }
}

#[test]
fn folds_over_a_built_list_cost_their_dynamic_program() {
    let facts = guests(40) + "0.5::c(_). 0.5::d(0); 0.5::d(1). ";
    for builder in BUILDERS {
        for body in ["sum_list(L,R)", "odd(L,R)", "total(L,0,R)", "member(R,L)", "reverse(L,[R|_])"]
        {
            let body = format!("items(L), {body}");
            let text = program(&(facts.clone() + &built(builder, 39)), &[&body]);
            let rules = model_of(&text).program.rules().len();
            assert!(rules < 16 * 40 * 40, "{rules} rules for {body} over {builder}");
        }
    }
}

#[test]
fn a_list_is_merged_even_if_each_step_makes_many_calls() {
    let text = ":- use_module(library(lists)). 0.5::c(_).
        wait(_,0). wait(N,K) :- K > 0, J is K-1, wait(N,J).
        bit(N,1) :- wait(N,100), c(N). bit(N,0) :- \\+c(N).
        bits(0,[]). bits(N,[B|T]) :- N > 0, M is N-1, bits(M,T), bit(N,B).
        t(S) :- bits(40,L), sum_list(L,S). query(t(_)).";
    assert!(model_of(text).program.rules().len() < 2 * 40 * 40);
}

#[test]
fn lists_that_are_often_equal_stay_listed() {
    let text = "1/4::d(I,1); 1/4::d(I,2); 1/4::d(I,3); 1/4::d(I,4).
        put(X,[],[X]). put(X,[H|T],[X,H|T]) :- X =< H. put(X,[H|T],[H|R]) :- X > H, put(X,T,R).
        sorted(0,[]). sorted(N,L) :- N > 0, M is N-1, sorted(M,T), d(N,V), put(V,T,L).
        least(V) :- sorted(24,[V|_]). query(least(_)).";
    // Four rules for each multiset of up to 24 faces, and one for each way to put a face into it.
    let (rules, multisets) = (model_of(text).program.rules().len(), 28 * 27 * 26 * 25 / 24);
    assert!(rules < 8 * multisets, "{rules}");
}

#[test]
fn a_probabilistic_clause_may_build_the_list() {
    let rules = ":- use_module(library(lists)).
        l(0,[]). 0.3::l(N,[1|T]); 0.6::l(N,[0|T]) :- N > 0, M is N-1, l(M,T).
        t(N,S) :- l(N,L), sum_list(L,S). long :- l(40,_), fail. query(long).";
    let model = model_of(&format!("{rules} query(t(3,1))."));
    assert_close(&answers(&model), &[("t(3,1)".into(), 3.0 * 0.3 * 0.6 * 0.6)].into(), rules);
    assert!(common::printed(&model).contains("l('...')"));
    assert!(model_of(&format!("{rules} query(t(40,_)).")).program.rules().len() < 2 * 40 * 40);
    // This query makes the choices for one value of the list again.
    let model = model_of(&format!("{rules} u :- t(3,1), l(3,[0,0,1]). query(u)."));
    assert_close(&answers(&model), &[("u".into(), 0.3 * 0.6 * 0.6)].into(), rules);
}

#[test]
fn a_short_list_in_an_answer_leaves_the_long_ones_merged() {
    let rules = guests(40) + "0.5::c(_). " + &built(BUILDERS[0], 39);
    let text = program(&rules, &["items(L), length(L,R)", "build([0,1,2],R)"]);
    let model = model_of(&text);
    assert_eq!(model.annotations.queries.len(), 41 + 8);
    assert!(model.program.rules().len() < 2 * 40 * 40);
}

#[test]
fn a_probabilistic_clause_chooses_once_for_a_built_list_that_may_be_empty() {
    let rules = format!("0.5::c(_). {} 0.3::u(N) :- items(L), length(L,N).", built(BUILDERS[0], 5));
    let text = |more| program(&format!("{} {rules} {more} query(u(0)).", guests(6)), &[]);
    assert_close(&answers(&model_of(&text(""))), &[("u(0)".into(), 0.3 / 64.0)].into(), &rules);
    // The same list, and so the same choice, in one world.
    let wanted = [("u(0)".into(), 0.3)].into();
    assert_close(&answers(&model_of(&text("items([])."))), &wanted, &rules);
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
