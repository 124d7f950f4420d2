//! Chooses the variable to decide next.

use rand::Rng;
use stablec_core::Var;

use super::component::Member;
use super::separators::{favour_choices, separator_bonus};
use super::splitter::Usage;
use super::{Guide, Settings};
use crate::maps::VarMap;
use crate::problem::Problem;
use crate::race::Meter;
use crate::tuning::search::{DECAY, LONGEST_PATH};

pub(crate) struct Brancher {
    guide: Guide,
    /// No variable is decided while the component has an open one of a higher rank.
    rank: VarMap<u8>,
    /// What the guide makes of each variable. It never changes: an order that follows the residual
    /// program meets fewer components twice.
    bonus: VarMap<f32>,
}

impl Brancher {
    pub(crate) async fn new(
        problem: &Problem,
        settings: &Settings,
        rng: &mut impl Rng,
        meter: &Meter,
    ) -> Self {
        let rank = |var: Var| {
            // Two values of a hidden variable may lead to the same projection.
            let is_projected = problem.outputs.projected && !problem.is_hidden(var);
            let is_decidable = settings.decide_founded || !problem.is_founded(var);
            2 * u8::from(is_projected) + u8::from(is_decidable)
        };
        let bonus = match settings.guide {
            Guide::Frontier => closeness(problem),
            Guide::Separators if settings.decide_founded => {
                separator_bonus(problem, rng, meter).await
            }
            Guide::Separators => {
                favour_choices(problem, separator_bonus(problem, rng, meter).await)
            }
        };
        Self { guide: settings.guide, rank: problem.program.vars().map(rank).collect(), bonus }
    }

    /// `usage` must be as the split that made the component left it.
    pub(crate) fn choose(
        &self,
        members: &[Member],
        usage: &VarMap<Usage>,
        activity: &VarMap<f32>,
    ) -> Var {
        let mut best = (0, f32::NEG_INFINITY, None);
        for var in members.iter().filter(|member| !member.is_owed()).map(|member| member.var()) {
            let beside = usage[var].beside.filter(|_| self.guide == Guide::Frontier);
            let rank = 2 * self.rank[var] + u8::from(beside.is_some());
            let score = match beside {
                Some(head) => self.bonus[head],
                None => self.bonus[var] + usage[var].occurrences as f32 + activity[var],
            };
            if (rank, score) > (best.0, best.1) {
                best = (rank, score, Some(var));
            }
        }
        best.2.expect("an owed atom without an open variable is unfounded")
    }
}

/// How much the goals and constraints depend on each variable: the number of short paths of rules
/// to them, each step counting a path down.
fn closeness(problem: &Problem) -> VarMap<f32> {
    let program = &problem.program;
    let mut direct: VarMap<f32> = program.vars().map(|var| problem.is_goal(var).into()).collect();
    program.clauses().items().iter().for_each(|lit| direct[lit.var()] = 1.0);
    (0..LONGEST_PATH).fold(direct.clone(), |shorter, _| {
        let mut paths = direct.clone();
        for rule in program.rules() {
            rule.body.iter().for_each(|lit| paths[lit.var()] += DECAY * shorter[rule.head]);
        }
        paths
    })
}
