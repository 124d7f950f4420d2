//! Recording a tape: the usual passes over a circuit, in a semiring that writes down what it is asked.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use stablec_core::{Circuit, Lit, Var};

use super::{ONE, Slot, Step, Tape, ZERO};
use crate::traversal::{Need, Traversal};
use crate::{Evaluator, Real, Semiring, Weights};

/// What the inputs of a tape are.
#[derive(Clone, Copy, Debug)]
pub struct Variation<'a> {
    /// How many inputs are weights. They come first.
    pub weight_count: usize,
    /// The literals whose weight is an input, each with that input. Several may share one. A choice
    /// whose weights sum to 1 at the recording must always do so.
    pub weighed: &'a [(Lit, usize)],
    /// The variables that a row may observe. Two further inputs for each, which are 1 or 0, say
    /// whether its positive and its negative literal are allowed.
    pub observable: &'a [Var],
}

impl Tape {
    /// A tape with an output for each condition: the total weight of the models that have all of
    /// its literals and agree with the evidence of `base`.
    pub fn record(
        circuit: Arc<Circuit>,
        base: &Weights<Real>,
        variation: Variation<'_>,
        conditions: &[Vec<Lit>],
    ) -> Self {
        let Variation { weight_count, weighed, observable } = variation;
        let mut evaluator = Evaluator::new(circuit);
        let excluded = base.literals().filter(|&lit| base.excludes(lit));
        let asked: Vec<Var> =
            conditions.iter().flatten().copied().chain(excluded).map(Lit::var).collect();
        evaluator.cover_for(base, asked.iter().chain(observable).copied());
        let circuit = &evaluator.working;

        let inputs = weight_count + 2 * observable.len();
        let recorder = RefCell::new(Recorder {
            nodes: (0..inputs).map(Node::Input).collect(),
            ..Recorder::default()
        });
        let input = |input: usize| Traced::Node(&recorder, input as u32);
        let mut weights: Vec<_> =
            base.literals().map(|lit| Traced::Constant(base.effective(lit))).collect();
        for &(lit, weight) in weighed.iter().filter(|&&(lit, _)| !base.excludes(lit)) {
            weights[lit.code()] = input(weight);
        }
        let literals = observable.iter().flat_map(|var| [var.positive(), var.negative()]);
        for (lit, allowed) in literals.zip(weight_count..) {
            weights[lit.code()] = weights[lit.code()].times(&input(allowed));
        }

        // One pass down weighs all single literals. For just one, it is cheaper to rule out its opposite.
        let singles = conditions.iter().filter(|condition| condition.len() == 1).count();
        let mut whole = Traversal::with_weights(weights.iter().copied());
        if singles > 1 {
            whole.run(circuit, Need::Derivatives);
        }
        let output = |condition: &Vec<Lit>| match condition[..] {
            [lit] if singles > 1 => weights[lit.code()].times(&whole.derivatives[lit.code()]),
            _ => {
                let mut within = Traversal::with_weights(weights.iter().copied());
                condition.iter().for_each(|&lit| within.weights[(!lit).code()] = Traced::zero());
                within.up(circuit)
            }
        };
        let outputs: Vec<u32> =
            conditions.iter().map(output).map(|value| value.node(&recorder)).collect();
        recorder.borrow().finish(inputs, &outputs)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Input(usize),
    /// A position among the recorder's constants.
    Constant(usize),
    Sum(u32, u32),
    Product(u32, u32),
}

/// The arithmetic so far, operands first, with nothing in it twice.
#[derive(Default)]
struct Recorder {
    nodes: Vec<Node>,
    known: FxHashMap<Node, u32>,
    constants: Vec<Real>,
    /// The positions of the constants that are doubles, by their bits.
    doubles: FxHashMap<u64, usize>,
}

impl Recorder {
    fn add(&mut self, node: Node) -> u32 {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        })
    }

    fn constant(&mut self, value: Real) -> u32 {
        let fresh = self.constants.len();
        let known = |double: f64| *self.doubles.entry(double.to_bits()).or_insert(fresh);
        let position = value.to_f64_exactly().map_or(fresh, known);
        self.constants.extend((position == fresh).then_some(value));
        self.add(Node::Constant(position))
    }

    /// How many of the outputs, and of the nodes that they need, use each node.
    fn uses(&self, outputs: &[u32]) -> Vec<u32> {
        let mut uses = vec![0; self.nodes.len()];
        outputs.iter().for_each(|&output| uses[output as usize] += 1);
        for (at, node) in self.nodes.iter().enumerate().rev() {
            if let (Node::Sum(left, right) | Node::Product(left, right), 1..) = (*node, uses[at]) {
                uses[left as usize] += 1;
                uses[right as usize] += 1;
            }
        }
        uses
    }

    fn finish(&self, inputs: usize, outputs: &[u32]) -> Tape {
        let mut uses = self.uses(outputs);
        // A product that only one sum uses becomes a part of that sum's step, and needs no slot.
        for (at, node) in self.nodes.iter().enumerate() {
            if let (Node::Sum(left, right), 1..) = (*node, uses[at]) {
                let is_private = |&operand: &usize| {
                    uses[operand] == 1 && matches!(self.nodes[operand], Node::Product(..))
                };
                if let Some(product) = [right as usize, left as usize].into_iter().find(is_private)
                {
                    uses[product] = 0;
                }
            }
        }
        let live = || self.nodes.iter().enumerate().filter(|&(at, _)| uses[at] > 0);
        let (mut slots, mut constants) =
            (vec![ZERO; self.nodes.len()], vec![Real::ZERO, Real::ONE]);
        for (at, node) in live() {
            if let Node::Constant(position) = *node {
                slots[at] = constants.len() as Slot;
                constants.push(self.constants[position]);
            }
        }
        let mut steps = Vec::new();
        for (at, node) in live() {
            let slot = |node: u32| slots[node as usize];
            let absorbed =
                |node: u32, other: u32| match (self.nodes[node as usize], uses[node as usize]) {
                    (Node::Product(left, right), 0) => Some((slot(left), slot(right), slot(other))),
                    _ => None,
                };
            let (left, right, addend) = match *node {
                Node::Constant(..) => continue,
                Node::Input(input) => {
                    slots[at] = (constants.len() + input) as Slot;
                    continue;
                }
                Node::Product(left, right) => (slot(left), slot(right), ZERO),
                Node::Sum(left, right) => absorbed(left, right)
                    .or(absorbed(right, left))
                    .unwrap_or((slot(left), ONE, slot(right))),
            };
            slots[at] = (constants.len() + inputs + steps.len()) as Slot;
            steps.push(Step { left, right, addend });
        }
        let outputs = outputs.iter().map(|&output| slots[output as usize]).collect();
        Tape { constants, inputs, steps, outputs }
    }
}

/// A number that is known, or the node that will compute it.
#[derive(Clone, Copy)]
enum Traced<'a> {
    Constant(Real),
    Node(&'a RefCell<Recorder>, u32),
}

impl<'a> Traced<'a> {
    fn node(self, recorder: &RefCell<Recorder>) -> u32 {
        match self {
            Self::Constant(value) => recorder.borrow_mut().constant(value),
            Self::Node(_, node) => node,
        }
    }

    fn is(self, value: Real) -> bool {
        matches!(self, Self::Constant(own) if own == value)
    }

    /// Applies a commutative operation, at once if both operands are known.
    fn combine(
        self,
        other: Self,
        neutral: Real,
        now: fn(Real, Real) -> Real,
        later: fn(u32, u32) -> Node,
    ) -> Self {
        match (self, other) {
            (Self::Constant(left), Self::Constant(right)) => Self::Constant(now(left, right)),
            _ if self.is(neutral) => other,
            _ if other.is(neutral) => self,
            (Self::Node(recorder, _), _) | (_, Self::Node(recorder, _)) => {
                let (left, right) = (self.node(recorder), other.node(recorder));
                Self::Node(
                    recorder,
                    recorder.borrow_mut().add(later(left.min(right), left.max(right))),
                )
            }
        }
    }
}

impl Semiring for Traced<'_> {
    fn zero() -> Self {
        Self::Constant(Real::ZERO)
    }

    fn one() -> Self {
        Self::Constant(Real::ONE)
    }

    fn plus(&self, other: &Self) -> Self {
        self.combine(*other, Real::ZERO, |left, right| left + right, Node::Sum)
    }

    fn times(&self, other: &Self) -> Self {
        if self.is(Real::ZERO) || other.is(Real::ZERO) {
            return Self::zero();
        }
        self.combine(*other, Real::ONE, |left, right| left * right, Node::Product)
    }
}
