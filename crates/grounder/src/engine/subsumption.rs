//! Answers the recursive calls of a predicate from the table that lists all of its atoms.
//!
//! While `p(_,_)` runs, a call such as `p(a,_)` or `p(a,b)` would derive again what that table
//! derives anyway, and each such call may make as many more. So its table runs no clauses. It
//! subscribes to the answers of the general table that have its arguments.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use super::graph::{Node, Role};
use super::tables::{GLOBAL, TableId};
use crate::database::PredicateId;
use crate::terms::{Term, Terms};

#[derive(Default)]
pub(super) struct Subsumption {
    /// For each predicate, its table with no argument bound.
    general: FxHashMap<PredicateId, General>,
    /// For each call that could be made, the general answers that fit it, and its table once it is.
    calls: FxHashMap<Term, (Vec<Node>, Option<TableId>)>,
    unstratified: Option<FxHashSet<PredicateId>>,
}

struct General {
    table: TableId,
    /// The sets of arguments that calls have bound, as bits.
    shapes: Vec<u64>,
}

/// The bound arguments of a goal, if the others are distinct variables.
fn shape_of(terms: &Terms, goal: Term) -> Option<u64> {
    let args = terms.args(goal);
    let is_flat = args.len() <= 64 && args.iter().all(|arg| arg.is_ground() || arg.is_var());
    let shape = args.iter().rev().fold(0u64, |shape, arg| shape << 1 | u64::from(arg.is_ground()));
    (is_flat && shape.count_ones() + terms.var_count(goal) == args.len() as u32).then_some(shape)
}

impl Engine<'_, '_> {
    /// Notes a new global table, in case it lists all atoms of its predicate.
    pub(super) fn note_table(&mut self, table: TableId) {
        let (goal, id) = (self.tables[table].goal, self.tables[table].predicate);
        let terms = &self.database.terms;
        if terms.var_count(goal) >= 2 && shape_of(terms, goal) == Some(0) {
            self.subsumption.general.insert(id, General { table, shapes: Vec::new() });
        }
    }

    /// Whether a running general table can answer a call.
    #[inline]
    pub(super) fn is_subsumed(&mut self, goal: Term, id: PredicateId) -> bool {
        let Some(general) = self.subsumption.general.get(&id) else { return false };
        let (database, predicate) = (&*self.database, self.database.predicate(id));
        // A linear recursion is better off in its factored form.
        let fits = !self.tables[general.table].is_complete
            && database.changes == 0
            && predicate.builtin.is_none()
            && predicate.linear.is_none()
            && !predicate.factored.is_some_and(|form| form.is_loop)
            && !database.terms.has_uncertain(goal)
            && shape_of(&database.terms, goal).is_some();
        if !fits || !self.database.is_enumerable(id) {
            return false;
        }
        // A subscriber completes only with the general table, which a negation could not wait for.
        let unstratified = &mut self.subsumption.unstratified;
        !unstratified
            .get_or_insert_with(|| self.database.unstratified().into_iter().collect())
            .contains(&id)
    }

    /// Makes the table of a call that [is subsumed](Self::is_subsumed).
    pub(super) fn subscribe(&mut self, goal: Term, id: PredicateId) -> TableId {
        let shape = shape_of(&self.database.terms, goal).expect("a subsumed call");
        let general = self.subsumption.general.get_mut(&id).expect("a general table");
        let source = general.table;
        if !general.shapes.contains(&shape) {
            general.shapes.push(shape);
            for answer in self.tables.answers(&self.graph, source).collect::<Vec<_>>() {
                self.file(answer, id, shape);
            }
        }
        let table = self.tables.start(goal, id, GLOBAL);
        self.tables.depend_on(source);
        let (answers, subscriber) = self.subsumption.calls.entry(goal).or_default();
        *subscriber = Some(table);
        for answer in std::mem::take(answers) {
            self.pass_on(answer, table);
        }
        table
    }

    /// Tells the subscribers of a table, if it has any, of its new answer.
    #[inline]
    pub(super) fn publish(&mut self, table: TableId, answer: Node) {
        let id = self.tables[table].predicate;
        let general = self.subsumption.general.get(&id).filter(|general| general.table == table);
        for shape in general.map(|general| general.shapes.clone()).unwrap_or_default() {
            self.file(answer, id, shape);
        }
    }

    /// Gives an answer to the call of this shape that it fits, or keeps it for that call.
    fn file(&mut self, answer: Node, id: PredicateId, shape: u64) {
        let mut args = self.database.terms.args(self.graph[answer].term).to_vec();
        let free = args.iter_mut().enumerate().filter(|&(at, _)| shape >> at & 1 == 0);
        free.zip(0..).for_each(|((_, arg), number)| *arg = Term::var(number));
        let call = self.database.goal(id, &args);
        match self.subsumption.calls.entry(call).or_default() {
            &mut (_, Some(table)) => self.pass_on(answer, table),
            (answers, None) => answers.push(answer),
        }
    }

    fn pass_on(&mut self, answer: Node, table: TableId) {
        let atom = self.graph[answer].term;
        let node = self.tables.add_answer(&mut self.graph, table, atom, Role::Answer(table));
        self.graph.add_rule(node, &[answer.holds()]);
    }
}
