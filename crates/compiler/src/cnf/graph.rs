//! The graph in which a search has to find its separators.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_core::{Lists, Var};

use super::{Formula, Role};
use crate::orders::{Elimination, Patience, min_fill};
use crate::problem::components;
use crate::race::{Meter, Work};
use crate::tuning::cnf::{LONGEST_CLIQUE, MOST_PATIENCE, PATIENCE, WIDEST};

impl Formula {
    /// The variables that may be decided and stand together in a clause, or beside connected hidden ones.
    pub(crate) fn cliques(&self) -> Lists<u32> {
        let is_hidden = |var: &usize| self.roles[Var::from_index(*var)] == Role::Hidden;
        let vars = |at: usize| self.clauses[at].iter().map(|lit| lit.var().index());
        let first_hidden = |at: usize| vars(at).find(is_hidden);
        let all = 0..self.clauses.len();
        let ties = all.clone().filter_map(|at| Some((at, first_hidden(at)?)));
        let ties = ties.flat_map(|(at, first)| {
            vars(at).filter(is_hidden).flat_map(move |other| [(first, other), (other, first)])
        });
        let islands = components(self.var_count, ties);
        let owner =
            |at: usize| first_hidden(at).map_or(self.var_count + at, |var| islands[var] as usize);
        let members = all.flat_map(|at| {
            let owner = owner(at);
            vars(at).filter(|var| !is_hidden(var)).map(move |var| (owner, var as u32))
        });
        let mut cliques = Lists::new();
        for clique in Lists::grouped(self.var_count + self.clauses.len(), members).iter() {
            let mut clique = clique.to_vec();
            clique.sort_unstable();
            clique.dedup();
            // One true literal ends a long clause, so a path through it is nearer the truth.
            let length = if clique.len() > LONGEST_CLIQUE { 2 } else { clique.len().max(2) };
            clique.windows(length).for_each(|window| cliques.push(window.iter().copied()));
        }
        cliques
    }

    /// By min-fill on its cliques. `None` if that is too wide to be of use.
    pub(crate) async fn decomposition(
        &self,
        cliques: &Lists<u32>,
        rng: &mut impl Rng,
        meter: &Meter,
    ) -> Option<Elimination> {
        meter.pay(60 * self.size() as Work).await;
        let work = (PATIENCE * self.size() as Work).min(MOST_PATIENCE);
        min_fill(self.var_count, cliques, rng, Patience { work, width: WIDEST }, meter).await
    }

    pub(super) async fn width(&self, meter: &Meter) -> usize {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let found = self.decomposition(&self.cliques(), &mut rng, meter).await;
        found.map_or(usize::MAX, |elimination| elimination.width())
    }
}
