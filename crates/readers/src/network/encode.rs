//! From tables to a program, in either [`NetworkEncoding`].
//!
//! In both, the states of a Bayesian network's root are a group that carries its prior, zeros too,
//! so that a question can change it. No other weight has a name, so there a zero can be left out.

use indexmap::IndexMap;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxBuildHasher;
use stablec_core::{Annotations, Language, Lit, Model, Program, Var, VarInfo, VarKind, Weight};

use super::NetworkEncoding;
use super::numbers::{Entry, Exact};
use super::tables::{Network, Table};

/// Without an encoding, the model has the states, the priors and the evidence, but no other table.
pub(super) fn encode(network: &Network<'_>, encoding: Option<NetworkEncoding>) -> Model {
    let by_rows = encoding == Some(NetworkEncoding::Rows);
    let (priors, tables): (Vec<&Table>, _) =
        network.tables.iter().partition(|table| network.is_bayesian && table.scope.len() == 1);
    let mut prior_of = vec![None; network.variables.len()];
    priors.into_iter().for_each(|table| prior_of[table.scope[0]] = Some(table));

    let (program, annotations) = Default::default();
    let mut this = Encoder {
        network,
        exact: Exact::new(&network.numbers),
        program,
        annotations,
        states: Vec::new(),
    };
    for ((name, variable), prior) in network.variables.iter().zip(prior_of) {
        let is_derived = by_rows && network.is_bayesian && prior.is_none();
        let kind = if is_derived { VarKind::Founded } else { VarKind::Standard };
        let (prior, mut states) = (prior.map(|table| this.entries(table)), Vec::new());
        for (at, state) in variable.states.iter().enumerate() {
            let weight = prior.as_ref().map(|row| this.number(row[at]));
            let (var, atom) = (this.add_var(kind, weight), format!("{name}={state}"));
            this.annotations.vars[var.index()].name = Some(atom.clone());
            this.annotations.queries.push((atom, var.positive()));
            states.push(var);
        }
        if !is_derived {
            this.program.add_group(states.iter().copied());
        }
        this.states.push(states);
    }
    let mut halvings = 0;
    for table in tables {
        match encoding {
            None => {}
            Some(NetworkEncoding::Rows) if network.is_bayesian => this.add_rows(table),
            Some(NetworkEncoding::Rows) => halvings += this.add_observed_child(table),
            Some(NetworkEncoding::States) => this.add_factor(table),
        }
    }
    let Encoder { program, mut annotations, states, .. } = this;
    annotations.multiplier = (halvings > 0).then(|| power_of_two(halvings));
    let observed = network.evidence.iter().map(|&(variable, state)| states[variable][state]);
    annotations.evidence = observed.map(Var::positive).collect();
    annotations.language =
        if network.is_bayesian { Language::BayesianNetwork } else { Language::MarkovNetwork };
    Model::new(program, annotations)
}

fn power_of_two(exponent: u64) -> BigRational {
    BigRational::from_integer(BigRational::one().to_integer() << exponent)
}

struct Encoder<'a> {
    network: &'a Network<'a>,
    exact: Exact<'a>,
    program: Program,
    annotations: Annotations,
    /// For each of the network's variables, the atoms of its states.
    states: Vec<Vec<Var>>,
}

impl Encoder<'_> {
    fn number(&mut self, entry: Entry) -> BigRational {
        self.exact.value(entry).clone()
    }

    fn entries(&mut self, table: &Table) -> Vec<Entry> {
        let rows = table.entries.chunks(self.network.width(table));
        match self.network.is_bayesian {
            true => rows.flat_map(|row| self.exact.scaled(row)).collect(),
            false => table.entries.clone(),
        }
    }

    fn add_var(&mut self, kind: VarKind, weight: Option<BigRational>) -> Var {
        let mut info = VarInfo::default();
        info.weight = weight.map(|positive| Weight { positive, negative: One::one() });
        self.annotations.vars.push(info);
        self.program.add_var(kind)
    }

    /// The states at this position among all of the scope's combinations.
    fn condition(&self, scope: &[usize], mut position: usize) -> Vec<Lit> {
        let mut lits = Vec::with_capacity(scope.len() + 1);
        for states in scope.iter().rev().map(|&variable| &self.states[variable]) {
            lits.push(states[position % states.len()].positive());
            position /= states.len();
        }
        lits.reverse();
        lits
    }

    /// Each row is a random choice, which derives a state if the parents select that row.
    fn add_rows(&mut self, table: &Table) {
        let (&child, parents) = table.scope.split_last().expect("a Bayesian table has a child");
        for (position, row) in self.entries(table).chunks(self.network.width(table)).enumerate() {
            let condition = self.condition(parents, position);
            let mut possible: Vec<_> = self.states[child].iter().copied().zip(row).collect();
            possible.retain(|&(_, &entry)| !self.exact.value(entry).is_zero());
            if let [(certain, _)] = possible[..] {
                self.program.add_rule(certain, condition);
                continue;
            }
            let mut outcomes = Vec::new();
            for (state, &entry) in possible {
                let weight = self.number(entry);
                let outcome = self.add_var(VarKind::Standard, Some(weight));
                self.program.add_rule(state, condition.iter().copied().chain([outcome.positive()]));
                outcomes.push(outcome);
            }
            self.program.add_group(outcomes);
        }
    }

    /// A Markov network's table is the likelihood of a child that is observed. Returns how often
    /// the entries had to be halved to make them probabilities.
    fn add_observed_child(&mut self, table: &Table) -> u64 {
        let numbers: Vec<_> = table.entries.iter().map(|&entry| self.number(entry)).collect();
        let largest = numbers.iter().max().filter(|largest| !largest.is_zero());
        let halvings = largest.map_or(0, |largest| (largest.ceil().to_integer() - 1u8).bits());
        let (child, scale) = (self.add_var(VarKind::Founded, None), power_of_two(halvings));
        for (position, number) in numbers.into_iter().enumerate().filter(|(_, n)| !n.is_zero()) {
            let (mut body, chance) = (self.condition(&table.scope, position), number / &scale);
            if !chance.is_one() {
                let weights = [chance.clone(), BigRational::one() - chance];
                let outcomes = weights.map(|weight| self.add_var(VarKind::Standard, Some(weight)));
                self.program.add_group(outcomes);
                body.push(outcomes[0].positive());
            }
            self.program.add_rule(child, body);
        }
        self.program.add_clause([child.positive()]);
        halvings
    }

    /// A zero forbids its states. Each other number but 1 is the weight of an atom, which holds if
    /// the states select an entry with that number.
    fn add_factor(&mut self, table: &Table) {
        let mut atoms = IndexMap::<Entry, Var, FxBuildHasher>::default();
        for (position, entry) in self.entries(table).into_iter().enumerate() {
            let (number, condition) = (self.number(entry), self.condition(&table.scope, position));
            if number.is_zero() {
                self.program.add_clause(condition.into_iter().map(|lit| !lit));
            } else if !number.is_one() {
                let atom = atoms.entry(entry);
                let atom = *atom.or_insert_with(|| self.add_var(VarKind::Founded, Some(number)));
                self.program.add_rule(atom, condition);
            }
        }
    }
}
