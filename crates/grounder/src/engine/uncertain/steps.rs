//! Cuts the elements of a list into steps, and orders them for a fold to which their order is all one.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use stablec_core::{Lists, line};

use super::Element;
use crate::engine::Engine;
use crate::engine::graph::{Condition, Node, Role};
use crate::terms::{Term, UncertainList};

/// How many rules below a list are read for each element, to see which elements are related.
const RULES_PER_ELEMENT: usize = 64;

/// Neighbouring elements, whose conditions exclude each other where they differ.
pub(super) struct Step {
    /// The step of a merged list has only its cases.
    pub(super) elements: Vec<Element>,
    pub(super) cases: Vec<Case>,
}

/// One way in which a step can turn out.
pub(super) struct Case {
    pub(super) condition: Condition,
    pub(super) items: Vec<Term>,
    /// What follows, if the step is the last of its list.
    pub(super) rest: Option<UncertainList>,
}

impl Case {
    /// Whether a list whose last step turns out this way is sure to have an element.
    pub(super) fn is_filled(&self) -> bool {
        !self.items.is_empty() || self.rest.is_some_and(|rest| rest.is_filled)
    }
}

impl Engine<'_, '_> {
    pub(super) fn steps_of(&mut self, elements: &[Element]) -> Vec<Step> {
        let (mut steps, mut start, mut rivals) = (Vec::new(), 0, Vec::new());
        for (at, &(_, condition)) in elements.iter().enumerate() {
            let Some(new) = condition.filter(|new| !rivals.contains(new)) else { continue };
            if !self.excludes_all(new, &rivals) {
                steps.push(self.step_of(&elements[start..at], &std::mem::take(&mut rivals)));
                start = at;
            }
            rivals.push(new);
        }
        steps.push(self.step_of(&elements[start..], &rivals));
        steps
    }

    /// A case for each list of items that the step can give, as one of the rivals holds or none does.
    fn step_of(&mut self, elements: &[Element], rivals: &[Condition]) -> Step {
        let items = |winner: Option<Condition>| {
            let present = elements.iter().filter(|&&(_, test)| test.is_none() || test == winner);
            present.map(|&(item, _)| item).collect()
        };
        let mut ways: IndexMap<Vec<Term>, Vec<Condition>, FxBuildHasher> = IndexMap::default();
        rivals.iter().for_each(|&rival| ways.entry(items(Some(rival))).or_default().push(rival));
        let mut cases = Vec::new();
        for (items, conditions) in ways {
            cases.push(Case { condition: self.graph.disjunction(&conditions), items, rest: None });
        }
        if !matches!(*rivals, [one, other] if self.essence(one) == !self.essence(other)) {
            let none = self.graph.conjunction(cases.iter().map(|case| !case.condition).collect());
            cases.extend(none.map(|condition| Case { condition, items: items(None), rest: None }));
        }
        Step { elements: elements.to_vec(), cases }
    }

    /// Puts the elements that rest on the same choices next to each other. Otherwise each step would
    /// have to remember the choices that later ones need again.
    pub(super) fn bring_together(&self, elements: &mut [Element]) {
        // Nodes that exclude each other by their role are one vertex.
        let mut firsts = FxHashMap::<Role, Node>::default();
        let mut nodes = IndexSet::<Node, FxBuildHasher>::default();
        let mut vertex = |nodes: &mut IndexSet<Node, _>, condition: Condition| {
            let node = self.essence(condition).node();
            let role = self.graph[node].role;
            let node = if role.is_exclusive() { *firsts.entry(role).or_insert(node) } else { node };
            nodes.insert_full(node).0
        };
        let vertices: Vec<Option<usize>> =
            elements.iter().map(|&(_, test)| test.map(|test| vertex(&mut nodes, test))).collect();
        let (mut rules, mut next) = (Lists::new(), 0);
        while let Some(&node) = nodes.get_index(next) {
            let room = RULES_PER_ELEMENT * elements.len() - rules.len();
            for body in
                self.bodies(node).take(if self.graph[node].role.is_exclusive() { 0 } else { room })
            {
                rules.push(body.map(|part| vertex(&mut nodes, part)).chain([next]));
            }
            next += 1;
        }

        // Nodes are made after their premises, and all folds see them in that one order.
        let mut by_age = Vec::from_iter(0..nodes.len());
        by_age.sort_unstable_by_key(|&at| nodes[at]);
        let mut ages = vec![0; nodes.len()];
        (0..).zip(by_age).for_each(|(age, at)| ages[at] = age);
        let sets = rules.iter().map(|rule| rule.iter().map(|&at| ages[at])).collect();
        let places = line::places(&sets, nodes.len());
        let place = |vertex: Option<usize>| vertex.map(|at| places[ages[at] as usize]);
        let mut placed = Vec::from_iter(vertices.into_iter().map(place).zip(elements.to_vec()));
        placed.sort_by_key(|&(place, _)| place);
        elements.iter_mut().zip(placed).for_each(|(slot, (_, element))| *slot = element);
    }
}
