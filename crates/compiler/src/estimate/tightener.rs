//! Tightens the bounds on the events, in ever larger attempts.
//!
//! Each event is worked on from three sides: by relaxations that imply it, by relaxations that imply
//! its negation, and by sweeps that keep their heaviest states. Relaxations suit programs in which some
//! choices matter far more than others, and sweeps those in which some outcomes are far likelier.
//! Time goes to each of these *approaches* by what it has lately gained.

use std::collections::BinaryHeap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxHashSet;
use stablec_core::{Lit, Real, Var};

use super::envelope::Envelope;
use super::findings::roundings_of_compiler;
use super::ranking::Ranker;
use super::relaxation::Relaxation;
use super::span::Span;
use super::{Clock, Estimator};
use crate::engines::equations::beam;
use crate::infer::{Request, infer};
use crate::orders::Order;
use crate::problem::Problem;
use crate::race::unmetered;
use crate::tuning::estimate::{
    ENCLOSING, GRACE, GRACE_PER_LITERAL, IDLE_GAIN, LARGEST_ENVELOPE, LEAST_GROWTH, PATIENCE, RARE,
    SETTLED, SLOWDOWN,
};
use crate::{Options, Task, compile};

enum Means {
    Relax {
        /// The most important choices, whether these are all, and the time spent when they were ranked.
        ranking: (Vec<Var>, bool, f64),
        /// How many were kept in the last attempt that succeeded, and what that took.
        size: usize,
        cost: f64,
        /// The factor by which the next attempt is larger.
        growth: f64,
    },
    Sweep {
        width: usize,
        /// The orders that are still in the running, each with the share of weight that it dropped last.
        orders: Vec<(Order, Option<Real>)>,
    },
}

struct Approach {
    goal: Lit,
    method: Means,
    /// In seconds.
    spent: f64,
    /// The share by which the last attempts have improved the bounds.
    gain: f64,
}

pub(super) struct Tightener<'a> {
    estimator: &'a Estimator,
    clock: &'a Clock,
    ranker: Ranker<'a>,
}

impl<'a> Tightener<'a> {
    pub(super) fn new(estimator: &'a Estimator, clock: &'a Clock) -> Self {
        let ranker = Ranker::new(&estimator.model, &estimator.schedule, estimator.rng(0));
        Self { estimator, clock, ranker }
    }

    /// Returns when the clock says so, or when nothing is left to gain.
    pub(super) fn run(&mut self) -> Option<()> {
        let mut approaches = self.approaches();
        let mut queue: BinaryHeap<(u64, usize)> =
            (0..approaches.len()).map(|at| (u64::MAX - at as u64, at)).collect();
        while let Some((_, at)) = queue.pop() {
            let approach = &mut approaches[at];
            let (start, before) = ((self.clock)()?, self.sides(approach.goal));
            if self.estimator.is_beside_the_point(approach.goal.var()) || doubt(before) < SETTLED {
                continue;
            }
            let deadline = start + PATIENCE * approach.spent + self.grace();
            let has_more = match approach.method {
                Means::Relax { .. } => self.relax(approach, deadline),
                Means::Sweep { .. } => self.sweep(approach, deadline),
            };
            let after = self.sides(approach.goal);
            approach.spent += (self.clock)()? - start;
            approach.gain = (approach.gain / 2.0).max(gain(before, after));
            // The bits of positive numbers have the order of the numbers.
            let priority = doubt(after).sqrt() * (approach.gain + IDLE_GAIN) / approach.spent;
            queue.extend(has_more.then_some((priority.to_bits(), at)));
        }
        Some(())
    }

    fn approaches(&self) -> Vec<Approach> {
        let (model, mut seen) = (&self.estimator.model, FxHashSet::default());
        let vars: Vec<Var> = model.events().map(Lit::var).filter(|&var| seen.insert(var)).collect();
        let relax = || Means::Relax {
            ranking: (Vec::new(), false, 0.0),
            size: self.estimator.settings.first_size,
            cost: 0.0,
            growth: 2.0,
        };
        let orders =
            [Order::Frontier, Order::DepthFirst, Order::BreadthFirst].map(|order| (order, None));
        let sweep =
            || Means::Sweep { width: self.estimator.settings.first_width, orders: orders.into() };
        let relaxations =
            vars.iter().flat_map(|var| [(var.positive(), relax()), (var.negative(), relax())]);
        let all = relaxations.chain(vars.iter().map(|var| (var.positive(), sweep())));
        all.map(|(goal, method)| Approach { goal, method, spent: 0.0, gain: 0.0 }).collect()
    }

    /// The seconds that even the smallest attempt may take.
    fn grace(&self) -> f64 {
        GRACE + GRACE_PER_LITERAL * self.estimator.model.problem.size() as f64
    }

    fn sides(&self, goal: Lit) -> [Span; 2] {
        let state = self.estimator.state();
        [state.masses[goal], state.masses[!goal]]
    }

    /// Options under which the compiler gives up at the deadline, and the number of its reports.
    fn options(&self, deadline: f64) -> (Options, Arc<AtomicU64>) {
        let (clock, reports) = (Arc::clone(self.clock), Arc::new(AtomicU64::new(0)));
        let counter = Arc::clone(&reports);
        let observer = move |_: &_| {
            counter.fetch_add(1, Relaxed);
            if clock().is_some_and(|now| now < deadline) {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        let (threads, memory) = (Some(1), Some(self.estimator.memory / 2));
        (
            Options { threads, memory, observer: Some(Arc::new(observer)), ..Options::default() },
            reports,
        )
    }

    /// One more relaxation. False if there is no larger one.
    fn relax(&mut self, approach: &mut Approach, deadline: f64) -> bool {
        let (goal, spent, clock) = (approach.goal, approach.spent, self.clock);
        let Means::Relax { ranking: (ranked, is_whole, ranked_at), size, cost, growth } =
            &mut approach.method
        else {
            return false;
        };
        let now = || clock().unwrap_or(f64::INFINITY);
        let (mut start, wanted) = (now(), (*size as f64 * *growth).ceil() as usize);
        let mut deadline = deadline;
        if ranked.len() < wanted && !*is_whole || spent > 3.0 * *ranked_at {
            *ranked = self.ranker.rank(goal, || now() < start + spent / 4.0);
            // With many queries, whole rankings would not fit in memory.
            (*is_whole, *ranked_at) = (ranked.len() <= 8 * wanted, spent + now() - start);
            ranked.truncate(8 * wanted);
            ranked.shrink_to_fit();
            (deadline, start) = (deadline + now() - start, now());
        }
        let kept: FxHashSet<Var> = ranked.iter().copied().take(wanted).collect();
        let is_exact = *is_whole && wanted >= ranked.len();
        let relaxation = Relaxation::new(&self.estimator.model, goal, |unit| kept.contains(&unit));
        if self.solve(goal, &relaxation, is_exact, deadline).is_none() {
            *growth = growth.powf(0.4).max(LEAST_GROWTH);
            return true;
        }
        // The cost is taken to be a power of the size, and the next attempt to cost `SLOWDOWN` times more.
        let took = now() - start;
        let exponent = SLOWDOWN.ln() / (took / cost.max(self.grace() / 4.0)).ln().max(0.0);
        *growth = growth.powf(exponent.clamp(0.3, 1.5)).clamp(LEAST_GROWTH, 2.0);
        (*size, *cost) = (wanted, took);
        self.enclose(!goal, &relaxation, now() + ENCLOSING * took + self.grace());
        !is_exact
    }

    /// Bounds `goal` from below by a relaxation of it, and its negation from above.
    fn solve(
        &self,
        goal: Lit,
        relaxation: &Relaxation,
        is_exact: bool,
        deadline: f64,
    ) -> Option<()> {
        let (model, (options, reports)) = (&self.estimator.model, self.options(deadline));
        // Of the two sides, the smaller has to be computed: the other leaves it no digits.
        let is_turned = self.sides(goal)[1].high < RARE.into();
        let assume = vec![if is_turned { !relaxation.goal } else { relaxation.goal }];
        let request = Request { weights: relaxation.weights(model), assume, ..Request::default() };
        let total = infer(&relaxation.program, &request, &options).ok()?.total;
        let roundings = model.roundings + roundings_of_compiler(reports.load(Relaxed));
        let found = Span::at(total).widened(roundings);
        let [mut sure, mut rest] =
            if is_turned { [found.complement(), found] } else { [found, found.complement()] };
        if !is_exact {
            (sure.high, rest.low) = (Real::ONE, Real::ZERO);
        }
        self.estimator.learn(goal, [sure, rest]);
        Some(())
    }

    /// Makes an envelope of `event` from a relaxation of its negation, if that would be of use.
    fn enclose(&self, event: Lit, relaxation: &Relaxation, deadline: f64) -> Option<()> {
        self.estimator.wants_envelope(event, self.sides(event)[0].high).then_some(())?;
        let task = Task { assume: vec![!relaxation.goal], ..Task::default() };
        let compiled = compile(&relaxation.program, &task, &self.options(deadline).0).ok()?;
        (compiled.circuit.edge_count() <= LARGEST_ENVELOPE).then_some(())?;
        let original = |lit: Lit| {
            relaxation.original(compiled.variables[lit.var().index()].lit(lit.is_positive()))
        };
        self.estimator
            .adopt(event, Envelope::new(&self.estimator.model, &compiled.circuit, original));
        Some(())
    }

    /// One more sweep. False if it has dropped nothing, or if no order is of use.
    fn sweep(&mut self, approach: &mut Approach, deadline: f64) -> bool {
        let Means::Sweep { width, orders } = &mut approach.method else { return false };
        let (estimator, model) = (self.estimator, &self.estimator.model);
        // The sweep refutes worlds, so that it can enclose only what it requires: the rarer side.
        let sides = self.sides(approach.goal);
        let event = if sides[1].high < sides[0].high { !approach.goal } else { approach.goal };
        let whole = Relaxation::new(model, event, |_| true);
        let (mut problem, _) = Problem::from_task(&whole.program, &Task::default());
        problem.program.add_clause([whole.goal]);

        let turn = orders.iter().position(|(_, dropped)| dropped.is_none()).unwrap_or(0);
        let order = unmetered(async |meter| orders[turn].0.of(&problem, meter).await);
        let weight = |lit: Lit| whole.original(lit).map_or(Real::ONE, |own| model.weights[own]);
        let mut is_too_large = false;
        let goes_on = |bytes: usize| {
            is_too_large = bytes > estimator.memory / 2;
            !is_too_large && (self.clock)().is_some_and(|now| now < deadline + 2.0 * approach.spent)
        };
        let is_recorded = *width * model.choice_count <= LARGEST_ENVELOPE;
        let swept = beam(&problem, order, weight, *width, is_recorded, goes_on);
        orders[turn].1 = Some(swept.as_ref().map_or(2.0.into(), |swept| swept.dropped));
        if let Some(swept) = &swept {
            let side = |known: Real| {
                Span { low: known, high: known + swept.dropped }
                    .widened(swept.operations + model.roundings)
            };
            estimator.learn(event, [side(swept.models), side(swept.refuted)]);
            if is_recorded
                && swept.transitions() <= LARGEST_ENVELOPE
                && estimator.wants_envelope(event, swept.models + swept.dropped)
            {
                let circuit = swept.unrefuted(whole.program.var_count());
                estimator.adopt(event, Envelope::new(model, &circuit, |lit| whole.original(lit)));
            }
            if swept.dropped == Real::ZERO {
                return false;
            }
        }
        if is_too_large {
            orders.remove(turn);
        }
        // Once all orders have had this width, the worst is out, if any has got through.
        if orders.iter().all(|(_, dropped)| dropped.is_some()) {
            orders.sort_by(|a, b| a.1.partial_cmp(&b.1).expect("weights are numbers"));
            if orders.first().is_some_and(|best| best.1 < Some(2.0.into())) {
                orders.truncate(orders.len().max(2) - 1);
                *width *= 3;
            }
            orders.iter_mut().for_each(|(_, dropped)| *dropped = None);
        }
        !orders.is_empty()
    }
}

/// The width of the bounds on an event, as a share of the smaller of it and its negation.
fn doubt([side, other]: [Span; 2]) -> f64 {
    let rarer = if side.high < other.high { side } else { other };
    if rarer.high == Real::ZERO { 0.0 } else { (rarer.width() / rarer.high).to_f64() }
}

/// The largest share by which a width has shrunk, or by which a lower end has grown.
fn gain(before: [Span; 2], after: [Span; 2]) -> f64 {
    let share =
        |less: Real, more: Real| if less < more { 1.0 - (less / more).to_f64() } else { 0.0 };
    let of_side = |(old, new): (Span, Span)| {
        share(new.width(), old.width()).max(share(old.low, new.low) / 4.0)
    };
    before.into_iter().zip(after).map(of_side).fold(0.0, f64::max)
}
