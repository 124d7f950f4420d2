//! The ways to cut the rules in two: a *left* part, which has the head, and a short *right* part.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;
use stablec_core::{Lists, Lit, Var};

use crate::maps::{LitMap, index_type};
use crate::numbering::Numbering;
use crate::problem::{Problem, RuleId};
use crate::simplify::tables::TableValues;
use crate::tuning::joins::{LONGEST_JOIN, LONGEST_RIGHT, MOST_CUTS};

index_type! {
    pub(super) struct Left;
}

index_type! {
    pub(super) struct Right;
}

pub(super) struct Cuts {
    /// Each is the head, as a positive literal, followed by some of a body.
    lefts: Lists<Lit>,
    rights: Lists<Lit>,
    by_left: Lists<(Right, RuleId)>,
    by_right: Lists<(Left, RuleId)>,
}

impl Cuts {
    /// Those whose left part is in several rules. `None` if they are too many to hold.
    pub(super) fn of(problem: &Problem, protected: &TableValues<'_>) -> Option<Self> {
        let (program, most) = (&problem.program, MOST_CUTS.max(problem.size()));
        // How many rules have each literal: in all, and of the present head.
        let mut uses = LitMap::new(program.var_count(), 0u32);
        let mut own_uses = uses.clone();
        program.rules().flat_map(|rule| rule.body).for_each(|&lit| uses[lit] += 1);
        let (mut lefts, mut rights, mut by_left) = (Lists::new(), Numbering::new(), Lists::new());
        // The cuts of the present head: a hash of the left part, the rule, and the right part as bits.
        let mut own: Vec<(u64, RuleId, u32)> = Vec::new();
        let mut lits = Vec::new();
        for head in program.vars().filter(|&head| problem.bodies(head).len() > 1) {
            own.clear();
            problem.bodies(head).flatten().for_each(|&lit| own_uses[lit] += 1);
            for rule in problem.rules_of(head) {
                let body = problem.rule(rule).body;
                let is_shared = |lit| own_uses[lit] > 1;
                if body.len() <= LONGEST_JOIN && body.iter().any(|&lit| is_shared(lit)) {
                    let must = bits(body, |lit| !is_shared(lit));
                    let may = bits(body, |lit| uses[lit] > 1 && may_need(problem, head, lit));
                    let recursive = bits(body, |lit| problem.dependencies.is_recursive(head, lit));
                    // To name some atoms of a loop would only put another atom between its links.
                    let fits = |&right: &u32| {
                        right & must == must && right & !may == 0 && right & !recursive != 0
                    };
                    let all = (1..(1u32 << body.len()) - 1).filter(fits);
                    let short = all.filter(|right| right.count_ones() <= LONGEST_RIGHT);
                    own.extend(short.map(|right| (hash(picked(body, !right)), rule, right)));
                    (by_left.items().len() + own.len() <= most).then_some(())?;
                }
            }
            problem.bodies(head).flatten().for_each(|&lit| own_uses[lit] = 0);
            own.sort_unstable();
            // Equal hashes only propose a product. Each of its rules is then looked up.
            let repeated = own.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1);
            for alike in repeated.take_while(|_| !protected.contains(head)) {
                let left = picked(problem.rule(alike[0].1).body, !alike[0].2);
                lefts.push([head.positive()].into_iter().chain(left));
                by_left.push(alike.iter().map(|&(_, rule, right)| {
                    lits.clear();
                    lits.extend(picked(problem.rule(rule).body, right));
                    (Right(rights.number(&lits)), rule)
                }));
            }
        }
        let flipped = by_left.iter().enumerate().flat_map(|(left, cuts)| {
            cuts.iter().map(move |&(right, rule)| (right.index(), (Left::from_index(left), rule)))
        });
        let by_right = Lists::grouped(rights.lists.len(), flipped);
        Some(Self { lefts, rights: rights.lists, by_left, by_right })
    }

    pub(super) fn count(&self) -> usize {
        self.by_left.items().len()
    }

    pub(super) fn rights(&self) -> impl Iterator<Item = Right> {
        (0..self.rights.len()).map(Right::from_index)
    }

    /// The head, and its part of the body.
    pub(super) fn left(&self, left: Left) -> (Var, &[Lit]) {
        let lits = &self.lefts[left.index()];
        (lits[0].var(), &lits[1..])
    }

    pub(super) fn right(&self, right: Right) -> &[Lit] {
        &self.rights[right.index()]
    }

    /// The parts that complete it, each with the rule that they make.
    pub(super) fn of_left(&self, left: Left) -> &[(Right, RuleId)] {
        &self.by_left[left.index()]
    }

    pub(super) fn of_right(&self, right: Right) -> &[(Left, RuleId)] {
        &self.by_right[right.index()]
    }
}

/// Whether `head` can depend on the literal without closing a new cycle, or one through negation.
pub(super) fn may_need(problem: &Problem, head: Var, lit: Lit) -> bool {
    let dependencies = &problem.dependencies;
    !problem.is_founded(lit.var())
        || dependencies.stratum[lit.var()] < dependencies.stratum[head]
        || dependencies.is_recursive(head, lit)
}

/// The positions of the literals that pass the test.
fn bits(body: &[Lit], test: impl Fn(Lit) -> bool) -> u32 {
    body.iter().rev().fold(0, |bits, &lit| bits << 1 | u32::from(test(lit)))
}

fn picked(body: &[Lit], bits: u32) -> impl Iterator<Item = Lit> {
    (0..).zip(body).filter(move |(at, _)| bits >> at & 1 == 1).map(|(_, &lit)| lit)
}

fn hash(lits: impl Iterator<Item = Lit>) -> u64 {
    let mut hasher = FxHasher::default();
    lits.for_each(|lit| (lit.code() + 1).hash(&mut hasher));
    hasher.finish()
}
