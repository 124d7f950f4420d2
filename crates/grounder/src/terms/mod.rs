//! Prolog terms. They are hash-consed, so equal terms are the same 32-bit word.

mod map;
mod number;
mod store;
mod symbols;
mod uncertain;
mod walks;

pub(crate) use map::TermMap;
pub(crate) use number::Number;
pub(crate) use store::{Kind, Term, Terms};
pub(crate) use symbols::Symbol;
pub(crate) use uncertain::UncertainList;
