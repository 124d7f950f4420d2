//! Learning a ProbLog program's probabilities from examples.
//!
//! The program is grounded once for all that is observed. `parts` breaks it up where the examples
//! allow, `plan` compiles the parts, `likelihood` runs the examples through them, and `climb` is
//! expectation maximisation.

mod climb;
mod examples;
mod likelihood;
mod parameters;
mod parts;
mod plan;

pub use examples::Examples;
use stablec_core::Lit;
use stablec_text::{InputError, Source};

use self::likelihood::Likelihood;
use self::parameters::Parameters;
use self::parts::Shape;
use crate::error::invalid;
use crate::{Error, Input, InputFormat, Options, Semantics};

/// Further warnings of one kind are only counted.
const MAX_WARNINGS: usize = 10;

/// How [`learn`] searches for the best probabilities.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learning {
    /// How many further runs start from random probabilities. By default there are up to 15:
    /// all if they are quick, and else until two have ended equally well or some seconds' work is done.
    pub restarts: Option<usize>,
    /// A run ends when an iteration gains less log-likelihood than this for each example.
    pub tolerance: f64,
    /// A run ends after this many iterations at the latest.
    pub max_iterations: usize,
    /// How often each outcome counts as seen before any example. Above 0, no probability becomes 0 or 1.
    pub prior: f64,
}

impl Default for Learning {
    fn default() -> Self {
        Self { restarts: None, tolerance: 1e-10, max_iterations: 10_000, prior: 0.0 }
    }
}

/// The result of [`learn`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learnt {
    /// Each head as it is written, with its probability, in the order of the program. Where heads
    /// read the same, they have their bodies with them.
    pub parameters: Vec<(String, f64)>,
    /// The natural logarithm of the probability of the examples that were not skipped.
    pub log_likelihood: f64,
    /// That logarithm at the start of the best run, and after each of its iterations. It never falls
    /// by more than rounding, unless there is a prior.
    pub history: Vec<f64>,
    /// The positions of the examples that no probabilities can explain.
    pub skipped_examples: Vec<usize>,
    /// What the user should know about the inputs and the result.
    pub warnings: Vec<String>,
    program: Result<String, String>,
}

impl Learnt {
    /// How many iterations the best run took.
    pub fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    /// The text of the model, with the learnt numbers in place of `t(...)`.
    pub fn program(&self) -> Result<&str, Error> {
        self.program.as_deref().or_else(invalid)
    }
}

/// Finds the probabilities `t(...)` of a ProbLog program under which the examples are most likely.
///
/// ```
/// use stablec::{Examples, Input, Learning, Options};
///
/// let mut examples = Examples::default();
/// for is_wet in [true, false, false, false] {
///     examples.push([("wet", is_wet)])?;
/// }
/// let model = [Input::text("garden.pl", "t(_)::rain. wet :- rain.")];
/// let learnt = stablec::learn(&model, &examples, &Learning::default(), &Options::default())?;
/// assert_eq!(learnt.program()?, "0.25::rain. wet :- rain.");
/// # Ok::<(), stablec::Error>(())
/// ```
pub fn learn(
    model: &[Input],
    examples: &Examples,
    learning: &Learning,
    options: &Options,
) -> Result<Learnt, Error> {
    for (name, value) in [("tolerance", learning.tolerance), ("prior", learning.prior)] {
        if !(0.0..1e100).contains(&value) {
            return invalid(format!(
                "the {name} must be a number that is 0 or more, not {value:e}"
            ));
        }
    }
    if options.semantics != Semantics::ProbLog {
        return invalid("probabilities can be learnt only under ProbLog's semantics");
    }
    let sources = model.iter().map(program_text).collect::<Result<Vec<_>, _>>()?;
    let mut settings = options.for_grounder();
    (settings.learnt, settings.ignore_queries, settings.ignore_evidence) = (true, true, true);
    (settings.keep, settings.keep_all, settings.neural) = (Vec::new(), false, false);
    settings.queries = examples.atoms();
    let grounding = stablec_grounder::ground(&sources, &settings);
    let grounding = grounding.map_err(|error| examples.locate(Error::of_grounder(error)))?;
    if grounding.tunables.is_empty() {
        let name = sources.first().map_or("the model", Source::name);
        return Err(InputError::in_file(
            name,
            "there is no probability to learn; write one as t(_)::atom",
        )
        .into());
    }
    let mut warnings: Vec<String> = sources.iter().filter_map(crate::input::doubt).collect();
    warnings.extend(examples.warnings.iter().cloned().chain(grounding.warnings));

    let parameters = Parameters::new(grounding.tunables);
    let literals: Vec<Lit> =
        grounding.model.annotations.queries.iter().map(|&(_, lit)| lit).collect();
    let exclusive = stablec_compiler::exclusive_sets(&grounding.model.program);
    let (rows, mut skipped) = examples.over(&literals, &exclusive);
    if rows.is_empty() && skipped.is_empty() {
        return invalid("there is no example that observes anything");
    }
    let (shape, constants) = Shape::of(grounding.model, &parameters);
    let mut likelihood =
        Likelihood::new(plan::compile(&shape, rows, &constants, options)?, options.threads);
    skipped.extend(likelihood.drop_impossible(&parameters));
    skipped.sort_unstable();
    let unexplained = |&example: &usize| {
        format!("{} is impossible under any probabilities", examples.name(example))
    };
    if skipped.len() == examples.observing() {
        return Err(Error::Impossible(format!(
            "no example can be explained: {}",
            unexplained(&skipped[0])
        )));
    }
    let lines = skipped.iter().map(|example| unexplained(example) + ", and is skipped");
    warnings.extend(the_first(lines, "examples are skipped"));

    let used = examples.observing() - skipped.len();
    let summit = climb::best_of_runs(&likelihood, &parameters, used, learning, options)?;
    if !summit.has_converged {
        warnings.push(format!(
            "the likelihood was still rising after {} iterations",
            learning.max_iterations
        ));
    }
    let idle = summit.idle.iter().map(|&tunable| {
        format!("no example bears on {}, so it is not learnt", parameters.name(tunable))
    });
    warnings.extend(the_first(idle, "probabilities are not learnt"));
    let probabilities = parameters.rounded(&summit.shares);
    Ok(Learnt {
        parameters: parameters.named(&probabilities),
        log_likelihood: summit.log_likelihood,
        history: summit.history,
        skipped_examples: skipped,
        warnings,
        program: parameters.write_into(&sources, &probabilities),
    })
}

fn program_text(input: &Input) -> Result<Source, InputError> {
    let mut reader = input.reader()?;
    match stablec_readers::detect(&mut reader)? {
        InputFormat::ProbLog | InputFormat::Asp => reader.into_source(),
        _ => Err(InputError::in_file(
            reader.name(),
            "only a ProbLog program has probabilities to learn",
        )),
    }
}

/// The first warnings, and then their number if there are more.
fn the_first(
    warnings: impl ExactSizeIterator<Item = String>,
    what: &str,
) -> impl Iterator<Item = String> {
    let total =
        (warnings.len() > MAX_WARNINGS).then(|| format!("{} {what} in all", warnings.len()));
    warnings.take(MAX_WARNINGS).chain(total)
}
