//! Formulas of conjunctions and negations, each stored once and with the set of its units.
//!
//! That set, the *support*, is a bit set of which only the run of words that are not empty is stored.

use std::ops::Not;

use petgraph::unionfind::UnionFind;
use stablec_core::{Lists, Lit, Var};

use crate::maps::VarMap;
use crate::numbering::{Numbering, bytes};
use crate::problem::Problem;
use crate::race::Work;
use crate::tuning::expand::{CHILD, NODE, WORD};

/// A node's position, and in the lowest bit whether it is negated. The first nodes are the problem's
/// variables, so their formulas have the codes of its literals. Then come the conjunctions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Formula(u32);

impl Formula {
    #[inline]
    pub(super) fn node(self) -> usize {
        self.0 as usize / 2
    }

    #[inline]
    pub(super) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub(super) fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

impl From<Lit> for Formula {
    fn from(lit: Lit) -> Self {
        Self(lit.code() as u32)
    }
}

impl Not for Formula {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.negated_if(true)
    }
}

pub(super) struct Formulas<'a> {
    problem: &'a Problem,
    /// The empty conjunction.
    pub truth: Formula,
    conjunctions: Numbering<Formula>,
    /// The bit of each unit. Neighbours in the program are neighbours here, so that sets are short.
    bits: VarMap<u32>,
    /// For each node, the words of its set of units that are not empty, each after its position.
    supports: Lists<(u32, u64)>,
    /// For each node, the rank of its best unit, and that unit.
    tops: Vec<(u32, Var)>,
    /// For each node, the number of the latest walk that reached it, and what that walk made of it.
    /// Numbering the walks spares clearing this between them.
    visits: Vec<(u64, Formula)>,
    walks: u64,
    /// Scratch: for each word, disjoint sets of units with a conjunct that holds some of each.
    claims: Vec<Vec<(u64, usize)>>,
    /// Scratch: an empty set, and the positions of the words that it has been given.
    words: Vec<u64>,
    positions: Vec<u32>,
    pub work: Work,
}

impl<'a> Formulas<'a> {
    /// `units` are those that a formula can hold. The lowest rank is expanded first.
    pub(super) fn new(problem: &'a Problem, units: &[Var], ranks: &VarMap<u32>) -> Self {
        let mut bits = VarMap::new(problem.program.var_count(), 0);
        (0..).zip(units).for_each(|(bit, &unit)| bits[unit] = bit);
        let of_vars = problem.program.vars().map(|var| problem.unit(var));
        let mut formulas = Self {
            problem,
            truth: Formula::default(),
            conjunctions: Numbering::new(),
            supports: of_vars
                .clone()
                .map(|unit| [(bits[unit] / 64, 1 << (bits[unit] % 64))])
                .collect(),
            tops: of_vars.map(|unit| (ranks[unit], unit)).collect(),
            bits,
            visits: Vec::new(),
            walks: 0,
            claims: vec![Vec::new(); units.len().div_ceil(64)],
            words: vec![0; units.len().div_ceil(64).max(1)],
            positions: Vec::new(),
            work: 0,
        };
        formulas.truth = formulas.store(&[]);
        formulas
    }

    pub(super) fn node_count(&self) -> usize {
        self.tops.len()
    }

    /// Whether its lists are about to outgrow their 32-bit positions.
    pub(super) fn is_full(&self) -> bool {
        self.supports.items().len().max(self.conjunctions.lists.items().len()) > 1 << 30
    }

    pub(super) fn bytes(&self) -> usize {
        self.conjunctions.bytes() + bytes(&self.supports) + 24 * self.node_count()
    }

    /// The variable, unless the formula is a conjunction or its negation.
    #[inline]
    pub(super) fn as_var(&self, formula: Formula) -> Option<Var> {
        (formula.node() < self.truth.node()).then(|| Var::from_index(formula.node()))
    }

    #[inline]
    pub(super) fn children(&self, formula: Formula) -> &[Formula] {
        let number = formula.node().checked_sub(self.truth.node());
        number.map_or(&[], |number| &self.conjunctions.lists[number])
    }

    /// The unit to expand it by.
    pub(super) fn top(&self, formula: Formula) -> Var {
        self.tops[formula.node()].1
    }

    /// The words of its set of units, each with its position.
    #[inline]
    pub(super) fn support(&self, formula: Formula) -> impl Iterator<Item = (usize, u64)> {
        self.supports[formula.node()].iter().map(|&(position, word)| (position as usize, word))
    }

    /// The word of its support at this position.
    #[inline]
    pub(super) fn word(&self, formula: Formula, position: usize) -> u64 {
        let (words, position) = (&self.supports[formula.node()], position as u32);
        let Some(offset) = words.first().and_then(|first| position.checked_sub(first.0)) else {
            return 0;
        };
        // In a set without gaps the word lies at its offset, and otherwise before it.
        match words[(offset as usize).min(words.len() - 1)] {
            (own, word) if own == position => word,
            (own, _) if own < position => 0,
            _ => words.binary_search_by_key(&position, |word| word.0).map_or(0, |at| words[at].1),
        }
    }

    #[inline]
    fn mentions(&self, formula: Formula, unit: Var) -> bool {
        self.word(formula, self.bits[unit] as usize / 64) >> (self.bits[unit] % 64) & 1 == 1
    }

    /// The conjunction. It reorders `conjuncts`.
    pub(super) fn and(&mut self, conjuncts: &mut Vec<Formula>) -> Formula {
        self.work += CHILD * conjuncts.len() as Work;
        conjuncts.retain(|&conjunct| conjunct != self.truth);
        conjuncts.sort_unstable();
        conjuncts.dedup();
        if conjuncts.contains(&!self.truth) || conjuncts.windows(2).any(|pair| pair[0] == !pair[1])
        {
            return !self.truth;
        }
        if let [only] = conjuncts[..] { only } else { self.store(conjuncts) }
    }

    /// Finds or adds a conjunction. The support of a new one is the union of its conjuncts'.
    fn store(&mut self, conjuncts: &[Formula]) -> Formula {
        self.work += NODE;
        let node = self.problem.program.var_count() + self.conjunctions.number(conjuncts) as usize;
        if node == self.node_count() {
            let nodes = conjuncts.iter().map(|conjunct| conjunct.node());
            for &(position, bits) in nodes.clone().flat_map(|node| &self.supports[node]) {
                let word = &mut self.words[position as usize];
                self.positions.extend((*word == 0).then_some(position));
                *word |= bits;
                self.work += 1;
            }
            self.work += WORD * self.positions.len() as Work;
            self.positions.sort_unstable();
            let take =
                |position: u32| (position, std::mem::take(&mut self.words[position as usize]));
            self.supports.push(self.positions.drain(..).map(take));
            self.tops.push(
                nodes.map(|node| self.tops[node]).min().unwrap_or((u32::MAX, Var::default())),
            );
        }
        Formula(2 * node as u32)
    }

    /// What is left of a formula if `taken` says which outcome its unit takes.
    pub(super) fn given(&mut self, formula: Formula, taken: Lit) -> Formula {
        let unit = self.problem.unit(taken.var());
        self.walks += 1;
        self.visits.resize(self.node_count(), Default::default());
        let mut stack =
            Vec::from_iter(self.known(formula, unit, taken).is_none().then_some(formula));
        let mut conjuncts = Vec::new();
        while let Some(&open) = stack.last() {
            let waiting = stack.len();
            conjuncts.clear();
            for &child in self.children(open) {
                match self.known(child, unit, taken) {
                    Some(known) => conjuncts.push(known),
                    None => stack.push(child),
                }
            }
            self.work += CHILD * self.children(open).len() as Work;
            // One false conjunct spares the others.
            if stack.len() == waiting || conjuncts.contains(&!self.truth) {
                stack.truncate(waiting - 1);
                self.visits[open.node()] = (self.walks, self.and(&mut conjuncts));
            }
            // A shared child may have been pushed twice, and be done by now.
            while stack.pop_if(|next| self.visits[next.node()].0 == self.walks).is_some() {}
        }
        self.known(formula, unit, taken).expect("the walk began there")
    }

    /// What is left of a formula in the present walk, unless that is still to be worked out.
    #[inline]
    fn known(&self, formula: Formula, unit: Var, taken: Lit) -> Option<Formula> {
        if !self.mentions(formula, unit) {
            return Some(formula);
        }
        let result = match (self.as_var(formula), self.visits[formula.node()]) {
            (Some(var), _) => self.truth.negated_if(var.positive() != taken),
            (None, (when, result)) => (when == self.walks).then_some(result)?,
        };
        Some(result.negated_if(!formula.is_positive()))
    }

    /// The conjuncts of a conjunction, with those that are conjunctions themselves opened up.
    pub(super) fn flattened(&mut self, formula: Formula) -> Vec<Formula> {
        self.walks += 1;
        self.visits.resize(self.node_count(), Default::default());
        let (mut conjuncts, mut stack) = (Vec::new(), self.children(formula).to_vec());
        while let Some(next) = stack.pop() {
            self.work += CHILD;
            if self.as_var(next).is_some() || !next.is_positive() {
                conjuncts.push(next);
            } else if std::mem::replace(&mut self.visits[next.node()].0, self.walks) != self.walks {
                stack.extend(self.children(next));
            }
        }
        conjuncts
    }

    /// Conjoins those of these formulas that are connected by their units.
    pub(super) fn independent(&mut self, conjuncts: &[Formula]) -> Vec<Formula> {
        let mut sets = UnionFind::<usize>::new(conjuncts.len());
        let (mut claims, mut claimed) = (std::mem::take(&mut self.claims), Vec::new());
        for (at, &conjunct) in conjuncts.iter().enumerate() {
            for (position, word) in self.support(conjunct) {
                claimed.extend(claims[position].is_empty().then_some(position));
                // The claims on a word stay disjoint, so there are at most 64, however many conjuncts.
                let overlapping = claims[position].extract_if(.., |claim| claim.0 & word != 0);
                let joined = overlapping.fold(word, |joined, (units, other)| {
                    sets.union(at, other);
                    joined | units
                });
                claims[position].push((joined, at));
            }
            self.work += CHILD + 4 * WORD * self.supports[conjunct.node()].len() as Work;
        }
        claimed.into_iter().for_each(|position| claims[position].clear());
        self.claims = claims;
        let mut labelled: Vec<_> = sets.into_labeling().into_iter().zip(conjuncts).collect();
        labelled.sort_unstable();
        let sets = labelled.chunk_by(|a, b| a.0 == b.0);
        sets.map(|set| self.and(&mut set.iter().map(|&(_, &conjunct)| conjunct).collect()))
            .collect()
    }
}

#[cfg(test)]
mod twin;
