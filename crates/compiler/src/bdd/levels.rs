//! Gives a problem's variables their levels in a diagram.
//!
//! The order is one of *units*: a group, named by its first outcome, or a variable outside the
//! groups, whose outcomes are false and true. A unit's levels spell the number of its outcome in
//! binary, highest bit first. A bit that no outcome could have set is not looked at, so every
//! assignment of the levels means an outcome.
//!
//! For example, the three outcomes of a group are `00`, `01` and `1x`. The *position* of a unit is its
//! place in the order.

use std::ops::Range;

use stablec_core::{Lit, Var};

use super::store::{Bdd, Level, Store};
use crate::maps::VarMap;
use crate::problem::Problem;

/// The position of a variable's unit, and the outcome at which the variable is true.
#[derive(Clone, Copy)]
struct Place {
    position: u32,
    outcome: u32,
}

const UNPLACED: Place = Place { position: u32::MAX, outcome: 0 };

pub(crate) struct Levels<'a> {
    problem: &'a Problem,
    pub units: Vec<Var>,
    places: VarMap<Place>,
    /// For each position, and one beyond: its first level.
    starts: Vec<usize>,
    /// For each level, the position of its unit.
    positions: Vec<u32>,
}

impl<'a> Levels<'a> {
    pub(crate) fn new(problem: &'a Problem, units: Vec<Var>) -> Self {
        let mut places = VarMap::new(problem.program.var_count(), UNPLACED);
        let (mut starts, mut positions) = (vec![0], Vec::new());
        for (position, &unit) in (0..).zip(&units) {
            debug_assert!(problem.unit(unit) == unit && places[unit].position == UNPLACED.position);
            places[unit] = Place { position, outcome: 1 };
            let group = problem.group(unit);
            (0..).zip(group).for_each(|(outcome, &var)| places[var] = Place { position, outcome });
            let bits = group.len().max(2).next_power_of_two().ilog2();
            positions.extend((0..bits).map(|_| position));
            starts.push(positions.len());
        }
        Self { problem, units, places, starts, positions }
    }

    #[inline]
    pub(crate) fn position(&self, var: Var) -> usize {
        self.places[var].position as usize
    }

    /// Whether the variable's unit is in the order.
    #[inline]
    pub(crate) fn holds(&self, var: Var) -> bool {
        self.places[var].position != UNPLACED.position
    }

    #[inline]
    pub(crate) fn first_level(&self, position: usize) -> Level {
        Level::from_index(self.starts[position])
    }

    /// The position of the first unit that a function depends on; for a constant, one beyond all.
    #[inline]
    pub(crate) fn top(&self, store: &Store, function: Bdd) -> usize {
        self.positions
            .get(store.level(function).index())
            .map_or(self.units.len(), |&at| at as usize)
    }

    pub(crate) fn outcome_count(&self, position: usize) -> u32 {
        match self.problem.group(self.units[position]) {
            [] => 2,
            group => group.len() as u32,
        }
    }

    /// The literal of the problem that says that a unit takes this outcome.
    pub(crate) fn outcome(&self, position: usize, outcome: u32) -> Lit {
        let unit = self.units[position];
        match self.problem.group(unit) {
            [] => unit.lit(outcome == 1),
            group => group[outcome as usize].positive(),
        }
    }

    /// The function that holds where the literal does. It is built from the lowest bit up.
    pub(crate) fn literal(&self, store: &mut Store, lit: Lit) -> Bdd {
        let Place { position, outcome } = self.places[lit.var()];
        let (position, mut function) = (position as usize, Bdd::TRUE);
        let count = self.outcome_count(position);
        for (bit, level) in (self.starts[position]..self.starts[position + 1]).rev().enumerate() {
            let level = Level::from_index(level);
            if outcome >> bit & 1 == 1 {
                function = store.node(level, [Bdd::FALSE, function]);
            } else if (outcome >> bit | 1) << bit < count {
                // Some outcome has the same higher bits and this one set, so it must be looked at.
                function = store.node(level, [function, Bdd::FALSE]);
            }
        }
        function.negated_if(!lit.is_positive())
    }

    /// What is left of a function if the unit at its top, or above it, takes this outcome.
    #[inline]
    pub(crate) fn given(&self, store: &Store, function: Bdd, position: usize, outcome: u32) -> Bdd {
        let end = self.starts[position + 1];
        (self.starts[position]..end).fold(function, |function, level| {
            store.branches(function, Level::from_index(level))
                [(outcome >> (end - 1 - level) & 1) as usize]
        })
    }

    /// Writes what is left of some functions under each outcome of the first unit that any depends
    /// on, and returns its position. Outcomes that none tells apart come in ranges, each a power of
    /// two long unless it ends the unit.
    #[inline]
    pub(crate) fn cases<const N: usize>(
        &self,
        store: &Store,
        functions: [Bdd; N],
        cases: &mut Vec<([Bdd; N], Range<u32>)>,
    ) -> usize {
        let top_level = |rests: [Bdd; N]| {
            rests.iter().fold(usize::MAX, |top, &rest| top.min(store.level(rest).index()))
        };
        let position = self.positions[top_level(functions)] as usize;
        let (end, count) = (self.starts[position + 1], self.outcome_count(position));
        cases.clear();
        let mut outcome = 0;
        while outcome < count {
            let (mut rests, mut level) = (functions, self.starts[position]);
            while level < end && top_level(rests) < end {
                let bit = (outcome >> (end - 1 - level) & 1) as usize;
                rests = rests.map(|rest| store.branches(rest, Level::from_index(level))[bit]);
                level += 1;
            }
            // The levels that were not reached make no difference.
            let next = (outcome + (1 << (end - level))).min(count);
            cases.push((rests, outcome..next));
            outcome = next;
        }
        position
    }
}
