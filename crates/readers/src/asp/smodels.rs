//! The numeric format of smodels and lparse, with clasp's extensions.

use stablec_core::Lit;
use stablec_text::{InputError, Source};

use super::aspif::{MAX, SEVERAL_STEPS, Statement};
use super::program::{AspProgram, Body, External, Head};
use crate::words::{Words, cut_off, lines};
use crate::{Parsed, lexical};

/// Reads a ground program in the smodels format.
pub fn read_smodels(source: &Source) -> Result<Parsed, InputError> {
    let mut program = AspProgram::default();
    let mut lines = lines(source).peekable();
    let mut reader = Sections { source, lines: &mut lines, program: &mut program };
    reader.section("the rules", rule)?;
    reader.section("the symbol table", symbol)?;
    for (title, value) in [("B+", true), ("B-", false)] {
        let mut words = reader.lines.next().ok_or_else(|| cut_off(source, title))?;
        if words.word() != title {
            return Err(words.error(format!("expected {title}")));
        }
        reader.section(title, |mut line| {
            let atom = line.atom()?;
            line.program.push(Head::Constraint, [atom.lit(!value)]);
            line.words.finish()
        })?;
    }
    if reader.lines.next_if(|words| words.rest() == "E").is_some() {
        reader.section("the externals", |mut line| {
            let atom = line.atom()?;
            line.program.add_external(atom, External::Free);
            line.words.finish()
        })?;
    }
    let models = "the number of models to compute";
    lines.next().ok_or_else(|| cut_off(source, models))?.integer(models, 0..=MAX)?;
    match lines.next() {
        Some(words) => Err(words.error(SEVERAL_STEPS)),
        None => program.translate(std::slice::from_ref(source)),
    }
}

struct Sections<'a, 'p, Lines> {
    source: &'a Source,
    lines: &'p mut Lines,
    program: &'p mut AspProgram,
}

impl<'a, Lines: Iterator<Item = Words<'a>>> Sections<'a, '_, Lines> {
    /// Reads lines up to a lone `0`.
    fn section(
        &mut self,
        what: &str,
        read: impl Fn(Statement<'_, '_>) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        for words in &mut *self.lines {
            if words.rest() == "0" {
                return Ok(());
            }
            read(Statement { words, program: self.program })?;
        }
        Err(cut_off(self.source, &format!("the `0` that closes {what}")))
    }
}

fn symbol(mut line: Statement<'_, '_>) -> Result<(), InputError> {
    let atom = line.atom()?;
    // gringo writes the directives that this format lacks as atoms with reserved names.
    match line.words.rest() {
        "" => return Err(line.words.error("expected a name after the atom")),
        name if let Some((from, to)) = edge(name) => {
            line.program.edges.add(from, to, vec![atom.positive()]);
        }
        name if name.starts_with("_heuristic(") => {}
        name => line.program.add_output(name, vec![atom.positive()]),
    }
    Ok(())
}

/// The nodes of `_edge(FROM,TO)`, or of `_acyc_GRAPH_FROM_TO` as lp2acyc writes it.
fn edge(name: &str) -> Option<(&str, &str)> {
    if let Some(numbers) = name.strip_prefix("_acyc_") {
        let is_numbers = numbers.split('_').all(|word| word.parse::<i64>().is_ok());
        return numbers.split_once('_').filter(|_| is_numbers)?.1.split_once('_');
    }
    let nodes = name.strip_prefix("_edge(")?.strip_suffix(')')?;
    let (mut at, mut depth, mut commas) = (0, 0, Vec::new());
    while let rest @ [first, ..] = &nodes.as_bytes()[at..] {
        match first {
            b'"' => at += lexical::quoted(rest)? - 1,
            b'(' => depth += 1,
            b')' => depth -= 1,
            b',' if depth == 0 => commas.push(at),
            _ => {}
        }
        at += 1;
    }
    let [comma] = commas[..] else { return None };
    Some((&nodes[..comma], &nodes[comma + 1..]))
}

fn rule(mut line: Statement<'_, '_>) -> Result<(), InputError> {
    let place = (0, line.words.start());
    match line.words.integer("a rule type", 0..=MAX)? {
        kind @ (1 | 3 | 8) => {
            let heads = if kind == 1 { vec![line.atom()?] } else { line.atoms()? };
            let counts = counts(&mut line)?;
            let body = lits(&mut line, counts)?;
            match kind {
                3 => line.program.add_choice(&heads, body),
                _ => line.program.add_rule(heads, body, place),
            }
        }
        kind @ (2 | 5) => {
            let head = line.atom()?;
            let (bound, counts) = match kind {
                2 => counts(&mut line).and_then(|counts| Ok((line.bound()?, counts)))?,
                _ => (line.bound()?, counts(&mut line)?),
            };
            let mut terms = Body::all(lits(&mut line, counts)?).terms;
            for (_, weight) in terms.iter_mut().filter(|_| kind == 5) {
                *weight = line.weight()?;
            }
            let sum = line.program.define(Body { terms, bound });
            line.program.push(Head::Derive(head), [sum]);
        }
        6 => {
            line.program.pass_over_minimize(|cause| line.words.error(cause));
            return Ok(());
        }
        90 => _ = line.words.integer("the mark of a step", 0..=0)?,
        kind @ (91 | 92) => {
            let atom = line.atom()?;
            let value = if kind == 91 { line.words.integer("a value", 0..=2)? } else { 3 };
            let values = [External::False, External::True, External::Free, External::Released];
            line.program.add_external(atom, values[value as usize]);
        }
        _ => return Err(line.words.error("expected a rule type: 1, 2, 3, 5, 6, 8, 90, 91 or 92")),
    }
    line.words.finish()
}

/// How many literals a body has, and how many of them, which come first, are negative.
fn counts(line: &mut Statement<'_, '_>) -> Result<(usize, usize), InputError> {
    let all = line.words.length("the number of literals")?;
    Ok((all, line.words.integer("the number of negative literals", 0..=all as i64)? as usize))
}

fn lits(line: &mut Statement<'_, '_>, counts: (usize, usize)) -> Result<Vec<Lit>, InputError> {
    (0..counts.0).map(|at| Ok(line.atom()?.lit(at >= counts.1))).collect()
}
