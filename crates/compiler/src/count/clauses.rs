//! The way of a problem that is nothing but clauses: reduce it, then race.

use super::field::{Counting, candidate};
use crate::Progress;
use crate::cnf::{Formula, Techniques, reduce_quickly, reduce_thoroughly};
use crate::engines::{components, enumerate, small};
use crate::portfolio::{Candidate, Odds};
use crate::problem::{Problem, Tally, Weights};
use crate::race::{Meter, Obstacle, Work, coroutine};
use crate::tuning::components::CAUTION;
use crate::tuning::count::{
    FIRST_TRY, FIRST_TRY_PER_LITERAL, PLANNING, REDUCTION, REDUCTION_PER_LITERAL,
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
        // Most formulas are done before anything else could be set up.
        let budget = FIRST_TRY + FIRST_TRY_PER_LITERAL * formula.size() as Work;
        let is_racing = self.0.options.engine.is_none();
        if is_racing && let Ok(tally) = self.try_briefly(&formula, budget, meter).await {
            return Ok(tally);
        }

        let (problem, weights) = formula.to_problem();
        let reduce = |meter| {
            let (formula, budget) = (formula.clone(), reduction_budget(&formula));
            async move {
                Ok(Step::Reduced(reduce_thoroughly(formula, Techniques::ALL, budget, &meter).await))
            }
        };
        let mut field = vec![candidate("reduction", Odds::Best, reduce)];
        let rivals = self.clause_field(&formula, &problem, &weights).into_iter();
        for Candidate { name, odds, start } in rivals.filter(|_| is_racing) {
            let run =
                move |meter: Meter| async move { meter.finish(start()).await.map(Step::Counted) };
            field.push(candidate(
                name,
                if odds == Odds::Best { Odds::Good } else { Odds::Long },
                run,
            ));
        }
        let formula = match meter.finish(self.0.race(field, 0, "")).await? {
            Step::Counted(tally) => return Ok(tally),
            Step::Reduced(formula) => formula,
        };

        let (problem, weights) = formula.to_problem();
        let field = self.clause_field(&formula, &problem, &weights);
        meter.finish(self.0.race(field, formula.size(), "")).await
    }

    /// The engine `components`, with the first tree decomposition that it finds.
    async fn try_briefly(
        self,
        formula: &Formula,
        budget: Work,
        meter: &Meter,
    ) -> Result<Tally, Obstacle> {
        let settings = components::Settings { planning: Some(0), ..self.components_settings() };
        let run = |meter| async move { Ok(components::count(formula, settings, &meter).await) };
        Ok(meter.drive(coroutine(run), budget, |own| Progress { done: 0.0, ..own }).await?.0)
    }

    /// It looks for a better decomposition only once the first has taken twice as long as that will.
    async fn count_components(self, formula: &Formula, meter: &Meter) -> Result<Tally, Obstacle> {
        match self.try_briefly(formula, 2 * PLANNING, meter).await {
            Ok(tally) => Ok(tally),
            Err(_) => Ok(components::count(formula, self.components_settings(), meter).await),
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
                Ok(small::count(formula, settings, self.0.track.threads, &meter).await)
            };
            field.push(candidate("small", Odds::Best, run));
        }
        let run = move |meter| async move { self.count_components(formula, &meter).await };
        field.push(candidate("components", if is_small { Odds::Fair } else { Odds::Best }, run));
        let run = move |meter| async move { Ok(enumerate::count(formula, None, &meter).await) };
        field.push(candidate("enumerate", Odds::Long, run));
        for Candidate { name, odds, start } in self.general_field(problem, weights) {
            let odds = match name {
                _ if self.0.options.engine == Some(name) => odds,
                "sweep" if !problem.outputs.projected => odds,
                _ => continue,
            };
            field.push(candidate(name, odds, move |meter| async move {
                let mut tally = meter.finish(start()).await?;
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
            memo_bytes: (self.0.track.memory / 3).min(4 << 30),
            learnt_limit: LEARNT_LIMIT,
            seed: self.0.options.seed,
        }
    }
}

fn reduction_budget(formula: &Formula) -> Work {
    REDUCTION.min(REDUCTION_PER_LITERAL * formula.size() as Work)
}
