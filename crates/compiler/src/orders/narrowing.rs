//! Looks for a narrower elimination than min-fill's first.
//!
//! Min-fill is good at the fringe of a graph, but in a lattice or an unrolled circuit it opens many
//! fronts, which are wide where they meet. So each try keeps the start of the best order so far, and
//! takes the rest anew: as one front that sweeps through it, or by min-fill with other ties.

use rand::Rng;
use stablec_core::Lists;

use super::{Elimination, Patience, min_fill};
use crate::race::{Meter, Work};
use crate::tuning::orders::{SMOOTHINGS, WIDTH_BASE};

impl Elimination {
    /// Eliminates the graph made of these cliques in a given order. `None` if that is too wide.
    fn along(order: Vec<u32>, cliques: &Lists<u32>, widest: usize, meter: &Meter) -> Option<Self> {
        let mut position = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, &vertex)| position[vertex as usize] = at);
        // A clique waits for its first vertex, whose separator then takes its place.
        let mut waiting = vec![Vec::new(); order.len()];
        let hand_on = |waiting: &mut [Vec<u32>], clique: &[u32]| {
            let first = clique.iter().map(|&vertex| position[vertex as usize]).min();
            first.into_iter().for_each(|first| waiting[first].extend(clique));
            meter.spend(30 + 20 * clique.len() as Work);
        };
        cliques.iter().for_each(|clique| hand_on(&mut waiting, clique));
        let mut separators = Lists::new();
        for (at, &vertex) in order.iter().enumerate() {
            let mut separator = std::mem::take(&mut waiting[at]);
            separator.sort_unstable();
            separator.dedup();
            separator.retain(|&other| other != vertex);
            (separator.len() <= widest).then_some(())?;
            hand_on(&mut waiting, &separator);
            separators.push(separator);
        }
        Some(Self { order, separators })
    }

    fn cost(&self) -> f64 {
        self.separators.iter().map(|separator| WIDTH_BASE.powi(separator.len() as i32)).sum()
    }
}

/// Spends about `budget`. The graph is made of the cliques.
pub(crate) async fn narrowed(
    mut best: Elimination,
    cliques: &Lists<u32>,
    budget: Work,
    rng: &mut impl Rng,
    meter: &Meter,
) -> Elimination {
    let (end, count) = (meter.spent() + budget, best.order.len());
    while meter.spent() < end {
        let narrow = rng.random_range(0..=best.width() * 2 / 3);
        let start = best.separators.iter().position(|own| own.len() > narrow).unwrap_or(count);
        let mut number = vec![None; count];
        best.order[start..]
            .iter()
            .zip(0..)
            .for_each(|(&vertex, at)| number[vertex as usize] = Some(at));
        let is_left =
            |clique: &&[u32]| clique.iter().all(|&vertex| number[vertex as usize].is_some());
        let left = cliques.iter().chain(best.separators.iter().take(start)).filter(is_left);
        let core: Lists<u32> = left
            .map(|clique| clique.iter().filter_map(|&vertex| number[vertex as usize]))
            .collect();
        meter.pay(10 * (count + cliques.items().len()) as Work).await;
        let rest = if rng.random() {
            front(count - start, &core, rng, meter).await
        } else {
            let patience =
                Patience { work: end.saturating_sub(meter.spent()), width: best.width() + 1 };
            let Some(drawn) = min_fill(count - start, &core, rng, patience, meter).await else {
                continue;
            };
            drawn.order
        };
        let rest = rest.iter().map(|&at| best.order[start + at as usize]);
        let order = best.order[..start].iter().copied().chain(rest).collect();
        let tried = Elimination::along(order, cliques, best.width() + 1, meter);
        best = tried.filter(|tried| tried.cost() < best.cost()).unwrap_or(best);
    }
    best
}

/// An order along the graph's longest extent. Averaging random places with those of the neighbours
/// again and again leaves only that direction, as it does the Fiedler vector.
async fn front(count: usize, cliques: &Lists<u32>, rng: &mut impl Rng, meter: &Meter) -> Vec<u32> {
    let mut places: Vec<f64> = (0..count).map(|_| rng.random()).collect();
    let mut degrees = vec![0.0f64; count];
    cliques.items().iter().for_each(|&vertex| degrees[vertex as usize] += 1.0);
    for _ in 0..rng.random_range(SMOOTHINGS / 8..SMOOTHINGS) {
        // Each clique moves its vertices at once, so a place travels far in one pass.
        for clique in cliques.iter() {
            let pull = |vertex: u32| 1.0 / degrees[vertex as usize].sqrt();
            let mean = clique.iter().map(|&vertex| places[vertex as usize]).sum::<f64>()
                / clique.len() as f64;
            clique.iter().for_each(|&vertex| {
                places[vertex as usize] += pull(vertex) * (mean - places[vertex as usize])
            });
        }
        let mean = places.iter().sum::<f64>() / count as f64;
        let spread =
            places.iter().map(|place| (place - mean).abs()).fold(f64::MIN_POSITIVE, f64::max);
        places.iter_mut().for_each(|place| *place = (*place - mean) / spread);
        meter.pay(5 * (count + cliques.items().len()) as Work).await;
    }
    let mut order: Vec<u32> = (0..count as u32).collect();
    order.sort_by(|&a, &b| places[a as usize].total_cmp(&places[b as usize]));
    // Two fronts that meet in the middle leave a shallower tree than one.
    order[count / 2..].reverse();
    order
}
