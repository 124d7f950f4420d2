//! Random d-DNNFs and their models by brute force, for the tests of every crate that takes circuits.
#![allow(dead_code, reason = "each test uses a part")]

use std::collections::{BTreeSet, HashMap};

use rand::SeedableRng;
use rand::prelude::*;
pub(crate) use rand_xoshiro::Xoshiro256PlusPlus as Random;
use stablec_core::{Circuit, CircuitBuilder, Lists, Lit, Node, NodeId, Var};

pub(crate) fn vars(count: usize) -> impl Iterator<Item = Var> + Clone {
    (0..count).map(Var::from_index)
}

pub(crate) fn literals(var_count: usize) -> Vec<Lit> {
    (0..2 * var_count).map(Lit::from_code).collect()
}

pub(crate) fn holds(lit: Lit, model: &[bool]) -> bool {
    model[lit.var().index()] == lit.is_positive()
}

/// A d-DNNF with groups, gaps, shared nodes, repeated leaves, constants and any fan-in.
pub(crate) fn random_circuit(seed: u64, max_vars: usize) -> (Circuit, Random) {
    let mut random = Random::seed_from_u64(seed);
    let var_count = random.random_range(0..=max_vars);
    let mut left: Vec<Var> = vars(var_count).collect();
    left.shuffle(&mut random);
    let (mut choices, mut groups) = (Vec::new(), Lists::new());
    while let Some(var) = left.pop() {
        if seed % 2 == 1 && random.random_bool(0.3) {
            let others = random.random_range(0..=left.len().min(3));
            let group: Vec<Var> = left.drain(..others).chain([var]).collect();
            let outcome = |chosen: &Var| group.iter().map(|var| var.lit(var == chosen)).collect();
            choices.push(group.iter().map(outcome).collect());
            groups.push(group);
        } else {
            choices.push(vec![vec![var.positive()], vec![var.negative()]]);
        }
    }
    let mut generator =
        Generator { random, choices, builder: CircuitBuilder::new(), known: HashMap::new() };
    let root = generator.node(0, generator.choices.len());
    (generator.builder.finish_at(root, var_count).with_groups(groups), generator.random)
}

struct Generator {
    random: Random,
    /// The literals of each outcome of each choice.
    choices: Vec<Vec<Vec<Lit>>>,
    builder: CircuitBuilder,
    known: HashMap<(usize, usize), Vec<NodeId>>,
}

impl Generator {
    /// A node over some of the choices `start..end`.
    fn node(&mut self, start: usize, end: usize) -> NodeId {
        let known = self.known.entry((start, end)).or_default();
        if known.len() > self.random.random_range(0..3) {
            return *known.choose(&mut self.random).unwrap();
        }
        let node = match self.random.random_range(0..100) {
            0 => self.builder.push(Node::Or(None, &[])),
            _ if start == end => self.builder.push(Node::And(&[])),
            1..12 => self.node(start + 1, end),
            12..20 => self.node(start, end - 1),
            20..45 if end - start > 1 => {
                let mut cuts = [0; 2].map(|_| self.random.random_range(start + 1..end));
                cuts.sort();
                let parts = [(start, cuts[0]), (cuts[0], cuts[1]), (cuts[1], end)];
                let children = parts.map(|(start, end)| self.node(start, end));
                self.builder.push(Node::And(&children))
            }
            _ => self.decision(start, end),
        };
        self.known.entry((start, end)).or_default().push(node);
        node
    }

    fn decision(&mut self, start: usize, end: usize) -> NodeId {
        let outcomes = self.choices[start].clone();
        let mut branches = Vec::new();
        for outcome in &outcomes {
            if self.random.random_bool(0.85) || branches.is_empty() {
                let mut parts: Vec<_> =
                    outcome.iter().map(|&lit| self.builder.push(Node::Literal(lit))).collect();
                if start + 1 < end {
                    parts.push(self.node(start + 1, end));
                }
                branches.push(if let [only] = parts[..] {
                    only
                } else {
                    self.builder.push(Node::And(&parts))
                });
            }
        }
        let named = outcomes.len() == 2 && self.random.random_bool(0.5);
        self.builder.push(Node::Or(named.then(|| outcomes[0][0].var()), &branches))
    }
}

/// `x1 ∨ … ∨ xn` as a chain of decisions, each of whose first branch leaves out all below it.
pub(crate) fn chain(length: usize) -> Circuit {
    let mut builder = CircuitBuilder::new();
    let leaves: Vec<_> =
        literals(length).into_iter().map(|lit| builder.push(Node::Literal(lit))).collect();
    let mut rest = leaves[0];
    for var in vars(length).skip(1) {
        let otherwise = builder.push(Node::And(&[leaves[var.negative().code()], rest]));
        rest = builder.push(Node::Or(Some(var), &[leaves[var.positive().code()], otherwise]));
    }
    builder.finish_at(rest, length)
}

/// The truth of every node.
pub(crate) fn truths(circuit: &Circuit, model: &[bool]) -> Vec<bool> {
    let mut truths: Vec<bool> = Vec::new();
    for node in circuit.nodes() {
        truths.push(match node {
            Node::Literal(lit) => holds(lit, model),
            Node::And(children) => children.iter().all(|child| truths[child.index()]),
            Node::Or(_, children) => children.iter().any(|child| truths[child.index()]),
        });
    }
    truths
}

pub(crate) fn assignments(var_count: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1u32 << var_count)
        .map(move |bits| (0..var_count).rev().map(|bit| bits >> bit & 1 == 1).collect())
}

/// The models, in ascending order.
pub(crate) fn models(circuit: &Circuit) -> Vec<Vec<bool>> {
    let one =
        |model: &[bool], group: &[Var]| group.iter().filter(|var| model[var.index()]).count() == 1;
    assignments(circuit.var_count())
        .filter(|model| circuit.groups().iter().all(|group| one(model, group)))
        .filter(|model| truths(circuit, model)[circuit.root().index()])
        .collect()
}

/// The variables below every node.
pub(crate) fn scopes(circuit: &Circuit) -> Vec<BTreeSet<Var>> {
    let mut scopes: Vec<BTreeSet<Var>> = Vec::new();
    for node in circuit.nodes() {
        scopes.push(match node {
            Node::Literal(lit) => [lit.var()].into(),
            Node::And(children) | Node::Or(_, children) => {
                children.iter().flat_map(|child| &scopes[child.index()]).copied().collect()
            }
        });
    }
    scopes
}

/// The first node that is not decomposable, and the first that is not smooth.
pub(crate) fn structural_flaws(circuit: &Circuit) -> [Option<usize>; 2] {
    let scopes = scopes(circuit);
    let nodes = || circuit.nodes().zip(&scopes);
    let size = |child: &NodeId| scopes[child.index()].len();
    [
        nodes().position(|(node, scope)| matches!(node, Node::And(children) if children.iter().map(size).sum::<usize>() != scope.len())),
        nodes().position(|(node, scope)| matches!(node, Node::Or(_, children) if children.iter().any(|child| size(child) != scope.len()))),
    ]
}

/// The disjunctions with two children that share a model.
pub(crate) fn overlapping_disjunctions(circuit: &Circuit) -> BTreeSet<usize> {
    let mut found = BTreeSet::new();
    for model in assignments(circuit.var_count()) {
        let truths = truths(circuit, &model);
        for (index, node) in circuit.nodes().enumerate() {
            if matches!(node, Node::Or(_, children) if children.iter().filter(|child| truths[child.index()]).count() > 1)
            {
                found.insert(index);
            }
        }
    }
    found
}
