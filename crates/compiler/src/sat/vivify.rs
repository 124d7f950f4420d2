//! Shortens and drops clauses by unit propagation on the others (Piette, Hamadi and Saïs 2008), and
//! finds failed literals. The clauses stay equivalent as a set.

use std::cmp::Reverse;

use stablec_core::{Lists, Lit};

use super::{Clauses, Reason, Trail, Value};
use crate::maps::LitMap;

struct Vivifier {
    clauses: Clauses,
    trail: Trail,
}

/// Visits about `budget` clauses at most, and also returns how many. `None` if nothing changes, or the
/// clauses contradict each other.
pub(crate) fn vivify(count: usize, given: &Lists<Lit>, budget: u64) -> (Option<Lists<Lit>>, u64) {
    let mut vivifier = Vivifier { clauses: Clauses::new(count), trail: Trail::new(count) };
    (vivified(&mut vivifier, count, given, budget), vivifier.clauses.visits)
}

fn vivified(
    vivifier: &mut Vivifier,
    count: usize,
    given: &Lists<Lit>,
    budget: u64,
) -> Option<Lists<Lit>> {
    let (mut kept, mut long): (Vec<&[Lit]>, Vec<&[Lit]>) =
        given.iter().partition(|clause| clause.len() <= 2);
    long.sort_unstable_by_key(|&clause| (Reverse(clause.len()), clause));
    kept.sort_unstable();
    kept.dedup();
    let stored: Vec<Reason> = long.iter().map(|clause| vivifier.clauses.add(clause)).collect();
    kept.iter().filter(|clause| clause.len() == 2).for_each(|pair| _ = vivifier.clauses.add(pair));
    kept.iter()
        .filter(|clause| clause.len() < 2)
        .try_for_each(|unit| vivifier.assume(*unit.first()?))?;

    let mut occurrences = LitMap::new(count, 0u32);
    given.items().iter().for_each(|&lit| occurrences[lit] += 1);
    let mut changed = Vec::new();
    for lit in (0..2 * count).map(Lit::from_code).filter(|&lit| occurrences[!lit] > 0) {
        if vivifier.clauses.visits < budget / 3
            && vivifier.trail.is_open(lit.var())
            && vivifier.fails(lit)
        {
            vivifier.assume(!lit)?;
            changed.push(vec![!lit]);
        }
    }
    for (clause, stored) in long.into_iter().zip(stored) {
        if vivifier.clauses.visits >= budget {
            kept.push(clause);
            continue;
        }
        vivifier.clauses.detach(stored);
        let mut lits = clause.to_vec();
        lits.sort_by_key(|&lit| Reverse(occurrences[lit]));
        let Some(needed) = vivifier.needed_literals(&lits) else { continue };
        match needed[..] {
            [] | [_] => vivifier.assume(*needed.first()?)?,
            _ => _ = vivifier.clauses.add(&needed),
        }
        if needed.len() < clause.len() { changed.push(needed) } else { kept.push(clause) }
    }
    if changed.is_empty() && kept.len() == given.len() {
        return None;
    }
    // A clause may have been dropped because of a unit that it had itself helped to derive.
    let units = vivifier.trail.lits.chunks(1);
    let clauses =
        kept.into_iter().chain(changed.iter().map(Vec::as_slice)).filter(|clause| clause.len() > 1);
    Some(clauses.chain(units).map(|clause| clause.iter().copied()).collect())
}

impl Vivifier {
    /// Makes a literal true and propagates. `None` on a conflict.
    fn assume(&mut self, lit: Lit) -> Option<()> {
        let mut next = self.trail.lits.len();
        match self.trail.value(lit) {
            Value::True => {}
            Value::False => return None,
            Value::Open => self.trail.assign(lit, Reason::None),
        }
        while let Some(&lit) = self.trail.lits.get(next) {
            self.clauses.propagate(!lit, &mut self.trail).ok()?;
            self.clauses.visits += 4;
            next += 1;
        }
        Some(())
    }

    fn fails(&mut self, lit: Lit) -> bool {
        self.trail.open_level(true);
        let fails = self.assume(lit).is_none();
        self.trail.close_level();
        fails
    }

    /// The literals that a detached clause cannot do without, or `None` if the others imply it.
    fn needed_literals(&mut self, clause: &[Lit]) -> Option<Vec<Lit>> {
        self.trail.open_level(true);
        let mut needed = Vec::new();
        let outcome = clause.iter().try_for_each(|&lit| {
            needed.extend((!self.trail.is_false(lit)).then_some(lit));
            self.assume(!lit)
        });
        self.trail.close_level();
        outcome.map(|()| needed)
    }
}
