//! The search loop, on an explicit stack.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_core::{Lit, Var};

use super::state::{State, Tables, Vars, members};
use crate::Progress;
use crate::cnf::{Formula, Memo};
use crate::problem::{Tally, Weights};
use crate::race::{Meter, Work};
use crate::tuning::small::DECISION;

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

struct Counter<'a, const W: usize> {
    tables: Box<Tables<W>>,
    weights: &'a Weights,
    weighted: Vars,
    /// For each variable, the sum of its weights, or 1 if it is not counted.
    sums: Vec<Tally>,
    salts: Vec<u128>,
    memo: Memo,
    frames: Vec<Frame<W>>,
    decisions: u64,
    work: Work,
}

pub(super) async fn count<const W: usize>(
    formula: &Formula,
    memo_bytes: usize,
    meter: &Meter,
) -> Tally {
    let (tables, weights) = (Tables::<W>::new(formula), &formula.weights);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let sum = |var: Var| match tables.counted >> var.index() & 1 {
        0 => Tally::ONE,
        _ => weights[var.positive()].plus(&weights[var.negative()]),
    };
    let (whole, product) = (tables.whole, formula.factor.clone());
    let mut counter = Counter {
        sums: formula.vars().map(sum).collect(),
        tables,
        weights,
        weighted: formula
            .vars()
            .filter(|&var| formula.is_weighted(var))
            .map(|var| 1 << var.index())
            .sum(),
        salts: (0..=W / 2).map(|_| rng.random()).collect(),
        memo: Memo::new(memo_bytes),
        frames: vec![Frame {
            component: whole,
            key: 0,
            lit: Lit::default(),
            first: None,
            product,
            rest: whole,
            work: 0,
        }],
        decisions: 0,
        work: 0,
    };
    loop {
        let before = counter.work;
        let total = counter.run(before.saturating_add(meter.left()));
        meter.spend(counter.work - before);
        if let Some(total) = total {
            return total;
        }
        let halves =
            counter.frames.iter().skip(1).zip(1..).filter(|(frame, _)| frame.first.is_some());
        let done = halves.map(|(_, depth)| 0.5f64.powi(depth)).sum();
        meter.report(Progress {
            states: counter.decisions,
            bytes: counter.memo.bytes(),
            done,
            ..Progress::default()
        });
        meter.save_up(0).await;
    }
}

impl<const W: usize> Counter<'_, W> {
    /// Goes on until it has the total or its work reaches `until`.
    fn run(&mut self, until: Work) -> Option<Tally> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("bmi1")
        {
            #[target_feature(enable = "avx2,popcnt,bmi1")]
            fn wide<const W: usize>(counter: &mut Counter<'_, W>, until: Work) -> Option<Tally> {
                counter.steps(until)
            }
            // SAFETY: `wide` is safe code that needs only the features which were just detected.
            #[expect(unsafe_code, reason = "the only way to count bits in one instruction")]
            return unsafe { wide(self, until) };
        }
        self.steps(until)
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
        let frame = self.frames.last_mut().expect("a frame has just been pushed or turned");
        let Some(trues) = self.tables.assume(&mut frame.rest, frame.lit, &mut self.work) else {
            frame.product = Tally::ZERO;
            return;
        };
        for var in members((frame.component.open ^ frame.rest.open) & self.weighted) {
            frame.product *= &self.weights[Var::from_index(var).lit(trues >> var & 1 == 1)];
        }
    }
}
