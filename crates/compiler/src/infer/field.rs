//! The way of one question, and the engines that race for its numbers.

use stablec_core::{Lit, Real};

use super::circuits::evaluate;
use super::outputs::Inside;
use super::pieces::{part_by_part, query_by_query};
use super::rewrites::{negligible_outcomes, with_mutual_links, without_outcomes};
use crate::engines::{apply, dense, sweep, worlds};
use crate::portfolio::{Candidate, Method, Odds, Portfolio, Shape, methods};
use crate::problem::{Inquiry, Problem, Solution};
use crate::race::{Engine, Meter, Obstacle, Work, coroutine};
use crate::simplify::simplify;
use crate::tuning::apply::LEAST_GARBAGE;
use crate::tuning::infer::{EDGE, PRECISION};

/// Each `inquiry` here is over the outputs of its problem.
#[derive(Clone, Copy)]
pub(super) struct Inference<'a>(pub Portfolio<'a>);

impl<'a> Inference<'a> {
    pub(super) fn pipeline(
        self,
        mut problem: Problem,
        mut inquiry: Inquiry,
        hint: String,
    ) -> Box<dyn Engine<Solution> + 'a> {
        coroutine(move |meter| async move {
            let known_total = lone_query(&problem, &inquiry).map(|(query, total)| {
                problem.program.add_clause([query]);
                inquiry.asked.clear();
                total
            });
            let mut problem = simplify(problem, &meter).await;
            if let Some(mutual) =
                with_mutual_links(&problem, &Inside::new(&problem, &inquiry).inquiry)
            {
                problem = simplify(mutual, &meter).await;
            }
            let mut solution = part_by_part(self, &problem, &inquiry, &hint, &meter).await?;
            if let Some(total) = known_total {
                let probability = if total == Real::ZERO { total } else { solution.total / total };
                (solution.total, solution.probabilities) = (total, vec![probability]);
            }
            Ok(solution)
        })
    }

    /// Solves a problem that is not taken apart any further.
    pub(super) fn solve(
        self,
        problem: &'a Problem,
        inquiry: &'a Inquiry,
        hint: &'a str,
    ) -> Box<dyn Engine<Solution> + 'a> {
        coroutine(move |meter| async move {
            let inside = Inside::new(problem, inquiry);
            if inquiry.asked.is_empty()
                && problem.program.clauses().is_empty()
                && let Some(total) = inside.weight_of_worlds(problem)
            {
                return Ok(Solution { total, probabilities: Vec::new(), engine: hint.into() });
            }
            let race = self.0.race(self.field(problem, inquiry, &inside), problem.size(), hint);
            meter.finish(race).await
        })
    }

    fn field(
        self,
        problem: &'a Problem,
        inquiry: &'a Inquiry,
        inside: &'a Inside,
    ) -> Vec<Candidate<'a, Solution>> {
        let (settings, track) = (self.0.plan_settings(), self.0.track);
        let (shape, is_acyclic, mut field) = (Shape::of(problem), !problem.has_loops(), Vec::new());
        let of_tables = match shape.is_constrained {
            _ if shape.is_computation || shape.is_large_join => Odds::Long,
            true => Odds::Good,
            false => Odds::Best,
        };
        if is_acyclic {
            field.push(Candidate::new("dense", of_tables, move |meter| async move {
                let solution =
                    dense::weigh(problem, inside.inquiry.clone(), settings, track, &meter);
                Ok(inside.outward(solution.await?))
            }));
        }
        if worlds::applies_to(problem) && !inside.weighs_atoms(problem) {
            field.push(Candidate::new("worlds", Odds::Long, move |meter| async move {
                Ok(inside
                    .outward(worlds::weigh(problem, inside.inquiry.clone(), track, &meter).await?))
            }));
        }
        for (method, odds) in methods(problem, shape) {
            let is_dense_better = method == Method::Sweep && is_acyclic && !shape.is_census;
            let odds = if is_dense_better { Odds::Long } else { odds };
            // Planning their tables takes several times as long as making their diagrams, if those are small.
            let is_tried =
                method == Method::Apply && odds != Odds::Long && (shape.is_join || shape.is_flat);
            let run = move |meter| self.solve_by(method, problem, inquiry, inside, meter);
            field.push(Candidate { is_tried, ..Candidate::new(method.name(), odds, run) });
        }
        // It can prove its answer only if the outcomes weigh less than the error that it is allowed.
        let outcomes = negligible_outcomes(problem, &inside.inquiry);
        let lost: Real = outcomes.iter().map(|&(_, share)| share).sum();
        if !outcomes.is_empty()
            && lost * Real::from(inquiry.asked.len().max(1) as f64) < PRECISION.into()
        {
            field.push(Candidate::new("trimmed", Odds::Good, move |meter| {
                self.trimmed(problem, inquiry, inside, meter)
            }));
        }
        field
    }

    /// A method that has no shorter way makes its circuit, which is then evaluated.
    async fn solve_by(
        self,
        method: Method,
        problem: &'a Problem,
        inquiry: &'a Inquiry,
        inside: &'a Inside,
        meter: Meter,
    ) -> Result<Solution, Obstacle> {
        let asks_only_atoms = inside.inquiry.asked.iter().all(|lit| problem.is_founded(lit.var()));
        match method {
            Method::Sweep => {
                let (settings, track) = (self.0.plan_settings(), self.0.track);
                let solution =
                    sweep::weigh(problem, inside.inquiry.clone(), settings, track, &meter);
                Ok(inside.outward(solution.await?))
            }
            Method::Apply if asks_only_atoms => {
                let problem = &*problem.stratified();
                let run = |(), order, meter| {
                    apply::weigh(problem, inside.inquiry.clone(), order, LEAST_GARBAGE, meter)
                };
                Ok(inside.outward(self.0.applications(problem, &run, meter).await?))
            }
            Method::Queries => query_by_query(self.nested(), problem, inquiry, meter).await,
            _ => {
                let outcome = meter.finish(self.0.engine_for(method, problem)).await?;
                meter.spend(EDGE * outcome.circuit.edge_count() as Work);
                Ok(evaluate(outcome, inquiry))
            }
        }
    }

    fn nested(self) -> Self {
        Self(self.0.nested())
    }

    /// Solves the problem without its negligible outcomes, and then proves that they were.
    async fn trimmed(
        self,
        problem: &Problem,
        inquiry: &Inquiry,
        inside: &Inside,
        meter: Meter,
    ) -> Result<Solution, Obstacle> {
        let outcomes = negligible_outcomes(problem, &inside.inquiry);
        let all_worlds = inside.weight_of_worlds(problem).ok_or(Obstacle::Precision)?;
        let lost = all_worlds * outcomes.iter().map(|&(_, share)| share).sum();
        let trimmed = without_outcomes(problem, outcomes.iter().map(|&(outcome, _)| outcome));
        let solution =
            meter.finish(self.nested().pipeline(trimmed, inquiry.clone(), String::new())).await?;
        let is_precise = |&share: &Real| lost <= share * solution.total * PRECISION.into();
        let all_precise = solution.probabilities.iter().chain([&Real::ONE]).all(is_precise);
        if all_precise { Ok(solution) } else { Err(Obstacle::Precision) }
    }
}

/// The one literal that is asked about, and the weight of all models, if that is known without
/// solving. The literal is then better assumed than asked.
pub(super) fn lone_query(problem: &Problem, inquiry: &Inquiry) -> Option<(Lit, Real)> {
    (inquiry.asked.len() == 1 && problem.program.clauses().is_empty()).then_some(())?;
    let inside = Inside::new(problem, inquiry);
    Some((*inside.inquiry.asked.first()?, inside.weight_of_worlds(problem)?))
}
