//! Text to tokens.

use std::ops::Range;

use num_bigint::BigInt;
use stablec_core::interruption::checkpoint;
use stablec_text::{InputError, Source, parse_number};

use super::operators;
use crate::terms::Number;

/// The message for a line such as `-----`.
pub(super) const RULER: &str = "a line of signs is not a comment: start it with %\n\
    if such lines separate examples or programs, give each its own file";

/// The kind of a token. Its text or number stays in the lexer, which is faster than moving it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    /// A word or an operator.
    Name,
    /// The text between single quotes. As in ProbLog, escapes stay as they are written.
    Quoted,
    String,
    Variable,
    Number,
    /// One of `( ) [ ] , |`.
    Mark(u8),
    /// The full stop that ends a statement.
    Stop,
    End,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    source: &'a Source,
    text: &'a str,
    /// Where the last token starts.
    pub(super) start: usize,
    /// Where the last token ends.
    pub(super) end: usize,
    /// The last name, variable or quoted text.
    pub(super) word: &'a str,
    /// The last number.
    pub(super) number: Number,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a Source, offset: usize) -> Self {
        let text = source.text();
        let skips_line = offset == 0 && text.starts_with("#!");
        let offset = if skips_line { text.find('\n').unwrap_or(text.len()) } else { offset };
        Self { source, text, start: offset, end: offset, word: "", number: Number::Int(0) }
    }

    #[cold]
    pub(super) fn error(&self, span: Range<usize>, cause: impl std::fmt::Display) -> InputError {
        InputError::at(self.source, span, cause)
    }

    /// The byte at this position, or 0 past the end.
    #[inline]
    fn byte(&self, position: usize) -> u8 {
        self.text.as_bytes().get(position).copied().unwrap_or(0)
    }

    /// The text after the last token.
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.end..]
    }

    /// Takes an opening bracket that follows the last token directly.
    #[inline]
    pub(super) fn take_bracket(&mut self) -> bool {
        let found = self.byte(self.end) == b'(';
        self.end += usize::from(found);
        found
    }

    #[inline]
    fn skip(&self, mut position: usize, belongs: impl Fn(u8) -> bool) -> usize {
        while self.text.as_bytes().get(position).is_some_and(|&byte| belongs(byte)) {
            position += 1;
        }
        position
    }

    pub(super) fn next(&mut self) -> Result<Token, InputError> {
        checkpoint(1, self.end);
        loop {
            let start = self.skip(self.end, |byte| byte <= b' ');
            (self.start, self.end) = (start, start + 1);
            return Ok(match self.byte(start) {
                0 => {
                    self.end = start;
                    Token::End
                }
                mark @ (b'(' | b')' | b'[' | b']' | b',' | b'|') => Token::Mark(mark),
                b'a'..=b'z' => self.word(Token::Name),
                b'A'..=b'Z' | b'_' => self.word(Token::Variable),
                b'0'..=b'9' => self.numeral()?,
                b'\'' => self.quoted(b'\'', Token::Quoted)?,
                b'"' => self.quoted(b'"', Token::String)?,
                b'.' => match self.byte(start + 1) {
                    0..=b' ' | b'%' | b'/' => Token::Stop,
                    b'0'..=b'9' => self.numeral()?,
                    b'(' => self.found(Token::Name, "."),
                    _ if self.text[self.end..].starts_with(char::is_whitespace) => Token::Stop,
                    _ => return Err(self.error(start..self.end, "expected a space after the '.'")),
                },
                b'%' => {
                    self.end = self.skip(start, |byte| byte != b'\n');
                    continue;
                }
                b'/' if self.byte(start + 1) == b'*' => {
                    let length = self.text[start + 2..].find("*/");
                    let unclosed = || self.error(start..start + 2, "this comment is never closed");
                    self.end = start + length.ok_or_else(unclosed)? + 4;
                    continue;
                }
                0x80.. => match self.text[start..].chars().next().unwrap_or_default() {
                    letter if letter.is_uppercase() => self.word(Token::Variable),
                    letter if letter.is_alphabetic() => self.word(Token::Name),
                    space if space.is_whitespace() || space == '\u{feff}' => {
                        self.end = start + space.len_utf8();
                        continue;
                    }
                    _ => return Err(self.unexpected()),
                },
                b'-' if self.text[start..].starts_with("---") => {
                    return Err(self.error(start..self.skip(start, |byte| byte == b'-'), RULER));
                }
                _ => self.operator()?,
            });
        }
    }

    fn unexpected(&self) -> InputError {
        let found = self.text[self.start..].chars().next().unwrap_or_default();
        let span = self.start..self.start + found.len_utf8();
        self.error(span, format_args!("unexpected character {found:?}"))
    }

    #[inline]
    fn found(&mut self, token: Token, word: &'a str) -> Token {
        self.word = word;
        token
    }

    #[inline]
    fn word(&mut self, token: Token) -> Token {
        self.end = self.skip(self.start, |byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if self.byte(self.end) >= 0x80 {
            let rest = &self.text[self.end..];
            self.end += rest.find(|next| !continues_word(next)).unwrap_or(rest.len());
        }
        self.found(token, &self.text[self.start..self.end])
    }

    /// The longest operator here. ProbLog splits `X=-1` where ISO Prolog sees one name.
    fn operator(&mut self) -> Result<Token, InputError> {
        let rest = self.text.as_bytes()[self.start..].iter().take(4);
        let longest = rest.take_while(|byte| byte.is_ascii_punctuation()).count();
        let mut names = (1..=longest).rev().map(|length| &self.text[self.start..][..length]);
        let name = names.find(|&name| {
            operators::infix(name).is_some()
                || operators::prefix(name).is_some()
                || matches!(name, "!" | "?")
        });
        let name = name.ok_or_else(|| self.unexpected())?;
        self.end = self.start + name.len();
        Ok(self.found(Token::Name, name))
    }

    fn quoted(&mut self, quote: u8, token: Token) -> Result<Token, InputError> {
        loop {
            self.end = self.skip(self.end, |byte| byte != quote && byte != b'\\');
            if self.end >= self.text.len() {
                return Err(self.error(self.start..self.start + 1, "this quote is never closed"));
            } else if self.byte(self.end) == b'\\' || self.byte(self.end + 1) == quote {
                self.end += 2;
            } else {
                self.end += 1;
                return Ok(self.found(token, &self.text[self.start + 1..self.end - 1]));
            }
        }
    }

    fn numeral(&mut self) -> Result<Token, InputError> {
        self.number = self.value()?;
        Ok(Token::Number)
    }

    #[inline]
    fn value(&mut self) -> Result<Number, InputError> {
        let start = self.start;
        if self.text[start..].starts_with("0x") && self.byte(start + 2).is_ascii_hexdigit() {
            self.end = self.skip(start + 2, |byte| byte.is_ascii_hexdigit());
            let digits = Some(&self.text.as_bytes()[start + 2..self.end]);
            let value = digits.filter(|digits| digits.len() <= 8000);
            let value = value.and_then(|digits| BigInt::parse_bytes(digits, 16));
            let cause = "the number is over the limit of 8000 hexadecimal digits";
            return value.map(Number::from_big).ok_or_else(|| self.error(start..self.end, cause));
        }
        let digits = |position| self.skip(position, |byte| byte.is_ascii_digit());
        let whole = digits(start);
        let has_fraction = self.byte(whole) == b'.' && self.byte(whole + 1).is_ascii_digit();
        let fraction = if has_fraction { digits(whole + 1) } else { whole };
        let exponent = fraction + 1 + usize::from(matches!(self.byte(fraction + 1), b'+' | b'-'));
        let has_exponent =
            self.byte(fraction) | 0x20 == b'e' && self.byte(exponent).is_ascii_digit();
        self.end = if has_exponent { digits(exponent) } else { fraction };

        let text = &self.text[start..self.end];
        let exactly = || parse_number(text).map_err(|cause| self.error(start..self.end, cause));
        if self.end == whole {
            let big = |_| Ok(Number::from_big(exactly()?.to_integer()));
            return text.parse().map(Number::Int).or_else(big);
        }
        let value: f64 = text.parse().unwrap_or(f64::NAN);
        if !has_exponent && text.len() <= 16 {
            return Ok(Number::Float(value));
        }
        let exact = exactly()?;
        let rounded = Number::float(value);
        let follows_head = self.text[..start]
            .trim_end()
            .strip_suffix(':')
            .is_some_and(|before| !before.ends_with(':'));
        // After a head and a colon, it is a probability in the syntax of cplint.
        let is_exact = self.is_in_probability()
            || follows_head && rounded.to_rational().as_ref() != Some(&exact);
        Ok(if is_exact { Number::Exact(Box::new(exact)) } else { rounded })
    }

    /// Whether only arithmetic on numbers stands between the last token and a nearby `::`.
    fn is_in_probability(&self) -> bool {
        let rest = self.text.as_bytes()[self.end..].iter().take(200);
        let length = rest.take_while(|byte| b"0123456789.eE+-*/() \t".contains(byte)).count();
        let (between, rest) = self.text[self.end..].split_at(length);
        rest.starts_with("::") && !between.contains(". ") && !between.contains(".\t")
    }
}

/// Whether an unquoted name may hold this character after its first.
pub(super) fn continues_word(next: char) -> bool {
    let is_accent = ('\u{300}'..='\u{36f}').contains(&next);
    next.is_alphanumeric() || next == '_' || is_accent
}
