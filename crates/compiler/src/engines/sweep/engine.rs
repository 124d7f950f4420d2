//! Plans and executes by turns: a plan is dropped as soon as a much better one turns up.

use stablec_core::SearchStats;

use super::Settings;
use super::factors::Factors;
use super::join::{Join, State};
use super::layout::Layout;
use super::leaf::Leaves;
use super::plan::Plan;
use super::planner::Planner;
use super::support::{Summary, Support};
use super::unroll::unrolled;
use crate::Progress;
use crate::assemble::{Dag, Record, Transition, assemble};
use crate::problem::Problem;
use crate::race::{Engine, Meter, Obstacle, Outcome, Work, coroutine};
use crate::tuning::assemble::MOST_TRANSITIONS;
use crate::tuning::sweep::SETUP;

/// Planning may take this share of the estimated work of the best plan.
const PLANNING_SHARE: f64 = 0.25;
/// Estimates can be far too high, so beyond this work planning gets only half of the execution's.
const HEAD_START: Work = 20_000_000;
/// An execution is dropped once its tables point to a peak of more than 2 to this many bytes.
const HOPELESS: f32 = 32.0;
/// The size from which a table is taken as a measure of the estimates.
const TELLING: usize = 1 << 16;
/// Without a plan to execute after this much planning, the sweep gives up.
const PATIENCE: Work = 200_000_000;

/// A plan under execution.
struct Execution<S> {
    plan: Plan,
    order: Vec<u32>,
    layout: Layout,
    /// One for each finished node of `order`.
    records: Vec<Record>,
    /// The tables of the finished subtrees that have no parent yet, with their records' positions.
    tables: Vec<(usize, Vec<State<S>>)>,
    /// The join under way, with its children's records.
    join: Option<(Join<S>, [usize; 2])>,
    /// The estimated cost of all nodes, and of the finished ones.
    cost: (f64, f64),
    /// The estimated size of the largest table.
    peak_bits: f32,
    transitions: usize,
    states: usize,
}

struct Sweep<'a, S> {
    factors: Factors,
    least_plans: u32,
    planner: Planner,
    /// The estimate of the last plan that was begun.
    last_cost: f64,
    execution: Option<Execution<S>>,
    dag: Dag<'a>,
    /// Not counting the planner's.
    work: Work,
}

pub(crate) fn sweep(problem: &Problem, settings: Settings) -> Box<dyn Engine + '_> {
    coroutine(move |meter| async move {
        meter.pay(SETUP * problem.size() as Work).await;
        let unrolled = unrolled(problem);
        let problem = unrolled.as_ref().unwrap_or(problem);
        let is_projected = problem.outputs.projected;
        match problem.has_loops() {
            true => Sweep::<Support>::new(problem, &settings).run(is_projected, &meter).await,
            false => Sweep::<()>::new(problem, &settings).run(is_projected, &meter).await,
        }
    })
}

impl<'a, S: Summary> Sweep<'a, S> {
    fn new(problem: &'a Problem, settings: &Settings) -> Self {
        Self {
            factors: Factors::new(problem, settings),
            least_plans: settings.least_plans,
            planner: Planner::new(settings.seed),
            last_cost: f64::INFINITY,
            execution: None,
            dag: Dag::new(problem),
            work: 0,
        }
    }

    fn should_plan(&self) -> bool {
        let estimate = self.planner.best_cost * Join::<S>::PAIR as f64;
        let allowance = (PLANNING_SHARE * estimate).min((HEAD_START + self.work / 2) as f64);
        self.planner.attempts < self.least_plans || (self.planner.work as f64) < allowance
    }

    /// Begins the best plan if starting anew beats going on.
    fn consider_best_plan(&mut self) {
        let to_beat = self.execution.as_ref().map_or(self.last_cost, |it| it.cost.0 - it.cost.1);
        let cost = self.planner.best_cost;
        let is_better = cost < 0.7 * to_beat.min(self.last_cost);
        let Some(plan) = self.planner.best.as_ref().filter(|_| is_better) else { return };
        self.last_cost = cost;
        let order = plan.bottom_up();
        self.work += 300 * order.len() as Work;
        self.execution = Layout::new(&self.factors, plan, &order).map(|layout| Execution {
            plan: plan.clone(),
            order,
            layout,
            records: Vec::new(),
            tables: Vec::new(),
            join: None,
            cost: (cost, 0.0),
            peak_bits: plan.nodes.iter().map(|node| node.boundary.bits).fold(0.0, f32::max),
            transitions: 0,
            states: 0,
        });
    }

    /// Works on the execution's next node. `None` if the plan turns out not to be feasible.
    fn execute(&mut self, until: Work) -> Option<()> {
        let execution = self.execution.as_mut()?;
        let node = execution.order[execution.records.len()];
        let (states, record) = if execution.plan.nodes[node as usize].children.is_none() {
            let (layout, dag, work) = (&execution.layout, &mut self.dag, &mut self.work);
            let (states, nodes) =
                Leaves { factors: &self.factors, layout, dag, work }.table(node)?;
            (states, Record::Leaf(nodes))
        } else {
            let (mut join, [large, small]) = execution.join.take().or_else(|| {
                let mut children = [execution.tables.pop()?, execution.tables.pop()?];
                children.sort_by_key(|(_, states)| states.len());
                let [small, large] = children;
                self.work += 300 + 30 * small.1.len() as Work;
                let masks = execution.layout.masks[node as usize];
                Some((Join::new(large.1, small.1, masks), [large.0, small.0]))
            })?;
            join.advance(&mut self.work, until)?;
            (execution.transitions + join.transitions.len() < MOST_TRANSITIONS).then_some(())?;
            // Constraints can keep tables far below their estimates, but by a steady exponent.
            let (states, estimate) = (join.table.states.len(), execution.plan.boundary(node).bits);
            let exponent = ((states as f32).log2() / estimate).min(1.0);
            if states > TELLING
                && exponent * execution.peak_bits + (size_of::<State<S>>() as f32).log2() > HOPELESS
            {
                return None;
            }
            if !join.is_done() {
                execution.join = Some((join, [large, small]));
                return Some(());
            }
            let (states, mut transitions) = (join.table.states, join.transitions);
            transitions.shrink_to_fit();
            execution.transitions += transitions.len();
            let record = Record::Join { large, small, states: states.len(), transitions };
            (states, record)
        };
        execution.cost.1 += execution.plan.nodes[node as usize].cost;
        execution.states += states.len();
        execution.tables.push((execution.records.len(), states));
        execution.records.push(record);
        Some(())
    }
}

impl<S: Summary> Sweep<'_, S> {
    async fn run(mut self, is_projected: bool, meter: &Meter) -> Result<Outcome, Obstacle> {
        let execution = loop {
            let is_finished =
                |execution: &mut Execution<S>| execution.records.len() == execution.order.len();
            if let Some(finished) = self.execution.take_if(is_finished) {
                break finished;
            }
            meter.spend((self.work + self.planner.work).saturating_sub(meter.spent()));
            if meter.left() == 0 {
                meter.report(self.progress());
                meter.pay(0).await;
            }
            if !self.should_plan() {
                self.consider_best_plan();
            }
            if self.should_plan() || self.execution.is_none() {
                let is_too_wide = self.planner.attempts > 0 && self.planner.best.is_none();
                if is_too_wide
                    || self.execution.is_none() && self.planner.work > PATIENCE + self.work
                {
                    return Err(Obstacle::Width);
                }
                // An attempt cannot be paused, so it waits until the rivals have had as much time.
                meter.save_up(self.planner.next_work()).await;
                self.planner.attempt(&self.factors, meter).await;
            } else if self.execute(self.work + meter.left()).is_none() {
                self.execution = None;
            }
        };
        let mut stats = SearchStats::default();
        stats.engine = "sweep".to_owned();
        stats.variables = self.factors.dimensions.len() as u64;
        stats.clauses = self.factors.factors.len() as u64;
        stats.decisions = execution.states as u64;
        let leaves = execution.records.iter().filter(|it| matches!(it, Record::Leaf(_)));
        let of_joins = execution.states - leaves.map(Record::states).sum::<usize>();
        stats.cache_hits = (execution.transitions - of_joins) as u64;
        let root = assemble(execution.records, is_projected, &mut self.dag, meter).await?;
        Ok(self.dag.finish(root, stats))
    }

    fn progress(&self) -> Progress {
        let mut progress = Progress { bytes: self.dag.bytes(), ..Progress::default() };
        if let Some(execution) = &self.execution {
            let tables: usize = execution.tables.iter().map(|it| size_of_val(&it.1[..])).sum();
            progress.bytes += tables + Transition::BYTES * execution.transitions;
            progress.states = execution.states as u64;
            progress.done = execution.cost.1 / execution.cost.0;
            if let Some((join, _)) = &execution.join {
                let node = &execution.plan.nodes[execution.order[execution.records.len()] as usize];
                progress.bytes += join.bytes();
                progress.done += join.share_done() * node.cost / execution.cost.0;
            }
        }
        progress
    }
}
