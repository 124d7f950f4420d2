//! Runs goals that have uncertain lists, by cases where they look into them.

use crate::Error;
use crate::builtins::{Builtin, is_equality};
use crate::database::{ClauseId, Factored, PredicateId};
use crate::engine::Engine;
use crate::engine::bindings::{Trouble, Value};
use crate::engine::graph::{Condition, Role};
use crate::engine::machine::Use;
use crate::engine::tables::{GLOBAL, TableId};
use crate::terms::{Symbol, Term, UncertainList};

impl Engine<'_, '_> {
    /// The list that a test has just failed to see into, if that is why it failed.
    fn take_blocker(&mut self) -> Option<UncertainList> {
        let Some(Trouble::Uncertain(list)) = self.bindings.trouble else { return None };
        self.bindings.trouble = None;
        Some(list)
    }

    /// The first list that the head of a clause would have to see into.
    fn blocker_of_heads(&mut self, goal: Term, id: PredicateId) -> Option<UncertainList> {
        let mut clauses = Vec::new();
        let args = self.database.terms.args(goal).to_vec();
        self.database.candidates(id, &args, &mut clauses);
        clauses.into_iter().find_map(|clause| {
            self.matches_head(goal, clause);
            self.take_blocker()
        })
    }

    /// The list that a built-in would have to see into, and that splitting can open for it.
    fn blocker_of_builtin(
        &mut self,
        goal: Term,
        builtin: Builtin,
    ) -> Result<Option<UncertainList>, Error> {
        let args = self.database.terms.args(goal).to_vec();
        let open = self.lists_in(goal).find(|&list| !self.lists.of(list).is_ground);
        match builtin {
            Builtin::Order(test) if !is_equality(test) => self.require_certain(goal)?,
            Builtin::Unify | Builtin::Differ | Builtin::Order(_) => {
                let mark = self.bindings.mark();
                let goal = self.bindings.fresh(&self.database.terms, goal);
                let unifies = self.unify(goal.with(args[0]), goal.with(args[1]));
                self.bindings.undo(mark);
                return match open.filter(|_| unifies && matches!(builtin, Builtin::Order(_))) {
                    Some(list) => Err(self.report(list)),
                    None => Ok(self.take_blocker()),
                };
            }
            Builtin::Type(_) => {
                // To a test of types, a list that has an element is like any compound term.
                let list = self.database.terms.as_uncertain(args[0]);
                return Ok(open.or(list.filter(|list| !list.is_filled)));
            }
            _ => {}
        }
        Ok(None)
    }

    /// Runs a built-in if its arguments have uncertain lists that it cannot take as they are.
    pub(in crate::engine) fn execute_uncertain(
        &mut self,
        goal: Value,
        id: PredicateId,
        builtin: Builtin,
    ) -> Result<Option<bool>, Error> {
        use Builtin::{Between, Collect, Compare, Connective, Elements, Forall, Given, Is, Not};
        // These leave a list alone, run a goal that sees to it, or fail on any list.
        if let Collect(_) | Connective | Elements | Forall | Given | Not | Between | Compare(_)
        | Is = builtin
        {
            return Ok(None);
        }
        if !self.has_uncertain_list(goal) {
            return Ok(None);
        }
        let term = self.database.goal(id, &self.args);
        if let Builtin::Unify | Builtin::Differ = builtin
            && let Some(goes_on) = self.match_blank(goal, matches!(builtin, Builtin::Unify))?
        {
            return Ok(Some(goes_on));
        }
        match builtin {
            Builtin::Unify | Builtin::Differ | Builtin::Order(_) | Builtin::Type(_) => {
                // A test holds at most once in a world, so a `findall` need not see its cases.
                let blocker = self.blocker_of_builtin(term, builtin)?;
                blocker.map(|_| self.call_in(GLOBAL, goal, id, Use::Answers(goal))).transpose()
            }
            _ => self.consume(goal, term, id, builtin),
        }
    }

    /// A condition as a goal.
    pub(super) fn given(&mut self, condition: Condition) -> Term {
        let code = self.database.terms.integer(condition.code().into());
        self.database.terms.make(Symbol::GIVEN, &[code])
    }

    /// `term` in each case of the first step of a list.
    fn split(&mut self, term: Term, list: UncertainList) -> Result<Vec<(Condition, Term)>, Error> {
        if !self.lists.of(list).is_ground {
            return Err(self.report(list));
        }
        let terms = &mut self.database.terms;
        let old = terms.uncertain(list);
        let cases = self.lists.cases(list).map(|(case, rest)| {
            let rest = rest.map_or(Term::NIL, |rest| terms.uncertain(rest));
            let new = terms.list(&case.items, rest);
            let replaced = terms.rewrite(term, |terms, part| match part == old {
                true => Some(new),
                false => (part.is_ground() && !terms.has_uncertain(part)).then_some(part),
            });
            (case.condition, replaced)
        });
        Ok(cases.collect())
    }

    /// The clauses to run for a goal that has to be split, in place of those of `definition`.
    pub(in crate::engine) fn clauses_of_cases(
        &mut self,
        goal: Term,
        definition: PredicateId,
        scope: u32,
    ) -> Result<Option<Vec<ClauseId>>, Error> {
        if !self.database.terms.has_uncertain(goal) {
            return Ok(None);
        }
        if scope == GLOBAL
            && let Some(clause) = self.clause_for_whole_list(goal, definition)
        {
            return Ok(Some(vec![clause]));
        }
        let blocker = match self.database.predicate(definition).builtin {
            Some(builtin) => self.blocker_of_builtin(goal, builtin)?,
            None => self.blocker_of_heads(goal, definition),
        };
        let Some(list) = blocker else { return Ok(None) };
        if scope != GLOBAL {
            // A `findall` would list a proof for each path through the cases.
            return Err(self.report(list));
        }
        let mut clauses = Vec::new();
        for (condition, case) in self.split(goal, list)? {
            let goals = [self.given(condition), case];
            let body = self.database.terms.conjunction(&goals);
            clauses.push(self.database.free_clause(goal, body));
        }
        Ok(Some(clauses))
    }

    /// Derives `reach(Source, State)` in the factored form of a loop over an uncertain list.
    ///
    /// A state that the loop's clauses would have to split is split here, and only its cases become
    /// answers. So each state follows from those one step before it, as the loop itself runs.
    pub(in crate::engine) fn derive_state(
        &mut self,
        table: TableId,
        answer: Term,
        (id, form): (PredicateId, Factored),
    ) -> Result<(), Error> {
        let [source, state] = [0, 1].map(|at| self.database.terms.args(answer)[at]);
        let body = self.conditions[self.current.conditions as usize..].to_vec();
        let mut unseen = vec![(state, body)];
        while let Some((state, body)) = unseen.pop() {
            let answer = self.database.goal(form.reach, &[source, state]);
            let node = if let Some(&node) = self.lists.states.get(&answer) {
                node
            } else if let Some(list) = self.blocker_of_state(state, id, &form) {
                let node = self.graph.add_node(Term::NONE, Role::Auxiliary);
                self.lists.states.insert(answer, node);
                let cases = self.split(state, list)?.into_iter();
                unseen.extend(cases.map(|(condition, case)| (case, vec![node.holds(), condition])));
                node
            } else {
                self.tables.add_answer(&mut self.graph, table, answer, Role::Answer(table))
            };
            self.graph.derive(node, &body);
        }
        Ok(())
    }

    fn blocker_of_state(
        &mut self,
        state: Term,
        id: PredicateId,
        form: &Factored,
    ) -> Option<UncertainList> {
        self.database.terms.has_uncertain(state).then_some(())?;
        let goal = self.database.goal_at(id, form, state);
        self.blocker_of_heads(goal, id)
    }
}
