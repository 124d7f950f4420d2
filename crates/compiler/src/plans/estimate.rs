//! Estimates the size of each table of a plan, and the cost of each join.

use stablec_core::Lists;

use super::dimensions::{Dimension, DimensionId, Role, SOURCE, Touches};
use super::factors::Factors;
use super::kinds::size_model;
use super::plan::{Boundary, Plan, PlanNode, SubtreeId, merge};
use super::sizes::{Shape, SizeModel};
use crate::race::Work;
use crate::tuning::estimates::{
    BITS_GUESSED, BITS_UNPAID, CONTRACTION, ENTRY, FURTHER_LINK, JOIN_OVERHEAD, LEAST_FREEDOM,
    PRODUCT,
};

/// The most loop atoms that a state of the sweep has room for.
pub(crate) const SLOT_COUNT: usize = 16;
/// Sizes stay below this many bits, so that their sums are finite.
const MOST_BITS: f32 = 900.0;

#[derive(Clone, Copy)]
enum Tables {
    /// Only the states that occur.
    Sparse(SizeModel),
    /// An entry for each combination of values.
    Dense,
}

pub(crate) struct Estimator<'f> {
    pub dimensions: &'f [Dimension],
    pub scopes: &'f Lists<(DimensionId, Touches)>,
    /// The work that one unit of a plan's cost stands for.
    pub unit: f64,
    /// The work up to which planning believes an estimate that is not exact.
    pub credit: f64,
    /// The share of an attempt at a plan that may go to drawing several seeds, of which the best is annealed.
    pub share_of_seeds: f64,
    /// For each dimension, the logarithm of its number of values.
    value_bits: Vec<f32>,
    tables: Tables,
}

/// The work of a dense join with this many products, and this many entries read and written.
pub(crate) fn contraction_work(products: f64, entries: f64) -> f64 {
    CONTRACTION + PRODUCT * products + ENTRY * entries
}

impl<'f> Estimator<'f> {
    /// For the sweep. The cost is in pairs of states, each of which takes the work `pair`.
    pub(crate) fn sparse(factors: &'f Factors, pair: Work) -> Self {
        Self::with_model(&factors.dimensions, &factors.scopes, size_model(factors), pair)
    }

    /// The same for any sparse tables.
    pub(crate) fn with_model(
        dimensions: &'f [Dimension],
        scopes: &'f Lists<(DimensionId, Touches)>,
        model: SizeModel,
        pair: Work,
    ) -> Self {
        log::trace!(target: "model", "{}", model.name);
        Self {
            unit: pair as f64,
            tables: Tables::Sparse(model),
            ..Self::dense(dimensions, scopes, 1.0)
        }
    }

    /// For the dense engine. The cost is the work of one pass, of which there are `passes`.
    pub(crate) fn dense(
        dimensions: &'f [Dimension],
        scopes: &'f Lists<(DimensionId, Touches)>,
        passes: f64,
    ) -> Self {
        let bits = |dimension: &Dimension| {
            let bits = (dimension.values.len().max(1) as f32).log2();
            match dimension.role {
                Role::Recursive { is_guessed } => bits * BITS_GUESSED * f32::from(is_guessed),
                _ => bits,
            }
        };
        let value_bits = dimensions.iter().map(bits).collect();
        Self {
            dimensions,
            scopes,
            unit: passes,
            credit: 0.0,
            share_of_seeds: 0.0,
            value_bits,
            tables: Tables::Dense,
        }
    }

    pub(super) fn is_exact(&self) -> bool {
        matches!(self.tables, Tables::Dense)
    }

    /// Whether the ways into a dimension and the ways out of it add to a table apart from each other.
    pub(super) fn has_two_sides(&self, dimension: DimensionId) -> bool {
        matches!(self.tables, Tables::Sparse(model) if model.is_directed())
            && self.dimensions[dimension.index()].is_on_loop()
    }

    /// A plan with a leaf for each factor, and no joins yet.
    pub(crate) fn leaves(&self) -> Plan {
        let leaf = |(factor, scope): (SubtreeId, &[(DimensionId, Touches)])| {
            let dimensions = scope.iter().map(|entry| &self.dimensions[entry.0.index()]);
            let probed = dimensions.filter(|own| own.witness == Some(factor) && !own.has_value());
            let inside = Boundary {
                dimensions: scope.to_vec(),
                shape: Shape {
                    probes: probed.count() as f32,
                    has_source: scope.iter().any(|entry| entry.1.supporters & SOURCE != 0),
                    ..Shape::default()
                },
                ..Boundary::default()
            };
            let mut boundary = Boundary::default();
            self.join(&inside, &Boundary::default(), &mut boundary);
            PlanNode { children: None, cost: f64::from(boundary.bits).exp2(), boundary }
        };
        Plan { nodes: (0..).map(SubtreeId::from_index).zip(self.scopes.iter()).map(leaf).collect() }
    }

    /// Writes the boundary of the join to `joined`, and returns the join's cost.
    #[inline]
    pub(crate) fn join(&self, left: &Boundary, right: &Boundary, joined: &mut Boundary) -> f64 {
        joined.dimensions.clear();
        match &self.tables {
            Tables::Sparse(model) => self.sparse_join([left, right], model, joined),
            Tables::Dense => self.dense_join([left, right], joined),
        }
    }

    fn dense_join(&self, [left, right]: [&Boundary; 2], joined: &mut Boundary) -> f64 {
        let [large, small] = if left.bits < right.bits { [right, left] } else { [left, right] };
        let (mut kept, mut summed, mut added) = (0.0, 0.0, 0.0);
        for (at, touches, is_shared) in merge(&left.dimensions, &right.dimensions) {
            let (dimension, bits) = (&self.dimensions[at.index()], self.value_bits[at.index()]);
            let is_partial = 0 < touches.heads && touches.heads < dimension.total.heads;
            let partial_bits = || (dimension.partial_values() as f32).log2();
            // If both sides have some of its rules, the small table first gets an axis for the value that
            // the large one has so far. With several such axes it can outgrow both that and the result.
            if is_shared
                && touches.heads > 1
                && let Some(own) =
                    small.touches(at).filter(|own| (1..touches.heads).contains(&own.heads))
            {
                summed += partial_bits();
                added += match is_partial {
                    true => partial_bits(),
                    false => bits * f32::from(own.all == own.heads),
                };
            }
            if touches.all == dimension.total.all {
                summed += bits;
                continue;
            }
            joined.dimensions.push((at, touches));
            // Some of its rules give a value so far, beside the final one that its readers see.
            kept += if is_partial { partial_bits() } else { 0.0 };
            kept += if is_partial && touches.all == touches.heads { 0.0 } else { bits };
        }
        joined.bits = kept.min(MOST_BITS);
        let size = |bits: f32| f64::from(bits.min(MOST_BITS)).exp2();
        // The axes come one at a time, so the sizes on the way add up to twice the last.
        let widening = 4.0 * (size(small.bits + added) - size(small.bits));
        let entries = size(kept) + size(large.bits) + widening;
        contraction_work(size((kept + summed).max(large.bits)), entries)
    }

    fn sparse_join(
        &self,
        [left, right]: [&Boundary; 2],
        model: &SizeModel,
        joined: &mut Boundary,
    ) -> f64 {
        let mut shape = Shape {
            choices: left.shape.choices + right.shape.choices,
            probes: left.shape.probes + right.shape.probes,
            guesses: left.shape.guesses + right.shape.guesses,
            has_source: left.shape.has_source || right.shape.has_source,
            ..Shape::default()
        };
        let links = |count: u32| {
            if count == 0 { 0.0 } else { 1.0 + FURTHER_LINK * (count.min(3) - 1) as f32 }
        };
        let (mut shared, mut slots, needs_paths) = (0.0, 0usize, model.needs_paths());
        let (mut pivots, mut pivot_count) = ([(0, 0); SLOT_COUNT], 0);
        for (at, touches, is_shared) in merge(&left.dimensions, &right.dimensions) {
            let Dimension { role, total, mark, .. } = self.dimensions[at.index()];
            let bits = self.value_bits[at.index()];
            shared += if is_shared { bits } else { 0.0 };
            let bits = (bits - touches.narrowing).max(LEAST_FREEDOM * bits);
            slots += usize::from(mark != 0);
            if needs_paths && is_shared && touches.supporters != 0 && pivot_count < SLOT_COUNT {
                pivots[pivot_count] = (mark, touches.supporters);
                pivot_count += 1;
            }
            if touches.all == total.all {
                shape.choices += if role == Role::Choice { bits } else { 0.0 };
                if role == (Role::Recursive { is_guessed: true }) {
                    shape.guesses += self.dimensions[at.index()].values.len() as f32;
                }
                continue;
            }
            joined.dimensions.push((at, touches));
            shape.values += bits;
            let (open_in, open_out) = (touches.heads < total.heads, touches.uses < total.uses);
            match role {
                Role::Choice => {}
                Role::Derived if open_in && touches.heads > 0 => shape.values += BITS_UNPAID,
                Role::Derived => {}
                Role::Recursive { .. } => {
                    shape.atoms += 1.0;
                    shape.rows += f32::from(open_in) * links(touches.uses);
                    shape.columns += f32::from(open_out) * links(touches.heads);
                }
            }
        }
        if needs_paths {
            (shape.paths, shape.sourced) =
                self.trace_paths(&mut joined.dimensions, &mut pivots[..pivot_count]);
        }
        let (plain, probe_bits) = model.bits(&shape);
        (joined.shape, joined.bits, joined.probe_bits) = (shape, plain + probe_bits, probe_bits);
        // Two probes never meet.
        let product = left.bits + right.bits - shared - left.probe_bits.min(right.probe_bits);
        let excess = slots.saturating_sub(SLOT_COUNT) as f32;
        let pairs = product.max(left.bits.max(right.bits) - 2.0) + 8.0 * excess;
        JOIN_OVERHEAD + f64::from(pairs.min(MOST_BITS)).exp2()
    }

    /// Extends the supporters of a boundary through the atoms that both children have, each given by its
    /// mark and its supporters. Returns the numbers of [paths](Shape::paths) and of sourced columns.
    fn trace_paths(
        &self,
        boundary: &mut [(DimensionId, Touches)],
        pivots: &mut [(u64, u64)],
    ) -> (f32, f32) {
        for at in 0..pivots.len() {
            let (mark, further) = pivots[at];
            let later = pivots[at..].iter_mut().map(|pivot| &mut pivot.1);
            for supporters in boundary.iter_mut().map(|entry| &mut entry.1.supporters).chain(later)
            {
                *supporters |= if *supporters & mark != 0 { further } else { 0 };
            }
        }
        let open_in = boundary.iter().fold(0, |marks, &(at, touches)| {
            let dimension = &self.dimensions[at.index()];
            marks | if touches.heads < dimension.total.heads { dimension.mark } else { 0 }
        });
        let (mut paths, mut sourced) = (0, 0);
        for (at, touches) in boundary {
            let dimension = &self.dimensions[at.index()];
            let is_column = touches.uses < dimension.total.uses;
            touches.supporters &= if is_column { (open_in | SOURCE) & !dimension.mark } else { 0 };
            paths += (touches.supporters & !SOURCE).count_ones();
            sourced += u32::from(touches.supporters & SOURCE != 0);
        }
        (paths as f32, sourced as f32)
    }
}
