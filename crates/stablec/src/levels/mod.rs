//! Questions with two levels: a sum or a maximum over some variables, of a value that depends on all
//! the stable models that agree with them.

mod assignment;
mod budget;
mod credal;
mod decision;
mod exhaustive;
mod inconsistency;
mod strategies;
mod witness;

use num_traits::One;
use stablec_core::{Model, Var, VarKind};
use stablec_format::Sharing;

pub use self::assignment::Assignment;
pub use self::credal::Bounds;
pub use self::decision::Decision;
use crate::atoms::name_or_number;
use crate::error::invalid;
use crate::normalization::is_distribution;
use crate::{BigRational, Circuit, Error, Semantics};

/// A difference below this share of its terms has lost too many digits, and is worked out exactly.
const CANCELLED: f64 = 1e-4;

/// Whether a world's weight is divided among its models.
pub(crate) fn shares_weight(semantics: Semantics) -> bool {
    matches!(semantics, Semantics::SmProbLog | Semantics::Credal)
}

/// The variables that make up a world, ascending. Refuses weights that are no probabilities of such.
fn choices(model: &Model) -> Result<Vec<Var>, Error> {
    let Model { program, annotations, .. } = model;
    let weight = |var: &Var| annotations.vars[var.index()].weight.as_ref();
    let mut is_sound: Vec<bool> = (program.vars())
        .map(|var| {
            weight(&var).is_none_or(|weight| {
                program.kind(var) == VarKind::Standard
                    && &weight.positive + &weight.negative == BigRational::one()
                    && crate::number::is_probability(&weight.positive)
            })
        })
        .collect();
    for group in
        program.groups().iter().filter(|group| group.iter().any(|var| weight(var).is_some()))
    {
        let is_distribution = is_distribution(annotations, group);
        group.iter().for_each(|var| is_sound[var.index()] = is_distribution);
    }
    if let Some(var) = program.vars().find(|var| !is_sound[var.index()]) {
        let what =
            annotations.vars[var.index()].name.as_ref().map(|_| name_or_number(annotations, var));
        return invalid(format!(
            "the weight of {} is not the probability of a random choice, so it has a meaning only \
             under --semantics stable",
            what.as_deref().unwrap_or("a soft rule or a table's entry")
        ));
    }
    Ok(program.vars().filter(|var| weight(var).is_some()).collect())
}

/// Refuses a program with probabilities whose meaning depends on a semantics that nobody has chosen.
pub(crate) fn require_one_model_each(model: &Model) -> Result<(), Error> {
    let Model { program, annotations, .. } = model;
    let is_open = |var: Var| {
        program.kind(var) == VarKind::Standard && annotations.vars[var.index()].weight.is_none()
    };
    if program.clauses().is_empty()
        && !program.vars().any(is_open)
        && stablec_compiler::negative_cycle(program).is_none()
    {
        return Ok(());
    }
    invalid(
        "a world of this program may have several stable models, or none; say what that means with \
         --semantics credal, smproblog or stable",
    )
}

impl Circuit {
    /// Whether it gives [`bounds`](Self::bounds), and no other answers.
    pub fn is_credal(&self) -> bool {
        matches!(self.metadata.sharing, Some(Sharing::Credal(_)))
    }

    /// Refuses what would read the queries as plain marginals of the models' weights.
    pub(crate) fn require_plain(&self, question: &str) -> Result<(), Error> {
        if self.metadata.sharing.is_some() {
            return invalid(format!(
                "{question} is not available under smproblog or credal semantics"
            ));
        }
        self.require_unconditional(question)
    }

    pub(crate) fn require_unconditional(&self, question: &str) -> Result<(), Error> {
        if self.annotations().conditions.is_empty() {
            return Ok(());
        }
        invalid(format!(
            "{question} takes no query with a condition of its own; state it as evidence"
        ))
    }
}
