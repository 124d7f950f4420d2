//! Changing probabilities, so that each choice still sums to 1.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use stablec_core::{Annotations, Lists, Model, Program, Var, VarInfo, VarKind, Weight};

use crate::atoms::Atoms;
use crate::error::invalid;
use crate::number::is_probability;
use crate::{Error, Real};

/// The outcome of a disjunction in which none of its heads is derived.
pub(crate) fn no_head(annotations: &Annotations, group: &[Var]) -> Option<Var> {
    let info = |var: &Var| &annotations.vars[var.index()];
    // In a model built in memory, the outcomes may be the heads themselves.
    let has_heads = group.iter().any(|var| info(var).head.is_some());
    let is_rest = |var: &Var| info(var).head.is_none() && (has_heads || info(var).name.is_none());
    group.iter().copied().find(is_rest)
}

/// Why `atom`, which is such an outcome, cannot be given a probability.
pub(crate) fn takes_the_rest(atom: &str) -> String {
    format!("{atom} has the probability that the heads of its disjunction leave; change those")
}

/// For each outcome of a disjunction, that disjunction's [`no_head`].
pub(crate) fn rests(annotations: &Annotations, groups: &Lists<Var>) -> FxHashMap<Var, Option<Var>> {
    let mut rests = FxHashMap::default();
    for group in groups.iter() {
        let rest = no_head(annotations, group);
        rests.extend(group.iter().map(|&var| (var, rest)));
    }
    rests
}

/// Why a disjunction of which `atom` is a head cannot sum to `sum`.
pub(crate) fn broken_sum(atom: &str, sum: Real) -> Error {
    let advice = if sum > Real::ONE {
        "which is over 1; lower another of its heads too"
    } else {
        "but it was compiled to sum to 1; change its other heads to match, \
         or give this probability with the model instead of the circuit"
    };
    Error::Invalid(format!("the disjunction of {atom} would sum to {sum}, {advice}"))
}

/// The weights that change when these atoms get these probabilities.
pub(crate) fn reweigh(
    atoms: Atoms<'_>,
    groups: &Lists<Var>,
    changes: &[(String, BigRational)],
) -> Result<Vec<(Var, Weight)>, Error> {
    if changes.is_empty() {
        return Ok(Vec::new());
    }
    let mut changed = BTreeMap::new();
    for (atom, probability) in changes {
        if !is_probability(probability) {
            return invalid(format!("the probability of {atom} is not between 0 and 1"));
        }
        changed.insert(atoms.choice(atom)?, (atom, probability));
    }
    let outcome = |positive| Weight { positive, negative: BigRational::one() };
    let mut weights = Vec::new();
    for group in groups.iter() {
        let Some(&(atom, _)) = group.iter().find_map(|var| changed.get(var)) else { continue };
        if atoms.annotations.language.is_network() {
            let given = |state: &Var| changed.get(state).map(|&(_, probability)| probability);
            weights.extend(crate::network::rescaled_prior(atoms.annotations, group, given)?);
            changed.retain(|state, _| !group.contains(state));
            continue;
        }
        let rest = no_head(atoms.annotations, group);
        if let Some((atom, _)) = rest.and_then(|rest| changed.get(&rest)) {
            return invalid(takes_the_rest(atom));
        }
        let mut sum = BigRational::zero();
        for &var in group.iter().filter(|&&var| Some(var) != rest) {
            if let Some((_, probability)) = changed.remove(&var) {
                sum += probability;
                weights.push((var, outcome(probability.clone())));
            } else if let Some(weight) = &atoms.annotations.vars[var.index()].weight {
                sum += &weight.positive;
            }
        }
        let left = BigRational::one() - &sum;
        match rest {
            Some(rest) if !left.is_negative() => weights.push((rest, outcome(left))),
            None if left.is_zero() => {}
            _ => return Err(broken_sum(atom, Real::from(&sum))),
        }
    }
    let both = |p: &BigRational| Weight { positive: p.clone(), negative: BigRational::one() - p };
    weights.extend(changed.into_iter().map(|(var, (_, probability))| (var, both(probability))));
    Ok(weights)
}

/// Gives these groups the outcome "no head", with probability 0, if they lack it.
pub(crate) fn open_groups(model: &mut Model, wanted: impl Fn(&[Var]) -> bool) {
    let Model { program: old, annotations, .. } = model;
    let lacks = |group: &[Var]| wanted(group) && no_head(annotations, group).is_none();
    let lacking: Vec<bool> = old.groups().iter().map(lacks).collect();
    // A network's variable always has a state.
    if !lacking.contains(&true) || annotations.language.is_network() {
        return;
    }
    let mut program = Program::new();
    old.vars().for_each(|var| _ = program.add_var(old.kind(var)));
    old.rules().for_each(|rule| program.add_rule(rule.head, rule.body.iter().copied()));
    old.clauses().iter().for_each(|clause| program.add_clause(clause.iter().copied()));
    let mut info = VarInfo::default();
    info.weight = Some(Weight { positive: BigRational::zero(), negative: BigRational::one() });
    for (group, lacks) in old.groups().iter().zip(lacking) {
        let rest = lacks.then(|| program.add_var(VarKind::Standard));
        annotations.vars.extend(rest.map(|_| info.clone()));
        program.add_group(group.iter().copied().chain(rest));
    }
    *old = program;
}
