//! Which results become uncertain lists, going by what earlier attempts have reported.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::database::PredicateId;
use crate::engine::Place;

/// What an uncertain list stands for the results of.
#[derive(Clone, Copy)]
pub(crate) enum Maker {
    Findall(Place),
    /// A call that would have this many answers if they were listed.
    Predicate {
        id: PredicateId,
        answers: u64,
    },
}

/// Why grounding has to start again.
#[derive(Clone, Copy)]
pub(crate) enum Report {
    /// A list met a use that needs it listed.
    Unfit(Maker),
    /// A predicate has so many lists for its answers that they are better merged.
    Many(PredicateId),
}

#[derive(Clone, Default)]
pub(crate) struct ListPolicy {
    listed: FxHashSet<Place>,
    /// The predicates to merge, each with the number of answers up to which its calls are still listed.
    /// So a query that prints a short list does not have the long ones listed too.
    merged: FxHashMap<PredicateId, u64>,
}

impl ListPolicy {
    pub(crate) fn heed(&mut self, report: Report) {
        match report {
            Report::Unfit(Maker::Findall(place)) => _ = self.listed.insert(place),
            Report::Unfit(Maker::Predicate { id, answers }) => {
                let most = self.merged.entry(id).or_default();
                *most = answers.max(most.saturating_mul(2));
            }
            Report::Many(id) => _ = self.merged.insert(id, 0),
        }
    }

    #[inline]
    pub(super) fn merges(&self, id: PredicateId) -> bool {
        self.merged.contains_key(&id)
    }

    pub(super) fn allows(&self, maker: Maker) -> bool {
        match maker {
            Maker::Findall(place) => !self.listed.contains(&place),
            Maker::Predicate { id, answers } => {
                self.merged.get(&id).is_some_and(|&most| answers > most)
            }
        }
    }
}
