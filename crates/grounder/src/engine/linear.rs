//! Reads an arithmetic test as a linear equation over the integers, and solves it.

use std::ops::RangeInclusive;

use super::bindings::{Bindings, Value};
use crate::terms::Terms;

/// A longer equation is not read.
const MAX_TERMS: usize = 32;

/// The sum of `constant` and of each unknown times its slope is zero.
pub(super) struct Linear<const N: usize> {
    pub(super) unknowns: [(Value, i64); N],
    pub(super) constant: i64,
}

impl<const N: usize> Linear<N> {
    /// `None` unless the two sides of `equation` are linear in just `N` free variables. `summands` is
    /// scratch space.
    #[inline]
    pub(super) fn of(
        equation: Value,
        terms: &Terms,
        bindings: &Bindings,
        summands: &mut Vec<(Value, i64)>,
    ) -> Option<Self> {
        let sides = terms.args(equation.term);
        summands.clear();
        summands.extend([(equation.with(sides[1]), 1), (equation.with(sides[0]), -1)]);
        // The first `count` places are filled.
        let (mut unknowns, mut count, mut constant) = ([(equation, 0i64); N], 0, 0i64);
        for _ in 0..MAX_TERMS {
            let Some((value, factor)) = summands.pop() else {
                return (count == N).then_some(Self { unknowns, constant });
            };
            let value = bindings.resolve(value);
            let integer = |term| terms.as_integer(bindings.resolve(value.with(term)).term);
            if value.term.is_var() {
                let is_same = |&(unknown, _): &(Value, i64)| unknown == value;
                let at = unknowns[..count].iter().position(is_same).unwrap_or(count);
                let place = unknowns.get_mut(at)?;
                *place = (value, place.1.checked_add(factor)?);
                count = count.max(at + 1);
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

/// The integers `x` for which `slope * x + rest` is zero for some `rest` between the two ends, in
/// either order. `None` if the slope is zero or a number overflows.
#[inline]
pub(super) fn roots(slope: i64, ends: [i64; 2]) -> Option<RangeInclusive<i64>> {
    let [first, second] = ends.map(|end| end.checked_mul(-slope.signum()));
    let (least, greatest) = (first?.min(second?), first?.max(second?));
    let step = slope.checked_abs()?;
    let rounded_up = least.checked_div_euclid(step)? + i64::from(least.rem_euclid(step) != 0);
    Some(rounded_up..=greatest.div_euclid(step))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_are_those_that_trying_all_finds() {
        for slope in (-4..=4).filter(|&slope| slope != 0) {
            for (first, second) in
                (-9..=9).flat_map(|first| (-9..=9).map(move |second| (first, second)))
            {
                let rests = first.min(second)..=first.max(second);
                let expected = (-20..=20).filter(|x: &i64| rests.contains(&(-slope * x)));
                assert!(roots(slope, [first, second]).unwrap().eq(expected));
            }
        }
        assert_eq!(roots(0, [0, 0]), None);
        assert_eq!(roots(1, [i64::MIN, 0]), None);
    }
}
