//! The sweep for one question: each state has a weight, and no circuit is made.
//!
//! An atom on a loop is asked about by a *probe*: a state of weight 0 that demands the atom's value.
//! The pass down gives the weight of all that completes this state, which is the weight of the
//! models with that value. So the atoms of the queries need not be guessed, and no state has to
//! answer for more than one of them.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use stablec_core::Real;

use super::course::{Course, Joined, Keeping};
use super::leaf::{closed, leaf_states};
use super::prepared;
use super::states::{State, States};
use super::support::{Summary, Support};
use super::widen::with_wider_loops;
use crate::assemble::Transition;
use crate::plans::{
    Estimator, Factors, Settings, SubtreeId, Tables, Tree, ValueWeights, plan_and_execute,
    up_and_down,
};
use crate::problem::{Inquiry, Problem, Solution};
use crate::race::{Meter, Obstacle, Track, Work, coroutine};
use crate::tuning::plans::{LEAST_TAPE, SETUP};
use crate::tuning::sweep::{DESCENT, DESCENT_PIECES, LEAF};

/// `inquiry` is over the problem's variables.
pub(crate) async fn weigh(
    problem: &Problem,
    mut inquiry: Inquiry,
    settings: Settings,
    track: Track<'_>,
    meter: &Meter,
) -> Result<Solution, Obstacle> {
    meter.pay(SETUP * problem.size() as Work).await;
    let (problem, cliques) = &prepared(problem, Some(&inquiry), &settings, meter).await;
    inquiry.weights.resize(problem.program.var_count(), Real::ONE);
    if problem.has_loops() {
        let factors = Factors::new(&with_wider_loops(problem), cliques, Some(&inquiry), &settings);
        run::<Support>(&factors, &inquiry, &settings, track, meter).await
    } else {
        let factors = Factors::new(problem, cliques, Some(&inquiry), &settings);
        run::<()>(&factors, &inquiry, &settings, track, meter).await
    }
}

async fn run<S: Summary>(
    factors: &Factors,
    inquiry: &Inquiry,
    settings: &Settings,
    track: Track<'_>,
    meter: &Meter,
) -> Result<Solution, Obstacle> {
    let weights = &ValueWeights::new(factors, inquiry);
    let mut asked: FxHashMap<SubtreeId, Vec<usize>> = FxHashMap::default();
    for (at, lit) in inquiry.asked.iter().enumerate() {
        asked.entry(weights.witness(lit.var())).or_default().push(at);
    }
    let (asked, least_tape) = (&asked, settings.piece(LEAST_TAPE));
    plan_and_execute(&Estimator::sparse(factors, S::PAIR), settings, meter, |plan| {
        let course = Course::new(factors, plan, settings, track)?;
        Ok(coroutine(move |meter| async move {
            let mut tree = Tree::default();
            for node in &course.order {
                match course.is_leaf(*node) {
                    true => tree.push_leaf(asked.contains_key(node)),
                    false => tree.push_join(),
                }
            }
            let probabilities = vec![Real::ZERO; inquiry.asked.len()];
            let solution = Solution { total: Real::ZERO, probabilities, engine: "sweep".into() };
            let (tree, meter) = (&tree, &meter);
            let leaves = FxHashMap::default();
            let mut numbers = Numbers::<S> {
                course,
                tree,
                inquiry,
                weights,
                asked,
                leaves,
                solution,
                meter,
                summary: Default::default(),
            };
            up_and_down(tree, &mut numbers, least_tape, track.memory).await?;
            numbers.solution.total = numbers.solution.total * weights.scale;
            Ok(numbers.solution)
        }))
    })
    .await
}

/// A case of a witness: its state, its weight, and the position of the value that it stands for.
type Case = (u32, Real, usize);

struct Numbers<'a, S> {
    course: Course<'a>,
    tree: &'a Tree,
    inquiry: &'a Inquiry,
    weights: &'a ValueWeights<'a>,
    /// For each witness, the positions of its literals in the inquiry.
    asked: &'a FxHashMap<SubtreeId, Vec<usize>>,
    /// The cases of each witness.
    leaves: FxHashMap<SubtreeId, Vec<Case>>,
    solution: Solution,
    meter: &'a Meter,
    summary: std::marker::PhantomData<S>,
}

/// How the states of a join came about.
struct Tape {
    transitions: Vec<Vec<Transition>>,
    /// For the larger and the smaller child, if it is asked about: its size, and the other's weights.
    sides: [Option<(usize, Arc<Vec<Real>>)>; 2],
    is_swapped: bool,
}

impl<S: Summary> Tables for Numbers<'_, S> {
    type Inside = States<S>;
    type Tape = Tape;
    type Outside = Vec<Real>;

    fn bytes(inside: &States<S>) -> usize {
        inside.bytes()
    }

    fn tape_bytes(tape: &Tape) -> usize {
        let transitions: usize = tape.transitions.iter().map(|shard| size_of_val(&shard[..])).sum();
        transitions
            + tape
                .sides
                .iter()
                .flatten()
                .map(|(_, weights)| size_of_val(&weights[..]))
                .sum::<usize>()
    }

    fn leaf(&mut self, node: usize) -> Result<States<S>, Obstacle> {
        let Course { factors, layout, order, .. } = &self.course;
        let (at, mut work) = (order[node], LEAF);
        let (mut table, mut cases) = (IndexSet::with_hasher(FxBuildHasher), Vec::new());
        leaf_states(factors, layout, at, &mut work, |guesses, state| {
            let position = guesses.first().map_or(0, |guess| guess.1 as usize);
            cases.push((
                table.insert_full(state).0 as u32,
                self.weights.of_case(at, guesses),
                position,
            ));
        })?;
        self.meter.spend(work);
        let mut weights = vec![Real::ZERO; table.len()];
        cases.iter().for_each(|&(state, weight, _)| {
            weights[state as usize] = weights[state as usize] + weight
        });
        if let Some(asked) = self.asked.get(&at) {
            if let Some(probed) = factors.factors[at.index()].recursive {
                cases.clear();
                for (position, &asked) in asked.iter().enumerate() {
                    let (slot, lit) =
                        (layout.places[probed.index()].slot, self.inquiry.asked[asked]);
                    let probe = State { bits: 0, summary: S::of_probe(slot, lit.is_positive()) };
                    let state = closed(&probe, layout, at)?;
                    cases.extend(
                        state.map(|state| (table.insert_full(state).0 as u32, Real::ONE, position)),
                    );
                }
                weights.resize(table.len(), Real::ZERO);
            }
            self.leaves.insert(at, cases);
        }
        Ok(States::new(table.iter().copied(), weights))
    }

    async fn join(
        &mut self,
        node: usize,
        children: [States<S>; 2],
        held: usize,
    ) -> Result<(States<S>, Option<Tape>), Obstacle> {
        let is_asked = self.tree.is_asked(node);
        let below = self.tree.children(node).expect("it is a join");
        let mut sides = [0, 1].map(|side| {
            let is_asked = self.tree.is_asked(below[side]);
            is_asked.then(|| (children[side].count, Arc::clone(&children[1 - side].weights)))
        });
        let keeping =
            Keeping { transition_bytes: is_asked.then_some(size_of::<Transition>()), held };
        let Joined { states, transitions, is_swapped } =
            self.course.join(self.course.order[node], children, keeping, self.meter).await?;
        if is_swapped {
            sides.reverse();
        }
        Ok((states, is_asked.then_some(Tape { transitions, sides, is_swapped })))
    }

    fn turn(&mut self, root: States<S>) -> Vec<Real> {
        debug_assert!(root.count <= 1, "nothing is left on the boundary");
        self.solution.total = root.weights.iter().copied().sum();
        vec![Real::ONE; root.count]
    }

    async fn descend(
        &mut self,
        _: usize,
        tape: Tape,
        outside: Vec<Real>,
        _: usize,
    ) -> Result<[Option<Vec<Real>>; 2], Obstacle> {
        let mut outsides =
            tape.sides.each_ref().map(|side| Some(vec![Real::ZERO; side.as_ref()?.0]));
        // Each piece is a side, the number of a first state, and the sums from there on.
        let mut pieces: Vec<(usize, usize, &mut [Real])> = Vec::new();
        let is_large = tape.transitions.len() > 1;
        for (side, sums) in outsides.iter_mut().enumerate().rev() {
            let Some(sums) = sums else { continue };
            let count = if is_large && side == 0 { DESCENT_PIECES } else { 1 };
            let length = sums.len().div_ceil(count).max(1);
            pieces.extend(
                sums.chunks_mut(length).enumerate().map(|(at, sums)| (side, at * length, sums)),
            );
        }
        let fill = |&mut (side, first, ref mut sums): &mut (usize, usize, &mut [Real])| {
            let Some((_, of_other)) = &tape.sides[side] else { return };
            for shard in &tape.transitions {
                let start =
                    |state: usize| shard.partition_point(|each| (each.large as usize) < state);
                let own =
                    if side == 0 { &shard[start(first)..start(first + sums.len())] } else { shard };
                for &Transition { large, small, target } in own {
                    let (own, other) = if side == 0 { (large, small) } else { (small, large) };
                    let sum = &mut sums[own as usize - first];
                    *sum = *sum + of_other[other as usize] * outside[target as usize];
                }
            }
        };
        match is_large {
            true => self.course.track.threads.for_each(&mut pieces, fill),
            false => pieces.iter_mut().for_each(fill),
        }
        let transitions: usize = tape.transitions.iter().map(Vec::len).sum();
        self.meter.pay(100 + DESCENT * transitions as Work).await;
        if tape.is_swapped {
            outsides.reverse();
        }
        Ok(outsides)
    }

    async fn arrive(&mut self, node: usize, outside: Vec<Real>) -> Result<(), Obstacle> {
        let (factors, at) = (self.course.factors, self.course.order[node]);
        let (asked, total) = (&self.asked[&at], self.solution.total);
        let dimension = &factors.dimensions[factors.scopes[at.index()][0].0.index()];
        let mut masses = vec![Real::ZERO; dimension.values.len().max(asked.len())];
        for &(state, weight, position) in &self.leaves[&at] {
            masses[position] = weight * outside[state as usize];
        }
        for (position, &asked) in asked.iter().enumerate() {
            self.solution.probabilities[asked] = match dimension.has_value() {
                true => self.weights.probability(self.inquiry.asked[asked], &masses),
                false if total == Real::ZERO => total,
                false => masses[position] / total,
            };
        }
        Ok(())
    }
}
