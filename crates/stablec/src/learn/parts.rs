//! Breaking a ground program up where some examples allow it.
//!
//! A rule needs only the value of an atom in its body, not the reasons for it. So if each example
//! observes that atom, the rule can take the value from the example: the atom is *cut* there. Within a
//! loop that does not hold for a true atom, which could then support itself. What stays connected is a
//! *part*, and an example's probability is the product of its probabilities in the parts. Complete
//! examples of a Bayesian network thus fall apart into its tables, however wide it is.

use std::hash::{Hash, Hasher};

use indexmap::{IndexMap, IndexSet};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};
use stablec_core::graph::{components, rules_by_head};
use stablec_core::{Lists, Lit, Model, Program, Rule, Var, VarKind};
use stablec_evaluator::Real;

use super::parameters::Parameters;

/// Each set of observations, with the examples that make it. Examples of several equal parts may be
/// listed together, so one can occur more than once.
pub(super) type Rows = IndexMap<Vec<Lit>, Vec<u32>, FxBuildHasher>;

/// One of [`Rows`].
pub(super) type Row<'a> = (&'a Vec<Lit>, &'a Vec<u32>);

/// Adds the examples of one row to those of an equal one.
pub(super) fn add_row(rows: &mut Rows, literals: &[Lit], examples: &[u32]) {
    match rows.get_mut(literals) {
        Some(known) => known.extend(examples),
        None => _ = rows.insert(literals.to_vec(), examples.to_vec()),
    }
}

/// The weight of a literal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Factor {
    One,
    /// A position among the constants.
    Fixed(u32),
    /// A position among the shares.
    Learnt(u32),
}

/// A stratified program with its weights. Parts that are equal but for the names of their atoms have
/// the same shape, and are then handled as one.
#[derive(Default, PartialEq, Eq)]
pub(super) struct Shape {
    pub program: Program,
    /// By literal.
    pub factors: Vec<Factor>,
    /// The variables that its rows observe, ascending.
    pub observable: Vec<Var>,
    /// What all of its rows observe, and so do not list.
    pub assumed: Vec<Lit>,
}

impl Hash for Shape {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.factors, &self.observable, &self.assumed).hash(state);
        self.program.rules().for_each(|rule| (rule.head, rule.body).hash(state));
    }
}

impl Shape {
    /// The shape of a whole model, and its constants.
    pub(super) fn of(model: Model, parameters: &Parameters) -> (Self, Vec<Real>) {
        let mut factors = vec![Factor::One; 2 * model.program.var_count()];
        let mut constants = IndexSet::<_, FxBuildHasher>::default();
        for (var, info) in model.program.vars().zip(&model.annotations.vars) {
            let weights =
                info.weight.iter().flat_map(|weight| [&weight.positive, &weight.negative]);
            for (lit, weight) in [var.positive(), var.negative()].into_iter().zip(weights) {
                // Hashing a fraction expands it; these are in lowest terms already.
                let (position, _) = constants.insert_full((weight.numer(), weight.denom()));
                factors[lit.code()] = Factor::Fixed(position as u32);
            }
        }
        parameters
            .literals()
            .for_each(|(lit, share)| factors[lit.code()] = Factor::Learnt(share as u32));
        let value = |(numer, denom): (&num_bigint::BigInt, &num_bigint::BigInt)| {
            Real::from(&crate::BigRational::new_raw(numer.clone(), denom.clone()))
        };
        let constants = constants.into_iter().map(value).collect();
        (Self { program: model.program, factors, ..Self::default() }, constants)
    }

    fn add_var(&mut self, kind: VarKind, factors: [Factor; 2]) -> Var {
        self.factors.extend(factors);
        self.program.add_var(kind)
    }

    /// Whether it is nothing but the value of a cut atom, which weighs 1.
    fn is_vacuous(&self) -> bool {
        self.factors == [Factor::One; 2]
            && self.program.kind(Var::from_index(0)) == VarKind::Standard
    }
}

/// What some rows say of a variable that one of them observes.
#[derive(Clone, Copy, PartialEq)]
enum Seen {
    Sometimes,
    Always,
    Constant(bool),
}

/// Splits one shape, in time that depends only on what the given rows need of it.
pub(super) struct Splitter<'a> {
    shape: &'a Shape,
    /// By variable.
    rules: Lists<u32>,
    groups: FxHashMap<Var, usize>,
}

/// What some rows depend on.
struct Cone<'a> {
    seen: FxHashMap<Var, Seen>,
    /// Ascending.
    vars: IndexSet<Var, FxBuildHasher>,
    /// Without those that the observations keep from firing.
    rules: Vec<Rule<'a>>,
    /// By position in `vars`: which loop it is on. A variable outside the loops has a number of its own.
    loops: Vec<u32>,
}

impl Cone<'_> {
    fn position(&self, var: Var) -> usize {
        self.vars.get_index_of(&var).expect("the cone is closed")
    }

    /// What is seen of a literal of a rule, if it is cut there.
    fn cut(&self, rule: &Rule<'_>, lit: Lit) -> Option<Seen> {
        let seen = self.seen.get(&lit.var()).copied().filter(|&seen| seen != Seen::Sometimes);
        seen.filter(|_| {
            self.loops[self.position(lit.var())] != self.loops[self.position(rule.head)]
        })
    }
}

/// Where the observations of a variable go: a part, its variable there, and whether that is only a copy.
type Target = (usize, Var, bool);

impl<'a> Splitter<'a> {
    pub(super) fn new(shape: &'a Shape) -> Self {
        let program = &shape.program;
        let groups = program.groups().iter().enumerate();
        let groups =
            groups.flat_map(|(group, vars)| vars.iter().map(move |&var| (var, group))).collect();
        Self { shape, rules: rules_by_head(program), groups }
    }

    /// The parts for these rows, each with what the rows observe in it.
    pub(super) fn split(&self, rows: &[Row<'_>]) -> IndexMap<Shape, Rows, FxBuildHasher> {
        let cone = self.cone(self.seen(rows));
        let (shapes, targets) = self.shapes(&cone);
        // Equal shapes share their rows, but each is a factor of its own.
        let mut parts = IndexMap::<Shape, Rows, _>::default();
        let assuming: Vec<usize> =
            (0..shapes.len()).filter(|&part| !shapes[part].assumed.is_empty()).collect();
        let place = |shape| {
            let entry = parts.entry(shape);
            let place = entry.index();
            entry.or_default();
            place
        };
        let places: Vec<usize> = shapes.into_iter().map(place).collect();

        // A row that gives a part nothing but copies has probability 1 there.
        let (mut fragments, mut is_factor) =
            (vec![Vec::new(); places.len()], vec![false; places.len()]);
        let mut touched = Vec::new();
        for &(literals, examples) in rows {
            assuming.iter().for_each(|&part| is_factor[part] = true);
            touched.extend(&assuming);
            for lit in literals {
                for &(part, var, is_copy) in &targets[cone.position(lit.var())] {
                    touched.extend(fragments[part].is_empty().then_some(part));
                    fragments[part].push(var.lit(lit.is_positive()));
                    is_factor[part] |= !is_copy;
                }
            }
            for part in touched.drain(..) {
                if std::mem::take(&mut is_factor[part]) {
                    fragments[part].sort_unstable();
                    add_row(&mut parts[places[part]], &fragments[part], examples);
                }
                fragments[part].clear();
            }
        }
        parts.retain(|shape, _| !shape.is_vacuous());
        parts
    }

    fn seen(&self, rows: &[Row<'_>]) -> FxHashMap<Var, Seen> {
        let mut counts: FxHashMap<Var, [usize; 2]> = FxHashMap::default();
        for lit in rows.iter().flat_map(|&(literals, _)| literals) {
            counts.entry(lit.var()).or_default()[usize::from(lit.is_positive())] += 1;
        }
        let seen = counts.into_iter().map(|(var, [fails, holds])| match (fails, holds) {
            _ if fails + holds < rows.len() => (var, Seen::Sometimes),
            (0, _) | (_, 0) => (var, Seen::Constant(fails == 0)),
            _ => (var, Seen::Always),
        });
        let assumed =
            self.shape.assumed.iter().map(|lit| (lit.var(), Seen::Constant(lit.is_positive())));
        seen.chain(assumed).collect()
    }

    fn group(&self, var: Var) -> &'a [Var] {
        self.groups.get(&var).map_or(&[], |&group| &self.shape.program.groups()[group])
    }

    fn cone(&self, seen: FxHashMap<Var, Seen>) -> Cone<'a> {
        let is_refuted =
            |lit: &Lit| seen.get(&lit.var()) == Some(&Seen::Constant(!lit.is_positive()));
        let (mut vars, mut positions) =
            (seen.keys().copied().collect::<IndexSet<_, _>>(), Vec::new());
        let mut next = 0;
        while let Some(&var) = vars.get_index(next) {
            next += 1;
            for &position in &self.rules[var.index()] {
                let body = self.shape.program.rule(position as usize).body;
                if !body.iter().any(is_refuted) {
                    positions.push(position);
                    vars.extend(body.iter().map(|lit| lit.var()));
                }
            }
            // Any outcome brings in the first, and that all others.
            let group = self.group(var);
            vars.extend(if group.first() == Some(&var) {
                group
            } else {
                &group[..group.len().min(1)]
            });
        }
        vars.sort_unstable();
        positions.sort_unstable();
        let rules = positions
            .into_iter()
            .map(|position| self.shape.program.rule(position as usize))
            .collect();
        let mut cone = Cone { seen, loops: Vec::new(), vars, rules };

        let node = |var| cone.position(var);
        let edges = cone
            .rules
            .iter()
            .flat_map(|rule| rule.body.iter().map(|lit| (node(rule.head), node(lit.var()))));
        cone.loops = components(cone.vars.len(), edges);
        cone
    }

    /// The shape of each part, and by position in the cone, where a variable's observations go.
    fn shapes(&self, cone: &Cone<'_>) -> (Vec<Shape>, Vec<Vec<Target>>) {
        let mut joined = UnionFind::new(cone.vars.len());
        for rule in &cone.rules {
            for lit in rule.body.iter().filter(|&&lit| cone.cut(rule, lit).is_none()) {
                joined.union(cone.position(rule.head), cone.position(lit.var()));
            }
        }
        for (position, &var) in cone.vars.iter().enumerate() {
            self.group(var)
                .first()
                .inspect(|&&first| _ = joined.union(position, cone.position(first)));
        }

        let (mut shapes, mut targets) = (Vec::<Shape>::new(), vec![Vec::new(); cone.vars.len()]);
        let (mut parts, mut homes) = (FxHashMap::default(), Vec::new());
        for (position, &var) in cone.vars.iter().enumerate() {
            let part = *parts.entry(joined.find_mut(position)).or_insert(shapes.len());
            shapes.resize_with(shapes.len().max(part + 1), Shape::default);
            let factors =
                [var.positive(), var.negative()].map(|lit| self.shape.factors[lit.code()]);
            let local = shapes[part].add_var(self.shape.program.kind(var), factors);
            homes.push((part, local));
            match cone.seen.get(&var) {
                Some(&Seen::Constant(value)) => shapes[part].assumed.push(local.lit(value)),
                Some(_) => {
                    shapes[part].observable.push(local);
                    targets[position].push((part, local, false));
                }
                None => {}
            }
        }
        let home = |var: Var| homes[cone.position(var)];
        for &var in cone.vars.iter().filter(|&var| self.group(*var).first() == Some(var)) {
            shapes[home(var).0]
                .program
                .add_group(self.group(var).iter().map(|&member| home(member).1));
        }
        let (mut copies, mut body) = (FxHashMap::default(), Vec::new());
        for rule in &cone.rules {
            let (part, head) = home(rule.head);
            for &lit in rule.body {
                let var = match cone.cut(rule, lit) {
                    None => home(lit.var()).1,
                    Some(Seen::Constant(_)) => continue,
                    Some(_) => *copies.entry((part, lit.var())).or_insert_with(|| {
                        let copy = shapes[part].add_var(VarKind::Standard, [Factor::One; 2]);
                        shapes[part].observable.push(copy);
                        targets[cone.position(lit.var())].push((part, copy, true));
                        copy
                    }),
                };
                body.push(var.lit(lit.is_positive()));
            }
            shapes[part].program.add_rule(head, body.drain(..));
        }
        (shapes, targets)
    }
}
