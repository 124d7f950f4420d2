//! The way from sources to a model.

use stablec_core::{Model, Var};
use stablec_text::{InputError, Source};

use crate::attempts::Attempts;
use crate::database::Database;
use crate::engine::Engine;
use crate::questions::{Pattern, Questions, Request};
use crate::{Error, NeuralInput, Options, Tunable, model, subquery};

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
    /// What is to be [learnt](Options::learnt).
    pub tunables: Vec<Tunable>,
    /// The choices whose probabilities come from [networks](Options::neural).
    pub networks: Vec<NeuralInput>,
}

/// Grounds the sources as one program.
///
/// A file that a source consults is looked for in the directory of that source's name.
pub fn ground(sources: &[Source], options: &Options) -> Result<Grounding, Error> {
    let (mut database, mut request) = prepare(sources, options)?;
    // Rewriting hides atoms.
    let mut attempts = Attempts::new(!options.keep_all, true);
    let mut warnings = Vec::new();
    loop {
        if database.changes > 0 {
            (database, _) = prepare(sources, options)?;
        }
        let mut engine =
            Engine::new(&mut database, options, &attempts.shortcuts, subquery::at_depth(0));
        engine.probabilities.open = (options.learnt || options.neural).then(Vec::new);
        let mut questions = Questions::new();
        let grounded = questions.ground(&mut engine, options, &request);
        if let (Err(Error::Input(error)), Some(position)) = (&grounded, questions.calling)
            && !engine.sources.has_rewritten
            && is_open(engine.database, &request.patterns[position])
        {
            let (pattern, cause) =
                (&options.keep[position], error.cause().lines().next().unwrap_or(""));
            warnings.push(format!(
                "only the instances of {pattern} that the queries and the evidence need are kept, \
                 as it cannot be called: {cause}"
            ));
            request.patterns[position].is_called = false;
            attempts.shortcuts.as_written = None;
            continue;
        }
        let build = |engine: &mut Engine| model::build(engine, &questions, options);
        let Some(result) = attempts.conclude(&mut engine, grounded, build) else { continue };
        let (model, kept) = result?;
        let networks = engine.neural_inputs()?;
        let tunables = if options.learnt { engine.tunables(sources.len())? } else { Vec::new() };
        if options.learnt
            && [1, 2].iter().any(|&arity| engine.database.defined("evidence", arity).is_some())
        {
            warnings.push("the model's own evidence plays no part in learning".into());
        }
        warnings.splice(..0, engine.database.warnings.drain(..));
        warnings.append(&mut questions.warnings);
        warnings.extend(engine.probabilities.warning);
        if !engine.printed.is_empty() {
            warnings.push(format!("the program printed:\n{}", engine.printed.trim_end()));
        }
        return Ok(Grounding { model, kept, warnings, tunables, networks });
    }
}

/// Reads the program and the atoms of the options. Reading them again gives the same terms.
pub(crate) fn prepare<'a>(
    sources: &'a [Source],
    options: &Options,
) -> Result<(Database<'a>, Request), InputError> {
    let mut database = Database::load(sources)?;
    let request = read_request(&mut database, options)?;
    Ok((database, request))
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
