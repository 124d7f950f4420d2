//! Loops that hold two heads of one disjunction, on which the shift would lose answer sets.
//!
//! A model is stable if, for each loop, no smaller model of its reduct differs from it on that loop
//! alone. So the atoms of such a loop become free choices, its rules become constraints, and one
//! more constraint forbids the condition that [`minimality`](super::minimality) works out.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::Var;
use stablec_text::{InputError, Source};

use super::loops::loops;
use super::minimality::{Budget, LoopRule, MAX_ATOMS, MAX_NODES, forbid_smaller_models};
use super::program::{AspProgram, Body, Head, Place};

struct HeadCycle {
    /// Two heads of the disjunction at this place.
    witness: (Place, [Var; 2]),
    atoms: Vec<Var>,
    rules: Vec<LoopRule>,
}

/// `values` are those of the atoms that were simplified away.
pub(super) fn replace(
    program: &mut AspProgram,
    values: &[Option<bool>],
    sources: &[Source],
) -> Result<(), InputError> {
    if program.disjunctions.is_empty() {
        return Ok(());
    }
    let loops = loops(program);
    let mut cycles = find(program, &loops);
    let mut seen = FxHashSet::default();
    let AspProgram { rules, disjunctions, .. } = program;
    let mut sums = FxHashSet::default();
    rules.retain_mut(|rule| {
        let Some(atom) = rule.head.atom() else { return true };
        let Some(number) = loops[atom.index()] else { return true };
        let Some(cycle) = cycles.get_mut(&number) else { return true };
        if let Head::Disjunct(_, disjunction) = rule.head {
            if seen.insert((disjunction, number)) {
                // The rule is alive, so no settled head is true, and no settled literal false.
                let whole = &disjunctions[disjunction as usize];
                let is_open = |atom: Var| values[atom.index()].is_none();
                let heads = whole.heads.iter().copied().filter(|&head| is_open(head)).collect();
                let body = Body::all(whole.body.iter().copied().filter(|lit| is_open(lit.var())));
                cycle.rules.push(LoopRule { heads, is_choice: false, body });
            }
            // The shift has left a constraint that the disjunction holds.
            return false;
        }
        let is_choice = rule.head.is_choice();
        cycle.rules.push(LoopRule { heads: vec![atom], is_choice, body: rule.body.clone() });
        if !rule.body.is_conjunction() {
            // A sum keeps its one rule, which now rests on free choices.
            sums.insert(atom);
        } else if !is_choice {
            rule.head = Head::Constraint;
            rule.body = Body::all(rule.body.lits().chain([atom.negative()]));
        }
        !is_choice
    });

    let mut budget = Budget::default();
    for HeadCycle { witness, atoms, rules } in cycles.into_values() {
        for &atom in atoms.iter().filter(|atom| !sums.contains(atom)) {
            program.push(Head::Choose(atom), []);
        }
        if forbid_smaller_models(program, &atoms, &rules, &mut budget).is_none() {
            return Err(refusal(program, witness, atoms.len(), sources));
        }
    }
    Ok(())
}

/// The loops with a head cycle by their numbers, so far without their rules.
fn find(program: &AspProgram, loops: &[Option<usize>]) -> BTreeMap<usize, HeadCycle> {
    let (mut cycles, mut heads) = (BTreeMap::new(), FxHashMap::default());
    for rule in &program.rules {
        if let Head::Disjunct(atom, disjunction) = rule.head
            && let Some(number) = loops[atom.index()]
            && let Some(other) = heads.insert((disjunction, number), atom)
        {
            let witness = (program.disjunctions[disjunction as usize].place, [other, atom]);
            cycles.entry(number).or_insert(HeadCycle { witness, atoms: vec![], rules: vec![] });
        }
    }
    for (atom, number) in loops.iter().enumerate() {
        if let Some(cycle) = number.and_then(|number| cycles.get_mut(&number)) {
            cycle.atoms.push(Var::from_index(atom));
        }
    }
    cycles
}

fn refusal(
    program: &AspProgram,
    ((source, start), heads): (Place, [Var; 2]),
    size: usize,
    sources: &[Source],
) -> InputError {
    let heads = match heads.map(|atom| &program.names[atom.index()]) {
        [Some(first), Some(second)] => format!("{first} and {second}"),
        _ => "two atoms".into(),
    };
    let cause = format!(
        "a head cycle is too large: {heads} share a disjunctive head and a positive loop of {size} \
         atoms, and its test of minimality passes the limit of {MAX_ATOMS} atoms or {MAX_NODES} nodes"
    );
    InputError::at(&sources[source], start..start, cause)
}
