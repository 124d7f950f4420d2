//! Numbers and truth values, as questions give them and answers have them.

use std::ops::{Div, Sub};

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use stablec_evaluator::Real;

use crate::error::invalid;
use crate::{Answer, Error};

/// The arithmetic of an answer: [`Real`], or [`BigRational`] for an exact one.
pub trait Number:
    stablec_evaluator::Number + Sub<Output = Self> + Div<Output = Self> + Send + Sync + 'static
{
    /// How to take over a rounded answer, if this arithmetic is content with one.
    #[doc(hidden)]
    const FROM_ROUNDED: Option<fn(Answer<Real>) -> Answer<Self>> = None;

    /// The nearest [`Real`].
    fn to_real(&self) -> Real;

    /// The difference.
    #[must_use]
    fn minus(self, other: Self) -> Self {
        self - other
    }
}

impl Number for Real {
    const FROM_ROUNDED: Option<fn(Answer<Real>) -> Answer<Self>> = Some(std::convert::identity);

    fn to_real(&self) -> Real {
        *self
    }
}

impl Number for BigRational {
    fn to_real(&self) -> Real {
        self.into()
    }
}

/// A probability written as a decimal, a fraction or a percentage. A comma is a decimal point.
pub fn parse_probability(text: &str) -> Result<BigRational, Error> {
    let number = text.trim().trim_end_matches('%').trim_end().replace(',', ".");
    let value = stablec_text::parse_number(&number)
        .or_else(|cause| invalid(format!("`{text:.40}` is not a probability: {cause}")))?;
    let value =
        if text.contains('%') { value / BigRational::from_integer(100.into()) } else { value };
    if !is_probability(&value) {
        return invalid(format!("the probability {text:.40} is not between 0 and 1"));
    }
    Ok(value)
}

pub(crate) fn is_probability(value: &BigRational) -> bool {
    !value.is_negative() && *value <= BigRational::one()
}

/// What these probabilities leave of 1.
pub(crate) fn rest_of<'a>(probabilities: impl IntoIterator<Item = &'a BigRational>) -> BigRational {
    // Reducing is the slow part of a sum, and the denominators of decimals mostly divide each other.
    let (mut left, mut whole) = BigRational::one().into_raw();
    for probability in probabilities {
        if !(&whole % probability.denom()).is_zero() {
            left *= probability.denom();
            whole *= probability.denom();
        }
        left -= probability.numer() * (&whole / probability.denom());
    }
    if left.is_zero() { BigRational::zero() } else { BigRational::new(left, whole) }
}

/// The shortest decimal that rounds to `value`. So the double 0.1 is 1/10, as it is in a model.
pub(crate) fn decimal(value: Real) -> Result<BigRational, Error> {
    let text = value.to_string();
    stablec_text::parse_number(&text).or_else(|cause| invalid(format!("{text}: {cause}")))
}

/// `true`, `yes`, `t`, `y`, `on` or `1`, or their opposites, in any case.
pub fn parse_truth(text: &str) -> Option<bool> {
    let is_among =
        |words: [&str; 6]| words.iter().any(|word| word.eq_ignore_ascii_case(text.trim()));
    let is_true = is_among(["true", "yes", "t", "y", "on", "1"]);
    (is_true || is_among(["false", "no", "f", "n", "off", "0"])).then_some(is_true)
}
