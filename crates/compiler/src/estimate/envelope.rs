//! Draws worlds from a set that holds all in which a rare event happens, and not many more.
//!
//! A bound has settled that the event happens nowhere else. Each world that is drawn weighs the
//! probability of the set, so the weights cannot vary, and cannot mislead.

use std::collections::BinaryHeap;

use stablec_core::{Circuit, Lists, Lit, Node, NodeId, Real};

use super::batch::Batch;
use super::model::Model;
use crate::lanes::Coin;
use crate::tuning::worlds::WORDS;

#[derive(Clone, Copy)]
enum Kind {
    /// An outcome, or a literal that says nothing about the choices.
    Leaf(Option<Lit>),
    And,
    Or,
}

pub(super) struct Envelope {
    /// The probability of the set.
    pub mass: Real,
    kinds: Vec<Kind>,
    /// The children that have any weight. Below a disjunction, each has the probability that it is
    /// taken if no earlier one is.
    children: Lists<(u32, Coin)>,
}

impl Envelope {
    /// The set is the models of `circuit`, and `original` gives the model's literal for one of a choice.
    pub(super) fn new(
        model: &Model,
        circuit: &Circuit,
        original: impl Fn(Lit) -> Option<Lit>,
    ) -> Self {
        let is_outcome = |lit: &Lit| lit.is_positive() || model.problem.group(lit.var()).is_empty();
        let (mut kinds, mut children, mut edges) = (Vec::new(), Lists::new(), Vec::new());
        let masses = circuit.fold_nodes(|node, masses: &[Real]| {
            let mass = |child: &NodeId| masses[child.index()];
            let (kind, mass) = match node {
                Node::Literal(lit) => {
                    let outcome = original(lit).filter(is_outcome);
                    (Kind::Leaf(outcome), outcome.map_or(Real::ONE, |own| model.weights[own]))
                }
                Node::And(factors) => {
                    edges.extend(
                        factors.iter().map(|child| (child.index() as u32, Coin::default())),
                    );
                    (Kind::And, factors.iter().map(mass).product())
                }
                Node::Or(_, cases) => {
                    let mut rest = Real::ZERO;
                    for case in cases.iter().filter(|case| mass(case) != Real::ZERO) {
                        rest = rest + mass(case);
                        edges.push((case.index() as u32, Coin::new((mass(case) / rest).to_f64())));
                    }
                    (Kind::Or, rest)
                }
            };
            kinds.push(kind);
            children.push(edges.drain(..).rev());
            mass
        });
        Self { mass: masses[circuit.root().index()], kinds, children }
    }

    pub(super) fn bytes(&self) -> usize {
        2 * size_of_val(&self.kinds[..]) + size_of_val(self.children.items())
    }

    /// Fixes the choices that the set depends on. Worlds that reach the same node go on together.
    pub(super) fn draw(&self, batch: &mut Batch<'_>) {
        let mut heap = BinaryHeap::new();
        for word in 0..WORDS {
            let enter =
                |heap: &mut BinaryHeap<_>, batch: &mut Batch<'_>, node: u32, worlds| match self
                    .kinds[node as usize]
                {
                    _ if worlds == 0 => {}
                    Kind::Leaf(outcome) => {
                        outcome.into_iter().for_each(|own| batch.take(own, word, worlds))
                    }
                    _ => heap.push((node, worlds)),
                };
            enter(&mut heap, batch, self.kinds.len() as u32 - 1, u64::MAX);
            while let Some((node, mut worlds)) = heap.pop() {
                while let Some(&(_, more)) = heap.peek().filter(|&&(next, _)| next == node) {
                    worlds |= more;
                    heap.pop();
                }
                let children = &self.children[node as usize];
                for (at, &(child, coin)) in children.iter().enumerate() {
                    let mut taken = worlds;
                    if matches!(self.kinds[node as usize], Kind::Or) && at + 1 < children.len() {
                        [taken] = coin.toss([worlds], &mut batch.rng);
                        worlds ^= taken;
                    }
                    enter(&mut heap, batch, child, taken);
                }
            }
        }
    }
}
