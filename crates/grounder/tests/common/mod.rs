//! Answers a model's queries by going through its worlds and their stable models.

#![allow(dead_code, reason = "each test file uses a part")]

use std::collections::{BTreeMap, BTreeSet};

use num_traits::ToPrimitive;
use stablec_core::{Lit, Model, Var, VarKind};
use stablec_grounder::{Error, Grounding, Options, ground, write_program};
use stablec_text::Source;

pub(crate) type Answers = BTreeMap<String, f64>;

pub(crate) fn try_ground(text: &str, options: &Options) -> Result<Grounding, Error> {
    ground(&[Source::new("test.pl", text)], options)
}

pub(crate) fn model_of(text: &str) -> Model {
    model_with(text, &Options::default())
}

pub(crate) fn model_with(text: &str, options: &Options) -> Model {
    let model = try_ground(text, options).unwrap_or_else(|error| panic!("{error}\n{text}")).model;
    let names: Vec<_> = model.annotations.vars.iter().filter_map(|var| var.name.as_ref()).collect();
    assert_eq!(names.len(), BTreeSet::from_iter(&names).len(), "names are unique in\n{text}");
    model
}

pub(crate) fn printed(model: &Model) -> String {
    let mut text = Vec::new();
    write_program(model, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// Compares answers, taking a missing one for 0.
pub(crate) fn assert_close(got: &Answers, wanted: &Answers, context: &str) {
    for atom in got.keys().chain(wanted.keys()) {
        let [got, wanted] = [got, wanted].map(|side| side.get(atom).copied().unwrap_or(0.0));
        assert!((got - wanted).abs() < 1e-9, "{atom} is {got}, not {wanted}, in\n{context}");
    }
}

pub(crate) fn answers(model: &Model) -> Answers {
    let (queries, mut known) = (model.annotations.queries.iter(), ModelsByChoices::new());
    queries.map(|(text, lit)| (text.clone(), probability(model, *lit, &mut known))).collect()
}

fn holds(world: &[bool], lit: &Lit) -> bool {
    world[lit.var().index()] == lit.is_positive()
}

/// The least model of the rules, with negations and choices read from `world`.
fn least_model(model: &Model, world: &[bool]) -> Vec<bool> {
    let program = &model.program;
    let is_chosen = |var: Var| program.kind(var) == VarKind::Standard && world[var.index()];
    let mut derived: Vec<bool> = program.vars().map(is_chosen).collect();
    loop {
        let before = derived.clone();
        for rule in program.rules() {
            let fires = rule
                .body
                .iter()
                .all(|lit| holds(if lit.is_positive() { &derived } else { world }, lit));
            derived[rule.head.index()] |= fires;
        }
        if derived == before {
            return derived;
        }
    }
}

fn stable_models(model: &Model, choices: &[bool]) -> Vec<Vec<bool>> {
    // The alternating fixpoint bounds every stable model, so only what it leaves open is guessed.
    let (mut lower, mut upper) = (choices.to_vec(), least_model(model, choices));
    while let next = least_model(model, &upper)
        && next != lower
    {
        (upper, lower) = (least_model(model, &next), next);
    }
    let open: Vec<usize> = (0..lower.len()).filter(|&var| lower[var] != upper[var]).collect();
    let guesses = (0..1u32 << open.len()).map(|bits| {
        let mut world = lower.clone();
        open.iter().enumerate().for_each(|(bit, &var)| world[var] = bits >> bit & 1 == 1);
        world
    });
    guesses.filter(|world| least_model(model, world) == *world).collect()
}

/// In a large model, the choices that cannot matter to `query` or the evidence keep one value.
fn relevant(model: &Model, query: Lit) -> BTreeSet<Var> {
    if model.program.var_count() < 16 {
        return model.program.vars().collect();
    }
    let roots = model.annotations.evidence.iter().chain(model.program.clauses().items());
    let mut found: BTreeSet<Var> = roots.chain([&query]).map(|lit| lit.var()).collect();
    loop {
        let rules = model.program.rules().filter(|rule| found.contains(&rule.head));
        let more: Vec<Var> = rules.flat_map(|rule| rule.body).map(|lit| lit.var()).collect();
        if more.iter().all(|var| found.contains(var)) {
            return found;
        }
        found.extend(more);
    }
}

type ModelsByChoices = BTreeMap<Vec<bool>, Vec<Vec<bool>>>;

fn probability(model: &Model, query: Lit, known: &mut ModelsByChoices) -> f64 {
    let (program, relevant) = (&model.program, relevant(model, query));
    let weight = |var: Var| model.annotations.vars[var.index()].weight.as_ref().unwrap();
    let when_true = |var: Var| (Some(var), weight(var).positive.to_f64().unwrap());
    let mut choices: Vec<Vec<(Option<Var>, f64)>> = program
        .groups()
        .iter()
        .map(|group| group.iter().copied().map(when_true).collect())
        .collect();
    for var in program.vars().filter(|&var| program.kind(var) == VarKind::Standard) {
        if !program.groups().items().contains(&var) {
            choices.push(vec![when_true(var), (None, weight(var).negative.to_f64().unwrap())]);
        }
    }
    let mut worlds = vec![(vec![false; program.var_count()], 1.0)];
    for mut choice in choices {
        assert!((choice.iter().map(|outcome| outcome.1).sum::<f64>() - 1.0).abs() < 1e-12);
        if !choice.iter().any(|outcome| outcome.0.is_some_and(|var| relevant.contains(&var))) {
            choice = vec![(choice[0].0, 1.0)];
        }
        let extend = |(world, weight): &(Vec<bool>, f64), &(var, chance): &(Option<Var>, f64)| {
            let mut world = world.clone();
            var.into_iter().for_each(|var| world[var.index()] = true);
            (world, weight * chance)
        };
        worlds = worlds
            .iter()
            .flat_map(|world| choice.iter().map(|outcome| extend(world, outcome)))
            .collect();
    }
    let (mut total, mut with_query) = (0.0, 0.0);
    for (choices, weight) in worlds {
        for world in
            known.entry(choices).or_insert_with_key(|choices| stable_models(model, choices))
        {
            let is_allowed =
                program.clauses().iter().all(|clause| clause.iter().any(|lit| holds(world, lit)));
            if is_allowed && model.annotations.evidence.iter().all(|lit| holds(world, lit)) {
                total += weight;
                with_query += if holds(world, &query) { weight } else { 0.0 };
            }
        }
    }
    with_query / total
}
