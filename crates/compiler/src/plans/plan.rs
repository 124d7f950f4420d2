//! A plan: the binary tree by which the factors are joined, with an estimate of its cost.

use super::dimensions::{DimensionId, Touches};
use super::estimate::Estimator;
use super::sizes::Shape;
use crate::maps::index_type;

index_type! {
    /// A position in [`Plan::nodes`]. A factor goes by that of its leaf, which is its own position too.
    pub(crate) struct SubtreeId;
}

/// What the rest of the plan sees of a subtree.
#[derive(Clone, Default)]
pub(crate) struct Boundary {
    /// The dimensions that factors inside and outside touch, ascending, with the touches inside.
    pub dimensions: Vec<(DimensionId, Touches)>,
    /// The bits that the probes inside add to the states.
    pub(super) probe_bits: f32,
    /// What the estimate of a sparse table rests on.
    pub shape: Shape,
    /// The logarithm of the estimated number of states.
    pub bits: f32,
}

impl Boundary {
    pub(crate) fn touches(&self, dimension: DimensionId) -> Option<Touches> {
        let at = self.dimensions.binary_search_by_key(&dimension, |entry| entry.0).ok()?;
        Some(self.dimensions[at].1)
    }
}

#[derive(Clone)]
pub(crate) struct PlanNode {
    pub children: Option<[SubtreeId; 2]>,
    pub boundary: Boundary,
    /// What its join is estimated to cost.
    pub cost: f64,
}

#[derive(Clone)]
pub(crate) struct Plan {
    pub nodes: Vec<PlanNode>,
}

/// The dimensions of both boundaries, ascending, with their touches and whether both have them.
pub(crate) fn merge<'b>(
    mut left: &'b [(DimensionId, Touches)],
    mut right: &'b [(DimensionId, Touches)],
) -> impl Iterator<Item = (DimensionId, Touches, bool)> + 'b {
    std::iter::from_fn(move || {
        let next = left.first().into_iter().chain(right.first()).map(|entry| entry.0).min()?;
        let mut touches = Touches::default();
        let mut sides = 0;
        for side in [&mut left, &mut right] {
            if let [(first, its_touches), rest @ ..] = *side
                && *first == next
            {
                (touches, sides, *side) = (touches + *its_touches, sides + 1, rest);
            }
        }
        Some((next, touches, sides == 2))
    })
}

impl Plan {
    /// Adds the join of two subtrees. The last one added is the root.
    pub(crate) fn join(
        &mut self,
        estimator: &Estimator<'_>,
        children: [SubtreeId; 2],
    ) -> SubtreeId {
        let mut boundary = Boundary::default();
        let cost =
            estimator.join(self.boundary(children[0]), self.boundary(children[1]), &mut boundary);
        self.nodes.push(PlanNode { children: Some(children), boundary, cost });
        SubtreeId::from_index(self.nodes.len() - 1)
    }

    pub(crate) fn boundary(&self, node: SubtreeId) -> &Boundary {
        &self.nodes[node.index()].boundary
    }

    /// The estimated size of the largest table.
    pub(crate) fn peak_bits(&self) -> f32 {
        self.nodes.iter().map(|node| node.boundary.bits).fold(0.0, f32::max)
    }

    pub(crate) fn cost(&self) -> f64 {
        self.nodes.iter().map(|node| node.cost).sum()
    }

    /// The nodes, each subtree's together and its root last. Of two children, the one with the
    /// larger table comes first, so that in a line no other table waits.
    pub(crate) fn bottom_up(&self) -> Vec<SubtreeId> {
        let (mut order, mut stack) =
            (Vec::new(), vec![SubtreeId::from_index(self.nodes.len() - 1)]);
        while let Some(node) = stack.pop() {
            order.push(node);
            if let Some([a, b]) = self.nodes[node.index()].children {
                stack.extend(if self.boundary(a).bits < self.boundary(b).bits {
                    [b, a]
                } else {
                    [a, b]
                });
            }
        }
        order.reverse();
        order
    }
}
