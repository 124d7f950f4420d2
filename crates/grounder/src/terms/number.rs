//! Numbers as ProbLog has them: integers of any size, and doubles.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{FromPrimitive, ToPrimitive};

/// A number. Equality is that of terms: `1` differs from `1.0`.
#[derive(Clone, Debug)]
pub(crate) enum Number {
    Int(i64),
    /// Never one that fits in `Int`.
    Big(Box<BigInt>),
    Float(f64),
    /// A written probability that a double cannot hold. Arithmetic takes the nearest double.
    Exact(Box<BigRational>),
}

impl Number {
    /// A float below this size is not rounded: 15 decimals would leave it few digits, or none.
    pub(crate) const TINY: f64 = 1e-9;

    pub(crate) fn from_big(value: BigInt) -> Self {
        value.to_i64().map_or_else(|| Self::Big(Box::new(value)), Self::Int)
    }

    /// A float as a term holds it: rounded, unless it is tiny.
    pub(crate) fn float(value: f64) -> Self {
        Self::Float(if value.abs() < Self::TINY { value } else { Self::round(value) })
    }

    /// Rounds to 15 decimals, as ProbLog does with every float, so that `0.1 + 0.2` is `0.3`.
    pub(crate) fn round(value: f64) -> f64 {
        let scaled = value * 1e15;
        let is_short = scaled.abs() < 9e15 && scaled.round() / 1e15 == value;
        if is_short || value.abs() >= 16.0 || value.is_nan() {
            return value;
        }
        format!("{value:.15}").parse().unwrap_or(value)
    }

    pub(crate) fn is_integer(&self) -> bool {
        matches!(self, Self::Int(_) | Self::Big(_))
    }

    pub(crate) fn to_big(&self) -> Option<BigInt> {
        match self {
            Self::Int(value) => Some((*value).into()),
            Self::Big(value) => Some((**value).clone()),
            _ => None,
        }
    }

    pub(crate) fn to_float(&self) -> f64 {
        match self {
            Self::Int(value) => *value as f64,
            Self::Big(value) => value.to_f64().unwrap_or(f64::NAN),
            Self::Float(value) => *value,
            Self::Exact(value) => value.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// Reads a float as the shortest decimal that gives it. `None` if it is not finite.
    pub(crate) fn to_rational(&self) -> Option<BigRational> {
        match self {
            Self::Float(value) => stablec_text::parse_number(&format!("{value:e}")).ok(),
            Self::Exact(value) => Some((**value).clone()),
            _ => self.to_big().map(BigRational::from),
        }
    }

    pub(crate) fn negated(&self) -> Self {
        match self {
            Self::Int(value) if *value != i64::MIN => Self::Int(-value),
            Self::Int(value) => Self::from_big(-BigInt::from(*value)),
            Self::Big(value) => Self::from_big(-&**value),
            Self::Float(value) => Self::Float(-value),
            Self::Exact(value) => Self::Exact(Box::new(-&**value)),
        }
    }

    /// Compares values. `None` if one is not a number.
    pub(crate) fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Int(left), Self::Int(right)) => Some(left.cmp(right)),
            _ if self.is_integer() && other.is_integer() => {
                Some(self.to_big().cmp(&other.to_big()))
            }
            _ => {
                let (left, right) = (self.to_float(), other.to_float());
                // A large integer may differ from the float that is nearest to it.
                if left == right && left.abs() >= 9e15 && left.is_finite() {
                    let whole = |number: &Self| number.to_big().or(BigInt::from_f64(left));
                    return Some(whole(self).cmp(&whole(other)));
                }
                left.partial_cmp(&right)
            }
        }
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Int(left), Self::Int(right)) => left == right,
            (Self::Big(left), Self::Big(right)) => left == right,
            (Self::Float(left), Self::Float(right)) => left.to_bits() == right.to_bits(),
            (Self::Exact(left), Self::Exact(right)) => left == right,
            _ => false,
        }
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Int(value) => value.hash(state),
            Self::Big(value) => value.hash(state),
            Self::Float(value) => value.to_bits().hash(state),
            Self::Exact(value) => value.numer().hash(state),
        }
    }
}

/// Prints as Python does.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = match self {
            Self::Int(value) => return value.fmt(f),
            Self::Big(value) => return value.fmt(f),
            _ => self.to_float(),
        };
        let text = format!("{value:?}");
        match text.split_once('e') {
            Some((digits, exponent)) => {
                write!(f, "{digits}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
            }
            None => f.write_str(&text.to_lowercase()),
        }
    }
}
