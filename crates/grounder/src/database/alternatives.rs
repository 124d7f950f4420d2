//! Spells out the alternatives among which a predicate calls itself.
//!
//! `p(X,Y) :- e(X,Z), (Z = Y ; p(Z,Y))` derives the same as a clause for each side, and
//! `p(X,Y) :- longer(X,Y)` the same as a clause for each of `longer`. The rewritings of recursion know
//! them only in that form.

use super::{ClauseId, Database, PredicateId};
use crate::terms::{Symbol, Term};

/// A clause that gives more bodies on the way stays whole, as disjunctions in a row multiply.
const MAX_BODIES: usize = 64;

impl Database<'_> {
    /// Clauses that derive the same as a predicate's own. The new ones belong to no predicate.
    pub(super) fn alternatives(&mut self, id: PredicateId) -> Vec<ClauseId> {
        let mut alternatives = Vec::new();
        for clause in self.predicate(id).clauses.clone() {
            let Some(ways) = self.ways_through(id, clause) else {
                alternatives.push(clause);
                continue;
            };
            let (head, origin) =
                (self.clauses[clause as usize].head, self.statement_of(clause).origin);
            for goals in ways {
                let body = self.terms.conjunction(&goals);
                alternatives.push(self.add_clause(head, body, origin));
            }
        }
        alternatives
    }

    /// The goals of each way, in the order in which they would run. `None` if the clause stays whole.
    fn ways_through(&mut self, id: PredicateId, clause: ClauseId) -> Option<Vec<Vec<Term>>> {
        let head = self.clauses[clause as usize].head;
        let (mut open, mut ways, mut made) = (vec![self.certain_goals(clause)?], Vec::new(), 0);
        while let Some(goals) = open.pop() {
            match self.sides(id, &goals).or_else(|| self.unfolded(id, head, &goals)) {
                Some(bodies) => {
                    made = Some(made + bodies.len()).filter(|&made| made <= MAX_BODIES)?;
                    open.extend(bodies.into_iter().rev());
                }
                None => ways.push(goals),
            }
        }
        (made > 0).then_some(ways)
    }

    /// A body for each side of the first disjunction that calls the predicate.
    fn sides(&self, id: PredicateId, goals: &[Term]) -> Option<Vec<Vec<Term>>> {
        let at = goals.iter().position(|&goal| {
            self.terms.split::<2>(goal, Symbol::OR).is_some() && self.mentions(goal, id)
        })?;
        let with = |side| {
            [&goals[..at], &self.terms.operands(side, Symbol::AND), &goals[at + 1..]].concat()
        };
        let sides = self.terms.operands(goals[at], Symbol::OR);
        Some(sides.into_iter().take(MAX_BODIES + 1).map(with).collect())
    }

    /// For a body that only calls another predicate, which calls this one back, the bodies of the other.
    /// Beside further goals these would be joined anew for each of their answers.
    fn unfolded(&mut self, id: PredicateId, head: Term, goals: &[Term]) -> Option<Vec<Vec<Term>>> {
        let &[goal] = goals else { return None };
        let other = self.callee(goal).filter(|&other| other != id)?;
        let clauses = Some(&self.predicate(other).clauses).filter(|all| all.len() <= MAX_BODIES)?;
        let any_calls =
            |id| clauses.iter().any(|&clause| self.mentions(self.statement_of(clause).body, id));
        let clauses = (any_calls(id) && !any_calls(other)).then(|| clauses.clone())?;
        let first_free = self.terms.var_count(head).max(self.terms.var_count(goal));
        clauses.into_iter().map(|clause| self.goals_for(goal, clause, first_free)).collect()
    }

    /// The goals of a certain clause as they run for a call, if its head takes any. Its other variables
    /// get numbers from `first_free` up.
    pub(super) fn goals_for(
        &mut self,
        call: Term,
        clause: ClauseId,
        first_free: u32,
    ) -> Option<Vec<Term>> {
        self.head_variables(clause)?;
        let (args, goals) = (self.terms.args(call).to_vec(), self.certain_goals(clause)?);
        let rename =
            |var: u32| args.get(var as usize).copied().unwrap_or(Term::var(first_free + var));
        Some(goals.into_iter().map(|goal| self.terms.substitute(goal, rename)).collect())
    }

    /// Whether a call to the predicate stands in the goal. Only the start of a huge goal is read.
    pub(super) fn mentions(&self, goal: Term, id: PredicateId) -> bool {
        self.terms.subterms(goal).take(10_000).any(|part| self.call_to(id, part).is_some())
    }
}
