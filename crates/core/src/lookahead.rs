//! Passes over a circuit that ask for memory before they need it.
//!
//! A pass keeps an array by node, and reads it at each node's children, which lie anywhere. The
//! processor cannot overlap those cache misses by itself, as it mispredicts the kinds and sizes of
//! the nodes between them. So a pass goes in blocks, and requests one block's children at once.

use std::convert::Infallible;
use std::ops::Range;

use crate::{Circuit, Node, NodeId};

const BLOCK_NODES: usize = 64;
const LINE_BYTES: usize = 64;
/// An array of this size stays in the second-level cache.
const CACHED_BYTES: usize = 1 << 20;

impl Circuit {
    /// About the memory that it takes: a position and a label for each node, and its children.
    #[doc(hidden)]
    pub fn bytes(&self) -> usize {
        size_of::<NodeId>() * (2 * self.node_count() + self.edge_count())
    }

    /// The positions of all nodes, in runs to [`prefetch`](Self::prefetch) for.
    #[inline]
    pub fn blocks(&self) -> impl DoubleEndedIterator<Item = Range<usize>> + use<> {
        let count = self.node_count();
        (0..count).step_by(BLOCK_NODES).map(move |start| start..count.min(start + BLOCK_NODES))
    }

    /// An array with an entry for each node, made from the entries before it, unless one fails.
    #[inline]
    pub fn try_fold_nodes<T, E>(
        &self,
        mut entry: impl FnMut(Node<'_>, &[T]) -> Result<T, E>,
    ) -> Result<Vec<T>, E> {
        let mut entries = Vec::with_capacity(self.node_count());
        for block in self.blocks() {
            self.prefetch(block.clone(), &entries);
            for id in block.map(NodeId::from_index) {
                entries.push(entry(self.node(id), &entries)?);
            }
        }
        Ok(entries)
    }

    /// An array with an entry for each node, made from the entries before it.
    #[inline]
    pub fn fold_nodes<T>(&self, mut entry: impl FnMut(Node<'_>, &[T]) -> T) -> Vec<T> {
        let Ok(entries) =
            self.try_fold_nodes(|node, before| Ok::<_, Infallible>(entry(node, before)));
        entries
    }

    /// Hints that the entries of `by_node` for the children of these nodes are about to be read.
    #[inline(always)]
    pub fn prefetch<T>(&self, nodes: Range<usize>, by_node: &[T]) {
        if size_of_val(by_node) > CACHED_BYTES {
            for child in self.children_of(nodes) {
                let entry = by_node.as_ptr().wrapping_add(child.index()).cast::<i8>();
                for line in 0..size_of::<T>().div_ceil(LINE_BYTES) {
                    request(entry.wrapping_add(line * LINE_BYTES));
                }
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
#[expect(
    unsafe_code,
    reason = "there is no safe prefetch, and it halves a pass over a large circuit"
)]
fn request(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has the instruction, and it accepts any address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) }
}

#[cfg(not(target_arch = "x86_64"))]
fn request(_: *const i8) {}
