//! The engines that race for a count.

use stablec_core::Var;

use super::circuits::evaluate;
use crate::Progress;
use crate::cnf::Formula;
use crate::decompose::Compiler;
use crate::engines::{enumerate, sweep};
use crate::portfolio::{Candidate, Odds, Portfolio, is_computation, is_constrained};
use crate::problem::{Problem, Tally, Weights};
use crate::race::{Meter, Obstacle, Work, coroutine};
use crate::tuning::count::{ENUMERATIONS_LEAD, FEW_CHOICES};
use crate::tuning::infer::EDGE;

/// All `weights` here are over the outputs of their problem.
#[derive(Clone, Copy)]
pub(super) struct Counting<'a>(pub Portfolio<'a>);

impl<'a> Counting<'a> {
    /// Counts a problem that is not taken apart any further.
    pub(super) async fn solve(
        self,
        problem: &'a Problem,
        weights: &'a Weights,
        meter: &Meter,
        overall: impl Fn(Progress) -> Progress,
    ) -> Result<Tally, Obstacle> {
        let (times, most) = ENUMERATIONS_LEAD;
        let lead = if may_have_few_models(problem) { most.min(times * problem.size()) } else { 0 };
        let race = self.0.race(self.field(problem, weights), problem.size() + lead, "");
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
            let (outcome, _) = meter.drive(self.0.engine(problem, ""), Work::MAX, overall).await?;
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

    fn field(self, problem: &'a Problem, weights: &'a Weights) -> Vec<Candidate<'a, Tally>> {
        let (mut field, mut general) = (Vec::new(), self.general_field(problem, weights));
        let is_forced = |name| self.0.options.engine == Some(name);
        let may_be_few = may_have_few_models(problem);
        if may_be_few || is_forced("enumerate") {
            for other in &mut general {
                other.odds = match other.odds {
                    _ if other.name == "apply" && is_small_computation(problem) => Odds::Best,
                    Odds::Best => Odds::Good,
                    odds => odds,
                };
            }
            field.push(candidate("enumerate", Odds::Best, move |meter| async move {
                let (formula, loops) = Formula::of(problem, weights);
                Ok(enumerate::count(&formula, loops, &meter).await)
            }));
        }
        if !problem.has_loops()
            && (may_be_few || problem.outputs.projected || is_forced("components"))
        {
            let run = move |meter| self.solve_completion(problem, weights, meter);
            field.push(candidate("components", Odds::Long, run));
        }
        field.extend(general);
        field
    }

    /// The engines that take any problem.
    pub(super) fn general_field(
        self,
        problem: &'a Problem,
        weights: &'a Weights,
    ) -> Vec<Candidate<'a, Tally>> {
        let counting = |Candidate { name, odds, start }: Candidate<'a, crate::race::Outcome>| {
            if name == "sweep" && !problem.outputs.projected {
                let (settings, track) = (self.0.plan_settings(), self.0.track);
                return candidate(name, odds, move |meter| async move {
                    sweep::tally(problem, weights, settings, track, &meter).await
                });
            }
            candidate(name, odds, move |meter| async move {
                let circuit = meter.finish(start()).await?.circuit;
                meter.spend(EDGE * circuit.edge_count() as Work);
                Ok(evaluate(&circuit, weights))
            })
        };
        self.0.field(problem).into_iter().map(counting).collect()
    }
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

pub(super) fn candidate<'a, T: Send + 'a, F: Future<Output = Result<T, Obstacle>> + Send + 'a>(
    name: &'static str,
    odds: Odds,
    body: impl FnOnce(Meter) -> F + Send + 'a,
) -> Candidate<'a, T> {
    Candidate { name, odds, start: Box::new(move || coroutine(body)) }
}
