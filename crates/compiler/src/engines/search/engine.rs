//! The search loop, on an explicit stack.
//!
//! Invariant: frame `n` of the stack owns decision level `n` of the trail.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_core::{Lit, NodeId, SearchStats, Var};

use super::Settings;
use super::branching::Brancher;
use super::cache::{Cache, Stamp};
use super::component::{Component, Mark};
use super::distribute::Branch;
use super::learning::{Learner, Lesson};
use super::probe::Prober;
use super::solver::Solver;
use super::splitter::Splitter;
use crate::Progress;
use crate::assemble::{Dag, FALSE};
use crate::problem::Problem;
use crate::race::{Engine, Meter, Obstacle, Outcome, Status, Work, coroutine};
use crate::tuning::search::{ANALYSIS, DECISION, SETUP};

/// Which branch of its component a frame is in.
#[derive(Clone, Copy)]
enum Phase {
    /// Below this decision.
    First(Lit),
    /// Below the negation of this decision, whose own branch gave this node.
    Second(Lit, NodeId),
    /// The only branch: at the root, or below what a conflict in the first branch has taught.
    Forced,
}

/// A component being compiled, and where its current branch starts on each stack.
struct Frame {
    component: Component,
    phase: Phase,
    parts: usize,
    pending: usize,
    stacks: Mark,
    /// If the branch has several components, the cache as it was before the first.
    siblings_since: Option<Stamp>,
}

pub(crate) struct Search<'a> {
    problem: &'a Problem,
    solver: Solver<'a>,
    learner: Learner,
    prober: Prober,
    probe_above: f64,
    splitter: Splitter<'a>,
    brancher: Brancher,
    cache: Cache,
    dag: Dag<'a>,
    frames: Vec<Frame>,
    /// The finished conjuncts of the open branches.
    parts: Vec<NodeId>,
    /// The components that the open branches have yet to compile.
    pending: Vec<Component>,
    root: Option<NodeId>,
    decisions: u64,
    /// The branches that ended without a further decision, and the sum of their levels.
    dead_ends: (u64, u64),
}

pub(crate) fn search(problem: &Problem, settings: Settings) -> Box<dyn Engine + '_> {
    coroutine(move |meter| async move {
        let search = Box::new(Search::new(problem, &settings, &meter).await);
        Ok(meter.drive(search, Work::MAX, |own| own).await?.0)
    })
}

impl<'a> Search<'a> {
    /// Its own work is counted from the end of this.
    pub(crate) async fn new(problem: &'a Problem, settings: &Settings, meter: &Meter) -> Self {
        meter.pay(SETUP * problem.size() as Work).await;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(settings.seed);
        let solver = Solver::new(problem, |clause| settings.propagates(problem, clause));
        let (splitter, whole) = Splitter::new(problem, settings, &mut rng);
        let mut search = Self {
            problem,
            learner: Learner::new(solver.copies.var_count, settings),
            prober: Prober::new(solver.copies.var_count),
            probe_above: settings.probe_above,
            solver,
            splitter,
            brancher: Brancher::new(problem, settings, &mut rng, meter).await,
            cache: Cache::new(settings.cache_bytes),
            dag: Dag::new(problem),
            frames: Vec::new(),
            parts: Vec::new(),
            pending: Vec::new(),
            root: None,
            decisions: 0,
            dead_ends: (0, 0),
        };
        search.push_frame(whole, Phase::Forced);
        if search.solver.settle() {
            search.split();
        } else {
            search.root = Some(FALSE);
        }
        search
    }

    /// The variable that it would decide first in the largest component.
    pub(crate) fn first_choice(&self) -> Option<Var> {
        self.pending.first().map(|largest| self.choose(largest))
    }

    /// Adds a clause that all models satisfy, as if it had been learnt.
    #[cfg(test)]
    pub(crate) fn teach(&mut self, clause: &[Lit]) {
        self.solver.learn(clause, 2);
    }

    fn choose(&self, component: &Component) -> Var {
        let members = &self.splitter.stacks.members[component.members.clone()];
        self.brancher.choose(members, &self.splitter.usage, &self.learner.activity)
    }

    fn work(&self) -> Work {
        self.prober.work
            + self.solver.work()
            + self.splitter.work
            + ANALYSIS * self.learner.visits
            + DECISION * self.decisions
    }

    fn top(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the root's frame is never popped")
    }

    fn push_frame(&mut self, component: Component, phase: Phase) {
        let (parts, pending) = (self.parts.len(), self.pending.len());
        let stacks = self.splitter.stacks.mark();
        self.frames.push(Frame { component, phase, parts, pending, stacks, siblings_since: None });
    }

    /// Starts on the branch's next component, or closes the branch if there is none.
    fn step(&mut self) {
        let Frame { parts, pending, .. } = *self.top();
        let has_failed = self.parts[parts..].last() == Some(&FALSE);
        if has_failed {
            self.close_branch(FALSE);
        } else if self.pending.len() > pending
            && let Some(component) = self.pending.pop()
        {
            let lit = self.prober.preferred(self.choose(&component));
            self.decisions += 1;
            self.push_frame(component, Phase::First(lit));
            self.solver.decide(lit);
            self.open_branch();
        } else {
            let node = self.dag.and(&self.parts[parts..]);
            self.close_branch(node);
        }
    }

    /// Propagates the level just opened, and splits the component or learns from the conflict.
    fn open_branch(&mut self) {
        while let Err(lesson) = self.look_for_conflict() {
            self.note_dead_end();
            let Some(lesson) = lesson else {
                self.root = Some(FALSE);
                return;
            };
            while self.solver.trail.level() > lesson.level {
                self.undo_branch(true);
                self.frames.pop();
            }
            let Phase::First(_) = self.top().phase else {
                self.parts.push(FALSE);
                return;
            };
            self.undo_branch(true);
            self.top().phase = Phase::Forced;
            self.solver.force(lesson.lit, lesson.reason);
        }
        self.split();
    }

    fn look_for_conflict(&mut self) -> Result<(), Option<Lesson>> {
        self.solver
            .propagate()
            .map_err(|conflict| self.learner.learn(&mut self.solver, conflict))?;
        // A first branch follows the model that an earlier probe found.
        let is_hard =
            self.learner.conflicts as f64 >= self.probe_above * (self.decisions + 16) as f64;
        if !is_hard || matches!(self.top().phase, Phase::First(_)) {
            return Ok(());
        }
        let members = self.top().component.members.clone();
        self.prober.probe(
            &self.splitter.stacks.members[members],
            &mut self.solver,
            &mut self.learner,
        )
    }

    fn split(&mut self) {
        let Self { dag, cache, parts, pending, .. } = self;
        let frame = self.frames.last_mut().expect("the root's frame is never popped");
        let branch = Branch { dag, cache, parts, pending };
        if !self.splitter.split(&frame.component, &self.solver, branch) {
            self.pending.truncate(frame.pending);
            self.parts.push(FALSE);
        }
        match self.pending.len() - frame.pending {
            0 => self.note_dead_end(),
            1 => {}
            _ => frame.siblings_since = Some(self.cache.stamp()),
        }
    }

    fn note_dead_end(&mut self) {
        self.dead_ends.0 += 1;
        self.dead_ends.1 += u64::from(self.solver.trail.level());
    }

    fn undo_branch(&mut self, has_failed: bool) {
        let Frame { parts, pending, stacks, .. } = *self.top();
        // Beside a sibling without models, learnt clauses can take models from a component. So
        // nothing compiled in a failed branch with siblings can be trusted (Sang et al. 2004).
        if let Some(stamp) = self.top().siblings_since.take().filter(|_| has_failed) {
            self.cache.forget_since(stamp);
        }
        self.parts.truncate(parts);
        self.pending.truncate(pending);
        self.splitter.stacks.truncate(stacks);
        self.solver.close_level();
    }

    fn close_branch(&mut self, node: NodeId) {
        if self.frames.len() == 1 {
            self.root = Some(node);
            return;
        }
        self.undo_branch(node == FALSE);
        let phase = self.top().phase;
        let node = match phase {
            Phase::First(lit) if node == FALSE || !self.is_existential(lit) => {
                self.top().phase = Phase::Second(lit, node);
                self.solver.decide(!lit);
                return self.open_branch();
            }
            Phase::First(_) | Phase::Forced => node,
            Phase::Second(lit, first) => self.dag.decision(lit.var(), first, node),
        };
        let key = self.top().component.key;
        self.frames.pop();
        self.cache.insert(key, node);
        self.parts.push(node);
    }

    /// Whether one model settles the component in which `decision` was made. A projection decides
    /// a hidden variable only when no other is left.
    fn is_existential(&self, decision: Lit) -> bool {
        self.problem.outputs.projected && self.problem.is_hidden(decision.var())
    }
}

impl Engine for Search<'_> {
    fn run(&mut self, until: Work) -> Status {
        while self.root.is_none() {
            if self.work() >= until {
                return Status::Running;
            }
            if self.dag.is_full() {
                return Status::Stuck(Obstacle::Positions);
            }
            self.step();
        }
        Status::Done(self.work())
    }

    fn progress(&self) -> Progress {
        let (mut done, mut share) = (0.0, 1.0);
        for frame in self.frames.iter().take(64) {
            if !matches!(frame.phase, Phase::Forced) {
                share /= 2.0;
                done += if matches!(frame.phase, Phase::Second(..)) { share } else { 0.0 };
            }
        }
        let tables =
            self.cache.bytes() + self.splitter.stacks.bytes() + self.solver.clauses.bytes();
        let bytes = tables + self.dag.bytes() + 100 * self.problem.size();
        Progress { states: self.decisions, bytes, done, ..Progress::default() }
    }

    fn finish(self: Box<Self>) -> Outcome {
        let mut stats = SearchStats::default();
        stats.engine = "search".to_owned();
        stats.variables = self.solver.copies.var_count as u64;
        stats.clauses = self.solver.clause_count as u64;
        stats.decisions = self.decisions;
        stats.average_backtrack_level = self.dead_ends.1 as f64 / self.dead_ends.0.max(1) as f64;
        stats.loops = self.solver.unfounded.sets_found;
        stats.conflicts = self.learner.conflicts;
        stats.cache_hits = self.cache.hits;
        drop(self.cache);
        self.dag.finish(self.root.expect("the search has finished"), stats)
    }
}
