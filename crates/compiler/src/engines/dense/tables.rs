//! The tables of a Bayesian or Markov network as tensors, without the way through rules.

use stablec_core::{Lists, Real};

use super::kernel::Axis;
use super::network::{Leaf, Network};
use crate::plans::{Dimension, DimensionId, Estimator, Role, Settings, Touches, plan_and_execute};
use crate::race::{Meter, Obstacle, Track, Work, coroutine};
use crate::tuning::dense::LONGEST_ALONE;

/// A product of tables over many-valued variables.
#[derive(Clone, Debug, Default)]
pub struct Potentials {
    /// For each variable, the states that the evidence leaves it, of how many.
    pub states: Vec<(Vec<usize>, usize)>,
    /// The variables of each table, the last of which changes fastest, and its entries.
    pub tables: Vec<(Vec<usize>, Vec<Real>)>,
    /// The variables whose distributions are wanted, each once.
    pub asked: Vec<usize>,
}

/// What is known of some [`Potentials`].
#[derive(Clone, Debug)]
pub struct Marginals {
    /// The sum of the product over all states that are left.
    pub total: Real,
    /// For each variable that was asked about, that sum for each of the states left to it.
    pub masses: Vec<Vec<Real>>,
}

enum Piece<'a> {
    Table(&'a Potentials, usize),
    /// All ones, over one variable. It has its position among those asked about, if it is one.
    Witness(Option<usize>),
}

/// Gives up on a network that would take long.
pub(crate) async fn weigh_tables(
    potentials: &Potentials,
    settings: Settings,
    track: Track<'_>,
    meter: Meter,
) -> Result<Marginals, Obstacle> {
    let Potentials { states, tables, asked } = potentials;
    let mut masses = vec![Vec::new(); asked.len()];
    if states.iter().any(|(left, _)| left.is_empty()) {
        return Ok(Marginals { total: Real::ZERO, masses });
    }
    // A variable in no table multiplies the sum by its states, and a plan needs at least one leaf.
    let mut is_lone = vec![true; states.len()];
    tables
        .iter()
        .flat_map(|(scope, _)| scope)
        .chain(asked)
        .for_each(|&variable| is_lone[variable] = false);
    let lone: Vec<usize> = (0..states.len()).filter(|&variable| is_lone[variable]).collect();
    let witnessed = asked.iter().chain(&lone).map(std::slice::from_ref);
    let scopes = tables.iter().map(|(scope, _)| &scope[..]).chain(witnessed).chain([&[][..]]);
    let axis =
        |&variable: &usize| Axis { id: variable as u32, size: states[variable].0.len() as u32 };
    let axes: Lists<Axis> =
        scopes.map(|scope| scope.iter().map(axis).filter(|axis| axis.size > 1)).collect();

    let dimension = |(left, _): &(Vec<usize>, _)| {
        Dimension::new(Role::Choice, (0..left.len() as u32).collect())
    };
    let mut dimensions: Vec<Dimension> = states.iter().map(dimension).collect();
    axes.items().iter().for_each(|axis| dimensions[axis.id as usize].total.all += 1);
    let scope = |axes: &[Axis]| {
        let mut scope: Vec<_> = axes
            .iter()
            .map(|axis| {
                (
                    DimensionId::from_index(axis.id as usize),
                    Touches { all: 1, ..Touches::default() },
                )
            })
            .collect();
        scope.sort_unstable_by_key(|entry| entry.0);
        scope
    };
    let scopes = axes.iter().map(scope).collect();
    let estimator = Estimator::dense(&dimensions, &scopes, if asked.len() > 1 { 3.0 } else { 1.0 });
    let leaf = |at: usize| match at.checked_sub(tables.len()) {
        None => (Piece::Table(potentials, at), axes[at].to_vec()),
        Some(position) => {
            (Piece::Witness((position < asked.len()).then_some(position)), axes[at].to_vec())
        }
    };
    let found = plan_and_execute(&estimator, &settings, &meter, |plan| {
        if plan.cost() > LONGEST_ALONE {
            return Err(Obstacle::Width);
        }
        let nodes = plan.bottom_up().into_iter().map(|node| node.index());
        let nodes = nodes.map(|node| (node < axes.len()).then(|| leaf(node))).collect();
        let network = Network::new(nodes, track.memory)?;
        Ok(coroutine(|meter| network.weigh(&settings, track, meter)))
    })
    .await?;
    found.of_leaves.into_iter().for_each(|(position, own)| masses[position] = own);
    Ok(Marginals { total: found.total, masses })
}

impl Leaf for Piece<'_> {
    fn fill(&self, _: &[Axis], values: &mut [Real], _: &mut Work) -> Result<(), Obstacle> {
        let Self::Table(Potentials { states, tables, .. }, at) = *self else {
            values.fill(Real::ONE);
            return Ok(());
        };
        let (scope, entries) = &tables[at];
        let mut sources = vec![0];
        for (left, count) in scope.iter().map(|&variable| &states[variable]) {
            sources = sources
                .iter()
                .flat_map(|source| left.iter().map(move |state| source * count + state))
                .collect();
        }
        values.iter_mut().zip(sources).for_each(|(value, source)| *value = entries[source]);
        Ok(())
    }

    fn asked(&self) -> Option<usize> {
        if let Self::Witness(position) = *self { position } else { None }
    }
}
