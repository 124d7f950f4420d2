//! Answers questions about a d-DNNF circuit, whoever compiled it.
//!
//! An [`Evaluator`] holds a circuit and its working memory. [`Weights`] hold what may change from
//! one question to the next: the weight of each literal, and the evidence. Their number type picks
//! the arithmetic, [`Real`] or `BigRational`. Any other [`Semiring`] goes through
//! [`Evaluator::evaluate`].
//!
//! ```
//! use stablec_core::{CircuitBuilder, Node, Var};
//! use stablec_evaluator::{Evaluator, Real, Weights};
//!
//! // a ∨ (¬a ∧ b)
//! let [a, b] = [0, 1].map(Var::from_index);
//! let mut builder = CircuitBuilder::new();
//! let leaves = [a.positive(), a.negative(), b.positive()].map(|l| builder.push(Node::Literal(l)));
//! let only_b = builder.push(Node::And(&leaves[1..]));
//! builder.push(Node::Or(Some(a), &[leaves[0], only_b]));
//!
//! let mut evaluator = Evaluator::new(builder.finish(2));
//! assert_eq!(evaluator.count(&[]), 3u8.into());
//!
//! let mut weights = Weights::ones(2);
//! weights.set(a.positive(), Real::from(2.0));
//! weights.observe(b.positive());
//! let mut marginals = Vec::new();
//! let total = evaluator.marginals(&weights, &[a.negative()], &mut marginals)?;
//! assert_eq!((total.to_f64(), marginals[0].to_f64()), (3.0, 1.0 / 3.0));
//! # Ok::<(), stablec_evaluator::Error>(())
//! ```

mod batch;
mod counting;
mod enumeration;
mod evaluator;
mod exact;
mod lanes;
mod marginal_map;
mod mpe;
mod number;
mod probability;
mod sampling;
mod semiring;
mod tape;
mod traversal;
mod vectors;
mod weights;

pub use batch::Answers;
pub use enumeration::Models;
pub use evaluator::{Error, Evaluator};
pub use mpe::World;
pub use number::Number;
pub use probability::Gradient;
pub use sampling::Samples;
pub use semiring::{MaxProduct, Semiring};
#[doc(inline)]
pub use stablec_core::Real;
pub use tape::{Likelihood, Registers, Tape, Variation};
pub use weights::{Change, Weights};
