//! Counts models one by one, as clasp does (Gebser, Kaufmann and Schaub 2009). Nothing is faster
//! where they are few and hard to find.
//!
//! After a model, its decisions become the solver's floor, and the last that has not been turned
//! round yet is. So no model is found twice, and none has to be stored.

use stablec_core::{Lit, Var};

use crate::Progress;
use crate::cnf::{Formula, Role};
use crate::problem::Tally;
use crate::race::{Meter, Obstacle, Work};
use crate::sat::{Propagators, Solver, Verdict};
use crate::tuning::enumerate::{HOPELESS, LEARNT_LIMIT, MODEL};

/// What it does once it has found many models and sees no end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stamina {
    /// It tells the race of its doubts.
    GoesOn,
    GivesUp,
}

pub(crate) async fn count(
    formula: &Formula,
    propagators: Propagators,
    stamina: Stamina,
    meter: &Meter,
) -> Result<Tally, Obstacle> {
    let mut solver = Solver::new(formula.var_count, &formula.clauses).with(propagators);
    solver.learnt_limit = LEARNT_LIMIT;
    solver.fix_phases();
    let counted: Vec<Var> =
        formula.vars().filter(|&var| formula.roles[var] == Role::Counted).collect();
    let weighted: Vec<Var> =
        counted.iter().copied().filter(|&var| formula.is_weighted(var)).collect();
    // Until conflicts say otherwise, the counted variables come first and bring the others along.
    counted.iter().for_each(|&var| solver.activity.raise(var, 0.01));
    solver.focus(formula.vars());
    // The decision of each level of the floor, and whether its opposite is still to come.
    let mut floor: Vec<(Lit, bool)> = Vec::new();
    let (mut total, mut models, mut paid) = (Tally::ZERO, 0, 0);
    loop {
        let work = solver.work() + models * (MODEL + 2 * weighted.len() as Work);
        meter.spend(work - std::mem::replace(&mut paid, work));
        if meter.left() == 0 {
            let halves = floor.iter().take(1000).zip(1..).filter(|((_, is_first), _)| !is_first);
            let done: f64 = halves.map(|(_, depth)| 0.5f64.powi(depth)).sum();
            let bytes = solver.bytes() + 50 * formula.size();
            meter.report(Progress { states: models, bytes, done, ..Progress::default() });
            let is_hopeless = models > HOPELESS && done < 1e-3 || models > 1000 * HOPELESS;
            if is_hopeless && stamina == Stamina::GivesUp {
                return Err(Obstacle::Budget);
            }
            meter.doubt(is_hopeless);
            meter.save_up(0).await;
        }
        match solver.search(floor.len() as u32, solver.work().saturating_add(meter.left())) {
            Verdict::Paused => continue,
            Verdict::Refuted(level) => floor.truncate(level as usize),
            Verdict::Satisfied => {
                let mut own = Tally::ONE;
                for &var in &weighted {
                    own *= &formula.weights[var.lit(solver.trail.is_true(var.positive()))];
                }
                total += &own;
                models += 1;
                raise_floor(&mut solver, &mut floor, formula, &counted);
                solver.reset_restarts();
            }
        }
        while floor.pop_if(|(_, is_first)| !*is_first).is_some() {}
        let Some((lit, _)) = floor.pop() else { break };
        solver.backtrack(floor.len() as u32);
        floor.push((!lit, false));
        solver.decide(!lit);
    }
    total *= &formula.factor;
    Ok(total)
}

/// Extends the floor by decisions of the model just found, until they fix its counted variables.
fn raise_floor(
    solver: &mut Solver,
    floor: &mut Vec<(Lit, bool)>,
    formula: &Formula,
    counted: &[Var],
) {
    let decisions =
        solver.trail.starts[floor.len()..].iter().map(|&(start, _)| solver.trail.lits[start]);
    let usable = decisions.take_while(|lit| formula.roles[lit.var()] != Role::Hidden);
    floor.extend(usable.map(|lit| (lit, true)));
    if floor.len() == solver.trail.level() as usize {
        return;
    }
    // Both values of a hidden variable may give the same projection, so the rest is decided anew.
    let model: Vec<Lit> =
        counted.iter().map(|&var| var.lit(solver.trail.is_true(var.positive()))).collect();
    solver.backtrack(floor.len() as u32);
    for lit in model {
        if solver.trail.is_open(lit.var()) {
            floor.push((lit, true));
            solver.assume(lit).expect("the model agrees");
        }
    }
}
