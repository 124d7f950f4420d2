//! Draws ever better plans, for as long as it is asked to.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::anneal::anneal;
use super::estimate::Estimator;
use super::line::Beam;
use super::plan::Plan;
use super::seeds::Seeder;
use crate::race::{Meter, Work};
use crate::tuning::plans::{FIRST_ATTEMPTS, LONGEST_ATTEMPT, WORTH_ANNEALING};

pub(crate) struct Planner {
    rng: Xoshiro256PlusPlus,
    pub best: Option<Plan>,
    pub best_cost: f64,
    /// Up to which width the seed of the best plan was a tree.
    best_tree_width: usize,
    first_tree: Work,
    /// The work of the first line, whose beam has width 1.
    narrowest_seed: Work,
    pub attempts: u32,
    pub work: Work,
}

impl Planner {
    pub(crate) fn new(seed: u64) -> Self {
        let rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            rng,
            best: None,
            best_cost: f64::INFINITY,
            best_tree_width: usize::MAX,
            first_tree: 0,
            narrowest_seed: Work::MAX,
            attempts: 0,
            work: 0,
        }
    }

    /// A guess at the work of the next attempt.
    pub(crate) fn next_work(&self) -> Work {
        match self.attempts {
            0 => 0,
            // The first line takes time quadratic in the width, of which the tree is a measure.
            1 => self.first_tree * (self.best_cost.log2() / 8.0).powi(2).min(64.0) as Work,
            _ => self.narrowest_seed + self.budget(),
        }
    }

    fn budget(&self) -> Work {
        (self.work / 4).min(LONGEST_ATTEMPT)
    }

    /// Makes one more attempt. The first is a plain tree, which is all that an easy problem needs.
    pub(crate) async fn attempt(&mut self, estimator: &Estimator<'_>, meter: &Meter) {
        let budget = self.budget();
        let beam = Beam {
            width: (budget / self.narrowest_seed).clamp(1, 64) as usize,
            most_cost: WORTH_ANNEALING * self.best_cost,
        };
        let before = self.work;
        let rng = &mut self.rng;
        // Without a width, the best plan is annealed again. That soon gains less than new seeds of its kind.
        let tree_width = match self.attempts % 5 {
            0 => Some(usize::MAX),
            4 if self.attempts > FIRST_ATTEMPTS => Some(self.best_tree_width),
            4 => None,
            1 if self.attempts <= FIRST_ATTEMPTS => Some(2),
            _ => Some(rng.random_range(3..=6)),
        };
        let mut seed = match tree_width {
            Some(width) => Seeder::draw(estimator, width, beam, rng, &mut self.work, meter).await,
            None => self.best.clone(),
        };
        // Further seeds of the kind take their work from the annealing.
        let first = self.work - before;
        let room =
            if self.attempts > 1 { (estimator.share_of_seeds * budget as f64) as Work } else { 0 };
        while let Some(width) =
            tree_width.filter(|_| first > 0 && self.work - before + first < room)
        {
            let other = Seeder::draw(estimator, width, beam, rng, &mut self.work, meter).await;
            seed = seed.into_iter().chain(other).min_by(|a, b| a.cost().total_cmp(&b.cost()));
        }
        let budget = budget.saturating_sub(self.work - before - first);
        match self.attempts {
            0 => self.first_tree = self.work,
            1 => self.narrowest_seed = self.work - before + 1,
            _ => {}
        }
        self.attempts += 1;
        self.work += 2000;
        let Some(mut plan) = seed else { return };
        let best_before = self.best_cost;
        self.offer(&plan);
        if self.attempts > 2 && plan.cost() < WORTH_ANNEALING * self.best_cost {
            let hottest = *[0.03, 0.1, 0.3, 0.6].choose(&mut self.rng).unwrap_or(&0.1);
            anneal(&mut plan, estimator, hottest, budget, &mut self.rng, &mut self.work);
            self.offer(&plan);
        }
        if let Some(width) = tree_width.filter(|_| self.best_cost < best_before) {
            self.best_tree_width = width;
        }
    }

    /// Anneals the best plan, where there is no room for a whole attempt.
    pub(crate) fn polish(&mut self, estimator: &Estimator<'_>, budget: Work) {
        if let Some(mut plan) = self.best.clone() {
            self.work += 100 * plan.nodes.len() as Work;
            anneal(
                &mut plan,
                estimator,
                0.1,
                budget.min(LONGEST_ATTEMPT),
                &mut self.rng,
                &mut self.work,
            );
            self.offer(&plan);
        }
    }

    fn offer(&mut self, plan: &Plan) {
        if plan.cost() < self.best_cost {
            (self.best_cost, self.best) = (plan.cost(), Some(plan.clone()));
        }
    }
}
