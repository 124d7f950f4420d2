//! Compiles logic programs under stable model semantics to d-DNNF circuits, and answers questions
//! on them.
//!
//! [`open`] reads any input. A model becomes a ground [`Problem`], which compiles to a [`Circuit`].
//! Each [`Question`] to a circuit may bring its own queries, evidence and probabilities.
//!
//! ```
//! use stablec::{BigRational, Input, Options, Question};
//!
//! let model = "0.3::rain. 0.5::sprinkler.
//!              wet :- rain.  wet :- sprinkler.
//!              query(rain). evidence(wet).";
//! let (inputs, options) = ([Input::text("garden.pl", model)], Options::default());
//! let mut circuit = stablec::open(&inputs, &Question::default(), &options)?.compile(&options)?;
//!
//! let answer = circuit.query::<BigRational>(&Question::default())?;
//! assert_eq!(answer.probabilities[0].1.to_string(), "6/13");
//!
//! let mut question = Question::default();
//! question.evidence.push(("sprinkler".into(), true));
//! assert_eq!(circuit.query::<BigRational>(&question)?.probabilities[0].1.to_string(), "3/10");
//! # Ok::<(), stablec::Error>(())
//! ```

mod answers;
mod atoms;
mod batch;
mod batch_file;
mod circuit;
mod count;
mod crew;
mod diagnosis;
mod error;
mod estimate;
mod input;
mod inspection;
mod job;
mod layer;
mod learn;
mod levels;
mod machine;
mod network;
mod normalization;
mod number;
mod once;
mod options;
mod parts;
mod potentials;
mod probabilities;
mod problem;
mod question;
mod roots;
#[doc(hidden)]
pub mod settings;
mod simulation;
mod subquery;
mod worlds;

pub use answers::{Answer, Gradient, World};
pub use batch::{Batch, Cell, Row};
pub use batch_file::BatchFile;
pub use circuit::Circuit;
pub use count::Count;
pub use error::Error;
pub use estimate::{Estimate, Estimating, QueryEstimate, estimate};
pub use input::{Input, Opened, open};
pub use layer::{Layer, LayerOptions};
pub use learn::{Examples, Learning, Learnt, learn};
pub use levels::{Assignment, Bounds, Decision};
pub use machine::{available_bytes, resident_bytes};
pub use num_bigint::BigUint;
pub use num_rational::BigRational;
pub use number::{Number, parse_probability, parse_truth};
pub use once::{Reply, ask, query};
pub use options::{Observer, Options, Purpose, Stage};
pub use problem::Problem;
pub use question::Question;
pub use simulation::Simulator;
pub use stablec_compiler::{ENGINES, Progress, Strategy};
pub use stablec_evaluator::Real;
pub use stablec_grounder::Semantics;
pub use stablec_readers::Format as InputFormat;
pub use worlds::WorldView;
// The crates whose types appear in this interface.
pub use {
    stablec_core as core, stablec_evaluator as evaluator, stablec_format as format,
    stablec_inspect as inspect, stablec_text as text,
};

/// The examples of the guide run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/rust.md")]
struct Guide;
