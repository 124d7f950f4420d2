//! Tells the network from the computations that read it.

use stablec_core::{Lit, Var};

use crate::maps::VarMap;
use crate::problem::{Draft, Problem};

/// The cycles of rules, with all that they rest on. In a program without loops, the terms of the
/// computations take their place.
pub(super) struct Network(Vec<Option<Place>>);

#[derive(Clone, Copy)]
struct Place {
    source: Var,
    is_input: bool,
}

impl Network {
    /// `None` if it is empty.
    pub(super) fn of(problem: &Problem) -> Option<Self> {
        let (vars, has_loops) = (problem.program.vars(), problem.has_loops());
        let mut ends = Vec::from_iter(vars.clone().filter(|&var| is_cyclic(problem, var)));
        if !has_loops {
            ends.extend(terms(problem));
        }
        ends.first()?;
        let contains = problem.needed_by(ends.into_iter());
        let is_input = |var: Var| match has_loops {
            true => is_cyclic(problem, var),
            false => problem.is_founded(var),
        };
        let place = |var| Place { source: problem.unit(var), is_input: is_input(var) };
        Some(Self(vars.map(|var| contains[var].then(|| place(var))).collect()))
    }

    /// For a variable of the network, the one that stands for all values of its node or choice.
    pub(super) fn source(&self, var: Var) -> Option<Var> {
        Some(self.place(var)?.source)
    }

    /// Whether it is an atom that the computations read as it is, and not by its rules.
    pub(super) fn is_input(&self, var: Var) -> bool {
        self.place(var).is_some_and(|place| place.is_input)
    }

    /// `var` is newer than all variables of the network.
    pub(super) fn add(&mut self, var: Var, source: Var, is_input: bool) {
        self.0.resize(var.index(), None);
        self.0.push(Some(Place { source, is_input }));
    }

    /// The inputs that some rule outside the network reads.
    pub(super) fn inputs_read(&self, problem: &Problem) -> Vec<Var> {
        let outside = problem.program.rules().filter(|rule| self.source(rule.head).is_none());
        let read = outside.flat_map(|rule| rule.body).map(|lit| lit.var());
        let mut inputs = Vec::from_iter(read.filter(|&var| self.is_input(var)));
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }

    /// Adds the problem to a draft, with each variable replaced by its stand-in in the rules outside the network.
    pub(super) fn read_through(
        &self,
        problem: &Problem,
        stand_ins: &VarMap<Var>,
        mut draft: Draft,
    ) -> Problem {
        for rule in problem.program.rules() {
            let read = |&lit: &Lit| match self.source(rule.head) {
                Some(_) => lit,
                None => stand_ins[lit.var()].lit(lit.is_positive()),
            };
            draft.add_rule(rule.head, rule.body.iter().map(read));
        }
        problem
            .program
            .clauses()
            .iter()
            .for_each(|clause| draft.add_clause(clause.iter().copied()));
        problem.with_program(draft.finish())
    }

    fn place(&self, var: Var) -> Option<Place> {
        *self.0.get(var.index())?
    }
}

/// Whether the atom is on a cycle of rules, with or without negation.
fn is_cyclic(problem: &Problem, var: Var) -> bool {
    let stratum = &problem.dependencies.stratum;
    problem.bodies(var).flatten().any(|lit| stratum[lit.var()] == stratum[var])
}

/// The atoms that several atoms read, and some rule beside an atom that is read less often. A step of a
/// counter reads its term in this way: each new count does, beside one count so far.
fn terms(problem: &Problem) -> impl Iterator<Item = Var> {
    #[derive(Clone, Copy, Default)]
    struct Uses {
        count: u32,
        last_reader: Option<Var>,
        is_shared: bool,
        is_more_used: bool,
    }
    let program = &problem.program;
    let mut uses = VarMap::new(program.var_count(), Uses::default());
    for rule in program.rules() {
        for lit in rule.body {
            let own = &mut uses[lit.var()];
            own.count += 1;
            own.is_shared |=
                own.last_reader.replace(rule.head).is_some_and(|last| last != rule.head);
        }
    }
    for rule in program.rules() {
        let atoms = rule.body.iter().map(|lit| lit.var()).filter(|&var| problem.is_founded(var));
        let least = atoms.clone().map(|atom| uses[atom].count).min();
        atoms.for_each(|atom| uses[atom].is_more_used |= Some(uses[atom].count) > least);
    }
    program.vars().filter(move |&var| uses[var].is_shared && uses[var].is_more_used)
}
