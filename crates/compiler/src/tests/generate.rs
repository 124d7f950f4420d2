//! Small random programs and tasks, in families that each stress another part of the compiler.

use std::ops::RangeInclusive;

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_core::{Lit, Program, Var, VarKind};

use crate::Task;

pub(crate) type Random = Xoshiro256PlusPlus;

fn add_vars(program: &mut Program, kind: VarKind, count: usize) -> Vec<Var> {
    (0..count).map(|_| program.add_var(kind)).collect()
}

fn add_group(program: &mut Program, count: usize) -> Vec<Var> {
    let outcomes = add_vars(program, VarKind::Standard, count);
    program.add_group(outcomes.iter().copied());
    outcomes
}

fn pick(rng: &mut Random, vars: &[Var]) -> Var {
    *vars.choose(rng).unwrap()
}

/// Some literals over `vars`, each positive with this probability.
fn lits(rng: &mut Random, vars: &[Var], count: RangeInclusive<usize>, positive: f64) -> Vec<Lit> {
    (0..rng.random_range(count)).map(|_| pick(rng, vars).lit(rng.random_bool(positive))).collect()
}

/// Anything goes: self-loops, even and odd loops, non-linear recursion, groups, constraints.
pub(crate) fn tangle(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let mut choices = add_vars(&mut program, VarKind::Standard, rng.random_range(1..=5));
    for _ in 0..rng.random_range(0..=2) {
        choices.extend(add_group(&mut program, rng.random_range(1..=3)));
    }
    let atoms = add_vars(&mut program, VarKind::Founded, rng.random_range(1..=7));
    let positive = *[1.0, 0.9, 0.6].choose(rng).unwrap();
    for _ in 0..rng.random_range(0..=3 * atoms.len()) {
        let body = [lits(rng, &choices, 0..=2, 0.7), lits(rng, &atoms, 0..=2, positive)].concat();
        if !body.is_empty() || rng.random_bool(0.2) {
            program.add_rule(pick(rng, &atoms), body);
        }
    }
    let all = [choices, atoms].concat();
    (0..rng.random_range(0..=3)).for_each(|_| program.add_clause(lits(rng, &all, 1..=4, 0.5)));
    program
}

/// Layers of linear recursion over shared choices, with negation between the layers.
pub(crate) fn network(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let mut below = add_vars(&mut program, VarKind::Standard, rng.random_range(3..=8));
    if rng.random_bool(0.3) {
        below.extend(add_group(&mut program, 3));
    }
    for _ in 0..rng.random_range(1..=2) {
        let atoms = add_vars(&mut program, VarKind::Founded, rng.random_range(2..=9));
        let symmetric = rng.random_bool(0.3);
        for _ in 0..rng.random_range(1..=3) {
            program.add_rule(pick(rng, &atoms), lits(rng, &below, 0..=2, 0.8));
        }
        for _ in 0..rng.random_range(atoms.len()..=3 * atoms.len()) {
            let (from, to) = (pick(rng, &atoms), pick(rng, &atoms));
            let length = *[0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 7].choose(rng).unwrap();
            let link = lits(rng, &below, length..=length, 0.85);
            program.add_rule(to, link.iter().copied().chain([from.positive()]));
            if symmetric {
                program.add_rule(from, link.into_iter().chain([to.positive()]));
            }
        }
        below.extend(atoms);
    }
    (0..rng.random_range(0..=1)).for_each(|_| program.add_clause(lits(rng, &below, 1..=7, 0.5)));
    program
}

/// A Bayesian network, with a group for each row; some rows are missing, repeated or certain.
pub(crate) fn bayes(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let mut nodes: Vec<Vec<Var>> = Vec::new();
    let mut outcomes_left: usize = 11;
    for _ in 0..rng.random_range(2..=4) {
        let mut rows: Vec<Vec<Lit>> = vec![Vec::new()];
        let parent_count = rng.random_range(0..=2);
        for parent in nodes.choose_multiple(rng, parent_count) {
            let values: Vec<Lit> = match rng.random_bool(0.2) {
                true => vec![parent[0].positive(), parent[0].negative()],
                false => parent.iter().map(|value| value.positive()).collect(),
            };
            let extend = |row: &Vec<Lit>| {
                values.iter().map(|&value| [&row[..], &[value]].concat()).collect()
            };
            rows = rows.iter().flat_map::<Vec<_>, _>(extend).collect();
        }
        let mut values = add_vars(&mut program, VarKind::Founded, rng.random_range(2..=3));
        for row in &rows {
            for _ in 0..*[1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 2].choose(rng).unwrap() {
                values.shuffle(rng);
                let count = rng.random_range(1..=values.len() + 1);
                if count == 1 || count > outcomes_left {
                    program.add_rule(values[0], row.iter().copied());
                    continue;
                }
                outcomes_left -= count;
                for (&value, outcome) in values.iter().zip(add_group(&mut program, count)) {
                    program.add_rule(value, row.iter().copied().chain([outcome.positive()]));
                }
            }
        }
        nodes.push(values);
    }
    program
}

/// Clauses over windows of variables, so that it falls into components; some have no model.
pub(crate) fn cnf(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let vars = add_vars(&mut program, VarKind::Standard, rng.random_range(4..=13));
    let (window, shortest) = (rng.random_range(3..=vars.len()), rng.random_range(2..=3));
    for _ in 0..rng.random_range(0..=4 * vars.len()) {
        let start = rng.random_range(0..=vars.len() - window);
        let mut near = vars[start..start + window].to_vec();
        near.push(vars[0]);
        program.add_clause(lits(rng, &near, shortest..=4, 0.5));
    }
    program
}

/// Small blocks tied by a few variables. Deciding those often leaves a block without a model,
/// which propagation alone does not show.
pub(crate) fn blocks(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let ties = add_vars(&mut program, VarKind::Standard, 3);
    for (size, tied, loose) in [(3, 3, 1), (3, 3, 1), (4, 22, 0)] {
        let block = add_vars(&mut program, VarKind::Standard, size);
        for at in 0..tied + loose {
            let width = if size == 3 { 3 } else { 2 };
            let own: Vec<Var> = block.choose_multiple(rng, width).copied().collect();
            let own: Vec<Lit> = own.into_iter().map(|var| var.lit(rng.random())).collect();
            let tie = if at < tied { lits(rng, &ties, 1..=2, 0.5) } else { Vec::new() };
            program.add_clause([own, tie].concat());
        }
    }
    program
}

/// Blocks of rules and clauses that hang on each other by single variables, which they read, derive,
/// or both.
pub(crate) fn modules(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let mut ports = add_vars(&mut program, VarKind::Founded, 1);
    for _ in 0..rng.random_range(2..=4) {
        let port = pick(rng, &ports);
        let choices = add_vars(&mut program, VarKind::Standard, rng.random_range(1..=2));
        let mut heads = add_vars(&mut program, VarKind::Founded, rng.random_range(1..=2));
        let mut read = [&choices[..], &heads].concat();
        ports.extend(&read);
        heads.extend((program.kind(port) == VarKind::Founded && rng.random()).then_some(port));
        read.extend(rng.random::<bool>().then_some(port));
        for _ in 0..rng.random_range(2..=5) {
            program.add_rule(pick(rng, &heads), lits(rng, &read, 1..=3, 0.85));
        }
        if rng.random_bool(0.2) {
            program.add_clause(lits(rng, &read, 2..=3, 0.5));
        }
    }
    program
}

/// Rules without a cycle, over choices and earlier atoms.
pub(crate) fn layers(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let mut below = add_vars(&mut program, VarKind::Standard, rng.random_range(2..=6));
    below.extend(add_group(&mut program, rng.random_range(1..=5)));
    for _ in 0..rng.random_range(1..=7) {
        let atom = program.add_var(VarKind::Founded);
        for _ in 0..rng.random_range(1..=3) {
            program.add_rule(atom, lits(rng, &below, 1..=3, 0.75));
        }
        below.push(atom);
    }
    (0..rng.random_range(0..=1)).for_each(|_| program.add_clause(lits(rng, &below, 1..=3, 0.5)));
    program
}

/// Choice rules on loops, as the readers translate them: each chosen atom has an equal twin.
pub(crate) fn chosen_links(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let mut atoms = add_vars(&mut program, VarKind::Founded, rng.random_range(2..=4));
    let nodes = atoms.clone();
    program.add_rule(nodes[0], []);
    for twin in add_vars(&mut program, VarKind::Standard, rng.random_range(2..=7)) {
        let link = program.add_var(VarKind::Founded);
        let premises = if rng.random_bool(0.8) { &nodes } else { &atoms };
        program.add_rule(link, [lits(rng, premises, 1..=2, 0.9), vec![twin.positive()]].concat());
        [true, false]
            .into_iter()
            .for_each(|value| program.add_clause([link.lit(value), twin.lit(!value)]));
        program.add_rule(
            pick(rng, &nodes),
            [lits(rng, &atoms, 0..=1, 0.7), vec![link.positive()]].concat(),
        );
        atoms.push(link);
    }
    (0..rng.random_range(0..=1)).for_each(|_| program.add_clause(lits(rng, &atoms, 1..=3, 0.5)));
    program
}

/// Paths and tours: links of which at most one leaves or enters a node, and demands on the nodes.
pub(crate) fn routes(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let nodes = add_vars(&mut program, VarKind::Founded, rng.random_range(3..=5));
    let mut links = Vec::new();
    for link in add_vars(&mut program, VarKind::Standard, rng.random_range(5..=10)) {
        let ends: Vec<Var> = nodes.choose_multiple(rng, 2).copied().collect();
        let link = link.lit(rng.random_bool(0.9));
        let from = (ends[0] != nodes[0] || rng.random_bool(0.3)).then_some(ends[0].positive());
        let extra = links.first().map(|&(other, _)| other).filter(|_| rng.random_bool(0.05));
        program.add_rule(ends[1], [Some(link), from, extra].into_iter().flatten());
        links.push((link, [ends[0], ends[1]]));
    }
    let (is_tour, kept) = (rng.random_bool(0.3), *[1.0, 0.9].choose(rng).unwrap());
    for (&node, side) in nodes.iter().flat_map(|node| [(node, 0), (node, 1)]) {
        let own: Vec<Lit> =
            links.iter().filter(|link| link.1[side] == node).map(|link| link.0).collect();
        let guard = rng.random_bool(0.3).then_some(node.negative());
        for (at, &link) in own.iter().enumerate() {
            for &rival in own[..at].iter().filter(|_| rng.random_bool(kept)) {
                program.add_clause([!link, !rival].into_iter().chain(guard));
            }
            if !is_tour && side == 0 && node != nodes[0] && rng.random_bool(kept) {
                program.add_clause([!link, node.positive()]);
            }
        }
        if own.len() > 1 && rng.random_bool(0.5) {
            program.add_clause(own.into_iter().chain((!is_tour).then_some(node.negative())));
        }
        if is_tour && rng.random_bool(0.4) {
            program.add_clause([node.positive()]);
        }
    }
    program
}

/// Rules that are alike but for the outcome of a large group.
pub(crate) fn exceptions(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let outcomes = add_group(&mut program, rng.random_range(6..=8));
    let mut vars = add_vars(&mut program, VarKind::Standard, 2);
    let atoms = add_vars(&mut program, VarKind::Founded, 3);
    vars.extend(&atoms);
    for _ in 0..4 {
        let (head, rest) = (pick(rng, &atoms), lits(rng, &vars, 0..=2, 0.8));
        for outcome in outcomes.iter().filter(|_| rng.random_bool(0.9)) {
            program.add_rule(head, rest.iter().copied().chain([outcome.positive()]));
        }
    }
    program
}

/// Rules that are products of parts, with holes. The parts may overlap, clash, and lie on loops.
pub(crate) fn products(rng: &mut Random) -> Program {
    let mut program = Program::new();
    let mut vars = add_vars(&mut program, VarKind::Standard, 7);
    let atoms = add_vars(&mut program, VarKind::Founded, 4);
    vars.extend(&atoms[..rng.random_range(0..=4)]);
    for _ in 0..rng.random_range(1..=3) {
        let rights =
            Vec::from_iter((0..rng.random_range(2..=4)).map(|_| lits(rng, &vars, 1..=2, 0.9)));
        let share = *[0.9, 1.0, 1.0].choose(rng).unwrap();
        for _ in 0..rng.random_range(2..=4) {
            let (head, left) = (pick(rng, &atoms), lits(rng, &vars, 1..=2, 0.9));
            for right in rights.iter().filter(|_| rng.random_bool(share)) {
                program.add_rule(head, left.iter().chain(right).copied());
            }
        }
    }
    program
}

pub(crate) fn program(rng: &mut Random) -> Program {
    [
        tangle,
        tangle,
        network,
        network,
        bayes,
        cnf,
        blocks,
        modules,
        layers,
        chosen_links,
        routes,
        routes,
        exceptions,
        products,
    ]
    .choose(rng)
    .unwrap()(rng)
}

pub(crate) fn task(rng: &mut Random, program: &Program) -> Task {
    let vars: Vec<Var> = program.vars().collect();
    let share = *[0.0, 0.15, 0.5, 1.0].choose(rng).unwrap();
    Task {
        keep: program.vars().filter(|_| rng.random_bool(share)).collect(),
        assume: lits(rng, &vars[vars.len() / 2..], 0..=2, 0.6),
        project: rng.random_bool(0.2),
        separate: Vec::new(),
    }
}

/// For each number, the atom that says that so many terms hold: exactly, or else at least.
pub(crate) fn counter(program: &mut Program, terms: &[Lit], is_exact: bool) -> Vec<Var> {
    let mut row = vec![program.add_var(VarKind::Founded)];
    program.add_rule(row[0], []);
    for &term in terms {
        let next = Vec::from_iter((0..=row.len()).map(|_| program.add_var(VarKind::Founded)));
        for (count, before) in row.iter().map(|atom| atom.positive()).enumerate() {
            program.add_rule(next[count + 1], [before, term]);
            program.add_rule(next[count], [before].into_iter().chain(is_exact.then_some(!term)));
        }
        row = next;
    }
    row
}
