//! Random ground ProbLog programs, from text to exact answers, against a sum over all worlds. Each
//! is asked directly, and through its written circuit, under every strategy.

use std::fmt::Write;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec::inspect::{Verdict, check};
use stablec::{BigRational, Circuit, Input, Options, Purpose, Question, Strategy};

/// Atom `n` is in stratum `n / 3`.
const ATOMS: usize = 6;

/// An annotated disjunction. Probabilities are in quarters.
struct Clause {
    heads: Vec<(u64, usize)>,
    body: Vec<(bool, usize)>,
}

impl Clause {
    fn random(random: &mut impl Rng) -> Self {
        let lowest = 3 * random.random_range(0..2);
        let quarters: &[u64] = [&[4][..], &[4], &[1], &[3], &[0, 2], &[1, 3], &[1, 2], &[1, 1, 2]]
            [random.random_range(0..8)];
        let heads =
            quarters.iter().map(|&share| (share, lowest + random.random_range(0..3))).collect();
        let length = [0, 1, 1, 1, 2][random.random_range(0..5)];
        let atoms: Vec<usize> = (0..length).map(|_| random.random_range(0..lowest + 3)).collect();
        Self {
            heads,
            body: atoms.into_iter().map(|atom| (atom >= lowest || random.random(), atom)).collect(),
        }
    }

    fn text(&self) -> String {
        let heads: Vec<_> =
            self.heads.iter().map(|(p, atom)| format!("{p}/4::a({atom})")).collect();
        let body = self
            .body
            .iter()
            .map(|&(sign, atom)| format!(", {}a({atom})", ["\\+", ""][sign as usize]));
        format!("{} :- true{}.\n", heads.join("; "), body.collect::<String>())
    }
}

/// Each combination of choices: its weight, and its true atoms.
fn worlds(clauses: &[Clause]) -> Vec<(u64, [bool; ATOMS])> {
    let mut choices: Vec<(u64, Vec<Option<usize>>)> = vec![(1, Vec::new())];
    for clause in clauses {
        let rest = 4 - clause.heads.iter().map(|head| head.0).sum::<u64>();
        let outcomes = clause.heads.iter().map(|&(p, atom)| (p, Some(atom))).chain([(rest, None)]);
        choices = (outcomes.filter(|outcome| outcome.0 > 0))
            .flat_map(|(p, head)| {
                choices.iter().map(move |(q, heads)| (p * q, [heads, &[head][..]].concat()))
            })
            .collect();
    }
    let model = |heads: &[Option<usize>]| {
        let mut model = [false; ATOMS];
        for stratum in [0, 0, 0, 1, 1, 1] {
            for (clause, head) in clauses.iter().zip(heads) {
                if let Some(head) = head.filter(|head| head / 3 == stratum) {
                    model[head] |= clause.body.iter().all(|&(sign, atom)| model[atom] == sign);
                }
            }
        }
        model
    };
    choices.iter().map(|(weight, heads)| (*weight, model(heads))).collect()
}

#[test]
fn every_strategy_gives_the_exact_probabilities() {
    for seed in 0..1000 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let clauses: Vec<_> =
            (0..random.random_range(1..10)).map(|_| Clause::random(random)).collect();
        let evidence: Vec<(usize, bool)> = (0..ATOMS).map(|atom| (atom, random.random())).collect();
        let evidence: Vec<_> = evidence.into_iter().filter(|_| random.random_bool(0.15)).collect();
        let queries: Vec<usize> = (0..ATOMS).filter(|&atom| atom == 5 || random.random()).collect();
        let mut text: String = clauses.iter().map(Clause::text).collect();
        evidence
            .iter()
            .for_each(|(atom, value)| writeln!(text, "evidence(a({atom}), {value}).").unwrap());
        queries.iter().for_each(|atom| writeln!(text, "query(a({atom})).").unwrap());

        let mut worlds = worlds(&clauses);
        worlds.retain(|(_, model)| evidence.iter().all(|&(atom, value)| model[atom] == value));
        let total: u64 = worlds.iter().map(|world| world.0).sum();
        let probability = |&atom: &usize| {
            let weight: u64 =
                worlds.iter().filter(|world| world.1[atom]).map(|world| world.0).sum();
            (format!("a({atom})"), BigRational::new(weight.into(), total.into()))
        };
        let expected: Option<Vec<_>> =
            (total > 0).then(|| queries.iter().map(probability).collect());

        for strategy in [Strategy::Auto, Strategy::Copy, Strategy::Standard] {
            let (question, mut options) = (Question::default(), Options::default());
            let mut compile = |purpose| {
                (options.strategy, options.purpose) = (strategy, purpose);
                let opened =
                    stablec::open(&[Input::text("random.pl", &*text)], &question, &options);
                opened.unwrap().compile(&options).unwrap()
            };
            let written =
                Circuit::from_bytes(&compile(Purpose::Reuse).smoothed().to_bytes()).unwrap();
            let report = check(written.nodes());
            assert!(matches!(
                [report.decomposable, report.smooth],
                [Verdict::Holds, Verdict::Holds]
            ));
            assert!(!matches!(report.deterministic, Verdict::Fails(_)));
            for mut circuit in [written, compile(Purpose::Query)] {
                let answer =
                    circuit.query::<BigRational>(&question).ok().map(|answer| answer.probabilities);
                assert_eq!(answer, expected, "seed {seed}, {strategy:?}:\n{text}");
            }
        }
    }
}
