//! Positive loops.

use stablec_core::graph::components;

use super::program::AspProgram;

/// For each atom, whether it is a choice on a positive loop.
pub(super) fn looped_choices(program: &AspProgram) -> Vec<bool> {
    let loops = loops(program);
    let mut looped = vec![false; loops.len()];
    let choices = program.rules.iter().filter(|rule| rule.head.is_choice());
    for atom in choices.filter_map(|rule| rule.head.atom()) {
        looped[atom.index()] = loops[atom.index()].is_some();
    }
    looped
}

/// For each atom, the number of its loop. Loops without a choice may be left out.
pub(super) fn loops(program: &AspProgram) -> Vec<Option<usize>> {
    let mut loops = vec![None; program.names.len()];
    // An atom that can be chosen unconditionally never lacks support, so no loop passes through it.
    let mut free = vec![false; loops.len()];
    let choices = || {
        let rules = program.rules.iter().filter(|rule| rule.head.is_choice());
        rules.filter_map(|rule| Some((rule.head.atom()?, rule)))
    };
    choices().for_each(|(atom, rule)| free[atom.index()] |= rule.body.terms.is_empty());
    if choices().all(|(atom, _)| free[atom.index()]) {
        return loops;
    }

    let edges = program.rules.iter().flat_map(|rule| {
        let head = rule.head.atom().filter(|atom| !free[atom.index()]);
        let positive = rule.body.lits().filter(|lit| lit.is_positive());
        positive.filter_map(move |lit| Some((head?.index(), lit.var().index())))
    });
    let component = components(loops.len(), edges);
    let mut sizes = vec![0u32; loops.len()];
    component.iter().for_each(|&number| sizes[number as usize] += 1);
    for (its_loop, number) in loops.iter_mut().zip(component) {
        *its_loop = (sizes[number as usize] > 1).then_some(number as usize);
    }
    loops
}
