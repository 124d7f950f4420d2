//! The conjunction of any run of a fixed list of nodes, from logarithmically many shared pieces.

use std::ops::Range;

use stablec_core::NodeId;

use super::builder::{Builder, TRUE};

/// A segment tree: entry `n` is the conjunction of entries `2n` and `2n + 1`, and the list itself
/// is the second half. It is empty if all nodes are `TRUE`.
pub(crate) struct Ranges(Vec<NodeId>);

impl Ranges {
    /// No node is `FALSE`, and no two have a variable in common.
    pub(crate) fn new(nodes: &[NodeId], builder: &mut Builder<'_>) -> Self {
        if nodes.iter().all(|&node| node == TRUE) {
            return Self(Vec::new());
        }
        let mut tree = [&vec![TRUE; nodes.len()], nodes].concat();
        for at in (1..nodes.len()).rev() {
            tree[at] = builder.fresh_and_of([tree[2 * at], tree[2 * at + 1]]);
        }
        Self(tree)
    }

    /// Appends pieces whose conjunction is that of the nodes in `range`.
    #[inline]
    pub(crate) fn cover(&self, range: Range<usize>, pieces: &mut Vec<NodeId>) {
        let count = self.0.len() / 2;
        let (mut start, mut end) = (range.start + count, range.end + count);
        // An end of the run whose sibling lies outside is a piece. What is left is a run of parents.
        while count > 0 && start < end {
            let ends = [(start % 2 == 1).then_some(start), (end % 2 == 1).then(|| end - 1)];
            let nodes = ends.into_iter().flatten().map(|at| self.0[at]);
            pieces.extend(nodes.filter(|&node| node != TRUE));
            (start, end) = (start.div_ceil(2), end / 2);
        }
    }
}
