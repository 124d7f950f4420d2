//! A sweep along a line that keeps only its heaviest states, and so bounds the weight of the models.
//!
//! The weights of each choice sum to 1, so a state weighs as much as all its continuations together.
//! The worlds of a state that is dropped may or may not be models.

use stablec_core::{Circuit, CircuitBuilder, Lists, Lit, Node, NodeId, Real, Var};

use super::closure::close;
use super::plan::Plan;
use super::states::{Equation, Head};
use super::step::{Rules, System};
use crate::bdd::Diagrams;
use crate::numbering::Numbering;
use crate::problem::Problem;
use crate::tuning::equations::{LEAST_GARBAGE, LONGEST_CLOSURE, LONGEST_TRANSITION};
use crate::tuning::estimate::BEAM_SLICE;

/// Where a transition leads, if not to a state.
const REFUTED: u32 = u32::MAX;
const DROPPED: u32 = u32::MAX - 1;

/// The weights of all worlds, in three parts.
#[derive(Default)]
pub(crate) struct Swept {
    pub models: Real,
    pub refuted: Real,
    pub dropped: Real,
    /// It bounds the number of roundings that any term went through.
    pub operations: f64,
    /// For each step its outcomes, and where each state goes under each, if that was to be recorded.
    layers: Vec<(Vec<Option<Lit>>, Vec<u32>)>,
}

/// `problem` is stratified, and no atom is among its outputs. `goes_on` is told the bytes that are held.
pub(crate) fn beam(
    problem: &Problem,
    order: Vec<Var>,
    weight: impl Fn(Lit) -> Real,
    width: usize,
    is_recorded: bool,
    mut goes_on: impl FnMut(usize) -> bool,
) -> Option<Swept> {
    let plan = Plan::line(problem, &order);
    let (levels, has_loops) = (&plan.levels, problem.has_loops());
    let (mut diagrams, mut system) = (Diagrams::new(), System::new(problem, levels));
    let (mut states, mut masses): (Lists<Equation>, _) =
        ([[]].into_iter().collect(), vec![Real::ONE]);
    let (mut swept, mut heads, mut state) = (Swept::default(), Vec::new(), Vec::new());
    let (mut recorded_bytes, mut next_report) = (0, 0);
    for step in &plan.steps {
        diagrams.limit = diagrams.work + LONGEST_TRANSITION;
        let rules = Rules::new(problem, &plan, step, &mut diagrams).ok()?;
        let (first, gone) = (step.positions.start, 0..step.positions.end);
        let outcomes: Vec<Option<Lit>> = match step.branches {
            true => {
                (0..levels.outcome_count(first)).map(|at| Some(levels.outcome(first, at))).collect()
            }
            false => vec![None],
        };
        let taken_in = plan.factors.items_of(step.positions.clone()).iter();
        heads.extend(
            taken_in.filter_map(|factor| Some(Head::from_index(levels.position(factor.head?)))),
        );
        heads.retain(|&head| has_loops && head.index() >= gone.end);
        heads.sort_unstable();
        heads.dedup();
        let is_complete = |head: &Head| plan.derived_at[head.index()].lies_in(&gone);
        let completed: Vec<Head> = heads.iter().copied().filter(is_complete).collect();
        let is_closed = has_loops && heads.len() <= LONGEST_CLOSURE;

        let (mut next, mut sums, mut targets) = (Numbering::new(), Vec::new(), Vec::new());
        for (before, &mass) in states.iter().zip(&masses) {
            for (at, outcome) in (0..).zip(&outcomes) {
                if diagrams.work >= next_report {
                    next_report = diagrams.work + BEAM_SLICE;
                    let bytes = 3 * next.bytes() + diagrams.bytes() + recorded_bytes;
                    (goes_on(bytes) && !diagrams.is_full()).then_some(())?;
                }
                diagrams.limit = diagrams.work + LONGEST_TRANSITION;
                let is_alive =
                    system.advance(before, &rules, at, &mut diagrams, &mut state).ok()?
                        && (!is_closed
                            || close(&plan, &gone, &completed, &mut state, &mut diagrams).ok()?);
                let target = if is_alive { next.number(&state) } else { REFUTED };
                sums.resize(next.lists.len(), Real::ZERO);
                let sum = sums.get_mut(target as usize).unwrap_or(&mut swept.refuted);
                *sum = *sum + outcome.map_or(mass, |lit| mass * weight(lit));
                targets.push(target);
                diagrams.work += 1;
            }
        }
        swept.operations += 2.0 * targets.len() as f64 + 1.0;

        let mut kept: Vec<usize> = (0..sums.len()).collect();
        if kept.len() > width {
            let heavier = |a: &usize, b: &usize| {
                sums[*b].partial_cmp(&sums[*a]).expect("weights are numbers")
            };
            kept.select_nth_unstable_by(width, heavier);
            swept.dropped = swept.dropped + kept.drain(width..).map(|state| sums[state]).sum();
        }
        masses = kept.iter().map(|&state| sums[state]).collect();
        states = kept.iter().map(|&state| next.lists[state].iter().copied()).collect();
        if is_recorded {
            let mut places = vec![DROPPED; sums.len()];
            (0..).zip(&kept).for_each(|(place, &state)| places[state] = place);
            targets
                .iter_mut()
                .filter(|target| **target != REFUTED)
                .for_each(|target| *target = places[*target as usize]);
            recorded_bytes += size_of_val(&targets[..]);
            swept.layers.push((outcomes, targets));
        }
        if diagrams.is_due_for_collection(LEAST_GARBAGE) {
            let moved = diagrams.collect(states.items().iter().map(|equation| equation.function));
            let move_one = |own: &Equation| Equation { function: moved.of(own.function), ..*own };
            states = states.iter().map(|state| state.iter().map(move_one)).collect();
        }
    }
    swept.models = masses.into_iter().sum();
    Some(swept)
}

impl Swept {
    /// The number of transitions that were recorded.
    pub(crate) fn transitions(&self) -> usize {
        self.layers.iter().map(|(_, targets)| targets.len()).sum()
    }

    /// The worlds that were not refuted, if the sweep was recorded.
    pub(crate) fn unrefuted(&self, var_count: usize) -> Circuit {
        let mut builder = CircuitBuilder::new();
        let open = builder.push(Node::And(&[]));
        let mut below: Vec<NodeId> = Vec::new();
        for (outcomes, targets) in self.layers.iter().rev() {
            let leaf = |outcome: &Option<Lit>| {
                outcome.map_or(open, |lit| builder.push(Node::Literal(lit)))
            };
            let leaves: Vec<NodeId> = outcomes.iter().map(leaf).collect();
            let node = |targets: &[u32]| {
                let onward = |target: u32| below.get(target as usize).copied().unwrap_or(open);
                if targets.iter().all(|&target| target == targets[0] && target != REFUTED) {
                    return onward(targets[0]);
                }
                let cases = leaves.iter().zip(targets).filter(|&(_, &target)| target != REFUTED);
                let cases: Vec<NodeId> = cases
                    .map(|(&leaf, &target)| builder.push(Node::And(&[leaf, onward(target)])))
                    .collect();
                builder.push(Node::Or(None, &cases))
            };
            below = targets.chunks(outcomes.len()).map(node).collect();
        }
        builder.finish_at(below.first().copied().unwrap_or(open), var_count)
    }
}
