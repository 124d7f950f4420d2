//! The built-ins that reach beyond the running goal: `subquery`, and changes to the program.

use rustc_hash::FxHashMap;

use super::Engine;
use super::bindings::Value;
use super::machine::Alternative;
use crate::builtins::Change;
use crate::database::{Database, PredicateId};
use crate::error::unsupported;
use crate::terms::{Number, Symbol, Term};
use crate::{Error, Options};

/// Each `subquery` within another takes a grounding of its own, on the native stack.
const MAX_DEPTH: usize = 64;

/// One call to `subquery`.
pub(crate) struct Subquery {
    pub(crate) goal: Term,
    pub(crate) evidence: Vec<Term>,
    /// The goal that asks it.
    pub(crate) place: super::Place,
    /// How many subqueries are open, with this one.
    pub(crate) depth: usize,
}

/// Gives each answer of a subquery with its probability.
pub(crate) type Answerer =
    fn(&mut Database, &Options, &Subquery) -> Result<Vec<(Term, f64)>, Error>;

/// How an engine answers subqueries.
pub(crate) struct Subqueries {
    answerer: Answerer,
    depth: usize,
    /// For each goal and evidence, the list of its answers and probabilities.
    known: FxHashMap<[Term; 2], Term>,
}

impl Subqueries {
    pub(crate) fn new(answerer: Answerer, depth: usize) -> Self {
        Self { answerer, depth, known: FxHashMap::default() }
    }
}

impl Engine<'_, '_> {
    /// `subquery(Goal, Probability, Evidence, Semiring, Evaluator)` and its shorter forms.
    pub(super) fn subquery(&mut self, call: Value, id: PredicateId) -> Result<bool, Error> {
        self.copy_args(call);
        let terms = &mut self.database.terms;
        let key @ [goal, list] = [self.args[0], *self.args.get(2).unwrap_or(&Term::NIL)];
        let (evidence, end) = terms.elements(list);
        if end != Term::NIL || !evidence.iter().chain([&goal]).all(|atom| atom.is_callable()) {
            return Err(self.wrong_arguments(id, "a goal, and a list of atoms as evidence"));
        }
        let plain = ["prob", "logprob"].map(|name| Term::string(terms.symbols.intern(name)));
        if let Some(&semiring) = self.args.get(3).filter(|semiring| !plain.contains(semiring)) {
            let semiring = self.database.show(semiring);
            return Err(self.refuse(unsupported(format!("subquery in the semiring {semiring}"))));
        }
        let list = match self.subqueries.known.get(&key) {
            Some(&list) => list,
            None => {
                let list = self.ask(goal, evidence)?;
                *self.subqueries.known.entry(key).or_insert(list)
            }
        };
        let terms = &mut self.database.terms;
        let wanted = [0, 1].map(|at| terms.args(call.term)[at]);
        let element = call.with(terms.make(Symbol::TUPLE, &wanted));
        let list = self.bindings.fresh(terms, list);
        self.push_choice(Alternative::Members { element, list });
        Ok(false)
    }

    fn ask(&mut self, goal: Term, evidence: Vec<Term>) -> Result<Term, Error> {
        if self.subqueries.depth == MAX_DEPTH {
            return Err(self.refuse(format!(
                "subqueries nest past the limit of {MAX_DEPTH}; does this one depend on itself?"
            )));
        }
        let (place, depth, changes) =
            (self.place(), self.subqueries.depth + 1, self.database.changes);
        let subquery = Subquery { goal, evidence, place, depth };
        let answers = (self.subqueries.answerer)(self.database, self.options, &subquery)?;
        if self.database.changes != changes {
            self.forget();
        }
        let terms = &mut self.database.terms;
        let pair = |(atom, probability)| {
            let probability = terms.number(Number::float(probability));
            terms.make(Symbol::TUPLE, &[atom, probability])
        };
        let pairs: Vec<Term> = answers.into_iter().map(pair).collect();
        Ok(terms.list(&pairs, Term::NIL))
    }

    /// As in ProbLog, a change takes place when grounding reaches it, whatever the random choices.
    pub(super) fn change(
        &mut self,
        goal: Value,
        id: PredicateId,
        change: Change,
    ) -> Result<bool, Error> {
        self.copy_args(goal);
        let subject = self.args[0];
        if subject.is_var() {
            return Err(self.wrong_arguments(id, "a term"));
        }
        if matches!(change, Change::Assert | Change::Load) {
            let (goal, (origin, _)) = (self.database.goal(id, &self.args), self.place());
            self.database.extend(change, goal, origin)?;
        } else if !self.retract(subject, id, change == Change::RetractAll)? {
            return Ok(false);
        }
        self.forget();
        Ok(true)
    }

    /// Removes the first clause whose head matches, or all of them. It binds no variable.
    fn retract(&mut self, head: Term, caller: PredicateId, all: bool) -> Result<bool, Error> {
        let is_rule = self.database.terms.split::<2>(head, Symbol::IF).is_some();
        let id = self.database.callee(head);
        let id = id.filter(|&id| !is_rule && self.database.predicate(id).builtin.is_none());
        let Some(id) = id.map(|id| self.database.written_for(id)) else {
            return Err(self.wrong_arguments(caller, "the head of a clause"));
        };
        let (args, mut clauses) = (self.database.terms.args(head).to_vec(), Vec::new());
        self.database.candidates(id, &args, &mut clauses);
        clauses.retain(|&clause| self.matches_head(head, clause));
        clauses.truncate(if all { usize::MAX } else { 1 });
        let succeeds = all || !clauses.is_empty();
        if succeeds {
            self.database.remove(id, &clauses);
        }
        Ok(succeeds)
    }

    /// Makes later calls run afresh. The answers so far keep the rules that they have.
    fn forget(&mut self) {
        let (graph, settled) = (&self.graph, &mut self.settled);
        self.tables.forget(graph, |node| *settled.slot(graph[node].term) = None);
        self.subqueries.known.clear();
        self.lookups.forget_facts();
    }
}
