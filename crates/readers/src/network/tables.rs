//! A network as its file gives it: variables with states, and tables of numbers over them.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use num_traits::One;
use rustc_hash::{FxBuildHasher, FxHashSet};
use stablec_core::Real;
use stablec_core::graph::components;
use stablec_text::{InputError, Source};

use super::numbers::{Entry, Exact, Numbers};
use super::tokens::Tokens;

/// How many states and entries a file may imply beyond one for each of its bytes.
const SPARE_ENTRIES: usize = 4_000_000;
/// A row whose sum is further from 1 than this was not just rounded, and gets a warning.
const ROUNDING: f64 = 0.011;

pub(super) struct Variable {
    pub states: IndexSet<String, FxBuildHasher>,
    place: Range<usize>,
}

pub(super) struct Table {
    /// In a Bayesian network, the parents and then the child.
    pub scope: Vec<usize>,
    /// The last variable of the scope changes fastest.
    pub entries: Vec<Entry>,
    pub place: Range<usize>,
}

pub(super) struct Network<'a> {
    source: &'a Source,
    pub variables: IndexMap<String, Variable, FxBuildHasher>,
    pub tables: Vec<Table>,
    pub numbers: Numbers<'a>,
    /// Whether each variable is the child of one table, and there is no cycle. Files hold rounded
    /// numbers, so each row then stands for itself divided by its sum.
    pub is_bayesian: bool,
    /// Variables with their observed states.
    pub evidence: Vec<(usize, usize)>,
    pub warnings: Vec<InputError>,
    room: usize,
}

impl<'a> Network<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self {
            source,
            variables: IndexMap::default(),
            tables: Vec::new(),
            numbers: Numbers::default(),
            is_bayesian: false,
            evidence: Vec::new(),
            warnings: Vec::new(),
            room: SPARE_ENTRIES + source.text().len(),
        }
    }

    pub(super) fn error(&self, place: &Range<usize>, cause: impl std::fmt::Display) -> InputError {
        InputError::at(self.source, place.clone(), cause)
    }

    pub(super) fn name(&self, variable: usize) -> &str {
        self.variables.get_index(variable).expect("the variable exists").0
    }

    pub(super) fn size(&self, variable: usize) -> usize {
        self.variables[variable].states.len()
    }

    /// Counts states or entries against the limit, before they take any memory.
    pub(super) fn reserve(&mut self, count: usize, place: &Range<usize>) -> Result<(), InputError> {
        let cause = format_args!(
            "the network has more states and entries than the limit of {SPARE_ENTRIES}, plus one for \
             each byte of the file"
        );
        self.room = self.room.checked_sub(count).ok_or_else(|| self.error(place, cause))?;
        Ok(())
    }

    pub(super) fn add_variable(
        &mut self,
        name: &str,
        states: Vec<String>,
        place: Range<usize>,
    ) -> Result<(), InputError> {
        let count = states.len();
        let states: IndexSet<_, _> = states.into_iter().collect();
        let fault = match states.len() {
            _ if self.variables.contains_key(name) => "is declared twice",
            _ if name.contains('=') => "has `=` in its name, which is to separate it from a state",
            0 => "has no states",
            distinct if distinct < count => "has two states of the same name",
            _ => {
                self.variables.insert(name.into(), Variable { states, place });
                return Ok(());
            }
        };
        Err(self.error(&place, format!("the variable {name} {fault}")))
    }

    /// The variable that the next token names.
    pub(super) fn variable(&self, tokens: &mut Tokens<'_>) -> Result<usize, InputError> {
        let name = tokens.name()?;
        let unknown = || tokens.error(format!("no variable {name} has been declared"));
        self.variables.get_index_of(name).ok_or_else(unknown)
    }

    /// The number of entries of a new table.
    pub(super) fn table_size(
        &mut self,
        scope: &[usize],
        place: &Range<usize>,
    ) -> Result<usize, InputError> {
        let mut seen = FxHashSet::default();
        if let Some(&twice) = scope.iter().find(|&&variable| !seen.insert(variable)) {
            return Err(self.error(place, format!("this table lists {} twice", self.name(twice))));
        }
        let size = scope.iter().map(|&variable| self.size(variable)).fold(1, usize::saturating_mul);
        self.reserve(size, place).map(|()| size)
    }

    /// Insists that each variable is the child of one table, and none its own ancestor.
    pub(super) fn check_structure(&self) -> Result<(), InputError> {
        let mut has_table = vec![false; self.variables.len()];
        let mut arcs = Vec::new();
        for Table { scope, place, .. } in &self.tables {
            let (&child, parents) = scope
                .split_last()
                .ok_or_else(|| self.error(place, "this table has no variable"))?;
            if std::mem::replace(&mut has_table[child], true) {
                return Err(self.error(place, format!("a second table for {}", self.name(child))));
            }
            arcs.extend(parents.iter().map(|&parent| (parent, child)));
        }
        let fault = |variable: usize, what: &str| {
            let cause = format!("the variable {} {what}", self.name(variable));
            self.error(&self.variables[variable].place, cause)
        };
        if let Some(variable) = has_table.iter().position(|has_table| !has_table) {
            return Err(fault(variable, "has no table"));
        }
        let component = components(self.variables.len(), arcs.iter().copied());
        let on_cycle = arcs.iter().find(|&&(parent, child)| component[parent] == component[child]);
        on_cycle.map_or(Ok(()), |&(_, child)| Err(fault(child, "is its own ancestor")))
    }

    /// Whether all rows sum to exactly 1. The structure must have been checked.
    pub(super) fn is_normalized(&self) -> bool {
        let rows = self.tables.iter().flat_map(|table| table.entries.chunks(self.width(table)));
        let mut exact = Exact::new(&self.numbers);
        rows.collect::<FxHashSet<_>>().into_iter().all(|row| exact.sum(row).is_one())
    }

    /// The length of a row: the number of states of the table's child.
    pub(super) fn width(&self, table: &Table) -> usize {
        table.scope.last().map_or(1, |&child| self.size(child))
    }

    /// Makes it Bayesian.
    pub(super) fn normalize(mut self) -> Result<Self, InputError> {
        if self.variables.is_empty() {
            return Err(InputError::in_file(self.source.name(), "the network has no variable"));
        }
        self.check_structure()?;
        let mut warnings = std::mem::take(&mut self.warnings);
        for table in &self.tables {
            let (child, mut is_reported) = (self.name(table.scope[table.scope.len() - 1]), false);
            for (number, row) in (1..).zip(table.entries.chunks(self.width(table))) {
                let total = self.numbers.rounded_sum(row);
                let cause = || {
                    format!("row {number} of the table of {child} sums to {:.12}", total.to_f64())
                };
                let cause = || cause().trim_end_matches('0').trim_end_matches('.').to_owned();
                if total == Real::ZERO {
                    return Err(self.error(&table.place, cause()));
                }
                if (total.to_f64() - 1.0).abs() > ROUNDING
                    && !std::mem::replace(&mut is_reported, true)
                {
                    let cause = format!("{}; each row is scaled to sum to 1", cause());
                    warnings.push(self.error(&table.place, cause));
                }
            }
        }
        Ok(Self { warnings, is_bayesian: true, ..self })
    }

    /// The entries of a table, rounded.
    pub(super) fn rounded(&self, table: &Table) -> Vec<Real> {
        let mut values = Vec::with_capacity(table.entries.len());
        for row in table.entries.chunks(self.width(table)) {
            let total = if self.is_bayesian { self.numbers.rounded_sum(row) } else { Real::ONE };
            values.extend(row.iter().map(|&entry| self.numbers.rounded[entry as usize] / total));
        }
        values
    }
}

/// The entries of a list that has just ended, if there are as many as `wanted`.
pub(super) fn counted(
    entries: Vec<Entry>,
    wanted: usize,
    tokens: &Tokens<'_>,
) -> Result<Vec<Entry>, InputError> {
    match entries.len() {
        found if found == wanted => Ok(entries),
        found => Err(tokens.error(format!("expected {wanted} numbers, but found {found}"))),
    }
}
