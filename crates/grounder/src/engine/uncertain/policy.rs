//! Which results become uncertain lists, going by what earlier attempts have reported.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::database::PredicateId;
use crate::engine::Place;

/// So many answers are listed in milliseconds, and goals that share a listed value never combine cases
/// that no world has.
const FIRST_PATIENCE: u32 = 2000;
const GROWTH: u32 = 4;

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
    ManyAnswers(PredicateId),
    /// The merged lists have grown. Unlike listed ones, they are not seen to be equal where they are.
    ManyCases,
}

#[derive(Clone)]
pub(crate) struct ListPolicy {
    listed: FxHashSet<Place>,
    merged: FxHashSet<PredicateId>,
    /// For a predicate, the number of answers up to which its calls are listed in any case. So a query
    /// that prints a short list does not have the long ones listed too.
    short: FxHashMap<PredicateId, u64>,
    /// How many answers a table may list, and how many cases all merged lists may have. Whichever way
    /// passes it gives way to the other, so the wrong one costs little.
    pub(super) patience: u32,
}

impl ListPolicy {
    pub(crate) fn new() -> Self {
        let (listed, merged, short) = Default::default();
        Self { listed, merged, short, patience: FIRST_PATIENCE }
    }

    pub(crate) fn heed(&mut self, report: Report) {
        match report {
            Report::Unfit(Maker::Findall(place)) => _ = self.listed.insert(place),
            Report::Unfit(Maker::Predicate { id, answers }) => {
                let most = self.short.entry(id).or_default();
                *most = answers.max(most.saturating_mul(2));
            }
            Report::ManyAnswers(id) => _ = self.merged.insert(id),
            Report::ManyCases => {
                self.merged.clear();
                self.patience = self.patience.saturating_mul(GROWTH);
            }
        }
    }

    /// Whether a table is examined at this many answers: at its patience, and whenever they have doubled.
    #[inline]
    pub(super) fn is_due(&self, answers: u32) -> bool {
        answers >= self.patience
            && answers.is_multiple_of(self.patience)
            && (answers / self.patience).is_power_of_two()
    }

    #[inline]
    pub(super) fn merges(&self, id: PredicateId) -> bool {
        self.merged.contains(&id)
    }

    pub(super) fn allows(&self, maker: Maker) -> bool {
        match maker {
            Maker::Findall(place) => !self.listed.contains(&place),
            Maker::Predicate { id, answers } => {
                self.short.get(&id).is_none_or(|&most| answers > most)
            }
        }
    }
}
