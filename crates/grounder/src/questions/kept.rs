//! Grounds the atoms that are kept for later questions.

use super::{Pattern, Questions, Request};
use crate::database::{PredicateId, Visibility};
use crate::engine::{Engine, Node};
use crate::syntax::brief;
use crate::terms::Term;
use crate::{Error, Options};

impl Questions {
    pub(super) fn add_kept(
        &mut self,
        engine: &mut Engine,
        options: &Options,
        request: &Request,
    ) -> Result<(), Error> {
        for (position, pattern) in
            request.patterns.iter().enumerate().filter(|(_, pattern)| pattern.is_called)
        {
            let (goal, origin) = pattern.atom;
            self.calling = Some(position);
            let nodes = if goal.is_ground() {
                self.observe(engine, goal, Some(origin))?
            } else {
                engine.solve(goal, Some(origin))?
            };
            self.calling = None;
            self.keep(engine, nodes);
        }
        let is_question = |engine: &mut Engine, id| {
            [("query", 1), ("evidence", 1), ("evidence", 2)]
                .iter()
                .any(|&(name, arity)| engine.database.defined(name, arity) == Some(id))
        };
        for id in
            0..if options.keep_all { engine.database.predicates.len() as PredicateId } else { 0 }
        {
            let predicate = engine.database.predicate(id);
            let is_users = predicate
                .clauses
                .first()
                .is_some_and(|&clause| engine.database.statement_of(clause).origin.is_some());
            if predicate.visibility == Visibility::Named && is_users && !is_question(engine, id) {
                list_atoms(engine, id)?;
                for goal in ground_heads(engine, id) {
                    let nodes = self.observe(engine, goal, None)?;
                    self.keep(engine, nodes);
                }
            }
        }
        if options.keep_all || !request.patterns.is_empty() {
            let terms = &engine.database.terms;
            let matches = |atom| match options.keep_all {
                true => {
                    !matches!(terms.parts(atom), Some(("query", [_]) | ("evidence", [_] | [_, _])))
                }
                false => {
                    request.patterns.iter().any(|pattern| terms.subsumes(pattern.atom.0, atom))
                }
            };
            let met =
                engine.graph.nodes().filter(|&node| engine.visibility(node) == Visibility::Named);
            let met = met
                .chain(self.observed())
                .filter(|&node| matches(engine.graph[node].term))
                .collect();
            self.keep(engine, met);
        }
        for &Pattern { atom: (pattern, _), .. } in &request.patterns {
            let terms = &engine.database.terms;
            if !self.kept.iter().any(|&node| terms.subsumes(pattern, engine.graph[node].term)) {
                self.warnings
                    .push(format!("no atom matches the pattern {}", brief(terms, pattern)));
            }
        }
        Ok(())
    }

    fn keep(&mut self, engine: &Engine, nodes: Vec<Node>) {
        for node in nodes.into_iter().filter(|&node| engine.graph[node].term.is_ground()) {
            self.kept.push(*self.named.slot(engine.graph[node].term).get_or_insert(node));
        }
    }
}

pub(super) fn ground_heads(engine: &mut Engine, id: PredicateId) -> Vec<Term> {
    let database = &mut *engine.database;
    let heads =
        database.predicate(id).clauses.iter().map(|&clause| database.clauses[clause as usize].head);
    let (name, heads): (_, Vec<Term>) =
        (database.predicate(id).name, heads.filter(|head| head.is_ground()).collect());
    heads.into_iter().map(|head| database.terms.renamed(head, name)).collect()
}

/// The atoms of a predicate that can be listed, and whether they are all of them.
pub(super) fn list_atoms(engine: &mut Engine, id: PredicateId) -> Result<(Vec<Node>, bool), Error> {
    let mut goals = ground_heads(engine, id);
    let mut is_whole = goals.len() == engine.database.predicate(id).clauses.len();
    if !is_whole && engine.database.is_enumerable(id) {
        (goals, is_whole) = (vec![engine.database.most_general_goal(id)], true);
    }
    let mut nodes = Vec::new();
    for goal in goals {
        nodes.extend(engine.solve(goal, None)?);
    }
    Ok((nodes, is_whole))
}
