//! The sweep for one question: each state has a weight, and no circuit is made.
//!
//! An atom on a loop is asked about by a *probe*: a state of weight 0 that demands the atom's value.
//! The pass down gives the weight of all that completes this state, which is the weight of the
//! models with that value. So the atoms of the queries need not be guessed, and no state has to
//! answer for more than one of them.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Real};

use super::course::{Course, Joined, Keeping};
use super::join::{State, States};
use super::leaf::{closed, leaf_states};
use super::support::{Summary, Support};
use super::table::Table;
use super::unroll::unrolled;
use crate::assemble::Transition;
use crate::maps::VarMap;
use crate::plans::{
    Estimator, Factors, Settings, Tables, Tree, ValueWeights, plan_and_execute, up_and_down,
};
use crate::problem::{Inquiry, Problem, Solution};
use crate::race::{Meter, Obstacle, Track, Work, coroutine};
use crate::tuning::plans::{LEAST_TAPE, SETUP};
use crate::tuning::sweep::DESCENT;

/// `inquiry` is over the problem's variables.
pub(crate) async fn weigh(
    problem: &Problem,
    mut inquiry: Inquiry,
    settings: Settings,
    track: Track<'_>,
    meter: &Meter,
) -> Result<Solution, Obstacle> {
    meter.pay(SETUP * problem.size() as Work).await;
    let unrolled = unrolled(problem);
    let problem = unrolled.as_ref().unwrap_or(problem);
    inquiry.weights.resize(problem.program.var_count(), Real::ONE);
    match problem.has_loops() {
        true => {
            run::<Support>(&with_queries_on_loops(problem), &inquiry, &settings, track, meter).await
        }
        false => run::<()>(problem, &inquiry, &settings, track, meter).await,
    }
}

/// Counts an atom that nothing reads as part of a loop that it reads, if its rules stay linear. A
/// probe then reaches through it, where otherwise the atoms that it reads would have to be guessed.
fn with_queries_on_loops(problem: &Problem) -> Problem {
    let (program, loop_of) = (&problem.program, &problem.dependencies.loop_of);
    let mut is_read = VarMap::new(program.var_count(), false);
    let lits = program.rules().flat_map(|rule| rule.body).chain(program.clauses().items());
    lits.for_each(|lit| is_read[lit.var()] = true);
    let loop_below = |lit: &Lit| loop_of[lit.var()].filter(|_| lit.is_positive());
    let mut widened = problem.clone();
    for atom in program.vars().filter(|&var| !is_read[var]) {
        let Some(its_loop) = problem.bodies(atom).flatten().find_map(loop_below) else { continue };
        let is_linear =
            |body: &[Lit]| body.iter().filter(|lit| loop_below(lit) == Some(its_loop)).count() <= 1;
        if problem.bodies(atom).all(is_linear) {
            widened.dependencies.loop_of[atom] = Some(its_loop);
        }
    }
    widened
}

async fn run<S: Summary>(
    problem: &Problem,
    inquiry: &Inquiry,
    settings: &Settings,
    track: Track<'_>,
    meter: &Meter,
) -> Result<Solution, Obstacle> {
    let factors = Factors::new(problem, Some(inquiry), settings);
    let weights = &ValueWeights::new(&factors, inquiry);
    let mut asked: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    for (at, lit) in inquiry.asked.iter().enumerate() {
        asked.entry(weights.witness(lit.var())).or_default().push(at);
    }
    let (asked, least_tape) = (&asked, settings.piece(LEAST_TAPE));
    plan_and_execute(&Estimator::sparse(&factors, S::PAIR), settings, meter, |plan| {
        let course = Course::new(&factors, plan, settings, track)?;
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
    asked: &'a FxHashMap<u32, Vec<usize>>,
    /// The cases of each witness.
    leaves: FxHashMap<u32, Vec<Case>>,
    solution: Solution,
    meter: &'a Meter,
    summary: std::marker::PhantomData<S>,
}

/// How the states of a join came about.
struct Tape {
    transitions: Vec<Vec<Transition>>,
    /// Those of the larger and the smaller child.
    weights: [Arc<Vec<Real>>; 2],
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
        transitions + tape.weights.iter().map(|side| size_of_val(&side[..])).sum::<usize>()
    }

    fn leaf(&mut self, node: usize) -> Result<States<S>, Obstacle> {
        let Course { factors, layout, order, .. } = &self.course;
        let (at, mut work) = (order[node], 300);
        let (mut table, mut cases) = (Table::with_capacity(4), Vec::new());
        leaf_states(factors, layout, at, &mut work, |guesses, state| {
            let position = guesses.first().map_or(0, |guess| guess.1 as usize);
            cases.push((table.intern(state), self.weights.of_case(at, guesses), position));
        })?;
        self.meter.spend(work);
        let mut weights = vec![Real::ZERO; table.states.len()];
        cases.iter().for_each(|&(state, weight, _)| {
            weights[state as usize] = weights[state as usize] + weight
        });
        if let Some(asked) = self.asked.get(&at) {
            if let Some(probed) = factors.factors[at as usize].recursive {
                cases.clear();
                for (position, &asked) in asked.iter().enumerate() {
                    let (slot, lit) =
                        (layout.places[probed as usize].slot, self.inquiry.asked[asked]);
                    let probe = State { bits: 0, summary: S::of_probe(slot, lit.is_positive()) };
                    let state = closed(&probe, layout, at)?;
                    cases.extend(state.map(|state| (table.intern(state), Real::ONE, position)));
                }
                weights.resize(table.states.len(), Real::ZERO);
            }
            self.leaves.insert(at, cases);
        }
        Ok(States::new(table.states, weights))
    }

    async fn join(
        &mut self,
        node: usize,
        children: [States<S>; 2],
        held: usize,
    ) -> Result<(States<S>, Option<Tape>), Obstacle> {
        let is_asked = self.tree.is_asked(node);
        let mut weights = [0, 1].map(|side| Arc::clone(&children[side].weights));
        let keeping =
            Keeping { transition_bytes: is_asked.then_some(size_of::<Transition>()), held };
        let Joined { states, transitions, is_swapped } =
            self.course.join(self.course.order[node], children, keeping, self.meter).await?;
        if is_swapped {
            weights.reverse();
        }
        Ok((states, is_asked.then_some(Tape { transitions, weights, is_swapped })))
    }

    fn turn(&mut self, root: States<S>) -> Vec<Real> {
        debug_assert!(root.count <= 1, "nothing is left on the boundary");
        self.solution.total = root.weights.iter().copied().sum();
        vec![Real::ONE; root.count]
    }

    async fn descend(
        &mut self,
        node: usize,
        tape: Tape,
        outside: Vec<Real>,
        _: usize,
    ) -> Result<[Option<Vec<Real>>; 2], Obstacle> {
        let mut children = self.tree.children(node).expect("it is a join");
        if tape.is_swapped {
            children.reverse();
        }
        let zeros = |side: usize| vec![Real::ZERO; tape.weights[side].len()];
        let mut sides =
            [0, 1].map(|side| (side, self.tree.is_asked(children[side]).then(|| zeros(side))));
        let transitions: usize = tape.transitions.iter().map(Vec::len).sum();
        let fill = |(side, sums): &mut (usize, Option<Vec<Real>>)| {
            let (Some(sums), of_other) = (sums, &tape.weights[1 - *side]) else { return };
            for &Transition { large, small, target } in tape.transitions.iter().flatten() {
                let (own, other) = if *side == 0 { (large, small) } else { (small, large) };
                let sum = &mut sums[own as usize];
                *sum = *sum + of_other[other as usize] * outside[target as usize];
            }
        };
        match tape.transitions.len() {
            1 => sides.iter_mut().for_each(fill),
            _ => self.course.track.threads.for_each(&mut sides, fill),
        }
        self.meter.pay(100 + DESCENT * transitions as Work).await;
        let mut outsides = sides.map(|(_, sums)| sums);
        if tape.is_swapped {
            outsides.reverse();
        }
        Ok(outsides)
    }

    async fn arrive(&mut self, node: usize, outside: Vec<Real>) -> Result<(), Obstacle> {
        let (factors, at) = (self.course.factors, self.course.order[node]);
        let (asked, total) = (&self.asked[&at], self.solution.total);
        let dimension = &factors.dimensions[factors.scopes[at as usize][0].0 as usize];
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
