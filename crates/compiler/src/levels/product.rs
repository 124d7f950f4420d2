//! The circuit of the models with their shares, as the product of two diagrams in one order.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use stablec_core::{Lit, NodeId, Program, SearchStats, Var, VarKind};

use super::counts::Count;
use super::diagram::Diagram;
use super::multiplicity::Multiplicity;
use super::shared::Shared;
use crate::assemble::{Dag, FALSE, TRUE};
use crate::problem::{Problem, Query};
use crate::race::{Meter, Obstacle, Work};
use crate::tuning::assemble::MOST_TRANSITIONS;
use crate::tuning::levels::EDGE;
use crate::{Compiled, Progress, Task};

type Set<T> = IndexSet<T, FxBuildHasher>;

const DEAD: u32 = u32::MAX;

/// The step of each pair of nodes at one position, under each outcome.
struct Layer {
    /// The position of the next pair or [`DEAD`], and that of the factor.
    steps: Vec<(u32, u32)>,
    /// The first is 1.
    factors: Set<Count>,
}

/// `diagram` has the atoms that `task` keeps as units, and was asked for those that it separates. It
/// knows nothing of the assumptions, which select among a world's models but leave their shares alone.
pub(super) async fn multiply(
    program: &Program,
    task: &Task,
    diagram: &Diagram,
    multiplicity: &Multiplicity,
    meter: &Meter,
) -> Result<Shared, Obstacle> {
    let tops =
        if diagram.atoms.is_empty() { &[diagram.tied] } else { diagram.atoms.as_flattened() };
    let roots: Vec<(u32, u32)> = tops.iter().map(|&top| (multiplicity.root.0, top)).collect();
    let starts: Set<(u32, u32)> = roots.iter().copied().filter(|&(_, top)| top != 0).collect();
    let excluded: FxHashSet<Lit> = task.assume.iter().map(|&lit| !lit).collect();
    let layers = explore(diagram, multiplicity, starts.clone(), &excluded, meter).await?;

    let (mut program, mut divisors) = (program.clone(), Vec::new());
    let mut add_group = |factors: &mut dyn Iterator<Item = Count>| {
        let first = program.var_count();
        for factor in factors {
            program.add_var(VarKind::Standard);
            divisors.push(multiplicity.value(factor));
        }
        program.add_group((first..program.var_count()).map(Var::from_index));
        first
    };
    let constant = add_group(&mut [multiplicity.root.1].into_iter());
    let firsts: Vec<Option<usize>> = layers
        .iter()
        .map(|Layer { factors, .. }| {
            (factors.len() > 1).then(|| add_group(&mut factors.iter().copied()))
        })
        .collect();
    let (problem, variables) = Problem::from_task(&program, task);
    let mut dag = Dag::new(&problem);
    let share = |dag: &Dag<'_>, first: Option<usize>, at: u32| {
        first.map_or(TRUE, |first| dag.leaf(Var::from_index(first + at as usize).positive()))
    };

    let (mut below, mut cases) = (vec![TRUE], Vec::new());
    for ((layer, outcomes), first) in layers.into_iter().zip(diagram.units.iter()).zip(firsts).rev()
    {
        meter.pay(EDGE * layer.steps.len() as Work).await;
        let (unit, is_boolean) = (outcomes[0].var(), !outcomes[0].is_positive());
        let free = dag.free(unit);
        let mut node = |steps: &[(u32, u32)]| {
            let is_free = steps.iter().all(|&step| step == steps[0]);
            cases.clear();
            for (&(next, factor), &outcome) in steps.iter().zip(outcomes) {
                if next != DEAD && below[next as usize] != FALSE && (!is_free || cases.is_empty()) {
                    let taken = if is_free { free } else { dag.leaf(outcome) };
                    let parts = [taken, share(&dag, first, factor), below[next as usize]];
                    cases.push(dag.fresh_and_of(parts));
                }
            }
            let decided = dag.image(unit).filter(|_| is_boolean);
            dag.fresh_or(decided, &cases)
        };
        below = layer.steps.chunks(outcomes.len()).map(&mut node).collect();
        if dag.is_full() {
            return Err(Obstacle::Positions);
        }
    }
    let node = |root: &(u32, u32)| starts.get_index_of(root).map_or(FALSE, |at| below[at]);
    let nodes: Vec<NodeId> = roots.iter().map(node).collect();
    let queries: Vec<Query> = problem.queries().collect();
    let models = match queries[..] {
        [] => nodes[0],
        _ => dag.root_for_each(&queries, nodes.as_chunks().0),
    };
    let constant = share(&dag, Some(constant), 0);
    let root = dag.and(&[constant, models]);

    let mut search = SearchStats::default();
    search.engine = "shares".to_owned();
    search.variables = diagram.units.len() as u64;
    search.clauses = (program.rules().len() + program.clauses().len()) as u64;
    search.decisions = (diagram.positions.len() + multiplicity.positions.len()) as u64;
    let outcome = dag.finish(root, search);
    let (circuit, roots, search) = (outcome.circuit, outcome.roots, outcome.stats);
    let compiled = Compiled { circuit, variables, roots, search };
    Ok(Shared { compiled, divisors, is_consistent: multiplicity.is_total })
}

async fn explore(
    diagram: &Diagram,
    multiplicity: &Multiplicity,
    mut pairs: Set<(u32, u32)>,
    excluded: &FxHashSet<Lit>,
    meter: &Meter,
) -> Result<Vec<Layer>, Obstacle> {
    let (mut layers, mut total) = (Vec::new(), 0);
    for (position, outcomes) in diagram.units.iter().enumerate() {
        let mut layer = Layer { steps: Vec::new(), factors: Set::from_iter([1]) };
        let is_allowed = allowed(outcomes, excluded);
        for (counting, function) in std::mem::take(&mut pairs) {
            for (outcome, &is_allowed) in is_allowed.iter().enumerate() {
                let rest = diagram.given(function, position, outcome);
                let (next, factor) = multiplicity.given(counting, position, outcome);
                layer.steps.push(match is_allowed && rest != 0 {
                    true => {
                        let next = pairs.insert_full((next, rest)).0;
                        (next as u32, layer.factors.insert_full(factor).0 as u32)
                    }
                    false => (DEAD, 0),
                });
            }
            total += outcomes.len();
            meter.spend(EDGE * outcomes.len() as Work);
            if meter.left() == 0 {
                if total > MOST_TRANSITIONS {
                    return Err(Obstacle::Positions);
                }
                // Each step comes to be a node with its edges.
                let bytes = diagram.bytes() + 32 * total;
                let done = position as f64 / diagram.units.len() as f64;
                meter.report(Progress { states: total as u64, bytes, done, ..Progress::default() });
                meter.pay(0).await;
            }
        }
        layers.push(layer);
    }
    Ok(layers)
}

/// Which outcomes of a unit make none of the excluded literals true.
fn allowed(outcomes: &[Lit], excluded: &FxHashSet<Lit>) -> Vec<bool> {
    let is_required = |&outcome: &Lit| excluded.contains(&!outcome);
    let required = outcomes.iter().filter(|outcome| is_required(outcome)).count();
    let is_allowed = |outcome: &Lit| {
        !excluded.contains(outcome) && required == usize::from(is_required(outcome))
    };
    outcomes.iter().map(is_allowed).collect()
}
