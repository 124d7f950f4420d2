//! Reads cplint's syntax for annotated disjunctions, in which a probability follows its head.

use super::Database;
use crate::arithmetic::exactly;
use crate::syntax::Sentence;
use crate::terms::{Symbol, Term, Terms};

/// Whether a directive only sets cplint up.
fn is_setup(terms: &Terms, goal: Term) -> bool {
    match terms.parts(goal) {
        Some(("pita" | "mc" | "begin_lpad" | "end_lpad" | "begin_plp" | "end_plp", [])) => true,
        Some(("use_module", &[file])) => matches!(
            terms.parts(file),
            Some(("library", &[name]))
                if matches!(terms.parts(name), Some(("pita" | "mcintyre" | "cplint_util", [])))
        ),
        _ => false,
    }
}

/// Whether a directive of SWI-Prolog leaves the meaning of a program alone.
fn is_idle(terms: &Terms, goal: Term) -> bool {
    match terms.parts(goal) {
        Some(("discontiguous" | "style_check", [_]) | ("use_rendering", _) | ("endif", [])) => true,
        // Every predicate is tabled, but a mode such as `path(_,_,min)` would select answers.
        Some(("table", &[list])) => {
            let is_plain = |&item: &Term| terms.split::<2>(item, Symbol::SLASH).is_some();
            terms.operands(list, Symbol::AND).iter().all(is_plain)
        }
        // The guard that examples for the web put around `use_rendering`.
        Some(("if", &[test])) => terms
            .subterms(test)
            .any(|part| matches!(terms.parts(part), Some(("use_rendering", [])))),
        _ => false,
    }
}

impl Database<'_> {
    /// Whether a file sets cplint up, or else has a head such as `rain:0.3` that cannot be meant
    /// as an atom with a scope, because nothing in the file calls one.
    pub(super) fn is_lpad(&self, sentences: &[Sentence]) -> bool {
        let terms = &self.terms;
        let mut is_annotated = false;
        for &Sentence { term, .. } in sentences {
            match terms.split(term, Symbol::IF) {
                Some([goal]) if is_setup(terms, goal) => return true,
                Some(_) => {}
                None => {
                    let heads = self.heads_and_body(term).0;
                    let first = terms.split(heads, Symbol::OR).map_or(heads, |[first, _]| first);
                    is_annotated |= terms.split(first, Symbol::COLON).is_some_and(|[_, after]| {
                        first != heads
                            || terms.as_integer(after).is_none() && exactly(terms, after).is_some()
                    });
                }
            }
        }
        let calls_scope = |sentence: &Sentence| {
            let (heads, body) = self.heads_and_body(sentence.term);
            let is_question = matches!(terms.parts(heads), Some(("query" | "evidence", _)));
            let mut parts = terms.subterms(if is_question { sentence.term } else { body });
            parts.any(|part| terms.split::<2>(part, Symbol::COLON).is_some())
        };
        is_annotated && !sentences.iter().any(calls_scope)
    }

    /// The same sentence in ProbLog, unless it needs none.
    pub(super) fn translate_lpad(&mut self, sentence: Term) -> Option<Term> {
        if let Some([goal]) = self.terms.split(sentence, Symbol::IF) {
            let is_done = is_setup(&self.terms, goal)
                || is_idle(&self.terms, goal)
                || self.declare_dynamic(goal).is_some();
            return (!is_done).then_some(sentence);
        }
        let (heads, body) = self.heads_and_body(sentence);
        let terms = &mut self.terms;
        let mut heads = terms.operands(heads, Symbol::OR);
        for head in &mut heads {
            if let Some([atom, probability]) = terms.split(*head, Symbol::COLON) {
                *head = terms.make(Symbol::ANNOTATED, &[probability, atom]);
            }
        }
        let heads = terms.joined(Symbol::OR, &heads)?;
        Some(if body == Term::TRUE { heads } else { terms.make(Symbol::IF, &[heads, body]) })
    }

    /// Obeys `dynamic name/arity, ...`, which allows calls to predicates without clauses.
    fn declare_dynamic(&mut self, goal: Term) -> Option<()> {
        let ("dynamic", &[list]) = self.terms.parts(goal)? else { return None };
        for item in self.terms.operands(list, Symbol::AND) {
            let [name, arity] = self.terms.split(item, Symbol::SLASH)?;
            let arity = self.terms.as_integer(arity)?.try_into().ok()?;
            let id = self.declare(self.terms.functor(name)?.0, arity);
            self.predicate_mut(id).is_defined = true;
        }
        Some(())
    }
}
