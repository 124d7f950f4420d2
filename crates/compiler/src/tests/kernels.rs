//! The kernels that several engines share, each against its definition.

use std::cell::Cell;

use rand::Rng;
use rand::seq::IndexedRandom;
use stablec_core::{SearchStats, Var, VarKind};

use super::for_cases;
use super::oracle::{World, circuit_models, holds, stable_models};
use crate::Task;
use crate::assemble::{Builder, Ranges};
use crate::maps::VarMap;
use crate::problem::{Domains, Outputs, Problem};

#[test]
fn the_members_of_a_domain_exclude_each_other_in_every_model() {
    let (tables, exhaustive_tables) = (Cell::new(0), Cell::new(0));
    for_cases(3000, |_, program, _| {
        let domains = Domains::new(&Problem::from_task(program, &Task::default()).0, true);
        let mut placed = domains.members.items().to_vec();
        placed.sort_unstable();
        assert!(program.vars().eq(placed), "the domains partition the variables");
        let models = stable_models(program);
        for (members, traits) in domains.members.iter().zip(&domains.traits) {
            for &world in &models {
                let true_ones = members.iter().filter(|var| holds(world, var.positive())).count();
                assert!(true_ones == 1 || true_ones == 0 && !traits.is_exhaustive);
            }
            if traits.is_table && members.len() > 1 {
                tables.set(tables.get() + 1);
                exhaustive_tables.set(exhaustive_tables.get() + usize::from(traits.is_exhaustive));
            }
        }
    });
    assert!(tables.get() > 200 && exhaustive_tables.get() > 50, "{tables:?} {exhaustive_tables:?}");
}

#[test]
fn the_pieces_of_a_range_make_up_its_conjunction() {
    for count in 1..10usize {
        let outputs = Outputs { kinds: vec![VarKind::Standard; count], ..Outputs::default() };
        for (start, end) in (0..=count).flat_map(|end| (0..=end).map(move |start| (start, end))) {
            let (mut builder, mut pieces) = (Builder::new(&outputs), Vec::new());
            let leaves: Vec<_> =
                (0..count).map(|at| builder.literal(Var::from_index(at).positive())).collect();
            Ranges::new(&leaves, &mut builder).cover(start..end, &mut pieces);
            assert!(pieces.len() <= 2 * count.ilog2() as usize + 1);
            let root = builder.and(&pieces);
            let circuit = builder.finish(root, SearchStats::default()).circuit;
            let run = (1 << end) - (1 << start);
            let expected = (0..1 << count).filter(|world| world & run == run).collect();
            assert_eq!(circuit_models(&circuit, 0), expected);
        }
    }
}

#[test]
fn shortcuts_keep_the_stable_models() {
    let shortened = Cell::new(0);
    for_cases(3000, |rng, program, _| {
        let problem = Problem::from_task(program, &Task::default()).0;
        let problem = &*problem.stratified();
        let turns: VarMap<u8> = problem.program.vars().map(|_| rng.random()).collect();
        let most = *[0, 2, 6, 100].choose(rng).unwrap();
        let short = problem.with_shortcuts(most, |atom, _| turns[atom]);
        if short.program.var_count() < World::BITS as usize && problem.has_loops() {
            let own: World = (1 << problem.program.var_count()) - 1;
            let mut found =
                Vec::from_iter(stable_models(&short.program).iter().map(|world| world & own));
            let mut wanted = stable_models(&problem.program);
            found.sort_unstable();
            wanted.sort_unstable();
            assert_eq!(found, wanted);
            shortened.set(shortened.get() + usize::from(!short.has_loops()));
        }
    });
    assert!(shortened.get() > 300, "{shortened:?}");
}
