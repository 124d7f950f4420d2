//! Runs a plan: fills the table of each step from those before it, and records the transitions.

use std::ops::Range;

use stablec_core::{Lists, NodeId, SearchStats, Var};

use super::closure::close;
use super::plan::{Plan, Step};
use super::states::{Equation, Head};
use super::step::{Rules, System};
use crate::Progress;
use crate::assemble::{Dag, Ranges, Record, TRUE, Transition, assemble};
use crate::bdd::{Diagrams, Interrupted};
use crate::numbering::{Numbering, bytes};
use crate::problem::Problem;
use crate::race::{Meter, Obstacle, Outcome, Work};
use crate::realign::{Reading, realigned};
use crate::tuning::assemble::MOST_TRANSITIONS;
use crate::tuning::equations::{
    FIRST_ALLOWANCE, LEAST_GARBAGE, LONGEST_CLOSURE, LONGEST_TRANSITION, PLANNING, STEP, TRANSITION,
};
use crate::tuning::orders::LONGEST_CLIQUE;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// The states of a table that can have more equations than this are not brought to normal form.
    pub longest_closure: usize,
    /// The number of nodes at which collections begin.
    pub least_garbage: usize,
    /// The work after which a transition is first broken off, to be tried again with more.
    pub first_allowance: Work,
    /// The engine gives up at a transition that takes more work than this.
    pub longest_transition: Work,
    /// The planner takes a longer rule or clause for a path, as its literals can come one at a time.
    pub longest_clique: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            longest_closure: LONGEST_CLOSURE,
            least_garbage: LEAST_GARBAGE,
            first_allowance: FIRST_ALLOWANCE,
            longest_transition: LONGEST_TRANSITION,
            longest_clique: LONGEST_CLIQUE,
        }
    }
}

/// `problem` is stratified, and `order` has its units.
pub(crate) async fn equations(
    problem: &Problem,
    order: Vec<Var>,
    settings: Settings,
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    solve(problem, move || Plan::new(problem, &order), settings, meter).await
}

/// The same along a line through the network, by which the computations beside it are rebuilt first.
pub(crate) async fn realigned_equations(
    problem: &Problem,
    least_steps: u32,
    settings: Settings,
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    let realigned = realigned(problem, std::iter::empty(), least_steps, Reading::Guesses, &meter);
    let realigned = realigned.await.ok_or(Obstacle::Width)?;
    equations(&realigned.problem, realigned.line(), settings, meter).await
}

pub(super) async fn solve<'a>(
    problem: &'a Problem,
    plan: impl FnOnce() -> Plan<'a>,
    settings: Settings,
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    meter.pay(PLANNING * problem.size() as Work).await;
    let plan = plan();
    let mut run = Run {
        problem,
        plan: &plan,
        settings,
        meter: &meter,
        diagrams: Diagrams::new(),
        system: System::new(problem, &plan.levels),
        dag: Dag::new(problem),
        tables: Vec::new(),
        records: Vec::new(),
        has_loops: problem.has_loops(),
        allowance: settings.first_allowance.min(settings.longest_transition),
        done: 0.0,
        states: 0,
        transitions: 0,
    };
    run.diagrams.work = meter.spent();
    for step in &plan.steps {
        run.gather(step.inputs).await?;
        if !step.positions.is_empty() {
            run.take(step).await?;
        }
        if let Some(((bits, shape), table)) = step.estimate.zip(run.tables.last()) {
            log::trace!(target: "table", "{} {bits:.2} {shape}", table.states.len());
        }
        run.done = run.done.max(step.done);
        run.collect_garbage();
    }
    run.gather(run.tables.len()).await?;
    if !plan.factors[plan.levels.units.len()].is_empty() {
        // An empty clause: no state is a model.
        run.records = vec![Record::Leaf(Vec::new())];
    }

    let mut stats = SearchStats::default();
    stats.engine = "equations".to_owned();
    stats.variables = plan.levels.units.len() as u64;
    stats.clauses = plan.factors.items().len() as u64;
    stats.states = run.states as u64;
    stats.cache_hits = run.transitions.saturating_sub(run.states) as u64;
    let Run { records, mut dag, .. } = run;
    let root = assemble(records, problem.outputs.projected, &mut dag, &meter).await?;
    Ok(dag.finish(root, stats))
}

/// The states of a finished subtree.
struct Table {
    states: Lists<Equation>,
    /// The positions of the variables that it has eliminated.
    positions: Range<usize>,
    /// The later atoms that its rules derive. They are only tracked for the normal form of loops.
    heads: Vec<Head>,
    /// The position of its record.
    record: usize,
}

/// A table while it is filled.
struct Growing {
    states: Numbering<Equation>,
    transitions: Vec<Transition>,
}

impl Growing {
    fn new() -> Self {
        Self { states: Numbering::new(), transitions: Vec::new() }
    }

    fn add(&mut self, large: usize, small: usize, state: &[Equation]) {
        let target = self.states.number(state);
        self.transitions.push(Transition { large: large as u32, small: small as u32, target });
    }
}

/// The engine at work. Tables are kept on a stack, as the plan lists each subtree before its root.
struct Run<'r, 'a> {
    problem: &'a Problem,
    plan: &'r Plan<'a>,
    settings: Settings,
    meter: &'r Meter,
    diagrams: Diagrams,
    system: System<'r>,
    dag: Dag<'a>,
    /// Those of the subtrees that have no parent yet.
    tables: Vec<Table>,
    records: Vec<Record>,
    has_loops: bool,
    /// The work that a transition may take at present.
    allowance: Work,
    done: f64,
    states: usize,
    transitions: usize,
}

impl<'r> Run<'r, '_> {
    /// A transition cannot be paused. So that it does not hold up the race, one that takes long is broken
    /// off, paid for, and begun again with a larger allowance.
    #[inline]
    async fn transit<T>(
        &mut self,
        growing: &Growing,
        mut transition: impl FnMut(&mut System<'r>, &mut Diagrams) -> Result<T, Interrupted>,
    ) -> Result<T, Obstacle> {
        loop {
            self.proceed(growing).await?;
            self.diagrams.limit = self.diagrams.work + self.allowance;
            match transition(&mut self.system, &mut self.diagrams) {
                Ok(result) => return Ok(result),
                Err(_) if self.allowance == self.settings.longest_transition => {
                    return Err(Obstacle::Function);
                }
                Err(_) => {
                    self.allowance = (4 * self.allowance).min(self.settings.longest_transition);
                    self.system = System::new(self.problem, &self.plan.levels);
                    self.diagrams.abandon();
                }
            }
        }
    }

    /// Pays for the last transition.
    #[inline]
    async fn proceed(&mut self, growing: &Growing) -> Result<(), Obstacle> {
        self.diagrams.work += TRANSITION;
        self.meter.spend(self.diagrams.work - self.meter.spent());
        if self.meter.left() > 0 {
            return Ok(());
        }
        let transitions = self.transitions + growing.transitions.len();
        let tables: usize = self.tables.iter().map(|table| bytes(&table.states)).sum();
        let held = tables + 2 * growing.states.bytes() + self.diagrams.bytes() + self.dag.bytes();
        let states = (self.states + growing.states.lists.len()) as u64;
        let bytes = held + Transition::BYTES * transitions;
        self.meter.report(Progress { states, bytes, done: self.done, ..Progress::default() });
        let equations = growing.states.lists.items().len();
        if transitions.max(equations) > MOST_TRANSITIONS || self.diagrams.is_full() {
            return Err(Obstacle::Positions);
        }
        self.meter.pay(0).await;
        Ok(())
    }

    /// Joins the last tables into one. Of none, that is the table of the empty state.
    async fn gather(&mut self, count: usize) -> Result<(), Obstacle> {
        if count == 0 {
            let states = [[]].into_iter().collect();
            let start = self.tables.last().map_or(0, |table| table.positions.end);
            let (positions, record) = (start..start, self.records.len());
            self.tables.push(Table { states, positions, heads: Vec::new(), record });
            self.records.push(Record::Leaf(vec![TRUE]));
        }
        let mut state = Vec::new();
        for _ in 1..count {
            let mut pair = [self.pop_table(), self.pop_table()];
            let positions = pair[1].positions.start..pair[0].positions.end;
            pair.sort_by_key(|table| table.states.len());
            let [small, large] = pair;
            let mut growing = Growing::new();
            for (at, of_large) in large.states.iter().enumerate() {
                for (partner, of_small) in small.states.iter().enumerate() {
                    let is_alive = self.transit(&growing, |system, diagrams| {
                        system.join([of_large, of_small], diagrams, &mut state)
                    });
                    if is_alive.await? {
                        growing.add(at, partner, &state);
                    }
                }
            }
            self.finish_table(
                growing,
                positions,
                [large.heads, small.heads].concat(),
                [large.record, small.record],
            )
            .await?;
        }
        Ok(())
    }

    fn pop_table(&mut self) -> Table {
        self.tables.pop().expect("the plan counts its tables")
    }

    /// Takes the last table through a step. That is recorded as a join with a leaf of *labels*: the
    /// ways in which the step's variables in the circuit can be set.
    async fn take(&mut self, step: &Step) -> Result<(), Obstacle> {
        let (input, mut growing) = (self.pop_table(), Growing::new());
        self.diagrams.work += STEP;
        let (problem, plan) = (self.problem, self.plan);
        let rules = self.transit(&growing, |_, diagrams| Rules::new(problem, plan, step, diagrams));
        let rules = rules.await?;
        let (levels, first) = (&self.plan.levels, step.positions.start);
        let outcomes = if step.branches { levels.outcome_count(first) } else { 1 };
        let is_recorded = step.branches && !self.problem.is_hidden(levels.units[first]);
        // A label is the true atoms, followed by the outcome.
        let mut labels = Numbering::new();
        let mut next = Vec::new();
        for (at, state) in input.states.iter().enumerate() {
            for outcome in 0..outcomes {
                let is_alive = self.transit(&growing, |system, diagrams| {
                    system.advance(state, &rules, outcome, diagrams, &mut next)
                });
                if is_alive.await? {
                    self.system.true_atoms.push(if is_recorded { outcome } else { 0 });
                    growing.add(at, labels.number(&self.system.true_atoms) as usize, &next);
                }
            }
        }
        let leaf = Record::Leaf(self.label_circuits(step, &labels.lists));
        self.records.push(leaf);
        let taken_in = self.plan.factors.items_of(step.positions.clone()).iter();
        let heads =
            taken_in.filter_map(|factor| Some(Head::from_index(levels.position(factor.head?))));
        let heads = heads.chain(input.heads).collect();
        let children = [input.record, self.records.len() - 1];
        self.finish_table(growing, input.positions.start..step.positions.end, heads, children).await
    }

    /// The circuit of each label. Few of a step's atoms are true, so the runs of false ones between them are
    /// taken from shared pieces.
    fn label_circuits(&mut self, step: &Step, labels: &Lists<u32>) -> Vec<NodeId> {
        let (levels, dag) = (&self.plan.levels, &mut self.dag);
        let start = step.positions.start + usize::from(step.branches);
        let atoms = &levels.units[start..step.positions.end];
        let all_false: Vec<NodeId> = atoms.iter().map(|atom| dag.leaf(atom.negative())).collect();
        let all_false = Ranges::new(&all_false, dag);
        let mut factors = Vec::new();
        let circuit = |label: &[u32]| {
            let (&outcome, true_atoms) = label.split_last().expect("a label has an outcome");
            factors.clear();
            if step.branches {
                factors.push(dag.leaf(levels.outcome(step.positions.start, outcome)));
            }
            let mut next = 0;
            for at in true_atoms.iter().map(|&position| position as usize - start) {
                all_false.cover(next..at, &mut factors);
                factors.push(dag.leaf(atoms[at].positive()));
                next = at + 1;
            }
            all_false.cover(next..atoms.len(), &mut factors);
            dag.and(&factors)
        };
        labels.iter().map(circuit).collect()
    }

    /// Pushes a filled table and its record. The last argument is the records of its children.
    async fn finish_table(
        &mut self,
        mut growing: Growing,
        positions: Range<usize>,
        mut heads: Vec<Head>,
        [large, small]: [usize; 2],
    ) -> Result<(), Obstacle> {
        heads.retain(|&head| self.has_loops && head.index() >= positions.end);
        heads.sort_unstable();
        heads.dedup();
        if self.has_loops && heads.len() <= self.settings.longest_closure {
            self.merge_equivalent(&mut growing, &positions, &heads).await?;
        }
        let Growing { states: Numbering { lists: states, .. }, mut transitions } = growing;
        transitions.shrink_to_fit();
        self.states += states.len();
        self.transitions += transitions.len();
        let record = Record::Join { large, small, states: states.len(), transitions };
        self.tables.push(Table { states, positions, heads, record: self.records.len() });
        self.records.push(record);
        Ok(())
    }

    /// Replaces each state by its normal form. Doing so after the step closes each state only once.
    async fn merge_equivalent(
        &mut self,
        growing: &mut Growing,
        subtree: &Range<usize>,
        heads: &[Head],
    ) -> Result<(), Obstacle> {
        let plan = self.plan;
        let is_complete = |head: &Head| plan.derived_at[head.index()].lies_in(subtree);
        let completed: Vec<Head> = heads.iter().copied().filter(is_complete).collect();
        let raw = std::mem::replace(&mut growing.states, Numbering::new()).lists;
        let (mut targets, mut state) = (Vec::with_capacity(raw.len()), Vec::new());
        for equations in raw.iter() {
            let is_alive = self.transit(growing, |_, diagrams| {
                equations.clone_into(&mut state);
                close(plan, subtree, &completed, &mut state, diagrams)
            });
            targets.push(is_alive.await?.then(|| growing.states.number(&state)));
        }
        growing.transitions.retain_mut(|transition| {
            targets[transition.target as usize].map(|target| transition.target = target).is_some()
        });
        Ok(())
    }

    fn collect_garbage(&mut self) {
        if !self.diagrams.is_due_for_collection(self.settings.least_garbage) {
            return;
        }
        let equations = self.tables.iter().flat_map(|table| table.states.items());
        let moved = self.diagrams.collect(equations.map(|equation| equation.function));
        let move_one = |&Equation { head, function }: &Equation| Equation {
            head,
            function: moved.of(function),
        };
        for table in &mut self.tables {
            table.states = table.states.iter().map(|state| state.iter().map(move_one)).collect();
        }
    }
}
