//! Formulas against plain evaluation.

use std::collections::BTreeSet;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use stablec_core::{Program, Var, VarKind};

use super::{Formula, Formulas};
use crate::Task;
use crate::maps::VarMap;
use crate::problem::Problem;
use crate::tests::Random;

/// Enough for supports of several words, of which a formula uses a few bits.
const VARS: usize = 200;

fn holds(formulas: &Formulas<'_>, formula: Formula, values: &VarMap<bool>) -> bool {
    let plain = match formulas.as_var(formula) {
        Some(var) => values[var],
        None => formulas.children(formula).iter().all(|&child| holds(formulas, child, values)),
    };
    plain == formula.is_positive()
}

fn vars_of(formulas: &Formulas<'_>, formula: Formula) -> BTreeSet<Var> {
    let below = formulas.children(formula).iter().flat_map(|&child| vars_of(formulas, child));
    below.chain(formulas.as_var(formula)).collect()
}

#[test]
fn restricting_flattening_and_splitting_keep_the_meaning() {
    let mut program = Program::new();
    let mut units: Vec<Var> = (0..VARS).map(|_| program.add_var(VarKind::Standard)).collect();
    let problem = Problem::from_task(&program, &Task::default()).0;
    for seed in 0..300 {
        let mut rng = Random::seed_from_u64(seed);
        units.shuffle(&mut rng);
        let mut formulas = Formulas::new(&problem, &units, &VarMap::new(VARS, 0));
        let used: Vec<Var> = units.choose_multiple(&mut rng, 7).copied().collect();
        let mut known: Vec<Formula> = used.iter().map(|var| var.positive().into()).collect();
        for _ in 0..8 {
            let draw = |_| known.choose(&mut rng).unwrap().negated_if(rng.random());
            let conjuncts: Vec<Formula> = (0..3).map(draw).collect();
            let whole = formulas.and(&mut conjuncts.clone());
            known.push(whole);
            let support = program.vars().filter(|&var| formulas.mentions(whole, var));
            assert_eq!(support.collect::<BTreeSet<_>>(), vars_of(&formulas, whole));

            let taken = used.choose(&mut rng).unwrap().lit(rng.random());
            let rest = formulas.given(whole, taken);
            assert!(!formulas.mentions(rest, taken.var()));
            let parts = formulas.independent(&conjuncts);
            let scopes: Vec<Var> =
                parts.iter().flat_map(|&part| vars_of(&formulas, part)).collect();
            assert_eq!(scopes.len(), BTreeSet::from_iter(&scopes).len());
            let is_conjunction = whole.is_positive() && formulas.as_var(whole).is_none();
            let flat = if is_conjunction { formulas.flattened(whole) } else { vec![whole] };

            for _ in 0..16 {
                let mut values = VarMap::new(VARS, false);
                used.iter().for_each(|&var| values[var] = rng.random());
                values[taken.var()] = taken.is_positive();
                let all = |list: &[Formula]| list.iter().all(|&one| holds(&formulas, one, &values));
                let forms: [&[Formula]; 4] = [&[whole], &[rest], &parts, &flat];
                assert_eq!(forms.map(all), [all(&conjuncts); 4]);
            }
        }
    }
}
