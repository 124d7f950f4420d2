//! Drops a rule if another for its head has only some of its body.
//!
//! A join of a relation with itself leaves many: a walk that goes back and forth needs fewer links than
//! one that goes on. Loops are left alone, as the plans rely on their links running both ways.

use stablec_core::{Lit, Var};

use crate::problem::{Problem, RuleId};
use crate::simplify::tables::TableValues;
use crate::tuning::joins::LONGEST_JOIN;

/// `None` if no rule goes.
pub(super) fn remove(problem: &Problem, protected: &TableValues<'_>) -> Option<Problem> {
    let (program, mut subsets) = (&problem.program, Subsets::new(problem));
    let mut is_subsumed = vec![false; program.rules().len()];
    for head in program.vars().filter(|&head| problem.dependencies.loop_of[head].is_none()) {
        let shortest = problem.bodies(head).map(<[Lit]>::len).min().unwrap_or(0);
        for rule in problem.rules_of(head) {
            let body = problem.rule(rule).body;
            is_subsumed[rule.index()] = (shortest + 1..=LONGEST_JOIN).contains(&body.len())
                && subsets.find(head, body, body.len() - 1).is_some()
                && !protected.contains(head);
        }
    }
    is_subsumed
        .contains(&true)
        .then(|| problem.with_program(problem.without(&is_subsumed).finish()))
}

/// Looks for rules by their bodies. Those of a head are sorted, and so can be walked as a trie.
pub(super) struct Subsets<'p> {
    problem: &'p Problem,
    /// Rules that agree in their first literals, how many those are, and where they end in the given set.
    stack: Vec<(std::ops::Range<usize>, usize, usize)>,
    /// The steps of all binary searches so far.
    pub probes: u64,
}

impl<'p> Subsets<'p> {
    pub(super) fn new(problem: &'p Problem) -> Self {
        Self { problem, stack: Vec::new(), probes: 0 }
    }

    /// A rule for `head` whose body is at most `most` of these literals, which are sorted.
    pub(super) fn find(&mut self, head: Var, lits: &[Lit], most: usize) -> Option<RuleId> {
        let positions = self.problem.positions_of_rules(head);
        let body = |&position: &u32| self.problem.program.rule(position as usize).body;
        self.stack.clear();
        self.stack.push((0..positions.len(), 0, 0));
        while let Some((mut range, depth, next)) = self.stack.pop() {
            let first = positions.get(range.start)?;
            if body(first).len() == depth {
                return Some(RuleId::from_index(*first as usize));
            }
            for (at, &lit) in lits.iter().enumerate().skip(next).filter(|_| depth < most) {
                self.probes += 2 * u64::from((range.len() + 1).ilog2());
                range.start += positions[range.clone()].partition_point(|p| body(p)[depth] < lit);
                let count = positions[range.clone()].partition_point(|p| body(p)[depth] == lit);
                if count > 0 {
                    self.stack.push((range.start..range.start + count, depth + 1, at + 1));
                }
            }
        }
        None
    }
}
