//! Grounds what is asked: queries, evidence, kept atoms and constraints.

mod kept;
mod utilities;

use indexmap::IndexMap;
use kept::{ground_heads, list_atoms};
use num_rational::BigRational;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::database::Origin;
use crate::engine::{Condition, Engine, Node, Role, Subquery};
use crate::syntax::{Quoting, brief};
use crate::terms::{Symbol, Term, TermMap};
use crate::{Error, Options, Semantics};

/// An atom of the options.
pub(crate) type Typed = (Term, Origin);

/// The atoms of the options, read.
pub(crate) struct Request {
    pub(crate) queries: Vec<Typed>,
    pub(crate) evidence: Vec<(Typed, bool)>,
    pub(crate) patterns: Vec<Pattern>,
}

pub(crate) struct Pattern {
    pub(crate) atom: Typed,
    /// Whether to call it. If not, it only matches the atoms that were met otherwise.
    pub(crate) is_called: bool,
}

/// Everything that the model must have a variable for.
pub(crate) struct Questions {
    /// For each atom, sign and spelling, the term to print it by and when it holds.
    pub(crate) queries: IndexMap<(Term, bool, Quoting), (Term, Condition), FxBuildHasher>,
    pub(crate) evidence: Vec<Condition>,
    pub(crate) decides: bool,
    pub(crate) utilities: Vec<(Condition, BigRational)>,
    pub(crate) kept: Vec<Node>,
    /// Nodes that must not hold.
    pub(crate) constraints: Vec<Node>,
    /// Nodes that nothing asks about, but that may add or remove stable models.
    pub(crate) unstratified: Vec<Node>,
    /// The node that bears the name of each atom that is asked about.
    pub(crate) named: TermMap<Node>,
    pub(crate) warnings: Vec<String>,
    /// The pattern that is being called, if one is.
    pub(crate) calling: Option<usize>,
    /// A node without rules for each atom that has no answer.
    absent: FxHashMap<Term, Node>,
    directives_run: usize,
}

impl Questions {
    pub(crate) fn new() -> Self {
        Self {
            queries: IndexMap::default(),
            evidence: Vec::new(),
            decides: false,
            utilities: Vec::new(),
            kept: Vec::new(),
            constraints: Vec::new(),
            unstratified: Vec::new(),
            named: TermMap::new(),
            warnings: Vec::new(),
            calling: None,
            absent: FxHashMap::default(),
            directives_run: 0,
        }
    }

    /// The nodes that need a variable of their own.
    pub(crate) fn observed(&self) -> impl Iterator<Item = Node> {
        let conditions = self
            .queries
            .values()
            .map(|&(_, condition)| condition)
            .chain(self.evidence.iter().copied())
            .chain(self.utilities.iter().map(|&(condition, _)| condition));
        conditions.map(Condition::node).chain(self.kept.iter().copied())
    }

    pub(crate) fn ground(
        &mut self,
        engine: &mut Engine,
        options: &Options,
        request: &Request,
    ) -> Result<(), Error> {
        // Directives that change the program run first, so that rewriting sees the result.
        if !engine.database.may_change() {
            engine.database.rewrite_recursion();
        }
        self.run_directives(engine, options.semantics)?;
        engine.database.rewrite_recursion();
        self.add_utilities(engine, options)?;
        if !options.ignore_queries {
            for fact in stated(engine, "query", 1)? {
                self.add_query(engine, engine.database.terms.args(fact)[0], None)?;
            }
        }
        for &(query, origin) in &request.queries {
            self.add_query(engine, query, Some(origin))?;
        }
        self.add_evidence(engine, options, request)?;
        self.add_unstratified(engine, options)?;
        self.add_kept(engine, options, request)?;
        self.run_directives(engine, options.semantics)
    }

    /// Grounds a subquery. The program's evidence plays no part in it, but its constraints do.
    pub(crate) fn ground_subquery(
        &mut self,
        engine: &mut Engine,
        options: &Options,
        subquery: &Subquery,
    ) -> Result<(), Error> {
        let (origin, _) = subquery.place;
        if options.semantics != Semantics::ProbLog {
            self.run_directives(engine, options.semantics)?;
        }
        self.add_query(engine, subquery.goal, origin)?;
        for &atom in &subquery.evidence {
            let (goal, value) = signed(engine, atom, true);
            let nodes = self.observe(engine, goal, origin)?;
            self.evidence
                .extend(nodes.iter().map(|node| if value { node.holds() } else { !node.holds() }));
        }
        self.add_unstratified(engine, options)
    }

    fn add_unstratified(&mut self, engine: &mut Engine, options: &Options) -> Result<(), Error> {
        if options.semantics != Semantics::ProbLog {
            for id in engine.database.unstratified() {
                let (nodes, is_whole) = list_atoms(engine, id)?;
                self.unstratified.extend(nodes);
                if !is_whole {
                    self.warnings.push(format!(
                        "{} depends on its own negation, but its atoms cannot be listed; \
                         only those that are called shape the stable models",
                        engine.database.signature(id)
                    ));
                }
            }
        }
        Ok(())
    }

    /// Runs the directives that have not run yet. One may read a file that has more.
    fn run_directives(&mut self, engine: &mut Engine, semantics: Semantics) -> Result<(), Error> {
        while let Some(&(body, origin)) = engine.database.directives.get(self.directives_run) {
            self.directives_run += 1;
            let answers = engine.solve(body, origin)?;
            if semantics != Semantics::ProbLog {
                let violation = engine.graph.add_node(Term::NONE, Role::Auxiliary);
                answers.iter().for_each(|answer| engine.graph.derive(violation, &[answer.holds()]));
                self.constraints.push(violation);
            } else if answers.iter().any(|&answer| !engine.graph[answer].is_certain) {
                self.warnings.push(format!(
                    "the directive ':- {}.' has no effect; with --semantics stable it is a constraint",
                    brief(&engine.database.terms, body)
                ));
            }
        }
        Ok(())
    }

    /// The nodes of a goal's answers, or a false one if it has none. They get their names.
    fn observe(
        &mut self,
        engine: &mut Engine,
        goal: Term,
        origin: Option<Origin>,
    ) -> Result<Vec<Node>, Error> {
        let mut nodes = engine.solve(goal, origin)?;
        if nodes.is_empty() {
            nodes.push(
                *self
                    .absent
                    .entry(goal)
                    .or_insert_with(|| engine.graph.add_node(goal, Role::Auxiliary)),
            );
        }
        for &node in &nodes {
            let atom = engine.graph[node].term;
            if !atom.is_ground()
                && !engine.graph[node].is_certain
                && engine.graph.rules(node).next().is_some()
            {
                let atom = engine.database.show(atom);
                return Err(engine.refuse(format!(
                    "this has the answer {atom}, which is probabilistic but not ground"
                )));
            }
            let name = self.named.slot(atom);
            if name.is_none() || goal.is_ground() {
                *name = Some(node);
            }
        }
        Ok(nodes)
    }

    fn add_query(
        &mut self,
        engine: &mut Engine,
        query: Term,
        origin: Option<Origin>,
    ) -> Result<(), Error> {
        let (goal, sign) = signed(engine, query, true);
        let nodes = self.observe(engine, goal, origin)?;
        let is_open =
            |&node: &Node| !engine.graph[node].term.is_ground() && engine.graph[node].is_certain;
        let renumbered = if nodes.iter().any(is_open) {
            engine.renumbered_answers(goal)?
        } else {
            FxHashMap::default()
        };
        let quotings = engine.database.quotings(query, origin);
        for node in nodes {
            let (atom, terms) = (engine.graph[node].term, &mut engine.database.terms);
            let count = terms.var_count(atom);
            let shown = renumbered.get(&atom).copied();
            let shown =
                shown.unwrap_or_else(|| terms.substitute(atom, |number| Term::var(number + count)));
            let node = self.named.get(atom).unwrap_or(node);
            let condition = if sign { node.holds() } else { !node.holds() };
            for quoting in &quotings {
                self.queries.insert((atom, sign, quoting.clone()), (shown, condition));
            }
        }
        Ok(())
    }

    fn add_evidence(
        &mut self,
        engine: &mut Engine,
        options: &Options,
        request: &Request,
    ) -> Result<(), Error> {
        let mut observations = Vec::new();
        if !options.ignore_evidence {
            for fact in [stated(engine, "evidence", 2)?, stated(engine, "evidence", 1)?].concat() {
                let args = engine.database.terms.args(fact);
                match args
                    .get(1)
                    .map_or(Some((Symbol::TRUE, 0)), |&value| engine.database.terms.functor(value))
                {
                    Some((value @ (Symbol::TRUE | Symbol::FALSE), 0)) => {
                        observations.push((args[0], None, value == Symbol::TRUE));
                    }
                    _ => self.warnings.push(format!(
                        "{} is ignored, as its value is neither true nor false",
                        brief(&engine.database.terms, fact)
                    )),
                }
            }
        }
        observations.extend(
            request.evidence.iter().map(|&((atom, origin), value)| (atom, Some(origin), value)),
        );
        // For each atom, whether it is observed false and whether true. A program may say both.
        let mut values: IndexMap<Node, [bool; 2], FxBuildHasher> = IndexMap::default();
        for (atom, origin, value) in observations {
            let (goal, value) = signed(engine, atom, value);
            for node in self.observe(engine, goal, origin)? {
                let seen = values.entry(node).or_default();
                seen[usize::from(!value)] &= origin.is_none();
                seen[usize::from(value)] = true;
            }
        }
        for (node, [is_false, is_true]) in values {
            self.evidence.extend(
                is_true
                    .then_some(node.holds())
                    .into_iter()
                    .chain(is_false.then_some(!node.holds())),
            );
        }
        Ok(())
    }
}

/// A goal without its `\+`, and `sign` flipped for each.
fn signed(engine: &Engine, mut goal: Term, mut sign: bool) -> (Term, bool) {
    while let Some(operand) = engine.database.terms.negated(goal) {
        (goal, sign) = (operand, !sign);
    }
    (goal, sign)
}

/// The instances of `query/1` or `evidence` that hold in some world.
pub(crate) fn stated(engine: &mut Engine, name: &str, arity: u32) -> Result<Vec<Term>, Error> {
    let Some(id) = engine.database.defined(name, arity) else { return Ok(Vec::new()) };
    if engine.database.predicate(id).is_plain {
        return Ok(ground_heads(engine, id));
    }
    let goal = engine.database.most_general_goal(id);
    Ok(engine.solve(goal, None)?.into_iter().map(|node| engine.graph[node].term).collect())
}
