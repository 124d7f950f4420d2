//! Which methods apply to a problem, and how likely each is to win.

use rustc_hash::FxHashMap;
use stablec_core::Lit;

use crate::engines::search::{self, Guide};
use crate::engines::{expand, sweep};
use crate::orders::highest_below;
use crate::problem::{LoopId, Problem};
use crate::tuning::portfolio::{
    ATOMS_PER_CHOICE, DEEPEST_JOIN, FEW_CHOICES, JOIN_QUERIES, MANY_QUERIES, RULES_PER_CONSTRAINT,
};

/// A way to a circuit. Some have a shorter way to the numbers of one question, or to a count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Search(Guide),
    Sweep,
    Equations,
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
            Self::Equations => "equations",
            Self::Apply => "apply",
            Self::Expand => "expand",
            Self::Queries => "queries",
        }
    }
}

/// The methods that apply. Of several that finish in one round, the first wins.
pub(crate) fn methods(problem: &Problem) -> Vec<(Method, Odds)> {
    let (has_loops, has_constraints) = (problem.has_loops(), is_constrained(problem));
    let (can_sweep, is_computation) = (sweep::applies_to(problem), is_computation(problem));
    let are_queries_wide = are_queries_wide(problem);
    let search_leads = does_search_lead(problem);
    // Several loops over a few choices are a small, dense network seen from several sides. Any cut
    // through the rules has atoms of each loop, so the loops are best taken one at a time. If evidence
    // ties them together, only their diagrams stay small.
    let is_dense = has_loops
        && are_queries_wide
        && !search_leads
        && problem.choice_units().count() <= FEW_CHOICES;
    let has_evidence = !problem.program.clauses().is_empty();
    let is_large_join = !search_leads && is_large_join(problem);
    let (of_apply, of_queries) = match () {
        () if is_dense && has_evidence => (Odds::Sure, Odds::Fair),
        () if is_dense => (Odds::Fair, Odds::Sure),
        () if has_constraints => (Odds::Long, Odds::Long),
        () if is_large_join => (Odds::Fair, Odds::Best),
        // `apply` is the method of ProbLog, so it must keep up with that wherever ProbLog applies.
        () if are_queries_wide && !search_leads => (Odds::Fair, Odds::Fallback),
        () => (Odds::Fair, Odds::Long),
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
        let is_poor = is_computation || problem.outputs.projected && !has_loops;
        methods.push((Method::Sweep, if is_poor { Odds::Long } else { of_tables }));
    }
    methods.push((
        Method::Equations,
        if can_sweep && !is_computation { Odds::Long } else { of_tables },
    ));
    methods.push((Method::Apply, of_apply));
    if has_loops && (has_constraints || !can_sweep) {
        let odds = if has_constraints { Odds::Good } else { Odds::Long };
        methods.push((Method::Search(Guide::Separators), odds));
    }
    if expand::applies_to(problem) && problem.program.rules().len() > 0 {
        methods.push((Method::Expand, if is_computation { Odds::Fair } else { Odds::Long }));
    }
    if problem.queries().nth(1).is_some() {
        methods.push((Method::Queries, of_queries));
    }
    methods
}

pub(super) fn does_search_lead(problem: &Problem) -> bool {
    is_constrained(problem) || problem.outputs.projected
}

/// Whether the problem is in good part constraints. The few that evidence leaves do not count.
pub(crate) fn is_constrained(problem: &Problem) -> bool {
    let constraints = problem.program.clauses().iter().filter(|clause| clause.len() > 1).count();
    constraints > problem.program.rules().len() / RULES_PER_CONSTRAINT
}

/// Whether the widths of the queries are likely to add up. Those of the queries on one loop do not.
fn are_queries_wide(problem: &Problem) -> bool {
    let mut sizes: FxHashMap<LoopId, usize> = FxHashMap::default();
    for its_loop in problem.program.vars().filter_map(|var| problem.dependencies.loop_of[var]) {
        *sizes.entry(its_loop).or_default() += 1;
    }
    let has_main_loop =
        sizes.values().max().is_some_and(|largest| 2 * largest > sizes.values().sum());
    problem.queries().count() >= MANY_QUERIES && !has_main_loop
}

/// Whether the problem has no loop, and far more atoms than choices.
pub(crate) fn is_computation(problem: &Problem) -> bool {
    let atoms = problem.program.vars().filter(|&var| problem.is_founded(var)).count();
    atoms > ATOMS_PER_CHOICE * problem.choice_units().count() && !problem.has_loops()
}

/// Whether most choices serve several rules, as in a join. Each row of a table has a choice of its own.
pub(crate) fn shares_choices(problem: &Problem) -> bool {
    let mut is_shared: FxHashMap<Lit, bool> = FxHashMap::default();
    let literals = problem.program.rules().flat_map(|rule| rule.body);
    for &lit in literals.filter(|lit| !problem.is_founded(lit.var())) {
        is_shared.entry(lit).and_modify(|is_shared| *is_shared = true).or_default();
    }
    2 * is_shared.values().filter(|&&is_shared| is_shared).count() > is_shared.len()
}

/// Whether very many queries each rest on a few rules. Groups of them then fit in the cache, and the
/// whole does not.
pub(crate) fn is_large_join(problem: &Problem) -> bool {
    let is_shallow = || {
        let heights = highest_below(problem, |_| 0, 1);
        problem.queries().all(|query| heights[query.var] <= DEEPEST_JOIN)
    };
    problem.queries().count() >= JOIN_QUERIES
        && problem.program.clauses().is_empty()
        && !problem.has_loops()
        && shares_choices(problem)
        && is_shallow()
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
    /// The same, and as it mostly wins at once or not at all, it is tried before the others start.
    Quick,
    Long,
}
