//! Answers `subquery`: grounds its goal apart, and has the caller's evaluator weigh the result.

use crate::attempts::Attempts;
use crate::database::Database;
use crate::engine::{Engine, Subqueries, Subquery};
use crate::questions::Questions;
use crate::terms::{Symbol, Term};
use crate::{Error, Options, model};

/// How an engine within `depth` subqueries answers further ones.
pub(crate) fn at_depth(depth: usize) -> Subqueries {
    Subqueries::new(answer, depth)
}

fn answer(
    database: &mut Database,
    options: &Options,
    subquery: &Subquery,
) -> Result<Vec<(Term, f64)>, Error> {
    let (origin, focus) = subquery.place;
    let Some(evaluator) = &options.evaluator else {
        return Err(database
            .error(origin, focus, "subquery needs an evaluator in the options")
            .into());
    };
    // A second attempt would repeat any change to the program.
    let may_retry = !database.may_change();
    let mut attempts = Attempts::new(may_retry, may_retry);
    let (model, atoms) = loop {
        let mut engine =
            Engine::new(database, options, &attempts.shortcuts, at_depth(subquery.depth));
        let mut questions = Questions::new();
        let grounded = questions.ground_subquery(&mut engine, options, subquery);
        let build = |engine: &mut Engine| model::build(engine, &questions, options);
        if let Some(result) = attempts.conclude(&mut engine, grounded, build) {
            let atoms: Vec<Term> = questions.queries.keys().map(|&(atom, ..)| atom).collect();
            break (result?.0, atoms);
        }
    };
    let Some(probabilities) = evaluator(model)? else {
        return Err(database
            .error(origin, focus, "the evidence of this subquery is impossible")
            .into());
    };
    // The answers of a negated goal are its atoms, which get the negations back.
    let terms = &mut database.terms;
    let wrappers = std::iter::successors(Some(subquery.goal), |&goal| terms.negated(goal));
    let mut names: Vec<Symbol> = wrappers.filter_map(|goal| Some(terms.functor(goal)?.0)).collect();
    names.pop();
    let signed = |atom| names.iter().rev().fold(atom, |goal, &name| terms.make(name, &[goal]));
    Ok(atoms.into_iter().map(signed).zip(probabilities).collect())
}
