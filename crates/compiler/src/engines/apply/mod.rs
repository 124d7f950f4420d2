//! The engine that computes each atom as a binary decision diagram over the choices, from the
//! bottom up, as ProbLog does with its decision diagrams.
//!
//! Equal functions are one diagram however differently the rules derive them. So it needs no narrow
//! cut through the *program*, only a narrow function: it wins where many proofs come to little, on
//! counters, and on many queries, which all share one store of nodes.

mod circuit;
mod functions;
mod manager;
mod numbers;

use std::borrow::Cow;
use std::cmp::Reverse;

use stablec_core::{Lit, SearchStats, Var};

use self::circuit::Converter;
pub(crate) use self::functions::Functions;
pub(crate) use self::manager::Manager;
pub(crate) use self::numbers::weigh;
use crate::assemble::Dag;
use crate::bdd::{Bdd, Levels};
use crate::maps::VarMap;
use crate::orders::highest_below;
use crate::problem::{Problem, Query};
use crate::race::{Meter, Obstacle, Outcome, Work};
use crate::tuning::apply::{MOST_BRIDGES, SHORTCUT};

/// `problem` and `queries` come from [`Problem::apart_from_queries`], and the problem is stratified.
/// `order` has its units, of which the first come lowest in the diagrams. Garbage is collected once there
/// are `least_garbage` nodes.
pub(crate) async fn apply(
    problem: &Problem,
    queries: &[Query],
    order: Vec<Var>,
    least_garbage: usize,
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    let asked: Vec<Var> = queries.iter().map(|query| query.var).collect();
    let problem = &*with_short_loops(problem, &order, &meter).await;
    let levels =
        Levels::new(problem, diagram_order(problem, order, |atom| !problem.is_hidden(atom)));
    let mut manager = Manager::new(least_garbage, meter);
    Functions::new(problem, &levels, &asked, &mut manager).compute().await?;

    let mut stats = SearchStats::default();
    stats.engine = "apply".to_owned();
    stats.variables = levels.units.len() as u64;
    stats.clauses = (problem.program.rules().len() + problem.program.clauses().len()) as u64;
    stats.states = manager.diagrams.node_count() as u64;

    let functions: Vec<Bdd> = manager.held.clone();
    let mut dag = Dag::new(problem);
    let nodes = Converter::new(&levels, &mut dag).convert(&functions, &mut manager).await?;
    let root =
        if queries.is_empty() { nodes[0] } else { dag.root_for_each(queries, nodes.as_chunks().0) };
    Ok(dag.finish(root, stats))
}

/// The problem with its linear loops solved by elimination, as far as they are sparse or small.
async fn with_short_loops<'a>(
    problem: &'a Problem,
    order: &[Var],
    meter: &Meter,
) -> Cow<'a, Problem> {
    if !problem.has_loops() {
        return Cow::Borrowed(problem);
    }
    let mut places = VarMap::new(problem.program.var_count(), 0);
    order.iter().enumerate().for_each(|(place, &unit)| places[unit] = place);
    // A chain is taken from the bottom of the diagrams up, so that each step costs only its own link.
    let height = |atom: Var| {
        let is_condition = |lit: &&Lit| !problem.dependencies.is_recursive(atom, **lit);
        let conditions = problem.bodies(atom).flatten().filter(is_condition);
        let sum: usize = conditions.clone().map(|lit| places[problem.unit(lit.var())]).sum();
        sum.checked_div(conditions.count()).unwrap_or(places[atom])
    };
    let heights: VarMap<usize> = problem.program.vars().map(height).collect();
    let short = problem.with_shortcuts(MOST_BRIDGES, |atom, bridges| (bridges, heights[atom]));
    meter.pay(SHORTCUT * short.size() as Work).await;
    Cow::Owned(short)
}

/// The choices from the last to the first, so that a rule's own choice goes on top of the diagrams
/// of its subgoals at constant cost. An atom that `is_tied` is a variable of the diagrams too, right
/// below the choices that determine it.
pub(crate) fn diagram_order(
    problem: &Problem,
    mut units: Vec<Var>,
    is_tied: impl Fn(Var) -> bool,
) -> Vec<Var> {
    units.retain(|&var| !problem.is_founded(var) || is_tied(var));
    let mut depths = VarMap::new(problem.program.var_count(), 0);
    let choices = units.iter().rev().filter(|&&var| !problem.is_founded(var));
    (1..).zip(choices).for_each(|(depth, &choice)| depths[choice] = depth);
    let depths = highest_below(problem, |var| depths[problem.unit(var)], 0);
    let stratum = &problem.dependencies.stratum;
    units.sort_by_key(|&var| (depths[var], problem.is_founded(var), Reverse(stratum[var])));
    units
}
