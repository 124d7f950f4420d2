//! Words, strings and punctuation: the shape that BIF, Hugin and UAI files share.

use std::fmt::Display;
use std::ops::Range;

use stablec_core::interruption::checkpoint;
use stablec_text::{InputError, Source};

use crate::lexical;

pub(super) struct Syntax {
    classes: [Class; 256],
    line_comment: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Blank,
    Punctuation,
    /// It may begin a block comment or a string.
    Opener,
    Other,
}

impl Syntax {
    /// `punctuation` is what is a token by itself. A comma is never one: all three formats can do
    /// without it.
    pub(super) const fn new(mut punctuation: &[u8], line_comment: &'static str) -> Self {
        let (mut classes, mut byte) = ([Class::Other; 256], 0u8);
        while byte.is_ascii() {
            if byte.is_ascii_whitespace() || byte == b',' {
                classes[byte as usize] = Class::Blank;
            } else if matches!(byte, b'/' | b'"') {
                classes[byte as usize] = Class::Opener;
            }
            byte += 1;
        }
        while let [mark, rest @ ..] = punctuation {
            (classes[*mark as usize], punctuation) = (Class::Punctuation, rest);
        }
        Self { classes, line_comment }
    }

    #[inline]
    fn may_begin_comment(&self, byte: u8) -> bool {
        self.line_comment.as_bytes()[0] == byte
    }

    #[inline]
    fn class(&self, byte: u8) -> Class {
        self.classes[usize::from(byte)]
    }
}

/// Errors point at the token taken last.
#[derive(Clone)]
pub(super) struct Tokens<'a> {
    pub source: &'a Source,
    syntax: &'static Syntax,
    pub last: Range<usize>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(source: &'a Source, syntax: &'static Syntax) -> Self {
        Self { source, syntax, last: 0..0 }
    }

    /// The next token, which is empty at the end. A string keeps its quotes.
    pub(super) fn next(&mut self) -> &'a str {
        let text = self.source.text();
        checkpoint(1, text.len());
        let (syntax, mut at) = (self.syntax, self.last.end);
        let length = loop {
            let rest = &text.as_bytes()[at..];
            let Some(&first) = rest.first() else { break 0 };
            at += match (syntax.class(first), rest) {
                (Class::Blank, _) => 1,
                _ if syntax.may_begin_comment(first)
                    && rest.starts_with(syntax.line_comment.as_bytes()) =>
                {
                    lexical::line(rest)
                }
                (Class::Punctuation, _) => break 1,
                (Class::Opener, [b'/', b'*', tail @ ..]) => {
                    lexical::through(tail, b"*/").unwrap_or(tail.len()) + 2
                }
                (Class::Opener, [b'"', ..]) => break string(rest),
                _ => {
                    let ends =
                        |&byte| matches!(syntax.class(byte), Class::Blank | Class::Punctuation);
                    break rest.iter().position(ends).unwrap_or(rest.len());
                }
            };
        };
        self.last = at..at + length;
        &text[self.last.clone()]
    }

    pub(super) fn peek(&self) -> &'a str {
        self.clone().next()
    }

    /// Takes the next token if it is this one.
    pub(super) fn eat(&mut self, wanted: &str) -> bool {
        let before = self.last.clone();
        let found = self.next() == wanted;
        if !found {
            self.last = before;
        }
        found
    }

    pub(super) fn expect(&mut self, wanted: &str) -> Result<(), InputError> {
        if self.next() == wanted { Ok(()) } else { Err(self.expected(format!("`{wanted}`"))) }
    }

    /// A word, or the content of a string.
    pub(super) fn name(&mut self) -> Result<&'a str, InputError> {
        let token = self.next();
        match token.as_bytes() {
            [b'"', .., b'"'] => Ok(&token[1..token.len() - 1]),
            [first, ..] if *first != b'"' && self.syntax.class(*first) != Class::Punctuation => {
                Ok(token)
            }
            _ => Err(self.expected("a name")),
        }
    }

    /// Names up to and with `end`.
    pub(super) fn names(&mut self, end: &str) -> Result<Vec<&'a str>, InputError> {
        let mut names = Vec::new();
        while !self.eat(end) {
            names.push(self.name()?);
        }
        Ok(names)
    }

    pub(super) fn integer(&mut self, what: &str) -> Result<usize, InputError> {
        self.next().parse().map_err(|_| self.expected(what))
    }

    pub(super) fn skip_through(&mut self, end: &str) -> Result<(), InputError> {
        // Up to the first comment or string, a mark of punctuation can be found without the tokens.
        if let (&[mark], rest) = (end.as_bytes(), &self.source.text().as_bytes()[self.last.end..])
            && let Some(at) = rest.iter().position(|&byte| {
                byte == mark
                    || self.syntax.class(byte) == Class::Opener
                    || self.syntax.may_begin_comment(byte)
            })
            && rest[at] == mark
            && self.syntax.class(mark) == Class::Punctuation
        {
            self.last = self.last.end + at..self.last.end + at + 1;
            return Ok(());
        }
        loop {
            match self.next() {
                "" => return Err(self.expected(format!("`{end}`"))),
                token if token == end => return Ok(()),
                _ => {}
            }
        }
    }

    pub(super) fn expected(&self, what: impl Display) -> InputError {
        let cut_off = if self.last.is_empty() { "the input is cut off: " } else { "" };
        self.error(format!("{cut_off}expected {what}"))
    }

    pub(super) fn error(&self, cause: impl Display) -> InputError {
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
