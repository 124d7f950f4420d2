//! Rebuilds the step-by-step computations beside a network, such as a count of the nodes that are reached.
//!
//! As it is written, a counter is a wide row of atoms for each step, and it takes the nodes in an order
//! that need not suit the network. No cut through both is then narrow. So its results are computed as
//! decision diagrams, along a line through the rest of the program. The diagrams are written back as an
//! automaton, whose state is one many-valued variable for each step along that line.

mod automaton;
mod chains;
mod computations;
mod guesses;
mod line;
mod network;
#[cfg(test)]
mod tests;
mod values;

use stablec_core::{Program, Var, VarKind};

use self::automaton::Writer;
use self::computations::Computations;
use self::network::Network;
use crate::Progress;
use crate::bdd::Levels;
use crate::engines::apply::{Functions, Manager};
use crate::maps::VarMap;
use crate::orders::heights;
use crate::plans::Settings;
use crate::problem::{Dependencies, Draft, Problem, Stratum};
use crate::race::{Meter, Obstacle, Work, coroutine};
use crate::tuning::realign::{GROWTH, ROOM, SETUP};

/// Whether the problem has a computation to rebuild.
pub(crate) fn has_counted_network(problem: &Problem) -> bool {
    let find =
        |network| Computations::find(problem, &network, &[], Settings::default().least_steps);
    Network::of(problem).and_then(find).is_some()
}

/// What the automata read for an atom of the network.
#[derive(Clone, Copy)]
pub(crate) enum Reading {
    Atoms,
    /// A hidden choice that equals it.
    Guesses,
}

pub(crate) struct Realigned {
    pub problem: Problem,
    network: Network,
    places: VarMap<usize>,
}

impl Realigned {
    /// All units, along the line that the automata follow.
    pub(crate) fn line(&self) -> Vec<Var> {
        line::whole(&self.problem, &self.network, &self.places)
    }
}

/// A problem with the same models, as far as the choices, the goals and the `asked` variables show them.
/// `None` if no computation has `least_steps`, or if the automata would be far larger than their rules.
pub(crate) async fn realigned(
    problem: &Problem,
    asked: impl Iterator<Item = Var>,
    least_steps: u32,
    reading: Reading,
    meter: &Meter,
) -> Option<Realigned> {
    let asked: Vec<Var> = asked.collect();
    let mut network = Network::of(problem)?;
    let first = Computations::find(problem, &network, &asked, least_steps)?;
    meter.pay(SETUP * problem.size() as Work).await;
    let chained = chains::in_chains(problem, &first);
    let problem = &match reading {
        Reading::Atoms => values::exclusive(&chained, &mut network).unwrap_or(chained),
        Reading::Guesses => guesses::guessed(&chained, &mut network),
    };
    let found = &Computations::find(problem, &network, &asked, least_steps)?;
    let above = &over_inputs(problem, &network, found);
    let writer = Writer::new(problem, &network, found, GROWTH * above.program.rules().len());
    let (inputs, places) = line::inputs_in_line(problem, above, found);
    let engine = coroutine(move |meter| rebuilt(above, found, inputs, writer, meter));
    let unstarted = |own| Progress { done: 0.0, ..own };
    let (program, _) = meter.drive(engine, Work::MAX, unstarted).await.ok()?;
    Some(Realigned { problem: problem.with_program(program), network, places })
}

/// Only the rules that the results need, down to their inputs. These are choices here.
fn over_inputs(problem: &Problem, network: &Network, found: &Computations) -> Problem {
    let (program, mut draft) = (&problem.program, Draft::default());
    for var in program.vars() {
        let kind = if network.is_input(var) { VarKind::Standard } else { program.kind(var) };
        draft.program.add_var(kind);
    }
    program.groups().iter().for_each(|group| draft.program.add_group(group.iter().copied()));
    let mut is_seen = VarMap::new(program.var_count(), false);
    let mut pending = found.results.items().to_vec();
    while let Some(atom) = pending.pop() {
        if !network.is_input(atom) && !std::mem::replace(&mut is_seen[atom], true) {
            problem.bodies(atom).for_each(|body| draft.add_rule(atom, body.iter().copied()));
            pending.extend(problem.bodies(atom).flatten().map(|lit| lit.var()));
        }
    }
    let program = draft.finish();
    let dependencies = Dependencies::new(&program);
    let mut above =
        Problem::new(program, dependencies, problem.images.clone(), problem.outputs.clone());
    // The atoms of one step share most of their diagrams' nodes, which the memos find only if they
    // are computed together.
    let (heights, mut vars) = (heights(&above), Vec::from_iter(above.program.vars()));
    vars.sort_by_key(|&var| heights[var]);
    for (at, var) in vars.into_iter().enumerate() {
        above.dependencies.stratum[var] = Stratum::from_index(at);
    }
    above
}

async fn rebuilt(
    above: &Problem,
    found: &Computations,
    inputs: Vec<Var>,
    mut writer: Writer,
    meter: Meter,
) -> Result<Program, Obstacle> {
    let levels = Levels::new(above, inputs);
    let room = ROOM.0 + ROOM.1 * above.size();
    let mut manager = Manager::new(room, meter.clone());
    manager.most_nodes = 2 * room;
    Functions::new(above, &levels, found.results.items(), &mut manager).compute_apart().await?;
    manager.settle();

    let mut functions = manager.held[1..].iter().copied();
    for results in found.results.iter() {
        let results = results.iter().copied().zip(functions.by_ref());
        writer.add(results, &levels, &manager.diagrams, &meter).await?;
    }
    Ok(writer.finish())
}
