//! Splits program text into statements and those into tokens, without judging either.

use std::ops::Range;

use crate::lexical;

/// The symbols of several characters, of either language. Each comes before its prefixes.
const SYMBOLS: [&str; 13] =
    ["::", ":-", ":~", "..", "\\+", "\\=", "!=", "<=", "=..", "=<", "/*", "<-", "->"];

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    /// Its first byte in the source.
    pub start: usize,
    /// How many brackets of any kind are open around it. A bracket is outside itself.
    pub depth: usize,
}

impl Token<'_> {
    pub(super) fn is_variable(&self) -> bool {
        self.text.trim_start_matches('_').starts_with(char::is_uppercase)
    }

    pub(super) fn is_name(&self) -> bool {
        self.text.trim_start_matches('_').starts_with(char::is_lowercase)
    }
}

/// The bytes of some tokens, of which there is at least one.
pub(super) fn span(tokens: &[Token<'_>]) -> Range<usize> {
    let last = tokens[tokens.len() - 1];
    tokens[0].start..last.start + last.text.len()
}

/// The position of the first of these symbols that is in no deeper bracket than the first token.
pub(super) fn find(tokens: &[Token<'_>], symbols: &[&str]) -> Option<usize> {
    tokens.iter().position(|token| token.depth == tokens[0].depth && symbols.contains(&token.text))
}

/// What stands before and after the first such symbol.
pub(super) fn split_once<'t, 'a>(
    tokens: &'t [Token<'a>],
    symbols: &[&str],
) -> Option<(&'t [Token<'a>], &'t [Token<'a>])> {
    find(tokens, symbols).map(|at| (&tokens[..at], &tokens[at + 1..]))
}

/// What stands between such symbols.
pub(super) fn split<'t, 'a>(tokens: &'t [Token<'a>], symbols: &[&str]) -> Vec<&'t [Token<'a>]> {
    let is_separator =
        |token: &Token<'_>| token.depth == tokens[0].depth && symbols.contains(&token.text);
    tokens.split(is_separator).filter(|_| !tokens.is_empty()).collect()
}

/// What the bracket at the start encloses, and what follows it.
pub(super) fn enclosed<'t, 'a>(
    tokens: &'t [Token<'a>],
    bracket: &str,
) -> Option<(&'t [Token<'a>], &'t [Token<'a>])> {
    let (open, rest) = tokens.split_first().filter(|(open, _)| open.text == bracket)?;
    let end = rest.iter().position(|token| token.depth == open.depth)?;
    Some((&rest[..end], &rest[end + 1..]))
}

/// Reads the statements in a stretch of a text.
pub(super) struct Statements<'a> {
    text: &'a str,
    at: usize,
    tokens: Vec<Token<'a>>,
}

impl<'a> Statements<'a> {
    pub(super) fn new(text: &'a str, bytes: Range<usize>) -> Self {
        Self { text: &text[..bytes.end], at: bytes.start, tokens: Vec::new() }
    }

    /// The tokens of the next statement without its full stop, and the byte at which it ends.
    pub(super) fn next(&mut self) -> Option<(&[Token<'a>], usize)> {
        self.tokens.clear();
        let mut depth: usize = 0;
        loop {
            let (start, text) = self.token()?;
            if text.starts_with("#script") {
                self.tokens.push(Token { text: "#script", start, depth });
                break;
            }
            if text == "." {
                let has_suffix =
                    |first: &Token<'_>| first.text.starts_with('#') || first.text == ":~";
                if self.tokens.first().is_some_and(has_suffix) && self.peek() == Some("[") {
                    while self.token().is_some_and(|(_, text)| text != "]") {}
                }
                break;
            }
            depth = depth.saturating_sub(usize::from(matches!(text, ")" | "]" | "}")));
            self.tokens.push(Token { text, start, depth });
            depth += usize::from(matches!(text, "(" | "[" | "{"));
            // dPASP needs no full stop after `#query(...)`.
            if text == ")" && depth == 0 && self.tokens[0].text == "#query" {
                let is_whole = self.tokens[1].text == "(";
                if is_whole && !matches!(self.peek(), Some("." | "," | "|")) {
                    break;
                }
            }
        }
        Some((&self.tokens, self.at))
    }

    /// Once there is no next statement: the tokens after the last.
    pub(super) fn unfinished(&self) -> &[Token<'a>] {
        &self.tokens
    }

    fn peek(&self) -> Option<&'a str> {
        Self { text: self.text, at: self.at, tokens: Vec::new() }.token().map(|(_, text)| text)
    }

    fn token(&mut self) -> Option<(usize, &'a str)> {
        let rest = lexical::skip_blanks(&self.text[self.at..])?;
        let is_word_part = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
        let word = |from: usize| {
            from + rest[from..].find(|c| !is_word_part(c)).unwrap_or(rest.len() - from)
        };
        let length = match rest.chars().next()? {
            '"' => lexical::quoted(rest.as_bytes()).unwrap_or(1),
            '#' if rest.starts_with("#script") => lexical::script(rest.as_bytes())?,
            '#' | '&' if rest[1..].starts_with(char::is_alphabetic) => word(1),
            '0'..='9' => number(rest.as_bytes()).map_or_else(|| word(0), word),
            first if first != '\'' && is_word_part(first) => word(0),
            first => {
                let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
                symbol.map_or(first.len_utf8(), |symbol| symbol.len())
            }
        };
        let start = self.text.len() - rest.len();
        self.at = start + length;
        Some((start, &rest[..length]))
    }
}

/// The length of a number with a point or an exponent.
fn number(text: &[u8]) -> Option<usize> {
    let digits =
        |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits(0);
    let whole = end;
    if let [b'.', b'0'..=b'9', ..] = text[end..] {
        end = digits(end + 1);
    }
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'-' | b'+', b'0'..=b'9', ..] =
        text[end..]
    {
        end = digits(end + 2);
    }
    (end > whole).then_some(end)
}
