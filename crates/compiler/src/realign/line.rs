//! The order in which the automata read their inputs, and in which the whole problem can then be taken.

use stablec_core::Var;

use super::computations::{Computations, Sources};
use super::network::Network;
use crate::maps::VarMap;
use crate::orders::frontier;
use crate::problem::Problem;

/// The choices of `above`. Those that it reads come first, along a narrow line through the other rules.
/// With them comes the place of each unit on that line.
pub(super) fn inputs_in_line(
    problem: &Problem,
    above: &Problem,
    found: &Computations,
) -> (Vec<Var>, VarMap<usize>) {
    let mut last_step = VarMap::new(problem.program.var_count(), None);
    for rule in above.program.rules() {
        for unit in rule.body.iter().map(|lit| problem.unit(lit.var())) {
            last_step[unit] = last_step[unit].max(Some(found.steps[rule.head]));
        }
    }
    let others = problem.program.rules().filter(|rule| !found.is_member[rule.head]);
    let mut line = frontier(problem, others);
    if rises(line.iter().filter_map(|&unit| last_step[unit])) {
        // If the line agrees with the steps, each then only adds to the top of the diagrams.
        line.reverse();
    }
    let places = beside_sources(above, found, &line);
    line.retain(|&unit| !above.is_founded(unit));
    line.sort_by_key(|&unit| (last_step[unit].is_none(), places[unit], unit));
    (line, places)
}

/// All units of the rebuilt problem. An atom outside the network comes right after what it reads.
pub(super) fn whole(problem: &Problem, network: &Network, of_line: &VarMap<usize>) -> Vec<Var> {
    let follows = |var: Var| problem.is_founded(var) && network.source(var).is_none();
    let own = |var: Var| if follows(var) { 0 } else { of_line[problem.unit(var)] };
    let mut places: VarMap<usize> = problem.program.vars().map(own).collect();
    for &atom in problem.strata().items().iter().filter(|&&var| follows(var)) {
        let read = problem.bodies(atom).flatten().map(|lit| places[lit.var()]);
        places[atom] = read.max().unwrap_or(0);
    }
    let mut units = Vec::from_iter(problem.program.vars().filter(|&var| problem.unit(var) == var));
    let stratum = |var: Var| problem.is_founded(var).then(|| problem.dependencies.stratum[var]);
    units.sort_by_key(|&unit| (places[unit], stratum(unit)));
    units
}

/// Whether the numbers tend to grow.
fn rises(numbers: impl Iterator<Item = u32> + Clone) -> bool {
    let middle = (numbers.clone().count() as f64 - 1.0) / 2.0;
    numbers.enumerate().map(|(at, number)| (at as f64 - middle) * f64::from(number)).sum::<f64>()
        > 0.0
}

/// The place of each unit on the line, but what goes into a term with one source gets that source's
/// place. A state then never has to remember a part of several terms, such as the loads of several nodes.
fn beside_sources(above: &Problem, found: &Computations, line: &[Var]) -> VarMap<usize> {
    let mut places = VarMap::new(above.program.var_count(), 0);
    line.iter().enumerate().for_each(|(place, &unit)| places[unit] = place);
    let mut anchors: VarMap<Option<usize>> = VarMap::new(above.program.var_count(), None);
    for &var in above.strata().items().iter().rev() {
        if let Sources::One(source) = found.sources[var] {
            anchors[var] = Some(places[source]);
        }
        let Some(anchor) = anchors[var] else { continue };
        for unit in above.bodies(var).flatten().map(|lit| above.unit(lit.var())) {
            anchors[unit] = Some(anchors[unit].map_or(anchor, |other| other.min(anchor)));
        }
    }
    above.program.vars().map(|var| anchors[var].unwrap_or(places[var])).collect()
}
