//! The reduced decision diagram of sums that begin with the same terms.

use std::collections::BTreeMap;

use stablec_core::{Lit, Sum, Var};

use super::TooLarge;

/// The values of the terms before `level` for which all heads turn out alike, whatever follows.
pub(super) struct Node {
    pub level: usize,
    /// How many of the sums that end here have reached their bound.
    pub reached: usize,
    /// The nodes that follow if the next term is false and if it is true. `None` if no head can hold.
    pub children: [Option<usize>; 2],
}

pub(super) struct Diagram<'a> {
    pub terms: &'a [(Lit, i64)],
    /// For each level, the bounds and heads of the sums that end there, lowest first.
    pub ends: Vec<Vec<(i64, Var)>>,
    /// Children come before parents, and the root is last.
    pub nodes: Vec<Node>,
}

/// The node for every value from `low` to `high`.
#[derive(Clone, Copy)]
struct Span {
    low: i64,
    high: i64,
    node: Option<usize>,
}

impl Span {
    const ALL: Self = Self { low: i64::MIN, high: i64::MAX, node: None };
}

impl<'a> Diagram<'a> {
    /// The terms of each sum must begin those of the last. There is `room` for that many nodes.
    pub(super) fn of(sums: &'a [Sum], room: usize) -> Result<Self, TooLarge> {
        let terms = sums.last().map_or(&[][..], |longest| &longest.terms);
        let mut ends = vec![Vec::new(); terms.len() + 1];
        sums.iter().for_each(|sum| ends[sum.terms.len()].push((sum.bound, sum.head)));
        ends.iter_mut().for_each(|end| end.sort_unstable());

        // For each level, the spans known so far by their highest value.
        let mut spans = vec![BTreeMap::<i64, Span>::new(); terms.len() + 1];
        // For each level on the way down: its value, and its first child once that is known.
        let (mut stack, mut returned, mut nodes) = (vec![(0, None)], None, Vec::new());
        while let Some(&(value, without)) = stack.last() {
            let level = stack.len() - 1;
            let (mut children, mut weight) = ([Span::ALL; 2], 0);
            if let Some(term) = terms.get(level) {
                weight = term.1;
                let wanted = if without.is_none() { value } else { value + weight };
                let known = || spans[level + 1].range(wanted..).next().map(|(_, &span)| span);
                let child = returned.take().or_else(known).filter(|span| span.low <= wanted);
                match (without, child) {
                    (_, None) => stack.push((wanted, None)),
                    (None, child) => stack[level].1 = child,
                    (Some(without), Some(with)) => children = [without, with],
                }
                if without.and(child).is_none() {
                    continue;
                }
            }
            let ([without, with], end) = (children, &ends[level]);
            let reached = end.partition_point(|&(bound, _)| bound <= value);
            let low = end[..reached].last().map_or(i64::MIN, |&(bound, _)| bound);
            let high = end.get(reached).map_or(i64::MAX, |&(bound, _)| bound - 1);
            let less = |end: i64| if end == i64::MAX { end } else { end.saturating_sub(weight) };
            let children = [without.node, with.node];
            let span = Span {
                low: low.max(without.low).max(less(with.low)),
                high: high.min(without.high).min(less(with.high)),
                node: (reached > 0 || children != [None; 2]).then_some(nodes.len()),
            };
            nodes.extend(span.node.map(|_| Node { level, reached, children }));
            if nodes.len() > room {
                return Err(TooLarge);
            }
            spans[level].insert(span.high, span);
            returned = Some(span);
            stack.pop();
        }
        Ok(Self { terms, ends, nodes })
    }
}
