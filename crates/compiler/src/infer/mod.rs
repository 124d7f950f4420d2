//! Answers one question about a program, without keeping a circuit. No part of the stable interface.
//!
//! With the weights known, tables can hold numbers, a choice can be summed out where it stands, and
//! more can be simplified. The way is that of a compilation: simplify, decompose, race. The engines
//! that make circuits take part too, and their circuits are evaluated at once.
//!
//! Invariant: the weights of each output that a circuit may leave out sum to 1, with its group if it
//! has one. So leaving it out changes no sum. An output that is asked about is never left out.

mod circuits;
mod field;
mod outputs;
mod pieces;
mod rewrites;

use stablec_core::{Lit, Program, Real, Var};

use self::field::Inference;
use crate::decompose::Sizes;
use crate::engines::dense::weigh_tables;
pub use crate::engines::dense::{Marginals, Potentials};
use crate::portfolio::Portfolio;
pub use crate::problem::Solution;
use crate::race::{Threads, coroutine, run_within};
use crate::{Error, Options};

/// What is asked of a program.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// The weights of a variable's negative and positive literal, where they are not 1. None is below
    /// zero, and the negative literal of a group's outcome weighs 1.
    pub weights: Vec<(Var, [Real; 2])>,
    /// Literals that every model must satisfy.
    pub assume: Vec<Lit>,
    /// Literals whose probability is wanted.
    pub asked: Vec<Lit>,
}

/// The weight of the stable models, and the probabilities. No thread count changes a bit of them.
pub fn infer(program: &Program, request: &Request, options: &Options) -> Result<Solution, Error> {
    infer_in_parts(program, request, options, Sizes::default())
}

pub(crate) fn infer_in_parts(
    program: &Program,
    request: &Request,
    options: &Options,
    sizes: Sizes,
) -> Result<Solution, Error> {
    let threads = Threads::new(options.threads);
    let inference = Inference(Portfolio::new(options, &threads, sizes));
    let (problem, inquiry, scale) = outputs::pose(program, request);
    let mut solution =
        run_within(inference.pipeline(problem, inquiry, String::new()), &threads, options)?;
    solution.total = solution.total * scale;
    // A probability that is a quotient of two sums may have been rounded up beyond 1.
    for probability in &mut solution.probabilities {
        if solution.total == Real::ZERO {
            *probability = Real::ZERO;
        } else if *probability > Real::ONE {
            *probability = Real::ONE;
        }
    }
    Ok(solution)
}

/// The same for a network's tables, by the dense engine alone. `None` if that is not quick.
pub fn infer_tables(
    potentials: &Potentials,
    options: &Options,
) -> Result<Option<Marginals>, Error> {
    let threads = Threads::new(options.threads);
    let portfolio = Portfolio::new(options, &threads, Sizes::default());
    let run = |meter| weigh_tables(potentials, portfolio.plan_settings(), portfolio.track, meter);
    match run_within(coroutine(run), &threads, options) {
        Err(Error::OutOfMemory(_)) => Ok(None),
        other => other.map(Some),
    }
}
