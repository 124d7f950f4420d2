//! Scores variables by how near the centre of a tree decomposition they are.

use rand::Rng;
use stablec_core::Var;

use crate::cnf::{Formula, Role};
use crate::maps::VarMap;
use crate::orders::narrowed;
use crate::race::{Meter, Work};
use crate::tuning::components::{LEAST_PLANNING, PLANNING_PER_COMPONENT};

/// Minus infinity for a hidden variable, which is never decided.
pub(super) async fn bonus(
    formula: &Formula,
    planning: Option<Work>,
    rng: &mut impl Rng,
    meter: &Meter,
) -> VarMap<f32> {
    let count = formula.var_count;
    let mut bonus = vec![0.0; count];
    let cliques = formula.cliques();
    if let Some(planning) = planning
        && let Some(elimination) = formula.decomposition(&cliques, rng, meter).await
    {
        // The search takes some work for each of at most this many components.
        let budget = planning.min(PLANNING_PER_COMPONENT << elimination.width().min(40));
        let elimination = match budget > LEAST_PLANNING {
            true => narrowed(elimination, &cliques, budget, rng, meter).await,
            false => elimination,
        };
        let depths = match elimination.is_long() {
            true => elimination.depths_by_halving(),
            false => elimination.depths_from_the_centre(),
        };
        let decidable = formula.vars().filter(|&var| formula.roles[var] != Role::Hidden);
        bonus = elimination.bonus(&depths, decidable.count());
    }
    let own = |var: &Var| {
        if formula.roles[*var] == Role::Hidden { f32::NEG_INFINITY } else { bonus[var.index()] }
    };
    formula.vars().map(|var| own(&var)).collect()
}
