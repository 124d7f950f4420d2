//! gzip and xz, told by their first bytes, with a bound on how far they may expand.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::bufread::GzDecoder;

/// What any compressed input may expand to.
const FREE_BYTES: u64 = 64 << 20;
/// How many more bytes each compressed byte may expand to. Real models stay below 100.
const MAX_RATIO: u64 = 250;
/// The largest xz dictionary; `xz -9` uses 64 MiB.
const MAX_DICTIONARY_KIB: u32 = 256 << 10;

pub(crate) type Bytes<'a> = Box<dyn Read + Send + 'a>;

/// The first `count` bytes, or all if there are fewer, and a stream that still starts with them.
pub(crate) fn peek(mut bytes: Bytes<'_>, count: u64) -> io::Result<(Vec<u8>, Bytes<'_>)> {
    let mut head = Vec::new();
    bytes.by_ref().take(count).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(bytes))))
}

/// The content of `bytes`, which may be compressed.
pub(crate) fn decompress(bytes: Bytes<'_>) -> io::Result<Bytes<'_>> {
    let (head, bytes) = peek(bytes, 6)?;
    let consumed = Arc::new(AtomicU64::new(0));
    let counted = |bytes| BufReader::new(Counted { bytes, count: consumed.clone() });
    let unsupported = |what| Err(io::Error::other(format!("this is {what}; unpack it first")));
    let (format, content): (_, Bytes<'_>) = match head[..] {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(Members(Some(GzDecoder::new(counted(bytes)))))),
        [0xfd, b'7', b'z', b'X', b'Z', 0] => {
            let xz = lzma_rust2::XzReader::new_mem_limit(counted(bytes), true, MAX_DICTIONARY_KIB);
            ("xz", Box::new(xz))
        }
        [b'P', b'K', 3, 4, ..] => return unsupported("a zip archive or a spreadsheet workbook"),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A'] => return unsupported("a bzip2 file"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => return unsupported("a Zstandard file"),
        _ => return Ok(bytes),
    };
    Ok(Box::new(Bounded { format, content, consumed, produced: 0 }))
}

/// The members of a gzip file, one after another. Tapes and block devices pad them with zeros.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 =
                self.0.take().filter(|_| has_more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

/// Tells whether anything follows them.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = bytes.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ahead.is_empty()),
            zeros => bytes.consume(zeros),
        }
    }
}

struct Counted<'a> {
    bytes: Bytes<'a>,
    count: Arc<AtomicU64>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        self.count.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

struct Bounded<'a> {
    format: &'static str,
    content: Bytes<'a>,
    consumed: Arc<AtomicU64>,
    produced: u64,
}

impl Read for Bounded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let format = self.format;
        let length = self.content.read(buffer).map_err(|cause| {
            io::Error::new(
                cause.kind(),
                format!("the {format} data is cut off or damaged: {cause}"),
            )
        })?;
        self.produced += length as u64;
        if self.produced > FREE_BYTES + MAX_RATIO * self.consumed.load(Ordering::Relaxed) {
            return Err(io::Error::other(format!(
                "the {format} data expands more than {MAX_RATIO} times, which is the limit; \
                 if you trust the file, unpack it first"
            )));
        }
        Ok(length)
    }
}
