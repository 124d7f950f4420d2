//! Which choices matter most for showing that a literal holds, going by sampled worlds.
//!
//! In a world where it holds, a true atom is explained by the rule that first derived it, and a false
//! one by the rules that lack just one literal. A choice counts as often as it ends an explanation: in
//! a network, as often as it lies on the path that is found, or alone stands between source and target.
//! This is only advice. No bound depends on it for being right.

use std::collections::BinaryHeap;

use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_core::{Lists, Lit, Var};

use super::batch::{Batch, Schedule, coins};
use super::lift::Lift;
use super::model::Model;
use crate::lanes::{LANES, Lanes};
use crate::maps::{LitMap, VarMap};
use crate::tuning::estimate::{BIASES, DECAY, FEWEST_WITNESSES};

pub(super) struct Ranker<'a> {
    model: &'a Model,
    schedule: &'a Schedule,
    batch: Batch<'a>,
    /// For each rule, the worlds in which it was the first to derive its head.
    firsts: Vec<Lanes>,
    /// For each unit, the rules that it stands in, as head or in the body.
    rules: Lists<u32>,
}

impl<'a> Ranker<'a> {
    pub(super) fn new(model: &'a Model, schedule: &'a Schedule, rng: Xoshiro256PlusPlus) -> Self {
        let (problem, program) = (&model.problem, &model.problem.program);
        let rules = program.rules().zip(0..).flat_map(|(rule, at)| {
            let vars = rule.body.iter().map(|lit| lit.var()).chain([rule.head]);
            vars.map(move |var| (problem.unit(var).index(), at))
        });
        Self {
            model,
            schedule,
            batch: Batch::new(model, schedule, rng),
            firsts: vec![Lanes::NONE; schedule.bodies.len()],
            rules: Lists::grouped(program.var_count(), rules),
        }
    }

    /// The choices that `goal` depends on, the most important first. It samples while `goes_on`.
    pub(super) fn rank(&mut self, goal: Lit, mut goes_on: impl FnMut() -> bool) -> Vec<Var> {
        let mut counts = VarMap::new(self.model.problem.program.var_count(), 0);
        let helps = self.helpers(goal);
        let mut holds = self.sample_biased(goal, &helps);
        loop {
            self.explain(goal, holds, &mut counts);
            if !goes_on() {
                return self.spread(goal, &helps, &counts);
            }
            holds = self.sample(goal);
        }
    }

    /// The literals that can help `goal` to hold.
    fn helpers(&self, goal: Lit) -> LitMap<bool> {
        let problem = &self.model.problem;
        let (mut helps, mut pending) =
            (LitMap::new(problem.program.var_count(), false), vec![goal]);
        while let Some(helper) = pending.pop() {
            if !std::mem::replace(&mut helps[helper], true) {
                let lits = problem.bodies(helper.var()).flatten();
                pending.extend(lits.map(|&lit| if helper.is_positive() { lit } else { !lit }));
            }
        }
        helps
    }

    fn sample(&mut self, goal: Lit) -> Lanes {
        self.batch.clear();
        self.firsts.fill(Lanes::NONE);
        self.batch.derive(|rule, worlds| self.firsts[rule] |= worlds);
        self.batch.among(Lanes::ALL, goal)
    }

    /// Only worlds near the border between the two values tell anything. So where one is rare, the
    /// choices are pushed towards it until it is seen.
    fn sample_biased(&mut self, goal: Lit, helps: &LitMap<bool>) -> Lanes {
        let (model, mut holds) = (self.model, Lanes::NONE);
        let mut is_goal_rare = None;
        for bias in BIASES {
            let favoured =
                |outcome: Lit| helps[if is_goal_rare == Some(true) { outcome } else { !outcome }];
            let weight = |outcome| {
                model.weights[outcome].to_f64() + if favoured(outcome) { bias } else { 0.0 }
            };
            self.batch.coins = coins(model, weight);
            holds = self.sample(goal);
            let is_rare = *is_goal_rare.get_or_insert(2 * holds.count() < LANES as u64);
            if holds.signed(is_rare).count() >= FEWEST_WITNESSES {
                break;
            }
        }
        holds
    }

    fn explain(&mut self, goal: Lit, holds: Lanes, counts: &mut VarMap<u64>) {
        let (model, schedule) = (self.model, self.schedule);
        // For each atom, the worlds in which its value has to be explained, and those in which it was.
        let mut wanted = vec![[Lanes::NONE; 2]; schedule.atoms.len()];
        let mut lift = Lift::new(wanted.len());
        let mut pending = vec![(goal.var(), holds)];
        let mut lacking = Vec::new();
        loop {
            for (var, worlds) in pending.drain(..).filter(|(_, worlds)| !worlds.is_empty()) {
                if model.is_choice(var) {
                    counts[model.problem.unit(var)] += worlds.count();
                } else if let [all, done] = &mut wanted[schedule.places[var] as usize]
                    && !(worlds & !*done).is_empty()
                {
                    *all |= worlds;
                    lift.push(schedule.places[var] as usize);
                }
            }
            let Some(place) = lift.pop() else { return };
            let [all, done] = &mut wanted[place];
            let worlds = *all & !std::mem::replace(done, *all);
            let underived = self.batch.among(worlds, schedule.atoms[place].negative());
            for rule in schedule.starts[place] as usize..schedule.starts[place + 1] as usize {
                let (mut once, mut twice) = (Lanes::NONE, Lanes::NONE);
                for &lit in &schedule.bodies[rule] {
                    let lacks = self.batch.among(underived & !twice, !lit);
                    (once, twice) = (once | lacks, twice | once & lacks);
                    lacking.push((lit.var(), lacks));
                }
                let derived = worlds & self.firsts[rule];
                pending
                    .extend(lacking.drain(..).map(|(var, lacks)| (var, derived | lacks & !twice)));
            }
        }
    }

    /// A choice also matters for being near one that does, or near the goal.
    fn spread(&self, goal: Lit, helps: &LitMap<bool>, counts: &VarMap<u64>) -> Vec<Var> {
        let (model, problem) = (self.model, &self.model.problem);
        let is_relevant = |var: Var| helps[var.positive()] || helps[var.negative()];
        let counted = model.choices().filter(|&unit| counts[unit] > 0);
        let most = counted.clone().map(|unit| counts[unit]).max().unwrap_or(1);
        // The bits of positive numbers have the order of the numbers.
        let seed = |(unit, count): (Var, u64)| ((count as f64).to_bits(), unit);
        let seeds =
            counted.map(|unit| (unit, counts[unit])).chain([(problem.unit(goal.var()), most)]);
        let mut heap: BinaryHeap<(u64, Var)> = seeds.map(seed).collect();
        let mut is_seen = VarMap::new(problem.program.var_count(), false);
        let mut is_spread = vec![false; problem.program.rules().len()];
        let mut ranked = Vec::new();
        while let Some((score, unit)) = heap.pop() {
            if std::mem::replace(&mut is_seen[unit], true) {
                continue;
            }
            let score = f64::from_bits(score);
            ranked.extend(model.is_choice(unit).then_some((score + counts[unit] as f64, unit)));
            for &at in &self.rules[unit.index()] {
                let rule = problem.program.rule(at as usize);
                if is_relevant(rule.head) && !std::mem::replace(&mut is_spread[at as usize], true) {
                    let vars =
                        rule.body.iter().map(|lit| problem.unit(lit.var())).chain([rule.head]);
                    heap.extend(
                        vars.filter(|&var| !is_seen[var])
                            .map(|var| ((score * DECAY).to_bits(), var)),
                    );
                }
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().map(|(_, unit)| unit).collect()
    }
}
