//! Which methods apply to a problem, and how likely each is to win.

use super::shape::{Shape, is_constrained};
use crate::engines::search::{self, Guide};
use crate::engines::{expand, sweep};
use crate::problem::Problem;
use crate::tuning::portfolio::FEW_CHOICES;

/// A way to a circuit. Some have a shorter way to the numbers of one question, or to a count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Search(Guide),
    Sweep,
    /// The equations along a few fixed orders.
    Equations,
    /// The same along the planner's trees.
    PlannedEquations,
    /// The same along a line, by which the counters have been rebuilt.
    RealignedEquations,
    Apply,
    Expand,
    /// The queries in groups, each with a race of its own.
    Queries,
}

impl Method {
    /// Its name among [`ENGINES`](crate::ENGINES).
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Search(_) => "search",
            Self::Sweep => "sweep",
            Self::Equations | Self::PlannedEquations | Self::RealignedEquations => "equations",
            Self::Apply => "apply",
            Self::Expand => "expand",
            Self::Queries => "queries",
        }
    }
}

/// The methods that apply. Among equals in the race, the first runs first.
pub(crate) fn methods(problem: &Problem, shape: Shape) -> Vec<(Method, Odds)> {
    let Shape { is_computation, is_large_join, are_queries_wide, .. } = shape;
    let (has_loops, has_constraints) = (problem.has_loops(), shape.is_constrained);
    let can_sweep = sweep::applies_to(problem);
    let search_leads = does_search_lead(problem);
    // Several loops over a few choices are a small, dense network seen from several sides. Any cut
    // through the rules has atoms of each loop, so the loops are best taken one at a time. If evidence
    // ties them together, only their diagrams stay small.
    let is_dense = has_loops
        && are_queries_wide
        && !search_leads
        && problem.choice_units().count() <= FEW_CHOICES;
    let has_evidence = !problem.program.clauses().is_empty();
    let (of_apply, of_queries) = match () {
        () if is_dense && has_evidence => (Odds::Sure, Odds::Fair),
        () if is_dense => (Odds::Fair, Odds::Sure),
        () if has_constraints => (Odds::Long, Odds::Long),
        () if is_large_join => (Odds::Fair, Odds::Best),
        // `apply` is the method of ProbLog, so it must keep up with that wherever ProbLog applies. It is
        // often the best at a computation whose inputs depend on each other.
        () => (
            if is_computation { Odds::Fallback } else { Odds::Fair },
            if are_queries_wide && !search_leads { Odds::Fallback } else { Odds::Long },
        ),
    };
    let (of_search, of_tables) = match search_leads {
        true => (Odds::Best, Odds::Good),
        false if is_dense || is_large_join => (Odds::Long, Odds::Long),
        // Evidence on a computation prunes the search, as the clues of a puzzle do.
        false if is_computation && has_evidence => (Odds::Good, Odds::Best),
        false if !has_loops || are_queries_wide => (Odds::Long, Odds::Best),
        false => (Odds::Good, Odds::Best),
    };

    let mut methods = vec![(Method::Search(search::Settings::suited_to(problem).guide), of_search)];
    if can_sweep {
        let is_poor = is_computation && !shape.is_census || problem.outputs.projected && !has_loops;
        methods.push((Method::Sweep, if is_poor { Odds::Long } else { of_tables }));
    }
    methods.push((
        Method::Equations,
        if can_sweep && !is_computation { Odds::Long } else { of_tables },
    ));
    if !can_sweep {
        // A fixed order does a narrow problem sooner than that is planned.
        let odds = if of_tables == Odds::Long { Odds::Long } else { Odds::Fallback };
        methods.push((Method::PlannedEquations, odds));
        methods.extend(shape.is_census.then_some((Method::RealignedEquations, odds)));
    }
    methods.push((Method::Apply, of_apply));
    if has_loops && (has_constraints || !can_sweep) {
        let odds = if has_constraints { Odds::Good } else { Odds::Long };
        methods.push((Method::Search(Guide::Separators), odds));
    }
    if expand::applies_to(problem) && problem.program.rules().len() > 0 {
        // It goes by the choices that each case still needs, as suits draws that depend on earlier ones.
        let odds = match (is_computation, shape.is_join && !is_large_join) {
            (true, true) => Odds::Good,
            (true, false) | (false, true) => Odds::Fair,
            (false, false) => Odds::Long,
        };
        methods.push((Method::Expand, odds));
    }
    if problem.queries().nth(1).is_some() {
        methods.push((Method::Queries, of_queries));
    }
    methods
}

pub(super) fn does_search_lead(problem: &Problem) -> bool {
    is_constrained(problem) || problem.outputs.projected
}

/// How likely an engine is to win, going by the form of the problem.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Odds {
    /// It starts alone and stays so for long, as it is expected to be done in milliseconds.
    Sure,
    /// It starts alone, so that an easy problem is done before the others have been set up.
    Best,
    Good,
    /// The same, but it has nothing to gain unless the others turn out slow, so it starts later.
    Fallback,
    /// An outsider, but the likeliest of them.
    Fair,
    Long,
}
