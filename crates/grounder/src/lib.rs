//! Reads ProbLog programs, and grounds what their queries and evidence depend on.
//!
//! Cycles stay cycles, and evidence is listed beside the program rather than built into it.
//!
//! ```
//! use stablec_grounder::{Options, ground};
//! use stablec_text::Source;
//!
//! let text = "0.6::edge(a,b). 0.7::edge(b,c). 0.8::edge(x,y).
//!             path(X,Y) :- edge(X,Y).
//!             path(X,Y) :- edge(X,Z), path(Z,Y).
//!             query(path(a,c)).";
//! let model = ground(&[Source::new("paths.pl", text)], &Options::default())?.model;
//! let choices = model.annotations.vars.iter().filter(|var| var.weight.is_some());
//! assert_eq!(choices.count(), 2);
//! # Ok::<(), stablec_grounder::Error>(())
//! ```

mod arithmetic;
mod attempts;
mod builtins;
mod database;
mod engine;
mod error;
mod grounding;
mod model;
mod observations;
mod open;
mod options;
mod pattern;
mod questions;
mod simulation;
mod subquery;
mod syntax;
mod terms;
mod writer;

pub use error::Error;
pub use grounding::{Grounding, ground};
pub use observations::{Observation, ObservationReader};
pub use open::{NeuralInput, Template, Tunable, TunableHead};
pub use options::{Evaluator, Options, Semantics};
pub use pattern::{Pattern, spell};
pub use simulation::simulate;
pub use writer::write_program;
