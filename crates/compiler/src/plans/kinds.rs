//! Tells the kind of a problem's loops, on which the sizes of the sweep's tables depend.

use rustc_hash::FxHashMap;

use super::cliques::Effect;
use super::dimensions::{Dimension, DimensionId, Role};
use super::factors::{Condition, Factor, Factors};
use super::sizes::SizeModel;
use crate::tuning::estimates::{
    FORESTS, GUESSED_PARTITIONS, GUESSED_PREORDERS, MATCHINGS, PARTITIONS, PATH_ENDS, PREORDERS,
};

/// The model for the kind that most atoms on loops are of.
pub(super) fn size_model(factors: &Factors) -> SizeModel {
    let dimensions = (0..).map(DimensionId::from_index).zip(&factors.dimensions);
    let atoms: Vec<_> = dimensions.filter(|(_, own)| own.is_on_loop()).collect();
    let most_are = |is_of_kind: &dyn Fn(DimensionId, &Dimension) -> bool| {
        2 * atoms.iter().filter(|&&(at, atom)| is_of_kind(at, atom)).count() > atoms.len()
    };
    let has_one_link = |side: fn(&Factor) -> Option<DimensionId>| {
        let switches = switches(factors, side);
        most_are(&|at, _| switches.get(&at).is_some_and(Option::is_some))
    };
    let links = recursive_rules(factors).flat_map(Factor::conditions);
    let narrowing = links.map(|link| factors.dimensions[link.dimension.index()].total.narrowing);
    let is_guessed = most_are(&|_, atom| atom.has_value());
    match () {
        () if most_are(&|_, atom| atom.gate_in.is_some() && atom.gate_out.is_some()) => PATH_ENDS,
        () if narrowing.map(|bits| bits - 0.5).sum::<f32>() > 0.0 => MATCHINGS,
        () if has_one_link(|rule| rule.recursive) || has_one_link(|rule| rule.head) => FORESTS,
        () if factors.is_undirected && is_guessed => GUESSED_PARTITIONS,
        () if factors.is_undirected => PARTITIONS,
        () if is_guessed => GUESSED_PREORDERS,
        () => PREORDERS,
    }
}

/// A probe reads an atom on a loop too, but has no row.
fn recursive_rules(factors: &Factors) -> impl Iterator<Item = &Factor> {
    factors.factors.iter().filter(|rule| rule.recursive.is_some() && !rule.rows.is_empty())
}

/// For each atom on this `side` of a recursive rule: the clique or the many-valued choice that picks
/// one of all those rules, if there is one.
fn switches(
    factors: &Factors,
    side: fn(&Factor) -> Option<DimensionId>,
) -> FxHashMap<DimensionId, Option<DimensionId>> {
    let picks = |link: &&Condition| {
        let read = &factors.dimensions[link.dimension.index()];
        link.is_equal && read.role == Role::Choice && read.values.len() > 2
    };
    let mut switches = FxHashMap::default();
    for rule in recursive_rules(factors) {
        let Some(atom) = side(rule) else { continue };
        let paid = rule.riders.iter().find(|rider| rider.effect == Effect::Pay);
        let choice = rule.conditions().find(picks).map(|link| link.dimension);
        let own = paid.map(|rider| rider.dimension).or(choice);
        let common = switches.entry(atom).or_insert(own);
        *common = common.filter(|_| *common == own);
    }
    switches
}
