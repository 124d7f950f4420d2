//! Compiles the parts of a problem one after the other, so that they cost their sum.

use stablec_core::SearchStats;

use super::cuts::{Sizes, parts};
use super::pieces::{Compiler, add_stats};
use super::slice::Slicer;
use crate::Progress;
use crate::assemble::{Builder, FALSE};
use crate::problem::Problem;
use crate::race::{Meter, Obstacle, Outcome, Work};
use crate::tuning::decompose::{CUTTING, SLICING, SPLICING};

pub(crate) async fn part_by_part(
    problem: &Problem,
    sizes: Sizes,
    compiler: &impl Compiler,
    hint: &str,
    meter: &Meter,
) -> Result<Outcome, Obstacle> {
    meter.pay(CUTTING * problem.size() as Work).await;
    let parts = parts(problem, sizes);
    if parts.len() <= 1 {
        return meter.finish(compiler.engine(problem, hint)).await;
    }
    let (mut slicer, mut builder) = (Slicer::new(problem), Builder::new(&problem.outputs));
    let (mut circuits, mut components) = (Vec::new(), Vec::new());
    let (mut stats, mut done) = (SearchStats::default(), 0.0);
    for part in &parts {
        let slice = slicer.cut(part, |_| Some(true));
        meter.pay(SLICING * slice.problem.size() as Work).await;
        let share = part.vars.len() as f64 / problem.program.var_count().max(1) as f64;
        let overall = |own: Progress| Progress {
            states: stats.decisions + stats.states + own.states,
            bytes: builder.bytes() + own.bytes,
            done: done + share * own.done,
            ..own
        };
        let engine = compiler.engine(&slice.problem, hint);
        let (outcome, _) = meter.drive(engine, Work::MAX, overall).await?;
        add_stats(&mut stats, &outcome.stats);
        done += share;
        meter.spend(SPLICING * outcome.circuit.edge_count() as Work);
        if !builder.has_room_for(2 * outcome.circuit.edge_count()) {
            return Err(Obstacle::Positions);
        }
        let circuit = builder.splice(&outcome, &slice.wires, &circuits);
        if circuit == [FALSE; 2] {
            return Ok(builder.finish(FALSE, stats));
        }
        components.extend(part.port.is_none().then_some(circuit[0]));
        circuits.push(circuit);
    }
    let root = builder.and(&components);
    Ok(builder.finish(root, stats))
}
