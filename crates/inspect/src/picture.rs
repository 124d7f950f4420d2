//! What a drawing of a circuit shows, whatever its format.

use stablec_core::{Annotations, Circuit, Lit, Node, NodeId, Var};

/// The usual limit for [`dot`](crate::dot()) and [`svg`](crate::svg()).
pub const READABLE_NODES: usize = 300;
const MAX_LABEL_CHARS: usize = 48;

/// The refusal to draw what nobody could read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the circuit is too large to read as a picture: it has {nodes} nodes and {edges} edges, and \
     the limit is {limit} nodes with three times as many edges"
)]
#[non_exhaustive]
pub struct TooLarge {
    /// The circuit's nodes.
    pub nodes: usize,
    /// The circuit's edges.
    pub edges: usize,
    /// The most nodes that were allowed.
    pub limit: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    And,
    Or,
    Positive,
    Negative,
}

impl Role {
    pub(crate) fn is_gate(self) -> bool {
        matches!(self, Self::And | Self::Or)
    }

    /// As `0xrrggbb`.
    pub(crate) fn colour(self) -> u32 {
        match self {
            Self::And => 0xeeeeee,
            Self::Or => 0xcfe2f7,
            Self::Positive => 0xd8efd3,
            Self::Negative => 0xfbe0d5,
        }
    }
}

pub(crate) struct Shape {
    pub role: Role,
    /// Free of control characters, but not escaped.
    pub label: String,
}

/// Stacks of shapes, the root first, and the lines from parent to child.
///
/// A stack is one gate, or all the leaves of one gate. A leaf is thus drawn once for each parent,
/// since the lines to a shared one would cross everything.
pub(crate) struct Picture {
    pub stacks: Vec<Vec<Shape>>,
    pub lines: Vec<(usize, usize)>,
}

impl Picture {
    pub(crate) fn of(
        circuit: &Circuit,
        annotations: &Annotations,
        limit: usize,
    ) -> Result<Self, TooLarge> {
        let (nodes, edges) = (circuit.node_count(), circuit.edge_count());
        if nodes > limit || edges > limit.saturating_mul(3) {
            return Err(TooLarge { nodes, edges, limit });
        }
        let mut picture = Self { stacks: Vec::new(), lines: Vec::new() };
        let mut drawn = vec![None; nodes];
        // Depth first, so that the order of the stacks is a good start for the layout.
        let mut pending: Vec<(Option<usize>, NodeId)> = vec![(None, circuit.root())];
        while let Some((parent, id)) = pending.pop() {
            let position = *drawn[id.index()].get_or_insert_with(|| {
                let position = picture.stacks.len();
                let (leaves, gates): (Vec<NodeId>, Vec<NodeId>) = circuit
                    .children(id)
                    .iter()
                    .partition(|&&child| circuit.children(child).is_empty());
                let stack = |nodes: &[NodeId]| {
                    nodes.iter().map(|&id| shape(circuit.node(id), annotations)).collect()
                };
                picture.stacks.push(stack(&[id]));
                if !leaves.is_empty() {
                    picture.stacks.push(stack(&leaves));
                    picture.lines.push((position, position + 1));
                }
                pending.extend(gates.into_iter().rev().map(|gate| (Some(position), gate)));
                position
            });
            picture.lines.extend(parent.map(|parent| (parent, position)));
        }
        Ok(picture)
    }
}

fn shape(node: Node<'_>, annotations: &Annotations) -> Shape {
    let leaf = |lit: Lit| match lit.is_positive() {
        true => (Role::Positive, name(lit.var(), annotations)),
        false => (Role::Negative, format!("¬{}", name(lit.var(), annotations))),
    };
    let (role, label) = match node {
        Node::Literal(lit) => leaf(lit),
        Node::And([]) => (Role::Positive, "true".into()),
        Node::Or(_, []) => (Role::Negative, "false".into()),
        Node::And(_) => (Role::And, "∧".into()),
        Node::Or(..) => (Role::Or, "∨".into()),
    };
    Shape { role, label }
}

fn name(var: Var, annotations: &Annotations) -> String {
    let number = var.to_dimacs();
    let name = match annotations.vars.get(var.index()).map(|info| (&info.name, &info.head)) {
        Some((Some(name), _)) => name,
        Some((None, Some(head))) => &format!("{number}: {head}"),
        _ => return number.to_string(),
    };
    // XML has no way to write most control characters, nor the last two code points of a plane.
    let printable = |c: char| {
        if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { '\u{fffd}' } else { c }
    };
    let mut chars = name.chars().map(printable);
    let mut label: String = chars.by_ref().take(MAX_LABEL_CHARS).collect();
    label.extend(chars.next().map(|_| '…'));
    label
}
