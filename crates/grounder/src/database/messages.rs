//! Errors that point into the program.

use std::fmt::Display;

use stablec_text::InputError;

use super::load::library_with;
use super::{Database, Origin, PredicateId};
use crate::error::unsupported;
use crate::syntax::{Quoting, brief, locate, quoting, variable_name};
use crate::terms::Term;

impl Database<'_> {
    /// An error at `focus` in a statement.
    #[cold]
    pub(crate) fn error(
        &mut self,
        origin: Option<Origin>,
        focus: Term,
        cause: impl Display,
    ) -> InputError {
        let Some(Origin { file, offset }) = origin else {
            return InputError::in_file(
                self.files.first().map_or("program", |file| file.name()),
                cause,
            );
        };
        let source = &self.files[file as usize];
        InputError::at(source, locate(source, offset, &mut self.terms, focus), cause)
    }

    /// A warning about `focus` in a statement, on one line.
    #[cold]
    pub(crate) fn warning(&mut self, origin: Option<Origin>, focus: Term, cause: &str) -> String {
        self.error(origin, focus, cause).to_string().lines().next().unwrap_or(cause).into()
    }

    /// The statement that most likely made `goal` a query or evidence.
    pub(crate) fn origin_of_question(&mut self, goal: Term) -> Option<Origin> {
        let kinds = [("query", 1), ("evidence", 1), ("evidence", 2)];
        let ids = kinds.map(|(name, arity)| self.defined(name, arity));
        let clauses = ids.iter().flatten().flat_map(|&id| &self.predicate(id).clauses);
        let distance = |&&clause: &&u32| {
            let asked = self.terms.args(self.clauses[clause as usize].head)[0];
            let asked = self.terms.negated(asked).unwrap_or(asked);
            (asked != goal, self.terms.functor(asked) != self.terms.functor(goal), !asked.is_var())
        };
        self.statement_of(*clauses.min_by_key(distance)?).origin
    }

    /// The quotes of each statement that asks `query`, which was typed if it has an `origin`.
    /// They are not looked up if the program spells each name in one way.
    pub(crate) fn quotings(&mut self, query: Term, origin: Option<Origin>) -> Vec<Quoting> {
        let mut origins = Vec::from_iter(origin);
        if !self.terms.symbols.has_two_spellings {
            return vec![Quoting::new()];
        } else if let (None, Some(id)) = (origin, self.defined("query", 1)) {
            let mut clauses = Vec::new();
            self.candidates(id, &[query], &mut clauses);
            let asked = |clause: u32| self.terms.args(self.clauses[clause as usize].head)[0];
            clauses.retain(|&clause| self.terms.subsumes(asked(clause), query));
            // A rule that only may ask it has a say if no statement asks it outright.
            let is_outright = |&clause: &u32| self.statement_of(clause).body == Term::TRUE;
            match clauses.iter().any(is_outright) {
                true => clauses.retain(is_outright),
                false => clauses.truncate(1),
            }
            origins.extend(clauses.iter().filter_map(|&clause| self.statement_of(clause).origin));
        }
        let read =
            |Origin { file, offset }| quoting(&self.files[file as usize], offset, &mut self.terms);
        let quotings: Vec<Quoting> = origins.into_iter().map(read).collect();
        if quotings.is_empty() { vec![Quoting::new()] } else { quotings }
    }

    pub(crate) fn variable_name(&mut self, origin: Origin, number: u32) -> Option<String> {
        variable_name(&self.files[origin.file as usize], origin.offset, &mut self.terms, number)
    }

    /// Whether a call to an undefined predicate just fails.
    pub(crate) fn allows_unknown(&self) -> bool {
        self.unknown_fails && self.loader.left_out.is_none()
    }

    /// The `name/arity` by which the user knows a predicate.
    pub(crate) fn signature(&self, id: PredicateId) -> String {
        let predicate = self.predicate(self.predicate(id).made_from.unwrap_or(id));
        format!("{}/{}", self.terms.symbols.name(predicate.name), predicate.arity)
    }

    /// An atom as the user knows it: that of a negative head has its `\+` back.
    pub(crate) fn as_written(&mut self, atom: Term) -> (&'static str, Term) {
        let is_negative = self.terms.parts(atom).is_some_and(|(name, _)| name.starts_with("$not"));
        match self.callee(atom).and_then(|id| self.predicate(id).made_from) {
            Some(id) => (
                if is_negative { "\\+" } else { "" },
                self.terms.renamed(atom, self.predicate(id).name),
            ),
            None => ("", atom),
        }
    }

    /// Says that a predicate is unknown, and what may have been meant.
    pub(crate) fn unknown_predicate(&self, id: PredicateId) -> String {
        let (signature, unknown) = (self.signature(id), self.predicate(id));
        if let Some(library) = library_with(&signature) {
            return format!(
                "unknown predicate {signature}; add :- use_module(library({library}))."
            );
        }
        if let Some((library, ..)) = &self.loader.left_out {
            return unsupported(format!(
                "unknown predicate {signature}; it may be from library({library}), which"
            ));
        }
        let name = self.terms.symbols.name(unknown.name);
        let known = (0..)
            .zip(&self.predicates)
            .filter(|(_, predicate)| predicate.is_defined && predicate.made_from.is_none());
        let distances = known.filter_map(|(other, predicate)| {
            let other_name = self.terms.symbols.name(predicate.name);
            let is_comparable = name.len() <= 100 && other_name.len() <= 100;
            let edits = is_comparable.then(|| strsim::osa_distance(name, other_name))?;
            let is_near = edits <= name.len().div_ceil(3) && edits < name.len();
            is_near.then_some((edits, predicate.arity.abs_diff(unknown.arity), other))
        });
        match distances.min() {
            Some((.., nearest)) => {
                format!("unknown predicate {signature}; did you mean {}?", self.signature(nearest))
            }
            None => format!("unknown predicate {signature}"),
        }
    }

    /// The start of an atom's text, for a message.
    pub(crate) fn show(&mut self, atom: Term) -> String {
        let (sign, atom) = self.as_written(atom);
        sign.to_owned() + &brief(&self.terms, atom)
    }
}
