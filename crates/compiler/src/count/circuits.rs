//! Counts the models of the circuit that an engine has just made.

use dashu_int::UBig;
use stablec_core::{Circuit, Node, Real, Var};

use crate::maps::VarMap;
use crate::problem::{Tally, Weights};

/// The tally of a node, whose models are divided by `2^halvings`. With both literals of a variable
/// at one half, a path that leaves it out has the right sum.
#[derive(Clone)]
struct Share {
    tally: Tally,
    halvings: usize,
}

/// `weights` are over the circuit's variables.
pub(crate) fn evaluate(circuit: &Circuit, weights: &Weights) -> Tally {
    let is_plain =
        |var: Var| weights[var.positive()] == Tally::ONE && weights[var.negative()] == Tally::ONE;
    // Smoothing would multiply by this very sum, so leaving it out changes no bit.
    let sums_to_one = |var: Var| {
        let both = [&weights[var.positive()], &weights[var.negative()]];
        both.iter().all(|own| own.models.is_one()) && both[0].weight + both[1].weight == Real::ONE
    };
    let vars = (0..circuit.var_count()).map(Var::from_index);
    let mut is_halved: VarMap<bool> =
        vars.clone().map(|var| is_plain(var) || sums_to_one(var)).collect();
    circuit.groups().items().iter().for_each(|&var| is_halved[var] = false);
    let circuit = circuit.smoothed_over(|var| !is_halved[var]);

    let mut parents = vec![0u32; circuit.node_count()];
    circuit.children_of(0..parents.len()).iter().for_each(|child| parents[child.index()] += 1);
    let mut shares: Vec<Share> = Vec::with_capacity(circuit.node_count());
    for node in circuit.nodes() {
        let (share, children) = match node {
            Node::Literal(lit) => {
                let (mut tally, halvings) = (weights[lit].clone(), is_halved[lit.var()].into());
                if halvings == 1 && is_plain(lit.var()) {
                    tally.weight = 0.5.into();
                }
                (Share { tally, halvings }, &[][..])
            }
            Node::And(children) => {
                let mut product = Share { tally: Tally::ONE, halvings: 0 };
                for child in children.iter().map(|child| &shares[child.index()]) {
                    product.tally *= &child.tally;
                    product.halvings += child.halvings;
                }
                (product, children)
            }
            Node::Or(_, children) => {
                let cases = children.iter().map(|child| &shares[child.index()]);
                let halvings = cases.clone().map(|case| case.halvings).max().unwrap_or(0);
                let mut tally = Tally::ZERO;
                for case in cases {
                    tally.models += &case.tally.models << (halvings - case.halvings);
                    tally.weight = tally.weight + case.tally.weight;
                }
                (Share { tally, halvings }, children)
            }
        };
        // Long numbers would take far more memory than the circuit, were they all kept.
        for child in children.iter().map(|child| child.index()) {
            parents[child] -= 1;
            if parents[child] == 0 {
                shares[child].tally.models = UBig::ZERO;
            }
        }
        shares.push(share);
    }
    let Share { tally, halvings } = shares.swap_remove(circuit.root().index());
    let halved = vars.filter(|&var| is_halved[var]);
    let mut scale = Tally::weighing(Real::ONE);
    scale.double(halved.clone().filter(|&var| is_plain(var)).count());
    Tally {
        models: tally.models << halved.count().saturating_sub(halvings),
        weight: tally.weight * scale.weight,
    }
}
