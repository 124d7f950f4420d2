//! Looks an answer up where the arithmetic after a call leaves only one value for its variable.
//!
//! In `a(A), b(B), Z is A+B` with `Z` bound, reading all of `b` for each `A` would be quadratic.
//! Only answers that cannot pass are skipped, and the arithmetic still runs on the others.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Engine;
use super::bindings::Value;
use super::graph::Node;
use super::machine::Alternative;
use super::tables::TableId;
use crate::builtins::Builtin;
use crate::database::{Instruction, PredicateId};
use crate::terms::Symbol;

/// Up to this many answers or facts are tried one by one.
const FEW: usize = 4;
/// How many goals ahead an equation is looked for, and how many terms it may have.
const MAX_GOALS: usize = 4;
const MAX_TERMS: usize = 32;

#[derive(Default)]
pub(super) struct Lookups {
    /// The answers of tables, each run sorted by one argument.
    pub(super) rows: Vec<(i64, Node)>,
    /// The run for a table and an argument, unless that argument is not always an integer.
    runs: FxHashMap<(TableId, usize), Option<Range<usize>>>,
    /// Whether an argument is an integer in each fact of a predicate.
    columns: FxHashMap<(PredicateId, usize), bool>,
    summands: Vec<(Value, i64)>,
}

impl Lookups {
    pub(super) fn forget_facts(&mut self) {
        self.columns.clear();
    }
}

/// What an equation says of one argument of a goal.
struct Solution {
    position: usize,
    /// The only integer that it can be, if any.
    value: Option<i64>,
}

impl Engine<'_, '_> {
    /// Starts to read the fitting answers of a complete table, if they can be looked up.
    pub(super) fn look_up_answers(&mut self, table: TableId, goal: Value) -> Option<()> {
        let is_long = self.tables[table].answer_count as usize > FEW;
        let Solution { position, value } = is_long.then(|| self.solve_ahead(goal))??;
        let (terms, Lookups { rows, runs, .. }) = (&self.database.terms, &mut self.lookups);
        let run = runs.entry((table, position)).or_insert_with(|| {
            let row = |node: Node| {
                Some((terms.as_integer(terms.args(self.graph[node].term)[position])?, node))
            };
            let mut run: Vec<_> =
                self.tables.answers(&self.graph, table).map(row).collect::<Option<_>>()?;
            run.sort_by_key(|&(key, _)| key);
            rows.extend(&run);
            Some(rows.len() - run.len()..rows.len())
        });
        let run = run.clone()?;
        if let Some(value) = value {
            let sorted = &rows[run.clone()];
            let next = (run.start + sorted.partition_point(|&(key, _)| key < value)) as u32;
            let end = (run.start + sorted.partition_point(|&(key, _)| key <= value)) as u32;
            if next < end {
                self.push_choice(Alternative::Rows { goal, next, end });
            }
        }
        Some(())
    }

    /// Binds an argument of a call to plain facts if it can. Returns whether any fact may fit.
    #[inline]
    pub(super) fn narrow_facts(&mut self, goal: Value, id: PredicateId) -> bool {
        let is_long = self.database.predicate(id).clauses.len() > FEW;
        let Some(Solution { position, value }) = is_long.then(|| self.solve_ahead(goal)).flatten()
        else {
            return true;
        };
        let database = &*self.database;
        let is_integer = |&clause: &u32| {
            let args = database.terms.args(database.clauses[clause as usize].head);
            database.terms.as_integer(args[position]).is_some()
        };
        let column = self.lookups.columns.entry((id, position));
        if !*column.or_insert_with(|| database.predicate(id).clauses.iter().all(is_integer)) {
            return true;
        }
        let variable = goal.with(database.terms.args(goal.term)[position]);
        value.is_some_and(|value| {
            let value = self.database.terms.integer(value);
            self.unify(variable, Value::ground(value))
        })
    }

    /// Solves the first equation among the tests after the current goal that has one unknown, if
    /// that is an argument of the goal.
    #[inline]
    fn solve_ahead(&mut self, goal: Value) -> Option<Solution> {
        for at in (self.current.next as usize..).take(MAX_GOALS) {
            let Instruction::Call(test, id) = self.database.code[at] else { return None };
            let predicate = self.database.predicate(id);
            match (predicate.name, predicate.builtin?) {
                (Symbol::IS | Symbol::EQUAL, _) => {
                    let equation = Value { term: test, base: self.current.base };
                    if let solution @ Some(_) = self.solve_equation(equation, goal) {
                        return solution;
                    }
                }
                (_, Builtin::Compare(_) | Builtin::Differ | Builtin::Order(_)) => {}
                _ => return None,
            }
        }
        None
    }

    /// Brings an equation over integers into the form `slope * unknown + constant = 0`.
    fn solve_equation(&mut self, equation: Value, goal: Value) -> Option<Solution> {
        let (terms, bindings) = (&self.database.terms, &self.bindings);
        let (summands, sides) = (&mut self.lookups.summands, terms.args(equation.term));
        summands.clear();
        summands.extend([(equation.with(sides[1]), 1), (equation.with(sides[0]), -1)]);
        let (mut unknown, mut slope, mut constant) = (None, 0i64, 0i64);
        for _ in 0..MAX_TERMS {
            let Some((value, factor)) = summands.pop() else {
                let is_unknown = |&arg: &_| Some(bindings.resolve(goal.with(arg))) == unknown;
                let position = terms.args(goal.term).iter().position(is_unknown)?;
                let is_whole = constant.checked_rem(slope)? == 0;
                let value = constant.checked_div(slope)?.checked_neg()?;
                return Some(Solution { position, value: is_whole.then_some(value) });
            };
            let value = bindings.resolve(value);
            let integer = |term| terms.as_integer(bindings.resolve(value.with(term)).term);
            if value.term.is_var() {
                (*unknown.get_or_insert(value) == value).then_some(())?;
                slope = slope.checked_add(factor)?;
            } else if let Some(integer) = terms.as_integer(value.term) {
                constant = constant.checked_add(integer.checked_mul(factor)?)?;
            } else {
                let mut add = |term, times: i64| {
                    factor
                        .checked_mul(times)
                        .map(|factor| summands.push((value.with(term), factor)))
                };
                match terms.parts(value.term)? {
                    ("+", &[left, right]) => add(left, 1).and(add(right, 1))?,
                    ("-", &[left, right]) => add(left, 1).and(add(right, -1))?,
                    ("-", &[operand]) => add(operand, -1)?,
                    ("*", &[left, right]) => match integer(left) {
                        Some(times) => add(right, times)?,
                        None => add(left, integer(right)?)?,
                    },
                    _ => return None,
                }
            }
        }
        None
    }
}
