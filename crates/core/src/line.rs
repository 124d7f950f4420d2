//! A line through a graph on which few vertices are open at a time.
//!
//! A vertex is open once a neighbour has been taken. The line starts on the rim, and always takes the
//! open vertex that opens the fewest others, and among those the one that has waited longest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Lists;

const UNOPENED: u32 = u32::MAX;

/// A larger set says little about which of its members are near each other, and nor does a vertex
/// with more neighbours.
const LARGEST_SET: usize = 16;
const MOST_NEIGHBOURS: usize = 32;

/// All vertices of the graph that these cliques make.
pub fn narrow_line(cliques: &Lists<u32>, count: usize) -> Vec<u32> {
    stretches(&neighbours(cliques, count)).items().to_vec()
}

/// A place for each vertex, such that the members of a set are near each other. A sum whose terms
/// come in this order need not remember much besides its value.
///
/// Where the sets leave it open, the places follow the numbers of the vertices. So a chain of
/// events that are numbered after their causes is gone through forwards.
pub fn places(sets: &Lists<u32>, count: usize) -> Vec<u32> {
    let small = sets.iter().filter(|set| set.len() <= LARGEST_SET).map(|set| set.iter().copied());
    let all = neighbours(&small.collect(), count);
    let is_local = |vertex: usize| all[vertex].len() <= MOST_NEIGHBOURS;
    let local = |vertex: usize| {
        let others = all[vertex].iter().copied();
        others.filter(move |&other| is_local(vertex) && is_local(other as usize))
    };
    let (mut places, mut start) = (vec![0; count], 0);
    for stretch in stretches(&(0..count).map(local).collect()).iter() {
        let mirrored = |at: usize| stretch.len() - 1 - at;
        let pull =
            |(at, &vertex): (usize, &u32)| (at as f64 - mirrored(at) as f64) * f64::from(vertex);
        let is_forwards = stretch.iter().enumerate().map(pull).sum::<f64>() >= 0.0;
        for (at, &vertex) in stretch.iter().enumerate() {
            places[vertex as usize] = (start + if is_forwards { at } else { mirrored(at) }) as u32;
        }
        start += stretch.len();
    }
    places
}

/// The line through each connected component, in the order of their lowest vertices.
fn stretches(neighbours: &Lists<u32>) -> Lists<u32> {
    let count = neighbours.len();
    let mut line = Line {
        unopened_neighbours: neighbours.iter().map(|list| list.len() as u32).collect(),
        opened_at: vec![UNOPENED; count],
        is_taken: vec![false; count],
        candidates: BinaryHeap::new(),
        clock: 0,
        neighbours,
    };
    let mut is_reached = [vec![false; count], vec![false; count]];
    let mut stretches = Lists::new();
    for vertex in 0..count as u32 {
        if !line.is_taken[vertex as usize] {
            let walk = |from, is_reached: &mut Vec<bool>| farthest(neighbours, from, is_reached);
            line.open(is_reached.iter_mut().fold(vertex, walk));
            stretches.push(std::iter::from_fn(|| line.take_best()));
        }
    }
    stretches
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

    fn take_best(&mut self) -> Option<u32> {
        let mut vertices = std::iter::from_fn(|| self.candidates.pop()).map(|entry| entry.0.2);
        let vertex = vertices.find(|&vertex| !self.is_taken[vertex as usize])? as usize;
        self.is_taken[vertex] = true;
        for &other in &self.neighbours[vertex] {
            if self.opened_at[other as usize] == UNOPENED {
                self.open(other);
            }
        }
        Some(vertex as u32)
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::seq::SliceRandom;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn a_scrambled_path_is_laid_out_along_itself_despite_a_hub() {
        let mut path = Vec::from_iter(1..100u32);
        path.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(1));
        let mut sets: Lists<u32> = path.windows(2).map(|pair| [pair[0], pair[1], 0]).collect();
        sets.push(0..100);
        let places = places(&sets, 100);
        let apart = |pair: &[u32]| places[pair[0] as usize].abs_diff(places[pair[1] as usize]);
        assert!(path.windows(2).all(|pair| apart(pair) == 1));
    }

    #[test]
    fn the_numbers_decide_what_the_sets_leave_open() {
        let sets: Lists<u32> = [[3, 2], [2, 1], [6, 5]].into_iter().collect();
        assert_eq!(places(&sets, 8), Vec::from_iter(0..8));
    }
}
