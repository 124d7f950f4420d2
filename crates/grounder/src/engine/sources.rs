//! Decides, call by call, whether a recursion runs from its source or as it is written.
//!
//! The factored form has one loop for each source, and the written form one for each target. Which
//! are fewer shows only as the calls come. So a predicate starts out factored, falls back once its
//! sources clearly outnumber its targets, and is reported if it had better never been factored.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::Role;
use super::machine::Use;
use super::tables::GLOBAL;
use super::{Engine, Shortcuts};
use crate::database::{Factored, PredicateId};
use crate::terms::{Symbol, Term, Terms};

/// By how many the sources may outnumber the targets before a predicate falls back.
const SLACK: usize = 8;

#[derive(Default)]
struct Tally {
    sources: FxHashSet<Term>,
    targets: FxHashSet<Term>,
    /// The calls with a free target whose answers are not yet counted among the targets.
    uncounted: Vec<Term>,
    has_fallen_back: bool,
}

pub(crate) struct Sources {
    may_rewrite: bool,
    may_unite: bool,
    /// Whether any call has used rewritten clauses.
    pub(crate) has_rewritten: bool,
    pub(crate) has_united: bool,
    tallies: FxHashMap<PredicateId, Tally>,
}

impl Sources {
    pub(super) fn new(shortcuts: &Shortcuts) -> Self {
        let as_written = shortcuts.as_written.as_deref();
        let fallen_back = |&id| (id, Tally { has_fallen_back: true, ..Tally::default() });
        let tallies = as_written.unwrap_or_default().iter().map(fallen_back).collect();
        let (may_rewrite, may_unite) = (as_written.is_some(), shortcuts.unites);
        Self { may_rewrite, may_unite, has_rewritten: false, has_united: false, tallies }
    }
}

/// The carried, or else the moving, arguments of an atom.
fn part(terms: &mut Terms, atom: Term, form: &Factored, carried: bool) -> Term {
    let args = terms.args(atom).iter().enumerate().filter(|&(at, _)| form.carries(at) == carried);
    match args.map(|(_, &arg)| arg).collect::<Vec<_>>()[..] {
        [only] => only,
        ref several => terms.make(Symbol::TUPLE, several),
    }
}

impl Engine<'_, '_> {
    /// The goal to table for a call, which may be more general, and whose clauses to run for it.
    #[inline]
    pub(super) fn plan(&mut self, goal: Term, id: PredicateId, usage: Use) -> (Term, PredicateId) {
        let predicate = self.database.predicate(id);
        if self.database.terms.has_uncertain(goal) {
            // Only a loop runs from its source then, and always: that makes it a chain of states.
            let form = predicate.factored.filter(|form| form.is_loop && !form.needs_ground);
            let form =
                form.filter(|form| part(&mut self.database.terms, goal, form, false).is_ground());
            return (goal, form.map_or(id, |form| form.entry));
        }
        let planned = match (predicate.linear, predicate.factored) {
            // The factored form of a merged predicate would hide the decisions between its answers.
            _ if !self.sources.may_rewrite || self.lists.merges(id) => None,
            (Some(linear), _) => Some((goal, linear)),
            (_, Some(form)) => self.plan_factored(goal, id, form, usage),
            _ => {
                let united = predicate.united.filter(|_| self.sources.may_unite);
                self.sources.has_united |= united.is_some();
                united.map(|united| (goal, united))
            }
        };
        self.sources.has_rewritten |= planned.is_some();
        planned.unwrap_or((goal, id))
    }

    /// The predicate and the factored form that `reach` belongs to, if it is such a helper.
    pub(super) fn form_of(&self, reach: PredicateId) -> Option<(PredicateId, Factored)> {
        let id = self.database.predicate(reach).made_from?;
        Some((id, self.database.predicate(id).factored.filter(|form| form.reach == reach)?))
    }

    fn plan_factored(
        &mut self,
        goal: Term,
        id: PredicateId,
        form: Factored,
        usage: Use,
    ) -> Option<(Term, PredicateId)> {
        if self.sources.tallies.entry(id).or_default().has_fallen_back {
            return None;
        }
        let source = part(&mut self.database.terms, goal, &form, false);
        if !source.is_ground() || form.needs_ground && !goal.is_ground() {
            return None;
        }
        self.count_targets(id, &form);
        let (terms, tally) = (&mut self.database.terms, self.sources.tallies.get_mut(&id)?);
        if goal.is_ground() {
            tally.targets.insert(part(terms, goal, &form, true));
        } else if self.tables.find(GLOBAL, goal).is_none() {
            tally.uncounted.push(goal);
        }
        tally.has_fallen_back =
            tally.sources.insert(source) && tally.sources.len() > tally.targets.len() + SLACK;
        if tally.has_fallen_back {
            return None;
        }
        if !goal.is_ground()
            || !form.lists_targets
            || form.needs_ground
            || matches!(usage, Use::Negation)
        {
            return Some((goal, form.entry));
        }
        let mut args = terms.args(goal).to_vec();
        let carried = args.iter_mut().enumerate().filter(|&(at, _)| form.carries(at));
        carried.zip(0..).for_each(|((_, arg), number)| *arg = Term::var(number));
        Some((self.database.goal(id, &args), form.entry))
    }

    fn count_targets(&mut self, id: PredicateId, form: &Factored) {
        let tally = self.sources.tallies.entry(id).or_default();
        for table in tally.uncounted.drain(..).filter_map(|goal| self.tables.find(GLOBAL, goal)) {
            for answer in self.tables.answers(&self.graph, table) {
                tally.targets.insert(part(
                    &mut self.database.terms,
                    self.graph[answer].term,
                    form,
                    true,
                ));
            }
        }
    }

    /// Whether a union has put a loop into the ground program beside another of the same recursion. It
    /// may then have added a copy, where the uses of the recursion would have shared theirs.
    pub(crate) fn has_union_beside_copy(&self) -> bool {
        let mut used = FxHashSet::default();
        for node in self.graph.nodes().take(if self.sources.has_united { usize::MAX } else { 0 }) {
            if let (Role::Answer(table), false) =
                (self.graph[node].role, self.graph[node].is_certain)
            {
                used.insert(self.tables[table].predicate);
            }
        }
        let mut owners = FxHashSet::default();
        let unions = self.database.unions.iter().filter(|union| used.contains(union));
        unions
            .filter_map(|&union| self.database.predicate(union).made_from)
            .any(|owner| used.contains(&owner) || !owners.insert(owner))
    }

    /// The predicates whose factoring has put more loops into the ground program than it saved.
    pub(crate) fn badly_factored(&mut self) -> Vec<PredicateId> {
        let mut suspects = FxHashMap::default();
        for id in self.sources.tallies.keys().copied().collect::<Vec<_>>() {
            let Some(form) = self.database.predicate(id).factored else { continue };
            self.count_targets(id, &form);
            let tally = &self.sources.tallies[&id];
            if tally.sources.len() > tally.targets.len().max(1) {
                suspects.insert(form.reach, id);
            }
        }
        let mut found = Vec::new();
        for node in self.graph.nodes().take(if suspects.is_empty() { 0 } else { usize::MAX }) {
            if let (Role::Answer(table), false) =
                (self.graph[node].role, self.graph[node].is_certain)
            {
                found.extend(suspects.remove(&self.tables[table].predicate));
            }
        }
        found
    }
}
