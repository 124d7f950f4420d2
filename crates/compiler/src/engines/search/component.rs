//! Components of the justified residual program, stored on three stacks.

use std::ops::Range;

use stablec_core::{Lit, Var};

use super::cache::Key;

/// A variable of a component: either open, or *owed*, which is true but not yet justified.
#[derive(Clone, Copy, Default)]
pub(crate) struct Member(Lit);

impl Member {
    #[inline]
    pub(crate) fn new(var: Var, is_owed: bool) -> Self {
        Self(var.lit(!is_owed))
    }

    #[inline]
    pub(crate) fn var(self) -> Var {
        self.0.var()
    }

    #[inline]
    pub(crate) fn is_owed(self) -> bool {
        !self.0.is_positive()
    }

    /// A literal that is distinct for each variable and status.
    #[inline]
    pub(crate) fn tag(self) -> Lit {
        self.0
    }
}

/// A part of the residual program that shares no variable with the rest.
#[derive(Clone, Default)]
pub(crate) struct Component {
    pub key: Key,
    pub members: Range<usize>,
    /// Sorted by head.
    pub rules: Range<usize>,
    /// Those that are not binary. The binary ones follow from the members.
    pub clauses: Range<usize>,
}

/// The heights of the stacks.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark([usize; 3]);

#[derive(Default)]
pub(crate) struct Stacks {
    pub members: Vec<Member>,
    pub rules: Vec<u32>,
    pub clauses: Vec<u32>,
}

impl Stacks {
    /// Makes room for a component, whose ranges start empty and grow as it is filled.
    pub(crate) fn reserve(&mut self, key: Key, [members, rules, clauses]: [usize; 3]) -> Component {
        let Mark([a, b, c]) = self.mark();
        self.members.resize(a + members, Member::default());
        self.rules.resize(b + rules, 0);
        self.clauses.resize(c + clauses, 0);
        Component { key, members: a..a, rules: b..b, clauses: c..c }
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark([self.members.len(), self.rules.len(), self.clauses.len()])
    }

    pub(crate) fn truncate(&mut self, Mark([members, rules, clauses]): Mark) {
        self.members.truncate(members);
        self.rules.truncate(rules);
        self.clauses.truncate(clauses);
    }

    pub(crate) fn bytes(&self) -> usize {
        4 * self.mark().0.iter().sum::<usize>()
    }
}
