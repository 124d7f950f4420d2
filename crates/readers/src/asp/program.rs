//! Ground answer set programs, with one head to a rule.
//!
//! Invariant: a body that is not a conjunction is the only rule of an auxiliary atom.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use stablec_core::{Lists, Lit, Var};
use stablec_text::InputError;

use super::acyclicity::Edges;

/// Longer disjunctions are shifted through chains of auxiliary atoms, to stay linear in size.
const SHORT_DISJUNCTION: usize = 12;

/// Holds if the weights of its true literals reach the bound. Weights are positive.
#[derive(Clone, Debug, Default)]
pub(super) struct Body {
    pub terms: Vec<(Lit, i64)>,
    pub bound: i64,
}

impl Body {
    pub(super) fn all(lits: impl IntoIterator<Item = Lit>) -> Self {
        let terms: Vec<_> = lits.into_iter().map(|lit| (lit, 1)).collect();
        Self { bound: terms.len() as i64, terms }
    }

    pub(super) fn lits(&self) -> impl ExactSizeIterator<Item = Lit> + Clone {
        self.terms.iter().map(|&(lit, _)| lit)
    }

    /// The weight that may be false.
    pub(super) fn slack(&self) -> i64 {
        self.terms.iter().map(|&(_, weight)| weight).sum::<i64>() - self.bound
    }

    pub(super) fn is_conjunction(&self) -> bool {
        let slack = self.slack();
        slack >= 0 && self.terms.iter().all(|&(_, weight)| weight > slack)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Head {
    Derive(Var),
    Choose(Var),
    /// A choice that stands for one head of the disjunction with this number.
    Disjunct(Var, u32),
    Constraint,
}

impl Head {
    pub(super) fn atom(self) -> Option<Var> {
        match self {
            Self::Derive(atom) | Self::Choose(atom) | Self::Disjunct(atom, _) => Some(atom),
            Self::Constraint => None,
        }
    }

    pub(super) fn is_choice(self) -> bool {
        matches!(self, Self::Choose(_) | Self::Disjunct(..))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub head: Head,
    pub body: Body,
}

/// The value of an external atom. A released one is false for good.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum External {
    Free,
    True,
    False,
    Released,
}

/// A source's position among the inputs, and a byte in it.
pub(super) type Place = (usize, usize);

/// A disjunctive rule as it was before the shift.
pub(super) struct Disjunction {
    pub place: Place,
    pub heads: Vec<Var>,
    pub body: Vec<Lit>,
}

#[derive(Default)]
pub(crate) struct AspProgram {
    /// One entry for each atom.
    pub(super) names: Vec<Option<String>>,
    pub(super) rules: Vec<Rule>,
    pub(super) disjunctions: Vec<Disjunction>,
    pub(super) edges: Edges,
    pub(super) shown: Vec<Var>,
    pub(super) projection: Option<Vec<Var>>,
    pub(super) warnings: Vec<InputError>,
    numbers: FxHashMap<u32, Var>,
    externals: IndexMap<Var, External, FxBuildHasher>,
    /// The conditions under which each term is shown.
    outputs: IndexMap<String, Vec<Vec<Lit>>, FxBuildHasher>,
}

impl AspProgram {
    pub(super) fn new_atom(&mut self) -> Var {
        self.names.push(None);
        Var::from_index(self.names.len() - 1)
    }

    /// The atom that a numeric format calls `number`.
    pub(super) fn numbered(&mut self, number: u32) -> Var {
        let atom = *self.numbers.entry(number).or_insert(Var::from_index(self.names.len()));
        if atom.index() == self.names.len() { self.new_atom() } else { atom }
    }

    pub(super) fn push(&mut self, head: Head, body: impl IntoIterator<Item = Lit>) {
        self.rules.push(Rule { head, body: Body::all(body) });
    }

    /// An auxiliary atom that holds when `body` does.
    pub(super) fn define(&mut self, mut body: Body) -> Lit {
        let atom = self.new_atom();
        body.terms.retain(|&(_, weight)| weight > 0);
        self.rules.push(Rule { head: Head::Derive(atom), body });
        atom.positive()
    }

    /// A short body that can be repeated for each of `heads`.
    fn shared(&mut self, heads: &[Var], body: Vec<Lit>) -> Vec<Lit> {
        if heads.len() > 1 && body.len() > 2 { vec![self.define(Body::all(body))] } else { body }
    }

    pub(super) fn add_choice(&mut self, heads: &[Var], body: Vec<Lit>) {
        let body = self.shared(heads, body);
        for &head in heads.iter().filter(|head| !body.contains(&head.positive())) {
            self.push(Head::Choose(head), body.iter().copied());
        }
    }

    /// A constraint, a normal rule or a disjunction.
    ///
    /// Without head cycles, `a ; b :- B` means `{a} :- B, not b.  {b} :- B, not a.` together with
    /// `:- B, not a, not b.` Unlike the usual shift, this leaves no loop through negation. Where
    /// there is a head cycle, [`head_cycles`](super::head_cycles) replaces these rules later.
    pub(super) fn add_rule(&mut self, mut heads: Vec<Var>, body: Vec<Lit>, place: Place) {
        heads.sort_unstable();
        heads.dedup();
        if body.iter().any(|lit| lit.is_positive() && heads.binary_search(&lit.var()).is_ok()) {
            return;
        }
        match heads[..] {
            [] => return self.push(Head::Constraint, body),
            [head] => return self.push(Head::Derive(head), body),
            _ => {}
        }
        let number = self.disjunctions.len() as u32;
        let body = self.shared(&heads, body);
        let none = || heads.iter().map(|head| head.negative());
        self.push(Head::Constraint, body.iter().copied().chain(none()));
        let chains = (heads.len() > SHORT_DISJUNCTION)
            .then(|| (self.any_before(heads.iter()), self.any_before(heads.iter().rev())));
        for (at, &head) in heads.iter().enumerate() {
            let others = match &chains {
                Some((up, down)) => vec![!up[at], !down[heads.len() - 1 - at]],
                None => none().filter(|lit| lit.var() != head).collect(),
            };
            self.push(Head::Disjunct(head, number), body.iter().copied().chain(others));
        }
        self.disjunctions.push(Disjunction { place, heads, body });
    }

    /// For each of `atoms`, a literal that holds if one before it does.
    fn any_before<'a>(&mut self, atoms: impl Iterator<Item = &'a Var>) -> Vec<Lit> {
        let mut chain = vec![self.new_atom().positive()];
        for atom in atoms {
            let terms = vec![(chain[chain.len() - 1], 1), (atom.positive(), 1)];
            chain.push(self.define(Body { terms, bound: 1 }));
        }
        chain
    }

    pub(super) fn add_external(&mut self, atom: Var, value: External) {
        let slot = self.externals.entry(atom).or_insert(value);
        if *slot != External::Released {
            *slot = value;
        }
    }

    pub(super) fn add_output(&mut self, term: &str, condition: Vec<Lit>) {
        self.outputs.entry(term.into()).or_default().push(condition);
    }

    /// Warns once that optimisation is ignored.
    pub(super) fn pass_over_minimize(&mut self, warning: impl FnOnce(&str) -> InputError) {
        if self.warnings.is_empty() {
            let cause = "the minimize statement is ignored: all answer sets count, optimal or not";
            self.warnings.push(warning(cause));
        }
    }

    /// Turns edges and externals into rules, and gives each shown term an atom of its own.
    pub(super) fn close(&mut self) {
        std::mem::take(&mut self.edges).forbid_cycles(self);
        let mut externals = std::mem::take(&mut self.externals);
        if !externals.is_empty() {
            // An atom with a rule is not external.
            let heads = self.rules.iter().filter_map(|rule| rule.head.atom());
            heads.for_each(|atom| _ = externals.swap_remove(&atom));
        }
        for (atom, value) in externals {
            match value {
                External::Free => self.push(Head::Choose(atom), []),
                External::True => self.push(Head::Derive(atom), []),
                External::False | External::Released => {}
            }
        }
        for (term, conditions) in std::mem::take(&mut self.outputs) {
            let atom = if let [condition] = &conditions[..]
                && let [lit] = condition[..]
                && lit.is_positive()
                && self.names[lit.var().index()].is_none()
            {
                lit.var()
            } else {
                let atom = self.new_atom();
                conditions.into_iter().for_each(|body| self.push(Head::Derive(atom), body));
                atom
            };
            self.names[atom.index()] = Some(term);
            self.shown.push(atom);
        }
    }

    /// For each atom, the positions of the rules that it heads.
    pub(super) fn definitions(&self) -> Lists<usize> {
        let rules = self.rules.iter().enumerate();
        let heads = rules.filter_map(|(at, rule)| Some((rule.head.atom()?.index(), at)));
        Lists::grouped(self.names.len(), heads)
    }

    /// For each atom, whether a user can refer to it.
    pub(super) fn visible(&self) -> Vec<bool> {
        let mut visible: Vec<bool> = self.names.iter().map(Option::is_some).collect();
        self.projection.iter().flatten().for_each(|atom| visible[atom.index()] = true);
        visible
    }
}
