//! The worlds in which some stable model has a property, which is all that credal semantics asks.

use stablec_core::{Circuit, Lists, Lit, Program, Var, VarKind};

use super::regions::{Regions, Slice, marked};
use crate::maps::VarMap;
use crate::{Compiled, Error, Options, Task, compile};

/// Compiles sets of worlds of one program. Each circuit has only the choices that bear on it.
pub struct Possibilities<'a> {
    cores: Regions<'a>,
    is_choice: VarMap<bool>,
    options: &'a Options,
}

impl<'a> Possibilities<'a> {
    /// The worlds are the assignments of `choices`: standard variables, with all or none of each group.
    pub fn new(program: &'a Program, choices: &[Var], options: &'a Options) -> Self {
        let is_choice = marked(program, choices);
        Self { cores: Regions::cores(program, &is_choice), is_choice, options }
    }

    /// Circuits that all hold in just the worlds that have a model. Those that `is_valid` finds to
    /// hold everywhere are left out.
    pub fn consistent(&self, is_valid: impl Fn(&Circuit) -> bool) -> Result<Vec<Compiled>, Error> {
        let mut conditions = Vec::new();
        for core in self.cores.doubtful() {
            if let Some(detached) = self.cores.detached(core) {
                let is_input = |var| self.cores.region_of[var].is_none();
                if is_valid(&self.project(&detached, is_input)?.circuit) {
                    continue;
                }
            }
            let slice = self.cores.slice(&[core], [].into_iter());
            let worlds = self.project(&slice, |var| self.is_choice[var])?;
            conditions.extend((!is_valid(&worlds.circuit)).then_some(worlds));
        }
        Ok(conditions)
    }

    /// The worlds with a model that satisfies these clauses. It may also hold in worlds that have no
    /// model at all.
    pub fn satisfying(&self, clauses: &Lists<Lit>) -> Result<Compiled, Error> {
        let vars = || clauses.items().iter().map(|lit| lit.var());
        let mut slice = self.cores.slice(&self.cores.below(vars()), vars());
        for clause in clauses.iter() {
            let inside: Vec<Lit> = clause.iter().map(|&lit| slice.inside(lit)).collect();
            slice.program.add_clause(inside);
        }
        self.project(&slice, |var| self.is_choice[var])
    }

    fn project(&self, slice: &Slice, is_outer: impl Fn(Var) -> bool) -> Result<Compiled, Error> {
        let is_kept = |&var: &Var| {
            slice.program.kind(var) == VarKind::Standard && is_outer(slice.vars[var.index()])
        };
        let keep = slice.program.vars().filter(is_kept).collect();
        let task = Task { keep, project: true, ..Task::default() };
        let mut compiled = compile(&slice.program, &task, self.options)?;
        compiled.variables.iter_mut().for_each(|var| *var = slice.vars[var.index()]);
        Ok(compiled)
    }
}
