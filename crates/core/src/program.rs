//! Ground programs: the ASP-SAT programs of Aziz, Chu, Muise and Stuckey, with many-valued choices.

use crate::{Lists, Lit, Var};

/// What makes a variable true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarKind {
    /// Chosen freely: a random choice, a choice atom, a variable of a CNF.
    Standard,
    /// True exactly when its rules derive it.
    Founded,
}

/// `head` is derived when all of `body` holds. A negative literal is negation as failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rule<'a> {
    /// A founded variable.
    pub head: Var,
    /// A conjunction; empty for a fact.
    pub body: &'a [Lit],
}

/// A note that `head` holds exactly when the weights of the true `terms` add up to `bound` or more.
/// Its rules say so too, at far greater length. No part of the stable interface.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sum {
    pub head: Var,
    /// Each weight is above 0.
    pub terms: Vec<(Lit, i64)>,
    pub bound: i64,
}

/// A ground program.
///
/// An assignment is a *stable model* if it satisfies every clause, makes exactly one variable of
/// each group true, and its true founded variables are the least model of the rules, reading
/// negative literals and standard variables from the assignment. Bodies and clauses may repeat a
/// literal or hold it with both signs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    kinds: Vec<VarKind>,
    heads: Vec<Var>,
    bodies: Lists<Lit>,
    clauses: Lists<Lit>,
    groups: Lists<Var>,
    sums: Vec<Sum>,
}

impl Program {
    /// The program without variables, which has one model.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable.
    pub fn add_var(&mut self, kind: VarKind) -> Var {
        self.kinds.push(kind);
        Var::from_index(self.kinds.len() - 1)
    }

    /// Adds a rule. Panics unless `head` is a founded variable.
    pub fn add_rule(&mut self, head: Var, body: impl IntoIterator<Item = Lit>) {
        assert_eq!(self.kind(head), VarKind::Founded, "only a founded variable heads a rule");
        self.sums.clear();
        self.heads.push(head);
        self.bodies.push(body);
    }

    /// Requires one of these literals to hold: `:- a, not b` is the clause `¬a ∨ b`.
    pub fn add_clause(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clauses.push(clause);
    }

    /// Makes these variables the outcomes of one many-valued choice: exactly one is true. They must
    /// be standard, distinct, in no other group, and at least one.
    pub fn add_group(&mut self, outcomes: impl IntoIterator<Item = Var>) {
        self.groups.push(outcomes);
        let outcomes = &self.groups[self.groups.len() - 1];
        assert!(!outcomes.is_empty(), "a group has an outcome");
        assert!(outcomes.iter().all(|&var| self.kind(var) == VarKind::Standard));
    }

    /// Notes what the rules of some atoms come to. A further rule may change that, and so drops the notes.
    #[doc(hidden)]
    pub fn note_sums(&mut self, sums: Vec<Sum>) {
        self.sums = sums;
    }

    #[doc(hidden)]
    pub fn sums(&self) -> &[Sum] {
        &self.sums
    }

    /// The number of variables.
    pub fn var_count(&self) -> usize {
        self.kinds.len()
    }

    /// All variables, in order.
    pub fn vars(&self) -> impl DoubleEndedIterator<Item = Var> + ExactSizeIterator + Clone + use<> {
        (0..self.var_count()).map(Var::from_index)
    }

    /// Whether `var` is standard or founded.
    #[inline]
    pub fn kind(&self, var: Var) -> VarKind {
        self.kinds[var.index()]
    }

    /// The rule at this position of [`rules`](Self::rules).
    #[inline]
    pub fn rule(&self, position: usize) -> Rule<'_> {
        Rule { head: self.heads[position], body: &self.bodies[position] }
    }

    /// The rules, in the order they were added.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone {
        self.heads.iter().zip(self.bodies.iter()).map(|(&head, body)| Rule { head, body })
    }

    /// The constraints, as clauses.
    pub fn clauses(&self) -> &Lists<Lit> {
        &self.clauses
    }

    /// The many-valued choices.
    pub fn groups(&self) -> &Lists<Var> {
        &self.groups
    }
}
