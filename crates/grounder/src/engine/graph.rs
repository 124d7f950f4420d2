//! The ground program as it grows: nodes, their rules, and the random choices.

use std::num::NonZeroU32;
use std::ops::{Index, Not};

use rustc_hash::FxHashMap;
use stablec_core::Lists;

use super::tables::TableId;
use crate::terms::Term;

/// A ground atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(NonZeroU32);

impl Node {
    #[inline]
    pub(crate) fn from_index(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    #[inline]
    pub(crate) fn holds(self) -> Condition {
        Condition((self.index() as u32) << 1)
    }
}

/// A node or its negation. The two conditions on a node sort next to each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Condition(u32);

impl Condition {
    #[inline]
    pub(crate) fn node(self) -> Node {
        Node::from_index(self.0 as usize >> 1)
    }

    #[inline]
    pub(crate) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub(super) fn code(self) -> u32 {
        self.0
    }

    /// The condition with the same sign on another node.
    #[inline]
    pub(crate) fn on(self, node: Node) -> Self {
        Self(node.holds().0 | self.0 & 1)
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Answer(TableId),
    /// One head of the [`Choice`] with this index.
    Outcome(u32),
    /// One of the results in this table, of which a world has at most one.
    Value(TableId),
    Auxiliary,
}

impl Role {
    /// Whether two nodes that have this role exclude each other.
    pub(super) fn is_exclusive(self) -> bool {
        matches!(self, Self::Outcome(_) | Self::Value(_))
    }
}

pub(crate) struct NodeData {
    pub(crate) term: Term,
    pub(crate) role: Role,
    /// Whether the node is known to hold in every world.
    pub(crate) is_certain: bool,
    /// The next answer of the same table.
    pub(super) next: Option<Node>,
    last_rule: u32,
}

/// One ground instance of a probabilistic statement.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub(crate) statement: u32,
    /// The values of the statement's variables.
    pub(crate) instance: Term,
    /// The outcome of the first head. Those of the others follow it.
    first: Node,
}

impl Choice {
    /// One that is not made, and so has no outcomes. It serves to evaluate a statement's probabilities.
    pub(super) fn unmade(statement: u32, instance: Term) -> Self {
        Self { statement, instance, first: Node::from_index(0) }
    }

    pub(crate) fn outcome(&self, head: u32) -> Node {
        Node::from_index(self.first.index() + head as usize)
    }
}

const NO_RULE: u32 = u32::MAX;

pub(crate) struct Graph {
    nodes: Vec<NodeData>,
    bodies: Lists<Condition>,
    /// For each rule, the one before it with the same head.
    earlier: Vec<u32>,
    pub(crate) choices: Vec<Choice>,
    /// The first outcome of each statement without variables, and of each instance of the others.
    of_statement: Vec<Option<Node>>,
    of_instance: FxHashMap<(u32, Term), Node>,
    conjunctions: FxHashMap<Box<[Condition]>, Node>,
}

impl Graph {
    pub(super) fn new() -> Self {
        Self {
            nodes: Vec::new(),
            bodies: Lists::new(),
            earlier: Vec::new(),
            choices: Vec::new(),
            of_statement: Vec::new(),
            of_instance: FxHashMap::default(),
            conjunctions: FxHashMap::default(),
        }
    }

    pub(crate) fn nodes(&self) -> impl ExactSizeIterator<Item = Node> + use<> {
        (0..self.nodes.len()).map(Node::from_index)
    }

    /// The condition with this [`Condition::code`], if there is one.
    pub(super) fn condition(&self, code: i64) -> Option<Condition> {
        (0..2 * self.nodes.len() as i64).contains(&code).then_some(Condition(code as u32))
    }

    pub(super) fn rule_count(&self) -> u32 {
        self.earlier.len() as u32
    }

    /// A count of nodes and rules, in which a long rule counts as several.
    pub(crate) fn weight(&self) -> usize {
        self.nodes.len() + self.earlier.len() + self.bodies.items().len() / 8
    }

    pub(super) fn bytes(&self) -> usize {
        let rules = 2 * size_of_val(&self.earlier[..]) + size_of_val(self.bodies.items());
        let choices = size_of_val(&self.choices[..]) + map_bytes(&self.of_instance);
        size_of_val(&self.nodes[..]) + rules + choices + map_bytes(&self.conjunctions)
    }

    pub(crate) fn add_node(&mut self, term: Term, role: Role) -> Node {
        self.nodes.push(NodeData { term, role, is_certain: false, next: None, last_rule: NO_RULE });
        Node::from_index(self.nodes.len() - 1)
    }

    pub(super) fn link(&mut self, answer: Node, next: Node) {
        self.nodes[answer.index()].next = Some(next);
    }

    /// Records a derivation, unless its head is certain and so needs no rules.
    pub(crate) fn derive(&mut self, head: Node, body: &[Condition]) {
        let data = &mut self.nodes[head.index()];
        data.is_certain |= body.is_empty();
        if !data.is_certain {
            self.add_rule(head, body);
        }
    }

    /// Records a derivation in any case.
    pub(super) fn add_rule(&mut self, head: Node, body: &[Condition]) {
        let is_certain = body.iter().all(|part| part.is_positive() && self[part.node()].is_certain);
        let rule = self.rule_count();
        let data = &mut self.nodes[head.index()];
        data.is_certain |= is_certain;
        self.earlier.push(std::mem::replace(&mut data.last_rule, rule));
        self.bodies.push(body.iter().copied());
    }

    /// The number and body of each rule of a node, last first.
    pub(crate) fn rules(&self, head: Node) -> impl Iterator<Item = (u32, &[Condition])> {
        let some = |rule| (rule != NO_RULE).then_some(rule);
        std::iter::successors(some(self[head].last_rule), move |&rule| {
            some(self.earlier[rule as usize])
        })
        .map(|rule| (rule, &self.bodies[rule as usize]))
    }

    /// The outcome of one head, out of `heads`, in an instance of a probabilistic statement.
    pub(super) fn outcome(
        &mut self,
        statement: u32,
        instance: Term,
        head: u32,
        heads: usize,
    ) -> Node {
        let fresh = Node::from_index(self.nodes.len());
        let first = match instance {
            Term::NIL => {
                if self.of_statement.len() <= statement as usize {
                    self.of_statement.resize(statement as usize + 256, None);
                }
                *self.of_statement[statement as usize].get_or_insert(fresh)
            }
            _ => *self.of_instance.entry((statement, instance)).or_insert(fresh),
        };
        let choice = Choice { statement, instance, first };
        if first == fresh {
            for _ in 0..heads {
                self.add_node(Term::NONE, Role::Outcome(self.choices.len() as u32));
            }
            self.choices.push(choice);
        }
        choice.outcome(head)
    }

    /// A condition that holds when all of these do; `None` if there are none.
    pub(super) fn conjunction(&mut self, mut parts: Vec<Condition>) -> Option<Condition> {
        parts.sort_unstable();
        parts.dedup();
        if parts.len() <= 1 {
            return parts.pop();
        }
        if let Some(node) = self.conjunctions.get(&parts[..]) {
            return Some(node.holds());
        }
        let node = self.add_node(Term::NONE, Role::Auxiliary);
        self.add_rule(node, &parts);
        self.conjunctions.insert(parts.into(), node);
        Some(node.holds())
    }

    /// A condition that holds when one of these does.
    pub(super) fn disjunction(&mut self, parts: &[Condition]) -> Condition {
        if let &[only] = parts {
            return only;
        }
        let node = self.add_node(Term::NONE, Role::Auxiliary);
        parts.iter().for_each(|&part| self.add_rule(node, &[part]));
        node.holds()
    }
}

impl Index<Node> for Graph {
    type Output = NodeData;

    #[inline]
    fn index(&self, node: Node) -> &NodeData {
        &self.nodes[node.index()]
    }
}

/// The memory of a hash table, without what its entries own.
pub(super) fn map_bytes<K, V>(map: &FxHashMap<K, V>) -> usize {
    map.capacity() * size_of::<(K, V)>()
}
