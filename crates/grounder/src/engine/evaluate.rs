//! Evaluates arithmetic expressions.

use std::cmp::Ordering;

use num_traits::ToPrimitive;

use super::Engine;
use super::bindings::Value;
use super::unbound::UNBOUND;
use crate::arithmetic;
use crate::builtins::is_equality;
use crate::syntax::brief;
use crate::terms::{Kind, Number, Symbol, Term};

/// The stacks of an evaluation.
#[derive(Default)]
pub(super) struct Calculator {
    /// Terms, each with whether its arguments are already on `results`.
    tasks: Vec<(Value, bool)>,
    results: Vec<Number>,
    /// Set once an operation that can cancel has given a tiny float, whose digits may then be only
    /// rounding error. It tells whether some such operation had an operand that is not tiny.
    cancellation: Option<bool>,
}

impl Engine<'_, '_> {
    /// The value that `is/2` gives. ProbLog rounds every float to 15 decimals. A tiny one keeps
    /// its digits here, and exact arithmetic tells them from rounding error wherever it applies.
    pub(super) fn evaluate_to_term(&mut self, expression: Value) -> Result<Term, String> {
        let number = match self.evaluate(expression) {
            Ok(number) => number,
            Err(cause) => return self.as_string(expression).ok_or(cause),
        };
        let result = match (number, self.calculator.cancellation) {
            (Number::Float(value), _) if value.abs() >= Number::TINY => {
                Number::Float(Number::round(value))
            }
            (Number::Float(value), Some(is_rounded)) if value != 0.0 => {
                let expression = self.copy(expression);
                let exact = arithmetic::exactly(&self.database.terms, expression);
                let inexact = || if is_rounded { Number::round(value) } else { value };
                Number::Float(exact.and_then(|exact| exact.to_f64()).unwrap_or_else(inexact))
            }
            (other, _) => other,
        };
        Ok(self.database.terms.number(result))
    }

    /// The value of a string, or of `max` or `min` of two.
    fn as_string(&mut self, expression: Value) -> Option<Term> {
        let (term, terms) = (self.copy(expression), &self.database.terms);
        match (terms.functor(term), terms.args(term)) {
            (Some((name @ (Symbol::MAX | Symbol::MIN), _)), &[left, right]) => {
                let is_less = terms.order_of_strings(left, right)?.is_lt();
                Some(if is_less == (name == Symbol::MIN) { left } else { right })
            }
            _ => matches!(term.kind(), Kind::String(_)).then_some(term),
        }
    }

    /// Compares two numbers or two strings. A string and a number are just unequal.
    #[inline]
    pub(super) fn compare(
        &mut self,
        left: Value,
        right: Value,
        test: fn(Option<Ordering>) -> bool,
    ) -> Result<bool, String> {
        let cause =
            match self.evaluate(left).and_then(|left| Ok(left.compare(&self.evaluate(right)?))) {
                Ok(order) => return Ok(test(order)),
                Err(cause) => cause,
            };
        let (left, right) = (self.evaluate_to_term(left)?, self.evaluate_to_term(right)?);
        let order = self.database.terms.order_of_strings(left, right);
        (order.is_some() || is_equality(|order| test(Some(order))))
            .then(|| test(order))
            .ok_or(cause)
    }

    pub(crate) fn evaluate_ground(&mut self, expression: Term) -> Result<Number, String> {
        self.evaluate(Value::ground(expression))
    }

    pub(super) fn evaluate(&mut self, expression: Value) -> Result<Number, String> {
        let (terms, Calculator { tasks, results, cancellation }) =
            (&self.database.terms, &mut self.calculator);
        tasks.clear();
        results.clear();
        *cancellation = None;
        let (mut next, mut steps) = (Some((expression, false)), 0);
        while let Some((value, is_ready)) = next.take().or_else(|| tasks.pop()) {
            let value = self.bindings.resolve(value);
            if let Some(number) = terms.as_number(value.term) {
                results.push(number);
                continue;
            }
            let Some((name, args)) = terms.parts(value.term) else {
                return Err(match value.term.is_var() {
                    true => UNBOUND.into(),
                    false => format!("{} is not a number", brief(terms, value.term)),
                });
            };
            if is_ready {
                let start = results.len() - args.len();
                let operands = &results[start..];
                let in_prolog = self
                    .database
                    .is_for_cplint
                    .then(|| arithmetic::apply_as_in_prolog(name, operands));
                let result =
                    in_prolog.flatten().map_or_else(|| arithmetic::apply(name, operands), Ok)?;
                if matches!(result, Number::Float(value) if value.abs() < Number::TINY)
                    && can_cancel(name, args.len())
                {
                    *cancellation.get_or_insert(false) |=
                        results[start].to_float().abs() >= Number::TINY;
                }
                results.truncate(start);
                results.push(result);
            } else if self.bindings.spend(&mut steps) {
                tasks.push((value, true));
                tasks.extend(args.iter().rev().map(|&arg| (value.with(arg), false)));
            } else {
                return Err("the expression is too large".into());
            }
        }
        Ok(results.pop().expect("a result"))
    }
}

/// Whether a function can be zero where none of its arguments is.
fn can_cancel(name: &str, arity: usize) -> bool {
    matches!(
        (name, arity),
        ("+" | "-" | "mod" | "rem", 2)
            | ("sin" | "cos" | "tan" | "acos" | "acosh" | "log" | "log10" | "lgamma", 1)
            | ("float_fractional_part", 1)
    )
}
