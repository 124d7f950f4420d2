//! DIMACS CNF: the header and the clauses. All other lines go to [`notes`].

mod notes;
mod weights;

use stablec_core::{Annotations, Lit, Model, Program, Var, VarInfo, VarKind};
use stablec_text::{InputError, Source};

use crate::Parsed;
use crate::words::{Words, cut_off, lines};
use notes::Notes;

/// How many variables a header may declare beyond one for each byte of the file.
const SPARE_VARIABLES: usize = 1_000_000;
const HEADER: &str = "the header `p cnf VARIABLES CLAUSES`";
const MAX_SAT: &str = "this is a MaxSAT problem, whose weights on clauses are not supported";

/// Reads a CNF with its weights, projection and names.
///
/// A sampling set (`c ind`) is its projection only if the file declares a projected problem.
pub fn read_dimacs(source: &Source) -> Result<Parsed, InputError> {
    read_annotated(source, false)
}

/// Like [`read_dimacs`], but a sampling set (`c ind`) is always the projection.
pub fn read_projected_dimacs(source: &Source) -> Result<Parsed, InputError> {
    read_annotated(source, true)
}

fn read_annotated(source: &Source, project: bool) -> Result<Parsed, InputError> {
    let Clauses { mut program, header, others, mut warnings } = read_clauses(source)?;
    let mut notes = Notes::new(program.var_count(), &header);
    others.into_iter().try_for_each(|line| notes.read(line))?;
    let (declared, found) = (header.clauses, program.clauses().len());
    if found != declared {
        let mismatch = format!("the header declares {declared} clauses, but there are {found}");
        if found < declared {
            let cause = format!("{mismatch}: the file is cut off, or the header wrong");
            return Err(header.words.error(cause));
        }
        warnings.push(header.words.error(format!("{mismatch}; all are used")));
    }
    let mut annotations = blank_annotations(&program);
    notes.annotate(&mut program, &mut annotations, project, &mut warnings)?;
    Ok(Parsed { model: Model::new(program, annotations), warnings })
}

/// Reads a CNF as Dsharp does: only the clauses count, however many the header declares.
pub fn read_plain_dimacs(source: &Source) -> Result<Parsed, InputError> {
    let Clauses { program, others, mut warnings, .. } = read_clauses(source)?;
    let unread = others.iter().find(|line| !line.rest().starts_with('c'));
    let cause =
        "lines that are not clauses are skipped, as Dsharp does; `stablec count` reads them";
    warnings.extend(unread.map(|line| line.error(cause)));
    let annotations = blank_annotations(&program);
    Ok(Parsed { model: Model::new(program, annotations), warnings })
}

fn blank_annotations(program: &Program) -> Annotations {
    let mut annotations = Annotations::default();
    annotations.vars = vec![VarInfo::default(); program.var_count()];
    annotations
}

struct Header<'a> {
    /// The line, at its count of clauses.
    words: Words<'a>,
    clauses: usize,
    /// The competition of 2020 wrote `p wcnf` and `p pcnf`, and both together as `p wpcnf`.
    is_weighted: bool,
    is_projected: bool,
}

struct Clauses<'a> {
    program: Program,
    header: Header<'a>,
    /// The lines that start with a letter, but for the header.
    others: Vec<Words<'a>>,
    warnings: Vec<InputError>,
}

fn read_clauses(source: &Source) -> Result<Clauses<'_>, InputError> {
    let mut program = Program::new();
    let mut header = None;
    let (mut others, mut clause) = (Vec::new(), Vec::new());
    let mut lines = lines(source).peekable();
    while let Some(mut words) = lines.next() {
        match words.rest().as_bytes()[0] {
            // SATLIB's files end in the lines `%` and `0`, which is no empty clause.
            b'%' if words.rest() == "%" && clause.is_empty() => {
                lines.next_if(|next| next.rest() == "0");
            }
            b'%' => {}
            b'p' if header.is_some() => return Err(words.error("a second header")),
            b'p' => header = Some(read_header(words, source, &mut program)?),
            b'c' | b'w' | b'v' => others.push(words),
            _ if header.is_none() => return Err(words.error(format!("expected {HEADER}"))),
            b'a'..=b'z' => others.push(words),
            _ => {
                let vars = program.var_count() as i64;
                while !words.rest().is_empty() {
                    match Lit::from_dimacs(words.integer("a literal", -vars..=vars)?) {
                        Some(lit) => clause.push(lit),
                        None => program.add_clause(clause.drain(..)),
                    }
                }
            }
        }
    }
    let header = header.ok_or_else(|| cut_off(source, HEADER))?;
    let mut warnings = Vec::new();
    if !clause.is_empty() {
        program.add_clause(clause);
        warnings.push(InputError::in_file(source.name(), "the last clause lacks its closing 0"));
    }
    Ok(Clauses { program, header, others, warnings })
}

fn read_header<'a>(
    mut words: Words<'a>,
    source: &Source,
    program: &mut Program,
) -> Result<Header<'a>, InputError> {
    if words.word() != "p" {
        return Err(words.error(format!("expected {HEADER}")));
    }
    let (is_weighted, is_projected) = match &*words.word().to_ascii_lowercase() {
        "cnf" => (false, false),
        "wcnf" => (true, false),
        "pcnf" => (false, true),
        "wpcnf" | "pwcnf" => (true, true),
        other => {
            let cause = format!("the format `p {other}` is not supported: expected {HEADER}");
            return Err(words.error(cause));
        }
    };
    // MaxSAT has the same header, and its weights would pass for literals.
    let gives_weights = |line: Words<'_>| {
        let mut words = line.rest().split_whitespace();
        matches!([(); 3].map(|()| words.next()), [Some("w"), ..] | [_, Some("p"), Some("weight")])
    };
    if is_weighted && !lines(source).any(gives_weights) {
        return Err(words.error(MAX_SAT));
    }
    let vars = words.integer("the number of variables", 0..=i64::MAX)?;
    let limit = Var::MAX_COUNT.min(SPARE_VARIABLES + source.text().len());
    if vars > limit as i64 {
        let cause =
            format!("{vars} variables are over the limit of {limit} for a file of this size");
        return Err(words.error(cause));
    }
    (0..vars).for_each(|_| _ = program.add_var(VarKind::Standard));
    let clauses = words.integer("the number of clauses", 0..=i64::MAX)? as usize;
    Ok(Header { words, clauses, is_weighted, is_projected })
}
