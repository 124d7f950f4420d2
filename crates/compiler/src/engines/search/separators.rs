//! Scores variables by how early a tree decomposition would have them decided.
//!
//! Deciding a centroid bag halves the problem, and so on within each half. As in sharpSAT-TD
//! (Korhonen and Järvisalo 2021), the bonus outweighs the dynamic scores only if the width is small
//! for the number of variables.

use rand::Rng;
use stablec_core::{Lists, Var};

use crate::maps::VarMap;
use crate::orders::{Elimination, Patience, min_fill};
use crate::problem::Problem;
use crate::race::{Meter, Work};
use crate::tuning::search::{BUDGET_PER_LITERAL, LONGEST_CLIQUE};

pub(crate) async fn separator_bonus(
    problem: &Problem,
    rng: &mut impl Rng,
    meter: &Meter,
) -> VarMap<f32> {
    let count = problem.program.var_count();
    let cliques = primal_cliques(problem);
    let short = cliques.iter().filter(|clique| clique.len() <= LONGEST_CLIQUE);
    let cliques: Lists<u32> = short.map(|clique| clique.iter().copied()).collect();
    let work = (BUDGET_PER_LITERAL * problem.size() as Work).min(1_000_000_000);
    let Some(elimination) =
        min_fill(count, &cliques, rng, Patience { work, width: usize::MAX }, meter).await
    else {
        return VarMap::new(count, 0.0);
    };
    let depths = centroid_depths(&elimination);
    let deepest = depths.iter().copied().max().unwrap_or(0).max(1) as f32;
    let ratio = count as f32 / elimination.width().max(1) as f32;
    let weight = (100.0 * ratio.min(20.0).exp() / count as f32).min(1e5);
    depths.iter().map(|&depth| weight * (deepest - depth as f32) / deepest).collect()
}

/// For a search that decides no founded variable: passes their bonus on to the choices beside them.
pub(crate) fn favour_choices(problem: &Problem, mut bonus: VarMap<f32>) -> VarMap<f32> {
    for rule in problem.program.rules() {
        let vars = rule.body.iter().map(|lit| lit.var()).chain([rule.head]);
        let (atoms, choices): (Vec<Var>, Vec<Var>) = vars.partition(|&var| problem.is_founded(var));
        let mean = atoms.iter().map(|&atom| bonus[atom]).sum::<f32>() / atoms.len() as f32;
        choices.into_iter().for_each(|choice| bonus[choice] = bonus[choice].max(mean));
    }
    bonus
}

/// The sets of variables that stand together in a rule, a clause or a group.
fn primal_cliques(problem: &Problem) -> Lists<u32> {
    let program = &problem.program;
    let vertex = |var: Var| var.index() as u32;
    let mut cliques = Lists::new();
    for rule in program.rules() {
        cliques.push(rule.body.iter().map(|lit| lit.var()).chain([rule.head]).map(vertex));
    }
    program
        .clauses()
        .iter()
        .for_each(|clause| cliques.push(clause.iter().map(|lit| vertex(lit.var()))));
    program.groups().iter().for_each(|group| cliques.push(group.iter().copied().map(vertex)));
    cliques
}

/// For each vertex, the depth in a centroid decomposition of the first bag that holds it.
fn centroid_depths(elimination: &Elimination) -> Vec<u32> {
    let Elimination { order, separators } = elimination;
    let count = order.len();
    let mut position = vec![0; count];
    order.iter().enumerate().for_each(|(at, &vertex)| position[vertex as usize] = at);
    let parent_of =
        |bag: usize| separators[bag].iter().map(|&vertex| position[vertex as usize]).min();
    let parents: Vec<Option<usize>> = (0..count).map(parent_of).collect();
    let edges = (0..count).filter_map(|bag| Some((bag, parents[bag]?)));
    let adjacent = Lists::grouped(count, edges.flat_map(|(a, b)| [(a, b), (b, a)]));

    let mut depths = vec![u32::MAX; count];
    let mut removed = vec![false; count];
    let mut sizes = vec![0; count];
    let mut subtrees: Vec<(usize, u32)> =
        (0..count).filter(|&bag| parents[bag].is_none()).map(|bag| (bag, 0)).collect();
    let mut bags = Vec::new();
    while let Some((start, depth)) = subtrees.pop() {
        bags.clear();
        bags.push((start, start));
        let mut at = 0;
        while let Some(&(bag, from)) = bags.get(at) {
            let onward = adjacent[bag].iter().filter(|&&next| next != from && !removed[next]);
            bags.extend(onward.map(|&next| (next, bag)));
            sizes[bag] = 1;
            at += 1;
        }
        let mut centroid = start;
        for &(bag, from) in bags.iter().rev() {
            if 2 * sizes[bag] > bags.len() {
                centroid = bag;
                break;
            }
            sizes[from] += sizes[bag];
        }
        removed[centroid] = true;
        for &vertex in separators[centroid].iter().chain([&order[centroid]]) {
            depths[vertex as usize] = depths[vertex as usize].min(depth);
        }
        let rest = adjacent[centroid].iter().filter(|&&next| !removed[next]);
        subtrees.extend(rest.map(|&next| (next, depth + 1)));
    }
    depths
}
