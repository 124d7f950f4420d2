//! Ground answer set programs as text: rules, choices, disjunctions, constraints and `#show`.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use stablec_core::{Lit, Var};
use stablec_text::{InputError, Source};

use super::program::{AspProgram, Body, Head};
use crate::{Parsed, lexical};

/// How deeply terms may nest.
const MAX_DEPTH: usize = 10_000;

/// Reads one program that needs no grounding from several texts.
pub fn read_ground_asp(sources: &[Source]) -> Result<Parsed, InputError> {
    parse_ground_asp(sources).map_err(|stop| stop.error)?.translate(sources)
}

/// Where parsing ended, and why.
pub(crate) struct Stop {
    pub error: InputError,
    /// Whether the full language of gringo might allow what stands there.
    pub may_ground: bool,
}

pub(crate) fn parse_ground_asp(sources: &[Source]) -> Result<AspProgram, Stop> {
    let mut tables = Tables::default();
    for (number, source) in sources.iter().enumerate() {
        let mut parser = Parser { source, rest: source.text(), tables: &mut tables };
        while !parser.skip_blanks()?.is_empty() {
            parser.statement(number)?;
        }
    }
    let Tables { mut program, atoms, shown } = tables;
    for (name, &(atom, _)) in &atoms {
        if let Some(&(opposite, _)) = name.strip_prefix('-').and_then(|name| atoms.get(name)) {
            program.push(Head::Constraint, [atom.positive(), opposite.positive()]);
        }
    }
    for (name, (atom, arity)) in atoms {
        let predicate = name.split('(').next().unwrap_or_default();
        if shown.as_ref().is_none_or(|shown| shown.contains(&(predicate.into(), arity))) {
            program.shown.push(atom);
        }
        program.names[atom.index()] = Some(name);
    }
    Ok(program)
}

#[derive(Default)]
struct Tables {
    program: AspProgram,
    /// Each atom by its spelling, with its arity.
    atoms: IndexMap<String, (Var, usize), FxBuildHasher>,
    /// The predicates of the `#show` statements, if there is one.
    shown: Option<FxHashSet<(String, usize)>>,
}

struct Parser<'a> {
    source: &'a Source,
    rest: &'a str,
    tables: &'a mut Tables,
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\'' || ('\u{300}'..'\u{370}').contains(&c)
}

fn is_name(word: &str) -> bool {
    let first = word.trim_start_matches('_').chars().next();
    word != "not" && first.is_some_and(|c| c.is_alphabetic() && !c.is_uppercase())
}

impl<'a> Parser<'a> {
    fn offset(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    fn stop(&self, cause: &str) -> Stop {
        let span = self.offset()..self.offset() + self.peek_word().len();
        Stop { error: InputError::at(self.source, span, cause), may_ground: !self.rest.is_empty() }
    }

    fn skip_blanks(&mut self) -> Result<&'a str, Stop> {
        let Some(rest) = lexical::skip_blanks(self.rest) else {
            self.rest = "";
            return Err(self.stop("a comment `%*` is never closed"));
        };
        self.rest = rest;
        Ok(rest)
    }

    fn peek_word(&self) -> &'a str {
        &self.rest[..self.rest.find(|c| !is_word_part(c)).unwrap_or(self.rest.len())]
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    fn eat(&mut self, symbol: &str) -> Result<bool, Stop> {
        let found = self.skip_blanks()?.starts_with(symbol);
        self.take(if found { symbol.len() } else { 0 });
        Ok(found)
    }

    fn eat_not(&mut self) -> Result<bool, Stop> {
        self.skip_blanks()?;
        Ok(self.peek_word() == "not" && self.eat("not")?)
    }

    fn expect(&mut self, symbol: &str) -> Result<(), Stop> {
        if self.eat(symbol)? { Ok(()) } else { Err(self.stop(&format!("expected `{symbol}`"))) }
    }

    fn statement(&mut self, source: usize) -> Result<(), Stop> {
        let place = (source, self.offset());
        if self.eat("#show")? {
            return self.show();
        }
        let is_choice = self.eat("{")?;
        let mut heads = Vec::new();
        if !self.skip_blanks()?.starts_with(if is_choice { "}" } else { ":-" }) {
            heads.push(self.atom()?);
            while self.eat(";")? || !is_choice && self.eat("|")? {
                heads.push(self.atom()?);
            }
        }
        if is_choice {
            self.expect("}")?;
        }
        let mut body = Vec::new();
        if self.eat(":-")? && !self.skip_blanks()?.starts_with('.') {
            body.push(self.lit()?);
            while self.eat(",")? || self.eat(";")? {
                body.push(self.lit()?);
            }
        }
        self.expect(".")?;
        match is_choice {
            true => self.tables.program.add_choice(&heads, body),
            false => self.tables.program.add_rule(heads, body, place),
        }
        Ok(())
    }

    fn show(&mut self) -> Result<(), Stop> {
        self.tables.shown.get_or_insert_default();
        if self.eat(".")? {
            return Ok(());
        }
        let predicate = self.predicate()?;
        self.expect("/")?;
        self.skip_blanks()?;
        let arity = self.peek_word().parse().map_err(|_| self.stop("expected an arity"))?;
        self.take(self.peek_word().len());
        self.tables.shown.get_or_insert_default().insert((predicate, arity));
        self.expect(".")
    }

    fn lit(&mut self) -> Result<Lit, Stop> {
        let (negated, twice) = (self.eat_not()?, self.eat_not()?);
        let lit = self.atom()?.lit(!negated);
        Ok(if twice { !self.tables.program.define(Body::all([lit])) } else { lit })
    }

    /// A name, with the sign of classical negation if it has one.
    fn predicate(&mut self) -> Result<String, Stop> {
        let sign = if self.eat("-")? { "-" } else { "" };
        self.skip_blanks()?;
        match self.peek_word() {
            name if is_name(name) => Ok([sign, self.take(name.len())].concat()),
            _ => Err(self.stop("expected a ground atom")),
        }
    }

    fn atom(&mut self) -> Result<Var, Stop> {
        let mut name = self.predicate()?;
        let (mut depth, mut arity) = (0, 0);
        // Each round starts after a term, which takes arguments if it is a name.
        let mut after_name = true;
        loop {
            if after_name && self.eat("(")? {
                name.push('(');
                depth += 1;
            } else if depth == 0 {
                break;
            } else if self.eat(",")? {
                name.push(',');
            } else {
                self.expect(")")?;
                name.push(')');
                (depth, after_name) = (depth - 1, false);
                continue;
            }
            if depth > MAX_DEPTH {
                return Err(self.too_deep());
            }
            arity += usize::from(depth == 1);
            after_name = self.simple_term(&mut name)?;
        }
        let Tables { program, atoms, .. } = &mut *self.tables;
        Ok(atoms.entry(name).or_insert_with(|| (program.new_atom(), arity)).0)
    }

    fn too_deep(&self) -> Stop {
        let stop = self.stop(&format!("terms nest deeper than the limit of {MAX_DEPTH}"));
        Stop { may_ground: false, ..stop }
    }

    /// Appends a name, a string or an integer, and tells whether it was a name.
    fn simple_term(&mut self, name: &mut String) -> Result<bool, Stop> {
        let rest = self.skip_blanks()?;
        if rest.starts_with('"') {
            let length = lexical::quoted(rest.as_bytes());
            name.push_str(
                self.take(length.ok_or_else(|| self.stop("the string is never closed"))?),
            );
            return Ok(false);
        }
        if rest.bytes().take_while(|&byte| byte == b'(').nth(MAX_DEPTH).is_some() {
            return Err(self.too_deep());
        }
        let negative = self.eat("-")?;
        let word = self.peek_word();
        // Only spellings that gringo would print unchanged, so that equal terms have equal names.
        let is_number =
            word.parse::<i32>().is_ok() && (!word.starts_with('0') || word == "0" && !negative);
        if !is_number && !is_name(word) {
            return Err(self.stop("expected a ground term"));
        }
        name.extend(negative.then_some('-'));
        name.push_str(self.take(word.len()));
        Ok(!is_number)
    }
}
