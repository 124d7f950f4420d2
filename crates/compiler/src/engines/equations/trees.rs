//! Has the planner draw trees for the equations, as it does for the sweep.
//!
//! The states of a table grow doubly exponentially with its atoms on loops. So two trees of one width can
//! differ a hundredfold, by which atoms still have rules outside, and by the order of the rules in a bag.

use stablec_core::{Lists, Lit, Var};

use super::engine::{Settings, solve};
use super::plan::{Node, Plan};
use crate::maps::VarMap;
use crate::plans::{
    self, Dimension, DimensionId, Estimator, Role, SOURCE, SubtreeId, Touches, mark_loops,
    plan_and_execute,
};
use crate::problem::Problem;
use crate::race::{Meter, Obstacle, Outcome, Work, coroutine};
use crate::tuning::equations::{PAIR, PLANNING, SHARE_OF_SEEDS};
use crate::tuning::estimates::CLOSURES;

/// `problem` is stratified.
pub(crate) async fn planned_equations(
    problem: &Problem,
    planning: plans::Settings,
    settings: Settings,
    meter: Meter,
) -> Result<Outcome, Obstacle> {
    meter.pay(PLANNING * problem.size() as Work).await;
    let leaves = Leaves::new(problem, settings.longest_clique);
    let mut estimator = Estimator::with_model(&leaves.dimensions, &leaves.scopes, CLOSURES, PAIR);
    estimator.share_of_seeds = SHARE_OF_SEEDS;
    let begin = |tree: &plans::Plan| {
        let (nodes, links) = leaves.along(tree);
        let plan = move || Plan::of_tree(problem, &nodes, &links);
        Ok(coroutine(move |meter| solve(problem, plan, settings, meter)))
    };
    plan_and_execute(&estimator, &planning, &meter, begin).await
}

/// The problem as the planner sees it: a dimension for each unit, and a leaf for each rule or clause.
struct Leaves {
    units: Vec<Var>,
    dimensions: Vec<Dimension>,
    scopes: Lists<(DimensionId, Touches)>,
    /// The dimension of each unit.
    ids: VarMap<DimensionId>,
}

impl Leaves {
    fn new(problem: &Problem, longest_clique: usize) -> Self {
        let program = &problem.program;
        let units = Vec::from_iter(program.vars().filter(|&var| problem.unit(var) == var));
        let mut ids = VarMap::new(program.var_count(), DimensionId::default());
        (0..).zip(&units).for_each(|(at, &unit)| ids[unit] = DimensionId::from_index(at));
        let dimension = |&unit: &Var| {
            let role = match problem.dependencies.loop_of[unit] {
                Some(_) => Role::Recursive { is_guessed: false },
                None if problem.is_founded(unit) => Role::Derived,
                None => Role::Choice,
            };
            Dimension::new(role, (0..problem.group(unit).len().max(2) as u32).collect())
        };
        let mut dimensions = Vec::from_iter(units.iter().map(dimension));
        mark_loops(&mut dimensions);
        let mut leaves = Self { units, dimensions, scopes: Lists::new(), ids };

        let rules = program.rules().map(|rule| (Some(rule.head), rule.body));
        for (head, lits) in rules.chain(program.clauses().iter().map(|lits| (None, lits))) {
            let length = if lits.len() > longest_clique { 2 } else { lits.len().max(1) };
            let mut pieces = lits.windows(length);
            leaves.add(problem, head, pieces.next_back().unwrap_or_default());
            pieces.for_each(|piece| leaves.add(problem, None, piece));
        }
        // The circuit reads an atom that it holds, and each unit must be in some leaf.
        for at in 0..leaves.units.len() {
            let unit = leaves.units[at];
            let is_held = problem.is_founded(unit) && !problem.is_hidden(unit);
            if is_held || leaves.dimensions[at].total.all == 0 {
                leaves.add(problem, None, &[unit.positive()]);
            }
        }
        if leaves.scopes.is_empty() {
            leaves.scopes.push([]);
        }
        leaves
    }

    fn add(&mut self, problem: &Problem, head: Option<Var>, lits: &[Lit]) {
        let leaf = SubtreeId::from_index(self.scopes.len());
        let (mut scope, mut supporters) = (Vec::with_capacity(lits.len() + 1), 0);
        for &lit in lits {
            let at = self.ids[problem.unit(lit.var())];
            let dimension = &mut self.dimensions[at.index()];
            if head.is_some_and(|head| problem.dependencies.is_recursive(head, lit)) {
                supporters |= dimension.mark;
            } else if dimension.is_on_loop() {
                // Whatever reads a loop from outside is carried along in the states, as a probe is.
                dimension.witness.get_or_insert(leaf);
            }
            let uses = u32::from(dimension.is_on_loop());
            scope.push((at, Touches { all: 1, uses, ..Touches::default() }));
        }
        scope.extend(head.map(|head| {
            let is_on_loop = self.dimensions[self.ids[head].index()].is_on_loop();
            let supporters = if is_on_loop && supporters == 0 { SOURCE } else { supporters };
            (self.ids[head], Touches { all: 1, heads: 1, supporters, ..Touches::default() })
        }));
        scope.sort_by_key(|entry| entry.0);
        let merged = scope.chunk_by(|a, b| a.0 == b.0).map(|alike| {
            let touches = alike.iter().fold(Touches::default(), |sum, entry| sum + entry.1);
            let (at, touches) = (alike[0].0, Touches { all: 1, ..touches });
            let dimension = &mut self.dimensions[at.index()];
            dimension.total = dimension.total + touches;
            (at, touches)
        });
        self.scopes.push(merged);
    }

    /// The steps of a tree from the bottom up, and the link from each to the next above it. A unit is
    /// eliminated where its last leaves meet.
    fn along(&self, tree: &plans::Plan) -> (Vec<Node>, Vec<(usize, usize)>) {
        let (mut nodes, mut links) = (Vec::<Node>::new(), Vec::new());
        // The highest step of each subtree, if it has any.
        let mut tops: Vec<Option<usize>> = vec![None; tree.nodes.len()];
        let (total, mut cost) = (tree.cost(), 0.0);
        for id in tree.bottom_up() {
            let node = &tree.nodes[id.index()];
            let children = node.children.into_iter().flatten();
            let mut below = Vec::from_iter(children.clone().filter_map(|own| tops[own.index()]));
            // What is gone after a join was on the boundary of both children.
            let before = match node.children {
                Some([first, _]) => &tree.boundary(first).dimensions[..],
                None => &self.scopes[id.index()],
            };
            let mut gone = Vec::from_iter(before.iter().map(|entry| entry.0));
            gone.retain(|&at| node.boundary.touches(at).is_none());
            gone.sort_by_key(|at| self.dimensions[at.index()].role != Role::Choice);
            let units = gone.iter().map(|at| Some(self.units[at.index()]));
            cost += node.cost;
            for unit in (below.len() > 1).then_some(None).into_iter().chain(units) {
                links.extend(below.drain(..).map(|child| (child, nodes.len())));
                below.push(nodes.len());
                nodes.push(Node { unit, done: cost / total, estimate: None });
            }
            tops[id.index()] = below.pop();
            if let Some(top) = tops[id.index()] {
                nodes[top].estimate = Some((node.boundary.bits, node.boundary.shape));
            }
        }
        (nodes, links)
    }
}
