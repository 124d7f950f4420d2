//! Answers one question on the diagrams themselves.
//!
//! The weight of the models with a query is that of a conjunction, but its diagram is never built:
//! the two functions are walked down side by side, which gives both values of the query at once.

use std::ops::Range;

use rustc_hash::FxHashMap;
use stablec_core::{Real, Var};

use super::{Functions, Manager, diagram_order, with_short_loops};
use crate::bdd::{Bdd, Levels};
use crate::problem::{Inquiry, Problem, Solution};
use crate::race::{Meter, Obstacle, Work};
use crate::tuning::apply::{CONVERSION_SHARE, WEIGHING};

/// As [`apply`](super::apply), for an inquiry over the problem's variables. A variable that is asked
/// about costs a walk down the models, so this does not suit a question about many choices.
pub(crate) async fn weigh(
    problem: &Problem,
    mut inquiry: Inquiry,
    order: Vec<Var>,
    least_garbage: usize,
    meter: Meter,
) -> Result<Solution, Obstacle> {
    let asked: Vec<Var> = inquiry.asked.iter().map(|lit| lit.var()).collect();
    let problem = &*with_short_loops(problem, &order, &meter).await;
    inquiry.weights.resize(problem.program.var_count(), Real::ONE);
    let levels =
        Levels::new(problem, diagram_order(problem, order, |atom| inquiry.is_weighted(atom)));
    let mut manager = Manager::new(least_garbage, meter);
    Functions::new(problem, &levels, &asked, &mut manager).compute_apart().await?;

    let shares = |&unit: &Var| Shares::new(problem.outcome_weights(unit, &inquiry.weights));
    let shares = levels.units.iter().map(shares).collect();
    let (known, is_one_walk) = (FxHashMap::default(), asked.is_empty());
    let mut scales = Scales { levels: &levels, shares, known, is_one_walk };
    let (models, mut probabilities) = (manager.held[0], Vec::new());
    let [_, of_models] = scales.split([Bdd::TRUE, models], &mut manager).await?;
    for (at, lit) in (1..).zip(&inquiry.asked) {
        let query = manager.held[at].negated_if(!lit.is_positive());
        let [without, with] = scales.split([models, query], &mut manager).await?;
        probabilities.push(if with == Real::ZERO { with } else { with / (without + with) });
        manager.done = 1.0 - CONVERSION_SHARE * (1.0 - at as f64 / asked.len() as f64);
    }
    manager.settle();
    let total = of_models * scales.shares.iter().map(|shares| shares.total).product();
    Ok(Solution { total, probabilities, engine: "apply".to_owned() })
}

/// The shares of a unit's outcomes in its weight. They sum to 1, so an edge may skip the unit.
struct Shares {
    total: Real,
    /// A binary tree in an array, with the root at 1 and the outcomes as its leaves.
    sums: Vec<Real>,
}

impl Shares {
    fn new(weights: Vec<Real>) -> Self {
        let (total, leaves): (Real, _) =
            (weights.iter().copied().sum(), weights.len().next_power_of_two());
        let mut sums = vec![Real::ZERO; 2 * leaves];
        for (share, weight) in sums[leaves..].iter_mut().zip(weights) {
            *share = if weight == Real::ZERO { weight } else { weight / total };
        }
        (1..leaves).rev().for_each(|at| sums[at] = sums[2 * at] + sums[2 * at + 1]);
        Self { total, sums }
    }

    /// The share of a range from [`Levels::cases`].
    #[inline]
    fn of(&self, outcomes: &Range<u32>) -> Real {
        self.sums
            [(self.sums.len() / 2 + outcomes.start as usize) / outcomes.len().next_power_of_two()]
    }
}

/// A set of worlds, and a function that splits it in two.
type Pair = [Bdd; 2];

struct Scales<'a> {
    levels: &'a Levels<'a>,
    shares: Vec<Shares>,
    /// The result of [`split`](Self::split) for each pair in normal form.
    known: FxHashMap<Pair, [Real; 2]>,
    /// Whether only the models are weighed, so that the nodes measure the progress.
    is_one_walk: bool,
}

impl Scales<'_> {
    /// The share of all weight that the pair's worlds have where its function is false, and true.
    async fn split(&mut self, pair: Pair, manager: &mut Manager) -> Result<[Real; 2], Obstacle> {
        let (mut pending, mut cases) = (Vec::new(), Vec::new());
        loop {
            let Some(&next) = pending.last() else {
                match self.look_up(pair) {
                    Ok(result) => return Ok(result),
                    Err(normal) => pending.push(normal),
                }
                continue;
            };
            let shares = &self.shares[self.levels.cases(&manager.diagrams, next, &mut cases)];
            let (mut sums, height) = ([Real::ZERO; 2], pending.len());
            for (rest, outcomes) in &cases {
                match self.look_up(*rest) {
                    Ok(own) => {
                        sums = [0, 1].map(|value| sums[value] + shares.of(outcomes) * own[value])
                    }
                    Err(normal) => pending.push(normal),
                }
            }
            if pending.len() == height {
                pending.pop();
                self.known.insert(next, sums);
            }
            manager.diagrams.work += WEIGHING * cases.len() as Work;
            if manager.is_out_of_work() {
                manager.other_bytes = self.known.capacity() * size_of::<(Pair, [Real; 2])>();
                if self.is_one_walk {
                    let weighed = self.known.len() as f64 / manager.diagrams.node_count() as f64;
                    manager.done = 1.0 - CONVERSION_SHARE * (1.0 - weighed);
                }
                manager.pause().await?;
            }
        }
    }

    /// The result for a pair, or else the pair in normal form that it must be worked out from.
    #[inline]
    fn look_up(&self, [worlds, function]: Pair) -> Result<[Real; 2], Pair> {
        // A function that is the same in all of the worlds puts their whole weight on one side.
        let constant = match function {
            _ if worlds == Bdd::FALSE => return Ok([Real::ZERO; 2]),
            _ if function == Bdd::TRUE || function == worlds => Some(1),
            _ if function == Bdd::FALSE || function == !worlds => Some(0),
            _ => None,
        };
        let known = |worlds, function: Bdd| {
            let normal = [worlds, function.min(!function)];
            let [without, with] = *self.known.get(&normal).ok_or(normal)?;
            Ok(if normal[1] == function { [without, with] } else { [with, without] })
        };
        let Some(side) = constant else { return known(worlds, function) };
        let mut result = [Real::ZERO; 2];
        result[side] = if worlds == Bdd::TRUE { Real::ONE } else { known(Bdd::TRUE, worlds)?[1] };
        Ok(result)
    }
}
