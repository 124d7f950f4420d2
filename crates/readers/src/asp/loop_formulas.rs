//! The loop formulas that make the models of a program minimal on one loop.
//!
//! A set of true atoms is *unfounded* if the reduct still holds without it. Its *loop formula* says
//! that one of its atoms can be true only if some rule supports the set from outside: a rule whose
//! body holds and needs no atom of the set, and whose true heads all lie in the set. The stable
//! models are the models of all loop formulas (Lee and Lifschitz, 2003).
//!
//! There are exponentially many, but few are needed. A SAT solver looks for a model of the program
//! that has an unfounded set, and gets that set's formula, until it finds none. It knows the rest
//! of the program only by its completion, which may cost a needless formula but never misses one.

use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Lit, Var};

use super::program::{AspProgram, Head};
use super::sat::Sat;

/// The most loop formulas of a program, beyond those of single atoms.
pub(super) const MAX_FORMULAS: usize = 50_000;

/// A rule with a head on the loop. A disjunction may have other heads too.
pub(super) struct LoopRule {
    pub heads: Vec<Var>,
    pub is_choice: bool,
    pub body: Vec<Lit>,
}

/// The atoms of a loop, which the program has as free choices, and the rules that they had.
#[derive(Default)]
pub(super) struct Loop {
    pub atoms: Vec<Var>,
    pub rules: Vec<LoopRule>,
}

/// A literal of the program, and the one that stands for it in the solver.
type Pair = (Lit, Lit);

pub(super) struct Refiner<'a> {
    program: &'a mut AspProgram,
    /// The program's completion, and the formulas so far. An atom is the variable of its number.
    models: Sat,
    /// The conjunctions that formulas have used.
    supports: FxHashMap<Vec<Lit>, Pair>,
    formulas: usize,
}

impl<'a> Refiner<'a> {
    /// All bodies of the program must be conjunctions.
    pub(super) fn new(program: &'a mut AspProgram) -> Self {
        let mut models = Sat::with_vars(program.names.len());
        let mut supports = vec![Vec::new(); program.names.len()];
        for rule in &program.rules {
            debug_assert!(rule.body.is_conjunction());
            let body: Vec<Lit> = rule.body.lits().collect();
            if !rule.head.is_choice() {
                models.add(body.iter().map(|&lit| !lit).chain(rule.head.atom().map(Var::positive)));
            }
            if let Some(atom) = rule.head.atom() {
                supports[atom.index()].push(models.implying(&body));
            }
        }
        for (atom, supports) in supports.into_iter().enumerate() {
            models.add(supports.into_iter().chain([Var::from_index(atom).negative()]));
        }
        Self { program, models, supports: FxHashMap::default(), formulas: 0 }
    }

    /// Adds formulas until no model has an unfounded set on this loop; `None` past a limit.
    pub(super) fn refine(&mut self, part: &Loop) -> Option<()> {
        let mut rules_of = FxHashMap::<Var, Vec<&LoopRule>>::default();
        for rule in &part.rules {
            rule.heads.iter().for_each(|&head| rules_of.entry(head).or_default().push(rule));
        }
        part.atoms.iter().for_each(|&atom| self.add_formula(&[atom], &rules_of));
        let reduct = Reduct::new(&mut self.models, part, |atom| atom);
        let mut shrinker = Shrinker::new(part);
        while self.models.solve([reduct.is_smaller])? {
            self.formulas += 1;
            if self.formulas > MAX_FORMULAS {
                return None;
            }
            let unfounded = shrinker.minimal_set(&self.models, &reduct)?;
            self.add_formula(&unfounded, &rules_of);
        }
        Some(())
    }

    fn add_formula(&mut self, set: &[Var], rules_of: &FxHashMap<Var, Vec<&LoopRule>>) {
        let inside: FxHashSet<Var> = set.iter().copied().collect();
        let needs_set = |lit: &Lit| lit.is_positive() && inside.contains(&lit.var());
        let mut supports = Vec::new();
        for rule in set.iter().filter_map(|atom| rules_of.get(atom)).flatten() {
            if !rule.body.iter().any(needs_set) {
                let others = rule.heads.iter().filter(|head| !inside.contains(head));
                let lits = rule.body.iter().copied().chain(others.map(|head| head.negative()));
                supports.push(self.support(lits.collect()));
            }
        }
        supports.sort_unstable();
        supports.dedup();
        // Each atom of the set takes a short rule, so that the supports are listed only once.
        let (supported, needed) = (self.program.new_atom(), self.models.fresh());
        for &(support, _) in &supports {
            self.program.push(Head::Derive(supported), [support]);
        }
        self.models.add(supports.iter().map(|&(_, support)| support).chain([!needed]));
        // The translation wants no atom in a body that heads no rule.
        let unsupported = (!supports.is_empty()).then_some(supported.negative());
        for atom in set {
            self.program.push(Head::Constraint, unsupported.into_iter().chain([atom.positive()]));
            self.models.add([atom.negative(), needed]);
        }
    }

    fn support(&mut self, lits: Vec<Lit>) -> Pair {
        *self.supports.entry(lits).or_insert_with_key(|lits| match lits[..] {
            [lit] => (lit, lit),
            _ => {
                let atom = self.program.new_atom();
                self.program.push(Head::Derive(atom), lits.iter().copied());
                (atom.positive(), self.models.implying(lits))
            }
        })
    }
}

/// Clauses by which the atoms that are not dropped from a model satisfy its reduct on a loop.
struct Reduct {
    /// For each atom of the loop, that it is true in the model and dropped.
    dropped: Vec<Lit>,
    /// Requires that some atom is dropped.
    is_smaller: Lit,
}

impl Reduct {
    /// `variable` gives the solver's variable for an atom's value in the model.
    fn new(sat: &mut Sat, part: &Loop, variable: impl Fn(Var) -> Var) -> Self {
        let dropped: Vec<Lit> = part.atoms.iter().map(|_| sat.fresh()).collect();
        let (mut kept, is_smaller) = (FxHashMap::default(), sat.fresh());
        sat.add(dropped.iter().copied().chain([!is_smaller]));
        for (&atom, &dropped) in part.atoms.iter().zip(&dropped) {
            let holds = variable(atom).positive();
            let stays = sat.implying(&[holds, !dropped]);
            sat.add([!holds, dropped, stays]);
            sat.add([!dropped, holds]);
            kept.insert(atom.positive(), stays);
        }
        // The reduct reads negative literals, and all that is off the loop, from the model.
        let in_model = |lit: Lit| variable(lit.var()).lit(lit.is_positive());
        let in_subset = |lit: Lit| kept.get(&lit).copied().unwrap_or_else(|| in_model(lit));
        for LoopRule { heads, is_choice, body } in &part.rules {
            let unchosen =
                heads.iter().filter(|_| *is_choice).map(|head| in_model(head.negative()));
            let heads = heads.iter().map(|head| in_subset(head.positive()));
            sat.add(body.iter().map(|&lit| !in_subset(lit)).chain(heads).chain(unchosen));
        }
        Self { dropped, is_smaller }
    }
}

/// Makes an unfounded set minimal, whose formula is then short and rules out many models. That
/// takes many calls, so it has a solver that knows the loop alone.
struct Shrinker<'a> {
    part: &'a Loop,
    /// The atoms that the loop's rules mention, sorted. Each is the variable of its position.
    mentioned: Vec<Var>,
    sat: Sat,
    reduct: Reduct,
}

impl<'a> Shrinker<'a> {
    fn new(part: &'a Loop) -> Self {
        let mut mentioned = part.atoms.clone();
        for LoopRule { heads, body, .. } in &part.rules {
            mentioned.extend(heads.iter().copied().chain(body.iter().map(|lit| lit.var())));
        }
        mentioned.sort_unstable();
        mentioned.dedup();
        let mut sat = Sat::with_vars(mentioned.len());
        let position = |atom| Var::from_index(mentioned.partition_point(|&other| other < atom));
        let reduct = Reduct::new(&mut sat, part, position);
        sat.add([reduct.is_smaller]);
        Self { part, mentioned, sat, reduct }
    }

    /// A minimal unfounded set within the one that `models` has just found.
    fn minimal_set(&mut self, models: &Sat, found: &Reduct) -> Option<Vec<Var>> {
        let values = self.mentioned.iter().map(|atom| models.holds(atom.positive()));
        let model: Vec<Lit> =
            values.zip(0..).map(|(value, at)| Var::from_index(at).lit(value)).collect();
        let own = &self.reduct.dropped;
        let mut in_set: Vec<bool> = found.dropped.iter().map(|&lit| models.holds(lit)).collect();
        loop {
            // All that is kept stays kept, and one more atom joins it.
            let where_in_set =
                |wanted| own.iter().zip(&in_set).filter(move |pair| *pair.1 == wanted);
            let shrinks = self.sat.fresh();
            self.sat.add(where_in_set(true).map(|(&lit, _)| !lit).chain([!shrinks]));
            let kept = where_in_set(false).map(|(&lit, _)| !lit);
            let is_found = self.sat.solve(model.iter().copied().chain(kept).chain([shrinks]))?;
            if is_found {
                in_set = own.iter().map(|&lit| self.sat.holds(lit)).collect();
            }
            self.sat.add([!shrinks]);
            if !is_found {
                let atoms = self.part.atoms.iter().zip(in_set).filter(|&(_, in_set)| in_set);
                return Some(atoms.map(|(&atom, _)| atom).collect());
            }
        }
    }
}
