//! `query --batch`: one result row for each input row, streamed.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

use rayon::prelude::*;
use stablec::{BatchFile, BigRational, Circuit, Error, Purpose, Question};

use crate::failure::Failure;
use crate::output::{NO_QUERY, Printed, csv_text, quoted};
use crate::session::{Session, input, is_standard_stream};
use crate::verbs::Ask;
use crate::watch;

/// Rows are answered together until they have about this many cells, in and out.
const CELLS_AT_ONCE: usize = 1 << 18;
/// Later rows without an answer are reported in the results alone.
const MAX_WARNINGS: usize = 10;

pub(crate) fn run(session: &mut Session, ask: &Ask, path: &Path) -> Result<(), Failure> {
    if is_standard_stream(path) && ask.subject.inputs.iter().any(|path| is_standard_stream(path)) {
        return Err(Failure::usage("the input and the batch cannot both be standard input"));
    }
    if let Some(threads) = session.options.threads {
        // This fails only if the process has a pool already, which then serves.
        _ = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
    }
    let input = input(path);
    let mut file = BatchFile::new(input.reader()?)?;
    file.warnings().iter().for_each(watch::warn);
    session.options.separate = true;
    session.options.vary = file.atoms().to_vec();
    let circuit =
        session.circuit(&ask.subject, Purpose::Reuse).map_err(|failure| match failure {
            Failure::Library(error) => file.locate(error).into(),
            other => other,
        })?;
    let batch = circuit.batch(&Question::default(), file.atoms());
    let mut batch = batch.map_err(|error| file.locate(error))?;
    let mut table = Table::new(session, path, batch.queries())?;
    if ask.exact {
        exactly(circuit, &mut file, &mut table)?;
        return table.finish();
    }

    let at_once = (CELLS_AT_ONCE / (1 + file.atoms().len() + table.keys.len())).clamp(64, 8192);
    let mut pushed = Vec::new();
    loop {
        while pushed.len() < at_once
            && let Some(line) = file.advance()?
        {
            pushed.push((line, batch.push_row(&file)));
        }
        if pushed.is_empty() {
            return table.finish();
        }
        // Printing the digits can take longer than computing them.
        let layout = (&table.keys[..], table.session.json);
        let rows = batch.run().into_par_iter();
        let rows = rows
            .map(|row| row.map(|row| text(layout, &row.probabilities, &row.evidence_probability)));
        let mut rows = rows.collect::<Vec<_>>().into_iter();
        for (line, outcome) in pushed.drain(..) {
            table.push(line, outcome.and_then(|()| rows.next().expect("each row has a result")))?;
        }
    }
}

fn exactly(
    circuit: &mut Circuit,
    file: &mut BatchFile<'_>,
    table: &mut Table<'_>,
) -> Result<(), Failure> {
    while let Some(line) = file.advance()? {
        let answer = file.question().and_then(|question| circuit.query::<BigRational>(&question));
        let row = answer.map(|answer| {
            let values: Vec<_> = answer.probabilities.into_iter().map(|(_, value)| value).collect();
            text((&table.keys, table.session.json), &values, &answer.evidence_probability)
        });
        table.push(line, row)?;
    }
    Ok(())
}

/// A row with an answer.
fn text<N: Printed>((keys, json): (&[String], bool), values: &[N], evidence: &N) -> String {
    let log10 = crate::output::log10(evidence);
    let mut text = String::new();
    if json {
        keys.iter()
            .zip(values)
            .for_each(|(key, value)| _ = write!(text, "{key}:{},", value.json()));
        text.pop();
        return format!("{{\"probabilities\":{{{text}}},\"log10_evidence_probability\":{log10}}}");
    }
    values.iter().for_each(|value| _ = write!(text, "{value},"));
    text + &log10 + ","
}

/// The results, as CSV or JSON.
struct Table<'a> {
    session: &'a mut Session,
    path: &'a Path,
    /// The queries, quoted for the format.
    keys: Vec<String>,
    rows: usize,
    unanswered: usize,
    malformed: usize,
}

impl<'a> Table<'a> {
    fn new(session: &'a mut Session, path: &'a Path, queries: &[String]) -> io::Result<Self> {
        if queries.is_empty() {
            watch::warn(NO_QUERY);
        }
        let quote = if session.json { quoted } else { csv_text };
        let keys: Vec<String> = queries.iter().map(|query| quote(query)).collect();
        if session.json {
            write!(session.out, "{{\"rows\":[")?;
        } else {
            keys.iter().try_for_each(|key| write!(session.out, "{key},"))?;
            writeln!(session.out, "log10_evidence_probability,error")?;
        }
        Ok(Self { session, path, keys, rows: 0, unanswered: 0, malformed: 0 })
    }

    fn push(&mut self, line: usize, row: Result<String, Error>) -> io::Result<()> {
        let mut row = row.unwrap_or_else(|error| {
            self.unanswered += 1;
            self.malformed += usize::from(!matches!(error, Error::Impossible(_)));
            let message = error.to_string().replace('\n', "; ");
            if self.unanswered <= MAX_WARNINGS {
                watch::warn(format_args!("{}:{line}: {message}", self.path.display()));
            }
            match self.session.json {
                true => format!("{{\"error\":{}}}", quoted(&message)),
                false => ",".repeat(self.keys.len() + 1) + &csv_text(&message),
            }
        });
        match self.session.json {
            true => row.insert_str(0, if self.rows == 0 { "\n" } else { ",\n" }),
            false => row.push('\n'),
        }
        self.rows += 1;
        self.session.out.write_all(row.as_bytes())
    }

    /// Impossible evidence is an answer of sorts, but a row that cannot be read is bad input.
    fn finish(self) -> Result<(), Failure> {
        let Self { session, path, rows, unanswered, malformed, .. } = self;
        if session.json {
            writeln!(session.out, "\n]}}")?;
        }
        if unanswered > MAX_WARNINGS {
            watch::warn(format_args!("{unanswered} of {rows} rows have no answer"));
        }
        match malformed {
            0 => Ok(()),
            _ => Err(Failure::invalid(format!(
                "{}: bad input in {malformed} of {rows} rows",
                path.display()
            ))),
        }
    }
}
