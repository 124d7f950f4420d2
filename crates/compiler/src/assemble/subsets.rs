//! Makes the record of a projection deterministic, by the subset construction for tree automata.
//!
//! With hidden choices, one assignment of the circuit's variables can lead to several states of a
//! table, and a disjunction over them would count it twice. So the new states are *sets*: all the
//! old states that an assignment can lead to. Each assignment leads to exactly one set.

use stablec_core::{Lists, NodeId};

use super::records::{Record, Transition};
use crate::Progress;
use crate::numbering::Numbering;
use crate::race::{Meter, Obstacle, Work};
use crate::tuning::assemble::{MOST_TRANSITIONS, SET, SET_MEMBER};

/// The new states of a table: sorted sets of its old ones.
type Sets = Lists<u32>;

/// Every transition of `records` must lead to the root's state.
pub(super) async fn determinise(
    records: Vec<Record>,
    meter: &Meter,
) -> Result<Vec<Record>, Obstacle> {
    let old_states: Vec<usize> = records.iter().map(Record::states).collect();
    let (mut sets_of, mut result) = (Vec::<Sets>::new(), Vec::new());
    let mut recorded = 0;
    for record in records {
        let (sets, record) = match record {
            Record::Leaf(nodes) => group_by_circuit(&nodes),
            Record::Join { large, small, transitions: old, .. } => {
                let moves = old.iter().map(|step| (step.large as usize, (step.small, step.target)));
                let children = [large, small].map(|child| std::mem::take(&mut sets_of[child]));
                let join = SetJoin {
                    moves: Lists::grouped(old_states[large], moves),
                    is_offered: vec![false; old_states[small]],
                    done: result.len() as f64 / old_states.len() as f64,
                };
                let (sets, transitions) = join.run(&children, recorded, meter).await?;
                recorded += transitions.len();
                let states = sets.len();
                (sets, Record::Join { large, small, states, transitions })
            }
        };
        sets_of.push(sets);
        result.push(record);
    }
    Ok(result)
}

/// An assignment leads to all the states of a leaf that have its circuit, so those form one set.
fn group_by_circuit(nodes: &[NodeId]) -> (Sets, Record) {
    let mut states: Vec<u32> = (0..nodes.len() as u32).collect();
    states.sort_by_key(|&state| nodes[state as usize]);
    let alike = states.chunk_by(|&a, &b| nodes[a as usize] == nodes[b as usize]);
    let circuits = alike.clone().map(|states| nodes[states[0] as usize]).collect();
    (alike.map(|states| states.iter().copied()).collect(), Record::Leaf(circuits))
}

/// One join, redone on sets of states.
struct SetJoin {
    /// For each old state of the larger child: its partners, with the state that each leads to.
    moves: Lists<(u32, u32)>,
    /// Scratch: the old states of the smaller child that are in the present set.
    is_offered: Vec<bool>,
    /// The share of the records that came before.
    done: f64,
}

impl SetJoin {
    /// `recorded` is the number of transitions of the earlier joins.
    async fn run(
        mut self,
        [large_sets, small_sets]: &[Sets; 2],
        recorded: usize,
        meter: &Meter,
    ) -> Result<(Sets, Vec<Transition>), Obstacle> {
        let (mut sets, mut transitions) = (Numbering::new(), Vec::new());
        let mut targets = Vec::new();
        for (large, large_set) in (0..).zip(large_sets.iter()) {
            for (small, small_set) in (0..).zip(small_sets.iter()) {
                let visits = self.targets(large_set, small_set, &mut targets);
                if !targets.is_empty() {
                    transitions.push(Transition { large, small, target: sets.number(&targets) });
                }
                meter.spend(SET + SET_MEMBER * visits as Work);
                if meter.left() == 0 {
                    let all = recorded + transitions.len();
                    if all.max(sets.lists.items().len()) > MOST_TRANSITIONS {
                        return Err(Obstacle::Positions);
                    }
                    let bytes = 2 * sets.bytes() + Transition::BYTES * all;
                    meter.report(Progress {
                        states: sets.lists.len() as u64,
                        bytes,
                        done: self.done,
                        ..Progress::default()
                    });
                    meter.pay(0).await;
                }
            }
        }
        Ok((sets.lists, transitions))
    }

    /// Writes the states that some pair of these leads to, and returns how many were looked at.
    fn targets(&mut self, large_set: &[u32], small_set: &[u32], targets: &mut Vec<u32>) -> usize {
        small_set.iter().for_each(|&state| self.is_offered[state as usize] = true);
        targets.clear();
        let mut visits = small_set.len();
        for &state in large_set {
            let moves = &self.moves[state as usize];
            visits += moves.len();
            let possible = moves.iter().filter(|&&(partner, _)| self.is_offered[partner as usize]);
            targets.extend(possible.map(|&(_, target)| target));
        }
        small_set.iter().for_each(|&state| self.is_offered[state as usize] = false);
        targets.sort_unstable();
        targets.dedup();
        visits
    }
}
