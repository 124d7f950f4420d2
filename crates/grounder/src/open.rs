//! Probabilities that a program leaves open: to be learnt from examples, or given by a network.
//!
//! The model weighs their outcomes equally. These types say which literals they are.

use std::ops::Range;

use num_rational::BigRational;
use stablec_core::{Lit, Var};

/// A statement with probabilities to be learnt, such as `t(_)::a; t(0.3)::b :- c`.
///
/// If its probabilities have variables, as in `t(_,X)`, there is one for each of their values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tunable {
    /// The heads whose probability is to be learnt.
    pub heads: Vec<TunableHead>,
    /// The text of the body, which is empty for a fact.
    pub body: String,
    /// What the other heads leave of 1.
    pub room: BigRational,
    /// For each ground instance in the model, the literals of the outcomes that share the room. Several
    /// heads take all of it. A single head is followed by the outcome "no head".
    pub choices: Vec<Vec<Lit>>,
    /// Where and how it is written, unless it is asserted or stands in a consulted file.
    pub template: Option<Template>,
}

/// A head whose probability is to be learnt.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TunableHead {
    /// As it is written.
    pub text: String,
    /// The probability to start from, if one is given.
    pub start: Option<f64>,
}

/// The text of a [`Tunable`], with gaps for its probabilities.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Template {
    /// The position of its source.
    pub source: usize,
    /// The statement in that source, with its full stop.
    pub span: Range<usize>,
    /// The text before each gap, and after the last.
    pub pieces: Vec<String>,
}

/// One application of a neural network, which DeepProbLog's `nn(net,[X],Y,[...])::digit(X,Y)` declares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NeuralInput {
    /// The network with its arguments, such as `net(a)`.
    pub name: String,
    /// For each random choice that it weighs, the variable of each head.
    pub choices: Vec<Vec<Var>>,
}
