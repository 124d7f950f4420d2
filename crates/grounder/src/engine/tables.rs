//! The tables, their suspended readers, and which of them are still running.

use std::ops::{Index, IndexMut, Range};

use rustc_hash::FxHashMap;

use super::graph::{Condition, Graph, Node, Role, map_bytes};
use super::machine::Activation;
use crate::database::PredicateId;
use crate::terms::{Term, TermMap};

/// Tables are numbered in the order they were made.
pub(crate) type TableId = u32;

/// The scope of the tables outside any `findall`.
pub(super) const GLOBAL: u32 = u32::MAX;
pub(super) const NO_READER: u32 = u32::MAX;

pub(super) struct Table {
    pub(super) goal: Term,
    pub(super) predicate: PredicateId,
    /// [`GLOBAL`], or the table of the `findall` that this one serves. Such a table keeps every
    /// derivation, as each gives an element of the list.
    pub(super) scope: u32,
    pub(super) first: Option<Node>,
    last: Option<Node>,
    pub(super) answer_count: u32,
    /// The rules of its answers, in eighths of the [`Graph::weight`].
    pub(super) rule_eighths: u32,
    /// A node that holds when some answer does. For a ground goal, it is the answer.
    any: Option<Node>,
    readers: u32,
    pub(super) is_complete: bool,
    /// Whether each answer is a ground atom with just the rules that a call to that atom finds.
    /// Tests such as `var/1` and `\=` on the goal's free variables spoil this.
    pub(super) is_exact: bool,
}

/// A body that waits for more answers of a running table.
pub(super) struct Reader {
    pub(super) table: TableId,
    pub(super) activation: Activation,
    /// Where the values of its variables, and then its goal, are in [`Tables::saved_terms`].
    pub(super) terms: u32,
    pub(super) var_count: u32,
    pub(super) conditions: Range<u32>,
    pub(super) last_read: Option<Node>,
    /// Whether it is in [`Tables::woken`], or reading.
    pub(super) is_awake: bool,
    pub(super) next: u32,
}

pub(super) struct Tables {
    tables: Vec<Table>,
    global: TermMap<TableId>,
    scoped: FxHashMap<(u32, Term), TableId>,
    answers: FxHashMap<(TableId, Term), Node>,
    pub(super) readers: Vec<Reader>,
    pub(super) saved_terms: Vec<Term>,
    pub(super) saved_conditions: Vec<Condition>,
    /// The readers that have answers to read.
    pub(super) woken: Vec<u32>,
    /// The incomplete tables, oldest first.
    running: Vec<TableId>,
    /// The oldest table of each set of running tables that call each other.
    leaders: Vec<TableId>,
    /// The tables before this one are forgotten, except those in `spared`.
    forgotten: TableId,
    spared: Vec<TableId>,
    /// For each `findall`'s table, the table of its lists.
    pub(super) collected: FxHashMap<TableId, TableId>,
    /// The rules, in a `findall`'s scope, whose body is a single call.
    pub(super) forwarding: Vec<u32>,
    /// The sum of [`Table::rule_eighths`] over the complete tables.
    finished_eighths: usize,
}

impl Tables {
    pub(super) fn new() -> Self {
        Self {
            tables: Vec::new(),
            global: TermMap::new(),
            scoped: FxHashMap::default(),
            answers: FxHashMap::default(),
            readers: Vec::new(),
            saved_terms: Vec::new(),
            saved_conditions: Vec::new(),
            woken: Vec::new(),
            running: Vec::new(),
            leaders: Vec::new(),
            forgotten: 0,
            spared: Vec::new(),
            collected: FxHashMap::default(),
            forwarding: Vec::new(),
            finished_eighths: 0,
        }
    }

    pub(super) fn all(&self) -> &[Table] {
        &self.tables
    }

    pub(super) fn weight(&self) -> usize {
        let saved = self.saved_terms.len() + self.saved_conditions.len();
        self.tables.len() + self.readers.len() + saved / 8
    }

    /// The part of the [`Graph::weight`] that is rules of complete tables.
    pub(super) fn finished_rules(&self) -> usize {
        self.finished_eighths / 8
    }

    pub(super) fn bytes(&self) -> usize {
        let saved = size_of_val(&self.saved_terms[..]) + size_of_val(&self.saved_conditions[..]);
        let maps = map_bytes(&self.scoped) + map_bytes(&self.answers);
        size_of_val(&self.tables[..]) + size_of_val(&self.readers[..]) + saved + maps
    }

    #[inline]
    pub(super) fn find(&self, scope: u32, goal: Term) -> Option<TableId> {
        if scope == GLOBAL {
            self.global.get(goal)
        } else {
            self.scoped.get(&(scope, goal)).copied()
        }
    }

    /// Adds a complete table that no call finds.
    pub(super) fn add(&mut self, goal: Term, predicate: PredicateId, scope: u32) -> TableId {
        let (first, last, any, readers) = (None, None, None, NO_READER);
        self.tables.push(Table {
            goal,
            predicate,
            scope,
            first,
            last,
            answer_count: 0,
            rule_eighths: 0,
            any,
            readers,
            is_complete: true,
            is_exact: true,
        });
        self.tables.len() as TableId - 1
    }

    /// Adds a running table.
    pub(super) fn start(&mut self, goal: Term, predicate: PredicateId, scope: u32) -> TableId {
        let table = self.add(goal, predicate, scope);
        match scope {
            GLOBAL => *self.global.slot(goal) = Some(table),
            _ => drop(self.scoped.insert((scope, goal), table)),
        }
        self[table].is_complete = false;
        self.running.push(table);
        self.leaders.push(table);
        table
    }

    /// Notes that the newest running table depends on this running one.
    pub(super) fn depend_on(&mut self, table: TableId) {
        while self.leaders.pop_if(|leader| *leader > table).is_some() {}
    }

    pub(super) fn is_leader(&self, table: TableId) -> bool {
        self.leaders.last() == Some(&table)
    }

    /// Completes the newest leader and the tables after it, and reports each exact answer.
    pub(super) fn complete(&mut self, graph: &Graph, mut settle: impl FnMut(Node)) {
        let leader = self.leaders.pop().expect("a running table");
        let start = self.running.iter().rposition(|&table| table == leader).expect("it runs");
        let are_exact = self.running[start..].iter().all(|&table| self[table].is_exact);
        for table in self.running.drain(start..) {
            let table = &mut self.tables[table as usize];
            (table.is_complete, table.is_exact) = (true, are_exact || table.goal.is_ground());
            self.finished_eighths += table.rule_eighths as usize;
            if table.is_exact {
                std::iter::successors(table.first, |&node| graph[node].next).for_each(&mut settle);
            }
        }
        if self.running.is_empty() {
            self.readers.clear();
            self.saved_terms.clear();
            self.saved_conditions.clear();
        }
    }

    /// Hides the complete tables from later calls, and reports each answer that was settled.
    pub(super) fn forget(&mut self, graph: &Graph, mut unsettle: impl FnMut(Node)) {
        let end = self.tables.len() as TableId;
        let recent = std::mem::replace(&mut self.forgotten, end)..end;
        for id in std::mem::take(&mut self.spared).into_iter().chain(recent) {
            let Table { goal, scope, is_complete, is_exact, .. } = self[id];
            if !is_complete {
                self.spared.push(id);
            } else if goal.is_callable() {
                self.answers(graph, id).filter(|_| is_exact).for_each(&mut unsettle);
                self[id].is_exact = false;
                // The table of a `findall` is its own scope, but is found globally.
                self.global.slot(goal).take_if(|found| *found == id);
                self.scoped.remove(&(scope, goal));
            }
        }
    }

    pub(super) fn answers<'a>(
        &self,
        graph: &'a Graph,
        table: TableId,
    ) -> impl Iterator<Item = Node> + use<'a> {
        std::iter::successors(self[table].first, |&node| graph[node].next)
    }

    /// The answer of a table that is this very term.
    pub(super) fn answer(&self, table: TableId, term: Term) -> Option<Node> {
        match self[table].goal.is_ground() {
            true => self[table].first,
            false => self.answers.get(&(table, term)).copied(),
        }
    }

    /// The node of an answer. A new answer wakes the table's readers.
    pub(super) fn add_answer(
        &mut self,
        graph: &mut Graph,
        id: TableId,
        term: Term,
        role: Role,
    ) -> Node {
        let table = &mut self.tables[id as usize];
        let node = if table.goal.is_ground() {
            if let Some(node) = table.first {
                return node;
            }
            *table.any.get_or_insert_with(|| graph.add_node(term, role))
        } else {
            let node = match self.answers.entry((id, term)) {
                std::collections::hash_map::Entry::Occupied(old) => return *old.get(),
                std::collections::hash_map::Entry::Vacant(new) => {
                    *new.insert(graph.add_node(term, role))
                }
            };
            table.is_exact &= term.is_ground();
            if let Some(any) = table.any {
                graph.derive(any, &[node.holds()]);
            }
            node
        };
        table.answer_count += 1;
        match table.last.replace(node) {
            Some(last) => graph.link(last, node),
            None => table.first = Some(node),
        }
        let mut next = table.readers;
        while let Some(reader) = self.readers.get_mut(next as usize) {
            if !std::mem::replace(&mut reader.is_awake, true) {
                self.woken.push(next);
            }
            next = reader.next;
        }
        node
    }

    /// A node that holds when some answer of the table does, be it found now or later.
    pub(super) fn any_answer(&mut self, graph: &mut Graph, table: TableId) -> Node {
        if let Some(any) = self[table].any {
            return any;
        }
        let goal = self[table].goal;
        let any = graph
            .add_node(goal, if goal.is_ground() { Role::Answer(table) } else { Role::Auxiliary });
        for answer in self.answers(graph, table).collect::<Vec<_>>() {
            graph.add_rule(any, &[answer.holds()]);
        }
        *self[table].any.insert(any)
    }

    pub(super) fn add_reader(&mut self, mut reader: Reader) {
        reader.next = std::mem::replace(
            &mut self.tables[reader.table as usize].readers,
            self.readers.len() as u32,
        );
        self.readers.push(reader);
    }
}

impl Index<TableId> for Tables {
    type Output = Table;

    #[inline]
    fn index(&self, table: TableId) -> &Table {
        &self.tables[table as usize]
    }
}

impl IndexMut<TableId> for Tables {
    #[inline]
    fn index_mut(&mut self, table: TableId) -> &mut Table {
        &mut self.tables[table as usize]
    }
}
