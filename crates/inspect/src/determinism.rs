//! Whether the children of each disjunction exclude each other, which is coNP-complete in general.
//!
//! Most disjunctions are settled by structure: each two children force opposite literals. The rest
//! are tried on all assignments if there are few, and else searched for a counterexample.

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_core::{Circuit, Node, NodeId, Scope, Scopes};

use crate::check::Numbering;
use crate::lanes::evaluate;
use crate::{Flaw, Verdict};

/// How many edges the passes after the structural one may visit.
const EFFORT: usize = 200_000_000;

pub(crate) fn determinism(circuit: &Circuit, numbering: &Numbering, decomposable: bool) -> Verdict {
    let satisfiable = evaluate(circuit, |_| !0);
    let open = unsettled(circuit, numbering, &satisfiable);
    let Some(&node) = open.first() else { return Verdict::Holds };
    let passes = (EFFORT / (circuit.edge_count() + circuit.var_count() + 1)).max(1);
    let undecided = |remark: &str| {
        let cause = format!(
            "its children force no opposite literals{remark}; nodes like this: {}",
            open.len()
        );
        Verdict::Undecided(Flaw { node, cause })
    };
    if numbering.vars.len() <= 6 + passes.ilog2() as usize {
        try_all(circuit, numbering, &open).map_or(Verdict::Holds, Verdict::Fails)
    } else if decomposable {
        let flaw = search(circuit, &satisfiable, &open, passes.min(256));
        flaw.map_or_else(|| undecided(", but sampling found no shared model"), Verdict::Fails)
    } else {
        undecided("")
    }
}

/// The variables that a node forces to be true, and those that it forces to be false.
type Forced = [Scope; 2];

/// The disjunctions with two satisfiable children that force no opposite literals.
fn unsettled(circuit: &Circuit, numbering: &Numbering, satisfiable: &[u64]) -> Vec<NodeId> {
    let mut sets = Scopes::new(circuit.edge_count());
    let mut forced: Vec<Forced> = Vec::with_capacity(circuit.node_count());
    let (mut open, mut branches) = (Vec::new(), Vec::new());
    let mut effort = EFFORT / 8;
    for (index, node) in circuit.nodes().enumerate() {
        let mut own = [Scope::EMPTY; 2];
        match node {
            Node::Literal(lit) => {
                own[usize::from(!lit.is_positive())] =
                    sets.single(numbering.numbers[lit.var().index()]);
            }
            Node::And(children) => {
                for child in children {
                    own = [0, 1].map(|sign| sets.union(own[sign], forced[child.index()][sign]));
                }
            }
            Node::Or(_, children) => {
                branches.clear();
                let live = children.iter().filter(|child| satisfiable[child.index()] != 0);
                branches.extend(live.map(|child| forced[child.index()]));
                let common =
                    |a: Forced, b: Forced| [0, 1].map(|sign| sets.intersection(a[sign], b[sign]));
                own = branches.iter().copied().reduce(common).unwrap_or(own);
                // Comparing all pairs is quadratic, so the wide nodes draw on one allowance.
                let pairs = if branches.len() > 64 { branches.len().pow(2) / 2 } else { 0 };
                let affordable = effort.checked_sub(pairs).map(|left| effort = left).is_some();
                if !affordable || !all_opposed(&sets, &branches) {
                    open.push(NodeId::from_index(index));
                }
            }
        }
        forced.push(own);
    }
    open
}

fn all_opposed(sets: &Scopes, branches: &[Forced]) -> bool {
    let opposed = |a: &Forced, b: &Forced| {
        (0..2).any(|sign| sets.first_common(a[sign], b[1 - sign]).is_some())
    };
    branches
        .iter()
        .enumerate()
        .all(|(position, a)| branches[..position].iter().all(|b| opposed(a, b)))
}

/// Evaluates every assignment of the variables that occur.
fn try_all(circuit: &Circuit, numbering: &Numbering, open: &[NodeId]) -> Option<Flaw> {
    // The first six variables vary across the lanes, and the others from pass to pass.
    let across = [0, 1, 2, 3, 4, 5].map(|bit| u64::MAX / ((1 << (1 << bit)) + 1));
    (0..1u64 << numbering.vars.len().saturating_sub(6)).find_map(|pass| {
        let values = evaluate(circuit, |lit| {
            let number = numbering.numbers[lit.var().index()];
            let lanes = across
                .get(number)
                .copied()
                .unwrap_or_else(|| (pass >> (number - 6) & 1).wrapping_neg());
            if lit.is_positive() { lanes } else { !lanes }
        });
        open.iter().find_map(|&node| two_children(circuit, node, &values, !0))
    })
}

/// In each lane, assigns just the variables that make one child of one disjunction true, and sees
/// whether another child can still be satisfied.
fn search(circuit: &Circuit, satisfiable: &[u64], open: &[NodeId], passes: usize) -> Option<Flaw> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    // A stride spreads the trials over the circuit when there are too few for every node.
    let mut nodes = open.iter().step_by(open.len().div_ceil(64 * passes)).cycle();
    (0..passes).find_map(|_| {
        let tried: Vec<NodeId> = nodes.by_ref().take(64).copied().collect();
        let mut allowed = vec![!0u64; 2 * circuit.var_count()];
        let mut visited = vec![0u64; circuit.node_count()];
        for (lane, &node) in tried.iter().enumerate() {
            let mut pending = vec![node];
            while let Some(id) = pending.pop() {
                let first_visit = visited[id.index()] >> lane & 1 == 0;
                visited[id.index()] |= 1 << lane;
                match circuit.node(id) {
                    _ if !first_visit => {}
                    Node::Literal(lit) => allowed[(!lit).code()] &= !(1 << lane),
                    Node::And(children) => pending.extend(children),
                    Node::Or(_, children) => {
                        let live = children.iter().filter(|child| satisfiable[child.index()] != 0);
                        pending.extend(live.copied().collect::<Vec<_>>().choose(&mut random));
                    }
                }
            }
        }
        let values = evaluate(circuit, |lit| allowed[lit.code()]);
        tried
            .iter()
            .enumerate()
            .find_map(|(lane, &node)| two_children(circuit, node, &values, 1 << lane))
    })
}

/// The flaw of a disjunction with two children that hold in the same one of these lanes.
fn two_children(circuit: &Circuit, node: NodeId, values: &[u64], lanes: u64) -> Option<Flaw> {
    let children = circuit.children(node);
    let mut taken = 0;
    for second in children {
        let holds = values[second.index()] & lanes;
        if holds & taken != 0 {
            let first = children.iter().find(|first| values[first.index()] & holds != 0)?;
            let cause = format!("children {} and {} share a model", first.index(), second.index());
            return Some(Flaw { node, cause });
        }
        taken |= holds;
    }
    None
}
