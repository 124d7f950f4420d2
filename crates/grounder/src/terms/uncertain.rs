//! The terms that stand for lists whose elements depend on the world. The engine says what they mean.

use super::{Symbol, Term, Terms};

/// The elements of the engine's list `id` from one of its steps on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct UncertainList {
    pub(crate) id: u32,
    pub(crate) step: u32,
    /// Whether the term is used only in worlds where the list has an element.
    pub(crate) is_filled: bool,
}

impl Terms {
    pub(crate) fn uncertain(&mut self, list: UncertainList) -> Term {
        let args =
            [list.id, list.step, list.is_filled.into()].map(|part| self.integer(part.into()));
        let term = self.make(Symbol::UNCERTAIN, &args);
        self.with_uncertain.insert(term);
        term
    }

    /// Whether a term is an uncertain list, or has one within.
    #[inline]
    pub(crate) fn has_uncertain(&self, term: Term) -> bool {
        !self.with_uncertain.is_empty() && term.is_compound() && self.with_uncertain.contains(&term)
    }

    #[inline]
    pub(crate) fn as_uncertain(&self, term: Term) -> Option<UncertainList> {
        self.has_uncertain(term).then_some(())?;
        let args = self.split(term, Symbol::UNCERTAIN)?;
        let [id, step, is_filled] = args.map(|arg| Some(self.as_integer(arg)? as u32));
        Some(UncertainList { id: id?, step: step?, is_filled: is_filled? == 1 })
    }

    /// The uncertain lists in a term, from left to right.
    pub(crate) fn uncertain_lists(&self, term: Term) -> impl Iterator<Item = UncertainList> + '_ {
        let mut stack = Vec::from_iter(self.has_uncertain(term).then_some(term));
        std::iter::from_fn(move || {
            loop {
                let term = stack.pop()?;
                if let list @ Some(_) = self.as_uncertain(term) {
                    return list;
                }
                stack.extend(self.args(term).iter().rev().filter(|&&arg| self.has_uncertain(arg)));
            }
        })
    }
}
