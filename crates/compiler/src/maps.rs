//! Vectors indexed by variable or by literal, and a way to declare other kinds of index.

use std::ops::{Index, IndexMut};

use stablec_core::{Lit, Var};

/// Declares a 32-bit index that cannot be mixed up with one of another kind.
macro_rules! index_type {
    ($(#[$doc:meta])* $visibility:vis struct $name:ident;) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl $name {
            #[inline]
            $visibility const fn from_index(index: usize) -> Self {
                debug_assert!(index <= u32::MAX as usize);
                Self(index as u32)
            }

            #[inline]
            #[allow(dead_code, reason = "some are only compared")]
            $visibility const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use index_type;

/// A value for each variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct VarMap<T>(Vec<T>);

/// A value for each literal.
#[derive(Clone, Debug, Default)]
pub(crate) struct LitMap<T>(Vec<T>);

impl<T: Clone> VarMap<T> {
    pub(crate) fn new(var_count: usize, value: T) -> Self {
        Self(vec![value; var_count])
    }

    pub(crate) fn values(&self) -> &[T] {
        &self.0
    }

    pub(crate) fn values_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T: Clone> LitMap<T> {
    pub(crate) fn new(var_count: usize, value: T) -> Self {
        Self(vec![value; 2 * var_count])
    }

    pub(crate) fn resize(&mut self, var_count: usize, value: T) {
        self.0.resize(2 * var_count, value);
    }

    pub(crate) fn values_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<T> FromIterator<T> for VarMap<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl<T> Index<Var> for VarMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, var: Var) -> &T {
        &self.0[var.index()]
    }
}

impl<T> IndexMut<Var> for VarMap<T> {
    #[inline]
    fn index_mut(&mut self, var: Var) -> &mut T {
        &mut self.0[var.index()]
    }
}

impl<T> Index<Lit> for LitMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, lit: Lit) -> &T {
        &self.0[lit.code()]
    }
}

impl<T> IndexMut<Lit> for LitMap<T> {
    #[inline]
    fn index_mut(&mut self, lit: Lit) -> &mut T {
        &mut self.0[lit.code()]
    }
}
