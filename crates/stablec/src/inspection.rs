//! Measuring and verifying a circuit.

use rustc_hash::FxHashSet;
use stablec_core::{Language, Model, Var};
use stablec_inspect::{Agreement, Claim, Stats, against, match_variables, screen};

use crate::atoms::name_or_number;
use crate::error::invalid;
use crate::probabilities::{no_head, rests};
use crate::{Circuit, Error, Problem, Question};

/// How many true atoms of a counterexample are listed.
const MAX_LISTED: usize = 100;

impl Circuit {
    /// Its size and shape, with what its compilation cost if that is known.
    pub fn stats(&self) -> Stats {
        let mut stats = stablec_inspect::stats(self.nodes());
        (stats.bytes, stats.search) = (self.file_bytes(), self.metadata.search.clone());
        stats
    }

    /// Tests that its models are the stable models of `problem`, by their definition. A difference
    /// is an [`Error::Invalid`] that gives a counterexample.
    pub fn check_against(&self, problem: &Problem, seed: u64) -> Result<Agreement, Error> {
        self.require_joint("a check against the model")?;
        self.require_plain("a check against the model")?;
        let (model, metadata) = (problem.model(), self.metadata());
        let variables = self.variables_in(model)?;
        let mut claim = Claim::new(&model.program, &variables);
        claim.fixed = [&metadata.fixed_evidence[..], &metadata.cube].concat();
        claim.projected = metadata.projected;
        against(self.evaluator.circuit().clone(), &claim, seed).or_else(|mismatch| {
            let Some(values) = mismatch.assignment() else { return invalid(mismatch.to_string()) };
            let held = (0..values.len()).filter(|&at| values[at]).map(Var::from_index);
            let mut atoms = held.map(|var| name_or_number(self.annotations(), var));
            let listed = atoms.by_ref().take(MAX_LISTED).collect::<Vec<_>>().join(", ");
            let more = if atoms.next().is_some() { ", ..." } else { "" };
            invalid(format!("{mismatch}: {{{listed}{more}}}"))
        })
    }

    /// The question that grounds the same part of a ProbLog program as the circuit holds, if
    /// `problem` is another part.
    pub fn question_for(&self, problem: &Problem) -> Option<Question> {
        let (own, model) = (self.annotations(), &problem.model().annotations);
        let [held, grounded] = [own, model].map(|annotations| {
            annotations.vars.iter().filter_map(|info| info.name.as_ref()).collect::<FxHashSet<_>>()
        });
        let choices = model.vars.iter().filter(|info| info.weight.is_some());
        let is_same = held.is_subset(&grounded)
            && choices.filter_map(|info| info.name.as_ref()).all(|name| held.contains(name));
        (own.language == Language::ProbLog && !is_same).then(|| {
            let rests = rests(own, self.nodes().groups());
            let is_rest = |var: Var| rests.get(&var) == Some(&Some(var));
            let atoms =
                own.vars.iter().enumerate().filter(|&(at, _)| !is_rest(Var::from_index(at)));
            let atoms = atoms.filter_map(|(_, info)| info.head.clone().or(info.name.clone()));
            Question { queries: atoms.collect(), no_evidence: true, ..Question::default() }
        })
    }

    /// For each of its variables, the model's.
    fn variables_in(&self, model: &Model) -> Result<Vec<Var>, Error> {
        let mut own = self.annotations().clone();
        if own.language == Language::Cnf {
            // After projection, a variable that the CNF does not name has its number for a name.
            own.vars
                .iter_mut()
                .for_each(|info| _ = info.name.take_if(|name| name.parse::<u32>().is_ok()));
        }
        let mut variables =
            match_variables(&own, model, self.metadata.program_variables.as_deref()).or_else(
                |cause| invalid(format!("{cause}\nrepeat the options that it was compiled with")),
            )?;
        // An outcome "no head" that was added has no name to be matched by, but its siblings have.
        let rests = rests(&model.annotations, model.program.groups());
        for group in self.nodes().groups().iter() {
            let named = group.iter().find(|var| own.vars[var.index()].name.is_some());
            if let (Some(rest), Some(named)) = (no_head(&own, group), named)
                && let Some(&Some(counterpart)) = rests.get(&variables[named.index()])
            {
                variables[rest.index()] = counterpart;
            }
        }
        Ok(variables)
    }

    /// Refuses what no question can be put to: one part of a split, or a foreign file that is
    /// plainly no d-DNNF, on which an answer could take exponential time.
    pub(crate) fn require_answerable(&mut self) -> Result<(), Error> {
        if !self.trusted {
            let refuse = |flaw| invalid(format!("{}: this is not a d-DNNF: {flaw}", self.name()));
            screen(self.nodes()).or_else(refuse)?;
            self.trusted = true;
        }
        if self.is_credal() {
            return invalid(
                "credal semantics gives only the lower and upper probabilities of queries",
            );
        }
        self.require_whole()
    }
}
