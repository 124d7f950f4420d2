//! Sums as reduced decision diagrams of founded atoms.
//!
//! A node says "the terms from here on reach k", by two rules: one that uses the next literal and
//! one that does without it. No rule needs a term to be false, so the atom is monotone in the
//! terms, which is the meaning of a sum inside a positive loop. Each node serves a whole interval
//! of bounds, and equal nodes of different sums are one atom.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Program, Sum, Var, VarKind};

/// How many nodes the sums of a program may have, beyond [`NODES_PER_TERM`] for each term.
const SPARE_NODES: usize = 1_000_000;
const NODES_PER_TERM: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    True,
    False,
    Atom(Var),
}

/// The node for every bound from `low` to `high`.
#[derive(Clone, Copy)]
struct Span {
    low: i64,
    high: i64,
    node: Node,
}

/// The sums need more nodes than the limit allows.
#[derive(Debug, thiserror::Error)]
#[error("the weight rules need over {SPARE_NODES} partial sums, the limit")]
pub(super) struct TooLarge;

#[derive(Default)]
pub(super) struct Counters {
    nodes: FxHashMap<(Lit, Node, Node), Var>,
    terms: usize,
    spans: usize,
}

impl Counters {
    /// Adds rules by which `head` holds when the true terms reach `bound`.
    pub(super) fn define(
        &mut self,
        program: &mut Program,
        Sum { head, mut terms, bound }: Sum,
    ) -> Result<(), TooLarge> {
        // Heavy terms first keep the diagram narrow.
        terms.sort_unstable_by_key(|&(lit, weight)| (Reverse(weight), lit));
        self.terms += terms.len();
        let mut totals = vec![0; terms.len() + 1];
        for (at, &(_, weight)) in terms.iter().enumerate().rev() {
            totals[at] = totals[at + 1] + weight;
        }
        // For each level, the spans known so far by their highest bound.
        let mut spans = vec![BTreeMap::<i64, Span>::new(); terms.len()];
        let find = |spans: &[BTreeMap<i64, Span>], level: usize, bound: i64| match bound {
            ..=0 => Some(Span { low: i64::MIN, high: 0, node: Node::True }),
            _ if bound > totals[level] => {
                Some(Span { low: totals[level] + 1, high: i64::MAX, node: Node::False })
            }
            _ => spans[level]
                .range(bound..)
                .next()
                .map(|(_, &span)| span)
                .filter(|span| span.low <= bound),
        };

        // For each level on the way down: its bound, and its first child once that is known.
        let mut stack = vec![(bound, None)];
        let mut returned = None;
        loop {
            let level = stack.len() - 1;
            let ((lit, weight), (bound, with)) = (terms[level], stack[level]);
            let wanted = if with.is_none() { bound - weight } else { bound };
            let Some(child) = returned.take().or_else(|| find(&spans, level + 1, wanted)) else {
                stack.push((wanted, None));
                continue;
            };
            let Some(with) = stack[level].1.replace(child) else { continue };
            let key = (lit, with.node, child.node);
            if level == 0 {
                add_rules(program, head, key);
                return Ok(());
            }
            self.spans += 1;
            if self.spans > SPARE_NODES + NODES_PER_TERM * self.terms {
                return Err(TooLarge);
            }
            let low = child.low.max(with.low + weight);
            let high = child.high.min(with.high.saturating_add(weight));
            let span = Span { low, high, node: self.node(program, key) };
            spans[level].insert(high, span);
            returned = Some(span);
            stack.pop();
        }
    }

    fn node(&mut self, program: &mut Program, key: (Lit, Node, Node)) -> Node {
        match key {
            (_, with, without) if with == without => with,
            (lit, Node::True, Node::False) if lit.is_positive() => Node::Atom(lit.var()),
            _ => Node::Atom(*self.nodes.entry(key).or_insert_with(|| {
                let atom = program.add_var(VarKind::Founded);
                add_rules(program, atom, key);
                atom
            })),
        }
    }
}

fn add_rules(program: &mut Program, head: Var, (lit, with, without): (Lit, Node, Node)) {
    for (lit, rest) in [(Some(lit), with), (None, without)] {
        match rest {
            Node::True => program.add_rule(head, lit),
            Node::Atom(rest) => program.add_rule(head, lit.into_iter().chain([rest.positive()])),
            Node::False => {}
        }
    }
}
