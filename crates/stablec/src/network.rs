//! What atoms, evidence and probabilities mean in a network, whose atoms are `VARIABLE=STATE`.

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashSet;
use stablec_core::{Annotations, Language, Lit, Var, Weight};
use stablec_readers::{NetworkEncoding, Parsed, read_network};
use stablec_text::Source;

use crate::atoms::{Atoms, all_atoms, name_or_number};
use crate::error::invalid;
use crate::{Circuit, Error, InputFormat, Options, Purpose, parse_truth};

pub(crate) fn read(
    format: InputFormat,
    sources: &[Source],
    options: &Options,
) -> Result<Parsed, Error> {
    // This is the purpose of `mpe` and `enumerate`, which need one model for each assignment.
    let by_states = options.purpose == Purpose::FixedEvidence;
    let encoding = if by_states { NetworkEncoding::States } else { NetworkEncoding::Rows };
    Ok(read_network(format, sources, encoding)?)
}

/// Refuses a network's circuit whose models also hold the outcomes of rows, which have no names.
pub(crate) fn require_assignments(circuit: &Circuit) -> Result<(), Error> {
    let Annotations { language, vars, .. } = circuit.annotations();
    let mut outcomes = circuit.nodes().groups().items().iter();
    if language.is_network() && outcomes.any(|var| vars[var.index()].name.is_none()) {
        return invalid(
            "this circuit has many models for each assignment of the network; ask the network \
             itself, or compile it with --fix-evidence",
        );
    }
    Ok(())
}

/// The name of the variable that has this state. It has no `=`, though a state may.
fn variable(annotations: &Annotations, state: Var) -> Option<&str> {
    Some(annotations.vars[state.index()].name.as_ref()?.split_once('=')?.0)
}

/// All states of the variable of this name.
pub(crate) fn states(annotations: &Annotations, name: &str) -> Vec<(String, Lit)> {
    let mut atoms = all_atoms(annotations);
    atoms.retain(|(_, lit)| variable(annotations, lit.var()) == Some(name.trim()));
    atoms
}

pub(crate) fn unknown(atoms: Atoms<'_>, text: &str) -> Error {
    let name = text.split('=').next().unwrap_or_default();
    let known: Vec<_> = states(atoms.annotations, name).into_iter().map(|(atom, _)| atom).collect();
    Error::Invalid(match (known.join(", "), atoms.compiled) {
        (known, false) if known.is_empty() => format!("the network has no variable {name}"),
        (known, true) if known.is_empty() => {
            format!("no variable {name} is kept in the circuit; compile with --keep '{name}'")
        }
        (known, _) => format!("{text} is none of the states {known}"),
    })
}

/// The literal that an observation makes true.
///
/// `Smoker=yes` and `3=0` also read as a variable with a truth value, and may arrive as that. The
/// truth value then stands for the one state that spells it.
fn observation(atoms: Atoms<'_>, text: &str, value: bool) -> Result<Lit, Error> {
    if let Some((_, lit)) = atoms.find(text) {
        return Ok(if value { lit } else { !lit });
    }
    let mut meant = states(atoms.annotations, text.split('=').next().unwrap_or_default());
    meant.retain(|(atom, _)| {
        let split = atom.rsplit_once('=');
        split.is_some_and(|(start, end)| start == text.trim() && parse_truth(end) == Some(value))
    });
    match &meant[..] {
        [] if text.contains('=') => Err(unknown(atoms, text)),
        [] => Err(unknown(atoms, &format!("{text}={value}"))),
        [(_, lit)] => Ok(*lit),
        [(first, _), (second, _), ..] => {
            invalid(format!("{first} or {second} could be meant; write it as {first}=true"))
        }
    }
}

/// The `own` evidence, and then the `given`. A state replaces all that was said of its variable.
pub(crate) fn observed(
    atoms: Atoms<'_>,
    own: &[Lit],
    given: &[(String, bool)],
) -> Result<Vec<Lit>, Error> {
    let given = given.iter().map(|(text, value)| observation(atoms, text, *value));
    let given = given.collect::<Result<Vec<_>, _>>()?;
    let (mut seen, mut settled) = (FxHashSet::default(), FxHashSet::default());
    let mut evidence = Vec::new();
    for &lit in own.iter().chain(&given).rev() {
        let variable = variable(atoms.annotations, lit.var());
        if !settled.contains(&variable) && seen.insert(lit.var()) {
            evidence.push(lit);
            settled.extend(lit.is_positive().then_some(variable));
        }
    }
    evidence.reverse();
    Ok(evidence)
}

/// The state whose prior probability `text` means.
pub(crate) fn prior(atoms: Atoms<'_>, text: &str) -> Result<Var, Error> {
    let (name, lit) = atoms.literal(text)?;
    let is_root = atoms.annotations.language == Language::BayesianNetwork
        && atoms.annotations.vars[lit.var().index()].weight.is_some();
    if is_root && lit.is_positive() {
        return Ok(lit.var());
    }
    invalid(format!(
        "{name} has no probability of its own: only a Bayesian network's variables without parents do"
    ))
}

/// The weights of a root's states, if those that are not `given` one share the rest in proportion.
pub(crate) fn rescaled_prior<'a>(
    annotations: &'a Annotations,
    states: &[Var],
    given: impl Fn(&Var) -> Option<&'a BigRational>,
) -> Result<Vec<(Var, Weight)>, Error> {
    let before = |state: &Var| {
        let weight = annotations.vars[state.index()].weight.as_ref();
        weight.map_or_else(Zero::zero, |weight| weight.positive.clone())
    };
    let others: Vec<&Var> = states.iter().filter(|state| given(state).is_none()).collect();
    let left = BigRational::one() - states.iter().filter_map(&given).sum::<BigRational>();
    let had: BigRational = others.iter().copied().map(before).sum();
    if left.is_negative() || had.is_zero() && !left.is_zero() && others.len() != 1 {
        let state = name_or_number(annotations, states[0]);
        return invalid(format!("the probabilities of {state} and its other states must sum to 1"));
    }
    let weigh = |state: &Var| {
        let positive = match given(state) {
            Some(probability) => probability.clone(),
            None if had.is_zero() => left.clone(),
            None => before(state) * &left / &had,
        };
        (*state, Weight { positive, negative: One::one() })
    };
    Ok(states.iter().map(weigh).collect())
}
