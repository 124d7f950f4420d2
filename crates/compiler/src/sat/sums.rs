//! Propagates sums by counting, as clasp does its weight constraints (Gebser, Kaufmann, Kaminski and
//! Schaub 2009). As rules, a sum has an atom for each partial sum, and a term would wake hundreds.
//!
//! A sum is two *inequalities*, one for each value of its head, in which the other value is a term
//! that meets the bound alone.

use std::cmp::Reverse;

use stablec_core::{Lists, Lit, Sum};

use super::solver::Conflict;
use super::{Reason, Trail};
use crate::maps::index_type;

index_type! {
    /// A position among the inequalities.
    pub(crate) struct InequalityId;
}

/// The weights of the true terms must reach a bound.
struct Inequality {
    /// The heaviest first.
    terms: Vec<(Lit, i64)>,
    /// The weight that may still become false.
    slack: i64,
    /// The terms that have, in that order. Those before a literal was forced are the reason for it.
    falsified: Vec<Lit>,
}

pub(crate) struct Sums {
    inequalities: Vec<Inequality>,
    /// For each literal, by its code, where it is a term and with which weight.
    uses: Lists<(InequalityId, i64)>,
    /// Each loss of slack, with the position on the trail that caused it.
    losses: Vec<(usize, InequalityId, i64)>,
    pub(super) visits: u64,
}

impl Sums {
    pub(crate) fn new<'s>(sums: impl Iterator<Item = &'s Sum>, var_count: usize) -> Self {
        let mut inequalities = Vec::new();
        for Sum { head, terms, bound } in sums {
            let total: i64 = terms.iter().map(|&(_, weight)| weight).sum();
            // The sum misses its bound if the false terms weigh more than the rest.
            for (value, needed) in [(true, *bound), (false, total - bound + 1)] {
                let signed =
                    terms.iter().map(|&(lit, weight)| (if value { lit } else { !lit }, weight));
                let mut terms: Vec<_> = signed.chain([(head.lit(!value), needed)]).collect();
                terms.sort_unstable_by_key(|&(lit, weight)| (Reverse(weight), lit));
                let inequality = Inequality { terms, slack: total, falsified: Vec::new() };
                inequalities.extend((needed > 0).then_some(inequality));
            }
        }
        let uses = inequalities.iter().enumerate().flat_map(|(at, Inequality { terms, .. })| {
            terms
                .iter()
                .map(move |&(lit, weight)| (lit.code(), (InequalityId::from_index(at), weight)))
        });
        let uses = Lists::grouped(2 * var_count, uses);
        Self { inequalities, uses, losses: Vec::new(), visits: 0 }
    }

    /// Draws the consequences of the literal at this position of the trail.
    #[inline]
    pub(super) fn propagate(&mut self, position: usize, trail: &mut Trail) -> Result<(), Conflict> {
        let lost = !trail.lits[position];
        for &(id, weight) in &self.uses[lost.code()] {
            let Inequality { terms, slack, falsified } = &mut self.inequalities[id.index()];
            self.visits += 2;
            if weight > *slack {
                return Err((lost, Reason::Sum(id, falsified.len() as u32)));
            }
            let before = std::mem::replace(slack, *slack - weight);
            falsified.push(lost);
            self.losses.push((position, id, weight));
            // A term that outweighs the slack must hold. Those that did so before have been seen to.
            let seen = terms.partition_point(|&(_, weight)| weight > before);
            for &(lit, _) in terms[seen..].iter().take_while(|&&(_, weight)| weight > *slack) {
                self.visits += 1;
                if trail.is_open(lit.var()) {
                    trail.assign(lit, Reason::Sum(id, falsified.len() as u32));
                }
            }
        }
        Ok(())
    }

    /// The first terms of an inequality to have become false.
    pub(super) fn falsified(&self, id: InequalityId, count: u32) -> &[Lit] {
        &self.inequalities[id.index()].falsified[..count as usize]
    }

    /// The trail is back at this length.
    pub(super) fn backtrack(&mut self, length: usize) {
        while let Some((_, id, weight)) = self.losses.pop_if(|(position, ..)| *position >= length) {
            let Inequality { slack, falsified, .. } = &mut self.inequalities[id.index()];
            *slack += weight;
            falsified.pop();
        }
    }
}
