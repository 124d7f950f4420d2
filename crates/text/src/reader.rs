//! Inputs that are decoded as they are read.

use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::Path;

use stablec_core::interruption::checkpoint;

use crate::compression::{Bytes, decompress};
use crate::encoding::{narrow, push_lines};
use crate::{InputError, Source};

const BLOCK_BYTES: usize = 64 << 10;
const MAX_LINE_BYTES: usize = 256 << 20;
/// Parsers keep positions in a [`Source`] as `u32`.
const MAX_SOURCE_BYTES: usize = u32::MAX as usize;

/// Decoded text, in blocks of whole lines.
///
/// Take it by [`next_block`](Self::next_block), by [`next_line`](Self::next_line) or through
/// [`BufRead`], whose buffer also ends at the end of a line. Only the last line may lack its `\n`.
pub struct TextReader<'a> {
    name: String,
    bytes: Bytes<'a>,
    /// `raw[..filled]` is read and not decoded yet.
    raw: Vec<u8>,
    filled: usize,
    ended: bool,
    /// `text[taken..]` is decoded and not handed out yet.
    text: String,
    taken: usize,
    guessed: bool,
}

impl<'a> TextReader<'a> {
    /// Opens a file.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|cause| InputError::in_file(&name, cause))?;
        Self::new(name, file)
    }

    /// Decodes any bytes; messages call them `name`.
    pub fn new(name: impl Into<String>, bytes: impl Read + Send + 'a) -> Result<Self, InputError> {
        let name = name.into();
        let bytes = decompress(Box::new(bytes))
            .and_then(narrow)
            .map_err(|cause| InputError::in_file(&name, cause))?;
        let raw = vec![0; BLOCK_BYTES];
        Ok(Self {
            name,
            bytes,
            raw,
            filled: 0,
            ended: false,
            text: String::new(),
            taken: 0,
            guessed: false,
        })
    }

    /// The path, or another name for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The lines to come, without taking them: at least `bytes` bytes unless the text ends before.
    pub fn peek(&mut self, bytes: usize) -> Result<&str, InputError> {
        self.fill(bytes).map_err(|cause| InputError::in_file(&self.name, cause))?;
        Ok(self.text.get(self.taken..).unwrap_or_default())
    }

    /// The next lines, with their line ends; `None` at the end.
    pub fn next_block(&mut self) -> Result<Option<&str>, InputError> {
        let length = self.peek(1)?.len();
        self.taken += length;
        Ok((length > 0).then(|| &self.text[self.taken - length..]))
    }

    /// The next line, without its line end; `None` at the end.
    #[inline]
    pub fn next_line(&mut self) -> Result<Option<&str>, InputError> {
        let rest = self.peek(1)?.as_bytes();
        let (length, step) = match memchr::memchr(b'\n', rest) {
            Some(length) => (length, length + 1),
            None if rest.is_empty() => return Ok(None),
            None => (rest.len(), rest.len()),
        };
        self.taken += step;
        Ok(Some(&self.text[self.taken - step..][..length]))
    }

    /// All that is left, which must be under 4 GiB.
    pub fn into_source(mut self) -> Result<Source, InputError> {
        if self.peek(MAX_SOURCE_BYTES)?.len() >= MAX_SOURCE_BYTES {
            return Err(InputError::in_file(&self.name, "the text is over the limit of 4 GiB"));
        }
        self.text.drain(..self.taken);
        Ok(Source { name: self.name, text: self.text, guessed: self.guessed })
    }

    #[inline]
    fn fill(&mut self, wanted: usize) -> io::Result<()> {
        while self.text.len() - self.taken < wanted && !self.ended {
            self.decode_block()?;
        }
        Ok(())
    }

    fn decode_block(&mut self) -> io::Result<()> {
        if self.taken == self.text.len() {
            self.text.clear();
            self.taken = 0;
        }
        let end = self.read_lines()?;
        checkpoint(end, self.text.len() + end);
        // A byte of Windows-1252 can take three in UTF-8.
        self.text.try_reserve(if self.raw[..end].is_ascii() { end } else { 3 * end })?;
        push_lines(&self.raw[..end], &mut self.text, &mut self.guessed);
        self.raw.copy_within(end..self.filled, 0);
        self.filled -= end;
        Ok(())
    }

    /// Reads until `raw` starts with whole lines, and returns their length.
    fn read_lines(&mut self) -> io::Result<usize> {
        loop {
            if self.filled >= MAX_LINE_BYTES {
                return Err(io::Error::other("a line is over the limit of 256 MiB"));
            }
            if self.filled == self.raw.len() {
                self.raw.try_reserve(BLOCK_BYTES)?;
                self.raw.resize(self.filled + BLOCK_BYTES, 0);
            }
            let start = self.filled;
            self.filled += match self.bytes.read(&mut self.raw[start..]) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                length => length?,
            };
            let fresh = &self.raw[start..self.filled];
            if memchr::memchr(0, fresh).is_some() {
                return Err(io::Error::other("this is not a text file: it holds a zero byte"));
            }
            // A `\r` at the very end may be half of a `\r\n`.
            let settled = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            if let Some(last) = memchr::memrchr2(b'\n', b'\r', settled) {
                return Ok(start + last + 1);
            }
            if fresh.is_empty() {
                self.ended = true;
                return Ok(self.filled);
            }
        }
    }
}

impl BufRead for TextReader<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill(1)?;
        Ok(&self.text.as_bytes()[self.taken..])
    }

    #[inline]
    fn consume(&mut self, length: usize) {
        self.taken = self.text.len().min(self.taken + length);
    }
}

impl Read for TextReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
