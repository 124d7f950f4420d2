//! The tree decomposition that an elimination defines, and the orders in which a search may take it.
//!
//! A *bag* is a vertex together with its separator, and is known by the vertex's position in the order.

use stablec_core::Lists;

use super::Elimination;
use crate::tuning::orders::{LONG_TREE, MOST_BONUS, TREE_WEIGHT, WIDTH_BASE};

const UNSEEN: u32 = u32::MAX;

/// A forest of bags, from which some have been taken out.
struct Forest<'a> {
    elimination: &'a Elimination,
    adjacent: Lists<usize>,
    roots: Vec<usize>,
    is_removed: Vec<bool>,
    /// For each vertex, the depth of the first bag taken out that holds it.
    depths: Vec<u32>,
    sizes: Vec<usize>,
}

impl Elimination {
    /// For each vertex, how often the tree has been halved before a bag holds it. A search in this order
    /// has short components, each of which borders on two bags.
    pub(crate) fn depths_by_halving(&self) -> Vec<u32> {
        let mut forest = Forest::new(self);
        let mut trees: Vec<(usize, u32)> = forest.roots.iter().map(|&root| (root, 0)).collect();
        while let Some((start, depth)) = trees.pop() {
            let centroid = forest.centroid(start);
            forest.remove(centroid, depth);
            trees.extend(forest.neighbours(centroid).map(|bag| (bag, depth + 1)));
        }
        forest.depths
    }

    /// For each vertex, how many bags lie between the centroid and the first that holds it. A search in
    /// this order has long components, each of which borders on one bag.
    pub(crate) fn depths_from_the_centre(&self) -> Vec<u32> {
        let mut forest = Forest::new(self);
        let roots = std::mem::take(&mut forest.roots);
        let mut bags: Vec<_> = roots.into_iter().map(|root| (forest.centroid(root), 0)).collect();
        while let Some((bag, depth)) = bags.pop() {
            let has_news = forest.remove(bag, depth);
            bags.extend(forest.neighbours(bag).map(|next| (next, depth + u32::from(has_news))));
        }
        forest.depths
    }

    /// Whether reading long components at each decision would cost more than two further bags of cases.
    pub(crate) fn is_long(&self) -> bool {
        self.order.len() as f64 > LONG_TREE * WIDTH_BASE.powi(2 * self.width().min(100) as i32)
    }

    /// What a search adds to the score of each vertex. As in sharpSAT-TD (Korhonen and Järvisalo 2021),
    /// it outweighs the dynamic scores only if the width is small for the `decidable` variables.
    pub(crate) fn bonus(&self, depths: &[u32], decidable: usize) -> Vec<f32> {
        let deepest = depths.iter().copied().max().unwrap_or(0).max(1) as f32;
        let ratio = decidable as f32 / self.width().max(1) as f32;
        let weight = (TREE_WEIGHT * ratio.min(20.0).exp() / decidable as f32).min(MOST_BONUS);
        depths.iter().map(|&depth| weight * (deepest - depth as f32) / deepest).collect()
    }
}

impl<'a> Forest<'a> {
    fn new(elimination: &'a Elimination) -> Self {
        let Elimination { order, separators } = elimination;
        let count = order.len();
        let mut positions = vec![0; count];
        order.iter().enumerate().for_each(|(at, &vertex)| positions[vertex as usize] = at);
        let parent =
            |bag: usize| separators[bag].iter().map(|&vertex| positions[vertex as usize]).min();
        let edges: Vec<_> = (0..count).filter_map(|bag| Some((bag, parent(bag)?))).collect();
        Self {
            elimination,
            adjacent: Lists::grouped(count, edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)])),
            roots: (0..count).filter(|&bag| separators[bag].is_empty()).collect(),
            is_removed: vec![false; count],
            depths: vec![UNSEEN; count],
            sizes: vec![0; count],
        }
    }

    fn neighbours(&self, bag: usize) -> impl Iterator<Item = usize> {
        self.adjacent[bag].iter().copied().filter(|&next| !self.is_removed[next])
    }

    /// The bag of `start`'s tree that leaves no piece larger than half.
    fn centroid(&mut self, start: usize) -> usize {
        // Breadth first, each with the bag that it was reached from.
        let (mut bags, mut at) = (vec![(start, start)], 0);
        while let Some(&(bag, from)) = bags.get(at) {
            bags.extend(self.neighbours(bag).filter(|&next| next != from).map(|next| (next, bag)));
            (self.sizes[bag], at) = (1, at + 1);
        }
        for &(bag, from) in bags.iter().rev() {
            if 2 * self.sizes[bag] > bags.len() {
                return bag;
            }
            self.sizes[from] += self.sizes[bag];
        }
        unreachable!("the last subtree is the whole")
    }

    /// Returns whether the bag holds a vertex that none before it did.
    fn remove(&mut self, bag: usize, depth: u32) -> bool {
        let Elimination { order, separators } = self.elimination;
        self.is_removed[bag] = true;
        let mut has_news = false;
        for &vertex in separators[bag].iter().chain([&order[bag]]) {
            let own = &mut self.depths[vertex as usize];
            (has_news, *own) = (has_news || *own == UNSEEN, depth.min(*own));
        }
        has_news
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_halved_or_taken_from_its_middle() {
        let separators = (1..7).map(|next| vec![next]).chain([Vec::new()]).collect();
        let path = Elimination { order: (0..7).collect(), separators };
        assert_eq!(path.depths_by_halving(), [2, 1, 1, 0, 0, 1, 1]);
        assert_eq!(path.depths_from_the_centre(), [3, 2, 1, 0, 0, 1, 2]);
    }
}
