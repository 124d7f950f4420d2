//! What the compiler knows of a program's many-valued variables, for callers that reason about evidence.

use stablec_core::{Lists, Program, Var};

use crate::Task;
use crate::problem::{Domains, Problem};

/// Disjoint sets of several variables, of each of which at most one is true in a model. There may be others.
pub fn exclusive_sets(program: &Program) -> Lists<Var> {
    let (problem, _) = Problem::from_task(program, &Task::default());
    let sets = Domains::new(&problem, true).members;
    sets.iter().filter(|set| set.len() > 1).map(|set| set.iter().copied()).collect()
}
