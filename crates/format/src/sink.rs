//! Writes keywords and numbers, and keeps their checksum.

use std::io::{self, Write};

use crate::{Checksum, Written};

const BLOCK_BYTES: usize = 128 << 10;

/// A buffer of lines. Each word is followed by a space, which the end of the line replaces.
pub(crate) struct Sink<W> {
    output: W,
    buffer: Vec<u8>,
    checksum: Checksum,
    flushed: u64,
}

impl<W: Write> Sink<W> {
    pub(crate) fn new(output: W) -> Self {
        Self { output, buffer: Vec::new(), checksum: Checksum::default(), flushed: 0 }
    }

    #[inline(always)]
    pub(crate) fn keyword(&mut self, keyword: &str) -> &mut Self {
        self.checksum.add(keyword.as_bytes()[0].into());
        self.buffer.extend_from_slice(keyword.as_bytes());
        self.buffer.push(b' ');
        self
    }

    #[inline]
    pub(crate) fn integer(&mut self, value: i64) -> &mut Self {
        self.checksum.add(value);
        self.buffer.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
        self.buffer.push(b' ');
        self
    }

    /// Up to eight digits are made at once, and copied as one word of which the rest is cut off.
    #[inline(always)]
    pub(crate) fn natural(&mut self, value: usize) -> &mut Self {
        let value = value as u64;
        if value >= 100_000_000 {
            return self.integer(value as i64);
        }
        self.checksum.add(value as i64);
        let fours = (value / 10_000) | (value % 10_000) << 32;
        let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
        let pairs = hundreds | (fours - 100 * hundreds) << 16;
        let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
        let digits = tens | (pairs - 10 * tens) << 8;
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        let text = u128::from(digits | u64::from_le_bytes([b'0'; 8])) | u128::from(b' ') << 64;
        let length = self.buffer.len() + 9 - zeros as usize;
        self.buffer.extend_from_slice(&(text >> (8 * zeros)).to_le_bytes());
        self.buffer.truncate(length);
        self
    }

    #[inline]
    pub(crate) fn end_line(&mut self) -> io::Result<()> {
        self.buffer.pop();
        self.buffer.push(b'\n');
        if self.buffer.len() < BLOCK_BYTES { Ok(()) } else { self.flush() }
    }

    pub(crate) fn finish(mut self) -> io::Result<Written> {
        self.flush()?;
        self.output.flush()?;
        Ok(Written { bytes: self.flushed, checksum: self.checksum })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.write_all(&self.buffer)?;
        self.flushed += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use stablec_text::TextReader;

    use super::*;
    use crate::scanner::scan;

    #[test]
    fn numbers_of_every_length_are_written_and_read_back() {
        let near_powers = (0..12).flat_map(|power| [10usize.pow(power) - 1, 10usize.pow(power)]);
        let numbers: Vec<usize> =
            near_powers.chain((0..10_000).flat_map(|n| [n, n * 10_001, n * 977])).collect();
        let mut text = Vec::new();
        let mut sink = Sink::new(&mut text);
        numbers.iter().for_each(|&number| _ = sink.natural(number));
        sink.end_line().unwrap();
        let written = sink.finish().unwrap();
        let words: Vec<String> = numbers.iter().map(usize::to_string).collect();
        assert!(text == (words.join(" ") + "\n").as_bytes());

        let scanned = scan(&mut TextReader::new("", &text[..]).unwrap(), |line| {
            numbers.iter().for_each(|&number| assert_eq!(line.natural("a number"), Ok(number)));
            Ok(())
        });
        assert_eq!(scanned.unwrap().checksum, written.checksum);
    }
}
