//! Finds the statements of an answer set program that steer the grounder.

use std::ops::Range;

use stablec_text::{InputError, Source};

use crate::lexical::{self, skip_blanks};

pub(super) enum Directive {
    /// `#include "FILE".`
    Include(String),
    /// `#include <incmode>.`
    Incmode,
    /// `#program` with another part than `base`.
    Part(String),
    Script {
        defines_main: bool,
    },
}

/// The first one from byte `at` on, outside comments and strings. One that is malformed is left
/// for the grounder to refuse.
pub(super) fn next(
    source: &Source,
    mut at: usize,
) -> Result<Option<(Directive, Range<usize>)>, InputError> {
    let text = source.text();
    while let Some(skipped) = memchr::memchr3(b'%', b'"', b'#', &text.as_bytes()[at..]) {
        at += skipped;
        // Unclosed, these would swallow the file that follows.
        let unclosed = |what| InputError::at(source, at..at, format!("{what} is never closed"));
        let rest = &text[at..];
        at += match rest.as_bytes() {
            bytes @ [b'%', b'*', ..] => {
                lexical::block_comment(bytes).ok_or_else(|| unclosed("a comment `%*`"))?
            }
            bytes @ ([b'%', ..] | [b'#', b'!', ..]) => lexical::line(bytes),
            bytes @ [b'"', ..] => lexical::quoted(bytes).unwrap_or(1),
            bytes if bytes.starts_with(b"#script") => {
                let length = lexical::script(bytes).ok_or_else(|| unclosed("a `#script`"))?;
                let defines_main = rest[..length].lines().any(starts_main);
                return Ok(Some((Directive::Script { defines_main }, at..at + length)));
            }
            _ => match include(rest).or_else(|| part(rest)) {
                Some((found, after)) => return Ok(Some((found, at..text.len() - after.len()))),
                None => 1,
            },
        };
    }
    Ok(None)
}

fn starts_main(line: &str) -> bool {
    let mut words = line.split(|c: char| c.is_whitespace() || c == '(').filter(|w| !w.is_empty());
    matches!((words.next(), words.next()), (Some("def" | "function"), Some("main")))
}

/// What follows these symbols, before each of which blanks and comments may stand.
fn after<'a>(text: &'a str, symbols: &[&str]) -> Option<&'a str> {
    symbols.iter().try_fold(text, |rest, symbol| skip_blanks(rest)?.strip_prefix(symbol))
}

fn include(text: &str) -> Option<(Directive, &str)> {
    let rest = skip_blanks(text.strip_prefix("#include")?)?;
    if !rest.starts_with('"') {
        return Some((Directive::Incmode, after(rest, &["<", "incmode", ">", "."])?));
    }
    let length = lexical::quoted(rest.as_bytes())?;
    let pieces = rest[1..length - 1].split("\\\\");
    let unescaped: Vec<_> = pieces.map(|piece| piece.replace("\\\"", "\"")).collect();
    Some((Directive::Include(unescaped.join("\\")), after(&rest[length..], &["."])?))
}

fn part(text: &str) -> Option<(Directive, &str)> {
    let rest = skip_blanks(text.strip_prefix("#program")?)?;
    if after(rest, &["base", "."]).or_else(|| after(rest, &["base", "(", ")"])).is_some() {
        return None;
    }
    let (name, rest) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && c != '_')?);
    Some((Directive::Part(name.into()), rest))
}
