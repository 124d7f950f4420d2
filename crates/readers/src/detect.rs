//! Telling formats apart by their content, with the file name as a hint.

use stablec_text::{InputError, TextReader};

use crate::{lexical, network};

/// What an input holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A ProbLog program.
    ProbLog,
    /// An answer set program as text.
    Asp,
    /// An answer set program in the intermediate format of gringo.
    Aspif,
    /// An answer set program in the numeric format of smodels and lparse.
    Smodels,
    /// DIMACS CNF.
    Cnf,
    /// A circuit in the format of c2d or of d4.
    Circuit,
    /// One job of a split compilation.
    Job,
    /// A Bayesian network in the Bayesian Interchange Format.
    Bif,
    /// A Bayesian network in Hugin's NET language.
    Hugin,
    /// A Bayesian or Markov network in the format of the UAI competitions.
    Uai,
}

impl Format {
    /// Each with the words that options call it by.
    #[doc(hidden)]
    pub const NAMES: &[(&str, Self)] = &[
        ("problog", Self::ProbLog),
        ("asp", Self::Asp),
        ("aspif", Self::Aspif),
        ("smodels", Self::Smodels),
        ("cnf", Self::Cnf),
        ("dimacs", Self::Cnf),
        ("nnf", Self::Circuit),
        ("c2d", Self::Circuit),
        ("d4", Self::Circuit),
        ("bif", Self::Bif),
        ("net", Self::Hugin),
        ("uai", Self::Uai),
        ("job", Self::Job),
    ];

    /// Whether [`read_network`](crate::read_network) reads it.
    pub fn is_network(self) -> bool {
        matches!(self, Self::Bif | Self::Hugin | Self::Uai)
    }
}

/// The format of the text to come, which is left unread.
pub fn detect(reader: &mut TextReader<'_>) -> Result<Format, InputError> {
    let hint = by_extension(reader.name());
    // The first `seen` bytes are whole lines of comments.
    let mut seen = 0;
    loop {
        let fresh = &reader.peek(seen + 1)?[seen..];
        let line = fresh.lines().find(|line| !is_line_comment(line));
        // Circuits are streamed, so a header has to decide without the rest of the text.
        if let Some(format) = line.and_then(by_header) {
            return Ok(format);
        }
        if line.is_some() || fresh.is_empty() {
            break;
        }
        seen += fresh.len();
    }
    let name = reader.name().to_owned();
    let text = reader.peek(u32::MAX as usize)?;
    Ok(by_whole_text(text, hint).unwrap_or_else(|| detect_language([(name.as_str(), text)])))
}

fn is_line_comment(line: &str) -> bool {
    let line = line.trim_ascii_start();
    let after = line.as_bytes().iter().find(|&&byte| byte != b'c');
    line.starts_with('%') && !line.starts_with("%*") || after.is_none_or(u8::is_ascii_whitespace)
}

/// `None` for a program.
fn by_whole_text(text: &str, hint: Option<Format>) -> Option<Format> {
    // A `%*` that is never closed starts an ordinary comment.
    let code = lexical::skip_blanks(text).unwrap_or(text);
    let mut lines = code.lines().filter(|line| !is_line_comment(line) && !line.starts_with('%'));
    let first = lines.next().unwrap_or_default();
    let is_numbers = |line: &str| line.split_whitespace().all(is_number);
    let hint = hint.filter(|format| !matches!(format, Format::ProbLog | Format::Asp));
    let last = lines.next_back().unwrap_or(first).split('%').next().unwrap_or_default();
    if let Some(format) = by_header(first).or_else(|| network::format_of(text)) {
        Some(format)
    } else if last.trim_end().ends_with(['.', ']']) {
        None
    } else if !first.is_empty() && is_numbers(first) {
        hint.or(Some(Format::Smodels))
    } else {
        // Let the reader of the hinted format say what is wrong.
        hint
    }
}

/// Whether these named texts, taken as one program, are [`Format::ProbLog`] or [`Format::Asp`].
pub fn detect_language<'a>(texts: impl IntoIterator<Item = (&'a str, &'a str)>) -> Format {
    let mut strongest = Sign::None;
    for (name, text) in texts {
        let named = match by_extension(name) {
            Some(Format::ProbLog) => Sign::ProbLogName,
            Some(Format::Asp) => Sign::AspName,
            _ => Sign::None,
        };
        strongest = strongest.max(named).max(strongest_sign(text.as_bytes()));
    }
    match strongest {
        Sign::Probability | Sign::ProbLogName | Sign::PrologHabit => Format::ProbLog,
        Sign::AspStatement | Sign::AspName | Sign::None => Format::Asp,
    }
}

fn by_extension(name: &str) -> Option<Format> {
    let name = name.to_ascii_lowercase();
    let unpacked = name.trim_end_matches(".gz").trim_end_matches(".xz");
    Some(match unpacked.rsplit_once('.')?.1 {
        "pl" | "problog" | "pbl" | "plp" | "cpl" | "lpad" => Format::ProbLog,
        "lp" | "asp" => Format::Asp,
        "aspif" => Format::Aspif,
        "smodels" | "sm" => Format::Smodels,
        "cnf" | "dimacs" => Format::Cnf,
        "bif" => Format::Bif,
        "net" => Format::Hugin,
        "uai" => Format::Uai,
        "nnf" | "ddnnf" => Format::Circuit,
        _ => return None,
    })
}

fn is_number(word: &str) -> bool {
    word.parse::<i128>().is_ok()
}

fn by_header(line: &str) -> Option<Format> {
    let mut words = line.split_whitespace();
    let [first, second, third] = [(); 3].map(|()| words.next().unwrap_or_default());
    let is_dialect = second.starts_with(char::is_alphabetic) && is_number(third);
    Some(match first {
        "p" if second.to_ascii_lowercase().ends_with("cnf") => Format::Cnf,
        "p" if is_dialect && words.all(is_number) => Format::Cnf,
        "asp" if is_number(second) => Format::Aspif,
        "nnf" | "o" | "a" | "t" | "f" if is_number(second) => Format::Circuit,
        "stablec-job" if is_number(second) => Format::Job,
        _ => return None,
    })
}

/// Signs of a program's language, weakest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sign {
    None,
    /// A question, a directive, a list or a backslash operator.
    PrologHabit,
    AspName,
    ProbLogName,
    /// A statement that starts with `{` or `#`, or with a bound before `{`.
    AspStatement,
    /// `::`, or a probability after a head as in cplint's `head:0.3`.
    Probability,
}

fn strongest_sign(mut text: &[u8]) -> Sign {
    const PROLOG_STARTS: [&[u8]; 5] =
        [b"query(", b"evidence(", b":- use_module(", b":- consult(", b":- begin_lpad"];
    let mut strongest = Sign::None;
    let (mut at_start, mut previous) = (true, b' ');
    // Once one is left open, this is no answer set program, and `%*` is a row of stars.
    let mut has_block_comments = true;
    while let [first, rest @ ..] = text {
        // What is not code is skipped, by the rules of whichever language has it.
        let (sign, skipped) = match (first, rest) {
            (b':', [b':', ..]) => return Sign::Probability,
            (b':', _) if is_head_probability(rest) => return Sign::Probability,
            (b'%', [b'*', ..]) if has_block_comments => {
                let length = lexical::block_comment(text);
                has_block_comments = length.is_some();
                (Sign::None, length.or(Some(lexical::line(text))))
            }
            (b'%', _) | (b'#', [b'!', ..]) => (Sign::None, Some(lexical::line(text))),
            (b'/', [b'*', ..]) => {
                let length = lexical::through(&text[2..], b"*/").map_or(text.len(), |end| end + 2);
                (Sign::PrologHabit, Some(length))
            }
            (b'#', _) if text.starts_with(b"#script") => {
                (Sign::AspStatement, lexical::script(text).or(Some(text.len())))
            }
            // A prime belongs to its name, as in `X'`.
            (b'\'', _) if previous.is_ascii_alphanumeric() || previous == b'\'' => {
                (Sign::None, None)
            }
            (b'"' | b'\'', _) => (Sign::None, lexical::quoted(text).or(Some(lexical::line(text)))),
            (b'{' | b'#', _) if at_start => (Sign::AspStatement, None),
            (b'\\', [b'+' | b'=', ..]) | (b'[', [b']', ..]) => (Sign::PrologHabit, None),
            _ if at_start && PROLOG_STARTS.iter().any(|start| text.starts_with(start)) => {
                (Sign::PrologHabit, None)
            }
            _ => (Sign::None, None),
        };
        strongest = strongest.max(sign);
        let is_neutral = first.is_ascii_whitespace() || first.is_ascii_digit() || skipped.is_some();
        at_start = *first == b'.' || at_start && is_neutral;
        previous = if skipped.is_some() { b' ' } else { *first };
        text = &text[skipped.unwrap_or(1)..];
    }
    strongest
}

/// Whether a number and the end of a head follow a colon. In an answer set program, a condition
/// follows it, which is never a number alone.
fn is_head_probability(text: &[u8]) -> bool {
    let text = text.trim_ascii_start();
    let length = text.iter().take_while(|byte| b"0123456789./eE- ".contains(byte)).count();
    let (number, rest) = (text[..length].trim_ascii_end(), text[length..].trim_ascii_start());
    let is_interval = number.windows(2).any(|pair| pair == b"..");
    let ends = number.contains(&b'.') || rest.starts_with(b";") || rest.starts_with(b":-");
    number.first().is_some_and(u8::is_ascii_digit) && ends && !is_interval
}
