//! A tree of tensors, and the two passes over it.

use std::sync::Arc;

use stablec_core::{Lists, Real};

use super::contraction::{Contractor, Tensor};
use super::entry::Entry;
use super::kernel::{Axis, volume};
use crate::plans::{Settings, Tables, Tree, contraction_work, up_and_down};
use crate::race::{Meter, Obstacle, Track, Work};
use crate::tuning::dense::FILL;
use crate::tuning::plans::LEAST_TAPE;

/// What a leaf of the tree stands for.
pub(super) trait Leaf: Send + Sync {
    /// Adds its values to a table of zeros with these axes.
    fn fill(&self, axes: &[Axis], values: &mut [Real], work: &mut Work) -> Result<(), Obstacle>;

    /// If it is asked about, a number by which to report it.
    fn asked(&self) -> Option<usize>;
}

/// The weight of all models, and for each leaf that is asked about that of each of its entries.
pub(super) struct Masses {
    pub total: Real,
    pub of_leaves: Vec<(usize, Vec<Real>)>,
}

pub(super) struct Network<L> {
    tree: Tree,
    /// For each node, what it stands for and its axes in their order, if it is a leaf.
    leaves: Vec<Option<(L, Vec<Axis>)>>,
    /// For each node, the axes of its table, ascending.
    boundaries: Lists<Axis>,
    /// The work that both passes will take.
    pub expected: f64,
}

impl<L: Leaf> Network<L> {
    /// Takes the nodes bottom up: a leaf with its axes, or else the join of the last two subtrees.
    pub(super) fn new(
        leaves: Vec<Option<(L, Vec<Axis>)>>,
        memory: usize,
    ) -> Result<Self, Obstacle> {
        let all_axes = || leaves.iter().flatten().flat_map(|(_, axes)| axes);
        let mut totals = vec![0; all_axes().map(|axis| axis.id as usize + 1).max().unwrap_or(0)];
        all_axes().for_each(|axis| totals[axis.id as usize] += 1);
        let mut tree = Tree::default();
        for leaf in &leaves {
            match leaf {
                Some((leaf, _)) => tree.push_leaf(leaf.asked().is_some()),
                None => tree.push_join(),
            }
        }
        let (mut boundaries, mut expected) = (Lists::new(), 0.0);
        // For each subtree that has no parent yet, its axes with the number of its leaves that have them.
        let mut stack: Vec<Vec<(Axis, u32)>> = Vec::new();
        for (node, leaf) in leaves.iter().enumerate() {
            let mut own: Vec<(Axis, u32)> = match leaf {
                Some((_, axes)) => axes.iter().map(|&axis| (axis, 1)).collect(),
                None => stack.drain(stack.len() - 2..).flatten().collect(),
            };
            own.sort_unstable();
            own.dedup_by(|next, first| {
                next.0 == first.0 && {
                    first.1 += next.1;
                    true
                }
            });
            let products: f64 = own.iter().map(|(axis, _)| f64::from(axis.size)).product();
            own.retain(|&(axis, count)| leaf.is_some() || count < totals[axis.id as usize]);
            boundaries.push(own.iter().map(|entry| entry.0));
            stack.push(own);
            let size = |node: usize| volume(&boundaries[node]) as f64;
            let Some(children) = tree.children(node) else {
                expected += FILL as f64 * size(node);
                continue;
            };
            let entries = size(node) + size(children[0]).max(size(children[1]));
            if entries * size_of::<f64>() as f64 > memory as f64 {
                return Err(Obstacle::Memory);
            }
            let down = children.iter().filter(|&&child| tree.is_asked(child)).count();
            let passes = down + usize::from(!tree.has_all_asked(node));
            expected += passes as f64 * contraction_work(products, entries);
        }
        if boundaries.iter().any(|axes| volume(axes) > memory / size_of::<Real>()) {
            return Err(Obstacle::Memory);
        }
        Ok(Self { tree, leaves, boundaries, expected })
    }

    /// Doubles will do unless the entries of some table lie more than 500 decimal digits apart.
    pub(super) async fn weigh(
        self,
        settings: &Settings,
        track: Track<'_>,
        meter: Meter,
    ) -> Result<Masses, Obstacle> {
        match self.weigh_in::<f64>(settings, track, &meter).await {
            Err(Obstacle::Range) => self.weigh_in::<Real>(settings, track, &meter).await,
            other => other,
        }
    }

    async fn weigh_in<T: Entry>(
        &self,
        settings: &Settings,
        track: Track<'_>,
        meter: &Meter,
    ) -> Result<Masses, Obstacle> {
        let contractor =
            Contractor::<T>::new(settings, track, meter, meter.spent() as f64 + self.expected);
        let masses = Masses { total: Real::ZERO, of_leaves: Vec::new() };
        let mut passes = Passes { network: self, contractor, masses };
        up_and_down(&self.tree, &mut passes, settings.piece(LEAST_TAPE), track.memory).await?;
        Ok(passes.masses)
    }
}

struct Passes<'a, L, T> {
    network: &'a Network<L>,
    contractor: Contractor<'a, T>,
    masses: Masses,
}

impl<L: Leaf, T: Entry> Tables for Passes<'_, L, T> {
    type Inside = Arc<Tensor<T>>;
    /// For each child that is asked about, the table of its sibling.
    type Tape = [Option<Arc<Tensor<T>>>; 2];
    type Outside = Arc<Tensor<T>>;

    fn bytes(inside: &Self::Inside) -> usize {
        inside.bytes()
    }

    fn tape_bytes(tape: &Self::Tape) -> usize {
        tape.iter().flatten().map(Self::bytes).sum()
    }

    fn leaf(&mut self, node: usize) -> Result<Self::Inside, Obstacle> {
        let (leaf, axes) = self.network.leaves[node].as_ref().expect("it is a leaf");
        let mut values = vec![Real::ZERO; volume(axes)];
        let mut work = FILL * values.len() as Work;
        leaf.fill(axes, &mut values, &mut work)?;
        self.contractor.meter.spend(work);
        Tensor::new(axes.clone(), &values).map(Arc::new)
    }

    async fn join(
        &mut self,
        node: usize,
        tables: [Self::Inside; 2],
        held: usize,
    ) -> Result<(Self::Inside, Option<Self::Tape>), Obstacle> {
        let Network { tree, boundaries, .. } = self.network;
        let children = tree.children(node).expect("it is a join");
        let sibling =
            |side: usize| tree.is_asked(children[side]).then(|| Arc::clone(&tables[1 - side]));
        let tape = tree.is_asked(node).then(|| [0, 1].map(sibling));
        self.contractor.held = held;
        // The table of a subtree is needed only by a question outside it.
        let table = match tree.has_all_asked(node) {
            true => Tensor::one(),
            false => self.contractor.contract([&tables[0], &tables[1]], &boundaries[node]).await?,
        };
        tables.into_iter().for_each(|table| self.contractor.release(table));
        Ok((Arc::new(table), tape))
    }

    fn turn(&mut self, root: Self::Inside) -> Self::Outside {
        self.masses.total = root.values().into_iter().sum();
        Arc::new(Tensor::one())
    }

    async fn descend(
        &mut self,
        node: usize,
        tape: Self::Tape,
        outside: Self::Outside,
        held: usize,
    ) -> Result<[Option<Self::Outside>; 2], Obstacle> {
        let Network { tree, boundaries, .. } = self.network;
        let mut outsides = [None, None];
        self.contractor.held = held;
        for (side, sibling) in tape.into_iter().enumerate() {
            let (Some(sibling), Some(children)) = (sibling, tree.children(node)) else { continue };
            let table =
                self.contractor.contract([&outside, &sibling], &boundaries[children[side]]).await?;
            outsides[side] = Some(Arc::new(table));
            self.contractor.release(sibling);
        }
        self.contractor.release(outside);
        Ok(outsides)
    }

    async fn arrive(&mut self, node: usize, outside: Self::Outside) -> Result<(), Obstacle> {
        let Network { leaves, boundaries, .. } = self.network;
        debug_assert!(boundaries[node].len() <= 1, "the order of the result's axes is not fixed");
        let own = self.leaf(node)?;
        let masses = self.contractor.contract([&outside, &own], &boundaries[node]).await?.values();
        self.masses.total = masses.iter().copied().sum();
        let asked = leaves[node].as_ref().and_then(|(leaf, _)| leaf.asked());
        self.masses.of_leaves.push((asked.expect("it is asked about"), masses));
        Ok(())
    }
}
