//! The engine that goes through all worlds, several hundred to a pass over the rules.
//!
//! It suits a large program over few choices, such as a puzzle with many clues, and it knows its
//! cost before it starts. The worlds of a pass differ in the first choices, one world to a bit.

use std::ops::{BitAnd, BitOr, Range};

use stablec_core::{Lists, Lit, Real, Var};

use crate::Progress;
use crate::lanes::{LANES, Lanes};
use crate::maps::VarMap;
use crate::problem::{Inquiry, Problem, Solution};
use crate::race::{Meter, Obstacle, Track, Work};
use crate::tuning::worlds::{LITERAL, LONGEST, ROUNDS, TASK, TASKS, WEIGHING};

/// Whether it could be done in time, by a count that is quickly made.
pub(crate) fn applies_to(problem: &Problem) -> bool {
    let worlds: f64 =
        problem.choice_units().map(|unit| problem.group(unit).len().max(2) as f64).product();
    worlds / LANES as f64 * (problem.size() as f64) < LONGEST && problem.is_stratified()
}

/// `inquiry` is over the problem's variables, and gives no atom a weight.
pub(crate) async fn weigh(
    problem: &Problem,
    inquiry: Inquiry,
    track: Track<'_>,
    meter: &Meter,
) -> Result<Solution, Obstacle> {
    let passes = Passes::new(problem, &inquiry);
    let count: usize = passes.outer.iter().map(Vec::len).product();
    let rounds = if problem.has_loops() { ROUNDS } else { 1 };
    let work =
        LITERAL * rounds * problem.size() as Work + WEIGHING * (inquiry.asked.len() as Work + 1);
    let per_task = TASK.div_ceil(work) as usize;
    let mut masses = vec![Real::ZERO; inquiry.asked.len() + 1];
    for first in (0..count).step_by(TASKS * per_task) {
        let end = count.min(first + TASKS * per_task);
        let bytes = TASKS * problem.program.var_count() * size_of::<Lanes>();
        meter.report(Progress {
            states: (first * LANES) as u64,
            bytes,
            done: first as f64 / count as f64,
            ..Progress::default()
        });
        meter.promise(Some(work.saturating_mul((count - first) as Work)));
        meter.pay(work * (end - first) as Work).await;
        let task = |start: usize| (start..end.min(start + per_task), Vec::new());
        let mut tasks: Vec<_> = (first..end).step_by(per_task).map(task).collect();
        track.threads.for_each(&mut tasks, |(range, own)| *own = passes.weigh(range.clone()));
        for (_, own) in tasks {
            masses.iter_mut().zip(own).for_each(|(mass, own)| *mass = *mass + own);
        }
    }
    let total = masses.pop().expect("the total comes last");
    let share = |mass: Real| if total == Real::ZERO { total } else { mass / total };
    Ok(Solution {
        total,
        probabilities: masses.into_iter().map(share).collect(),
        engine: "worlds".into(),
    })
}

struct Passes<'a> {
    problem: &'a Problem,
    asked: &'a [Lit],
    strata: Lists<Var>,
    /// The choices that are the same in all worlds of a pass.
    outer: Vec<Vec<(Lit, Real)>>,
    /// The values of the other choices.
    start: VarMap<Lanes>,
    /// For each four worlds, the weight of each subset. Lanes beyond the last world weigh 0.
    weights: Vec<[Real; 16]>,
}

impl<'a> Passes<'a> {
    fn new(problem: &'a Problem, inquiry: &'a Inquiry) -> Self {
        let mut start = VarMap::new(problem.program.var_count(), Lanes::NONE);
        let (mut lanes, mut outer) = (vec![Real::ONE], Vec::new());
        for outcomes in problem.choices(inquiry) {
            if lanes.len() * outcomes.len() > LANES {
                outer.push(outcomes);
                continue;
            }
            for lane in 0..LANES {
                let (lit, _) = outcomes[lane / lanes.len() % outcomes.len()];
                start[lit.var()].0[lane / 64] |= u64::from(lit.is_positive()) << (lane % 64);
            }
            lanes = outcomes
                .iter()
                .flat_map(|&(_, weight)| lanes.iter().map(move |&lane| lane * weight))
                .collect();
        }
        lanes.resize(LANES, Real::ZERO);
        let subsets = |four: &[Real]| {
            std::array::from_fn(|set| {
                (0..4).filter(|at| set >> at & 1 == 1).map(|at| four[at]).sum()
            })
        };
        let weights = lanes.chunks(4).map(subsets).collect();
        let strata = problem.strata();
        let has_atoms = |stratum: &&[Var]| stratum.iter().any(|&var| problem.is_founded(var));
        let strata =
            strata.iter().filter(has_atoms).map(|stratum| stratum.iter().copied()).collect();
        Self { problem, asked: &inquiry.asked, strata, outer, start, weights }
    }

    /// The weight of the models of these passes in which each asked literal holds, and of all.
    fn weigh(&self, passes: Range<usize>) -> Vec<Real> {
        let (mut values, mut masses) = (self.start.clone(), vec![Real::ZERO; self.asked.len() + 1]);
        for mut pass in passes {
            let mut weight = Real::ONE;
            for outcomes in &self.outer {
                let (lit, its_weight) = outcomes[pass % outcomes.len()];
                outcomes.iter().for_each(|(other, _)| values[other.var()] = Lanes::NONE);
                values[lit.var()] = Lanes::ALL.signed(lit.is_positive());
                (weight, pass) = (weight * its_weight, pass / outcomes.len());
            }
            self.derive(&mut values);
            let holds = |clause: &[Lit]| {
                clause.iter().map(|&lit| worlds_of(&values, lit)).fold(Lanes::NONE, Lanes::bitor)
            };
            let models =
                self.problem.program.clauses().iter().map(holds).fold(Lanes::ALL, Lanes::bitand);
            if models != Lanes::NONE {
                let sets = self.asked.iter().map(|&lit| models & worlds_of(&values, lit));
                for (mass, set) in masses.iter_mut().zip(sets.chain([models])) {
                    *mass = *mass + weight * self.weight_of(set);
                }
            }
        }
        masses
    }

    fn derive(&self, values: &mut VarMap<Lanes>) {
        for stratum in self.strata.iter() {
            stratum.iter().for_each(|&atom| values[atom] = Lanes::NONE);
            let mut has_changed = true;
            while std::mem::take(&mut has_changed) {
                for &atom in stratum {
                    let fires = |body: &[Lit]| {
                        body.iter()
                            .map(|&lit| worlds_of(values, lit))
                            .fold(Lanes::ALL, Lanes::bitand)
                    };
                    let derived =
                        self.problem.bodies(atom).map(fires).fold(Lanes::NONE, Lanes::bitor);
                    has_changed |= std::mem::replace(&mut values[atom], derived) != derived
                        && stratum.len() > 1;
                }
            }
        }
    }

    fn weight_of(&self, set: Lanes) -> Real {
        let words = set.0.into_iter().zip(self.weights.chunks(16)).filter(|(word, _)| *word != 0);
        let of_word = |(word, fours): (u64, &[[Real; 16]])| -> Real {
            fours.iter().enumerate().map(|(at, four)| four[(word >> (4 * at)) as usize & 15]).sum()
        };
        words.map(of_word).sum()
    }
}

#[inline]
fn worlds_of(values: &VarMap<Lanes>, lit: Lit) -> Lanes {
    values[lit.var()].signed(lit.is_positive())
}
