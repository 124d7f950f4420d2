//! The engines that race for a count.

use stablec_core::Var;

use super::circuits::evaluate;
use crate::Progress;
use crate::cnf::Formula;
use crate::decompose::Compiler;
use crate::engines::enumerate::Stamina;
use crate::engines::{enumerate, sweep};
use crate::portfolio::{
    Candidate, Method, Odds, Portfolio, Shape, is_computation, is_constrained, methods,
};
use crate::problem::{Problem, Tally, Weights};
use crate::race::{Meter, Obstacle, Work};
use crate::tuning::count::{ENUMERATIONS_LEAD, FEW_CHOICES};
use crate::tuning::infer::EDGE;

/// All `weights` here are over the outputs of their problem.
#[derive(Clone, Copy)]
pub(super) struct Counting<'a> {
    pub portfolio: Portfolio<'a>,
    /// Whether the very problem that it gets is being enumerated elsewhere.
    pub is_enumerated: bool,
}

impl<'a> Counting<'a> {
    /// Counts a problem that is not taken apart any further.
    pub(super) async fn solve(
        self,
        problem: &'a Problem,
        weights: &'a Weights,
        meter: &Meter,
        overall: impl Fn(Progress) -> Progress,
    ) -> Result<Tally, Obstacle> {
        let lead = if self.enumerates(problem) { enumerations_lead(problem) } else { 0 };
        let race = self.portfolio.race(self.field(problem, weights), problem.size() + lead, "");
        Ok(meter.drive(race, Work::MAX, overall).await?.0)
    }

    /// The tallies with the output `port` false and true.
    pub(super) async fn solve_module(
        self,
        problem: &'a Problem,
        weights: &'a Weights,
        port: Var,
        meter: &Meter,
        overall: impl Fn(Progress) -> Progress,
    ) -> Result<[Tally; 2], Obstacle> {
        let both = [port.negative(), port.positive()];
        if !is_constrained(problem) {
            // An engine that makes a circuit will win, and one circuit serves both values.
            let (outcome, _) =
                meter.drive(self.portfolio.engine(problem, ""), Work::MAX, overall).await?;
            return Ok(both.map(|lit| {
                let mut weights = weights.clone();
                weights[!lit] = Tally::ZERO;
                evaluate(&outcome.circuit, &weights)
            }));
        }
        let mut tallies = [Tally::ZERO; 2];
        for (tally, lit) in tallies.iter_mut().zip(both) {
            let mut assumed = problem.clone();
            for var in problem.program.vars() {
                for image in problem.images[var.index()].iter().filter(|image| image.var() == port)
                {
                    assumed.program.add_clause([var.lit(*image == lit)]);
                }
            }
            *tally = self.solve(&assumed, weights, meter, &overall).await?;
        }
        Ok(tallies)
    }

    fn enumerates(self, problem: &Problem) -> bool {
        !self.is_enumerated && may_have_few_models(problem)
    }

    fn field(self, problem: &'a Problem, weights: &'a Weights) -> Vec<Candidate<'a, Tally>> {
        let (mut field, mut general) = (Vec::new(), methods(problem, Shape::of(problem)));
        let is_forced = |name| self.portfolio.options.engine == Some(name);
        if self.enumerates(problem) || is_forced("enumerate") {
            let best =
                general.iter_mut().filter(|(_, odds)| matches!(odds, Odds::Sure | Odds::Best));
            best.for_each(|(_, odds)| *odds = Odds::Good);
            field.push(Candidate::new("enumerate", Odds::Best, move |meter| async move {
                let (formula, propagators) = Formula::of(problem, weights);
                enumerate::count(&formula, propagators, Stamina::GoesOn, &meter).await
            }));
        }
        let may_be_few = may_have_few_models(problem);
        if may_be_few && is_small_computation(problem) {
            let apply = general.iter_mut().filter(|(method, _)| *method == Method::Apply);
            apply.for_each(|(_, odds)| *odds = Odds::Best);
        }
        if !problem.has_loops()
            && (may_be_few || problem.outputs.projected || is_forced("components"))
        {
            let run = move |meter| self.solve_completion(problem, weights, meter);
            field.push(Candidate::new("components", Odds::Long, run));
        }
        for (method, odds) in general {
            let run = move |meter| self.solve_by(method, problem, weights, meter);
            field.push(Candidate::new(method.name(), odds, run));
        }
        field
    }

    /// A method that has no shorter way makes its circuit, which is then counted.
    pub(super) async fn solve_by(
        self,
        method: Method,
        problem: &'a Problem,
        weights: &'a Weights,
        meter: Meter,
    ) -> Result<Tally, Obstacle> {
        if method == Method::Sweep && !problem.outputs.projected {
            return sweep::tally(
                problem,
                weights,
                self.portfolio.plan_settings(),
                self.portfolio.track,
                &meter,
            )
            .await;
        }
        let circuit = meter.finish(self.portfolio.engine_for(method, problem)).await?.circuit;
        meter.spend(EDGE * circuit.edge_count() as Work);
        Ok(evaluate(&circuit, weights))
    }
}

/// The size, in literals, by which the enumeration's head start is reckoned longer than the usual one.
pub(super) fn enumerations_lead(problem: &Problem) -> usize {
    let (times, most) = ENUMERATIONS_LEAD;
    most.min(times * problem.size())
}

/// Only constraints, or cycles through negation, can leave few.
fn may_have_few_models(problem: &Problem) -> bool {
    is_constrained(problem)
        || !problem.is_stratified()
        || is_small_computation(problem) && !problem.program.clauses().is_empty()
}

fn is_small_computation(problem: &Problem) -> bool {
    let choices = problem.program.vars().filter(|&var| !problem.is_founded(var));
    choices.count() <= FEW_CHOICES && is_computation(problem)
}
