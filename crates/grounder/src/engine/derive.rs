//! The end of a body: an answer, a ground rule, and perhaps a random choice.

use super::Engine;
use super::bindings::Value;
use super::graph::Role;
use super::machine::Activation;
use super::tables::GLOBAL;
use crate::Error;
use crate::terms::Term;

/// With more heads and conditions than this, the heads share one node for the body.
const SHORT: usize = 8;

impl Engine<'_, '_> {
    /// Records that the current body holds.
    pub(super) fn derive(&mut self) -> Result<(), Error> {
        let Activation { table, calls, .. } = self.current;
        let is_certain = self.database.statement_of(self.current.clause).instance == Term::NONE;
        if !is_certain && !self.choose()? {
            return Ok(());
        }
        let mut answer = self.tables[table].goal;
        if !answer.is_ground() {
            self.copy_args(self.head());
            answer = self.database.goal(self.tables[table].predicate, &self.args);
        }
        if self.database.terms.has_uncertain(answer) {
            // An answer that binds a variable to an uncertain list is, in some worlds, the same
            // atom as other answers. Those then lack the rules that this one has.
            let count = |term| self.database.terms.uncertain_lists(term).count();
            let is_exact = count(answer) == count(self.tables[table].goal);
            self.tables[table].is_exact &= is_exact;
        }
        if self.database.terms.has_uncertain(self.tables[table].goal)
            && answer.is_ground()
            && let Some(form) = self.form_of(self.tables[table].predicate)
        {
            return self.derive_state(table, answer, form);
        }
        let known = self.tables[table].answer_count;
        let node = self.tables.add_answer(&mut self.graph, table, answer, Role::Answer(table));
        let body = &self.conditions[self.current.conditions as usize..];
        if self.tables[table].scope == GLOBAL {
            self.graph.derive(node, body);
            if !self.graph[node].is_certain {
                let eighths = &mut self.tables[table].rule_eighths;
                *eighths = eighths.saturating_add(8 + body.len() as u32);
            }
            if self.tables[table].answer_count > known {
                self.publish(table, node);
                self.count_answer(table)?;
            }
        } else {
            if is_certain && calls == 1 {
                self.tables.forwarding.push(self.graph.rule_count());
            }
            self.graph.add_rule(node, body);
        }
        Ok(())
    }

    /// Adds the random choice of the current clause to its conditions. Returns whether the body
    /// can still hold.
    fn choose(&mut self) -> Result<bool, Error> {
        let Activation { table, clause, base, conditions, .. } = self.current;
        let statement = self.database.statement_of(clause);
        let (heads, origin) = (statement.clauses.clone(), statement.origin);
        let instance = self.copy(Value { term: statement.instance, base });
        if !instance.is_ground() {
            let (written, head) = (self.head().term, self.copy(self.head()));
            let variables = self.database.terms.args(instance).iter();
            let unbound = variables.take_while(|value| value.is_ground()).count() as u32;
            let name = origin.and_then(|origin| self.database.variable_name(origin, unbound));
            let variable = name.map_or("a variable".into(), |name| format!("the variable {name}"));
            let cause = format!(
                "{variable} of this probabilistic clause is still unbound after its body, in {}\n\
                 each ground instance is a random choice, so the call or the body must bind every variable",
                self.database.show(head)
            );
            return Err(self.refuse_at(origin.map(|origin| (Some(origin), written)), cause));
        }
        let is_long = self.conditions.len() - conditions as usize > SHORT;
        if is_long && heads.len() > SHORT && self.tables[table].scope == GLOBAL {
            let body = self.graph.conjunction(self.conditions[conditions as usize..].to_vec());
            // Choice points of this body still need the conditions, so they stay.
            self.current.conditions = self.conditions.len() as u32;
            self.conditions.extend(body);
        }
        let statement = self.database.clauses[clause as usize].statement;
        let outcome = self.graph.outcome(statement, instance, clause - heads.start, heads.len());
        self.require(outcome, true)
    }
}
