//! What the planner and the splitting of jobs make of networks, judged by counted work and sizes.

use stablec_core::{Program, VarKind};

use super::large::{grid_links, reachability};
use crate::engines::sweep::sweep;
use crate::problem::Problem;
use crate::race::{run_within, unmetered};
use crate::{Options, Task, cubes, plans};

#[test]
fn the_search_for_a_line_ends_early_where_only_a_tree_is_narrow() {
    // The nodes come in pairs, and each pair hangs on both nodes of its parent in a binary tree.
    let pairs = 255;
    let ends = |pair: usize| [2 * pair, 2 * pair + 1];
    let mut links = vec![(0, 1)];
    for pair in 1..pairs {
        for from in ends((pair - 1) / 2) {
            links.extend(ends(pair).map(|to| (from, to)));
        }
    }
    let (program, nodes) = reachability(2 * pairs, &links, true);
    let (problem, _) = Problem::from_task(&program, &Task { keep: nodes, ..Task::default() });
    let factors = plans::Factors::new(&problem, &Default::default(), None, &Default::default());
    let (estimator, mut planner) = (plans::Estimator::sparse(&factors, 1), plans::Planner::new(0));
    let [tree, both] = [(); 2].map(|()| {
        unmetered(async |meter| planner.attempt(&estimator, meter).await);
        planner.work
    });
    assert!(both < 4 * tree, "{tree} {both}");
}

/// A line that ends at the source and the target has neither in its tables, which are then far smaller.
#[test]
fn a_strip_is_swept_towards_its_source_and_its_target() {
    let (program, nodes) = reachability(6 * 24, &grid_links(24, 6), true);
    let edges = |target: usize, seed| {
        let task = Task { keep: vec![nodes[target]], ..Task::default() };
        let problem = super::simplified(Problem::from_task(&program, &task).0);
        let engine =
            sweep(&problem, plans::Settings { seed, ..Default::default() }, super::alone());
        let compiled = run_within(engine, super::alone().threads, &Options::default()).unwrap();
        compiled.circuit.edge_count()
    };
    let [beside, opposite] = [5, nodes.len() - 1].map(|target| {
        let mut sizes = [0, 1, 2, 3, 4, 5, 6].map(|seed| edges(target, seed));
        sizes.sort_unstable();
        sizes
    });
    assert!(2 * beside[3] < opposite[3], "{beside:?} {opposite:?}");
}

#[test]
fn a_job_that_is_easy_already_is_not_split_before_a_hard_one() {
    // Every link needs the power, without which nothing is left to do.
    let (grid, nodes) = reachability(25, &grid_links(5, 5), true);
    let mut program = Program::new();
    grid.vars().for_each(|var| _ = program.add_var(grid.kind(var)));
    let power = program.add_var(VarKind::Standard);
    for rule in grid.rules() {
        program.add_rule(rule.head, rule.body.iter().copied().chain([power.positive()]));
    }
    let cubes = cubes(&program, &Task { keep: vec![nodes[24]], ..Task::default() }, 8);
    let without_power = cubes.iter().filter(|cube| cube.contains(&power.negative()));
    assert_eq!((cubes.len(), without_power.count()), (8, 1), "{cubes:?}");
}
