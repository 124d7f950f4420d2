//! The order of the reductions, and what each may cost.

use super::eliminate::Allowance;
use super::{Formula, Role};
use crate::race::{Meter, Work};
use crate::sat::vivify;
use crate::tuning::cnf::{
    ELIMINATION, FEW_NEIGHBOURS, FIRST_VIVIFICATION, GROWTH, ROUNDS, VIVIFICATION,
};

/// Which reductions are made. Only the tests leave any out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Techniques {
    pub twins: bool,
    pub gates: bool,
    pub parities: bool,
    pub elimination: bool,
    pub vivification: bool,
    pub backbone: bool,
    pub implied_constraints: bool,
    pub padoa: bool,
}

impl Techniques {
    pub(crate) const ALL: Self = Self {
        twins: true,
        gates: true,
        parities: true,
        elimination: true,
        vivification: true,
        backbone: true,
        implied_constraints: true,
        padoa: true,
    };
}

/// The reductions that take linear time.
pub(crate) async fn reduce_quickly(
    formula: Formula,
    techniques: Techniques,
    meter: &Meter,
) -> Formula {
    let mut formula = formula.tidy(meter).await;
    if techniques.parities && formula.solve_parities(meter).await {
        formula = formula.tidy(meter).await;
    }
    if techniques.twins && formula.merge_twins() {
        formula = formula.tidy(meter).await;
    }
    if techniques.gates {
        formula.define_by_gates(meter).await;
    }
    formula = eliminated(formula, (0, FEW_NEIGHBOURS), techniques, meter).await;
    for _ in 0..ROUNDS {
        let before = formula.size();
        formula = vivified(formula, FIRST_VIVIFICATION, techniques, meter).await;
        if formula.size() >= before - before / 4 {
            break;
        }
    }
    formula
}

/// Those that need a SAT solver, which gets about `budget`. The quick ones must have been made.
pub(crate) async fn reduce_thoroughly(
    mut formula: Formula,
    techniques: Techniques,
    budget: Work,
    meter: &Meter,
) -> Formula {
    for round in 1..=ROUNDS {
        let before = formula.size();
        if techniques.implied_constraints {
            formula.drop_implied_constraints(budget >> (round + 1), meter).await;
            formula =
                eliminated(formula.tidy(meter).await, (0, FEW_NEIGHBOURS), techniques, meter).await;
        }
        if techniques.backbone {
            formula.add_backbone(budget >> (round + 1), meter).await;
            formula = formula.tidy(meter).await;
        }
        formula = vivified(formula, budget >> (round + 4), techniques, meter).await;
        if techniques.padoa {
            formula.define_by_search(budget >> (round + 1), meter).await;
        }
        formula = eliminated(formula, (GROWTH, FEW_NEIGHBOURS), techniques, meter).await;
        formula = eliminated_boldly(formula, techniques, meter).await;
        if formula.size() >= before - before / 16 {
            break;
        }
    }
    formula
}

/// Eliminates defined variables with any number of neighbours, unless the formula gets wider by more
/// than two draws of min-fill differ.
async fn eliminated_boldly(formula: Formula, techniques: Techniques, meter: &Meter) -> Formula {
    if formula.vars().all(|var| formula.roles[var] != Role::Defined) {
        return formula;
    }
    let bolder = eliminated(formula.clone(), (0, usize::MAX), techniques, meter).await;
    if bolder.var_count == formula.var_count {
        return bolder;
    }
    let width = formula.width(meter).await;
    let is_wider = width < usize::MAX && bolder.width(meter).await > width + width / 8;
    if is_wider { formula } else { bolder }
}

async fn eliminated(
    mut formula: Formula,
    (growth, neighbours): (usize, usize),
    techniques: Techniques,
    meter: &Meter,
) -> Formula {
    if !techniques.elimination {
        return formula;
    }
    let work = ELIMINATION * formula.size() as Work;
    formula.eliminate(Allowance { growth, neighbours, work }, meter).await;
    formula.tidy(meter).await
}

async fn vivified(
    mut formula: Formula,
    most_visits: u64,
    techniques: Techniques,
    meter: &Meter,
) -> Formula {
    if !techniques.vivification {
        return formula;
    }
    let most = most_visits.min(VIVIFICATION * formula.size() as u64);
    let (clauses, visits) = vivify(formula.var_count, &formula.clauses, most);
    meter.pay(3 * visits + 50 * formula.size() as Work).await;
    let Some(clauses) = clauses else { return formula };
    formula.clauses = clauses;
    formula.tidy(meter).await
}
