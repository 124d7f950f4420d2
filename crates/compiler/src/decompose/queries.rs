//! Compiles the queries in groups, each with a root of its own.
//!
//! Queries that share work gain from sharing a root, and others multiply its width. Nothing tells the
//! two apart as surely as trying. So a group is tried at twice the size of the last, with the work
//! that its queries would take at the last one's rate. A failed try thus costs about as much as what
//! is done in its place, and after each failure the next try comes later.

use rustc_hash::FxHashMap;
use stablec_core::{SearchStats, Var};

use super::pieces::{Compiler, add_stats};
use super::slice::{Selection, Slice, Slicer};
use crate::Progress;
use crate::assemble::{Builder, Wire};
use crate::maps::VarMap;
use crate::orders::{highest_below, post_order};
use crate::problem::Problem;
use crate::race::{Meter, Obstacle, Outcome, Work};
use crate::tuning::decompose::{FAMILY_SLACK, ORDERING, RETRY, SLACK, SLICING, SPLICING};

pub(crate) async fn query_by_query(
    problem: &Problem,
    compiler: &impl Compiler,
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    let mut groups = QueryGroups::new(problem, &meter).await;
    let (mut builder, mut roots) = (Builder::new(&problem.outputs), Vec::new());
    let (mut stats, mut hint) = (SearchStats::default(), String::new());
    while let Some((slice, budget)) = groups.next(&meter).await {
        let overall = |own: Progress| Progress {
            states: stats.decisions + stats.states + own.states,
            bytes: builder.bytes() + own.bytes,
            done: groups.share_done(own.done),
            ..own
        };
        match meter.drive(compiler.engine(&slice.problem, &hint), budget, overall).await {
            Ok((outcome, _)) => {
                meter.spend(SPLICING * outcome.circuit.edge_count() as Work);
                if !builder.has_room_for(outcome.circuit.edge_count()) {
                    return Err(Obstacle::Positions);
                }
                let is_private = |output: &Var| problem.outputs.is_separable[output.index()];
                let outputs = slice.wires.iter().filter_map(Wire::output);
                let root = builder.splice(&outcome, &slice.wires, &[])[0];
                roots.push((root, outputs.filter(is_private).collect()));
                add_stats(&mut stats, &outcome.stats);
                hint = outcome.stats.engine;
                groups.succeeded(&meter);
            }
            Err(obstacle) => groups.failed(obstacle)?,
        }
    }
    let root = builder.side_by_side(roots);
    Ok(builder.finish(root, stats))
}

/// Hands out groups of queries, and is told of each how it went.
pub(crate) struct QueryGroups<'a> {
    /// The queries, each with the number of its family.
    queries: Vec<(Var, usize)>,
    cones: Cones<'a>,
    slicer: Slicer<'a>,
    sizing: Sizing,
    /// How many queries are done, how many are in the present group, and when that was begun.
    done: usize,
    count: usize,
    start: Work,
}

impl<'a> QueryGroups<'a> {
    pub(crate) async fn new(problem: &'a Problem, meter: &Meter) -> Self {
        meter.pay(ORDERING * problem.size() as Work).await;
        let (queries, cones, slicer) =
            (families(problem), Cones::new(problem), Slicer::new(problem));
        let is_one_family = queries.iter().all(|query| query.1 == queries[0].1);
        let sizing = Sizing { is_one_family, ..Sizing::default() };
        Self { queries, cones, slicer, sizing, done: 0, count: 0, start: 0 }
    }

    /// The next group as a problem of its own, and the work that it may take.
    pub(crate) async fn next(&mut self, meter: &Meter) -> Option<(Slice, Work)> {
        let rest = Some(&self.queries[self.done..]).filter(|rest| !rest.is_empty())?;
        let (count, budget) = self.sizing.next(rest);
        let mut group: Vec<Var> = rest[..count].iter().map(|query| query.0).collect();
        group.sort_unstable();
        let hold = |var: Var| group.binary_search(&var).is_ok().then_some(false);
        let slice = self.slicer.cut(&self.cones.of(&group), hold);
        (self.count, self.start) = (count, meter.spent());
        meter.pay(SLICING * slice.problem.size() as Work).await;
        Some((slice, budget))
    }

    /// `own` is the share of the present group that is done.
    pub(crate) fn share_done(&self, own: f64) -> f64 {
        (self.done as f64 + own * self.count.min(self.sizing.size) as f64)
            / self.queries.len() as f64
    }

    pub(crate) fn succeeded(&mut self, meter: &Meter) {
        self.sizing.succeeded(self.count, meter.spent() - self.start);
        self.done += self.count;
    }

    /// Passes the obstacle on if no smaller group can be tried.
    pub(crate) fn failed(&mut self, obstacle: Obstacle) -> Result<(), Obstacle> {
        self.sizing.failed(self.count);
        if self.count == 1 { Err(obstacle) } else { Ok(()) }
    }
}

/// The queries in *families*: one of the highest, followed by those that it depends on and that are
/// in no earlier family. These gain the most from each other, as on one loop or one chain of steps.
/// Families that rest on the same loop are one, since solving that is most of their work.
fn families(problem: &Problem) -> Vec<(Var, usize)> {
    let mut is_query = VarMap::new(problem.program.var_count(), false);
    problem.queries().for_each(|query| is_query[query.var] = true);
    let mut is_seen = VarMap::new(problem.program.var_count(), false);
    let (mut queries, mut pending) = (Vec::new(), Vec::new());
    let own_loop = |var: Var| {
        problem.dependencies.loop_of[var]
            .map_or(0, |_| problem.dependencies.stratum[var].index() as u32 + 1)
    };
    let (highest_loops, mut first_on_loop) =
        (highest_below(problem, own_loop, 0), FxHashMap::default());
    for (mut family, unit) in post_order(problem).into_iter().rev().enumerate() {
        pending.extend(problem.group(unit).iter().chain([&unit]).filter(|&&var| is_query[var]));
        if !pending.is_empty() && highest_loops[unit] > 0 {
            family = *first_on_loop.entry(highest_loops[unit]).or_insert(family);
        }
        while let Some(var) = pending.pop() {
            if !std::mem::replace(&mut is_seen[var], true) {
                queries.extend(is_query[var].then_some((var, family)));
                pending.extend(problem.bodies(var).flatten().map(|lit| lit.var()));
            }
        }
    }
    queries.sort_by_key(|query| query.1);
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
    /// The last family that was tried as a whole and the rate at that time, and whether it is now.
    whole: Option<(usize, f64)>,
    is_whole: bool,
    /// The other engines of the race then try the whole of it.
    is_one_family: bool,
}

impl Sizing {
    /// How many of these queries to take, and the work that they may cost. One may cost anything.
    fn next(&mut self, rest: &[(Var, usize)]) -> (usize, Work) {
        let family = rest[0].1;
        let of_family = rest.partition_point(|query| query.1 == family);
        let is_trying = self.size > 0 && self.wait == 0;
        let mut count = (self.size << usize::from(is_trying)).clamp(1, rest.len());
        // Any part of a family may cost what all of it does.
        let has_failed = |(last, rate)| last == family && self.rate < RETRY * rate;
        let is_untried = !self.is_one_family && !self.whole.is_some_and(has_failed);
        self.is_whole = self.size > 0 && of_family > count && is_untried;
        if self.is_whole {
            (count, self.whole) = (of_family, Some((family, self.rate)));
        } else if count > of_family && count < rest.len() {
            count = rest.partition_point(|query| query.1 < rest[count].1);
        }
        let allowance = match () {
            () if self.is_whole => FAMILY_SLACK,
            () if is_trying => 1.0,
            () => SLACK,
        };
        (count, if count == 1 { Work::MAX } else { (allowance * self.rate * count as f64) as Work })
    }

    fn succeeded(&mut self, count: usize, work: Work) {
        self.size = self.size.max(count);
        self.rate = work as f64 / count as f64;
        self.wait = self.wait.saturating_sub(1);
    }

    fn failed(&mut self, count: usize) {
        if self.is_whole {
            return;
        }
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
        let rules = vars.iter().flat_map(|&var| problem.rules_of(var)).collect();
        let clauses = (0..problem.program.clauses().len() as u32).collect();
        Selection { vars, rules, clauses, ..Selection::default() }
    }
}
