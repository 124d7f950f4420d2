//! A line through a graph on which few vertices are open at a time.
//!
//! A vertex is open once a neighbour has been taken. The line starts on the rim, and always takes the
//! open vertex that opens the fewest others, and among those the one that has waited longest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use stablec_core::{Lists, Var};

const UNOPENED: u32 = u32::MAX;

/// All vertices of the graph that these cliques make.
pub(super) fn narrow_line(cliques: &Lists<u32>, count: usize) -> Vec<Var> {
    let neighbours = neighbours(cliques, count);
    let mut line = Line {
        unopened_neighbours: neighbours.iter().map(|list| list.len() as u32).collect(),
        opened_at: vec![UNOPENED; count],
        is_taken: vec![false; count],
        candidates: BinaryHeap::new(),
        clock: 0,
        neighbours: &neighbours,
    };
    let mut is_reached = [vec![false; count], vec![false; count]];
    let mut order = Vec::with_capacity(count);
    for vertex in 0..count as u32 {
        if !line.is_taken[vertex as usize] {
            let walk = |from, is_reached: &mut Vec<bool>| farthest(&neighbours, from, is_reached);
            line.open(is_reached.iter_mut().fold(vertex, walk));
        }
        order.extend(std::iter::from_fn(|| line.take_best()));
    }
    order
}

fn neighbours(cliques: &Lists<u32>, count: usize) -> Lists<u32> {
    let members = cliques.iter().enumerate();
    let members = members.flat_map(|(at, clique)| clique.iter().map(move |&v| (v as usize, at)));
    let (mut neighbours, mut list) = (Lists::new(), Vec::new());
    let mut listed_for = vec![usize::MAX; count];
    for (vertex, holders) in Lists::grouped(count, members).iter().enumerate() {
        listed_for[vertex] = vertex;
        let others = holders.iter().flat_map(|&at| &cliques[at]).copied();
        let is_new =
            |&other: &u32| std::mem::replace(&mut listed_for[other as usize], vertex) != vertex;
        list.extend(others.filter(is_new));
        neighbours.push(list.drain(..));
    }
    neighbours
}

/// The vertex that a breadth-first walk reaches last.
fn farthest(neighbours: &Lists<u32>, from: u32, is_reached: &mut [bool]) -> u32 {
    let (mut queue, mut next) = (vec![from], 0);
    is_reached[from as usize] = true;
    while let Some(&vertex) = queue.get(next) {
        let onward = neighbours[vertex as usize].iter();
        queue.extend(
            onward.filter(|&&other| !std::mem::replace(&mut is_reached[other as usize], true)),
        );
        next += 1;
    }
    queue[next - 1]
}

struct Line<'a> {
    neighbours: &'a Lists<u32>,
    unopened_neighbours: Vec<u32>,
    opened_at: Vec<u32>,
    is_taken: Vec<bool>,
    /// A vertex is entered again whenever its count falls, so its best entry comes out first.
    candidates: BinaryHeap<Reverse<(u32, u32, u32)>>,
    clock: u32,
}

impl Line<'_> {
    fn open(&mut self, vertex: u32) {
        self.opened_at[vertex as usize] = self.clock;
        self.clock += 1;
        self.offer(vertex);
        for &other in &self.neighbours[vertex as usize] {
            self.unopened_neighbours[other as usize] -= 1;
            self.offer(other);
        }
    }

    fn offer(&mut self, vertex: u32) {
        let at = vertex as usize;
        if self.opened_at[at] != UNOPENED && !self.is_taken[at] {
            self.candidates.push(Reverse((
                self.unopened_neighbours[at],
                self.opened_at[at],
                vertex,
            )));
        }
    }

    fn take_best(&mut self) -> Option<Var> {
        let mut vertices = std::iter::from_fn(|| self.candidates.pop()).map(|entry| entry.0.2);
        let vertex = vertices.find(|&vertex| !self.is_taken[vertex as usize])? as usize;
        self.is_taken[vertex] = true;
        for &other in &self.neighbours[vertex] {
            if self.opened_at[other as usize] == UNOPENED {
                self.open(other);
            }
        }
        Some(Var::from_index(vertex))
    }
}
