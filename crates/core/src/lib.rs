//! The data types that the stablec crates share.
//!
//! Readers produce a [`Model`]: a ground [`Program`] with its [`Annotations`]. The compiler turns
//! the program into a [`Circuit`], which the evaluator and the file formats take.
//!
//! ```
//! use stablec_core::{Program, VarKind};
//!
//! // {s}.  a :- s.  :- not a.
//! let mut program = Program::new();
//! let s = program.add_var(VarKind::Standard);
//! let a = program.add_var(VarKind::Founded);
//! program.add_rule(a, [s.positive()]);
//! program.add_clause([a.positive()]);
//! assert_eq!(program.rules().len(), 1);
//! ```

mod annotations;
mod circuit;
#[doc(hidden)]
pub mod graph;
#[doc(hidden)]
pub mod interruption;
#[doc(hidden)]
pub mod line;
mod lists;
mod literal;
mod lookahead;
mod merging;
mod program;
#[doc(hidden)]
pub mod real;
mod scopes;
mod search_stats;
mod smoothing;

pub use annotations::{Annotations, Language, Model, VarInfo, Weight};
pub use circuit::{Circuit, CircuitBuilder, Node, NodeId};
pub use lists::Lists;
pub use literal::{Lit, Var};
#[doc(hidden)]
pub use program::Sum;
pub use program::{Program, Rule, VarKind};
#[doc(inline)]
pub use real::Real;
pub use scopes::{Scope, Scopes};
pub use search_stats::SearchStats;
