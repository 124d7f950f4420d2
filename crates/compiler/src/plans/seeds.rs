//! First plans, which annealing then improves.
//!
//! Joining two large tables costs the product of their sizes. So a tree is best where the width is
//! small, and a line, which joins one large table with small ones, where it is not. A seed is a
//! tree up to some width and a line from there on.

use rand::Rng;
use rustc_hash::FxHashSet;
use stablec_core::Lists;

use super::dimensions::DimensionId;
use super::estimate::Estimator;
use super::line::{Beam, line_order};
use super::plan::{Boundary, Plan, SubtreeId};
use crate::orders::{Patience, min_fill};
use crate::race::{Meter, Work};
use crate::tuning::plans::{CANDIDATES, ESTIMATE, WIDEST};

pub(crate) struct Seeder<'s> {
    estimator: &'s Estimator<'s>,
    plan: Plan,
    /// Whether each node has a parent.
    is_joined: Vec<bool>,
    /// For each dimension, the nodes that have had it on their boundary.
    holders: Vec<Vec<SubtreeId>>,
    work: &'s mut Work,
}

impl<'s> Seeder<'s> {
    /// `None` if the plan would be too wide, or its line too costly.
    pub(super) async fn draw(
        estimator: &'s Estimator<'s>,
        tree_width: usize,
        beam: Beam,
        rng: &mut impl Rng,
        work: &'s mut Work,
        meter: &Meter,
    ) -> Option<Plan> {
        let plan = estimator.leaves();
        let count = estimator.dimensions.len();
        let scopes: Lists<u32> = plan
            .nodes
            .iter()
            .map(|leaf| leaf.boundary.dimensions.iter().map(|entry| entry.0.index() as u32))
            .collect();
        *work += 60 * (count + scopes.items().len()) as Work;
        let patience =
            Patience { work: 10_000_000 + 3000 * scopes.items().len() as Work, width: WIDEST };
        let before = meter.spent();
        let elimination = min_fill(count, &scopes, rng, patience, meter).await;
        *work += meter.spent() - before;
        let elimination = elimination?;
        let holders = vec![Vec::new(); count];
        let mut seeder = Self { estimator, plan, is_joined: Vec::new(), holders, work };
        (0..scopes.len()).map(SubtreeId::from_index).for_each(|leaf| seeder.register(leaf));

        let steps = elimination.order.iter().zip(elimination.separators.iter());
        for (&dimension, _) in steps.take_while(|(_, separator)| separator.len() <= tree_width) {
            seeder.eliminate(DimensionId::from_index(dimension as usize));
        }
        let mut done: Option<SubtreeId> = None;
        for node in (0..seeder.plan.nodes.len()).map(SubtreeId::from_index) {
            if !seeder.is_joined[node.index()] {
                let part = seeder.part_of(node, rng);
                let boundaries: Vec<_> =
                    part.iter().map(|&subtree| seeder.plan.boundary(subtree)).collect();
                let before = meter.spent();
                let order = line_order(estimator, &boundaries, beam, rng, meter).await;
                *seeder.work += meter.spent() - before;
                let line =
                    order?.into_iter().map(|at| part[at]).reduce(|a, b| seeder.join([a, b]))?;
                let all = done.map_or(line, |done| seeder.join([done, line]));
                seeder.is_joined[all.index()] = true;
                done = Some(all);
            }
        }
        Some(seeder.plan)
    }

    fn register(&mut self, node: SubtreeId) {
        self.is_joined.push(false);
        for &(dimension, _) in &self.plan.boundary(node).dimensions {
            self.holders[dimension.index()].push(node);
        }
    }

    fn join(&mut self, children: [SubtreeId; 2]) -> SubtreeId {
        children.iter().for_each(|&child| self.is_joined[child.index()] = true);
        let node = self.plan.join(self.estimator, children);
        *self.work += 2 * ESTIMATE * (4 + self.plan.boundary(node).dimensions.len() as Work);
        self.is_joined.push(false);
        node
    }

    /// The subtrees without a parent that have this dimension on their boundary.
    fn unjoined(&mut self, dimension: DimensionId) -> &[SubtreeId] {
        let holders = &mut self.holders[dimension.index()];
        holders.retain(|&node| !self.is_joined[node.index()]);
        holders
    }

    /// Joins all that hold a dimension: again and again the smallest, with its best partner.
    fn eliminate(&mut self, dimension: DimensionId) {
        let mut bucket = self.unjoined(dimension).to_vec();
        if bucket.len() < 2 {
            return;
        }
        let mut scratch = Boundary::default();
        bucket.sort_by(|&a, &b| self.plan.boundary(b).bits.total_cmp(&self.plan.boundary(a).bits));
        while let [.., _, smallest] = bucket[..] {
            bucket.pop();
            let mut best = (f32::INFINITY, bucket.len() - 1);
            for at in (0..bucket.len()).rev().take(CANDIDATES).filter(|_| bucket.len() > 1) {
                let other = self.plan.boundary(bucket[at]);
                self.estimator.join(self.plan.boundary(smallest), other, &mut scratch);
                *self.work += ESTIMATE * (4 + scratch.dimensions.len() as Work);
                if scratch.bits - other.bits < best.0 {
                    best = (scratch.bits - other.bits, at);
                }
            }
            bucket[best.1] = self.join([bucket[best.1], smallest]);
        }
        self.is_joined.pop();
        self.register(bucket[0]);
    }

    /// The subtrees connected to `node`, starting from the rim.
    fn part_of(&mut self, node: SubtreeId, rng: &mut impl Rng) -> Vec<SubtreeId> {
        let part = self.breadth_first(node);
        let mut part = self.breadth_first(part[rng.random_range(0..part.len())]);
        part.reverse();
        part
    }

    fn breadth_first(&mut self, start: SubtreeId) -> Vec<SubtreeId> {
        let mut order = vec![start];
        let mut seen = FxHashSet::from_iter([Ok(start)]);
        let mut at = 0;
        while let Some(&node) = order.get(at) {
            at += 1;
            for &(dimension, _) in &self.plan.boundary(node).dimensions {
                if seen.insert(Err(dimension)) {
                    let holders = self.holders[dimension.index()].iter();
                    order.extend(holders.filter(|&&holder| {
                        !self.is_joined[holder.index()] && seen.insert(Ok(holder))
                    }));
                }
            }
        }
        *self.work += 100 * order.len() as Work;
        order
    }
}
