//! The annotations `t(...)` and `nn(...)`, and the text of the statements that have them.

use std::ops::Range;

use stablec_text::InputError;

use super::{Database, Origin};
use crate::Template;
use crate::syntax::{Printer, Spelling, outline};
use crate::terms::{Symbol, Term};

/// A statement with probabilities to be learnt, as it is written.
pub(crate) struct Written {
    source: usize,
    text: String,
    span: Range<usize>,
    /// The places below count from the start of the statement. Here: each `t(...)`, and its head.
    heads: Vec<[Range<usize>; 2]>,
    body: Range<usize>,
    /// Each occurrence of a variable, from left to right.
    variables: Vec<(u32, Range<usize>)>,
}

impl Database<'_> {
    pub(crate) fn is_learnt(&self, probability: Term) -> bool {
        probability.is_compound() && matches!(self.terms.parts(probability), Some(("t", _)))
    }

    pub(crate) fn is_neural(&self, probability: Term) -> bool {
        probability.is_compound()
            && matches!(self.terms.parts(probability), Some(("nn", [_, _] | [_, _, _, _])))
    }

    /// The parts of the heads whose variables tell one random choice from another. Those that occur
    /// only in a `t(...)` do not, as nothing binds them.
    pub(super) fn choosing_parts(&self, heads: Term) -> Vec<Term> {
        let part = |head| match self.terms.split(head, Symbol::ANNOTATED) {
            Some([probability, atom]) if self.is_learnt(probability) => atom,
            _ => head,
        };
        self.terms.operands(heads, Symbol::OR).into_iter().map(part).collect()
    }

    /// Turns `nn(net,[X],Y,[0,1])::digit(X,Y)` into a disjunction with a head for each value of `Y`.
    pub(super) fn expand_network(
        &mut self,
        heads: Term,
        body: Term,
        origin: Option<Origin>,
    ) -> Result<Term, InputError> {
        let annotation = self.terms.split(heads, Symbol::ANNOTATED).map(|[written, _]| written);
        let Some(annotation) = annotation.filter(|&written| self.is_neural(written)) else {
            return Ok(heads);
        };
        let args = self.terms.args(annotation).to_vec();
        if self.terms.elements(args[1]).1 != Term::NIL || !args[0].is_callable() {
            let cause = "nn takes the name of a network, and then the list of its arguments";
            return Err(self.error(origin, annotation, cause));
        }
        let &[_, inputs, output, domain] = &args[..] else { return Ok(heads) };
        let (values, end) = self.terms.elements(domain);
        if values.is_empty() || end != Term::NIL || !domain.is_ground() {
            return Err(self.error(origin, domain, "expected the list of the network's outcomes"));
        }
        let is_elsewhere = |number| {
            [inputs, body].iter().any(|&part| self.terms.variables(part).any(|var| var == number))
        };
        let Some(output) = output.as_var().filter(|&number| !is_elsewhere(number)) else {
            let cause = "the outcome of a network must be a variable that only the head uses";
            return Err(self.error(origin, output, cause));
        };
        let with = |value| {
            self.terms.substitute(heads, |var| if var == output { value } else { Term::var(var) })
        };
        let alternatives: Vec<Term> = values.into_iter().map(with).collect();
        Ok(self.terms.joined(Symbol::OR, &alternatives).expect("there is an outcome"))
    }

    /// The text of a statement, unless it was built while the program ran.
    pub(crate) fn written(&mut self, statement: u32) -> Option<Written> {
        let statement = &self.statements[statement as usize];
        let (Origin { file, offset }, clauses) = (statement.origin?, statement.clauses.clone());
        let source = &self.files[file as usize];
        let (subterms, length) = outline(source, offset, &mut self.terms);
        let span = offset as usize..offset as usize + length;
        let text = source.text()[span.clone()].to_owned();

        // An operator comes right after its second operand, and later than its first.
        let operands = |at: usize| {
            let (whole, right) = (&subterms[at].1, &subterms[at - 1].1);
            let is_left = |(_, left): &&(Term, Range<usize>)| left.start == whole.start;
            Some([subterms[..at - 1].iter().rfind(is_left)?.1.clone(), right.clone()])
        };
        let (mut heads, mut probabilities, mut variables) = (Vec::new(), Vec::new(), Vec::new());
        let mut body = 0..0;
        for (at, (term, place)) in subterms.iter().enumerate() {
            match (self.terms.functor(*term), self.terms.args(*term)) {
                _ if at > 0
                    && subterms[at - 1].0 == *term
                    && text[place.start..].starts_with('(') => {}
                (Some((Symbol::ANNOTATED, 2)), &[probability, _])
                    if self.is_learnt(probability) =>
                {
                    probabilities.push(probability);
                    heads.push(operands(at)?);
                }
                (Some((Symbol::COLON, 2)), &[_, probability]) if self.is_learnt(probability) => {
                    let [head, annotation] = operands(at)?;
                    probabilities.push(probability);
                    heads.push([annotation, head]);
                }
                (Some((Symbol::IF | Symbol::ARROW, 2)), _) => body = subterms[at - 1].1.clone(),
                _ => variables.extend(term.as_var().map(|number| (number, place.clone()))),
            }
        }
        let own = clauses.map(|clause| self.clauses[clause as usize].probability);
        let is_same = own.filter(|&probability| self.is_learnt(probability)).eq(probabilities);
        let is_directive =
            text.starts_with(":-") || heads.iter().any(|[gap, _]| body.contains(&gap.start));
        (is_same && !is_directive).then_some(Written {
            source: file as usize,
            text,
            span,
            heads,
            body,
            variables,
        })
    }

    /// The text of a ground term, and whether it needs brackets beside an operator.
    pub(crate) fn spelled(&self, term: Term) -> (String, bool) {
        let mut printer = Printer::default();
        let text = printer.print(&self.terms, term, Spelling::Canonical, usize::MAX).unwrap_or("");
        let has_operator = self.terms.parts(term).is_some_and(|(name, args)| {
            !args.is_empty() && name != "." && !text.starts_with(&format!("{name}("))
        });
        (text.into(), text.starts_with('-') || has_operator)
    }
}

impl Written {
    /// A part of the text, with these variables replaced.
    fn part(&self, part: Range<usize>, values: &[(u32, (String, bool))]) -> String {
        let (mut text, mut done) = (String::new(), part.start);
        for (number, place) in self.variables.iter().filter(|(_, at)| part.contains(&at.start)) {
            let Some((_, (value, is_loose))) = values.iter().find(|(var, _)| var == number) else {
                continue;
            };
            let is_argument = self.text[..place.start].ends_with(['(', ','])
                && self.text[place.end..].starts_with([')', ',']);
            let is_bare = !is_loose || is_argument && value.starts_with('-');
            let (open, close) = if is_bare { ("", "") } else { ("(", ")") };
            text.extend([&self.text[done..place.start], open, value, close]);
            done = place.end;
        }
        text + &self.text[done..part.end]
    }

    /// The learnt heads, the body and the template of the instance with these values.
    pub(crate) fn instance(
        &self,
        values: &[(u32, (String, bool))],
    ) -> (Vec<String>, String, Template) {
        let heads = self.heads.iter().map(|[_, head]| self.part(head.clone(), values)).collect();
        let starts = [0].into_iter().chain(self.heads.iter().map(|[gap, _]| gap.end));
        let ends = self.heads.iter().map(|[gap, _]| gap.start).chain([self.text.len()]);
        let pieces = starts.zip(ends).map(|(start, end)| self.part(start..end, values)).collect();
        let template = Template { source: self.source, span: self.span.clone(), pieces };
        (heads, self.part(self.body.clone(), values), template)
    }
}
