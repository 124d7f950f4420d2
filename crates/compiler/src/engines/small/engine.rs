//! The search loop, on an explicit stack.

use std::cmp::max_by_key;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_core::{Lit, Var};

use super::state::{State, Tables, Vars, members};
use crate::cnf::{Formula, Memo};
use crate::problem::{Tally, Weights};
use crate::race::Work;
use crate::tuning::small::DECISION;
use crate::vectors::with_wide_vectors;

/// A component being counted.
struct Frame<const W: usize> {
    component: State<W>,
    key: u128,
    /// The literal of the present branch, and the tally of the first once that is closed.
    lit: Lit,
    first: Option<Tally>,
    /// The product of what is counted in the present branch, and what is left of it.
    product: Tally,
    rest: State<W>,
    work: Work,
}

pub(super) struct Counter<'a, const W: usize> {
    tables: Box<Tables<W>>,
    weights: &'a Weights,
    weighted: Vars,
    /// For each variable, the sum of its weights, or 1 if it is not counted.
    sums: Vec<Tally>,
    salts: Vec<u128>,
    pub memo: Memo,
    frames: Vec<Frame<W>>,
    pub decisions: u64,
    pub work: Work,
}

/// What is left under some decisions, and the weight of the literals that those set.
pub(super) type Cube<const W: usize> = (State<W>, Tally);

impl<'a, const W: usize> Counter<'a, W> {
    pub(super) fn new(formula: &'a Formula, memo_bytes: usize) -> Self {
        let (tables, weights) = (Tables::<W>::new(formula), &formula.weights);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let sum = |var: Var| match tables.counted >> var.index() & 1 {
            0 => Tally::ONE,
            _ => weights[var.positive()].plus(&weights[var.negative()]),
        };
        let weighted = formula.vars().filter(|&var| formula.is_weighted(var));
        Self {
            sums: formula.vars().map(sum).collect(),
            tables,
            weights,
            weighted: weighted.map(|var| 1 << var.index()).sum(),
            salts: (0..=W / 2).map(|_| rng.random()).collect(),
            memo: Memo::new(memo_bytes),
            frames: Vec::new(),
            decisions: 0,
            work: 0,
        }
    }

    /// The branches of the first decisions, in the order of the search. A branch that has fallen
    /// apart is left whole, or its components would be counted in each other's cases.
    pub(super) fn cubes(&mut self, depth: u32) -> Vec<Cube<W>> {
        let (mut cubes, mut stack) = (Vec::new(), vec![(self.tables.whole, Tally::ONE, 0)]);
        while let Some((state, weight, decisions)) = stack.pop() {
            let (mut rest, mut largest) = (state, state);
            largest.open = 0;
            while rest.open != 0 {
                let component = self.tables.take_component(&mut rest, &mut self.work);
                largest = max_by_key(largest, component, |own| own.open.count_ones());
            }
            if decisions == depth
                || largest.open & self.tables.counted == 0
                || 4 * largest.open.count_ones() < 3 * state.open.count_ones()
            {
                cubes.push((state, weight));
                continue;
            }
            let lit = self.tables.choose(&largest, &mut self.work);
            for lit in [!lit, lit] {
                let (mut state, mut weight) = (state, weight.clone());
                let cube = (&mut state, &mut weight);
                if assume(&self.tables, self.weights, self.weighted, cube, lit, &mut self.work) {
                    stack.push((state, weight, decisions + 1));
                }
            }
        }
        cubes
    }

    pub(super) fn is_idle(&self) -> bool {
        self.frames.is_empty()
    }

    pub(super) fn begin(&mut self, (rest, product): Cube<W>) {
        self.frames.push(Frame {
            component: rest,
            key: 0,
            lit: Lit::default(),
            first: None,
            product,
            rest,
            work: 0,
        });
    }

    /// Goes on until it has the tally of its cube or its work reaches `until`.
    pub(super) fn run(&mut self, until: Work) -> Option<Tally> {
        with_wide_vectors(
            #[inline(always)]
            || self.steps(until),
        )
    }

    #[inline(always)]
    fn steps(&mut self, until: Work) -> Option<Tally> {
        while self.work < until {
            self.work += std::mem::take(&mut self.memo.work);
            let frame = self.frames.last_mut().expect("the root's frame is never popped");
            if frame.rest.open != 0 && !frame.product.is_zero() {
                let component = self.tables.take_component(&mut frame.rest, &mut self.work);
                if component.open.is_power_of_two() {
                    frame.product *= &self.sums[component.open.trailing_zeros() as usize];
                    continue;
                }
                let key = component.key(&self.salts);
                if let Some(known) = self.memo.get(key) {
                    frame.product *= &known;
                    continue;
                }
                let (lit, work) = (self.tables.choose(&component, &mut self.work), self.work);
                self.frames.push(Frame {
                    component,
                    key,
                    lit,
                    first: None,
                    product: Tally::ONE,
                    rest: component,
                    work,
                });
                self.decisions += 1;
                self.work += DECISION;
            } else {
                let mut tally = std::mem::replace(&mut frame.product, Tally::ONE);
                let is_settled =
                    frame.component.open & self.tables.counted == 0 && !tally.is_zero();
                if frame.key == 0 {
                    self.frames.clear();
                    return Some(tally);
                } else if frame.first.is_some() || is_settled {
                    frame.first.iter().for_each(|first| tally += first);
                    self.memo.insert(frame.key, &tally, self.work - frame.work);
                    self.frames.pop();
                    self.frames.last_mut().expect("it was not the root's").product *= &tally;
                    continue;
                }
                (frame.first, frame.lit, frame.rest) = (Some(tally), !frame.lit, frame.component);
            }
            self.open_branch();
        }
        None
    }

    #[inline(always)]
    fn open_branch(&mut self) {
        let Self { tables, weights, weighted, work, .. } = self;
        let Frame { lit, rest, product, .. } = self.frames.last_mut().expect("there is a frame");
        if !assume(tables, weights, *weighted, (rest, product), *lit, work) {
            *product = Tally::ZERO;
        }
    }
}

/// Sets a literal in a cube. False on a conflict.
#[inline(always)]
fn assume<const W: usize>(
    tables: &Tables<W>,
    weights: &Weights,
    weighted: Vars,
    (state, product): (&mut State<W>, &mut Tally),
    lit: Lit,
    work: &mut Work,
) -> bool {
    let before = state.open;
    let Some(trues) = tables.assume(state, lit, work) else { return false };
    for var in members((before ^ state.open) & weighted) {
        *product *= &weights[Var::from_index(var).lit(trues >> var & 1 == 1)];
    }
    true
}
