//! Functions of a program as one decision diagram, and the race for an order that suits it.

use std::cmp::Reverse;

use petgraph::unionfind::UnionFind;
use stablec_core::{Lists, Lit, Program, Var};

use crate::bdd::{Bdd, Levels};
use crate::decompose::Sizes;
use crate::engines::apply::{Functions, Manager, diagram_order};
use crate::orders::Order;
use crate::portfolio::Portfolio;
use crate::problem::Problem;
use crate::race::{Meter, Obstacle, Threads, Work, run_within};
use crate::tuning::apply::{CONVERSION, LEAST_GARBAGE};
use crate::tuning::levels::LARGEST_CLUSTER;
use crate::{Error, Options, Task};

/// An ordered decision diagram with several roots.
///
/// A *unit* is a group, or a variable outside the groups. A node branches on the outcomes of one
/// unit, and a unit that a path skips makes no difference on it. Nodes 0 and 1 are false and true.
/// The others come by descending position, so each stands after its children.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagram {
    /// From the top down, the outcomes of each unit: `¬v` and `v`, or the variables of a group.
    pub units: Lists<Lit>,
    /// For each node, the position of its unit; for a constant, one beyond all.
    pub positions: Vec<u32>,
    /// For each node, its child under each outcome.
    pub children: Lists<u32>,
    /// The stable models.
    pub models: u32,
    /// The same with the values of the atoms that are units although the others determine them.
    pub(super) tied: u32,
    /// For each atom that was asked for, the models in which it is false, and those in which it is true.
    pub atoms: Vec<[u32; 2]>,
}

/// Each with whether it is turned round. That puts a choice above those that it selects among, as an
/// observation must be above the decisions of a policy.
const ORDERS: [(Order, bool); 4] = [
    (Order::Frontier, false),
    (Order::DepthFirst, false),
    (Order::DepthFirst, true),
    (Order::BreadthFirst, false),
];

impl Diagram {
    /// What is left of a node under an outcome of the unit at its position, or above it.
    #[inline]
    pub(super) fn given(&self, node: u32, position: usize, outcome: usize) -> u32 {
        match self.positions[node as usize] as usize == position {
            true => self.children[node as usize][outcome],
            false => node,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        8 * self.positions.len() + size_of_val(self.children.items())
    }
}

/// Builds a program's diagram under each of several orders, and hands it to `finish`. The result is
/// that of the first order to get through both.
///
/// The units are the standard variables, the atoms that these leave open, and the atoms of `tied`.
/// [`Diagram::models`] alone does not look at the latter.
pub(super) fn with_diagram<T: Send, F: Future<Output = Result<T, Obstacle>> + Send>(
    program: &Program,
    tied: &[Var],
    asked: &[Var],
    options: &Options,
    finish: impl Fn(Diagram, Meter) -> F + Sync,
) -> Result<T, Error> {
    let (problem, variables) =
        Problem::from_task(program, &Task { keep: tied.into(), ..Task::default() });
    let problem = &*problem.stratified();
    let (variables, finish) = (&variables, &finish);
    let run = |is_turned: bool, order: Vec<Var>, meter: Meter| async move {
        let mut order = gathered(problem, order);
        if is_turned {
            order.reverse();
        }
        finish(build(problem, variables, asked, order, meter.clone()).await?, meter).await
    };
    let threads = Threads::new(options.threads);
    let portfolio = Portfolio::new(options, &threads, Sizes::default());
    run_within(portfolio.heat(problem, ORDERS, 0, &run), &threads, options)
}

/// Moves the few units that clauses tie directly to each other to the place of the first. An order that
/// follows the rules may part them, as when one counter reads what a choice rule needs and another what
/// it chooses. A diagram would have to remember them all.
fn gathered(problem: &Problem, mut order: Vec<Var>) -> Vec<Var> {
    let count = problem.program.var_count();
    let mut clusters = UnionFind::<usize>::new(count);
    let is_direct = |clause: &&[Lit]| {
        clause.len() <= LARGEST_CLUSTER && clause.iter().all(|lit| !problem.is_founded(lit.var()))
    };
    for pair in
        problem.program.clauses().iter().filter(is_direct).flat_map(|clause| clause.windows(2))
    {
        clusters.union(problem.unit(pair[0].var()).index(), problem.unit(pair[1].var()).index());
    }
    let (cluster_of, mut members) = (clusters.into_labeling(), vec![0; count]);
    order.iter().for_each(|unit| members[cluster_of[unit.index()]] += 1);
    let (mut firsts, mut places) = (vec![None; count], vec![0; count]);
    for (place, unit) in order.iter().enumerate() {
        let cluster = cluster_of[unit.index()];
        let first = *firsts[cluster].get_or_insert(place);
        places[unit.index()] = if members[cluster] <= LARGEST_CLUSTER { first } else { place };
    }
    order.sort_by_key(|unit| places[unit.index()]);
    order
}

async fn build(
    problem: &Problem,
    variables: &[Var],
    asked: &[Var],
    order: Vec<Var>,
    meter: Meter,
) -> Result<Diagram, Obstacle> {
    let levels =
        Levels::new(problem, diagram_order(problem, order, |atom| !problem.is_hidden(atom)));
    let mut manager = Manager::new(LEAST_GARBAGE, meter);
    Functions::new(problem, &levels, asked, &mut manager).compute().await?;
    let mut roots = std::mem::take(&mut manager.held);
    let models = match roots[..] {
        [without, with, ..] => manager.ite(without, Bdd::TRUE, with).await?,
        _ => roots.remove(0),
    };
    manager.held.push(models);
    let is_tied: Vec<bool> = levels.units.iter().map(|&unit| problem.is_founded(unit)).collect();
    if is_tied.contains(&true) {
        manager.hide(&levels, &is_tied).await?;
    }
    roots.extend([manager.held[0], models]);

    let store = &manager.diagrams;
    let children = |function: Bdd| {
        let (levels, position) = (&levels, levels.top(store, function));
        let outcomes = if function.is_constant() { 0 } else { levels.outcome_count(position) };
        (0..outcomes).map(move |outcome| levels.given(store, function, position, outcome))
    };
    // First 1 for each function that is needed, then its number.
    let mut numbers = vec![0; 2 * store.node_count()];
    roots.iter().for_each(|root| numbers[root.code()] = 1);
    let mut needed = Vec::new();
    for function in (2..numbers.len()).rev().map(Bdd::from_code) {
        if numbers[function.code()] == 1 {
            children(function).for_each(|child| numbers[child.code()] = 1);
            needed.push(function);
        }
    }
    needed.sort_by_key(|&function| Reverse(levels.top(store, function)));
    needed.splice(..0, [Bdd::FALSE, Bdd::TRUE]);
    (0..).zip(&needed).for_each(|(number, function)| numbers[function.code()] = number);

    let number = |function: Bdd| numbers[function.code()];
    // A guess goes by the name of the atom whose image it has taken over.
    let original = |lit: Lit| {
        variables[problem.images[lit.var().index()][0].var().index()].lit(lit.is_positive())
    };
    let outcomes = |position| {
        let levels = &levels;
        (0..levels.outcome_count(position)).map(move |at| original(levels.outcome(position, at)))
    };
    let mut atoms: Vec<[u32; 2]> =
        roots.as_chunks().0.iter().map(|pair| pair.map(number)).collect();
    let [models, tied] = atoms.pop().expect("they were added last");
    let diagram = Diagram {
        units: (0..levels.units.len()).map(outcomes).collect(),
        positions: needed.iter().map(|&function| levels.top(store, function) as u32).collect(),
        children: needed.iter().map(|&function| children(function).map(number)).collect(),
        models,
        tied,
        atoms,
    };
    manager.diagrams.work += CONVERSION * diagram.children.items().len() as Work;
    manager.settle();
    Ok(diagram)
}
