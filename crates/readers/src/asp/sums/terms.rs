//! What the rest of a program says about the terms of its sums.

use std::collections::BTreeMap;

use stablec_core::graph::{components, rules_by_head};
use stablec_core::{Lists, Lit, Program, Sum, Var, line};

pub(super) struct Terms {
    /// The strongly connected component of each variable. Premises have the lower numbers.
    strata: Vec<u32>,
    /// For each variable, a literal that has its value in every answer set.
    originals: Vec<Lit>,
}

impl Terms {
    pub(super) fn of(program: &Program, sums: &[Sum]) -> Self {
        let edges = definitions(program, sums)
            .flat_map(|(head, body)| body.into_iter().map(move |var| (head.index(), var.index())));
        let strata = components(program.var_count(), edges);
        let mut this = Self { originals: program.vars().map(Var::positive).collect(), strata };
        let mut copies = Vec::new();
        for rules in rules_by_head(program).iter() {
            if let &[only] = rules
                && let rule = program.rule(only as usize)
                && let &[premise] = rule.body
                && this.stratum(premise.var()) < this.stratum(rule.head)
            {
                copies.push((this.stratum(rule.head), rule.head, premise));
            }
        }
        copies.sort_unstable();
        for (_, copy, premise) in copies {
            this.originals[copy.index()] = this.original(premise);
        }
        this
    }

    fn stratum(&self, var: Var) -> u32 {
        self.strata[var.index()]
    }

    fn original(&self, lit: Lit) -> Lit {
        let original = self.originals[lit.var().index()];
        if lit.is_positive() { original } else { !original }
    }

    /// The sum with one term for a literal and its copies. gringo makes one for each negative weight.
    pub(super) fn plain(&self, sum: &Sum) -> Sum {
        let mut weights = BTreeMap::<Lit, i64>::new();
        for &(lit, weight) in &sum.terms {
            *weights.entry(self.original(lit)).or_default() += weight;
        }
        Sum { terms: weights.into_iter().collect(), ..*sum }
    }

    pub(super) fn may_depend_on_head(&self, sum: &Sum) -> bool {
        sum.terms.iter().any(|(lit, _)| self.stratum(lit.var()) == self.stratum(sum.head))
    }

    /// The place of each variable on a line through the rules and clauses, with premises first.
    pub(super) fn places(&self, program: &Program, sums: &[Sum]) -> Vec<u32> {
        let vertex = |var: Var| self.stratum(self.originals[var.index()].var());
        let clauses = program.clauses().iter();
        let mut sets: Lists<u32> =
            clauses.map(|lits| lits.iter().map(|lit| vertex(lit.var()))).collect();
        for (head, body) in definitions(program, sums) {
            sets.push(body.into_iter().chain([head]).map(vertex));
        }
        let places = line::places(&sets, self.strata.len());
        program.vars().map(|var| places[vertex(var) as usize]).collect()
    }
}

/// The head and the premises of each rule and of each sum.
fn definitions(program: &Program, sums: &[Sum]) -> impl Iterator<Item = (Var, Vec<Var>)> {
    let rules =
        program.rules().map(|rule| (rule.head, rule.body.iter().map(|lit| lit.var()).collect()));
    rules.chain(
        sums.iter().map(|sum| (sum.head, sum.terms.iter().map(|term| term.0.var()).collect())),
    )
}
