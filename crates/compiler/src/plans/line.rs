//! Orders connected subtrees into a line of small width, by beam search (Inoue and Minato 2016).
//!
//! A step takes in all subtrees that hold some dimension of the boundary, which then leaves it. On a
//! directed loop it may take just those that derive an atom, or those that use it, as either shrinks the states.
//! Prefixes compete with those of the same length.

use rand::Rng;
use rustc_hash::FxHashMap;

use super::dimensions::{DimensionId, Touches};
use super::estimate::Estimator;
use super::plan::Boundary;
use crate::race::{Meter, Work};
use crate::tuning::plans::{ESTIMATE, OUTLOOK, WIDEST};

/// The bounds of a search.
#[derive(Clone, Copy)]
pub(super) struct Beam {
    /// How many prefixes of each length are extended.
    pub width: usize,
    /// A prefix that costs more is dropped. Where only a tree is narrow, that ends the search early,
    /// which would otherwise take a hundred times as long as drawing the tree.
    pub most_cost: f64,
}

/// The start of a line.
#[derive(Clone, Default)]
struct Prefix {
    /// Its position in the history, if it has been extended.
    parent: Option<usize>,
    /// The subtrees that it adds to its parent.
    added: Vec<usize>,
    /// A hash of the set of all its subtrees.
    key: u64,
    boundary: Boundary,
    cost: f64,
}

impl Prefix {
    fn rank(&self) -> f64 {
        self.cost + OUTLOOK * f64::from(self.boundary.bits).exp2()
    }
}

/// The positions of the subtrees in the order to join them, or `None` if every line is too wide or
/// too costly. It starts from one of the first subtrees.
pub(super) async fn line_order(
    estimator: &Estimator<'_>,
    subtrees: &[&Boundary],
    beam: Beam,
    rng: &mut impl Rng,
    meter: &Meter,
) -> Option<Vec<usize>> {
    let count = subtrees.len();
    let keys: Vec<u64> = (0..count).map(|_| rng.random()).collect();
    let mut holders: FxHashMap<DimensionId, Vec<(usize, Touches)>> = FxHashMap::default();
    for (at, subtree) in subtrees.iter().enumerate() {
        for &(dimension, touches) in &subtree.dimensions {
            holders.entry(dimension).or_default().push((at, touches));
        }
    }
    let mut by_length: Vec<Vec<Prefix>> = vec![Vec::new(); count + 1];
    let starts = if rng.random() { count } else { count.div_ceil(8) };
    by_length[1].extend((0..starts).map(|at| Prefix {
        added: vec![at],
        key: keys[at],
        boundary: subtrees[at].clone(),
        ..Prefix::default()
    }));

    // For each prefix that was extended: its parent, what it added, and the set of its subtrees.
    let mut history: Vec<(Option<usize>, Vec<usize>, Vec<u64>)> = Vec::new();
    let mut scratch = Boundary::default();
    for length in 1..count {
        let width = if length == 1 { 4 * beam.width } else { beam.width };
        for prefix in best(std::mem::take(&mut by_length[length]), width) {
            let mut taken =
                prefix.parent.map_or(vec![0; count / 64 + 1], |parent| history[parent].2.clone());
            prefix.added.iter().for_each(|at| taken[at / 64] |= 1 << (at % 64));
            let mut work = taken.len() as Work;
            let is_new = |dimension: DimensionId| {
                prefix
                    .boundary
                    .dimensions
                    .binary_search_by_key(&dimension, |entry| entry.0)
                    .is_err()
            };
            let steps = prefix.boundary.dimensions.iter().flat_map(|&(dimension, _)| {
                let left = holders[&dimension]
                    .iter()
                    .filter(|(at, _)| taken[at / 64] >> (at % 64) & 1 == 0);
                let those = |is_wanted: fn(&Touches) -> bool| {
                    let wanted = left.clone().filter(|(_, touches)| is_wanted(touches));
                    wanted.map(|&(at, _)| at).collect::<Vec<usize>>()
                };
                let all = those(|_| true);
                let halves = estimator.has_two_sides(dimension).then(|| {
                    [those(|touches| touches.heads > 0), those(|touches| touches.uses > 0)]
                });
                let count = all.len();
                halves
                    .into_iter()
                    .flatten()
                    .filter(move |half| (1..count).contains(&half.len()))
                    .chain([all])
            });
            for mut added in steps {
                work += 100 + 40 * added.len() as Work;
                added.sort_by_cached_key(|&at| {
                    subtrees[at].dimensions.iter().filter(|entry| is_new(entry.0)).count()
                });
                let Prefix { mut key, mut cost, .. } = prefix;
                let mut boundary = prefix.boundary.clone();
                let fits = added.iter().all(|&at| {
                    cost += estimator.join(&boundary, subtrees[at], &mut scratch);
                    work += ESTIMATE * (10 + scratch.dimensions.len() as Work);
                    std::mem::swap(&mut boundary, &mut scratch);
                    key ^= keys[at];
                    boundary.dimensions.len() <= WIDEST && cost <= beam.most_cost
                });
                if fits {
                    let parent = Some(history.len());
                    by_length[length + added.len()].push(Prefix {
                        parent,
                        added,
                        key,
                        boundary,
                        cost,
                    });
                }
            }
            history.push((prefix.parent, prefix.added, taken));
            meter.pay(work).await;
        }
    }

    let whole = best(by_length.pop()?, 1).pop()?;
    let earlier = std::iter::successors(whole.parent, |&at| history[at].0).map(|at| &history[at].1);
    let steps: Vec<&Vec<usize>> = [&whole.added].into_iter().chain(earlier).collect();
    Some(steps.into_iter().rev().flatten().copied().collect())
}

/// The best few, no two with the same subtrees.
fn best(mut prefixes: Vec<Prefix>, count: usize) -> Vec<Prefix> {
    prefixes.sort_unstable_by(|a, b| a.key.cmp(&b.key).then(a.cost.total_cmp(&b.cost)));
    prefixes.dedup_by_key(|prefix| prefix.key);
    prefixes.sort_by_cached_key(|prefix| prefix.rank().to_bits());
    prefixes.truncate(count);
    prefixes
}
