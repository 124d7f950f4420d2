//! Removes facts, and atoms that nothing can derive, from the rules.

use stablec_core::{Lists, Lit, Var};

use super::program::{AspProgram, Body, Head, Rule};

/// Afterwards such atoms stand in no body, and a fact has a rule only if it is visible. Returns
/// the value of each such atom.
pub(super) fn simplify(program: &mut AspProgram) -> Vec<Option<bool>> {
    let values = Propagation::new(program).run();
    let value = |lit: Lit| values[lit.var().index()].map(|value| value == lit.is_positive());
    program.rules.retain_mut(|Rule { head, body }| {
        let Body { terms, bound } = body;
        terms.retain(|&(lit, weight)| {
            *bound -= if value(lit) == Some(true) { weight } else { 0 };
            value(lit).is_none()
        });
        if *bound <= 0 {
            *body = Body::default();
        }
        body.slack() >= 0 && head.atom().is_none_or(|atom| values[atom.index()].is_none())
    });
    for (index, visible) in program.visible().into_iter().enumerate() {
        if visible && values[index] == Some(true) {
            program.push(Head::Derive(Var::from_index(index)), []);
        }
    }
    values
}

struct Propagation<'a> {
    rules: &'a [Rule],
    /// For each rule, the weight that must still become true, and that may still become false.
    missing: Vec<i64>,
    slack: Vec<i64>,
    /// For each atom, its rules that can still apply.
    supports: Vec<usize>,
    values: Vec<Option<bool>>,
    queue: Vec<Lit>,
}

impl<'a> Propagation<'a> {
    fn new(program: &'a AspProgram) -> Self {
        let rules = &program.rules[..];
        let mut supports = vec![0; program.names.len()];
        for rule in rules.iter().filter(|rule| rule.body.slack() >= 0) {
            rule.head.atom().into_iter().for_each(|atom| supports[atom.index()] += 1);
        }
        Self {
            rules,
            missing: rules.iter().map(|rule| rule.body.bound).collect(),
            slack: rules.iter().map(|rule| rule.body.slack()).collect(),
            values: vec![None; supports.len()],
            supports,
            queue: Vec::new(),
        }
    }

    fn run(mut self) -> Vec<Option<bool>> {
        let terms = self.rules.iter().enumerate().flat_map(|(at, rule)| {
            rule.body.terms.iter().map(move |&(lit, weight)| (lit.code(), (at, weight)))
        });
        let uses = Lists::grouped(2 * self.values.len(), terms);
        (0..self.rules.len()).for_each(|rule| self.gain(rule, 0));
        for index in 0..self.values.len() {
            if self.supports[index] == 0 {
                self.assign(Var::from_index(index).negative());
            }
        }
        while let Some(lit) = self.queue.pop() {
            uses[lit.code()].iter().for_each(|&(rule, weight)| self.gain(rule, weight));
            uses[(!lit).code()].iter().for_each(|&(rule, weight)| self.lose(rule, weight));
        }
        self.values
    }

    fn assign(&mut self, lit: Lit) {
        if self.values[lit.var().index()].replace(lit.is_positive()).is_none() {
            self.queue.push(lit);
        }
    }

    fn gain(&mut self, rule: usize, weight: i64) {
        self.missing[rule] -= weight;
        if let (..=0, Head::Derive(atom)) = (self.missing[rule], self.rules[rule].head) {
            self.assign(atom.positive());
        }
    }

    fn lose(&mut self, rule: usize, weight: i64) {
        let dies = (0..weight).contains(&self.slack[rule]);
        self.slack[rule] -= weight;
        if dies && let Some(atom) = self.rules[rule].head.atom() {
            self.supports[atom.index()] -= 1;
            if self.supports[atom.index()] == 0 {
                self.assign(atom.negative());
            }
        }
    }
}
