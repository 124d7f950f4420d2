//! The program before grounding: statements, their compiled bodies, and predicates.

mod alternatives;
mod analysis;
mod changes;
mod closure;
mod factoring;
mod guards;
mod index;
mod load;
mod lpad;
mod messages;
mod modules;
mod open;
mod statements;
mod unions;

use std::borrow::Cow;
use std::ops::Range;

pub(crate) use factoring::Factored;
use rustc_hash::FxHashMap;
use stablec_text::Source;

use crate::builtins::Builtin;
use crate::terms::{Symbol, Term, TermMap, Terms};

/// An index into [`Database::predicates`].
pub(crate) type PredicateId = u32;
/// An index into [`Database::clauses`].
pub(crate) type ClauseId = u32;

/// Where a statement is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    file: u32,
    offset: u32,
}

/// A fact, a rule or an annotated disjunction.
pub(crate) struct Statement {
    /// One clause for each head.
    pub(crate) clauses: Range<ClauseId>,
    pub(crate) body: Term,
    /// Where the body starts in [`Database::code`].
    pub(crate) code: u32,
    pub(crate) var_count: u32,
    /// For a probabilistic statement, a tuple whose instances each make one random choice. Its
    /// argument `i` is variable `i`, or a constant if that is local to a negation or a `findall`.
    pub(crate) instance: Term,
    /// `None` in a library, and for a goal that was built while grounding.
    pub(crate) origin: Option<Origin>,
}

/// One head of a statement. Only its arguments are matched, so predicates can share a clause.
#[derive(Clone, Copy)]
pub(crate) struct Clause {
    pub(crate) head: Term,
    /// [`Term::NONE`] if the head is certain.
    pub(crate) probability: Term,
    pub(crate) statement: u32,
}

/// A step of a compiled body.
#[derive(Clone, Copy)]
pub(crate) enum Instruction {
    Call(Term, PredicateId),
    /// Go on, and later try again from there.
    Branch(u32),
    Jump(u32),
    /// The body holds.
    Derive,
}

/// Whether a predicate's atoms are the user's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Visibility {
    Named,
    /// They have no name.
    Hidden,
    /// They have no name, and their rules may be put in their place.
    Inlined,
}

pub(crate) struct Predicate {
    pub(crate) name: Symbol,
    pub(crate) arity: u32,
    pub(crate) builtin: Option<Builtin>,
    pub(crate) clauses: Vec<ClauseId>,
    /// Whether a call is no error.
    pub(crate) is_defined: bool,
    /// Whether the clauses are distinct ground facts, all in [`Database::facts`]. Calls to such a
    /// predicate need no table.
    pub(crate) is_plain: bool,
    pub(crate) has_variables: bool,
    pub(crate) visibility: Visibility,
    /// The predicate to name in messages, if this one was made from it.
    pub(crate) made_from: Option<PredicateId>,
    /// For a predicate with negative heads, the one that has its other clauses.
    positive: Option<PredicateId>,
    /// The clauses to use in place of a doubly recursive closure.
    pub(crate) linear: Option<PredicateId>,
    /// The clauses to use for a right-linear recursion from a known source.
    pub(crate) factored: Option<Factored>,
    /// The clauses to use where a recursion that they call may run from all its sources at once.
    pub(crate) united: Option<PredicateId>,
    /// Memo of [`Database::is_enumerable`].
    enumerable: Option<bool>,
    indexes: Vec<index::Index>,
}

pub(crate) struct Database<'a> {
    pub(crate) terms: Terms,
    pub(crate) statements: Vec<Statement>,
    pub(crate) clauses: Vec<Clause>,
    pub(crate) code: Vec<Instruction>,
    pub(crate) predicates: Vec<Predicate>,
    pub(crate) facts: TermMap<ClauseId>,
    /// The bodies of `:- body.`, other than those that load files.
    pub(crate) directives: Vec<(Term, Option<Origin>)>,
    /// Whether the program says `unknown(fail)`.
    unknown_fails: bool,
    /// Whether a file is written for cplint, so that arithmetic is SWI-Prolog's.
    pub(crate) is_for_cplint: bool,
    /// How often the program has changed itself.
    pub(crate) changes: usize,
    /// The recursions that run from many sources at once.
    pub(crate) unions: Vec<PredicateId>,
    /// `None` until recursion is rewritten; then whether the result still stands.
    is_rewritten: Option<bool>,
    /// The predicates whose first negative head has yet to take effect.
    denied: Vec<PredicateId>,
    free_clauses: FxHashMap<[Term; 2], ClauseId>,
    loader: load::Loader,
    /// What the user should hear about the text.
    pub(crate) warnings: Vec<String>,
    by_name: FxHashMap<(Symbol, u32), PredicateId>,
    files: Vec<Cow<'a, Source>>,
}

impl Database<'_> {
    fn new() -> Self {
        Self {
            terms: Terms::new(),
            statements: Vec::new(),
            clauses: Vec::new(),
            code: vec![Instruction::Derive],
            predicates: Vec::new(),
            facts: TermMap::new(),
            directives: Vec::new(),
            unknown_fails: false,
            is_for_cplint: false,
            changes: 0,
            unions: Vec::new(),
            is_rewritten: None,
            denied: Vec::new(),
            free_clauses: FxHashMap::default(),
            loader: load::Loader::default(),
            warnings: Vec::new(),
            by_name: FxHashMap::default(),
            files: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id as usize]
    }

    fn predicate_mut(&mut self, id: PredicateId) -> &mut Predicate {
        &mut self.predicates[id as usize]
    }

    #[inline]
    pub(crate) fn statement_of(&self, clause: ClauseId) -> &Statement {
        &self.statements[self.clauses[clause as usize].statement as usize]
    }

    /// The predicate of this name, which is added as undefined if it is new.
    pub(crate) fn declare(&mut self, name: Symbol, arity: u32) -> PredicateId {
        *self.by_name.entry((name, arity)).or_insert_with(|| {
            let builtin = Builtin::named(self.terms.symbols.name(name), arity);
            self.predicates.push(Predicate {
                name,
                arity,
                builtin,
                clauses: Vec::new(),
                is_defined: false,
                is_plain: builtin.is_none(),
                has_variables: false,
                visibility: if builtin.is_some() { Visibility::Inlined } else { Visibility::Named },
                made_from: None,
                positive: None,
                linear: None,
                factored: None,
                united: None,
                enumerable: None,
                indexes: Vec::new(),
            });
            self.predicates.len() as PredicateId - 1
        })
    }

    /// The predicate that a goal calls. `None` for a variable, a number or a string.
    #[inline]
    pub(crate) fn callee(&mut self, goal: Term) -> Option<PredicateId> {
        self.terms.functor(goal).map(|(name, arity)| self.declare(name, arity))
    }

    /// The predicate of this name, if the program defines it.
    pub(crate) fn defined(&mut self, name: &str, arity: u32) -> Option<PredicateId> {
        let id = *self.by_name.get(&(self.terms.symbols.intern(name), arity))?;
        self.predicate(id).is_defined.then_some(id)
    }

    /// Whether the program or a question mentions a predicate of this name.
    pub(crate) fn is_declared(&mut self, name: &str, arity: u32) -> bool {
        self.by_name.contains_key(&(self.terms.symbols.intern(name), arity))
    }

    /// Whether a clause is a fact of a [plain](Predicate::is_plain) predicate.
    pub(crate) fn is_plain_fact(&mut self, clause: ClauseId) -> bool {
        let head = self.clauses[clause as usize].head;
        self.facts.get(head) == Some(clause)
            && self.callee(head).is_some_and(|id| self.predicate(id).is_plain)
    }

    /// The callee of a library predicate that only passes on its arguments, as `member/2` does.
    pub(crate) fn forwarded(&self, id: PredicateId) -> Option<PredicateId> {
        let &[clause] = &self.predicate(id).clauses[..] else { return None };
        let (Clause { head, probability, .. }, statement) =
            (self.clauses[clause as usize], self.statement_of(clause));
        let [Instruction::Call(goal, callee), Instruction::Derive, ..] =
            self.code[statement.code as usize..]
        else {
            return None;
        };
        let args = self.terms.args(head);
        let is_most_general = (0..).zip(args).all(|(at, &arg)| arg == Term::var(at));
        let is_of_library = statement.origin.is_none() && probability == Term::NONE;
        (is_of_library && is_most_general && self.terms.args(goal) == args).then_some(callee)
    }

    /// A new predicate that plays some role in the definition of `owner`.
    fn helper(
        &mut self,
        owner: PredicateId,
        role: &str,
        arity: u32,
        visibility: Visibility,
    ) -> PredicateId {
        let Predicate { name, made_from, .. } = *self.predicate(owner);
        let name = format!("${role}{owner}:{}", self.terms.symbols.name(name));
        let name = self.terms.symbols.intern(&name);
        let id = self.declare(name, arity);
        let helper = self.predicate_mut(id);
        (helper.visibility, helper.made_from) = (visibility, made_from.or(Some(owner)));
        (helper.is_defined, helper.is_plain) = (true, false);
        id
    }

    /// Makes `clauses`, which were written for another name, the definition of a predicate.
    fn share(&mut self, id: PredicateId, clauses: Vec<ClauseId>) {
        let has_variables = clauses.iter().any(|&clause| self.statement_of(clause).var_count > 0);
        let predicate = self.predicate_mut(id);
        (predicate.clauses, predicate.has_variables) = (clauses, has_variables);
        predicate.indexes.clear();
        (predicate.is_defined, predicate.is_plain) = (true, false);
    }

    /// A call to a predicate.
    pub(crate) fn goal(&mut self, id: PredicateId, args: &[Term]) -> Term {
        self.terms.make(self.predicate(id).name, args)
    }

    /// A call whose arguments are distinct variables.
    pub(crate) fn most_general_goal(&mut self, id: PredicateId) -> Term {
        let Predicate { name, arity, .. } = *self.predicate(id);
        self.terms.of_variables(name, 0..arity)
    }

    /// Adds the forms of recursive predicates that give smaller loops, unless that was done before.
    pub(crate) fn rewrite_recursion(&mut self) {
        if self.is_rewritten.is_some() {
            return;
        }
        self.is_rewritten = Some(true);
        let written = 0..self.predicates.len() as PredicateId;
        for id in written.clone() {
            let predicate = self.predicate(id);
            if predicate.has_variables && predicate.arity >= 2 {
                let clauses = self.alternatives(id);
                let (recursive, clauses) = match self.linearize(id, &clauses) {
                    Some(closure) => (closure, self.predicate(closure).clauses.clone()),
                    None => (id, clauses),
                };
                self.predicate_mut(recursive).factored = self.factor(recursive, &clauses);
            }
        }
        let mut recursions = unions::Recursions::default();
        for id in written {
            if let Predicate { has_variables: true, linear: None, factored: None, .. } =
                self.predicate(id)
            {
                self.predicate_mut(id).united = self.unite(id, &mut recursions);
            }
        }
    }
}
