//! Gives each dimension its place in the states, and each node of a plan its masks.
//!
//! A dimension has the same bits and slot in every table that holds it, so joining states is a
//! bitwise or. Places are handed out from the root down, as registers are for live ranges.

use super::support::{SlotRoles, Slots};
use crate::plans::{Factors, Plan, Role, SLOT_COUNT, Touches, merge};
use crate::race::Obstacle;

/// Where a dimension is stored.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    /// The bits of its value. None are needed if it has one value, or one factor.
    pub value: u64,
    /// For a derived dimension with rules in several factors, the bit that says its value is paid
    /// for: a rule has fired for it, or it needs none.
    pub paid: u64,
    pub slot: Slots,
}

/// How to combine the states of a node's children.
#[derive(Clone, Copy, Default)]
pub(crate) struct Masks {
    /// The value bits that both children have, and must agree on.
    pub shared: u64,
    /// The paid bits of the dimensions whose last rule has just come in.
    pub due: u64,
    /// The paid bits that only one child may have set.
    pub exclusive: u64,
    /// The bits that stay.
    pub kept: u64,
    pub roles: SlotRoles,
    /// Whether a factor outside guesses an atom on a loop, and whether one probes such an atom.
    pub guesses_follow: bool,
    pub probes_follow: bool,
}

pub(crate) struct Layout {
    pub places: Vec<Place>,
    /// For each node of the plan.
    pub masks: Vec<Masks>,
}

/// Takes the lowest run of `count` bits that is free.
fn take(used: &mut u64, count: u32) -> Option<u64> {
    let run = (1u64 << count) - 1;
    let bits = (0..=64 - count.max(1)).map(|shift| run << shift).find(|bits| bits & *used == 0)?;
    *used |= bits;
    Some(bits)
}

impl Layout {
    /// `order` is the plan's nodes, bottom up.
    pub(crate) fn new(factors: &Factors, plan: &Plan, order: &[u32]) -> Result<Self, Obstacle> {
        let mut layout = Self {
            places: vec![Place::default(); factors.dimensions.len()],
            masks: vec![Masks::default(); plan.nodes.len()],
        };
        for &node in order.iter().rev() {
            let sides = match plan.nodes[node as usize].children {
                Some(children) => children.map(|child| &plan.boundary(child).dimensions[..]),
                None => [&factors.scopes[node as usize], &[]],
            };
            let is_leaf = (node as usize) < factors.factors.len();
            layout.place_closing(factors, sides)?;
            layout.masks[node as usize] = layout.masks_of(factors, sides, is_leaf);
        }
        layout.note_demands(factors, plan, order);
        Ok(layout)
    }

    fn note_demands(&mut self, factors: &Factors, plan: &Plan, order: &[u32]) {
        // For each subtree, its factors that guess on a loop, and those that probe.
        let mut counts = vec![[0, 0]; plan.nodes.len()];
        for &node in order {
            counts[node as usize] = match plan.nodes[node as usize].children {
                Some([a, b]) => {
                    [0, 1].map(|kind| counts[a as usize][kind] + counts[b as usize][kind])
                }
                None => {
                    factors.scopes[node as usize].iter().fold([0, 0], |[guesses, probes], entry| {
                        let dimension = &factors.dimensions[entry.0 as usize];
                        let is_guessed = dimension.role == Role::Recursive { is_guessed: true };
                        let is_probed = !dimension.has_value() && dimension.witness == Some(node);
                        [guesses + u32::from(is_guessed), probes + u32::from(is_probed)]
                    })
                }
            };
        }
        let all = counts[plan.nodes.len() - 1];
        for (masks, [guesses, probes]) in self.masks.iter_mut().zip(counts) {
            (masks.guesses_follow, masks.probes_follow) = (guesses < all[0], probes < all[1]);
        }
    }

    /// Places the dimensions that are on no boundary above this node.
    fn place_closing(
        &mut self,
        factors: &Factors,
        [left, right]: [&[(u32, Touches)]; 2],
    ) -> Result<(), Obstacle> {
        let is_closing =
            |at: u32, touches: Touches| touches.all == factors.dimensions[at as usize].total.all;
        let (mut bits, mut slots) = (0, u64::MAX << SLOT_COUNT);
        for (at, ..) in merge(left, right).filter(|&(at, touches, _)| !is_closing(at, touches)) {
            let place = self.places[at as usize];
            (bits, slots) = (bits | place.value | place.paid, slots | u64::from(place.slot));
        }
        for (at, ..) in merge(left, right).filter(|&(at, touches, _)| is_closing(at, touches)) {
            let dimension = &factors.dimensions[at as usize];
            let is_stored = dimension.has_value() && dimension.total.all > 1;
            let largest = if is_stored { dimension.values.len().saturating_sub(1) } else { 0 };
            let is_spread = dimension.role == Role::Derived && dimension.total.heads > 1;
            let is_recursive = matches!(dimension.role, Role::Recursive { .. });
            self.places[at as usize] = Place {
                value: take(&mut bits, usize::BITS - largest.leading_zeros())
                    .ok_or(Obstacle::Bits)?,
                paid: take(&mut bits, is_spread.into()).ok_or(Obstacle::Bits)?,
                slot: take(&mut slots, is_recursive.into()).ok_or(Obstacle::Slots)? as Slots,
            };
        }
        Ok(())
    }

    fn masks_of(
        &self,
        factors: &Factors,
        [left, right]: [&[(u32, Touches)]; 2],
        is_leaf: bool,
    ) -> Masks {
        let mut masks = Masks::default();
        for (at, touches, is_shared) in merge(left, right) {
            let (dimension, place) = (&factors.dimensions[at as usize], self.places[at as usize]);
            let total = dimension.total;
            // A count is completed here unless one child had completed it already.
            let completes = |count: fn(&Touches) -> u32| {
                let had = |side: &[(u32, Touches)]| {
                    side.iter().any(|entry| entry.0 == at && count(&entry.1) == count(&total))
                };
                count(&touches) == count(&total) && (is_leaf || !had(left) && !had(right))
            };
            let bits = |condition: bool, bits: u64| if condition { bits } else { 0 };
            let slot = |condition: bool| if condition { place.slot } else { 0 };
            masks.shared |= bits(is_shared, place.value);
            masks.exclusive |= bits(dimension.is_exclusive && is_shared, place.paid);
            masks.due |= bits(place.paid != 0 && completes(|touches| touches.heads), place.paid);
            masks.kept |= bits(touches.all < total.all, place.value);
            masks.kept |= bits(touches.heads < total.heads, place.paid);
            let (roles, is_guessed) = (&mut masks.roles, dimension.has_value() && place.slot != 0);
            roles.shared |= slot(is_shared || is_leaf);
            roles.guessed |= slot(is_guessed);
            roles.open_in |= slot(touches.heads < total.heads);
            roles.open_out |= slot(touches.uses < total.uses);
            roles.leaving |= slot(is_guessed && completes(|touches| touches.uses));
        }
        masks
    }
}
