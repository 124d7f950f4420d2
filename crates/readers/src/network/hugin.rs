//! Hugin's NET language, as far as it describes discrete Bayesian networks.

use stablec_text::{InputError, Source};

use super::numbers::Entry;
use super::tables::{Network, Table, counted};
use super::tokens::{Syntax, Tokens};

pub(super) const SYNTAX: Syntax = Syntax::new(b"{}();|=%", "%");

pub(super) fn parse(source: &Source) -> Result<Network<'_>, InputError> {
    let mut parser = Parser { tokens: Tokens::new(source, &SYNTAX), network: Network::new(source) };
    let is_class = parser.tokens.eat("class");
    if is_class {
        parser.tokens.name().and_then(|_| parser.tokens.expect("{"))?;
    }
    loop {
        match parser.tokens.next() {
            "" if !is_class => break,
            "}" if is_class && parser.tokens.peek().is_empty() => break,
            "}" if is_class => {
                return Err(parser.tokens.error("several classes are not supported"));
            }
            // The attributes of a class stand among its nodes.
            _ if is_class && parser.tokens.eat("=") => parser.tokens.skip_through(";")?,
            "net" => parser.tokens.skip_through("}")?,
            "discrete" => {}
            "node" => parser.node()?,
            "potential" => parser.potential()?,
            kind @ ("continuous" | "decision" | "utility" | "function" | "instance"
            | "temporal") => {
                return Err(parser.tokens.error(format!("{kind} nodes are not supported")));
            }
            _ => return Err(parser.tokens.expected("`node` or `potential`")),
        }
    }
    parser.network.normalize()
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    network: Network<'a>,
}

impl<'a> Parser<'a> {
    /// The name of a block's next attribute, which is then at its value.
    fn attribute(&mut self) -> Result<Option<&'a str>, InputError> {
        if self.tokens.eat("}") {
            return Ok(None);
        }
        let name = self.tokens.name()?;
        self.tokens.expect("=").map(|()| Some(name))
    }

    fn list(&mut self) -> Result<Vec<&'a str>, InputError> {
        self.tokens.expect("(")?;
        let names = self.tokens.names(")")?;
        self.tokens.expect(";").map(|()| names)
    }

    fn node(&mut self) -> Result<(), InputError> {
        let (name, place) = (self.tokens.name()?, self.tokens.last.clone());
        let (mut labels, mut values) = (Vec::new(), Vec::new());
        self.tokens.expect("{")?;
        while let Some(attribute) = self.attribute()? {
            match attribute {
                "states" => labels = self.list()?,
                "state_values" => values = self.list()?,
                _ => self.tokens.skip_through(";")?,
            }
        }
        // Numbered and interval nodes may leave their labels empty.
        let state = |(at, &label): (usize, &&str)| match label {
            "" if values.len() == labels.len() => values[at].into(),
            "" if values.len() == labels.len() + 1 => format!("{}-{}", values[at], values[at + 1]),
            "" => at.to_string(),
            label => label.into(),
        };
        self.network.add_variable(name, labels.iter().enumerate().map(state).collect(), place)
    }

    fn potential(&mut self) -> Result<(), InputError> {
        self.tokens.expect("(")?;
        let (child, place) = (self.network.variable(&mut self.tokens)?, self.tokens.last.clone());
        let (has_parents, mut scope) = (self.tokens.eat("|"), Vec::new());
        while !self.tokens.eat(")") {
            scope.push(self.network.variable(&mut self.tokens)?);
            if !has_parents {
                return Err(self.tokens.error("a potential of several children is not supported"));
            }
        }
        scope.push(child);
        let size = self.network.table_size(&scope, &place)?;
        let (mut data, mut has_expression) = (None, false);
        self.tokens.expect("{")?;
        while let Some(attribute) = self.attribute()? {
            has_expression |= attribute == "model_data";
            match attribute {
                "data" => data = Some(self.data(size)?),
                _ => self.tokens.skip_through(";")?,
            }
        }
        let entries = match data {
            Some(entries) => entries,
            None if has_expression => {
                let cause = "a table that is given only by expressions is not supported";
                return Err(self.network.error(&place, cause));
            }
            // Hugin's default. Scaling makes it uniform, and warns of it.
            None => vec![self.network.numbers.entry("1", &self.tokens)?; size],
        };
        self.network.tables.push(Table { scope, entries, place });
        Ok(())
    }

    /// The parentheses only repeat what the order of the numbers says.
    fn data(&mut self, wanted: usize) -> Result<Vec<Entry>, InputError> {
        let mut entries = Vec::with_capacity(wanted);
        loop {
            match self.tokens.next() {
                "(" | ")" => {}
                ";" => return counted(entries, wanted, &self.tokens),
                token => entries.push(self.network.numbers.entry(token, &self.tokens)?),
            }
        }
    }
}
