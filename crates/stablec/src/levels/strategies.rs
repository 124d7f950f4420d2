//! Branch and bound over strategies, on a decision diagram.
//!
//! A strategy is worth `N / Z`, where `Z` is the probability of the evidence and `N` adds up gains
//! times probabilities. Take a *reference* strategy, and let `z` be 1 for each *alternative* that is
//! taken instead. Each node's probability is then at most an affine function of the `z` that equals it
//! at the reference. A chance node mixes those of its children. A decision node has
//! `U + z (V - U)`, whose products `z z'` are dropped if their coefficient is negative, and otherwise
//! replaced by `(z + z') / 2`. So the bound errs only by how much decisions reinforce each other, and
//! is exact where their effects add up, as those of a policy do.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use stablec_compiler::levels::{DecisionPart, Diagram};

use super::budget::Budget;
use crate::{Number, Real};

/// Strategies that differ by less than this share of all gains are a tie.
const TIE: f64 = 1e-11;
/// What rounding may have done to a bound, as a share of the greatest value that went into it.
const ROUNDING: f64 = 1e-13;

/// What a unit of the diagram is.
pub(super) enum Unit<N> {
    /// With the probability of each outcome.
    Chance(Vec<N>),
    /// With its position in a strategy.
    Decision(usize),
}

/// The outcome of each decision.
type Strategy = Vec<u32>;

/// The probability of each node under a strategy.
pub(super) fn value_of_each<N: Number>(
    diagram: &Diagram,
    units: &[Unit<N>],
    strategy: &[u32],
) -> Vec<N> {
    let mut values = vec![N::zero(), N::one()];
    for (&position, children) in diagram.positions.iter().zip(diagram.children.iter()).skip(2) {
        values.push(match &units[position as usize] {
            Unit::Decision(decision) => {
                values[children[strategy[*decision] as usize] as usize].clone()
            }
            Unit::Chance(weights) => mix(weights, children, &values),
        });
    }
    values
}

fn mix<N: Number>(weights: &[N], children: &[u32], values: &[N]) -> N {
    let terms =
        weights.iter().zip(children).map(|(weight, &child)| weight.times(&values[child as usize]));
    terms.fold(N::zero(), |sum, term| sum.plus(&term))
}

/// The strategies that agree with a reference in all but the free decisions.
#[derive(Clone)]
struct Branch {
    reference: Strategy,
    is_free: Vec<bool>,
    /// What none of them exceeds.
    bound: f64,
    depth: usize,
}

impl Ord for Branch {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Branch {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Branch {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Branch {}

/// Its values are in units of the sum of all gains, and so lie from 0 to 1.
pub(super) struct Search<'a> {
    diagram: &'a Diagram,
    units: Vec<Unit<Real>>,
    /// For each decision, its number of outcomes.
    outcome_counts: Vec<usize>,
    /// The nodes that make up `N`, with their factors.
    gains: Vec<(u32, f64)>,
    total: Real,
    /// See [`DecisionPart::allowed`].
    allowed: u32,
    budget: Option<Budget>,
    /// The gains but for the budget's.
    bounded: Vec<(u32, f64)>,
    best: (f64, Strategy),
    open: BinaryHeap<Branch>,
}

/// What bounding a branch needs to know of each node.
struct Tables {
    /// The probability under the reference.
    values: Vec<Real>,
    /// A bound on the probability, as a share of which the node's affine function is held.
    scales: Vec<Real>,
    /// For each decision, where the slopes of its alternatives start and end. The lowest come first.
    lanes: Vec<(usize, usize)>,
}

impl<'a> Search<'a> {
    /// `gains` are above 0. `None` if the evidence is impossible under every strategy.
    pub(super) fn new(
        part: &'a DecisionPart,
        units: Vec<Unit<Real>>,
        gains: Vec<(u32, Real)>,
    ) -> Option<Self> {
        let (diagram, allowed) = (&part.diagram, part.allowed);
        let decisions = units
            .iter()
            .zip(diagram.units.iter())
            .filter(|(unit, _)| matches!(unit, Unit::Decision(_)));
        let outcome_counts: Vec<usize> = decisions.map(|(_, outcomes)| outcomes.len()).collect();
        let total = gains.iter().fold(Real::ZERO, |sum, &(_, gain)| sum + gain);
        let gains: Vec<_> =
            gains.into_iter().map(|(node, gain)| (node, (gain / total).to_f64())).collect();
        let mut bounded = gains.clone();
        let budget = Budget::of(diagram, &units, allowed, &mut bounded);
        let count = outcome_counts.len();
        let mut root =
            Branch { reference: vec![0; count], is_free: vec![true; count], bound: 1.0, depth: 0 };
        let best = (f64::NEG_INFINITY, Vec::new());
        let mut this = Self {
            diagram,
            units,
            outcome_counts,
            gains,
            total,
            allowed,
            budget,
            bounded,
            best,
            open: BinaryHeap::new(),
        };
        this.make_possible(&mut root)?;
        this.best = (
            this.worth(&value_of_each(diagram, &this.units, &root.reference)),
            root.reference.clone(),
        );
        this.open.push(root);
        Some(this)
    }

    pub(super) fn best(&self) -> &[u32] {
        &self.best.1
    }

    /// By how much another strategy may still beat the best.
    pub(super) fn gap(&self) -> Real {
        let gap = self.open.peek().map_or(0.0, |branch| branch.bound - self.best.0);
        if gap > TIE { Real::from(gap) * self.total } else { Real::ZERO }
    }

    pub(super) fn bytes(&self) -> usize {
        self.open.len() * (size_of::<Branch>() + 5 * self.outcome_counts.len())
    }

    /// Works on the branch with the highest bound. Returns whether there was one that might win.
    pub(super) fn step(&mut self) -> bool {
        let Some(mut branch) = self.open.pop().filter(|branch| branch.bound > self.best.0 + TIE)
        else {
            self.open.clear();
            return false;
        };
        let Some(scales) = self.make_possible(&mut branch) else { return true };
        let values = self.climb(&mut branch);
        if self.worth(&values) > self.best.0 {
            self.best = (self.worth(&values), branch.reference.clone());
        }
        let (mut lanes, mut end) = (vec![(0, 0); branch.is_free.len()], 0);
        for decision in (0..lanes.len()).rev() {
            let alternatives =
                if branch.is_free[decision] { self.outcome_counts[decision] - 1 } else { 0 };
            lanes[decision] = (end, end + alternatives);
            end += alternatives;
        }
        self.split(branch, &Tables { values, scales, lanes });
        true
    }

    /// Puts back whatever of a branch may still beat the best.
    fn split(&mut self, mut branch: Branch, tables: &Tables) {
        // A strategy beats the best if `N - best * Z` is above 0. All is in units of Z's scale.
        let (best, models) = (self.best.0, self.diagram.models);
        let (numerator, rising) = self.bound_above(&self.bounded, 1.0, &branch, tables);
        let (minus_z, falling) = self.bound_above(&[(models, 1.0)], -1.0, &branch, tables);
        let slopes = self.by_outcome(&branch, tables, |lane| rising[lane] + best * falling[lane]);
        let greatest = |slopes: &Vec<f64>| slopes.iter().copied().fold(0.0, f64::max);
        let fall: f64 =
            self.by_outcome(&branch, tables, |lane| falling[lane]).iter().map(greatest).sum();
        let least_z = (-minus_z - fall - ROUNDING).max(0.0);
        let budgets_gain =
            self.budget.as_ref().map(|budget| budget.penalty).filter(|gain| gain.is_finite());
        let rise: f64 = slopes.iter().map(greatest).chain(budgets_gain).sum();
        let unrestricted = numerator + best * minus_z + rise + ROUNDING;

        // What each outcome gives away of that, and the strategy that the bound has in mind.
        let loss =
            |slopes: &Vec<f64>| slopes.iter().map(|slope| greatest(slopes) - slope).collect();
        let losses: Vec<Vec<f64>> = slopes.iter().map(loss).collect();
        let favourite = |(losses, &own): (&Vec<f64>, &u32)| match losses[own as usize] > 0.0 {
            true => losses.iter().position(|&loss| loss == 0.0).map_or(own, |at| at as u32),
            false => own,
        };
        let mut target: Strategy = losses.iter().zip(&branch.reference).map(favourite).collect();
        let least_loss =
            |budget: &Budget| budget.least_loss(self.diagram, &self.units, &losses, &mut target);
        let excess = unrestricted - self.budget.as_ref().map_or(0.0, least_loss);
        if excess <= TIE * least_z {
            return;
        }
        branch.bound = branch.bound.min(best + excess / least_z);
        branch.depth += 1;
        // Single changes seldom get along the edge of a budget.
        let worth = |_| self.worth(&value_of_each(self.diagram, &self.units, &target));
        if let Some(worth) = self.budget.as_ref().map(worth).filter(|&worth| worth > best + TIE) {
            self.best = (worth, target.clone());
            return self.open.push(Branch { reference: target, ..branch });
        }

        // A decision whose alternatives lose more than all others can win stays as it is. That takes
        // its share out of the others' slopes, so the branch is bounded again before it is split.
        let steepest = |decision: usize| {
            let others =
                (0..).zip(&slopes[decision]).filter(|&(at, _)| at != branch.reference[decision]);
            others.map(|(_, &slope)| slope).fold(f64::NEG_INFINITY, f64::max)
        };
        let free = (0..slopes.len()).filter(|&decision| branch.is_free[decision]);
        let (settled, open): (Vec<usize>, Vec<usize>) =
            free.partition(|&decision| unrestricted + steepest(decision) <= 0.0);
        let promise = |&decision: &usize| {
            (target[decision] != branch.reference[decision], steepest(decision))
        };
        let by_promise =
            |a: &usize, b: &usize| promise(a).partial_cmp(&promise(b)).unwrap_or(Ordering::Equal);
        let Some(decision) = open.into_iter().max_by(by_promise) else { return };
        if !settled.is_empty() {
            settled.into_iter().for_each(|decision| branch.is_free[decision] = false);
            return self.open.push(branch);
        }
        branch.is_free[decision] = false;
        for outcome in 0..self.outcome_counts[decision] as u32 {
            branch.reference[decision] = outcome;
            self.open.push(branch.clone());
        }
    }

    /// For each decision, the slope of each outcome: 0 for the reference's, and minus infinity for one
    /// outside the branch.
    fn by_outcome(
        &self,
        branch: &Branch,
        tables: &Tables,
        slope: impl Fn(usize) -> f64,
    ) -> Vec<Vec<f64>> {
        let of = |(decision, &(start, end)): (usize, &(usize, usize))| {
            let mut slopes: Vec<f64> = (start..end).map(&slope).collect();
            slopes.resize(self.outcome_counts[decision] - 1, f64::NEG_INFINITY);
            slopes.insert(branch.reference[decision] as usize, 0.0);
            slopes
        };
        tables.lanes.iter().enumerate().map(of).collect()
    }

    fn nodes(&self) -> impl DoubleEndedIterator<Item = (usize, &Unit<Real>, &'a [u32])> {
        let diagram = self.diagram;
        (2..diagram.positions.len()).map(move |node| {
            (node, &self.units[diagram.positions[node] as usize], &diagram.children[node])
        })
    }

    /// `N`, `Z`, and what is left of `Z` under the restrictions: all or nothing.
    fn fraction(&self, values: &[Real]) -> [Real; 3] {
        let terms = self.gains.iter().map(|&(node, gain)| Real::from(gain) * values[node as usize]);
        [
            terms.fold(Real::ZERO, |sum, term| sum + term),
            values[self.diagram.models as usize],
            values[self.allowed as usize],
        ]
    }

    fn worth(&self, values: &[Real]) -> f64 {
        ratio(self.fraction(values))
    }

    /// Changes the reference, if need be, so that the evidence is possible under it. Returns each
    /// node's probability if the free decisions knew all chance above them, or `None` if even that
    /// leaves the evidence impossible.
    fn make_possible(&self, branch: &mut Branch) -> Option<Vec<Real>> {
        let mut scales = vec![Real::ZERO, Real::ONE];
        for (_, unit, children) in self.nodes() {
            let scale = |&child: &u32| scales[child as usize];
            scales.push(match *unit {
                Unit::Chance(ref weights) => mix(weights, children, &scales),
                Unit::Decision(decision) if branch.is_free[decision] => {
                    children.iter().map(scale).fold(Real::ZERO, |a, b| if a > b { a } else { b })
                }
                Unit::Decision(decision) => scale(&children[branch.reference[decision] as usize]),
            });
        }
        let mut node = self.allowed as usize;
        if node > 1
            && value_of_each(self.diagram, &self.units, &branch.reference)[node] > Real::ZERO
        {
            return Some(scales);
        }
        while node > 1 {
            let children = &self.diagram.children[node];
            let is_possible = |outcome: &usize| scales[children[*outcome] as usize] > Real::ZERO;
            let mut outcomes = (0..children.len()).filter(is_possible);
            let outcome = match self.units[self.diagram.positions[node] as usize] {
                Unit::Chance(ref weights) => {
                    outcomes.find(|&outcome| weights[outcome] > Real::ZERO)?
                }
                Unit::Decision(decision) => {
                    let own = Some(branch.reference[decision] as usize).filter(is_possible);
                    branch.reference[decision] =
                        own.or(outcomes.next().filter(|_| branch.is_free[decision]))? as u32;
                    branch.reference[decision] as usize
                }
            };
            node = children[outcome] as usize;
        }
        (node == 1).then_some(scales)
    }

    /// Changes one free decision of the reference at a time while that helps, and returns the
    /// probabilities of the nodes under it.
    fn climb(&self, branch: &mut Branch) -> Vec<Real> {
        let mut values = value_of_each(self.diagram, &self.units, &branch.reference);
        loop {
            // What each node's probability counts for in the fraction, and what each outcome would
            // make of it.
            let mut flows = vec![[Real::ZERO; 3]; values.len()];
            for &(node, gain) in &self.gains {
                flows[node as usize][0] = flows[node as usize][0] + gain.into();
            }
            flows[self.diagram.models as usize][1] = Real::ONE;
            flows[self.allowed as usize][2] = Real::ONE;
            let fraction = self.fraction(&values);
            let mut changed: Vec<Vec<[Real; 3]>> =
                self.outcome_counts.iter().map(|&count| vec![fraction; count]).collect();
            for (node, unit, children) in self.nodes().rev() {
                let flow = flows[node];
                let add = |sums: &mut [Real; 3], factor: Real| {
                    *sums = [0, 1, 2].map(|at| sums[at] + flow[at] * factor)
                };
                match *unit {
                    _ if flow == [Real::ZERO; 3] => {}
                    Unit::Chance(ref weights) => {
                        children
                            .iter()
                            .zip(weights)
                            .for_each(|(&child, &weight)| add(&mut flows[child as usize], weight));
                    }
                    Unit::Decision(decision) => {
                        add(
                            &mut flows[children[branch.reference[decision] as usize] as usize],
                            Real::ONE,
                        );
                        for (sums, &child) in changed[decision].iter_mut().zip(children) {
                            add(sums, values[child as usize] - values[node]);
                        }
                    }
                }
            }
            let free = changed.iter().enumerate().filter(|&(decision, _)| branch.is_free[decision]);
            let moves = free.flat_map(|(decision, outcomes)| {
                (0..).zip(outcomes).map(move |(outcome, &sums)| (ratio(sums), decision, outcome))
            });
            let enough = ratio(fraction) + TIE;
            let best =
                moves.filter(|&(worth, ..)| worth > enough).max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, decision, outcome)) = best else { return values };
            // The sums may have cancelled, so the move is checked.
            let before = std::mem::replace(&mut branch.reference[decision], outcome);
            let next = value_of_each(self.diagram, &self.units, &branch.reference);
            if self.worth(&next) <= enough {
                branch.reference[decision] = before;
                return values;
            }
            values = next;
        }
    }

    /// An affine function of the alternatives that is at least `sign` times this sum of nodes: its
    /// value at the reference, and its slopes.
    fn bound_above(
        &self,
        terms: &[(u32, f64)],
        sign: f64,
        branch: &Branch,
        tables: &Tables,
    ) -> (f64, Vec<f64>) {
        let Tables { values, scales, lanes } = tables;
        let live = |unit: &Unit<Real>, children: &'a [u32]| match *unit {
            Unit::Decision(decision) if !branch.is_free[decision] => {
                std::slice::from_ref(&children[branch.reference[decision] as usize])
            }
            _ => children,
        };
        // How often each node's slopes are still to be read. At zero their memory is used again.
        let mut readers = vec![0u32; values.len()];
        terms.iter().for_each(|&(node, _)| readers[node as usize] += 1);
        for (node, unit, children) in self.nodes().rev() {
            if readers[node] > 0 {
                live(unit, children).iter().for_each(|&child| readers[child as usize] += 1);
            }
        }
        // The slopes that a list lacks at its end are 0.
        let (mut slopes, mut spare) = (vec![Vec::new(); values.len()], Vec::new());
        let mut reinforced = Vec::new();
        for (node, unit, children) in self.nodes() {
            if readers[node] == 0 || scales[node] == Real::ZERO {
                continue;
            }
            let share = |number: Real| (number / scales[node]).to_f64();
            let mut own: Vec<f64> = spare.pop().unwrap_or_default();
            match *unit {
                Unit::Chance(ref weights) => {
                    for (&child, &weight) in children.iter().zip(weights) {
                        add_scaled(
                            &mut own,
                            share(weight * scales[child as usize]),
                            &slopes[child as usize],
                        );
                    }
                }
                Unit::Decision(decision) => {
                    let (outcome, (start, _)) =
                        (branch.reference[decision] as usize, lanes[decision]);
                    let kept = children[outcome] as usize;
                    add_scaled(&mut own, share(scales[kept]), &slopes[kept]);
                    if branch.is_free[decision] {
                        own.resize(start, 0.0);
                        reinforced.splice(.., std::iter::repeat_n(0.0, start));
                        for &child in children[..outcome].iter().chain(&children[outcome + 1..]) {
                            let (child, mut slope) = (child as usize, 0.0);
                            let factor = share(scales[child]);
                            let theirs = slopes[child].iter().chain(std::iter::repeat(&0.0));
                            for ((most, ours), theirs) in
                                reinforced.iter_mut().zip(&own).zip(theirs)
                            {
                                let half = (factor * theirs - ours).max(0.0) / 2.0;
                                (slope, *most) = (slope + half, half.max(*most));
                            }
                            own.push(slope + sign * share(values[child] - values[kept]));
                        }
                        add_scaled(&mut own, 1.0, &reinforced);
                    }
                }
            }
            slopes[node] = own;
            for &child in live(unit, children) {
                readers[child as usize] -= 1;
                if readers[child as usize] == 0 {
                    slopes[child as usize].clear();
                    spare.push(std::mem::take(&mut slopes[child as usize]));
                }
            }
        }
        let share = |number: Real| (number / scales[self.diagram.models as usize]).to_f64();
        let (mut value, mut sum) = (0.0, vec![0.0; lanes.first().map_or(0, |&(_, end)| end)]);
        for &(node, factor) in terms {
            value += sign * factor * share(values[node as usize]);
            add_scaled(&mut sum, factor * share(scales[node as usize]), &slopes[node as usize]);
        }
        (value, sum)
    }
}

/// Minus infinity where the evidence is impossible, or a restriction is broken.
fn ratio([numerator, denominator, allowed]: [Real; 3]) -> f64 {
    if denominator > Real::ZERO && allowed + allowed > denominator {
        (numerator / denominator).to_f64()
    } else {
        f64::NEG_INFINITY
    }
}

#[inline]
fn add_scaled(sum: &mut Vec<f64>, factor: f64, terms: &[f64]) {
    sum.resize(sum.len().max(terms.len()), 0.0);
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}
