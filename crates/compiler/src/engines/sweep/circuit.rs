//! The sweep that keeps every transition, and makes a circuit of them.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use stablec_core::{NodeId, SearchStats};

use super::course::{Course, Joined, Keeping};
use super::leaf::leaf_states;
use super::prepared;
use super::states::States;
use super::support::{Summary, Support};
use crate::assemble::{Dag, Record, TRUE, Transition, assemble, drop_dead_transitions};
use crate::plans::{
    DimensionId, Estimator, Factors, Guess, Role, Settings, SubtreeId, plan_and_execute, pop_two,
};
use crate::problem::{NO_MEMBER, Problem};
use crate::race::{Engine, Meter, Obstacle, Outcome, Track, Work, coroutine};
use crate::tuning::assemble::{LEAST_PRUNED, MOST_TRANSITIONS};
use crate::tuning::plans::{CIRCUIT_CREDIT, SETUP};
use crate::tuning::sweep::LEAF;

pub(crate) fn sweep<'a>(
    problem: &'a Problem,
    settings: Settings,
    track: Track<'a>,
) -> Box<dyn Engine + 'a> {
    coroutine(move |meter| async move {
        meter.pay(SETUP * problem.size() as Work).await;
        let (problem, cliques) = &prepared(problem, None, &settings, &meter).await;
        let factors = &Factors::new(problem, cliques, None, &settings);
        match problem.has_loops() {
            true => run::<Support>(problem, factors, &settings, track, &meter).await,
            false => run::<()>(problem, factors, &settings, track, &meter).await,
        }
    })
}

async fn run<S: Summary>(
    problem: &Problem,
    factors: &Factors,
    settings: &Settings,
    track: Track<'_>,
    meter: &Meter,
) -> Result<Outcome, Obstacle> {
    let mut estimator = Estimator::sparse(factors, S::PAIR);
    estimator.credit = CIRCUIT_CREDIT;
    plan_and_execute(&estimator, settings, meter, |plan| {
        let course = Course::new(factors, plan, settings, track)?;
        Ok(coroutine(move |meter| execute::<S>(problem, course, settings, meter)))
    })
    .await
}

async fn execute<S: Summary>(
    problem: &Problem,
    mut course: Course<'_>,
    settings: &Settings,
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    let (mut dag, mut records) = (Dag::new(problem), Vec::new());
    // The tables of the subtrees that have no parent yet, with their records' positions.
    let mut tables: Vec<(usize, States<S>)> = Vec::new();
    let (mut transition_count, mut stacked, mut all_transitions) = (0, 0, 0);
    let mut prune_at = settings.piece(LEAST_PRUNED);
    for at in 0..course.order.len() {
        let node = course.order[at];
        let (states, record) = if course.is_leaf(node) {
            let mut work = LEAF;
            let leaf = leaf(&course, node, &mut dag, &mut work)?;
            meter.pay(work).await;
            leaf
        } else {
            let [first, second] = pop_two(&mut tables);
            stacked -= first.1.bytes() + second.1.bytes();
            let held = stacked + dag.bytes() + Transition::BYTES * transition_count;
            let keeping = Keeping { transition_bytes: Some(Transition::BYTES), held };
            let Joined { states, transitions, is_swapped } =
                course.join(node, [first.1, second.1], keeping, &meter).await?;
            let (large, small) = if is_swapped { (second.0, first.0) } else { (first.0, second.0) };
            let transitions = transitions.concat();
            transition_count += transitions.len();
            all_transitions += transitions.len() as u64;
            let record = Record::Join { large, small, states: states.count, transitions };
            (states, record)
        };
        if transition_count > MOST_TRANSITIONS {
            return Err(Obstacle::Positions);
        }
        stacked += states.bytes();
        tables.push((records.len(), states));
        records.push(record);
        if transition_count > prune_at {
            meter.spend(4 * transition_count as Work);
            drop_dead_transitions(&mut records);
            transition_count = records.iter().map(Record::transitions).sum();
            prune_at = prune_at.max(2 * transition_count);
        }
    }
    let mut stats = SearchStats::default();
    stats.engine = "sweep".to_owned();
    stats.variables = course.factors.dimensions.len() as u64;
    stats.clauses = course.factors.factors.len() as u64;
    stats.states = records.iter().map(Record::states).sum::<usize>() as u64;
    stats.cache_hits = all_transitions - course.states;
    let root = assemble(records, problem.outputs.projected, &mut dag, &meter).await?;
    Ok(dag.finish(root, stats))
}

/// The states of a factor, and the circuit of each.
fn leaf<S: Summary>(
    course: &Course<'_>,
    at: SubtreeId,
    dag: &mut Dag<'_>,
    work: &mut Work,
) -> Result<(States<S>, Record), Obstacle> {
    let (factors, dimensions) = (course.factors, &course.factors.dimensions);
    let scope = factors.scopes[at.index()].iter().map(|entry| entry.0);
    let private = scope.filter(|&dimension| dimensions[dimension.index()].is_private());
    let mut unguessed: Vec<_> =
        private.map(|choice| (choice, any_value(factors, choice, dag))).collect();
    unguessed.retain(|&(_, node)| node != TRUE);

    let (mut table, mut cases, mut parts) =
        (IndexSet::with_hasher(FxBuildHasher), Vec::new(), Vec::new());
    let mut literals = 0;
    leaf_states(factors, &course.layout, at, work, |guesses, state| {
        parts.clear();
        for &guess in guesses.iter().filter(|guess| dimensions[guess.0.index()].owner == at) {
            literals += dimensions[guess.0.index()].values.len() as Work;
            parts.push(record(factors, guess, dag));
        }
        let is_open = |choice: DimensionId| guesses.iter().all(|guess| guess.0 != choice);
        parts.extend(unguessed.iter().filter(|entry| is_open(entry.0)).map(|entry| entry.1));
        cases.push((table.insert_full(state).0 as u32, dag.and(&parts)));
    })?;
    *work += 50 * cases.len() as Work + 5 * literals;
    cases.sort_unstable();
    // Cases that differ only in hidden choices are one.
    cases.dedup();
    let node_of = |cases: &[(u32, NodeId)]| {
        parts.clear();
        parts.extend(cases.iter().map(|case| case.1));
        dag.or(&parts)
    };
    let nodes = cases.chunk_by(|a, b| a.0 == b.0).map(node_of).collect();
    Ok((States::new(table.iter().copied(), Vec::new()), Record::Leaf(nodes)))
}

/// The circuit that says that a dimension has a value.
fn record(factors: &Factors, (at, position): Guess, dag: &mut Dag<'_>) -> NodeId {
    let dimension = &factors.dimensions[at.index()];
    let value = dimension.values[position as usize];
    if at.index() >= factors.members.len() {
        return TRUE;
    }
    match (&factors.members[at.index()], dimension.role) {
        ([only], _) => dag.leaf(only.lit(value != NO_MEMBER)),
        (outcomes, Role::Choice) => dag.leaf(outcomes[value as usize - 1].positive()),
        (members, _) => {
            let lits = (1..).zip(members).map(|(own, member)| member.lit(own == value));
            let leaves: Vec<NodeId> = lits.map(|lit| dag.leaf(lit)).collect();
            dag.and(&leaves)
        }
    }
}

/// The circuit that says that a choice has any of the values left to it.
fn any_value(factors: &Factors, at: DimensionId, dag: &mut Dag<'_>) -> NodeId {
    let members = &factors.members[at.index()];
    let count = factors.dimensions[at.index()].values.len();
    if count == members.len().max(2) {
        return dag.free(members[0]);
    }
    let cases: Vec<NodeId> =
        (0..count as u32).map(|position| record(factors, (at, position), dag)).collect();
    dag.or(&cases)
}
