//! Tells an answer set program with probabilities from a ProbLog program, with which it shares `::`.

use stablec_text::Source;

use super::rewrite::{as_conditional, is_question, soft_mark};
use super::tokens::{Statements, Token, find, split_once};

/// What the texts of a program show of its language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dialect {
    /// It has `::`, a conditional, a `#query`, or one of plingo's theory atoms.
    pub is_probabilistic: bool,
    /// It has `query/1` or `evidence`, which are ordinary predicates in a program without probabilities.
    pub has_questions: bool,
    /// It has one of plingo's theory atoms, and so weighs each stable model on its own.
    pub is_plingo: bool,
    /// It has syntax that only clingo and its relatives have, and none that only Prolog has.
    pub is_asp: bool,
    /// Its name is that of an answer set program, and nothing in it says otherwise.
    pub may_be_asp: bool,
}

/// Looks at the syntax of a program.
pub fn dialect(sources: &[Source]) -> Dialect {
    let (mut dialect, mut is_prolog, mut has_prolog_negation) = (Dialect::default(), false, false);
    for source in sources {
        let name = source.name().to_ascii_lowercase();
        let name = name.trim_end_matches(".gz").trim_end_matches(".xz");
        let is_named = |extensions: &[&str]| extensions.iter().any(|end| name.ends_with(end));
        dialect.may_be_asp |= is_named(&[".lp", ".asp", ".plp", ".pasp"]);
        // In a file that says it is ProbLog, a slip such as `!=` is to be reported as one.
        let trusts_operators = !is_named(&[".pl", ".problog"]);
        let mut statements = Statements::new(source.text(), 0..source.text().len());
        while let Some((tokens, _)) = statements.next() {
            let Some(first) = tokens.first() else { continue };
            let is_conditional = as_conditional(tokens).is_some();
            let is_plingo =
                matches!(first.text, "&query" | "&evidence") || soft_mark(tokens).is_some();
            let is_marked = first.text == "map" && tokens.get(1).is_some_and(starts_number);
            dialect.is_plingo |= is_plingo;
            dialect.has_questions |= is_question(tokens);
            dialect.is_probabilistic |= is_conditional || is_plingo || first.text == "#query";
            dialect.is_asp |=
                is_conditional || is_marked || trusts_operators && is_disjunctive(tokens);
            for (at, token) in tokens.iter().enumerate() {
                match token.text {
                    "::" => dialect.is_probabilistic = true,
                    "\\+" => has_prolog_negation = true,
                    "[" => is_prolog |= !is_conditional && at > 0,
                    "'" | "=<" | "\\=" | "=.." | "/*" | "->" | "!" => is_prolog = true,
                    "<-" => is_prolog |= token.depth == 0 && find(tokens, &[":-"]).is_none(),
                    "is" => is_prolog |= at > 0 && tokens[at - 1].is_variable(),
                    ".." | "!=" | "<=" => dialect.is_asp |= trusts_operators,
                    "{" => dialect.is_asp = true,
                    text => dialect.is_asp |= text.len() > 1 && text.starts_with(['#', '&']),
                }
            }
        }
    }
    dialect.is_asp &= !is_prolog;
    dialect.may_be_asp &= !is_prolog && !has_prolog_negation;
    dialect
}

fn starts_number(token: &Token<'_>) -> bool {
    token.text.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether the head is a disjunction without probabilities.
fn is_disjunctive(tokens: &[Token<'_>]) -> bool {
    let head = split_once(tokens, &[":-", "<-"]).map_or(tokens, |(head, _)| head);
    find(head, &[";", "|"]).is_some() && find(head, &["::", ":"]).is_none()
}
