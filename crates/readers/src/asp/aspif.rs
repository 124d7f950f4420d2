//! aspif, the intermediate format of gringo and clingo 5.

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Var};
use stablec_text::{InputError, Source};

use super::program::{AspProgram, Body, External, Head};
use crate::Parsed;
use crate::words::{Words, cut_off, lines};

/// Atoms, weights and bounds are 32-bit integers.
pub(super) const MAX: i64 = i32::MAX as i64;
const HEADER: &str = "the header `asp 1 0 0`";
pub(super) const SEVERAL_STEPS: &str = "several solving steps are not supported";

/// Reads a ground program in aspif, of version 1 or 2.
pub fn read_aspif(source: &Source) -> Result<Parsed, InputError> {
    read_steps(source, false)
}

/// Reads the program as it stands at the last of its solving steps.
pub(crate) fn read_last_step(source: &Source) -> Result<Parsed, InputError> {
    read_steps(source, true)
}

fn read_steps(source: &Source, allow_several: bool) -> Result<Parsed, InputError> {
    let mut lines = lines(source).peekable();
    let version = read_header(lines.next().ok_or_else(|| cut_off(source, HEADER))?)?;
    let mut program = AspProgram::default();
    let (mut terms, mut assumptions) = (FxHashMap::default(), Vec::new());
    loop {
        let words = lines.next().ok_or_else(|| cut_off(source, "the closing line `0`"))?;
        let mut line = Statement { words, program: &mut program };
        match line.words.integer("a statement type", 0..=10)? {
            0 => {
                line.words.finish()?;
                match lines.peek() {
                    None => break,
                    Some(_) if allow_several => assumptions.clear(),
                    Some(next) => return Err(next.error(SEVERAL_STEPS)),
                }
            }
            1 => line.rule()?,
            2 => {
                line.program.pass_over_minimize(|cause| line.words.error(cause));
                continue;
            }
            3 => {
                let atoms = line.atoms()?;
                line.program.projection.get_or_insert_default().extend(atoms);
            }
            4 if version == 1 => {
                let (term, condition) = (line.string()?, line.lits()?);
                line.program.add_output(term, condition);
            }
            4 => line.output(&mut terms)?,
            5 => {
                let (atom, value) = (line.atom()?, line.words.integer("a value", 0..=3)?);
                let values = [External::Free, External::True, External::False, External::Released];
                line.program.add_external(atom, values[value as usize]);
            }
            6 => assumptions.extend(line.lits()?),
            8 => {
                let (from, to, condition) = (line.node()?, line.node()?, line.lits()?);
                line.program.edges.add(&from, &to, condition);
            }
            9 => return Err(line.words.error("theory atoms are not supported")),
            // Heuristics and comments change no answer set.
            _ => continue,
        }
        line.words.finish()?;
    }
    assumptions.into_iter().for_each(|lit| program.push(Head::Constraint, [!lit]));
    program.translate(std::slice::from_ref(source))
}

/// Returns the major version.
fn read_header(mut words: Words<'_>) -> Result<i64, InputError> {
    if words.word() != "asp" {
        return Err(words.error(format!("expected {HEADER}")));
    }
    let version = words.integer("a version of aspif", 1..=2)?;
    loop {
        match words.word() {
            "" => return Ok(version),
            word if word == "incremental" || word.parse::<u32>().is_ok() => {}
            tag => return Err(words.error(format!("aspif with the tag `{tag}` is not supported"))),
        }
    }
}

/// One line of a numeric format.
pub(super) struct Statement<'a, 'p> {
    pub words: Words<'a>,
    pub program: &'p mut AspProgram,
}

impl<'a> Statement<'a, '_> {
    pub(super) fn atom(&mut self) -> Result<Var, InputError> {
        Ok(self.program.numbered(self.words.integer("an atom", 1..=MAX)? as u32))
    }

    pub(super) fn atoms(&mut self) -> Result<Vec<Var>, InputError> {
        (0..self.words.length("the number of atoms")?).map(|_| self.atom()).collect()
    }

    pub(super) fn weight(&mut self) -> Result<i64, InputError> {
        self.words.integer("a weight", 0..=MAX)
    }

    pub(super) fn bound(&mut self) -> Result<i64, InputError> {
        self.words.integer("a bound", -MAX - 1..=MAX)
    }

    fn lit(&mut self) -> Result<Lit, InputError> {
        match self.words.integer("a literal", -MAX..=MAX)? {
            0 => Err(self.words.error("0 is not a literal")),
            number => Ok(self.program.numbered(number.unsigned_abs() as u32).lit(number > 0)),
        }
    }

    fn lits(&mut self) -> Result<Vec<Lit>, InputError> {
        (0..self.words.length("the number of literals")?).map(|_| self.lit()).collect()
    }

    fn node(&mut self) -> Result<String, InputError> {
        Ok(self.words.integer("a node", 0..=MAX)?.to_string())
    }

    fn string(&mut self) -> Result<&'a str, InputError> {
        let length = self.words.integer("the length of a term", 0..=MAX)?;
        self.words.string(length as usize)
    }

    /// Version 2 names an atom, or gives a term a number, or shows such a term under a condition.
    fn output(&mut self, terms: &mut FxHashMap<i64, &'a str>) -> Result<(), InputError> {
        let (term, condition) = match self.words.integer("an output type", 0..=2)? {
            0 => {
                let atom = self.atom()?;
                (self.string()?, vec![atom.positive()])
            }
            1 => {
                terms.insert(self.words.integer("a term", 0..=MAX)?, self.string()?);
                return Ok(());
            }
            _ => {
                let term = terms.get(&self.words.integer("a term", 0..=MAX)?);
                (*term.ok_or_else(|| self.words.error("this term has no name yet"))?, self.lits()?)
            }
        };
        self.program.add_output(term, condition);
        Ok(())
    }

    fn rule(&mut self) -> Result<(), InputError> {
        let is_choice = self.words.integer("a head type", 0..=1)? == 1;
        let heads = self.atoms()?;
        let body = if self.words.integer("a body type", 0..=1)? == 0 {
            self.lits()?
        } else {
            let (bound, count) = (self.bound()?, self.words.length("the number of literals")?);
            let terms = (0..count).map(|_| Ok((self.lit()?, self.weight()?)));
            let terms = terms.collect::<Result<_, InputError>>()?;
            vec![self.program.define(Body { terms, bound })]
        };
        match is_choice {
            true => self.program.add_choice(&heads, body),
            false => self.program.add_rule(heads, body, (0, self.words.start())),
        }
        Ok(())
    }
}
