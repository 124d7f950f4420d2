//! Sums as rules over partial sums.
//!
//! All sums take their terms in one order, which follows the rest of the program. An engine can then
//! go through the sums and the rest side by side, and pays for their dynamic program.

mod diagram;
mod rules;
mod terms;

use std::cmp::Reverse;

use stablec_core::{Program, Sum, Var};

use self::diagram::Diagram;
use self::rules::{Monotone, forwards};
use self::terms::Terms;

/// How many nodes the sums of a program may have, beyond [`NODES_PER_TERM`] for each term.
const SPARE_NODES: usize = 1_000_000;
const NODES_PER_TERM: usize = 16;
/// A diagram with more nodes than this for each level is written forwards, where that is right.
const NARROW: usize = 6;

/// The sums need more nodes than the limit allows.
#[derive(Debug, thiserror::Error)]
#[error("the weight rules need over {SPARE_NODES} partial sums, the limit")]
pub(super) struct TooLarge;

/// Adds rules by which each head holds when its true terms reach its bound. It must have no other rule.
pub(super) fn define(program: &mut Program, sums: &[Sum]) -> Result<(), TooLarge> {
    if sums.is_empty() {
        return Ok(());
    }
    let terms = Terms::of(program, sums);
    let plain: Vec<Sum> = sums.iter().map(|sum| terms.plain(sum)).collect();
    let places = terms.places(program, &plain);
    let mut uses = vec![0; program.var_count()];
    plain.iter().flat_map(|sum| &sum.terms).for_each(|(lit, _)| uses[lit.var().index()] += 1);
    let along = arranged(&plain, |var| places[var.index()]);
    // If the terms of each sum are among those of the next, one diagram serves them all.
    let nested = arranged(&plain, |var| (Reverse::<u32>(uses[var.index()]), places[var.index()]));
    let together = if 2 * levels(&nested) < levels(&along) { nested } else { along };
    let mut attempt = program.clone();
    match add(&mut attempt, &together, |sum| terms.may_depend_on_head(sum)) {
        Ok(()) => *program = attempt,
        Err(TooLarge) => define_monotone(program, sums)?,
    }
    Ok(())
}

/// The same with each sum as narrow as it is alone, and by rules that are right on any loop.
pub(super) fn define_monotone(program: &mut Program, sums: &[Sum]) -> Result<(), TooLarge> {
    add(program, &arranged(sums, |_| ()), |_| true)
}

/// The sums with their terms in the order of `place`. Within a place, or where the weights are large, the
/// heavy terms come first, which keeps the diagram narrow. A sum comes before those that begin with its terms.
fn arranged<P: Ord>(sums: &[Sum], place: impl Fn(Var) -> P) -> Vec<Sum> {
    let mut sums = sums.to_vec();
    for Sum { terms, .. } in &mut sums {
        let total: i64 = terms.iter().map(|&(_, weight)| weight).sum();
        let is_small = total.saturating_mul(terms.len() as i64) <= SPARE_NODES as i64;
        let is_even = terms.iter().all(|term| term.1 == terms[0].1);
        terms.sort_unstable_by_key(|&(lit, weight)| {
            ((is_small || is_even).then(|| place(lit.var())), Reverse(weight), lit)
        });
    }
    sums.sort_by(|first, second| first.terms.cmp(&second.terms));
    sums
}

/// How many the diagrams of these sums have together.
fn levels(sums: &[Sum]) -> usize {
    families(sums).map(|family| family[family.len() - 1].terms.len()).sum()
}

/// The runs of sums that one diagram can serve.
fn families(sums: &[Sum]) -> impl Iterator<Item = &[Sum]> {
    sums.chunk_by(|shorter, longer| longer.terms.starts_with(&shorter.terms))
}

fn add(
    program: &mut Program,
    sums: &[Sum],
    may_be_recursive: impl Fn(&Sum) -> bool,
) -> Result<(), TooLarge> {
    let terms: usize = sums.iter().map(|sum| sum.terms.len()).sum();
    let (mut room, mut monotone) = (SPARE_NODES + NODES_PER_TERM * terms, Monotone::default());
    for family in families(sums) {
        if !family.iter().any(&may_be_recursive) {
            let diagram = Diagram::of(family, room)?;
            if diagram.nodes.len() > NARROW * diagram.terms.len() {
                room -= diagram.nodes.len();
                forwards(program, &diagram);
                continue;
            }
        }
        for sum in family {
            let diagram = Diagram::of(std::slice::from_ref(sum), room)?;
            room -= diagram.nodes.len();
            monotone.define(program, sum.head, &diagram);
        }
    }
    Ok(())
}
