//! Shows that a world has at most one answer of a table, by a tree of decisions that tells their rules apart.
//!
//! Unlike a comparison of all pairs, that takes about as long as reading the rules, and it says what
//! each answer turns on.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Engine;
use super::graph::{Condition, Node, Role};
use super::tables::TableId;

/// The pairs of conditions that a tree may look at, and how many more for each rule. As each case of a
/// decision is checked against all before it, that allows for a few hundred of different tables.
const LOOKS: (usize, usize) = (100_000, 30);

/// An answer with the conditions of one of its rules.
type Rule = (Node, Vec<Condition>);
/// The rules that have each of some conditions, which exclude each other.
type Cases<'r> = IndexMap<Condition, Vec<&'r Rule>, FxBuildHasher>;

/// How many answers of a table a world is known to have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Answers {
    Any,
    AtMostOne,
    One,
}

/// The decisions of two leaves exclude each other, and an answer holds only if those of one of its leaves do.
pub(super) struct Leaf {
    pub(super) answer: Node,
    pub(super) decisions: Vec<Condition>,
}

impl Engine<'_, '_> {
    /// The leaves of a tree for a table, if it is complete and one is found. The tables below it are examined
    /// first, as their answers may be its decisions.
    pub(super) fn decisions(&mut self, table: TableId) -> Option<Vec<Leaf>> {
        self.tables[table].is_complete.then_some(())?;
        let (mut stack, mut tree) = (vec![(table, false)], None);
        while let Some((next, is_ready)) = stack.pop() {
            if is_ready {
                tree = self.tree(next);
                self.exclusions.tables.extend(tree.as_ref().map(|&(_, answers)| (next, answers)));
            } else if stack.is_empty() || !self.exclusions.tables.contains_key(&next) {
                self.exclusions.tables.insert(next, Answers::Any);
                stack.push((next, true));
                let bodies =
                    self.tables.answers(&self.graph, next).flat_map(|node| self.bodies(node));
                let below = bodies.flatten().filter_map(|part| self.table_of(part));
                stack.extend(below.map(|below| (below, false)));
            }
        }
        tree.map(|(leaves, _)| leaves)
    }

    /// The table with several answers of which a condition asks for one.
    pub(super) fn table_of(&self, condition: Condition) -> Option<TableId> {
        let (Role::Answer(table) | Role::Value(table)) = self.graph[condition.node()].role else {
            return None;
        };
        (condition.is_positive() && self.tables[table].answer_count > 1).then_some(table)
    }

    fn tree(&mut self, table: TableId) -> Option<(Vec<Leaf>, Answers)> {
        let mut rules: Vec<Rule> = Vec::new();
        for answer in self.tables.answers(&self.graph, table) {
            (!self.graph[answer].is_certain).then_some(())?;
            rules.extend(self.bodies(answer).map(|body| (answer, body.collect())));
        }
        let mut branches = vec![(Vec::from_iter(&rules), Vec::new(), false)];
        let limit = self.exclusions.looks + LOOKS.0 + LOOKS.1 * rules.len();
        let (mut leaves, mut is_total) = (Vec::new(), true);
        while let Some((branch, decisions, is_below_leaf)) = branches.pop() {
            let &&(answer, ref body) = branch.first()?;
            let is_decided = branch.iter().all(|rule| rule.0 == answer);
            if is_decided && !is_below_leaf {
                leaves.push(Leaf { answer, decisions: decisions.clone() });
            }
            // Below a leaf, the decisions go on only to see whether some rule always fires.
            let fires = |rule: &&Rule| rule.1.iter().all(|part| decisions.contains(part));
            if is_decided && (!is_total || branch.iter().any(fires)) {
                continue;
            }
            let cases = body.iter().find_map(|&condition| self.cases(condition, &branch, limit));
            is_total = is_total && cases.as_ref().is_some_and(|cases| self.are_exhaustive(cases));
            let cases = cases.or(is_decided.then(Cases::default))?;
            let deeper = |(case, branch)| (branch, [&decisions[..], &[case]].concat(), is_decided);
            branches.extend(cases.into_iter().rev().map(deeper));
        }
        Some((leaves, if is_total { Answers::One } else { Answers::AtMostOne }))
    }

    /// Whether each world is known to be in one of these cases.
    fn are_exhaustive(&mut self, cases: &Cases) -> bool {
        let (first, count) = (*cases.keys().next().expect("two cases or more"), cases.len());
        if let Some(table) = self.table_of(first)
            && cases.keys().all(|&case| self.table_of(case) == Some(table))
            && self.exclusions.tables.get(&table) == Some(&Answers::One)
        {
            return count == self.tables[table].answer_count as usize;
        }
        let essences = Vec::from_iter(cases.keys().map(|&case| self.essence(case)));
        let role = self.graph[essences[0].node()].role;
        let is_outcome =
            |case: &Condition| case.is_positive() && self.graph[case.node()].role == role;
        match role {
            _ if essences[0] == !essences[1] => true,
            Role::Outcome(choice) if essences.iter().all(is_outcome) => {
                self.outcome_count(self.graph.choices[choice as usize]) == Some(count)
            }
            _ => false,
        }
    }

    /// Sorts rules into two or more cases, if each has `condition` or a rival of it.
    fn cases<'r>(
        &mut self,
        condition: Condition,
        rules: &[&'r Rule],
        limit: usize,
    ) -> Option<Cases<'r>> {
        let (mut rivals, mut cases) =
            (vec![condition], Cases::from_iter([(condition, Vec::new())]));
        // As long as all rivals are answers of one table that has at most one, any other of them is a rival.
        let is_exclusive =
            |table: &TableId| self.exclusions.tables.get(table) > Some(&Answers::Any);
        let mut source = self.table_of(condition).filter(is_exclusive);
        for &rule in rules {
            let mut parts = rule.1.iter().copied();
            let case = parts.clone().find(|part| cases.contains_key(part)).or_else(|| {
                let of_source = parts.clone().find(|&part| self.table_of(part) == source);
                source = of_source.and(source);
                let new = source.and(of_source).or_else(|| {
                    (self.exclusions.looks < limit).then_some(())?;
                    parts.find(|&part| self.excludes_all(part, &rivals))
                })?;
                rivals.push(new);
                Some(new)
            })?;
            cases.entry(case).or_default().push(rule);
        }
        (cases.len() > 1).then_some(cases)
    }
}
