//! From the engine's graph to a [`Model`]: what is relevant, simplified, named and weighed.

mod cycles;
mod rules;
mod simplify;
mod variables;

use rules::Rules;
use stablec_core::{Model, Var, VarInfo};

use crate::database::Visibility;
use crate::engine::{Engine, Node};
use crate::questions::Questions;
use crate::{Error, Options, Semantics};

/// The model, and the variables of the kept atoms.
pub(crate) fn build(
    engine: &mut Engine,
    questions: &Questions,
    options: &Options,
) -> Result<(Model, Vec<Var>), Error> {
    let others = questions.constraints.iter().chain(&questions.unstratified).copied();
    let roots: Vec<Node> = questions.observed().chain(others).collect();
    let rules = Rules::of_graph(engine, roots);
    // Each pass makes a second copy of the rules, and the last also annotates the variables.
    engine.check_memory(2 * rules.bytes() + size_of::<VarInfo>() * rules.nodes().len())?;
    let mut rules = simplify::propagate(rules, &engine.graph);
    engine.check_memory(0)?;
    if options.semantics == Semantics::ProbLog && !engine.delayed.is_empty() {
        cycles::refuse_negative_cycle(engine, &rules)?;
    }
    let mut visibility = vec![Visibility::Named; engine.graph.nodes().len()];
    rules.nodes().iter().for_each(|&node| visibility[node.index()] = engine.visibility(node));
    rules.roots().iter().for_each(|&node| visibility[node.index()] = Visibility::Named);
    rules = simplify::inline(simplify::skip_aliases(rules, &visibility), &visibility);
    if engine.sources.has_rewritten {
        rules = simplify::merge_twins(rules, &visibility);
    }
    engine.check_memory(0)?;
    variables::assemble(engine, questions, &rules)
}
