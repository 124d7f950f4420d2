//! Words, strings and punctuation: the shape that BIF, Hugin and UAI files share.

use std::fmt::Display;
use std::ops::Range;

use stablec_text::{InputError, Source};

use crate::lexical;

pub(super) struct Syntax {
    /// What is a token by itself. A comma is never one: all three formats can do without it.
    pub punctuation: &'static [u8],
    pub line_comment: &'static str,
}

/// Errors point at the token taken last.
#[derive(Clone)]
pub(super) struct Tokens<'a> {
    pub source: &'a Source,
    syntax: &'static Syntax,
    pub last: Range<usize>,
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a Source, syntax: &'static Syntax) -> Self {
        Self { source, syntax, last: 0..0 }
    }

    /// The next token, which is empty at the end. A string keeps its quotes.
    pub fn next(&mut self) -> &'a str {
        let text = self.source.text();
        let is_blank = |byte: &u8| byte.is_ascii_whitespace() || *byte == b',';
        let mut at = self.last.end;
        let length = loop {
            let rest = &text.as_bytes()[at..];
            at += match rest {
                [] => break 0,
                [first, ..] if is_blank(first) => 1,
                [b'/', b'*', tail @ ..] => lexical::through(tail, b"*/").unwrap_or(tail.len()) + 2,
                _ if rest.starts_with(self.syntax.line_comment.as_bytes()) => lexical::line(rest),
                [b'"', ..] => break string(rest),
                [first, ..] if self.syntax.punctuation.contains(first) => break 1,
                _ => {
                    let ends = |byte| is_blank(byte) || self.syntax.punctuation.contains(byte);
                    break rest.iter().position(ends).unwrap_or(rest.len());
                }
            };
        };
        self.last = at..at + length;
        &text[self.last.clone()]
    }

    pub fn peek(&self) -> &'a str {
        self.clone().next()
    }

    /// Takes the next token if it is this one.
    pub fn eat(&mut self, wanted: &str) -> bool {
        let before = self.last.clone();
        let found = self.next() == wanted;
        if !found {
            self.last = before;
        }
        found
    }

    pub fn expect(&mut self, wanted: &str) -> Result<(), InputError> {
        if self.next() == wanted { Ok(()) } else { Err(self.expected(format!("`{wanted}`"))) }
    }

    /// A word, or the content of a string.
    pub fn name(&mut self) -> Result<&'a str, InputError> {
        let token = self.next();
        match token.as_bytes() {
            [b'"', .., b'"'] => Ok(&token[1..token.len() - 1]),
            [first, ..] if *first != b'"' && !self.syntax.punctuation.contains(first) => Ok(token),
            _ => Err(self.expected("a name")),
        }
    }

    /// Names up to and with `end`.
    pub fn names(&mut self, end: &str) -> Result<Vec<&'a str>, InputError> {
        let mut names = Vec::new();
        while !self.eat(end) {
            names.push(self.name()?);
        }
        Ok(names)
    }

    pub fn integer(&mut self, what: &str) -> Result<usize, InputError> {
        self.next().parse().map_err(|_| self.expected(what))
    }

    pub fn skip_through(&mut self, end: &str) -> Result<(), InputError> {
        loop {
            match self.next() {
                "" => return Err(self.expected(format!("`{end}`"))),
                token if token == end => return Ok(()),
                _ => {}
            }
        }
    }

    pub fn expected(&self, what: impl Display) -> InputError {
        let cut_off = if self.last.is_empty() { "the input is cut off: " } else { "" };
        self.error(format!("{cut_off}expected {what}"))
    }

    pub fn error(&self, cause: impl Display) -> InputError {
        InputError::at(self.source, self.last.clone(), cause)
    }
}

/// The length of a string, which may span lines. One that is never closed takes all the rest.
fn string(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = text.get(at) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            return at;
        }
    }
    text.len()
}
