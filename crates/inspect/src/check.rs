//! Whether a circuit is a smooth d-DNNF.

use std::fmt;

use stablec_core::{Circuit, Node, NodeId, Scope, Scopes, Var};

use crate::determinism::determinism;

/// A node that lacks a property, or for which it could not be shown.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("node {}: {cause}", node.index())]
#[non_exhaustive]
pub struct Flaw {
    /// Counted from 0, as the c2d format does.
    pub node: NodeId,
    /// What is wrong there.
    pub cause: String,
}

/// Whether a circuit has a property.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Every node has it.
    Holds,
    /// This node does not.
    Fails(Flaw),
    /// Neither a proof nor a counterexample was found for this node.
    Undecided(Flaw),
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Holds => write!(f, "yes"),
            Self::Fails(flaw) => write!(f, "no ({flaw})"),
            Self::Undecided(flaw) => write!(f, "cannot be decided structurally ({flaw})"),
        }
    }
}

/// The result of [`check`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The children of a conjunction share no variable.
    pub decomposable: Verdict,
    /// The children of a disjunction share no model.
    pub deterministic: Verdict,
    /// The children of a disjunction mention the same variables. A d-DNNF need not be smooth.
    pub smooth: Verdict,
}

/// Verifies every node. Only determinism can remain undecided.
pub fn check(circuit: &Circuit) -> Report {
    let numbering = Numbering::of(circuit);
    let (decomposable, smooth) = check_scopes(circuit, &numbering);
    let deterministic = determinism(circuit, &numbering, decomposable.is_none());
    let [decomposable, smooth] =
        [decomposable, smooth].map(|flaw| flaw.map_or(Verdict::Holds, Verdict::Fails));
    Report { decomposable, deterministic, smooth }
}

/// The variables that occur, in the order of their first use, which keeps their sets compact.
pub(crate) struct Numbering {
    pub numbers: Vec<usize>,
    pub vars: Vec<Var>,
}

impl Numbering {
    pub(crate) fn of(circuit: &Circuit) -> Self {
        let mut numbering =
            Self { numbers: vec![usize::MAX; circuit.var_count()], vars: Vec::new() };
        let ids = (0..circuit.node_count()).map(NodeId::from_index);
        for id in ids.clone().flat_map(|id| circuit.children(id)).copied().chain(ids) {
            if let Node::Literal(lit) = circuit.node(id)
                && numbering.numbers[lit.var().index()] == usize::MAX
            {
                numbering.numbers[lit.var().index()] = numbering.vars.len();
                numbering.vars.push(lit.var());
            }
        }
        numbering
    }
}

/// The first node that is not decomposable, and the first that is not smooth.
pub(crate) fn check_scopes(
    circuit: &Circuit,
    numbering: &Numbering,
) -> (Option<Flaw>, Option<Flaw>) {
    let mut sets = Scopes::new(circuit.edge_count());
    let mut scopes: Vec<Scope> = Vec::with_capacity(circuit.node_count());
    let (mut overlap, mut gap) = (None, None);
    for (index, view) in circuit.nodes().enumerate() {
        let node = NodeId::from_index(index);
        let mut scope = match view {
            Node::Literal(lit) => sets.single(numbering.numbers[lit.var().index()]),
            _ => Scope::EMPTY,
        };
        for child in circuit.children(node) {
            if overlap.is_none()
                && matches!(view, Node::And(_))
                && let Some(common) = sets.first_common(scope, scopes[child.index()])
            {
                let (child, var) = (child.index(), numbering.vars[common].to_dimacs());
                let cause = format!("child {child} shares variable {var} with an earlier child");
                overlap = Some(Flaw { node, cause });
            }
            scope = sets.union(scope, scopes[child.index()]);
        }
        if gap.is_none()
            && let Node::Or(_, children) = view
            && let Some(child) = children.iter().find(|child| scopes[child.index()] != scope)
        {
            let missing = sets.difference(scope, scopes[child.index()]);
            gap = sets.first_common(missing, missing).map(|first| {
                let (child, var) = (child.index(), numbering.vars[first].to_dimacs());
                Flaw {
                    node,
                    cause: format!("child {child} lacks variable {var}, which another has"),
                }
            });
        }
        scopes.push(scope);
    }
    (overlap, gap)
}

/// A test in one quick pass that every d-DNNF passes: no path has more leaves than there are
/// variables, and no node holds in more than all assignments.
///
/// On a circuit that passes, no number and no walk of the evaluator grows exponentially.
pub fn screen(circuit: &Circuit) -> Result<(), Flaw> {
    // Rounding down keeps each share a lower bound, so one over 1 is a proof.
    let down = |share: f64| share.next_down().max(0.0);
    let bounds = circuit.try_fold_nodes(|node, bounds: &[(u32, f64)]| {
        let of = |child: &NodeId| bounds[child.index()];
        let (leaves, share) = match node {
            Node::Literal(_) => (1, 0.5),
            Node::And(children) => children
                .iter()
                .map(of)
                .fold((0u32, 1.0), |a, b| (a.0.saturating_add(b.0), down(a.1 * b.1))),
            Node::Or(_, children) => {
                children.iter().map(of).fold((0, 0.0), |a, b| (a.0.max(b.0), down(a.1 + b.1)))
            }
        };
        let cause = if leaves as usize > circuit.var_count() {
            "it is not decomposable: a path below it repeats a variable"
        } else if share > 1.0 {
            "it is not deterministic: children of it or of a node below share models"
        } else {
            return Ok((leaves, share));
        };
        Err(Flaw { node: NodeId::from_index(bounds.len()), cause: cause.into() })
    });
    bounds.map(drop)
}
