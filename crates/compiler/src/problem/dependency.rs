//! The dependency graph of a program: loops, strata, and cycles through negation.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use stablec_core::{Lists, Lit, Program, Rule, Var, VarKind};

use crate::maps::VarMap;

/// Numbers the strongly connected components of a graph so that no edge leads to a higher number.
pub(crate) fn components(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<u32> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, 0);
    (0..count).for_each(|_| _ = graph.add_node(()));
    edges.for_each(|(from, to)| _ = graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ()));
    let mut numbers = vec![0; count];
    // Kosaraju's algorithm, because petgraph's Tarjan recurses.
    for (number, members) in kosaraju_scc(&graph).iter().enumerate() {
        members.iter().for_each(|member| numbers[member.index()] = number as u32);
    }
    numbers
}

/// The positions of the rules of each variable.
pub(crate) fn rules_by_head(program: &Program) -> Lists<u32> {
    let heads = program.rules().enumerate().map(|(at, rule)| (rule.head.index(), at as u32));
    Lists::grouped(program.var_count(), heads)
}

fn founded_edges(program: &Program) -> impl Iterator<Item = (Var, Lit)> + '_ {
    program
        .rules()
        .flat_map(|rule| rule.body.iter().map(move |&lit| (rule.head, lit)))
        .filter(|&(_, lit)| program.kind(lit.var()) == VarKind::Founded)
}

/// Where each variable stands in the dependency graph.
#[derive(Clone)]
pub(crate) struct Dependencies {
    /// Components over all edges. A rule's body is in no higher stratum than its head.
    pub stratum: VarMap<u32>,
    /// The component over positive edges, for a variable on a positive loop.
    pub loop_of: VarMap<Option<u32>>,
    /// Whether the variable is negated within its own stratum. These and the standard variables
    /// fix the reduct, and so determine all others.
    pub undetermined: VarMap<bool>,
}

impl Dependencies {
    pub(crate) fn new(program: &Program) -> Self {
        let count = program.var_count();
        let indices = |(head, lit): (Var, Lit)| (head.index(), lit.var().index());
        let number = |edges: &mut dyn Iterator<Item = (Var, Lit)>| -> VarMap<u32> {
            components(count, edges.map(indices)).into_iter().collect()
        };
        let stratum = match founded_edges(program).next() {
            Some(_) => number(&mut founded_edges(program)),
            None => (0..count as u32).collect(),
        };
        let cyclic = founded_edges(program).filter(|&(to, lit)| stratum[to] == stratum[lit.var()]);
        let (positive, negative): (Vec<_>, Vec<_>) = cyclic.partition(|(_, lit)| lit.is_positive());

        let mut undetermined = VarMap::new(count, false);
        negative.iter().for_each(|(_, lit)| undetermined[lit.var()] = true);
        let refined = (!negative.is_empty()).then(|| number(&mut positive.iter().copied()));
        let component = refined.as_ref().unwrap_or(&stratum);
        let mut loop_of = VarMap::new(count, None);
        for &(head, lit) in &positive {
            if component[head] == component[lit.var()] {
                loop_of[head] = Some(component[head]);
            }
        }
        Self { stratum, loop_of, undetermined }
    }

    /// Whether `lit`, in a body of `head`, is recursive: it must be justified, not merely true.
    #[inline]
    pub(crate) fn is_recursive(&self, head: Var, lit: Lit) -> bool {
        lit.is_positive()
            && self.loop_of[head].is_some()
            && self.loop_of[head] == self.loop_of[lit.var()]
    }

    /// The recursive atoms of a rule's body.
    pub(crate) fn recursive_atoms(&self, rule: Rule<'_>) -> impl Iterator<Item = Var> + Clone {
        rule.body.iter().filter(move |&&lit| self.is_recursive(rule.head, lit)).map(|lit| lit.var())
    }
}

/// A shortest cycle through some negative literal, or `None` if the program is stratified.
///
/// Each literal stands in a body of the previous literal's variable, and the first, which is
/// negative, in a body of the last one's.
pub fn negative_cycle(program: &Program) -> Option<Vec<Lit>> {
    let stratum = Dependencies::new(program).stratum;
    let (head, first) = founded_edges(program)
        .find(|&(head, lit)| !lit.is_positive() && stratum[head] == stratum[lit.var()])?;

    let rules = rules_by_head(program);
    let mut arrival: VarMap<Option<(Var, Lit)>> = VarMap::new(program.var_count(), None);
    arrival[first.var()] = Some((head, first));
    let mut queue = VecDeque::from([first.var()]);
    while arrival[head].is_none() {
        let from = queue.pop_front()?;
        for &lit in rules[from.index()].iter().flat_map(|&at| program.rule(at as usize).body) {
            if arrival[lit.var()].is_none() {
                arrival[lit.var()] = Some((from, lit));
                queue.push_back(lit.var());
            }
        }
    }
    let earlier = |&(from, lit): &(Var, Lit)| arrival[from].filter(|_| lit != first);
    let mut cycle: Vec<Lit> =
        std::iter::successors(arrival[head], earlier).map(|(_, lit)| lit).collect();
    cycle.reverse();
    Some(cycle)
}
