//! Finds the clauses that may match a call.
//!
//! An index is built when a predicate is first called with some *shape*: two bits for each of the
//! first 32 arguments, which tell whether it is unbound, has a known functor, or is ground. A clause
//! is filed under what both it and the shape know, so a lookup probes once for each distinct shape
//! among the clauses. Only hashes are compared, as unification follows.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::{ClauseId, Database, PredicateId};
use crate::terms::{Term, Terms};

/// Up to this many clauses are tried one by one.
const FEW: usize = 6;
const FUNCTOR: u64 = 0b01;
const GROUND: u64 = 0b11;
const END: u32 = u32::MAX;

pub(super) struct Index {
    shape: u64,
    clause_shapes: Vec<u64>,
    /// The first position among the predicate's clauses that has each hash.
    first: FxHashMap<u32, u32>,
    /// The next position with the same hash.
    next: Vec<u32>,
}

fn shape_of(terms: &Terms, args: &[Term]) -> u64 {
    let known = |arg: &Term| {
        if terms.has_uncertain(*arg) {
            0
        } else if arg.is_ground() {
            GROUND
        } else if arg.is_var() {
            0
        } else {
            FUNCTOR
        }
    };
    args.iter().take(32).rev().fold(0, |shape, arg| shape << 2 | known(arg))
}

fn hash(terms: &Terms, args: &[Term], shape: u64) -> u32 {
    let mut hasher = FxHasher::default();
    shape.hash(&mut hasher);
    for (position, &arg) in args.iter().take(32).enumerate() {
        match shape >> (2 * position) & 3 {
            GROUND => arg.hash(&mut hasher),
            FUNCTOR => terms.functor(arg).hash(&mut hasher),
            _ => {}
        }
    }
    hasher.finish() as u32
}

impl Database<'_> {
    /// Appends, in the program's order, clauses of a predicate among which are all that match.
    pub(crate) fn candidates(&mut self, id: PredicateId, args: &[Term], found: &mut Vec<ClauseId>) {
        let predicate = self.predicate(id);
        let shape = if predicate.clauses.len() <= FEW { 0 } else { shape_of(&self.terms, args) };
        if shape == 0 {
            return found.extend(&predicate.clauses);
        }
        let position = predicate.indexes.iter().position(|index| index.shape == shape);
        // Clauses that were asserted since are tried one by one, until that costs more than a new index.
        let is_current = |&position: &usize| {
            let count = predicate.clauses.len();
            (count - predicate.indexes[position].next.len()).pow(2) <= count
        };
        let position = position.filter(is_current).unwrap_or_else(|| self.add_index(id, shape));
        let predicate = self.predicate(id);
        let (index, start) = (&predicate.indexes[position], found.len());
        for &shape in &index.clause_shapes {
            let mut at = index.first.get(&hash(&self.terms, args, shape)).copied().unwrap_or(END);
            while at != END {
                found.push(predicate.clauses[at as usize]);
                at = index.next[at as usize];
            }
        }
        if index.clause_shapes.len() > 1 {
            found[start..].sort_unstable();
            // Two probes reach the same chain if their hashes collide.
            if found[start..].windows(2).any(|pair| pair[0] == pair[1]) {
                let mut distinct = found.split_off(start);
                distinct.dedup();
                found.extend(distinct);
            }
        }
        found.extend(&predicate.clauses[index.next.len()..]);
    }

    fn add_index(&mut self, id: PredicateId, shape: u64) -> usize {
        let clauses = &self.predicate(id).clauses;
        let next = vec![END; clauses.len()];
        let mut index =
            Index { shape, clause_shapes: Vec::new(), first: FxHashMap::default(), next };
        for (position, &clause) in clauses.iter().enumerate().rev() {
            let args = self.terms.args(self.clauses[clause as usize].head);
            let mut common = shape & shape_of(&self.terms, args);
            if !index.clause_shapes.contains(&common) {
                // Past a few shapes, probing costs more than it saves.
                common = if index.clause_shapes.len() < 32 { common } else { 0 };
                index
                    .clause_shapes
                    .extend((!index.clause_shapes.contains(&common)).then_some(common));
            }
            let later = index.first.insert(hash(&self.terms, args, common), position as u32);
            index.next[position] = later.unwrap_or(END);
        }
        let indexes = &mut self.predicate_mut(id).indexes;
        indexes.retain(|old| old.shape != shape);
        indexes.push(index);
        indexes.len() - 1
    }
}
