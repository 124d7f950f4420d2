//! Turns the record of a dynamic program into a circuit.
//!
//! Only the states that lead to the root's get a node. That saves space, and it is also what makes
//! the disjunctions deterministic: two cases of a live state that agreed on the circuit's variables
//! would extend to two stable models that do, and those variables determine the model.

use stablec_core::NodeId;

use super::builder::{Builder, FALSE};
use super::records::{Record, Transition};
use super::subsets::determinise;
use crate::race::{Meter, Obstacle, Work};
use crate::tuning::assemble::TRANSITION;

/// The last record is the root's, and has one state or none.
///
/// In a projection, the circuits of two states of a leaf must be equal or have no model in common.
pub(crate) async fn assemble(
    mut records: Vec<Record>,
    is_projected: bool,
    dag: &mut Builder<'_>,
    meter: &Meter,
) -> Result<NodeId, Obstacle> {
    drop_dead_transitions(&mut records);
    if is_projected {
        records = determinise(records, meter).await?;
        drop_dead_transitions(&mut records);
    }
    debug_assert!(has_only_live_transitions(&records));
    let transitions: usize = records.iter().map(Record::transitions).sum();
    meter.promise(Some(TRANSITION * transitions as Work));
    let mut nodes: Vec<Vec<NodeId>> = Vec::with_capacity(records.len());
    for record in records {
        let own = match record {
            Record::Leaf(own) => own,
            Record::Join { large, small, states, transitions } => {
                meter.pay(TRANSITION * transitions.len() as Work).await;
                let children = [large, small].map(|child| std::mem::take(&mut nodes[child]));
                disjoin(conjoin(transitions, &children, dag), states, dag)
            }
        };
        nodes.push(own);
        if dag.is_full() {
            return Err(Obstacle::Positions);
        }
    }
    Ok(nodes.last().and_then(|root| root.first().copied()).unwrap_or(FALSE))
}

/// Whether each state that a transition leads to is taken further by the parent, if there is one.
fn has_only_live_transitions(records: &[Record]) -> bool {
    let feeds = |child: usize, mut used: Vec<u32>| {
        used.sort_unstable();
        let Record::Join { transitions, .. } = &records[child] else { return true };
        transitions.iter().all(|transition| used.binary_search(&transition.target).is_ok())
    };
    records.iter().all(|record| match record {
        Record::Leaf(_) => true,
        Record::Join { large, small, transitions, .. } => {
            feeds(*large, transitions.iter().map(|transition| transition.large).collect())
                && feeds(*small, transitions.iter().map(|transition| transition.small).collect())
        }
    })
}

/// Drops the transitions to states that the parent takes no further, from the roots down. A record that
/// has no parent yet keeps all its states, so this may also be called while tables are being filled.
pub(crate) fn drop_dead_transitions(records: &mut [Record]) {
    // For each record, which states its parent uses.
    let mut live: Vec<Option<Vec<bool>>> = vec![None; records.len()];
    for at in (0..records.len()).rev() {
        let own = live[at].take();
        let (earlier, [Record::Join { large, small, transitions, .. }, ..]) =
            records.split_at_mut(at)
        else {
            continue;
        };
        if let Some(own) = own {
            transitions.retain(|transition| own[transition.target as usize]);
            transitions.shrink_to_fit();
        }
        let [mut of_large, mut of_small] =
            [*large, *small].map(|child| vec![false; earlier[child].states()]);
        for transition in transitions {
            of_large[transition.large as usize] = true;
            of_small[transition.small as usize] = true;
        }
        (live[*large], live[*small]) = (Some(of_large), Some(of_small));
    }
}

/// The cases of each target. Transitions that differ only in the smaller child make one case.
fn conjoin(
    mut transitions: Vec<Transition>,
    [large, small]: &[Vec<NodeId>; 2],
    dag: &mut Builder<'_>,
) -> Vec<(u32, NodeId)> {
    let mut cases = Vec::with_capacity(transitions.len());
    let mut alternatives = Vec::new();
    for row in transitions.chunk_by_mut(|a, b| a.large == b.large) {
        row.sort_unstable_by_key(|transition| (transition.target, transition.small));
        for alike in row.chunk_by(|a, b| a.target == b.target) {
            alternatives.clear();
            alternatives.extend(alike.iter().map(|transition| small[transition.small as usize]));
            let any = dag.or(&alternatives);
            cases.push((alike[0].target, dag.fresh_and_of([large[alike[0].large as usize], any])));
        }
    }
    cases
}

/// The node of each state. One that has lost its transitions gets `FALSE`.
fn disjoin(cases: Vec<(u32, NodeId)>, states: usize, dag: &mut Builder<'_>) -> Vec<NodeId> {
    let by_state =
        stablec_core::Lists::grouped(states, cases.iter().map(|&(at, node)| (at as usize, node)));
    by_state.iter().map(|cases| dag.fresh_or(None, cases)).collect()
}
