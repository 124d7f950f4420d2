//! Finds variables that have one value in all models, and whose rules may go for it.
//!
//! A founded variable that a constraint forces still needs a rule that fires, or needs none to. It
//! qualifies if clauses can say so.

use std::cell::LazyCell;

use stablec_core::{Lists, Lit, Program, Var};

use super::rewrite::{Substitution, Term, support_clauses};
use crate::maps::VarMap;
use crate::problem::Problem;

const DEAD: u32 = u32::MAX;

struct Propagation {
    terms: Substitution,
    queue: Vec<Lit>,
}

impl Propagation {
    /// A contradiction is ignored here: it leaves an empty clause after substitution.
    fn assign(&mut self, lit: Lit) {
        if let Term::Lit(_) = self.terms.0[lit.var()] {
            self.terms.0[lit.var()] = Term::Constant(lit.is_positive());
            self.queue.push(lit);
        }
    }

    fn check_unit(&mut self, problem: &Problem, clause: &[Lit]) {
        if let Some(&lit) =
            clause.iter().find(|&&other| self.terms.apply(other) != Term::Constant(false))
            && (!lit.is_positive()
                || !problem.is_founded(lit.var())
                || support_clauses(problem, lit.var()).is_some())
            && problem.group_of[lit.var()].is_none()
        {
            self.assign(lit);
        }
    }
}

/// For each literal, the positions of the lists that hold it.
fn occurrences<'a>(
    program: &Program,
    lists: impl Iterator<Item = &'a [Lit]> + Clone,
) -> Lists<u32> {
    let pairs =
        (0..).zip(lists).flat_map(|(at, lits)| lits.iter().map(move |lit| (lit.code(), at)));
    Lists::grouped(2 * program.var_count(), pairs)
}

pub(crate) fn find(problem: &Problem) -> Substitution {
    let program = &problem.program;
    // A large program often has no constant at all, and is then spared this index.
    let in_rules = LazyCell::new(|| occurrences(program, program.rules().map(|rule| rule.body)));
    let in_clauses = occurrences(program, program.clauses().iter());
    let mut state = Propagation { terms: Substitution::identity(program), queue: Vec::new() };

    // Without loops, all that cannot be derived follows from the atoms that have no rule.
    let has_no_rule = |&var: &Var| problem.is_founded(var) && problem.bodies(var).len() == 0;
    match problem.has_loops() {
        true => underivable(problem, &in_rules).for_each(|var| state.assign(var.negative())),
        false => program.vars().filter(has_no_rule).for_each(|var| state.assign(var.negative())),
    }
    // For a rule, the literals not yet true, or `DEAD` once one is false.
    let mut unproved: Vec<u32> = program.rules().map(|rule| rule.body.len() as u32).collect();
    let mut live_rules: VarMap<u32> =
        program.vars().map(|var| problem.bodies(var).len() as u32).collect();
    let mut unrefuted: Vec<usize> = program.clauses().iter().map(<[Lit]>::len).collect();

    program
        .rules()
        .filter(|rule| rule.body.is_empty())
        .for_each(|rule| state.assign(rule.head.positive()));
    program
        .groups()
        .iter()
        .filter(|clause| clause.len() == 1)
        .for_each(|unit| state.assign(unit[0].positive()));
    program
        .clauses()
        .iter()
        .filter(|clause| clause.len() == 1)
        .for_each(|unit| state.check_unit(problem, unit));
    while let Some(lit) = state.queue.pop() {
        for rule in in_rules[lit.code()].iter().map(|&rule| rule as usize) {
            unproved[rule] -= u32::from(unproved[rule] != DEAD);
            if unproved[rule] == 0 {
                state.assign(program.rule(rule).head.positive());
            }
        }
        for rule in in_rules[(!lit).code()].iter().map(|&rule| rule as usize) {
            let head = program.rule(rule).head;
            live_rules[head] -= u32::from(std::mem::replace(&mut unproved[rule], DEAD) != DEAD);
            if live_rules[head] == 0 {
                state.assign(head.negative());
            }
        }
        for clause in in_clauses[(!lit).code()].iter().map(|&clause| clause as usize) {
            unrefuted[clause] -= 1;
            if unrefuted[clause] == 1 {
                state.check_unit(problem, &program.clauses()[clause]);
            }
        }
    }
    state.terms
}

/// The founded variables that cannot be derived even if all choices and negations hold.
fn underivable(problem: &Problem, in_rules: &Lists<u32>) -> impl Iterator<Item = Var> {
    let program = &problem.program;
    let is_needed = |lit: &&Lit| lit.is_positive() && problem.is_founded(lit.var());
    let mut missing: Vec<u32> =
        program.rules().map(|rule| rule.body.iter().filter(is_needed).count() as u32).collect();
    let mut ready: Vec<usize> = (0..missing.len()).filter(|&rule| missing[rule] == 0).collect();
    let mut derivable = VarMap::new(program.var_count(), false);
    while let Some(rule) = ready.pop() {
        let head = program.rule(rule).head;
        if !std::mem::replace(&mut derivable[head], true) {
            for user in in_rules[head.positive().code()].iter().map(|&user| user as usize) {
                missing[user] -= 1;
                ready.extend((missing[user] == 0).then_some(user));
            }
        }
    }
    program.vars().filter(move |&var| problem.is_founded(var) && !derivable[var])
}
