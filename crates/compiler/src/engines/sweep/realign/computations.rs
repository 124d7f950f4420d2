//! Finds the atoms that combine what the loops derive, in many steps.

use petgraph::unionfind::UnionFind;
use stablec_core::{Lists, Var};

use crate::maps::VarMap;
use crate::problem::Problem;

/// Each computation is a connected set of atoms that rest on several atoms on cycles, and on which no
/// cycle rests. So whatever reads one of its atoms belongs to it.
pub(super) struct Computations {
    pub is_member: VarMap<bool>,
    /// Whether a variable is a goal, is asked about, or stands in a clause.
    pub is_wanted: VarMap<bool>,
    /// For each member, the most members on a way down from it, itself included.
    pub steps: VarMap<u32>,
    pub sources: VarMap<Sources>,
    /// For each computation, its wanted atoms.
    pub results: Lists<Var>,
}

/// The atoms on cycles that an atom rests on, without going through another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sources {
    None,
    One(Var),
    Several,
}

impl Sources {
    fn with(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            _ if self == other => self,
            _ => Self::Several,
        }
    }
}

/// Whether the atom is on a cycle of rules, with or without negation.
pub(super) fn is_cyclic(problem: &Problem, var: Var) -> bool {
    let stratum = &problem.dependencies.stratum;
    problem.bodies(var).flatten().any(|lit| stratum[lit.var()] == stratum[var])
}

impl Computations {
    /// Those with at least this many steps, if there are any.
    pub(super) fn find(
        problem: &Problem,
        asked: impl Iterator<Item = Var>,
        least_steps: u32,
    ) -> Option<Self> {
        problem.has_loops().then_some(())?;
        let (program, count) = (&problem.program, problem.program.var_count());
        let is_on_cycle: VarMap<bool> = program.vars().map(|var| is_cyclic(problem, var)).collect();
        let is_below_cycle = problem.needed_by(program.vars().filter(|&var| is_on_cycle[var]));
        let (mut sources, mut steps) = (VarMap::new(count, Sources::None), VarMap::new(count, 0));
        let mut sets = UnionFind::new(count);
        for &var in problem.strata().items() {
            let premises = problem.bodies(var).flatten().map(|lit| lit.var());
            sources[var] = match is_on_cycle[var] {
                true => Sources::One(var),
                false => {
                    premises.clone().map(|var| sources[var]).fold(Sources::None, Sources::with)
                }
            };
            if sources[var] == Sources::Several && !is_below_cycle[var] {
                for premise in premises.clone().filter(|&premise| steps[premise] > 0) {
                    sets.union(var.index(), premise.index());
                }
                steps[var] = 1 + premises.map(|premise| steps[premise]).max().unwrap_or(0);
            }
        }

        let sets = sets.into_labeling();
        let mut is_long = vec![false; count];
        program.vars().for_each(|var| is_long[sets[var.index()]] |= steps[var] >= least_steps);
        let is_member: VarMap<bool> = sets.iter().map(|&set| is_long[set]).collect();
        let mut is_wanted: VarMap<bool> = program.vars().map(|var| problem.is_goal(var)).collect();
        let constrained = program.clauses().items().iter().map(|lit| lit.var());
        asked.chain(constrained).for_each(|var| is_wanted[var] = true);
        let mut results: Vec<Var> =
            program.vars().filter(|&var| is_member[var] && is_wanted[var]).collect();
        results.sort_by_key(|var| sets[var.index()]);
        let alike = results.chunk_by(|a, b| sets[a.index()] == sets[b.index()]);
        let results: Lists<Var> = alike.map(|results| results.iter().copied()).collect();
        (!results.is_empty()).then_some(Self { is_member, is_wanted, steps, sources, results })
    }
}
