//! The way of a problem that is nothing but clauses: reduce it, then race.

use super::field::Counting;
use crate::Progress;
use crate::cnf::{Formula, Role, Techniques, reduce_quickly, reduce_thoroughly};
use crate::engines::enumerate::Stamina;
use crate::engines::{components, enumerate, small};
use crate::portfolio::{Candidate, Method, Odds, Shape, methods};
use crate::problem::{Problem, Tally, Weights};
use crate::race::{Meter, Obstacle, Work, coroutine};
use crate::sat::Propagators;
use crate::tuning::components::{CAUTION, MOST_MEMO_BYTES};
use crate::tuning::count::{
    FIRST_TRY, FIRST_TRY_PER_LITERAL, LEAST_GAIN, PLANNING, REDUCTION, REDUCTION_PER_LITERAL,
    SECOND_TRY,
};
use crate::tuning::sat::LEARNT_LIMIT;
use crate::tuning::small::DEPTH;

/// How the race between counting a formula and reducing it further has ended.
enum Step {
    Counted(Tally),
    Reduced(Formula),
}

impl<'a> Counting<'a> {
    pub(super) async fn solve_clauses(
        self,
        formula: Formula,
        meter: &Meter,
    ) -> Result<Tally, Obstacle> {
        let formula = reduce_quickly(formula, Techniques::ALL, meter).await;
        let (problem, weights) = formula.to_problem();
        // An engine that is forced counts the reduced formula.
        let is_forced = self.portfolio.options.engine.is_some();
        let reduction = |meter: Meter| async {
            let reduced = reduce(&formula, meter).await?;
            let is_worth_a_restart = is_forced || has_shrunk(&formula, &reduced);
            is_worth_a_restart.then_some(Step::Reduced(reduced)).ok_or(Obstacle::Gain)
        };
        let mut field = vec![Candidate::new("reduction", Odds::Best, reduction)];
        let rivals = self.clause_field(&formula, &problem, &weights).into_iter();
        for Candidate { name, odds, start, .. } in rivals.filter(|_| !is_forced) {
            let run =
                move |meter: Meter| async move { meter.finish(start()).await.map(Step::Counted) };
            field.push(Candidate::new(name, odds, run));
        }
        let formula = match meter.finish(self.portfolio.race(field, formula.size(), "")).await? {
            Step::Counted(tally) => return Ok(tally),
            Step::Reduced(formula) => formula,
        };

        let (problem, weights) = formula.to_problem();
        let field = self.clause_field(&formula, &problem, &weights);
        meter.finish(self.portfolio.race(field, formula.size(), "")).await
    }

    /// It looks for a better decomposition only once the first has taken twice as long as that will.
    async fn count_components(self, formula: &Formula, meter: &Meter) -> Result<Tally, Obstacle> {
        let thorough = self.components_settings();
        let hasty = components::Settings { planning: Some(0), ..thorough };
        let run = |meter| async move { Ok(components::count(formula, hasty, &meter).await) };
        match meter.drive(coroutine(run), 2 * PLANNING, |own| Progress { done: 0.0, ..own }).await {
            Ok((tally, _)) => Ok(tally),
            Err(_) => Ok(components::count(formula, thorough, meter).await),
        }
    }

    /// `problem` and `weights` are the formula's.
    fn clause_field(
        self,
        formula: &'a Formula,
        problem: &'a Problem,
        weights: &'a Weights,
    ) -> Vec<Candidate<'a, Tally>> {
        let (is_small, memo_bytes) =
            (small::applies_to(formula), self.components_settings().memo_bytes);
        let mut field = Vec::new();
        if is_small {
            let settings = small::Settings { depth: DEPTH, memo_bytes };
            let run = move |meter| async move {
                Ok(small::count(formula, settings, self.portfolio.track.threads, &meter).await)
            };
            field.push(Candidate::new("small", Odds::Best, run));
        }
        let run = move |meter| async move { self.count_components(formula, &meter).await };
        field.push(Candidate::new(
            "components",
            if is_small { Odds::Fair } else { Odds::Best },
            run,
        ));
        let run = move |meter| async move {
            enumerate::count(formula, Propagators::default(), Stamina::GoesOn, &meter).await
        };
        field.push(Candidate::new("enumerate", Odds::Long, run));
        // Of the methods for programs, only the sweep ever beats these.
        let may_win = |method| method == Method::Sweep && !problem.outputs.projected;
        let is_forced = |method: Method| self.portfolio.options.engine == Some(method.name());
        let general = methods(problem, Shape::of(problem)).into_iter();
        for (method, odds) in general.filter(|&(method, _)| may_win(method) || is_forced(method)) {
            field.push(Candidate::new(method.name(), odds, move |meter| async move {
                let mut tally = self.solve_by(method, problem, weights, meter).await?;
                tally *= &formula.factor;
                Ok(tally)
            }));
        }
        field
    }

    /// The engine `components` on a problem without loops, with the reductions that it needs.
    pub(super) async fn solve_completion(
        self,
        problem: &Problem,
        weights: &Weights,
        meter: Meter,
    ) -> Result<Tally, Obstacle> {
        let formula =
            reduce_quickly(Formula::of(problem, weights).0, Techniques::ALL, &meter).await;
        let budget = reduction_budget(&formula) / 8;
        let formula = reduce_thoroughly(formula, Techniques::ALL, budget, &meter).await;
        self.count_components(&formula, &meter).await
    }

    fn components_settings(self) -> components::Settings {
        components::Settings {
            drops: true,
            planning: Some(PLANNING),
            caution: CAUTION,
            memo_bytes: (self.portfolio.track.memory / 3).min(MOST_MEMO_BYTES),
            learnt_limit: LEARNT_LIMIT,
            seed: self.portfolio.options.seed,
        }
    }
}

/// The thorough reductions. They sit out the time in which most formulas are counted, and then
/// begin as an outsider.
async fn reduce(formula: &Formula, meter: Meter) -> Result<Formula, Obstacle> {
    let pause = FIRST_TRY + FIRST_TRY_PER_LITERAL * formula.size() as Work;
    meter.pay(pause).await;
    let run = |meter| async move {
        let budget = reduction_budget(formula);
        Ok(reduce_thoroughly(formula.clone(), Techniques::ALL, budget, &meter).await)
    };
    let watch = |own| {
        meter.doubt(meter.spent() < pause + SECOND_TRY);
        own
    };
    Ok(meter.drive(coroutine(run), Work::MAX, watch).await?.0)
}

fn has_shrunk(formula: &Formula, reduced: &Formula) -> bool {
    let [before, after] = [formula, reduced].map(|own| {
        let counted = own.roles.values().iter().filter(|&&role| role == Role::Counted);
        [own.size(), own.var_count, counted.count()]
    });
    log::debug!(target: "reduction", "{before:?} {after:?}");
    before.into_iter().zip(after).any(|(old, new)| (new as f64) < (1.0 - LEAST_GAIN) * old as f64)
}

fn reduction_budget(formula: &Formula) -> Work {
    REDUCTION.min(REDUCTION_PER_LITERAL * formula.size() as Work)
}
