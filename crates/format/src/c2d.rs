//! The c2d format: a header, then one node to a line, children first.

use std::io::{self, Write};

use stablec_core::{Circuit, CircuitBuilder, Lit, Node, NodeId};
use stablec_text::{InputError, TextReader};

use crate::limits::{check_size, check_var_count};
use crate::scanner::{Fault, Line, Scanned, fault, scan};
use crate::sink::Sink;

/// `nnf NODES EDGES VARIABLES`. Only the last is trusted: Dsharp miscounts its edges.
#[derive(Clone, Copy)]
struct Header {
    nodes: usize,
    edges: usize,
    variables: usize,
}

pub(crate) fn read(reader: &mut TextReader<'_>) -> Result<(Circuit, Scanned), InputError> {
    let mut header: Option<Header> = None;
    let mut builder = CircuitBuilder::new();
    let mut children = Vec::new();
    let scanned = scan(reader, |line| match header {
        Some(header) => read_node(line, header.variables, &mut builder, &mut children),
        None => read_header(line).map(|read| header = Some(read)),
    })?;
    let Some(header) = header else {
        return Err(InputError::in_file(reader.name(), "the file holds no circuit"));
    };
    let truncated = |cause: String| Err(InputError::at_line(reader.name(), scanned.lines, cause));
    let nodes = builder.node_count();
    if nodes == 0 {
        // Dsharp writes `nnf 0 0 N` for a formula without clauses.
        builder.push(Node::And(&[]));
    }
    let circuit = builder.finish(header.variables);
    let complete =
        || nodes > 1 && circuit.edge_count() == header.edges && orphans(&circuit).next().is_none();
    if nodes < header.nodes && !complete() {
        return truncated(format!(
            "the file is truncated: it ends after {nodes} of the {} nodes in its header",
            header.nodes
        ));
    }
    if scanned.ends_in_a_word
        && let Some(last) = circuit.children(circuit.root()).last()
        && let Some(meant) = orphans(&circuit).find(|&orphan| extends(orphan, last.index()))
    {
        return truncated(format!(
            "the file is truncated: it ends in {}, and no node uses node {meant}",
            last.index()
        ));
    }
    Ok((circuit, scanned))
}

fn read_header(line: &mut Line<'_>) -> Result<Header, Fault> {
    if line.keyword() != b"nnf" {
        return fault("expected the header `nnf NODES EDGES VARIABLES`");
    }
    let nodes = line.natural("the number of nodes")?;
    let edges = line.natural("the number of edges")?;
    let variables = check_var_count(line.natural("the number of variables")?)?;
    Ok(Header { nodes, edges, variables })
}

#[inline]
fn read_node(
    line: &mut Line<'_>,
    var_count: usize,
    builder: &mut CircuitBuilder,
    children: &mut Vec<NodeId>,
) -> Result<(), Fault> {
    let node = match line.keyword() {
        b"L" => Node::Literal(line.literal(var_count)?.ok_or("0 is not a literal")?),
        b"A" => Node::And(read_children(line, builder, children)?),
        b"O" => {
            let decision = line.literal(var_count)?.map(Lit::var);
            Node::Or(decision, read_children(line, builder, children)?)
        }
        _ => return fault("expected a node: `L`, `A` or `O`"),
    };
    builder.push(node);
    Ok(())
}

#[inline(always)]
fn read_children<'a>(
    line: &mut Line<'_>,
    builder: &CircuitBuilder,
    children: &'a mut Vec<NodeId>,
) -> Result<&'a [NodeId], Fault> {
    let (count, nodes) = (line.natural("the number of children")?, builder.node_count());
    check_size(nodes + 1, builder.edge_count().saturating_add(count))?;
    children.clear();
    for _ in 0..count {
        let child = line.natural("a child")?;
        if child >= nodes {
            return fault(format!(
                "node {nodes} has the child {child}, which does not come before it"
            ));
        }
        children.push(NodeId::from_index(child));
    }
    Ok(children)
}

/// The nodes, other than the root, that have no parent.
fn orphans(circuit: &Circuit) -> impl Iterator<Item = usize> {
    let mut used = vec![false; circuit.node_count()];
    for id in (0..circuit.node_count()).map(NodeId::from_index) {
        circuit.children(id).iter().for_each(|child| used[child.index()] = true);
    }
    (0..circuit.root().index()).filter(move |&index| !used[index])
}

/// Whether `long` is written as `short` and more digits.
fn extends(long: usize, short: usize) -> bool {
    short > 0 && (1..10).any(|digits| long / 10usize.pow(digits) == short)
}

pub(crate) fn write(circuit: &Circuit, sink: &mut Sink<impl Write>) -> io::Result<()> {
    sink.keyword("nnf").natural(circuit.node_count()).natural(circuit.edge_count());
    sink.natural(circuit.var_count()).end_line()?;
    for node in circuit.nodes() {
        let children = match node {
            Node::Literal(lit) => {
                sink.keyword("L").integer(lit.to_dimacs()).end_line()?;
                continue;
            }
            Node::And(children) => {
                sink.keyword("A");
                children
            }
            Node::Or(decision, children) => {
                // The format allows a decision variable only with two children.
                let decision = decision.filter(|_| children.len() == 2);
                sink.keyword("O").natural(decision.map_or(0, |var| var.index() + 1));
                children
            }
        };
        sink.natural(children.len());
        for child in children {
            sink.natural(child.index());
        }
        sink.end_line()?;
    }
    Ok(())
}
