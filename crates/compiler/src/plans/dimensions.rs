//! The variables of a plan, which may have many values and are here called dimensions.
//!
//! The value of a dimension is *guessed* by each factor that touches it, and the guesses must agree.
//! An atom on a loop has no value unless something outside the loop needs it.

use rustc_hash::FxHashMap;
use stablec_core::{Lit, Var};

use super::Settings;
use super::plan::SubtreeId;
use crate::problem::{Domains, Problem, Traits};

/// The first dimensions are the problem's domains, under the same numbers.
pub(crate) type DimensionId = crate::problem::DomainId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Choice,
    /// Founded and on no loop: any value but `NO_MEMBER` needs a rule that fires.
    Derived,
    /// On a loop: it needs a chain of rules from outside the loop.
    Recursive {
        is_guessed: bool,
    },
}

pub(crate) struct Dimension {
    pub role: Role,
    /// The values that unit clauses leave it.
    pub values: Vec<u32>,
    /// The number of factors that touch it.
    pub total: Touches,
    /// The factor whose circuit records its value.
    pub owner: SubtreeId,
    /// A factor that only looks at it: at its value, or without one at whether it is justified.
    pub witness: Option<SubtreeId>,
    /// For a derived dimension, whether a second rule that fires rules the model out.
    pub is_exclusive: bool,
    /// For an atom on a loop, a clique that all its rules pay for, and one that all its uses do.
    pub gate_in: Option<DimensionId>,
    pub gate_out: Option<DimensionId>,
    /// For an atom on a loop, its bit in [`Touches::supporters`]. In a large loop several share one.
    pub mark: u64,
}

impl Dimension {
    pub(crate) fn new(role: Role, values: Vec<u32>) -> Self {
        let total = Touches::default();
        Self {
            role,
            values,
            total,
            owner: SubtreeId::default(),
            witness: None,
            is_exclusive: false,
            gate_in: None,
            gate_out: None,
            mark: 0,
        }
    }

    pub(crate) fn is_on_loop(&self) -> bool {
        matches!(self.role, Role::Recursive { .. })
    }

    /// Whether only one factor touches this choice, so that it need not always be guessed.
    pub(crate) fn is_private(&self) -> bool {
        self.role == Role::Choice && self.total.all == 1 && self.witness.is_none()
    }

    /// How many values some of its rules can give it, none included.
    pub(crate) fn partial_values(&self) -> usize {
        self.values.last().map_or(1, |&last| last as usize + 1)
    }

    pub(crate) fn has_value(&self) -> bool {
        self.role != Role::Recursive { is_guessed: false }
    }
}

/// How many of some factors touch a dimension: at all, as a head, and as a recursive body atom.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Touches {
    pub all: u32,
    pub heads: u32,
    pub uses: u32,
    /// An estimate of the bits of freedom that their constraints take from it.
    pub narrowing: f32,
    /// The marks of the atoms from which their rules lead to it, and [`SOURCE`]. For estimates only.
    pub supporters: u64,
}

/// The mark of all that is outside the loops.
pub(crate) const SOURCE: u64 = 1 << 63;

impl std::ops::Add for Touches {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (heads, uses) = (self.heads + other.heads, self.uses + other.uses);
        let (narrowing, supporters) =
            (self.narrowing + other.narrowing, self.supporters | other.supporters);
        Self { all: self.all + other.all, heads, uses, narrowing, supporters }
    }
}

/// One for each domain, not yet touched by any factor. `is_recorded` says whose value is wanted,
/// and `constrained` has the literals whose values the constraints read.
pub(crate) fn dimensions<'p>(
    problem: &'p Problem,
    domains: &Domains,
    is_recorded: impl Fn(Var) -> bool,
    constrained: impl Iterator<Item = &'p Lit>,
    asked: &[Lit],
    settings: &Settings,
) -> Vec<Dimension> {
    let (program, dependencies) = (&problem.program, &problem.dependencies);
    let mut is_needed: Vec<bool> = program.vars().map(is_recorded).collect();
    let plain = program.rules().flat_map(|rule| {
        rule.body.iter().filter(move |&&lit| !dependencies.is_recursive(rule.head, lit))
    });
    plain.chain(constrained).for_each(|lit| is_needed[lit.var().index()] = true);
    let mut needed_in_loop = FxHashMap::default();
    for var in program.vars() {
        *needed_in_loop.entry(dependencies.loop_of[var]).or_insert(0) +=
            usize::from(is_needed[var.index()]);
    }

    // Beside a guess, the debt of a probe multiplies the states, so there a query counts as a guess.
    for lit in asked.iter().filter(|lit| !is_needed[lit.var().index()]) {
        let needed = needed_in_loop.entry(dependencies.loop_of[lit.var()]).or_insert(0);
        *needed += usize::from(*needed > 0);
    }

    let dimension = |(members, traits): (&[Var], &Traits)| {
        let var = members[0];
        let role = match dependencies.loop_of[var] {
            None if problem.is_founded(var) => Role::Derived,
            None => Role::Choice,
            its_loop => {
                let guess_all = needed_in_loop[&its_loop] > settings.most_lone_guesses;
                Role::Recursive { is_guessed: guess_all || is_needed[var.index()] }
            }
        };
        let values = (u32::from(traits.is_exhaustive)..=members.len() as u32).collect();
        Dimension::new(role, values)
    };
    let mut all: Vec<Dimension> =
        domains.members.iter().zip(&domains.traits).map(dimension).collect();
    mark_loops(&mut all);
    all
}

/// Gives each atom on a loop its [mark](Dimension::mark).
pub(crate) fn mark_loops(dimensions: &mut [Dimension]) {
    let atoms = dimensions.iter_mut().filter(|own| own.is_on_loop());
    atoms.zip((0..SOURCE.ilog2()).cycle()).for_each(|(atom, bit)| atom.mark = 1 << bit);
}
