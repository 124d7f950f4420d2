//! Splits a circuit file into lines, and lines into keywords and numbers.

use std::ops::Range;

use stablec_core::{Lit, Var};
use stablec_text::{InputError, TextReader};

use crate::Checksum;

/// Why the last word taken from a line is wrong.
pub(crate) type Fault = Box<str>;

pub(crate) fn fault<T>(cause: impl Into<Fault>) -> Result<T, Fault> {
    Err(cause.into())
}

/// What a scan saw of the whole file.
pub(crate) struct Scanned {
    pub checksum: Checksum,
    pub bytes: u64,
    pub lines: usize,
    pub ends_in_a_word: bool,
}

/// A position in a block of whole lines.
pub(crate) struct Line<'a> {
    text: &'a [u8],
    word: Range<usize>,
    checksum: Checksum,
}

/// Calls `parse` on each line that is not blank or a comment. It must take all of the line's words.
#[inline]
pub(crate) fn scan(
    reader: &mut TextReader<'_>,
    mut parse: impl FnMut(&mut Line<'_>) -> Result<(), Fault>,
) -> Result<Scanned, InputError> {
    let name = reader.name().to_owned();
    let mut all =
        Scanned { checksum: Checksum::default(), bytes: 0, lines: 0, ends_in_a_word: false };
    while let Some(block) = reader.next_block()? {
        let mut line = Line { text: block.as_bytes(), word: 0..0, checksum: all.checksum };
        while line.word.end < block.len() {
            let start = line.word.end;
            all.lines += 1;
            let parsed = match line.peek() {
                b'\n' => Ok(()),
                b'c' => {
                    line.word.end +=
                        block[line.word.end..].find('\n').unwrap_or(block.len() - line.word.end);
                    Ok(())
                }
                _ => parse(&mut line).and_then(|()| line.end()),
            };
            if let Err(cause) = parsed {
                let content = block[start..].lines().next().unwrap_or_default();
                let span = line.word.start - start..line.word.end - start;
                return Err(InputError::in_line(&name, all.lines, content, span, cause));
            }
            line.word.end += 1;
        }
        all.checksum = line.checksum;
        all.bytes += block.len() as u64;
        all.ends_in_a_word = !block.ends_with(char::is_whitespace);
    }
    Ok(all)
}

impl<'a> Line<'a> {
    #[inline]
    fn byte(&self, position: usize) -> u8 {
        self.text.get(position).copied().unwrap_or(b'\n')
    }

    /// The first byte of the next word, or `\n` if there is none.
    #[inline]
    pub(crate) fn peek(&mut self) -> u8 {
        while matches!(self.byte(self.word.end), b' ' | b'\t' | b'\r') {
            self.word.end += 1;
        }
        self.word.start = self.word.end;
        self.byte(self.word.end)
    }

    #[inline]
    fn finish_word(&mut self) -> &'a [u8] {
        while self.byte(self.word.end) > b' ' {
            self.word.end += 1;
        }
        &self.text[self.word.clone()]
    }

    /// The next word, whatever it is.
    #[inline]
    pub(crate) fn keyword(&mut self) -> &'a [u8] {
        let first = self.peek();
        self.checksum.add(first.into());
        self.finish_word()
    }

    /// The next word, which is an integer. Messages call it `what`.
    #[inline(always)]
    pub(crate) fn integer(&mut self, what: &str) -> Result<i64, Fault> {
        if let Some(&[b' ', ref window @ ..]) = self.text[self.word.end..].first_chunk::<10>()
            && let Some((value, digits)) = short_number(window)
        {
            self.word = self.word.end + 1..self.word.end + 1 + digits;
            self.checksum.add(value);
            return Ok(value);
        }
        self.any_integer(what)
    }

    fn any_integer(&mut self, what: &str) -> Result<i64, Fault> {
        let negative = self.peek() == b'-';
        let start = self.word.end + usize::from(negative);
        let (mut end, mut value) = (start, 0i64);
        while let digit @ 0..=9 = self.byte(end).wrapping_sub(b'0') {
            value = value.wrapping_mul(10).wrapping_add(digit.into());
            end += 1;
        }
        self.word.end = end;
        if !(1..=18).contains(&(end - start)) || self.byte(end) > b' ' {
            return Err(self.no_integer(what));
        }
        let value = if negative { -value } else { value };
        self.checksum.add(value);
        Ok(value)
    }

    #[cold]
    fn no_integer(&mut self, what: &str) -> Fault {
        let word = self.finish_word();
        if word.is_empty() && self.byte(self.word.end) == b'\n' {
            format!("the line ends where {what} should be; is the file truncated?").into()
        } else if word.len() > 18 && word[1..].iter().all(u8::is_ascii_digit) {
            format!("this is too large for {what}").into()
        } else {
            format!("expected {what}").into()
        }
    }

    /// The next word, which is an integer that is not negative.
    #[inline(always)]
    pub(crate) fn natural(&mut self, what: &str) -> Result<usize, Fault> {
        usize::try_from(self.integer(what)?).or_else(|_| fault(format!("expected {what}")))
    }

    /// The next word, which is a literal over `var_count` variables, or 0 for none.
    #[inline]
    pub(crate) fn literal(&mut self, var_count: usize) -> Result<Option<Lit>, Fault> {
        let number = self.integer("a literal")?;
        if number.unsigned_abs() > var_count.min(Var::MAX_COUNT) as u64 {
            return fault(format!("literal {number} is beyond the {var_count} variables"));
        }
        Ok(Lit::from_dimacs(number))
    }

    #[inline]
    fn end(&mut self) -> Result<(), Fault> {
        if self.peek() == b'\n' {
            return Ok(());
        }
        self.finish_word();
        fault("expected the end of the line")
    }
}

/// The value and length of a word of one to eight digits, without a branch for each.
#[inline(always)]
fn short_number(window: &[u8; 9]) -> Option<(i64, usize)> {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let [bytes @ .., _] = *window;
    let digits = u64::from_le_bytes(bytes) ^ (EACH * u64::from(b'0'));
    // A byte above 9 gets its top bit set. Carries only spoil the bytes after the first such.
    let length = ((digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80)).trailing_zeros() / 8;
    if length == 0 || window[length as usize] > b' ' {
        return None;
    }
    let digits = digits << (64 - 8 * length);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((i64::from(fours as u32) * 10_000 + (fours >> 32) as i64, length as usize))
}
