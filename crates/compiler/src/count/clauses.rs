//! The way of a problem that is nothing but clauses: reduce it, then race.

use super::field::{Counting, candidate};
use crate::cnf::{Formula, Techniques, reduce_quickly, reduce_thoroughly};
use crate::engines::{components, enumerate, small};
use crate::portfolio::{Candidate, Odds};
use crate::problem::{Problem, Tally, Weights};
use crate::race::{Meter, Obstacle, Work, coroutine};
use crate::tuning::count::{FIRST_TRY, FIRST_TRY_PER_LITERAL, PLANNING, REDUCTION, REDUCTION_PER_LITERAL};
use crate::tuning::sat::LEARNT_LIMIT;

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
        if self.0.options.engine.is_none() {
            // Most formulas are done before anything else could be set up.
            let formula = &formula;
let settings = components::Settings { planning: Some(0), ..self.components_settings() };
            let run = |meter| async move { Ok(components::count(formula, settings, &meter).await) };
            let budget = FIRST_TRY + FIRST_TRY_PER_LITERAL * formula.size() as Work;
            if let Ok((tally, _)) = meter.drive(coroutine(run), budget, |own| own).await {
                return Ok(tally);
            }
        }
        let (problem, weights) = formula.to_problem();
        let mut field = vec![candidate("reduction", Odds::Best, |meter| {
            let (formula, budget) = (formula.clone(), reduction_budget(&formula));
            async move {
                Ok(Step::Reduced(reduce_thoroughly(formula, Techniques::ALL, budget, &meter).await))
            }
        })];
        let rivals = self.clause_field(&formula, &problem, &weights).into_iter();
        field.extend(rivals.filter(|_| self.0.options.engine.is_none()).map(
            |Candidate { name, odds, start }| {
                let odds = if odds == Odds::Best { Odds::Fair } else { Odds::Long };
                candidate(name, odds, move |meter| async move {
                    meter.finish(start()).await.map(Step::Counted)
                })
            },
        ));
        let formula = match meter.finish(self.0.race(field, 0, "")).await? {
            Step::Counted(tally) => return Ok(tally),
            Step::Reduced(formula) => formula,
        };
        let (problem, weights) = formula.to_problem();
        meter
            .finish(self.0.race(
                self.clause_field(&formula, &problem, &weights),
                formula.size(),
                "",
            ))
            .await
    }

    /// `problem` and `weights` are the formula's.
    fn clause_field(
        self,
        formula: &'a Formula,
        problem: &'a Problem,
        weights: &'a Weights,
    ) -> Vec<Candidate<'a, Tally>> {
        let settings = self.components_settings();
        let mut field = vec![
            candidate("components", Odds::Best, move |meter| async move {
                Ok(components::count(formula, settings, &meter).await)
            }),
            candidate("enumerate", Odds::Long, move |meter| async move {
                Ok(enumerate::count(formula, None, &meter).await)
            }),
        ];
        if small::applies_to(formula) {
            let run = move |meter| async move {
                Ok(small::count(formula, settings.memo_bytes, &meter).await)
            };
            field.insert(0, candidate("small", Odds::Best, run));
        }
        for Candidate { name, odds, start } in self.general_field(problem, weights) {
            let odds = match name {
                "sweep" => odds,
                _ if self.0.options.engine == Some(name) => odds,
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
        Ok(components::count(&formula, self.components_settings(), &meter).await)
    }

    fn components_settings(self) -> components::Settings {
        components::Settings {
            drops: true,
            planning: Some(PLANNING),
            check_above: crate::tuning::components::CHECK_ABOVE,
            memo_bytes: (self.0.track.memory / 3).min(4 << 30),
            learnt_limit: LEARNT_LIMIT,
            seed: self.0.options.seed,
        }
    }
}

fn reduction_budget(formula: &Formula) -> Work {
    REDUCTION.min(REDUCTION_PER_LITERAL * formula.size() as Work)
}
