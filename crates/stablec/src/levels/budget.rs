//! A function of the decisions that a bound follows exactly, such as a budget.
//!
//! Going over a budget depends on all decisions at once, so no affine function comes near it. But the
//! greatest sum of an affine function and one diagram is a longest path in that diagram.

use stablec_compiler::levels::Diagram;

use super::strategies::Unit;
use crate::Real;

pub(super) struct Budget {
    /// It holds within the budget.
    pub node: u32,
    /// What is lost where it fails: infinity for a restriction, or else a gain.
    pub penalty: f64,
}

impl Budget {
    /// The restrictions if there are any. Otherwise the greatest gain that depends on several decisions
    /// and on no chance, which is taken out of `gains`.
    pub(super) fn of(
        diagram: &Diagram,
        units: &[Unit<Real>],
        allowed: u32,
        gains: &mut Vec<(u32, f64)>,
    ) -> Option<Self> {
        if allowed != diagram.models {
            return Some(Self { node: allowed, penalty: f64::INFINITY });
        }
        let mut is_certain = vec![true; 2];
        for (&position, children) in diagram.positions.iter().zip(diagram.children.iter()).skip(2) {
            let is_decision = matches!(units[position as usize], Unit::Decision(_));
            is_certain
                .push(is_decision && children.iter().all(|&child| is_certain[child as usize]));
        }
        let is_suited = |&at: &usize| {
            let node = gains[at].0 as usize;
            diagram.models == 1
                && is_certain[node]
                && diagram.children[node].iter().any(|&child| child > 1)
        };
        let greatest = (0..gains.len())
            .filter(is_suited)
            .max_by(|&a, &b| gains[a].1.total_cmp(&gains[b].1))?;
        let (node, penalty) = gains.remove(greatest);
        Some(Self { node, penalty })
    }

    /// The least sum of the penalty and of what the outcomes of a strategy lose. Changes `strategy`
    /// to one with that sum, where the budget looks at it.
    pub(super) fn least_loss(
        &self,
        diagram: &Diagram,
        units: &[Unit<Real>],
        losses: &[Vec<f64>],
        strategy: &mut [u32],
    ) -> f64 {
        let mut least = vec![(self.penalty, 0), (0.0, 0)];
        for node in 2..=self.node as usize {
            let own = |outcome: usize| match &units[diagram.positions[node] as usize] {
                Unit::Decision(decision) => losses[*decision][outcome],
                // A restriction has the evidence in it, which only has to be possible.
                Unit::Chance(weights) if weights[outcome] > Real::ZERO => 0.0,
                Unit::Chance(_) => f64::INFINITY,
            };
            let children = diagram.children[node].iter().enumerate();
            let totals =
                children.map(|(outcome, &child)| (own(outcome) + least[child as usize].0, outcome));
            let best = totals.min_by(|a, b| a.0.total_cmp(&b.0));
            least.push(best.expect("a unit has an outcome"));
        }
        let mut node = self.node as usize;
        while node > 1 {
            if let Unit::Decision(decision) = units[diagram.positions[node] as usize] {
                strategy[decision] = least[node].1 as u32;
            }
            node = diagram.children[node][least[node].1] as usize;
        }
        least[self.node as usize].0
    }
}
