//! Random programs, and their stable models by trying every guess.

use std::fmt::Write;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec::{BigRational, Error, Input, Opened, Options, Problem, Question};

pub(crate) type Random = Xoshiro256PlusPlus;
/// A set of atoms, a bit for each.
pub(crate) type Atoms = u32;
/// An atom with its sign.
pub(crate) type Literal = (usize, bool);

pub(crate) fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub(crate) fn fraction(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

pub(crate) fn holds(literals: &[Literal], model: Atoms) -> bool {
    literals.iter().all(|&(atom, sign)| (model >> atom & 1 == 1) == sign)
}

pub(crate) fn spelled((atom, sign): Literal) -> String {
    format!("{}a({atom})", if sign { "" } else { "\\+" })
}

pub(crate) enum Head {
    /// An annotated disjunction, with probabilities in quarters, which makes ties common.
    Chance(Vec<(i64, usize)>),
    Decision(Vec<usize>),
    Constraint,
}

pub(crate) struct Clause {
    pub head: Head,
    pub body: Vec<Literal>,
}

pub(crate) struct Program {
    pub atoms: usize,
    pub clauses: Vec<Clause>,
    pub queries: Vec<Literal>,
    pub evidence: Vec<Literal>,
}

impl Program {
    /// Atoms below `given` get no rule. Unless `is_stratified`, there are cycles through negation,
    /// even and odd, and constraints.
    pub(crate) fn random(random: &mut Random, given: usize, is_stratified: bool) -> Self {
        let atoms = given + random.random_range(4..9);
        let mut clauses = Vec::new();
        let mut chances = 0;
        for _ in 0..random.random_range(3..12) + given {
            let atom = random.random_range(given..atoms);
            // In a stratified program, atoms `2k` and `2k + 1` are one stratum.
            let highest = if is_stratified || random.random_bool(0.6) {
                (atom | 1).min(atoms - 1)
            } else {
                atoms - 1
            };
            let literal = |random: &mut Random| {
                let premise = random.random_range(0..=highest);
                (premise, is_stratified && premise / 2 == atom / 2 || random.random_bool(0.6))
            };
            let length = [0, 1, 1, 2, 2, 3][random.random_range(0..6)];
            let mut body: Vec<Literal> = (0..length).map(|_| literal(random)).collect();
            let other = random.random_range(atom..atoms);
            let heads = match random.random_range(0..10) {
                0..3 if !is_stratified => {
                    let head = Head::Chance(vec![(4, other)]);
                    clauses.push(Clause { head, body: vec![(atom, false)] });
                    body.push((other, false));
                    vec![(4, atom)]
                }
                kind if chances < 5 && (kind > 5 || body.is_empty()) => {
                    chances += 1;
                    let quarters: &[i64] = [&[1][..], &[2], &[3], &[0, 2], &[1, 3], &[1, 2]]
                        [random.random_range(0..6)];
                    quarters.iter().copied().zip([atom, other]).collect()
                }
                _ => vec![(4, atom)],
            };
            clauses.push(Clause { head: Head::Chance(heads), body });
        }
        let literals = |random: &mut Random, count: usize| -> Vec<Literal> {
            let chosen = rand::seq::index::sample(random, atoms, count).into_iter();
            chosen.map(|atom| (atom, random.random_bool(0.7))).collect()
        };
        if !is_stratified && random.random_bool(0.3) {
            clauses.push(Clause { head: Head::Constraint, body: literals(random, 3) });
        }
        let (asked, observed) =
            (random.random_range(1..5), [0, 0, 1, 1, 2][random.random_range(0..5)]);
        Self {
            atoms,
            clauses,
            queries: literals(random, asked),
            evidence: literals(random, observed),
        }
    }

    pub(crate) fn text(&self) -> String {
        let mut text = String::from("a(none).\n");
        for Clause { head, body } in &self.clauses {
            let heads: Vec<String> = match head {
                Head::Chance(heads) => match heads[..] {
                    [(4, atom)] => vec![format!("a({atom})")],
                    _ => heads
                        .iter()
                        .map(|(quarters, atom)| format!("{quarters}/4::a({atom})"))
                        .collect(),
                },
                Head::Decision(heads) => heads.iter().map(|atom| format!("?::a({atom})")).collect(),
                Head::Constraint => Vec::new(),
            };
            let body: Vec<String> = body.iter().copied().map(spelled).collect();
            let neck = if body.is_empty() { "" } else { " :- " };
            writeln!(text, "{}{neck}{}.", heads.join("; "), body.join(", ")).unwrap();
        }
        for (name, literals) in [("query", &self.queries), ("evidence", &self.evidence)] {
            literals
                .iter()
                .for_each(|&literal| writeln!(text, "{name}({}).", spelled(literal)).unwrap());
        }
        text
    }

    /// Each world of positive probability, with its stable models, if these decisions are taken.
    pub(crate) fn worlds(&self, taken: Atoms) -> Vec<(BigRational, Vec<Atoms>)> {
        let mut worlds: Vec<(i64, Vec<Atoms>)> = vec![(1, Vec::new())];
        let mut whole = 1;
        for Clause { head, .. } in &self.clauses {
            let outcomes: Vec<(i64, Atoms)> = match head {
                Head::Chance(heads) if heads[0].0 < 4 => {
                    whole *= 4;
                    let rest = 4 - heads.iter().map(|head| head.0).sum::<i64>();
                    heads
                        .iter()
                        .map(|&(quarters, atom)| (quarters, 1 << atom))
                        .chain([(rest, 0)])
                        .collect()
                }
                Head::Chance(heads) => vec![(1, 1 << heads[0].1)],
                Head::Decision(heads) => {
                    vec![(1, heads.iter().map(|atom| taken & 1 << atom).sum())]
                }
                Head::Constraint => vec![(1, 0)],
            };
            let possible = outcomes.into_iter().filter(|outcome| outcome.0 > 0);
            worlds = possible
                .flat_map(|(weight, head)| {
                    worlds.iter().map(move |(so_far, heads)| {
                        (weight * so_far, [heads, &[head][..]].concat())
                    })
                })
                .collect();
        }
        worlds
            .into_iter()
            .map(|(weight, heads)| (fraction(weight, whole), self.models(&heads)))
            .collect()
    }

    /// The sets that are the least model of their own reduct, given what each clause derives.
    fn models(&self, heads: &[Atoms]) -> Vec<Atoms> {
        let mask = |body: &[Literal], sign: bool| {
            body.iter()
                .filter(|literal| literal.1 == sign)
                .fold(0, |mask: Atoms, literal| mask | 1 << literal.0)
        };
        let rules: Vec<[Atoms; 3]> = (self.clauses.iter().zip(heads))
            .map(|(clause, &head)| [head, mask(&clause.body, true), mask(&clause.body, false)])
            .collect();
        let negated = rules.iter().fold(0, |all, rule| all | rule[2]);
        let least_model = |guess: Atoms| {
            let derive = |model: Atoms| {
                let applicable =
                    rules.iter().filter(|rule| rule[1] & !model == 0 && rule[2] & guess == 0);
                applicable.fold(model, |model, rule| model | rule[0])
            };
            std::iter::successors(Some(0), |&model| {
                Some(derive(model)).filter(|&next| next != model)
            })
            .last()
        };
        let guesses = std::iter::successors(Some(negated), |&guess| {
            (guess > 0).then(|| (guess - 1) & negated)
        });
        let is_allowed = |&model: &Atoms| {
            !self
                .clauses
                .iter()
                .any(|clause| matches!(clause.head, Head::Constraint) && holds(&clause.body, model))
        };
        guesses
            .filter_map(|guess| least_model(guess).filter(|model| model & negated == guess))
            .filter(is_allowed)
            .collect()
    }
}

pub(crate) fn open(text: &str, options: &Options) -> Result<Problem, Error> {
    match stablec::open(&[Input::text("random.pl", text)], &Question::default(), options)? {
        Opened::Model(problem) => Ok(problem),
        _ => panic!("a program is a model"),
    }
}
