//! Shares each world's weight equally among its stable models.
//!
//! The circuit is that of the stable models with further variables, the *shares*, each with a
//! divisor. In any model, the divisors of the true shares multiply to the number of models of its
//! world. So one over the divisor is a weight like any other, whatever is asked or observed later.

use std::time::Instant;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use stablec_core::{Lists, Lit, Program, Var, VarKind};

use super::diagram::{Diagram, with_diagram};
use super::multiplicity::{Edge, Multiplicity};
use super::product::multiply;
use super::regions::{Regions, marked};
use crate::maps::VarMap;
use crate::problem::Problem;
use crate::race::Meter;
use crate::tuning::levels::{MOST_OF_A_PROGRAM, WIDEST_AS_RULES};
use crate::{Compiled, Error, Options, Task, compile};

/// A circuit of stable models and their shares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shared {
    /// The shares count as variables of the program, numbered after its own.
    pub compiled: Compiled,
    /// The divisor of each share.
    pub divisors: Vec<BigUint>,
    /// If true, every world has a model.
    pub is_consistent: bool,
}

/// Compiles a program whose worlds are the assignments of `choices`: standard variables, with all
/// or none of each group. The task must not project.
pub fn compile_shared(
    program: &Program,
    choices: &[Var],
    task: &Task,
    options: &Options,
) -> Result<Shared, Error> {
    assert!(!task.project, "a projection has no shares");
    let (start, is_choice) = (Instant::now(), marked(program, choices));
    let mut shared = match with_share_rules(program, &is_choice, options)? {
        Some(WithRules { extended, divisors, is_consistent }) => {
            let mut task = task.clone();
            task.keep.extend(extended.vars().skip(program.var_count()).take(divisors.len()));
            Shared { compiled: compile(&extended, &task, options)?, divisors, is_consistent }
        }
        None => as_one_diagram(program, &is_choice, task, options)?,
    };
    shared.compiled.search.seconds = start.elapsed().as_secs_f64();
    Ok(shared)
}

struct WithRules {
    /// The shares come right after the variables of the original.
    extended: Program,
    divisors: Vec<BigUint>,
    is_consistent: bool,
}

/// The program with rules that derive the shares, which leaves the choice of engine open. `None` if
/// the rules would be too wide, or if a core is most of the program and so must be a diagram anyway.
fn with_share_rules(
    program: &Program,
    is_choice: &VarMap<bool>,
    options: &Options,
) -> Result<Option<WithRules>, Error> {
    let cores = Regions::cores(program, is_choice);
    let mut counted = Vec::new();
    for core in (0..cores.count()).filter(|&core| !cores.members[core].is_empty()) {
        let slice = cores.detached(core).unwrap_or_else(|| cores.slice(&[core], [].into_iter()));
        if slice.vars.len() as f64 > MOST_OF_A_PROGRAM * program.var_count() as f64 {
            return Ok(None);
        }
        let is_outer = |lit: Lit| cores.region_of[slice.outside(lit).var()].is_none();
        let count = |diagram: Diagram, meter: Meter| async move {
            Ok((Multiplicity::of(&diagram, is_outer, &meter).await?, diagram.units))
        };
        let (multiplicity, units) = with_diagram(&slice.program, &[], &[], options, count)?;
        if multiplicity.width() > WIDEST_AS_RULES {
            return Ok(None);
        }
        let units = units.iter().map(|outcomes| outcomes.iter().map(|&lit| slice.outside(lit)));
        counted.push((multiplicity, units.collect::<Lists<Lit>>()));
    }

    let (mut extended, mut divisors) = (program.clone(), Vec::new());
    // One share for each core, position and factor, as a path passes a position once.
    let mut shares = FxHashMap::default();
    for (core, (multiplicity, _)) in counted.iter().enumerate() {
        for (position, _, (_, factor)) in edges(multiplicity).filter(|(.., edge)| edge.1 != 1) {
            shares.entry((core, position, factor)).or_insert_with(|| {
                divisors.push(multiplicity.value(factor));
                extended.add_var(VarKind::Founded)
            });
        }
    }
    for (core, (multiplicity, units)) in counted.iter().enumerate() {
        let is_passed: Vec<Var> = multiplicity.positions[1..]
            .iter()
            .map(|_| extended.add_var(VarKind::Founded))
            .collect();
        for (position, source, (target, factor)) in edges(multiplicity) {
            let body = source.map(|(node, outcome)| {
                [is_passed[node - 1].positive(), units[position as usize][outcome]]
            });
            let passed = (target as usize).checked_sub(1).map(|node| is_passed[node]);
            for head in passed.into_iter().chain(shares.get(&(core, position, factor)).copied()) {
                extended.add_rule(head, body.into_iter().flatten());
            }
        }
    }
    let is_consistent = counted.len() == cores.count()
        && counted.iter().all(|(multiplicity, _)| multiplicity.is_total);
    Ok(Some(WithRules { extended, divisors, is_consistent }))
}

/// Each edge with its position, and with its node and outcome unless it is the root's.
fn edges(multiplicity: &Multiplicity) -> impl Iterator<Item = (u32, Option<(usize, usize)>, Edge)> {
    let nodes = multiplicity.positions.iter().zip(multiplicity.edges.iter()).enumerate();
    let inner = nodes.flat_map(|(node, (&position, edges))| {
        edges
            .iter()
            .enumerate()
            .map(move |(outcome, &edge)| (position, Some((node, outcome)), edge))
    });
    inner.chain([(u32::MAX, None, multiplicity.root)])
}

fn as_one_diagram(
    program: &Program,
    is_choice: &VarMap<bool>,
    task: &Task,
    options: &Options,
) -> Result<Shared, Error> {
    let (problem, mut tied) = Problem::from_task(program, task);
    let asked: Vec<Var> = problem.queries().map(|query| query.var).collect();
    tied.retain(|var| asked.binary_search(var).is_err());
    let is_tied = |var| problem.is_founded(var) && !problem.dependencies.undetermined[var];
    let finish = |diagram: Diagram, meter: Meter| async move {
        // The models do not look at a tied atom, so as an inner unit it would count twice.
        let is_outer = |lit: Lit| is_choice[lit.var()] || is_tied(lit.var());
        let multiplicity = Multiplicity::of(&diagram, is_outer, &meter).await?;
        multiply(program, task, &diagram, &multiplicity, &meter).await
    };
    with_diagram(program, &tied, &asked, options, finish)
}
