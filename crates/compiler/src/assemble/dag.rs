//! A circuit under construction, with the nodes that stand for the problem's own literals.

use std::ops::{Deref, DerefMut};

use stablec_core::{Lit, NodeId, SearchStats, Var};

use super::builder::{Builder, TRUE};
use crate::maps::LitMap;
use crate::problem::Problem;
use crate::race::Outcome;

/// A [`Builder`] for an engine. The engine thinks in the problem's variables, and *records* a value by
/// conjoining its [`leaf`](Self::leaf), which sets all the outputs that are tied to that variable.
pub(crate) struct Dag<'a> {
    problem: &'a Problem,
    builder: Builder<'a>,
    leaves: LitMap<NodeId>,
}

impl<'a> Dag<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Self {
        let mut builder = Builder::new(&problem.outputs);
        let mut leaves = LitMap::new(problem.program.var_count(), TRUE);
        for var in problem.program.vars() {
            let images = &problem.images[var.index()];
            leaves[var.positive()] = builder.cube(images.iter().copied());
            leaves[var.negative()] = builder.cube(images.iter().map(|&image| !image));
        }
        // The leaf of an outcome also denies its rivals, so no path mentions only a part of a group.
        for group in problem.program.groups().iter() {
            let [taken, denied] = [true, false]
                .map(|value| group.iter().map(|var| leaves[var.lit(value)]).collect::<Vec<_>>());
            for (outcome, leaf) in group.iter().zip(builder.one_of(&taken, &denied)) {
                (leaves[outcome.positive()], leaves[outcome.negative()]) = (leaf, TRUE);
            }
        }
        Self { problem, builder, leaves }
    }

    /// The node that records a literal of the problem. A group is recorded whole by its true
    /// outcome, so a false outcome gives `TRUE`, as does a hidden variable.
    #[inline]
    pub(crate) fn leaf(&self, lit: Lit) -> NodeId {
        self.leaves[lit]
    }

    /// The node that records that a standard variable is free, along with its group if it has one.
    #[inline]
    pub(crate) fn free(&mut self, var: Var) -> NodeId {
        let problem = self.problem;
        match problem.group(var) {
            [] if problem.may_be_left_out(var) => TRUE,
            [] => self.decision(var, self.leaf(var.positive()), self.leaf(var.negative())),
            group if group.iter().all(|&outcome| problem.may_be_left_out(outcome)) => TRUE,
            group => self.any_outcome(group.iter().copied()),
        }
    }

    /// The node that records that one of these outcomes of a group is taken.
    pub(crate) fn any_outcome(&mut self, outcomes: impl Iterator<Item = Var>) -> NodeId {
        let leaves: Vec<NodeId> = outcomes.map(|outcome| self.leaf(outcome.positive())).collect();
        self.or(&leaves)
    }

    /// The shared disjunction of two nodes that disagree on `var`.
    pub(crate) fn decision(&mut self, var: Var, first: NodeId, second: NodeId) -> NodeId {
        self.builder.choice(self.image(var), [first, second])
    }

    /// A variable of the circuit that is tied to `var`.
    #[inline]
    pub(crate) fn image(&self, var: Var) -> Option<Var> {
        self.problem.images[var.index()].first().map(|lit| lit.var())
    }

    pub(crate) fn finish(self, root: NodeId, stats: SearchStats) -> Outcome {
        self.builder.finish(root, stats)
    }
}

impl<'a> Deref for Dag<'a> {
    type Target = Builder<'a>;

    fn deref(&self) -> &Builder<'a> {
        &self.builder
    }
}

impl DerefMut for Dag<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.builder
    }
}
