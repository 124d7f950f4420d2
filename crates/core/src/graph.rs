//! Dependency graphs, whose nodes are numbered from 0. Each crate builds its own kind, of atoms or of
//! predicates, and all ask the same questions of them.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::{Lists, Program};

/// For each variable, the positions of the rules that it heads.
pub fn rules_by_head(program: &Program) -> Lists<u32> {
    let heads = program.rules().enumerate().map(|(at, rule)| (rule.head.index(), at as u32));
    Lists::grouped(program.var_count(), heads)
}

/// For each of `count` nodes, the number of its strongly connected component. No edge leads to a
/// higher number.
pub fn components(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<u32> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, 0);
    (0..count).for_each(|_| _ = graph.add_node(()));
    edges.for_each(|(from, to)| _ = graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ()));
    let mut numbers = vec![0; count];
    // Kosaraju's algorithm, because petgraph's Tarjan recurses.
    for (number, members) in kosaraju_scc(&graph).iter().enumerate() {
        members.iter().for_each(|member| numbers[member.index()] = number as u32);
    }
    numbers
}

/// `head` has a rule with `premise` in its body.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dependency {
    /// The node that depends.
    pub head: usize,
    /// The node that it depends on.
    pub premise: usize,
    /// Whether the premise stands there without a negation.
    pub is_positive: bool,
}

/// The strongly connected components, and the negative edges that lie on a cycle.
pub fn negations_on_cycles(
    count: usize,
    edges: impl Iterator<Item = Dependency> + Clone,
) -> (Vec<u32>, Vec<Dependency>) {
    let component = components(count, edges.clone().map(|edge| (edge.head, edge.premise)));
    let negations = edges
        .filter(|edge| !edge.is_positive && component[edge.head] == component[edge.premise])
        .collect();
    (component, negations)
}

/// A shortest cycle through some negative edge, which comes first, or `None` if the graph is
/// stratified. That edge is a preferred one if any such lies on a cycle.
pub fn negative_cycle(
    count: usize,
    edges: impl Iterator<Item = Dependency> + Clone,
    is_preferred: impl Fn(&Dependency) -> bool,
) -> Option<Vec<Dependency>> {
    edges.clone().find(|edge| !edge.is_positive)?;
    let (_, negations) = negations_on_cycles(count, edges.clone());
    let first = *negations.iter().find(|edge| is_preferred(edge)).or(negations.first())?;

    // Breadth first from the negated node, back round to the head that negates it.
    let leaving = Lists::grouped(count, edges.map(|edge| (edge.head, edge)));
    let mut arrival = vec![None; count];
    arrival[first.premise] = Some(first);
    let mut queue = VecDeque::from([first.premise]);
    while arrival[first.head].is_none() {
        for &edge in &leaving[queue.pop_front().expect("the edge is on a cycle")] {
            if arrival[edge.premise].is_none() {
                arrival[edge.premise] = Some(edge);
                queue.push_back(edge.premise);
            }
        }
    }
    let earlier = |edge: &Dependency| arrival[edge.head].filter(|_| *edge != first);
    let mut cycle: Vec<_> = std::iter::successors(arrival[first.head], earlier).collect();
    cycle.reverse();
    Some(cycle)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// The lengths of the shortest paths, by Floyd and Warshall.
    fn distances(count: usize, edges: &[Dependency]) -> Vec<Vec<Option<usize>>> {
        let mut distance = vec![vec![None; count]; count];
        edges.iter().for_each(|edge| distance[edge.head][edge.premise] = Some(1));
        (0..count).for_each(|node| distance[node][node] = Some(0));
        for via in 0..count {
            for (from, to) in (0..count * count).map(|pair| (pair / count, pair % count)) {
                let detour = distance[from][via].zip(distance[via][to]).map(|(a, b)| a + b);
                distance[from][to] = distance[from][to].into_iter().chain(detour).min();
            }
        }
        distance
    }

    #[test]
    fn components_and_cycles_agree_with_all_shortest_paths() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..2000 {
            let count = rng.random_range(1..8);
            let edges: Vec<_> = (0..rng.random_range(0..10))
                .map(|_| Dependency {
                    head: rng.random_range(0..count),
                    premise: rng.random_range(0..count),
                    is_positive: rng.random_bool(0.7),
                })
                .collect();
            let distance = distances(count, &edges);
            let (component, _) = negations_on_cycles(count, edges.iter().copied());
            for (from, to) in (0..count * count).map(|pair| (pair / count, pair % count)) {
                let are_mutual = distance[from][to].and(distance[to][from]).is_some();
                assert_eq!(component[from] == component[to], are_mutual);
                assert!(distance[from][to].is_none() || component[to] <= component[from]);
            }

            let way_back = |edge: &Dependency| distance[edge.premise][edge.head];
            let mut closing =
                edges.iter().filter(|edge| !edge.is_positive && way_back(edge).is_some());
            let Some(cycle) = negative_cycle(count, edges.iter().copied(), |edge| edge.head == 0)
            else {
                assert_eq!(closing.next(), None);
                continue;
            };
            assert!(!cycle[0].is_positive && way_back(&cycle[0]) == Some(cycle.len() - 1));
            assert_eq!(cycle[0].head == 0, closing.any(|edge| edge.head == 0));
            for (edge, next) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
                assert!(edges.contains(edge) && edge.premise == next.head);
            }
        }
    }
}
