//! What every verb starts from: the limits, standard output, and the way from inputs to a circuit.

use std::io::{self, BufWriter, Stdout};
use std::path::{Path, PathBuf};
use std::time::Instant;

use stablec::{Circuit, Input, InputFormat, Opened, Options, Problem, Purpose, Question};

use crate::arguments::{Common, Subject};
use crate::failure::Failure;
use crate::watch;

pub(crate) struct Session {
    pub options: Options,
    pub json: bool,
    pub out: BufWriter<Stdout>,
}

pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn input(path: &Path) -> Input {
    if is_standard_stream(path) { Input::Stdin } else { Input::Path(path.into()) }
}

/// A pipe cannot be read twice, and what a circuit or a job was made from shows only later.
fn may_be_network(path: &Path, given: Option<InputFormat>) -> bool {
    let format = given.or_else(|| path.is_file().then(|| input(path).format().ok())?);
    format.is_none_or(|format| {
        format.is_network() || matches!(format, InputFormat::Circuit | InputFormat::Job)
    })
}

pub(crate) fn storing(fix_evidence: bool) -> Purpose {
    if fix_evidence { Purpose::FixedEvidence } else { Purpose::Reuse }
}

pub(crate) fn smoothed(circuit: Circuit) -> Circuit {
    watch::announce("smoothing the circuit");
    circuit.smoothed()
}

/// Freeing a large structure takes time that the end of the process does not.
pub(crate) fn leak<T>(value: T) -> &'static mut T {
    Box::leak(Box::new(value))
}

impl Session {
    pub(crate) fn new(common: &Common) -> Self {
        let mut options = Options::default();
        options.deadline = common.timeout.map(|timeout| Instant::now() + timeout);
        // The compiler sizes its tables by this; the rest of the process needs room too.
        options.memory = common.memory.map(|bytes| bytes - bytes / 8);
        options.threads = common.threads.map(usize::from);
        options.seed = common.seed;
        options.observer = watch::start(options.deadline, common.memory);
        options.on_model = Some(std::sync::Arc::new(watch::note_model));
        Self { options, json: common.json, out: BufWriter::with_capacity(64 << 10, io::stdout()) }
    }

    /// Takes over how to read the subject, and returns what is asked of it.
    pub(crate) fn configure(
        &mut self,
        subject: &Subject,
        purpose: Purpose,
    ) -> Result<Question, Failure> {
        subject.reading.configure(&mut self.options);
        self.options.purpose = purpose;
        if let Some(text) = subject.changes.observed_state()
            && !may_be_network(&subject.inputs[0], self.options.format)
        {
            return Err(Failure::usage(format!("-e {text}: expected ATOM=true or ATOM=false")));
        }
        Ok(subject.changes.question()?)
    }

    pub(crate) fn open(&self, paths: &[PathBuf], question: &Question) -> Result<Opened, Failure> {
        watch::announce("reading the input");
        let inputs: Vec<Input> = paths.iter().map(|path| input(path)).collect();
        let opened = stablec::open(&inputs, question, &self.options)?;
        opened.warnings().iter().for_each(watch::warn);
        Ok(opened)
    }

    /// The subject, which must be a model.
    pub(crate) fn model(
        &mut self,
        subject: &Subject,
        purpose: Purpose,
    ) -> Result<&'static Problem, Failure> {
        let question = self.configure(subject, purpose)?;
        self.open_model(&subject.inputs, &question)
    }

    pub(crate) fn open_model(
        &self,
        paths: &[PathBuf],
        question: &Question,
    ) -> Result<&'static Problem, Failure> {
        match self.open(paths, question)? {
            Opened::Model(problem) => Ok(leak(problem)),
            _ => Err(Failure::invalid(format!(
                "{}: expected a model, but this is a circuit",
                paths[0].display()
            ))),
        }
    }

    pub(crate) fn compile(&self, opened: Opened) -> Result<Circuit, Failure> {
        let circuit = match opened {
            Opened::Model(problem) => leak(problem).compile(&self.options)?,
            other => other.compile(&self.options)?,
        };
        watch::announce_quietly("working on the circuit");
        Ok(circuit)
    }

    /// The subject's circuit, whose own queries, evidence and weights are those that were asked for.
    pub(crate) fn circuit(
        &mut self,
        subject: &Subject,
        purpose: Purpose,
    ) -> Result<&'static mut Circuit, Failure> {
        let question = self.configure(subject, purpose)?;
        Ok(leak(self.compile(self.open(&subject.inputs, &question)?)?))
    }
}
