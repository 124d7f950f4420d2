//! Plans and executes by turns: a plan is dropped as soon as a much better one turns up.

use super::Settings;
use super::estimate::Estimator;
use super::plan::Plan;
use super::planner::Planner;
use crate::Progress;
use crate::race::{Engine, Meter, Obstacle, Status, Work};
use crate::tuning::plans::{
    ADVANCE, ENDING, FAR_OFF, HEAD_START, LEAST_POLISH, LONG_EXECUTION, LONG_PATIENCE, PATIENCE,
    PLANNING_SHARE, SHARE_OF_BELIEVED, SHARE_OF_EXECUTED, SHARE_OF_FORECAST, WITHIN_REACH,
    WORTH_RESTARTING,
};

/// A plan under execution.
struct Execution<'a, T> {
    engine: Box<dyn Engine<T> + 'a>,
    work: Work,
    /// Its work and its progress after each slice.
    marks: Vec<(Work, f64)>,
}

/// The share of an execution's work that is done. Its own progress goes by the estimates, which is too
/// hopeful if the latter half of the work has been slower than the rest.
fn share_done(marks: &[(Work, f64)]) -> f64 {
    let Some(&(work, done)) = marks.last() else { return 0.0 };
    let earlier = &marks[..marks.partition_point(|mark| mark.0 <= work / 2)];
    let (then, done_then) = earlier.last().copied().unwrap_or_default();
    // How far all its work would have got it at the recent pace.
    let gain = (done - done_then).max(0.0) * work as f64 / (work - then).max(1) as f64;
    if done < 1.0 { done.min(gain / (gain + 1.0 - done)) } else { done }
}

/// `begin` starts on a plan, unless it can tell at once that the plan is not feasible.
pub(crate) async fn plan_and_execute<'a, T>(
    estimator: &Estimator<'_>,
    settings: &Settings,
    meter: &Meter,
    begin: impl Fn(&Plan) -> Result<Box<dyn Engine<T> + 'a>, Obstacle>,
) -> Result<T, Obstacle> {
    let mut planner = Planner::new(settings.seed);
    let mut execution: Option<Execution<'a, T>> = None;
    // The work of all executions, the cost of the last one begun, and why it ended.
    let (mut executed, mut last_cost, mut obstacle) = (0, f64::INFINITY, Obstacle::Width);
    let mut is_feasible = false;
    loop {
        meter.pay(0).await;
        let estimate = planner.best_cost * estimator.unit;
        let credit =
            if is_feasible && estimator.is_exact() { f64::INFINITY } else { estimator.credit };
        let earned = SHARE_OF_EXECUTED * executed as f64 + SHARE_OF_BELIEVED * estimate.min(credit);
        // Once a long execution can tell its end, plans are best drawn at once, while little is lost by a restart.
        let forecast = execution.as_ref().and_then(|execution| execution.engine.promise());
        let forecast = forecast.filter(|&work| work > LONG_EXECUTION);
        let advance = forecast
            .map_or(0.0, |work| (SHARE_OF_FORECAST * work as f64).min(ADVANCE * executed as f64));
        let allowance = (PLANNING_SHARE * estimate).min(HEAD_START as f64 + earned).max(advance);
        let room = (allowance as Work).saturating_sub(planner.work);
        // Planning comes in pieces, so that each costs little beside the cloning and pricing of plans.
        let least_room = planner.work / 4 + LEAST_POLISH * estimator.scopes.len() as Work;
        let must_draw = planner.attempts < settings.least_plans;
        let done = execution.as_ref().map_or(0.0, |execution| share_done(&execution.marks));
        let so_far = execution.as_ref().map_or(0.0, |execution| execution.work as f64);
        let is_ending = so_far * (1.0 - done) < ENDING * meter.spent() as f64 * done;
        let should_plan = must_draw || room > least_room && !is_ending;
        // An estimate can be far too high, which the pace of its execution then shows.
        let expected = if done > 0.0 { estimate.min(so_far / done) } else { estimate };
        let is_far_off = expected > FAR_OFF * meter.spent() as f64;
        meter.doubt(planner.attempts > 1 && is_far_off);

        let worth = if forecast.is_some() { WORTH_RESTARTING.1 } else { WORTH_RESTARTING.0 };
        if let Some(plan) = planner.best.as_ref().filter(|_| !should_plan)
            && planner.best_cost < worth * (1.0 - done) * last_cost
        {
            last_cost = planner.best_cost;
            log::debug!(target: "plan", "{estimate:.3e} {:.1} {}", plan.peak_bits(), planner.work);
            match begin(plan) {
                Ok(engine) => execution = Some(Execution { engine, work: 0, marks: Vec::new() }),
                Err(met) => obstacle = met,
            }
            is_feasible = execution.is_some();
            continue;
        }

        let Some(Execution { engine, work, marks }) = execution.as_mut().filter(|_| !should_plan)
        else {
            let is_too_wide = planner.attempts > 0 && planner.best.is_none();
            // A better plan can have a hundredth of the cost, so one that is nearly feasible is worth more.
            let patience = if estimate < WITHIN_REACH { LONG_PATIENCE } else { PATIENCE };
            if is_too_wide || execution.is_none() && planner.work > patience + executed {
                return Err(obstacle);
            }
            // The annealing of an attempt cannot be paused, so it waits until the rivals have had as much time.
            let is_polish = !must_draw
                && should_plan
                && room < planner.next_work()
                && estimate < 4.0 * planner.next_work() as f64;
            let work = if is_polish { room } else { planner.next_work() };
            meter.doubt(is_far_off && (planner.attempts > 1 || work > HEAD_START));
            meter.save_up(work).await;
            let (planned, spent) = (planner.work, meter.spent());
            match is_polish {
                true => planner.polish(estimator, room),
                false => planner.attempt(estimator, meter).await,
            }
            meter.spend((planner.work - planned).saturating_sub(meter.spent() - spent));
            continue;
        };
        let slice = meter.left().min(HEAD_START);
        match engine.run(*work + slice) {
            Status::Running => {
                (*work, executed) = (*work + slice, executed + slice);
                meter.spend(slice);
                marks.push((*work, engine.progress().done));
                meter.report(engine.progress());
                meter.promise(engine.promise().map(|end| end.saturating_sub(*work)));
            }
            Status::Done(total) => {
                meter.spend(total.saturating_sub(*work));
                return Ok(execution.expect("it has run").engine.finish());
            }
            Status::Stuck(met) => {
                (execution, obstacle, is_feasible) = (None, met, false);
                meter.report(Progress::default());
                meter.promise(None);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::share_done;

    #[test]
    fn an_execution_that_slows_down_is_further_from_its_end_than_it_reports() {
        assert_eq!(share_done(&[]), 0.0);
        assert_eq!(share_done(&[(100, 0.25), (200, 0.5)]), 0.5);
        assert_eq!(share_done(&[(100, 0.125), (200, 0.5)]), 0.5);
        // At an eighth for each 100, the other half takes 400.
        assert_eq!(share_done(&[(100, 0.375), (200, 0.5)]), 200.0 / 600.0);
        assert_eq!(share_done(&[(100, 0.5), (200, 0.5)]), 0.0);
    }
}
