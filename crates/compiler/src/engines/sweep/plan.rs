//! A plan: the binary tree by which the factors are joined, with an estimate of its cost.
//!
//! Invariant: node `n` is the leaf of factor `n`, for each factor.

use super::dimensions::{Dimension, Role, Touches};
use super::factors::Factors;
use super::support::SLOT_COUNT;
use crate::race::Work;

/// No plan is tried that has a table over more dimensions than this.
pub(crate) const WIDEST: usize = 48;
/// The work of estimating a join, for each dimension in it.
pub(crate) const ESTIMATE: Work = 12;
/// The bits that the guessed value of an atom on a loop adds. False atoms drop out of the support.
const BITS_GUESSED: f32 = 0.5;
/// The share of a dimension's bits that no number of constraints takes away.
const LEAST_FREEDOM: f32 = 0.1;
/// Bits of state for a derived dimension of which some rules are still outside.
const BITS_UNPAID: f32 = 0.5;
/// The cost of a join beyond its pairs, in pairs.
const JOIN_OVERHEAD: f64 = 4.0;

/// What the rest of the plan sees of a subtree.
#[derive(Clone, Default)]
pub(crate) struct Boundary {
    /// The dimensions that factors inside and outside touch, ascending, with the touches inside.
    pub dimensions: Vec<(u32, Touches)>,
    /// The bits of the choices that are wholly inside.
    choices: f32,
    /// The logarithm of the estimated number of states.
    pub bits: f32,
}

#[derive(Clone)]
pub(crate) struct PlanNode {
    pub children: Option<[u32; 2]>,
    pub boundary: Boundary,
    /// The estimated number of pairs of states that its join combines.
    pub cost: f64,
}

#[derive(Clone)]
pub(crate) struct Plan {
    pub nodes: Vec<PlanNode>,
}

/// Estimates the sizes of tables.
pub(crate) struct Estimator<'f> {
    pub factors: &'f Factors,
    /// For each dimension, the logarithm of its number of values.
    value_bits: Vec<f32>,
    /// The bits of support among atoms of which `r` can pass it in and `c` can pass it out, as
    /// `self.0 * (r + c) + self.1 * r * c`. Fitted to the numbers of matchings if constraints leave
    /// few links, of partitions if the links run both ways, and otherwise of preorders.
    support_bits: (f32, f32),
}

impl<'f> Estimator<'f> {
    pub(crate) fn new(factors: &'f Factors) -> Self {
        let bits = |it: &Dimension| {
            let bits = (it.values.len().max(1) as f32).log2();
            match it.role {
                Role::Recursive { is_guessed } => bits * BITS_GUESSED * f32::from(is_guessed),
                _ => bits,
            }
        };
        let value_bits = factors.dimensions.iter().map(bits).collect();
        let recursive = factors.factors.iter().filter(|factor| factor.recursive.is_some());
        let links = recursive.flat_map(|factor| &factor.rows).flat_map(|row| &row.conditions);
        let narrowing = links.map(|it| factors.dimensions[it.dimension as usize].total.narrowing);
        let support_bits = match () {
            () if narrowing.map(|bits| bits - 0.5).sum::<f32>() > 0.0 => (0.2, 0.0),
            () if factors.is_undirected => (0.55, 0.06),
            () => (0.45, 0.27),
        };
        Self { factors, value_bits, support_bits }
    }

    /// A plan with a leaf for each factor, and no joins yet.
    pub(crate) fn leaves(&self) -> Plan {
        let leaf = |scope: &[(u32, Touches)]| {
            let (inside, mut boundary) = (
                Boundary { dimensions: scope.to_vec(), ..Boundary::default() },
                Boundary::default(),
            );
            self.join(&inside, &Boundary::default(), &mut boundary);
            PlanNode { children: None, cost: f64::from(boundary.bits).exp2(), boundary }
        };
        Plan { nodes: self.factors.scopes.iter().map(leaf).collect() }
    }

    /// Writes the boundary of the join to `joined`, and returns the join's cost.
    pub(crate) fn join(&self, left: &Boundary, right: &Boundary, joined: &mut Boundary) -> f64 {
        joined.dimensions.clear();
        joined.choices = left.choices + right.choices;
        let (mut shared, mut values) = (0.0, 0.0);
        let (mut slots, mut rows, mut columns) = (0, 0.0, 0.0);
        for (at, touches, is_shared) in merge(&left.dimensions, &right.dimensions) {
            let Dimension { role, total, .. } = self.factors.dimensions[at as usize];
            let bits = self.value_bits[at as usize];
            shared += if is_shared { bits } else { 0.0 };
            let bits = (bits - touches.narrowing).max(LEAST_FREEDOM * bits);
            slots += usize::from(matches!(role, Role::Recursive { .. }));
            if touches.all == total.all {
                joined.choices += if role == Role::Choice { bits } else { 0.0 };
                continue;
            }
            joined.dimensions.push((at, touches));
            values += bits;
            let (open_in, open_out) = (touches.heads < total.heads, touches.uses < total.uses);
            match role {
                Role::Choice => {}
                Role::Derived if open_in && touches.heads > 0 => values += BITS_UNPAID,
                Role::Derived => {}
                Role::Recursive { .. } => {
                    rows += f32::from(open_in && touches.uses > 0);
                    columns += f32::from(open_out && touches.heads > 0);
                }
            }
        }
        let support = self.support_bits.0 * (rows + columns) + self.support_bits.1 * rows * columns;
        // The support cannot vary more than the choices do. A soft minimum suits the annealing.
        let choices = joined.choices + values + 0.01;
        joined.bits = values + support * choices / (support * support + choices * choices).sqrt();
        let excess = slots.saturating_sub(SLOT_COUNT) as f32;
        let pairs =
            (left.bits + right.bits - shared).max(left.bits.max(right.bits) - 2.0) + 8.0 * excess;
        JOIN_OVERHEAD + f64::from(pairs.min(900.0)).exp2()
    }
}

/// The dimensions of both boundaries, ascending, with their touches and whether both have them.
pub(crate) fn merge<'b>(
    mut left: &'b [(u32, Touches)],
    mut right: &'b [(u32, Touches)],
) -> impl Iterator<Item = (u32, Touches, bool)> + 'b {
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
    pub(crate) fn join(&mut self, estimator: &Estimator<'_>, children: [u32; 2]) -> u32 {
        let mut boundary = Boundary::default();
        let cost =
            estimator.join(self.boundary(children[0]), self.boundary(children[1]), &mut boundary);
        self.nodes.push(PlanNode { children: Some(children), boundary, cost });
        self.nodes.len() as u32 - 1
    }

    pub(crate) fn boundary(&self, node: u32) -> &Boundary {
        &self.nodes[node as usize].boundary
    }

    pub(crate) fn cost(&self) -> f64 {
        self.nodes.iter().map(|node| node.cost).sum()
    }

    /// The nodes, each subtree's together and its root last.
    pub(crate) fn bottom_up(&self) -> Vec<u32> {
        let (mut order, mut stack) = (Vec::new(), vec![self.nodes.len() as u32 - 1]);
        while let Some(node) = stack.pop() {
            order.push(node);
            stack.extend(self.nodes[node as usize].children.into_iter().flatten());
        }
        order.reverse();
        order
    }
}
