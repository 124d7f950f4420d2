//! Improves a plan by simulated annealing over tree rotations, as is done for the contraction of
//! tensor networks (Kalachev, Panteleev and Yung 2021).
//!
//! A rotation turns `(a b) c` into `(a c) b`. It changes one boundary and the cost of two joins.

use rand::Rng;

use super::estimate::Estimator;
use super::plan::{Boundary, Plan, SubtreeId};
use crate::race::Work;
use crate::tuning::plans::{COLDEST, ESTIMATE};

/// Spends about `budget`, which it adds to `work`.
pub(crate) fn anneal(
    plan: &mut Plan,
    estimator: &Estimator<'_>,
    hottest: f64,
    budget: Work,
    rng: &mut impl Rng,
    work: &mut Work,
) {
    let joins = estimator.scopes.len()..plan.nodes.len();
    let (mut inner, mut outer) = (Boundary::default(), Boundary::default());
    let mut spent = 0;
    while spent < budget && joins.len() > 1 {
        let temperature = hottest * (COLDEST / hottest).powf(spent as f64 / budget as f64);
        // Joins far cheaper than the average may drift freely.
        let floor = 0.1 * plan.cost() / joins.len() as f64;
        for top in joins.clone() {
            spent += 10;
            let sides: u32 = rng.random();
            let turn = |[a, b]: [SubtreeId; 2], swap: bool| if swap { [b, a] } else { [a, b] };
            let Some(children) = plan.nodes[top].children else { continue };
            let children = turn(children, sides & 1 == 1);
            let [middle, c] = turn(children, plan.nodes[children[0].index()].children.is_none());
            let Some(grandchildren) = plan.nodes[middle.index()].children else { continue };
            let [a, b] = turn(grandchildren, sides & 2 == 2);

            let inner_cost = estimator.join(plan.boundary(a), plan.boundary(c), &mut inner);
            let outer_cost = estimator.join(&inner, plan.boundary(b), &mut outer);
            spent += ESTIMATE * (8 + inner.dimensions.len() + outer.dimensions.len()) as Work;
            let before = plan.nodes[top].cost + plan.nodes[middle.index()].cost;
            let rise = ((inner_cost + outer_cost + floor) / (before + floor)).log2();
            if rise <= 0.0 || rng.random::<f64>() < (-rise / temperature).exp() {
                let node = &mut plan.nodes[middle.index()];
                (node.children, node.cost) = (Some([a, c]), inner_cost);
                std::mem::swap(&mut node.boundary, &mut inner);
                (plan.nodes[top].children, plan.nodes[top].cost) = (Some([middle, b]), outer_cost);
            }
        }
    }
    *work += spent;
}
