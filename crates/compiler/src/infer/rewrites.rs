//! Changes to a problem that keep the answer under these weights, though not the models.

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Real, Var};

use crate::maps::VarMap;
use crate::problem::{Draft, Inquiry, Problem};
use crate::tuning::infer::NEGLIGIBLE;

/// Lets two opposite links on a loop share one choice, if their own are equally likely.
///
/// In `a :- b, c1` and `b :- a, c2`, a choice matters only if its rule's body atom is derived before
/// the head. So no world needs both, and one can stand for both (McDiarmid 1981). A network of mutual
/// influence then has the states of an undirected one, which are far fewer. `inquiry` is over the
/// variables. `None` if there are no such links.
pub(super) fn with_mutual_links(problem: &Problem, inquiry: &Inquiry) -> Option<Problem> {
    let (program, dependencies) = (&problem.program, &problem.dependencies);
    problem.has_loops().then_some(())?;
    let mut uses = VarMap::new(program.var_count(), 0);
    let lits = program.rules().flat_map(|rule| rule.body).chain(program.clauses().items());
    lits.for_each(|lit| uses[lit.var()] += 1);
    let is_own_choice = |lit: &&Lit| {
        let var = lit.var();
        uses[var] == 1
            && !problem.is_founded(var)
            && problem.group(var).is_empty()
            && problem.may_be_left_out(var)
    };
    // The links that have found no twin yet, by their two ends and the rest of their body.
    let mut lone: FxHashMap<(Var, Var, Vec<Lit>), Lit> = FxHashMap::default();
    let mut twins: FxHashMap<Lit, Lit> = FxHashMap::default();
    for rule in program.rules() {
        let (Some(from), Some(&choice)) =
            (dependencies.recursive_atoms(rule).next(), rule.body.iter().find(is_own_choice))
        else {
            continue;
        };
        let rest = rule.body.iter().copied().filter(|&lit| lit != choice && lit != from.positive());
        let rest: Vec<Lit> = rest.collect();
        let weights = |lit: Lit| [inquiry.weights[lit], inquiry.weights[!lit]];
        match lone.remove(&(rule.head, from, rest.clone())) {
            Some(twin) if weights(twin) == weights(choice) => _ = twins.insert(choice, twin),
            _ => _ = lone.insert((from, rule.head, rest), choice),
        }
    }
    (!twins.is_empty()).then(|| {
        let mut draft = problem.draft();
        for rule in program.rules() {
            draft.add_rule(rule.head, rule.body.iter().map(|lit| *twins.get(lit).unwrap_or(lit)));
        }
        draft.add_clauses_of(program);
        problem.with_program(draft.finish())
    })
}

/// The outcomes that are negligible within their group, each with its share of the group's weight.
///
/// Three heads of 0.3333333333333333 leave such an outcome, "no head". It keeps the heads from being
/// exhaustive, which can make all the difference to the size of a circuit.
pub(super) fn negligible_outcomes(problem: &Problem, inquiry: &Inquiry) -> Vec<(Var, Real)> {
    let mut found = Vec::new();
    for group in problem.program.groups().iter() {
        let weights = &problem.outcome_weights(group[0], &inquiry.weights);
        let sum: Real = weights.iter().copied().sum();
        let is_plain = |outcome: &Var| problem.may_be_left_out(*outcome);
        for (&outcome, &weight) in group.iter().zip(weights) {
            if weight < sum * NEGLIGIBLE.into() && is_plain(&outcome) {
                found.push((outcome, weight / sum));
            }
        }
    }
    found
}

/// The problem in which these outcomes are false, and in no group.
pub(super) fn without_outcomes(problem: &Problem, outcomes: impl Iterator<Item = Var>) -> Problem {
    let (program, mut draft) = (&problem.program, Draft::over(&problem.program));
    let mut is_gone = VarMap::new(program.var_count(), false);
    for outcome in outcomes {
        is_gone[outcome] = true;
        draft.add_clause([outcome.negative()]);
    }
    for group in program.groups().iter() {
        draft.program.add_group(group.iter().copied().filter(|&outcome| !is_gone[outcome]));
    }
    program.rules().for_each(|rule| draft.add_rule(rule.head, rule.body.iter().copied()));
    draft.add_clauses_of(program);
    problem.with_program(draft.finish())
}
