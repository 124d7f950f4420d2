//! Arranges an order of elimination as a tree of steps.
//!
//! A rule or clause is taken in by the first of its variables. The *elimination tree* leads from each
//! variable to the next one that its equations mention. Different branches share no variable that is
//! gone, so each has a table of its own until they meet.

use std::ops::Range;

use petgraph::unionfind::UnionFind;
use stablec_core::{Lists, Lit, Var};

use crate::bdd::Levels;
use crate::maps::VarMap;
use crate::plans::Shape;
use crate::problem::Problem;

/// A run of variables that are eliminated in one go, of which only the first is branched on. It may be empty.
pub(super) struct Step {
    pub positions: Range<usize>,
    /// How many tables meet before it.
    pub inputs: usize,
    /// Whether each state is continued under every value of the first variable.
    pub branches: bool,
    /// Those of its last [`Node`].
    pub done: f64,
    pub estimate: Option<(f32, Shape)>,
}

/// A rule, or without a head a clause.
#[derive(Clone, Copy, Default)]
pub(super) struct Factor<'a> {
    pub head: Option<Var>,
    pub lits: &'a [Lit],
}

impl Factor<'_> {
    fn vars(self) -> impl Iterator<Item = Var> + Clone {
        self.lits.iter().map(|lit| lit.var()).chain(self.head)
    }
}

/// The first and the last of some positions. The span of none lies in every range.
#[derive(Clone, Copy)]
pub(super) struct Span(usize, usize);

impl Span {
    const EMPTY: Self = Self(usize::MAX, 0);

    fn include(&mut self, position: usize) {
        *self = Self(self.0.min(position), self.1.max(position));
    }

    pub(super) fn lies_in(self, positions: &Range<usize>) -> bool {
        positions.start <= self.0 && self.1 < positions.end
    }
}

pub(super) struct Plan<'a> {
    /// The order, rearranged so that each subtree comes together and its root last.
    pub levels: Levels<'a>,
    /// For each position, the factors that it takes in. Empty clauses lie beyond the last.
    pub factors: Lists<Factor<'a>>,
    /// For each position, where its rules are taken in, and where the factors that read it are. The
    /// circuit reads an atom that it holds at the atom's own position.
    pub derived_at: Vec<Span>,
    pub read_at: Vec<Span>,
    pub steps: Vec<Step>,
}

/// A node of a tree that is to become a plan.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// Without one, the node only joins the tables below it.
    pub unit: Option<Var>,
    /// The share of the whole work that is done after it.
    pub done: f64,
    /// For the log: the bits that its table is estimated to have, and what that rests on.
    pub estimate: Option<(f32, Shape)>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(problem: &'a Problem, order: &[Var]) -> Self {
        let mut nodes = nodes_of(order);
        let parents = elimination_tree(problem, &nodes, &[]);
        // Small tables are quickly made, and say nothing of what joining them will take.
        let mut sizes = vec![1; nodes.len() + 1];
        for (at, node) in nodes.iter_mut().enumerate() {
            node.done = sizes[at] as f64 / sizes.len() as f64;
            sizes[parents[at]] += sizes[at];
        }
        Self::along(problem, &nodes, &parents)
    }

    /// A plan that keeps to the order as it is, and so has one table at a time.
    pub(super) fn line(problem: &'a Problem, order: &[Var]) -> Self {
        Self::along(problem, &nodes_of(order), &Vec::from_iter(1..=order.len()))
    }

    /// A plan in which, of each pair of nodes in `links`, the first lies below the second.
    pub(super) fn of_tree(problem: &'a Problem, nodes: &[Node], links: &[(usize, usize)]) -> Self {
        Self::along(problem, nodes, &elimination_tree(problem, nodes, links))
    }

    fn along(problem: &'a Problem, nodes: &[Node], parents: &[usize]) -> Self {
        let children = Lists::grouped(nodes.len() + 1, parents.iter().copied().zip(0..));
        // Reversed, a walk that takes parents first is one that takes them last.
        let (mut order, mut stack) = (Vec::new(), children[nodes.len()].to_vec());
        while let Some(at) = stack.pop() {
            order.push(at);
            stack.extend(&children[at]);
        }
        order.reverse();
        let levels = Levels::new(problem, order.iter().filter_map(|&at| nodes[at].unit).collect());

        let (mut steps, mut count) = (Vec::<Step>::new(), 0);
        // Whether a variable's value is known in every state once its turn has come.
        let mut is_settled = VarMap::new(problem.program.var_count(), false);
        for at in order {
            let (Node { unit, done, estimate }, inputs) = (nodes[at], children[at].len());
            let branches = unit.is_some_and(|unit| {
                let mut premises = problem.bodies(unit).flatten();
                is_settled[unit] = premises.all(|lit| is_settled[problem.unit(lit.var())]);
                // An atom that the circuit holds needs a value now. If that is not settled, it is guessed.
                !problem.is_founded(unit) || !(is_settled[unit] || problem.is_hidden(unit))
            });
            let mut step = Step { positions: count..count, inputs, branches, done, estimate };
            if let Some(last) = steps.pop_if(|_| inputs == 1 && !branches) {
                step = Step { done, estimate, ..last };
            }
            count += usize::from(unit.is_some());
            step.positions.end = count;
            steps.push(step);
        }
        let first = |factor: Factor<'a>| (scope(&levels, factor).min().unwrap_or(count), factor);
        let factors = Lists::grouped(count + 1, factors(problem).map(first));
        let (mut derived_at, mut read_at) = (vec![Span::EMPTY; count], vec![Span::EMPTY; count]);
        for (position, &unit) in levels.units.iter().enumerate() {
            for Factor { head, lits } in &factors[position] {
                head.iter().for_each(|&head| derived_at[levels.position(head)].include(position));
                lits.iter().for_each(|lit| read_at[levels.position(lit.var())].include(position));
            }
            if !problem.is_hidden(unit) {
                read_at[position].include(position);
            }
        }
        Self { levels, factors, derived_at, read_at, steps }
    }
}

fn factors(problem: &Problem) -> impl Iterator<Item = Factor<'_>> + Clone {
    let rules =
        problem.program.rules().map(|rule| Factor { head: Some(rule.head), lits: rule.body });
    rules.chain(problem.program.clauses().iter().map(|lits| Factor { head: None, lits }))
}

fn scope(levels: &Levels<'_>, factor: Factor<'_>) -> impl Iterator<Item = usize> + Clone {
    factor.vars().map(|var| levels.position(var))
}

fn nodes_of(order: &[Var]) -> Vec<Node> {
    order.iter().map(|&unit| Node { unit: Some(unit), done: 0.0, estimate: None }).collect()
}

/// The parent of each node, by Liu's algorithm (1986). A root's lies beyond the last.
fn elimination_tree(problem: &Problem, nodes: &[Node], links: &[(usize, usize)]) -> Vec<usize> {
    let (count, mut places) = (nodes.len(), VarMap::new(problem.program.var_count(), 0u32));
    (0..).zip(nodes).for_each(|(at, node)| node.unit.iter().for_each(|&unit| places[unit] = at));
    // Linking each variable of a factor to the first gives the same tree as linking all pairs.
    let edges = factors(problem).flat_map(|factor| {
        let scope = factor.vars().map(|var| places[problem.unit(var)]);
        let first = scope.clone().min().unwrap_or(0);
        scope.map(move |at| (at as usize, first))
    });
    let edges = edges.chain(links.iter().map(|&(below, above)| (above, below as u32)));
    let mut parents = vec![count; count];
    let mut subtrees = UnionFind::<usize>::new(count);
    // For the representative of each set in `subtrees`, the root of that subtree so far.
    let mut roots: Vec<usize> = (0..count).collect();
    for (position, earlier) in Lists::grouped(count, edges).iter().enumerate() {
        for &other in earlier {
            let root = roots[subtrees.find_mut(other as usize)];
            if root != position {
                parents[root] = position;
                subtrees.union(root, position);
                roots[subtrees.find_mut(position)] = position;
            }
        }
    }
    parents
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::seq::SliceRandom;

    use super::*;
    use crate::tests::for_cases;

    /// Eliminating a variable hands its later neighbours to the first of them, which is its parent.
    #[test]
    fn the_elimination_tree_is_that_of_plain_elimination() {
        for_cases(500, |rng, program, task| {
            let problem = &Problem::from_task(program, task).0;
            let mut units =
                Vec::from_iter(problem.program.vars().filter(|&var| problem.unit(var) == var));
            units.shuffle(rng);
            let (count, levels) = (units.len(), Levels::new(problem, units));
            let mut neighbours = vec![BTreeSet::new(); count + 1];
            for factor in factors(problem) {
                scope(&levels, factor)
                    .for_each(|one| neighbours[one].extend(scope(&levels, factor)));
            }
            let eliminate = |position: usize| {
                let later = neighbours[position].split_off(&(position + 1));
                let parent = later.first().copied().unwrap_or(count);
                neighbours[parent].extend(later);
                parent
            };
            assert_eq!(
                elimination_tree(problem, &nodes_of(&levels.units), &[]),
                Vec::from_iter((0..count).map(eliminate))
            );
        });
    }
}
