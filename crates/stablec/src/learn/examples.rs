//! Examples, from ProbLog's evidence files, from tables and from memory.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use stablec_core::{Lists, Lit, Var};
use stablec_evaluator::Real;
use stablec_grounder::{Observation, ObservationReader};
use stablec_text::{InputError, Source, TextReader};

use super::parts::{Rows, add_row};
use crate::error::invalid;
use crate::{BatchFile, Cell, Error, Input, Options};

/// How much of a file is looked at to tell a table from evidence.
const TELLING_BYTES: usize = 1 << 16;

/// What was observed, in each of several independent worlds. Equal examples are stored once.
#[derive(Default)]
pub struct Examples {
    /// Each atom, with the place where it is first named.
    atoms: IndexMap<String, Place, FxBuildHasher>,
    /// Their literals are over the positions in `atoms`.
    rows: Rows,
    places: Vec<Place>,
    files: Vec<String>,
    pub(super) warnings: Vec<String>,
    reader: ObservationReader,
    /// The literal of each text that was pushed.
    spellings: FxHashMap<String, Lit>,
}

/// A position in [`Examples::files`] and a line, unless the example was given in memory.
type Place = Option<(u32, u32)>;

impl Examples {
    /// Adds an example: ground atoms, each with its value.
    pub fn push<A: AsRef<str>>(
        &mut self,
        observations: impl IntoIterator<Item = (A, bool)>,
    ) -> Result<(), Error> {
        let mut literals = Vec::new();
        for (atom, value) in observations {
            let lit = self.spelled(atom.as_ref(), None).or_else(|cause| {
                invalid(format!(
                    "{}: {}: {}",
                    self.name(self.places.len()),
                    atom.as_ref(),
                    cause.cause()
                ))
            })?;
            literals.push(if value { lit } else { !lit });
        }
        self.add(&mut literals, None);
        Ok(())
    }

    /// Adds the examples of a file: `evidence` facts with a line of `---` between two examples, or a
    /// table with a column for each atom, in which an empty cell was not seen.
    pub fn read(&mut self, input: &Input, options: &Options) -> Result<(), Error> {
        let mut reader = input.reader()?;
        self.files.push(reader.name().to_owned());
        if is_table(&mut reader)? {
            self.read_table(reader)
        } else {
            self.read_evidence(reader, options)
        }
    }

    fn read_table(&mut self, reader: TextReader<'_>) -> Result<(), Error> {
        let (name, mut table) = (reader.name().to_owned(), BatchFile::new(reader)?);
        self.warnings.extend_from_slice(table.warnings());
        let (header, mut columns) = (table.header_line(), Vec::<Lit>::new());
        for atom in table.atoms() {
            let refuse =
                |cause: &str| InputError::at_line(&name, header, format!("{atom}: {cause}"));
            let lit =
                self.spelled(atom, self.place(header)).map_err(|error| refuse(error.cause()))?;
            columns.push(lit);
        }
        let (mut cells, mut literals) = (Vec::new(), Vec::new());
        while let Some(line) = table.advance()? {
            table.cells(&mut cells).map_err(|cause| {
                InputError::at_line(
                    &name,
                    line,
                    cause.to_string().replace(", false or a probability", ", false or empty"),
                )
            })?;
            for ((&cell, &lit), atom) in cells.iter().zip(&columns).zip(table.atoms()) {
                // A column with gaps is saved by pandas as 1.0 and 0.0.
                literals.extend(match cell {
                    Cell::Empty => None,
                    Cell::Evidence(true) | Cell::Probability(_, Real::ZERO) => Some(lit),
                    Cell::Evidence(false) | Cell::Probability(Real::ZERO, _) => Some(!lit),
                    Cell::Probability(value, _) => {
                        let cause = format!("{atom}: `{value}` is not true, false or empty");
                        return Err(InputError::at_line(&name, line, cause).into());
                    }
                });
            }
            self.add(&mut literals, self.place(line));
        }
        Ok(())
    }

    /// Most lines come again and again, so each is read once. An example with a line that says nothing
    /// on its own is run as a program.
    fn read_evidence(
        &mut self,
        mut reader: TextReader<'_>,
        options: &Options,
    ) -> Result<(), Error> {
        let mut known: FxHashMap<String, Option<Vec<Lit>>> = FxHashMap::default();
        let (mut text, mut literals, mut is_plain) = (String::new(), Vec::new(), true);
        let (mut number, mut start, mut first_fact) = (0, 1, None);
        loop {
            number += 1;
            let next = reader.next_line()?;
            if let Some(line) = next.filter(|line| !line.trim_start().starts_with("---")) {
                text.extend([line, "\n"]);
                let observed = match known.get(line) {
                    Some(observed) => observed,
                    None => {
                        let facts = self
                            .reader
                            .facts(line)
                            .map(|facts| self.literals(facts, self.place(number)));
                        known.entry(line.to_owned()).or_insert(facts)
                    }
                };
                is_plain &= observed.is_some();
                literals.extend(observed.iter().flatten());
                first_fact = first_fact.or((!is_plain || !literals.is_empty()).then_some(number));
                continue;
            }
            if let Some(place) = first_fact.take().map(|line| self.place(line)) {
                if !is_plain {
                    let observations = self.run(&text, start, options)?;
                    literals = self.literals(observations, place);
                }
                self.add(&mut literals, place);
            }
            if next.is_none() {
                return Ok(());
            }
            text.clear();
            (start, is_plain) = (number + 1, true);
        }
    }

    /// What a program observes that starts in this line of the last file.
    fn run(
        &mut self,
        text: &str,
        line: usize,
        options: &Options,
    ) -> Result<Vec<Observation>, Error> {
        let (name, settings) = (&self.files[self.files.len() - 1], options.for_grounder());
        let mut run = |text| self.reader.program(&Source::new(name, text), &settings);
        // The lines before it matter only to a message, and would make reading quadratic.
        let result = run(text.to_owned()).or_else(|_| run("\n".repeat(line - 1) + text));
        let (observations, idle) = result.map_err(Error::of_grounder)?;
        let advice = "is no evidence, and is ignored; facts belong in the model";
        if let Some(predicate) =
            idle.filter(|_| !self.warnings.iter().any(|given| given.ends_with(advice)))
        {
            self.warnings.push(format!("{name}:{line}: {predicate} in this example {advice}"));
        }
        Ok(observations)
    }

    fn place(&self, line: usize) -> Place {
        Some((self.files.len() as u32 - 1, line as u32))
    }

    fn spelled(&mut self, text: &str, place: Place) -> Result<Lit, InputError> {
        if let Some(&lit) = self.spellings.get(text) {
            return Ok(lit);
        }
        let observation = self.reader.literal(text)?;
        let lit = self.literals(vec![observation], place)[0];
        self.spellings.insert(text.to_owned(), lit);
        Ok(lit)
    }

    fn literals(&mut self, observations: Vec<Observation>, place: Place) -> Vec<Lit> {
        let literal = |(atom, value): Observation| {
            let entry = self.atoms.entry(atom);
            let var = Var::from_index(entry.index());
            entry.or_insert(place);
            var.lit(value)
        };
        observations.into_iter().map(literal).collect()
    }

    /// Takes the literals out of the vector.
    fn add(&mut self, literals: &mut Vec<Lit>, place: Place) {
        literals.sort_unstable();
        if !literals.is_empty() {
            add_row(&mut self.rows, literals, &[self.places.len() as u32]);
        }
        self.places.push(place);
        literals.clear();
    }

    pub(super) fn atoms(&self) -> Vec<String> {
        self.atoms.keys().cloned().collect()
    }

    /// How many examples observe something.
    pub(super) fn observing(&self) -> usize {
        self.rows.values().map(Vec::len).sum()
    }

    /// The rows, with these literals for the atoms, and the examples that contradict themselves.
    ///
    /// A true atom makes the others of its `exclusive` set false. Examples seldom say so, but only an
    /// atom with a value can be cut.
    pub(super) fn over(&self, atoms: &[Lit], exclusive: &Lists<Var>) -> (Rows, Vec<usize>) {
        let sets =
            exclusive.iter().flat_map(|set| set.iter().map(move |var| (var.positive(), set)));
        let sets: FxHashMap<Lit, &[Var]> = sets.collect();
        assert_eq!(atoms.len(), self.atoms.len(), "a ground query has one answer");
        let (mut rows, mut contradictory, mut moved) = (Rows::default(), Vec::new(), Vec::new());
        for (literals, examples) in &self.rows {
            let signed = |lit: &Lit| {
                if lit.is_positive() { atoms[lit.var().index()] } else { !atoms[lit.var().index()] }
            };
            moved.clear();
            for lit in literals.iter().map(signed) {
                match sets.get(&lit) {
                    Some(set) => moved.extend(set.iter().map(|&var| var.lit(var == lit.var()))),
                    None => moved.push(lit),
                }
            }
            moved.sort_unstable();
            moved.dedup();
            if moved.windows(2).any(|pair| pair[0] == !pair[1]) {
                contradictory.extend(examples.iter().map(|&example| example as usize));
            } else {
                add_row(&mut rows, &moved, examples);
            }
        }
        (rows, contradictory)
    }

    /// What a message calls the example at this position.
    pub(super) fn name(&self, example: usize) -> String {
        match self.places.get(example).copied().flatten() {
            Some((file, line)) => {
                format!("{}:{line}: example {}", self.files[file as usize], example + 1)
            }
            None => format!("example {}", example + 1),
        }
    }

    /// Moves an error that the grounder has with one of the atoms to where that atom is named.
    pub(super) fn locate(&self, error: Error) -> Error {
        let Error::Input(inner) = &error else { return error };
        let is_about = |(atom, _): &(&String, &Place)| {
            inner.file() == "query" && crate::batch_file::quotes(inner, atom)
        };
        match self.atoms.iter().find(is_about) {
            Some((atom, &Some((file, line)))) => InputError::at_line(
                &self.files[file as usize],
                line as usize,
                format!("{atom}: {}", inner.cause()),
            )
            .into(),
            Some((atom, None)) => {
                Error::Invalid(format!("an example observes {atom}: {}", inner.cause()))
            }
            None => error,
        }
    }
}

/// The content decides, as either kind of file comes with any extension.
fn is_table(reader: &mut TextReader<'_>) -> Result<bool, InputError> {
    let is_program = |line: &str| {
        let line = line.trim();
        line.starts_with("---")
            || line.contains(":-")
            || ["evidence(", "observe("].iter().any(|word| line.contains(word))
                && line.contains('.')
    };
    let is_named_so =
        [".csv", ".tsv"].iter().any(|extension| reader.name().to_lowercase().contains(extension));
    let text = reader.peek(TELLING_BYTES)?;
    let first = text.trim_start().lines().next().unwrap_or("%");
    let starts_as_program = first.starts_with(['%', '/']) || first.trim_end().ends_with('.');
    Ok(!text.lines().take(1000).any(is_program) && (is_named_so || !starts_as_program))
}
