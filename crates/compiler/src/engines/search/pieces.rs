//! The connected sets of variables that a split finds, as a union-find forest.
//!
//! Invariant: a piece's parent is no younger than it.

use std::ops::{Index, IndexMut};

use super::cache::Key;

/// Stands for the piece of a variable that is not relevant.
pub(crate) const NO_PIECE: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(crate) struct Piece {
    pub parent: u32,
    pub key: Key,
    /// Members, rules and clauses.
    pub sizes: [usize; 3],
    /// Its position among the new components, unless the cache had it.
    pub position: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Pieces {
    pub all: Vec<Piece>,
}

impl Pieces {
    pub(crate) fn clear(&mut self) {
        self.all.clear();
    }

    #[inline]
    pub(crate) fn add(&mut self) -> u32 {
        let piece = self.all.len() as u32;
        self.all.push(Piece { parent: piece, ..Piece::default() });
        piece
    }

    /// Joins any piece and a root, and returns the root of both.
    #[inline]
    pub(crate) fn merge(&mut self, piece: u32, root: u32) -> u32 {
        let other = self.root(piece);
        self[other.max(root)].parent = other.min(root);
        other.min(root)
    }

    #[inline]
    pub(crate) fn root(&mut self, mut piece: u32) -> u32 {
        loop {
            let parent = self[piece].parent;
            if parent == piece {
                return piece;
            }
            self[piece].parent = self[parent].parent;
            piece = parent;
        }
    }

    /// Makes each piece's parent its root, and adds its key to the root's.
    pub(crate) fn flatten(&mut self) {
        for piece in 0..self.all.len() as u32 {
            let Piece { parent, key, .. } = self[piece];
            if parent != piece {
                let root = self[parent].parent;
                self[piece].parent = root;
                self[root].key += key;
            }
        }
    }
}

impl Index<u32> for Pieces {
    type Output = Piece;

    #[inline]
    fn index(&self, piece: u32) -> &Piece {
        &self.all[piece as usize]
    }
}

impl IndexMut<u32> for Pieces {
    #[inline]
    fn index_mut(&mut self, piece: u32) -> &mut Piece {
        &mut self.all[piece as usize]
    }
}
