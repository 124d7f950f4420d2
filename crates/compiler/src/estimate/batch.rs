//! Draws a batch of worlds and runs the rules on all of them at once.
//!
//! A choice is drawn only when a rule gets as far as reading it, and at first only for the worlds in
//! which it does. So a table costs the rows that apply, and a network the part that is reached.

use rand_xoshiro::Xoshiro256PlusPlus;
use stablec_core::{Lists, Lit, Var};

use super::lift::Lift;
use super::model::Model;
use crate::lanes::{Coin, Lanes};
use crate::maps::{LitMap, VarMap};
use crate::tuning::estimate::MOST_BRIDGES;

/// The rules of a model in the order in which they are run.
pub(super) struct Schedule {
    /// The atoms, stratum by stratum. On a loop they come by their distance from where it is entered.
    pub atoms: Vec<Var>,
    /// For each atom, its position among them.
    pub places: VarMap<u32>,
    /// The place of each rule's head, and its body with the choices last.
    heads: Vec<u32>,
    pub bodies: Lists<Lit>,
    /// For each place, its first rule.
    pub starts: Vec<u32>,
    /// For each place, the rules of its loop that read it.
    readers: Lists<u32>,
    /// The number of rules up to the end of each loop, and of all.
    ends: Vec<usize>,
}

impl Schedule {
    pub(super) fn new(model: &Model) -> Self {
        // News goes round a loop again for each world that gets it late, so a large sparse network would
        // cost tens of passes. Its chains, trees and most junctions are bridged once for all worlds.
        let problem = &model.problem.with_shortcuts(MOST_BRIDGES, |_, bridges| bridges);
        let (program, dependencies) = (&problem.program, &problem.dependencies);
        let is_needed = problem.needed_by(model.events().map(Lit::var));
        let links = program.rules().flat_map(|rule| {
            dependencies.recursive_atoms(rule).map(move |atom| (atom.index(), rule.head))
        });
        let successors = Lists::grouped(program.var_count(), links);
        let is_entry = |&atom: &Var| {
            problem
                .bodies(atom)
                .any(|body| !body.iter().any(|&lit| dependencies.is_recursive(atom, lit)))
        };
        let (mut atoms, mut places) = (Vec::new(), VarMap::new(program.var_count(), u32::MAX));
        let (mut heads, mut bodies, mut starts, mut ends) =
            (Vec::new(), Lists::new(), Vec::new(), Vec::new());
        for stratum in problem
            .strata()
            .iter()
            .filter(|vars| vars.iter().any(|&var| is_needed[var] && !model.is_choice(var)))
        {
            // The last entry is for a loop that nothing enters, or an atom without rules.
            let mut queue: Vec<Var> =
                stratum.iter().copied().filter(is_entry).chain([stratum[0]]).collect();
            let mut next = 0;
            while let Some(&atom) = queue.get(next) {
                if places[atom] == u32::MAX {
                    places[atom] = atoms.len() as u32;
                    atoms.push(atom);
                    starts.push(heads.len() as u32);
                    for body in problem.bodies(atom) {
                        heads.push(places[atom]);
                        bodies.push(body.iter().rev().copied());
                    }
                    queue.extend(&successors[atom.index()]);
                }
                next += 1;
            }
            ends.extend((stratum.len() > 1).then_some(heads.len()));
        }
        starts.push(heads.len() as u32);
        ends.push(heads.len());
        let readers = heads.iter().zip(bodies.iter()).zip(0..).flat_map(|((&head, body), rule)| {
            let (head, places) = (atoms[head as usize], &places);
            let recursive = body.iter().filter(move |&&lit| dependencies.is_recursive(head, lit));
            recursive.map(move |lit| (places[lit.var()] as usize, rule))
        });
        let readers = Lists::grouped(atoms.len(), readers);
        Self { atoms, places, heads, bodies, starts, readers, ends }
    }
}

/// For each outcome, the probability that it is taken if no earlier one of its choice is.
pub(super) fn coins(model: &Model, weight: impl Fn(Lit) -> f64) -> VarMap<Coin> {
    let mut coins = VarMap::new(model.choice_count, Coin::default());
    for unit in model.choices() {
        let mut rest = 0.0;
        for outcome in model.outcomes(unit).rev() {
            rest += weight(outcome);
            coins[outcome.var()] = Coin::new(weight(outcome) / rest);
        }
    }
    coins
}

/// Some worlds.
pub(super) struct Batch<'a> {
    model: &'a Model,
    schedule: &'a Schedule,
    pub coins: VarMap<Coin>,
    pub rng: Xoshiro256PlusPlus,
    /// Where neither literal of a choice holds, it has not been drawn yet.
    choices: LitMap<Lanes>,
    /// By place.
    atoms: Vec<Lanes>,
    lift: Lift,
}

impl<'a> Batch<'a> {
    pub(super) fn new(model: &'a Model, schedule: &'a Schedule, rng: Xoshiro256PlusPlus) -> Self {
        Self {
            model,
            schedule,
            coins: coins(model, |outcome| model.weights[outcome].to_f64()),
            rng,
            choices: LitMap::new(model.choice_count, Lanes::NONE),
            atoms: vec![Lanes::NONE; schedule.atoms.len()],
            lift: Lift::new(schedule.atoms.len()),
        }
    }

    pub(super) fn bytes(model: &Model, schedule: &Schedule) -> usize {
        (2 * model.choice_count + schedule.atoms.len()) * size_of::<Lanes>()
    }

    /// Begins new worlds.
    pub(super) fn clear(&mut self) {
        self.choices.values_mut().fill(Lanes::NONE);
        self.atoms.fill(Lanes::NONE);
    }

    /// Lets some worlds of one word take this outcome.
    pub(super) fn take(&mut self, outcome: Lit, word: usize, worlds: u64) {
        self.choices[outcome].0[word] |= worlds;
        for other in
            self.model.problem.group(outcome.var()).iter().filter(|&&other| other != outcome.var())
        {
            self.choices[other.negative()].0[word] |= worlds;
        }
    }

    /// Derives all atoms. `fired` is told of each rule, with the worlds in which it is the first to
    /// derive its head.
    pub(super) fn derive(&mut self, mut fired: impl FnMut(usize, Lanes)) {
        let (schedule, mut start) = (self.schedule, 0);
        for &end in &schedule.ends {
            (start..end).for_each(|rule| self.run(rule, &mut fired));
            while let Some(place) = self.lift.pop() {
                schedule.readers[place]
                    .iter()
                    .for_each(|&rule| self.run(rule as usize, &mut fired));
            }
            start = end;
        }
    }

    #[inline(always)]
    fn run(&mut self, rule: usize, fired: &mut impl FnMut(usize, Lanes)) {
        let (schedule, head) = (self.schedule, self.schedule.heads[rule] as usize);
        let mut worlds = !self.atoms[head];
        for &lit in &schedule.bodies[rule] {
            worlds = self.among(worlds, lit);
            if worlds.is_empty() {
                return;
            }
        }
        self.atoms[head] |= worlds;
        fired(rule, worlds);
        if !schedule.readers[head].is_empty() {
            self.lift.push(head);
        }
    }

    /// Those of these worlds in which a literal holds.
    #[inline(always)]
    pub(super) fn among(&mut self, worlds: Lanes, lit: Lit) -> Lanes {
        if !self.model.is_choice(lit.var()) {
            return worlds
                & self.atoms[self.schedule.places[lit.var()] as usize].signed(lit.is_positive());
        }
        let drawn = self.choices[lit] | self.choices[!lit];
        if !(worlds & !drawn).is_empty() {
            // A choice that is needed twice may be needed often, and one draw for all is cheaper.
            self.draw(lit.var(), if drawn.is_empty() { worlds } else { !drawn });
        }
        worlds & self.choices[lit]
    }

    #[inline(never)]
    fn draw(&mut self, var: Var, worlds: Lanes) {
        let (single, group) = ([var], self.model.problem.group(var));
        let (mut left, last) = (worlds, group.last());
        for outcome in if group.is_empty() { &single } else { group } {
            let taken = match Some(outcome) == last {
                true => left,
                false => Lanes(self.coins[*outcome].toss(left.0, &mut self.rng)),
            };
            self.choices[outcome.positive()] |= taken;
            self.choices[outcome.negative()] |= worlds & !taken;
            left = left & !taken;
        }
    }
}
