//! Asks whether a branch has any model before it is compiled, as d4 does (Lagniez and Marquis 2017).
//!
//! Refuting a branch by plain conflict-driven search is far cheaper than with a split at each node.
//! The answer is only a hint: a branch that the probe lets pass may still turn out to have no model.

use stablec_core::{Lit, Var};

use super::component::Member;
use super::learning::{Learner, Lesson};
use super::solver::Solver;
use crate::maps::VarMap;
use crate::race::Work;
use crate::sat::Reason;
use crate::tuning::search::{MOST_CONFLICTS, RESTART_INTERVAL};

pub(crate) struct Prober {
    /// The value that each variable had last, which is a model's after a probe that found one.
    phases: VarMap<bool>,
    /// The variables to decide, those of recent conflicts first.
    queue: Vec<Var>,
    is_involved: VarMap<bool>,
    pub work: Work,
}

impl Prober {
    pub(crate) fn new(var_count: usize) -> Self {
        let (phases, is_involved) = (VarMap::new(var_count, true), VarMap::new(var_count, false));
        Self { phases, queue: Vec::new(), is_involved, work: 0 }
    }

    /// The literal that agrees with the latest model.
    pub(crate) fn preferred(&self, var: Var) -> Lit {
        var.lit(self.phases[var])
    }

    /// Searches above the solver's level and returns to it, having perhaps added implied literals.
    /// An error is a lesson about that level or a lower one, or `None` if nothing has a model.
    pub(crate) fn probe(
        &mut self,
        members: &[Member],
        solver: &mut Solver<'_>,
        learner: &mut Learner,
    ) -> Result<(), Option<Lesson>> {
        let floor = solver.trail.level();
        self.queue.clear();
        self.queue.extend(
            members.iter().map(|member| member.var()).filter(|&var| solver.trail.is_open(var)),
        );
        self.queue.sort_by(|&a, &b| learner.activity[b].total_cmp(&learner.activity[a]));
        self.work += 20 * self.queue.len() as Work;
        let (mut next, mut conflicts) = (0, 0);
        let outcome = loop {
            let Err(conflict) = solver.propagate() else {
                next += self.queue[next..]
                    .iter()
                    .take_while(|&&var| !solver.trail.is_open(var))
                    .count();
                match self.queue.get(next).filter(|_| conflicts < MOST_CONFLICTS) {
                    Some(&var) => solver.decide(self.preferred(var)),
                    None => break Ok(()),
                }
                continue;
            };
            let lesson = match learner.learn(solver, conflict) {
                Some(lesson) if lesson.level > floor => lesson,
                verdict => break Err(verdict),
            };
            (next, conflicts) = (0, conflicts + 1);
            self.move_to_front(&learner.involved);
            self.retreat(solver, lesson.forced_at.max(floor));
            if conflicts % RESTART_INTERVAL == 0 && solver.trail.level() > floor {
                self.retreat(solver, floor);
            } else if lesson.reason != Reason::None {
                solver.trail.assign(lesson.lit, lesson.reason);
            }
        };
        self.retreat(solver, floor);
        outcome
    }

    fn retreat(&mut self, solver: &mut Solver<'_>, level: u32) {
        if let Some(&(start, _)) = solver.trail.starts.get(level as usize) {
            solver.trail.lits[start..]
                .iter()
                .for_each(|lit| self.phases[lit.var()] = lit.is_positive());
        }
        (level..solver.trail.level()).for_each(|_| solver.close_level());
    }

    fn move_to_front(&mut self, involved: &[Var]) {
        self.work += 4 * self.queue.len() as Work;
        involved.iter().for_each(|&var| self.is_involved[var] = true);
        let rest: Vec<Var> = self.queue.extract_if(.., |var| !self.is_involved[*var]).collect();
        self.queue.extend(rest);
        involved.iter().for_each(|&var| self.is_involved[var] = false);
    }
}
