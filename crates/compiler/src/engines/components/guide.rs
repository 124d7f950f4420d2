//! Scores variables by how near the centre of a tree decomposition they are.
//!
//! As in sharpSAT-TD (Korhonen and Järvisalo 2021), the bonus outweighs the dynamic scores only if
//! the width is small for the number of variables.

use rand::Rng;
use stablec_core::{Lists, Var};

use crate::cnf::{Formula, Role};
use crate::maps::VarMap;
use crate::orders::{Elimination, Patience, min_fill, narrowed};
use crate::problem::components;
use crate::race::{Meter, Work};
use crate::tuning::components::{
    LEAST_PLANNING, LONGEST_CLIQUE, MOST_PATIENCE, PATIENCE, PLANNING_PER_COMPONENT, TREE_WEIGHT,
    WIDEST,
};

/// Minus infinity for a hidden variable, which is never decided.
pub(super) async fn bonus(
    formula: &Formula,
    planning: Option<Work>,
    rng: &mut impl Rng,
    meter: &Meter,
) -> VarMap<f32> {
    let count = formula.var_count;
    let mut bonus = vec![0.0; count];
    let work = (PATIENCE * formula.size() as Work).min(MOST_PATIENCE);
    let patience = Patience { work, width: WIDEST };
    let cliques = cliques(formula);
    if let Some(planning) = planning
        && let Some(elimination) = min_fill(count, &cliques, rng, patience, meter).await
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

/// The variables that may be decided and stand together in a clause, or beside connected hidden ones.
fn cliques(formula: &Formula) -> Lists<u32> {
    let is_hidden = |var: &usize| formula.roles[Var::from_index(*var)] == Role::Hidden;
    let vars = |at: usize| formula.clauses[at].iter().map(|lit| lit.var().index());
    let first_hidden = |at: usize| vars(at).find(is_hidden);
    let all = 0..formula.clauses.len();
    let ties = all.clone().filter_map(|at| Some((at, first_hidden(at)?)));
    let ties = ties.flat_map(|(at, first)| {
        vars(at).filter(is_hidden).flat_map(move |other| [(first, other), (other, first)])
    });
    let islands = components(formula.var_count, ties);
    let owner =
        |at: usize| first_hidden(at).map_or(formula.var_count + at, |var| islands[var] as usize);
    let members = all.flat_map(|at| {
        let owner = owner(at);
        vars(at).filter(|var| !is_hidden(var)).map(move |var| (owner, var as u32))
    });
    let mut cliques = Lists::new();
    for clique in Lists::grouped(formula.var_count + formula.clauses.len(), members).iter() {
        let mut clique = clique.to_vec();
        clique.sort_unstable();
        clique.dedup();
        // One true literal ends a long clause, so a path through it is nearer the truth.
        let length = if clique.len() > LONGEST_CLIQUE { 2 } else { clique.len().max(2) };
        clique.windows(length).for_each(|window| cliques.push(window.iter().copied()));
    }
    cliques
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
