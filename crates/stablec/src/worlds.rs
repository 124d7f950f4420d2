//! Whole worlds of a model whose queries may be too wide for one circuit.
//!
//! The choices of a world determine its queries. So the circuit can do without them, and their values
//! are derived for each world that it gives.

use stablec_compiler::Completion;
use stablec_core::{Language, Var, VarKind};

use crate::circuit::labels;
use crate::{Circuit, Error, Opened, Options, Problem};

/// How to show the worlds of a circuit from [`Opened::compile_for_worlds`].
pub struct WorldView {
    labels: Vec<Option<String>>,
    derivation: Option<Derivation>,
}

struct Derivation {
    completion: Completion,
    /// The variables of the program that the circuit holds, and those that are shown.
    held: Vec<Var>,
    shown: Vec<Var>,
    values: Vec<bool>,
}

impl WorldView {
    /// What to call each value of a world; see [`Circuit::labels`].
    pub fn labels(&self) -> &[Option<String>] {
        &self.labels
    }

    /// The values to go with the labels, from the values of the circuit's variables.
    pub fn world(&mut self, of_circuit: &[bool]) -> Vec<bool> {
        let Some(Derivation { completion, held, shown, values }) = &mut self.derivation else {
            return of_circuit.to_vec();
        };
        held.iter().zip(of_circuit).for_each(|(var, &value)| values[var.index()] = value);
        completion.complete(values);
        shown.iter().map(|var| values[var.index()]).collect()
    }
}

impl Opened {
    /// A circuit for [`mpe`](Circuit::mpe), [`samples`](Circuit::samples) and [`models`](Circuit::models),
    /// which costs no more for many queries than for none.
    pub fn compile_for_worlds(self, options: &Options) -> Result<(Circuit, WorldView), Error> {
        match self {
            Self::Model(problem) if problem.can_derive_queries(options) => {
                problem.without_queries(options)
            }
            other => other.compile(options).map(|circuit| {
                let labels = circuit.labels();
                (circuit, WorldView { labels, derivation: None })
            }),
        }
    }
}

impl Problem {
    fn can_derive_queries(&self, options: &Options) -> bool {
        let is_atom = |var: &&Var| self.model.program.kind(**var) == VarKind::Founded;
        self.separable.iter().filter(is_atom).nth(1).is_some()
            && self.model.annotations.language != Language::Cnf
            && options.is_plain()
    }

    fn without_queries(mut self, options: &Options) -> Result<(Circuit, WorldView), Error> {
        let mut shown = self.task.keep.clone();
        self.task.keep.retain(|var| self.separable.binary_search(var).is_err());
        let circuit = self.compile(&Options { separate: false, ..options.clone() })?;
        let held = circuit.metadata().program_variables.clone().expect("it has one root");
        shown.extend(&held);
        shown.sort_unstable();
        shown.dedup();
        let mut all = labels(&self.model.annotations, self.ask_all);
        let labels = shown.iter().map(|var| all[var.index()].take()).collect();
        let (completion, values) = (Completion::new(&self.model.program), vec![false; all.len()]);
        Ok((
            circuit,
            WorldView { labels, derivation: Some(Derivation { completion, held, shown, values }) },
        ))
    }
}
