//! Adds statements: checks their heads and compiles their bodies.

use stablec_text::InputError;

use super::{Clause, ClauseId, Database, Instruction, Origin, PredicateId, Statement, Visibility};
use crate::builtins::Builtin;
use crate::error::unsupported;
use crate::syntax::brief;
use crate::terms::{Symbol, Term};

/// What is left to compile.
enum Task {
    Goal(Term),
    /// The right side of the disjunction whose `Branch` is at this place.
    Otherwise(usize, Term),
    /// The end of the disjunction whose `Jump` is at this place.
    Join(usize),
}

impl Database<'_> {
    /// The heads of a sentence, as one term, and its body.
    pub(super) fn heads_and_body(&self, sentence: Term) -> (Term, Term) {
        let rule = self.terms.split(sentence, Symbol::IF);
        let rule = rule.or_else(|| self.terms.split(sentence, Symbol::ARROW));
        rule.map_or((sentence, Term::TRUE), |[heads, body]| (heads, body))
    }

    /// Adds a fact, a rule or an annotated disjunction.
    pub(super) fn add_sentence(
        &mut self,
        sentence: Term,
        origin: Option<Origin>,
    ) -> Result<(), InputError> {
        let (heads, body) = self.heads_and_body(sentence);
        let (heads, body) = self.expand_aggregate(heads, body, origin)?;
        let heads = self.expand_network(heads, body, origin)?;
        let var_count = self.terms.var_count(heads).max(self.terms.var_count(body));
        let first = self.clauses.len() as ClauseId;
        let mut rest = Some(heads);
        while let Some(heads_left) = rest {
            let split = self.terms.split(heads_left, Symbol::OR);
            let written = split.map_or(heads_left, |[head, _]| head);
            rest = split.map(|[_, rest]| rest);
            let is_alone = written == heads;
            let annotated = self.terms.split(written, Symbol::ANNOTATED);
            let [probability, head] = annotated.unwrap_or([Term::NONE, written]);
            let id = match self.owner(head) {
                Ok(_) if annotated.is_none() && !is_alone => {
                    Err("each head of a disjunction needs a probability".into())
                }
                other => other,
            };
            let id = id.map_err(|cause| self.error(origin, head, cause))?;
            if !self.predicate(id).is_defined
                && let Some(cause) = self.foreign_statement(head)
            {
                let warning = self.warning(origin, head, cause);
                self.warnings.push(warning);
            }
            let clause = self.clauses.len() as ClauseId;
            let head = self
                .terms
                .negated(head)
                .map_or(head, |atom| self.terms.renamed(atom, self.predicate(id).name));
            self.clauses.push(Clause {
                head,
                probability,
                statement: self.statements.len() as u32,
            });

            let is_plain = self.predicate(id).is_plain
                && (is_alone && var_count == 0 && body == Term::TRUE)
                && self.facts.slot(head).replace(clause).is_none();
            let predicate = self.predicate_mut(id);
            predicate.clauses.push(clause);
            predicate.has_variables |= var_count > 0;
            (predicate.is_plain, predicate.is_defined, predicate.builtin) = (is_plain, true, None);
        }
        let is_certain = self.clauses[first as usize].probability == Term::NONE;
        let instance = if is_certain { Term::NONE } else { self.instance(heads, body, var_count) };
        let (clauses, code) = (first..self.clauses.len() as ClauseId, self.compile(body));
        self.statements.push(Statement { clauses, body, code, var_count, instance, origin });
        Ok(())
    }

    /// Turns `total(Shop, sum<Price>) :- Body` into a call to `aggregate/5`.
    fn expand_aggregate(
        &mut self,
        head: Term,
        body: Term,
        origin: Option<Origin>,
    ) -> Result<(Term, Term), InputError> {
        let terms = &mut self.terms;
        let is_aggregate = |part| terms.split::<2>(part, Symbol::AGGREGATE).is_some();
        // A plain search would take exponential time on an asserted term that shares its parts.
        let mut parts = terms.subterms(head).take(if head.is_ground() { 0 } else { 10_000 });
        let Some(aggregate) = parts.find(|&part| is_aggregate(part)) else {
            return Ok((head, body));
        };
        drop(parts);
        let atom = terms.split(head, Symbol::COLON).map_or(head, |[_, atom]| atom);
        let keys = match terms.args(atom).split_last() {
            Some((&last, keys)) if last == aggregate => keys.to_vec(),
            _ => {
                let cause =
                    "an aggregate must be the last argument of a head without a probability";
                return Err(self.error(origin, aggregate, cause));
            }
        };
        let [function, value] = [0, 1].map(|at| terms.args(aggregate)[at]);
        let result = Term::var(terms.var_count(head).max(terms.var_count(body)));
        let group = terms.list(&keys, Term::NIL);
        let (name, pair) =
            (terms.symbols.intern("aggregate"), terms.make(Symbol::AND, &[group, result]));
        let head = terms.rewrite(head, |_, part| (part == aggregate).then_some(result));
        Ok((head, terms.make(name, &[function, value, group, body, pair])))
    }

    /// What to say of a head that ProbLog takes for a plain fact, though it was meant otherwise.
    fn foreign_statement(&self, head: Term) -> Option<&'static str> {
        match self.terms.parts(head)? {
            ("-", &[mark, _]) if matches!(self.terms.parts(mark), Some(("?", []))) => {
                Some("?- asks nothing in ProbLog; write query(Goal).")
            }
            ("-->", [_, _]) => Some("ProbLog has no grammar rules, so this is a fact about -->"),
            ("evidence", [_, _, _, ..]) => {
                Some("evidence takes one or two arguments, so this observes nothing")
            }
            _ => None,
        }
    }

    /// The predicate that a clause with this head belongs to.
    fn owner(&mut self, head: Term) -> Result<PredicateId, String> {
        let negated = self.terms.negated(head);
        let atom = negated.unwrap_or(head);
        let id = self.callee(atom);
        let id = id.ok_or_else(|| format!("{} cannot be a head", brief(&self.terms, atom)))?;
        let predicate = self.predicate(id);
        match (predicate.name, predicate.arity, predicate.builtin) {
            (Symbol::TILDE, 2, _) => return Err(unsupported("a continuous distribution (~)")),
            (Symbol::AND | Symbol::OR | Symbol::IF | Symbol::ANNOTATED, 2, _) => {
                return Err("expected an atom as the head".into());
            }
            (Symbol::CONS, 2, _) => {
                return Err("a list cannot be a head; to read a file, write :- [file].".into());
            }
            (.., Some(builtin)) if builtin.yields_to_program() => {
                self.predicate_mut(id).visibility = Visibility::Named;
            }
            (.., Some(_)) => {
                return Err(format!("the built-in {} cannot be redefined", self.signature(id)));
            }
            _ => {}
        }
        if negated.is_none() {
            return Ok(self.written_for(id));
        }
        let negative = self.negative_of(id);
        if self.predicate(negative).clauses.is_empty() {
            self.denied.push(id);
        }
        Ok(negative)
    }

    /// The predicate that has the clauses with a negative head.
    fn negative_of(&mut self, id: PredicateId) -> PredicateId {
        self.helper(id, "not", self.predicate(id).arity, Visibility::Hidden)
    }

    /// Gives negative heads their meaning: an atom holds if it is derived and its negation is not.
    pub(super) fn apply_negative_heads(&mut self) {
        for id in std::mem::take(&mut self.denied) {
            let (negative, arity) = (self.negative_of(id), self.predicate(id).arity);
            let positive = self.helper(id, "if", arity, Visibility::Inlined);
            let clauses = std::mem::take(&mut self.predicate_mut(id).clauses);
            self.share(positive, clauses);
            let origin = self.statement_of(self.predicate(negative).clauses[0]).origin;
            let [head, derived, denied] =
                [id, positive, negative].map(|id| self.most_general_goal(id));
            let not_denied = self.terms.make(Symbol::NEGATION, &[denied]);
            let predicate = self.predicate_mut(id);
            (predicate.builtin, predicate.positive) = (None, Some(positive));
            predicate.indexes.clear();
            self.add_rule(head, &[derived, not_denied], origin);
        }
    }

    /// Adds a certain rule to the predicate of its head.
    pub(super) fn add_rule(&mut self, head: Term, goals: &[Term], origin: Option<Origin>) {
        let body = self.terms.conjunction(goals);
        let clause = self.add_clause(head, body, origin);
        let id = self.callee(head).expect("a head is callable");
        let predicate = self.predicate_mut(id);
        predicate.clauses.push(clause);
        (predicate.is_defined, predicate.is_plain, predicate.has_variables) = (true, false, true);
    }

    /// A certain clause that belongs to no predicate, for a goal that was built while grounding.
    pub(crate) fn free_clause(&mut self, head: Term, body: Term) -> ClauseId {
        if let Some(&clause) = self.free_clauses.get(&[head, body]) {
            return clause;
        }
        let clause = self.add_clause(head, body, None);
        self.free_clauses.insert([head, body], clause);
        clause
    }

    pub(super) fn add_clause(
        &mut self,
        head: Term,
        body: Term,
        origin: Option<Origin>,
    ) -> ClauseId {
        let clause = self.clauses.len() as ClauseId;
        let statement = self.statements.len() as u32;
        self.clauses.push(Clause { head, probability: Term::NONE, statement });
        let var_count = self.terms.var_count(head).max(self.terms.var_count(body));
        let (clauses, code) = (clause..clause + 1, self.compile(body));
        self.statements.push(Statement {
            clauses,
            body,
            code,
            var_count,
            instance: Term::NONE,
            origin,
        });
        clause
    }

    /// See [`Statement::instance`].
    fn instance(&mut self, heads: Term, body: Term, var_count: u32) -> Term {
        if var_count == 0 {
            return Term::NIL;
        }
        let mut args = vec![Term::NIL; var_count as usize];
        let mut parts = self.choosing_parts(heads);
        let mut goals = vec![body];
        while let Some(goal) = goals.pop() {
            match self.callee(goal).and_then(|id| self.predicate(id).builtin) {
                Some(Builtin::Connective) => goals.extend(self.terms.args(goal)),
                Some(Builtin::Not | Builtin::Forall) => {}
                Some(Builtin::Subquery) => parts.extend(self.terms.args(goal).iter().take(2)),
                Some(Builtin::Collect(_)) => parts.extend(self.terms.args(goal).last()),
                _ => parts.push(goal),
            }
        }
        for number in parts.into_iter().flat_map(|part| self.terms.variables(part)) {
            args[number as usize] = Term::var(number);
        }
        self.terms.make(Symbol::TUPLE, &args)
    }

    /// Appends the code of a body, and returns where it starts.
    fn compile(&mut self, body: Term) -> u32 {
        if body == Term::TRUE {
            return 0;
        }
        let start = self.code.len() as u32;
        let (mut next, mut tasks) = (Some(Task::Goal(body)), Vec::new());
        while let Some(task) = next.take().or_else(|| tasks.pop()) {
            let here = self.code.len();
            match task {
                Task::Goal(goal) => {
                    if let Some([left, right]) = self.terms.split(goal, Symbol::AND) {
                        tasks.push(Task::Goal(right));
                        next = Some(Task::Goal(left));
                    } else if let Some([left, right]) = self.terms.split(goal, Symbol::OR) {
                        self.code.push(Instruction::Derive);
                        tasks.push(Task::Otherwise(here, right));
                        next = Some(Task::Goal(left));
                    } else if let Some(id) = self.callee(goal) {
                        self.code.push(Instruction::Call(goal, id));
                    } else {
                        let call = self.terms.symbols.intern("call");
                        next = Some(Task::Goal(self.terms.make(call, &[goal])));
                    }
                }
                Task::Otherwise(branch, goal) => {
                    self.code.push(Instruction::Derive);
                    self.code[branch] = Instruction::Branch(here as u32 + 1);
                    tasks.push(Task::Join(here));
                    next = Some(Task::Goal(goal));
                }
                Task::Join(jump) => self.code[jump] = Instruction::Jump(here as u32),
            }
        }
        self.code.push(Instruction::Derive);
        start
    }
}
