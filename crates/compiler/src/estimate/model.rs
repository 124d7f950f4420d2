//! The form in which a question is sampled and bounded: independent choices, stratified rules without
//! constraints, and for each query the events whose probabilities make up its answer.
//!
//! Invariant: the choices are the first variables, and the weights of each sum to 1 but for rounding.

use num_rational::BigRational;
use num_traits::{One, Zero};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use stablec_core::{Annotations, Lit, Program, Real, Var, VarKind};

use super::evidence::Conditioned;
use crate::Task;
use crate::maps::{LitMap, VarMap};
use crate::problem::Problem;

/// The answer to a query is the probability of `yes` over that of `given`.
#[derive(Clone, Copy)]
pub(super) struct Events {
    /// The query and its evidence hold.
    pub yes: Lit,
    /// The query fails and its evidence holds.
    pub no: Lit,
    /// The part of the evidence that the query is not independent of.
    pub given: Lit,
}

pub(super) struct Model {
    pub problem: Problem,
    /// The number of variables that are choices, or outcomes of one.
    pub choice_count: usize,
    /// The probability of each outcome. Any other literal weighs 1.
    pub weights: LitMap<Real>,
    /// A literal that always holds.
    pub truth: Lit,
    pub queries: Vec<Events>,
    /// The parts of the evidence that no query depends on. It only matters that they can hold.
    pub aside: Vec<Lit>,
    /// How often the weight of a world may have been rounded on the way here.
    pub roundings: f64,
}

impl Model {
    /// `program` is stratified, and only its choices have weights. Its clauses count as evidence.
    pub(super) fn new(program: &Program, annotations: &Annotations, asked: &[Lit]) -> Self {
        let (problem, evidence) = without_clauses(program, &annotations.evidence);
        let conditioned = Conditioned::new(&problem, &annotations.vars, evidence);
        let value = |lit: Lit| conditioned.value(lit, u32::MAX);
        let open = asked.iter().copied().filter(|&lit| value(lit).is_none());
        let cone = Cone::new(&conditioned, open.chain(conditioned.required.iter().copied()));

        let count = problem.program.var_count();
        let mut builder = Builder {
            program: Program::new(),
            weights: Vec::new(),
            images: VarMap::new(count, None),
        };
        let is_private = |var: Var| cone.uses[problem.unit(var)] == 1;
        let reweighed =
            conditioned.required.iter().filter_map(|&lit| conditioned.reweigh(lit, is_private));
        reweighed.flatten().for_each(|(lit, probability)| builder.add_reweighed(lit, &probability));
        let (atoms, choices): (Vec<Var>, Vec<Var>) =
            cone.units.iter().partition(|&&unit| problem.is_founded(unit));
        choices.into_iter().for_each(|unit| builder.add_choice(&conditioned, unit, &cone.is_read));
        let choice_count = builder.program.var_count();
        let truth = builder.add_conjunction(&[]);
        for &atom in &atoms {
            builder.images[atom] = Some(Ok(builder.program.add_var(VarKind::Founded).positive()));
        }
        let images = std::mem::take(&mut builder.images);
        let image = |lit: Lit| match images[lit.var()].expect("the cone has been copied") {
            Ok(image) => {
                if lit.is_positive() {
                    image
                } else {
                    !image
                }
            }
            Err(value) => truth.var().lit(value == lit.is_positive()),
        };
        for &atom in &atoms {
            for body in
                conditioned.bodies(atom).filter(|body| body.iter().all(|&lit| image(lit) != !truth))
            {
                let body = body.iter().map(|&lit| image(lit)).filter(|&lit| lit != truth);
                builder.program.add_rule(image(atom.positive()).var(), body);
            }
        }

        let part_of = |lit: Lit| cone.parts.find(problem.unit(lit.var()).index());
        let mut required = indexmap::IndexMap::<usize, Vec<Lit>>::new();
        conditioned
            .required
            .iter()
            .for_each(|&lit| required.entry(part_of(lit)).or_default().push(image(lit)));
        let givens: Vec<(usize, Lit)> =
            required.iter().map(|(&part, lits)| (part, builder.add_conjunction(lits))).collect();
        // For each part its evidence, and whether a query depends on it.
        let mut parts: FxHashMap<usize, (Lit, bool)> =
            givens.iter().map(|&(part, given)| (part, (given, false))).collect();
        let events = |&lit: &Lit| match (value(lit), parts.get_mut(&part_of(lit))) {
            (Some(value), _) => Events::unconditional(truth.var().lit(value), truth),
            (None, None) => Events::unconditional(image(lit), truth),
            (None, Some((given, is_needed))) => {
                *is_needed = true;
                let [yes, no] =
                    [lit, !lit].map(|lit| builder.add_conjunction(&[image(lit), *given]));
                Events { yes, no, given: *given }
            }
        };
        let queries = asked.iter().map(events).collect();
        let aside = givens.iter().filter(|(part, _)| !parts[part].1).map(|&(_, given)| given);
        let aside = aside.chain(conditioned.is_impossible.then_some(!truth)).collect();

        let mut weights = LitMap::new(builder.program.var_count(), Real::ONE);
        builder.weights.into_iter().for_each(|(lit, weight)| weights[lit] = weight);
        let (problem, _) = Problem::from_task(&builder.program, &Task::default());
        // Each weight is converted, added up with those of its choice, and divided by that sum.
        Self {
            problem,
            choice_count,
            weights,
            truth,
            queries,
            aside,
            roundings: 6.0 * count as f64,
        }
    }

    #[inline]
    pub(super) fn is_choice(&self, var: Var) -> bool {
        var.index() < self.choice_count
    }

    /// All literals whose probabilities matter.
    pub(super) fn events(&self) -> impl Iterator<Item = Lit> {
        let of_queries =
            self.queries.iter().flat_map(|events| [events.given, events.yes, events.no]);
        of_queries.chain(self.aside.iter().copied())
    }

    /// The first variable of each choice.
    pub(super) fn choices(&self) -> impl Iterator<Item = Var> + Clone {
        let vars = self.problem.program.vars().take(self.choice_count);
        vars.filter(|&var| self.problem.unit(var) == var)
    }

    /// The literals of a choice in the order in which they are drawn. A fact's coin is for its truth.
    pub(super) fn outcomes(&self, unit: Var) -> impl DoubleEndedIterator<Item = Lit> + Clone {
        let group = self.problem.group(unit);
        let both = group.is_empty().then_some([unit.positive(), unit.negative()]);
        group.iter().map(|outcome| outcome.positive()).chain(both.into_iter().flatten())
    }
}

impl Events {
    fn unconditional(query: Lit, truth: Lit) -> Self {
        Self { yes: query, no: !query, given: truth }
    }
}

/// Each clause becomes an atom that says it fails, and the evidence that this atom is false.
fn without_clauses(program: &Program, evidence: &[Lit]) -> (Problem, Vec<Lit>) {
    let (mut plain, mut evidence) = (Program::new(), evidence.to_vec());
    program.vars().for_each(|var| _ = plain.add_var(program.kind(var)));
    program.rules().for_each(|rule| plain.add_rule(rule.head, rule.body.iter().copied()));
    program.groups().iter().for_each(|group| plain.add_group(group.iter().copied()));
    for clause in program.clauses().iter() {
        let fails = plain.add_var(VarKind::Founded);
        plain.add_rule(fails, clause.iter().map(|&lit| !lit));
        evidence.push(fails.negative());
    }
    (Problem::from_task(&plain, &Task::default()).0, evidence)
}

/// What some literals depend on.
struct Cone {
    units: Vec<Var>,
    /// For each unit, the number of literals that read it.
    uses: VarMap<u32>,
    is_read: VarMap<bool>,
    /// Units in different parts are independent.
    parts: UnionFind<usize>,
}

impl Cone {
    fn new(conditioned: &Conditioned<'_>, roots: impl Iterator<Item = Lit>) -> Self {
        let (problem, count) = (conditioned.problem, conditioned.problem.program.var_count());
        let (uses, is_read) = (VarMap::new(count, 0), VarMap::new(count, false));
        let mut cone = Self { units: Vec::new(), uses, is_read, parts: UnionFind::new(count) };
        roots.for_each(|root| cone.read(problem, root));
        let mut next = 0;
        while let Some(&atom) = cone.units.get(next) {
            for &lit in conditioned.bodies(atom).flatten() {
                cone.read(problem, lit);
                cone.parts.union(atom.index(), problem.unit(lit.var()).index());
            }
            next += 1;
        }
        cone
    }

    fn read(&mut self, problem: &Problem, lit: Lit) {
        let unit = problem.unit(lit.var());
        self.units.extend((self.uses[unit] == 0).then_some(unit));
        self.uses[unit] += 1;
        self.is_read[lit.var()] = true;
    }
}

/// The program of a model while it is built.
struct Builder {
    program: Program,
    weights: Vec<(Lit, Real)>,
    /// What stands for each of the original variables: a literal, or else its value.
    images: VarMap<Option<Result<Lit, bool>>>,
}

impl Builder {
    /// A choice between a literal, which is returned, and its negation.
    fn add_fact(&mut self, chances: [Real; 2]) -> Lit {
        let fact = self.program.add_var(VarKind::Standard).positive();
        self.weights.extend([fact, !fact].into_iter().zip(chances));
        fact
    }

    fn add_reweighed(&mut self, lit: Lit, probability: &BigRational) {
        let rest = BigRational::one() - probability;
        self.images[lit.var()] = Some(match rest.is_zero() {
            true => Err(lit.is_positive()),
            false => {
                Ok(self.add_fact([probability, &rest].map(Real::from)).var().lit(lit.is_positive()))
            }
        });
    }

    /// The outcomes that nothing reads become one, and the likeliest come first.
    fn add_choice(&mut self, conditioned: &Conditioned<'_>, unit: Var, is_read: &VarMap<bool>) {
        let all = conditioned.outcomes(unit);
        if all.iter().any(|outcome| self.images[outcome.var()].is_some()) {
            return;
        }
        let weight = |outcome: Lit| conditioned.weight(outcome).map_or(Real::ONE, Real::from);
        let all: Vec<(Lit, Real)> =
            all.into_iter().map(|outcome| (outcome, weight(outcome))).collect();
        let total: Real = all.iter().map(|&(_, weight)| weight).sum();
        let (mut outcomes, mut rest) = (Vec::new(), Real::ZERO);
        for (outcome, weight) in all {
            match outcome.is_positive() && is_read[outcome.var()] {
                true => outcomes.push((Some(outcome.var()), weight / total)),
                false => rest = rest + weight / total,
            }
        }
        outcomes.extend((rest != Real::ZERO).then_some((None, rest)));
        let lits: Vec<Lit> = if let [(_, first), (_, second)] = outcomes[..] {
            let fact = self.add_fact([first, second]);
            vec![fact, !fact]
        } else {
            outcomes.sort_by(|a, b| b.1.to_f64().total_cmp(&a.1.to_f64()));
            let group: Vec<Var> =
                outcomes.iter().map(|_| self.program.add_var(VarKind::Standard)).collect();
            self.program.add_group(group.iter().copied());
            self.weights.extend(
                group.iter().zip(&outcomes).map(|(var, &(_, chance))| (var.positive(), chance)),
            );
            group.into_iter().map(Var::positive).collect()
        };
        for ((original, _), lit) in outcomes.into_iter().zip(lits) {
            original.into_iter().for_each(|var| self.images[var] = Some(Ok(lit)));
        }
    }

    fn add_conjunction(&mut self, lits: &[Lit]) -> Lit {
        let atom = self.program.add_var(VarKind::Founded);
        self.program.add_rule(atom, lits.iter().copied());
        atom.positive()
    }
}
