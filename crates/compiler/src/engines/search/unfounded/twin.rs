//! Source pointers against the definition of the greatest unfounded set, through random backtracking.

use std::cell::Cell;

use rand::Rng;
use rand::seq::IndexedRandom;
use stablec_core::{Lit, Var};

use super::{Copies, Unfounded};
use crate::maps::VarMap;
use crate::problem::Problem;
use crate::sat::{Reason, Trail};
use crate::tests::for_cases;

/// The atoms on loops that no chain of rules derives, if the bodies that are false cannot be used.
fn greatest_unfounded_set(problem: &Problem, bodies: &[Lit], trail: &Trail) -> Vec<Var> {
    let (program, dependencies) = (&problem.program, &problem.dependencies);
    let mut is_derivable = VarMap::new(program.var_count(), false);
    for _ in program.vars() {
        for (rule, &body) in program.rules().zip(bodies) {
            let is_ready = dependencies.recursive_atoms(rule).all(|atom| is_derivable[atom]);
            is_derivable[rule.head] |= is_ready && !trail.is_false(body);
        }
    }
    program
        .vars()
        .filter(|&var| dependencies.loop_of[var].is_some() && !is_derivable[var])
        .collect()
}

#[test]
fn just_the_unfounded_atoms_become_false() {
    let sets_found = Cell::new(0);
    for_cases(1500, |rng, program, task| {
        let problem = &Problem::from_task(program, task).0;
        let (program, count) = (&problem.program, problem.program.var_count());
        let bodies: Vec<Lit> = (count..count + program.rules().len())
            .map(|at| Var::from_index(at).positive())
            .collect();
        let copies = Copies::new(problem, count + bodies.len());
        let mut unfounded = Unfounded::new(problem, &bodies, copies.var_count);
        let mut trail = Trail::new(copies.var_count);
        let falsify = |body: Lit, trail: &mut Trail, unfounded: &mut Unfounded| {
            if trail.is_open(body.var()) {
                trail.assign(!body, Reason::None);
                unfounded.note_false(body);
            }
        };
        for _ in 0..20 {
            let expected = greatest_unfounded_set(problem, &bodies, &trail);
            assert!(unfounded.propagate(&copies, &mut trail).is_ok(), "no atom is true");
            let found = program.vars().filter(|var| trail.is_false(var.positive()));
            assert_eq!(found.collect::<Vec<_>>(), expected);
            // Unit propagation would do this.
            for (rule, &body) in program.rules().zip(&bodies) {
                if problem.dependencies.recursive_atoms(rule).any(|atom| expected.contains(&atom)) {
                    falsify(body, &mut trail, &mut unfounded);
                }
            }
            while trail.level() > 0 && rng.random_ratio(1, 4) {
                trail.close_level();
                unfounded.close_level();
            }
            trail.open_level(true);
            unfounded.open_level();
            for &body in bodies.choose_multiple(rng, 2) {
                falsify(body, &mut trail, &mut unfounded);
            }
        }
        sets_found.set(sets_found.get() + unfounded.sets_found);
    });
    assert!(sets_found.get() > 1000, "{sets_found:?}");
}
