//! The weights of a CNF's literals. The dialects differ in what a missing weight means.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed};
use stablec_core::{Lit, Var, VarInfo, Weight};
use stablec_text::InputError;

use crate::words::Words;

#[derive(Default)]
pub(super) struct Weights<'a> {
    var_count: i64,
    given: BTreeMap<Lit, (BigRational, Words<'a>)>,
    /// Under `p wcnf`, a literal without a weight has 1, whatever its opposite has.
    defaults_to_one: bool,
    first_w_line: Option<Words<'a>>,
    /// Cachet has only `w` lines, and only for variables.
    rules_out_cachet: bool,
}

impl<'a> Weights<'a> {
    pub(super) fn new(var_count: usize, is_wcnf: bool) -> Self {
        let var_count = var_count as i64;
        Self { var_count, defaults_to_one: is_wcnf, rules_out_cachet: is_wcnf, ..Self::default() }
    }

    /// The rest of `c p weight LITERAL WEIGHT 0`.
    pub(super) fn read_literal(&mut self, words: Words<'a>) -> Result<(), InputError> {
        self.rules_out_cachet = true;
        self.read_pair(words).map(drop)
    }

    /// The rest of `w LITERAL WEIGHT`.
    pub(super) fn read_w_line(&mut self, words: Words<'a>) -> Result<(), InputError> {
        self.first_w_line.get_or_insert_with(|| words.clone());
        self.rules_out_cachet |= !self.read_pair(words)?.is_positive();
        Ok(())
    }

    /// The rest of miniC2D's `c weights`: two for each variable. Returns the factor for the whole
    /// count that some encoders of Bayesian networks append.
    pub(super) fn read_all(
        &mut self,
        mut words: Words<'a>,
    ) -> Result<Option<BigRational>, InputError> {
        self.rules_out_cachet = true;
        let (found, wanted) =
            (words.rest().split_whitespace().count(), 2 * self.var_count as usize);
        if found != wanted && found != wanted + 1 {
            let cause =
                format!("expected {wanted} weights, two for each variable, but found {found}");
            return Err(words.error(cause));
        }
        for at in 0..wanted {
            self.insert(Var::from_index(at / 2).lit(at % 2 == 0), &mut words)?;
        }
        // No formula is meant to be scaled by 0, so that is the usual end of a line.
        (!matches!(words.rest(), "" | "0")).then(|| words.number()).transpose()
    }

    fn read_pair(&mut self, mut words: Words<'a>) -> Result<Lit, InputError> {
        let number = words.integer("a literal", -self.var_count..=self.var_count)?;
        let lit = Lit::from_dimacs(number).ok_or_else(|| words.error("0 is not a literal"))?;
        self.insert(lit, &mut words)?;
        words.finish_after_zero().map(|()| lit)
    }

    fn insert(&mut self, lit: Lit, words: &mut Words<'a>) -> Result<(), InputError> {
        let weight = words.number()?;
        if self.given.get(&lit).is_some_and(|(earlier, _)| *earlier != weight) {
            let number = lit.to_dimacs();
            return Err(words.error(format!("literal {number} has another weight already")));
        }
        self.given.insert(lit, (weight, words.clone()));
        Ok(())
    }

    pub(super) fn assign(
        &self,
        vars: &mut [VarInfo],
        warnings: &mut Vec<InputError>,
    ) -> Result<(), InputError> {
        let one = BigRational::one;
        let cachet = self.first_w_line.as_ref().filter(|_| !self.rules_out_cachet);
        for (&lit, (weight, words)) in &self.given {
            let (weight, opposite) = match self.given.get(&!lit) {
                Some(_) if !lit.is_positive() => continue,
                Some((opposite, _)) => (weight.clone(), opposite.clone()),
                None if self.defaults_to_one => (weight.clone(), one()),
                None if cachet.is_some() && *weight == -one() => (one(), one()),
                None if !weight.is_negative() && *weight <= one() => {
                    (weight.clone(), one() - weight)
                }
                None => {
                    let cause = "this weight is no probability, so give one for literal";
                    return Err(words.error(format!("{cause} {} too", (!lit).to_dimacs())));
                }
            };
            let (positive, negative) =
                if lit.is_positive() { (weight, opposite) } else { (opposite, weight) };
            vars[lit.var().index()].weight = Some(Weight { positive, negative });
        }
        if let Some(words) = cachet.filter(|_| self.given.len() < vars.len()) {
            let half = BigRational::new(1.into(), 2.into());
            for info in vars.iter_mut().filter(|info| info.weight.is_none()) {
                info.weight = Some(Weight { positive: half.clone(), negative: half.clone() });
            }
            let cause = "variables without a `w` line weigh 0.5 either way, as in Cachet; \
                         `w VARIABLE -1` makes that 1";
            warnings.push(words.error(cause));
        }
        Ok(())
    }
}
