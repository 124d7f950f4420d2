//! Cuts a program into regions that do not affect each other once the other variables have values.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;
use stablec_core::graph::components;
use stablec_core::{Lists, Lit, Program, Var, VarKind};

use crate::maps::VarMap;
use crate::problem::{Dependencies, rules_by_head};

/// The *members* of a program, grouped so that no rule, clause or group has members of two regions.
/// A clause without members is a region of its own.
pub(super) struct Regions<'a> {
    pub program: &'a Program,
    pub region_of: VarMap<Option<u32>>,
    pub members: Lists<Var>,
    clauses: Lists<u32>,
    rules: Lists<u32>,
    group_of: VarMap<Option<u32>>,
}

/// A part of a program, as a program of its own.
pub(super) struct Slice {
    pub program: Program,
    /// For each of its variables, that of the whole program. Ascending.
    pub vars: Vec<Var>,
}

impl Slice {
    pub(super) fn inside(&self, lit: Lit) -> Lit {
        let position = self.vars.binary_search(&lit.var()).expect("the slice has the variable");
        Var::from_index(position).lit(lit.is_positive())
    }

    pub(super) fn outside(&self, lit: Lit) -> Lit {
        self.vars[lit.var().index()].lit(lit.is_positive())
    }
}

impl<'a> Regions<'a> {
    /// The *cores*: a world's number of models is the product of those of the cores.
    ///
    /// An atom that the world determines only feeds them. One that no clause and no cycle through
    /// negation depends on follows from them, and neither adds a model nor removes one.
    pub(super) fn cores(program: &'a Program, is_choice: &VarMap<bool>) -> Self {
        let sources = sources(program, is_choice);
        let is_open = closure(program, sources.iter().copied(), Way::Up);
        let constrained = program.clauses().items().iter().map(|lit| lit.var());
        let matters = closure(program, constrained.chain(sources), Way::Down);
        Self::new(program, |var| is_open[var] && matters[var])
    }

    /// The regions whose decisions can be made on their own. They share only chance that nothing
    /// constrains, which an expectation does not notice.
    pub(super) fn of_decisions(program: &'a Program, is_choice: &VarMap<bool>) -> Self {
        let constrained = program.clauses().items().iter().map(|lit| lit.var());
        let matters = closure(program, constrained.chain(sources(program, is_choice)), Way::Down);
        let is_linked = closure(program, program.vars().filter(|&var| matters[var]), Way::Up);
        Self::new(program, |var| is_linked[var])
    }

    fn new(program: &'a Program, is_member: impl Fn(Var) -> bool) -> Self {
        let mut group_of = VarMap::new(program.var_count(), None);
        let mut classes = UnionFind::<usize>::new(program.var_count());
        for (at, group) in (0..).zip(program.groups().iter()) {
            for &var in group {
                group_of[var] = Some(at);
                classes.union(group[0].index(), var.index());
            }
        }
        let member = |lit: &Lit| is_member(lit.var()).then_some(lit.var().index());
        for rule in program.rules().filter(|rule| is_member(rule.head)) {
            for premise in rule.body.iter().filter_map(member) {
                classes.union(rule.head.index(), premise);
            }
        }
        for clause in program.clauses().iter() {
            let first = clause.iter().find_map(member).unwrap_or_default();
            clause.iter().filter_map(member).for_each(|other| _ = classes.union(first, other));
        }

        let mut count = 0;
        let mut fresh = || {
            count += 1;
            count - 1
        };
        let mut region_of = VarMap::new(program.var_count(), None);
        for var in program.vars().filter(|&var| is_member(var)) {
            let leader = Var::from_index(classes.find_mut(var.index()));
            region_of[var] = Some(*region_of[leader].get_or_insert_with(&mut fresh));
        }
        let mut place = |clause: &[Lit]| {
            clause.iter().find_map(|lit| region_of[lit.var()]).unwrap_or_else(&mut fresh) as usize
        };
        let clauses: Vec<(usize, u32)> =
            program.clauses().iter().map(&mut place).zip(0..).collect();
        let members = program.vars().filter_map(|var| Some((region_of[var]? as usize, var)));
        Self {
            program,
            members: Lists::grouped(count as usize, members),
            clauses: Lists::grouped(count as usize, clauses.into_iter()),
            region_of,
            rules: rules_by_head(program),
            group_of,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.members.len()
    }

    /// The regions that may lack a model in some world: those with a clause, or with a cycle through an
    /// odd number of negations. Any other program has a stable model (Fages 1994).
    pub(super) fn doubtful(&self) -> impl Iterator<Item = usize> {
        let premises = self
            .program
            .rules()
            .flat_map(|rule| rule.body.iter().map(move |&lit| (rule.head, lit)));
        // On an odd cycle, an atom and its negation lead to each other.
        let edges = premises.flat_map(|(head, lit)| {
            [(head.positive().code(), lit.code()), (head.negative().code(), (!lit).code())]
        });
        let component = components(2 * self.program.var_count(), edges);
        let is_odd =
            move |var: &Var| component[var.positive().code()] == component[var.negative().code()];
        (0..self.count()).filter(move |&region| {
            !self.clauses[region].is_empty() || self.members[region].iter().any(&is_odd)
        })
    }

    /// These regions and these further variables, with all that they depend on.
    pub(super) fn slice(&self, regions: &[usize], further: impl Iterator<Item = Var>) -> Slice {
        self.slice_above(regions, further, |_| true)
    }

    /// A region in which the atoms that feed it are free, if they are fewer than the choices
    /// behind them. It has all the cases that worlds bring about, and maybe more.
    pub(super) fn detached(&self, region: usize) -> Option<Slice> {
        let cut = self.slice_above(&[region], [].into_iter(), |var| self.region_of[var].is_some());
        let standard = |vars: &[Var], program: &Program| {
            vars.iter().filter(|&&var| program.kind(var) == VarKind::Standard).count()
        };
        let inputs = standard(&cut.program.vars().collect::<Vec<_>>(), &cut.program);
        let whole = self.cone(self.seeds(&[region]), |_| true);
        (whole.len() > cut.vars.len() && inputs <= standard(&whole, self.program)).then_some(cut)
    }

    /// The regions that these variables depend on.
    pub(super) fn below(&self, vars: impl Iterator<Item = Var>) -> Vec<usize> {
        let cone = self.cone(vars, |_| true).into_iter();
        let mut regions: Vec<_> =
            cone.filter_map(|var| Some(self.region_of[var]? as usize)).collect();
        regions.sort_unstable();
        regions.dedup();
        regions
    }

    fn clauses_of(&self, regions: &[usize]) -> impl Iterator<Item = &[Lit]> {
        let positions = regions.iter().flat_map(|&region| &self.clauses[region]);
        positions.map(|&at| &self.program.clauses()[at as usize])
    }

    fn seeds(&self, regions: &[usize]) -> impl Iterator<Item = Var> {
        let members = regions.iter().flat_map(|&region| &self.members[region]).copied();
        members.chain(self.clauses_of(regions).flatten().map(|lit| lit.var()))
    }

    fn bodies(&self, var: Var) -> impl Iterator<Item = &[Lit]> {
        self.rules[var.index()].iter().map(|&at| self.program.rule(at as usize).body)
    }

    fn group(&self, var: Var) -> &[Var] {
        self.group_of[var].map_or(&[], |at| &self.program.groups()[at as usize])
    }

    /// Takes time in proportion to its result, as there may be as many cones as variables.
    fn cone(&self, seeds: impl Iterator<Item = Var>, is_defined: impl Fn(Var) -> bool) -> Vec<Var> {
        let mut seen = FxHashSet::default();
        let mut cone: Vec<Var> = seeds.filter(|&var| seen.insert(var)).collect();
        let mut done = 0;
        while let Some(&var) = cone.get(done) {
            let premises = self.bodies(var).filter(|_| is_defined(var)).flatten();
            // The first outcome of a group brings the others.
            let group = self.group(var);
            let outcomes =
                if group.first() == Some(&var) { group } else { &group[..group.len().min(1)] };
            let next = premises.map(|lit| lit.var()).chain(outcomes.iter().copied());
            cone.extend(next.filter(|&var| seen.insert(var)));
            done += 1;
        }
        cone.sort_unstable();
        cone
    }

    fn slice_above(
        &self,
        regions: &[usize],
        further: impl Iterator<Item = Var>,
        is_defined: impl Fn(Var) -> bool,
    ) -> Slice {
        let vars = self.cone(self.seeds(regions).chain(further), &is_defined);
        let (slice, mut program) = (Slice { program: Program::new(), vars }, Program::new());
        for &var in &slice.vars {
            program.add_var(if is_defined(var) {
                self.program.kind(var)
            } else {
                VarKind::Standard
            });
        }
        let inside = |lit: &Lit| slice.inside(*lit);
        for (own, &var) in program.vars().zip(&slice.vars) {
            for body in self.bodies(var).filter(|_| is_defined(var)) {
                program.add_rule(own, body.iter().map(inside));
            }
            if self.group(var).first() == Some(&var) {
                program.add_group(self.group(var).iter().map(|var| inside(&var.positive()).var()));
            }
        }
        self.clauses_of(regions).for_each(|clause| program.add_clause(clause.iter().map(inside)));
        Slice { program, ..slice }
    }
}

/// Marks these variables of a program.
pub(super) fn marked(program: &Program, vars: &[Var]) -> VarMap<bool> {
    let mut is_marked = VarMap::new(program.var_count(), false);
    vars.iter().for_each(|&var| is_marked[var] = true);
    is_marked
}

/// The variables that a world leaves open of their own accord.
fn sources(program: &Program, is_choice: &VarMap<bool>) -> Vec<Var> {
    let undetermined = Dependencies::new(program).undetermined;
    let is_free = |var| program.kind(var) == VarKind::Standard && !is_choice[var];
    program.vars().filter(|&var| is_free(var) || undetermined[var]).collect()
}

#[derive(Clone, Copy)]
pub(super) enum Way {
    /// From a body to its head.
    Up,
    Down,
}

/// The outcomes of a group are reached together.
pub(super) fn closure(
    program: &Program,
    seeds: impl Iterator<Item = Var>,
    way: Way,
) -> VarMap<bool> {
    let edges = program.rules().flat_map(|rule| {
        rule.body.iter().map(move |lit| match way {
            Way::Up => (lit.var().index(), rule.head),
            Way::Down => (rule.head.index(), lit.var()),
        })
    });
    let rings = program.groups().iter().flat_map(|group| {
        group.iter().zip(group.iter().cycle().skip(1)).map(|(from, &to)| (from.index(), to))
    });
    let next = Lists::grouped(program.var_count(), edges.chain(rings));
    let mut is_reached = VarMap::new(program.var_count(), false);
    let mut stack: Vec<Var> = seeds.collect();
    while let Some(var) = stack.pop() {
        if !std::mem::replace(&mut is_reached[var], true) {
            stack.extend(&next[var.index()]);
        }
    }
    is_reached
}
