//! How models are read and compiled.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use crate::machine::{available_bytes, resident_bytes};
use crate::{Error, InputFormat, Progress, Semantics, Strategy};

/// What a circuit is compiled for. The narrower the purpose, the less it has to keep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Purpose {
    /// Any later question: the evidence stays open to change.
    #[default]
    Reuse,
    /// Later questions under the same evidence, which is built in.
    FixedEvidence,
    /// The probabilities of the queries, once. The evidence is built in wherever its own
    /// probability can still be told.
    Query,
    /// The count, once. The evidence is built in, and the queries are not kept.
    Count,
    /// [`Problem::decide`](crate::Problem::decide). The program may have decisions, and its utilities
    /// take the place of its queries.
    Decision,
}

/// What is being done.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Stage {
    /// Grounding a program.
    Grounding,
    /// Compiling it.
    Compiling(Progress),
    /// Learning its probabilities.
    #[non_exhaustive]
    Learning {
        /// Which start this is, counting from 1.
        run: usize,
        /// The iteration of that run.
        iteration: usize,
        /// What the run has reached.
        log_likelihood: f64,
    },
    /// Searching for the best assignment or strategy.
    Searching,
    /// Answering a question on a circuit.
    Evaluating,
    /// Bounding and sampling, while the compiler tries for the exact answer.
    Estimating,
    /// Unpacking or parsing an input.
    Reading,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reading => write!(f, "reading the input"),
            Self::Grounding => write!(f, "grounding"),
            Self::Compiling(progress) => write!(f, "compiling: {progress}"),
            Self::Learning { run, iteration, log_likelihood } => write!(
                f,
                "learning: run {run}, iteration {iteration}, log-likelihood {log_likelihood:.4}"
            ),
            Self::Searching => write!(f, "searching"),
            Self::Estimating => write!(f, "estimating"),
            Self::Evaluating => write!(f, "evaluating the circuit"),
        }
    }
}

/// Is told of progress many times a second, on the calling thread. `Break` cancels.
pub type Observer = Arc<dyn Fn(Stage) -> ControlFlow<()> + Send + Sync>;

type OnModel = Arc<dyn Fn(&crate::Problem) + Send + Sync>;

/// How to read and compile a model.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The format of the inputs; by default their content tells.
    pub format: Option<InputFormat>,
    /// The number of variables of a d4 circuit.
    pub variables: Option<usize>,
    /// What a program means.
    pub semantics: Semantics,
    /// How large the grounding of a program may grow. The default stops an endless one within seconds,
    /// and lets a finite one have as many rules as suit the memory.
    pub ground_limit: Option<usize>,
    /// What `cmd_args/1` gives a ProbLog program.
    pub arguments: Vec<String>,
    /// Open a ProbLog program that passes the grounding limit as
    /// [`Opened::Endless`](crate::Opened::Endless), for sampling, instead of refusing it.
    pub allow_endless: bool,
    /// Take DeepProbLog's `nn(...)::atom`, with equal probabilities until a [`Layer`](crate::Layer)
    /// gives others.
    pub neural: bool,
    /// `NAME=TERM` definitions for gringo.
    pub constants: Vec<String>,
    /// Patterns of atoms to keep beyond the default, such as `reach(_)`; `all` matches every atom.
    pub keep: Vec<String>,
    /// Atoms that will be given evidence or a probability later. They are kept, and a disjunction
    /// that one of them heads may come to sum to less than 1.
    pub vary: Vec<String>,
    /// Project an answer set program on its `#project` atoms, or else on its shown atoms.
    pub project: bool,
    /// What the circuit is for.
    pub purpose: Purpose,
    /// Let the queries and the kept atoms have roots of their own if one is too wide for them all.
    /// Such a circuit gives probabilities, counts and gradients under any weights. It takes evidence
    /// on the choices, on the model's own evidence and on `vary`, and it gives no whole worlds.
    pub separate: bool,
    /// For diagnosis: run only this engine wherever it applies. It is no part of the stable interface.
    #[doc(hidden)]
    pub engine: Option<&'static str>,
    /// How to search.
    pub strategy: Strategy,
    /// The most threads to compile with; by default one for each core.
    pub threads: Option<usize>,
    /// Seeds the compiler's choice of variable orders.
    pub seed: u64,
    /// When the work gives up.
    pub deadline: Option<Instant>,
    /// A bound in bytes on what each stage holds: the grounder or gringo, the compiler, and the
    /// evaluator. Without it, they keep to the memory that the machine has free.
    pub memory: Option<usize>,
    /// Who is told of progress.
    pub observer: Option<Observer>,
    /// Who is told of each ground model, so as to explain later why it is slow. It is no part of the
    /// stable interface.
    #[doc(hidden)]
    pub on_model: Option<OnModel>,
}

/// What a ground rule takes on its way through the compiler, as measured on sums of digits.
const BYTES_PER_RULE: usize = 120;

/// What may be held if no bound is given. A table that grows holds its old and its new memory for a
/// moment, which takes the remaining third.
fn ceiling() -> Option<usize> {
    available_bytes().map(|bytes| bytes / 3 * 2)
}

impl Options {
    /// Runs questions to a [`Circuit`](crate::Circuit) under the deadline, the memory bound and the
    /// observer. A circuit has no limits of its own, as it outlives the options that it was compiled
    /// with. It stays usable after an interruption. [`Problem::split`](crate::Problem::split) is
    /// limited in the same way.
    ///
    /// ```
    /// use stablec::{BigRational, Error, Input, Options, Question};
    ///
    /// let (question, mut options) = (Question::default(), Options::default());
    /// let model = [Input::text("coin.pl", "0.5::heads. query(heads).")];
    /// let mut circuit = stablec::open(&model, &question, &options)?.compile(&options)?;
    /// options.deadline = Some(std::time::Instant::now());
    /// let late = options.within_limits(|| circuit.query::<BigRational>(&question));
    /// assert!(matches!(late, Err(Error::Timeout(_))));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn within_limits<T>(&self, ask: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        self.watch(Stage::Evaluating, ask)
    }

    /// Runs work that looks at the limits only through its checkpoints.
    pub(crate) fn watch<T>(
        &self,
        stage: Stage,
        work: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        let limits = self.clone();
        let check = move |bytes| match limits.check_holding(stage, bytes) {
            Ok(()) => ControlFlow::Continue(()),
            Err(reason) => ControlFlow::Break(reason),
        };
        stablec_core::interruption::watched(check, work)?
    }

    fn memory_bound(&self) -> Option<usize> {
        self.memory.or_else(ceiling)
    }

    /// Whether an answer is a quotient of weighted counts, and may be found in any way.
    pub(crate) fn is_plain(&self) -> bool {
        self.strategy == Strategy::Auto
            && matches!(self.semantics, Semantics::ProbLog | Semantics::Stable)
    }

    pub(crate) fn for_compiler(&self) -> stablec_compiler::Options {
        let mut options = stablec_compiler::Options::default();
        options.strategy = self.strategy;
        options.engine = self.engine;
        options.threads = self.threads;
        options.seed = self.seed;
        options.deadline = self.deadline;
        options.memory = self.memory;
        options.ceiling = ceiling();
        if let Some(observer) = self.observer.clone() {
            options.observer = Some(Arc::new(move |at| observer(Stage::Compiling(*at))));
        }
        options
    }

    pub(crate) fn for_grounder(&self) -> stablec_grounder::Options {
        let mut options = stablec_grounder::Options::default();
        options.semantics = self.semantics;
        options.decide = self.purpose == Purpose::Decision;
        options.limit = self.ground_limit.unwrap_or(options.limit);
        options.deadline = self.deadline;
        options.memory = self.memory_bound();
        if self.ground_limit.is_none() {
            options.finished_rules = options.memory.map_or(0, |bytes| bytes / BYTES_PER_RULE);
        }
        options.arguments.clone_from(&self.arguments);
        options.neural = self.neural;
        options.evaluator = Some(crate::subquery::evaluator(self));
        options.keep_all = self.keep.iter().any(|pattern| pattern == "all");
        options.keep = self.keep.iter().filter(|&pattern| pattern != "all").cloned().collect();
        if let Some(observer) = self.observer.clone() {
            options.observer = Some(Arc::new(move || observer(Stage::Grounding)));
        }
        options
    }

    /// Why the grounder that runs as this process has to stop, if it has to.
    pub(crate) fn check_grounder(&self, process: u32) -> Result<(), Error> {
        self.check_holding(Stage::Grounding, resident_bytes(process).unwrap_or(0))
    }

    /// Like [`check`](Self::check), for work that holds this many bytes.
    pub(crate) fn check_holding(&self, stage: Stage, bytes: usize) -> Result<(), Error> {
        if self.memory_bound().is_some_and(|limit| bytes > limit) {
            return Err(Error::OutOfMemory(format!("while {stage}")));
        }
        self.check(stage)
    }

    /// Tells the observer of this stage, and says why the work has to stop, if it has to.
    pub(crate) fn check(&self, stage: Stage) -> Result<(), Error> {
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::Timeout(format!("while {stage}")))
        } else if self.observer.as_ref().is_some_and(|tell| tell(stage).is_break()) {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }
}
