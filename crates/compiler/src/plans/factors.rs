//! The problem as factors: small sets of rules or constraints over a few dimensions.

use rustc_hash::FxHashSet;
use stablec_core::{Lists, Lit, Var};

use super::Settings;
use super::cliques::{Effect, Rider};
use super::dimensions::{Dimension, DimensionId, Role, SOURCE, Touches, dimensions};
use super::plan::SubtreeId;
use crate::maps::VarMap;
use crate::problem::{Domains, Inquiry, NO_MEMBER, Problem};
use crate::tuning::plans::{LONGEST_ROW, MOST_HOSTS, TABLE_SPARSITY};

/// No dimension has this value, so a row that asks for it never fires.
const NO_VALUE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Condition {
    pub dimension: DimensionId,
    pub value: u32,
    pub is_equal: bool,
}

impl Condition {
    pub(crate) fn holds(self, value: u32) -> bool {
        (value == self.value) == self.is_equal
    }
}

/// A rule. In a factor without a head, it is a constraint that must not fire.
#[derive(Clone)]
pub(crate) struct Row {
    /// The value that it gives the factor's head.
    pub value: u32,
    pub conditions: Vec<Condition>,
}

pub(crate) struct Factor {
    pub head: Option<DimensionId>,
    /// The recursive body atom of its one row.
    pub recursive: Option<DimensionId>,
    pub rows: Vec<Row>,
    pub riders: Vec<Rider>,
}

impl Factor {
    pub(super) fn new(
        head: Option<DimensionId>,
        recursive: Option<DimensionId>,
        rows: Vec<Row>,
    ) -> Self {
        Self { head, recursive, rows, riders: Vec::new() }
    }

    /// Those of all its rows.
    pub(super) fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.rows.iter().flat_map(|row| &row.conditions)
    }

    pub(crate) fn reads(&self, dimension: DimensionId) -> bool {
        self.conditions().any(|test| test.dimension == dimension)
    }
}

pub(crate) struct Factors {
    /// The variables behind the first dimensions; the others are auxiliary.
    pub members: Lists<Var>,
    /// Each variable's dimension, and the value at which it is true.
    places: VarMap<(DimensionId, u32)>,
    pub dimensions: Vec<Dimension>,
    pub factors: Vec<Factor>,
    /// For each factor, the dimensions that it touches, ascending.
    pub scopes: Lists<(DimensionId, Touches)>,
    /// Whether nearly every recursive rule has a twin that runs the other way.
    pub is_undirected: bool,
}

impl Factors {
    /// The factors for the numbers of an inquiry, or without one for a circuit. Beyond the problem's
    /// own constraints, exactly one member of each of `cliques` holds.
    pub(crate) fn new(
        problem: &Problem,
        cliques: &Lists<Lit>,
        inquiry: Option<&Inquiry>,
        settings: &Settings,
    ) -> Self {
        let program = &problem.program;
        let mut domains = Domains::new(problem, settings.tables);
        let spread = domains.spread(problem, settings.least_spread);
        let is_recorded =
            |var| inquiry.map_or(!problem.is_hidden(var), |inquiry| inquiry.is_weighted(var));
        let asked = inquiry.map_or(&[][..], |inquiry| &inquiry.asked);
        let condition = |lit: Lit| {
            let (dimension, value) = domains.place(lit.var());
            Condition { dimension, value, is_equal: lit.is_positive() }
        };
        // A clause by which a member of a clique demands a value of an atom on a loop needs no guess.
        let members: FxHashSet<Lit> = cliques.items().iter().copied().collect();
        let as_demand = |clause: &[Lit]| {
            let &[a, b] = clause else { return None };
            [(!a, b), (!b, a)].into_iter().find(|(member, atom)| {
                problem.dependencies.loop_of[atom.var()].is_some() && members.contains(member)
            })
        };
        let read = program.clauses().iter().filter(|clause| as_demand(clause).is_none()).flatten();
        let mut all = Self {
            members: domains.members.clone(),
            places: program.vars().map(|var| domains.place(var)).collect(),
            dimensions: dimensions(problem, &domains, is_recorded, read, asked, settings),
            factors: Vec::new(),
            scopes: Lists::new(),
            is_undirected: is_undirected(problem),
        };
        for unit in
            program.clauses().iter().filter(|unit| unit.len() == 1).map(|unit| condition(unit[0]))
        {
            all.dimensions[unit.dimension.index()].values.retain(|&value| unit.holds(value));
        }
        let (mut constraints, mut demands) = (Vec::new(), Vec::new());
        for clause in program.clauses().iter().filter(|clause| clause.len() != 1) {
            let is_unguessed =
                |atom: Lit| !all.dimensions[condition(atom).dimension.index()].has_value();
            match as_demand(clause).filter(|&(_, atom)| is_unguessed(atom)) {
                Some((member, atom)) => demands.push(Rider {
                    when: condition(member),
                    dimension: condition(atom).dimension,
                    effect: Effect::Demand(atom.is_positive()),
                }),
                None => constraints
                    .extend(all.row(NO_MEMBER, clause.iter().map(|&lit| condition(!lit)))),
            }
        }
        all.add_constraints(constraints, settings);
        let mut tables = vec![Vec::new(); all.dimensions.len()];
        for rule in program.rules() {
            let (head, value) = domains.place(rule.head);
            let is_plain = |lit: &&Lit| !problem.dependencies.is_recursive(rule.head, **lit);
            let conditions = rule.body.iter().filter(is_plain).map(|&lit| condition(lit));
            let Some(row) = all.row(value, conditions) else { continue };
            let recursive = problem.dependencies.recursive_atoms(rule).next();
            if domains.traits[head.index()].is_table {
                tables[head.index()].push(row);
            } else {
                all.add_row(Some(head), recursive.map(|atom| domains.place(atom).0), row, settings);
            }
        }
        all.add_tables(tables, settings);
        let groups = spread
            .iter()
            .map(|group| group.iter().map(|outcome| condition(outcome.positive())).collect());
        let cliques = cliques.iter().map(|clique| clique.iter().copied().map(condition).collect());
        all.add_cliques(groups.chain(cliques).collect(), demands);
        if inquiry.is_some() {
            let is_weighted_atom = |&var: &Var| problem.is_founded(var) && is_recorded(var);
            let asked = asked.iter().map(|lit| lit.var());
            asked
                .chain(program.vars().filter(is_weighted_atom))
                .for_each(|var| all.add_witness(var));
        } else if problem.outputs.projected {
            // The states of every leaf then have equal or disjoint circuits, as a projection needs.
            program.vars().filter(|&var| is_recorded(var)).for_each(|var| all.add_witness(var));
        }
        all.index();
        all
    }

    pub(crate) fn place(&self, var: Var) -> (DimensionId, u32) {
        self.places[var]
    }

    /// Leaves out the conditions that always hold. `None` if one never does.
    pub(super) fn row(
        &self,
        value: u32,
        conditions: impl Iterator<Item = Condition>,
    ) -> Option<Row> {
        let mut open = Vec::new();
        for condition in conditions {
            match self.dimensions[condition.dimension.index()].values[..] {
                [only] => condition.holds(only).then_some(())?,
                _ => open.push(condition),
            }
        }
        Some(Row { value, conditions: open })
    }

    fn combinations(&self, dimensions: impl Iterator<Item = DimensionId>) -> usize {
        dimensions.fold(1, |size, at| size.saturating_mul(self.dimensions[at.index()].values.len()))
    }

    /// A long body gives way to an auxiliary atom "some condition fails", with a rule for each.
    fn add_row(
        &mut self,
        head: Option<DimensionId>,
        recursive: Option<DimensionId>,
        mut row: Row,
        settings: &Settings,
    ) {
        let size = self.combinations(row.conditions.iter().map(|test| test.dimension));
        if row.conditions.len() > 2 && size > settings.largest_factor {
            let fails = DimensionId::from_index(self.dimensions.len());
            let values = if head.is_some() { vec![NO_MEMBER, 1] } else { vec![1] };
            self.dimensions.push(Dimension::new(Role::Derived, values));
            for condition in row.conditions.drain(..) {
                let conditions = vec![Condition { is_equal: !condition.is_equal, ..condition }];
                let rows = vec![Row { value: 1, conditions }];
                self.factors.push(Factor::new(Some(fails), None, rows));
            }
            if head.is_none() {
                return;
            }
            row.conditions.push(Condition { dimension: fails, value: NO_MEMBER, is_equal: true });
        }
        self.factors.push(Factor::new(head, recursive, vec![row]));
    }

    /// A constraint joins the factor of a longer one that covers it, so that it prunes early.
    fn add_constraints(&mut self, mut rows: Vec<Row>, settings: &Settings) {
        rows.sort_by_key(|row| std::cmp::Reverse(row.conditions.len()));
        let mut hosts: Vec<Vec<usize>> = vec![Vec::new(); self.dimensions.len()];
        for row in rows {
            let dimensions = || row.conditions.iter().map(|test| test.dimension);
            let candidates =
                dimensions().map(|at| &hosts[at.index()]).min_by_key(|hosts| hosts.len());
            let covers =
                |at: &&usize| dimensions().all(|own| hosts[own.index()].binary_search(at).is_ok());
            if let Some(&host) = candidates.into_iter().flatten().take(MOST_HOSTS).find(covers) {
                self.factors[host].rows.push(row);
                continue;
            }
            if self.combinations(dimensions()) <= settings.largest_factor {
                dimensions().for_each(|own| hosts[own.index()].push(self.factors.len()));
            }
            self.add_row(None, None, row, settings);
        }
    }

    /// A table is one factor, so that the choice of a row that does not apply costs nothing.
    fn add_tables(&mut self, tables: Vec<Vec<Row>>, settings: &Settings) {
        let read = |rows: &[Row]| {
            let conditions = rows.iter().flat_map(|row| &row.conditions);
            let mut dimensions: Vec<DimensionId> = conditions.map(|test| test.dimension).collect();
            dimensions.sort_unstable();
            dimensions.dedup();
            dimensions
        };
        let mut readers = vec![0u32; self.dimensions.len()];
        for rows in tables.iter().chain(self.factors.iter().map(|factor| &factor.rows)) {
            read(rows).into_iter().for_each(|at| readers[at.index()] += 1);
        }
        for (head, rows) in tables.into_iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let is_input = |&at: &DimensionId| {
                readers[at.index()] > 1 || self.dimensions[at.index()].role != Role::Choice
            };
            let head = Some(DimensionId::from_index(head));
            let inputs = self.combinations(read(&rows).into_iter().filter(is_input));
            if inputs <= TABLE_SPARSITY * rows.len()
                && rows.iter().all(|row| row.conditions.len() <= LONGEST_ROW)
            {
                self.factors.push(Factor::new(head, None, rows));
            } else {
                rows.into_iter().for_each(|row| self.add_row(head, None, row, settings));
            }
        }
    }

    /// Gives a variable's dimension a last factor, which only looks at it.
    fn add_witness(&mut self, var: Var) {
        let at = self.place(var).0;
        let dimension = &mut self.dimensions[at.index()];
        if dimension.witness.is_some() {
            return;
        }
        dimension.witness = Some(SubtreeId::from_index(self.factors.len()));
        self.factors.push(if dimension.has_value() {
            let conditions = vec![Condition { dimension: at, value: NO_VALUE, is_equal: true }];
            Factor::new(None, None, vec![Row { value: NO_MEMBER, conditions }])
        } else {
            // A probe uses the atom whatever has been paid.
            dimension.gate_out = None;
            Factor::new(None, Some(at), Vec::new())
        });
    }

    /// Fills in scopes, totals and owners. Factors without rows see to it that each dimension is
    /// touched in every way that its role allows, so that each count is completed at one node.
    fn index(&mut self) {
        let mut scope = Vec::new();
        for (at, factor) in self.factors.iter().enumerate() {
            scope.clear();
            scope.extend(factor.conditions().map(|test| test.dimension));
            scope.extend(factor.head.into_iter().chain(factor.recursive));
            scope.extend(
                factor.riders.iter().flat_map(|rider| [rider.when.dimension, rider.dimension]),
            );
            scope.sort_unstable();
            scope.dedup();
            let excluded = |row: &Row| {
                1.0 / self.combinations(row.conditions.iter().map(|test| test.dimension)).max(2)
                    as f32
            };
            let can_fire = |row: &&Row| row.conditions.iter().all(|test| test.value != NO_VALUE);
            let constraints = factor.rows.iter().filter(|_| factor.head.is_none()).filter(can_fire);
            let narrowing = constraints.map(excluded).sum::<f32>() / scope.len() as f32;
            let supporter =
                factor.recursive.map_or(SOURCE, |atom| self.dimensions[atom.index()].mark);
            self.scopes.push(scope.iter().map(|&own| {
                let rides = |pays: bool| {
                    let mut own = factor.riders.iter().filter(|rider| rider.dimension == own);
                    own.any(|rider| (rider.effect == Effect::Pay) == pays)
                };
                let heads = u32::from(factor.head == Some(own) || rides(true));
                let uses = u32::from(factor.recursive == Some(own) || rides(false));
                let dimension = &mut self.dimensions[own.index()];
                let supporters = if heads > 0 && dimension.is_on_loop() { supporter } else { 0 };
                let touches = Touches { all: 1, heads, uses, narrowing, supporters };
                (dimension.total, dimension.owner) =
                    (dimension.total + touches, SubtreeId::from_index(at));
                (own, touches)
            }));
        }
        for (at, dimension) in (0..).map(DimensionId::from_index).zip(&mut self.dimensions) {
            let Dimension { role, total, .. } = *dimension;
            let lacks_head = role != Role::Choice && total.heads == 0;
            let lacks_use = matches!(role, Role::Recursive { .. }) && total.uses == 0;
            if total.all == 0 || lacks_head || lacks_use {
                let touches = Touches {
                    all: 1,
                    heads: lacks_head.into(),
                    uses: lacks_use.into(),
                    ..Touches::default()
                };
                dimension.total = total + touches;
                if total.all == 0 {
                    dimension.owner = SubtreeId::from_index(self.factors.len());
                }
                let [head, recursive] = [lacks_head, lacks_use].map(|lacks| lacks.then_some(at));
                self.factors.push(Factor::new(head, recursive, Vec::new()));
                self.scopes.push([(at, touches)]);
            }
        }
        if self.factors.is_empty() {
            self.factors.push(Factor::new(None, None, Vec::new()));
            self.scopes.push([]);
        }
    }
}

fn is_undirected(problem: &Problem) -> bool {
    let (program, dependencies) = (&problem.program, &problem.dependencies);
    let mut edges = FxHashSet::default();
    for rule in program.rules() {
        if let Some(from) = dependencies.recursive_atoms(rule).next() {
            let link: Vec<Lit> =
                rule.body.iter().copied().filter(|&lit| lit != from.positive()).collect();
            edges.insert((from, rule.head, link));
        }
    }
    let twins = edges.iter().filter(|(from, to, link)| edges.contains(&(*to, *from, link.clone())));
    10 * twins.count() > 9 * edges.len()
}
