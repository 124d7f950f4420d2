//! Terms to text, as ProbLog prints them.

use std::fmt::Write;

use super::lexer::continues_word;
use super::operators::{self, Nesting};
use crate::terms::{Kind, Symbol, Term, Terms};

/// How to print where ProbLog has more than one text for a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spelling {
    /// One text for each term, which reads back as that term.
    Canonical,
    /// What ProbLog reports: quotes as the program has them, and no brackets around `;`.
    AsWritten,
}

/// The names in a piece of text, in order, each with whether it has quotes there.
pub(crate) type Quoting = Vec<(Symbol, bool)>;

#[derive(Clone, Copy)]
enum Piece {
    /// A term, in brackets if its operator binds looser than this.
    Term(Term, u16),
    Text(&'static str),
    Infix(Symbol),
    /// What follows an element of a list.
    ListTail(Term),
    /// What follows a conjunct.
    Conjuncts(Term),
}

const ARGUMENT: u16 = 999;

/// The first characters of a term, for a message.
pub(crate) fn brief(terms: &Terms, term: Term) -> String {
    let mut printer = Printer::default();
    let complete = printer.write(terms, term, Spelling::AsWritten, 120);
    printer.text + if complete { "" } else { "..." }
}

/// Buffers for printing.
#[derive(Default)]
pub(crate) struct Printer {
    text: String,
    pieces: Vec<Piece>,
    /// How to quote the next names, rather than as the program first does.
    quoting: Quoting,
}

impl Printer {
    /// The text of a term, unless it is much longer than `limit` bytes.
    pub(crate) fn print(
        &mut self,
        terms: &Terms,
        term: Term,
        spelling: Spelling,
        limit: usize,
    ) -> Option<&str> {
        self.write(terms, term, spelling, limit).then_some(&self.text)
    }

    /// The text of an answer, with the quotes that its query has.
    pub(crate) fn print_answer(&mut self, terms: &Terms, answer: Term, quoting: &Quoting) -> &str {
        self.quoting.clone_from(quoting);
        self.write(terms, answer, Spelling::AsWritten, usize::MAX);
        self.quoting.clear();
        &self.text
    }

    fn is_quoted(&mut self, terms: &Terms, symbol: Symbol) -> Option<bool> {
        match self.quoting.iter().position(|&(name, _)| name == symbol) {
            Some(position) => Some(self.quoting.remove(position).1),
            None => terms.symbols.was_quoted(symbol),
        }
    }

    fn write(&mut self, terms: &Terms, term: Term, spelling: Spelling, limit: usize) -> bool {
        self.text.clear();
        self.pieces.clear();
        self.pieces.push(Piece::Term(term, u16::MAX));
        while let Some(piece) = self.pieces.pop() {
            match piece {
                Piece::Term(..) if self.text.len() > limit => return false,
                Piece::Term(term, loosest) => self.term(terms, term, loosest, spelling),
                Piece::Text(text) => self.text.push_str(text),
                Piece::Infix(name) => {
                    let name = terms.symbols.name(name);
                    let is_word = name.starts_with(char::is_alphabetic);
                    self.text.push_str(if is_word { " " } else { "" });
                    self.text.push_str(name);
                    self.text.push_str(if is_word || name == ";" { " " } else { "" });
                }
                Piece::ListTail(Term::NIL) => self.text.push(']'),
                Piece::ListTail(rest) => match terms.split(rest, Symbol::CONS) {
                    Some([item, rest]) => self.then(", ", item, Piece::ListTail(rest)),
                    None => self.then(" | ", rest, Piece::Text("]")),
                },
                Piece::Conjuncts(rest) => match terms.split(rest, Symbol::AND) {
                    Some([item, rest]) => self.then(", ", item, Piece::Conjuncts(rest)),
                    None => self.then(", ", rest, Piece::Text(")")),
                },
            }
        }
        true
    }

    /// Writes `text`, and then `item` and `rest`.
    fn then(&mut self, text: &str, item: Term, rest: Piece) {
        self.text.push_str(text);
        self.pieces.extend([rest, Piece::Term(item, ARGUMENT)]);
    }

    fn term(&mut self, terms: &Terms, term: Term, loosest: u16, spelling: Spelling) {
        let Some((symbol, _)) = terms.functor(term) else { return self.constant(terms, term) };
        let name = terms.symbols.name(symbol);
        match *terms.args(term) {
            _ if terms.as_uncertain(term).is_some() => self.text.push_str("[...]"),
            [item, rest] if symbol == Symbol::CONS => self.then("[", item, Piece::ListTail(rest)),
            [item, rest] if symbol == Symbol::AND => self.then("(", item, Piece::Conjuncts(rest)),
            [left, right] if let Some((priority, nesting)) = operators::infix(name) => {
                if priority > loosest {
                    self.text.push('(');
                    self.pieces.push(Piece::Text(")"));
                }
                let within = |side| priority - u16::from(nesting != side);
                self.pieces.extend([
                    Piece::Term(right, within(Nesting::Right)),
                    Piece::Infix(symbol),
                    Piece::Term(left, within(Nesting::Left)),
                ]);
            }
            [operand] if symbol == Symbol::NEGATION => self.then("\\+(", operand, Piece::Text(")")),
            [operand] if operators::prefix(name) == Some(200) => {
                self.text.push_str(name);
                // Without its brackets, `-(1)` would read back as a number.
                if operand.kind() == Kind::Number {
                    self.then("(", operand, Piece::Text(")"));
                } else {
                    self.pieces.push(Piece::Term(operand, 200));
                }
            }
            ref args => {
                let as_written = spelling == Spelling::AsWritten;
                let quoted = as_written.then(|| self.is_quoted(terms, symbol)).flatten();
                let quote = if quoted.unwrap_or_else(|| needs_quotes(name)) { "'" } else { "" };
                self.text.extend([quote, name, quote]);
                if !args.is_empty() {
                    self.pieces.push(Piece::Text(")"));
                }
                let loosest = if as_written { 1100 } else { ARGUMENT };
                for (position, &arg) in args.iter().enumerate().rev() {
                    let before = if position == 0 { "(" } else { "," };
                    self.pieces.extend([Piece::Term(arg, loosest), Piece::Text(before)]);
                }
            }
        }
    }

    fn constant(&mut self, terms: &Terms, term: Term) {
        if let Some(integer) = terms.as_integer(term) {
            return self.text.push_str(itoa::Buffer::new().format(integer));
        }
        // Writing to a string cannot fail.
        let _ = match (term.kind(), terms.as_number(term)) {
            (Kind::Var(number), _) => write!(self.text, "X{}", number + 1),
            (Kind::String(text), _) => write!(self.text, "\"{}\"", terms.symbols.name(text)),
            (_, Some(number)) => write!(self.text, "{number}"),
            _ => Ok(()),
        };
    }
}

fn needs_quotes(name: &str) -> bool {
    let starts_well =
        name.starts_with(|first: char| first.is_alphabetic() && !first.is_uppercase());
    !(starts_well && name.chars().all(continues_word) || name == "[]")
}
