//! Stable models from their definition, and a circuit's models from its nodes.

use std::collections::BTreeSet;

use stablec_core::{Circuit, Lit, Node, Program, Var, VarKind};

/// Bit `n` is the value of variable `n`.
pub(crate) type World = u64;

pub(crate) fn holds(world: World, lit: Lit) -> bool {
    (world >> lit.var().index() & 1 == 1) == lit.is_positive()
}

fn mask(vars: impl IntoIterator<Item = Var>) -> World {
    vars.into_iter().fold(0, |mask, var| mask | 1 << var.index())
}

/// All subsets of the bits, from the whole down to none.
fn subsets(mask: World) -> impl Iterator<Item = World> {
    std::iter::successors(Some(mask), move |&subset| Some(subset.checked_sub(1)? & mask))
}

/// Guesses the standard and the negated variables, and compares with the reduct's least model.
pub(crate) fn stable_models(program: &Program) -> Vec<World> {
    let standard = mask(program.vars().filter(|&var| program.kind(var) == VarKind::Standard));
    let lits = program.rules().flat_map(|rule| rule.body);
    let guessed = standard | mask(lits.filter(|lit| !lit.is_positive()).map(|lit| lit.var()));
    let least_model = |guess: World| {
        let mut world = guess & standard;
        loop {
            let source = |lit: Lit| if lit.is_positive() { world } else { guess };
            let fired =
                program.rules().filter(|rule| rule.body.iter().all(|&lit| holds(source(lit), lit)));
            let next = world | mask(fired.map(|rule| rule.head));
            if next == world {
                return world;
            }
            world = next;
        }
    };
    let groups: Vec<World> =
        program.groups().iter().map(|group| mask(group.iter().copied())).collect();
    subsets(guessed)
        .filter(|guess| groups.iter().all(|group| (guess & group).count_ones() == 1))
        .filter_map(|guess| Some(least_model(guess)).filter(|world| world & guessed == guess))
        .filter(|&world| {
            program.clauses().iter().all(|clause| clause.iter().any(|&lit| holds(world, lit)))
        })
        .collect()
}

/// The world over the circuit's variables.
pub(crate) fn project(world: World, variables: &[Var]) -> World {
    let true_ones = variables.iter().enumerate().filter(|(_, var)| holds(world, var.positive()));
    true_ones.map(|(at, _)| 1 << at).sum()
}

/// The circuit's models. Panics unless it is decomposable and deterministic, its decisions are
/// labelled truly, it holds groups whole, and it leaves out no variable of `never_free`.
pub(crate) fn circuit_models(circuit: &Circuit, never_free: World) -> BTreeSet<World> {
    let groups: Vec<World> =
        circuit.groups().iter().map(|group| mask(group.iter().copied())).collect();
    // A node is its scope and its models over that scope. This extends the models to a wider scope.
    let widen = |(scope, models): &(World, Vec<World>), wider: World| -> Vec<World> {
        let missing = wider & !scope;
        assert!(models.is_empty() || missing & never_free == 0, "a founded variable is left out");
        let touched = groups.iter().filter(|&&group| group & missing != 0);
        assert!(touched.clone().all(|group| group & !missing == 0), "part of a group is left out");
        let is_valid = |free: &World| touched.clone().all(|group| (free & group).count_ones() == 1);
        let frees = subsets(missing).filter(is_valid);
        frees.flat_map(|free| models.iter().map(move |model| model | free)).collect()
    };
    let mut nodes: Vec<(World, Vec<World>)> = Vec::new();
    for node in circuit.nodes() {
        nodes.push(match node {
            Node::Literal(lit) => {
                (mask([lit.var()]), vec![mask(lit.is_positive().then_some(lit.var()))])
            }
            Node::And(children) => children.iter().fold((0, vec![0]), |(scope, models), child| {
                let (its_scope, its_models) = &nodes[child.index()];
                assert_eq!(scope & its_scope, 0, "not decomposable");
                let pairs = models.iter().flat_map(|a| its_models.iter().map(move |b| a | b));
                (scope | its_scope, pairs.collect())
            }),
            Node::Or(decision, children) => {
                let scope = children.iter().fold(0, |scope, child| scope | nodes[child.index()].0);
                let cases: Vec<_> =
                    children.iter().map(|child| widen(&nodes[child.index()], scope)).collect();
                if let (Some(var), [first, second]) = (decision, &cases[..]) {
                    let value = holds(first[0], var.positive());
                    assert!(first.iter().all(|&model| holds(model, var.lit(value))), "mislabelled");
                    assert!(
                        second.iter().all(|&model| holds(model, var.lit(!value))),
                        "mislabelled"
                    );
                }
                let models = cases.concat();
                assert_eq!(BTreeSet::from_iter(&models).len(), models.len(), "not deterministic");
                (scope, models)
            }
        });
    }
    widen(&nodes[circuit.root().index()], (1 << circuit.var_count()) - 1).into_iter().collect()
}
