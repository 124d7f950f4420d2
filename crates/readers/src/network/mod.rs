//! Bayesian and Markov networks: three parsers fill one [`tables::Network`], which is then encoded.

mod bif;
mod encode;
mod hugin;
mod numbers;
mod tables;
mod tokens;
mod uai;

use stablec_core::{Model, Real};
use stablec_text::{InputError, Source};

use crate::{Format, Parsed};
use tables::Network;
use tokens::Tokens;

/// What a model of a network is. The probabilities of states and the partition function are the
/// same under both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NetworkEncoding {
    /// A model gives each variable a state, and weighs the product of the entries that it selects.
    States,
    /// A model gives each row of each table an outcome, as in ProbLog. This compiles much faster,
    /// but many models have the same states, so the most probable model is not the network's.
    Rows,
}

/// Reads a network in one of the formats [`Format::Bif`], [`Format::Hugin`] and [`Format::Uai`].
///
/// Its atoms are `VARIABLE=STATE`, and all are queries. Only a UAI network may be followed by a
/// second source, which is its evidence.
pub fn read_network(
    format: Format,
    sources: &[Source],
    encoding: NetworkEncoding,
) -> Result<Parsed, InputError> {
    let network = parse(format, sources)?;
    Ok(Parsed { model: encode::encode(&network, Some(encoding)), warnings: network.warnings })
}

/// The variables of each table, the last of which changes fastest, and its entries.
type Tables = Vec<(Vec<usize>, Vec<Real>)>;

/// Reads a network without turning its tables into rules. No part of the stable interface.
///
/// The model has a group of states for each variable, and the evidence. The prior of a Bayesian
/// network's root is the weights of its group, and all other tables come beside the model. The last
/// result makes the model that [`read_network`] gives under [`NetworkEncoding::Rows`].
#[doc(hidden)]
pub fn read_network_tables(
    format: Format,
    sources: &[Source],
) -> Result<(Parsed, Tables, impl FnOnce() -> Model), InputError> {
    let network = parse(format, sources)?;
    let tables =
        network.tables.iter().filter(|table| !network.is_bayesian || table.scope.len() > 1);
    let tables = tables.map(|table| (table.scope.clone(), network.rounded(table))).collect();
    let states =
        Parsed { model: encode::encode(&network, None), warnings: network.warnings.clone() };
    Ok((states, tables, move || encode::encode(&network, Some(NetworkEncoding::Rows))))
}

fn parse(format: Format, sources: &[Source]) -> Result<Network<'_>, InputError> {
    match (format, sources) {
        (Format::Bif, [source]) => bif::parse(source),
        (Format::Hugin, [source]) => hugin::parse(source),
        (Format::Uai, [source]) => uai::parse(source, None),
        (Format::Uai, [source, evidence]) => uai::parse(source, Some(evidence)),
        _ => {
            let cause = "expected one network, and for UAI at most one file of evidence";
            Err(InputError::in_file(sources.last().map_or("", Source::name), cause))
        }
    }
}

/// The format of a text that starts as only a network does.
pub(crate) fn format_of(text: &str) -> Option<Format> {
    // The start is enough, if it holds the licence and the attributes of the network.
    let source = Source::new("", &text[..text.floor_char_boundary(1 << 20)]);
    let is_word =
        |token: &str| token.starts_with(|c: char| c.is_alphanumeric() || "_\"".contains(c));
    // In a program, `net {` could start a choice with a bound, but no two words follow each other.
    let starts_block = |syntax, keywords: &[&str]| {
        let mut tokens = Tokens::new(&source, syntax);
        keywords.contains(&tokens.next())
            && match tokens.next() {
                "{" => {
                    tokens.skip_through("}").is_ok()
                        && is_word(tokens.next())
                        && is_word(tokens.next())
                }
                name => {
                    is_word(name) && !source.text()[..tokens.last.start].trim_end().ends_with(',')
                }
            }
    };
    let mut tokens = Tokens::new(&source, &uai::SYNTAX);
    if matches!(tokens.next(), "BAYES" | "MARKOV") && tokens.integer("").is_ok() {
        Some(Format::Uai)
    } else if starts_block(&bif::SYNTAX, &["network", "variable"]) {
        Some(Format::Bif)
    } else {
        starts_block(&hugin::SYNTAX, &["net", "node", "discrete", "class"]).then_some(Format::Hugin)
    }
}
