//! The engines. Each turns a [`Problem`](crate::problem::Problem) into a circuit, or into the numbers
//! of one question, behind the interface [`Engine`](crate::race::Engine). None knows of another.

pub(crate) mod apply;
pub(crate) mod components;
pub(crate) mod dense;
pub(crate) mod enumerate;
pub(crate) mod equations;
pub(crate) mod expand;
pub(crate) mod search;
pub(crate) mod small;
pub(crate) mod sweep;
pub(crate) mod worlds;
