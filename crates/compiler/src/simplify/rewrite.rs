//! Applies a substitution to a problem, and drops what no goal or constraint depends on.

use stablec_core::{Lists, Lit, Program, Var};

use crate::maps::VarMap;
use crate::problem::{Dependencies, Draft, Problem, rules_by_head};

/// What a variable or literal is equal to in every model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Term {
    Constant(bool),
    Lit(Lit),
}

/// A term for each variable. The variables that occur in the terms stand for themselves. A group's
/// outcomes stay, unless it has just one. The rules of a variable that is replaced by a founded one
/// become that one's, and those of a constant become constraints.
pub(crate) struct Substitution(pub VarMap<Term>);

impl Substitution {
    pub(crate) fn identity(program: &Program) -> Self {
        Self(program.vars().map(|var| Term::Lit(var.positive())).collect())
    }

    pub(crate) fn apply(&self, lit: Lit) -> Term {
        match self.0[lit.var()] {
            term if lit.is_positive() => term,
            Term::Constant(value) => Term::Constant(!value),
            Term::Lit(lit) => Term::Lit(!lit),
        }
    }

    pub(crate) fn is_identity(&self) -> bool {
        let vars = (0..).map(Var::from_index);
        vars.zip(self.0.values()).all(|(var, &term)| term == Term::Lit(var.positive()))
    }

    /// The literals that remain, or `None` if one becomes the constant `absorbing`.
    fn apply_all(&self, lits: &[Lit], absorbing: bool) -> Option<impl Iterator<Item = Lit>> {
        let terms = lits.iter().map(|&lit| self.apply(lit));
        let is_absorbed = terms.clone().any(|term| term == Term::Constant(absorbing));
        (!is_absorbed).then(|| {
            terms.filter_map(|term| if let Term::Lit(lit) = term { Some(lit) } else { None })
        })
    }

    /// Adds the rules and clauses after substitution to a draft over the same variables.
    pub(super) fn apply_to(&self, problem: &Problem, mut draft: Draft) -> Program {
        let program = &problem.program;
        let mut clauses = program.clauses().clone();
        for rule in program.rules() {
            match (self.0[rule.head], self.apply_all(rule.body, false)) {
                (Term::Lit(head), Some(body))
                    if head.is_positive() && problem.is_founded(head.var()) =>
                {
                    draft.add_rule(head.var(), body);
                }
                (Term::Constant(false), Some(body)) => draft.add_clause(body.map(|lit| !lit)),
                _ => {}
            }
        }
        for atom in program
            .vars()
            .filter(|&var| self.0[var] == Term::Constant(true) && problem.is_founded(var))
        {
            support_clauses(problem, atom)
                .into_iter()
                .flatten()
                .for_each(|clause| clauses.push(clause));
        }
        let clauses = clauses.iter().filter_map(|clause| self.apply_all(clause, true));
        clauses.for_each(|clause| draft.add_clause(clause));
        draft.finish()
    }
}

/// Clauses that hold exactly when the atom has a rule that fires, if it is on no loop and they are
/// no larger than its rules.
pub(crate) fn support_clauses(problem: &Problem, atom: Var) -> Option<Vec<Vec<Lit>>> {
    let mut bodies = problem.bodies(atom);
    if problem.dependencies.loop_of[atom].is_some() {
        None
    } else if bodies.len() == 1 {
        bodies.next().map(|body| body.iter().map(|&lit| vec![lit]).collect())
    } else {
        bodies
            .clone()
            .all(|body| body.len() == 1)
            .then(|| vec![bodies.map(|body| body[0]).collect()])
    }
}

/// `None` if nothing would change.
pub(crate) fn rewrite(problem: &Problem, substitution: &Substitution) -> Option<Problem> {
    let vars = problem.program.vars();
    let substituted = (!substitution.is_identity())
        .then(|| substitution.apply_to(problem, Draft::over(&problem.program)));
    let program = substituted.as_ref().unwrap_or(&problem.program);
    let relevant = relevant(problem, substitution, program);
    if vars.clone().all(|var| relevant[var]) {
        return None;
    }

    let mut result = Program::new();
    let renamed: VarMap<Option<Var>> =
        vars.clone().map(|var| relevant[var].then(|| result.add_var(program.kind(var)))).collect();
    let rename = |lit: &Lit| Some(renamed[lit.var()]?.lit(lit.is_positive()));
    for rule in program.rules() {
        if let Some(head) = renamed[rule.head] {
            result.add_rule(head, rule.body.iter().filter_map(rename));
        }
    }
    program.clauses().iter().for_each(|clause| result.add_clause(clause.iter().filter_map(rename)));
    for group in problem.program.groups().iter().filter(|group| relevant[group[0]]) {
        result.add_group(group.iter().filter_map(|&outcome| renamed[outcome]));
    }

    let mut outputs = problem.outputs.clone();
    let mut images = Vec::new();
    for var in vars {
        let signed = |same: bool| {
            problem.images[var.index()].iter().map(move |&image| if same { image } else { !image })
        };
        match substitution.0[var] {
            Term::Constant(value) => outputs.fixed.extend(signed(value)),
            Term::Lit(lit) => {
                let Some(target) = renamed[lit.var()] else { continue };
                images.extend(signed(lit.is_positive()).map(|image| (target.index(), image)));
            }
        }
    }
    let images = Lists::grouped(result.var_count(), images.into_iter());
    let dependencies = Dependencies::new(&result);
    Some(Problem::new(result, dependencies, images, outputs))
}

/// The variables of `program`, which is the problem after substitution, that must stay.
fn relevant(problem: &Problem, substitution: &Substitution, program: &Program) -> VarMap<bool> {
    let mut todo: Vec<Var> = program.clauses().items().iter().map(|lit| lit.var()).collect();
    for var in program.vars() {
        let Term::Lit(lit) = substitution.0[var] else { continue };
        let is_tied =
            !problem.is_hidden(var) && (lit.var() != var || !problem.may_be_left_out(var));
        if is_tied || problem.is_goal(var) {
            todo.push(lit.var());
        }
    }
    let rules = rules_by_head(program);
    let mut relevant = VarMap::new(program.var_count(), false);
    todo.retain(|&var| !std::mem::replace(&mut relevant[var], true));
    while let Some(var) = todo.pop() {
        let lits = rules[var.index()].iter().flat_map(|&at| program.rule(at as usize).body);
        lits.for_each(|lit| {
            todo.extend((!std::mem::replace(&mut relevant[lit.var()], true)).then_some(lit.var()))
        });
    }
    for group in problem.program.groups().iter() {
        let is_relevant = group.iter().any(|&outcome| relevant[outcome]);
        group.iter().for_each(|&outcome| relevant[outcome] = is_relevant);
    }
    relevant
}
