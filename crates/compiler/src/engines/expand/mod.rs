//! The engine that takes a formula apart from the top, as a grammar derives a sentence.
//!
//! Without loops, an atom is a formula over the choices. A conjunction of parts that share no choice
//! is compiled part by part. Any other formula is expanded by the outcomes of the choice nearest its
//! top (the decomposition trees of Olteanu, Huang and Koch 2010).
//!
//! That is the search's method, but on shared formulas: a step rewrites only the subformulas that
//! hold its choice, and a subgoal is recognised at once. So a program whose cases exclude each other
//! and whose subgoals are independent costs about its own size. Nothing is propagated or learnt.

mod engine;
mod formulas;
mod ranks;

pub(crate) use engine::expand;

use crate::problem::Problem;

pub(crate) fn applies_to(problem: &Problem) -> bool {
    problem.is_stratified() && !problem.has_loops() && !problem.outputs.projected
}
