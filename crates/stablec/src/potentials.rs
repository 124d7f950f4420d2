//! One question to a network, answered on its tables as they stand in the file.

use stablec_compiler::infer::{Potentials, infer_tables};
use stablec_core::{Language, Lit, Var};

use crate::{Answer, Error, Options, Problem, Real};

/// `states` has a group for each variable. `None` if the tables are too wide to be multiplied out.
pub(crate) fn query(
    states: &Problem,
    mut tables: Vec<(Vec<usize>, Vec<Real>)>,
    options: &Options,
) -> Result<Option<Answer<Real>>, Error> {
    let (groups, annotations) = (states.model.program.groups(), &states.model.annotations);
    let mut places = vec![(0, 0); annotations.vars.len()];
    for (variable, group) in groups.iter().enumerate() {
        group.iter().enumerate().for_each(|(state, var)| places[var.index()] = (variable, state));
        let weight = |var: &Var| {
            annotations.vars[var.index()].weight.as_ref().map(|own| Real::from(&own.positive))
        };
        tables.extend(
            group.iter().map(weight).collect::<Option<_>>().map(|prior| (vec![variable], prior)),
        );
    }
    let place = |lit: &Lit| places[lit.var().index()];
    let (texts, lits) = states.asked()?;
    let mut asked: Vec<usize> = lits.iter().map(|lit| place(lit).0).collect();
    asked.sort_unstable();
    asked.dedup();
    let unobserved: Vec<_> =
        groups.iter().map(|group| (Vec::from_iter(0..group.len()), group.len())).collect();
    let mut potentials = Potentials { states: unobserved.clone(), tables, asked };
    for lit in &annotations.evidence {
        let (variable, state) = place(lit);
        potentials.states[variable].0.retain(|&other| (other == state) == lit.is_positive());
    }
    if annotations.language == Language::BayesianNetwork {
        drop_barren(&mut potentials);
    }

    let solve = |potentials: &Potentials| {
        infer_tables(potentials, &options.for_compiler()).map_err(|stop| states.refusal(stop))
    };
    let Some(found) = solve(&potentials)? else { return Ok(None) };
    let probability = |lit: &Lit| {
        let (variable, state) = place(lit);
        let masses = &found.masses[potentials.asked.partition_point(|&other| other < variable)];
        let agreeing = potentials.states[variable].0.iter().zip(masses);
        let agreeing = agreeing.filter(|&(&other, _)| (other == state) == lit.is_positive());
        match agreeing.map(|(_, &mass)| mass).sum() {
            Real::ZERO => Real::ZERO,
            mass => mass / masses.iter().copied().sum(),
        }
    };
    let probabilities = lits.iter().map(probability).collect();
    let mut whole = found.total;
    if !states.sums_to_one && !annotations.evidence.is_empty() {
        let without_evidence = Potentials { states: unobserved, asked: Vec::new(), ..potentials };
        let Some(found) = solve(&without_evidence)? else { return Ok(None) };
        whole = found.total;
    }
    states.answer(texts, probabilities, found.total, || Ok(whole)).map(Some)
}

/// A variable with nothing asked or observed at or below it sums to 1, so its table can go.
fn drop_barren(potentials: &mut Potentials) {
    let Potentials { states, tables, asked } = potentials;
    let mut families = vec![&[][..]; states.len()];
    tables.iter().for_each(|(scope, _)| families[scope[scope.len() - 1]] = &scope[..]);
    let observed =
        (0..states.len()).filter(|&variable| states[variable].0.len() < states[variable].1);
    let mut pending: Vec<usize> = observed.chain(asked.iter().copied()).collect();
    let mut is_needed = vec![false; states.len()];
    while let Some(variable) = pending.pop() {
        if !std::mem::replace(&mut is_needed[variable], true) {
            pending.extend(families[variable]);
        }
    }
    tables.retain(|(scope, _)| is_needed[scope[scope.len() - 1]]);
    states
        .iter_mut()
        .zip(is_needed)
        .filter(|(_, is_needed)| !is_needed)
        .for_each(|((left, _), _)| left.truncate(1));
}
