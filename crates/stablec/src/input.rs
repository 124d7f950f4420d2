//! Opening inputs of any format.

use std::ops::ControlFlow;
use std::path::PathBuf;

use stablec_grounder::ground;
use stablec_readers as readers;
use stablec_text::{InputError, Source, TextReader};

use crate::atoms::{Atoms, Index};
use crate::error::invalid;
use crate::levels::{require_one_model_each, shares_weight};
use crate::{
    Circuit, Error, InputFormat, Options, Problem, Purpose, Question, Semantics, Simulator, Stage,
};

/// Where a model or a circuit comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A file.
    Path(PathBuf),
    /// Standard input.
    Stdin,
    /// The content of a file.
    Memory {
        /// What messages call it. Its extension is a hint at the format.
        name: String,
        /// The content, in any encoding that a file may have.
        bytes: Vec<u8>,
    },
}

impl Input {
    /// An input held in memory.
    pub fn text(name: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        Self::Memory { name: name.into(), bytes: text.into() }
    }

    /// The format that its content shows. This uses up standard input.
    pub fn format(&self) -> Result<InputFormat, InputError> {
        readers::detect(&mut self.reader()?)
    }

    /// Starts to decode it.
    pub fn reader(&self) -> Result<TextReader<'_>, InputError> {
        match self {
            Self::Path(path) => TextReader::open(path),
            Self::Stdin => TextReader::new("<stdin>", std::io::stdin()),
            Self::Memory { name, bytes } => TextReader::new(name, &bytes[..]),
        }
    }
}

/// What [`open`] found.
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "there is one for each run")]
pub enum Opened {
    /// A model, or one job of a split model.
    Model(Problem),
    /// A circuit. The circuits of all jobs of a split model are opened as one.
    Circuit(Circuit),
    /// A ProbLog program that can only be sampled; see [`Options::allow_endless`].
    Endless(Simulator),
}

impl Opened {
    /// The circuit, compiled now if need be.
    pub fn compile(self, options: &Options) -> Result<Circuit, Error> {
        match self {
            Self::Model(problem) => problem.compile(options),
            Self::Circuit(circuit) => Ok(circuit),
            Self::Endless(simulator) => Err(simulator.cause.into()),
        }
    }

    /// What the user should know about the input.
    pub fn warnings(&self) -> &[String] {
        match self {
            Self::Model(problem) => problem.warnings(),
            Self::Circuit(circuit) => circuit.warnings(),
            Self::Endless(simulator) => &simulator.warnings,
        }
    }
}

/// Reads a model, which may be several program files, or a circuit, which may be several parts.
///
/// `question` takes part in grounding, and becomes what the result asks and assumes by default.
pub fn open(inputs: &[Input], question: &Question, options: &Options) -> Result<Opened, Error> {
    interpret(read(inputs, options)?, question, options)
}

/// The inputs, decoded, with their one format. There are either sources or circuits.
pub(crate) struct Texts {
    pub format: InputFormat,
    pub sources: Vec<Source>,
    circuits: Vec<Circuit>,
}

pub(crate) fn read(inputs: &[Input], options: &Options) -> Result<Texts, Error> {
    options.watch(Stage::Reading, || decode(inputs, options))
}

fn decode(inputs: &[Input], options: &Options) -> Result<Texts, Error> {
    let (mut sources, mut circuits) = (Vec::new(), Vec::new());
    let mut first = None;
    for input in inputs {
        let mut reader = input.reader()?;
        if first == Some(InputFormat::Uai) {
            // Its evidence is bare numbers, which would pass for smodels.
            sources.push(reader.into_source()?);
            continue;
        }
        let format = options.format.map_or_else(|| readers::detect(&mut reader), Ok)?;
        let is_program = |format| matches!(format, InputFormat::ProbLog | InputFormat::Asp);
        if let Some(first) = first
            && !(is_program(first) && is_program(format))
            && !(first == format && format == InputFormat::Circuit)
        {
            let cause = "only program texts, or the circuits of one split, can be read together";
            return Err(InputError::in_file(reader.name(), cause).into());
        }
        first.get_or_insert(format);
        match format {
            InputFormat::Circuit => circuits.push(Circuit::read(input, reader, options.variables)?),
            _ => sources.push(reader.into_source()?),
        }
    }
    let Some(mut format) = first else { return invalid("there is no input") };
    if sources.len() > 1 && options.format.is_none() && !format.is_network() {
        format =
            readers::detect_language(sources.iter().map(|source| (source.name(), source.text())));
    }
    Ok(Texts { format, sources, circuits })
}

pub(crate) fn interpret(
    texts: Texts,
    question: &Question,
    options: &Options,
) -> Result<Opened, Error> {
    options.watch(Stage::Reading, || parse(texts, question, options))
}

fn parse(texts: Texts, question: &Question, options: &Options) -> Result<Opened, Error> {
    let Texts { mut format, sources, circuits } = texts;
    if format == InputFormat::Circuit {
        return circuit(circuits, question, options).map(Opened::Circuit);
    }
    let doubts = sources.iter().filter_map(doubt).collect();
    if format == InputFormat::ProbLog
        && options.format.is_none()
        && options.purpose != Purpose::Decision
    {
        // What both languages can read is taken for ProbLog, unless the semantics is that of ASP tools.
        let dialect = readers::dialect(&sources);
        if dialect.is_probabilistic && dialect.is_asp
            || dialect.may_be_asp && shares_weight(options.semantics)
        {
            format = InputFormat::Asp;
        }
    }
    if format == InputFormat::ProbLog {
        return problog(sources, doubts, question, options);
    }
    let mut problem = model(format, &sources, question, options)?;
    problem.warnings.splice(..0, doubts);
    Ok(Opened::Model(problem))
}

/// Why a text that reads well may still not be what its author meant.
pub(crate) fn doubt(source: &Source) -> Option<String> {
    let cause = if source.text().trim_start().is_empty() {
        "the input is empty"
    } else if source.is_encoding_guessed() {
        "not UTF-8, so read as Latin-1; save it as UTF-8 if names look wrong"
    } else {
        return None;
    };
    Some(format!("{}: {cause}", source.name()))
}

fn model(
    format: InputFormat,
    sources: &[Source],
    question: &Question,
    options: &Options,
) -> Result<Problem, Error> {
    let parsed = match format {
        InputFormat::Job if *question == Question::default() && options.keep.is_empty() => {
            return Ok(Problem::read_job(&sources[0])?);
        }
        InputFormat::Job => {
            return invalid("a job cannot be changed; give these options to `split`");
        }
        InputFormat::Asp => asp(sources, options)?,
        InputFormat::Aspif => readers::read_aspif(&sources[0])?,
        InputFormat::Smodels => readers::read_smodels(&sources[0])?,
        _ if format.is_network() => crate::network::read(format, sources, options)?,
        _ if options.project => readers::read_projected_dimacs(&sources[0])?,
        _ => readers::read_dimacs(&sources[0])?,
    };
    Problem::from_parsed(parsed, question, options)
}

fn circuit(
    mut all: Vec<Circuit>,
    question: &Question,
    options: &Options,
) -> Result<Circuit, Error> {
    let mut circuit = if all.len() == 1 { all.remove(0) } else { Circuit::merge(&all)? };
    if options.project && !circuit.metadata().projected {
        return invalid("a circuit cannot be projected afterwards; compile with --project");
    }
    let own = circuit
        .metadata()
        .sharing
        .as_ref()
        .map(|_| if circuit.is_credal() { Semantics::Credal } else { Semantics::SmProbLog });
    if options.semantics != Semantics::ProbLog
        && own != Some(options.semantics).filter(|&given| shares_weight(given))
    {
        return invalid(format!(
            "{} was compiled under another semantics; compile it again with this one",
            circuit.name()
        ));
    }
    circuit.adopt(question)?;
    Ok(circuit)
}

fn asp(sources: &[Source], options: &Options) -> Result<readers::Parsed, Error> {
    let mut reason = Error::Cancelled;
    let mut watch = |process| match options.check_grounder(process) {
        Ok(()) => ControlFlow::Continue(()),
        Err(error) => {
            reason = error;
            ControlFlow::Break(())
        }
    };
    let dialect = readers::dialect(sources);
    let is_probabilistic =
        dialect.is_probabilistic || dialect.has_questions && shares_weight(options.semantics);
    let read =
        if is_probabilistic { readers::read_probabilistic_asp } else { readers::read_asp_within };
    let parsed = read(sources, &options.constants, options.ground_limit, &mut watch);
    let parsed = parsed.map_err(|error| match error {
        readers::AspError::Input(error) => error.into(),
        _ => reason,
    })?;
    if is_probabilistic && !dialect.is_plingo && options.semantics == Semantics::ProbLog {
        require_one_model_each(&parsed.model)?;
    }
    Ok(parsed)
}

fn problog(
    sources: Vec<Source>,
    mut warnings: Vec<String>,
    question: &Question,
    options: &Options,
) -> Result<Opened, Error> {
    let mut settings = options.for_grounder();
    settings.queries.clone_from(&question.queries);
    settings.ignore_queries = !question.queries.is_empty() || settings.decide;
    settings.evidence.clone_from(&question.evidence);
    settings.ignore_evidence = question.no_evidence;
    settings.keep.extend(options.vary.iter().cloned());

    let may_simulate = options.allow_endless
        && options.semantics == Semantics::ProbLog
        && question.weights.is_empty();
    let mut grounding = match ground(&sources, &settings) {
        Err(stablec_grounder::Error::TooLarge(cause)) if may_simulate => {
            warnings.push(
                "the grounding passed its limit, so each world is drawn by running the program, \
                 and shows only the queries that hold in it"
                    .into(),
            );
            (settings.keep, settings.keep_all) = (Vec::new(), false);
            return Ok(Opened::Endless(Simulator { sources, settings, cause, warnings }));
        }
        other => other.map_err(Error::of_grounder)?,
    };
    // A probability may be given to a choice that turns out not to matter.
    let (annotations, index) = (&grounding.model.annotations, &Index::default());
    let atoms = Atoms { annotations, index, compiled: false };
    let weighed = question.weights.iter().map(|(atom, _)| atom);
    let missing: Vec<String> =
        weighed.filter(|atom| atoms.entry(atom).is_none()).cloned().collect();
    if !missing.is_empty() {
        settings.keep.extend(missing);
        grounding = ground(&sources, &settings).map_err(Error::of_grounder)?;
    }
    let rest =
        Question { all: question.all, weights: question.weights.clone(), ..Question::default() };
    warnings.append(&mut grounding.warnings);
    let problem = Problem::prepare(grounding.model, grounding.kept, warnings, &rest, options)?;
    Ok(Opened::Model(Problem { networks: grounding.networks, ..problem }))
}
