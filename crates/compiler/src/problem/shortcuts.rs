//! Takes atoms off their loops by Gaussian elimination, where the recursion is linear.
//!
//! From `v :- u, a` and `w :- v, b` comes `w :- u, a, b`, and `v` is derived afterwards, if anything
//! reads it. Whoever would go round the loop until nothing changes then visits each rule once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Var, VarKind};

use super::{Draft, Problem};
use crate::maps::VarMap;

/// When one atom follows from another: a disjunction of conjunctions.
type Condition = Vec<Vec<Lit>>;

impl Problem {
    /// A problem in which the variables have the same values, and whose loops are smaller. It must
    /// be stratified.
    ///
    /// An atom leaves its loop if at most `most_bridges` links take the place of its own. `turn` is
    /// given an atom and that number, and the atom for which it is least leaves first.
    pub(crate) fn with_shortcuts<K: Ord>(
        &self,
        most_bridges: usize,
        turn: impl Fn(Var, usize) -> K,
    ) -> Self {
        let (program, dependencies) = (&self.program, &self.dependencies);
        let mut graph = Graph {
            draft: self.draft(),
            gates: FxHashMap::default(),
            sources: VarMap::new(program.var_count(), BTreeMap::new()),
            targets: VarMap::new(program.var_count(), BTreeSet::new()),
        };
        let mut stays: VarMap<bool> =
            program.vars().map(|var| dependencies.loop_of[var].is_none()).collect();
        for rule in program.rules() {
            let recursive = dependencies.recursive_atoms(rule);
            if dependencies.loop_of[rule.head].is_none() || recursive.clone().count() > 1 {
                recursive.chain([rule.head]).for_each(|atom| stays[atom] = true);
                graph.draft.add_rule(rule.head, rule.body.iter().copied());
                continue;
            }
            let source = recursive.last();
            let others = rule.body.iter().copied().filter(|lit| Some(lit.var()) != source);
            graph.link(source, rule.head, others.collect());
        }
        graph.draft.add_clauses_of(program);

        // An atom is offered again whenever its links change, and a stale offer is passed over.
        let offer = |graph: &Graph, atom: Var| {
            let bridges = graph.bridges(atom, most_bridges)?;
            Some(Reverse((turn(atom, bridges), atom, bridges)))
        };
        let movable = program.vars().filter(|&atom| !stays[atom]);
        let mut offers: BinaryHeap<_> = movable.filter_map(|atom| offer(&graph, atom)).collect();
        while let Some(Reverse((_, atom, bridges))) = offers.pop() {
            if !stays[atom] && graph.bridges(atom, most_bridges) == Some(bridges) {
                stays[atom] = true;
                let neighbours = graph.bypass(atom);
                offers.extend(neighbours.into_iter().filter_map(|other| offer(&graph, other)));
            }
        }
        program.vars().for_each(|atom| _ = graph.write_rules(atom));
        self.with_program(graph.draft.finish())
    }
}

/// The rules of the loops that have at most one recursive atom, as links.
struct Graph {
    draft: Draft,
    /// The atom that stands for a condition. Both ways of a link share it, as do loops over one network.
    gates: FxHashMap<Condition, Lit>,
    /// For each atom, the condition under which it follows from another, or from none.
    sources: VarMap<BTreeMap<Option<Var>, Condition>>,
    targets: VarMap<BTreeSet<Var>>,
}

impl Graph {
    fn link(&mut self, source: Option<Var>, target: Var, conjunction: Vec<Lit>) {
        self.sources[target].entry(source).or_default().push(conjunction);
        source.into_iter().for_each(|atom| _ = self.targets[atom].insert(target));
    }

    /// A literal that equals the condition, or `None` if that always holds.
    fn name(&mut self, mut condition: Condition) -> Option<Lit> {
        condition.iter_mut().for_each(|conjunction| conjunction.sort_unstable());
        condition.sort_unstable();
        condition.dedup();
        match (condition[0].as_slice(), condition.len()) {
            ([], _) => None,
            (&[only], 1) => Some(only),
            _ => Some(*self.gates.entry(condition).or_insert_with_key(|condition| {
                let gate = self.draft.program.add_var(VarKind::Founded);
                condition.iter().for_each(|body| self.draft.add_rule(gate, body.iter().copied()));
                gate.positive()
            })),
        }
    }

    /// The number of links that would take the place of this atom's, unless it is above `most`.
    fn bridges(&self, atom: Var, most: usize) -> Option<usize> {
        let (sources, targets) = (&self.sources[atom], &self.targets[atom]);
        let pairs = sources.len() * targets.len();
        // Checking this first keeps a hub from being read whenever a neighbour goes.
        (pairs <= 2 * most).then_some(())?;
        let there_and_back = sources.keys().flatten().filter(|source| targets.contains(source));
        let bridges = if pairs == 0 { 0 } else { pairs - there_and_back.count() };
        (bridges <= most).then_some(bridges)
    }

    /// Links the atom's sources to its targets, and returns all these.
    fn bypass(&mut self, atom: Var) -> Vec<Var> {
        let (sources, targets) = (self.write_rules(atom), std::mem::take(&mut self.targets[atom]));
        for &target in &targets {
            let onward = self.sources[target].remove(&Some(atom));
            let onward = self.name(onward.expect("a link is known at both ends"));
            for &(source, inward) in sources.iter().filter(|&&(source, _)| source != Some(target)) {
                self.link(source, target, inward.into_iter().chain(onward).collect());
            }
        }
        let sources = sources.into_iter().filter_map(|(source, _)| source);
        sources.clone().for_each(|source| _ = self.targets[source].remove(&atom));
        sources.chain(targets).collect()
    }

    /// Turns the links into an atom back into rules. Returns the source and the condition of each.
    fn write_rules(&mut self, atom: Var) -> Vec<(Option<Var>, Option<Lit>)> {
        let links = std::mem::take(&mut self.sources[atom]).into_iter();
        let write = |(source, condition): (Option<Var>, Condition)| {
            let condition = self.name(condition);
            self.draft.add_rule(atom, source.map(Var::positive).into_iter().chain(condition));
            (source, condition)
        };
        links.map(write).collect()
    }
}
