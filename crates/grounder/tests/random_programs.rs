//! Random programs with variables, against their definition: every rule is instantiated in every
//! way, and run to its fixpoint in all worlds at once.

mod common;

use std::collections::HashMap;
use std::fmt::Write;

use common::{Answers, answers, assert_close, model_of, model_with, printed};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use stablec_grounder::Options;

/// A set of worlds. World `w` has coin `c` true if bit `c` of `w` is set.
type Worlds = u128;
const COINS: usize = 7;
const NODES: &str = "1234";

/// A predicate and its arguments, a character each: `pX1` is `p(X,1)`.
type Atom = String;

/// A head and goals. A goal is an atom, `-` and an atom, or `#` or `%` and two arguments to differ.
#[derive(Clone)]
struct Rule(Vec<String>);

fn rule(text: &str) -> Rule {
    Rule(text.split(' ').map(String::from).collect())
}

fn text(goal: &str) -> String {
    let args: Vec<String> = goal.chars().skip(1).map(String::from).collect();
    match &goal[..1] {
        "-" => format!("\\+{}", text(&goal[1..])),
        "#" => args.join(" \\= "),
        "%" => args.join(" \\== "),
        name => format!("{name}({})", args.join(",")),
    }
}

fn instances(goals: &[String]) -> Vec<Vec<Atom>> {
    let mut all = vec![goals.to_vec()];
    for variable in "XYZW".chars().filter(|&letter| goals.concat().contains(letter)) {
        let with = |goals: &Vec<String>, node: char| {
            goals.iter().map(|goal| goal.replace(variable, &node.to_string())).collect()
        };
        all = all.iter().flat_map(|goals| NODES.chars().map(|node| with(goals, node))).collect();
    }
    all
}

#[derive(Default)]
struct Program {
    /// The label of each, and its head and goals as text.
    clauses: Vec<(String, Vec<String>)>,
    /// The ground rules of each stratum, with the worlds in which they apply.
    strata: Vec<Vec<(Vec<Atom>, Worlds)>>,
    chances: Vec<f64>,
}

impl Program {
    fn coin(&mut self, chance: f64) -> Worlds {
        self.chances.push(chance);
        (0..1 << COINS)
            .filter(|world| world >> (self.chances.len() - 1) & 1 == 1)
            .map(|world| 1 << world)
            .sum()
    }

    fn add(&mut self, stratum: usize, Rule(goals): Rule, chance: Option<f64>) {
        let label = chance.map_or(String::new(), |chance| format!("{chance}::"));
        let texts = goals.iter().map(|goal| text(goal));
        self.clauses.push((label, texts.collect()));
        self.strata.resize(self.strata.len().max(stratum + 1), Vec::new());
        for instance in instances(&goals) {
            let worlds = chance.map_or(Worlds::MAX, |chance| self.coin(chance));
            self.strata[stratum].push((instance, worlds));
        }
    }

    /// The clauses in a random order. Some with one head are joined by a disjunction.
    fn text(&self, random: &mut Random) -> String {
        let mut clauses = self.clauses.clone();
        clauses.shuffle(random);
        let (joins, mut lines) = (random.random_bool(0.4), String::new());
        while let Some((label, mut goals)) = clauses.pop() {
            let is_rule = |label: &String, goals: &[String]| label.is_empty() && goals.len() > 1;
            while joins
                && is_rule(&label, &goals)
                && let Some(at) = clauses
                    .iter()
                    .position(|(label, other)| is_rule(label, other) && other[0] == goals[0])
            {
                let other = clauses.remove(at).1;
                let alike = goals.iter().zip(&other).take_while(|(one, two)| one == two).count();
                let shared = alike.min(goals.len() - 1).min(other.len() - 1);
                let sides = [goals.split_off(shared).join(", "), other[shared..].join(", ")];
                goals.push(format!("({})", sides.join(" ; ")));
            }
            let neck = if goals.len() > 1 { " :- " } else { "" };
            writeln!(lines, "{label}{}{neck}{}.", goals[0], goals[1..].join(", ")).unwrap();
        }
        lines
    }

    fn truth(&self) -> HashMap<Atom, Worlds> {
        let mut truth: HashMap<Atom, Worlds> = HashMap::new();
        for rules in &self.strata {
            let mut has_changed = true;
            while std::mem::take(&mut has_changed) {
                for (goals, worlds) in rules {
                    let value = |goal: &String| match goal.as_bytes() {
                        [b'-', ..] => !truth.get(&goal[1..]).unwrap_or(&0),
                        [b'#' | b'%', left, right] => {
                            if left == right {
                                0
                            } else {
                                Worlds::MAX
                            }
                        }
                        _ => *truth.get(goal).unwrap_or(&0),
                    };
                    let derived = goals[1..].iter().fold(*worlds, |worlds, goal| {
                        if worlds == 0 { 0 } else { worlds & value(goal) }
                    });
                    if derived & !value(&goals[0]) != 0 {
                        *truth.entry(goals[0].clone()).or_default() |= derived;
                        has_changed = true;
                    }
                }
            }
        }
        truth
    }

    fn weight(&self, worlds: Worlds) -> f64 {
        let chance = |world: usize, coin: usize| {
            let chance = self.chances.get(coin).copied().unwrap_or(0.5);
            if world >> coin & 1 == 1 { chance } else { 1.0 - chance }
        };
        let members = (0..1 << COINS).filter(|world| worlds >> world & 1 == 1);
        members.map(|world| (0..COINS).map(|coin| chance(world, coin)).product::<f64>()).sum()
    }
}

fn pick(random: &mut Random, letters: &str) -> char {
    *letters.as_bytes().choose(random).unwrap() as char
}

/// Facts of `e/2` and `f/2`, and one that makes `p/2` more than a closure. Some are repeated.
fn with_facts(random: &mut Random, coins: usize) -> Program {
    let mut program = Program::default();
    for count in 0..random.random_range(coins..coins + 4) {
        let fact = [pick(random, "eeeeeeeffp"), pick(random, NODES), pick(random, NODES)];
        let chance = (count < coins).then(|| f64::from(random.random_range(1..10)) / 10.0);
        program.add(0, rule(&String::from_iter(fact)), chance);
    }
    program
}

/// A rule whose positive goals bind every variable before a test or a negation meets it.
fn random_rule(random: &mut Random, heads: &str, positive: &str, negative: &str) -> Rule {
    let atom = |random: &mut Random, names, args: &str| {
        String::from_iter([pick(random, names), pick(random, args), pick(random, args)])
    };
    let mut goals: Vec<String> =
        (0..random.random_range(1..4)).map(|_| atom(random, positive, "XXYYZZ1")).collect();
    let bound: String = goals.concat().chars().filter(|letter| !letter.is_lowercase()).collect();
    if random.random_bool(0.3) {
        goals.push(format!("-{}", atom(random, negative, &bound)));
    }
    if random.random_bool(0.2) {
        goals.push(atom(random, "#%", &bound));
    }
    Rule([vec![atom(random, heads, &bound)], goals].concat())
}

fn check(random: &mut Random, program: Program, queries: &[Atom]) {
    let truth = program.truth();
    let worlds = |atom: &Atom| *truth.get(atom).unwrap_or(&0);
    let mut source = format!(":- unknown(fail).\n{}", program.text(random));
    let mut given = Worlds::MAX;
    let (observed, value) =
        (format!("p{}{}", pick(random, NODES), pick(random, NODES)), random.random());
    let agreeing = if value { worlds(&observed) } else { !worlds(&observed) };
    if random.random_bool(0.2) && agreeing != 0 {
        writeln!(source, "evidence({},{value}).", text(&observed)).unwrap();
        given = agreeing;
    }
    let mut wanted = Answers::new();
    for query in queries {
        writeln!(source, "query({}).", text(query)).unwrap();
        for atom in instances(std::slice::from_ref(query)).concat() {
            wanted
                .insert(text(&atom), program.weight(worlds(&atom) & given) / program.weight(given));
        }
    }
    let mut options = Options::default();
    options.keep_all = random.random_bool(0.1) && queries.len() > 3;
    let model = model_with(&source, &options);
    assert_close(&answers(&model), &wanted, &source);
    if random.random_bool(0.2) {
        assert_close(&answers(&model_of(&printed(&model))), &wanted, &source);
    }
}

fn random_queries(random: &mut Random, names: &str, sources: &str, targets: &str) -> Vec<Atom> {
    let count = random.random_range(1..5);
    (0..count)
        .map(|_| {
            String::from_iter([pick(random, names), pick(random, sources), pick(random, targets)])
        })
        .collect()
}

#[test]
fn stratified_datalog() {
    for seed in 0..1500 {
        let random = &mut Random::seed_from_u64(seed);
        let has_random_rule = random.random_bool(0.3);
        let mut program = with_facts(random, if has_random_rule { 3 } else { 6 });
        if has_random_rule {
            let choice =
                *["pXX eX1", "q1X p2X -fXX", "pX2 pX1", "qX1 e1X q11"].choose(random).unwrap();
            program.add(1, rule(choice), Some(0.4));
        }
        for _ in 0..random.random_range(2..6) {
            program.add(1, random_rule(random, "pq", "eeefpq", "ef"), None);
        }
        for _ in 0..random.random_range(0..4) {
            program.add(2, random_rule(random, "rs", "epqrs", "pq"), None);
        }
        let queries = random_queries(random, "ppqrs", "X12", "XY23");
        check(random, program, &queries);
    }
}

/// The recursions that are rewritten, and their near misses, which must not be.
#[test]
fn closures() {
    const EXITS: &[&str] =
        &["pXY eXY", "pXY eXY", "pXY eYX", "pXY fXY", "pXY eXY fYY", "pXY eXZ fZY", "pXX eXY"];
    const OTHERS: &[&str] = &[
        "pXY eXZ pZY",
        "pXY eXZ pZY",
        "pXY eZX pZY",
        "pXY eZY pXZ",
        "pXY pXZ eZY",
        "p1Y fZZ pZY",
        "pXY eXZ -fZZ pZY",
        "pXY eXZ #XZ pZY",
        "pXY eXZ pZY #XY",
        "pXY eXZ pZY %YX #ZY",
        "pXY eZX pZY #XY",
        "pXY fXZ pZY #XY",
        "pXY eXZ pZY #ZY",
        "pXY eXZ pZY #XZ",
        "pXY eXZ pZY #1Y",
        "pXY eZY pXZ #XY",
        "p1Y e1Z pZY #1Y",
        "pXY nX nY eXZ pZY",
        "pXY eXZ pZY nY",
        "pXY eXZ pZY -fYY nZ",
        "pXY fYY eXZ pZY #XY",
        "pXY nY eXZ #ZY pZY",
        "pXY eXZ pZY -fZX",
        "pXY eXZ pZY fZW #WY",
        "pXY eXZ pZY -fXY",
        "pXY nX pZY #XZ",
        "pXY nY pXY",
        "pXY eXZ pZY pYY",
        "pXY sXY",
        "pXY sYX",
        "pXX sXZ",
        "pXY eXZ fZY pZY",
        "pXY eXZ qZY",
        "pXY pXZ pZY",
        "pXY pXZ pZY",
        "pXY pZY pXZ",
        "pXY pXZ pZY #XY",
        "pXY pXZ pZY %XZ #ZY",
        "pXY pXZ pYZ",
        "pXY pXZ pZY fZZ",
        "pXY fZW pXZ pZY",
        "pXY pXZ -fZZ pZY #XY",
        "pXY pXZ qZZ pZY",
        "pXY pXZ pZY fXZ",
        "pXY fXW pXZ pZY fWZ",
        "pXY fX1 pXZ pZY",
        "pXY pZY pXZ fYW #XY",
        "pXY fX1 fY2 pXZ pZY",
        "pXY fX1 fY2 fZ2 pXZ pZY",
        "pXY nX nY pXZ pZY",
        "pXY nX nY pXZ pZY -fZZ #XY",
        "pXY nX nY nZ pXZ pZY",
        "pXY qXX qYY pXZ pZY",
        "pXY fXX fYY pXZ pZY",
        "pXY pXZ fZW pWY",
        "pXY pXZ pWY #ZW",
        "pXY pWY fZW pXZ nX",
        "pXY pXZ pWY #ZW nX nY",
        "pXY pXZ fZW pWY #XY",
        "pXY pXZ pZW pWY",
        "pXY pYX",
        "pXY pYX",
        "pXY pYX #XY",
    ];
    const HELPERS: &[&str] =
        &["sXY eXZ pZY", "sXY pXZ pZY", "sYX eYZ pZX #XY", "sXY fXY", "sX1 pX2", "sXY eXZ sZY"];
    // Some of these leave one end of `p` to goals of its own.
    const USES: &[&str] = &[
        "uYY nX pXY",
        "uYY pXY nX",
        "uXX pXY nY",
        "uXX nY pXY",
        "uYZ fXW pXY nZ",
        "uYY fXW nW -fWX pXY",
        "u11 nX fYY pXY",
        "u1Y u1X fXX pXY",
        "u1Y u1X pXY",
        "uXY nX pXY",
        "uYY nX pXY #XY",
        "uYY fXZ pXY nZ -pZY",
        "uYY nX pXX fYY",
        "uYY nX nZ pXY pYZ",
    ];
    // These test the target before anything binds it, so only ground calls have a logical meaning.
    const GUARDED: &[&str] = &[
        "pXY eXZ #ZY pZY",
        "pXY eXZ %YZ pZY",
        "pXY fXZ %YZ pZY",
        "pXY eXZ #XY pZY",
        "pXY %XY eXZ pZY",
        "pXY #YX eZX #ZY pZY",
        "pXY %XY eXZ pZY #ZY",
    ];
    for seed in 0..6000 {
        let random = &mut Random::seed_from_u64(seed);
        let mut program = with_facts(random, 6);
        for node in NODES.chars().filter(|_| random.random_bool(0.6)) {
            program.add(0, rule(&format!("n{node}")), None);
        }
        let is_guarded = random.random_bool(0.2);
        for (rules, most) in [(EXITS, 2), (if is_guarded { GUARDED } else { OTHERS }, 3)] {
            for _ in 0..random.random_range(1..=most) {
                program.add(1, rule(rules.choose(random).unwrap()), None);
            }
        }
        for _ in 0..random.random_range(1..3) {
            program.add(1, rule(HELPERS.choose(random).unwrap()), None);
        }
        program.add(1, rule("qXY pXY"), None);
        program.add(2, rule("rXY eXY -p1Y"), None);
        for _ in 0..random.random_range(1..3) {
            program.add(2, rule(USES.choose(random).unwrap()), None);
        }
        program.add(2, rule("vXX nY pXY"), None);
        program.add(2, rule("wYY nX pXY"), None);
        let sources = *["1", "1", "12", NODES, "X1"].choose(random).unwrap();
        let queries = match is_guarded {
            true => {
                let names = *["pppr", "pppr", "v", "w", "pvw"].choose(random).unwrap();
                random_queries(random, names, "1112", NODES)
            }
            false => {
                let names = *["ppppr", "ppppr", "u", "puu"].choose(random).unwrap();
                random_queries(random, names, sources, "1234Y")
            }
        };
        check(random, program, &queries);
    }
}
