//! Draws worlds by running the program, which needs no finite grounding.

use std::ops::ControlFlow;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_text::Source;

use crate::database::Database;
use crate::engine::{Condition, Engine, Shortcuts, World};
use crate::grounding::prepare;
use crate::questions::Questions;
use crate::syntax::Printer;
use crate::{Error, Options, subquery};

/// After this many worlds in a row against the evidence, it counts as out of reach.
const MAX_REJECTIONS: usize = 1_000_000;

/// Gives `each` the queries that hold in one random world after another, until it says `Break`.
///
/// Only the choices that a world's own derivations meet are drawn, so it is enough that each world
/// is finite. A world that contradicts the evidence is dropped.
pub fn simulate(
    sources: &[Source],
    options: &Options,
    seed: u64,
    each: &mut dyn FnMut(&[String]) -> ControlFlow<()>,
) -> Result<(), Error> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut database, mut request) = prepare(sources, options)?;
    let mut rejections = 0;
    while rejections < MAX_REJECTIONS {
        if database.changes > 0 {
            (database, request) = prepare(sources, options)?;
        }
        let mut engine =
            Engine::new(&mut database, options, &Shortcuts::default(), subquery::at_depth(0));
        engine.world = Some(World::new(Xoshiro256PlusPlus::from_rng(&mut random)));
        let mut questions = Questions::new();
        questions.ground(&mut engine, options, &request)?;
        if let Some(&(_, place)) = engine.delayed.first() {
            return Err(
                engine.refuse_at(Some(place), "a cycle of calls passes through this negation")
            );
        }
        let holds = |test: &Condition| engine.graph[test.node()].is_certain == test.is_positive();
        if !questions.evidence.iter().all(holds) {
            rejections += 1;
        } else if each(&true_queries(&engine, &questions)).is_break() {
            return Ok(());
        } else {
            rejections = 0;
        }
    }
    Err(out_of_reach(&mut database))
}

fn true_queries(engine: &Engine, questions: &Questions) -> Vec<String> {
    let (mut printer, mut names) = (Printer::default(), indexmap::IndexSet::new());
    for ((.., quoting), (shown, condition)) in &questions.queries {
        if engine.graph[condition.node()].is_certain {
            names.insert(printer.print_answer(&engine.database.terms, *shown, quoting).to_owned());
        }
    }
    names.into_iter().collect()
}

fn out_of_reach(database: &mut Database) -> Error {
    let cause = format!(
        "the evidence failed in {MAX_REJECTIONS} random worlds in a row, so it is impossible or \
         too unlikely to sample"
    );
    database.error(None, crate::terms::Term::NIL, cause).into()
}
