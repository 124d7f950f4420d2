//! Solves the parts of a problem, or the groups of its queries, one after the other.

use stablec_core::{Lists, Lit, Real, Var};

use super::field::{Inference, lone_query};
use super::outputs::Inside;
use crate::Progress;
use crate::assemble::Wire;
use crate::decompose::{QueryGroups, Slice, Slicer, parts};
use crate::maps::LitMap;
use crate::problem::{Inquiry, Problem, Solution};
use crate::race::{Meter, Obstacle, Work};
use crate::simplify::simplify;
use crate::tuning::decompose::{CUTTING, SLICING};

/// The answers to an inquiry, as the pieces bring them in.
struct Answers<'a> {
    inquiry: &'a Inquiry,
    /// For each output, the positions at which it is asked about.
    asked_at: Lists<usize>,
    solution: Solution,
}

impl<'a> Answers<'a> {
    /// Begins with the outputs that are fixed, which are in no piece.
    fn new(problem: &Problem, inquiry: &'a Inquiry) -> Self {
        let positions = inquiry.asked.iter().enumerate().map(|(at, lit)| (lit.var().index(), at));
        let inside = Inside::new(problem, inquiry);
        let probabilities = vec![Real::ZERO; inside.inquiry.asked.len()];
        let solution =
            inside.outward(Solution { total: Real::ONE, probabilities, engine: String::new() });
        Self { inquiry, asked_at: Lists::grouped(problem.outputs.kinds.len(), positions), solution }
    }

    /// The inquiry of a piece, whose ports weigh 1, and the position of each of its literals here.
    fn share_of(&self, slice: &Slice) -> (Inquiry, Vec<usize>) {
        let mut own =
            Inquiry { weights: LitMap::new(slice.wires.len(), Real::ONE), asked: Vec::new() };
        let mut positions = Vec::new();
        for (var, output) in wired(slice).filter_map(|(var, wire)| Some((var, wire.output()?))) {
            for value in [false, true] {
                own.weights[var.lit(value)] = self.inquiry.weights[output.lit(value)];
            }
            for &at in &self.asked_at[output.index()] {
                own.asked.push(var.lit(self.inquiry.asked[at].is_positive()));
                positions.push(at);
            }
        }
        (own, positions)
    }

    fn note(&mut self, positions: &[usize], of_piece: &Solution) {
        for (&at, &probability) in positions.iter().zip(&of_piece.probabilities) {
            self.solution.probabilities[at] = probability;
        }
        self.solution.engine.clone_from(&of_piece.engine);
    }
}

fn wired(slice: &Slice) -> impl Iterator<Item = (Var, Wire)> {
    slice.wires.iter().enumerate().map(|(at, &wire)| (Var::from_index(at), wire))
}

fn both(var: Var) -> [Lit; 2] {
    [var.negative(), var.positive()]
}

/// Components cost their sum. A module is solved on the way up for the weight of each value of its
/// port, and if there are queries in it, again on the way down with the weight of all the rest.
pub(super) async fn part_by_part(
    inference: Inference<'_>,
    problem: &Problem,
    inquiry: &Inquiry,
    hint: &str,
    meter: &Meter,
) -> Result<Solution, Obstacle> {
    meter.pay(CUTTING * problem.size() as Work).await;
    let parts = parts(problem, inference.0.sizes);
    if parts.len() <= 1 {
        return meter.finish(inference.solve(problem, inquiry, hint)).await;
    }
    let (mut answers, mut slicer) = (Answers::new(problem, inquiry), Slicer::new(problem));
    // For each module and value of its port: the weight inside it, and outside it.
    let (mut insides, mut outsides) =
        (vec![[Real::ONE; 2]; parts.len()], vec![[Real::ONE; 2]; parts.len()]);
    let mut is_asked: Vec<bool> = Vec::new();
    for part in &parts {
        let mut images = part.vars.iter().flat_map(|var| &problem.images[var.index()]);
        let has_query = images.any(|image| !answers.asked_at[image.var().index()].is_empty());
        is_asked.push(has_query || part.modules.iter().any(|&(module, _)| is_asked[module]));
    }
    let up = (0..parts.len()).filter(|&at| parts[at].port.is_some()).map(|at| (at, true));
    let down = (0..parts.len()).rev().filter(|&at| parts[at].port.is_none() || is_asked[at]);
    let visits: Vec<(usize, bool)> = up.chain(down.map(|at| (at, false))).collect();
    let all_vars: usize = visits.iter().map(|&(at, _)| parts[at].vars.len()).sum();
    let mut done = 0.0;
    for (at, is_up) in visits {
        let mut slice = slicer.cut(&parts[at], |_| (!is_up).then_some(true));
        meter.pay(SLICING * slice.problem.size() as Work).await;
        let (mut own, positions) = answers.share_of(&slice);
        if is_up {
            own.asked.clear();
        }
        if is_up && is_asked[at] {
            slice.problem = simplify(slice.problem, meter).await;
        }
        let mut modules = Vec::new();
        for (var, wire) in wired(&slice) {
            let (weights, is_wanted) = match wire {
                Wire::Output(_) => continue,
                Wire::Port => (outsides[at], is_up),
                Wire::Module(module) => (insides[module], !is_up && is_asked[module]),
            };
            both(var).into_iter().zip(weights).for_each(|(lit, weight)| own.weights[lit] = weight);
            own.asked.extend(both(var).into_iter().filter(|_| is_wanted));
            modules.extend(if let Wire::Module(module) = wire {
                is_wanted.then_some(module)
            } else {
                None
            });
        }
        let share = parts[at].vars.len() as f64 / all_vars.max(1) as f64;
        let overall = |own: Progress| Progress { done: done + share * own.done, ..own };
        let engine = match lone_query(&slice.problem, &own) {
            Some(_) => inference.pipeline(slice.problem.clone(), own.clone(), hint.into()),
            None => inference.solve(&slice.problem, &own, hint),
        };
        let (solution, _) = meter.drive(engine, Work::MAX, overall).await?;
        done += share;
        if is_up {
            insides[at] = [0, 1].map(|value| solution.total * solution.probabilities[value]);
            continue;
        }
        answers.note(&positions, &solution);
        for (module, shares) in
            modules.into_iter().zip(solution.probabilities[positions.len()..].chunks(2))
        {
            let outside = |value: usize| match insides[module][value] {
                Real::ZERO => Real::ZERO,
                inside => shares[value] / inside,
            };
            outsides[module] = [0, 1].map(outside);
        }
        if parts[at].port.is_none() {
            answers.solution.total = answers.solution.total * solution.total;
        }
        if answers.solution.total == Real::ZERO {
            break;
        }
    }
    Ok(answers.solution)
}

pub(super) async fn query_by_query(
    inference: Inference<'_>,
    problem: &Problem,
    inquiry: &Inquiry,
    meter: Meter,
) -> Result<Solution, Obstacle> {
    let mut groups = QueryGroups::new(problem, &meter).await;
    let mut answers = Answers::new(problem, inquiry);
    let fixed = answers.solution.total;
    while let Some((slice, budget)) = groups.next(&meter).await {
        let (own, positions) = answers.share_of(&slice);
        let engine = inference.pipeline(slice.problem, own, answers.solution.engine.clone());
        match meter
            .drive(engine, budget, |own| Progress { done: groups.share_done(own.done), ..own })
            .await
        {
            Ok((solution, _)) => {
                // Each group has all the constraints, and what it lacks weighs 1.
                answers.solution.total = fixed * solution.total;
                answers.note(&positions, &solution);
                groups.succeeded(&meter);
            }
            Err(obstacle) => groups.failed(obstacle)?,
        }
    }
    Ok(answers.solution)
}
