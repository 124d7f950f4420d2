//! The engines. Each turns a [`Problem`](crate::problem::Problem) into a circuit, or into the numbers
//! of one question, behind the interface [`Engine`](crate::race::Engine). None knows of another.

pub(crate) mod apply;
pub(crate) mod dense;
pub(crate) mod equations;
pub(crate) mod expand;
pub(crate) mod search;
pub(crate) mod sweep;
pub(crate) mod worlds;
