//! The numbers of an answer, in either arithmetic.

use pyo3::IntoPyObject;
use stablec::{BigRational, Number, Real};

/// A `float` or a `Fraction`.
#[derive(IntoPyObject)]
pub(crate) enum Value {
    Float(f64),
    Exact(BigRational),
}

/// An arithmetic whose numbers Python has.
pub(crate) trait Returned: Number {
    fn value(self) -> Value;

    /// With the decimal logarithm, which is right even where a `float` is out of range.
    fn with_log10(self) -> (Value, f64) {
        let log10 = self.to_real().log10();
        (self.value(), log10)
    }
}

impl Returned for Real {
    fn value(self) -> Value {
        Value::Float(self.to_f64())
    }
}

impl Returned for BigRational {
    fn value(self) -> Value {
        Value::Exact(self)
    }
}

/// The function `$generic` in the arithmetic that `$exact` selects.
macro_rules! in_arithmetic {
    ($exact:expr, $generic:ident) => {
        if $exact { $generic::<stablec::BigRational> } else { $generic::<stablec::Real> }
    };
}
pub(crate) use in_arithmetic;
