//! The rules that some roots depend on.

use std::ops::Range;

use stablec_core::Lists;

use crate::engine::{Condition, Engine, Node};

/// Each body is sorted, and so are the bodies of each node; neither has duplicates.
pub(super) struct Rules {
    /// The nodes, with the distinct roots first.
    nodes: Vec<Node>,
    root_count: usize,
    bodies: Lists<Condition>,
    /// For each node of the graph, where its bodies start and end.
    spans: Vec<[u32; 2]>,
}

/// Takes the bodies of one node.
#[derive(Default)]
pub(super) struct Bodies {
    conditions: Vec<Condition>,
    spans: Vec<Range<usize>>,
    body: Vec<Condition>,
}

impl Bodies {
    /// Adds a body, unless it contradicts itself.
    pub(super) fn add(&mut self, body: impl IntoIterator<Item = Condition>) {
        self.body.clear();
        self.body.extend(body);
        self.body.sort_unstable();
        self.body.dedup();
        if self.body.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.spans.push(self.conditions.len()..self.conditions.len() + self.body.len());
            self.conditions.extend(&self.body);
        }
    }
}

impl Rules {
    /// Asks `define` for the bodies of each node that the roots come to depend on.
    fn collect(
        node_count: usize,
        mut nodes: Vec<Node>,
        mut define: impl FnMut(Node, &mut Bodies),
    ) -> Self {
        let mut is_seen = vec![false; node_count];
        let mut is_new = |node: Node| !std::mem::replace(&mut is_seen[node.index()], true);
        nodes.retain(|&node| is_new(node));
        let mut rules = Self {
            root_count: nodes.len(),
            nodes,
            bodies: Lists::new(),
            spans: vec![[0; 2]; node_count],
        };
        let (mut found, mut done) = (Bodies::default(), 0);
        while let Some(&node) = rules.nodes.get(done) {
            define(node, &mut found);
            let body = |span: &Range<usize>| &found.conditions[span.clone()];
            found.spans.sort_unstable_by(|left, right| body(left).cmp(body(right)));
            found.spans.dedup_by(|left, right| body(left) == body(right));
            if found.spans.first().is_some_and(Range::is_empty) {
                found.spans.truncate(1);
            }
            let start = rules.bodies.len() as u32;
            for span in found.spans.drain(..) {
                rules.bodies.push(body(&span).iter().copied());
                rules.nodes.extend(
                    body(&span)
                        .iter()
                        .map(|premise| premise.node())
                        .filter(|&premise| is_new(premise)),
                );
            }
            found.conditions.clear();
            rules.spans[node.index()] = [start, rules.bodies.len() as u32];
            done += 1;
        }
        rules
    }

    pub(super) fn of_graph(engine: &Engine, roots: Vec<Node>) -> Self {
        let graph = &engine.graph;
        Self::collect(graph.nodes().len(), roots, |node, bodies| {
            if graph[node].is_certain {
                return bodies.add([]);
            }
            for (_, body) in graph.rules(node) {
                bodies.add(
                    body.iter()
                        .map(|condition| condition.on(engine.representative(condition.node()))),
                );
            }
        })
    }

    /// New rules for the same roots.
    pub(super) fn rebuild(&self, define: impl FnMut(Node, &mut Bodies)) -> Self {
        Self::collect(self.node_limit(), self.roots().into(), define)
    }

    /// The same rules, with other nodes in the bodies.
    pub(super) fn redirect(&self, target: impl Fn(Node) -> Node) -> Self {
        self.rebuild(|node, bodies| {
            self.of(node).for_each(|body| {
                bodies.add(body.iter().map(|condition| condition.on(target(condition.node()))))
            });
        })
    }

    pub(super) fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub(super) fn roots(&self) -> &[Node] {
        &self.nodes[..self.root_count]
    }

    pub(super) fn bytes(&self) -> usize {
        let bodies = size_of::<u32>() * self.bodies.len() + size_of_val(self.bodies.items());
        size_of_val(&self.nodes[..]) + bodies + size_of_val(&self.spans[..])
    }

    /// A bound on the indices of nodes.
    pub(super) fn node_limit(&self) -> usize {
        self.spans.len()
    }

    /// The bodies of a node.
    pub(super) fn of(&self, node: Node) -> impl ExactSizeIterator<Item = &[Condition]> + Clone {
        let [start, end] = self.spans[node.index()];
        (start as usize..end as usize).map(|rule| &self.bodies[rule])
    }

    /// Every condition of every body.
    pub(super) fn conditions(&self) -> &[Condition] {
        self.bodies.items()
    }

    /// The other node, if a node's only rule is that the other holds.
    pub(super) fn alias(&self, node: Node) -> Option<Node> {
        let mut bodies = self.of(node);
        match (bodies.next()?, bodies.next()) {
            (&[only], None) if only.is_positive() => Some(only.node()),
            _ => None,
        }
    }
}
