//! The engine that solves the program as a system of Boolean equations, by Gaussian elimination.
//!
//! It takes the variables in an order. An atom is *substituted* by its definition, and a choice is
//! *branched* on. A state is what is then left of the rules so far: for each later atom the function
//! of later variables that derives it, and the function that says when a constraint fails. These
//! functions are decision diagrams, so assignments that leave the same equations meet in one state.
//!
//! Nothing is guessed but the atoms that the circuit holds, and an atom that is false takes no room.
//! So a counter costs its reachable values, however many atoms it has, and recursion need not be
//! linear. A state costs far more than one of the sweep.

mod agenda;
mod beam;
mod closure;
mod engine;
mod plan;
mod states;
mod step;
mod trees;

pub(crate) use beam::beam;
pub(crate) use engine::{Settings, equations, realigned_equations};
pub(crate) use trees::planned_equations;
