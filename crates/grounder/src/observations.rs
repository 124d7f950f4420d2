//! What one example observes: the `evidence` of a text that is not part of the model.

use stablec_text::{InputError, Source};

use crate::database::Database;
use crate::engine::{Engine, Shortcuts};
use crate::questions::stated;
use crate::syntax::{Parser, Printer, Spelling, brief};
use crate::terms::{Term, Terms};
use crate::{Error, Options, subquery};

/// The predicates that state an observation.
const STATING: [(&str, u32); 3] = [("evidence", 2), ("evidence", 1), ("observe", 1)];

/// An atom, spelled as a model spells it, and its value.
pub type Observation = (String, bool);

/// Reads observations. One reader for many texts is much faster than one for each.
pub struct ObservationReader {
    terms: Terms,
    printer: Printer,
}

impl Default for ObservationReader {
    fn default() -> Self {
        Self { terms: Terms::new(), printer: Printer::default() }
    }
}

impl ObservationReader {
    /// The observation that a ground atom, or a negated one, holds.
    pub fn literal(&mut self, text: &str) -> Result<Observation, InputError> {
        let source = Source::new("atom", text);
        let term = Parser::new(&source, &mut self.terms).only_term()?;
        let observation = holding(&self.terms, &mut self.printer, term, true);
        observation.map_err(|cause| InputError::at(&source, 0..text.len(), cause))
    }

    /// What a text observes, if it has nothing but comments and right facts of `evidence`.
    pub fn facts(&mut self, text: &str) -> Option<Vec<Observation>> {
        let source = Source::new("", text);
        let mut parser = Parser::new(&source, &mut self.terms);
        let facts = std::iter::from_fn(|| parser.sentence().transpose());
        let facts = facts.collect::<Result<Vec<_>, _>>().ok()?;
        let mut observations = Vec::new();
        for fact in facts {
            let (name, args) = self.terms.parts(fact.term)?;
            STATING.contains(&(name, args.len() as u32)).then_some(())?;
            observations.extend(observed(&self.terms, &mut self.printer, fact.term).ok()?);
        }
        Some(observations)
    }

    /// What any program observes, and a predicate that it defines to no purpose, if there is one.
    pub fn program(
        &mut self,
        source: &Source,
        options: &Options,
    ) -> Result<(Vec<Observation>, Option<String>), Error> {
        let mut database = Database::load(std::slice::from_ref(source))?;
        let plainly = Shortcuts::default();
        let mut engine = Engine::new(&mut database, options, &plainly, subquery::at_depth(0));
        let mut observations = Vec::new();
        for (name, arity) in STATING {
            for fact in stated(&mut engine, name, arity)? {
                let database = &mut *engine.database;
                let observation = observed(&database.terms, &mut self.printer, fact);
                observations.extend(observation.map_err(|cause| {
                    let origin = database.origin_of_question(database.terms.args(fact)[0]);
                    database.error(origin, fact, cause)
                })?);
            }
        }
        let own = || database.statements.iter().filter(|statement| statement.origin.is_some());
        let heads = own().map(|statement| database.clauses[statement.clauses.start as usize].head);
        let mut others = heads
            .filter_map(|head| database.terms.parts(head))
            .map(|(name, args)| (name, args.len() as u32));
        let idle = others.find(|predicate| !STATING.contains(predicate));
        let idle = idle.filter(|_| own().all(|statement| statement.body == Term::TRUE));
        Ok((observations, idle.map(|(name, arity)| format!("{name}/{arity}"))))
    }
}

/// What a fact of one of the [`STATING`] predicates says, if anything.
fn observed(
    terms: &Terms,
    printer: &mut Printer,
    fact: Term,
) -> Result<Option<Observation>, String> {
    let args = terms.args(fact);
    let value = match args.get(1).map(|&value| (value, terms.parts(value))) {
        None | Some((_, Some(("true", [])))) => true,
        Some((_, Some(("false", [])))) => false,
        Some((_, Some(("none", [])))) => return Ok(None),
        // Python writes `None`, which reads as a variable.
        Some((value, _)) if value.is_var() => return Ok(None),
        Some((value, _)) => {
            return Err(format!("expected true, false or none, not {}", brief(terms, value)));
        }
    };
    holding(terms, printer, args[0], value).map(Some)
}

fn holding(
    terms: &Terms,
    printer: &mut Printer,
    mut atom: Term,
    mut value: bool,
) -> Result<Observation, String> {
    while let Some(operand) = terms.negated(atom) {
        (atom, value) = (operand, !value);
    }
    if atom.is_var() {
        return Err(
            "only a ground atom can be observed; with a capital letter, a word is a variable"
                .into(),
        );
    }
    let is_atom = atom.is_ground() && atom.is_callable();
    let text =
        is_atom.then(|| printer.print(terms, atom, Spelling::Canonical, usize::MAX)).flatten();
    let refusal = || format!("only a ground atom can be observed, not {}", brief(terms, atom));
    Ok((text.ok_or_else(refusal)?.to_owned(), value))
}
