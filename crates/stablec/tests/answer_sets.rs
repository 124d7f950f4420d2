//! Random aspif programs against the definition of an answer set.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec::{Input, Opened, Options, Question};

const ATOMS: i32 = 6;

/// A rule with a weight body. Sets of atoms are bit masks, and atoms count from 1.
struct Rule {
    is_choice: bool,
    heads: Vec<i32>,
    terms: Vec<(i32, u32)>,
    bound: u32,
}

impl Rule {
    fn random(random: &mut impl Rng) -> Self {
        let is_choice = random.random_bool(0.35);
        let heads = [0, 1, 1, 1, 1, 2, 3][random.random_range(0..7)];
        let heads = (0..heads).map(|_| random.random_range(1..=ATOMS)).collect();
        let heaviest = [1, 1, 4][random.random_range(0..3)];
        let mut terms = Vec::new();
        for _ in 0..random.random_range(0..5) {
            let sign = if random.random_bool(0.7) { 1 } else { -1 };
            terms.push((sign * random.random_range(1..=ATOMS), random.random_range(1..=heaviest)));
        }
        let total: u32 = terms.iter().map(|term| term.1).sum();
        let bound = total.min(random.random_range(1..=total + 2));
        Self { is_choice, heads, terms, bound }
    }

    fn aspif(&self) -> String {
        let heads: String = self.heads.iter().map(|head| format!(" {head}")).collect();
        let terms: String =
            self.terms.iter().map(|(lit, weight)| format!(" {lit} {weight}")).collect();
        let (kind, bound) = (u8::from(self.is_choice), self.bound);
        format!("1 {kind} {}{heads} 1 {bound} {}{terms}\n", self.heads.len(), self.terms.len())
    }

    /// Whether `set` satisfies the reduct of the rule by `guess`.
    fn holds(&self, set: u32, guess: u32) -> bool {
        let has = |set: u32, atom: i32| set >> atom & 1 == 1;
        let is_true = |lit: i32| if lit > 0 { has(set, lit) } else { !has(guess, -lit) };
        let sum: u32 = self.terms.iter().filter(|term| is_true(term.0)).map(|term| term.1).sum();
        let mut heads = self.heads.iter();
        sum < self.bound
            || match self.is_choice {
                true => heads.all(|&head| has(set, head) || !has(guess, head)),
                false => heads.any(|&head| has(set, head)),
            }
    }
}

/// The sets that are minimal models of their own reduct.
fn answer_sets(rules: &[Rule]) -> Vec<u32> {
    let sets = || (0..1 << ATOMS).map(|set| set << 1);
    let is_model = |set, guess| rules.iter().all(|rule| rule.holds(set, guess));
    let is_stable = |&guess: &u32| {
        sets().filter(|&set| set & guess == set).all(|set| is_model(set, guess) == (set == guess))
    };
    sets().filter(is_stable).collect()
}

/// An edge that is there when its literal holds.
#[derive(Clone, Copy)]
struct Edge {
    from: u8,
    to: u8,
    lit: i32,
}

impl Edge {
    fn random(random: &mut impl Rng) -> Self {
        let lit = random.random_range(1..=ATOMS) * if random.random_bool(0.8) { 1 } else { -1 };
        Self { from: random.random_range(0..3), to: random.random_range(0..3), lit }
    }
}

/// Only in a cycle does every edge follow another.
fn is_acyclic(edges: &[Edge], set: u32) -> bool {
    let mut left = edges.to_vec();
    left.retain(|edge| (set >> edge.lit.abs() & 1 == 1) == (edge.lit > 0));
    while let Some(first) = left.iter().position(|edge| left.iter().all(|e| e.to != edge.from)) {
        left.swap_remove(first);
    }
    left.is_empty()
}

#[test]
fn translations_keep_the_answer_sets_one_to_one() {
    for seed in 0..3000 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let rules: Vec<Rule> =
            (0..random.random_range(1..10)).map(|_| Rule::random(random)).collect();
        let shown: Vec<i32> = (1..=ATOMS).filter(|_| random.random_bool(0.6)).collect();
        let mut text = String::from("asp 1 0 0\n");
        text.extend(rules.iter().map(Rule::aspif));
        text.extend(shown.iter().map(|atom| format!("4 1 {atom} 1 {atom}\n")));
        let edges: Vec<Edge> = (0..seed % 3 * 2).map(|_| Edge::random(random)).collect();
        text.extend(edges.iter().map(|Edge { from, to, lit }| format!("8 {from} {to} 1 {lit}\n")));
        text.push_str("0\n");

        let visible: u32 = shown.iter().map(|atom| 1 << atom).sum();
        let mut expected: Vec<u32> = answer_sets(&rules);
        expected.retain(|&set| is_acyclic(&edges, set));
        expected.iter_mut().for_each(|set| *set &= visible);
        assert_answer_sets(&text, seed % 4 == 0, expected);
    }
}

/// The circuit and the count must agree with `expected`. Each shown atom is named by its number.
fn assert_answer_sets(text: &str, project: bool, mut expected: Vec<u32>) {
    let (question, mut options) = (Question::default(), Options::default());
    (options.project, options.threads) = (project, Some(1));
    let opened = stablec::open(&[Input::text("random", text)], &question, &options);
    let Ok(Opened::Model(problem)) = opened else { panic!("this is refused:\n{text}") };
    let mut circuit = problem.compile(&options).unwrap();
    let labels = circuit.labels();
    let mask = |values: Vec<bool>| -> u32 {
        let held =
            labels.iter().zip(values).filter_map(|(label, value)| label.as_ref().filter(|_| value));
        held.map(|atom| 1 << atom.parse::<u32>().unwrap()).sum()
    };
    let mut found: Vec<u32> = circuit.models(&question).unwrap().map(mask).collect();
    found.sort_unstable();
    expected.sort_unstable();
    if project {
        expected.dedup();
    }
    assert_eq!(found, expected, "{text}");
    assert_eq!(problem.count(&options).unwrap().models, expected.len().into(), "{text}");
}

/// Wide sums over free atoms and earlier sums. Some share their first or last terms, or all of them.
#[test]
fn wide_sums_hold_when_their_terms_reach_the_bound() {
    const FREE: i32 = 11;
    for seed in 0..150 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let free = Vec::from_iter(1..=FREE);
        let mut rules = vec![Rule { is_choice: true, heads: free, terms: Vec::new(), bound: 0 }];
        let (last, mut pool) = (FREE + random.random_range(1..9), Vec::new());
        for head in FREE + 1..=last {
            if pool.is_empty() || random.random_bool(0.2) {
                let heaviest = [1, 9, 40, 1_000_000][random.random_range(0..4)];
                let term = |atom| {
                    let sign = if random.random_bool(0.8) { 1 } else { -1 };
                    (sign * atom, random.random_range(1..=heaviest))
                };
                pool = (1..head).map(term).collect();
            }
            if random.random_bool(0.2) {
                // A copy of a term or of its negation, as gringo makes for a negative weight.
                let sign = if random.random_bool(0.5) { 1 } else { -1 };
                let terms = vec![(sign * random.random_range(1..head), 1)];
                rules.push(Rule { is_choice: false, heads: vec![head], terms, bound: 1 });
                pool.push((-sign * head, random.random_range(1..9)));
                continue;
            }
            let cut = random.random_range(0..4);
            let terms = if seed % 2 == 0 { &pool[cut..] } else { &pool[..pool.len() - cut] };
            let total: u32 = terms.iter().map(|term| term.1).sum();
            let bound = random.random_range(total / 4..=total * 3 / 4);
            rules.push(Rule { is_choice: false, heads: vec![head], terms: terms.to_vec(), bound });
        }
        let forbidden = vec![(last, 1), (-random.random_range(1..last), 1)];
        rules.push(Rule { is_choice: false, heads: Vec::new(), terms: forbidden, bound: 2 });

        let mut text = String::from("asp 1 0 0\n");
        text.extend(rules.iter().map(Rule::aspif));
        text.extend((1..=last).map(|atom| format!("4 {} {atom} 1 {atom}\n", atom.ilog10() + 1)));
        let derive = |set: u32, rule: &Rule| match rule.heads.first() {
            _ if rule.holds(set, set) => Some(set),
            head => head.map(|head| set | 1 << head),
        };
        let expected = (0..1 << FREE).filter_map(|set| rules.iter().try_fold(set << 1, derive));
        assert_answer_sets(&(text + "0\n"), false, expected.collect());
    }
}

fn count(text: &str) -> Result<String, stablec::Error> {
    let (question, options) = (Question::default(), Options::default());
    let opened = stablec::open(&[Input::text("input", text)], &question, &options)?;
    Ok(opened.compile(&options)?.count(&question)?.to_string())
}

#[test]
fn a_long_loop_may_have_a_head_cycle() {
    let ring: String =
        (0..3000).map(|at| format!("p({}) :- p({at}).\n", (at + 1) % 3000)).collect();
    assert_eq!(count(&(ring + "{ on }. p(0) ; p(7) :- on.")).unwrap(), "2");
}

#[test]
fn a_saturation_counts_the_graphs_that_two_colours_cannot_colour() {
    let mut text = String::from(":- not clash.\n");
    for node in 0..5 {
        text += &format!("r({node}) ; g({node}). r({node}) :- clash. g({node}) :- clash.\n");
        for other in 0..node {
            let edge = format!("e({other},{node})");
            text += &format!("{{ {edge} }}. clash :- {edge}, r({node}), r({other}).\n");
            text += &format!("clash :- {edge}, g({node}), g({other}).\n");
        }
    }
    // Of the 1024 graphs on five nodes, 376 are bipartite.
    assert_eq!(count(&text).unwrap(), "648");
}

#[test]
fn smodels_spells_edges_as_atoms() {
    let names = [
        "_edge(1,2)\n3 _edge(2,1)",
        "_acyc_1_4_5\n3 _acyc_1_5_4",
        "_edge(f(1,2),\",\")\n3 _edge(\",\",f(1,2))",
    ];
    for names in names {
        assert_eq!(
            count(&format!("3 2 2 3 0 0\n0\n2 {names}\n0\nB+\n0\nB-\n0\n1\n")).unwrap(),
            "3"
        );
    }
}
