//! Eliminates hidden standard variables by resolution, where that adds no clause (Davis and Putnam;
//! Eén and Biere 2005). Only a projection has such variables, and left in they tie its parts together.

use stablec_core::{Lit, Var};

use crate::maps::{LitMap, VarMap};
use crate::problem::{Problem, normalise};
use crate::tuning::simplify::{LONGEST_RESOLVENT, MOST_PAIRS};

/// `None` if no variable goes. Those that do remain in the problem, unused.
pub(crate) fn forget(problem: &Problem) -> Option<Problem> {
    let program = &problem.program;
    let is_hidden_choice = |var: Var| problem.is_hidden(var) && !problem.is_founded(var);
    program.vars().any(is_hidden_choice).then_some(())?;
    let mut in_rule = VarMap::new(program.var_count(), false);
    program.rules().flat_map(|rule| rule.body).for_each(|lit| in_rule[lit.var()] = true);
    let is_candidate = |&var: &Var| is_hidden_choice(var) && !in_rule[var];
    program.vars().find(is_candidate)?;

    let mut clauses: Vec<Option<Vec<Lit>>> =
        program.clauses().iter().map(|clause| Some(clause.to_vec())).collect();
    let mut holders: LitMap<Vec<usize>> = LitMap::new(program.var_count(), Vec::new());
    for (at, clause) in program.clauses().iter().enumerate() {
        clause.iter().for_each(|&lit| holders[lit].push(at));
    }
    let mut candidates: Vec<Var> = program.vars().filter(is_candidate).collect();
    candidates.sort_by_key(|var| holders[var.positive()].len() * holders[var.negative()].len());
    let mut any = false;
    for var in candidates {
        let sides = [true, false].map(|value| {
            holders[var.lit(value)]
                .iter()
                .filter_map(|&at| clauses[at].as_deref())
                .collect::<Vec<_>>()
        });
        let Some(resolvents) = resolvents(var, &sides) else { continue };
        any = true;
        [true, false]
            .iter()
            .flat_map(|&value| &holders[var.lit(value)])
            .for_each(|&at| clauses[at] = None);
        for resolvent in resolvents {
            resolvent.iter().for_each(|&lit| holders[lit].push(clauses.len()));
            clauses.push(Some(resolvent));
        }
    }
    any.then(|| problem.with_clauses(clauses.iter().flatten().map(Vec::as_slice)))
}

/// `None` if they would be more than the clauses that they replace, or too long.
fn resolvents(var: Var, [positive, negative]: &[Vec<&[Lit]>; 2]) -> Option<Vec<Vec<Lit>>> {
    (positive.len() * negative.len() <= MOST_PAIRS).then_some(())?;
    let mut resolvents = Vec::new();
    for (first, second) in
        positive.iter().flat_map(|one| negative.iter().map(move |other| (one, other)))
    {
        let mut lits: Vec<Lit> =
            first.iter().chain(*second).copied().filter(|lit| lit.var() != var).collect();
        if normalise(&mut lits) {
            (lits.len() <= LONGEST_RESOLVENT).then_some(())?;
            resolvents.push(lits);
        }
    }
    (resolvents.len() <= positive.len() + negative.len()).then_some(resolvents)
}
