//! Lines of words: the shape that DIMACS, aspif and smodels share.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};

use num_rational::BigRational;
use stablec_core::interruption::checkpoint;
use stablec_text::{InputError, Source, parse_number};

/// The lines of a source that are not blank.
pub(crate) fn lines(source: &Source) -> impl Iterator<Item = Words<'_>> {
    let mut next_start = 0;
    source.text().split('\n').zip(1..).filter_map(move |(text, line)| {
        let start = next_start;
        next_start += text.len() + 1;
        checkpoint(text.len(), source.text().len());
        let words = Words { file: source.name(), text, line, start, last: 0..0 };
        (!words.rest().is_empty()).then_some(words)
    })
}

/// An error at the end of a source.
pub(crate) fn cut_off(source: &Source, expected: &str) -> InputError {
    let end = source.text().len();
    InputError::at(source, end..end, format!("the input is cut off: expected {expected}"))
}

/// One line, taken word by word. Errors point at the word taken last.
#[derive(Clone)]
pub(crate) struct Words<'a> {
    file: &'a str,
    text: &'a str,
    line: usize,
    start: usize,
    last: Range<usize>,
}

impl<'a> Words<'a> {
    /// The next word, which is empty at the end of the line.
    #[inline]
    pub(crate) fn word(&mut self) -> &'a str {
        let rest = self.text[self.last.end..].trim_start();
        let start = self.text.len() - rest.len();
        self.last = start..start + rest.find(char::is_whitespace).unwrap_or(rest.len());
        &self.text[self.last.clone()]
    }

    /// What is left of the line.
    #[inline]
    pub(crate) fn rest(&self) -> &'a str {
        self.text[self.last.end..].trim()
    }

    /// Where the line starts in its source.
    pub(crate) fn start(&self) -> usize {
        self.start
    }

    /// The next word as an integer; `what` names it in the error.
    #[inline]
    pub(crate) fn integer(
        &mut self,
        what: &str,
        range: RangeInclusive<i64>,
    ) -> Result<i64, InputError> {
        let word = self.word();
        match word.parse() {
            Ok(number) if range.contains(&number) => Ok(number),
            _ if word.is_empty() => {
                Err(self.error(format!("the line ends early: expected {what}")))
            }
            _ if word.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') => Err(
                self.error(format!("expected {what} from {} to {}", range.start(), range.end()))
            ),
            _ => Err(self.error(format!("expected {what}"))),
        }
    }

    /// The next word as an exact number.
    pub(crate) fn number(&mut self) -> Result<BigRational, InputError> {
        parse_number(self.word()).map_err(|cause| self.error(cause))
    }

    /// The length of a list that follows on this line, so that the line bounds it.
    pub(crate) fn length(&mut self, what: &str) -> Result<usize, InputError> {
        let length = self.integer(what, 0..=i32::MAX.into())? as usize;
        if length > self.rest().len() {
            return Err(self.error(format!("the line is too short for {what} to be {length}")));
        }
        Ok(length)
    }

    /// A string of `bytes` bytes after one blank, which may hold blanks itself.
    pub(crate) fn string(&mut self, bytes: usize) -> Result<&'a str, InputError> {
        let rest = self.text.get(self.last.end + 1..);
        let rest = rest.ok_or_else(|| self.error("the line ends early: expected a string"))?;
        // In a file saved as Latin-1, the length counts what are now characters.
        let characters = || rest.char_indices().map(|(at, _)| at).chain([rest.len()]).nth(bytes);
        let ends_word = |&end: &usize| {
            rest.get(end..).is_some_and(|s| s.is_empty() || s.starts_with([' ', '\t']))
        };
        let end = Some(bytes).filter(ends_word).or_else(|| characters().filter(ends_word));
        let end = end.ok_or_else(|| self.error("this is not the length of the string after it"))?;
        self.last = self.last.end + 1..self.last.end + 1 + end;
        Ok(&rest[..end])
    }

    /// Insists that nothing is left.
    pub(crate) fn finish(&mut self) -> Result<(), InputError> {
        match self.word() {
            "" => Ok(()),
            _ => Err(self.error("expected the end of the line")),
        }
    }

    /// Insists that nothing is left but perhaps a closing 0.
    pub(crate) fn finish_after_zero(&mut self) -> Result<(), InputError> {
        match self.word() {
            "" | "0" => self.finish(),
            _ => Err(self.error("expected the closing 0")),
        }
    }

    #[cold]
    pub(crate) fn error(&self, cause: impl Display) -> InputError {
        InputError::in_line(self.file, self.line, self.text, self.last.clone(), cause)
    }
}
