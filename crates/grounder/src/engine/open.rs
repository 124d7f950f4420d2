//! Random choices whose probabilities are left open, and their description for the caller.

use indexmap::IndexMap;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use stablec_core::{Lit, Var};

use super::Engine;
use super::graph::Choice;
use super::probabilities::Distribution;
use crate::syntax::brief;
use crate::terms::{Symbol, Term};
use crate::{Error, NeuralInput, Tunable, TunableHead};

/// A choice of the model that has an open probability.
pub(crate) struct OpenChoice {
    choice: Choice,
    /// The variable of its first head. Those of the others follow, and then that of "no head".
    first: Var,
    room: BigRational,
}

impl Engine<'_, '_> {
    fn is_open(&self, probability: Term) -> bool {
        self.options.learnt && self.database.is_learnt(probability)
            || self.options.neural && self.database.is_neural(probability)
    }

    /// The distribution that the model gives to a choice whose variables start at `first`.
    pub(crate) fn distribution_at(
        &mut self,
        choice: Choice,
        first: Var,
    ) -> Result<Distribution, Error> {
        if self.probabilities.open.is_none() {
            return self.distribution(choice);
        }
        let written = self.written_probabilities(choice.statement);
        let open: Vec<usize> = (0..written.len()).filter(|&at| self.is_open(written[at])).collect();
        let mut distribution = self.fixed_part(choice)?;
        if let Some(&head) = open.first() {
            let room = std::mem::take(&mut distribution[written.len()]);
            let outcomes = if open.len() == 1 { vec![head, written.len()] } else { open };
            let share = &room / BigRational::from_integer(outcomes.len().into());
            outcomes.into_iter().for_each(|outcome| distribution[outcome] = share.clone());
            self.probabilities.open.get_or_insert_default().push(OpenChoice {
                choice,
                first,
                room,
            });
        }
        Ok(distribution)
    }

    /// How many heads a choice has, if the model always takes one of them.
    pub(super) fn outcome_count(&mut self, choice: Choice) -> Option<usize> {
        let written = self.written_probabilities(choice.statement);
        let is_total = match written.iter().filter(|&&written| self.is_open(written)).count() {
            0 => self.distribution(choice).ok()?.pop()?.is_zero(),
            open => open > 1,
        };
        is_total.then_some(written.len())
    }

    /// The distribution in which the open probabilities are 0.
    fn fixed_part(&mut self, choice: Choice) -> Result<Distribution, Error> {
        let zero = self.database.terms.integer(0);
        let written = self.written_probabilities(choice.statement).into_iter();
        let fixed =
            written.map(|probability| if self.is_open(probability) { zero } else { probability });
        self.distribution_of(choice, fixed.collect())
    }

    /// The applications of networks in the model, in the standard order of terms.
    pub(crate) fn neural_inputs(&mut self) -> Result<Vec<NeuralInput>, Error> {
        let mut inputs: IndexMap<Term, Vec<Vec<Var>>> = IndexMap::new();
        let open = self.probabilities.open.iter().flatten();
        for (choice, first) in open.map(|open| (open.choice, open.first)).collect::<Vec<_>>() {
            let written = self.written_probabilities(choice.statement);
            let Some(&annotation) = written.iter().find(|&&head| self.database.is_neural(head))
            else {
                continue;
            };
            let origin = self.database.statements[choice.statement as usize].origin;
            let terms = &mut self.database.terms;
            let network = terms.args(annotation)[..2].to_vec();
            let is_whole = written.iter().all(|&head| terms.args(head).starts_with(&network));
            let arguments = terms.instantiate(network[1], choice.instance);
            let name = terms.functor(network[0]).map_or(Symbol::TUPLE, |(name, _)| name);
            let application = terms.make(name, &terms.elements(arguments).0);
            let choices = inputs.entry(application).or_default();
            choices.push(
                (0..written.len()).map(|head| Var::from_index(first.index() + head)).collect(),
            );
            if !is_whole || choices[0].len() != written.len() {
                let cause = "a network must give all heads of its statement their probabilities, \
                             and have the same number of outcomes wherever it is used";
                return Err(self.refuse_at(Some((origin, annotation)), cause));
            }
        }
        inputs.sort_by(|&left, _, &right, _| self.database.terms.order(left, right));
        let input = |(term, choices)| NeuralInput { name: self.database.spelled(term).0, choices };
        Ok(inputs.into_iter().map(input).collect())
    }

    /// All that is to be learnt, in the order of the program, whether the model needs it or not.
    pub(crate) fn tunables(&mut self, sources: usize) -> Result<Vec<Tunable>, Error> {
        let mut open = self.probabilities.open.take().unwrap_or_default();
        open.sort_by_key(|open| open.choice.statement);
        let (mut tunables, mut rest) = (Vec::new(), &open[..]);
        for statement in 0..self.database.statements.len() as u32 {
            let count = rest.iter().take_while(|open| open.choice.statement == statement).count();
            let own = rest.split_off(..count).unwrap_or_default();
            let written = self.written_probabilities(statement);
            if written.iter().any(|&probability| self.database.is_learnt(probability)) {
                tunables.append(&mut self.instances(statement, &written, own)?);
            }
        }
        for tunable in &mut tunables {
            tunable.template.take_if(|template| template.source >= sources);
        }
        Ok(tunables)
    }

    /// One tunable for each value that the choices give to the variables of the probabilities.
    fn instances(
        &mut self,
        statement: u32,
        written: &[Term],
        choices: &[OpenChoice],
    ) -> Result<Vec<Tunable>, Error> {
        let database = &mut *self.database;
        let general = database.statements[statement as usize].instance;
        let variables =
            written.iter().flat_map(|&probability| database.terms.variables(probability));
        let mut keys: Vec<u32> =
            variables.filter(|&var| database.terms.args(general)[var as usize].is_var()).collect();
        keys.sort_unstable();
        keys.dedup();
        let key = database
            .terms
            .make(Symbol::TUPLE, &Vec::from_iter(keys.iter().map(|&var| Term::var(var))));
        let mut by_key: IndexMap<Term, Vec<&OpenChoice>> = IndexMap::new();
        for open in choices {
            by_key
                .entry(database.terms.instantiate(key, open.choice.instance))
                .or_default()
                .push(open);
        }
        by_key.sort_by(|&left, _, &right, _| database.terms.order(left, right));
        if choices.is_empty() {
            by_key.insert(Term::NIL, Vec::new());
        }

        let learnt: Vec<usize> =
            (0..written.len()).filter(|&at| database.is_learnt(written[at])).collect();
        let (text, mut tunables) = (database.written(statement), Vec::new());
        for (key, choices) in by_key {
            let unused = Choice::unmade(statement, general);
            let choice = choices.first().map_or(unused, |open| open.choice);
            let values =
                self.database.terms.args(key).iter().map(|&value| self.database.spelled(value));
            let values: Vec<_> = keys.iter().copied().zip(values).collect();
            let (names, body, template) = match text.as_ref().map(|text| text.instance(&values)) {
                Some((names, body, template)) => (names, body, Some(template)),
                None => (
                    learnt.iter().map(|&at| self.head_text(choice, at, !keys.is_empty())).collect(),
                    String::new(),
                    None,
                ),
            };
            let mut heads = Vec::new();
            for (text, &at) in names.into_iter().zip(&learnt) {
                heads.push(TunableHead { text, start: self.given_start(choice, written[at])? });
            }
            let room = match choices.first() {
                Some(open) => open.room.clone(),
                // Without an instance, a fixed probability that has a variable has no value.
                None => self
                    .fixed_part(choice)
                    .ok()
                    .and_then(|mut fixed| fixed.pop())
                    .unwrap_or_else(One::one),
            };
            let choices = choices.iter().filter(|open| !open.room.is_zero());
            let choices =
                choices.map(|open| outcomes(open.first, written.len(), &learnt)).collect();
            tunables.push(Tunable { heads, body, room, choices, template });
        }
        Ok(tunables)
    }

    /// A head that has no text of its own, in general or in the instance of the choice.
    fn head_text(&mut self, choice: Choice, position: usize, is_instance: bool) -> String {
        let first = self.database.statements[choice.statement as usize].clauses.start as usize;
        let head = self.database.clauses[first + position].head;
        let instance = self.database.terms.instantiate(head, choice.instance);
        self.database.show(if is_instance { instance } else { head })
    }

    /// The first argument of `t(...)`, unless it is a variable without a value.
    fn given_start(&mut self, choice: Choice, annotation: Term) -> Result<Option<f64>, Error> {
        let written = self.database.terms.args(annotation)[0];
        let start = self.database.terms.instantiate(written, choice.instance);
        if written.is_var() && (start == Term::NIL || start.is_var()) {
            return Ok(None);
        }
        let origin = self.database.statements[choice.statement as usize].origin;
        let value = self.probability(start, start).map_err(|cause| {
            let annotation_text = brief(&self.database.terms, annotation);
            let cause =
                format!("{annotation_text} must start with _ or a probability, but {cause}");
            self.refuse_at(Some((origin, annotation)), cause)
        })?;
        Ok(value.to_f64().map(|start| start.clamp(0.0, 1.0)))
    }
}

/// See [`Tunable::choices`].
fn outcomes(first: Var, heads: usize, learnt: &[usize]) -> Vec<Lit> {
    let outcome = |position: &usize| Var::from_index(first.index() + position).positive();
    match learnt {
        [_] if heads == 1 => vec![first.positive(), first.negative()],
        [only] => vec![outcome(only), outcome(&heads)],
        _ => learnt.iter().map(outcome).collect(),
    }
}
