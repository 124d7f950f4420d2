//! Patterns that say no more of a list than how long it is.
//!
//! `[_,_,_|_]` has a match for each three elements that a list may begin with. If nothing reads its
//! variables, a test of the length gives the same answers.

use rustc_hash::FxHashSet;

use crate::Error;
use crate::database::Instruction;
use crate::engine::Engine;
use crate::engine::bindings::Value;
use crate::engine::machine::Use;
use crate::engine::tables::GLOBAL;
use crate::terms::{Symbol, Term};

/// A shorter pattern has no more matches than the list has elements.
const SHORTEST: usize = 2;

/// A list of variables that are all different.
pub(in crate::engine) struct Blank {
    length: usize,
    /// Whether it ends in a variable too.
    is_open: bool,
    slots: FxHashSet<u32>,
}

impl Engine<'_, '_> {
    /// Runs `=` or `\=` on an uncertain list and a blank pattern, if that is what the sides are.
    pub(in crate::engine) fn match_blank(
        &mut self,
        goal: Value,
        is_same: bool,
    ) -> Result<Option<bool>, Error> {
        let [left, right] = [0, 1].map(|at| goal.with(self.database.terms.args(goal.term)[at]));
        for (list, pattern) in [(left, right), (right, left)] {
            let list = self.copy(list);
            let terms = &self.database.terms;
            if list.is_ground()
                && terms.as_uncertain(terms.elements(list).1).is_some()
                && let Some(blank) = self.as_blank(pattern)
                && (!is_same || self.is_unread(&blank))
            {
                if !is_same {
                    self.note_dependence_on_mode(goal);
                }
                return self.test_length(list, &blank, is_same).map(Some);
            }
        }
        Ok(None)
    }

    pub(in crate::engine) fn as_blank(&self, pattern: Value) -> Option<Blank> {
        let (mut rest, mut slots) = (self.bindings.resolve(pattern), FxHashSet::default());
        while let Some([item, tail]) = self.database.terms.split(rest.term, Symbol::CONS) {
            let item = self.bindings.resolve(rest.with(item));
            (item.term.is_var() && slots.insert(item.base)).then_some(())?;
            rest = self.bindings.resolve(rest.with(tail));
        }
        let (length, is_open) = (slots.len(), rest.term.is_var());
        let ends_well = if is_open { slots.insert(rest.base) } else { rest.term == Term::NIL };
        (ends_well && length >= SHORTEST).then_some(Blank { length, is_open, slots })
    }

    /// Whether its variables are neither in the goals after the current one, nor in the head, nor
    /// among those that name the clause's random choice.
    pub(in crate::engine) fn is_unread(&mut self, blank: &Blank) -> bool {
        let (head, database) = (self.head(), &self.database);
        let code = database.code[self.current.next as usize..].iter();
        let goals =
            code.take_while(|next| !matches!(next, Instruction::Derive)).filter_map(|next| {
                if let Instruction::Call(goal, _) = next { Some(*goal) } else { None }
            });
        let instance = database.statement_of(self.current.clause).instance;
        let mut readers =
            goals.chain([head.term]).chain((instance != Term::NONE).then_some(instance));
        !readers.any(|reader| {
            let is_its = |slot| blank.slots.contains(&slot);
            self.bindings.any_free(&database.terms, head.with(reader), is_its)
        })
    }

    /// Goes on in the worlds where a ground list fits a pattern, or in those where it does not.
    pub(in crate::engine) fn test_length(
        &mut self,
        list: Term,
        blank: &Blank,
        fits: bool,
    ) -> Result<bool, Error> {
        let (terms, length) = (&mut self.database.terms, blank.length as i64);
        let (relation, bound) = match (blank.is_open, fits) {
            (true, true) => (Symbol::GREATER, length - 1),
            (true, false) => (Symbol::LESS, length),
            (false, true) => (Symbol::UNIFY, length),
            (false, false) => (Symbol::DIFFER, length),
        };
        let (found, bound) = (Term::var(0), terms.integer(bound));
        let goals =
            [terms.make(Symbol::LENGTH, &[list, found]), terms.make(relation, &[found, bound])];
        let test = terms.conjunction(&goals);
        let test = self.bindings.fresh(&self.database.terms, test);
        let (test, id) = self.as_goal(test)?;
        self.call_in(GLOBAL, test, id, Use::Answers(test))
    }
}
