//! The most probable values of some variables, with all others summed out.
//!
//! The variables are given values in the order in which they enter the circuit from below. A node's
//! *stage* is the last of them that it mentions, so after `k` values the nodes up to stage `k` are
//! settled. All that the rest of the circuit sees of them is the *cut*: those that a later node reads.
//! Two things drop a partial assignment:
//!
//! - *Dominance.* The circuit is monotone, so one whose cut is nowhere above another's cannot win.
//!   This makes chains and independent parts easy.
//! - *A bound.* Where the cases of a disjunction disagree on those variables, only one can count, so
//!   the unsettled nodes take a maximum. This is exact if the circuit decides them first.
//!
//! The search is a beam, which is widened until it has dropped nothing for lack of room.

use std::cmp::{Ordering, Reverse};
use std::ops::{ControlFlow, Range};

use stablec_core::{Circuit, Lists, Lit, Node, NodeId, Var};

use crate::{Error, Evaluator, Real, Weights};

/// A bound that passes the best weight by less than this share may do so by rounding alone.
const ROUNDING: f64 = 1e-12;
/// Each beam is this much wider than the last, so that all before the last cost a fraction of it.
const WIDENING: usize = 8;

impl Evaluator {
    /// Values for these distinct variables whose models weigh most, to twelve digits, among those that
    /// agree with the evidence.
    ///
    /// It may take exponential time. `watch` is often told the bytes in use, and can end it.
    pub fn marginal_map<B>(
        &mut self,
        weights: &Weights<Real>,
        vars: &[Var],
        mut watch: impl FnMut(usize) -> ControlFlow<B>,
    ) -> Result<ControlFlow<B, Vec<bool>>, Error> {
        if let Some(lit) = self.literals().find(|&lit| weights.effective(lit) < Real::ZERO) {
            return Err(Error::NegativeWeight(lit));
        }
        self.cover_for(weights, vars.iter().copied());
        let mut stages = Stages::new(&self.working, weights, vars);
        let bound = stages.bound(0);
        if bound == Real::ZERO {
            return Err(Error::Impossible);
        }
        let values = stages.descend();
        let mut best = (stages.weigh(&values), values);
        let mut width = 1;
        while improves(bound, best.0) {
            match stages.beam(width, &mut best, &mut watch) {
                ControlFlow::Break(reason) => return Ok(ControlFlow::Break(reason)),
                ControlFlow::Continue(true) => break,
                ControlFlow::Continue(false) => width *= WIDENING,
            }
        }
        let value = |var: &Var| best.1[stages.stage_of[var.index()] as usize - 1];
        Ok(ControlFlow::Continue(vars.iter().map(value).collect()))
    }
}

fn improves(bound: Real, best: Real) -> bool {
    bound > best * Real::from(1.0 + ROUNDING)
}

fn descending(a: Real, b: Real) -> Ordering {
    b.partial_cmp(&a).unwrap_or(Ordering::Equal)
}

enum Gate {
    Leaf(Lit),
    Product,
    /// The greatest of several sums.
    Cases,
}

/// In a list of children, this ends one sum and starts a case that excludes it.
const NEXT_CASE: u32 = u32::MAX;

/// A circuit with its nodes sorted by stage.
struct Stages<'a> {
    weights: &'a Weights<Real>,
    /// For each variable, its stage from 1 on, or 0 if it is summed out.
    stage_of: Vec<u32>,
    gates: Vec<Gate>,
    children: Lists<u32>,
    /// For each stage, and one beyond: its first node.
    starts: Vec<usize>,
    /// For each node, the last stage that reads it.
    last_use: Vec<u32>,
    values: Vec<Real>,
}

/// A partial assignment.
struct State {
    values: Vec<bool>,
    cut: Vec<Real>,
    /// What it is sorted by.
    merit: Real,
}

impl<'a> Stages<'a> {
    fn new(circuit: &Circuit, weights: &'a Weights<Real>, vars: &[Var]) -> Self {
        let stage_of = entry_order(circuit, vars);
        // With its stage, the literals that each node implies: for either sign, a bit for each of the
        // stages before its own.
        let mut implied: Vec<(u32, [u128; 2])> = Vec::with_capacity(circuit.node_count());
        let mut cases = Lists::new();
        // Where nothing is summed out, any two cases disagree on the variables, plainly or not.
        let is_summed = |var: Var| {
            stage_of[var.index()] == 0
                && !weights.excludes(var.positive())
                && !weights.excludes(var.negative())
        };
        let has_sum = circuit.fold_nodes(|node, has_sum: &[bool]| match node {
            Node::Literal(lit) => is_summed(lit.var()),
            Node::And(children) | Node::Or(_, children) => {
                children.iter().any(|child| has_sum[child.index()])
            }
        });
        for (id, node) in circuit.nodes().enumerate() {
            let children = circuit.children(NodeId::from_index(id));
            let stage = children.iter().map(|child| implied[child.index()].0).max().unwrap_or(0);
            let of = |child: &NodeId| {
                let (own, masks) = implied[child.index()];
                masks.map(|mask| mask.checked_shl(stage - own).unwrap_or(0))
            };
            let mut own: Vec<u32> = children.iter().map(|child| child.index() as u32).collect();
            let entry = match node {
                Node::Literal(lit) => {
                    let stage = stage_of[lit.var().index()];
                    (
                        stage,
                        [false, true]
                            .map(|sign| u128::from(stage > 0 && sign == lit.is_positive())),
                    )
                }
                Node::And(_) => {
                    (stage, children.iter().map(of).fold([0; 2], |a, b| [a[0] | b[0], a[1] | b[1]]))
                }
                Node::Or(..) => {
                    let settled =
                        children.iter().map(of).fold(!0, |all, [no, yes]| all & (no | yes));
                    let case = |&child: &u32| of(&NodeId::from_index(child as usize))[1] & settled;
                    own.sort_by_key(case);
                    own = own
                        .chunk_by(|a, b| has_sum[id] && case(a) == case(b))
                        .collect::<Vec<_>>()
                        .join(&NEXT_CASE);
                    (
                        stage,
                        children
                            .iter()
                            .map(of)
                            .reduce(|a, b| [a[0] & b[0], a[1] & b[1]])
                            .unwrap_or([0; 2]),
                    )
                }
            };
            implied.push(entry);
            cases.push(own);
        }

        let stage = |id: usize| implied[id].0;
        let mut order: Vec<usize> = (0..circuit.node_count()).collect();
        let root = order.len() - 1;
        // A node that the root does not reach may be of a later stage.
        order.retain(|&id| stage(id) <= stage(root));
        order.sort_by_key(|&id| stage(id));
        let (mut moved, mut last_use) = (vec![0; circuit.node_count()], vec![0; order.len()]);
        (0..).zip(&order).for_each(|(new, &old)| moved[old] = new);
        for &id in &order {
            for child in circuit.children(NodeId::from_index(id)) {
                last_use[moved[child.index()] as usize] = stage(id);
            }
        }
        last_use[order.len() - 1] = u32::MAX;
        let gate = |&id: &usize| match circuit.node(NodeId::from_index(id)) {
            Node::Literal(lit) => Gate::Leaf(lit),
            Node::And(_) => Gate::Product,
            Node::Or(..) => Gate::Cases,
        };
        let child = |&child: &u32| if child == NEXT_CASE { child } else { moved[child as usize] };
        Self {
            weights,
            gates: order.iter().map(gate).collect(),
            children: order.iter().map(|&id| cases[id].iter().map(child)).collect(),
            starts: (0..vars.len() as u32 + 2)
                .map(|next| order.partition_point(|&id| stage(id) < next))
                .collect(),
            last_use,
            values: vec![Real::ZERO; order.len()],
            stage_of,
        }
    }

    fn nodes(&self, stage: usize) -> Range<usize> {
        self.starts[stage]..self.starts[stage + 1]
    }

    /// Evaluates some nodes, whose leaves count only with this sign if one is given.
    fn evaluate(&mut self, nodes: Range<usize>, sign: Option<bool>) {
        for node in nodes {
            let (children, values) = (self.children[node].iter(), &self.values);
            self.values[node] = match self.gates[node] {
                Gate::Leaf(lit) if sign == Some(!lit.is_positive()) => Real::ZERO,
                Gate::Leaf(lit) => self.weights.effective(lit),
                Gate::Product => {
                    children.fold(Real::ONE, |product, &child| product * values[child as usize])
                }
                Gate::Cases => {
                    let (mut most, mut sum) = (Real::ZERO, Real::ZERO);
                    for &child in children {
                        sum = if child == NEXT_CASE {
                            Real::ZERO
                        } else {
                            sum + values[child as usize]
                        };
                        most = if sum > most { sum } else { most };
                    }
                    most
                }
            };
        }
    }

    /// A bound on the weight, given the nodes before this stage.
    fn bound(&mut self, stage: usize) -> Real {
        self.evaluate(self.starts[stage]..self.values.len(), None);
        self.values[self.values.len() - 1]
    }

    fn weigh(&mut self, values: &[bool]) -> Real {
        (1..).zip(values).for_each(|(stage, &value)| self.evaluate(self.nodes(stage), Some(value)));
        self.values[self.values.len() - 1]
    }

    /// The values in a model that the bound leads to. They are the best if the bound is exact.
    fn descend(&self) -> Vec<bool> {
        let mut values = vec![false; self.starts.len() - 2];
        let weight = |child: &u32| self.values[*child as usize];
        let sum = |case: &[u32]| case.iter().map(weight).fold(Real::ZERO, |sum, term| sum + term);
        let mut stack = vec![self.values.len() as u32 - 1];
        while let Some(node) = stack.pop() {
            let children = &self.children[node as usize];
            match self.gates[node as usize] {
                _ if (node as usize) < self.starts[1] => {}
                Gate::Leaf(lit) => {
                    values[self.stage_of[lit.var().index()] as usize - 1] = lit.is_positive()
                }
                Gate::Product => stack.extend(children),
                Gate::Cases => {
                    let cases = children.split(|&child| child == NEXT_CASE);
                    let case = cases.min_by(|a, b| descending(sum(a), sum(b))).unwrap_or_default();
                    stack.extend(case.iter().min_by(|a, b| descending(weight(a), weight(b))));
                }
            }
        }
        values
    }

    /// Improves on `best` if it can, and tells whether the width was enough to prove it the best.
    fn beam<B>(
        &mut self,
        width: usize,
        best: &mut (Real, Vec<bool>),
        watch: &mut impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B, bool> {
        let mut states = vec![State { values: Vec::new(), cut: Vec::new(), merit: Real::ZERO }];
        let (mut cut, mut is_whole) = (Vec::<usize>::new(), true);
        for stage in 1..self.starts.len() - 1 {
            let still_read = |&node: &usize| self.last_use[node] as usize > stage;
            let next: Vec<usize> =
                cut.iter().copied().chain(self.nodes(stage)).filter(still_read).collect();
            let bytes =
                states.len() * (size_of::<Real>() * (cut.len() + 2 * next.len()) + 3 * stage);
            let mut successors = Vec::with_capacity(2 * states.len());
            for state in states {
                watch(bytes)?;
                self.restore(&cut, &state);
                for value in [false, true] {
                    self.evaluate(self.nodes(stage), Some(value));
                    let cut: Vec<Real> = next.iter().map(|&node| self.values[node]).collect();
                    let merit = cut.iter().fold(Real::ZERO, |sum, &term| sum + term);
                    successors.push(State {
                        values: [&state.values[..], &[value]].concat(),
                        cut,
                        merit,
                    });
                }
            }
            // A state that dominates another has the greater sum. Comparing stops once it would cost
            // more than the bound that it may save.
            successors.sort_by(|a, b| descending(a.merit, b.merit));
            let patience = self.children.items_of(self.starts[stage]..self.values.len()).len();
            (states, cut) = (Vec::new(), next);
            for mut state in successors {
                watch(bytes)?;
                let dominates =
                    |other: &State| other.cut.iter().zip(&state.cut).all(|(a, b)| a >= b);
                if !states.iter().take(patience).any(dominates) {
                    self.restore(&cut, &state);
                    state.merit = self.bound(stage + 1);
                    states.extend(improves(state.merit, best.0).then_some(state));
                }
            }
            states.sort_by(|a, b| descending(a.merit, b.merit));
            is_whole &= states.len() <= width;
            states.truncate(width);
        }
        if let Some(state) = states.into_iter().next() {
            *best = (state.merit, state.values);
        }
        ControlFlow::Continue(is_whole)
    }

    fn restore(&mut self, cut: &[usize], state: &State) {
        cut.iter().zip(&state.cut).for_each(|(&node, &value)| self.values[node] = value);
    }
}

/// Numbers the variables from 1, as a walk meets them that takes the tallest child first. So what a
/// node decides comes after all that lies below it. The other variables get 0.
fn entry_order(circuit: &Circuit, vars: &[Var]) -> Vec<u32> {
    let heights = circuit.fold_nodes(|node, heights: &[u32]| match node {
        Node::Literal(_) => 0,
        Node::And(children) | Node::Or(_, children) => {
            1 + children.iter().map(|child| heights[child.index()]).max().unwrap_or(0)
        }
    });
    let (mut is_seen, mut stack) = (vec![false; circuit.node_count()], vec![circuit.root()]);
    let mut met = Vec::new();
    while let Some(id) = stack.pop() {
        if std::mem::replace(&mut is_seen[id.index()], true) {
            continue;
        }
        if let Node::Literal(lit) = circuit.node(id) {
            met.push(lit.var());
        }
        let start = stack.len();
        stack.extend(circuit.children(id));
        stack[start..].sort_by_key(|child| (heights[child.index()], Reverse(*child)));
    }
    let (mut stage_of, mut count) = (vec![0; circuit.var_count()], 0);
    vars.iter().for_each(|var| stage_of[var.index()] = u32::MAX);
    for var in met.iter().chain(vars) {
        if stage_of[var.index()] == u32::MAX {
            count += 1;
            stage_of[var.index()] = count;
        }
    }
    stage_of
}
