//! Refuses a ground cycle through negation.

use rustc_hash::FxHashMap;
use stablec_core::graph::{Dependency, negative_cycle};

use super::rules::Rules;
use crate::Error;
use crate::database::Visibility;
use crate::engine::{Engine, Node, Role};

pub(super) fn refuse_negative_cycle(engine: &mut Engine, rules: &Rules) -> Result<(), Error> {
    let edges = rules.nodes().iter().flat_map(|&head| {
        rules.of(head).flatten().map(move |condition| Dependency {
            head: head.index(),
            premise: condition.node().index(),
            is_positive: condition.is_positive(),
        })
    });
    // A negation whose place in the text is known makes the better message.
    let places: FxHashMap<usize, _> = engine
        .delayed
        .iter()
        .map(|&(node, place)| (engine.representative(node).index(), place))
        .collect();
    let is_located = |edge: &Dependency| places.contains_key(&edge.premise);
    let Some(cycle) = negative_cycle(rules.node_limit(), edges, is_located) else { return Ok(()) };
    let head = Node::from_index(cycle[0].head);

    // A helper is left out, and its negation goes to the next atom.
    let (mut names, mut negations) = (Vec::new(), 0);
    let steps = cycle.iter().map(|edge| (Node::from_index(edge.premise), edge.is_positive));
    for (step, is_positive) in std::iter::once((head, true)).chain(steps) {
        negations += usize::from(!is_positive);
        let node = &engine.graph[step];
        if matches!(node.role, Role::Answer(_)) && engine.visibility(step) != Visibility::Inlined {
            let atom = node.term;
            names.push("\\+".repeat(std::mem::take(&mut negations)) + &engine.database.show(atom));
        }
    }
    if engine.visibility(head) == Visibility::Inlined
        && let Some(first) = names.first_mut()
    {
        let last = "\\+".repeat(negations) + first;
        *first = first.trim_start_matches("\\+").into();
        names.push(last);
    }
    let cause = format!(
        "a cycle through negation: {}\nProbLog gives it no meaning; --semantics stable does",
        names.join(" -> ")
    );
    let first_place = engine.delayed.first().map(|&(_, place)| place);
    Err(engine.refuse_at(places.get(&cycle[0].premise).copied().or(first_place), cause))
}
