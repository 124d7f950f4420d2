//! A smaller program that derives a literal only in worlds where it holds.
//!
//! It keeps some choices and knows nothing of the others. An atom that depends on those has two
//! versions. It is *sure* if a rule derives it without them, from what is sure and from negations of
//! what is not possible. It is *possible* if a rule derives it with all of them in its favour, from
//! what is possible and from negations of what is not sure. By induction on the strata and on
//! derivations, what is sure is true and what is true is possible.
//!
//! That still holds if several atoms share one possible version, which has the rules of them all. Those
//! that have lost all their choices do so level by level, lest they keep the program as wide as it was.

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Program, Real, Var, VarKind};

use super::model::Model;
use crate::maps::VarMap;
use crate::orders::highest_below;

pub(super) struct Relaxation {
    pub program: Program,
    /// It implies the literal that was relaxed.
    pub goal: Lit,
    /// For each variable that is a choice, that of the model.
    pub choices: Vec<Option<Var>>,
}

impl Relaxation {
    pub(super) fn new(model: &Model, goal: Lit, is_kept: impl Fn(Var) -> bool) -> Self {
        let problem = &model.problem;
        let is_lost = |var: Var| model.is_choice(var) && !is_kept(problem.unit(var));
        let heights = highest_below(problem, |_| 0, 1);
        let is_outside = |&atom: &Var| {
            let mut choices =
                problem.bodies(atom).flatten().filter(|lit| model.is_choice(lit.var())).peekable();
            problem.dependencies.loop_of[atom].is_none()
                && choices.peek().is_some()
                && choices.all(|lit| is_lost(lit.var()))
        };
        let mut levels = VarMap::new(problem.program.var_count(), None);
        problem
            .program
            .vars()
            .filter(is_outside)
            .for_each(|atom| levels[atom] = Some(heights[atom]));
        let mut copier = Copier {
            levels,
            shared: FxHashMap::default(),
            model,
            is_uncertain: highest_below(problem, |var| u32::from(is_lost(var)), 0),
            program: Program::new(),
            choices: Vec::new(),
            versions: FxHashMap::default(),
            pending: Vec::new(),
        };
        let goal = copier.lit(if is_lost(goal.var()) { !model.truth } else { goal }, true);
        while let Some((atom, is_sure, copy)) = copier.pending.pop() {
            for body in problem.bodies(atom) {
                let known = body.iter().filter(|lit| !is_lost(lit.var()));
                if !is_sure || known.clone().count() == body.len() {
                    let body: Vec<Lit> = known.map(|&lit| copier.lit(lit, is_sure)).collect();
                    copier.program.add_rule(copy, body);
                }
            }
        }
        Self { program: copier.program, goal, choices: copier.choices }
    }

    /// The literal of the model that a literal of a choice stands for.
    pub(super) fn original(&self, lit: Lit) -> Option<Lit> {
        Some(self.choices[lit.var().index()]?.lit(lit.is_positive()))
    }

    pub(super) fn weights(&self, model: &Model) -> Vec<(Var, [Real; 2])> {
        let both = |var: Var| [var.negative(), var.positive()].map(|lit| model.weights[lit]);
        let choices = self.program.vars().zip(&self.choices);
        choices.filter_map(|(copy, &original)| Some((copy, both(original?)))).collect()
    }
}

struct Copier<'a> {
    model: &'a Model,
    /// 1 for an atom that depends on a choice that is not kept.
    is_uncertain: VarMap<u32>,
    /// The level of an atom that shares its possible version, and that version for each level.
    levels: VarMap<Option<u32>>,
    shared: FxHashMap<u32, Var>,
    program: Program,
    choices: Vec<Option<Var>>,
    /// The copy of each variable, for whether it is the sure version.
    versions: FxHashMap<(Var, bool), Var>,
    /// The copies that still lack their rules.
    pending: Vec<(Var, bool, Var)>,
}

impl Copier<'_> {
    /// The literal that says that `lit` is sure, or else that it is possible.
    fn lit(&mut self, lit: Lit, is_sure: bool) -> Lit {
        let var = lit.var();
        let version = (var, is_sure == lit.is_positive() || self.is_uncertain[var] == 0);
        if !self.versions.contains_key(&version) {
            if !self.model.is_choice(var) {
                let level = self.levels[var].filter(|_| !version.1);
                let shared = level.and_then(|level| self.shared.get(&level).copied());
                let copy = shared.unwrap_or_else(|| self.add(version, None));
                self.shared.extend(level.map(|level| (level, copy)));
                self.versions.insert(version, copy);
                self.pending.push((var, version.1, copy));
            } else if let group @ [_, ..] = self.model.problem.group(var) {
                let copies: Vec<Var> =
                    group.iter().map(|&own| self.add((own, true), Some(own))).collect();
                self.program.add_group(copies);
            } else {
                self.add(version, Some(var));
            }
        }
        self.versions[&version].lit(lit.is_positive())
    }

    fn add(&mut self, version: (Var, bool), choice: Option<Var>) -> Var {
        let copy = self.program.add_var(choice.map_or(VarKind::Founded, |_| VarKind::Standard));
        self.choices.push(choice);
        self.versions.insert(version, copy);
        copy
    }
}
