//! Splitting a problem into jobs, and the job file: the line `stablec-job 1`, then JSON.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use stablec_compiler::Task;
use stablec_core::{Annotations, Language, Lit, Model, Program, Var, VarInfo, VarKind, Weight};
use stablec_format::Part;
use stablec_text::{InputError, Source};

use crate::error::invalid;
use crate::{Error, Problem};

const HEADER: &str = "stablec-job 1";
const MAX_JOBS: usize = 1 << 16;
const MAX_WEIGHT_LENGTH: usize = 100_000;

/// Variables and literals are numbered from 1, as in DIMACS.
#[derive(Serialize, Deserialize)]
struct Document {
    /// The split's name, this job's position in it, and the number of jobs.
    part: Option<(String, usize, usize)>,
    cube: Vec<i64>,
    language: String,
    variables: Vec<Variable>,
    /// Each is a head, and then its body.
    rules: Vec<Vec<i64>>,
    clauses: Vec<Vec<i64>>,
    groups: Vec<Vec<i64>>,
    queries: Vec<(String, i64)>,
    ask_all: bool,
    evidence: Vec<i64>,
    keep: Vec<i64>,
    assume: Vec<i64>,
    project: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    multiplier: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counting_problem: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Variable {
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    founded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    weight: Option<[String; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    head: Option<String>,
}

impl Problem {
    /// About `count` jobs, among which the models are shared out. Each compiles on its own, and
    /// [`Circuit::merge`](crate::Circuit::merge) joins their circuits.
    pub fn split(&self, count: usize) -> Result<Vec<Self>, Error> {
        if !(1..=MAX_JOBS).contains(&count) {
            return invalid(format!("the number of jobs must be from 1 to {MAX_JOBS}"));
        }
        self.jobs(stablec_compiler::cubes(&self.model.program, &self.task, count))
    }

    /// A job for each of these cubes, of which every model satisfies exactly one.
    pub(crate) fn jobs(&self, cubes: Vec<Vec<Lit>>) -> Result<Vec<Self>, Error> {
        if crate::levels::shares_weight(self.semantics)
            || !self.model.annotations.conditions.is_empty()
        {
            return invalid(
                "a model under smproblog or credal semantics, or with a query that has a condition of its own, cannot be split",
            );
        }
        if self.share.is_some() {
            return invalid("a job cannot be split again; split the model into more jobs");
        }
        let mut hasher = DefaultHasher::new();
        hasher.write(&serde_json::to_vec(&Document::of(self)).expect("the document is plain data"));
        std::hash::Hash::hash(&cubes, &mut hasher);
        let (split, count) = (format!("{:016x}", hasher.finish()), cubes.len());
        let job = |(index, cube)| {
            let share = Some((Part::new(&split, index, count), cube));
            Self { share, warnings: Vec::new(), ..self.clone() }
        };
        Ok(cubes.into_iter().enumerate().map(job).collect())
    }

    /// Writes a job file, which holds all that compiling needs. [`open`](crate::open) reads it.
    pub fn write_job(&self, output: impl Write) -> io::Result<()> {
        let mut output = BufWriter::new(output);
        writeln!(output, "{HEADER}")?;
        serde_json::to_writer(&mut output, &Document::of(self))?;
        writeln!(output)?;
        output.flush()
    }

    pub(crate) fn read_job(source: &Source) -> Result<Self, InputError> {
        let (header, json) = source.text().trim_start().split_once('\n').unwrap_or_default();
        if header.trim() != HEADER {
            let cause = format!("expected `{HEADER}`, the version that this release reads");
            return Err(InputError::at_line(source.name(), 1, cause));
        }
        let document = serde_json::from_str::<Document>(json).map_err(|cause| cause.to_string());
        let problem = document.and_then(|document| document.resolve().map_err(String::from));
        problem.map_err(|cause| InputError::in_file(source.name(), format!("damaged job: {cause}")))
    }
}

impl Document {
    fn of(problem: &Problem) -> Self {
        let Problem { model, task, share, .. } = problem;
        let Model { program, annotations, .. } = &**model;
        let lits = |lits: &[Lit]| lits.iter().map(|lit| lit.to_dimacs()).collect::<Vec<_>>();
        let vars = |vars: &[Var]| vars.iter().map(|var| var.to_dimacs().into()).collect::<Vec<_>>();
        let variable = |(var, info): (Var, &VarInfo)| Variable {
            founded: program.kind(var) == VarKind::Founded,
            name: info.name.clone(),
            weight: info.weight.as_ref().map(|w| [w.positive.to_string(), w.negative.to_string()]),
            head: info.head.clone(),
        };
        let language =
            Language::NAMES.iter().find(|(language, _)| *language == annotations.language);
        Self {
            part: share.as_ref().map(|(part, _)| (part.split.clone(), part.index, part.count)),
            cube: share.as_ref().map(|(_, cube)| lits(cube)).unwrap_or_default(),
            language: language.expect("each language has a name").1.into(),
            variables: program.vars().zip(&annotations.vars).map(variable).collect(),
            rules: program.rules().map(|r| [vars(&[r.head]), lits(r.body)].concat()).collect(),
            clauses: program.clauses().iter().map(lits).collect(),
            groups: program.groups().iter().map(vars).collect(),
            queries: annotations.queries.iter().map(|(t, l)| (t.clone(), l.to_dimacs())).collect(),
            ask_all: problem.ask_all,
            evidence: lits(&annotations.evidence),
            keep: vars(&task.keep),
            assume: lits(&task.assume),
            project: task.project,
            multiplier: annotations.multiplier.as_ref().map(ToString::to_string),
            counting_problem: annotations.counting_problem.clone(),
        }
    }

    fn resolve(self) -> Result<Problem, &'static str> {
        let count = self.variables.len();
        let lit = |&number: &i64| {
            let lit = Lit::from_dimacs(number).filter(|lit| lit.var().index() < count);
            lit.ok_or("a literal is out of range")
        };
        let lits = |numbers: &[i64]| numbers.iter().map(lit).collect::<Result<Vec<_>, _>>();
        let vars =
            |numbers: &[i64]| Ok(lits(numbers)?.into_iter().map(Lit::var).collect::<Vec<_>>());
        let fraction = |text: &str| {
            let text = Some(text).filter(|text| text.len() <= MAX_WEIGHT_LENGTH);
            text.and_then(|text| text.parse().ok()).ok_or("a weight is not a fraction")
        };

        let mut names = FxHashSet::default();
        if !self
            .variables
            .iter()
            .filter_map(|var| var.name.as_deref())
            .all(|name| names.insert(name))
        {
            return Err("two variables have the same name");
        }

        let (mut program, mut annotations) = (Program::new(), Annotations::default());
        let language = Language::NAMES.iter().find(|(_, name)| *name == self.language);
        annotations.language = language.ok_or("the language is unknown")?.0;
        for Variable { founded, name, weight, head } in self.variables {
            program.add_var(if founded { VarKind::Founded } else { VarKind::Standard });
            let mut info = VarInfo::default();
            (info.name, info.head) = (name, head);
            if let Some([positive, negative]) = &weight {
                let (positive, negative) = (fraction(positive)?, fraction(negative)?);
                info.weight = Some(Weight { positive, negative });
            }
            annotations.vars.push(info);
        }
        for rule in &self.rules {
            match lits(rule)?.split_first() {
                Some((head, body)) if program.kind(head.var()) == VarKind::Founded => {
                    program.add_rule(head.var(), body.iter().copied());
                }
                _ => return Err("a rule has no founded head"),
            }
        }
        for clause in &self.clauses {
            program.add_clause(lits(clause)?);
        }
        let mut grouped = FxHashSet::default();
        for group in &self.groups {
            let group = vars(group)?;
            let is_new = |&var: &Var| program.kind(var) == VarKind::Standard && grouped.insert(var);
            if group.is_empty() || !group.iter().all(is_new) {
                return Err("a group is empty, or not of standard variables of its own");
            }
            program.add_group(group);
        }
        for (text, number) in self.queries {
            annotations.queries.push((text, lit(&number)?));
        }
        annotations.evidence = lits(&self.evidence)?;
        annotations.multiplier = self.multiplier.as_deref().map(fraction).transpose()?;
        annotations.counting_problem = self.counting_problem;
        let mut task = Task::default();
        (task.keep, task.assume) = (vars(&self.keep)?, lits(&self.assume)?);
        task.project = self.project;
        let share = match self.part {
            Some((_, index, count)) if index >= count => {
                return Err("its position is out of range");
            }
            Some((split, index, count)) => {
                Some((Part::new(split, index, count), lits(&self.cube)?))
            }
            None => None,
        };
        let model = Arc::new(Model::new(program, annotations));
        Ok(Problem {
            networks: Vec::new(),
            model,
            task,
            separable: Vec::new(),
            semantics: crate::Semantics::default(),
            is_for_decision: false,
            ask_all: self.ask_all,
            sums_to_one: false,
            share,
            warnings: Vec::new(),
        })
    }
}
