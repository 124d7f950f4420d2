//! Clark's completion: the clauses that make each founded variable equal to one of its bodies.
//!
//! Its variables are the problem's, and then one for each body that needs it.

use stablec_core::{Lists, Lit, Var};

use super::{Problem, normalise};

pub(crate) struct Completion {
    pub clauses: Lists<Lit>,
    /// For each rule, a literal equivalent to its body.
    pub bodies: Vec<Lit>,
    /// The problem's variables and those of the bodies.
    pub var_count: usize,
}

impl Completion {
    pub(crate) fn new(problem: &Problem) -> Self {
        let program = &problem.program;
        let mut completion = Self {
            clauses: Lists::new(),
            bodies: vec![Lit::default(); program.rules().len()],
            var_count: program.var_count(),
        };
        for head in program.vars().filter(|&var| problem.is_founded(var)) {
            let rules = problem.rules_of(head);
            let mut support = vec![head.negative()];
            for rule in rules.clone() {
                let body = problem.rule(rule).body;
                let lit = match body {
                    [only] => *only,
                    _ if rules.len() == 1 || body.is_empty() => {
                        completion.define(head.positive(), body)
                    }
                    _ => {
                        completion.var_count += 1;
                        completion
                            .define(Var::from_index(completion.var_count - 1).positive(), body)
                    }
                };
                completion.add(vec![head.positive(), !lit]);
                completion.bodies[rule.index()] = lit;
                support.push(lit);
            }
            completion.add(support);
        }
        completion
    }

    /// Makes `name` equivalent to the conjunction.
    fn define(&mut self, name: Lit, conjunction: &[Lit]) -> Lit {
        conjunction.iter().for_each(|&lit| self.add(vec![!name, lit]));
        self.add(conjunction.iter().map(|&lit| !lit).chain([name]).collect());
        name
    }

    fn add(&mut self, mut clause: Vec<Lit>) {
        if normalise(&mut clause) {
            self.clauses.push(clause);
        }
    }
}
