//! Finds the atoms that combine, in many steps, what the network reads or derives.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;
use stablec_core::{Lists, Var};

use super::network::Network;
use crate::maps::VarMap;
use crate::problem::Problem;

/// A computation is a connected set of atoms outside the [`Network`], each of which rests on several
/// variables of the network. So whatever reads one of its atoms belongs to it.
pub(super) struct Computations {
    pub is_member: VarMap<bool>,
    /// For each variable, a number that it shares with the other members of its computation.
    pub sets: Vec<usize>,
    /// Whether a variable is a goal, is asked about, or stands in a clause.
    pub is_wanted: VarMap<bool>,
    /// For each member, the most members on a way down from it, itself included.
    pub steps: VarMap<u32>,
    pub sources: VarMap<Sources>,
    /// For each computation, its wanted atoms.
    pub results: Lists<Var>,
}

/// The units of the network that a variable rests on, without going through another.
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

impl Computations {
    /// Those that are worth rebuilding, if there are any. With `least_steps` of 1, all are.
    pub(super) fn find(
        problem: &Problem,
        network: &Network,
        asked: &[Var],
        least_steps: u32,
    ) -> Option<Self> {
        let (program, sources) = (&problem.program, sources(problem, network));
        let mut steps = VarMap::new(program.var_count(), 0);
        let mut sets = UnionFind::new(program.var_count());
        for &atom in
            problem.strata().items().iter().filter(|&&var| sources[var] == Sources::Several)
        {
            let premises = problem.bodies(atom).flatten().map(|lit| lit.var());
            for premise in premises.clone().filter(|&premise| steps[premise] > 0) {
                sets.union(atom.index(), premise.index());
            }
            steps[atom] = 1 + premises.map(|premise| steps[premise]).max().unwrap_or(0);
        }
        let sets = sets.into_labeling();
        let is_chosen = long_and_wide(problem, &sets, &steps, least_steps);
        let is_member: VarMap<bool> = sets.iter().map(|&set| is_chosen[set]).collect();

        let mut is_wanted: VarMap<bool> = program.vars().map(|var| problem.is_goal(var)).collect();
        let constrained = program.clauses().items().iter().map(|lit| lit.var());
        asked.iter().copied().chain(constrained).for_each(|var| is_wanted[var] = true);
        let mut results: Vec<Var> =
            program.vars().filter(|&var| is_member[var] && is_wanted[var]).collect();
        results.sort_by_key(|var| sets[var.index()]);
        let alike = results.chunk_by(|a, b| sets[a.index()] == sets[b.index()]);
        let results: Lists<Var> = alike.map(|results| results.iter().copied()).collect();
        (!results.is_empty()).then_some(Self {
            is_member,
            sets,
            is_wanted,
            steps,
            sources,
            results,
        })
    }
}

fn sources(problem: &Problem, network: &Network) -> VarMap<Sources> {
    let own = |var| network.source(var).map_or(Sources::None, Sources::One);
    let mut sources: VarMap<Sources> = problem.program.vars().map(own).collect();
    for &atom in problem.strata().items().iter().filter(|&&var| network.source(var).is_none()) {
        let premises = problem.bodies(atom).flatten();
        sources[atom] = premises.map(|lit| sources[lit.var()]).fold(Sources::None, Sources::with);
    }
    sources
}

/// For each set, whether it has enough steps, and more atoms than it reads from outside. One that has
/// fewer is more of the network, such as the nodes from which no link leads back.
fn long_and_wide(
    problem: &Problem,
    sets: &[usize],
    steps: &VarMap<u32>,
    least_steps: u32,
) -> Vec<bool> {
    let (mut is_long, mut surplus) = (vec![false; sets.len()], vec![0isize; sets.len()]);
    let mut read = FxHashSet::default();
    for atom in problem.program.vars().filter(|&var| steps[var] > 0) {
        let set = sets[atom.index()];
        let outside = problem.bodies(atom).flatten().filter(|lit| steps[lit.var()] == 0);
        surplus[set] += 1 - outside.filter(|lit| read.insert((set, lit.var()))).count() as isize;
        is_long[set] |= steps[atom] >= least_steps;
    }
    let is_wide = |surplus: isize| surplus > 0 || least_steps == 1;
    is_long.into_iter().zip(surplus).map(|(is_long, surplus)| is_long && is_wide(surplus)).collect()
}
