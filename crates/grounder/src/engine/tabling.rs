//! Calls through tables: starting, reading, suspending and completing them.

use super::Engine;
use super::bindings::Value;
use super::graph::Node;
use super::machine::{Activation, Alternative, Use};
use super::tables::{GLOBAL, NO_READER, Reader, TableId};
use crate::Error;
use crate::database::PredicateId;
use crate::terms::{Symbol, Term};

impl Engine<'_, '_> {
    /// Calls a goal, which is no variable, of the predicate `id`.
    pub(super) fn call(&mut self, goal: Value, id: PredicateId, usage: Use) -> Result<bool, Error> {
        let scope = match usage {
            Use::Answers(_) => self.tables[self.current.table].scope,
            _ => GLOBAL,
        };
        self.call_in(scope, goal, id, usage)
    }

    /// Calls a goal for the `findall` that `scope` names, or for none.
    #[inline]
    pub(super) fn call_in(
        &mut self,
        scope: u32,
        goal: Value,
        id: PredicateId,
        usage: Use,
    ) -> Result<bool, Error> {
        let predicate = self.database.predicate(id);
        if !predicate.is_defined && predicate.builtin.is_none() && !self.database.allows_unknown() {
            let (origin, _) = self.place();
            let cause = self.database.unknown_predicate(id);
            return Err(self.refuse_at(Some((origin, goal.term)), cause));
        }
        let is_plain = predicate.is_plain && !(self.lists.exist() && self.has_uncertain_list(goal));
        if is_plain && matches!(usage, Use::Answers(_)) {
            return self.match_facts(goal, id);
        }
        let term = self.copy(goal);
        if is_plain && term.is_ground() && matches!(usage, Use::Negation) {
            let fact = self.database.facts.get(term);
            return fact.map_or(Ok(true), |fact| self.require_fact(fact, false));
        }
        let is_subsumed = scope == GLOBAL && self.is_subsumed(term, id);
        let (wanted, definition) =
            if scope == GLOBAL && !is_subsumed { self.plan(term, id, usage) } else { (term, id) };
        if scope == GLOBAL
            && term.is_ground()
            && !matches!(usage, Use::Collect(_))
            && let Some(node) = self.settled.get(term)
        {
            return Ok(self.use_answer(Some(node), usage));
        }
        match self.tables.find(scope, wanted) {
            Some(table) => self.use_table(table, usage),
            None if is_subsumed => {
                let table = self.subscribe(term, id);
                self.use_table(table, usage)
            }
            None => self.start(wanted, id, definition, scope, usage).map(|()| false),
        }
    }

    /// Makes a table that runs the clauses of `definition`.
    fn start(
        &mut self,
        goal: Term,
        id: PredicateId,
        definition: PredicateId,
        scope: u32,
        usage: Use,
    ) -> Result<(), Error> {
        let cases =
            if self.lists.exist() { self.clauses_of_cases(goal, definition, scope)? } else { None };
        let table = self.tables.start(goal, id, scope);
        if scope == GLOBAL {
            self.note_table(table);
        }
        let floor = self.candidates.len();
        self.args.clear();
        self.args.extend_from_slice(self.database.terms.args(goal));
        if let Some(cases) = cases {
            self.candidates.extend(cases);
        } else if matches!(usage, Use::Collect(_)) {
            self.tables[table].scope = table;
            self.candidates.push(self.database.free_clause(goal, self.args[1]));
        } else if self.database.predicate(id).builtin.is_some() {
            self.candidates.push(self.database.free_clause(goal, goal));
        } else {
            self.database.candidates(definition, &self.args, &mut self.candidates);
            self.candidates[floor..].reverse();
        }
        let (floor, woken) = (floor as u32, self.tables.woken.len() as u32);
        self.push_choice(Alternative::Generate { table, usage, floor, woken });
        Ok(())
    }

    /// Takes a running table one step on; see [`Alternative::Generate`].
    pub(super) fn generate(
        &mut self,
        table: TableId,
        usage: Use,
        floor: usize,
        woken: usize,
    ) -> Result<bool, Error> {
        if self.candidates.len() > floor {
            let clause = self.candidates.pop().expect("a clause is left");
            return Ok(self.enter(table, clause));
        }
        if self.tables.is_leader(table) {
            if self.tables.woken.len() > woken {
                self.resume();
                return Ok(false);
            }
            let (graph, settled) = (&self.graph, &mut self.settled);
            self.tables
                .complete(graph, |node| _ = settled.slot(graph[node].term).get_or_insert(node));
        }
        self.leave(None);
        self.use_table(table, usage)
    }

    fn use_table(&mut self, table: TableId, usage: Use) -> Result<bool, Error> {
        let data = &self.tables[table];
        let (is_complete, is_exact, is_ground) =
            (data.is_complete, data.is_exact, data.goal.is_ground());
        if !is_complete {
            self.tables.depend_on(table);
        }
        match usage {
            Use::Answers(_) if is_ground && (is_complete || self.tables[table].first.is_some()) => {
                return Ok(self.use_answer(self.tables[table].first, usage));
            }
            Use::Answers(goal) => {
                if !is_exact {
                    self.note_dependence_on_mode(goal);
                } else if is_complete
                    && self.database.predicate(self.tables[table].predicate).factored.is_some()
                {
                    // The table may be more general than the goal: see `plan`.
                    let term = self.copy(goal);
                    if term.is_ground() {
                        return Ok(self.use_answer(self.tables.answer(table, term), usage));
                    }
                }
                let table = if is_complete { self.merged(table)? } else { table };
                if !is_complete || self.look_up_answers(table, goal).is_none() {
                    self.read_all(table, goal);
                }
            }
            Use::Negation if is_complete && self.tables[table].first.is_none() => return Ok(true),
            Use::Negation => {
                let any = self.tables.any_answer(&mut self.graph, table);
                if !is_complete {
                    let place = self.place();
                    self.delayed.push((any, place));
                }
                return Ok(self.deny(any));
            }
            Use::Collect(_) if !is_complete => {
                return Err(self.refuse(
                    "a cycle passes through this call, which needs all answers of its goal first",
                ));
            }
            Use::Collect(result) => {
                let is_grouped =
                    self.database.predicate(self.tables[table].predicate).name == Symbol::ALL_BY;
                let results = self.collect(table)?;
                if !is_grouped {
                    return self.deliver(results, result);
                }
                self.read_all(results, result);
            }
            Use::Root(goal) if goal.is_ground() => {
                self.found.extend(self.tables.answer(table, goal))
            }
            Use::Root(_) => self.found.extend(self.tables.answers(&self.graph, table)),
        }
        Ok(false)
    }

    #[inline]
    pub(super) fn read_all(&mut self, table: TableId, goal: Value) {
        self.push_choice(Alternative::Answers { table, goal, last_read: None, reader: NO_READER });
    }

    #[inline]
    pub(super) fn take_answer(&mut self, goal: Value, node: Node) -> bool {
        let answer = self.bindings.fresh(&self.database.terms, self.graph[node].term);
        self.unify(goal, answer) && self.assume(node)
    }

    /// Uses the only answer that a ground goal can have.
    fn use_answer(&mut self, answer: Option<Node>, usage: Use) -> bool {
        match usage {
            Use::Negation => answer.is_none_or(|node| self.deny(node)),
            Use::Root(_) => {
                self.found.extend(answer);
                false
            }
            _ => answer.is_some_and(|node| self.assume(node)),
        }
    }

    #[inline]
    fn assume(&mut self, node: Node) -> bool {
        if !self.graph[node].is_certain || self.tables[self.current.table].scope != GLOBAL {
            self.conditions.push(node.holds());
        }
        true
    }

    fn deny(&mut self, node: Node) -> bool {
        self.conditions.push(!node.holds());
        !self.graph[node].is_certain
    }

    /// Notes that a step on `value` might have gone otherwise had its free variables been bound.
    /// If the caller could have bound one, the current table is not exact.
    pub(super) fn note_dependence_on_mode(&mut self, value: Value) {
        let (head, table) = (self.head(), &mut self.tables[self.current.table]);
        if table.is_exact && !table.goal.is_ground() {
            let mut free = Vec::new();
            self.bindings.any_free(&self.database.terms, value, |slot| {
                free.push(slot);
                false
            });
            free.sort_unstable();
            let is_shared = |slot| free.binary_search(&slot).is_ok();
            table.is_exact =
                free.is_empty() || !self.bindings.any_free(&self.database.terms, head, is_shared);
        }
    }

    /// Reads the next answer of a table; see [`Alternative::Answers`].
    #[inline]
    pub(super) fn read(
        &mut self,
        table: TableId,
        goal: Value,
        last_read: Option<Node>,
        reader: u32,
    ) -> bool {
        let next = last_read.map_or(self.tables[table].first, |node| self.graph[node].next);
        self.leave(next.map(|_| Alternative::Answers { table, goal, last_read: next, reader }));
        if let Some(node) = next {
            return self.take_answer(goal, node);
        }
        let is_complete = self.tables[table].is_complete;
        match self.tables.readers.get_mut(reader as usize) {
            Some(reader) => (reader.last_read, reader.is_awake) = (last_read, false),
            None if is_complete => {}
            None => self.suspend(table, goal, last_read),
        }
        false
    }

    fn suspend(&mut self, table: TableId, goal: Value, last_read: Option<Node>) {
        let activation = self.current;
        let terms = self.tables.saved_terms.len() as u32;
        let variables = (0..self.database.statement_of(activation.clause).var_count).map(Term::var);
        self.bindings.begin_copy();
        for value in variables.map(|term| Value { term, base: activation.base }).chain([goal]) {
            self.tables.saved_terms.push(self.bindings.copy(&mut self.database.terms, value));
        }
        let start = self.tables.saved_conditions.len() as u32;
        self.tables.saved_conditions.extend(&self.conditions[activation.conditions as usize..]);
        let conditions = start..self.tables.saved_conditions.len() as u32;
        let (var_count, is_awake, next) = (self.bindings.copied_count(), false, NO_READER);
        self.tables.add_reader(Reader {
            table,
            activation,
            terms,
            var_count,
            conditions,
            last_read,
            is_awake,
            next,
        });
    }

    /// Restores the newest woken reader, to read on.
    fn resume(&mut self) {
        let reader = self.tables.woken.pop().expect("a woken reader");
        let Reader { table, activation, terms, var_count, ref conditions, last_read, .. } =
            self.tables.readers[reader as usize];
        let count = self.database.statement_of(activation.clause).var_count as usize;
        let saved = &self.tables.saved_terms[terms as usize..][..=count];
        let goal = Value { term: saved[count], base: self.bindings.allocate(var_count) };
        let base = self.bindings.allocate_bound(saved[..count].iter().map(|&term| goal.with(term)));
        self.current = Activation { base, conditions: self.conditions.len() as u32, ..activation };
        self.conditions.extend(
            &self.tables.saved_conditions[conditions.start as usize..conditions.end as usize],
        );
        self.push_choice(Alternative::Answers { table, goal, last_read, reader });
    }
}
