//! The format of the UAI inference competitions, and its evidence files.

use std::path::Path;

use stablec_text::{InputError, Source};

use super::tables::{Network, Table};
use super::tokens::{Syntax, Tokens};

pub(super) const SYNTAX: Syntax = Syntax::new(b"#", "#");

pub(super) fn parse<'a>(
    source: &'a Source,
    evidence: Option<&Source>,
) -> Result<Network<'a>, InputError> {
    let (tokens, mut network) = (&mut Tokens::new(source, &SYNTAX), Network::new(source));
    let claims_bayesian = match &*tokens.next().to_ascii_uppercase() {
        "BAYES" => true,
        "MARKOV" => false,
        _ => return Err(tokens.expected("`BAYES` or `MARKOV`")),
    };
    for number in 0..tokens.integer("the number of variables")? {
        let size = tokens.integer("a number of states")?;
        network.reserve(size, &tokens.last)?;
        let states = (0..size).map(|state| state.to_string()).collect();
        network.add_variable(&number.to_string(), states, tokens.last.clone())?;
    }
    let (mut scopes, mut comment) = (Vec::new(), None);
    for _ in 0..tokens.integer("the number of tables")? {
        let length = tokens.integer("the size of a scope")?;
        scopes.push((0..length).map(|_| network.variable(tokens)).collect::<Result<Vec<_>, _>>()?);
        // With one parent, all orders agree.
        let rest = source.text()[tokens.last.end..].trim_start_matches([' ', '\t']);
        if length > 2 && rest.starts_with('#') {
            comment.get_or_insert(source.text().len() - rest.len());
        }
    }
    if let Some(comment) = comment.filter(|_| claims_bayesian) {
        network.warnings.push(network.error(
            &(comment..comment + 1),
            "pyAgrum writes such comments, and its rows are not in the order that UAI prescribes \
             and that is used here; if this file is from pyAgrum, save it as BIF instead",
        ));
    }
    for scope in scopes {
        let (declared, place) = (tokens.integer("the size of a table")?, tokens.last.clone());
        let size = network.table_size(&scope, &place)?;
        if declared != size {
            return Err(tokens.error(format!("by its scope, this table has {size} entries")));
        }
        let entries = (0..size).map(|_| network.numbers.entry(tokens.next(), tokens));
        let entries = entries.collect::<Result<_, _>>()?;
        network.tables.push(Table { scope, entries, place });
    }
    if !tokens.next().is_empty() {
        return Err(tokens.expected("the end of the network"));
    }
    // The competitions' `BAYES` files often have evidence multiplied in, and their partition
    // function is the answer. So nothing is scaled, and such a file is a Markov network.
    network.is_bayesian =
        claims_bayesian && network.check_structure().is_ok() && network.is_normalized();
    let beside = format!("{}.evid", source.name());
    match evidence {
        Some(evidence) => read_evidence(evidence, &mut network)?,
        None if Path::new(&beside).is_file() => {
            let cause = "this evidence is not used; to use it, name it after the network";
            network.warnings.push(InputError::in_file(&beside, cause));
        }
        None => {}
    }
    Ok(network)
}

/// A count, and that many pairs of a variable and its state. Until 2012 a number of cases came
/// first, which makes the count of all numbers even.
fn read_evidence(source: &Source, network: &mut Network<'_>) -> Result<(), InputError> {
    let tokens = &mut Tokens::new(source, &SYNTAX);
    let mut ahead = tokens.clone();
    let numbers =
        std::iter::repeat_with(|| ahead.next()).take_while(|word| !word.is_empty()).count();
    if numbers == 0 {
        return Ok(());
    }
    let layout = "one case of evidence: a count, and that many pairs of a variable and its state";
    if numbers % 2 == 0 && tokens.next() != "1" || tokens.integer(layout)? != (numbers - 1) / 2 {
        return Err(tokens.expected(layout));
    }
    while !tokens.peek().is_empty() {
        let (variable, state) = (network.variable(tokens)?, tokens.integer("a state")?);
        if state >= network.size(variable) {
            return Err(tokens.error(format!("the variable {variable} has no state {state}")));
        }
        network.evidence.push((variable, state));
    }
    Ok(())
}
