//! The diagrams on which strategies are compared.
//!
//! A circuit that guesses atoms would give the same expected utilities, but useless bounds. In a
//! decision diagram a node stands for a function, so the difference of two is the effect of a decision.

use stablec_core::{Lists, Lit, Program, Var, VarKind};

use super::diagram::{Diagram, with_diagram};
use super::regions::{Regions, Way, closure, marked};
use crate::problem::Dependencies;
use crate::{Error, Options};

/// A share of a decision problem. The expected utility is the sum of those of the parts, and no
/// decision belongs to two.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecisionPart {
    /// Over the variables of the whole program.
    pub diagram: Diagram,
    /// For each of the diagram's [`atoms`](Diagram::atoms), its position among the rewarded atoms.
    pub rewarded: Vec<usize>,
    /// The models that also keep the *restrictions*: the constraints and the evidence that the decisions
    /// alone settle, such as a budget. The diagram's other roots ignore those.
    pub allowed: u32,
}

/// The models are those that agree with `evidence`. A standard variable outside `choices` is a decision.
pub fn decision_diagrams(
    program: &Program,
    choices: &[Var],
    evidence: &[Lit],
    rewarded: &[Var],
    options: &Options,
) -> Result<Vec<DecisionPart>, Error> {
    let mut program = program.clone();
    evidence.iter().for_each(|&lit| program.add_clause([lit]));
    let regions = Regions::of_decisions(&program, &marked(&program, choices));
    let undetermined = Dependencies::new(&program).undetermined;
    let open = program.vars().filter(|&var| undetermined[var]);
    let is_uncertain = closure(&program, choices.iter().copied().chain(open), Way::Up);
    // The atoms that are pure chance come last.
    let part_of =
        |var: Var| regions.region_of[var].map_or(regions.count(), |region| region as usize);
    let positions = rewarded.iter().enumerate().map(|(at, &var)| (part_of(var), at));
    let mut parts = Vec::new();
    for (part, own) in Lists::grouped(regions.count() + 1, positions).iter().enumerate() {
        let atoms = own.iter().map(|&at| rewarded[at]);
        let region = Some(part).filter(|&part| part < regions.count());
        let slice = regions.slice(region.as_slice(), atoms.clone());
        let is_restriction =
            |clause: &[Lit]| clause.iter().all(|&lit| !is_uncertain[slice.outside(lit).var()]);
        let (relaxed, broken) = without(&slice.program, is_restriction);
        let asked = atoms.map(|var| slice.inside(var.positive()).var());
        let asked: Vec<Var> = asked.chain([broken]).collect();
        let keep = |diagram, _| async move { Ok(diagram) };
        let mut diagram: Diagram = with_diagram(&relaxed, &[], &asked, options, keep)?;
        let units = diagram.units.iter().map(|unit| unit.iter().map(|&lit| slice.outside(lit)));
        diagram.units = units.collect();
        let [allowed, _] = diagram.atoms.pop().expect("it was asked for last");
        parts.push(DecisionPart { diagram, rewarded: own.into(), allowed });
    }
    Ok(parts)
}

/// The program without some clauses, and a new atom that holds where one of them fails.
fn without(program: &Program, is_dropped: impl Fn(&[Lit]) -> bool) -> (Program, Var) {
    let mut relaxed = Program::new();
    program.vars().for_each(|var| _ = relaxed.add_var(program.kind(var)));
    program.rules().for_each(|rule| relaxed.add_rule(rule.head, rule.body.iter().copied()));
    program.groups().iter().for_each(|group| relaxed.add_group(group.iter().copied()));
    let broken = relaxed.add_var(VarKind::Founded);
    for clause in program.clauses().iter() {
        match is_dropped(clause) {
            true => relaxed.add_rule(broken, clause.iter().map(|&lit| !lit)),
            false => relaxed.add_clause(clause.iter().copied()),
        }
    }
    (relaxed, broken)
}
