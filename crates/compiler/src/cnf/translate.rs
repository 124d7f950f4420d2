//! From a problem to a formula, and back.

use stablec_core::{Lists, Lit, Var, VarKind};

use super::{Formula, Role};
use crate::problem::{Completion, Dependencies, Draft, Outputs, Problem, Tally, Weights};
use crate::sat::{Loops, Propagators};
use crate::tuning::cnf::LARGEST_PAIRWISE_GROUP;

impl Formula {
    /// The completion of a problem under weights on its outputs. If the problem has loops, the
    /// formula means something only together with them, and must stay as it is.
    pub(crate) fn of(problem: &Problem, of_outputs: &Weights) -> (Self, Propagators) {
        let Completion { mut clauses, bodies, mut var_count } = Completion::new(problem);
        let program = &problem.program;
        program.clauses().iter().for_each(|clause| clauses.push(clause.iter().copied()));
        for group in program.groups().iter() {
            clauses.push(group.iter().map(|var| var.positive()));
            at_most_one(group, &mut clauses, &mut var_count);
        }
        let mut weights = problem.weights_inside(of_outputs);
        weights.resize(var_count, Tally::ONE);
        // A module may have no model for one value of its port.
        let impossible =
            (0..2 * var_count).map(Lit::from_code).filter(|&lit| weights[lit].is_zero());
        impossible.for_each(|lit| clauses.push([!lit]));
        let role = |var: Var| match var.index() < program.var_count() && !problem.is_hidden(var) {
            true => Role::Counted,
            false if problem.outputs.projected => Role::Hidden,
            false => Role::Defined,
        };
        let roles = (0..var_count).map(Var::from_index).map(role).collect();
        let loops = problem.has_loops().then(|| Box::new(Loops::new(problem, &bodies, var_count)));
        (
            Self { var_count, clauses, roles, weights, factor: problem.weight_outside(of_outputs) },
            Propagators { loops, sums: None },
        )
    }

    /// A problem, and weights on its outputs, whose count is this one's but for the factor.
    pub(crate) fn to_problem(&self) -> (Problem, Weights) {
        let mut draft = Draft::default();
        self.vars().for_each(|_| _ = draft.program.add_var(VarKind::Standard));
        self.clauses.iter().for_each(|clause| draft.add_clause(clause.iter().copied()));
        let program = draft.finish();
        let kept: Vec<Var> = self.vars().filter(|&var| self.roles[var] != Role::Hidden).collect();
        let mut weights = Weights::new(kept.len(), Tally::ONE);
        let wires = kept.iter().zip((0..).map(Var::from_index));
        for (var, output) in wires.clone() {
            weights[output.positive()] = self.weights[var.positive()].clone();
            weights[output.negative()] = self.weights[var.negative()].clone();
        }
        let images = Lists::grouped(
            self.var_count,
            wires.map(|(var, output)| (var.index(), output.positive())),
        );
        let outputs = Outputs {
            kinds: vec![VarKind::Standard; kept.len()],
            is_separable: vec![false; kept.len()],
            projected: true,
            ..Outputs::default()
        };
        let dependencies = Dependencies::new(&program);
        (Problem::new(program, dependencies, images, outputs), weights)
    }
}

/// A large group is taken in pieces, each of which a new variable sums up for the next.
fn at_most_one(group: &[Var], clauses: &mut Lists<Lit>, var_count: &mut usize) {
    let mut pieces = group.chunks(LARGEST_PAIRWISE_GROUP).peekable();
    let mut earlier = None;
    while let Some(piece) = pieces.next() {
        let piece: Vec<Var> = piece.iter().copied().chain(earlier).collect();
        for (at, var) in piece.iter().enumerate() {
            piece[..at].iter().for_each(|other| clauses.push([other.negative(), var.negative()]));
        }
        if pieces.peek().is_some() {
            let any = *earlier.insert(Var::from_index(*var_count));
            *var_count += 1;
            piece.iter().for_each(|var| clauses.push([var.negative(), any.positive()]));
            clauses.push(piece.iter().map(|var| var.positive()).chain([any.negative()]));
        }
    }
}
