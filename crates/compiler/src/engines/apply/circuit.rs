//! Turns diagrams into a circuit: each node becomes a disjunction over the outcomes of its unit.

use std::ops::Range;

use rustc_hash::FxHashMap;
use stablec_core::NodeId;

use super::manager::Manager;
use crate::assemble::{Dag, FALSE, Ranges, TRUE};
use crate::bdd::{Bdd, Levels};
use crate::race::{Obstacle, Work};
use crate::tuning::apply::{CONVERSION, CONVERSION_SHARE};

pub(super) struct Converter<'c, 'a> {
    levels: &'c Levels<'c>,
    dag: &'c mut Dag<'a>,
    /// For each unit, the node that leaves it free. An edge that skips units takes these.
    free: Ranges,
    /// The node for "one of these outcomes" of the unit at a position.
    outcomes: FxHashMap<(usize, Range<u32>), NodeId>,
    /// By code, the circuit of each function from its top unit on.
    nodes: Vec<NodeId>,
    factors: Vec<NodeId>,
}

impl<'c, 'a> Converter<'c, 'a> {
    pub(super) fn new(levels: &'c Levels<'c>, dag: &'c mut Dag<'a>) -> Self {
        let free: Vec<NodeId> = levels.units.iter().map(|&unit| dag.free(unit)).collect();
        let free = Ranges::new(&free, dag);
        let outcomes = FxHashMap::default();
        Self { levels, dag, free, outcomes, nodes: vec![FALSE, TRUE], factors: Vec::new() }
    }

    /// The circuit of each function, over all units.
    pub(super) async fn convert(
        mut self,
        functions: &[Bdd],
        manager: &mut Manager,
    ) -> Result<Vec<NodeId>, Obstacle> {
        let (levels, mut cases) = (self.levels, Vec::new());
        // A function and its negation share a node of the diagram, but need a circuit each. Codes grow from
        // children to parents, so one pass down finds those that are needed, and one pass up converts them.
        let count = 2 * manager.diagrams.node_count();
        let mut is_needed = vec![false; count];
        functions.iter().for_each(|function| is_needed[function.code()] = true);
        for function in (2..count).rev().map(Bdd::from_code) {
            if is_needed[function.code()] {
                levels.cases(&manager.diagrams, [function], &mut cases);
                cases.iter().for_each(|([rest], _)| is_needed[rest.code()] = true);
            }
        }
        self.nodes.resize(count, FALSE);
        let (mut leaves, mut disjuncts) = (Vec::new(), Vec::new());
        for function in (2..count).filter(|&code| is_needed[code]).map(Bdd::from_code) {
            let position = levels.cases(&manager.diagrams, [function], &mut cases);
            manager.diagrams.work += CONVERSION * cases.len() as Work;
            cases.retain(|([rest], _)| *rest != Bdd::FALSE);
            // Outcomes that leave the same function make one disjunct.
            cases.sort_by_key(|(rest, _)| *rest);
            disjuncts.clear();
            for alike in cases.chunk_by(|a, b| a.0 == b.0) {
                leaves.clear();
                leaves.extend(alike.iter().map(|(_, range)| self.any_of(position, range.clone())));
                let (taken, [rest]) = (self.dag.or(&leaves), alike[0].0);
                let skipped = position + 1..levels.top(&manager.diagrams, rest);
                disjuncts.push(self.edge(taken, skipped, rest));
            }
            let is_boolean = levels.outcome_count(position) == 2;
            let decided = self.dag.image(levels.units[position]).filter(|_| is_boolean);
            self.nodes[function.code()] = self.dag.fresh_or(decided, &disjuncts);
            if manager.is_out_of_work() {
                manager.done =
                    1.0 - CONVERSION_SHARE * (1.0 - function.code() as f64 / count as f64);
                manager.other_bytes =
                    self.dag.bytes() + size_of_val(&self.nodes[..]) + is_needed.len();
                manager.pause().await?;
                if self.dag.is_full() {
                    return Err(Obstacle::Positions);
                }
            }
        }
        manager.settle();
        let root = |&function: &Bdd| match function {
            Bdd::FALSE => FALSE,
            _ => self.edge(TRUE, 0..levels.top(&manager.diagrams, function), function),
        };
        Ok(functions.iter().map(root).collect())
    }

    /// The conjunction of an outcome, of the freedom of the units that are skipped, and of the rest.
    #[inline]
    fn edge(&mut self, taken: NodeId, skipped: Range<usize>, rest: Bdd) -> NodeId {
        self.factors.clear();
        self.free.cover(skipped, &mut self.factors);
        let free = self.dag.and(&self.factors);
        self.dag.fresh_and_of([taken, free, self.nodes[rest.code()]])
    }

    /// The node for "one of these outcomes". It halves the range, so it recurses once for each bit of the unit.
    fn any_of(&mut self, position: usize, outcomes: Range<u32>) -> NodeId {
        if outcomes.len() == 1 {
            return self.dag.leaf(self.levels.outcome(position, outcomes.start));
        }
        let key = (position, outcomes.clone());
        if let Some(&known) = self.outcomes.get(&key) {
            return known;
        }
        let middle = outcomes.start + outcomes.len().next_power_of_two() as u32 / 2;
        let halves = [outcomes.start..middle, middle..outcomes.end];
        let halves = halves.map(|half| self.any_of(position, half));
        *self.outcomes.entry(key).or_insert(self.dag.fresh_or(None, &halves))
    }
}
