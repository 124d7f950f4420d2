//! The functions of `is/2`. They follow Python, as ProbLog's do.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};

use crate::terms::Number::{self, Float, Int};
use crate::terms::{Term, Terms};

/// The size of the largest integer: a little over 10,000 digits.
const MAX_BITS: u64 = 33_220;

const DIVISION_BY_ZERO: &str = "division by zero";
const TOO_LARGE: &str = "the result is over the limit of 10000 digits";

/// Applies the function of this name.
pub(crate) fn apply(name: &str, args: &[Number]) -> Result<Number, String> {
    let result = match args {
        [] => constant(name).map(|value| Ok(Float(value))),
        [operand] => unary(name, operand),
        [Int(left), Int(right)] if let Some(value) = on_words(name, *left, *right) => {
            return Ok(Int(value));
        }
        [left, right] => binary(name, left, right),
        _ => None,
    };
    let unknown = || format!("unknown arithmetic function {name}/{}", args.len());
    match result.ok_or_else(unknown)?? {
        Number::Big(value) if value.bits() > MAX_BITS => Err(TOO_LARGE.into()),
        Float(value)
            if !value.is_finite()
                && !args.is_empty()
                && args.iter().all(|arg| arg.is_integer() || arg.to_float().is_finite()) =>
        {
            Err(format!("{name}/{} has no finite value here", args.len()))
        }
        number => Ok(number),
    }
}

/// The functions that SWI-Prolog, and so cplint, defines otherwise, where their results differ.
pub(crate) fn apply_as_in_prolog(name: &str, args: &[Number]) -> Option<Number> {
    let value = match (name, args) {
        ("round" | "integer", &[Float(value)]) => BigInt::from_f64(value.round())?,
        ("/" | "//" | "rem", [left, right]) => {
            let divisor = right.to_big().filter(|divisor| !divisor.is_zero())?;
            let (quotient, remainder) = left.to_big()?.div_rem(&divisor);
            match name {
                "rem" => remainder,
                "/" if !remainder.is_zero() => return None,
                _ => quotient,
            }
        }
        _ => return None,
    };
    Some(Number::from_big(value))
}

fn constant(name: &str) -> Option<f64> {
    Some(match name {
        "pi" => std::f64::consts::PI,
        "e" => std::f64::consts::E,
        "epsilon" => f64::EPSILON,
        "inf" => f64::INFINITY,
        "nan" => f64::NAN,
        _ => return None,
    })
}

fn unary(name: &str, operand: &Number) -> Option<Result<Number, &'static str>> {
    let value = operand.to_float();
    let whole = |rounded: f64| match BigInt::from_f64(rounded) {
        _ if operand.is_integer() => Ok(operand.clone()),
        Some(rounded) => Ok(Number::from_big(rounded)),
        None => Err("the number is not finite"),
    };
    let function: fn(f64) -> f64 = match name {
        "-" => return Some(Ok(operand.negated())),
        "+" => return Some(Ok(operand.clone())),
        "abs" => return Some(Ok(if value < 0.0 { operand.negated() } else { operand.clone() })),
        "sign" => return Some(Ok(Int(i64::from(value > 0.0) - i64::from(value < 0.0)))),
        "\\" => {
            let inverse = operand.to_big().map(|value| Number::from_big(!value));
            return Some(inverse.ok_or("expected an integer"));
        }
        "integer" | "truncate" | "float_integer_part" => return Some(whole(value.trunc())),
        "floor" => return Some(whole(value.floor())),
        "ceiling" => return Some(whole(value.ceil())),
        "round" => return Some(whole(value.round_ties_even())),
        "float_fractional_part" if operand.is_integer() => return Some(Ok(Int(0))),
        "float_fractional_part" => f64::fract,
        "float" => |value| value,
        "exp" => f64::exp,
        "log" => f64::ln,
        "log10" => f64::log10,
        "sqrt" => f64::sqrt,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "asinh" => libm::asinh,
        "acosh" => libm::acosh,
        "atanh" => libm::atanh,
        "gamma" => libm::tgamma,
        "lgamma" => libm::lgamma,
        "erf" => libm::erf,
        "erfc" => libm::erfc,
        _ => return None,
    };
    Some(Ok(Float(function(value))))
}

/// The common cases, as long as nothing overflows.
#[inline]
fn on_words(name: &str, left: i64, right: i64) -> Option<i64> {
    match name {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "//" if right > 0 => Some(left.div_euclid(right)),
        "mod" if right > 0 => Some(left.rem_euclid(right)),
        _ => None,
    }
}

fn binary(name: &str, left: &Number, right: &Number) -> Option<Result<Number, &'static str>> {
    if left.is_integer()
        && right.is_integer()
        && let Some(result) = on_integers(name, &left.to_big()?, &right.to_big()?)
    {
        return Some(result.map(Number::from_big));
    }
    let (x, y) = (left.to_float(), right.to_float());
    let modulo = || if x % y != 0.0 && (x % y < 0.0) != (y < 0.0) { x % y + y } else { x % y };
    let order = left.compare(right);
    Some(Ok(Float(match name {
        "+" => x + y,
        "-" => x - y,
        "*" => x * y,
        "/" | "//" | "div" | "mod" | "rem" if y == 0.0 => return Some(Err(DIVISION_BY_ZERO)),
        "/" if left.is_integer() && right.is_integer() && x.abs().max(y.abs()) > 9e15 => {
            (left.to_rational()? / right.to_rational()?).to_f64()?
        }
        "/" => x / y,
        "//" | "div" => ((x - modulo()) / y).round(),
        "mod" | "rem" => modulo(),
        "**" | "^" | "exp" => x.powf(y),
        "atan" | "atan2" => x.atan2(y),
        "min" => {
            return Some(Ok(
                if order.is_some_and(|order| order.is_gt()) { right } else { left }.clone()
            ));
        }
        "max" => {
            return Some(Ok(
                if order.is_some_and(|order| order.is_lt()) { right } else { left }.clone()
            ));
        }
        "/\\" | "\\/" | "xor" | "#" | "><" | "<<" | ">>" => return Some(Err("expected integers")),
        _ => return None,
    })))
}

/// The functions whose result on these integers is an integer.
fn on_integers(name: &str, left: &BigInt, right: &BigInt) -> Option<Result<BigInt, &'static str>> {
    let count = right.to_u64().unwrap_or(u64::MAX);
    Some(Ok(match name {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "//" | "div" | "mod" | "rem" if right.is_zero() => return Some(Err(DIVISION_BY_ZERO)),
        "//" | "div" => left.div_floor(right),
        "mod" | "rem" => left.mod_floor(right),
        "/\\" => left & right,
        "\\/" => left | right,
        "xor" | "#" | "><" => left ^ right,
        "<<" | ">>" if right.is_negative() => return Some(Err("the shift is negative")),
        "<<" if count > MAX_BITS => return Some(Err(TOO_LARGE)),
        "<<" => left << count,
        ">>" => left >> count.min(2 * MAX_BITS),
        "**" | "^" if right.is_negative() => return None,
        "**" | "^" if left.bits().saturating_sub(1).saturating_mul(count) > MAX_BITS => {
            return Some(Err(TOO_LARGE));
        }
        "**" | "^" => num_traits::Pow::pow(left, right.magnitude()),
        _ => return None,
    }))
}

/// Whether an expression has only the operations that [`exactly`] knows.
pub(crate) fn is_rational(terms: &Terms, expression: Term) -> bool {
    terms.subterms(expression).all(|part| {
        matches!(
            terms.parts(part),
            None | Some(("-", [_]) | ("+" | "-" | "*" | "/" | "**" | "^", [_, _]))
        )
    })
}

/// The value of an expression that has only the rational operations, and is of modest size.
pub(crate) fn exactly(terms: &Terms, expression: Term) -> Option<BigRational> {
    let mut tasks =
        Vec::from_iter((terms.size(expression) <= 10_000).then_some((expression, false)));
    let mut values: Vec<BigRational> = Vec::new();
    let bits = |value: &BigRational| value.numer().bits().max(value.denom().bits());
    while let Some((term, is_ready)) = tasks.pop() {
        let value = match terms.parts(term) {
            None => terms.as_number(term)?.to_rational()?,
            Some((_, args)) if !is_ready => {
                tasks.push((term, true));
                tasks.extend(args.iter().rev().map(|&arg| (arg, false)));
                continue;
            }
            Some(("-", [_])) => -values.pop()?,
            Some((name, [_, _])) => {
                let (right, left) = (values.pop()?, values.pop()?);
                match name {
                    _ if bits(&left) + bits(&right) > MAX_BITS => return None,
                    "+" => left + right,
                    "-" => left - right,
                    "*" => left * right,
                    "/" if !right.is_zero() => left / right,
                    "**" | "^" if right.is_integer() && !left.is_zero() => {
                        let fits =
                            |count: &i32| u64::from(count.unsigned_abs()) * bits(&left) <= MAX_BITS;
                        left.pow(right.to_i32().filter(fits)?)
                    }
                    _ => return None,
                }
            }
            _ => return None,
        };
        values.push(value);
    }
    values.pop()
}
