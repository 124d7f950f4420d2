//! The number of models of each world, as a decision diagram with factors on its edges.
//!
//! This is the subset construction with counts. Going down the diagram of the models, a state says
//! in how many ways the inner variables so far lead to each node, given the outer ones so far. States
//! that differ by a common factor are one state, and the factor goes on the edge. So a part of the
//! program that is finished leaves no trace in the state, however many models it had.

use num_bigint::BigUint;
use stablec_core::{Lists, Lit};

use super::counts::{Count, Counts};
use super::diagram::Diagram;
use crate::Progress;
use crate::numbering::Numbering;
use crate::race::{Meter, Obstacle, Work};
use crate::tuning::assemble::{MOST_TRANSITIONS, SET};
use crate::tuning::levels::{EDGE, VECTOR_ENTRY};

/// A target and a factor. The factor 0 stands for no model.
pub(super) type Edge = (u32, Count);

/// A world's number of models is the product of the factors along its path, unless it has none: then
/// the product means nothing, which lets more nodes merge. Every path ends at node 0.
pub(super) struct Multiplicity {
    pub root: Edge,
    /// For each node, the position of its unit in the diagram of the models. They do not ascend.
    pub positions: Vec<u32>,
    /// For each node, its edge under each outcome.
    pub edges: Lists<Edge>,
    /// Whether every world has a model.
    pub is_total: bool,
    counts: Counts,
}

impl Multiplicity {
    pub(super) async fn of(
        diagram: &Diagram,
        is_outer: impl Fn(Lit) -> bool,
        meter: &Meter,
    ) -> Result<Self, Obstacle> {
        let outer: Vec<usize> =
            (0..diagram.units.len()).filter(|&at| is_outer(diagram.units[at][0])).collect();
        let mut walk = Walk { diagram, counts: Counts::default(), vector: Vec::new(), meter };
        let end = |layer: usize| outer.get(layer).copied().unwrap_or(diagram.units.len());
        let mut states = Numbering::new();
        walk.vector.extend((diagram.models != 0).then_some((diagram.models, 1)));
        let root = walk.settle(0..end(0), &mut states);

        let (mut layers, mut total) = (Vec::<Vec<Edge>>::new(), 0);
        for (layer, &position) in outer.iter().enumerate() {
            let sources = std::mem::replace(&mut states, Numbering::new()).lists;
            let mut edges = Vec::new();
            for source in sources.iter() {
                for outcome in 0..diagram.units[position].len() {
                    let step =
                        |&(node, count): &Edge| (diagram.given(node, position, outcome), count);
                    walk.vector.splice(.., source.iter().map(step));
                    walk.merge();
                    edges.push(walk.settle(position + 1..end(layer + 1), &mut states));
                }
                if meter.left() == 0 {
                    if states.lists.items().len().max(total + edges.len()) > MOST_TRANSITIONS {
                        return Err(Obstacle::Positions);
                    }
                    let tables = size_of_val(sources.items()) + states.bytes() + walk.counts.bytes;
                    meter.report(Progress {
                        states: (total + edges.len()) as u64,
                        bytes: diagram.bytes() + tables + size_of::<Edge>() * (total + edges.len()),
                        done: layer as f64 / outer.len() as f64,
                        ..Progress::default()
                    });
                    meter.pay(0).await;
                }
            }
            total += edges.len();
            layers.push(edges);
        }
        Ok(Self::minimal(diagram, &outer, layers, root, walk.counts, meter).await)
    }

    /// Merges the states that count alike from here on, moving common factors towards the root.
    async fn minimal(
        diagram: &Diagram,
        outer: &[usize],
        layers: Vec<Vec<Edge>>,
        root: Edge,
        mut counts: Counts,
        meter: &Meter,
    ) -> Self {
        let mut positions = vec![diagram.units.len() as u32];
        let mut edges: Lists<Edge> = [[]].into_iter().collect();
        let is_total = layers.iter().flatten().chain([&root]).all(|edge| edge.1 != 0);
        let mut below: Vec<Edge> = vec![(0, 1)];
        for (&position, mut layer) in outer.iter().zip(layers).rev() {
            meter.pay(EDGE * layer.len() as Work).await;
            let (mut nodes, mut merged) = (Numbering::new(), Vec::new());
            for own in layer.chunks_mut(diagram.units[position].len()) {
                for edge in own.iter_mut().filter(|edge| edge.1 != 0) {
                    let (target, factor) = below[edge.0 as usize];
                    *edge = (target, counts.multiply(edge.1, factor));
                }
                let live = *own.iter().find(|edge| edge.1 != 0).expect("a state has a model");
                own.iter_mut().filter(|edge| edge.1 == 0).for_each(|edge| *edge = live);
                merged.push(if own.iter().all(|&edge| edge == live) {
                    live
                } else {
                    let factor = counts.reduce(own);
                    (positions.len() as u32 + nodes.number(own), factor)
                });
            }
            nodes.lists.iter().for_each(|own| edges.push(own.iter().copied()));
            positions.resize(edges.len(), position as u32);
            below = merged;
        }
        let root = match root {
            (_, 0) => (0, 1),
            (_, factor) => (below[0].0, counts.multiply(factor, below[0].1)),
        };
        Self { root, positions, edges, is_total, counts }
    }

    /// The edge of a node under an outcome of the unit at its position, or above it.
    #[inline]
    pub(super) fn given(&self, node: u32, position: usize, outcome: usize) -> Edge {
        match self.positions[node as usize] as usize == position {
            true => self.edges[node as usize][outcome],
            false => (node, 1),
        }
    }

    /// The most nodes at one position.
    pub(super) fn width(&self) -> usize {
        self.positions.chunk_by(|a, b| a == b).map(<[u32]>::len).max().unwrap_or(0)
    }

    pub(super) fn value(&self, factor: Count) -> BigUint {
        self.counts.value(factor)
    }
}

struct Walk<'a> {
    diagram: &'a Diagram,
    counts: Counts,
    /// Nodes of the diagram, each with the number of ways to reach it.
    vector: Vec<Edge>,
    meter: &'a Meter,
}

impl Walk<'_> {
    /// Sorts the vector, adds up the entries of each node, and drops the node false.
    fn merge(&mut self) {
        self.meter.spend(VECTOR_ENTRY * self.vector.len() as Work);
        self.vector.retain(|&(node, _)| node != 0);
        self.vector.sort_unstable_by_key(|&(node, _)| node);
        self.vector.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            if is_same {
                earlier.1 = self.counts.add(earlier.1, later.1);
            }
            is_same
        });
    }

    /// Sums over the units at these positions, and returns the edge to the state that results.
    fn settle(&mut self, inner: std::ops::Range<usize>, states: &mut Numbering<Edge>) -> Edge {
        for position in inner {
            for at in 0..self.vector.len() {
                let (node, count) = self.vector[at];
                let child = |outcome| (self.diagram.given(node, position, outcome), count);
                self.vector[at].0 = self.diagram.given(node, position, 0);
                self.vector.extend((1..self.diagram.units[position].len()).map(child));
            }
            self.merge();
        }
        self.meter.spend(SET);
        if self.vector.is_empty() {
            return (0, 0);
        }
        let factor = self.counts.reduce(&mut self.vector);
        (states.number(&self.vector), factor)
    }
}
