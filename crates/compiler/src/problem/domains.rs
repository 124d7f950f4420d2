//! Finds the many-valued variables of a program: sets of which at most one member is true.
//!
//! A group is one by definition. Founded atoms form one if no two of their rules can fire together,
//! as the values of a node in a Bayesian network do. Knowing this takes a frontier of `w` nodes
//! with `k` values each from `2^(k·w)` states to `k^w`.

use std::hash::BuildHasher;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use stablec_core::{Lists, Lit, Var};

use crate::maps::VarMap;
use crate::problem::Problem;

/// The value of a domain when none of its members is true. Member `n` is value `n + 1`.
pub(crate) const NO_MEMBER: u32 = 0;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traits {
    /// Some member is true in every model.
    pub is_exhaustive: bool,
    /// The members are founded, on no loop, and no two of their rules can fire together.
    pub is_table: bool,
}

/// A partition of the variables. Most domains have one member, and so are Boolean.
pub(crate) struct Domains {
    pub members: Lists<Var>,
    pub traits: Vec<Traits>,
    /// Each variable's domain, and the value at which it is true.
    places: VarMap<Option<(u32, u32)>>,
}

/// That a domain has a value, if the literal says as much. A variable not yet placed stands alone.
type Equation = (Result<u32, Var>, Option<u32>);

impl Domains {
    /// Without `find_tables`, every founded variable stands alone.
    pub(crate) fn new(problem: &Problem, find_tables: bool) -> Self {
        let program = &problem.program;
        let places = VarMap::new(program.var_count(), None);
        let mut domains = Self { members: Lists::new(), traits: Vec::new(), places };
        for group in program.groups().iter() {
            domains.add(group, Traits { is_exhaustive: true, is_table: false });
        }
        let is_candidate =
            |var| problem.is_founded(var) && problem.dependencies.loop_of[var].is_none();
        for var in program.vars().filter(|&var| !(find_tables && is_candidate(var))) {
            if domains.places[var].is_none() {
                domains.add(&[var], Traits::default());
            }
        }
        let atoms: Vec<Var> = program.vars().filter(|&var| domains.places[var].is_none()).collect();
        for candidate in candidates(problem, atoms) {
            if candidate.len() > 1 && domains.try_add(problem, &candidate.concat()) {
                continue;
            }
            for atoms in &candidate {
                if !domains.try_add(problem, atoms) {
                    atoms.iter().for_each(|&atom| domains.add(&[atom], Traits::default()));
                }
            }
        }
        domains
    }

    pub(crate) fn place(&self, var: Var) -> (u32, u32) {
        self.places[var].expect("every variable has a domain")
    }

    /// Takes apart the groups whose outcomes serve one rule each, in at least `least` different
    /// tables or other rules, and returns them. Their outcomes then stand alone.
    ///
    /// The choice of a next hop among fifty is such a group. A boundary through it need not know
    /// which outcome was taken, only on which side.
    pub(crate) fn spread<'p>(&mut self, problem: &'p Problem, least: usize) -> Vec<&'p [Var]> {
        let program = &problem.program;
        if program.groups().iter().all(|group| group.len() < least) {
            return Vec::new();
        }
        let mut readers = VarMap::new(program.var_count(), (0, Ok(0)));
        program.clauses().items().iter().for_each(|lit| readers[lit.var()].0 = 2);
        for (at, rule) in program.rules().enumerate() {
            let domain = self.place(rule.head).0;
            let reader = if self.traits[domain as usize].is_table { Ok(domain) } else { Err(at) };
            rule.body
                .iter()
                .for_each(|lit| readers[lit.var()] = (readers[lit.var()].0 + 1, reader));
        }
        let is_spread = |group: &&[Var]| {
            let read = group.iter().map(|&outcome| readers[outcome]).filter(|reader| reader.0 > 0);
            read.clone().all(|(count, _)| count == 1) && FxHashSet::from_iter(read).len() >= least
        };
        let spread: Vec<&[Var]> = program.groups().iter().filter(is_spread).collect();
        let firsts: FxHashSet<Var> = spread.iter().map(|group| group[0]).collect();
        let (members, traits) =
            (std::mem::take(&mut self.members), std::mem::take(&mut self.traits));
        for (members, traits) in members.iter().zip(traits) {
            match firsts.contains(&members[0]) {
                true => members.iter().for_each(|&outcome| self.add(&[outcome], Traits::default())),
                false => self.add(members, traits),
            }
        }
        spread
    }

    fn add(&mut self, members: &[Var], traits: Traits) {
        for (at, &var) in members.iter().enumerate() {
            self.places[var] = Some((self.members.len() as u32, at as u32 + 1));
        }
        self.members.push(members.iter().copied());
        self.traits.push(traits);
    }

    /// Makes these atoms a table, if they are one.
    fn try_add(&mut self, problem: &Problem, atoms: &[Var]) -> bool {
        let bodies = atoms.iter().flat_map(|&atom| problem.bodies(atom));
        let bodies =
            bodies.map(|body| body.iter().map(|&lit| self.equation(lit)).collect()).collect();
        self.examine(bodies).map(|traits| self.add(atoms, traits)).is_some()
    }

    fn equation(&self, lit: Lit) -> Equation {
        let Some((domain, value)) = self.places[lit.var()] else {
            return (Err(lit.var()), Some(lit.is_positive().into()));
        };
        let value = match (self.members[domain as usize].len(), self.size(Ok(domain))) {
            _ if lit.is_positive() => Some(value),
            (1, _) => Some(NO_MEMBER),
            (2, 2) => Some(3 - value),
            _ => None,
        };
        (Ok(domain), value)
    }

    fn size(&self, domain: Result<u32, Var>) -> usize {
        domain.map_or(2, |at| {
            self.members[at as usize].len() + usize::from(!self.traits[at as usize].is_exhaustive)
        })
    }

    /// `None` unless the bodies are the leaves of a decision tree, and so exclude each other.
    fn examine(&self, mut bodies: Vec<Vec<Equation>>) -> Option<Traits> {
        let mut is_exhaustive = !bodies.is_empty();
        let mut subtrees = vec![&mut bodies[..]];
        while let Some(bodies) = subtrees.pop() {
            if bodies.len() <= 1 {
                is_exhaustive &= bodies.iter().all(Vec::is_empty);
                continue;
            }
            let find = |body: &[Equation], domain| {
                body.iter().position(|&(other, value)| other == domain && value.is_some())
            };
            let mut tested = bodies[0].iter().map(|&(domain, _)| domain);
            let domain =
                tested.find(|&domain| bodies.iter().all(|body| find(body, domain).is_some()))?;
            for body in bodies.iter_mut() {
                let (at, last) = (find(body, domain)?, body.len() - 1);
                body.swap(at, last);
            }
            bodies.sort_unstable_by_key(|body| body.last().copied());
            let mut values = 0;
            for branch in bodies.chunk_by_mut(|a, b| a.last() == b.last()) {
                let is_impossible = domain.is_ok_and(|at| self.traits[at as usize].is_exhaustive)
                    && branch[0].last() == Some(&(domain, Some(NO_MEMBER)));
                values += usize::from(!is_impossible);
                branch.iter_mut().for_each(|body| _ = body.pop());
                subtrees.push(branch);
            }
            is_exhaustive &= values == self.size(domain);
        }
        Some(Traits { is_exhaustive, is_table: true })
    }
}

/// Sets of atoms that may be tables, parents first. Each comes in parts, to try if it is not one.
///
/// The heads of a disjunction make a part. Values that only certain rules derive share no choice,
/// so parts are joined if their atoms take turns in rules that are otherwise alike.
fn candidates(problem: &Problem, mut atoms: Vec<Var>) -> Vec<Vec<Vec<Var>>> {
    let program = &problem.program;
    let bodies = |atom: Var| problem.bodies(atom);
    let mut uses = VarMap::new(program.var_count(), 0u32);
    program.rules().flat_map(|rule| rule.body).for_each(|lit| uses[lit.var()] += 1);
    let is_own: Vec<bool> = program
        .groups()
        .iter()
        .map(|group| group.iter().all(|&outcome| uses[outcome] <= 1))
        .collect();
    // The group of an outcome, if no outcome of it serves two rules.
    let own_group = |lit: &Lit| problem.group_of[lit.var()].filter(|&group| is_own[group as usize]);

    atoms.sort_by_key(|&atom| problem.dependencies.stratum[atom]);
    let mut depth = VarMap::new(program.var_count(), 0);
    let mut parts = UnionFind::<usize>::new(program.var_count());
    let mut first_head = vec![None; is_own.len()];
    for &atom in &atoms {
        depth[atom] = 1 + bodies(atom).flatten().map(|lit| depth[lit.var()]).max().unwrap_or(0);
        for group in bodies(atom).filter_map(|body| body.iter().rev().find_map(own_group)) {
            parts.union(*first_head[group as usize].get_or_insert(atom.index()), atom.index());
        }
    }

    atoms.sort_by_key(|&atom| depth[atom]);
    let mut sets = parts.clone();
    let mut first_in_context = FxHashMap::default();
    // A collision of these hashes only makes for a poor candidate.
    let hash = |lit: &Lit| FxBuildHasher.hash_one([lit; 2]).rotate_left(32).wrapping_pow(3);
    for layer in atoms.chunk_by(|&a, &b| depth[a] == depth[b]).rev() {
        first_in_context.clear();
        for (atom, body) in
            layer.iter().flat_map(|&atom| bodies(atom).map(move |body| (atom, body)))
        {
            let shared = body.iter().filter(|lit| own_group(lit).is_none());
            let whole = shared.clone().map(hash).fold(0, u64::wrapping_add);
            for lit in shared.filter(|lit| lit.is_positive() && depth[lit.var()] > 0) {
                let context = (sets.find_mut(atom.index()), whole.wrapping_sub(hash(lit)));
                let first = *first_in_context.entry(context).or_insert(lit.var());
                if depth[first] == depth[lit.var()] {
                    sets.union(first.index(), lit.var().index());
                }
            }
        }
    }

    let (parts, sets) = (parts.into_labeling(), sets.into_labeling());
    atoms.sort_by_key(|atom| (sets[atom.index()], parts[atom.index()]));
    let mut candidates: Vec<&[Var]> =
        atoms.chunk_by(|a, b| sets[a.index()] == sets[b.index()]).collect();
    candidates.sort_by_cached_key(|set| set.iter().map(|&atom| depth[atom]).max());
    let in_parts = |set: &[Var]| {
        set.chunk_by(|a, b| parts[a.index()] == parts[b.index()]).map(<[Var]>::to_vec).collect()
    };
    candidates.into_iter().map(in_parts).collect()
}
