//! Gives each dimension its place in the states, and each node of a plan its masks.
//!
//! A dimension has the same bits and slot in every table that holds it, so joining states is a
//! bitwise or. Places are handed out from the root down, as registers are for live ranges.

use super::support::{SlotRoles, Slots};
use crate::plans::{
    Dimension, DimensionId, Effect, Factors, Plan, Role, SLOT_COUNT, SubtreeId, Touches, merge,
};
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

/// The paid bit of a clique, with the slots that can then be derived, and used, no more.
#[derive(Clone, Copy)]
pub(crate) struct Gate {
    pub paid: u64,
    pub shuts_in: Slots,
    pub shuts_out: Slots,
}

/// How to combine the states of a node's children.
#[derive(Clone, Default)]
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
    pub gates: Vec<Gate>,
    pub is_leaf: bool,
    /// Whether a factor outside guesses or demands a value of an atom on a loop, whether one probes
    /// such an atom, and whether one derives such an atom from no other.
    pub guesses_follow: bool,
    pub probes_follow: bool,
    pub sources_follow: bool,
}

impl Masks {
    /// The roles of the slots in a state with these bits.
    #[inline(always)]
    pub(crate) fn roles_under(&self, bits: u64) -> SlotRoles {
        let (mut shut_in, mut shut_out) = (0, 0);
        for gate in &self.gates {
            let is_paid = Slots::from(bits & gate.paid != 0).wrapping_neg();
            shut_in |= gate.shuts_in & is_paid;
            shut_out |= gate.shuts_out & is_paid;
        }
        let SlotRoles { open_in, open_out, leaving, guessed, .. } = self.roles;
        // An atom whose gate is shut has left at the leaf that paid.
        let leaving = if self.is_leaf { leaving | guessed & shut_out } else { leaving & !shut_out };
        SlotRoles {
            open_in: open_in & !shut_in,
            open_out: open_out & !shut_out,
            leaving,
            ..self.roles
        }
    }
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
    pub(crate) fn new(
        factors: &Factors,
        plan: &Plan,
        order: &[SubtreeId],
    ) -> Result<Self, Obstacle> {
        let mut layout = Self {
            places: vec![Place::default(); factors.dimensions.len()],
            masks: vec![Masks::default(); plan.nodes.len()],
        };
        for &node in order.iter().rev() {
            let sides = match plan.nodes[node.index()].children {
                Some(children) => children.map(|child| &plan.boundary(child).dimensions[..]),
                None => [&factors.scopes[node.index()], &[]],
            };
            let is_leaf = node.index() < factors.factors.len();
            layout.place_closing(factors, sides)?;
            layout.masks[node.index()] = layout.masks_of(factors, sides, is_leaf);
        }
        layout.note_demands(factors, plan, order);
        Ok(layout)
    }

    fn note_demands(&mut self, factors: &Factors, plan: &Plan, order: &[SubtreeId]) {
        // For each subtree, how many of its factors guess or demand, probe, and are sources.
        let mut counts = vec![[0u32; 3]; plan.nodes.len()];
        for &node in order {
            counts[node.index()] = match plan.nodes[node.index()].children {
                Some([a, b]) => {
                    [0, 1, 2].map(|kind| counts[a.index()][kind] + counts[b.index()][kind])
                }
                None => {
                    let factor = &factors.factors[node.index()];
                    let scope = factors.scopes[node.index()].iter();
                    let mut atoms = scope
                        .map(|entry| &factors.dimensions[entry.0.index()])
                        .filter(|own| own.is_on_loop());
                    let guesses = atoms.clone().any(Dimension::has_value)
                        || factor.riders.iter().any(|rider| rider.effect != Effect::Pay);
                    let probes = atoms.any(|atom| !atom.has_value() && atom.witness == Some(node));
                    let is_source = factor.recursive.is_none()
                        && !factor.rows.is_empty()
                        && factor
                            .head
                            .is_some_and(|head| factors.dimensions[head.index()].is_on_loop());
                    [guesses, probes, is_source].map(u32::from)
                }
            };
        }
        let all = counts[plan.nodes.len() - 1];
        for (masks, inside) in self.masks.iter_mut().zip(counts) {
            [masks.guesses_follow, masks.probes_follow, masks.sources_follow] =
                [0, 1, 2].map(|kind| inside[kind] < all[kind]);
        }
    }

    /// Places the dimensions that are on no boundary above this node.
    fn place_closing(
        &mut self,
        factors: &Factors,
        [left, right]: [&[(DimensionId, Touches)]; 2],
    ) -> Result<(), Obstacle> {
        let is_closing = |at: DimensionId, touches: Touches| {
            touches.all == factors.dimensions[at.index()].total.all
        };
        let (mut bits, mut slots) = (0, u64::MAX << SLOT_COUNT);
        for (at, ..) in merge(left, right).filter(|&(at, touches, _)| !is_closing(at, touches)) {
            let place = self.places[at.index()];
            (bits, slots) = (bits | place.value | place.paid, slots | u64::from(place.slot));
        }
        for (at, ..) in merge(left, right).filter(|&(at, touches, _)| is_closing(at, touches)) {
            let dimension = &factors.dimensions[at.index()];
            let is_stored = dimension.has_value() && dimension.total.all > 1;
            let largest = if is_stored { dimension.values.len().saturating_sub(1) } else { 0 };
            let is_spread = dimension.is_exclusive
                || dimension.role == Role::Derived && dimension.total.heads > 1;
            self.places[at.index()] = Place {
                value: take(&mut bits, usize::BITS - largest.leading_zeros())
                    .ok_or(Obstacle::Bits)?,
                paid: take(&mut bits, is_spread.into()).ok_or(Obstacle::Bits)?,
                slot: take(&mut slots, dimension.is_on_loop().into()).ok_or(Obstacle::Slots)?
                    as Slots,
            };
        }
        Ok(())
    }

    fn masks_of(
        &self,
        factors: &Factors,
        [left, right]: [&[(DimensionId, Touches)]; 2],
        is_leaf: bool,
    ) -> Masks {
        let mut masks = Masks { is_leaf, ..Masks::default() };
        let is_here = |clique: &DimensionId| {
            [left, right]
                .iter()
                .any(|side| side.binary_search_by_key(clique, |entry| entry.0).is_ok())
        };
        for (at, touches, is_shared) in merge(left, right) {
            let (dimension, place) = (&factors.dimensions[at.index()], self.places[at.index()]);
            let total = dimension.total;
            // A count is completed here unless one child had completed it already.
            let completes = |count: fn(&Touches) -> u32| {
                let had = |side: &[(DimensionId, Touches)]| {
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
            for (clique, is_out) in [(dimension.gate_in, false), (dimension.gate_out, true)] {
                masks.gates.extend(clique.filter(is_here).map(|clique| Gate {
                    paid: self.places[clique.index()].paid,
                    shuts_in: slot(!is_out),
                    shuts_out: slot(is_out),
                }));
            }
        }
        masks
    }
}
