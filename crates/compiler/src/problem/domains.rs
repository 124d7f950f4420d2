//! Finds the many-valued variables of a program: sets of which at most one member is true.
//!
//! A group is one by definition. Founded atoms form one if no two of their rules can fire together,
//! as the values of a node in a Bayesian network do. Knowing this takes a frontier of `w` nodes
//! with `k` values each from `2^(k·w)` states to `k^w`.

use rustc_hash::FxHashSet;
use stablec_core::{Lists, Lit, Var};

use super::Problem;
use super::kinship::candidates;
use crate::maps::{VarMap, index_type};

/// The value of a domain when none of its members is true. Member `n` is value `n + 1`.
pub(crate) const NO_MEMBER: u32 = 0;

index_type! {
    /// A position in [`Domains::members`].
    pub(crate) struct DomainId;
}

/// What is known of a domain.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traits {
    /// Some member is true in every model.
    pub is_exhaustive: bool,
    /// The members are founded, on no loop, and no two of their rules can fire together. Those rules
    /// are then the rows of one conditional probability table.
    pub is_table: bool,
}

/// A partition of the variables. Most domains have one member, and so are Boolean.
pub(crate) struct Domains {
    pub members: Lists<Var>,
    pub traits: Vec<Traits>,
    /// Each variable's domain, and the value at which it is true.
    places: VarMap<Option<(DomainId, u32)>>,
}

/// What a literal of a body tests.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Domain(DomainId),
    /// A variable that has no domain yet, and so counts as a Boolean one of its own.
    Unplaced(Var),
}

/// A literal, read as "the subject has this value".
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Test {
    subject: Subject,
    /// `None` if the literal only rules out one value of several.
    value: Option<u32>,
}

/// What reads an outcome. The rules of a table become one factor, so they count as one reader.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reader {
    Table(DomainId),
    Rule(usize),
    /// A clause, or several rules.
    Many,
}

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
        // Parents come first, since a table is recognised by the domains that its bodies test.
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

    /// A variable's domain, and the value at which the variable is true.
    pub(crate) fn place(&self, var: Var) -> (DomainId, u32) {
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
        let mut readers = VarMap::new(program.var_count(), None);
        program.clauses().items().iter().for_each(|lit| readers[lit.var()] = Some(Reader::Many));
        for (position, rule) in program.rules().enumerate() {
            let reader = match self.places[rule.head] {
                Some((domain, _)) if self.traits[domain.index()].is_table => Reader::Table(domain),
                _ => Reader::Rule(position),
            };
            for lit in rule.body {
                readers[lit.var()] = Some(readers[lit.var()].map_or(reader, |_| Reader::Many));
            }
        }
        let is_spread = |group: &&[Var]| {
            let distinct: FxHashSet<_> =
                group.iter().filter_map(|&outcome| readers[outcome]).collect();
            !distinct.contains(&Reader::Many) && distinct.len() >= least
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
        let domain = DomainId::from_index(self.members.len());
        (1..).zip(members).for_each(|(value, &var)| self.places[var] = Some((domain, value)));
        self.members.push(members.iter().copied());
        self.traits.push(traits);
    }

    /// Makes these atoms a table, if they are one.
    fn try_add(&mut self, problem: &Problem, atoms: &[Var]) -> bool {
        let bodies = atoms.iter().flat_map(|&atom| problem.bodies(atom));
        let mut tests = Vec::with_capacity(bodies.clone().map(<[Lit]>::len).sum());
        tests.extend(bodies.clone().flatten().map(|&lit| self.test(lit)));
        let (mut rest, mut rows) = (&mut tests[..], Vec::with_capacity(bodies.clone().count()));
        rows.extend(bodies.filter_map(|body| rest.split_off_mut(..body.len())));
        self.examine(rows).map(|traits| self.add(atoms, traits)).is_some()
    }

    fn test(&self, lit: Lit) -> Test {
        let Some((domain, own)) = self.places[lit.var()] else {
            let value = Some(lit.is_positive().into());
            return Test { subject: Subject::Unplaced(lit.var()), value };
        };
        let subject = Subject::Domain(domain);
        // A negative literal names a value only if there is just one other.
        let value = match (self.members[domain.index()].len(), self.is_exhaustive(subject)) {
            _ if lit.is_positive() => Some(own),
            (1, _) => Some(NO_MEMBER),
            (2, true) => Some(if own == 1 { 2 } else { 1 }),
            _ => None,
        };
        Test { subject, value }
    }

    fn is_exhaustive(&self, subject: Subject) -> bool {
        matches!(subject, Subject::Domain(domain) if self.traits[domain.index()].is_exhaustive)
    }

    /// How many values it can take.
    fn value_count(&self, subject: Subject) -> usize {
        let members = match subject {
            Subject::Domain(domain) => self.members[domain.index()].len(),
            Subject::Unplaced(_) => 1,
        };
        members + usize::from(!self.is_exhaustive(subject))
    }

    /// `None` unless the bodies are the leaves of a decision tree, and so exclude each other.
    ///
    /// The tree is found from its root down. Several bodies must all test some subject, and are sorted
    /// into branches by the value that they ask of it. Some body always holds if each split has a branch
    /// for every value, and no leaf has a test left.
    fn examine(&self, mut bodies: Vec<&mut [Test]>) -> Option<Traits> {
        let mut is_exhaustive = !bodies.is_empty();
        let mut subtrees = vec![&mut bodies[..]];
        while let Some(bodies) = subtrees.pop() {
            if bodies.len() <= 1 {
                is_exhaustive &= bodies.iter().all(|body| body.is_empty());
                continue;
            }
            let find = |body: &[Test], subject| {
                body.iter().position(|test| test.subject == subject && test.value.is_some())
            };
            let mut subjects = bodies[0].iter().map(|test| test.subject);
            let subject = subjects
                .find(|&subject| bodies.iter().all(|body| find(body, subject).is_some()))?;
            // The test moves to the end of each body, to be sorted by and then popped.
            for body in bodies.iter_mut() {
                let (at, last) = (find(body, subject)?, body.len() - 1);
                body.swap(at, last);
            }
            bodies.sort_unstable_by_key(|body| body.last().copied());
            let mut values = 0;
            for branch in bodies.chunk_by_mut(|a, b| a.last() == b.last()) {
                let asks_for_none =
                    branch[0].last().is_some_and(|test| test.value == Some(NO_MEMBER));
                values += usize::from(!(asks_for_none && self.is_exhaustive(subject)));
                branch.iter_mut().for_each(|body| _ = body.split_off_last_mut());
                subtrees.push(branch);
            }
            is_exhaustive &= values == self.value_count(subject);
        }
        Some(Traits { is_exhaustive, is_table: true })
    }
}
