//! Merges the answers of a predicate that builds a list element by element.
//!
//! `rolls(N,[V|T]) :- die(N,V), M is N-1, rolls(M,T)` has 6ᴺ answers, of which a world has one. The
//! callers of such a table read one answer in their place, with an uncertain list whose cases they
//! are. The table for `N+1` then has six answers, and is merged in its turn.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::steps::{Case, Step};
use super::{Element, ListPolicy, Maker, Move, Report, Steps};
use crate::Error;
use crate::database::PredicateId;
use crate::engine::Engine;
use crate::engine::bindings::Value;
use crate::engine::decisions::{Answers, Leaf};
use crate::engine::graph::{Condition, Node, Role};
use crate::engine::tables::{GLOBAL, Table, TableId};
use crate::terms::{Term, UncertainList};

/// Merging is tried only if it divides the number of a table's answers by this.
const LEAST_GAIN: usize = 4;

/// An answer of a table, with the values that it gives to the variables of the goal.
type Member = (Node, Vec<Term>);
/// The members of a group differ only in lists, and its key has `None` for these.
type Groups = IndexMap<Vec<Option<Term>>, Vec<Member>, FxBuildHasher>;

impl Engine<'_, '_> {
    /// Notes that the current body has given a global table a new answer, and asks for its predicate to
    /// be merged if they are many. That takes a new attempt, as the tables below have to be merged too.
    #[inline]
    pub(in crate::engine) fn count_answer(&mut self, table: TableId) -> Result<(), Error> {
        let Table { predicate, answer_count, .. } = self.tables[table];
        let is_due = |policy: &ListPolicy| policy.is_due(answer_count) && !policy.merges(predicate);
        match self.lists.policy.as_ref().is_some_and(is_due) && self.seems_to_gain(table) {
            true => Err(self.restart(Report::ManyAnswers(predicate))),
            false => Ok(()),
        }
    }

    /// Goes by the answers that a running table has so far, and by the largest table that it reads.
    /// Merging saves no call, so the answers must also be far more than the calls made for them.
    #[cold]
    fn seems_to_gain(&mut self, table: TableId) -> bool {
        let Table { predicate, answer_count, .. } = self.tables[table];
        let body = &self.conditions[self.current.conditions as usize..];
        let below = body.iter().filter_map(|&part| self.table_of(part));
        let largest = below.max_by_key(|&below| self.tables[below].answer_count);
        let are_few = |count: usize| count * LEAST_GAIN <= answer_count as usize;
        are_few(self.tables.all().len() - table as usize)
            && self.groups(table).is_some_and(|groups| are_few(groups.len()))
            && (self.database.predicate(predicate).factored.is_some()
                || largest.is_none_or(|below| self.decisions(below).is_some()))
    }

    /// The table to read for the answers of a complete one.
    #[inline]
    pub(in crate::engine) fn merged(&mut self, table: TableId) -> Result<TableId, Error> {
        let Table { predicate, answer_count, .. } = self.tables[table];
        if answer_count < 2 || !self.lists.merges(predicate) {
            return Ok(table);
        }
        if let Some(&merged) = self.lists.merged.get(&table) {
            return Ok(merged);
        }
        let merged = self.try_merging(table)?.unwrap_or(table);
        self.lists.merged.insert(table, merged);
        Ok(merged)
    }

    #[cold]
    fn try_merging(&mut self, table: TableId) -> Result<Option<TableId>, Error> {
        let Table { predicate, answer_count, .. } = self.tables[table];
        let (Some(groups), Some(policy)) = (self.groups(table), &self.lists.policy) else {
            return Ok(None);
        };
        let patience = policy.patience;
        let is_long =
            groups.values().any(|members| policy.allows(self.maker_of(predicate, members)));
        let Some(leaves) = is_long.then(|| self.decisions(table)).flatten() else {
            return Ok(None);
        };
        self.lists.merged_cases = self.lists.merged_cases.saturating_add(answer_count);
        if self.lists.merged_cases > patience {
            return Err(self.restart(Report::ManyCases));
        }
        Ok(Some(self.merge(table, groups, leaves)))
    }

    /// Fails unless each answer is ground and uncertain, and gives some variable a list.
    #[cold]
    fn groups(&mut self, table: TableId) -> Option<Groups> {
        // Merging hides atoms and proofs. A built-in or a helper only passes on the lists of others.
        let predicate = self.database.predicate(self.tables[table].predicate);
        let is_hidden = predicate.builtin.is_some() || predicate.made_from.is_some();
        (!self.options.keep_all && self.tables[table].scope == GLOBAL && !is_hidden)
            .then_some(())?;
        let mut groups = Groups::default();
        for answer in self.tables.answers(&self.graph, table).collect::<Vec<_>>() {
            let atom = self.graph[answer].term;
            (atom.is_ground() && !self.graph[answer].is_certain).then_some(())?;
            let values = self.values_for(self.tables[table].goal, atom);
            let key = values.iter().map(|&value| (!self.is_ground_list(value)).then_some(value));
            let key: Vec<_> = key.collect();
            key.contains(&None).then_some(())?;
            groups.entry(key).or_default().push((answer, values));
        }
        Some(groups)
    }

    fn maker_of(&self, id: PredicateId, members: &[Member]) -> Maker {
        let count = |list| match self.lists.of(list).maker {
            Maker::Predicate { answers, .. } => answers,
            Maker::Findall(_) => u64::MAX,
        };
        let counts = members.iter().map(|(_, values)| {
            values.iter().flat_map(|&value| self.lists_in(value)).map(count).max().unwrap_or(1)
        });
        Maker::Predicate { id, answers: counts.fold(0, u64::saturating_add) }
    }

    fn is_ground_list(&self, term: Term) -> bool {
        let terms = &self.database.terms;
        let (_, end) = terms.elements(term);
        end == Term::NIL
            || terms.as_uncertain(end).is_some_and(|rest| self.lists.of(rest).is_ground)
    }

    /// The values that the variables of a goal have in one of its ground instances.
    fn values_for(&mut self, goal: Term, instance: Term) -> Vec<Term> {
        let (mark, count) = (self.bindings.mark(), self.database.terms.var_count(goal));
        let goal = self.bindings.fresh(&self.database.terms, goal);
        self.unify(goal, Value::ground(instance));
        let values = (0..count).map(|number| self.copy(goal.with(Term::var(number)))).collect();
        self.bindings.undo(mark);
        values
    }

    /// A table with one answer for each group.
    ///
    /// A list is used only where some answer of its group holds. So a case need not repeat all that its
    /// answer rests on, such as the rest of the list: the decisions that lead to it are enough.
    fn merge(&mut self, table: TableId, groups: Groups, leaves: Vec<Leaf>) -> TableId {
        let (goal, id) = (self.tables[table].goal, self.tables[table].predicate);
        let is_result =
            |&part| matches!(self.graph[self.essence(part).node()].role, Role::Value(_));
        let is_built_from_end = leaves.iter().flat_map(|leaf| &leaf.decisions).any(is_result);
        let mut ways = IndexMap::<Node, Vec<Condition>, FxBuildHasher>::default();
        for Leaf { answer, decisions } in leaves {
            ways.entry(answer).or_default().extend(self.graph.conjunction(decisions));
        }
        let conditions: FxHashMap<Node, Condition> = ways
            .into_iter()
            .map(|(answer, ways)| (answer, self.graph.disjunction(&ways)))
            .collect();

        let merged = self.tables.add(Term::var(0), id, GLOBAL);
        let answers = self.exclusions.tables[&table];
        self.exclusions.tables.insert(merged, answers);
        // A cycle through negation has to stay in the program, even if no answer turns on it.
        let is_certain = answers == Answers::One && groups.len() == 1 && self.delayed.is_empty();
        for (key, members) in groups {
            let (maker, terms) = (self.maker_of(id, &members), &mut self.database.terms);
            let mut list_at = |at: usize| {
                let first = members[0].1[at];
                if members.iter().all(|(_, values)| values[at] == first) {
                    return first;
                }
                let case = |(answer, values): &Member| {
                    let (items, end) = terms.elements(values[at]);
                    Case { condition: conditions[answer], items, rest: terms.as_uncertain(end) }
                };
                let cases: Vec<Case> = members.iter().map(case).collect();
                let is_filled = cases.iter().all(Case::is_filled);
                let steps = vec![Step { elements: Vec::new(), cases }];
                let list =
                    self.lists.add(Steps { steps, maker, is_ground: true, is_built_from_end });
                terms.uncertain(UncertainList { is_filled, ..list })
            };
            let value = |(at, value): (usize, Option<Term>)| value.unwrap_or_else(|| list_at(at));
            let values: Vec<Term> = key.into_iter().enumerate().map(value).collect();
            let atom = terms.substitute(goal, |number| values[number as usize]);
            for (answer, _) in members {
                let body = (!is_certain).then_some(answer.holds());
                self.add_result(merged, Role::Value(merged), atom, body.as_slice());
            }
        }
        merged
    }

    /// An item of a merged list is there when the way through the list leads to its step, and its case holds.
    pub(super) fn elements_of_merged(&mut self, list: UncertainList) -> &[Element] {
        if !self.lists.elements.contains_key(&list) {
            let (mut ways, mut elements) = (FxHashMap::<_, Vec<Condition>>::default(), Vec::new());
            for step in self.lists.moves(list).chunk_by(|one, other| one.ends[0] == other.ends[0]) {
                // If no way passes it by, the step is reached wherever the list is used.
                let before = ways.remove(&step[0].ends[0]).filter(|_| !ways.is_empty());
                let is_reached = before.map(|before| self.graph.disjunction(&before));
                for Move { ends: [_, to], condition, items } in step {
                    let is_taken = self
                        .graph
                        .conjunction(is_reached.into_iter().chain([*condition]).collect());
                    elements.extend(items.iter().map(|&item| (item, is_taken)));
                    ways.entry(*to).or_default().extend(is_taken);
                }
            }
            self.lists.elements.insert(list, elements);
        }
        &self.lists.elements[&list]
    }
}
