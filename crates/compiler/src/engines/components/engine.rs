//! The search loop, on an explicit stack. Frame `n` owns level `n` of the solver.
//!
//! Invariant: all components but the one being counted are known to have a model. Beside one that has
//! none, learnt clauses could take models from the others (Sang et al. 2004). As it is, every count
//! is right for its component alone, and nothing has to be taken out of the memo again.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_core::{Lit, Var};

use super::guide::bonus;
use super::residual::{Component, Residual};
use crate::Progress;
use crate::cnf::{Formula, Memo, Role};
use crate::maps::VarMap;
use crate::problem::Tally;
use crate::race::{Meter, Work};
use crate::sat::{Solver, Verdict};
use crate::tuning::components::{ACTIVITY, BRANCH, FAILURE_MEMORY};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// Drop the variables that are not counted, where they constrain nothing any more.
    pub drops: bool,
    /// Follow a tree decomposition, and spend up to this much on a better one than the first.
    pub planning: Option<Work>,
    /// Ask the solver for a model before counting, unless it has spent this many times as much on the
    /// models that it found as the search has on branches that had none.
    pub caution: Work,
    pub memo_bytes: usize,
    pub learnt_limit: usize,
    pub seed: u64,
}

/// A component that is still to be counted.
struct Pending {
    component: Component,
    decision: Var,
    /// Whether the witness has a model of it.
    is_witnessed: bool,
}

/// A component being counted.
struct Frame {
    own: Pending,
    /// The tally of the first branch, once that is closed.
    first: Option<Tally>,
    /// The literal of the present branch, and the product of what is counted in it.
    lit: Lit,
    product: Tally,
    /// The length of the list of pending components and of dead clauses, and the work, at its start.
    pending: usize,
    dead: usize,
    work: Work,
    /// The work, and how much of it was wasted, at the start of the present branch.
    before: (Work, Work),
}

struct Counter<'a> {
    formula: &'a Formula,
    settings: Settings,
    solver: Solver,
    residual: Residual<'a>,
    memo: Memo,
    bonus: VarMap<f32>,
    is_weighted: VarMap<bool>,
    witness: VarMap<bool>,
    frames: Vec<Frame>,
    pending: Vec<Pending>,
    /// What the last split found.
    settled: Vec<Lit>,
    free: Vec<Var>,
    parts: Vec<Component>,
    /// A moving average of how often a second branch has no model.
    failures: f32,
    /// The work on branches that had no model, and on finding models that were not needed.
    wasted: Work,
    checking: Work,
    branches: u64,
    meter: &'a Meter,
    paid: Work,
}

/// The formula must be tidy.
pub(crate) async fn count(formula: &Formula, settings: Settings, meter: &Meter) -> Tally {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(settings.seed);
    let bonus = bonus(formula, settings.planning, &mut rng, meter).await;
    let mut solver = Solver::new(formula.var_count, &formula.clauses);
    solver.learnt_limit = settings.learnt_limit;
    let mut counter = Counter {
        formula,
        settings,
        solver,
        residual: Residual::new(formula, settings.drops, &mut rng),
        memo: Memo::new(settings.memo_bytes),
        bonus,
        is_weighted: formula.vars().map(|var| formula.is_weighted(var)).collect(),
        witness: VarMap::new(formula.var_count, false),
        frames: Vec::new(),
        pending: Vec::new(),
        settled: Vec::new(),
        free: Vec::new(),
        parts: Vec::new(),
        failures: 1.0,
        wasted: 0,
        checking: 0,
        branches: 0,
        meter,
        paid: 0,
    };
    let mut total = counter.run().await;
    total *= &formula.factor;
    total
}

impl Counter<'_> {
    fn work(&self) -> Work {
        self.solver.work() + self.residual.work + self.memo.work + BRANCH * self.branches
    }

    async fn pay(&mut self) {
        let work = self.work();
        self.meter.spend(work - std::mem::replace(&mut self.paid, work));
        if self.meter.left() == 0 {
            let halves = self.frames.iter().skip(1).take(50).zip(1..);
            let done = halves
                .filter(|(frame, _)| frame.first.is_some())
                .map(|(_, depth)| 0.5f64.powi(depth));
            let bytes = self.memo.bytes() + self.solver.bytes() + 100 * self.formula.size();
            self.meter.report(Progress {
                states: self.branches / 2,
                bytes,
                done: done.sum(),
                ..Progress::default()
            });
            self.meter.save_up(0).await;
        }
    }

    fn top(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the root's frame is never popped")
    }

    fn push_frame(&mut self, own: Pending, lit: Lit) {
        let (pending, dead, work) = (self.pending.len(), self.residual.mark(), self.work());
        self.frames.push(Frame {
            own,
            first: None,
            lit,
            product: Tally::ZERO,
            pending,
            dead,
            work,
            before: (0, 0),
        });
    }

    async fn run(&mut self) -> Tally {
        let component = Component { members: 0..self.formula.var_count, key: 0, is_counted: true };
        self.push_frame(
            Pending { component, decision: Var::default(), is_witnessed: false },
            Lit::default(),
        );
        let mut is_consistent = self.solver.settle().is_ok();
        loop {
            // The branch of the top frame has just been propagated.
            self.branches += 1;
            self.top().product = if is_consistent { self.open_branch().await } else { Tally::ZERO };
            self.pay().await;
            let mut has_decided = false;
            let lit = loop {
                let Frame { pending, dead, lit, ref product, before, .. } = *self.top();
                if !product.is_zero() && self.pending.len() > pending {
                    let next =
                        self.pending.pop().expect("there are more than the frame began with");
                    let values =
                        if next.is_witnessed { &self.witness } else { &self.solver.phases };
                    let lit = next.decision.lit(values[next.decision]);
                    self.push_frame(next, lit);
                    break lit;
                }
                let mut tally = std::mem::replace(&mut self.top().product, Tally::ZERO);
                if self.frames.len() == 1 {
                    return tally;
                }
                if tally.is_zero() && has_decided {
                    self.wasted = before.1 + self.work() - before.0;
                }
                self.pending.truncate(pending);
                self.residual.revive_since(dead);
                self.solver.backtrack(self.frames.len() as u32 - 2);
                let frame = self.top();
                let Some(first) = frame.first.take() else {
                    debug_assert!(
                        !frame.own.is_witnessed || !tally.is_zero(),
                        "it has followed a model"
                    );
                    (frame.first, frame.lit, frame.own.is_witnessed) = (Some(tally), !lit, false);
                    break !lit;
                };
                self.failures += (f32::from(tally.is_zero()) - self.failures) / FAILURE_MEMORY;
                tally += &first;
                let Frame { own, work, .. } = self.frames.pop().expect("it is not the root's");
                self.memo.insert(own.component.key, &tally, self.work() - work);
                self.top().product *= &tally;
                has_decided = true;
            };
            self.top().before = (self.work(), self.wasted);
            is_consistent = self.solver.assume(lit).is_ok();
        }
    }

    /// Splits the top frame's component. Returns the product of the parts whose tally is known, and
    /// leaves the others pending.
    async fn open_branch(&mut self) -> Tally {
        let Pending { component, is_witnessed, .. } = &self.top().own;
        let (members, is_witnessed) = (component.members.clone(), *is_witnessed);
        self.parts.clear();
        self.residual.split(
            members,
            &self.solver.trail,
            &mut self.settled,
            &mut self.free,
            &mut self.parts,
        );
        let (mut product, weights) = (Tally::ONE, &self.formula.weights);
        let weighted = self.settled.drain(..).filter(|lit| self.is_weighted[lit.var()]);
        weighted.for_each(|lit| product *= &weights[lit]);
        if !self.free.is_empty() {
            product.sum_out(
                self.free.drain(..).map(|var| [&weights[var.negative()], &weights[var.positive()]]),
            );
        }
        let mut parts = std::mem::take(&mut self.parts);
        parts.retain(|part| {
            let is_done = is_witnessed && !part.is_counted;
            !is_done && self.memo.get(part.key).map(|known| product *= &known).is_none()
        });
        // The largest is counted first, and so need not be known to have a model.
        parts.sort_unstable_by_key(|part| (part.is_counted, part.members.len(), part.key));
        let is_hard = self.wasted.saturating_mul(self.settings.caution) >= self.checking;
        for (at, part) in parts.iter().enumerate() {
            let is_needed = !part.is_counted || at + 1 < parts.len();
            let is_checked = !is_witnessed && (is_hard || is_needed);
            let work = self.work();
            if product.is_zero() || is_checked && !self.find_witness(part).await {
                if parts.len() == 1 && !product.is_zero() {
                    self.memo.insert(part.key, &Tally::ZERO, self.work() - work);
                }
                product = Tally::ZERO;
                break;
            } else if part.is_counted {
                self.checking += if is_needed { 0 } else { self.work() - work };
                let (decision, is_witnessed) = (self.choose(part), is_witnessed || is_checked);
                debug_assert!(is_witnessed || at + 1 == parts.len());
                self.pending.push(Pending { component: part.clone(), decision, is_witnessed });
            } else {
                self.memo.insert(part.key, &Tally::ONE, self.work() - work);
            }
        }
        self.parts = parts;
        product
    }

    /// False if the present branch has no model, for which any of its parts may be to blame.
    async fn find_witness(&mut self, part: &Component) -> bool {
        // The solver gets a level of its own, so that the other parts stay as they were found.
        let floor = self.solver.trail.level() + 1;
        self.solver.trail.open_level(false);
        let mut verdict = self.solver.try_phases(&self.residual.members[part.members.clone()]);
        if verdict == Verdict::Paused {
            self.solver.focus(self.residual.members[part.members.clone()].iter().copied());
            while verdict == Verdict::Paused {
                self.pay().await;
                verdict =
                    self.solver.search(floor, self.solver.work().saturating_add(self.meter.left()));
            }
            self.solver.focus([]);
        }
        for &var in &self.residual.members[part.members.clone()] {
            self.witness[var] = self.solver.trail.is_true(var.positive());
        }
        self.solver.backtrack(floor - 1);
        verdict == Verdict::Satisfied
    }

    fn choose(&self, part: &Component) -> Var {
        let of_activity = ACTIVITY * self.failures;
        let mut best = (f32::NEG_INFINITY, Var::default());
        for &var in &self.residual.members[part.members.clone()] {
            let dynamic =
                self.residual.degrees[var] as f32 + of_activity * self.solver.activity.of(var);
            let score = (self.bonus[var] + dynamic, var);
            if score > best {
                best = score;
            }
        }
        debug_assert!(self.formula.roles[best.1] != Role::Hidden);
        best.1
    }
}
