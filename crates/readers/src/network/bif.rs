//! The Bayesian Interchange Format, as bnlearn, pgmpy, pyAgrum and JavaBayes write it.

use stablec_text::{InputError, Source};

use super::numbers::Entry;
use super::tables::{Network, Table, counted};
use super::tokens::{Syntax, Tokens};

pub(super) const SYNTAX: Syntax = Syntax::new(b"{}()[];|", "//");

pub(super) fn parse(source: &Source) -> Result<Network<'_>, InputError> {
    let mut parser = Parser { tokens: Tokens::new(source, &SYNTAX), network: Network::new(source) };
    // A table may come before the variables that it mentions.
    let mut tables = Vec::new();
    loop {
        match parser.tokens.next() {
            "" => break,
            "network" => parser.tokens.skip_through("}")?,
            "variable" => parser.variable()?,
            "probability" => {
                tables.push(parser.tokens.clone());
                parser.tokens.skip_through("}")?;
            }
            _ => return Err(parser.tokens.expected("`network`, `variable` or `probability`")),
        }
    }
    for start in tables {
        parser.tokens = start;
        parser.table()?;
    }
    parser.network.normalize()
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    network: Network<'a>,
}

impl Parser<'_> {
    fn variable(&mut self) -> Result<(), InputError> {
        let tokens = &mut self.tokens;
        let (name, place) = (tokens.name()?, tokens.last.clone());
        tokens.expect("{")?;
        let mut states = Vec::new();
        loop {
            match tokens.next() {
                "}" => break,
                ";" => {}
                "property" => tokens.skip_through(";")?,
                "type" if tokens.eat("discrete") => {
                    tokens.expect("[")?;
                    let declared = tokens.integer("the number of states")?;
                    tokens.expect("]").and_then(|()| tokens.expect("{"))?;
                    states = tokens.names("}")?;
                    if states.len() != declared {
                        let found = states.len();
                        let cause = format!("{name} declares {declared} states, but lists {found}");
                        return Err(tokens.error(cause));
                    }
                }
                "type" => return Err(tokens.error("only discrete variables are supported")),
                _ => return Err(tokens.expected("`type`, `property` or `}`")),
            }
        }
        self.network.add_variable(name, states.into_iter().map(String::from).collect(), place)
    }

    fn table(&mut self) -> Result<(), InputError> {
        self.tokens.expect("(")?;
        let (child, place) = (self.network.variable(&mut self.tokens)?, self.tokens.last.clone());
        self.tokens.eat("|");
        let mut scope = Vec::new();
        while !self.tokens.eat(")") {
            scope.push(self.network.variable(&mut self.tokens)?);
        }
        scope.push(child);
        let (size, width) = (self.network.table_size(&scope, &place)?, self.network.size(child));
        let mut entries = vec![0; size];
        let (mut is_given, mut default) = (vec![false; size / width], None);
        self.tokens.expect("{")?;
        loop {
            match self.tokens.next() {
                "}" => break,
                "property" => self.tokens.skip_through(";")?,
                "default" => default = Some(self.numbers(width)?),
                "table" if is_given.contains(&true) => return Err(self.given_twice()),
                "table" => {
                    // Here the child changes slowest.
                    for (at, entry) in self.numbers(size)?.into_iter().enumerate() {
                        entries[at % is_given.len() * width + at / is_given.len()] = entry;
                    }
                    is_given.fill(true);
                }
                "(" => {
                    let row = self.row(&scope[..scope.len() - 1])?;
                    if std::mem::replace(&mut is_given[row], true) {
                        return Err(self.given_twice());
                    }
                    entries[row * width..][..width].copy_from_slice(&self.numbers(width)?);
                }
                _ => return Err(self.tokens.expected("a row, `table`, `default` or `}`")),
            }
        }
        let missing = entries.chunks_mut(width).zip(is_given).filter(|(_, is_given)| !is_given);
        for (row, _) in missing {
            let lacks = || format!("the table of {} lacks a row", self.network.name(child));
            row.copy_from_slice(default.as_ref().ok_or_else(|| self.tokens.error(lacks()))?);
        }
        self.network.tables.push(Table { scope, entries, place });
        Ok(())
    }

    fn given_twice(&self) -> InputError {
        self.tokens.error("a row is given twice")
    }

    /// The position of the row that a state for each of `parents` selects.
    fn row(&mut self, parents: &[usize]) -> Result<usize, InputError> {
        let mut row = 0;
        for &parent in parents {
            let (states, state) = (&self.network.variables[parent].states, self.tokens.name()?);
            let unknown = || format!("{} has no state {state}", self.network.name(parent));
            let position =
                states.get_index_of(state).ok_or_else(|| self.tokens.error(unknown()))?;
            row = row * states.len() + position;
        }
        self.tokens.expect(")").map(|()| row)
    }

    fn numbers(&mut self, wanted: usize) -> Result<Vec<Entry>, InputError> {
        let mut entries = Vec::with_capacity(wanted);
        loop {
            match self.tokens.next() {
                ";" => return counted(entries, wanted, &self.tokens),
                token => entries.push(self.network.numbers.entry(token, &self.tokens)?),
            }
        }
    }
}
