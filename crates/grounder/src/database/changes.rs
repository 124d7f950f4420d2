//! Changes to the program while it is being grounded.

use stablec_text::InputError;

use super::{ClauseId, Database, Origin, PredicateId};
use crate::builtins::{Builtin, Change};
use crate::terms::Term;

impl Database<'_> {
    /// Whether the program mentions a built-in that changes it.
    pub(crate) fn may_change(&self) -> bool {
        self.predicates
            .iter()
            .any(|predicate| matches!(predicate.builtin, Some(Builtin::Change(_))))
    }

    /// Runs a built-in that adds to the program, from a statement at `origin`.
    pub(crate) fn extend(
        &mut self,
        change: Change,
        goal: Term,
        origin: Option<Origin>,
    ) -> Result<(), InputError> {
        self.note_change();
        if change == Change::Assert {
            self.add_sentence(self.terms.args(goal)[0], origin)?;
        } else {
            self.request(goal, origin);
        }
        self.finish_loading()
    }

    /// The predicate whose clauses are those that are written for `id`.
    pub(crate) fn written_for(&self, id: PredicateId) -> PredicateId {
        self.predicate(id).positive.unwrap_or(id)
    }

    /// Takes clauses from a predicate, which may be called from now on even if it has none.
    pub(crate) fn remove(&mut self, id: PredicateId, removed: &[ClauseId]) {
        self.note_change();
        let predicate = self.predicate_mut(id);
        predicate.clauses.retain(|clause| removed.binary_search(clause).is_err());
        predicate.indexes.clear();
        predicate.is_defined = true;
        for &clause in removed {
            let head = self.clauses[clause as usize].head;
            self.facts.slot(head).take_if(|fact| *fact == clause);
        }
    }

    /// Drops all that was concluded from the clauses.
    fn note_change(&mut self) {
        self.changes += 1;
        if self.is_rewritten == Some(true) {
            self.is_rewritten = Some(false);
            for predicate in &mut self.predicates {
                (predicate.linear, predicate.factored) = (None, None);
                (predicate.united, predicate.enumerable) = (None, None);
            }
        }
    }
}
