//! Scores variables by how early a tree decomposition would have them decided.

use rand::Rng;
use stablec_core::{Lists, Var};

use crate::maps::VarMap;
use crate::orders::{Patience, min_fill};
use crate::problem::Problem;
use crate::race::{Meter, Work};
use crate::tuning::search::{BUDGET_PER_LITERAL, LONGEST_CLIQUE, MOST_BUDGET};

pub(crate) async fn separator_bonus(
    problem: &Problem,
    rng: &mut impl Rng,
    meter: &Meter,
) -> VarMap<f32> {
    let count = problem.program.var_count();
    let cliques = primal_cliques(problem);
    let short = cliques.iter().filter(|clique| clique.len() <= LONGEST_CLIQUE);
    let cliques: Lists<u32> = short.map(|clique| clique.iter().copied()).collect();
    let work = (BUDGET_PER_LITERAL * problem.size() as Work).min(MOST_BUDGET);
    let Some(elimination) =
        min_fill(count, &cliques, rng, Patience { work, width: usize::MAX }, meter).await
    else {
        return VarMap::new(count, 0.0);
    };
    elimination.bonus(&elimination.depths_by_halving(), count).into_iter().collect()
}

/// For a search that decides no founded variable: passes their bonus on to the choices beside them.
pub(crate) fn favour_choices(problem: &Problem, mut bonus: VarMap<f32>) -> VarMap<f32> {
    for rule in problem.program.rules() {
        let vars = rule.body.iter().map(|lit| lit.var()).chain([rule.head]);
        let (atoms, choices): (Vec<Var>, Vec<Var>) = vars.partition(|&var| problem.is_founded(var));
        let mean = atoms.iter().map(|&atom| bonus[atom]).sum::<f32>() / atoms.len() as f32;
        choices.into_iter().for_each(|choice| bonus[choice] = bonus[choice].max(mean));
    }
    bonus
}

/// The sets of variables that stand together in a rule, a clause or a group.
fn primal_cliques(problem: &Problem) -> Lists<u32> {
    let program = &problem.program;
    let vertex = |var: Var| var.index() as u32;
    let mut cliques = Lists::new();
    for rule in program.rules() {
        cliques.push(rule.body.iter().map(|lit| lit.var()).chain([rule.head]).map(vertex));
    }
    program
        .clauses()
        .iter()
        .for_each(|clause| cliques.push(clause.iter().map(|lit| vertex(lit.var()))));
    program.groups().iter().for_each(|group| cliques.push(group.iter().copied().map(vertex)));
    cliques
}
