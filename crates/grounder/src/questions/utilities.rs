//! Grounds what a decision problem rewards.

use num_rational::BigRational;

use super::{Questions, signed};
use crate::arithmetic::exactly;
use crate::engine::Engine;
use crate::syntax::brief;
use crate::terms::Term;
use crate::{Error, Options};

impl Engine<'_, '_> {
    /// For each head of a statement, its annotation if that is `?`.
    fn decision_marks(&self, statement: u32) -> impl Iterator<Item = Option<Term>> {
        let clauses = self.database.statements[statement as usize].clauses.clone();
        let is_mark = |&annotation: &Term| {
            annotation != Term::NONE
                && matches!(self.database.terms.parts(annotation), Some(("?", [])))
        };
        clauses.map(move |clause| {
            Some(self.database.clauses[clause as usize].probability).filter(is_mark)
        })
    }

    pub(crate) fn is_decision(&self, statement: u32) -> bool {
        self.decision_marks(statement).all(|mark| mark.is_some())
    }

    fn utility(&mut self, value: Term) -> Result<BigRational, String> {
        let written = brief(&self.database.terms, value);
        let refusal = |cause: &str| format!("the utility {written} is not a number: {cause}");
        if !value.is_ground() {
            return Err(refusal("it has a variable"));
        }
        exactly(&self.database.terms, value).map(Ok).unwrap_or_else(|| {
            let number = self.evaluate_ground(value).map_err(|cause| refusal(&cause))?;
            number.to_rational().ok_or_else(|| refusal("it is not finite"))
        })
    }
}

impl Questions {
    pub(super) fn add_utilities(
        &mut self,
        engine: &mut Engine,
        options: &Options,
    ) -> Result<(), Error> {
        self.decides = options.decide;
        for statement in 0..engine.database.statements.len() as u32 {
            let Some(mark) = engine.decision_marks(statement).flatten().next() else { continue };
            let cause = match (options.decide, engine.is_decision(statement)) {
                (true, true) => continue,
                (true, false) => "a disjunction has decisions or probabilities, but not both",
                (false, _) => "a decision (?::) has no probability; use `decide`",
            };
            let origin = engine.database.statements[statement as usize].origin;
            return Err(engine.refuse_at(Some((origin, mark)), cause));
        }
        let Some(id) = engine.database.defined("utility", 2).filter(|_| options.decide) else {
            return Ok(());
        };
        let goal = engine.database.most_general_goal(id);
        for answer in engine.solve(goal, None)? {
            let fact = engine.graph[answer].term;
            let [atom, value] = [0, 1].map(|at| engine.database.terms.args(fact)[at]);
            let utility = match engine.graph[answer].is_certain {
                true => engine.utility(value),
                false => Err(format!(
                    "{} holds only in some worlds; give the utility to an atom that has this condition",
                    brief(&engine.database.terms, fact)
                )),
            };
            let utility = utility.map_err(|cause| {
                let database = &engine.database;
                let is_source = |&&clause: &&u32| {
                    database.terms.subsumes(database.clauses[clause as usize].head, fact)
                };
                let source = database.predicate(id).clauses.iter().find(is_source);
                let origin = source.and_then(|&clause| database.statement_of(clause).origin);
                engine.refuse_at(Some((origin, value)), cause)
            })?;
            let (goal, sign) = signed(engine, atom, true);
            for node in self.observe(engine, goal, None)? {
                self.utilities
                    .push((if sign { node.holds() } else { !node.holds() }, utility.clone()));
            }
        }
        Ok(())
    }
}
