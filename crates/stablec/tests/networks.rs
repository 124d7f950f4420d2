//! Random networks against the product of their tables.

use num_traits::{One, Zero};
use rand::seq::index::sample;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec::{BigRational, Input, Options, Purpose, Question};

struct Network {
    is_bayesian: bool,
    sizes: Vec<usize>,
    tables: Vec<(Vec<usize>, Vec<BigRational>)>,
}

impl Network {
    fn random(random: &mut impl Rng, is_bayesian: bool) -> Self {
        let sizes: Vec<usize> = (0..5).map(|_| random.random_range(1..=3)).collect();
        let mut tables = Vec::new();
        for child in 0..sizes.len() {
            let parents = random.random_range(0..=child.min(2));
            let scope = [sample(random, child, parents).into_vec(), vec![child]].concat();
            let mut entries = Vec::new();
            for _ in 0..scope[..parents].iter().map(|&parent| sizes[parent]).product() {
                let mut row: Vec<i32> =
                    (0..sizes[child]).map(|_| random.random_range(0..3)).collect();
                row[random.random_range(0..sizes[child])] += 1;
                let total = if is_bayesian { row.iter().sum() } else { 2 };
                entries.extend(row.iter().map(|&part| BigRational::new(part.into(), total.into())));
            }
            tables.push((scope, entries));
        }
        Self { is_bayesian, sizes, tables }
    }

    fn uai(&self) -> String {
        fn listed(items: &[impl ToString]) -> String {
            items.iter().fold(items.len().to_string(), |line, item| line + " " + &item.to_string())
                + "\n"
        }
        let kind = if self.is_bayesian { "BAYES" } else { "MARKOV" };
        let mut text = format!("{kind}\n{}{}\n", listed(&self.sizes), self.tables.len());
        text.extend(self.tables.iter().map(|(scope, _)| listed(scope)));
        text.extend(self.tables.iter().map(|(_, entries)| listed(entries)));
        text
    }

    /// Each assignment that has a weight, as its atoms.
    fn worlds(&self) -> Vec<(Vec<String>, BigRational)> {
        let mut assignments = vec![Vec::new()];
        for &size in &self.sizes {
            let extend =
                |start: Vec<usize>| (0..size).map(move |state| [&start[..], &[state]].concat());
            assignments = assignments.into_iter().flat_map(extend).collect();
        }
        let world = |states: Vec<usize>| {
            let position =
                |scope: &[usize]| scope.iter().fold(0, |at, &v| at * self.sizes[v] + states[v]);
            let weight =
                self.tables.iter().map(|(scope, entries)| &entries[position(scope)]).product();
            (states.iter().zip(0..).map(|(state, at)| format!("{at}={state}")).collect(), weight)
        };
        let mut worlds: Vec<(_, BigRational)> = assignments.into_iter().map(world).collect();
        worlds.retain(|(_, weight)| !weight.is_zero());
        worlds
    }
}

#[test]
fn both_encodings_give_the_networks_answers() {
    for seed in 0..300 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut network = Network::random(random, seed % 3 > 0);
        let (text, mut question) = (network.uai(), Question::default());
        if network.is_bayesian && seed % 2 == 0 {
            // The first variable is a root. Its new prior may be where the file has a zero.
            let size = network.sizes[0];
            let uniform = BigRational::one() / BigRational::from_integer(size.into());
            question.weights.extend((0..size).map(|state| (format!("0={state}"), uniform.clone())));
            network.tables[0].1.fill(uniform);
        }
        let mut worlds = network.worlds();
        let total = |worlds: &[(_, BigRational)]| worlds.iter().map(|(_, weight)| weight).sum();
        let whole: BigRational = total(&worlds);
        let observed = worlds[random.random_range(0..worlds.len())].0[4].clone();
        worlds.retain(|(atoms, _)| atoms.contains(&observed));
        question.evidence.push((observed, true));

        for purpose in [Purpose::Query, Purpose::Reuse, Purpose::FixedEvidence] {
            let mut options = Options::default();
            (options.purpose, options.threads) = (purpose, Some(1));
            let opened = stablec::open(&[Input::text("random", &*text)], &question, &options);
            let (mut circuit, same) =
                (opened.unwrap().compile(&options).unwrap(), Question::default());
            let answer = circuit.query::<BigRational>(&same).unwrap();
            assert_eq!(circuit.weighted_count::<BigRational>(&same).unwrap(), total(&worlds));
            assert_eq!(answer.probabilities.len(), network.sizes.iter().sum::<usize>());
            for (atom, probability) in answer.probabilities {
                let mut holding = worlds.clone();
                holding.retain(|(atoms, _)| atoms.contains(&atom));
                assert_eq!(probability, total(&holding) / total(&worlds), "{atom} in {text}");
            }
            if purpose == Purpose::FixedEvidence {
                let best = worlds.iter().map(|(_, weight)| weight).max().unwrap();
                assert_eq!(&circuit.mpe::<BigRational>(&same).unwrap().weight, best, "{text}");
            } else {
                assert_eq!(answer.evidence_probability, total(&worlds) / &whole, "{text}");
            }
        }
    }
}
