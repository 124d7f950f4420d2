//! Gives a problem's variables their levels in a diagram.
//!
//! The order is one of *units*: a group, named by its first outcome, or a variable outside the
//! groups, whose outcomes are false and true. A unit's levels spell the number of its outcome in
//! binary, highest bit first. A bit that no outcome could have set is not looked at, so every
//! assignment of the levels means an outcome.

use std::ops::Range;

use stablec_core::{Lit, Var};

use super::store::{Bdd, Store};
use crate::maps::VarMap;
use crate::problem::Problem;

pub(crate) struct Levels<'a> {
    problem: &'a Problem,
    pub units: Vec<Var>,
    /// For each variable of a unit: the unit's position, and the outcome at which it is true.
    places: VarMap<(u32, u32)>,
    /// For each position, and one beyond: its first level.
    starts: Vec<u32>,
    /// For each level, the position of its unit.
    positions: Vec<u32>,
}

impl<'a> Levels<'a> {
    pub(crate) fn new(problem: &'a Problem, units: Vec<Var>) -> Self {
        let mut places = VarMap::new(problem.program.var_count(), (u32::MAX, 0));
        let (mut starts, mut positions) = (vec![0], Vec::new());
        for (position, &unit) in (0..).zip(&units) {
            debug_assert!(problem.unit(unit) == unit && places[unit].0 == u32::MAX);
            places[unit] = (position, 1);
            let group = problem.group(unit);
            (0..).zip(group).for_each(|(outcome, &var)| places[var] = (position, outcome));
            let bits = group.len().max(2).next_power_of_two().ilog2();
            positions.extend((0..bits).map(|_| position));
            starts.push(positions.len() as u32);
        }
        Self { problem, units, places, starts, positions }
    }

    #[inline]
    pub(crate) fn position(&self, var: Var) -> usize {
        self.places[var].0 as usize
    }

    #[inline]
    pub(crate) fn first_level(&self, position: usize) -> u32 {
        self.starts[position]
    }

    /// The position of the first unit that a function depends on; for a constant, one beyond all.
    #[inline]
    pub(crate) fn top(&self, store: &Store, function: Bdd) -> usize {
        self.positions
            .get(store.level(function) as usize)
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

    pub(crate) fn literal(&self, store: &mut Store, lit: Lit) -> Bdd {
        let (position, outcome) = self.places[lit.var()];
        let (position, mut function) = (position as usize, Bdd::TRUE);
        let count = self.outcome_count(position);
        for (bit, level) in (self.starts[position]..self.starts[position + 1]).rev().enumerate() {
            if outcome >> bit & 1 == 1 {
                function = store.node(level, [Bdd::FALSE, function]);
            } else if (outcome >> bit | 1) << bit < count {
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
            store.branches(function, level)[(outcome >> (end - 1 - level) & 1) as usize]
        })
    }

    /// Writes what is left of a function under each outcome of the unit at its top. Outcomes that
    /// it does not tell apart come in ranges, each a power of two long unless it ends the unit.
    pub(crate) fn cases(&self, store: &Store, function: Bdd, cases: &mut Vec<(Bdd, Range<u32>)>) {
        let position = self.top(store, function);
        let (end, count) = (self.starts[position + 1], self.outcome_count(position));
        cases.clear();
        let mut outcome = 0;
        while outcome < count {
            let (mut rest, mut level) = (function, self.starts[position]);
            while store.level(rest) < end {
                level += 1;
                rest = store.branches(rest, level - 1)[(outcome >> (end - level) & 1) as usize];
            }
            let next = (outcome + (1 << (end - level))).min(count);
            cases.push((rest, outcome..next));
            outcome = next;
        }
    }
}
