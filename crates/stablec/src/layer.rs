//! A circuit as a differentiable function, from some probabilities to those of its queries.

use std::ops::Range;

use num_traits::Zero;
use rustc_hash::FxHashMap;
use stablec_core::{Lit, Var};
use stablec_evaluator::{Real, Registers, Tape, Variation};

use crate::atoms::name_or_number;
use crate::crew::Crew;
use crate::error::invalid;
use crate::number::rest_of;
use crate::probabilities::{no_head, reweigh, takes_the_rest};
use crate::{BigRational, Circuit, Error, Problem, Question};

/// The rows of one task: enough to pay for setting up a pass, and few enough to share out a batch.
const ROWS_AT_ONCE: usize = 8 * Tape::LANES;
/// A probability that is further above 1 than this comes from negative weights, not from rounding.
const ROUNDING: f64 = 1e-9;

/// A function from a row of probabilities, one for each of some atoms, to the probabilities of the
/// queries given the evidence. Threads may share it.
///
/// A table has one row after the other. The results do not depend on the number of threads.
pub struct Layer {
    atoms: Vec<String>,
    queries: Vec<String>,
    /// Its inputs are the columns and then the rests. Its outputs are the weights of the queries, and
    /// then that of the evidence unless it is always 1.
    tape: Tape,
    input_count: usize,
    choices: Vec<Choice>,
    /// For each query, the number of roots among which its own is one.
    scales: Vec<Real>,
    is_conditional: bool,
    crew: Crew,
}

/// A fact or a disjunction of which some outcomes are columns.
struct Choice {
    columns: Vec<usize>,
    /// What the heads without a column leave of 1.
    room: f64,
    /// The input that takes what the columns leave of the room. Without one, they are scaled to fill it.
    rest: Option<usize>,
}

/// How a [`Layer`] is applied.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LayerOptions {
    /// Give natural logarithms, which do not underflow.
    pub log: bool,
    /// By how much the heads of a disjunction may miss the sum that they must have, or pass it.
    pub tolerance: f64,
    /// The most threads to use; by default one for each core.
    pub threads: Option<usize>,
}

impl Default for LayerOptions {
    fn default() -> Self {
        // A softmax in single precision over a thousand outcomes stays well within this.
        Self { log: false, tolerance: 1e-4, threads: None }
    }
}

impl Problem {
    /// What the model [takes from neural networks](crate::Options::neural): each application of one, such
    /// as `net(a)`, with the atoms for [`Circuit::layer`] of each random choice that it weighs.
    pub fn neural_inputs(&self) -> Vec<(String, Vec<Vec<String>>)> {
        let name = |&var: &Var| name_or_number(&self.model.annotations, var);
        let names = |choice: &Vec<Var>| choice.iter().map(name).collect();
        self.networks
            .iter()
            .map(|input| (input.name.clone(), input.choices.iter().map(names).collect()))
            .collect()
    }
}

impl Circuit {
    /// The answer to `question` as a function of the probabilities of these atoms.
    pub fn layer(&mut self, question: &Question, atoms: &[String]) -> Result<Layer, Error> {
        self.require_plain("a layer")?;
        let (queries, asked): (Vec<_>, Vec<_>) = question.asked(self.atoms())?.into_iter().unzip();
        if queries.is_empty() || atoms.is_empty() {
            return invalid("a layer needs an input and a query");
        }
        let (base, evidence) = self.weights::<Real>(question)?;
        let (choices, weighed) = self.choices_of(question, atoms)?;

        // A private atom is false in the other roots, so its negation counts only within its own.
        let condition = |&lit: &Lit| {
            let root = self.roots.of(lit.var()).filter(|_| !lit.is_positive());
            root.map(|root| root.selector.positive()).into_iter().chain([lit]).collect()
        };
        let mut conditions: Vec<Vec<Lit>> = asked.iter().map(condition).collect();
        let rivals = |lit: &Lit| self.roots.of(lit.var()).map_or(1, |root| root.rivals);
        let scales = asked.iter().map(|lit| Real::from(rivals(lit) as f64)).collect();
        let is_conditional = !evidence.is_empty() || !self.sums_to_one();
        conditions.extend(is_conditional.then(Vec::new));

        let variation =
            Variation { weight_count: weighed.len(), weighed: &weighed, observable: &[] };
        let tape = Tape::record(self.evaluator.circuit().clone(), &base, variation, &conditions);
        let (atoms, input_count, crew) = (atoms.to_vec(), weighed.len(), Crew::default());
        Ok(Layer { atoms, queries, tape, input_count, choices, scales, is_conditional, crew })
    }

    /// The choices that these atoms are outcomes of, and the literal of each input.
    #[expect(clippy::type_complexity, reason = "the second is what `Variation` takes")]
    fn choices_of(
        &self,
        question: &Question,
        atoms: &[String],
    ) -> Result<(Vec<Choice>, Vec<(Lit, usize)>), Error> {
        let (mut columns, mut inputs) = (FxHashMap::default(), Vec::new());
        for (column, atom) in atoms.iter().enumerate() {
            let var = self.atoms().choice(atom)?;
            self.require_shared(var)?;
            if let Some(twin) = columns.insert(var, column) {
                return invalid(format!("{atom} is the same atom as the input {}", atoms[twin]));
            }
            inputs.push(var.positive());
        }
        let (groups, annotations) = (self.nodes().groups(), self.annotations());
        let changed: FxHashMap<_, _> =
            reweigh(self.atoms(), groups, &question.weights)?.into_iter().collect();
        let probability = |var: &Var| {
            let weight = changed.get(var).or(annotations.vars[var.index()].weight.as_ref());
            weight.map_or_else(BigRational::zero, |weight| weight.positive.clone())
        };
        let mut choices = Vec::new();
        let mut add = |inputs: &mut Vec<Lit>, columns, room, rest: Option<Lit>| {
            choices.push(Choice { columns, room, rest: rest.map(|_| inputs.len()) });
            inputs.extend(rest);
        };
        for group in groups
            .iter()
            .filter(|group| group.iter().any(|var| columns.contains_key(var)))
            .collect::<Vec<_>>()
        {
            let rest = no_head(annotations, group);
            if let Some(&column) = rest.and_then(|rest| columns.get(&rest)) {
                return invalid(takes_the_rest(&atoms[column]));
            }
            let others =
                group.iter().filter(|&&var| Some(var) != rest && !columns.contains_key(&var));
            let room = Real::from(&rest_of(&others.map(probability).collect::<Vec<_>>())).to_f64();
            let own = group.iter().filter_map(|var| columns.remove(var)).collect();
            add(&mut inputs, own, room, rest.map(Var::positive));
        }
        for column in 0..atoms.len() {
            let fact = inputs[column];
            if columns.contains_key(&fact.var()) {
                add(&mut inputs, vec![column], 1.0, Some(!fact));
            }
        }
        Ok((choices, inputs.into_iter().zip(0..).collect()))
    }
}

impl Layer {
    /// What the columns of a result are.
    pub fn queries(&self) -> &[String] {
        &self.queries
    }

    /// The probabilities of the queries in each row. They are NaN where the evidence is impossible.
    pub fn forward(&self, table: &[f64], options: &LayerOptions) -> Result<Vec<f64>, Error> {
        self.in_chunks(table, options, |registers, inputs, rows| {
            let outputs = self.tape.evaluate(registers, inputs, rows.len());
            let mut results = Vec::with_capacity(rows.len() * self.queries.len());
            for row in outputs.chunks(self.queries.len() + usize::from(self.is_conditional)) {
                let total = self.total(row);
                results.extend(row.iter().zip(&self.scales).map(|(&weight, &scale)| {
                    if total == Real::ZERO {
                        return f64::NAN;
                    }
                    let probability = weight * scale / total;
                    let is_rounded_up = (1.0..1.0 + ROUNDING).contains(&probability.to_f64());
                    let probability = if is_rounded_up { Real::ONE } else { probability };
                    if options.log { probability.ln() } else { probability.to_f64() }
                }));
            }
            results
        })
    }

    /// The derivative of a loss by each cell of the table, from its derivative by each result of
    /// [`forward`](Self::forward). A result that is not finite passes nothing back.
    pub fn backward(
        &self,
        table: &[f64],
        slopes: &[f64],
        options: &LayerOptions,
    ) -> Result<Vec<f64>, Error> {
        let (width, asked) = (self.atoms.len(), self.queries.len());
        if slopes.len() != table.len() / width * asked {
            return invalid(format!("{} derivatives for rows of {asked} queries", slopes.len()));
        }
        self.in_chunks(table, options, |registers, inputs, rows| {
            let given = |row: usize| &slopes[(rows.start + row) * asked..][..asked];
            let by_outputs =
                |row, outputs: &mut [Real]| self.slopes(outputs, given(row), options.log);
            let by_inputs = self.tape.differentiate(registers, inputs, rows.len(), &by_outputs);
            let mut results = vec![0.0; rows.len() * width];
            for (at, row) in rows.clone().enumerate() {
                let (cells, by_input) =
                    (&table[row * width..], &by_inputs[at * self.input_count..]);
                let result = &mut results[at * width..][..width];
                self.choices.iter().for_each(|choice| choice.pass_back(cells, by_input, result));
                // Training that has diverged should show it, as it does through other layers.
                if given(at).iter().any(|slope| !slope.is_finite()) {
                    result.fill(f64::NAN);
                }
            }
            results
        })
    }

    fn total(&self, outputs: &[Real]) -> Real {
        if self.is_conditional { outputs[self.queries.len()] } else { Real::ONE }
    }

    /// Replaces the outputs of the tape with the derivatives of the loss by them.
    fn slopes(&self, outputs: &mut [Real], given: &[f64], log: bool) {
        let (total, mut by_total) = (self.total(outputs), Real::ZERO);
        for ((output, &slope), &scale) in outputs.iter_mut().zip(given).zip(&self.scales) {
            let weight = std::mem::take(output);
            if slope != 0.0
                && slope.is_finite()
                && total != Real::ZERO
                && (weight != Real::ZERO || !log)
            {
                *output = if log {
                    Real::from(slope) / weight
                } else {
                    Real::from(slope) * scale / total
                };
                // Each result is a function of `weight / total` alone.
                by_total = by_total - *output * weight / total;
            }
        }
        outputs[given.len()..].fill(by_total);
    }

    /// Joins what `work` makes of the tape's inputs for each run of rows.
    fn in_chunks(
        &self,
        table: &[f64],
        options: &LayerOptions,
        work: impl Fn(&mut Registers, &[Real], Range<usize>) -> Vec<f64> + Sync,
    ) -> Result<Vec<f64>, Error> {
        let width = self.atoms.len();
        if !table.len().is_multiple_of(width) {
            return invalid(format!("{} probabilities for rows of {width} atoms", table.len()));
        }
        let count = table.len() / width;
        let chunks: Vec<_> = (0..count)
            .step_by(ROWS_AT_ONCE)
            .map(|start| start..count.min(start + ROWS_AT_ONCE))
            .collect();
        let steps = self.tape.size() * count.div_ceil(Tape::LANES) + table.len();
        let results = self.crew.map(&chunks, steps, options.threads, |registers, rows| {
            let mut inputs = vec![Real::ZERO; rows.len() * self.input_count];
            for (row, inputs) in rows.clone().zip(inputs.chunks_mut(self.input_count)) {
                let loaded = self.load(&table[row * width..][..width], inputs, options.tolerance);
                loaded.or_else(|cause| invalid(format!("row {row}: {cause}")))?;
            }
            Ok(work(registers, &inputs, rows.clone()))
        });
        Ok(results.into_iter().collect::<Result<Vec<_>, Error>>()?.concat())
    }

    /// Every choice gets weights that sum to 1, so the circuit need not be smooth in it.
    fn load(&self, cells: &[f64], inputs: &mut [Real], tolerance: f64) -> Result<(), String> {
        if let Some(column) = cells.iter().position(|cell| !(0.0..=1.0).contains(cell)) {
            let (atom, cell) = (&self.atoms[column], cells[column]);
            return Err(format!("the probability {cell} of {atom} is not between 0 and 1"));
        }
        for choice @ Choice { columns, room, rest } in &self.choices {
            let sum = choice.sum(cells);
            if sum > room + tolerance
                || rest.is_none() && (sum < room - tolerance || sum == 0.0 && *room > 0.0)
            {
                let (atom, bound) =
                    (&self.atoms[columns[0]], if rest.is_some() { "at most " } else { "" });
                return Err(format!(
                    "the probabilities for the disjunction of {atom} sum to {sum}, but must sum to {bound}{room}"
                ));
            }
            let scale = if sum > 0.0 && (rest.is_none() || sum > *room) { room / sum } else { 1.0 };
            columns.iter().for_each(|&column| inputs[column] = Real::from(cells[column] * scale));
            rest.inspect(|&rest| inputs[rest] = Real::from((room - sum).max(0.0)));
        }
        Ok(())
    }
}

impl Choice {
    fn sum(&self, cells: &[f64]) -> f64 {
        self.columns.iter().map(|&column| cells[column]).sum()
    }

    /// From the derivatives by the inputs to those by the cells. What a head gains, the rest loses, or
    /// else all heads in proportion.
    fn pass_back(&self, cells: &[f64], by_input: &[Real], by_cell: &mut [f64]) {
        let sum = self.sum(cells);
        let (loss, scale) = match self.rest {
            Some(rest) => (by_input[rest], 1.0),
            None if sum == 0.0 => return,
            None => {
                let share = |&column: &usize| by_input[column] * Real::from(cells[column] / sum);
                (
                    self.columns.iter().map(share).fold(Real::ZERO, |all, share| all + share),
                    self.room / sum,
                )
            }
        };
        for &column in &self.columns {
            by_cell[column] = (by_input[column] - loss).to_f64() * scale;
        }
    }
}
