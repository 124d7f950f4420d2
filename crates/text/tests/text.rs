//! Decoding, errors, numbers and files through the public interface.

use std::io::{self, Read, Write};

use num_rational::BigRational;
use stablec_text::{AtomicFile, InputError, NumberError, Source, TextReader, parse_number};

const CLEAN: &str = "café(1).\n\n% 5 € – naïve\nend.";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(0);
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Hands out one byte at a time, so that every place is the end of a block.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(1).read(buffer)
    }
}

#[test]
fn every_saved_form_gives_the_clean_text() {
    let marked = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let forms: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        marked.clone().into(),
        format!("{}\x1a", CLEAN.replace('\n', "\r")).into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        b"caf\xe9(1).\r\n\r\n% 5 \x80 \x96 na\xefve\r\nend.".into(),
    ];
    for bytes in forms.iter().flat_map(|form| [form.clone(), gzip(form), xz(form)]) {
        assert_eq!(Source::decode("f", &bytes[..]).unwrap().text(), CLEAN, "{bytes:?}");
        let mut reader = TextReader::new("f", Trickle(&bytes)).unwrap();
        for line in CLEAN.lines() {
            assert_eq!(reader.next_line().unwrap(), Some(line), "{bytes:?}");
        }
        assert_eq!(reader.next_line().unwrap(), None);
    }
}

#[test]
fn zeros_may_pad_compressed_data_but_nothing_else_may() {
    for pack in [gzip, xz] {
        let padded = [pack(b"a.\n"), vec![0; 20_000], pack(b"b.\n"), vec![0; 512]].concat();
        assert_eq!(Source::decode("f", &padded[..]).unwrap().text(), "a.\nb.\n");
        let appended = [&padded[..], b"c :- a, b, not d.\n"].concat();
        assert!(Source::decode("f", &appended[..]).unwrap_err().cause().contains("damaged"));
    }
}

#[test]
fn blocks_hold_whole_lines_however_long() {
    let text = format!("{}\n", "é".repeat(100_000)).repeat(3);
    let mut reader = TextReader::new("f", text.as_bytes()).unwrap();
    let mut joined = String::new();
    while let Some(block) = reader.next_block().unwrap() {
        assert!(block.ends_with('\n'));
        joined.push_str(block);
    }
    assert_eq!(joined, text);
}

#[test]
fn damaged_and_hostile_bytes_are_refused() {
    let cause = |bytes: &[u8]| Source::decode("f", bytes).unwrap_err().to_string();
    assert!(cause(&gzip(CLEAN.as_bytes())[..20]).contains("gzip data is cut off"));
    assert!(cause(&xz(CLEAN.as_bytes())[..40]).contains("xz data is cut off"));
    assert!(cause(b"\xff\xfea\0b").contains("UTF-16"));
    assert!(cause(b"\x7fELF\x02\0\0").contains("not a text file"));
    assert!(cause(&gzip(&vec![b'\n'; 1 << 20]).repeat(1000)).contains("expands more than"));
}

#[test]
fn errors_show_the_line_with_carets() {
    let source = Source::new("m.pl", "a.\né :-\tbad.\n");
    let error = InputError::at(&source, 9..12, "unknown\nhint");
    assert_eq!(error.to_string(), "m.pl:2:6: unknown\n 2 | é :- bad.\n   |      ^^^\nhint");
    let at_end = InputError::at(&source, 99..99, "cut off");
    assert_eq!((at_end.line(), at_end.column()), (Some(2), Some(10)));
    let long = Source::new("m.pl", "(".repeat(1_000_000));
    assert!(InputError::at(&long, 5000..900_000, "deep").to_string().len() < 300);
}

#[test]
fn numbers_are_exact_and_bounded() {
    let quarter = BigRational::new(1.into(), 4.into());
    for text in ["0.25", ".25", "+1/4", "25e-2", "0.025E+1", "0.5/2.", "0.250000000000000000000"] {
        assert_eq!(parse_number(text), Ok(quarter.clone()), "{text}");
    }
    assert_eq!(parse_number("-2e3"), Ok(BigRational::from_integer((-2000).into())));
    for text in ["", ".", "-", "1e", "e1", "1_0", "1.2.3", "nan", "1/2/3", "--1", "1 "] {
        assert_eq!(parse_number(text), Err(NumberError::Malformed), "{text}");
    }
    assert_eq!(parse_number("1/0"), Err(NumberError::ZeroDenominator));
    assert_eq!(parse_number("1e999999999"), Err(NumberError::ExponentTooLarge));
    assert_eq!(parse_number(&"1".repeat(10_001)), Err(NumberError::TooLong));
}

#[test]
fn a_file_changes_only_on_commit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    std::fs::write(&path, "old").unwrap();
    for (commit, expected) in [(false, "old"), (true, "new")] {
        let mut file = AtomicFile::create(&path).unwrap();
        file.write_all(b"new").unwrap();
        if commit {
            file.commit().unwrap()
        } else {
            drop(file)
        }
        assert_eq!(std::fs::read_to_string(&path).unwrap(), expected);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
