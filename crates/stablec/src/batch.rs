//! Many questions that differ in the evidence or the probabilities of the same few atoms.

use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use stablec_core::{Lists, Lit, Var};
use stablec_evaluator::{Change, Real, Weights};

use crate::answers::share;
use crate::error::invalid;
use crate::number::{decimal, rest_of};
use crate::probabilities::{broken_sum, no_head, reweigh, takes_the_rest};
use crate::{BatchFile, BigRational, Circuit, Error, Question};

/// A difference from 1 below this has lost digits in doubles, and is worked out again exactly.
const CANCELLED: f64 = 1.0 / 64.0;

/// What one row says of one atom.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// Nothing: the atom stays as it is.
    Empty,
    /// That it is observed.
    Evidence(bool),
    /// A probability, and 1 minus it. The second is given because it may have more digits.
    Probability(Real, Real),
}

impl Cell {
    /// A probability from 0 to 1.
    pub fn probability(value: f64) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&value) {
            return invalid(format!("the probability {value} is not between 0 and 1"));
        }
        let complement = match 1.0 - value {
            complement if complement == 0.0 || complement >= CANCELLED => complement.into(),
            _ => Real::from(&rest_of([&decimal(value.into())?])),
        };
        Ok(Self::Probability(value.into(), complement))
    }

    /// The probability as the decimal that it was rounded from.
    fn exact(self) -> Result<BigRational, Error> {
        match self {
            Self::Probability(positive, negative)
                if negative.to_f64() < CANCELLED && negative != Real::ONE - positive =>
            {
                Ok(rest_of([&decimal(negative)?]))
            }
            Self::Probability(positive, _) => decimal(positive),
            _ => unreachable!("only a probability is asked for its exact value"),
        }
    }
}

/// The answer to one row.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The probability of each of [`Batch::queries`] given the evidence.
    pub probabilities: Vec<Real>,
    /// The probability of the evidence.
    pub evidence_probability: Real,
}

struct Column {
    name: String,
    lit: Option<Lit>,
    /// The variable that takes a probability, or why there is none.
    choice: Result<Var, String>,
    /// Whether the choice is a head of a disjunction.
    is_head: bool,
    /// The literal of its variable that is built into the circuit.
    fixed: Option<Lit>,
}

/// An annotated disjunction of which some heads are columns.
struct Disjunction {
    /// The outcome "no head".
    rest: Option<Var>,
    /// What the heads without a column leave of 1: exactly, and rounded.
    room: (BigRational, f64),
    /// The columns, each with the probability that an empty cell leaves it: exactly, and rounded.
    heads: Vec<(usize, BigRational, f64)>,
}

impl Disjunction {
    /// The change to the outcome "no head" in this row, of which `exact` gives a column's value.
    fn balance(
        &self,
        cells: &[Cell],
        columns: &[Column],
        exact: impl Fn(usize) -> Result<BigRational, Error>,
    ) -> Result<Option<Change<Real>>, Error> {
        let given = |column: usize| match cells[column] {
            Cell::Probability(positive, _) => Some(positive.to_f64()),
            _ => None,
        };
        let changed = || self.heads.iter().filter(|&&(column, ..)| given(column).is_some());
        let Some(&(first, ..)) = changed().next() else { return Ok(None) };
        let rounded =
            self.heads.iter().map(|&(column, _, default)| given(column).unwrap_or(default));
        let left = self.room.1 - rounded.sum::<f64>();
        if let Some(rest) = self.rest.filter(|_| left >= CANCELLED) {
            return Ok(Some(Change::Set(rest.positive(), left.into())));
        }

        let mut taken = vec![rest_of([&self.room.0])];
        for (column, default, _) in &self.heads {
            taken.push(if given(*column).is_some() { exact(*column)? } else { default.clone() });
        }
        let left = rest_of(&taken);
        // Heads that were normalised in doubles, or saved with 15 digits, seldom sum to exactly 1.
        // Where no outcome can take the difference, such a row is answered as it stands. A lone
        // number was normalised against nothing, and gets no such allowance.
        let is_admitted = || {
            let allowance = (changed().count() - 1) as f64 * 1e-15;
            left.is_zero() || Real::from(&left.abs()) <= Real::from(allowance)
        };
        match self.rest {
            Some(rest) if left.is_positive() => {
                Ok(Some(Change::Set(rest.positive(), Real::from(&left))))
            }
            rest if is_admitted() => Ok(rest.map(|rest| Change::Set(rest.positive(), Real::ZERO))),
            _ => Err(broken_sum(&columns[first].name, Real::from(&(BigRational::one() - left)))),
        }
    }
}

/// Rows that wait to be answered together, in vector lanes and on the current rayon pool.
///
/// [`push`](Self::push) a few thousand rows, [`run`](Self::run) them, and repeat.
pub struct Batch<'a> {
    circuit: &'a mut Circuit,
    columns: Vec<Column>,
    groups: Vec<Disjunction>,
    queries: Vec<String>,
    asked: Vec<Lit>,
    base: Weights<Real>,
    evidence: Vec<Lit>,
    rows: Lists<Change<Real>>,
    scratch: Vec<Change<Real>>,
}

impl Circuit {
    /// Starts a batch whose rows change `question` in these atoms.
    pub fn batch(&mut self, question: &Question, atoms: &[String]) -> Result<Batch<'_>, Error> {
        self.require_unconditional("a batch")?;
        let (queries, asked) = question.asked(self.atoms())?.into_iter().unzip();
        let (base, evidence) = self.weights::<Real>(question)?;
        let all_groups = self.nodes().groups();
        let numbered = all_groups.iter().enumerate();
        let group_of: FxHashMap<Var, usize> =
            numbered.flat_map(|(at, group)| group.iter().map(move |&var| (var, at))).collect();
        let fixed = self.metadata.fixed_evidence.iter();
        let fixed: FxHashMap<Var, Lit> = fixed.map(|&lit| (lit.var(), lit)).collect();

        let changed = reweigh(self.atoms(), all_groups, &question.weights)?;
        let changed: FxHashMap<_, _> = changed.into_iter().collect();
        let probability = |var: Var| {
            let weight = changed.get(&var).or(self.annotations().vars[var.index()].weight.as_ref());
            weight.map_or_else(BigRational::zero, |weight| weight.positive.clone())
        };

        let (mut columns, mut groups) = (Vec::new(), Vec::new());
        let (mut positions, mut names) = (FxHashMap::default(), FxHashMap::default());
        for name in atoms {
            let lit = self.atoms().find(name).map(|(_, lit)| lit);
            let mut choice = match self.atoms().choice(name) {
                Err(error) if lit.is_none() => return Err(error),
                choice => choice.map_err(|error| error.to_string()),
            };
            let var = choice.as_ref().ok().copied();
            // The head of a probabilistic rule may be private while its choice is not.
            var.or(lit.map(Lit::var)).map(|var| self.require_shared(var)).transpose()?;
            if let Some(twin) = names.insert(lit.map(Lit::var).or(var), name) {
                return invalid(format!("{name} is the same atom as the column {twin}"));
            }
            let group = var.and_then(|var| Some((var, *group_of.get(&var)?)));
            if let Some((var, at)) = group {
                let position = *positions.entry(at).or_insert_with(|| {
                    let rest = no_head(self.annotations(), &all_groups[at]);
                    let heads = all_groups[at].iter().filter(|&&var| Some(var) != rest);
                    let heads: Vec<_> = heads.map(|&var| probability(var)).collect();
                    groups.push(Disjunction { rest, room: (rest_of(&heads), 0.0), heads: vec![] });
                    groups.len() - 1
                });
                let Disjunction { rest, room, heads } = &mut groups[position];
                if *rest == Some(var) {
                    choice = Err(takes_the_rest(name));
                } else {
                    room.0 += probability(var);
                    room.1 = Real::from(&room.0).to_f64();
                    heads.push((
                        columns.len(),
                        probability(var),
                        base.get(var.positive()).to_f64(),
                    ));
                }
            }
            let fixed = lit.and_then(|lit| fixed.get(&lit.var())).copied();
            columns.push(Column {
                name: name.clone(),
                lit,
                choice,
                is_head: group.is_some(),
                fixed,
            });
        }
        let (rows, scratch) = Default::default();
        Ok(Batch { circuit: self, columns, groups, queries, asked, base, evidence, rows, scratch })
    }
}

impl Batch<'_> {
    /// What each row is asked.
    pub fn queries(&self) -> &[String] {
        &self.queries
    }

    /// Adds a row, with a cell for each atom. After an error the row is not added.
    ///
    /// Where digits matter, a probability stands for the shortest decimal that rounds to it.
    pub fn push(&mut self, cells: &[Cell]) -> Result<(), Error> {
        self.push_with(cells, |column| cells[column].exact())
    }

    /// Like [`push`](Self::push) for the present row of a file, with all the digits that it has.
    pub fn push_row(&mut self, file: &BatchFile<'_>) -> Result<(), Error> {
        let mut cells = Vec::with_capacity(self.columns.len());
        file.cells(&mut cells)?;
        self.push_with(&cells, |column| file.exact(column))
    }

    fn push_with(
        &mut self,
        cells: &[Cell],
        exact: impl Fn(usize) -> Result<BigRational, Error>,
    ) -> Result<(), Error> {
        if cells.len() != self.columns.len() {
            return invalid(format!("{} cells for {} atoms", cells.len(), self.columns.len()));
        }
        let Self { scratch: changes, circuit, .. } = self;
        changes.clear();
        for (cell, Column { name, lit, choice, is_head, fixed }) in cells.iter().zip(&self.columns)
        {
            match *cell {
                Cell::Empty => {}
                Cell::Evidence(value) => {
                    let lit = lit.ok_or_else(|| circuit.atoms().unknown(name))?;
                    circuit.require_shared(lit.var())?;
                    let lit = if value { lit } else { !lit };
                    if *fixed == Some(!lit) {
                        return Err(circuit.built_in(!lit));
                    }
                    changes.extend([Change::Forget(lit.var()), Change::Observe(lit)]);
                }
                Cell::Probability(positive, negative) => {
                    let var = choice.clone().map_err(Error::Invalid)?;
                    changes.push(Change::Set(var.positive(), positive));
                    if !is_head {
                        changes.push(Change::Set(var.negative(), negative));
                    }
                }
            }
        }
        for group in &self.groups {
            changes.extend(group.balance(cells, &self.columns, &exact)?);
        }
        self.rows.push(changes.iter().copied());
        Ok(())
    }

    /// Answers the rows added since the last run, in their order.
    pub fn run(&mut self) -> Vec<Result<Row, Error>> {
        let rows = std::mem::take(&mut self.rows);
        let observes = |row: &[Change<Real>]| {
            !self.evidence.is_empty()
                || row.iter().any(|change| matches!(change, Change::Observe(_)))
        };
        let wholes = (rows.iter().any(observes) && !self.circuit.sums_to_one()).then(|| {
            let mut base = self.base.clone();
            self.evidence.iter().for_each(|lit| base.forget(lit.var()));
            let is_weight = |change: &Change<Real>| matches!(change, Change::Set(..));
            let rows = rows.iter().map(|row| row.iter().copied().filter(is_weight)).collect();
            let answers = self.circuit.evaluator.batch(&base, &rows, &[]);
            answers.rows().map(|row| row.map_or(Real::ZERO, |row| row.0)).collect::<Vec<_>>()
        });
        // Under smProbLog's semantics, the worlds without a model count unless there is evidence.
        let has_sharing = self.circuit.metadata.sharing.is_some();
        let is_unscaled = |row: &[Change<Real>]| has_sharing && !observes(row);
        let mut scales = Vec::new();
        let roots = self.circuit.roots.clone();
        let answers = self.circuit.evaluator.batch(&self.base, &rows, &roots.askable(&self.asked));
        let mut doubtful = Vec::new();
        let results = answers.rows().zip(rows.iter()).enumerate().map(|(at, (answer, row))| {
            if is_unscaled(row) && answer.is_err() {
                let probabilities = vec![Real::ZERO; self.asked.len()];
                return Ok(Row { probabilities, evidence_probability: Real::ONE });
            }
            let (total, marginals) =
                answer.map_err(|cause| Error::Impossible(cause.to_string()))?;
            let evidence_probability = match &wholes {
                _ if !observes(row) => Real::ONE,
                Some(wholes) => share(total, wholes[at])?,
                None => total,
            };
            scales.extend(is_unscaled(row).then_some((at, total)));
            let mut probabilities = marginals.to_vec();
            doubtful.extend(roots.rescale(&self.asked, &mut probabilities));
            Ok(Row { probabilities, evidence_probability })
        });
        let mut results: Vec<_> = results.collect();
        doubtful.sort_unstable();
        doubtful.dedup();
        for within_root in doubtful.chunk_by(|a, b| a.0 == b.0) {
            self.ask_again(within_root, &rows, &mut results);
        }
        for (at, total) in scales {
            let probabilities = results[at].iter_mut().flat_map(|row| &mut row.probabilities);
            probabilities.for_each(|probability| *probability = *probability * total);
        }
        results
    }

    /// Answers the queries at these positions again, with their one selector observed.
    fn ask_again(
        &mut self,
        doubtful: &[(Var, usize)],
        rows: &Lists<Change<Real>>,
        results: &mut [Result<Row, Error>],
    ) {
        let mut base = self.base.clone();
        base.observe(doubtful[0].0.positive());
        let asked: Vec<Lit> = doubtful.iter().map(|&(_, at)| self.asked[at]).collect();
        for (answer, result) in
            self.circuit.evaluator.batch(&base, rows, &asked).rows().zip(results)
        {
            if let (Ok((_, marginals)), Ok(row)) = (answer, result) {
                let again = doubtful.iter().zip(marginals);
                again.for_each(|(&(_, at), &marginal)| row.probabilities[at] = marginal);
            }
        }
    }
}
