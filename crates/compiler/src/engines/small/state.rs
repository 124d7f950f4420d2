//! A formula as sets of bits, and what is left of it as two such sets.

use std::array::from_fn;

use stablec_core::{Lit, Var};

use crate::cnf::{Formula, Role, scramble};
use crate::race::Work;
use crate::tuning::small::{ASSIGNMENT, CLAUSE, VARIABLE};

/// A set of variables.
pub(super) type Vars = u128;

/// A set of clauses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Clauses<const W: usize>([u64; W]);

impl<const W: usize> Clauses<W> {
    const NONE: Self = Self([0; W]);

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] & other.0[at]))
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] | other.0[at]))
    }

    #[inline(always)]
    fn without(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] & !other.0[at]))
    }

    #[inline(always)]
    fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

#[inline(always)]
pub(super) fn members(mut vars: Vars) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (vars != 0).then(|| vars.trailing_zeros() as usize % 128);
        vars &= vars.wrapping_sub(1);
        lowest
    })
}

/// The open variables and the live clauses, of the whole or of a component.
#[derive(Clone, Copy)]
pub(super) struct State<const W: usize> {
    pub open: Vars,
    live: Clauses<W>,
}

impl<const W: usize> State<W> {
    #[inline(always)]
    pub(super) fn key(&self, salts: &[u128]) -> u128 {
        let pairs = self.live.0.as_chunks::<2>().0.iter();
        let pairs = pairs.map(|&[low, high]| u128::from(high) << 64 | u128::from(low));
        let parts = pairs.chain([self.open]).zip(salts);
        parts.fold(0, |key, (part, salt)| key.wrapping_add(scramble(scramble(part ^ salt))))
    }
}

pub(super) struct Tables<const W: usize> {
    /// For each variable, the clauses of its negative and of its positive literal, and both together.
    signed: [[Clauses<W>; 2]; 128],
    holders: [Clauses<W>; 128],
    /// For each clause, by word and place, its variables and those of its positive literals.
    vars: [[Vars; 64]; W],
    positive: [[Vars; 64]; W],
    pub counted: Vars,
    hidden: Vars,
    pub whole: State<W>,
}

impl<const W: usize> Tables<W> {
    pub(super) fn new(formula: &Formula) -> Box<Self> {
        let having = |role| {
            formula
                .vars()
                .filter(|&var| formula.roles[var] == role)
                .map(|var| 1 << var.index())
                .sum()
        };
        let mut tables = Box::new(Self {
            signed: [[Clauses::NONE; 2]; 128],
            holders: [Clauses::NONE; 128],
            vars: [[0; 64]; W],
            positive: [[0; 64]; W],
            counted: having(Role::Counted),
            hidden: having(Role::Hidden),
            whole: State {
                open: formula.vars().map(|var| 1 << var.index()).sum(),
                live: Clauses::NONE,
            },
        });
        for (at, clause) in formula.clauses.iter().enumerate() {
            let (word, place) = (at / 64, at % 64);
            tables.whole.live.0[word] |= 1 << place;
            for lit in clause {
                let var = lit.var().index();
                tables.signed[var][usize::from(lit.is_positive())].0[word] |= 1 << place;
                tables.holders[var].0[word] |= 1 << place;
                tables.vars[word][place] |= 1 << var;
                tables.positive[word][place] |= Vars::from(lit.is_positive()) << var;
            }
        }
        tables
    }

    /// Makes a literal true and propagates. Returns the variables that became true, or `None` on a
    /// conflict. A hidden variable with one sign left takes that sign.
    #[inline(always)]
    pub(super) fn assume(&self, state: &mut State<W>, lit: Lit, work: &mut Work) -> Option<Vars> {
        let (mut var, mut value) = (lit.var().index() % 128, lit.is_positive());
        let (mut trues, mut shortened) = (0, Clauses::NONE);
        'assign: loop {
            state.open ^= 1 << var;
            trues |= Vars::from(value) << var;
            state.live = state.live.without(self.signed[var][usize::from(value)]);
            shortened = shortened.or(self.holders[var]).and(state.live);
            *work += ASSIGNMENT;
            for word in 0..W {
                while shortened.0[word] != 0 {
                    let place = shortened.0[word].trailing_zeros() as usize % 64;
                    shortened.0[word] &= shortened.0[word] - 1;
                    let left = self.vars[word][place] & state.open;
                    *work += CLAUSE;
                    if left & left.wrapping_sub(1) == 0 {
                        var = members(left).next()?;
                        value = self.positive[word][place] & left != 0;
                        continue 'assign;
                    }
                }
            }
            break;
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for var in members(state.open & self.hidden) {
                *work += VARIABLE;
                if self.signed[var].iter().any(|side| side.and(state.live).is_empty()) {
                    state.live = state.live.without(self.holders[var]);
                    state.open ^= 1 << var;
                    has_changed = true;
                }
            }
        }
        Some(trues)
    }

    /// Takes the component of its lowest variable out of a state.
    #[inline(always)]
    pub(super) fn take_component(&self, state: &mut State<W>, work: &mut Work) -> State<W> {
        let mut frontier = state.open & state.open.wrapping_neg();
        let whole = *state;
        while frontier != 0 {
            state.open ^= frontier;
            if state.open == 0 {
                state.live = Clauses::NONE;
                break;
            }
            let reached = members(frontier)
                .fold(Clauses::NONE, |all, var| all.or(self.holders[var]))
                .and(state.live);
            *work +=
                VARIABLE * Work::from(frontier.count_ones()) + CLAUSE * Work::from(reached.len());
            state.live = state.live.without(reached);
            frontier = 0;
            for (mut bits, vars) in reached.0.into_iter().zip(&self.vars) {
                while bits != 0 {
                    frontier |= vars[bits.trailing_zeros() as usize % 64];
                    bits &= bits - 1;
                }
            }
            frontier &= state.open;
        }
        State { open: whole.open ^ state.open, live: whole.live.without(state.live) }
    }

    /// The literal to decide first: the commoner one of the variable in the most clauses.
    #[inline(always)]
    pub(super) fn choose(&self, state: &State<W>, work: &mut Work) -> Lit {
        let is_existential = state.open & self.counted == 0;
        let candidates = if is_existential { state.open } else { state.open & !self.hidden };
        *work += 2 * VARIABLE * Work::from(candidates.count_ones());
        let mut best = 0;
        for var in members(candidates) {
            best = best.max((self.holders[var].and(state.live).len() as usize) << 7 | var);
        }
        let [negative, positive] = self.signed[best % 128];
        Var::from_index(best % 128)
            .lit(positive.and(state.live).len() > negative.and(state.live).len())
    }
}
