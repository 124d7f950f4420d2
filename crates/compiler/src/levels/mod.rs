//! Compilation for questions with two levels: an *outer* sum or maximum over some of the standard
//! variables, of a value that depends on all stable models which agree with them.
//!
//! An assignment of the random choices is a *world*. Each task is brought to a form that one pass
//! evaluates:
//!
//! - [`compile_shared`] gives each model the weight `1/n`, where `n` is its world's number of models.
//! - [`Possibilities`] projects on the worlds in which some model has a property.
//! - [`decision_diagrams`] gives the functions of the rewarded atoms, for a search over strategies.

mod counts;
mod decisions;
mod diagram;
mod multiplicity;
mod possible;
mod product;
mod regions;
mod shared;

pub use decisions::{DecisionPart, decision_diagrams};
pub use diagram::Diagram;
pub use possible::Possibilities;
pub use shared::{Shared, compile_shared};
