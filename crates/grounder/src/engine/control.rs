//! Runs one goal of a body.

use super::Engine;
use super::bindings::Value;
use super::machine::{Alternative, Use};
use crate::Error;
use crate::builtins::{Builtin, Inspection, Refusal};
use crate::database::{PredicateId, Visibility};
use crate::error::unsupported;
use crate::syntax::brief;
use crate::terms::{Number, Symbol, Term};

/// How much of a program's output is kept.
const MAX_PRINTED: usize = 10_000;

impl Engine<'_, '_> {
    /// Runs a goal, which is no variable, of the predicate `id`.
    pub(super) fn execute(&mut self, mut goal: Value, mut id: PredicateId) -> Result<bool, Error> {
        while matches!(self.database.predicate(id).builtin, Some(Builtin::Call)) {
            (goal, id) = self.called(goal)?;
        }
        let Some(builtin) = self.database.predicate(id).builtin else {
            return self.call(goal, id, Use::Answers(goal));
        };
        if self.lists.exist()
            && let Some(goes_on) = self.execute_uncertain(goal, id, builtin)?
        {
            return Ok(goes_on);
        }
        let args = self.database.terms.args(goal.term);
        let [first, second, third] =
            [0, 1, 2].map(|at| goal.with(*args.get(at).unwrap_or(&Term::NIL)));
        Ok(match builtin {
            Builtin::True => true,
            Builtin::Fail => false,
            Builtin::Connective | Builtin::Call => self.call(goal, id, Use::Answers(goal))?,
            Builtin::Not => self.negate(first)?,
            Builtin::Forall => {
                let exception = self.database.terms.make(Symbol::NEGATION, &[second.term]);
                let exception = self.database.terms.make(Symbol::AND, &[first.term, exception]);
                self.negate(goal.with(exception))?
            }
            Builtin::Collect(Symbol::POSSIBLE) => {
                self.start_collecting(Symbol::POSSIBLE, first, first, first)?
            }
            Builtin::Collect(kind) => self.start_collecting(kind, first, second, third)?,
            Builtin::Unify => self.unify(first, second),
            Builtin::Differ => {
                self.note_dependence_on_mode(goal);
                !self.can_unify(first, second)
            }
            Builtin::Is => {
                let result = self.evaluate_to_term(second);
                let result = result.map_err(|cause| self.refuse_arithmetic(goal, 1, cause))?;
                self.unify(first, Value::ground(result))
            }
            Builtin::Compare(test) => self
                .compare(first, second, test)
                .map_err(|cause| self.refuse_arithmetic(goal, 0, cause))?,
            Builtin::Between => self.between(goal, id, [first, second, third])?,
            Builtin::Member => {
                self.push_choice(Alternative::Members { element: first, list: second });
                false
            }
            Builtin::MemberCheck => {
                self.note_dependence_on_mode(goal);
                self.first_match(first, second)?.is_some_and(|item| self.unify(first, item))
            }
            Builtin::Fold => self.fold(goal, third)?,
            Builtin::Elements => self.pair_elements(first, [second, third])?,
            Builtin::Given => {
                let code = self.database.terms.as_integer(first.term);
                let condition = code.and_then(|code| self.graph.condition(code));
                self.conditions.extend(condition);
                condition.is_some()
            }
            Builtin::Clause => self.list_clauses(goal),
            Builtin::Subquery => self.subquery(goal, id)?,
            Builtin::Change(change) => self.change(goal, id, change)?,
            Builtin::Arguments => {
                let terms = &mut self.database.terms;
                let atoms: Vec<Term> =
                    self.options.arguments.iter().map(|word| terms.atom(word)).collect();
                let list = terms.list(&atoms, Term::NIL);
                self.unify(first, Value::ground(list))
            }
            Builtin::Type(test) => {
                self.examine(goal);
                test(&self.database.terms, self.args[0])
            }
            Builtin::Order(test) => {
                self.examine(goal);
                test(self.database.terms.order(self.args[0], self.args[1]))
            }
            Builtin::Inspect(inspection) => self.inspect(goal, id, inspection)?,
            Builtin::Write(end) => {
                if self.printed.len() < MAX_PRINTED {
                    let text = self.texts(goal).join(" ");
                    self.printed.extend([&text, end]);
                }
                true
            }
            Builtin::Error => {
                let text = self.texts(goal).concat();
                return Err(self.refuse(text));
            }
            Builtin::Refused(refusal) => {
                let signature = self.database.signature(id);
                return Err(self.refuse(match refusal {
                    Refusal::LeftOut => unsupported(signature),
                    Refusal::Prolog => {
                        format!("ProbLog has no {signature}; use \\+ or library(cut)")
                    }
                }));
            }
        })
    }

    /// The goal that a `call/N` stands for.
    fn called(&mut self, call: Value) -> Result<(Value, PredicateId), Error> {
        let first = call.with(self.database.terms.args(call.term)[0]);
        if self.bindings.resolve(first).term.is_var()
            && let Some(variable) = self.unbound_in(call, 0)
        {
            return Err(self.refuse(format!("the goal to call is {variable}, which is unbound")));
        }
        if let &[goal] = self.database.terms.args(call.term) {
            return self.as_goal(call.with(goal));
        }
        self.copy_args(call);
        let (goal, _) = self.as_goal(first)?;
        let terms = &mut self.database.terms;
        let (name, _) = terms.functor(goal.term).expect("a goal");
        let term = terms.make(name, &[terms.args(self.args[0]), &self.args[1..]].concat());
        let base = self.bindings.link_copy();
        self.as_goal(Value { term, base })
    }

    pub(super) fn as_goal(&mut self, goal: Value) -> Result<(Value, PredicateId), Error> {
        let goal = self.bindings.resolve(goal);
        match self.database.callee(goal.term) {
            Some(id) => Ok((goal, id)),
            None if goal.term.is_var() => {
                Err(self.refuse("the goal to call is an unbound variable"))
            }
            None => {
                Err(self
                    .refuse(format!("{} is not a goal", brief(&self.database.terms, goal.term))))
            }
        }
    }

    fn negate(&mut self, goal: Value) -> Result<bool, Error> {
        use Builtin::{Compare, Differ, Fail, Inspect, Is, MemberCheck, Order, True, Type, Unify};
        let (goal, id) = self.as_goal(goal)?;
        self.note_dependence_on_mode(goal);
        if self.lists.exist() && self.has_uncertain_list(goal) {
            if matches!(self.database.predicate(id).builtin, Some(Unify))
                && let Some(goes_on) = self.match_blank(goal, false)?
            {
                return Ok(goes_on);
            }
            return self.call(goal, id, Use::Negation);
        }
        let direct = self.database.forwarded(id).unwrap_or(id);
        match self.database.predicate(direct).builtin {
            // These have at most one answer and no conditions, so they need no table.
            Some(
                True | Fail | Unify | Differ | Is | Compare(_) | MemberCheck | Type(_) | Order(_)
                | Inspect(_),
            ) => {
                let mark = self.bindings.mark();
                let holds = self.execute(goal, direct)?;
                self.bindings.undo(mark);
                Ok(!holds)
            }
            Some(Builtin::Member) => {
                let args = self.database.terms.args(goal.term);
                Ok(self.first_match(goal.with(args[0]), goal.with(args[1]))?.is_none())
            }
            _ => self.call(goal, id, Use::Negation),
        }
    }

    /// The first item of a list that unifies with `element`.
    fn first_match(&mut self, element: Value, mut list: Value) -> Result<Option<Value>, Error> {
        while let Some([item, rest]) = self.first_cell(list)? {
            if self.can_unify(element, item) {
                return Ok(Some(item));
            }
            list = rest;
        }
        Ok(None)
    }

    fn can_unify(&mut self, left: Value, right: Value) -> bool {
        let mark = self.bindings.mark();
        let unifies = self.unify(left, right);
        self.bindings.undo(mark);
        unifies
    }

    /// Copies the arguments of a goal that can tell a free variable from a bound one.
    fn examine(&mut self, goal: Value) {
        self.copy_args(goal);
        if self.bindings.copied_count() > 0 {
            self.note_dependence_on_mode(goal);
        }
    }

    fn inspect(
        &mut self,
        goal: Value,
        id: PredicateId,
        inspection: Inspection,
    ) -> Result<bool, Error> {
        self.examine(goal);
        let known = self.bindings.copied_count();
        let result = inspection(&mut self.database.terms, &self.args, known);
        let Some(pair) = result.map_err(|expected| self.wrong_arguments(id, expected))? else {
            return Ok(false);
        };
        let count =
            pair.iter().fold(known, |count, &term| count.max(self.database.terms.var_count(term)));
        let base = self.bindings.link_copy();
        self.bindings.allocate(count - known);
        if count - known > 1000 {
            self.check_limits(0)?;
        }
        Ok(self.unify(Value { term: pair[0], base }, Value { term: pair[1], base }))
    }

    /// An error about the arguments that were last copied.
    pub(super) fn wrong_arguments(&mut self, id: PredicateId, expected: &str) -> Error {
        let called = self.database.goal(id, &self.args);
        let (signature, goal) = (self.database.signature(id), self.database.show(called));
        if signature.starts_with('$') {
            // A library has called this for the user's goal, where the error points.
            return self.refuse(format!("this call expects {expected}"));
        }
        let called = self.bindings.fresh(&self.database.terms, called);
        let unbound =
            self.unbound_in(called, 0).map(|variable| format!(", with {variable} unbound"));
        let unbound = unbound.unwrap_or_default();
        self.refuse(format!("{signature} expects {expected}, but was called as {goal}{unbound}"))
    }

    fn between(
        &mut self,
        goal: Value,
        id: PredicateId,
        [low, high, value]: [Value; 3],
    ) -> Result<bool, Error> {
        let parts = [low, high, value].map(|part| self.bindings.resolve(part).term);
        let mut numbers = parts.map(|part| self.database.terms.as_number(part));
        if matches!(self.database.terms.parts(parts[1]), Some(("inf" | "infinite", []))) {
            numbers[1] = Some(Number::Int(i64::MAX));
        }
        match numbers {
            [Some(Number::Int(next)), Some(Number::Int(last)), Some(Number::Int(value))] => {
                return Ok((next..=last).contains(&value));
            }
            [Some(Number::Int(next)), Some(Number::Int(last)), _] if parts[2].is_var() => {
                if next <= last {
                    self.push_choice(Alternative::Integers { value, next, last });
                }
                return Ok(false);
            }
            _ => {}
        }
        if let Some(variable) =
            parts[..2].iter().any(|part| part.is_var()).then(|| self.unbound_in(goal, 0)).flatten()
        {
            return Err(
                self.refuse(format!("between/3 expects two integers, but {variable} is unbound"))
            );
        }
        self.copy_args(goal);
        Err(self.wrong_arguments(id, "two integers, and an integer or a variable"))
    }

    /// `clause/2` and `clause/3`.
    fn list_clauses(&mut self, goal: Value) -> bool {
        self.copy_args(goal);
        let database = &mut *self.database;
        let ids = match database.callee(self.args[0]) {
            Some(id) => id..id + 1,
            None => 0..database.predicates.len() as PredicateId,
        };
        let wanted = database.terms.args(self.args[0]).to_vec();
        let mut items = Vec::new();
        for id in ids.clone() {
            let mut clauses = Vec::new();
            if ids.len() == 1 || database.predicate(id).visibility == Visibility::Named {
                database.candidates(id, &wanted, &mut clauses);
            }
            for clause in clauses {
                let (body, clause) =
                    (database.statement_of(clause).body, database.clauses[clause as usize]);
                let head = database.terms.renamed(clause.head, database.predicate(id).name);
                let probability = match clause.probability {
                    Term::NONE => database.terms.number(Number::Float(1.0)),
                    probability => probability,
                };
                items.push(
                    database
                        .terms
                        .make(Symbol::TUPLE, &[head, body, probability][..self.args.len()]),
                );
            }
        }
        let element = goal.with(database.terms.renamed(goal.term, Symbol::TUPLE));
        let list = database.terms.list(&items, Term::NIL);
        let list = self.bindings.fresh(&database.terms, list);
        self.push_choice(Alternative::Members { element, list });
        false
    }

    /// The arguments of a goal, as `write/1` prints them.
    fn texts(&mut self, goal: Value) -> Vec<String> {
        self.copy_args(goal);
        let terms = &self.database.terms;
        let text = |&arg| match terms.parts(arg) {
            Some((name, [])) => name.to_owned(),
            _ => brief(terms, arg),
        };
        self.args.iter().map(text).collect()
    }
}
