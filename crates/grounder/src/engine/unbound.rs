//! Finds the name of the variable that an error is about.

use super::Engine;
use super::bindings::Value;
use crate::terms::Term;

impl Engine<'_, '_> {
    /// "the variable X", for the first unbound one in the arguments of `goal` from `first` on.
    ///
    /// The goal may run inside a negation or a `findall`, whose variables are numbered anew. So it is
    /// matched against the parts of the goal that the user wrote.
    #[cold]
    pub(super) fn unbound_in(&mut self, goal: Value, first: usize) -> Option<String> {
        let (called, (origin, written)) = (self.copy(goal), self.place());
        let terms = &self.database.terms;
        let number = if written.is_var() {
            written.as_var()
        } else {
            let fits = |&part: &Term| part.is_compound() && terms.subsumes(part, called);
            let part = terms.subterms(written).find(fits)?;
            let pairs = |general, specific| terms.args(general).iter().zip(terms.args(specific));
            let mut unseen: Vec<_> = pairs(part, called).skip(first).rev().collect();
            loop {
                let (&general, &specific) = unseen.pop()?;
                if general.is_var() && !specific.is_ground() {
                    break general.as_var();
                }
                unseen.extend(pairs(general, specific).rev());
            }
        };
        Some(format!("the variable {}", self.database.variable_name(origin?, number?)?))
    }

    /// An error of the arithmetic in the arguments of `goal` from `first` on.
    #[cold]
    pub(super) fn refuse_arithmetic(
        &mut self,
        goal: Value,
        first: usize,
        cause: String,
    ) -> crate::Error {
        match (cause == UNBOUND).then(|| self.unbound_in(goal, first)).flatten() {
            Some(variable) => self.refuse(format!("arithmetic needs {variable}, which is unbound")),
            None => self.refuse(cause),
        }
    }
}

pub(super) const UNBOUND: &str = "arithmetic needs the value of a variable that is unbound";
