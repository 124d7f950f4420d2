//! Tokens to terms, by operator precedence with explicit stacks.

use std::ops::Range;

use rustc_hash::FxHashMap;
use stablec_text::{InputError, Source};

use super::lexer::{Lexer, RULER, Token, continues_word};
use super::operators::{self, Nesting};
use super::printer::Quoting;
use crate::terms::{Symbol, Term, Terms};

/// The most brackets that may be open at once.
const MAX_NESTING: usize = 200_000;

/// A term that a full stop ends. Its variables are numbered in the order they first occur.
#[derive(Clone, Copy)]
pub(crate) struct Sentence {
    pub(crate) term: Term,
    pub(crate) offset: u32,
}

/// An operator that waits for its right operand.
struct Operator {
    name: Symbol,
    priority: u16,
    /// `None` for a prefix operator.
    nesting: Option<Nesting>,
    start: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Grouping,
    Arguments(Symbol),
    List,
    ListTail,
}

/// An open bracket, with the heights that the stacks had at it.
struct Bracket {
    purpose: Purpose,
    operators: usize,
    operands: usize,
    span: Range<usize>,
}

pub(crate) struct Parser<'a> {
    lexer: Lexer<'a>,
    terms: &'a mut Terms,
    operands: Vec<Term>,
    /// Where each operand is written.
    spans: Vec<Range<usize>>,
    operators: Vec<Operator>,
    brackets: Vec<Bracket>,
    variables: FxHashMap<&'a str, u32>,
    variable_count: u32,
    /// Every subterm with its place, when an error is being located.
    record: Option<Vec<(Term, Range<usize>)>>,
}

/// Where `focus`, or else a term of the same name, is written in the sentence at `offset`.
///
/// Terms carry no positions, so the sentence is read again.
pub(crate) fn locate(source: &Source, offset: u32, terms: &mut Terms, focus: Term) -> Range<usize> {
    let record = recording(source, offset, terms).record.unwrap_or_default();
    let name = |term| terms.functor(term).map(|(name, _)| name);
    let first = |fits: &dyn Fn(Term) -> bool| record.iter().find(|(term, _)| fits(*term));
    let found = first(&|term| term == focus)
        .or_else(|| {
            first(&|term| name(term).is_some() && terms.functor(term) == terms.functor(focus))
        })
        .or_else(|| first(&|term| name(term).is_some() && name(term) == name(focus)))
        // A variable as a goal is run as `call(Variable)`.
        .or_else(|| first(&|term| terms.args(focus) == [term]))
        .or(record.last());
    found.map_or(offset as usize..offset as usize, |(_, span)| span.clone())
}

/// Each subterm of the sentence at `offset` with its place, operands first, and the length of the
/// sentence with its full stop. The places count from `offset`.
pub(crate) fn outline(
    source: &Source,
    offset: u32,
    terms: &mut Terms,
) -> (Vec<(Term, Range<usize>)>, usize) {
    let (parser, start) = (recording(source, offset, terms), offset as usize);
    let record = parser.record.into_iter().flatten();
    let subterms = record.map(|(term, span)| (term, span.start - start..span.end - start));
    (subterms.collect(), parser.lexer.end - start)
}

/// A parser that has read the sentence at `offset` again, and has a record of it.
fn recording<'a>(source: &'a Source, offset: u32, terms: &'a mut Terms) -> Parser<'a> {
    let mut parser = Parser::new(source, terms);
    parser.lexer = Lexer::new(source, offset as usize);
    parser.record = Some(Vec::new());
    let _ = parser.read(true);
    parser
}

/// How a variable is written in the sentence at `offset`.
pub(crate) fn variable_name(
    source: &Source,
    offset: u32,
    terms: &mut Terms,
    number: u32,
) -> Option<String> {
    let text = &source.text()[locate(source, offset, terms, Term::var(number))];
    let is_variable = text.starts_with(|first: char| first == '_' || first.is_uppercase());
    (is_variable && text.chars().all(continues_word)).then(|| text.into())
}

/// The quotes of the names in the sentence at `offset`.
pub(crate) fn quoting(source: &Source, offset: u32, terms: &mut Terms) -> Quoting {
    let (mut lexer, mut names) = (Lexer::new(source, offset as usize), Vec::new());
    loop {
        match lexer.next() {
            Ok(token @ (Token::Name | Token::Quoted)) => {
                names.push((terms.symbols.intern(lexer.word), token == Token::Quoted));
            }
            Ok(Token::Stop | Token::End) | Err(_) => return names,
            Ok(_) => {}
        }
    }
}

impl<'a> Parser<'a> {
    pub(crate) fn new(source: &'a Source, terms: &'a mut Terms) -> Self {
        Self {
            lexer: Lexer::new(source, 0),
            terms,
            operands: Vec::new(),
            spans: Vec::new(),
            operators: Vec::new(),
            brackets: Vec::new(),
            variables: FxHashMap::default(),
            variable_count: 0,
            record: None,
        }
    }

    /// The next sentence of a program.
    pub(crate) fn sentence(&mut self) -> Result<Option<Sentence>, InputError> {
        self.read(false)
    }

    /// The only term of the text, which needs no full stop.
    pub(crate) fn only_term(mut self) -> Result<Term, InputError> {
        let sentence = self.read(true)?.ok_or_else(|| self.here("expected an atom"))?;
        match self.lexer.next()? {
            Token::End => Ok(sentence.term),
            _ => Err(self.here("expected only one atom")),
        }
    }

    fn here(&self, cause: impl std::fmt::Display) -> InputError {
        self.lexer.error(self.lexer.start..self.lexer.end, cause)
    }

    fn read(&mut self, stop_is_optional: bool) -> Result<Option<Sentence>, InputError> {
        if !self.variables.is_empty() {
            self.variables = FxHashMap::default();
        }
        self.variable_count = 0;
        let mut token = self.lexer.next()?;
        if token == Token::End {
            return Ok(None);
        }
        let offset = self.lexer.start as u32;
        let mut wants_operand = true;
        loop {
            wants_operand = match token {
                _ if wants_operand => !self.operand(token)?,
                Token::Stop | Token::End => break,
                _ => self.connective(token)?,
            };
            token = self.lexer.next()?;
        }
        if let Some(bracket) = self.brackets.pop() {
            return Err(self.lexer.error(bracket.span, "this bracket is never closed"));
        }
        self.reduce_to(0);
        let end = self.spans.pop().map_or(0, |span| span.end);
        if token == Token::End && !stop_is_optional {
            return Err(self.lexer.error(end..end, "expected a '.' to end the statement"));
        }
        if self.terms.weight() > Terms::CAPACITY / 2 {
            return Err(self.here("the program has too many terms"));
        }
        Ok(self.operands.pop().map(|term| Sentence { term, offset }))
    }

    #[inline]
    fn push(&mut self, term: Term, span: Range<usize>) {
        if let Some(record) = &mut self.record {
            record.push((term, span.clone()));
        }
        self.operands.push(term);
        self.spans.push(span);
    }

    /// Puts `term` in the place of the operands from `height` up.
    fn replace(&mut self, height: usize, term: Term, span: Range<usize>) {
        self.operands.truncate(height);
        self.spans.truncate(height);
        self.push(term, span);
    }

    fn open(&mut self, purpose: Purpose) -> Result<(), InputError> {
        if self.brackets.len() == MAX_NESTING {
            return Err(self.here(format_args!("brackets nest past the limit of {MAX_NESTING}")));
        }
        let (operators, operands) = (self.operators.len(), self.operands.len());
        let span = self.lexer.start..self.lexer.end;
        self.brackets.push(Bracket { purpose, operators, operands, span });
        Ok(())
    }

    /// Takes a token where a term must start. Returns whether it completes one.
    fn operand(&mut self, token: Token) -> Result<bool, InputError> {
        let (start, text) = (self.lexer.start, self.lexer.word);
        let term = match token {
            Token::Number => self.terms.number(self.lexer.number.clone()),
            Token::String => Term::string(self.terms.symbols.intern(text)),
            Token::Variable => self.variable(text),
            Token::Name | Token::Quoted => {
                let name = self.terms.symbols.intern(text);
                let quoted = token == Token::Quoted;
                // `\+(a, b)` negates a conjunction, and `:-(a), b` is a directive.
                let is_functor = (quoted || !matches!(name, Symbol::NEGATION | Symbol::IF))
                    && self.lexer.take_bracket();
                if !quoted
                    && !is_functor
                    && let Some(priority) =
                        operators::prefix(text).or_else(|| self.declaration(text))
                    && self.term_follows()?
                {
                    self.refuse_ruler()?;
                    self.operators.push(Operator { name, priority, nesting: None, start });
                    return Ok(false);
                }
                self.terms.symbols.note_quoting(name, quoted);
                if is_functor {
                    return self.open(Purpose::Arguments(name)).map(|()| false);
                }
                self.aggregate(name).unwrap_or(Term::atom(name))
            }
            Token::Mark(b'(') => return self.open(Purpose::Grouping).map(|()| false),
            Token::Mark(b'[') => return self.open(Purpose::List).map(|()| false),
            Token::Mark(b']')
                if self.brackets.last().is_some_and(|open| self.is_empty_list(open)) =>
            {
                return self.close(b']').map(|()| true);
            }
            Token::End => return Err(self.here("the text ends in the middle of a statement")),
            _ => return Err(self.here("expected a term")),
        };
        self.push(term, start..self.lexer.end);
        Ok(true)
    }

    fn variable(&mut self, name: &'a str) -> Term {
        let fresh = self.variable_count;
        let number = if name == "_" { fresh } else { *self.variables.entry(name).or_insert(fresh) };
        self.variable_count += u32::from(number == fresh);
        Term::var(number)
    }

    /// Takes the rest of an aggregate such as `sum<Price>`, if that follows.
    fn aggregate(&mut self, function: Symbol) -> Option<Term> {
        self.lexer.rest().trim_start().starts_with('<').then_some(())?;
        let mut ahead = self.lexer.clone();
        let mut next = |wanted| (ahead.next().ok()? == wanted).then_some(ahead.word);
        let ("<", name, ">") = (next(Token::Name)?, next(Token::Variable)?, next(Token::Name)?)
        else {
            return None;
        };
        self.lexer = ahead;
        let args = [Term::atom(function), self.variable(name)];
        Some(self.terms.make(Symbol::AGGREGATE, &args))
    }

    /// The priority of a word that starts one of Prolog's declarations, as in `:- table path/2.`
    fn declaration(&self, word: &str) -> Option<u16> {
        let starts_directive =
            matches!(self.operators[..], [Operator { name: Symbol::IF, nesting: None, .. }]);
        (starts_directive && matches!(word, "table" | "dynamic" | "discontiguous")).then_some(1150)
    }

    /// Refuses a sign that starts a statement, unless its operand follows on the same line. A
    /// line of dashes would otherwise turn the next statement into a fact about `-`.
    fn refuse_ruler(&self) -> Result<(), InputError> {
        let is_first = self.operators.is_empty() && self.brackets.is_empty();
        if is_first && matches!(self.lexer.word, "-" | "+" | "~" | "\\") {
            let next = self.lexer.rest().trim_start_matches([' ', '\t']);
            if next.starts_with(['-', '+', '~', '\\', '%', '\r', '\n']) {
                return Err(self.here(RULER));
            }
        }
        Ok(())
    }

    fn is_empty_list(&self, open: &Bracket) -> bool {
        (open.purpose, open.operators, open.operands)
            == (Purpose::List, self.operators.len(), self.operands.len())
    }

    fn term_follows(&self) -> Result<bool, InputError> {
        let mut ahead = self.lexer.clone();
        Ok(match ahead.next()? {
            Token::Mark(mark) => matches!(mark, b'(' | b'['),
            Token::Name if operators::infix(ahead.word).is_some() => {
                operators::prefix(ahead.word).is_some()
                    || ahead.word.starts_with(char::is_alphabetic)
            }
            Token::Stop | Token::End => false,
            _ => true,
        })
    }

    /// Takes a token that follows a term. Returns whether another term must follow.
    fn connective(&mut self, token: Token) -> Result<bool, InputError> {
        let (purpose, floor) = self
            .brackets
            .last()
            .map_or((Purpose::Grouping, 0), |open| (open.purpose, open.operators));
        let text = match (token, purpose) {
            (Token::Mark(mark @ (b')' | b']')), _) => return self.close(mark).map(|()| false),
            (Token::Mark(b','), Purpose::Grouping) => ",",
            (Token::Mark(b','), Purpose::Arguments(_) | Purpose::List) => {
                self.reduce_to(floor);
                return Ok(true);
            }
            (Token::Mark(b'|'), Purpose::List) => {
                self.reduce_to(floor);
                self.brackets.last_mut().expect("a list is open").purpose = Purpose::ListTail;
                return Ok(true);
            }
            (Token::Mark(b',' | b'|'), Purpose::ListTail) => return Err(self.here("expected ']'")),
            (Token::Mark(b'|'), _) => "|",
            (Token::Name, _) => self.lexer.word,
            _ => "",
        };
        let Some((priority, nesting)) = operators::infix(text) else {
            return Err(self.here(match purpose {
                Purpose::Grouping if self.brackets.is_empty() => "expected an operator, ',' or '.'",
                Purpose::Grouping | Purpose::Arguments(_) => "expected an operator, ',' or ')'",
                Purpose::List | Purpose::ListTail => "expected an operator, ',' or ']'",
            }));
        };
        while let Some(top) = self.operators[floor..].last() {
            match top.nesting {
                _ if top.priority < priority => self.reduce(),
                _ if top.priority > priority => break,
                Some(Nesting::Left) => self.reduce(),
                Some(Nesting::Never) => {
                    let before = self.terms.symbols.name(top.name);
                    return Err(self
                        .here(format_args!("'{text}' cannot follow '{before}' without brackets")));
                }
                _ => break,
            }
        }
        let name = self.terms.symbols.intern(text);
        let start = self.spans.last().map_or(0, |span| span.start);
        self.operators.push(Operator { name, priority, nesting: Some(nesting), start });
        Ok(true)
    }

    fn reduce_to(&mut self, floor: usize) {
        while self.operators.len() > floor {
            self.reduce();
        }
    }

    /// Applies the last operator.
    fn reduce(&mut self) {
        let Operator { name, nesting, start, .. } = self.operators.pop().expect("an operator");
        let height = self.operands.len() - 1 - usize::from(nesting.is_some());
        let is_sign = name == Symbol::MINUS && nesting.is_none();
        let term = match is_sign.then(|| self.terms.as_number(self.operands[height])).flatten() {
            Some(number) => self.terms.number(number.negated()),
            None => self.terms.make(name, &self.operands[height..]),
        };
        self.replace(height, term, start..self.spans[self.spans.len() - 1].end);
    }

    fn close(&mut self, mark: u8) -> Result<(), InputError> {
        let open = self.brackets.pop().ok_or_else(|| self.here("this bracket closes nothing"))?;
        self.reduce_to(open.operators);
        let term = match (open.purpose, mark, &self.operands[open.operands..]) {
            (Purpose::Grouping, b')', &[term]) => term,
            (Purpose::Arguments(name), b')', args) => self.terms.make(name, args),
            (Purpose::List, b']', items) => self.terms.list(items, Term::NIL),
            (Purpose::ListTail, b']', [items @ .., tail]) => self.terms.list(items, *tail),
            (_, b')', _) => return Err(self.here("expected ']'")),
            _ => return Err(self.here("expected ')'")),
        };
        self.replace(open.operands, term, open.span.start..self.lexer.end);
        Ok(())
    }
}
