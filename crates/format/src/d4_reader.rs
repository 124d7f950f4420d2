//! Reads the d4 format: numbered nodes, and edges that carry literals, in any order.
//!
//! The format has no header, so a truncated file shows only by its shape: an inner node without
//! an edge, or more than one without a parent.

use rustc_hash::FxHashMap;
use stablec_core::{Circuit, CircuitBuilder, Lists, Lit, Node, NodeId, Var};
use stablec_text::{InputError, TextReader};

use crate::limits::{SLACK, check_size};
use crate::scanner::{Fault, Line, Scanned, fault, scan};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Undeclared,
    And,
    Or,
    True,
    False,
}

/// The file's content, indexed by its own node numbers.
#[derive(Default)]
struct Graph {
    kinds: Vec<Kind>,
    declared: usize,
    /// Parent and child.
    edges: Vec<(u32, u32)>,
    labels: Lists<Lit>,
    label: Vec<Lit>,
}

/// Without `variables`, the circuit has as many as the greatest that occurs.
pub(crate) fn read(
    reader: &mut TextReader<'_>,
    variables: Option<usize>,
) -> Result<(Circuit, Scanned), InputError> {
    let mut graph = Graph::default();
    let scanned = scan(reader, |line| match line.peek() {
        b'0'..=b'9' => graph.read_edge(line, variables.unwrap_or(Var::MAX_COUNT)),
        _ => graph.read_node(line),
    })?;
    let greatest = || graph.labels.items().iter().max().map_or(0, |lit| lit.var().index() + 1);
    let circuit = graph.to_circuit(variables.unwrap_or_else(greatest));
    Ok((circuit.map_err(|cause| InputError::in_file(reader.name(), cause))?, scanned))
}

impl Graph {
    fn read_node(&mut self, line: &mut Line<'_>) -> Result<(), Fault> {
        let kind = match line.keyword() {
            b"a" => Kind::And,
            b"o" => Kind::Or,
            b"t" => Kind::True,
            b"f" => Kind::False,
            _ => return fault("expected an edge, or a node: `a`, `o`, `t` or `f`"),
        };
        let number = self.read_number(line)?;
        if self.kinds[number] != Kind::Undeclared {
            return fault(format!("node {number} is declared twice"));
        }
        self.kinds[number] = kind;
        self.declared += 1;
        if line.integer("the final 0")? == 0 { Ok(()) } else { fault("expected the final 0") }
    }

    #[inline]
    fn read_edge(&mut self, line: &mut Line<'_>, var_count: usize) -> Result<(), Fault> {
        let ends = (self.read_number(line)? as u32, self.read_number(line)? as u32);
        self.edges.push(ends);
        while let Some(lit) = line.literal(var_count)? {
            self.label.push(lit);
        }
        // An edge may become a node and two edges, and a literal a node and an edge.
        let most = 2 * self.edges.len() + self.labels.items().len() + self.label.len();
        check_size(self.kinds.len() + most, most)?;
        self.labels.push(self.label.drain(..));
        Ok(())
    }

    #[inline]
    fn read_number(&mut self, line: &mut Line<'_>) -> Result<usize, Fault> {
        let number = line.natural("the number of a node")?;
        if number >= self.kinds.len() {
            if number > self.declared + self.edges.len() + SLACK {
                return fault(format!(
                    "node {number} is over the limit of {SLACK} skipped numbers"
                ));
            }
            check_size(number, 0)?;
            self.kinds.resize(number + 1, Kind::Undeclared);
        }
        Ok(number)
    }

    /// Checks the shape of the graph, and returns its root.
    fn root(&self, outgoing: &Lists<u32>) -> Result<usize, Fault> {
        let mut used = vec![false; self.kinds.len()];
        self.edges.iter().for_each(|&(_, child)| used[child as usize] = true);
        let (mut inner, mut constant) = (None, None);
        for (node, &kind) in self.kinds.iter().enumerate() {
            let cause = match (kind, outgoing[node].is_empty(), used[node]) {
                (Kind::Undeclared, true, false) => continue,
                (Kind::Undeclared, ..) => "has an edge, but is never declared",
                (Kind::True | Kind::False, false, _) => "is a constant, but has a child",
                (Kind::And | Kind::Or, true, _) => "has no child; is the file truncated?",
                (_, _, true) => continue,
                (Kind::True | Kind::False, ..) => {
                    constant.get_or_insert(node);
                    continue;
                }
                _ if inner.replace(node).is_none() => continue,
                _ => "is a second root; is the file truncated?",
            };
            return fault(format!("node {node} {cause}"));
        }
        let none = if self.edges.is_empty() {
            "the file holds no circuit"
        } else {
            "the edges form a cycle"
        };
        Ok(inner.or(constant.filter(|_| self.edges.is_empty())).ok_or(none)?)
    }

    fn to_circuit(&self, var_count: usize) -> Result<Circuit, Fault> {
        let numbered =
            self.edges.iter().zip(0..).map(|(&(parent, _), edge)| (parent as usize, edge));
        let outgoing = Lists::grouped(self.kinds.len(), numbered);
        let root = self.root(&outgoing)?;
        let mut translation = Translation {
            graph: self,
            builder: CircuitBuilder::new(),
            images: vec![NodeId::default(); self.kinds.len()],
            leaves: FxHashMap::default(),
            conjuncts: Vec::new(),
            disjuncts: Vec::new(),
        };
        let mut entered = vec![false; self.kinds.len()];
        let mut finished = entered.clone();
        let mut path = vec![(root, outgoing[root].iter())];
        while let Some((node, edges)) = path.last_mut() {
            entered[*node] = true;
            let mut children = edges.map(|&edge| self.edges[edge as usize].1 as usize);
            match children.find(|&child| !finished[child]) {
                Some(child) if entered[child] => {
                    return fault(format!("node {child} is its own descendant"));
                }
                Some(child) => path.push((child, outgoing[child].iter())),
                None => {
                    finished[*node] = true;
                    if *node == root || self.kinds[*node] != Kind::True {
                        translation.images[*node] =
                            translation.node(self.kinds[*node], &outgoing[*node]);
                    }
                    path.pop();
                }
            }
        }
        Ok(translation.builder.finish_at(translation.images[root], var_count))
    }
}

/// The circuit so far. Literals become leaves, and an edge with literals a conjunction.
struct Translation<'a> {
    graph: &'a Graph,
    builder: CircuitBuilder,
    images: Vec<NodeId>,
    leaves: FxHashMap<Lit, NodeId>,
    conjuncts: Vec<NodeId>,
    disjuncts: Vec<NodeId>,
}

impl Translation<'_> {
    fn node(&mut self, kind: Kind, edges: &[u32]) -> NodeId {
        if matches!(kind, Kind::And | Kind::True) {
            return self.conjoin(edges);
        }
        self.disjuncts.clear();
        for &edge in edges {
            let branch = self.conjoin(&[edge]);
            self.disjuncts.push(branch);
        }
        let first = |edge: u32| self.graph.labels[edge as usize].first().copied();
        let decision = match *edges {
            [_] => return self.disjuncts[0],
            [a, b] => first(a).filter(|&lit| first(b) == Some(!lit)).map(Lit::var),
            _ => None,
        };
        self.builder.push(Node::Or(decision, &self.disjuncts))
    }

    fn conjoin(&mut self, edges: &[u32]) -> NodeId {
        self.conjuncts.clear();
        for &edge in edges {
            for &lit in &self.graph.labels[edge as usize] {
                let leaf =
                    self.leaves.entry(lit).or_insert_with(|| self.builder.push(Node::Literal(lit)));
                self.conjuncts.push(*leaf);
            }
            let child = self.graph.edges[edge as usize].1 as usize;
            if self.graph.kinds[child] != Kind::True {
                self.conjuncts.push(self.images[child]);
            }
        }
        match self.conjuncts[..] {
            [only] => only,
            _ => self.builder.push(Node::And(&self.conjuncts)),
        }
    }
}
