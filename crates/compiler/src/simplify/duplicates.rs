//! Finds atoms that have the same rules, once those below them that do have been merged.
//!
//! An argument that only keeps books, such as a list of the nodes visited, makes a tree of atoms out
//! of what is a much smaller graph.

use stablec_core::{Lit, Var};

use super::rewrite::{Substitution, Term};
use super::tables::TableValues;
use crate::maps::VarMap;
use crate::numbering::Numbering;
use crate::problem::Problem;

pub(super) fn find(problem: &Problem, protected: &TableValues<'_>) -> Substitution {
    let mut twins: VarMap<Var> = problem.program.vars().collect();
    // The first atom with each definition. A definition is its sorted bodies, each after its length.
    let (mut firsts, mut definitions) = (Vec::new(), Numbering::<u32>::new());
    let (mut lits, mut bodies, mut definition) = (Vec::new(), Vec::new(), Vec::new());
    for stratum in problem.strata().iter() {
        let [atom] = *stratum else { continue };
        if !problem.is_founded(atom) || problem.dependencies.undetermined[atom] {
            continue;
        }
        lits.clear();
        bodies.clear();
        for body in problem.bodies(atom) {
            let start = lits.len();
            lits.extend(
                body.iter().map(|lit: &Lit| twins[lit.var()].lit(lit.is_positive()).code() as u32),
            );
            lits[start..].sort_unstable();
            bodies.push((start, lits.len()));
        }
        bodies.sort_unstable_by_key(|&(start, end)| &lits[start..end]);
        definition.clear();
        for &(start, end) in &bodies {
            definition.push((end - start) as u32);
            definition.extend(&lits[start..end]);
        }
        let number = definitions.number(&definition) as usize;
        match firsts.get_mut(number) {
            None => firsts.push(atom),
            Some(_) if protected.contains(atom) => {}
            Some(first) if protected.contains(*first) => *first = atom,
            Some(first) => twins[atom] = *first,
        }
    }
    Substitution(problem.program.vars().map(|var| Term::Lit(twins[var].positive())).collect())
}
