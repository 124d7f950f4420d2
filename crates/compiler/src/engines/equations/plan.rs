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
use crate::problem::Problem;

/// A run of variables that are eliminated in one go, of which only the first is branched on.
pub(super) struct Step {
    pub positions: Range<usize>,
    /// How many tables meet before it.
    pub inputs: usize,
    /// Whether each state is continued under every value of the first variable.
    pub branches: bool,
}

/// A rule, or without a head a clause.
#[derive(Clone, Copy, Default)]
pub(super) struct Factor<'a> {
    pub head: Option<Var>,
    pub lits: &'a [Lit],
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

impl<'a> Plan<'a> {
    pub(super) fn new(problem: &'a Problem, order: Vec<Var>) -> Self {
        let given = Levels::new(problem, order);
        Self::along(problem, &given, &elimination_tree(problem, &given))
    }

    /// A plan that keeps to the order as it is, and so has one table at a time.
    pub(super) fn line(problem: &'a Problem, order: Vec<Var>) -> Self {
        let parents: Vec<usize> = (1..=order.len()).collect();
        Self::along(problem, &Levels::new(problem, order), &parents)
    }

    fn along(problem: &'a Problem, given: &Levels<'_>, parents: &[usize]) -> Self {
        let count = given.units.len();
        let children = Lists::grouped(count + 1, parents.iter().copied().zip(0..count));
        // Reversed, a walk that takes parents first is one that takes them last.
        let (mut order, mut stack) = (Vec::new(), children[count].to_vec());
        while let Some(position) = stack.pop() {
            order.push(position);
            stack.extend(&children[position]);
        }
        order.reverse();
        let levels = Levels::new(problem, order.iter().map(|&at| given.units[at]).collect());

        let mut steps: Vec<Step> = Vec::new();
        // Whether a variable's value is known in every state once its turn has come.
        let mut is_settled = VarMap::new(problem.program.var_count(), false);
        for (position, &unit) in levels.units.iter().enumerate() {
            let mut premises = problem.bodies(unit).flatten();
            is_settled[unit] = premises.all(|lit| is_settled[problem.unit(lit.var())]);
            // An atom that the circuit holds needs a value now. If that is not settled, it is guessed.
            let branches =
                !problem.is_founded(unit) || !(is_settled[unit] || problem.is_hidden(unit));
            let inputs = children[order[position]].len();
            match steps.last_mut() {
                Some(step) if inputs == 1 && !branches => step.positions.end += 1,
                _ => steps.push(Step { positions: position..position + 1, inputs, branches }),
            }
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
    factor.lits.iter().map(|lit| lit.var()).chain(factor.head).map(|var| levels.position(var))
}

/// The parent of each position, by Liu's algorithm (1986). A root's lies beyond the last.
fn elimination_tree(problem: &Problem, levels: &Levels<'_>) -> Vec<usize> {
    let count = levels.units.len();
    // Linking each variable of a factor to the first gives the same tree as linking all pairs.
    let edges = factors(problem).flat_map(|factor| {
        let first = scope(levels, factor).min().unwrap_or(count) as u32;
        scope(levels, factor).map(move |position| (position, first))
    });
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
                elimination_tree(problem, &levels),
                Vec::from_iter((0..count).map(eliminate))
            );
        });
    }
}
