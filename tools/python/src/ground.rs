//! Ground programs that are given by numbers, for the ProbLog plug-in. Literals are as in DIMACS.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use stablec::core::{Annotations, Language, Lit, Model, Program, Var, VarInfo, VarKind};
use stablec::evaluator::Weights;
use stablec::format::Format;
use stablec::{Error, Problem, Question, Real};

use crate::circuit::Circuit;
use crate::failure::{invalid, raise};
use crate::interrupt::interruptible;
use crate::settings::options;

/// For each variable, a number for its positive and one for its negative literal.
type Pairs = Vec<(f64, f64)>;

/// `stablec.problog._translation.Program`.
#[derive(FromPyObject)]
pub(crate) struct Numbered {
    standard: Vec<bool>,
    rules: Vec<(i64, Vec<i64>)>,
    clauses: Vec<Vec<i64>>,
    groups: Vec<Vec<i64>>,
    joint: Vec<i64>,
    asked: Vec<i64>,
}

fn literals(numbers: &[i64], var_count: usize) -> PyResult<Vec<Lit>> {
    let literal = |&number: &i64| {
        let lit = Lit::from_dimacs(number).filter(|lit| lit.var().index() < var_count);
        lit.ok_or_else(|| invalid(format!("there is no node {number}")))
    };
    numbers.iter().map(literal).collect()
}

impl Numbered {
    fn model(&self) -> PyResult<Model> {
        let (mut program, count) = (Program::new(), self.standard.len());
        for &is_standard in &self.standard {
            program.add_var(if is_standard { VarKind::Standard } else { VarKind::Founded });
        }
        for (head, body) in &self.rules {
            program.add_rule(literals(&[*head], count)?[0].var(), literals(body, count)?);
        }
        for clause in &self.clauses {
            program.add_clause(literals(clause, count)?);
        }
        for group in &self.groups {
            program.add_group(literals(group, count)?.into_iter().map(Lit::var));
        }
        let mut annotations = Annotations::default();
        annotations.language = Language::ProbLog;
        annotations.vars = vec![VarInfo::default(); count];
        for (info, number) in annotations.vars.iter_mut().zip(1u32..) {
            info.name = Some(number.to_string());
        }
        // What may be observed is in every root, and so is every choice. Nothing observes it here.
        let choices = program.vars().filter(|&var| program.kind(var) == VarKind::Standard);
        annotations.evidence =
            choices.map(Var::positive).chain(literals(&self.joint, count)?).collect();
        let query = |lit: Lit| (lit.to_dimacs().to_string(), lit);
        annotations.queries = literals(&self.asked, count)?.into_iter().map(query).collect();
        Ok(Model::new(program, annotations))
    }
}

/// The circuit, the program's number for each of its variables but the selectors, and the numbers
/// of those that stand in only one root, if there are several.
#[pyfunction]
pub(crate) fn compile_ground(
    program: Numbered,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(GroundCircuit, Vec<u32>, Option<Vec<u32>>)> {
    let model = program.model()?;
    let circuit = interruptible(keywords.py(), options(keywords)?, |options| {
        Problem::new(model, &Question::default(), options)?.compile(options)
    })?;
    let names = circuit.annotations().vars.iter().map_while(|info| info.name.as_ref());
    let numbers: Vec<u32> = names.filter_map(|name| name.parse().ok()).collect();
    let roots = &circuit.metadata().roots;
    let private = roots.iter().flat_map(|(_, own)| own).map(|var| numbers[var.index()]);
    let private = (!roots.is_empty()).then(|| private.collect());
    Ok((GroundCircuit(circuit.into()), numbers, private))
}

/// A circuit whose names are numbers, and whose weights come with each question.
#[pyclass(frozen, module = "stablec._native")]
pub struct GroundCircuit(Circuit);

#[pymethods]
impl GroundCircuit {
    #[new]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        Circuit::from_bytes(py, bytes).map(Self)
    }

    fn __getnewargs__(&self, py: Python<'_>) -> (Vec<u8>,) {
        self.0.__getnewargs__(py)
    }

    /// Under a positive and a negative weight for each variable: the weighted count, and the share
    /// that each of these literals has of it. `None` if the count is 0.
    fn marginals(&self, py: Python<'_>, pairs: Pairs) -> PyResult<Option<(f64, Pairs)>> {
        let count = self.0.shared.nodes().var_count();
        let (mut weights, mut asked) = (Weights::of(self.0.shared.annotations()), Vec::new());
        for (var, (positive, negative)) in (0..count).map(Var::from_index).zip(pairs) {
            weights.set(var.positive(), Real::from(positive));
            weights.set(var.negative(), Real::from(negative));
            asked.extend([var.positive(), var.negative()]);
        }
        self.0.ask(py, |circuit| {
            let Ok((total, shares)) = circuit.marginals(&weights, &asked) else { return Ok(None) };
            let pairs = shares.as_chunks().0.iter().map(|[yes, no]| (yes.to_f64(), no.to_f64()));
            Ok(Some((total.to_f64(), pairs.collect())))
        })
    }

    /// Writes the smooth `.nnf` file, with a leaf for each literal.
    fn write(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| {
            let circuit = self.0.shared.clone().smoothed().with_all_leaves();
            let file = std::fs::File::create(&path);
            let written = file.and_then(|file| circuit.write(Format::C2d, file));
            written.map(drop).map_err(Error::writing(&path)).map_err(raise)
        })
    }
}
