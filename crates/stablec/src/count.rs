//! The number of a model's stable models, found without keeping a circuit.

use num_bigint::BigUint;
use stablec_compiler::count::count;
use stablec_core::Var;

use crate::{BigRational, Circuit, Error, Number, Options, Problem, Question, Real};

/// The result of [`Problem::count`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Count<N> {
    /// The number of models that agree with the evidence.
    pub models: BigUint,
    /// Their total weight.
    pub weight: N,
    /// Whether the model has weights. If not, each of its models weighs 1.
    pub is_weighted: bool,
    /// Whether models that agree on a projection count as one.
    pub is_projected: bool,
}

impl Circuit {
    /// Its [count](Self::count) and its [weighted count](Self::weighted_count).
    #[doc(hidden)]
    pub fn both_counts<N: Number>(&mut self) -> Result<Count<N>, Error> {
        let (models, is_weighted) = (self.count(&Question::default())?, self.has_weights());
        let weight = match is_weighted {
            true => self.weighted_count(&Question::default())?,
            false => N::from_rational(&BigRational::from_integer(models.clone().into())),
        };
        Ok(Count { models, weight, is_weighted, is_projected: self.metadata().projected })
    }
}

impl Problem {
    /// Counts the models that agree with the evidence, and weighs them.
    ///
    /// This is often far faster than [`compile`](Self::compile) and [`Circuit::count`], as it may
    /// drop every variable that the others determine.
    ///
    /// ```
    /// use stablec::{Input, Opened, Options, Question};
    ///
    /// let (inputs, options) = ([Input::text("or.cnf", "p cnf 3 1\n1 2 0\n")], Options::default());
    /// if let Opened::Model(problem) = stablec::open(&inputs, &Question::default(), &options)? {
    ///     assert_eq!(problem.count(&options)?.models, 6u8.into());
    /// }
    /// # Ok::<(), stablec::Error>(())
    /// ```
    pub fn count(&self, options: &Options) -> Result<Count<Real>, Error> {
        let needs_circuit = self.share.is_some()
            || self.is_for_decision
            || crate::levels::shares_weight(self.semantics);
        if needs_circuit || !options.is_plain() {
            return self.compile(options)?.both_counts();
        }
        let (program, annotations) = (&self.model.program, &self.model.annotations);
        let mut task = self.task.clone();
        task.keep.retain(|var| self.separable.binary_search(var).is_err());
        task.assume.clone_from(&annotations.evidence);
        // Evidence outside a projection selects models, but gives them no weight.
        let is_kept = |var: &Var| self.task.keep.binary_search(var).is_ok();
        let weigh = |var: Var| {
            let own = annotations.vars[var.index()].weight.as_ref()?;
            Some((var, [&own.negative, &own.positive].map(Real::from)))
        };
        let weights: Vec<_> = program.vars().filter(is_kept).filter_map(weigh).collect();
        let tally = count(program, &task, &weights, &options.for_compiler())
            .map_err(|stop| self.refusal(stop))?;
        let multiplier = &annotations.multiplier;
        let copies = annotations.count_multiplier();
        Ok(Count {
            models: copies.iter().fold(tally.models(), |all, own| all * own.numer().magnitude()),
            weight: multiplier.as_ref().map_or(Real::ONE, Real::from) * tally.weight,
            is_weighted: !weights.is_empty() || multiplier.is_some() && copies.is_none(),
            is_projected: task.project,
        })
    }
}
