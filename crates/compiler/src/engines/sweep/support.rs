//! What a subtree shows of its loops: who supports whom among the atoms on its boundary.
//!
//! # The question
//!
//! Fix the choices and the guessed values. With linear recursion, each rule of a loop whose other
//! literals hold is an *edge* from its recursive atom to its head, or without such an atom a *source* at
//! its head. An atom is *justified* if a path of edges leads to it from a source. The guesses are a stable
//! model exactly if each atom guessed true is justified, and no atom guessed false is.
//!
//! # The summary
//!
//! A subtree sees some of the edges. The rest of the program can only add sources and edges at atoms on
//! the boundary, each of which has a *slot*, and it can only ask about those. So it is enough to keep:
//!
//! - `justified`: the slots that the subtree's own sources reach.
//! - `reach`: which slots would be justified if which others were.
//! - `forbidden`: the slots that must never be justified, as that would justify an atom guessed false.
//! - `debts`: for each atom guessed true that is not justified and that no rule outside reads any more, the
//!   slots that would justify it. One of them must be justified in the end.
//!
//! An atom guessed true that is still read outside needs no entry: it is guessed and not forbidden.
//!
//! [`Support::join`] keeps this meaning, and rejects only what no rest could make stable. At the root no
//! slot is open, so every debt has been paid or has caused a rejection, and the state that is left stands
//! for just the stable models. `twin` compares that with a plain search for paths.
//!
//! The summary also leaves out whatever the rest cannot use, so that equal meanings tend to be equal bits.

use std::hash::Hash;

use bytemuck::{Pod, Zeroable};

use crate::plans::SLOT_COUNT;
use crate::race::Work;
use crate::tuning::sweep::{LOOP_PAIR, PLAIN_PAIR};

#[cfg(test)]
mod twin;

/// A set of slots.
pub(crate) type Slots = u16;
const _: () = assert!(Slots::BITS as usize == SLOT_COUNT);
/// Fills a state up to one cache line.
const MOST_DEBTS: usize = 10;

/// The slots at one node of the plan, by what may still happen to their atoms.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SlotRoles {
    /// On the boundary of both children. At a leaf all count as shared, so that a join with the empty
    /// summary brings a rule's own to normal form.
    pub shared: Slots,
    /// Their atom's value is guessed: if it is not forbidden, it must be justified in the end.
    pub guessed: Slots,
    /// Their atom heads a rule outside the subtree, so a path can still come in through them.
    pub open_in: Slots,
    /// Their atom stands in a recursive body outside the subtree, so a path can still go out.
    pub open_out: Slots,
    /// Guessed, and the last recursive body that their atom stands in has just come in. From here
    /// on, a debt stands for the atom.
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

    /// The summary of two subtrees together.
    fn join(&self, other: &Self, roles: &SlotRoles) -> Result<Self, Rejection>;

    /// Forgets what cannot matter if the rest of the program demands nothing more of any loop.
    fn narrow(&mut self);

    /// Forgets what cannot matter if the rest of the program has no *source*: no rule that derives an
    /// atom on a loop from outside the loop.
    fn starve(&mut self) -> Result<(), Rejection>;

    /// All the bits that a join can set, if these two have all the bits of the two tables.
    fn envelope(&self, other: &Self, roles: &SlotRoles) -> Self;

    /// Its bits, for packing into a table.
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
    /// Atoms that a path from a source reaches.
    justified: Slots,
    /// Atoms that must never be justified: those guessed false, and those that reach one.
    forbidden: Slots,
    /// Sets of which a member must be justified, on behalf of an atom guessed true that has left.
    /// None contains another. They are in descending order, padded with empty sets.
    debts: [Slots; MOST_DEBTS],
}

/// The members of a set. The remainder tells the compiler that each is a valid index.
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
        // These atoms are guessed true, and will each be justified or else cause a rejection.
        let owing = roles.guessed & roles.open_out & undecided;
        let mut owe = |debt: Slots| {
            if debt & self.justified != 0 {
                return Ok(());
            }
            // The other child may have brought new paths to the members, and may have forbidden some.
            let payers = (debt | self.supporters(debt)) & undecided;
            // Any path that pays the debt enters this subtree for the last time at an open slot.
            match payers & roles.open_in {
                0 => Err(Rejection::Impossible),
                // When that atom is justified, so is the one that this debt stands for.
                _ if payers & owing != 0 => Ok(()),
                payers => self.add_debt(payers),
            }
        };
        for debts in inherited {
            debts.iter().take_while(|&&debt| debt != 0).try_for_each(|&debt| owe(debt))?;
        }
        each(roles.leaving & undecided).try_for_each(|slot| owe(1 << slot))
    }

    /// Whatever pays a set also pays its supersets. So the debt is needless beside a subset of itself, and
    /// otherwise replaces its supersets.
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
            // Nothing is demanded inside either, so it no longer matters what is justified.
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
        // 1. Paths. Both sides are transitive, so a new path changes sides only at shared slots. Warshall's
        // algorithm with just those as pivots therefore makes the union transitive.
        for pivot in each(roles.shared) {
            let onward = joined.reach[pivot];
            joined.reach.iter_mut().for_each(|row| *row |= onward & all_if(*row >> pivot & 1 != 0));
        }
        // 2. Sources. Each side has followed its own edges, so a justification spreads further only from a
        // shared slot that has it already, and one step of the transitive `reach` takes it all the way.
        each(joined.justified & roles.shared)
            .for_each(|slot| joined.justified |= joined.reach[slot]);
        // 3. Atoms guessed false. Whatever reaches a forbidden slot is forbidden too. That is a
        // contradiction if it is justified already, or is guessed true and so has to be.
        if joined.forbidden != 0 {
            let wanted = joined.justified | roles.guessed & !joined.forbidden;
            joined.forbidden |= joined.supporters(joined.forbidden);
            if joined.forbidden & wanted != 0 {
                return Err(Rejection::Impossible);
            }
        }
        // 4. Atoms guessed true. This needs the paths into slots that are about to be forgotten.
        let undecided = !(joined.justified | joined.forbidden);
        if self.debts[0] | other.debts[0] | roles.leaving & undecided != 0 {
            joined.settle_debts([&self.debts, &other.debts], roles)?;
        }
        // 5. Forgetting. The rest can use a path only if it can get in at its start and out at its end. A
        // justified start has had its effect, a forbidden one never will, and a justified end gains nothing.
        // A forbidden end has made its start forbidden.
        joined.restrict(undecided & roles.open_in, undecided & roles.open_out);
        // An atom guessed true with no rule outside, and no path into it, is lost. It would be rejected
        // when it leaves; doing it now keeps the tables smaller.
        let stranded = roles.guessed & roles.open_out & !roles.open_in & undecided;
        if stranded != 0 && stranded & !joined.reach.iter().fold(0, |all, row| all | row) != 0 {
            return Err(Rejection::Impossible);
        }
        // A justification matters where a path can go on, and a ban where one can come in. A guessed atom
        // that is still read keeps its ban, as it would otherwise pass for one guessed true.
        joined.justified &= roles.open_out;
        joined.forbidden &= roles.open_in | roles.guessed & roles.open_out;
        Ok(joined)
    }
}
