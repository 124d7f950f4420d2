//! Runs bodies, and backtracks.
//!
//! A step returns whether the current body goes on. If not, the newest choice point is tried.

use super::Engine;
use super::bindings::{Mark, Value};
use super::graph::Node;
use super::tables::TableId;
use crate::Error;
use crate::database::{ClauseId, Instruction, PredicateId};
use crate::terms::{Symbol, Term};

/// A clause that is being run for a table.
#[derive(Clone, Copy)]
pub(super) struct Activation {
    pub(super) table: TableId,
    pub(super) clause: ClauseId,
    /// The slot of the clause's first variable.
    pub(super) base: u32,
    /// The next instruction.
    pub(super) next: u32,
    /// Where this body's conditions start.
    pub(super) conditions: u32,
    /// How many goals it has called.
    pub(super) calls: u32,
}

impl Activation {
    /// Stands for the caller of [`Engine::solve`].
    pub(super) const ROOT: Self = Self {
        table: TableId::MAX,
        clause: ClauseId::MAX,
        base: 0,
        next: 0,
        conditions: 0,
        calls: 0,
    };
}

/// What a caller does with a table.
#[derive(Clone, Copy)]
pub(super) enum Use {
    /// Unifies this goal with each answer.
    Answers(Value),
    /// Goes on if no answer holds.
    Negation,
    /// Unifies this value with each result of a `findall` or one of its relatives.
    Collect(Value),
    /// Returns the answers for this goal from [`Engine::solve`].
    Root(Term),
}

/// What a choice point has left to try.
#[derive(Clone, Copy)]
pub(super) enum Alternative {
    /// The right side of a disjunction.
    Branch(u32),
    /// The candidates from `floor` up, which are plain facts.
    Facts {
        goal: Value,
        floor: u32,
    },
    /// The candidates from `floor` up, then the readers woken past `woken`, and then the caller.
    Generate {
        table: TableId,
        usage: Use,
        floor: u32,
        woken: u32,
    },
    Answers {
        table: TableId,
        goal: Value,
        last_read: Option<Node>,
        reader: u32,
    },
    /// Some answers of a table, which are these rows of the lookups.
    Rows {
        goal: Value,
        next: u32,
        end: u32,
    },
    Integers {
        value: Value,
        next: i64,
        last: i64,
    },
    Members {
        element: Value,
        list: Value,
    },
}

#[derive(Clone, Copy)]
pub(super) struct ChoicePoint {
    mark: Mark,
    conditions: u32,
    pub(super) activation: Activation,
    pub(super) alternative: Alternative,
}

impl Engine<'_, '_> {
    /// Runs until no choice point is left.
    pub(super) fn run(&mut self) -> Result<(), Error> {
        while let Some(&point) = self.choice_points.last() {
            self.tick()?;
            self.bindings.undo(point.mark);
            self.conditions.truncate(point.conditions as usize);
            self.current = point.activation;
            let mut goes_on = self.retry(point.alternative)?;
            while goes_on && self.bindings.trouble.is_none() {
                goes_on = self.step()?;
            }
        }
        self.tick()
    }

    #[inline]
    pub(super) fn push_choice(&mut self, alternative: Alternative) {
        let (mark, conditions) = (self.bindings.mark(), self.conditions.len() as u32);
        self.choice_points.push(ChoicePoint {
            mark,
            conditions,
            activation: self.current,
            alternative,
        });
    }

    /// Changes what the newest choice point has left; with nothing left, drops it.
    #[inline]
    pub(super) fn leave(&mut self, rest: Option<Alternative>) {
        match rest {
            Some(rest) => self.choice_points.last_mut().expect("a choice point").alternative = rest,
            None => drop(self.choice_points.pop()),
        }
    }

    #[inline]
    pub(super) fn unify(&mut self, left: Value, right: Value) -> bool {
        self.bindings.unify(&self.database.terms, left, right)
    }

    /// A value as a term of its own.
    #[inline]
    pub(super) fn copy(&mut self, value: Value) -> Term {
        self.bindings.begin_copy();
        self.bindings.copy(&mut self.database.terms, value)
    }

    /// Copies the arguments of a goal, which is no variable, into `args`.
    #[inline]
    pub(super) fn copy_args(&mut self, goal: Value) {
        self.bindings.begin_copy();
        self.args.clear();
        self.args.extend_from_slice(self.database.terms.args(goal.term));
        for arg in &mut self.args {
            *arg = self.bindings.copy(&mut self.database.terms, goal.with(*arg));
        }
    }

    #[inline]
    fn retry(&mut self, alternative: Alternative) -> Result<bool, Error> {
        Ok(match alternative {
            Alternative::Branch(next) => {
                self.leave(None);
                self.current.next = next;
                true
            }
            Alternative::Facts { goal, floor } => {
                let clause = self.candidates.pop().expect("a fact is left");
                self.leave((self.candidates.len() > floor as usize).then_some(alternative));
                let fact = Value::ground(self.database.clauses[clause as usize].head);
                self.bindings.unify_args(&self.database.terms, goal, fact)
                    && self.require_fact(clause, true)?
            }
            Alternative::Generate { table, usage, floor, woken } => {
                return self.generate(table, usage, floor as usize, woken as usize);
            }
            Alternative::Answers { table, goal, last_read, reader } => {
                self.read(table, goal, last_read, reader)
            }
            Alternative::Rows { goal, next, end } => {
                self.leave((next + 1 < end).then_some(Alternative::Rows {
                    goal,
                    next: next + 1,
                    end,
                }));
                self.take_answer(goal, self.lookups.rows[next as usize].1)
            }
            Alternative::Integers { value, next, last } => {
                self.integers += 1;
                self.leave((next < last).then(|| Alternative::Integers {
                    value,
                    next: next + 1,
                    last,
                }));
                let integer = self.database.terms.integer(next);
                self.unify(value, Value::ground(integer))
            }
            Alternative::Members { element, list } => {
                let cell = self.first_cell(list)?;
                self.leave(cell.map(|[_, list]| Alternative::Members { element, list }));
                cell.is_some_and(|[item, _]| self.unify(element, item))
            }
        })
    }

    /// The head and tail of a list; `None` at its end.
    pub(super) fn first_cell(&mut self, list: Value) -> Result<Option<[Value; 2]>, Error> {
        let list = self.bindings.resolve(list);
        if list.term.is_var() {
            return Err(self.refuse("the list is not known to its end"));
        }
        Ok(self
            .database
            .terms
            .split(list.term, Symbol::CONS)
            .map(|cell| cell.map(|part| list.with(part))))
    }

    #[inline]
    fn step(&mut self) -> Result<bool, Error> {
        self.current.next += 1;
        match self.database.code[self.current.next as usize - 1] {
            Instruction::Call(term, id) => {
                self.current.calls += 1;
                return self.execute(Value { term, base: self.current.base }, id);
            }
            Instruction::Branch(other) => self.push_choice(Alternative::Branch(other)),
            Instruction::Jump(next) => self.current.next = next,
            Instruction::Derive => return self.derive().map(|()| false),
        }
        Ok(true)
    }

    /// Calls a predicate that is only distinct ground facts.
    pub(super) fn match_facts(&mut self, goal: Value, id: PredicateId) -> Result<bool, Error> {
        if !self.narrow_facts(goal, id) {
            return Ok(false);
        }
        self.copy_args(goal);
        if self.bindings.copied_count() == 0 {
            let atom = self.database.terms.find(self.database.predicate(id).name, &self.args);
            let clause = atom.and_then(|atom| self.database.facts.get(atom));
            return clause.map_or(Ok(false), |clause| self.require_fact(clause, true));
        }
        let floor = self.candidates.len();
        self.database.candidates(id, &self.args, &mut self.candidates);
        self.candidates[floor..].reverse();
        if self.candidates.len() > floor {
            self.push_choice(Alternative::Facts { goal, floor: floor as u32 });
        }
        Ok(false)
    }

    /// Makes the current body depend on a plain fact holding, or not. Returns whether it goes on.
    #[inline]
    pub(super) fn require_fact(&mut self, clause: ClauseId, holds: bool) -> Result<bool, Error> {
        let clause = self.database.clauses[clause as usize];
        if clause.probability == Term::NONE {
            return Ok(holds);
        }
        let outcome = self.graph.outcome(clause.statement, Term::NIL, 0, 1);
        self.require(outcome, holds)
    }

    /// Whether a goal unifies with the head of a clause.
    pub(super) fn matches_head(&mut self, goal: Term, clause: ClauseId) -> bool {
        let (terms, mark) = (&self.database.terms, self.bindings.mark());
        let head = self.database.clauses[clause as usize].head;
        let [goal, head] = [goal, head].map(|term| self.bindings.fresh(terms, term));
        let matches = self.bindings.unify_args(terms, goal, head);
        self.bindings.undo(mark);
        matches
    }

    /// Starts a clause for a table.
    pub(super) fn enter(&mut self, table: TableId, clause: ClauseId) -> bool {
        let goal = self.bindings.fresh(&self.database.terms, self.tables[table].goal);
        let statement = self.database.statement_of(clause);
        let (base, conditions) =
            (self.bindings.allocate(statement.var_count), self.conditions.len() as u32);
        self.current =
            Activation { table, clause, base, next: statement.code, conditions, calls: 0 };
        self.bindings.unify_args(&self.database.terms, goal, self.head())
    }

    #[inline]
    pub(super) fn head(&self) -> Value {
        Value {
            term: self.database.clauses[self.current.clause as usize].head,
            base: self.current.base,
        }
    }
}
