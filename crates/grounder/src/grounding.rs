//! The way from sources to a model.

use stablec_core::{Model, Var};
use stablec_text::{InputError, Source};

use crate::database::Database;
use crate::engine::Engine;
use crate::questions::{Pattern, Questions, Request};
use crate::{Error, Options, model};

/// A grounded program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grounding {
    /// What the queries, the evidence and the kept atoms depend on.
    pub model: Model,
    /// The atoms that [`Options::keep`] and [`Options::keep_all`] match, in ascending order.
    pub kept: Vec<Var>,
    /// What the user should hear of, including what the program printed.
    pub warnings: Vec<String>,
}

/// Grounds the sources as one program.
///
/// A file that a source consults is looked for in the directory of that source's name.
pub fn ground(sources: &[Source], options: &Options) -> Result<Grounding, Error> {
    let mut database = Database::load(sources)?;
    let mut request = read_request(&mut database, options)?;
    database.rewrite_recursion();
    // The predicates to run as they are written, or `None` for all. Rewriting hides atoms.
    let mut as_written = (!options.keep_all).then(Vec::new);
    let mut warnings = Vec::new();
    // Each further attempt gives up some rewriting or one pattern, so there are few.
    loop {
        let mut engine = Engine::new(&mut database, options, as_written.as_deref());
        let mut questions = Questions::new();
        let grounded = questions.ground(&mut engine, options, &request);
        if let (Ok(()), Some(as_written)) = (&grounded, &mut as_written) {
            let regretted = engine.badly_factored();
            if !regretted.is_empty() {
                as_written.extend(regretted);
                continue;
            }
        }
        match (
            grounded.and_then(|()| model::build(&mut engine, &questions, options)),
            questions.calling,
        ) {
            (Ok((model, kept)), _) => {
                warnings.append(&mut questions.warnings);
                warnings.extend(engine.probabilities.warning.take());
                warnings.splice(..0, engine.database.warnings.iter().cloned());
                if !engine.printed.is_empty() {
                    warnings.push(format!("the program printed:\n{}", engine.printed.trim_end()));
                }
                return Ok(Grounding { model, kept, warnings });
            }
            // An error is reported for the program as it is written.
            (Err(Error::Input(_)), _) if engine.sources.has_rewritten => as_written = None,
            (Err(Error::Input(error)), Some(position))
                if is_open(&mut database, &request.patterns[position]) =>
            {
                let (pattern, cause) =
                    (&options.keep[position], error.cause().lines().next().unwrap_or(""));
                warnings.push(format!(
                    "only the instances of {pattern} that the queries and the evidence need are kept, \
                     as it cannot be called: {cause}"
                ));
                request.patterns[position].is_called = false;
                as_written = None;
            }
            (Err(error), _) => return Err(error),
        }
    }
}

/// Whether a pattern has variables, and is of a predicate that the program defines.
fn is_open(database: &mut Database, pattern: &Pattern) -> bool {
    let (goal, _) = pattern.atom;
    !goal.is_ground() && database.callee(goal).is_some_and(|id| database.predicate(id).is_defined)
}

fn read_request(database: &mut Database, options: &Options) -> Result<Request, InputError> {
    let mut request = Request { queries: Vec::new(), evidence: Vec::new(), patterns: Vec::new() };
    for query in &options.queries {
        request.queries.push(database.read_typed("query", query)?);
    }
    for (atom, value) in &options.evidence {
        request.evidence.push((database.read_typed("evidence", atom)?, *value));
    }
    for pattern in &options.keep {
        request
            .patterns
            .push(Pattern { atom: database.read_typed("pattern", pattern)?, is_called: true });
    }
    Ok(request)
}
