//! The engines. Each turns a [`Problem`](crate::problem::Problem) into a circuit behind the
//! interface [`Engine`](crate::race::Engine), and none knows of another.

pub(crate) mod apply;
pub(crate) mod equations;
pub(crate) mod expand;
pub(crate) mod search;
pub(crate) mod sweep;
