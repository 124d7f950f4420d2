//! Lets the computations read guesses in place of the atoms of the network.
//!
//! The equations leave an atom of a loop open for as long as it depends on later ones. A count of such atoms
//! is a function with ever more forms. A count of guesses is a number, and the claim that the guesses so
//! far are right is a function of the boundary, of which there are only so many.

use stablec_core::Var;

use super::network::Network;
use crate::maps::VarMap;
use crate::problem::Problem;

/// The problem with a hidden choice for each input that is read, and clauses that keep the two equal. The
/// choices join the network.
pub(super) fn guessed(problem: &Problem, network: &mut Network) -> Problem {
    let (program, mut draft) = (&problem.program, problem.draft());
    let mut guesses: VarMap<Var> = program.vars().collect();
    for atom in network.inputs_read(problem) {
        guesses[atom] = draft.add_guess(atom);
        network.add(guesses[atom], atom, false);
    }
    network.read_through(problem, &guesses, draft)
}
