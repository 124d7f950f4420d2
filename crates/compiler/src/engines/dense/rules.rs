//! The factors of a program as tensors.
//!
//! An atom with rules in several factors gets a *partial* axis from each: the value that these rules
//! give it. Where two partial axes meet in the plan, a small tensor merges them into a third, and
//! the last merge gives the atom's own axis. So the disjunction is taken in the order of the plan,
//! and no number is ever subtracted.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use stablec_core::{Lists, Real};

use super::kernel::Axis;
use super::network::{Leaf, Masses, Network};
use crate::plans::{
    Dimension, DimensionId, Estimator, Factors, Plan, Settings, SubtreeId, ValueWeights, cases,
    plan_and_execute,
};
use crate::problem::{Inquiry, NO_MEMBER, Problem, Solution};
use crate::race::{Meter, Obstacle, Track, Work, coroutine};
use crate::simplify::factorised;
use crate::tuning::plans::SETUP;

/// The problem has no loop, and `inquiry` is over its variables.
pub(crate) async fn weigh(
    problem: &Problem,
    mut inquiry: Inquiry,
    settings: Settings,
    track: Track<'_>,
    meter: &Meter,
) -> Result<Solution, Obstacle> {
    meter.pay(SETUP * problem.size() as Work).await;
    let problem = &*factorised(Cow::Borrowed(problem), meter).await;
    inquiry.weights.resize(problem.program.var_count(), Real::ONE);
    let factors = Factors::new(problem, &Lists::new(), Some(&inquiry), &settings);
    let weights = ValueWeights::new(&factors, &inquiry);
    let mut probabilities = vec![Real::ZERO; inquiry.asked.len()];
    if factors.dimensions.iter().any(|dimension| dimension.values.is_empty()) {
        return Ok(Solution { total: Real::ZERO, probabilities, engine: "dense".into() });
    }
    let mut is_asked = vec![false; factors.factors.len()];
    inquiry.asked.iter().for_each(|lit| is_asked[weights.witness(lit.var()).index()] = true);
    let source = Source { factors: &factors, weights: &weights, is_asked };
    let passes = if inquiry.asked.len() > 1 { 2.0 } else { 1.0 };
    let estimator = Estimator::dense(&factors.dimensions, &factors.scopes, passes);
    let Masses { total, of_leaves } = plan_and_execute(&estimator, &settings, meter, |plan| {
        let network = Network::new(source.nodes(plan), track.memory)?;
        Ok(coroutine(|meter| network.weigh(&settings, track, meter)))
    })
    .await?;
    let masses = FxHashMap::from_iter(of_leaves);
    for (probability, &lit) in probabilities.iter_mut().zip(&inquiry.asked) {
        *probability = weights.probability(lit, &masses[&weights.witness(lit.var()).index()]);
    }
    Ok(Solution { total: total * weights.scale, probabilities, engine: "dense".into() })
}

struct Source<'a> {
    factors: &'a Factors,
    weights: &'a ValueWeights<'a>,
    is_asked: Vec<bool>,
}

enum Piece<'a> {
    /// Its axes are dimensions, followed by a partial axis if it has one.
    Factor(&'a Source<'a>, SubtreeId),
    /// Its axes are two partial ones and their result, which may be the dimension's own.
    Merge { dimension: &'a Dimension, is_last: bool },
}

/// A dimension of which a subtree has some rules: its partial axis, and in how many factors.
struct Partial {
    dimension: DimensionId,
    axis: Axis,
    heads: u32,
}

impl Source<'_> {
    fn own_axis(&self, dimension: DimensionId) -> Axis {
        Axis {
            id: dimension.index() as u32,
            size: self.factors.dimensions[dimension.index()].values.len() as u32,
        }
    }

    /// The head of a factor, if it gets a partial axis. One that has to be false needs none.
    fn partial_head(&self, factor: SubtreeId) -> Option<DimensionId> {
        self.factors.factors[factor.index()].head.filter(|&head| {
            let dimension = &self.factors.dimensions[head.index()];
            dimension.total.heads > 1 && dimension.partial_values() > 1
        })
    }

    /// The nodes of the network, bottom up.
    fn nodes(&self, plan: &Plan) -> Vec<Option<(Piece<'_>, Vec<Axis>)>> {
        let dimensions = &self.factors.dimensions;
        let mut next_id = dimensions.len() as u32;
        let mut partial_axis = |dimension: DimensionId| {
            next_id += 1;
            Axis { id: next_id, size: dimensions[dimension.index()].partial_values() as u32 }
        };
        let (mut nodes, mut stack) = (Vec::new(), Vec::<Vec<Partial>>::new());
        for node in plan.bottom_up() {
            if plan.nodes[node.index()].children.is_none() {
                let head = self.partial_head(node);
                let is_read = |at: DimensionId| self.factors.factors[node.index()].reads(at);
                let has_axis = |&at: &DimensionId| {
                    !dimensions[at.index()].is_private() && (Some(at) != head || is_read(at))
                };
                let scope = self.factors.scopes[node.index()].iter().map(|entry| entry.0);
                let own =
                    scope.filter(has_axis).map(|at| self.own_axis(at)).filter(|axis| axis.size > 1);
                let partial = head.map(|dimension| Partial {
                    dimension,
                    axis: partial_axis(dimension),
                    heads: 1,
                });
                let axes = own.chain(partial.as_ref().map(|partial| partial.axis)).collect();
                nodes.push(Some((Piece::Factor(self, node), axes)));
                stack.push(Vec::from_iter(partial));
                continue;
            }
            // The second subtree has the smaller table, so it takes in the merges.
            let second = stack.pop().expect("a join has two children");
            let first = stack.last_mut().expect("a join has two children");
            for mut partial in second {
                if let Some(at) =
                    first.iter().position(|other| other.dimension == partial.dimension)
                {
                    let (other, dimension) =
                        (first.swap_remove(at), &dimensions[partial.dimension.index()]);
                    partial.heads += other.heads;
                    let is_last = partial.heads == dimension.total.heads;
                    let result = if is_last {
                        self.own_axis(partial.dimension)
                    } else {
                        partial_axis(partial.dimension)
                    };
                    let axes =
                        [other.axis, partial.axis, result].into_iter().filter(|axis| axis.size > 1);
                    nodes.extend([
                        Some((Piece::Merge { dimension, is_last }, axes.collect())),
                        None,
                    ]);
                    partial.axis = result;
                    if is_last {
                        continue;
                    }
                }
                first.push(partial);
            }
            nodes.push(None);
        }
        nodes
    }

    fn fill(
        &self,
        at: SubtreeId,
        axes: &[Axis],
        values: &mut [Real],
        work: &mut Work,
    ) -> Result<(), Obstacle> {
        let Factors { factors, dimensions, .. } = self.factors;
        let (head, partial) = (factors[at.index()].head, self.partial_head(at));
        cases(self.factors, at, partial.is_none(), work, |guesses, fired| {
            let guessed =
                |id: DimensionId| guesses.iter().find(|guess| guess.0 == id).map(|guess| guess.1);
            let given = fired.unwrap_or(NO_MEMBER);
            let is_possible = match head.map(|head| (head, &dimensions[head.index()].values)) {
                None => fired.is_none(),
                Some((_, own)) if partial.is_some() => fired.is_none() || own.contains(&given),
                Some((head, own)) => {
                    guessed(head).is_some_and(|position| own[position as usize] == given)
                }
            };
            if is_possible {
                let digit = |axis: &Axis| {
                    guessed(DimensionId::from_index(axis.id as usize)).unwrap_or(given) as usize
                };
                let entry =
                    axes.iter().fold(0, |entry, axis| entry * axis.size as usize + digit(axis));
                values[entry] = values[entry] + self.weights.of_case(at, guesses);
            }
            Ok(())
        })
    }
}

impl Leaf for Piece<'_> {
    fn fill(&self, axes: &[Axis], values: &mut [Real], work: &mut Work) -> Result<(), Obstacle> {
        let (dimension, is_last) = match *self {
            Self::Factor(source, at) => return source.fill(at, axes, values, work),
            Self::Merge { dimension, is_last } => (dimension, is_last),
        };
        let count = dimension.partial_values();
        for (pair, row) in values.chunks_exact_mut(values.len() / (count * count)).enumerate() {
            let merged = match [pair / count, pair % count].map(|value| value as u32) {
                [NO_MEMBER, value] | [value, NO_MEMBER] => value,
                [a, b] if a == b && !dimension.is_exclusive => a,
                _ => continue,
            };
            let position = if is_last {
                dimension.values.binary_search(&merged).ok()
            } else {
                Some(merged as usize)
            };
            position.into_iter().for_each(|position| row[position] = Real::ONE);
        }
        Ok(())
    }

    fn asked(&self) -> Option<usize> {
        match *self {
            Self::Factor(source, at) => source.is_asked[at.index()].then_some(at.index()),
            Self::Merge { .. } => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::IndexedRandom;
    use rand::{Rng, SeedableRng};
    use stablec_core::{Program, VarKind};

    use super::*;
    use crate::Task;
    use crate::maps::LitMap;
    use crate::tests::Random;

    /// Plans are chosen by their price, so a join that is priced too low is sought out.
    /// The price may be too high where an atom is last read at the join that completes it.
    #[test]
    fn a_plan_is_priced_at_the_work_of_its_network() {
        for seed in 0..200 {
            let rng = &mut Random::seed_from_u64(seed);
            let mut program = Program::new();
            let mut vars = Vec::from_iter((0..6).map(|_| program.add_var(VarKind::Standard)));
            for _ in 0..14 {
                let head = program.add_var(VarKind::Founded);
                for _ in 0..rng.random_range(1..5) {
                    program.add_rule(head, vars.choose_multiple(rng, 2).map(|var| var.positive()));
                }
                vars.push(head);
            }
            let problem = &Problem::from_task(&program, &Task::default()).0;
            let inquiry =
                Inquiry { weights: LitMap::new(vars.len(), Real::ONE), asked: Vec::new() };
            let factors =
                &Factors::new(problem, &Lists::new(), Some(&inquiry), &Settings::default());
            let estimator = Estimator::dense(&factors.dimensions, &factors.scopes, 1.0);
            let mut plan = estimator.leaves();
            let mut roots = Vec::from_iter((0..plan.nodes.len()).map(SubtreeId::from_index));
            while roots.len() > 1 {
                let pair = [(); 2].map(|()| roots.swap_remove(rng.random_range(0..roots.len())));
                roots.push(plan.join(&estimator, pair));
            }
            let (weights, is_asked) =
                (&ValueWeights::new(factors, &inquiry), vec![false; plan.nodes.len()]);
            let source = Source { factors, weights, is_asked };
            let work = Network::new(source.nodes(&plan), usize::MAX).unwrap().expected;
            assert!(
                (0.125..2.0).contains(&(work / plan.cost())),
                "seed {seed}: {work} {}",
                plan.cost()
            );
        }
    }
}
