//! Writes the d4 format, in the order that d4 does and its readers rely on: the root is node 1,
//! nodes are numbered as they are declared, and a node's edges follow those of its children.

use std::io::{self, Write};

use stablec_core::{Circuit, Node, NodeId};

use crate::sink::Sink;

const ROOT: u32 = 1;

struct Writer<'a, W> {
    circuit: &'a Circuit,
    sink: &'a mut Sink<W>,
    /// By node: its number in the file, or 0 if its parents carry it on their edges.
    numbers: Vec<u32>,
    declared: u32,
    truth: Option<u32>,
}

pub(crate) fn write(circuit: &Circuit, sink: &mut Sink<impl Write>) -> io::Result<()> {
    let numbers = vec![0; circuit.node_count()];
    let mut writer = Writer { circuit, sink, numbers, declared: 0, truth: None };
    writer.declare("o")?;
    let nodes = circuit.nodes().zip(circuit.branch_only_nodes()).zip(reached(circuit));
    for (index, ((node, branch_only), reached)) in nodes.enumerate() {
        let is_leaf = |child: &NodeId| matches!(circuit.node(*child), Node::Literal(_));
        writer.numbers[index] = match node {
            _ if !reached => continue,
            Node::Literal(_) => continue,
            Node::Or(_, []) => writer.declare("f")?,
            Node::Or(_, children) => {
                let number = writer.declare("o")?;
                children.iter().try_for_each(|&child| writer.branch(number, child))?;
                number
            }
            Node::And([]) => writer.truth()?,
            Node::And(children) => {
                let mut inner = children.iter().filter(|child| !is_leaf(child));
                let first = inner.next().copied();
                if branch_only && inner.clone().next().is_none() {
                    continue;
                }
                let number = writer.declare("a")?;
                writer.edge(number, first, children)?;
                inner.try_for_each(|&child| writer.edge(number, Some(child), &[]))?;
                number
            }
        };
    }
    writer.branch(ROOT, circuit.root())
}

/// A node that the root does not reach would be read as a second root.
fn reached(circuit: &Circuit) -> Vec<bool> {
    let mut reached = vec![false; circuit.node_count()];
    reached[circuit.root().index()] = true;
    for id in (0..circuit.node_count()).rev().map(NodeId::from_index) {
        if reached[id.index()] {
            circuit.children(id).iter().for_each(|child| reached[child.index()] = true);
        }
    }
    reached
}

impl<W: Write> Writer<'_, W> {
    fn declare(&mut self, kind: &str) -> io::Result<u32> {
        self.declared += 1;
        self.sink.keyword(kind).natural(self.declared as usize).natural(0).end_line()?;
        Ok(self.declared)
    }

    fn truth(&mut self) -> io::Result<u32> {
        if self.truth.is_none() {
            self.truth = Some(self.declare("t")?);
        }
        Ok(self.truth.unwrap_or_default())
    }

    /// The edge from a disjunction to one child.
    fn branch(&mut self, parent: u32, child: NodeId) -> io::Result<()> {
        match self.circuit.node(child) {
            _ if self.numbers[child.index()] != 0 => self.edge(parent, Some(child), &[]),
            Node::And(children) => {
                let inner = children.iter().find(|child| self.numbers[child.index()] != 0);
                self.edge(parent, inner.copied(), children)
            }
            _ => self.edge(parent, None, &[child]),
        }
    }

    /// An edge to `child`, or else to true, which carries the leaves among `label`.
    fn edge(&mut self, parent: u32, child: Option<NodeId>, label: &[NodeId]) -> io::Result<()> {
        let child = match child {
            Some(child) => self.numbers[child.index()],
            None => self.truth()?,
        };
        self.sink.natural(parent as usize).natural(child as usize);
        for &node in label {
            if let Node::Literal(lit) = self.circuit.node(node) {
                self.sink.integer(lit.to_dimacs());
            }
        }
        self.sink.natural(0).end_line()
    }
}
