//! Scores variables by how near the centre of a tree decomposition they are.
//!
//! As in sharpSAT-TD (Korhonen and Järvisalo 2021), the bonus outweighs the dynamic scores only if
//! the width is small for the number of variables.

use rand::Rng;
use stablec_core::{Lists, Var};

use crate::cnf::{Formula, Role};
use crate::maps::VarMap;
use crate::orders::{Elimination, narrowed};
use crate::race::{Meter, Work};
use crate::tuning::components::{LEAST_PLANNING, PLANNING_PER_COMPONENT, TREE_WEIGHT};

/// Minus infinity for a hidden variable, which is never decided.
pub(super) async fn bonus(
    formula: &Formula,
    planning: Option<Work>,
    rng: &mut impl Rng,
    meter: &Meter,
) -> VarMap<f32> {
    let count = formula.var_count;
    let mut bonus = vec![0.0; count];
    let cliques = formula.cliques();
    if let Some(planning) = planning
        && let Some(elimination) = formula.decomposition(&cliques, rng, meter).await
    {
        // The search takes some work for each of at most this many components.
        let budget = planning.min(PLANNING_PER_COMPONENT << elimination.width().min(40));
        let elimination = match budget > LEAST_PLANNING {
            true => narrowed(elimination, &cliques, budget, rng, meter).await,
            false => elimination,
        };
        let depths = depths(&elimination);
        let deepest = depths.iter().copied().max().unwrap_or(0).max(1) as f32;
        let decidable =
            formula.vars().filter(|&var| formula.roles[var] != Role::Hidden).count() as f32;
        let ratio = decidable / elimination.width().max(1) as f32;
        let weight = (TREE_WEIGHT * ratio.min(20.0).exp() / decidable).min(1e6);
        bonus = depths.iter().map(|&depth| weight * (deepest - depth as f32) / deepest).collect();
    }
    let own = |var: &Var| {
        if formula.roles[*var] == Role::Hidden { f32::NEG_INFINITY } else { bonus[var.index()] }
    };
    formula.vars().map(|var| own(&var)).collect()
}

/// For each vertex, how many bags lie between the centroid and the first that holds it.
fn depths(elimination: &Elimination) -> Vec<u32> {
    let Elimination { order, separators } = elimination;
    let count = order.len();
    let mut position = vec![0; count];
    order.iter().enumerate().for_each(|(at, &vertex)| position[vertex as usize] = at);
    let parent_of =
        |bag: usize| separators[bag].iter().map(|&vertex| position[vertex as usize]).min();
    let parents: Vec<Option<usize>> = (0..count).map(parent_of).collect();
    let edges = (0..count).filter_map(|bag| Some((bag, parents[bag]?)));
    let adjacent = Lists::grouped(count, edges.clone().flat_map(|(a, b)| [(a, b), (b, a)]));
    let mut sizes = vec![1; count];
    edges.for_each(|(bag, parent)| sizes[parent] += sizes[bag]);

    let mut depths = vec![u32::MAX; count];
    for root in (0..count).filter(|&bag| parents[bag].is_none()) {
        let heavy_child = |&bag: &usize| {
            adjacent[bag]
                .iter()
                .copied()
                .find(|&child| child < bag && 2 * sizes[child] > sizes[root])
        };
        let centroid = std::iter::successors(Some(root), heavy_child).last().unwrap_or(root);
        let mut stack = vec![(centroid, centroid, 0)];
        while let Some((bag, from, depth)) = stack.pop() {
            let mut is_new = false;
            for &vertex in separators[bag].iter().chain([&order[bag]]) {
                if depths[vertex as usize] == u32::MAX {
                    (depths[vertex as usize], is_new) = (depth, true);
                }
            }
            let next = adjacent[bag].iter().filter(|&&other| other != from);
            stack.extend(next.map(|&other| (other, bag, depth + u32::from(is_new))));
        }
    }
    depths
}
