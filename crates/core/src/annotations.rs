//! What a model says beyond its logic: names, weights, queries and evidence.

use num_rational::BigRational;

use crate::{Lit, Program, Var};

/// A ground program with its annotations, as every reader produces it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The logic.
    pub program: Program,
    /// One [`VarInfo`] for each variable of the program, and the questions.
    pub annotations: Annotations,
}

impl Model {
    /// Joins a program and its annotations. Panics if they differ in their number of variables.
    pub fn new(program: Program, annotations: Annotations) -> Self {
        assert_eq!(program.var_count(), annotations.vars.len());
        Self { program, annotations }
    }
}

/// The language that a model was written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// ProbLog.
    ProbLog,
    /// An answer set program: text, aspif or smodels.
    Asp,
    /// DIMACS CNF, or a circuit that came without metadata.
    #[default]
    Cnf,
    /// A Bayesian network, whose atoms are `VARIABLE=STATE` and whose models weigh 1 in all.
    BayesianNetwork,
    /// A Markov network, whose atoms are `VARIABLE=STATE`.
    MarkovNetwork,
}

impl Language {
    /// Each language with the name that stored files call it by.
    pub const NAMES: &[(Self, &str)] = &[
        (Self::ProbLog, "problog"),
        (Self::Asp, "asp"),
        (Self::Cnf, "cnf"),
        (Self::BayesianNetwork, "bayesian-network"),
        (Self::MarkovNetwork, "markov-network"),
    ];

    /// Whether its atoms are the states of many-valued variables.
    pub fn is_network(self) -> bool {
        matches!(self, Self::BayesianNetwork | Self::MarkovNetwork)
    }
}

/// The weights of a variable's two literals. A model weighs the product of its literals.
///
/// A probabilistic fact has `(p, 1 - p)`. An outcome of a group has `(p, 1)`, and the outcomes of
/// a group add up to exactly 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weight {
    /// The weight when true.
    pub positive: BigRational,
    /// The weight when false.
    pub negative: BigRational,
}

/// What is known of one variable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct VarInfo {
    /// The atom, spelled as its language prints it, and unique. Auxiliary variables have none.
    pub name: Option<String>,
    /// `None` weighs 1 either way.
    pub weight: Option<Weight>,
    /// For the random choice of a probabilistic rule or disjunction: the atom that it may derive.
    /// The outcome "no head" of a disjunction has a weight and no head.
    pub head: Option<String>,
}

/// The annotations of a program's variables or, renumbered, of a circuit's.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Annotations {
    /// Where the model came from.
    pub language: Language,
    /// Indexed by [`Var::index`].
    pub vars: Vec<VarInfo>,
    /// What to report: a ProbLog program's queries, or an answer set program's shown atoms. Each
    /// has the text to print it by, as in `\+a`.
    pub queries: Vec<(String, Lit)>,
    /// For each query that has a condition of its own, as `a | b` has: the variable that holds when
    /// both do, which is the query's, and the condition.
    pub conditions: Vec<(Var, Lit)>,
    /// What a decision problem gains where a literal holds. Its decisions are the standard variables
    /// that have a head and no weight.
    pub utilities: Vec<(Lit, BigRational)>,
    /// The literals observed to hold.
    pub evidence: Vec<Lit>,
    /// The variables that the model declares for projected counting.
    pub projection: Option<Vec<Var>>,
    /// A factor that was taken out of the model, as a preprocessor does with a CNF. Weighted counts
    /// are to be multiplied by it, and so are counts if it is a positive integer.
    pub multiplier: Option<BigRational>,
    /// The problem that a CNF declares, as the Model Counting Competition names it: `mc`, `wmc`,
    /// `pmc` or `pwmc`.
    pub counting_problem: Option<String>,
}

impl Annotations {
    /// The [`multiplier`](Self::multiplier), if it is a number of models and not just a weight.
    pub fn count_multiplier(&self) -> Option<&BigRational> {
        self.multiplier.as_ref().filter(|factor| factor.is_integer() && factor.numer() > &0.into())
    }
}
