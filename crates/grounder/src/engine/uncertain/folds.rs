//! The built-ins that go through a whole list: lengths, sums, extremes, membership and sorting.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Element, Move};
use crate::Error;
use crate::builtins::Builtin;
use crate::database::PredicateId;
use crate::engine::Engine;
use crate::engine::bindings::Value;
use crate::engine::graph::{Condition, Node, Role};
use crate::engine::machine::Use;
use crate::engine::tables::{GLOBAL, TableId};
use crate::terms::{Symbol, Term, UncertainList};

impl Engine<'_, '_> {
    /// `'$fold'(Operation, List, Result)` on a list that is known.
    pub(in crate::engine) fn fold(&mut self, goal: Value, result: Value) -> Result<bool, Error> {
        self.copy_args(goal);
        let (operation, (items, end)) = (self.args[0], self.database.terms.elements(self.args[1]));
        if end.is_var() {
            return Err(self.refuse("the list is not known to its end"));
        } else if end != Term::NIL {
            return Ok(false);
        }
        let value = self.fold_items(operation, None, &items)?;
        Ok(self
            .finished(operation, value)
            .is_some_and(|value| self.unify(result, Value::ground(value))))
    }

    /// The value after more items. `None` is the value before any. That of a mean is `Sum / Count`.
    fn fold_items(
        &mut self,
        operation: Term,
        mut value: Option<Term>,
        items: &[Term],
    ) -> Result<Option<Term>, Error> {
        let (name, _) = self.database.terms.functor(operation).unwrap_or((Symbol::SUM, 0));
        if name == Symbol::AVG {
            let before =
                value.and_then(|value| self.database.terms.split::<2>(value, Symbol::SLASH));
            let sum =
                self.fold_items(Term::atom(Symbol::SUM), before.map(|both| both[0]), items)?;
            let count =
                self.fold_items(Term::atom(Symbol::LENGTH), before.map(|both| both[1]), items)?;
            return Ok(sum
                .zip(count)
                .map(|(sum, count)| self.database.terms.make(Symbol::SLASH, &[sum, count])));
        }
        for &item in items {
            let terms = &mut self.database.terms;
            let (zero, one) = (terms.integer(0), terms.integer(1));
            let (function, operands) = match (name, value) {
                (Symbol::LENGTH, _) => (Symbol::PLUS, [value.unwrap_or(zero), one]),
                (Symbol::SUM, _) => (Symbol::PLUS, [value.unwrap_or(zero), item]),
                (Symbol::MAX, Some(before)) => (name, [before, item]),
                (_, Some(before)) => (name, [item, before]),
                (_, None) if item.is_ground() => {
                    value = Some(item);
                    continue;
                }
                (_, None) => (name, [item; 2]),
            };
            let sum = match operands.map(|operand| terms.as_integer(operand)) {
                [Some(left), Some(right)] if function == Symbol::PLUS => left.checked_add(right),
                _ => None,
            };
            value = Some(match sum {
                Some(sum) => terms.integer(sum),
                None => {
                    let expression = terms.make(function, &operands);
                    let expression = self.bindings.fresh(terms, expression);
                    self.evaluate_to_term(expression).map_err(|cause| self.refuse(cause))?
                }
            });
        }
        Ok(value)
    }

    /// The result of a fold. The empty list has a length and a sum, but no extremes.
    fn finished(&mut self, operation: Term, value: Option<Term>) -> Option<Term> {
        let has_zero = [Symbol::LENGTH, Symbol::SUM].map(Term::atom).contains(&operation);
        value.or_else(|| has_zero.then(|| self.database.terms.integer(0)))
    }

    /// Runs a built-in on a list that ends in an uncertain one. `term` is a copy of `goal`.
    pub(super) fn consume(
        &mut self,
        goal: Value,
        term: Term,
        id: PredicateId,
        builtin: Builtin,
    ) -> Result<Option<bool>, Error> {
        let terms = &self.database.terms;
        let (name, args) = (self.database.predicate(id).name, terms.args(term).to_vec());
        let (operation, list) = match builtin {
            Builtin::Fold | Builtin::Member | Builtin::MemberCheck => (args[0], args[1]),
            _ if matches!(name, Symbol::LENGTH | Symbol::SORT) => (Term::atom(name), args[0]),
            _ => return self.require_certain(term).map(|()| None),
        };
        let result = goal.with(terms.args(goal.term)[args.len() - 1]);
        let (front, end) = terms.elements(list);
        let Some(rest) = terms.as_uncertain(end) else {
            // Any trouble with lists among the elements shows in unification.
            return if name == Symbol::SORT {
                self.require_certain(list).map(|()| None)
            } else {
                Ok(None)
            };
        };
        let needs_ground = matches!(builtin, Builtin::MemberCheck) && !args[0].is_ground();
        let is_ground = list.is_ground() && self.lists.of(rest).is_ground && !needs_ground;
        if name != Symbol::LENGTH && !is_ground {
            return Err(self.report(rest));
        }
        if matches!(builtin, Builtin::Member | Builtin::MemberCheck) {
            let is_check = matches!(builtin, Builtin::MemberCheck);
            let scope = if is_check { GLOBAL } else { self.tables[self.current.table].scope };
            let elements = self.elements(&front, rest);
            let item = goal.with(self.database.terms.args(goal.term)[0]);
            return self.one_of(item, &elements, scope).map(Some);
        }
        let results = match self.lists.results.get(&[operation, list]) {
            Some(&results) => results,
            None => {
                let results = self.tables.add(Term::var(0), id, GLOBAL);
                if name == Symbol::SORT {
                    self.add_sorted(results, &front, rest)?;
                } else {
                    self.add_values(results, operation, &front, rest)?;
                }
                *self.lists.results.entry([operation, list]).or_insert(results)
            }
        };
        self.deliver(results, result).map(Some)
    }

    /// The moves of a fold over a list, in an order that gives the same and has each step depend on
    /// little but the one before. The order matters only to floats, which are rounded on the way.
    fn moves_of_fold(&mut self, operation: Term, front: &[Term], list: UncertainList) -> Vec<Move> {
        let (mut moves, is_length) =
            (self.lists.moves(list), operation == Term::atom(Symbol::LENGTH));
        let mut items = moves.iter().flat_map(|step| &step.items).chain(front);
        if !is_length && !items.all(|&item| self.database.terms.as_integer(item).is_some()) {
            return moves;
        }
        if self.lists.is_merged(list) {
            if self.lists.of(list).is_built_from_end {
                moves.reverse();
                moves.iter_mut().for_each(|step| step.ends.reverse());
            }
            return moves;
        }
        let mut elements = self.elements(&[], list);
        if is_length {
            elements.iter_mut().for_each(|(item, _)| *item = Term::NIL);
        }
        self.bring_together(&mut elements);
        let rearranged = self.add_steps(&elements, self.lists.of(list).maker);
        self.lists.moves(UncertainList { is_filled: list.is_filled, ..rearranged })
    }

    /// Adds each value that a fold can have. The ground program has a node for each value after
    /// each step, which follows from the values before that step. Those of a step are exclusive.
    fn add_values(
        &mut self,
        results: TableId,
        operation: Term,
        front: &[Term],
        list: UncertainList,
    ) -> Result<(), Error> {
        type Values = IndexMap<Option<Term>, Option<Node>, FxBuildHasher>;
        let moves = self.moves_of_fold(operation, front, list);
        let (Some(first), Some(last)) = (moves.first(), moves.last()) else { return Ok(()) };
        let mut values = FxHashMap::<Option<UncertainList>, Values>::default();
        let start = self.fold_items(operation, None, front)?;
        values.entry(first.ends[0]).or_default().insert(start, None);
        for Move { ends: [from, to], condition, items } in &moves {
            let mut later = values.remove(to).unwrap_or_default();
            for (&value, before) in &values[from] {
                self.tick()?;
                let node = later.entry(self.fold_items(operation, value, items)?).or_default();
                let node =
                    *node.get_or_insert_with(|| self.graph.add_node(Term::NONE, Role::Auxiliary));
                self.graph.derive(node, &[before.map_or(*condition, Node::holds), *condition]);
            }
            values.insert(*to, later);
        }
        for (&value, node) in &values[&last.ends[1]] {
            if let Some(value) = self.finished(operation, value) {
                let body = node.map(Node::holds);
                self.add_result(results, Role::Value(results), value, body.as_slice());
            }
        }
        Ok(())
    }

    /// The elements of `front` followed by those of an uncertain list.
    pub(super) fn elements(&mut self, front: &[Term], list: UncertainList) -> Vec<Element> {
        let mut elements = Vec::from_iter(front.iter().map(|&item| (item, None)));
        if self.lists.is_merged(list) {
            elements.extend(self.elements_of_merged(list));
        }
        let steps = &self.lists.of(list).steps[list.step as usize..];
        elements.extend(steps.iter().flat_map(|step| &step.elements));
        elements
    }

    /// Adds the sorted list, in which an element is when any of its occurrences is.
    fn add_sorted(
        &mut self,
        results: TableId,
        front: &[Term],
        list: UncertainList,
    ) -> Result<(), Error> {
        let mut elements = self.elements(front, list);
        elements.iter().try_for_each(|&(item, _)| self.require_certain(item))?;
        elements.sort_by(|left, right| self.database.terms.order(left.0, right.0));
        let merge = |same: &[Element]| match *same {
            [only] => only,
            _ => {
                let any = self.graph.add_node(Term::NONE, Role::Auxiliary);
                same.iter().for_each(|(_, condition)| self.graph.derive(any, condition.as_slice()));
                (same[0].0, (!self.graph[any].is_certain).then(|| any.holds()))
            }
        };
        let distinct: Vec<Element> =
            elements.chunk_by(|left, right| left.0 == right.0).map(merge).collect();
        self.add_lists(results, None, &distinct, !list.is_filled)
    }

    /// Unifies `value` with each of some ground elements, under its condition.
    pub(in crate::engine) fn one_of(
        &mut self,
        value: Value,
        elements: &[(Term, Option<Condition>)],
        scope: u32,
    ) -> Result<bool, Error> {
        let mut alternatives = Vec::new();
        for &(item, condition) in elements {
            let mut goals = Vec::from_iter(condition.map(|condition| self.given(condition)));
            goals.push(self.database.terms.make(Symbol::UNIFY, &[value.term, item]));
            alternatives.push(self.database.terms.conjunction(&goals));
        }
        let Some(goal) = self.database.terms.joined(Symbol::OR, &alternatives) else {
            return Ok(false);
        };
        let (goal, id) = self.as_goal(value.with(goal))?;
        self.call_in(scope, goal, id, Use::Answers(goal))
    }
}
