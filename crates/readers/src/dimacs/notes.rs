//! What a CNF says beside its clauses, in the dialects of the tools that write it.

use num_rational::BigRational;
use num_traits::{One, Pow, Zero};
use rustc_hash::FxHashSet;
use stablec_core::{Annotations, Lit, Program, Var, VarInfo};
use stablec_text::InputError;

use super::Header;
use super::weights::Weights;
use crate::words::Words;

/// The largest `k` in a multiplier `2**k`.
const MAX_POWER: u32 = 100_000;

#[derive(Default)]
pub(super) struct Notes<'a> {
    var_count: i64,
    weights: Weights<'a>,
    /// The competition's name for the problem, and where the file gives it.
    declared: Option<(&'static str, Words<'a>)>,
    shown: Option<Vec<Var>>,
    /// Variables that the shown ones determine.
    determined: Vec<Var>,
    sampling_set: Option<(Vec<Var>, Words<'a>)>,
    multiplier: Option<BigRational>,
    names: Vec<(Var, &'a str)>,
}

impl<'a> Notes<'a> {
    pub(super) fn new(var_count: usize, header: &Header<'a>) -> Self {
        let declared = match (header.is_projected, header.is_weighted) {
            (false, false) => None,
            (false, true) => Some("wmc"),
            (true, false) => Some("pmc"),
            (true, true) => Some("pwmc"),
        };
        Self {
            var_count: var_count as i64,
            weights: Weights::new(var_count, header.is_weighted),
            declared: declared.map(|name| (name, header.words.clone())),
            ..Self::default()
        }
    }

    /// Takes a line that is neither the header nor a clause.
    pub(super) fn read(&mut self, mut words: Words<'a>) -> Result<(), InputError> {
        let unsupported = match words.word() {
            "c" => return self.read_comment(words),
            "w" => return self.weights.read_w_line(words),
            "vp" => return self.read_shown(words),
            "cr" if is_list(&words) => return self.read_sampling_set(words),
            word if word.starts_with('c') => return Ok(()),
            word if word.starts_with('x') => "XOR clauses",
            "a" | "e" | "r" | "d" => "quantifiers",
            "b" | "k" => "cardinality constraints",
            _ => return Err(words.error("expected a clause or a comment")),
        };
        Err(words.error(format!("{unsupported} are not supported")))
    }

    fn read_comment(&mut self, mut words: Words<'a>) -> Result<(), InputError> {
        match words.word() {
            "p" => match words.word() {
                "weight" => self.weights.read_literal(words)?,
                "show" => self.read_shown(words)?,
                "optshow" => self.determined.extend(variables(words, self.var_count)?),
                word @ ("semirings" | "quantify" | "transform" | "exist" | "forall") => {
                    let cause = "states another problem than counting, which is not supported";
                    return Err(words.error(format!("`c p {word}` {cause}")));
                }
                _ => {}
            },
            "t" => self.read_type(words)?,
            "ind" if is_list(&words) => self.read_sampling_set(words)?,
            "weights" if words.clone().number().is_ok() => {
                let scale = self.weights.read_all(words)?;
                scale.into_iter().for_each(|scale| self.multiply(scale));
            }
            // Some releases of Arjun misspell it.
            "MUST" => {
                if matches!((words.word(), words.word()), ("MULTIPLY" | "MUTIPLY", "BY")) {
                    self.multiply(multiplier(words)?);
                }
            }
            word => {
                let number = word.parse().ok().filter(|n| (1..=self.var_count).contains(n));
                let var = number.and_then(Lit::from_dimacs).map(Lit::var);
                self.names.extend(var.map(|var| (var, words.rest())));
            }
        }
        Ok(())
    }

    fn read_type(&mut self, mut words: Words<'a>) -> Result<(), InputError> {
        let name = match words.word() {
            "mc" => "mc",
            "wmc" => "wmc",
            "pmc" => "pmc",
            "pwmc" | "wpmc" => "pwmc",
            other if other.starts_with("amc") && words.rest().is_empty() => {
                return Err(words.error("algebraic model counting is not supported"));
            }
            _ => return Ok(()),
        };
        self.declared = Some((name, words));
        Ok(())
    }

    fn read_shown(&mut self, words: Words<'a>) -> Result<(), InputError> {
        self.shown.get_or_insert_default().extend(variables(words, self.var_count)?);
        Ok(())
    }

    fn read_sampling_set(&mut self, words: Words<'a>) -> Result<(), InputError> {
        let (set, _) = self.sampling_set.get_or_insert_with(|| (Vec::new(), words.clone()));
        set.extend(variables(words, self.var_count)?);
        Ok(())
    }

    fn multiply(&mut self, factor: BigRational) {
        *self.multiplier.get_or_insert_with(One::one) *= factor;
    }

    /// With `project`, a sampling set is the projection whatever the file declares.
    pub(super) fn annotate(
        mut self,
        program: &mut Program,
        annotations: &mut Annotations,
        project: bool,
        warnings: &mut Vec<InputError>,
    ) -> Result<(), InputError> {
        self.name(&mut annotations.vars);
        self.weights.assign(&mut annotations.vars, warnings)?;
        let is_weighted = annotations.vars.iter().any(|info| info.weight.is_some());
        annotations.projection = self.projection(&annotations.vars, project, warnings);
        if let Some((name, words)) = &self.declared {
            annotations.counting_problem = Some((*name).into());
            if name.starts_with('p') && annotations.projection.is_none() {
                warnings.push(words.error("no variable is shown, so all of them count"));
            }
        }
        annotations.multiplier = self.multiplier.filter(|factor| !factor.is_one());
        if !is_weighted && annotations.multiplier.take_if(|factor| factor.is_zero()).is_some() {
            program.add_clause([]);
        }
        Ok(())
    }

    fn projection(
        &mut self,
        vars: &[VarInfo],
        project: bool,
        warnings: &mut Vec<InputError>,
    ) -> Option<Vec<Var>> {
        let project = project || self.declared.as_ref().is_some_and(|(name, _)| name.contains('p'));
        let mut shown = self.shown.take();
        match self.sampling_set.take() {
            Some((_, words)) if shown.is_some() => {
                warnings.push(words.error("the shown variables are used, not this sampling set"));
            }
            Some((set, _)) if project => shown = Some(set),
            Some((_, words)) => warnings
                .push(words.error(
                    "all variables count; --project counts only those of this sampling set",
                )),
            None => {}
        }
        let mut shown = shown?;
        // A determined variable adds no model, but its weight counts.
        shown.extend(self.determined.iter().filter(|var| vars[var.index()].weight.is_some()));
        shown.sort_unstable();
        shown.dedup();
        Some(shown)
    }

    /// Prose can start with a number too, so several words are a name only where most variables
    /// have one. A name that is taken, or that could be a literal, is left out.
    fn name(&self, vars: &mut [VarInfo]) {
        let mostly_named = self.names.len() > 1 && 2 * self.names.len() > vars.len();
        let mut taken = FxHashSet::default();
        for &(var, name) in &self.names {
            let slot = &mut vars[var.index()].name;
            let is_name = !name.is_empty()
                && name.parse::<i64>().is_err()
                && (mostly_named || !name.contains(char::is_whitespace));
            if is_name && slot.is_none() && taken.insert(name) {
                *slot = Some(name.into());
            }
        }
    }
}

/// Whether integers follow, as opposed to prose that starts with a keyword.
fn is_list(words: &Words<'_>) -> bool {
    let rest = words.rest();
    !rest.is_empty() && rest.split_whitespace().all(|word| word.parse::<i64>().is_ok())
}

fn variables(mut words: Words<'_>, var_count: i64) -> Result<Vec<Var>, InputError> {
    let mut vars = Vec::new();
    while !words.rest().is_empty() {
        vars.extend(Lit::from_dimacs(words.integer("a variable", 0..=var_count)?).map(Lit::var));
    }
    Ok(vars)
}

/// A number, or a power of two as in `2**5`.
fn multiplier(mut words: Words<'_>) -> Result<BigRational, InputError> {
    let factor = if words.rest().starts_with("2**") {
        let power = words.word()[3..].parse().ok().filter(|&power: &u32| power <= MAX_POWER);
        let power = power.ok_or_else(|| words.error(format!("expected up to 2**{MAX_POWER}")))?;
        BigRational::from_integer(2.into()).pow(power)
    } else {
        words.number()?
    };
    words.finish_after_zero().map(|()| factor)
}
