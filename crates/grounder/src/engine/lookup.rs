//! Looks answers up where the arithmetic after a call leaves few values for its variable.
//!
//! In `a(A), b(B), Z is A+B` with `Z` bound, reading all of `b` for each `A` would be quadratic, and so
//! would reading all of `a` for each `Z`. The equation gives `B` from `A`, and the least and greatest `B`
//! bound `A`. Only answers that cannot pass are skipped, and the arithmetic still runs on the others.

use std::ops::{Range, RangeInclusive};

use rustc_hash::FxHashMap;

use super::Engine;
use super::bindings::Value;
use super::graph::Node;
use super::linear::{Linear, roots};
use super::machine::Alternative;
use super::tables::{GLOBAL, TableId};
use crate::builtins::Builtin;
use crate::database::{Instruction, PredicateId};
use crate::terms::Symbol;

/// Up to this many answers or facts are tried one by one.
const FEW: usize = 4;
/// How many goals ahead an equation is looked for.
const MAX_GOALS: usize = 4;

#[derive(Default)]
pub(super) struct Lookups {
    /// The answers of tables, each run sorted by one argument.
    pub(super) rows: Vec<(i64, Node)>,
    /// The run for a table and an argument, unless that argument is not always an integer.
    runs: FxHashMap<(TableId, usize), Option<Range<usize>>>,
    /// The least and greatest value of an argument in a predicate's facts, if it is an integer in each.
    columns: FxHashMap<(PredicateId, usize), Option<[i64; 2]>>,
    /// Whether facts may be added while answers are read, which would outdate their bounds.
    may_change: Option<bool>,
    summands: Vec<(Value, i64)>,
}

impl Lookups {
    pub(super) fn forget_facts(&mut self) {
        self.columns.clear();
        self.may_change = Some(true);
    }
}

/// What an equation says of one argument of a goal.
struct Solution {
    position: usize,
    /// The integers that it can be.
    values: RangeInclusive<i64>,
}

impl Engine<'_, '_> {
    /// Starts to read the fitting answers of a complete table, if they can be looked up.
    pub(super) fn look_up_answers(&mut self, table: TableId, goal: Value) -> Option<()> {
        (self.tables[table].answer_count as usize > FEW).then_some(())?;
        let Solution { position, values } =
            self.solve_ahead(goal).or_else(|| self.solve_beyond_next(goal))?;
        let run = self.run_of(table, position)?;
        let sorted = &self.lookups.rows[run.clone()];
        let next = (run.start + sorted.partition_point(|(key, _)| key < values.start())) as u32;
        let end = (run.start + sorted.partition_point(|(key, _)| key <= values.end())) as u32;
        if next < end {
            self.push_choice(Alternative::Rows { goal, next, end });
        }
        Some(())
    }

    /// Binds an argument of a call to plain facts if it can. Returns whether any fact may fit.
    #[inline]
    pub(super) fn narrow_facts(&mut self, goal: Value, id: PredicateId) -> bool {
        let is_long = self.database.predicate(id).clauses.len() > FEW;
        let solution = is_long.then(|| self.solve_ahead(goal)).flatten();
        let Some(Solution { position, values }) =
            solution.filter(|solution| self.column(id, solution.position).is_some())
        else {
            return true;
        };
        let variable = goal.with(self.database.terms.args(goal.term)[position]);
        !values.is_empty() && {
            let value = self.database.terms.integer(*values.start());
            self.unify(variable, Value::ground(value))
        }
    }

    fn run_of(&mut self, table: TableId, position: usize) -> Option<Range<usize>> {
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
        run.clone()
    }

    fn column(&mut self, id: PredicateId, position: usize) -> Option<[i64; 2]> {
        let database = &*self.database;
        let widen = |[least, greatest]: [i64; 2], &clause: &u32| {
            let args = database.terms.args(database.clauses[clause as usize].head);
            let value = database.terms.as_integer(args[position])?;
            Some([least.min(value), greatest.max(value)])
        };
        let facts = &database.predicate(id).clauses;
        let column = self.lookups.columns.entry((id, position));
        *column.or_insert_with(|| facts.iter().try_fold([i64::MAX, i64::MIN], widen))
    }

    /// Solves an equation after the current goal whose one unknown is an argument of the goal. There is
    /// then at most one value.
    #[inline]
    fn solve_ahead(&mut self, goal: Value) -> Option<Solution> {
        self.first_solution(self.current.next as usize, |engine, equation: Linear<1>| {
            let [(unknown, slope)] = equation.unknowns;
            let values = roots(slope, [equation.constant; 2])?;
            Some(Solution { position: engine.position_in(goal, unknown)?, values })
        })
    }

    /// Solves an equation in an argument of the current goal and one of the next, whose values are known.
    fn solve_beyond_next(&mut self, goal: Value) -> Option<Solution> {
        // The answers will come in another order, which shows only in a `findall` or in several answers.
        let caller = &self.tables[self.current.table];
        (caller.scope == GLOBAL && caller.goal.is_ground()).then_some(())?;
        let at = self.current.next as usize;
        let Instruction::Call(term, id) = self.database.code[at] else { return None };
        self.database.predicate(id).builtin.is_none().then_some(())?;
        let next = Value { term, base: self.current.base };
        self.first_solution(at + 1, |engine, equation: Linear<2>| {
            let mut unknowns = equation.unknowns;
            unknowns.sort_by_key(|&(unknown, _)| engine.position_in(goal, unknown).is_none());
            let [(unknown, slope), (other, other_slope)] = unknowns;
            let position = engine.position_in(goal, unknown)?;
            let ends = engine.extremes(next, id, engine.position_in(next, other)?, goal)?;
            let rest = |end: i64| end.checked_mul(other_slope)?.checked_add(equation.constant);
            Some(Solution { position, values: roots(slope, [rest(ends[0])?, rest(ends[1])?])? })
        })
    }

    /// The least and greatest value that an argument of `call` will get after `goal`, if that is known
    /// without running anything.
    fn extremes(
        &mut self,
        call: Value,
        id: PredicateId,
        position: usize,
        goal: Value,
    ) -> Option<[i64; 2]> {
        let may_change = self.lookups.may_change.get_or_insert_with(|| self.database.may_change());
        (!*may_change).then_some(())?;
        if self.database.predicate(id).is_plain {
            return self.column(id, position).filter(|[least, greatest]| least <= greatest);
        }
        // With no variable in common, the call finds the same table whatever the goal's answer is.
        let (terms, mut free) = (&self.database.terms, Vec::new());
        self.bindings.any_free(terms, call, |slot| {
            free.push(slot);
            false
        });
        (!self.bindings.any_free(terms, goal, |slot| free.contains(&slot))).then_some(())?;
        let term = self.copy(call);
        let table =
            self.tables.find(GLOBAL, term).filter(|&table| self.tables[table].is_complete)?;
        let run = self.run_of(table, position)?;
        let sorted = &self.lookups.rows[run];
        Some([sorted.first()?.0, sorted.last()?.0])
    }

    /// What `solve` first makes of an equation in `N` unknowns, among the tests that begin at `start`.
    #[inline]
    fn first_solution<const N: usize>(
        &mut self,
        start: usize,
        solve: impl Fn(&mut Self, Linear<N>) -> Option<Solution>,
    ) -> Option<Solution> {
        for at in (start..).take(MAX_GOALS) {
            let Instruction::Call(test, id) = self.database.code[at] else { return None };
            let predicate = self.database.predicate(id);
            match (predicate.name, predicate.builtin?) {
                (Symbol::IS | Symbol::EQUAL, _) => {
                    let equation = Value { term: test, base: self.current.base };
                    let (terms, summands) = (&self.database.terms, &mut self.lookups.summands);
                    let linear = Linear::of(equation, terms, &self.bindings, summands);
                    if let solution @ Some(_) = linear.and_then(|linear| solve(self, linear)) {
                        return solution;
                    }
                }
                (_, Builtin::Compare(_) | Builtin::Differ | Builtin::Order(_)) => {}
                _ => return None,
            }
        }
        None
    }

    /// The first argument of a goal that is this free variable.
    #[inline]
    fn position_in(&self, goal: Value, unknown: Value) -> Option<usize> {
        let is_unknown = |&arg: &_| self.bindings.resolve(goal.with(arg)) == unknown;
        self.database.terms.args(goal.term).iter().position(is_unknown)
    }
}
