//! One question about a problem: weights, and the literals whose probabilities are wanted.

use stablec_core::{Lit, Real, Var};

use super::Problem;
use crate::maps::LitMap;

/// A question is stated either over a problem's outputs or over its variables. No weight is negative.
#[derive(Clone)]
pub(crate) struct Inquiry {
    pub weights: LitMap<Real>,
    pub asked: Vec<Lit>,
}

/// The answer to one question.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The weight of all models.
    pub total: Real,
    /// For each literal that was asked, the share of that weight in which it holds; 0 if there is none.
    pub probabilities: Vec<Real>,
    /// The name of the engine that found it, or of the last among several.
    pub engine: String,
}

impl Inquiry {
    /// Those of the problem that it asks about or weighs.
    pub(crate) fn variables(&self, problem: &Problem) -> impl Iterator<Item = Var> {
        let weighted = problem.program.vars().filter(|&var| self.is_weighted(var));
        self.asked.iter().map(|lit| lit.var()).chain(weighted)
    }

    pub(crate) fn is_weighted(&self, var: Var) -> bool {
        self.weights[var.positive()] != Real::ONE || self.weights[var.negative()] != Real::ONE
    }
}
