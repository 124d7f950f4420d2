//! Variants of a problem for engines that compute each atom as a function of the choices.

use std::borrow::Cow;

use stablec_core::{Lists, Lit, Var};

use super::{Dependencies, Problem, Query};
use crate::maps::VarMap;

impl Problem {
    /// The same problem without a cycle through negation.
    ///
    /// Each atom that is negated within its stratum gets a *guess*: a new choice that takes its place
    /// under those negations, and takes over its images. Clauses keep the two equal, which is the
    /// definition of a stable model. All other variables keep their numbers.
    pub(crate) fn stratified(&self) -> Cow<'_, Self> {
        let Dependencies { stratum, undetermined, .. } = &self.dependencies;
        if self.is_stratified() {
            return Cow::Borrowed(self);
        }
        let mut draft = self.draft();
        let mut guesses: VarMap<Var> = self.program.vars().collect();
        for atom in self.program.vars().filter(|&var| undetermined[var]) {
            guesses[atom] = draft.add_guess(atom);
        }
        for rule in self.program.rules() {
            let is_cyclic =
                |lit: Lit| !lit.is_positive() && stratum[lit.var()] == stratum[rule.head];
            let guessed =
                |&lit: &Lit| if is_cyclic(lit) { guesses[lit.var()].negative() } else { lit };
            draft.add_rule(rule.head, rule.body.iter().map(guessed));
        }
        draft.add_clauses_of(&self.program);
        let program = draft.finish();
        let images = self.program.vars().flat_map(|var| {
            let holder = guesses[var].index();
            self.images[var.index()].iter().map(move |&image| (holder, image))
        });
        let images = Lists::grouped(program.var_count(), images);
        let dependencies = Dependencies::new(&program);
        Cow::Owned(Self::new(program, dependencies, images, self.outputs.clone()))
    }

    /// The same problem without its separable images, and the queries that these belong to.
    pub(crate) fn apart_from_queries(&self) -> (Cow<'_, Self>, Vec<Query>) {
        self.apart_from(|_| true)
    }

    /// The same for only some of the queries. Every root then holds the others.
    pub(crate) fn apart_from(&self, is_apart: impl Fn(Var) -> bool) -> (Cow<'_, Self>, Vec<Query>) {
        let queries: Vec<Query> = self.queries().filter(|query| is_apart(query.var)).collect();
        if queries.is_empty() {
            return (Cow::Borrowed(self), queries);
        }
        let joint = |var: Var| {
            let is_apart = is_apart(var);
            let images = self.images[var.index()].iter().copied();
            images.filter(move |image| !is_apart || !self.outputs.is_separable[image.var().index()])
        };
        (
            Cow::Owned(Self { images: self.program.vars().map(joint).collect(), ..self.clone() }),
            queries,
        )
    }
}
