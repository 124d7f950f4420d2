//! The CSV file of a batch, as people and spreadsheets save it.

use std::collections::VecDeque;

use num_rational::BigRational;
use num_traits::One;
use stablec_evaluator::Real;
use stablec_text::{InputError, TextReader};

use crate::error::invalid;
use crate::{Cell, Error, Question, parse_probability, parse_truth};

/// How many lines may come before the header.
const MAX_TITLE_LINES: usize = 20;
/// How many rows are read ahead to see what a bare 0 or 1 means in each column.
const ROWS_AHEAD: usize = 1000;
const DELIMITERS: [char; 4] = ['\t', ';', '|', ','];

/// A table whose header names atoms, and whose cells give them a probability or evidence.
///
/// A bare `0` or `1` is a probability in a column that holds other probabilities, and otherwise
/// evidence.
pub struct BatchFile<'a> {
    name: String,
    records: csv::Reader<TextReader<'a>>,
    ahead: VecDeque<csv::StringRecord>,
    record: csv::StringRecord,
    /// The lines that came before `records` started.
    skipped: usize,
    atoms: Vec<String>,
    /// Whether the first column has no name, as the row numbers that pandas and R write.
    has_index: bool,
    holds_probabilities: Vec<bool>,
    warnings: Vec<String>,
}

impl<'a> BatchFile<'a> {
    /// Reads up to the first rows.
    pub fn new(mut reader: TextReader<'a>) -> Result<Self, Error> {
        let name = reader.name().to_owned();
        let mut wanted = 1;
        let lines = loop {
            let text = reader.peek(wanted)?;
            let lines = text.lines().enumerate().filter(|(_, line)| cells(line).next().is_some());
            let lines: Vec<_> = lines.take(MAX_TITLE_LINES + 2).collect();
            if lines.len() == MAX_TITLE_LINES + 2 || text.len() < wanted {
                break lines;
            }
            wanted = 2 * text.len();
        };
        let is_data = |line| cells(line).any(|cell| parse_truth(cell).is_some() || is_number(cell));
        let header = lines.windows(2).position(|pair| is_data(pair[1].1)).unwrap_or(0);
        let Some(&(position, line)) = lines.get(header) else {
            return Err(InputError::in_file(&name, "expected a header that names atoms").into());
        };
        let titles = lines[..header].iter().filter(|(_, line)| !line.contains("sep="));
        let warn = |(at, _): &(usize, &str)| format!("{name}:{}: skipped as a title", at + 1);
        let warnings = titles.map(warn).collect();
        let (delimiter, mut atoms) = split_header(line);

        while atoms.pop_if(|atom| atom.is_empty()).is_some() {}
        let has_index = atoms.first().is_some_and(String::is_empty);
        atoms.drain(..usize::from(has_index));
        if let Some(blank) = atoms.iter().position(String::is_empty) {
            let cause = format!("column {} has no atom", blank + 1 + usize::from(has_index));
            return Err(InputError::at_line(&name, position + 1, cause).into());
        }
        (0..=position).try_for_each(|_| reader.next_line().map(drop))?;
        let mut builder = csv::ReaderBuilder::new();
        let records =
            builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(reader);
        let (ahead, record) = Default::default();
        let holds_probabilities = vec![false; atoms.len()];
        let skipped = position + 1;
        let mut file = Self {
            name,
            records,
            ahead,
            record,
            skipped,
            atoms,
            has_index,
            holds_probabilities,
            warnings,
        };
        while file.ahead.len() < ROWS_AHEAD && file.read_record()? {
            let texts = file.record.iter().skip(usize::from(has_index));
            for (holds, text) in file.holds_probabilities.iter_mut().zip(texts) {
                *holds |= parse_truth(text).is_none() && is_number(text.trim());
            }
            file.ahead.push_back(file.record.clone());
        }
        Ok(file)
    }

    /// The atoms of the header.
    pub fn atoms(&self) -> &[String] {
        &self.atoms
    }

    /// The one-based line of the header.
    pub(crate) fn header_line(&self) -> usize {
        self.skipped
    }

    /// What the user should know about the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Places an error at its column of the header, if it is about one of the header's atoms. Such
    /// errors come from a model that is to [vary](crate::Options::vary) these atoms, and from
    /// [`Circuit::batch`](crate::Circuit::batch).
    pub fn locate(&self, error: Error) -> Error {
        let is_about = |atom: &String| match &error {
            Error::Invalid(cause) => {
                cause.starts_with(&format!("{atom} is ")) || cause.contains(&format!(" {atom}; "))
            }
            Error::Input(error) => error.file() == "pattern" && quotes(error, atom),
            _ => false,
        };
        let Some(position) = self.atoms.iter().rposition(is_about) else { return error };
        let cause = match &error {
            Error::Input(error) => format!("{}: {}", self.atoms[position], error.cause()),
            _ => error.to_string(),
        };
        let column = position + 1 + usize::from(self.has_index);
        InputError::at_line(&self.name, self.skipped, format!("column {column}: {cause}")).into()
    }

    /// Moves to the next row, and gives its one-based line; `None` at the end.
    pub fn advance(&mut self) -> Result<Option<usize>, Error> {
        if let Some(record) = self.ahead.pop_front() {
            self.record = record;
        } else if !self.read_record()? {
            return Ok(None);
        }
        Ok(Some(self.skipped + self.record.position().map_or(0, |at| at.line() as usize)))
    }

    /// Replaces the content of `cells` with the present row.
    pub fn cells(&self, cells: &mut Vec<Cell>) -> Result<(), Error> {
        cells.clear();
        for (column, text) in self.texts()? {
            cells.push(match self.truth(column, text) {
                _ if text.is_empty() => Cell::Empty,
                Some(value) => Cell::Evidence(value),
                None => short_decimal(text).map_or_else(|| self.long_cell(column, text), Ok)?,
            });
        }
        Ok(())
    }

    /// The present row, with its exact probabilities.
    pub fn question(&self) -> Result<Question, Error> {
        let mut question = Question::default();
        for (column, text) in self.texts()?.filter(|(_, text)| !text.is_empty()) {
            let atom = self.atoms[column].clone();
            match self.truth(column, text) {
                Some(value) => question.evidence.push((atom, value)),
                None => question.weights.push((atom, self.probability(column, text)?)),
            }
        }
        Ok(question)
    }

    /// The probability that the present row has in this column.
    pub(crate) fn exact(&self, column: usize) -> Result<BigRational, Error> {
        self.probability(column, self.record[column + usize::from(self.has_index)].trim())
    }

    fn read_record(&mut self) -> Result<bool, InputError> {
        loop {
            let more = self.records.read_record(&mut self.record);
            let more = more.map_err(|cause| InputError::in_file(&self.name, cause))?;
            let is_blank = self.record.len() == 1 && self.record[0].trim().is_empty();
            // An empty record comes from `""`, which is how a lone empty cell is written.
            if !more || !is_blank || self.record[0].is_empty() {
                return Ok(more);
            }
        }
    }

    /// The cell of each column. A short row ends in empty cells.
    fn texts(&self) -> Result<impl Iterator<Item = (usize, &str)>, Error> {
        let texts = || self.record.iter().skip(usize::from(self.has_index)).map(str::trim);
        let count = self.atoms.len();
        if self.record.len() > count && texts().skip(count).any(|text| !text.is_empty()) {
            return invalid(format!(
                "the row has more cells than the header's {count}; a decimal comma needs quotes or \
                 another delimiter"
            ));
        }
        Ok(texts().chain(std::iter::repeat("")).take(count).enumerate())
    }

    fn truth(&self, column: usize, text: &str) -> Option<bool> {
        match text.as_bytes() {
            [b'0'..=b'9', _, ..] => None,
            [b'0'..=b'9'] if self.holds_probabilities[column] => None,
            _ => parse_truth(text),
        }
    }

    fn probability(&self, column: usize, text: &str) -> Result<BigRational, Error> {
        let atom = &self.atoms[column];
        if !is_number(text) {
            return invalid(format!("{atom}: `{text:.40}` is not true, false or a probability"));
        }
        parse_probability(text).or_else(|cause| invalid(format!("{atom}: {cause}")))
    }

    fn long_cell(&self, column: usize, text: &str) -> Result<Cell, Error> {
        let probability = self.probability(column, text)?;
        Ok(Cell::Probability(
            Real::from(&probability),
            Real::from(&(BigRational::one() - &probability)),
        ))
    }
}

/// Whether the grounder's error is in this atom. It quotes one as a file of one line, and shortens it
/// if it is long.
pub(crate) fn quotes(error: &InputError, atom: &str) -> bool {
    let text = error.to_string();
    let shown = text.lines().find_map(|line| line.strip_prefix(" 1 | ")).unwrap_or("");
    let part = shown.trim_start_matches("...").trim_end_matches("...");
    atom == shown || part != shown && atom.contains(part)
}

/// The usual `0.25`, without big numbers.
fn short_decimal(text: &str) -> Option<Cell> {
    let [b'0', b'.' | b',', digits @ ..] = text.as_bytes() else { return None };
    let whole = 10u64.checked_pow(digits.len().try_into().ok()?)?;
    let add =
        |part: u64, digit: &u8| digit.is_ascii_digit().then(|| 10 * part + u64::from(digit - b'0'));
    let part = digits.iter().try_fold(0, add)?;
    let share = |part: u64| Real::from(part as f64 / whole as f64);
    Some(Cell::Probability(share(part), share(whole - part)))
}

fn is_number(text: &str) -> bool {
    let is_part = |c: char| c.is_ascii_digit() || c.is_whitespace() || ".,/eE+-%".contains(c);
    text.chars().all(is_part) && text.contains(|c: char| c.is_ascii_digit())
}

/// The cells that are not empty, under any delimiter. Atoms stay whole, and have brackets.
fn cells(line: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0i64;
    let cells = line.split(move |c| {
        depth += i64::from(c == '(') - i64::from(c == ')');
        depth == 0 && DELIMITERS.contains(&c)
    });
    cells.map(|cell| cell.trim().trim_matches('"')).filter(|cell| !cell.is_empty())
}

/// The delimiter and the names. Unlike in strict CSV, `edge(a,b)` needs no quotes.
fn split_header(line: &str) -> (u8, Vec<String>) {
    let (mut depth, mut quoted) = (0i64, false);
    let is_outside = |&(_, c): &(usize, char)| {
        quoted ^= c == '"';
        depth += if quoted { 0 } else { i64::from("([".contains(c)) - i64::from(")]".contains(c)) };
        depth == 0 && !quoted && DELIMITERS.contains(&c)
    };
    let marks: Vec<(usize, char)> = line.char_indices().filter(is_outside).collect();
    // A tab beside another delimiter is padding. A single column leaves commas to the numbers.
    let mut found =
        DELIMITERS[1..].iter().filter(|&&delimiter| marks.iter().any(|&(_, c)| c == delimiter));
    let delimiter = found.next().copied().or(marks.first().map(|&(_, tab)| tab)).unwrap_or(';');
    let ends = marks.iter().filter(|&&(_, c)| c == delimiter).map(|&(at, _)| at);
    let mut start = 0;
    let names = ends.chain([line.len()]).map(|end| {
        let name = line[std::mem::replace(&mut start, end + 1)..end].trim();
        let inner = name.strip_prefix('"').and_then(|name| name.strip_suffix('"'));
        inner.map_or_else(|| name.into(), |inner| inner.trim().replace("\"\"", "\""))
    });
    (delimiter as u8, names.collect())
}
