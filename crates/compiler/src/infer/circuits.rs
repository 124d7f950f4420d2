//! Answers an inquiry from the circuit that an engine has just made.

use stablec_core::{Node, Real, Var};

use crate::maps::{LitMap, VarMap};
use crate::problem::{Inquiry, Solution};
use crate::race::Outcome;

/// `inquiry` is over the outputs. Of one that has a root of its own, only the positive literal is asked.
pub(super) fn evaluate(outcome: Outcome, inquiry: &Inquiry) -> Solution {
    let Outcome { circuit, roots, stats } = outcome;
    let mut weights = inquiry.weights.clone();
    weights.resize(circuit.var_count(), Real::ONE);
    // The selectors of a group are equally likely, and an output is false under all but its own.
    let first_selector = circuit.var_count() - roots.len();
    let is_of_selectors =
        |group: &&[Var]| group.first().is_some_and(|var| var.index() >= first_selector);
    let mut rivals = VarMap::new(circuit.var_count(), Real::ONE);
    for group in circuit.groups().iter().filter(is_of_selectors) {
        let count = Real::from(group.len() as f64);
        for selector in group {
            weights[selector.positive()] = Real::ONE / count;
            roots[selector.index() - first_selector]
                .1
                .iter()
                .for_each(|&output| rivals[output] = count);
        }
    }

    let mut values: Vec<Real> = Vec::with_capacity(circuit.node_count());
    for node in circuit.nodes() {
        values.push(match node {
            Node::Literal(lit) => weights[lit],
            Node::And(children) => children.iter().map(|child| values[child.index()]).product(),
            Node::Or(_, children) => children.iter().map(|child| values[child.index()]).sum(),
        });
    }
    let total = values[circuit.root().index()];

    // The flow of a node is the weight of the models that go through it.
    let mut masses = LitMap::new(circuit.var_count(), Real::ZERO);
    let mut flows = vec![Real::ZERO; if inquiry.asked.is_empty() { 0 } else { values.len() }];
    flows.get_mut(circuit.root().index()).into_iter().for_each(|flow| *flow = total);
    for (at, node) in circuit.nodes().enumerate().take(flows.len()).rev() {
        let flow = flows[at];
        match node {
            _ if flow == Real::ZERO => {}
            Node::Literal(lit) => masses[lit] = masses[lit] + flow,
            Node::And(children) => {
                children
                    .iter()
                    .for_each(|child| flows[child.index()] = flows[child.index()] + flow);
            }
            Node::Or(_, children) => {
                let outside = flow / values[at];
                for child in children.iter().map(|child| child.index()) {
                    flows[child] = flows[child] + outside * values[child];
                }
            }
        }
    }
    let probabilities = inquiry.asked.iter().map(|&lit| match masses[lit] {
        Real::ZERO => Real::ZERO,
        mass => rivals[lit.var()] * mass / (mass + masses[!lit]),
    });
    Solution { total, probabilities: probabilities.collect(), engine: stats.engine }
}
