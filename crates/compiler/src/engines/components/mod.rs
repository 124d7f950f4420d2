//! Counts the models of a formula by a search that splits it into components and remembers their
//! counts. It is `search` without rules and without a circuit, and so may drop variables as it goes.

mod engine;
mod guide;
mod residual;

pub(crate) use self::engine::{Settings, count};
