//! Compiles a ground program under stable model semantics into a d-DNNF circuit.
//!
//! ```
//! use stablec_compiler::{Options, Task, compile};
//! use stablec_core::{Program, VarKind};
//!
//! // {s}.  a :- b.  b :- a.  a :- s.
//! let mut program = Program::new();
//! let s = program.add_var(VarKind::Standard);
//! let [a, b] = [(); 2].map(|()| program.add_var(VarKind::Founded));
//! program.add_rule(a, [b.positive()]);
//! program.add_rule(b, [a.positive()]);
//! program.add_rule(a, [s.positive()]);
//!
//! let mut task = Task::default();
//! task.keep.push(b);
//! let compiled = compile(&program, &task, &Options::default())?;
//! assert_eq!(compiled.variables, [s, b]);
//! # Ok::<(), stablec_compiler::Error>(())
//! ```

mod assemble;
mod bdd;
mod cnf;
mod completion;
#[doc(hidden)]
pub mod count;
mod cubes;
mod decompose;
mod engines;
#[doc(hidden)]
pub mod estimate;
mod exclusions;
#[doc(hidden)]
pub mod hardness;
#[doc(hidden)]
pub mod infer;
mod lanes;
#[doc(hidden)]
pub mod levels;
mod maps;
mod numbering;
mod options;
mod orders;
mod plans;
mod portfolio;
mod problem;
mod race;
mod realign;
mod sat;
mod simplify;
#[cfg(test)]
mod tests;
mod tuning;
mod vectors;

pub use completion::Completion;
pub use cubes::cubes;
pub use exclusions::exclusive_sets;
pub use options::{Compiled, ENGINES, Error, Observer, Options, Progress, Strategy, Task};
pub use portfolio::compile;
pub use problem::negative_cycle;
