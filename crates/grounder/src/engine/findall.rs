//! `findall/3` and its relatives.
//!
//! `findall` has an element for each *proof* of its goal, and `all` one for each answer. Over
//! probabilistic goals, each way in which the elements can hold or fail is a list of its own,
//! unless one [uncertain list](super::uncertain) stands for them all.

use std::cell::OnceCell;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Engine;
use super::bindings::Value;
use super::graph::{Condition, Node, Role};
use super::machine::Use;
use super::tables::{GLOBAL, TableId};
use super::uncertain::Element;
use crate::Error;
use crate::builtins::is_list;
use crate::terms::{Symbol, Term};

#[derive(Clone, Copy)]
struct Proof {
    /// The rule that made the proof. Elements come in this order, as they do in ProbLog.
    rule: u32,
    /// When the proof holds; `None` if always.
    condition: Option<Condition>,
}

/// Those of one answer.
struct Proofs {
    all: Vec<Proof>,
    /// Whether a world is known to have at most one of them.
    is_unique: OnceCell<bool>,
}

impl Engine<'_, '_> {
    pub(super) fn start_collecting(
        &mut self,
        kind: Symbol,
        template: Value,
        goal: Value,
        result: Value,
    ) -> Result<bool, Error> {
        self.as_goal(goal)?;
        let given = self.copy(result);
        let gives_list = !matches!(kind, Symbol::POSSIBLE | Symbol::ALL_BY);
        if gives_list && !given.is_var() && !is_list(&self.database.terms, given) {
            let given = self.database.show(given);
            return Err(self
                .refuse(format!("the third argument must be a list or a variable, not {given}")));
        }
        let term = self.database.terms.make(kind, &[template.term, goal.term]);
        self.note_dependence_on_mode(goal.with(term));
        let id = self.database.declare(kind, 2);
        self.call(goal.with(term), id, Use::Collect(result))
    }

    /// The table of results for a complete table of a `findall` or a relative.
    pub(super) fn collect(&mut self, table: TableId) -> Result<TableId, Error> {
        if let Some(&results) = self.tables.collected.get(&table) {
            return Ok(results);
        }
        let id = self.tables[table].predicate;
        let kind = self.database.predicate(id).name;
        let results = self.tables.add(Term::var(0), id, table);
        self.tables.collected.insert(table, results);
        let mut elements = Vec::new();
        let mut known = FxHashMap::default();
        for answer in self.tables.answers(&self.graph, table).collect::<Vec<_>>() {
            let element = self.database.terms.args(self.graph[answer].term)[0];
            if kind != Symbol::FINDALL {
                // Different terms must be different answers.
                self.require_certain(self.graph[answer].term)?;
            }
            match kind {
                Symbol::POSSIBLE => self.add_result(results, Role::Auxiliary, element, &[]),
                Symbol::FINDALL => {
                    self.find_proofs(answer, table, &mut known)?;
                    elements.extend(known[&answer].all.iter().map(|&proof| (element, proof)));
                }
                _ => elements.push((element, self.as_one_proof(answer, 0))),
            }
        }
        elements.sort_by_key(|(_, proof)| proof.rule);
        let elements = elements.into_iter().map(|(item, proof)| {
            (item, proof.condition.map(|condition| self.as_outcome(condition).unwrap_or(condition)))
        });
        let elements: Vec<Element> = elements.collect();
        if kind == Symbol::ALL_BY {
            let mut groups: IndexMap<Term, Vec<Element>, FxBuildHasher> = IndexMap::default();
            for (pair, condition) in elements {
                let [key, item] =
                    self.database.terms.split(pair, Symbol::MINUS).unwrap_or([pair; 2]);
                groups.entry(key).or_default().push((item, condition));
            }
            for (key, elements) in groups {
                self.add_lists(results, Some(key), &elements, false)?;
            }
        } else if kind != Symbol::POSSIBLE {
            self.add_lists(results, None, &elements, kind != Symbol::ALL)?;
        }
        Ok(results)
    }

    /// Unifies `result` with each of some results, by cases if it looks into an uncertain list.
    pub(super) fn deliver(&mut self, results: TableId, result: Value) -> Result<bool, Error> {
        // An uncertain list is the first result, and only `[]` can follow it.
        let is_uncertain =
            |&node: &Node| self.database.terms.as_uncertain(self.graph[node].term).is_some();
        let first = self.tables.answers(&self.graph, results).next().filter(is_uncertain);
        let Some(first) = first.filter(|_| !self.bindings.resolve(result).term.is_var()) else {
            self.read_all(results, result);
            return Ok(false);
        };
        if let Some(blank) = self.as_blank(result)
            && self.is_unread(&blank)
        {
            self.conditions.push(first.holds());
            return self.test_length(self.graph[first].term, &blank, true);
        }
        let answers = self.tables.answers(&self.graph, results);
        let lists: Vec<Element> =
            answers.map(|node| (self.graph[node].term, Some(node.holds()))).collect();
        self.one_of(result, &lists, GLOBAL)
    }

    /// The outcome that a condition only passes on, if it does. Outcomes are known to be exclusive.
    fn as_outcome(&self, condition: Condition) -> Option<Condition> {
        let essence = self.essence(condition);
        let is_outcome = matches!(self.graph[essence.node()].role, Role::Outcome(_));
        (is_outcome && essence.is_positive()).then_some(essence)
    }

    /// `role` says whether the results exclude each other.
    pub(super) fn add_result(
        &mut self,
        results: TableId,
        role: Role,
        term: Term,
        body: &[Condition],
    ) {
        let node = self.tables.add_answer(&mut self.graph, results, term, role);
        self.graph.derive(node, body);
    }

    fn as_one_proof(&self, node: Node, rule: u32) -> Proof {
        Proof {
            rule,
            condition: (!self.graph[node].is_certain).then(|| self.representative(node).holds()),
        }
    }

    /// Adds to `known` the proofs of `answer`, and of the answers below it in the same scope.
    ///
    /// An answer that helps to prove itself has endlessly many proofs. They count as one.
    fn find_proofs(
        &mut self,
        answer: Node,
        scope: u32,
        known: &mut FxHashMap<Node, Proofs>,
    ) -> Result<(), Error> {
        let (mut stack, mut open, mut total) = (vec![(answer, false)], FxHashSet::default(), 0);
        while let Some((node, is_ready)) = stack.pop() {
            if !is_ready && (known.contains_key(&node) || !open.insert(node)) {
                continue;
            }
            let is_inner = |condition: &Condition| match self.graph[condition.node()].role {
                Role::Answer(table) => condition.is_positive() && self.tables[table].scope == scope,
                _ => false,
            };
            let below =
                self.graph.rules(node).flat_map(|(_, body)| body.iter().copied().filter(is_inner));
            let mut unknown = below.map(Condition::node).filter(|below| !known.contains_key(below));
            if !is_ready {
                stack.push((node, true));
                stack.extend(unknown.map(|below| (below, false)));
                continue;
            }
            let is_cyclic = unknown.next().is_some();
            drop(unknown);
            let rules: Vec<(u32, Vec<Condition>)> =
                self.graph.rules(node).map(|(rule, body)| (rule, body.into())).collect();
            let mut proofs = Vec::new();
            for (rule, body) in rules.into_iter().rev() {
                if is_cyclic {
                    proofs.push(self.as_one_proof(node, rule));
                    break;
                }
                proofs.extend(self.proofs_of_rule(rule, &body, known, total + proofs.len())?);
            }
            total += proofs.len();
            known.insert(node, Proofs { all: proofs, is_unique: OnceCell::new() });
        }
        Ok(())
    }

    fn proofs_of_rule(
        &mut self,
        rule: u32,
        body: &[Condition],
        known: &FxHashMap<Node, Proofs>,
        held: usize,
    ) -> Result<Vec<Proof>, Error> {
        let inner =
            |condition: Condition| known.get(&condition.node()).filter(|_| condition.is_positive());
        if let &[only] = body
            && let Some(proofs) = inner(only)
            && self.tables.forwarding.binary_search(&rule).is_ok()
        {
            self.check_room(held + proofs.all.len())?;
            return Ok(proofs.all.clone());
        }
        let mut proofs = vec![Proof { rule, condition: None }];
        for &condition in body {
            let is_certain = condition.is_positive() && self.graph[condition.node()].is_certain;
            let itself = [Proof { rule, condition: (!is_certain).then_some(condition) }];
            let ways = inner(condition).filter(|ways| !self.count_as_one(ways));
            let ways = ways.map_or(&itself[..], |ways| &ways.all);
            self.check_room(held + proofs.len() * ways.len())?;
            let pairs = proofs
                .iter()
                .flat_map(|proof| ways.iter().map(|way| [proof.condition, way.condition]));
            let both = |pair: [Option<Condition>; 2]| {
                self.graph.conjunction(pair.into_iter().flatten().collect())
            };
            proofs = pairs.map(both).map(|condition| Proof { rule, condition }).collect();
        }
        Ok(proofs)
    }

    /// Whether there are several proofs, of which no world has two. The answer itself then stands for
    /// them, so that the exponentially many ways to a state of a Markov chain are one element.
    fn count_as_one(&mut self, proofs: &Proofs) -> bool {
        let are_exclusive = || {
            let all: Option<Vec<_>> = proofs.all.iter().map(|proof| proof.condition).collect();
            all.is_some_and(|all| (1..all.len()).all(|at| self.excludes_all(all[at], &all[..at])))
        };
        proofs.all.len() > 1 && *proofs.is_unique.get_or_init(are_exclusive)
    }

    fn check_room(&mut self, pending: usize) -> Result<(), Error> {
        if pending > 4096 { self.check_limits(pending) } else { self.tick() }
    }

    /// Adds a list for each way in which the conditions of the elements can turn out. With a `key`,
    /// each result is `Key-List`.
    pub(super) fn add_lists(
        &mut self,
        results: TableId,
        key: Option<Term>,
        elements: &[Element],
        allows_empty: bool,
    ) -> Result<(), Error> {
        let mut nodes: Vec<Node> =
            elements.iter().filter_map(|(_, condition)| condition.map(Condition::node)).collect();
        nodes.sort_unstable();
        nodes.dedup();
        if let Some((list, any)) = self.uncertain_list(elements, &nodes) {
            self.add_list(results, key, Vec::new(), list, &[any.holds()]);
            if allows_empty && !self.graph[any].is_certain {
                self.add_list(results, key, Vec::new(), Term::NIL, &[!any.holds()]);
            }
            return Ok(());
        }
        // Each world has a condition on each node. The outcomes of one choice are neighbours.
        let mut worlds: Vec<Vec<Condition>> = vec![Vec::new()];
        for (position, &node) in nodes.iter().enumerate() {
            self.check_room(worlds.len() * (2 + position / 2))?;
            let role = self.graph[node].role;
            let is_rival = |other: &&Condition| {
                matches!(role, Role::Outcome(_)) && self.graph[other.node()].role == role
            };
            let extend = |world: &Vec<Condition>| {
                let is_excluded =
                    world.iter().rev().take_while(is_rival).any(|rival| rival.is_positive());
                let cases =
                    [node.holds(), !node.holds()].into_iter().skip(usize::from(is_excluded));
                cases.map(|case| [&world[..], &[case]].concat()).collect::<Vec<_>>()
            };
            worlds = worlds.iter().flat_map(extend).collect();
        }
        for world in worlds {
            self.check_room(elements.len())?;
            let holds = |condition: Condition| world.binary_search(&condition).is_ok();
            let present = elements.iter().filter(|(_, condition)| condition.is_none_or(holds));
            let items: Vec<Term> = present.map(|&(item, _)| item).collect();
            if allows_empty || !items.is_empty() {
                self.add_list(results, key, items, Term::NIL, &world);
            }
        }
        Ok(())
    }

    fn add_list(
        &mut self,
        results: TableId,
        mut key: Option<Term>,
        mut items: Vec<Term>,
        end: Term,
        body: &[Condition],
    ) {
        // No two elements share a variable.
        let mark = self.bindings.mark();
        self.bindings.begin_copy();
        for item in key.iter_mut().chain(&mut items) {
            let value = self.bindings.fresh(&self.database.terms, *item);
            *item = self.bindings.copy(&mut self.database.terms, value);
        }
        self.bindings.undo(mark);
        let terms = &mut self.database.terms;
        let list = terms.list(&items, end);
        let result = key.map_or(list, |key| terms.make(Symbol::MINUS, &[key, list]));
        let role = if key.is_some() { Role::Auxiliary } else { Role::Value(results) };
        self.add_result(results, role, result, body);
    }
}
