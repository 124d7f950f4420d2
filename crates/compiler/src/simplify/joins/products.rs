//! Finds rules that combine each of some left parts with each of some right parts, and names the latter.
//!
//! A join such as `hit(X) :- link(X,Y), link(Y,Z), tag(Z)` grounds to a rule for each way into a node and
//! each way out of it, which ties all links at the node to each other. With an atom for "some way leads
//! out", the rules are the sum of the ways and not their product, and the node is one bit. For clauses
//! this is bounded variable addition (Manthey, Heule and Biere 2012).

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use stablec_core::{Lit, VarKind};

use super::cuts::{Cuts, Left, Right, may_need};
use super::subsumed::Subsets;
use crate::problem::{Problem, RuleId, normalise};
use crate::race::{Meter, Work};
use crate::simplify::tables::TableValues;
use crate::tuning::joins::{
    CUT, LEAST_COVERED, LEAST_OPEN, MOST_MISSES, PROBE, VISIT, VISITS_PER_CUT,
};

/// `None` if there is no product. A longer join takes several calls, as each cuts a rule only once.
pub(super) async fn name(
    problem: &Problem,
    protected: &TableValues<'_>,
    meter: &Meter,
) -> Option<Problem> {
    let cuts = Cuts::of(problem, protected)?;
    let seeds = seeds(&cuts);
    let mut finder = Finder::new(problem, &cuts, &seeds);
    meter.pay(CUT * cuts.count() as Work).await;
    let mut products = Vec::new();
    for seed in seeds {
        let before = finder.work();
        products.extend(finder.take(seed));
        meter.pay(finder.work() - before).await;
    }
    products.first()?;

    let mut draft = problem.without(&finder.is_covered);
    for Product { lefts, rights } in products {
        let name = draft.program.add_var(VarKind::Founded);
        for right in rights {
            draft.add_rule(name, cuts.right(right).iter().copied());
        }
        for (head, body) in lefts.into_iter().map(|left| cuts.left(left)) {
            draft.add_rule(head, body.iter().copied().chain([name.positive()]));
        }
    }
    Some(problem.with_program(draft.finish()))
}

/// The right parts that are in several rules. Short ones come first, so that a join is taken from its
/// ends. Ties are broken by the rules around a part, so that the result hardly depends on the numbering.
fn seeds(cuts: &Cuts) -> Vec<Right> {
    let mut seeds: Vec<Right> = cuts.rights().filter(|&r| cuts.of_right(r).len() > 1).collect();
    seeds.sort_by_cached_key(|&seed| {
        let own = cuts.of_right(seed);
        let around: usize = own.iter().map(|&(left, _)| cuts.of_left(left).len()).sum();
        (cuts.right(seed).len(), Reverse((own.len(), around)))
    });
    seeds
}

/// Each left part makes a rule with each right part, which the program has or implies.
struct Product {
    lefts: Vec<Left>,
    rights: Vec<Right>,
}

/// What the rule of two parts is to the program.
#[derive(PartialEq, Eq)]
enum Standing {
    Present(RuleId),
    /// It would derive nothing more. Where a relation is joined with itself, such rules fill the gaps.
    Implied,
    Foreign,
}

struct Finder<'a> {
    problem: &'a Problem,
    cuts: &'a Cuts,
    subsets: Subsets<'a>,
    /// The position of each right part among the seeds.
    ranks: FxHashMap<Right, usize>,
    /// For each rule, whether a product has replaced it. Until then it is *open*.
    is_covered: Vec<bool>,
    /// The cuts and rules that it has looked at.
    visits: usize,
    body: Vec<Lit>,
}

impl<'a> Finder<'a> {
    fn new(problem: &'a Problem, cuts: &'a Cuts, seeds: &[Right]) -> Self {
        Self {
            problem,
            cuts,
            subsets: Subsets::new(problem),
            ranks: seeds.iter().copied().zip(0..).collect(),
            is_covered: vec![false; problem.program.rules().len()],
            visits: 0,
            body: Vec::new(),
        }
    }

    fn work(&self) -> Work {
        VISIT * self.visits as Work + PROBE * self.subsets.probes
    }

    /// Covers the rules of a product that is grown from `seed`, if there is a good one.
    fn take(&mut self, seed: Right) -> Option<Product> {
        let (cuts, rights) = (self.cuts, self.grow(seed)?);
        // A left part that overlaps the seed is met only through the others.
        let mut lefts: Vec<Left> =
            rights.iter().flat_map(|&right| self.open(cuts.of_right(right))).collect();
        let of_rights = lefts.len();
        lefts.sort_unstable();
        lefts.dedup();
        let mut rules = Vec::new();
        lefts.retain(|&left| {
            let own = self.open_rules(left, &rights).filter(|own| own.len() > 1);
            own.map(|own| rules.extend(own)).is_some()
        });
        rules.sort_unstable();
        rules.dedup();
        let of_lefts = lefts.iter().flat_map(|&left| self.open(cuts.of_left(left))).count();
        let is_whole = rules.len() as f64 >= LEAST_COVERED * of_lefts.max(of_rights) as f64;
        (is_whole && rules.len() >= lefts.len() + rights.len()).then(|| {
            rules.into_iter().for_each(|rule| self.is_covered[rule.index()] = true);
            Product { lefts, rights }
        })
    }

    /// The seed and some other right parts. Each that is added may cost the product some left parts.
    fn grow(&mut self, seed: Right) -> Option<Vec<Right>> {
        let cuts = self.cuts.of_right(seed);
        let mut lefts: Vec<Left> = self.open(cuts).collect();
        (self.visits < VISITS_PER_CUT * self.cuts.count()).then_some(())?;
        (lefts.len() as f64 >= LEAST_OPEN * cuts.len() as f64).then_some(())?;
        let (mut rights, mut misses) = (vec![seed], 0);
        for right in self.partners(seed, &lefts) {
            let mut fitting = lefts.clone();
            fitting.retain(|&left| self.standing(left, right) != Standing::Foreign);
            // A product of m and n parts saves (m - 1)(n - 1) - 1 rules.
            if fitting.len().saturating_sub(1) * rights.len()
                > (lefts.len() - 1) * (rights.len() - 1)
            {
                lefts = fitting;
                rights.push(right);
            } else if misses < MOST_MISSES {
                misses += 1;
            } else {
                break;
            }
        }
        (rights.len() > 1).then_some(rights)
    }

    /// The other right parts that complete several of these, those that complete the most first.
    fn partners(&mut self, seed: Right, lefts: &[Left]) -> Vec<Right> {
        let mut counts: FxHashMap<Right, usize> = FxHashMap::default();
        for cuts in lefts.iter().map(|&left| self.cuts.of_left(left)) {
            self.open(cuts).for_each(|right| *counts.entry(right).or_default() += 1);
            self.visits += cuts.len();
        }
        let mut partners: Vec<Right> = counts.keys().copied().collect();
        partners.retain(|right| *right != seed && counts[right] > 1);
        partners.sort_unstable_by_key(|right| (Reverse(counts[right]), self.ranks[right]));
        partners
    }

    /// The parts whose rules are open.
    fn open<T: Copy>(&self, cuts: &[(T, RuleId)]) -> impl Iterator<Item = T> {
        cuts.iter().filter(|cut| !self.is_covered[cut.1.index()]).map(|cut| cut.0)
    }

    /// The open rules that a left part makes with these. `None` if it makes a foreign one.
    fn open_rules(&mut self, left: Left, rights: &[Right]) -> Option<Vec<RuleId>> {
        let mut rules = Vec::new();
        for &right in rights {
            match self.standing(left, right) {
                Standing::Present(rule) if !self.is_covered[rule.index()] => rules.push(rule),
                Standing::Foreign => return None,
                _ => {}
            }
        }
        Some(rules)
    }

    fn standing(&mut self, left: Left, right: Right) -> Standing {
        self.visits += 1;
        let ((head, left), right) = (self.cuts.left(left), self.cuts.right(right));
        self.body.clear();
        self.body.extend(left.iter().chain(right));
        // Recursion that is linear has to stay so.
        let is_recursive = |&lit: &Lit| self.problem.dependencies.is_recursive(head, lit);
        if !right.iter().all(|&lit| may_need(self.problem, head, lit))
            || [left, right].iter().all(|part| part.iter().any(is_recursive))
        {
            return Standing::Foreign;
        }
        if !normalise(&mut self.body) || self.body.contains(&head.positive()) {
            return Standing::Implied;
        }
        match self.subsets.find(head, &self.body, self.body.len()) {
            Some(rule) if self.problem.rule(rule).body == self.body => Standing::Present(rule),
            Some(_) => Standing::Implied,
            None => Standing::Foreign,
        }
    }
}
