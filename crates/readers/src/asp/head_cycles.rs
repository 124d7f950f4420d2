//! Loops that hold two heads of one disjunction, on which the shift would lose answer sets.
//!
//! A model is stable if no single loop has an unfounded set. So the atoms of such a loop become free
//! choices, its rules become constraints, and [`loop_formulas`](super::loop_formulas) adds the rest.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Program, Sum, Var, VarKind};
use stablec_text::{InputError, Source};

use super::loop_formulas::{Loop, LoopRule, MAX_FORMULAS, Refiner};
use super::loops::loops;
use super::program::{AspProgram, Body, Head, Place, Rule};
use super::sums::{TooLarge, define_monotone};

/// Two heads of the disjunction at this place, which share a loop.
type Witness = (Place, [Var; 2]);

/// `values` are those of the atoms that were simplified away.
pub(super) fn replace(
    program: &mut AspProgram,
    values: &[Option<bool>],
    sources: &[Source],
) -> Result<(), InputError> {
    if program.disjunctions.is_empty() || find(program, &loops(program)).is_empty() {
        return Ok(());
    }
    expand_sums(program).map_err(|cause| InputError::in_file(sources[0].name(), cause))?;
    let loops = loops(program);
    let witnesses = find(program, &loops);
    let mut parts = witnesses.keys().map(|&number| (number, Loop::default())).collect();
    set_free(program, values, &loops, &mut parts);
    let mut refiner = Refiner::new(program);
    match parts.iter().find(|(_, part)| refiner.refine(part).is_none()) {
        Some((number, part)) => Err(refusal(program, witnesses[number], part.atoms.len(), sources)),
        None => Ok(()),
    }
}

/// The loops with a head cycle, by their numbers.
fn find(program: &AspProgram, loops: &[Option<usize>]) -> BTreeMap<usize, Witness> {
    let (mut witnesses, mut heads) = (BTreeMap::new(), FxHashMap::default());
    for rule in &program.rules {
        if let Head::Disjunct(atom, disjunction) = rule.head
            && let Some(number) = loops[atom.index()]
            && let Some(other) = heads.insert((disjunction, number), atom)
        {
            let place = program.disjunctions[disjunction as usize].place;
            witnesses.entry(number).or_insert((place, [other, atom]));
        }
    }
    witnesses
}

/// Replaces each sum by normal rules, which mean the same on a loop.
fn expand_sums(program: &mut AspProgram) -> Result<(), TooLarge> {
    let (mut normal, mut sums) = (Program::new(), Vec::new());
    program.names.iter().for_each(|_| _ = normal.add_var(VarKind::Founded));
    for Rule { head, body } in program.rules.extract_if(.., |rule| !rule.body.is_conjunction()) {
        let atom = head.atom().expect("a sum defines an atom");
        sums.push(Sum { head: atom, terms: body.terms, bound: body.bound });
    }
    define_monotone(&mut normal, &sums)?;
    program.names.resize(normal.var_count(), None);
    for rule in normal.rules() {
        program.push(Head::Derive(rule.head), rule.body.iter().copied());
    }
    Ok(())
}

/// Moves the atoms and rules of these loops into `parts`, and leaves choices and constraints.
fn set_free(
    program: &mut AspProgram,
    values: &[Option<bool>],
    loops: &[Option<usize>],
    parts: &mut BTreeMap<usize, Loop>,
) {
    let AspProgram { rules, disjunctions, .. } = program;
    let mut seen = FxHashSet::default();
    rules.retain_mut(|rule| {
        let Some(atom) = rule.head.atom() else { return true };
        let Some(number) = loops[atom.index()] else { return true };
        let Some(part) = parts.get_mut(&number) else { return true };
        if let Head::Disjunct(_, disjunction) = rule.head {
            if seen.insert((disjunction, number)) {
                // The rule is alive, so no settled head is true, and no settled literal false.
                let whole = &disjunctions[disjunction as usize];
                let is_open = |atom: Var| values[atom.index()].is_none();
                let heads = whole.heads.iter().copied().filter(|&head| is_open(head)).collect();
                let body = whole.body.iter().copied().filter(|lit| is_open(lit.var())).collect();
                part.rules.push(LoopRule { heads, is_choice: false, body });
            }
            // The shift has left a constraint that the disjunction holds.
            return false;
        }
        let is_choice = rule.head.is_choice();
        part.rules.push(LoopRule {
            heads: vec![atom],
            is_choice,
            body: rule.body.lits().collect(),
        });
        let violated = Body::all(rule.body.lits().chain([atom.negative()]));
        *rule = Rule { head: Head::Constraint, body: violated };
        !is_choice
    });
    for (index, number) in loops.iter().enumerate() {
        if let Some(part) = number.and_then(|number| parts.get_mut(&number)) {
            part.atoms.push(Var::from_index(index));
            program.push(Head::Choose(Var::from_index(index)), []);
        }
    }
}

fn refusal(program: &AspProgram, witness: Witness, size: usize, sources: &[Source]) -> InputError {
    let ((source, start), heads) = witness;
    let heads = match heads.map(|atom| &program.names[atom.index()]) {
        [Some(first), Some(second)] => format!("{first} and {second}"),
        _ => "two atoms".into(),
    };
    let cause = format!(
        "a head cycle is too large: {heads} share a disjunctive head and a positive loop of {size} \
         atoms, which passes the limit of {MAX_FORMULAS} loop formulas or of the search for them"
    );
    InputError::at(&sources[source], start..start, cause)
}
