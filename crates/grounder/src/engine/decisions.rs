//! Shows that a world has at most one answer of a table, by a tree of decisions that tells their rules apart.
//!
//! Unlike a comparison of all pairs, that takes about as long as reading the rules, and it says what
//! each answer turns on.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Engine;
use super::graph::{Condition, Node, Role};
use super::tables::TableId;

/// No decision has more cases than this, as each is checked against all before it.
const MAX_CASES: usize = 4096;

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
    /// The leaves of a tree for a complete table, if one is found. The tables below it are examined
    /// first, as their answers may be its decisions.
    pub(super) fn decisions(&mut self, table: TableId) -> Option<Vec<Leaf>> {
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
        self.tables[table].is_complete.then_some(())?;
        for answer in self.tables.answers(&self.graph, table) {
            (!self.graph[answer].is_certain).then_some(())?;
            rules.extend(self.bodies(answer).map(|body| (answer, body.collect())));
        }
        let mut branches = vec![(Vec::from_iter(&rules), Vec::new(), false)];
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
            let cases = body.iter().find_map(|&condition| self.cases(condition, &branch));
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
    fn cases<'r>(&mut self, condition: Condition, rules: &[&'r Rule]) -> Option<Cases<'r>> {
        let (mut rivals, mut cases) =
            (vec![condition], Cases::from_iter([(condition, Vec::new())]));
        for &rule in rules {
            let mut parts = rule.1.iter().copied();
            let case = parts.clone().find(|part| cases.contains_key(part)).or_else(|| {
                let new = parts.find(|&part| self.excludes_all(part, &rivals))?;
                rivals.push(new);
                (rivals.len() <= MAX_CASES).then_some(new)
            })?;
            cases.entry(case).or_default().push(rule);
        }
        (cases.len() > 1).then_some(cases)
    }
}
