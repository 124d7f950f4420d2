//! One plan under execution: runs its joins, tells the race how far it is, and gives up in time.

use stablec_core::Real;

use super::join::{Join, Operands};
use super::layout::Layout;
use super::states::States;
use super::support::Summary;
use crate::Progress;
use crate::assemble::Transition;
use crate::plans::{Factors, Plan, Settings, SubtreeId};
use crate::race::{Meter, Obstacle, Track};
use crate::tuning::assemble::MOST_TRANSITIONS;
use crate::tuning::sweep::{CREDIBLE, MOST_PARTNERS, TASK_PAIRS, TELLING};

pub(super) struct Course<'a> {
    pub factors: &'a Factors,
    pub plan: Plan,
    /// The nodes of the plan, bottom up.
    pub order: Vec<SubtreeId>,
    pub layout: Layout,
    pub track: Track<'a>,
    task_pairs: usize,
    /// The estimated cost of all joins, and of those that have been done at least once.
    cost: (f64, f64),
    is_done: Vec<bool>,
    peak_bits: f32,
    pub states: u64,
}

/// What a join is to keep, and what the rest of its engine holds.
#[derive(Clone, Copy)]
pub(super) struct Keeping {
    /// What each transition comes to take, if they are kept.
    pub transition_bytes: Option<usize>,
    pub held: usize,
}

/// The result of a join.
pub(super) struct Joined<S> {
    pub states: States<S>,
    pub transitions: Vec<Vec<Transition>>,
    /// Whether the second child was the larger.
    pub is_swapped: bool,
}

impl<'a> Course<'a> {
    pub(super) fn new(
        factors: &'a Factors,
        plan: &Plan,
        settings: &Settings,
        track: Track<'a>,
    ) -> Result<Self, Obstacle> {
        let order = plan.bottom_up();
        Ok(Self {
            factors,
            layout: Layout::new(factors, plan, &order)?,
            order,
            track,
            task_pairs: settings.piece(TASK_PAIRS),
            cost: (plan.nodes[factors.factors.len()..].iter().map(|node| node.cost).sum(), 0.0),
            is_done: vec![false; plan.nodes.len()],
            peak_bits: plan.peak_bits(),
            states: 0,
            plan: plan.clone(),
        })
    }

    pub(super) fn is_leaf(&self, node: SubtreeId) -> bool {
        self.plan.nodes[node.index()].children.is_none()
    }

    pub(super) async fn join<S: Summary>(
        &mut self,
        node: SubtreeId,
        mut children: [States<S>; 2],
        keeping: Keeping,
        meter: &Meter,
    ) -> Result<Joined<S>, Obstacle> {
        let is_swapped = children[0].count < children[1].count;
        if is_swapped {
            children.reverse();
        }
        let (masks, mut work) = (&self.layout.masks[node.index()], 0);
        let operands = Operands::new(children, masks, self.task_pairs, &mut work);
        meter.spend(work);
        if operands.fan_out() > MOST_PARTNERS {
            return Err(Obstacle::Width);
        }
        let is_new = !std::mem::replace(&mut self.is_done[node.index()], true);
        let cost = if is_new { self.plan.nodes[node.index()].cost } else { 0.0 };
        let (states, transitions) = match operands.packing.width {
            width if S::IS_EMPTY || width == 1 => {
                self.fill::<S, 1>(node, operands, cost, keeping, meter).await?
            }
            2 => self.fill::<S, 2>(node, operands, cost, keeping, meter).await?,
            4 => self.fill::<S, 4>(node, operands, cost, keeping, meter).await?,
            6 => self.fill::<S, 6>(node, operands, cost, keeping, meter).await?,
            _ => self.fill::<S, 8>(node, operands, cost, keeping, meter).await?,
        };
        if is_new {
            let boundary = self.plan.boundary(node);
            log::trace!(target: "table", "{} {:.2} {}", states.count, boundary.bits, boundary.shape);
        }
        (self.cost.1, self.states) = (self.cost.1 + cost, self.states + states.count as u64);
        Ok(Joined { states, transitions, is_swapped })
    }

    /// Runs a join, which takes the plan further by `cost`.
    async fn fill<S: Summary, const W: usize>(
        &self,
        node: SubtreeId,
        operands: Operands<'_, S>,
        cost: f64,
        keeping: Keeping,
        meter: &Meter,
    ) -> Result<(States<S>, Vec<Vec<Transition>>), Obstacle> {
        let mut join = Join::<S, W>::new(operands, keeping.transition_bytes.is_some());
        while !join.is_done() {
            meter.spend(join.advance(self.track.threads)?);
            if meter.left() > 0 {
                continue;
            }
            self.check(node, &join)?;
            let done = (self.cost.1 + join.share_done() * cost) / self.cost.0;
            let transitions = join.transitions() * keeping.transition_bytes.unwrap_or(0);
            let bytes = keeping.held + join.bytes() + transitions;
            let states = self.states + join.states() as u64;
            meter.report(Progress { states, bytes, done, ..Progress::default() });
            let left = meter.spent() as f64 * (1.0 - done) / done;
            let is_credible =
                CREDIBLE.iter().any(|&(share, work)| done >= share && meter.spent() >= work);
            meter.promise(is_credible.then_some(left as u64));
            meter.pay(0).await;
        }
        Ok(join.finish())
    }

    /// Fails if the table so far shows that the plan cannot be finished.
    fn check<S: Summary, const W: usize>(
        &self,
        node: SubtreeId,
        join: &Join<'_, S, W>,
    ) -> Result<(), Obstacle> {
        let states = join.states();
        if states.max(join.transitions()) > MOST_TRANSITIONS {
            return Err(Obstacle::Positions);
        }
        // Constraints can keep tables far below their estimates, but by a steady exponent.
        let exponent = ((states as f32).log2() / self.plan.boundary(node).bits).min(1.0);
        let peak = (exponent * self.peak_bits).exp2() * size_of::<([u64; W], Real)>() as f32;
        if states > TELLING && peak > self.track.memory as f32 {
            return Err(Obstacle::Memory);
        }
        Ok(())
    }
}
