//! The current assignment, in the order it was made, with the reason for each literal.

use stablec_core::{Lit, Var};

use super::clauses::ClauseRef;
use super::sums::InequalityId;
use crate::maps::{LitMap, VarMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Open,
    True,
    False,
}

/// The clause that forced a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// A decision, a unit clause, or a copy variable.
    None,
    /// A binary clause, by its other literal.
    Binary(Lit),
    Clause(ClauseRef),
    /// A loop formula, by its position among the unfounded sets in force.
    Loop(u32),
    /// An inequality, with the number of its terms that were false.
    Sum(InequalityId, u32),
}

pub(crate) struct Trail {
    values: LitMap<Value>,
    levels: VarMap<u32>,
    pub reasons: VarMap<Reason>,
    pub lits: Vec<Lit>,
    /// For each level above 0: where it starts, and whether its first literal is a decision.
    pub starts: Vec<(usize, bool)>,
}

impl Trail {
    pub(crate) fn new(var_count: usize) -> Self {
        Self {
            values: LitMap::new(var_count, Value::Open),
            levels: VarMap::new(var_count, 0),
            reasons: VarMap::new(var_count, Reason::None),
            lits: Vec::with_capacity(var_count),
            starts: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn value(&self, lit: Lit) -> Value {
        self.values[lit]
    }

    #[inline]
    pub(crate) fn is_true(&self, lit: Lit) -> bool {
        self.values[lit] == Value::True
    }

    #[inline]
    pub(crate) fn is_false(&self, lit: Lit) -> bool {
        self.values[lit] == Value::False
    }

    #[inline]
    pub(crate) fn is_open(&self, var: Var) -> bool {
        self.values[var.positive()] == Value::Open
    }

    #[inline]
    pub(crate) fn level(&self) -> u32 {
        self.starts.len() as u32
    }

    #[inline]
    pub(crate) fn level_of(&self, var: Var) -> u32 {
        self.levels[var]
    }

    #[inline]
    pub(crate) fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(self.is_open(lit.var()));
        self.values[lit] = Value::True;
        self.values[!lit] = Value::False;
        self.levels[lit.var()] = self.level();
        self.reasons[lit.var()] = reason;
        self.lits.push(lit);
    }

    /// Assigns a literal that holds in every model. It counts as of level 0, wherever it stands.
    pub(crate) fn assign_unit(&mut self, lit: Lit) {
        self.assign(lit, Reason::None);
        self.levels[lit.var()] = 0;
    }

    pub(crate) fn open_level(&mut self, by_decision: bool) {
        self.starts.push((self.lits.len(), by_decision));
    }

    pub(crate) fn close_level(&mut self) {
        let (start, _) = self.starts.pop().expect("level 0 is never closed");
        for lit in self.lits.drain(start..) {
            self.values[lit] = Value::Open;
            self.values[!lit] = Value::Open;
        }
    }
}
