//! Numbers the variables of a non-ground answer as ProbLog does, since they are part of its name.
//!
//! After each goal of the clause that answers a query, ProbLog gives the clause's free variables
//! the next unused numbers: first those of that goal, then the others. So the clause is run again
//! here, with a counter threaded through its goals.

use rustc_hash::FxHashMap;

use super::Engine;
use crate::Error;
use crate::terms::{Symbol, Term};

impl Engine<'_, '_> {
    /// Maps non-ground answers of a query to the same terms with ProbLog's numbers.
    pub(crate) fn renumbered_answers(
        &mut self,
        query: Term,
    ) -> Result<FxHashMap<Term, Term>, Error> {
        let mut renumbered = FxHashMap::default();
        let Some(id) = self.database.callee(query) else { return Ok(renumbered) };
        for clause in self.database.predicate(id).clauses.clone() {
            let statement = self.database.statement_of(clause);
            let (body, count) = (statement.body, statement.var_count);
            if count == 0 || statement.instance != Term::NONE {
                continue;
            }
            let (name, head) =
                (self.database.predicate(id).name, self.database.clauses[clause as usize].head);
            let terms = &mut self.database.terms;
            let (head, goals) = (terms.renamed(head, name), terms.operands(body, Symbol::AND));
            let variables = terms.of_variables(Symbol::TUPLE, 0..count);
            let counter = |step: usize| Term::var(count + step as u32);
            let asked =
                terms.substitute(query, |number| counter(goals.len() + 1 + number as usize));
            let renumber = terms.symbols.intern("$renumber");
            let (mut steps, mut before) =
                (vec![terms.make(Symbol::UNIFY, &[asked, head])], terms.integer(0));
            for (step, &goal) in goals.iter().enumerate() {
                steps.extend([terms.make(renumber, &[variables, before, counter(step)]), goal]);
                before = counter(step);
            }
            // An answer numbers its variables in the order they occur, so the report comes first.
            let report =
                terms.make(Symbol::TUPLE, &[goals[goals.len() - 1], variables, head, before]);
            steps.insert(0, terms.make(Symbol::UNIFY, &[report, report]));
            let run = terms.conjunction(&steps);
            for answer in self.solve(run, None)? {
                let terms = &mut self.database.terms;
                let report = terms.args(terms.args(self.graph[answer].term)[0])[0];
                let Some([_, _, head, used]) = terms.split(report, Symbol::TUPLE) else { continue };
                let used = terms.as_integer(used).unwrap_or(0).clamp(0, 1 << 20) as u32;
                let numbered = terms.substitute(head, |number| Term::var(number + used));
                let head = self.bindings.fresh(terms, head);
                renumbered.entry(self.copy(head)).or_insert(numbered);
            }
        }
        Ok(renumbered)
    }
}
