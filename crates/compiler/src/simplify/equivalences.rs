//! Finds variables that are equal in all models, and of which one can stand for the others.

use stablec_core::{Lit, Var};

use super::rewrite::{Substitution, Term};
use super::tables::TableValues;
use crate::maps::VarMap;
use crate::problem::{Problem, components};

/// Returns the first kind of equivalence that occurs: mixing kinds would need a proof of its own.
pub(super) fn find(problem: &Problem, protected: &TableValues<'_>) -> Substitution {
    mutual_implications(problem).unwrap_or_else(|| aliases(problem, protected))
}

/// Cycles of rules `a :- b`, and cycles of binary clauses over standard variables.
fn mutual_implications(problem: &Problem) -> Option<Substitution> {
    let program = &problem.program;
    let mut implications: Vec<(Lit, Lit)> = Vec::new();
    for rule in program.rules() {
        if let [premise] = *rule.body
            && problem.dependencies.is_recursive(rule.head, premise)
        {
            implications.push((premise, rule.head.positive()));
        }
    }
    let is_plain =
        |lit: &Lit| !problem.is_founded(lit.var()) && problem.group_of[lit.var()].is_none();
    for clause in
        program.clauses().iter().filter(|clause| clause.len() == 2 && clause.iter().all(is_plain))
    {
        implications.extend([(!clause[0], clause[1]), (!clause[1], clause[0])]);
    }
    if implications.is_empty() {
        return None;
    }
    let edges = implications.iter().map(|(from, to)| (from.code(), to.code()));
    let component = components(2 * program.var_count(), edges);
    let mut first = vec![None; component.len()];
    let mut substitution = Substitution::identity(program);
    let mut found = false;
    for var in program.vars() {
        let [positive, negative] =
            [true, false].map(|value| component[var.lit(value).code()] as usize);
        match first[positive] {
            Some(lit) => (substitution.0[var], found) = (Term::Lit(lit), true),
            None => {
                (first[negative], first[positive]) = (Some(var.negative()), Some(var.positive()))
            }
        }
    }
    found.then_some(substitution)
}

/// Atoms whose only rule has one literal. `a :- not b` counts only if `b` does not depend on `a`:
/// turning `not a` into `b` could otherwise close a positive loop.
fn aliases(problem: &Problem, protected: &TableValues<'_>) -> Substitution {
    let program = &problem.program;
    let stratum = &problem.dependencies.stratum;
    let target = |var: Var| {
        let [lit] = *problem.only_body(var)? else { return None };
        let is_safe = lit.is_positive() || stratum[var] != stratum[lit.var()];
        (is_safe && !protected.contains(var)).then_some(lit)
    };
    let mut substitution = Substitution::identity(program);
    let mut visited = VarMap::new(program.var_count(), false);
    let mut chain = Vec::new();
    for mut var in program.vars() {
        while !std::mem::replace(&mut visited[var], true)
            && let Some(lit) = target(var)
        {
            chain.push((var, lit));
            var = lit.var();
        }
        // On a cycle of aliases, all come to stand for the one where the walk ended.
        while let Some((var, lit)) = chain.pop() {
            substitution.0[var] = substitution.apply(lit);
        }
    }
    substitution
}
