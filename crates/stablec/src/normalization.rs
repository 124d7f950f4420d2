//! Which weights sum to 1. Rounded numbers cannot tell, so all arithmetic here is exact.

use num_traits::{One, Zero};
use stablec_core::{Annotations, Circuit, Node, NodeId, Var};

use crate::number::rest_of;

/// The Mersenne prime `2^61 - 1`.
const PRIME: u64 = (1 << 61) - 1;
const HALF: u64 = PRIME.div_ceil(2);

/// Whether the annotated weights of a group's outcomes are a probability distribution.
pub(crate) fn is_distribution(annotations: &Annotations, group: &[Var]) -> bool {
    let weights = || group.iter().filter_map(|var| annotations.vars[var.index()].weight.as_ref());
    weights().filter(|weight| weight.negative.is_one()).count() == group.len()
        && rest_of(weights().map(|weight| &weight.positive)).is_zero()
}

/// Whether the models weigh 1 in all, under the annotated probabilities and under any others.
///
/// That is so if each outcome of the random choices has exactly one model. The total weight is a
/// polynomial in the probabilities, which is then the constant 1. One pass evaluates it at a
/// pseudo-random point modulo a prime. Any other polynomial in `n` variables is 1 at a share of at
/// most `n / 2^61` of the points (Schwartz and Zippel), however little weight its models lack.
pub(crate) fn is_normalized(circuit: &Circuit, annotations: &Annotations) -> bool {
    // Every choice sums to 1 at this point, so the circuit need not be smooth.
    let mut point = vec![1; 2 * circuit.var_count()];
    let mut grouped = vec![false; circuit.var_count()];
    for group in circuit.groups().iter() {
        if !is_distribution(annotations, group) {
            return false;
        }
        let mut left = 1;
        for (position, &var) in group.iter().enumerate() {
            let weight = if position + 1 == group.len() { left } else { scatter(var) };
            (point[var.positive().code()], grouped[var.index()]) = (weight, true);
            left = plus(left, PRIME - weight);
        }
    }
    let mut expected = 1;
    for (index, info) in annotations.vars.iter().enumerate().filter(|&(index, _)| !grouped[index]) {
        let var = Var::from_index(index);
        let weight = match &info.weight {
            Some(weight) if rest_of([&weight.positive, &weight.negative]).is_zero() => scatter(var),
            Some(_) => return false,
            // Halving both literals of a derived atom halves every model.
            None => {
                expected = times(expected, HALF);
                HALF
            }
        };
        point[var.positive().code()] = weight;
        point[var.negative().code()] = plus(1, PRIME - weight);
    }
    let values = circuit.fold_nodes(|node, values: &[u64]| {
        let value = |child: &NodeId| values[child.index()];
        match node {
            Node::Literal(lit) => point[lit.code()],
            Node::And(children) => children.iter().map(value).reduce(times).unwrap_or(1),
            Node::Or(_, children) => children.iter().map(value).reduce(plus).unwrap_or(0),
        }
    });
    values[circuit.root().index()] == expected
}

/// A residue that looks random, and is the same in each run.
fn scatter(var: Var) -> u64 {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    BuildHasherDefault::<DefaultHasher>::default().hash_one(var.index()) % PRIME
}

fn plus(a: u64, b: u64) -> u64 {
    if a + b >= PRIME { a + b - PRIME } else { a + b }
}

fn times(a: u64, b: u64) -> u64 {
    // As 2^61 is 1 modulo the prime, the high bits are added to the low ones.
    let product = u128::from(a) * u128::from(b);
    plus(product as u64 & PRIME, (product >> 61) as u64)
}
