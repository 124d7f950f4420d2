//! The sweep for a count: each state has a tally, and the transitions of a join are dropped after it.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use stablec_core::Lists;

use super::course::{Course, Joined, Keeping};
use super::leaf::leaf_states;
use super::prepared;
use super::states::States;
use super::support::{Summary, Support};
use super::tallies::Tallies;
use crate::assemble::Transition;
use crate::plans::{
    DimensionId, Estimator, Factors, Settings, SubtreeId, plan_and_execute, pop_two,
};
use crate::problem::{Problem, Tally, Weights, one_of};
use crate::race::{Meter, Obstacle, Track, Work, coroutine};
use crate::tuning::plans::SETUP;
use crate::tuning::sweep::{LEAF, TALLY};

/// `weights` are over the outputs of the problem, which is no projection.
pub(crate) async fn tally(
    problem: &Problem,
    weights: &Weights,
    settings: Settings,
    track: Track<'_>,
    meter: &Meter,
) -> Result<Tally, Obstacle> {
    debug_assert!(!problem.outputs.projected);
    meter.pay(SETUP * problem.size() as Work).await;
    let (problem, cliques) = &prepared(problem, None, &settings, meter).await;
    let factors = &Factors::new(problem, cliques, None, &settings);
    let values = &of_values(factors, &problem.weights_inside(weights));
    let mut total = match problem.has_loops() {
        true => run::<Support>(factors, values, &settings, track, meter).await?,
        false => run::<()>(factors, values, &settings, track, meter).await?,
    };
    total *= &problem.weight_outside(weights);
    Ok(total)
}

/// The tally of each value that is left to each dimension.
fn of_values(factors: &Factors, weights: &Weights) -> Lists<Tally> {
    let mut all = Lists::new();
    for (at, dimension) in factors.dimensions.iter().enumerate() {
        let members = if at < factors.members.len() { &factors.members[at] } else { &[] };
        let by_value = one_of(weights, members);
        let of = |&value: &u32| by_value.get(value as usize).cloned().unwrap_or(Tally::ONE);
        all.push(dimension.values.iter().map(of));
    }
    all
}

async fn run<S: Summary>(
    factors: &Factors,
    values: &Lists<Tally>,
    settings: &Settings,
    track: Track<'_>,
    meter: &Meter,
) -> Result<Tally, Obstacle> {
    plan_and_execute(&Estimator::sparse(factors, S::PAIR), settings, meter, |plan| {
        let course = Course::new(factors, plan, settings, track)?;
        Ok(coroutine(move |meter| execute::<S>(course, values, meter)))
    })
    .await
}

async fn execute<S: Summary>(
    mut course: Course<'_>,
    values: &Lists<Tally>,
    meter: Meter,
) -> Result<Tally, Obstacle> {
    // The tables of the subtrees that have no parent yet, and the bytes of their states.
    let mut tables: Vec<(States<S>, Tallies)> = Vec::new();
    let mut stacked = 0;
    let bytes = |(states, tallies): &(States<S>, Tallies)| states.bytes() + tallies.bytes();
    for at in 0..course.order.len() {
        let node = course.order[at];
        let table = if course.is_leaf(node) {
            let mut work = LEAF;
            let leaf = leaf(&course, node, values, &mut work)?;
            meter.pay(work).await;
            leaf
        } else {
            let [first, second] = pop_two(&mut tables);
            let keeping =
                Keeping { transition_bytes: Some(size_of::<Transition>()), held: stacked };
            stacked -= bytes(&first) + bytes(&second);
            let Joined { states, transitions, is_swapped } =
                course.join(node, [first.0, second.0], keeping, &meter).await?;
            let children = if is_swapped { [second.1, first.1] } else { [first.1, second.1] };
            let (tallies, work) = Tallies::join(children, transitions, course.track.threads);
            meter.pay(work).await;
            (states, tallies)
        };
        stacked += bytes(&table);
        tables.push(table);
    }
    // Nothing is left on the boundary, so there is at most one state.
    Ok(tables.pop().map_or(Tally::ZERO, |(_, tallies)| tallies.first()))
}

/// The states of a factor, and the tally of the values that each records.
fn leaf<S: Summary>(
    course: &Course<'_>,
    at: SubtreeId,
    values: &Lists<Tally>,
    work: &mut Work,
) -> Result<(States<S>, Tallies), Obstacle> {
    let (factors, dimensions) = (course.factors, &course.factors.dimensions);
    let scope = factors.scopes[at.index()].iter().map(|entry| entry.0);
    let any_value = |choice: DimensionId| {
        (choice, values[choice.index()].iter().fold(Tally::ZERO, |sum, own| sum.plus(own)))
    };
    let private: Vec<_> =
        scope.filter(|&own| dimensions[own.index()].is_private()).map(any_value).collect();
    let (mut states, mut tallies, mut cases) =
        (IndexSet::with_hasher(FxBuildHasher), Vec::new(), 0);
    leaf_states(factors, &course.layout, at, work, |guesses, state| {
        let mut product = Tally::ONE;
        for &(own, position) in
            guesses.iter().filter(|guess| dimensions[guess.0.index()].owner == at)
        {
            product *= &values[own.index()][position as usize];
        }
        let open =
            private.iter().filter(|(choice, _)| guesses.iter().all(|guess| guess.0 != *choice));
        open.for_each(|(_, any)| product *= any);
        match tallies.get_mut(states.insert_full(state).0) {
            Some(sum) => *sum += &product,
            None => tallies.push(product),
        }
        cases += 1;
    })?;
    *work += TALLY * cases * (1 + private.len() as Work);
    Ok((States::new(states.iter().copied(), Vec::new()), Tallies::new(&tallies)))
}
