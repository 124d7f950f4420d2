//! The kernels that several engines share, each against its definition.

use std::cell::Cell;

use stablec_core::{SearchStats, Var, VarKind};

use super::for_cases;
use super::oracle::{circuit_models, holds, stable_models};
use crate::Task;
use crate::assemble::{Builder, Ranges};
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
