//! Brings rules and clauses into the normal form of a [`Problem`](super::Problem).

use stablec_core::{Lists, Lit, Program, Var, VarKind};

/// Sorts literals and drops repeats. False if they hold both signs of a variable.
pub(crate) fn normalise(lits: &mut Vec<Lit>) -> bool {
    lits.sort_unstable();
    lits.dedup();
    lits.windows(2).all(|pair| pair[0] != !pair[1])
}

/// Builds a program in normal form.
#[derive(Default)]
pub(crate) struct Draft {
    /// Variables and groups are added here directly.
    pub program: Program,
    /// Each is the head, as a positive literal, followed by the body.
    rules: Lists<Lit>,
    lits: Vec<Lit>,
}

impl Draft {
    /// A draft with the variables of `program`.
    pub(crate) fn over(program: &Program) -> Self {
        let mut draft = Self::default();
        program.vars().for_each(|var| _ = draft.program.add_var(program.kind(var)));
        draft
    }

    /// Sorts the literals into `self.lits`. False if they hold both signs of a variable.
    fn sort(&mut self, lits: impl IntoIterator<Item = Lit>) -> bool {
        self.lits.clear();
        self.lits.extend(lits);
        normalise(&mut self.lits)
    }

    /// Leaves out a rule that can derive nothing: one whose body contradicts itself or needs its own head.
    pub(crate) fn add_rule(&mut self, head: Var, body: impl IntoIterator<Item = Lit>) {
        if self.sort(body) && !self.lits.contains(&head.positive()) {
            self.rules.push([head.positive()].into_iter().chain(self.lits.iter().copied()));
        }
    }

    /// Leaves out a tautology.
    pub(crate) fn add_clause(&mut self, clause: impl IntoIterator<Item = Lit>) {
        if self.sort(clause) {
            self.program.add_clause(self.lits.iter().copied());
        }
    }

    pub(crate) fn add_clauses_of(&mut self, program: &Program) {
        program.clauses().iter().for_each(|clause| self.add_clause(clause.iter().copied()));
    }

    /// A new choice that clauses keep equal to the atom, so that it adds no models.
    pub(crate) fn add_guess(&mut self, atom: Var) -> Var {
        let guess = self.program.add_var(VarKind::Standard);
        for value in [true, false] {
            self.add_clause([atom.lit(value), guess.lit(!value)]);
        }
        guess
    }

    /// Requires exactly one outcome, in linear size, by a ladder of new atoms. Each says that one of the
    /// outcomes so far is true, so they are determined and add no models.
    pub(crate) fn add_exactly_one(&mut self, outcomes: &[Var]) {
        let mut earlier = outcomes[0];
        for &outcome in &outcomes[1..] {
            self.add_clause([earlier.negative(), outcome.negative()]);
            let so_far = self.program.add_var(VarKind::Founded);
            self.add_rule(so_far, [earlier.positive()]);
            self.add_rule(so_far, [outcome.positive()]);
            earlier = so_far;
        }
        self.add_clause([earlier.positive()]);
    }

    /// Sorts the rules by head, and drops repeats.
    pub(crate) fn finish(mut self) -> Program {
        // Sorting each head's rules alone keeps a large program's comparisons within the cache.
        let heads = self.rules.iter().map(|rule| rule[0].var().index());
        let mut bodies: Vec<&[Lit]> = Vec::new();
        let by_head = Lists::grouped(self.program.var_count(), heads.zip(0u32..));
        for (head, rules) in self.program.vars().zip(by_head.iter()) {
            bodies.extend(rules.iter().map(|&rule| &self.rules[rule as usize][1..]));
            bodies.sort_unstable();
            bodies.dedup();
            bodies.drain(..).for_each(|body| self.program.add_rule(head, body.iter().copied()));
        }
        self.program
    }
}
