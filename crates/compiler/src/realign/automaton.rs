//! Writes decision diagrams as the rules of an automaton that reads their variables in order.
//!
//! A state is what is left of the diagrams. The rules for the states of one step are the rows of a table,
//! with one row for each earlier state and each outcome. All ways end in one last state, from which
//! [`Domains`](crate::problem::Domains) finds the tables of all steps.

use rustc_hash::FxHashSet;
use stablec_core::{Lists, Lit, Program, Var, VarKind};

use super::computations::Computations;
use super::network::Network;
use crate::bdd::{Bdd, Diagrams, Levels};
use crate::numbering::Numbering;
use crate::problem::{Draft, Problem};
use crate::race::{Meter, Obstacle, Work};
use crate::tuning::realign::{ENTRY, ROW};

pub(super) struct Writer {
    draft: Draft,
    /// The atoms that nothing needs any more. They become states.
    spare: Vec<Var>,
    rules_left: usize,
}

impl Writer {
    /// Starts with the problem less its computations, and less what only they have read.
    pub(super) fn new(
        problem: &Problem,
        network: &Network,
        found: &Computations,
        most_rules: usize,
    ) -> Self {
        let program = &problem.program;
        let lasts =
            |&var: &Var| found.is_wanted[var] && !found.is_member[var] || network.is_input(var);
        let is_needed = problem.needed_by(program.vars().filter(lasts));
        let is_dropped: Vec<bool> = program.rules().map(|rule| !is_needed[rule.head]).collect();
        let is_spare =
            |&var: &Var| problem.is_founded(var) && !is_needed[var] && !found.is_wanted[var];
        let spare = program.vars().filter(is_spare).collect();
        Self { draft: problem.without(&is_dropped), spare, rules_left: most_rules }
    }

    /// Adds the automaton that derives each of these atoms where its function holds.
    pub(super) async fn add(
        &mut self,
        results: impl Iterator<Item = (Var, Bdd)>,
        levels: &Levels<'_>,
        diagrams: &Diagrams,
        meter: &Meter,
    ) -> Result<(), Obstacle> {
        // A state leaves out the results that are false in it. The first needs no atom.
        let is_possible = |&(_, function): &(Var, Bdd)| function != Bdd::FALSE;
        let mut states: Lists<(Var, Bdd)> = [results.filter(is_possible)].into_iter().collect();
        let (mut atoms, mut target): (Vec<Option<Lit>>, _) = (vec![None], Vec::new());
        loop {
            let open = states.items().iter().filter(|(_, function)| !function.is_constant());
            let position = open.clone().map(|&(_, function)| levels.top(diagrams, function)).min();
            let is_open: FxHashSet<Var> = open.map(|&(result, _)| result).collect();
            let outcomes = position.map_or(1, |position| levels.outcome_count(position));
            let rows = states.len() * outcomes as usize;
            self.rules_left = self.rules_left.checked_sub(rows).ok_or(Obstacle::Budget)?;
            let entries = states.items().len() * outcomes as usize;
            meter.pay(ROW * rows as Work + ENTRY * entries as Work).await;

            let (mut next, mut next_atoms) = (Numbering::new(), Vec::new());
            for (state, &atom) in states.iter().zip(&atoms) {
                for (result, _) in state.iter().filter(|(result, _)| !is_open.contains(result)) {
                    self.draft.add_rule(*result, atom);
                }
                for outcome in 0..outcomes {
                    let given = |&(result, function): &(Var, Bdd)| {
                        let position = position.filter(|_| is_open.contains(&result))?;
                        Some((result, levels.given(diagrams, function, position, outcome)))
                    };
                    target.clear();
                    target.extend(state.iter().filter_map(given).filter(is_possible));
                    let number = next.number(&target) as usize;
                    next_atoms.resize_with(next.lists.len(), || self.new_atom());
                    let read = position.map(|position| levels.outcome(position, outcome));
                    self.draft.add_rule(next_atoms[number], atom.into_iter().chain(read));
                }
            }
            if position.is_none() {
                return Ok(());
            }
            states = next.lists;
            atoms = next_atoms.iter().map(|atom| Some(atom.positive())).collect();
        }
    }

    fn new_atom(&mut self) -> Var {
        self.spare.pop().unwrap_or_else(|| self.draft.program.add_var(VarKind::Founded))
    }

    pub(super) fn finish(self) -> Program {
        self.draft.finish()
    }
}
