//! Elimination orders by the min-fill heuristic, and the tree decompositions that they define.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng;
use stablec_core::Lists;

use super::neighbours::Neighbours;
use crate::race::{Meter, Work};
use crate::tuning::orders::LOOKUP;

/// An order in which to eliminate the vertices of a graph.
pub(crate) struct Elimination {
    pub order: Vec<u32>,
    /// For each position of the order, the vertex's neighbours when it was eliminated.
    pub separators: Lists<u32>,
}

impl Elimination {
    pub(crate) fn width(&self) -> usize {
        self.separators.iter().map(<[u32]>::len).max().unwrap_or(0)
    }
}

/// A graph in which each vertex knows how many edges its elimination would add.
struct FillGraph {
    neighbours: Vec<Neighbours>,
    fill: Vec<u64>,
    /// The vertices whose fill has changed, each once.
    changed: Vec<u32>,
    is_changed: Vec<bool>,
    work: Work,
    /// The part of the work that is on the meter.
    paid: Work,
}

impl FillGraph {
    fn note_change(&mut self, vertex: u32) {
        if !std::mem::replace(&mut self.is_changed[vertex as usize], true) {
            self.changed.push(vertex);
        }
    }

    /// Makes a clique of the vertices, unless the work exceeds `budget`.
    async fn connect_all(&mut self, clique: &[u32], budget: Work, meter: &Meter) -> Option<()> {
        let mut common = Vec::new();
        for (at, &a) in clique.iter().enumerate() {
            for &b in &clique[..at] {
                self.work += LOOKUP;
                if a != b && !self.neighbours[a as usize].contains(b) {
                    self.connect(a, b, &mut common);
                }
            }
            meter.pay(self.work - std::mem::replace(&mut self.paid, self.work)).await;
            (self.work <= budget).then_some(())?;
        }
        Some(())
    }

    fn connect(&mut self, a: u32, b: u32, common: &mut Vec<u32>) {
        let (of_a, of_b) = (&self.neighbours[a as usize], &self.neighbours[b as usize]);
        common.clear();
        self.work += of_a.for_common(of_b, |vertex| common.push(vertex));
        self.work += 8 * LOOKUP + 2 * common.len() as Work;
        for &vertex in common.iter() {
            self.fill[vertex as usize] -= 1;
            self.note_change(vertex);
        }
        for (vertex, other) in [(a, b), (b, a)] {
            let neighbours = &mut self.neighbours[vertex as usize];
            self.fill[vertex as usize] += (neighbours.len() - common.len()) as u64;
            neighbours.insert(other, self.fill.len());
            self.note_change(vertex);
        }
    }

    /// Removes a vertex whose neighbours are a clique.
    fn remove(&mut self, vertex: u32, clique: &[u32]) {
        for &other in clique {
            let neighbours = &mut self.neighbours[other as usize];
            self.fill[other as usize] -= (neighbours.len() - clique.len()) as u64;
            neighbours.remove(vertex);
            self.note_change(other);
        }
        self.neighbours[vertex as usize] = Neighbours::default();
    }
}

/// When an elimination is given up.
#[derive(Clone, Copy)]
pub(crate) struct Patience {
    pub work: Work,
    pub width: usize,
}

/// Eliminates the graph made of these cliques, always taking a vertex that adds the fewest edges.
pub(crate) async fn min_fill(
    vertex_count: usize,
    cliques: &Lists<u32>,
    rng: &mut impl Rng,
    patience: Patience,
    meter: &Meter,
) -> Option<Elimination> {
    let mut graph = FillGraph {
        neighbours: vec![Neighbours::default(); vertex_count],
        fill: vec![0; vertex_count],
        changed: (0..vertex_count as u32).collect(),
        is_changed: vec![true; vertex_count],
        work: 0,
        paid: 0,
    };
    for clique in cliques.iter() {
        graph.connect_all(clique, patience.work, meter).await?;
    }
    let count = graph.fill.len();
    let ties: Vec<u32> = (0..count).map(|_| rng.random()).collect();
    let rank = |graph: &FillGraph, vertex: u32| {
        let at = vertex as usize;
        Reverse((graph.fill[at], graph.neighbours[at].len() as u32, ties[at], vertex))
    };
    let mut heap = BinaryHeap::new();
    let mut gone = vec![false; count];
    let mut elimination = Elimination { order: Vec::new(), separators: Lists::new() };
    while elimination.order.len() < count {
        while let Some(vertex) = graph.changed.pop() {
            graph.is_changed[vertex as usize] = false;
            graph.work += 10 * LOOKUP;
            heap.push(rank(&graph, vertex));
        }
        let entry @ Reverse((.., vertex)) = heap.pop()?;
        if gone[vertex as usize] || entry != rank(&graph, vertex) {
            continue;
        }
        let separator = graph.neighbours[vertex as usize].sorted();
        (separator.len() <= patience.width).then_some(())?;
        if graph.fill[vertex as usize] > 0 {
            graph.connect_all(&separator, patience.work, meter).await?;
        }
        graph.remove(vertex, &separator);
        gone[vertex as usize] = true;
        elimination.order.push(vertex);
        elimination.separators.push(separator);
    }
    meter.spend(graph.work - graph.paid);
    Some(elimination)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::race::unmetered;

    #[test]
    fn each_vertex_in_turn_adds_the_fewest_edges() {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
        for _ in 0..12 {
            let count = rng.random_range(2..70);
            let edges: Lists<u32> = (0..rng.random_range(0..4 * count))
                .map(|_| [(); 2].map(|()| rng.random_range(0..count)))
                .collect();
            let patience = Patience { work: Work::MAX, width: usize::MAX };
            let found = unmetered(async |meter| {
                min_fill(count as usize, &edges, rng, patience, meter).await
            });
            let Elimination { order, separators } = found.unwrap();

            let mut graph: BTreeSet<_> =
                edges.iter().flat_map(|edge| [(edge[0], edge[1]), (edge[1], edge[0])]).collect();
            for (at, &vertex) in order.iter().enumerate() {
                let around = |of: u32| -> Vec<u32> {
                    let all = graph.range((of, 0)..(of + 1, 0)).map(|edge| edge.1);
                    all.filter(|other| *other != of && order[at..].contains(other)).collect()
                };
                let missing = |of: u32| -> Vec<(u32, u32)> {
                    let around = around(of);
                    let pairs = around.iter().flat_map(|&a| around.iter().map(move |&b| (a, b)));
                    pairs.filter(|pair| pair.0 != pair.1 && !graph.contains(pair)).collect()
                };
                assert_eq!(separators[at], around(vertex));
                let added = missing(vertex);
                assert!(order[at..].iter().all(|&other| missing(other).len() >= added.len()));
                graph.extend(added);
            }
        }
    }
}
