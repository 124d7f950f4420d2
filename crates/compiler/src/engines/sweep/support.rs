//! What a subtree shows of its loops: who supports whom among the atoms on its boundary.
//!
//! Each boundary atom has a slot. The summary is kept in a normal form that leaves out whatever the
//! rest of the program cannot tell apart, so equal meanings tend to be equal bits.

use std::hash::Hash;

use bytemuck::{Pod, Zeroable};

use crate::plans::SLOT_COUNT;
use crate::race::Work;
use crate::tuning::sweep::{LOOP_PAIR, PLAIN_PAIR};

/// A set of slots.
pub(crate) type Slots = u16;
const _: () = assert!(Slots::BITS as usize == SLOT_COUNT);
/// Fills a state up to one cache line.
const MOST_DEBTS: usize = 10;

/// The slots at one node of the plan, by what may still happen to their atoms.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SlotRoles {
    /// On the boundary of both children.
    pub shared: Slots,
    /// Their atom's value is guessed: if it is not forbidden, it must be justified in the end.
    pub guessed: Slots,
    /// Their atom heads a rule outside the subtree.
    pub open_in: Slots,
    /// Their atom stands in a recursive body outside the subtree.
    pub open_out: Slots,
    /// Guessed, and the last recursive body that their atom stands in has just come in.
    pub leaving: Slots,
}

/// Why a combination gives no state.
pub(crate) enum Rejection {
    /// No model extends it.
    Impossible,
    /// It has more debts than fit.
    Overflow,
}

/// The part of a state that is about loops. `()` serves for programs without any.
pub(crate) trait Summary: Copy + Default + Eq + Hash + Send + Sync + 'static {
    /// The work of combining two states.
    const PAIR: Work;
    /// Whether it holds nothing.
    const IS_EMPTY: bool = false;

    /// The summary of one rule: `edge` is its recursive atom's slot, if any, and its head's.
    fn of_rule(edge: Option<(Option<usize>, usize)>, forbidden: Slots) -> Self;

    /// The summary that demands a value of the atom in a slot.
    fn of_probe(slot: Slots, value: bool) -> Self;

    fn join(&self, other: &Self, roles: &SlotRoles) -> Result<Self, Rejection>;

    /// Forgets what cannot matter if the rest of the program demands nothing more of any loop.
    fn narrow(&mut self);

    /// Forgets what cannot matter if the rest of the program has no *source*: no rule that derives an
    /// atom on a loop from outside the loop.
    fn starve(&mut self) -> Result<(), Rejection>;

    /// All the bits that a join can set, if these two have all the bits of the two tables.
    fn envelope(&self, other: &Self, roles: &SlotRoles) -> Self;

    fn words(&self) -> [u64; 7];

    fn of_words(words: [u64; 7]) -> Self;
}

impl Summary for () {
    const PAIR: Work = PLAIN_PAIR;
    const IS_EMPTY: bool = true;

    fn starve(&mut self) -> Result<(), Rejection> {
        Ok(())
    }

    fn envelope(&self, (): &(), _: &SlotRoles) {}

    fn words(&self) -> [u64; 7] {
        [0; 7]
    }

    fn of_words(_: [u64; 7]) {}

    fn of_probe(_: Slots, _: bool) {}

    fn narrow(&mut self) {}

    fn of_rule(_: Option<(Option<usize>, usize)>, _: Slots) {}

    #[inline]
    fn join(&self, (): &(), _: &SlotRoles) -> Result<(), Rejection> {
        Ok(())
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Support {
    /// For each slot, those that would be justified if it were. Transitive.
    reach: [Slots; SLOT_COUNT],
    justified: Slots,
    /// Atoms that must never be justified: those guessed false, and those that reach one.
    forbidden: Slots,
    /// Sets of which a member must be justified, on behalf of an atom guessed true that has left.
    /// An antichain, descending, padded with empty sets.
    debts: [Slots; MOST_DEBTS],
}

fn each(mut slots: Slots) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (slots != 0).then(|| slots.trailing_zeros() as usize % SLOT_COUNT);
        slots &= slots.wrapping_sub(1);
        slot
    })
}

/// All ones or all zeros. The loops over `reach` use it to stay free of branches, and so vectorise.
#[inline(always)]
fn all_if(condition: bool) -> Slots {
    Slots::from(condition).wrapping_neg()
}

const SINGLETONS: [Slots; SLOT_COUNT] = {
    let (mut singletons, mut slot) = ([0; SLOT_COUNT], 0);
    while slot < SLOT_COUNT {
        singletons[slot] = 1 << slot;
        slot += 1;
    }
    singletons
};

impl Support {
    /// The slots that reach one of these.
    #[inline(always)]
    fn supporters(&self, slots: Slots) -> Slots {
        let rows = self.reach.iter().zip(SINGLETONS);
        rows.fold(0, |all, (row, slot)| all | slot & all_if(row & slots != 0))
    }

    /// Keeps the pairs from `rows` to `columns`, other than from a slot to itself.
    #[inline(always)]
    fn restrict(&mut self, rows: Slots, columns: Slots) {
        for (row, slot) in self.reach.iter_mut().zip(SINGLETONS) {
            *row &= columns & !slot & all_if(rows & slot != 0);
        }
    }

    /// Brings the debts of both children up to date, and adds those of the leaving atoms.
    #[inline(always)]
    fn settle_debts(
        &mut self,
        inherited: [&[Slots]; 2],
        roles: &SlotRoles,
    ) -> Result<(), Rejection> {
        let undecided = !(self.justified | self.forbidden);
        // A debt that one of these could pay is covered by that atom's own.
        let owing = roles.guessed & roles.open_out & undecided;
        let mut owe = |debt: Slots| {
            if debt & self.justified != 0 {
                return Ok(());
            }
            let payers = (debt | self.supporters(debt)) & undecided;
            match payers & roles.open_in {
                0 => Err(Rejection::Impossible),
                _ if payers & owing != 0 => Ok(()),
                payers => self.add_debt(payers),
            }
        };
        for debts in inherited {
            debts.iter().take_while(|&&debt| debt != 0).try_for_each(|&debt| owe(debt))?;
        }
        each(roles.leaving & undecided).try_for_each(|slot| owe(1 << slot))
    }

    #[inline(always)]
    fn add_debt(&mut self, debt: Slots) -> Result<(), Rejection> {
        if self.debts[0] == 0 {
            self.debts[0] = debt;
        } else if self.debts.iter().all(|&other| other == 0 || other & !debt != 0) {
            self.debts.iter_mut().for_each(|other| *other &= all_if(debt & !*other != 0));
            *self.debts.iter_mut().find(|other| **other == 0).ok_or(Rejection::Overflow)? = debt;
            self.debts.sort_unstable_by(|a, b| b.cmp(a));
        }
        Ok(())
    }
}

impl Summary for Support {
    const PAIR: Work = LOOP_PAIR;

    fn of_probe(slot: Slots, value: bool) -> Self {
        let mut support = Self::default();
        *if value { &mut support.debts[0] } else { &mut support.forbidden } = slot;
        support
    }

    #[inline(always)]
    fn narrow(&mut self) {
        match (self.forbidden, self.debts[0], self.debts[1]) {
            (0, 0, _) => *self = Self::default(),
            // Whatever a payer of the last debt would justify comes too late to matter.
            (0, debt, 0) => self.restrict(!debt, Slots::MAX),
            _ => {}
        }
    }

    #[inline(always)]
    fn starve(&mut self) -> Result<(), Rejection> {
        // With nothing justified that a rule outside could use, nothing more ever will be.
        if self.justified == 0 {
            self.reach = [0; SLOT_COUNT];
            if self.debts[0] != 0 {
                return Err(Rejection::Impossible);
            }
        }
        Ok(())
    }

    fn envelope(&self, other: &Self, roles: &SlotRoles) -> Self {
        let either: [Slots; SLOT_COUNT] =
            std::array::from_fn(|slot| self.reach[slot] | other.reach[slot]);
        let reached = either.iter().fold(0, |all, row| all | row);
        // A gate can make a guessed atom leave, but only at a leaf, which is packed by what it holds.
        let debts = self.debts.iter().chain(&other.debts).filter(|&&debt| debt != 0).count()
            + roles.leaving.count_ones() as usize;
        let mut envelope = Self {
            reach: either.map(|row| reached & all_if(row != 0)),
            justified: (self.justified | other.justified | reached) & roles.open_out,
            forbidden: (roles.open_in | roles.guessed)
                & all_if(self.forbidden | other.forbidden != 0),
            debts: std::array::from_fn(|at| roles.open_in & all_if(at < debts)),
        };
        envelope.restrict(roles.open_in, roles.open_out);
        envelope
    }

    #[inline(always)]
    fn words(&self) -> [u64; 7] {
        bytemuck::cast(*self)
    }

    #[inline(always)]
    fn of_words(words: [u64; 7]) -> Self {
        bytemuck::cast(words)
    }

    fn of_rule(edge: Option<(Option<usize>, usize)>, forbidden: Slots) -> Self {
        let mut support = Self { forbidden, ..Self::default() };
        match edge {
            Some((Some(from), to)) => support.reach[from] = 1 << to,
            Some((None, to)) => support.justified = 1 << to,
            None => {}
        }
        support
    }

    #[inline(always)]
    fn join(&self, other: &Self, roles: &SlotRoles) -> Result<Self, Rejection> {
        let mut joined = Self {
            reach: std::array::from_fn(|slot| self.reach[slot] | other.reach[slot]),
            justified: self.justified | other.justified,
            forbidden: self.forbidden | other.forbidden,
            debts: [0; MOST_DEBTS],
        };
        // Both sides are transitive, so a new path changes sides only at shared slots.
        for pivot in each(roles.shared) {
            let onward = joined.reach[pivot];
            joined.reach.iter_mut().for_each(|row| *row |= onward & all_if(*row >> pivot & 1 != 0));
        }
        each(joined.justified & roles.shared)
            .for_each(|slot| joined.justified |= joined.reach[slot]);
        if joined.forbidden != 0 {
            let wanted = joined.justified | roles.guessed & !joined.forbidden;
            joined.forbidden |= joined.supporters(joined.forbidden);
            if joined.forbidden & wanted != 0 {
                return Err(Rejection::Impossible);
            }
        }
        let undecided = !(joined.justified | joined.forbidden);
        if self.debts[0] | other.debts[0] | roles.leaving & undecided != 0 {
            joined.settle_debts([&self.debts, &other.debts], roles)?;
        }
        joined.restrict(undecided & roles.open_in, undecided & roles.open_out);
        let stranded = roles.guessed & roles.open_out & !roles.open_in & undecided;
        if stranded != 0 && stranded & !joined.reach.iter().fold(0, |all, row| all | row) != 0 {
            return Err(Rejection::Impossible);
        }
        joined.justified &= roles.open_out;
        joined.forbidden &= roles.open_in | roles.guessed & roles.open_out;
        Ok(joined)
    }
}
