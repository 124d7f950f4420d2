//! Diagrams against truth tables.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use stablec_core::{Program, Var, VarKind};

use super::store::Level;
use super::{Bdd, Diagrams, Levels};
use crate::Task;
use crate::problem::Problem;
use crate::tests::Random;

const LEVELS: usize = 6;

/// Bit `n` is the value under the assignment whose bits are `n`.
type Table = u64;

fn table_of(is_model: impl Fn(usize) -> bool) -> Table {
    (0..1 << LEVELS).map(|assignment| Table::from(is_model(assignment)) << assignment).sum()
}

fn read(diagrams: &Diagrams, function: Bdd) -> Table {
    table_of(|assignment| {
        let step = |rest, level| {
            diagrams.branches(rest, Level::from_index(level))[assignment >> level & 1]
        };
        (0..LEVELS).fold(function, step) == Bdd::TRUE
    })
}

#[test]
fn operations_agree_with_truth_tables_through_interruptions_and_collections() {
    for seed in 0..200 {
        let (mut rng, mut diagrams) = (Random::seed_from_u64(seed), Diagrams::new());
        let mut known: Vec<(Bdd, Table)> = vec![(Bdd::FALSE, 0)];
        for level in 0..LEVELS {
            let variable = diagrams.node(Level::from_index(level), [Bdd::FALSE, Bdd::TRUE]);
            known.push((variable, table_of(|assignment| assignment >> level & 1 == 1)));
        }
        for _ in 0..60 {
            let [f, g, h] = [(); 3].map(|()| match *known.choose(&mut rng).unwrap() {
                (function, table) if rng.random() => (!function, !table),
                plain => plain,
            });
            diagrams.limit = diagrams.work + rng.random_range(0..200);
            let (mut outcome, table) = if rng.random_bool(0.8) {
                (diagrams.ite(f.0, g.0, h.0), f.1 & g.1 | !f.1 & h.1)
            } else {
                let (level, value) = (rng.random_range(0..LEVELS), rng.random::<bool>());
                let fixed =
                    |assignment: usize| assignment & !(1 << level) | usize::from(value) << level;
                let table = table_of(|assignment| f.1 >> fixed(assignment) & 1 == 1);
                (diagrams.given(f.0, Level::from_index(level), value), table)
            };
            while outcome.is_err() {
                diagrams.limit = diagrams.work + 100;
                outcome = diagrams.resume();
            }
            let result = outcome.unwrap();
            assert_eq!(read(&diagrams, result), table);
            assert!(
                known.iter().all(|other| (other.0 == result) == (other.1 == table)),
                "canonical"
            );
            known.push((result, table));
            if rng.random_ratio(1, 15) {
                known.truncate(rng.random_range(LEVELS + 1..=known.len()));
                let moved = diagrams.collect(known.iter().map(|&(function, _)| function));
                known.iter_mut().for_each(|(function, _)| *function = moved.of(*function));
                assert!(known.iter().all(|&(function, table)| read(&diagrams, function) == table));
            }
        }
    }
}

#[test]
fn the_levels_of_a_group_spell_each_outcome() {
    let mut rng = Random::seed_from_u64(0);
    for count in 1..=20 {
        let mut program = Program::new();
        let group: Vec<Var> = (0..count).map(|_| program.add_var(VarKind::Standard)).collect();
        program.add_group(group.iter().copied());
        let problem = Problem::from_task(&program, &Task::default()).0;
        let (levels, mut diagrams) = (Levels::new(&problem, vec![group[0]]), Diagrams::new());
        let literals: Vec<Bdd> =
            group.iter().map(|var| levels.literal(&mut diagrams, var.positive())).collect();
        for share in [0.2, 0.5, 0.5, 0.8, 1.0] {
            let is_chosen: Vec<bool> = group.iter().map(|_| rng.random_bool(share)).collect();
            let chosen = literals.iter().zip(&is_chosen).filter(|&(_, &is_chosen)| is_chosen);
            let any = chosen.fold(Bdd::FALSE, |any, (&one, _)| diagrams.or(any, one).unwrap());
            let expected: Vec<Bdd> =
                is_chosen.iter().map(|&is| Bdd::FALSE.negated_if(is)).collect();
            let given = (0..count).map(|outcome| levels.given(&diagrams, any, 0, outcome));
            assert_eq!(given.collect::<Vec<_>>(), expected);
            assert_eq!(any == Bdd::TRUE, !is_chosen.contains(&false), "every code is an outcome");
            if !any.is_constant() {
                let mut cases = Vec::new();
                levels.cases(&diagrams, [any], &mut cases);
                let each =
                    cases.into_iter().flat_map(|([rest], outcomes)| outcomes.map(move |_| rest));
                assert_eq!(each.collect::<Vec<_>>(), expected);
            }
        }
    }
}
