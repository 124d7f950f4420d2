//! An answer within a time limit: exact if the compiler finds it, and else bounds and an estimate.

mod result;
mod run;
mod text;
mod turns;

use std::hash::{Hash, Hasher};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use rustc_hash::{FxHashSet, FxHasher};
use stablec_core::{Language, Lit, Var, VarKind};
use stablec_readers::read_network_tables;

pub use self::result::{Estimate, QueryEstimate};
use crate::error::invalid;
use crate::input::{Texts, doubt, interpret, read};
use crate::{Error, Input, InputFormat, Opened, Options, Problem, Purpose, Question, Semantics};

/// A network's own tables are tried first, for this share of the time and for this long at most.
const SHARE_OF_TABLES: u32 = 4;
const LONGEST_FOR_TABLES: Duration = Duration::from_secs(2);

/// When [`estimate`] stops, apart from the deadline.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Estimating {
    /// Stop once each estimate is within this of both ends of its interval.
    pub error: Option<f64>,
}

impl Estimating {
    /// The time that is taken if the options have no deadline.
    pub const TIMEOUT: Duration = Duration::from_secs(10);
}

fn deadline(options: &Options) -> Instant {
    options.deadline.unwrap_or_else(|| Instant::now() + Estimating::TIMEOUT)
}

/// Reads a ProbLog program or a Bayesian network, and gives what is known of its queries by the
/// deadline. `warn` is told what the user should know about the input. `watch` sees what is known so
/// far, many times a second, and `Break` makes that the result.
///
/// Once the program is ground, neither time nor memory running out is an error. The threads that
/// compile and bound are not waited for: they end by themselves, within moments of the return.
///
/// ```
/// use std::ops::ControlFlow;
/// use stablec::{Estimating, Input, Options, Question};
///
/// let model = [Input::text("coins.pl", "0.5::a. 0.5::b. c :- a. c :- b. query(c).")];
/// let (question, estimating, options) = (Question::default(), Estimating::default(), Options::default());
/// let found = stablec::estimate(&model, &question, &estimating, &options, |_| {}, |_| ControlFlow::Continue(()))?;
/// assert!(found.exact && found.queries[0].lower <= 0.75 && 0.75 <= found.queries[0].upper);
/// # Ok::<(), stablec::Error>(())
/// ```
pub fn estimate(
    inputs: &[Input],
    question: &Question,
    estimating: &Estimating,
    options: &Options,
    mut warn: impl FnMut(&str),
    watch: impl FnMut(&Estimate) -> ControlFlow<()>,
) -> Result<Estimate, Error> {
    require_semantics(options.semantics)?;
    let deadline = Some(deadline(options));
    let mut options =
        Options { purpose: Purpose::Query, separate: true, deadline, ..options.clone() };
    options.keep.retain(|pattern| pattern != "all" || question.all);
    let texts = read(inputs, &options)?;
    let problem = match texts.format {
        InputFormat::Circuit => return refuse("a circuit; `query` answers that exactly"),
        format if format.is_network() => match open_network(&texts, question, &options, &mut warn)?
        {
            ControlFlow::Break(exact) => return Ok(exact),
            ControlFlow::Continue(problem) => problem,
        },
        _ => match interpret(texts, question, &options)? {
            Opened::Model(problem) => problem,
            _ => return refuse("a program whose grounding does not end; `sample` can run it"),
        },
    };
    problem.warnings().iter().for_each(|warning| warn(warning));
    problem.estimate(estimating, &options, watch)
}

/// The exact answer if the tables give it quickly, and else the network as rules.
fn open_network(
    texts: &Texts,
    question: &Question,
    options: &Options,
    warn: &mut impl FnMut(&str),
) -> Result<ControlFlow<Estimate, Problem>, Error> {
    let (parsed, tables, as_rules) = read_network_tables(texts.format, &texts.sources)?;
    let states = Problem::from_parsed(parsed, question, options)?;
    require_language(states.model.annotations.language)?;
    texts.sources.iter().filter_map(doubt).for_each(|warning| warn(&warning));
    states.warnings().iter().for_each(|warning| warn(warning));
    let time = deadline(options).saturating_duration_since(Instant::now()) / SHARE_OF_TABLES;
    let brief = Options {
        deadline: Some(Instant::now() + time.min(LONGEST_FOR_TABLES)),
        ..options.clone()
    };
    match run::exactly(&brief, |options| crate::potentials::query(&states, tables, options)) {
        Ok(Some(exact)) => Ok(ControlFlow::Break(exact)),
        Ok(None) | Err(Error::Timeout(_) | Error::OutOfMemory(_)) => {
            Problem::new(as_rules(), question, options).map(ControlFlow::Continue)
        }
        Err(other) => Err(other),
    }
}

impl Problem {
    /// What is known of the queries by the deadline, as [`estimate`] finds it.
    pub fn estimate(
        &self,
        estimating: &Estimating,
        options: &Options,
        mut watch: impl FnMut(&Estimate) -> ControlFlow<()>,
    ) -> Result<Estimate, Error> {
        self.require_estimable()?;
        if estimating.error.is_some_and(|error| error.is_nan() || error <= 0.0) {
            return invalid("the error must be a number above 0");
        }
        let (atoms, asked) = self.asked()?;
        // As for `query`, "all" is the atoms that a circuit would keep.
        let own = self
            .task
            .assume
            .iter()
            .chain(self.model.annotations.queries.iter().map(|(_, lit)| lit));
        let kept: FxHashSet<Var> =
            own.map(|lit| lit.var()).chain(self.task.keep.iter().copied()).collect();
        let is_kept =
            |var| kept.contains(&var) || self.model.program.kind(var) == VarKind::Standard;
        let asked = atoms.into_iter().zip(asked).filter(|(_, lit)| is_kept(lit.var())).unzip();
        run::run(self, asked, estimating, options, &mut watch)
    }

    /// Each world of independent choices must have one model, which the evidence may then rule out.
    pub(crate) fn require_estimable(&self) -> Result<(), Error> {
        let (program, annotations) = (&self.model.program, &self.model.annotations);
        require_semantics(self.semantics)?;
        require_language(annotations.language)?;
        let is_weighed_rightly =
            |var: Var| match (program.kind(var), &annotations.vars[var.index()].weight) {
                (VarKind::Standard, Some(weight)) => [&weight.positive, &weight.negative]
                    .into_iter()
                    .all(crate::number::is_probability),
                (kind, weight) => kind == VarKind::Founded && weight.is_none(),
            };
        let is_asp = annotations.language == Language::Asp;
        if self.share.is_some() {
            refuse("a job of a split model")
        } else if self.is_for_decision {
            refuse("a program with decisions; `decide` solves that")
        } else if !annotations.conditions.is_empty() {
            refuse("a query with a condition of its own; state it as evidence")
        } else if is_asp
            && (self.task.project
                || !program.clauses().is_empty()
                || stablec_compiler::negative_cycle(program).is_some())
        {
            refuse("an answer set program whose worlds may have several stable models, or none")
        } else if !program.vars().all(is_weighed_rightly) {
            refuse(if is_asp {
                "an answer set program whose choices have no probabilities"
            } else {
                "weights that are no probabilities"
            })
        } else {
            Ok(())
        }
    }
}

fn refuse<T>(what: &str) -> Result<T, Error> {
    invalid(format!(
        "`estimate` takes a program under ProbLog's semantics or a Bayesian network, not {what}"
    ))
}

fn require_semantics(semantics: Semantics) -> Result<(), Error> {
    match Semantics::NAMES.iter().find(|&&(_, named)| named == semantics) {
        Some((name, _)) if semantics != Semantics::ProbLog => {
            refuse(&format!("the {name} semantics"))
        }
        _ => Ok(()),
    }
}

fn require_language(language: Language) -> Result<(), Error> {
    match language {
        Language::Cnf => refuse("a CNF"),
        Language::MarkovNetwork => refuse("a Markov network"),
        _ => Ok(()),
    }
}

/// A number by which estimates of different questions are told apart. It is never 0.
fn identity(problem: &Problem, asked: &[Lit]) -> u64 {
    let (program, annotations, mut hasher) =
        (&problem.model.program, &problem.model.annotations, FxHasher::default());
    program.rules().for_each(|rule| (rule.head, rule.body).hash(&mut hasher));
    program.groups().iter().for_each(|group| group.hash(&mut hasher));
    program.clauses().iter().for_each(|clause| clause.hash(&mut hasher));
    for weight in annotations.vars.iter().filter_map(|info| info.weight.as_ref()) {
        (weight.positive.numer(), weight.positive.denom()).hash(&mut hasher);
    }
    (asked, &annotations.evidence).hash(&mut hasher);
    hasher.finish().max(1)
}
