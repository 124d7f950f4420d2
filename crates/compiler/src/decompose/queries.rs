//! Compiles the queries in groups, each with a root of its own.
//!
//! Queries that share work gain from sharing a root, and others multiply its width. Nothing tells the
//! two apart as surely as trying. So a group is tried at twice the size of the last, with the work
//! that its queries would take at the last one's rate. A failed try thus costs no more than what is
//! done in its place, and after each failure the next try comes later.

use stablec_core::{SearchStats, Var};

use super::pieces::{Compiler, add_stats};
use super::slice::{Selection, Slicer};
use crate::Progress;
use crate::assemble::{Builder, Wire};
use crate::maps::VarMap;
use crate::orders::post_order;
use crate::problem::Problem;
use crate::race::{Meter, Obstacle, Outcome, Work};
use crate::tuning::decompose::{ORDERING, SLACK, SLICING, SPLICING};

pub(crate) async fn query_by_query(
    problem: &Problem,
    compiler: &impl Compiler,
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    meter.pay(ORDERING * problem.size() as Work).await;
    let queries = related_together(problem);
    let (mut cones, mut slicer) = (Cones::new(problem), Slicer::new(problem));
    let (mut builder, mut roots) = (Builder::new(&problem.outputs), Vec::new());
    let (mut stats, mut hint) = (SearchStats::default(), String::new());
    let (mut sizing, mut rest) = (Sizing::default(), &queries[..]);
    while !rest.is_empty() {
        let (count, budget) = sizing.next(problem, rest);
        let mut group = rest[..count].to_vec();
        group.sort_unstable();
        let hold = |var: Var| group.binary_search(&var).is_ok().then_some(false);
        let slice = slicer.cut(&cones.of(&group), hold);
        let slicing = SLICING * slice.problem.size() as Work;
        meter.pay(slicing).await;
        let overall = |own: Progress| Progress {
            states: stats.decisions + own.states,
            bytes: builder.bytes() + own.bytes,
            done: 1.0 - rest.len() as f64 / queries.len() as f64,
        };
        meter.report(overall(Progress::default()));
        match meter.drive(compiler.engine(&slice.problem, &hint), budget, overall).await {
            Ok((outcome, work)) => {
                let splicing = SPLICING * outcome.circuit.edge_count() as Work;
                meter.spend(splicing);
                if !builder.has_room_for(outcome.circuit.edge_count()) {
                    return Err(Obstacle::Positions);
                }
                let is_private = |output: &Var| problem.outputs.is_separable[output.index()];
                let outputs = slice.wires.iter().filter_map(Wire::output);
                let root = builder.splice(&outcome, &slice.wires, &[])[0];
                roots.push((root, outputs.filter(is_private).collect()));
                add_stats(&mut stats, &outcome.stats);
                hint = outcome.stats.engine;
                sizing.succeeded(count, slicing + work + splicing);
                rest = &rest[count..];
            }
            Err(obstacle) if count == 1 => return Err(obstacle),
            Err(_) => sizing.failed(count),
        }
    }
    let root = builder.side_by_side(roots);
    Ok(builder.finish(root, stats))
}

/// The queries, each stratum's together and next to those that it depends on.
fn related_together(problem: &Problem) -> Vec<Var> {
    let stratum = |var: Var| problem.dependencies.stratum[var] as usize;
    let mut ranks = vec![0; problem.program.var_count()];
    for (rank, unit) in post_order(problem).into_iter().enumerate() {
        problem.group(unit).iter().chain([&unit]).for_each(|&var| ranks[stratum(var)] = rank);
    }
    let mut queries: Vec<Var> = problem.queries().map(|query| query.var).collect();
    queries.sort_by_key(|&var| ranks[stratum(var)]);
    queries
}

/// Chooses the size of each group.
#[derive(Default)]
struct Sizing {
    /// The size that has last worked, and its work for each query.
    size: usize,
    rate: f64,
    /// How many groups are to come before the next try at a larger one, and after the next failure.
    wait: usize,
    patience: usize,
}

impl Sizing {
    /// How many of these queries to take, and the work that they may cost. One may cost anything.
    fn next(&self, problem: &Problem, rest: &[Var]) -> (usize, Work) {
        let stratum = |var: &Var| problem.dependencies.stratum[*var];
        let is_trying = self.size > 0 && self.wait == 0;
        let mut count = (self.size << usize::from(is_trying)).clamp(1, rest.len());
        // The queries of one loop gain the most from each other, and only when all are together.
        let starts_stratum =
            |&at: &usize| at == rest.len() || stratum(&rest[at]) != stratum(&rest[at - 1]);
        match (1..=count).rev().find(starts_stratum) {
            Some(whole_strata) => count = whole_strata,
            None if is_trying && self.patience == 0 => {
                count = (count..).find(starts_stratum).expect("the list ends");
            }
            None => {}
        }
        let allowance = if is_trying { 1.0 } else { SLACK };
        (count, if count == 1 { Work::MAX } else { (allowance * self.rate * count as f64) as Work })
    }

    fn succeeded(&mut self, count: usize, work: Work) {
        self.size = self.size.max(count);
        self.rate = work as f64 / count as f64;
        self.wait = self.wait.saturating_sub(1);
    }

    fn failed(&mut self, count: usize) {
        if count <= self.size {
            self.size = count / 2;
        }
        self.patience = 2 * self.patience + 1;
        self.wait = self.patience;
    }
}

/// Finds what some queries depend on, together with what every root needs.
struct Cones<'a> {
    problem: &'a Problem,
    /// The variables of the clauses, those that every root holds, and those that decide the model.
    common: Vec<Var>,
    is_inside: VarMap<bool>,
}

impl<'a> Cones<'a> {
    fn new(problem: &'a Problem) -> Self {
        let (joint, program) = (problem.apart_from_queries().0, &problem.program);
        let is_needed = |&var: &Var| joint.is_goal(var) || !joint.may_be_left_out(var);
        let constrained = program.clauses().items().iter().map(|lit| lit.var());
        let common = program.vars().filter(is_needed).chain(constrained).collect();
        Self { problem, common, is_inside: VarMap::new(program.var_count(), false) }
    }

    fn of(&mut self, queries: &[Var]) -> Selection {
        let problem = self.problem;
        let (mut vars, mut pending) = (Vec::new(), [&self.common, queries].concat());
        while let Some(var) = pending.pop() {
            if !std::mem::replace(&mut self.is_inside[var], true) {
                vars.push(var);
                pending.extend(problem.bodies(var).flatten().map(|lit| lit.var()));
                // Any outcome brings in the first, and that all others.
                let unit = problem.unit(var);
                pending.extend(if unit == var {
                    problem.group(var)
                } else {
                    std::slice::from_ref(&unit)
                });
            }
        }
        vars.iter().for_each(|&var| self.is_inside[var] = false);
        vars.sort_unstable();
        let rules = vars.iter().flat_map(|var| &problem.rules[var.index()]).copied().collect();
        let clauses = (0..problem.program.clauses().len() as u32).collect();
        Selection { vars, rules, clauses, ..Selection::default() }
    }
}
