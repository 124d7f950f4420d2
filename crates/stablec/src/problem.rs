//! A ground model with all that is asked of it, ready to compile.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use stablec_compiler::{Compiled, Task};
use stablec_core::{Annotations, Language, Lit, Model, Var};
use stablec_format::{Metadata, Part};
use stablec_readers::Parsed;
use stablec_text::Source;

use crate::atoms::{Atoms, Index, all_atoms, name_of, name_or_number};
use crate::error::invalid;
use crate::probabilities::{open_groups, reweigh};
use crate::roots::annotate_selectors;
use crate::{Circuit, Error, Options, Purpose, Question, Semantics};

/// A ground model, and what its circuit is to hold.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) model: Arc<Model>,
    pub(crate) task: Task,
    /// The kept variables that are only asked about, ascending.
    pub(crate) separable: Vec<Var>,
    pub(crate) ask_all: bool,
    /// Whether its models are known to weigh 1 in all.
    pub(crate) sums_to_one: bool,
    pub(crate) semantics: Semantics,
    pub(crate) is_for_decision: bool,
    /// For one job of a split: which it is, and the literals that select its share of the models.
    pub(crate) share: Option<(Part, Vec<Lit>)>,
    pub(crate) warnings: Vec<String>,
    pub(crate) networks: Vec<stablec_grounder::NeuralInput>,
}

impl Problem {
    /// Takes a model that was built in memory.
    pub fn new(model: Model, question: &Question, options: &Options) -> Result<Self, Error> {
        let annotations = &model.annotations;
        if annotations.language == Language::ProbLog
            && options.semantics == Semantics::ProbLog
            && let Some(cycle) = stablec_compiler::negative_cycle(&model.program)
        {
            return invalid(format!("a cycle through negation: {}", describe(annotations, &cycle)));
        }
        let atoms = Atoms { annotations, index: &Index::default(), compiled: false };
        let mut kept = Vec::new();
        for pattern in &options.keep {
            let is_all = pattern == "all";
            let found = if is_all { all_atoms(annotations) } else { atoms.matching(pattern)? };
            kept.extend(found.iter().map(|(_, lit)| lit.var()));
        }
        Self::prepare(model, kept, Vec::new(), question, options)
    }

    /// Takes a CNF as Dsharp reads it: without weights, projection or names.
    pub fn from_plain_cnf(source: &Source) -> Result<Self, Error> {
        let parsed = stablec_readers::read_plain_dimacs(source)?;
        Self::from_parsed(parsed, &Question::default(), &Options::default())
    }

    pub(crate) fn from_parsed(
        parsed: Parsed,
        question: &Question,
        options: &Options,
    ) -> Result<Self, Error> {
        let warnings = parsed.warnings.iter().map(ToString::to_string).collect();
        Ok(Self { warnings, ..Self::new(parsed.model, question, options)? })
    }

    /// Writes `question` into the model's annotations, and works out the task.
    pub(crate) fn prepare(
        mut model: Model,
        mut kept: Vec<Var>,
        warnings: Vec<String>,
        question: &Question,
        options: &Options,
    ) -> Result<Self, Error> {
        let index = Index::default();
        let varied = reweigh_model(&mut model, &index, question, options)?;
        let atoms = Atoms { annotations: &model.annotations, index: &index, compiled: false };
        let evidence = question.observed(atoms)?;
        let only_given = Question { queries: question.queries.clone(), ..Question::default() };
        let queries =
            (!question.queries.is_empty()).then(|| only_given.asked(atoms)).transpose()?;
        let projection = projection(&model.annotations, options)?;

        let annotations = &mut model.annotations;
        annotations.evidence = evidence;
        let has_own_queries = queries.is_none();
        annotations.queries = queries.unwrap_or(std::mem::take(&mut annotations.queries));
        let asked = &annotations.queries;
        annotations.conditions.retain(|(both, _)| asked.iter().any(|(_, lit)| lit.var() == *both));
        let mut task = Task::default();
        // Only where the weights of all models sum to 1 does the evidence's weight tell its
        // probability.
        let sums_to_one = annotations.language == Language::ProbLog
            && options.semantics == Semantics::ProbLog
            && model.program.clauses().is_empty()
            || annotations.language == Language::BayesianNetwork
            || options.semantics == Semantics::SmProbLog;
        let is_fixed = match options.purpose {
            Purpose::Reuse => false,
            Purpose::Query => sums_to_one,
            Purpose::FixedEvidence | Purpose::Count | Purpose::Decision => true,
        };
        let mut separable = Vec::new();
        if let Some(projection) = projection {
            kept.extend(projection);
            let inside: FxHashSet<Var> = kept.iter().copied().collect();
            let asked = annotations.queries.iter().map(|(_, lit)| lit.var());
            let mut needed = asked.filter(|_| !has_own_queries).chain(varied);
            if let Some(outside) = needed.find(|var| !inside.contains(var)) {
                let atom = name_or_number(annotations, outside);
                return invalid(format!(
                    "{atom} is projected away; --keep adds it to the projection"
                ));
            }
            annotations.queries.retain(|(_, lit)| inside.contains(&lit.var()));
            let evidence = annotations.evidence.iter().copied();
            task.assume = evidence.filter(|lit| is_fixed || !inside.contains(&lit.var())).collect();
            task.project = true;
        } else {
            // A single question gains nothing from atoms that it does not ask about.
            let is_single = matches!(options.purpose, Purpose::Query | Purpose::Count);
            if options.separate && is_single && !question.all {
                kept.clear();
            }
            if options.purpose != Purpose::Count {
                kept.extend(annotations.queries.iter().map(|(_, lit)| lit.var()));
                kept.extend(annotations.conditions.iter().map(|(_, lit)| lit.var()));
            }
            let is_weighted = |var: &Var| annotations.vars[var.index()].weight.is_some();
            let observed = annotations.evidence.iter().map(|lit| lit.var()).chain(varied);
            let joint: FxHashSet<Var> =
                observed.chain(model.program.vars().filter(is_weighted)).collect();
            separable.extend(kept.iter().filter(|var| !joint.contains(var)));
            separable.sort_unstable();
            kept.extend(joint);
            task.assume = annotations.evidence.iter().copied().filter(|_| is_fixed).collect();
        }
        kept.sort_unstable();
        kept.dedup();
        task.keep = kept;
        let is_for_decision =
            options.purpose == Purpose::Decision && annotations.language == Language::ProbLog;
        let (model, ask_all, semantics) = (Arc::new(model), question.all, options.semantics);
        let problem = Self {
            model,
            task,
            separable,
            ask_all,
            sums_to_one,
            semantics,
            is_for_decision,
            share: None,
            warnings,
            networks: Vec::new(),
        };
        options.on_model.iter().for_each(|tell| tell(&problem));
        Ok(problem)
    }

    /// The ground model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// What the user should know about the input.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A ProbLog model as a ground program that stablec and ProbLog both read.
    pub fn ground_program(&self) -> Result<String, Error> {
        if self.model.annotations.language != Language::ProbLog {
            return invalid("only a ProbLog program can be printed; for ASP, use `gringo --text`");
        }
        let mut text = Vec::new();
        let written = stablec_grounder::write_program(&self.model, &mut text);
        written.or_else(|cause| invalid(cause.to_string()))?;
        Ok(String::from_utf8(text).expect("names are UTF-8"))
    }

    /// Compiles it. Of the options, only `separate`, the strategy, the threads, the seed, the limits
    /// and the observer matter here.
    pub fn compile(&self, options: &Options) -> Result<Circuit, Error> {
        let mut task = self.task.clone();
        task.assume.extend(self.share.iter().flat_map(|(_, cube)| cube));
        if options.separate && self.share.is_none() {
            task.keep.retain(|var| self.separable.binary_search(var).is_err());
            task.separate.clone_from(&self.separable);
        }
        let mut circuit = match self.semantics {
            _ if self.is_for_decision => return invalid("a decision problem has no circuit"),
            Semantics::SmProbLog => self.compile_shared(&task, options)?,
            Semantics::Credal => self.compile_credal(options)?,
            _ => {
                let compiled =
                    stablec_compiler::compile(&self.model.program, &task, &options.for_compiler());
                let compiled = compiled.map_err(|stop| self.refusal(stop))?;
                let metadata = self.metadata(&self.model.annotations, &compiled);
                Circuit::new(compiled.circuit, metadata)
            }
        };
        circuit.adopt(&Question { all: self.ask_all, ..Question::default() })?;
        Ok(circuit)
    }

    pub(crate) fn refusal(&self, stop: stablec_compiler::Error) -> Error {
        use stablec_compiler::Error as Stop;
        match stop {
            Stop::NotStratified(cycle) => Error::Invalid(format!(
                "the strategy `standard` needs a stratified program, but there is a cycle through \
                 negation: {}",
                describe(&self.model.annotations, &cycle)
            )),
            other => Error::of_compiler(other),
        }
    }

    /// The annotations, moved to the circuit's variables.
    pub(crate) fn metadata(&self, given: &Annotations, compiled: &Compiled) -> Metadata {
        let variables = &compiled.variables;
        let moved = |lit: &Lit| {
            let position = variables.binary_search(&lit.var()).ok()?;
            Some(Var::from_index(position).lit(lit.is_positive()))
        };
        let all_moved = |lits: &[Lit]| lits.iter().filter_map(moved).collect::<Vec<_>>();
        let mut annotations = Annotations::default();
        annotations.language = given.language;
        annotations.multiplier.clone_from(&given.multiplier);
        annotations.counting_problem.clone_from(&given.counting_problem);
        annotations.vars = variables.iter().map(|var| given.vars[var.index()].clone()).collect();
        if self.task.project {
            let named = annotations.vars.iter_mut().zip(variables);
            named.for_each(|(info, &var)| info.name = name_of(given, var));
            let kept = self.task.keep.iter().filter_map(|var| moved(&var.positive()));
            annotations.projection = Some(kept.map(Lit::var).collect());
            // Evidence outside the projection selects models, but gives them no weight.
            for (info, var) in annotations.vars.iter_mut().zip(variables) {
                info.weight.take_if(|_| self.task.keep.binary_search(var).is_err());
            }
        }
        let query = |(text, lit): &(String, Lit)| moved(lit).map(|lit| (text.clone(), lit));
        annotations.queries = given.queries.iter().filter_map(query).collect();
        let condition =
            |(both, given): &(Var, Lit)| Some((moved(&both.positive())?.var(), moved(given)?));
        annotations.conditions = given.conditions.iter().filter_map(condition).collect();
        annotations.evidence = all_moved(&given.evidence);

        annotate_selectors(&mut annotations, &compiled.circuit);

        let mut metadata = Metadata::new(annotations);
        metadata.roots.clone_from(&compiled.roots);
        metadata.fixed_evidence = all_moved(&self.task.assume);
        metadata.program_variables = compiled.roots.is_empty().then(|| variables.clone());
        metadata.projected = self.task.project;
        metadata.search = Some(compiled.search.clone());
        if let Some((part, cube)) = &self.share {
            (metadata.part, metadata.cube) = (Some(part.clone()), all_moved(cube));
        }
        metadata
    }
}

/// Gives the model the question's probabilities, and returns the variables that were or will be
/// changed.
fn reweigh_model(
    model: &mut Model,
    index: &Index,
    question: &Question,
    options: &Options,
) -> Result<Vec<Var>, Error> {
    if question.weights.is_empty() && options.vary.is_empty() {
        return Ok(Vec::new());
    }
    let atoms = Atoms { annotations: &model.annotations, index, compiled: false };
    let (mut varied, mut opened) = (Vec::new(), FxHashSet::default());
    for atom in &options.vary {
        let choice = atoms.choice(atom).ok();
        opened.extend(choice);
        varied.push(atoms.literal(atom).map(|(_, lit)| lit.var()).or_else(|e| choice.ok_or(e))?);
    }
    // Probabilities that still sum to 1 need no new outcome.
    if reweigh(atoms, model.program.groups(), &question.weights).is_err() {
        opened.extend(question.weights.iter().filter_map(|(atom, _)| atoms.choice(atom).ok()));
    }
    open_groups(model, |group| group.iter().any(|var| opened.contains(var)));
    let atoms = Atoms { annotations: &model.annotations, index, compiled: false };
    for (var, weight) in reweigh(atoms, model.program.groups(), &question.weights)? {
        model.annotations.vars[var.index()].weight = Some(weight);
        varied.push(var);
    }
    Ok(varied)
}

fn projection(annotations: &Annotations, options: &Options) -> Result<Option<Vec<Var>>, Error> {
    let shown = || annotations.queries.iter().map(|(_, lit)| lit.var()).collect();
    let is_projected = options.project
        || annotations.language == Language::Cnf && annotations.projection.is_some();
    if is_projected && crate::levels::shares_weight(options.semantics) {
        return invalid("a projection has no meaning under smproblog or credal semantics");
    }
    match annotations.language {
        Language::Cnf => Ok(annotations.projection.clone()),
        _ if !options.project => Ok(None),
        Language::Asp if annotations.vars.iter().any(|info| info.head.is_some()) => {
            invalid("--project would drop the probabilities of this program")
        }
        Language::Asp => Ok(Some(annotations.projection.clone().unwrap_or_else(shown))),
        _ => {
            invalid("--project is for answer set programs; it would drop a ProbLog model's weights")
        }
    }
}

/// A cycle as `a -> not b -> a`, each atom depending on the next.
fn describe(annotations: &Annotations, cycle: &[Lit]) -> String {
    let name = |lit: Lit| name_or_number(annotations, lit.var());
    let step =
        |&lit: &Lit| format!(" -> {}{}", if lit.is_positive() { "" } else { "not " }, name(lit));
    cycle.last().map(|&last| name(last)).into_iter().chain(cycle.iter().map(step)).collect()
}
