//! Moves an inquiry between a program, a problem's outputs, and the problem's own variables.

use stablec_core::{Lists, Lit, Program, Real, Var, VarKind};

use super::Request;
use crate::Task;
use crate::maps::{LitMap, VarMap};
use crate::problem::{Inquiry, Problem, Solution};

/// The problem of a request, the inquiry over its outputs, and what scaling the weights took out.
///
/// Each literal that is asked about gets an output of its own, which is true when it holds.
pub(super) fn pose(program: &Program, request: &Request) -> (Problem, Inquiry, Real) {
    let keep = request.weights.iter().map(|&(var, _)| var).collect();
    let task = Task { keep, assume: request.assume.clone(), ..Task::default() };
    let (mut problem, variables) = Problem::from_task(program, &task);
    let count = variables.len() + request.asked.len();
    let asked: Vec<Lit> =
        (variables.len()..count).map(|at| Var::from_index(at).positive()).collect();
    let output = |var: Var| problem.images[var.index()][0].var();

    let mut weights = LitMap::new(count, Real::ONE);
    for &(var, [negative, positive]) in &request.weights {
        (weights[output(var).negative()], weights[output(var).positive()]) = (negative, positive);
    }
    let mut scale = Real::ONE;
    let mut normalise = |outcomes: Vec<Lit>| {
        let sum: Real = outcomes.iter().map(|&lit| weights[lit]).sum();
        scale = scale * sum;
        if sum != Real::ZERO {
            outcomes.iter().for_each(|&lit| weights[lit] = weights[lit] / sum);
            debug_assert!({
                let total: Real = outcomes.iter().map(|&lit| weights[lit]).sum();
                (total.to_f64() - 1.0).abs() <= 2.0 * outcomes.len() as f64 * f64::EPSILON
            });
        }
    };
    for unit in problem.choice_units() {
        normalise(
            problem.outcomes(unit).map(|lit| output(lit.var()).lit(lit.is_positive())).collect(),
        );
    }

    let own =
        variables.iter().enumerate().map(|(at, var)| (var.index(), Var::from_index(at).positive()));
    let tied = request.asked.iter().zip(&asked);
    let tied = tied.map(|(lit, image)| (lit.var().index(), image.var().lit(lit.is_positive())));
    problem.images = Lists::grouped(program.var_count(), own.chain(tied));
    problem.outputs.kinds.resize(count, VarKind::Founded);
    problem.outputs.is_separable.resize(count, true);
    (problem, Inquiry { weights, asked }, scale)
}

/// An inquiry over the variables of a problem, with the way back to the one over its outputs.
pub(super) struct Inside {
    pub inquiry: Inquiry,
    /// The weight of the outputs that are the same in every model.
    fixed: Real,
    /// For each output that was asked about: its value, or else its position in `inquiry`.
    sources: Vec<Result<bool, usize>>,
}

impl Inside {
    pub(super) fn new(problem: &Problem, outer: &Inquiry) -> Self {
        let mut weights = LitMap::new(problem.program.var_count(), Real::ONE);
        // For each output, the literal that its positive one equals, or its value.
        let mut meanings = VarMap::new(problem.outputs.kinds.len(), Ok(false));
        for var in problem.program.vars() {
            for &image in &problem.images[var.index()] {
                weights[var.positive()] = weights[var.positive()] * outer.weights[image];
                weights[var.negative()] = weights[var.negative()] * outer.weights[!image];
                meanings[image.var()] = Err(var.lit(image.is_positive()));
            }
        }
        problem.outputs.fixed.iter().for_each(|lit| meanings[lit.var()] = Ok(lit.is_positive()));
        let mut asked = Vec::new();
        let source = |output: &Lit| match meanings[output.var()] {
            Ok(value) => Ok(value == output.is_positive()),
            Err(lit) => {
                asked.push(if output.is_positive() { lit } else { !lit });
                Err(asked.len() - 1)
            }
        };
        let sources = outer.asked.iter().map(source).collect();
        let fixed = problem.outputs.fixed.iter().map(|&lit| outer.weights[lit]).product();
        Self { inquiry: Inquiry { weights, asked }, fixed, sources }
    }

    /// The solution over the outputs, from that over the variables.
    pub(super) fn outward(&self, solution: Solution) -> Solution {
        let probability = |source: &Result<bool, usize>| match *source {
            Ok(value) => Real::from(f64::from(value)),
            Err(at) => solution.probabilities[at],
        };
        let probabilities = self.sources.iter().map(probability).collect();
        Solution { total: solution.total * self.fixed, probabilities, ..solution }
    }

    pub(super) fn weighs_atoms(&self, problem: &Problem) -> bool {
        problem.program.vars().any(|var| problem.is_founded(var) && self.inquiry.is_weighted(var))
    }

    /// The weight of all worlds, if each has at most one model and only the choices have weights.
    pub(super) fn weight_of_worlds(&self, problem: &Problem) -> Option<Real> {
        let sum = |outcomes: Vec<(Lit, Real)>| {
            outcomes.into_iter().map(|outcome| outcome.1).sum::<Real>()
        };
        (problem.is_stratified() && !self.weighs_atoms(problem))
            .then(|| self.fixed * problem.choices(&self.inquiry).map(sum).product())
    }
}
