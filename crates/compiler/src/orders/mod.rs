//! Orders of a problem's variables, for the engines that take them one at a time.
//!
//! No one order suits all programs, so an engine runs under several and the race tells.

mod bags;
mod min_fill;
mod narrowing;
mod neighbours;
mod walks;

use stablec_core::line::narrow_line;
use stablec_core::{Lists, Rule, Var};

pub(crate) use self::min_fill::{Elimination, Patience, min_fill};
pub(crate) use self::narrowing::narrowed;
pub(crate) use self::walks::{heights, highest_below, post_order};
use crate::problem::Problem;
use crate::race::{Meter, Work};
use crate::tuning::orders::{GRAPH_ORDER, LONGEST_CLIQUE, WALK};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// One subgoal after the other, as Prolog would prove them. It suits trees and counters.
    DepthFirst,
    /// By distance from the goals. It suits several chains that advance in step.
    BreadthFirst,
    /// A line through the rules that keeps few variables open. It suits networks.
    Frontier,
}

impl Order {
    /// All [units](Problem::unit). In the orders that follow the rules, an atom comes as early as
    /// it can after all that it depends on.
    pub(crate) async fn of(self, problem: &Problem, meter: &Meter) -> Vec<Var> {
        let price = if self == Self::Frontier { GRAPH_ORDER } else { WALK };
        meter.pay(problem.size() as Work * price).await;
        let mut units = match self {
            Self::DepthFirst => walks::with_atoms(problem, walks::depth_first(problem)),
            Self::BreadthFirst => walks::with_atoms(problem, walks::farthest_first(problem)),
            Self::Frontier => frontier(problem, problem.program.rules()),
        };
        units.retain(|&var| problem.unit(var) == var);
        units
    }
}

/// All units, along a line that keeps few of them open in the clauses and in these rules.
pub(crate) fn frontier<'p>(problem: &Problem, rules: impl Iterator<Item = Rule<'p>>) -> Vec<Var> {
    let line = narrow_line(&cliques(problem, rules), problem.program.var_count());
    let vars = line.into_iter().map(|vertex| Var::from_index(vertex as usize));
    vars.filter(|&var| problem.unit(var) == var).collect()
}

/// The sets of units that stand together in a rule or a clause. A long one becomes a path, which
/// keeps the graph linear in size: its literals can be taken one at a time.
fn cliques<'p>(problem: &Problem, rules: impl Iterator<Item = Rule<'p>>) -> Lists<u32> {
    let mut cliques = Lists::new();
    let mut add = |vars: &mut dyn Iterator<Item = Var>| {
        let scope: Vec<u32> = vars.map(|var| problem.unit(var).index() as u32).collect();
        let length = if scope.len() > LONGEST_CLIQUE { 2 } else { scope.len().max(1) };
        scope.windows(length).for_each(|clique| cliques.push(clique.iter().copied()));
    };
    for rule in rules {
        add(&mut rule.body.iter().map(|lit| lit.var()).chain([rule.head]));
    }
    for clause in problem.program.clauses().iter() {
        add(&mut clause.iter().map(|lit| lit.var()));
    }
    cliques
}
