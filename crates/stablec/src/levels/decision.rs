//! Decision problems: the strategy of greatest expected utility.

use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;
use stablec_compiler::levels::{DecisionPart, Diagram, decision_diagrams};
use stablec_core::{Annotations, Lit, Var, VarInfo};

use super::strategies::{Search, Unit, value_of_each};
use super::{choices, shares_weight};
use crate::error::invalid;
use crate::{BigRational, Error, Number, Options, Problem, Real, Stage};

/// So many strategies take about as long to try on a circuit as a small diagram takes to build.
const FEW_STRATEGIES: usize = 1 << 12;
/// The bytes at which, with few strategies, a diagram is given up for whichever engine suits best.
const SMALL_DIAGRAM: usize = 32 << 20;

/// The result of [`Problem::decide`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision<N> {
    /// Each decision that bears on a utility or on the evidence, with whether it is taken.
    pub decisions: Vec<(String, bool)>,
    /// The expected utility of that strategy, given the evidence.
    pub expected_utility: N,
    /// If the deadline came before the proof that no strategy is better: what none can exceed.
    pub upper_bound: Option<Real>,
}

impl Problem {
    /// The strategy of greatest expected utility, among those under which the evidence is possible.
    /// The model must have been opened for [`Purpose::Decision`](crate::Purpose::Decision).
    ///
    /// If the deadline passes during the search, the result is the best strategy so far. Strategies
    /// that differ by less than 10⁻¹¹ of the sum of all utilities' sizes count as a tie.
    pub fn decide<N: Number>(&self, options: &Options) -> Result<Decision<N>, Error> {
        if !self.is_for_decision {
            return invalid(
                "only a ProbLog program that was opened as a decision problem has decisions",
            );
        }
        if shares_weight(self.semantics) {
            return invalid("`decide` takes --semantics problog or stable");
        }
        let (program, annotations) = (&self.model.program, &self.model.annotations);
        let rewarded: Vec<Var> = annotations.utilities.iter().map(|(lit, _)| lit.var()).collect();
        let (choices, mut settings) = (choices(&self.model)?, options.for_compiler());
        let count = self
            .alternatives()
            .iter()
            .try_fold(1, |count: usize, outcomes| count.checked_mul(outcomes.len()));
        let few = count.filter(|&count| count <= FEW_STRATEGIES);
        if let Some(count) = few {
            if options.engine.is_some() {
                return self.try_every_strategy(count, options);
            }
            settings.memory = Some(settings.memory.unwrap_or(usize::MAX).min(SMALL_DIAGRAM));
        }
        let parts =
            decision_diagrams(program, &choices, &annotations.evidence, &rewarded, &settings);
        match (parts.map_err(|stop| self.refusal(stop)), few) {
            (Err(Error::OutOfMemory(_)), Some(count)) => self.try_every_strategy(count, options),
            (parts, _) => self.search(&parts?, options),
        }
    }

    fn search<N: Number>(
        &self,
        parts: &[DecisionPart],
        options: &Options,
    ) -> Result<Decision<N>, Error> {
        let annotations = &self.model.annotations;
        let mut searches = Vec::new();
        for part in parts {
            // A loss where an atom holds is a gain where it does not, less a constant.
            let gain = |(node, utility): (_, &BigRational)| (node, Real::from(&utility.abs()));
            let gains =
                terms(part, annotations, |utility| utility.is_negative()).map(gain).collect();
            let search = Search::new(part, units(&part.diagram, annotations), gains);
            searches.push(search.ok_or_else(impossible_evidence)?);
        }
        // The parts take turns, so that a deadline finds all of them advanced.
        let mut open: Vec<&mut Search<'_>> = searches.iter_mut().collect();
        while !open.is_empty() {
            match options
                .check_holding(Stage::Searching, open.iter().map(|search| search.bytes()).sum())
            {
                Err(Error::Timeout(_)) => break,
                other => other?,
            }
            open.retain_mut(|search| search.step());
        }
        let is_cut_short = !open.is_empty();

        let (mut expected_utility, mut taken) = (N::zero(), Vec::new());
        for (part, search) in parts.iter().zip(&searches) {
            let (diagram, strategy) = (&part.diagram, search.best());
            let units = units::<N>(diagram, annotations);
            let values = value_of_each(diagram, &units, strategy);
            let total =
                terms(part, annotations, |_| false).fold(N::zero(), |sum, (node, utility)| {
                    sum.plus(&N::from_rational(utility).times(&values[node as usize]))
                });
            expected_utility =
                expected_utility.plus(&(total / values[diagram.models as usize].clone()));
            for (outcomes, unit) in diagram.units.iter().zip(units) {
                let Unit::Decision(decision) = unit else { continue };
                let chosen = outcomes[strategy[decision] as usize];
                taken.extend(
                    outcomes
                        .iter()
                        .filter(|lit| lit.is_positive())
                        .map(|&lit| (lit.var(), lit == chosen)),
                );
            }
        }
        let gap = searches.iter().fold(Real::ZERO, |sum, search| sum + search.gap());
        let upper_bound =
            (is_cut_short && gap > Real::ZERO).then(|| expected_utility.to_real() + gap);
        Ok(Decision { decisions: named(taken, annotations), expected_utility, upper_bound })
    }
}

pub(super) fn impossible_evidence() -> Error {
    Error::Impossible(
        "the evidence is impossible: its probability is 0 under every strategy".into(),
    )
}

pub(super) fn is_decision(info: &VarInfo) -> bool {
    info.weight.is_none() && info.head.is_some()
}

/// Each utility with the node of the models that gain it, or that do not if `is_negated` says so.
fn terms<'a>(
    part: &'a DecisionPart,
    annotations: &'a Annotations,
    is_negated: impl Fn(&BigRational) -> bool,
) -> impl Iterator<Item = (u32, &'a BigRational)> {
    let terms = part.rewarded.iter().zip(&part.diagram.atoms).map(move |(&position, nodes)| {
        let (lit, utility) = &annotations.utilities[position];
        (nodes[usize::from(lit.is_positive() != is_negated(utility))], utility)
    });
    terms.filter(|(_, utility)| !utility.is_zero())
}

fn units<N: Number>(diagram: &Diagram, annotations: &Annotations) -> Vec<Unit<N>> {
    let info = |lit: &Lit| &annotations.vars[lit.var().index()];
    let mut decisions = 0..;
    let weight = |lit: &Lit| match &info(lit).weight {
        Some(weight) => {
            N::from_rational(if lit.is_positive() { &weight.positive } else { &weight.negative })
        }
        // An atom that the choices leave open. Halving all models leaves an expectation alone.
        None => N::from_rational(&BigRational::new(1.into(), 2.into())),
    };
    let unit = |outcomes: &[Lit]| match info(&outcomes[0]) {
        info if is_decision(info) => Unit::Decision(decisions.next().unwrap_or(0)),
        _ => Unit::Chance(outcomes.iter().map(weight).collect()),
    };
    diagram.units.iter().map(unit).collect()
}

/// A decision goes by its head, unless another has the same.
pub(super) fn named(mut taken: Vec<(Var, bool)>, annotations: &Annotations) -> Vec<(String, bool)> {
    taken.sort_unstable();
    let mut uses = FxHashMap::<_, usize>::default();
    taken
        .iter()
        .for_each(|(var, _)| *uses.entry(&annotations.vars[var.index()].head).or_default() += 1);
    let name = |(var, is_taken): (Var, bool)| {
        let info = &annotations.vars[var.index()];
        Some((if uses[&info.head] == 1 { &info.head } else { &info.name }.clone()?, is_taken))
    };
    taken.into_iter().filter_map(name).collect()
}
