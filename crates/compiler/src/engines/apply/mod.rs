//! The engine that computes each atom as a binary decision diagram over the choices, from the
//! bottom up, as ProbLog does with its decision diagrams.
//!
//! Equal functions are one diagram however differently the rules derive them. So it needs no narrow
//! cut through the *program*, only a narrow function: it wins where many proofs come to little, on
//! counters, and on many queries, which all share one store of nodes.

mod circuit;
mod functions;
mod manager;

use std::cmp::Reverse;

use stablec_core::{SearchStats, Var};

use self::circuit::Converter;
pub(crate) use self::functions::Functions;
pub(crate) use self::manager::Manager;
use crate::assemble::Dag;
use crate::bdd::{Bdd, Levels};
use crate::maps::VarMap;
use crate::orders::highest_below;
use crate::problem::{Problem, Query};
use crate::race::{Meter, Obstacle, Outcome};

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
    let levels = Levels::new(problem, diagram_order(problem, order));
    let mut manager = Manager::new(least_garbage, meter);
    let asked: Vec<Var> = queries.iter().map(|query| query.var).collect();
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

/// The choices from the last to the first, so that a rule's own choice goes on top of the diagrams
/// of its subgoals at constant cost. An atom that the circuit holds is a variable of the diagrams
/// too, right below the choices that determine it.
pub(crate) fn diagram_order(problem: &Problem, mut units: Vec<Var>) -> Vec<Var> {
    units.retain(|&var| !problem.is_founded(var) || !problem.is_hidden(var));
    let mut depths = VarMap::new(problem.program.var_count(), 0);
    let choices = units.iter().rev().filter(|&&var| !problem.is_founded(var));
    (1..).zip(choices).for_each(|(depth, &choice)| depths[choice] = depth);
    let depths = highest_below(problem, |var| depths[problem.unit(var)], 0);
    let stratum = &problem.dependencies.stratum;
    units.sort_by_key(|&var| (depths[var], problem.is_founded(var), Reverse(stratum[var])));
    units
}
