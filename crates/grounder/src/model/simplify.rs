//! Rewrites that keep the stable models. None removes a root or one of the user's uncertain atoms.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};
use stablec_core::Lists;

use super::rules::Rules;
use crate::database::Visibility;
use crate::engine::{Condition, Graph, Node, Role};

/// Takes the nodes that are certainly true or false out of the bodies.
pub(super) fn propagate(rules: Rules, graph: &Graph) -> Rules {
    let mut values = vec![None; rules.node_limit()];
    for &node in rules.nodes() {
        values[node.index()] = match rules.of(node).next() {
            None if !matches!(graph[node].role, Role::Outcome(_)) => Some(false),
            Some([]) => Some(true),
            _ => None,
        };
    }
    if rules.conditions().iter().all(|condition| values[condition.node().index()].is_none()) {
        return rules;
    }
    let all: Vec<(Node, &[Condition])> = rules
        .nodes()
        .iter()
        .flat_map(|&head| rules.of(head).map(move |body| (head, body)))
        .collect();
    let uses = all.iter().enumerate().flat_map(|(rule, (_, body))| {
        body.iter().map(move |condition| {
            (condition.node().index(), (rule as u32, condition.is_positive()))
        })
    });
    let uses = Lists::grouped(rules.node_limit(), uses);
    // For each rule that can still fire, how many of its conditions are open.
    let mut open: Vec<Option<usize>> = all.iter().map(|(_, body)| Some(body.len())).collect();
    let mut failed_rules = vec![0; rules.node_limit()];
    let mut decided: Vec<Node> =
        rules.nodes().iter().copied().filter(|node| values[node.index()].is_some()).collect();
    while let Some(node) = decided.pop() {
        for &(rule, sign) in &uses[node.index()] {
            let (head, Some(count)) = (all[rule as usize].0, open[rule as usize]) else { continue };
            let holds = values[node.index()] == Some(sign);
            open[rule as usize] = holds.then(|| count - 1);
            failed_rules[head.index()] += usize::from(!holds);
            let is_decided =
                if holds { count == 1 } else { failed_rules[head.index()] == rules.of(head).len() };
            if is_decided && values[head.index()].is_none() {
                values[head.index()] = Some(holds);
                decided.push(head);
            }
        }
    }
    let value = |condition: &Condition| {
        values[condition.node().index()].map(|value| value == condition.is_positive())
    };
    rules.rebuild(|node, bodies| {
        for body in rules
            .of(node)
            .filter(|body| body.iter().all(|condition| value(condition) != Some(false)))
        {
            bodies.add(body.iter().copied().filter(|condition| value(condition).is_none()));
        }
    })
}

/// Replaces each nameless node that only repeats another by that one.
pub(super) fn skip_aliases(rules: Rules, visibility: &[Visibility]) -> Rules {
    let alias =
        |node: Node| (visibility[node.index()] != Visibility::Named).then(|| rules.alias(node))?;
    if rules.nodes().iter().all(|&node| alias(node).is_none()) {
        return rules;
    }
    let mut targets: Vec<Option<Node>> = vec![None; rules.node_limit()];
    let mut chain = Vec::new();
    for &start in rules.nodes() {
        let mut end = start;
        // A node is its own target while it is on the chain, so a chain ends when it meets itself.
        while targets[end.index()].is_none() {
            targets[end.index()] = Some(end);
            chain.push(end);
            end = alias(end).unwrap_or(end);
        }
        let target = targets[end.index()];
        chain.drain(..).for_each(|node| targets[node.index()] = target);
    }
    rules.redirect(|node| targets[node.index()].unwrap_or(node))
}

/// Puts the rules of a helper node that is used only once, and positively, in its place.
pub(super) fn inline(rules: Rules, visibility: &[Visibility]) -> Rules {
    let mut uses = vec![0u8; rules.node_limit()];
    for condition in rules.conditions() {
        let count = &mut uses[condition.node().index()];
        *count = count.saturating_add(if condition.is_positive() { 1 } else { 2 });
    }
    let is_inlined =
        |node: Node| visibility[node.index()] == Visibility::Inlined && uses[node.index()] == 1;
    if !rules.nodes().iter().any(|&node| is_inlined(node)) {
        return rules;
    }
    rules.rebuild(|node, bodies| {
        let mut unfolded: Vec<Vec<Condition>> = Vec::new();
        // Several rules of the helper would each repeat the rest of the body, which must be short.
        let mut add = |body: &[Condition], unfolded: &mut Vec<Vec<Condition>>| {
            let Some(at) =
                body.iter().position(|condition| body.len() <= 8 && is_inlined(condition.node()))
            else {
                return bodies.add(body.iter().copied());
            };
            let parts = rules.of(body[at].node());
            if parts.len() == 1 || body.len() == 1 {
                return unfolded
                    .extend(parts.map(|part| [&body[..at], part, &body[at + 1..]].concat()));
            }
            parts.for_each(|part| {
                bodies.add(body[..at].iter().chain(part).chain(&body[at + 1..]).copied())
            });
        };
        rules.of(node).for_each(|body| add(body, &mut unfolded));
        while let Some(body) = unfolded.pop() {
            add(&body, &mut unfolded);
        }
    })
}

/// Replaces each nameless node by one of the user's atoms that has the same rules.
///
/// That joins `path(s,Y)` with the node "`Y` is reached from `s`" of its factored form.
pub(super) fn merge_twins(rules: Rules, visibility: &[Visibility]) -> Rules {
    let hash = |node| {
        let mut hasher = FxHasher::default();
        rules.of(node).for_each(|body| body.hash(&mut hasher));
        hasher.finish()
    };
    let defined = rules.nodes().iter().copied().filter(|&node| rules.of(node).len() > 0);
    let (named, nameless): (Vec<Node>, Vec<Node>) =
        defined.partition(|node| visibility[node.index()] == Visibility::Named);
    let named: FxHashMap<u64, Node> = named.into_iter().map(|node| (hash(node), node)).collect();
    let twin =
        |node| named.get(&hash(node)).copied().filter(|&twin| rules.of(twin).eq(rules.of(node)));
    let twins: FxHashMap<Node, Node> =
        nameless.into_iter().filter_map(|node| Some((node, twin(node)?))).collect();
    if twins.is_empty() { rules } else { rules.redirect(|node| *twins.get(&node).unwrap_or(&node)) }
}
