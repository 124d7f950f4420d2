//! Goal-directed evaluation with tabling, which leaves a ground program behind.
//!
//! The engine is a backtracking machine with explicit stacks. Each distinct call has a *table* of
//! answers. A new table runs all of its clauses before its caller reads it; a call to a table that
//! is still running is suspended, and resumed for each later answer. Tables that call each other
//! complete together. An answer that depends on random choices is a node of the [`Graph`], with a
//! rule for each way it was derived, so a cycle of calls stays a cycle of rules.

mod bindings;
mod control;
mod decisions;
mod derive;
mod effects;
mod evaluate;
mod exclusion;
mod findall;
mod graph;
mod limits;
mod linear;
mod lookup;
mod machine;
mod numbering;
mod open;
mod probabilities;
mod sources;
mod subsumption;
mod tables;
mod tabling;
mod unbound;
mod uncertain;
mod world;

use bindings::Bindings;
pub(crate) use effects::{Subqueries, Subquery};
pub(crate) use graph::{Condition, Graph, Node, Role};
use machine::{Activation, ChoicePoint, Use};
use tables::Tables;
pub(crate) use uncertain::ListPolicy;
pub(crate) use world::World;

use crate::database::{ClauseId, Database, Origin, PredicateId, Visibility};
use crate::syntax::brief;
use crate::terms::{Term, TermMap};
use crate::{Error, Options};

/// A goal in the text, for a message.
pub(crate) type Place = (Option<Origin>, Term);

/// The shortcuts that an engine may take. The default is none.
#[derive(Default)]
pub(crate) struct Shortcuts {
    /// If recursion may be rewritten, the predicates that must not be factored.
    pub(crate) as_written: Option<Vec<PredicateId>>,
    /// Whether a rewritten recursion may run from many sources at once.
    pub(crate) unites: bool,
    /// If lists may be uncertain, which of them.
    pub(crate) lists: Option<ListPolicy>,
}

pub(crate) struct Engine<'a, 'b> {
    pub(crate) database: &'a mut Database<'b>,
    pub(crate) graph: Graph,
    /// The negations that were met while their goal was still running. Without one, the ground
    /// program has no cycle through negation.
    pub(crate) delayed: Vec<(Node, Place)>,
    /// What the program wrote with `write/1` and the like.
    pub(crate) printed: String,
    pub(crate) sources: sources::Sources,
    pub(crate) probabilities: probabilities::Probabilities,
    pub(crate) lists: uncertain::UncertainLists,
    /// The world to run in, if not in all at once.
    pub(crate) world: Option<World>,
    options: &'a Options,
    subqueries: Subqueries,
    lookups: lookup::Lookups,
    subsumption: subsumption::Subsumption,
    exclusions: exclusion::Exclusions,
    tables: Tables,
    /// The one node that stands for each atom whose rules are all known.
    settled: TermMap<Node>,
    bindings: Bindings,
    calculator: evaluate::Calculator,
    choice_points: Vec<ChoicePoint>,
    /// The clauses that choice points have yet to try, last first.
    candidates: Vec<ClauseId>,
    /// The conditions under which the running bodies have held so far.
    conditions: Vec<Condition>,
    /// A buffer for the arguments of one goal.
    args: Vec<Term>,
    current: Activation,
    /// The goal that [`solve`](Self::solve) was given, and its answers.
    root: Place,
    found: Vec<Node>,
    ticks: u32,
    /// How many integers `between/3` has given.
    integers: usize,
    /// The weight of the terms and clauses when evaluation began.
    initial_terms: usize,
}

impl<'a, 'b> Engine<'a, 'b> {
    pub(crate) fn new(
        database: &'a mut Database<'b>,
        options: &'a Options,
        shortcuts: &Shortcuts,
        subqueries: Subqueries,
    ) -> Self {
        Self {
            graph: Graph::new(),
            delayed: Vec::new(),
            printed: String::new(),
            sources: sources::Sources::new(shortcuts),
            lists: uncertain::UncertainLists::new(shortcuts.lists.clone()),
            world: None,
            subqueries,
            lookups: lookup::Lookups::default(),
            subsumption: subsumption::Subsumption::default(),
            exclusions: exclusion::Exclusions::default(),
            probabilities: probabilities::Probabilities::default(),
            options,
            tables: Tables::new(),
            settled: TermMap::new(),
            bindings: Bindings::new(options.limit.saturating_mul(8)),
            calculator: evaluate::Calculator::default(),
            choice_points: Vec::new(),
            candidates: Vec::new(),
            conditions: Vec::new(),
            args: Vec::new(),
            current: Activation::ROOT,
            root: (None, Term::NIL),
            found: Vec::new(),
            ticks: 0,
            integers: 0,
            initial_terms: database.terms.weight() + database.clauses.len(),
            database,
        }
    }

    /// The instances of a goal that hold in some world, in the order they were found.
    pub(crate) fn solve(&mut self, goal: Term, origin: Option<Origin>) -> Result<Vec<Node>, Error> {
        (self.root, self.current) = ((origin, goal), Activation::ROOT);
        self.conditions.clear();
        self.bindings.clear();
        let Some(id) = self.database.callee(goal) else {
            return Err(
                self.refuse(format!("expected an atom, not {}", brief(&self.database.terms, goal)))
            );
        };
        let goal = self.bindings.fresh(&self.database.terms, goal);
        self.call(goal, id, Use::Root(goal.term))?;
        self.run()?;
        self.current = Activation::ROOT;
        let mut found = std::mem::take(&mut self.found);
        found.iter_mut().for_each(|node| *node = self.representative(*node));
        found.iter().try_for_each(|&node| self.require_certain(self.graph[node].term))?;
        Ok(found)
    }

    /// The node to use for this one in the ground program. Several calls may have found one atom.
    #[inline]
    pub(crate) fn representative(&self, node: Node) -> Node {
        match self.graph[node].role {
            Role::Answer(table) if self.tables[table].is_exact => {
                self.settled.get(self.graph[node].term).unwrap_or(node)
            }
            _ => node,
        }
    }

    /// Whether a node is the user's atom, which only the representative of an exact answer is.
    pub(crate) fn visibility(&self, node: Node) -> Visibility {
        match self.graph[node].role {
            Role::Answer(_) if self.database.terms.has_uncertain(self.graph[node].term) => {
                Visibility::Inlined
            }
            Role::Answer(table) => {
                match self.database.predicate(self.tables[table].predicate).visibility {
                    Visibility::Named if self.settled.get(self.graph[node].term) != Some(node) => {
                        Visibility::Hidden
                    }
                    visibility => visibility,
                }
            }
            Role::Outcome(_) => Visibility::Hidden,
            Role::Value(_) | Role::Auxiliary => Visibility::Inlined,
        }
    }
}
