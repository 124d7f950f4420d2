//! One question to a model, answered without keeping a circuit.

use num_traits::{One, Signed};
use stablec_compiler::infer::{Request, infer};
use stablec_core::{Language, Lit};
use stablec_readers::read_network_tables;

use crate::answers::{refusal, share};
use crate::atoms::{Atoms, Index};
use crate::error::invalid;
use crate::input::{Texts, doubt, interpret, read};
use crate::{
    Answer, Bounds, Error, Input, Number, Opened, Options, Problem, Purpose, Question, Real,
};

/// Reads a model or a circuit, and gives the probabilities of its queries. `warn` is told what the
/// user should know about the input, before the work begins.
///
/// For a model this is often far faster than [`open`](crate::open) and [`Circuit::query`](crate::Circuit::query),
/// and takes less memory, as no circuit has to serve other weights later.
///
/// ```
/// use stablec::{Input, Options, Question};
///
/// let model = Input::text("coins.pl", "0.5::a. 0.5::b. c :- a. c :- b. query(c).");
/// let answer = stablec::query(&[model], &Question::default(), &Options::default(), |_| {})?;
/// assert_eq!(answer.probabilities[0].1.to_f64(), 0.75);
/// # Ok::<(), stablec::Error>(())
/// ```
pub fn query(
    inputs: &[Input],
    question: &Question,
    options: &Options,
    warn: impl FnMut(&str),
) -> Result<Answer<Real>, Error> {
    ask(inputs, question, options, warn)?.into_answer()
}

/// The result of [`ask`].
#[derive(Clone, Debug, PartialEq)]
pub enum Reply<N> {
    /// One probability for each query.
    Probabilities(Answer<N>),
    /// Under credal semantics, a lower and an upper one.
    Bounds(Bounds<N>),
}

impl<N> Reply<N> {
    /// The probabilities, or an error if there are only bounds.
    pub fn into_answer(self) -> Result<Answer<N>, Error> {
        match self {
            Self::Probabilities(answer) => Ok(answer),
            Self::Bounds(_) => invalid(
                "under credal semantics a query has only bounds; ask a circuit for `bounds`",
            ),
        }
    }
}

/// Like [`query`], in either arithmetic and under any semantics.
pub fn ask<N: Number>(
    inputs: &[Input],
    question: &Question,
    options: &Options,
    mut warn: impl FnMut(&str),
) -> Result<Reply<N>, Error> {
    let mut options = Options { purpose: Purpose::Query, separate: true, ..options.clone() };
    // Keeping every atom would only make the grounder find those that nothing asks about.
    options.keep.retain(|pattern| pattern != "all" || question.all || options.project);
    let options = &options;
    let texts = read(inputs, options)?;
    // The ways without a circuit give rounded numbers only.
    let shortcut = N::FROM_ROUNDED.filter(|_| options.is_plain());
    if let Some(adopt) = shortcut.filter(|_| texts.format.is_network() && options.engine.is_none())
    {
        let answer = query_network(&texts, question, options, warn)?;
        return Ok(Reply::Probabilities(adopt(answer)));
    }
    let opened = interpret(texts, question, options)?;
    opened.warnings().iter().for_each(|warning| warn(warning));
    if let (Some(adopt), Opened::Model(problem)) = (shortcut, &opened) {
        return Ok(Reply::Probabilities(adopt(problem.query(options)?)));
    }
    let mut circuit = opened.compile(options)?;
    options.within_limits(|| match circuit.is_credal() {
        true => circuit.bounds(&Question::default()).map(Reply::Bounds),
        false => circuit.query(&Question::default()).map(Reply::Probabilities),
    })
}

/// On the network's own tables, or if those are too wide to multiply out, on its rules.
fn query_network(
    texts: &Texts,
    question: &Question,
    options: &Options,
    mut warn: impl FnMut(&str),
) -> Result<Answer<Real>, Error> {
    let (parsed, tables, as_rules) = read_network_tables(texts.format, &texts.sources)?;
    let states = Problem::from_parsed(parsed, question, options)?;
    texts.sources.iter().filter_map(doubt).for_each(|warning| warn(&warning));
    states.warnings().iter().for_each(|warning| warn(warning));
    match crate::potentials::query(&states, tables, options)? {
        Some(answer) => Ok(answer),
        None => Problem::new(as_rules(), question, options)?.query(options),
    }
}

impl Problem {
    /// The probability of each query given the evidence, as [`query`] finds it.
    pub fn query(&self, options: &Options) -> Result<Answer<Real>, Error> {
        let Some(mut request) = self.request().filter(|_| options.is_plain()) else {
            let mut circuit = self.compile(options)?;
            return options.within_limits(|| circuit.query(&Question::default()));
        };
        let (texts, asked) = self.asked()?;
        request.asked = asked;
        let solve = |request: &Request| {
            infer(&self.model.program, request, &options.for_compiler())
                .map_err(|stop| self.refusal(stop))
        };
        let solution = solve(&request)?;
        self.answer(texts, solution.probabilities, solution.total, || {
            Ok(solve(&Request { weights: request.weights, ..Request::default() })?.total)
        })
    }

    pub(crate) fn asked(&self) -> Result<(Vec<String>, Vec<Lit>), Error> {
        let atoms = Atoms {
            annotations: &self.model.annotations,
            index: &Index::default(),
            compiled: false,
        };
        Ok(Question { all: self.ask_all, ..Question::default() }.asked(atoms)?.into_iter().unzip())
    }

    /// `total` is the weight of the models that agree with the evidence, and `whole` gives that of all.
    pub(crate) fn answer(
        &self,
        texts: Vec<String>,
        probabilities: Vec<Real>,
        total: Real,
        whole: impl FnOnce() -> Result<Real, Error>,
    ) -> Result<Answer<Real>, Error> {
        let evidence = &self.model.annotations.evidence;
        let evidence_probability = match total {
            Real::ZERO => return Err(refusal(stablec_evaluator::Error::Impossible, evidence)),
            _ if evidence.is_empty() => Real::ONE,
            _ if self.sums_to_one => total,
            _ => share(total, whole()?)?,
        };
        Ok(Answer {
            probabilities: texts.into_iter().zip(probabilities).collect(),
            evidence_probability,
            inconsistent: None,
        })
    }

    /// The weights and the evidence. `None` if only a circuit can answer: under a projection, for a
    /// job, for whichever atoms a circuit keeps, for two levels, and under weights that could cancel.
    fn request(&self) -> Option<Request> {
        let (program, annotations) = (&self.model.program, &self.model.annotations);
        let asks_kept = self.ask_all
            && !annotations.language.is_network()
            && annotations.language != Language::Cnf;
        let weight = |var: &stablec_core::Var| annotations.vars[var.index()].weight.as_ref();
        let mut outcomes = program.groups().items().iter().filter_map(weight);
        if self.task.project
            || self.share.is_some()
            || asks_kept
            || !annotations.conditions.is_empty()
            || self.is_for_decision
            || crate::levels::shares_weight(self.semantics)
            || outcomes.any(|own| !own.negative.is_one())
        {
            return None;
        }
        let mut request = Request { assume: annotations.evidence.clone(), ..Request::default() };
        for (var, own) in program.vars().filter_map(|var| Some((var, weight(&var)?))) {
            let both = [&own.negative, &own.positive];
            both.iter().all(|weight| !weight.is_negative()).then_some(())?;
            request.weights.push((var, both.map(Real::from)));
        }
        Some(request)
    }
}
