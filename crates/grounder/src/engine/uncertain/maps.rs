//! The library predicates that take one uncertain list to another, such as `maplist/3`.

use stablec_text::Source;

use crate::Error;
use crate::database::{ClauseId, PredicateId};
use crate::engine::Engine;
use crate::engine::bindings::Value;
use crate::syntax::Parser;
use crate::terms::{Symbol, Term};

const CLAUSES: &str = include_str!("../../../library/uncertain.pl");

impl Engine<'_, '_> {
    /// The clause that runs a library's predicate on a whole list at once, if it has one that fits.
    pub(super) fn clause_for_whole_list(
        &mut self,
        goal: Term,
        id: PredicateId,
    ) -> Option<ClauseId> {
        let database = &mut *self.database;
        let (result, inputs) = database.terms.args(goal).split_last()?;
        let &first = database.predicate(id).clauses.first()?;
        let is_library = database.statement_of(first).origin.is_none();
        let is_whole = |&input: &Term| {
            let (items, end) = database.terms.elements(input);
            input.is_ground()
                && (items.is_empty() || end == Term::NIL || database.terms.has_uncertain(end))
        };
        let is_result_free = result.is_var();
        let ends_uncertain =
            |&input: &Term| database.terms.has_uncertain(database.terms.elements(input).1);
        if !is_library || !inputs.iter().any(ends_uncertain) || !inputs.iter().all(is_whole) {
            return None;
        }
        // The head has the predicate's own name, whatever it is imported as, perhaps after its module's.
        let (name, args) = database.terms.parts(database.clauses[first as usize].head)?;
        let (name, arity) = (name.rsplit(':').next()?.to_owned(), args.len() as u32);
        // A given result guides the clauses of the others, but those of `reverse` see it last.
        (is_result_free || name == "reverse").then_some(())?;
        let signature = (database.terms.symbols.intern(&name), arity);
        let source = Source::new("uncertain.pl", CLAUSES);
        let mut parser = Parser::new(&source, &mut database.terms);
        let sentences: Vec<_> =
            std::iter::from_fn(|| parser.sentence().expect("valid syntax")).collect();
        let mut rules =
            sentences.iter().filter_map(|sentence| database.terms.split(sentence.term, Symbol::IF));
        let [head, body] =
            rules.find(|&[head, _]| database.terms.functor(head) == Some(signature))?;
        Some(database.free_clause(head, body))
    }

    /// `'$elements'(List, Forwards, Backwards)`.
    pub(in crate::engine) fn pair_elements(
        &mut self,
        list: Value,
        results: [Value; 2],
    ) -> Result<bool, Error> {
        let list = self.copy(list);
        let (front, end) = self.database.terms.elements(list);
        let elements = match self.database.terms.as_uncertain(end) {
            Some(rest) if !self.lists.of(rest).is_ground => return Err(self.report(rest)),
            Some(rest) => self.elements(&front, rest),
            None if end == Term::NIL => front.into_iter().map(|item| (item, None)).collect(),
            None => return Err(self.refuse("this call expects a list")),
        };
        let mut pairs = Vec::new();
        for (item, condition) in elements {
            let goal = condition.map_or(Term::TRUE, |condition| self.given(condition));
            pairs.push(self.database.terms.make(Symbol::MINUS, &[item, goal]));
        }
        Ok(results.into_iter().all(|result| {
            let list = self.database.terms.list(&pairs, Term::NIL);
            pairs.reverse();
            self.unify(result, Value::ground(list))
        }))
    }
}
