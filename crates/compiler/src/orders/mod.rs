//! Orders of a problem's variables, for the engines that take them one at a time.
//!
//! No one order suits all programs, so an engine runs under several and the race tells.

mod bags;
mod min_fill;
mod narrowing;
mod neighbours;
mod walks;

use rand::Rng;
use stablec_core::line::narrow_line;
use stablec_core::{Lists, Var};

pub(crate) use self::min_fill::{Elimination, Patience, min_fill};
pub(crate) use self::narrowing::narrowed;
pub(crate) use self::walks::{highest_below, post_order};
use crate::problem::Problem;
use crate::race::{Meter, Work};
use crate::tuning::orders::{GRAPH_ORDER, LONGEST_CLIQUE, WALK, WIDEST_TREE};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// One subgoal after the other, as Prolog would prove them. It suits trees and counters.
    DepthFirst,
    /// By distance from the goals. It suits several chains that advance in step.
    BreadthFirst,
    /// A line through the rules that keeps few variables open. It suits networks.
    Frontier,
    /// A tree decomposition. It suits networks that branch.
    MinFill,
}

impl Order {
    /// All [units](Problem::unit). In the orders that follow the rules, an atom comes as early as
    /// it can after all that it depends on. `None` if the problem is too dense for the order.
    pub(crate) async fn of(
        self,
        problem: &Problem,
        rng: &mut impl Rng,
        meter: &Meter,
    ) -> Option<Vec<Var>> {
        let follows_rules = matches!(self, Self::DepthFirst | Self::BreadthFirst);
        meter.pay(problem.size() as Work * if follows_rules { WALK } else { GRAPH_ORDER }).await;
        let count = problem.program.var_count();
        let as_vars = |vertices: Vec<u32>| {
            vertices.into_iter().map(|vertex| Var::from_index(vertex as usize)).collect()
        };
        let units = match self {
            Self::DepthFirst => walks::with_atoms(problem, walks::depth_first(problem)),
            Self::BreadthFirst => walks::with_atoms(problem, walks::farthest_first(problem)),
            Self::Frontier => as_vars(narrow_line(&cliques(problem), count)),
            Self::MinFill => {
                let patience = Patience { work: Work::MAX, width: WIDEST_TREE };
                as_vars(min_fill(count, &cliques(problem), rng, patience, meter).await?.order)
            }
        };
        Some(units.into_iter().filter(|&var| problem.unit(var) == var).collect())
    }
}

/// The sets of units that stand together in a rule or a clause. A long one becomes a path, which
/// keeps the graph linear in size: its literals can be taken one at a time.
fn cliques(problem: &Problem) -> Lists<u32> {
    let mut cliques = Lists::new();
    let mut add = |vars: &mut dyn Iterator<Item = Var>| {
        let scope: Vec<u32> = vars.map(|var| problem.unit(var).index() as u32).collect();
        let length = if scope.len() > LONGEST_CLIQUE { 2 } else { scope.len().max(1) };
        scope.windows(length).for_each(|clique| cliques.push(clique.iter().copied()));
    };
    for rule in problem.program.rules() {
        add(&mut rule.body.iter().map(|lit| lit.var()).chain([rule.head]));
    }
    for clause in problem.program.clauses().iter() {
        add(&mut clause.iter().map(|lit| lit.var()));
    }
    cliques
}
