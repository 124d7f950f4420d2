//! Makes unfounded atoms false, by source pointers (Simons 2002; clasp).
//!
//! Invariant, at the end of propagation: each atom on a loop is false or has a *source*, a rule whose
//! body is not false, and following the sources leads round no cycle. Backtracking keeps that true of
//! the sources, so it only has to look again at the false atoms that have none.

use stablec_core::{Lists, Lit, Var};

use super::solver::Conflict;
use super::{Reason, Trail};
use crate::maps::VarMap;
use crate::problem::Problem;

const NONE: u32 = u32::MAX;

pub(crate) struct Loops {
    /// The head and the body of each rule on a loop. The lists hold positions in this one.
    rules: Vec<(Var, Lit)>,
    by_head: Lists<u32>,
    by_body: Lists<u32>,
    by_recursive_atom: Lists<u32>,
    recursive_atoms: Lists<Var>,
    /// For each rule, how many of its recursive atoms have no source.
    lacking: Vec<u32>,
    source: VarMap<u32>,
    /// Each atom without a source is in one of these: to be looked at, or false since a level.
    suspects: Vec<Var>,
    parked: Vec<(Var, u32)>,
    /// The length of the trail's prefix that has been looked through for false bodies.
    seen: usize,
    /// The external bodies of the unfounded sets in force, and the start and level of each set.
    external: Vec<Lit>,
    sets: Vec<(usize, u32)>,
    members: Vec<Var>,
    is_member: VarMap<bool>,
    pub(super) visits: u64,
}

impl Loops {
    /// `bodies` holds a literal for each rule's body, among `var_count` variables.
    pub(crate) fn new(problem: &Problem, bodies: &[Lit], var_count: usize) -> Self {
        let (program, dependencies) = (&problem.program, &problem.dependencies);
        let on_loop = |var: Var| dependencies.loop_of[var].is_some();
        let given = program.rules().zip(bodies).filter(|(rule, _)| on_loop(rule.head));
        let rules: Vec<_> = given.clone().map(|(rule, &body)| (rule.head, body)).collect();
        let recursive_atoms: Lists<Var> =
            given.map(|(rule, _)| dependencies.recursive_atoms(rule)).collect();
        let uses = recursive_atoms.iter().zip(0..);
        let uses =
            uses.flat_map(|(atoms, rule)| atoms.iter().map(move |atom| (atom.index(), rule)));
        let count = program.var_count();
        Self {
            by_head: Lists::grouped(count, rules.iter().map(|(head, _)| head.index()).zip(0..)),
            by_body: Lists::grouped(
                2 * var_count,
                rules.iter().map(|(_, body)| body.code()).zip(0..),
            ),
            by_recursive_atom: Lists::grouped(count, uses),
            lacking: recursive_atoms.iter().map(|atoms| atoms.len() as u32).collect(),
            recursive_atoms,
            rules,
            source: VarMap::new(count, NONE),
            suspects: program.vars().filter(|&var| on_loop(var)).collect(),
            parked: Vec::new(),
            seen: 0,
            external: Vec::new(),
            sets: Vec::new(),
            members: Vec::new(),
            is_member: VarMap::new(count, false),
            visits: 0,
        }
    }

    /// Makes one unfounded set false, if there is any. Unit propagation must be at its fixpoint.
    pub(super) fn propagate(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        self.withdraw_sources(trail);
        while let Some(&atom) = self.suspects.last() {
            if self.source[atom] == NONE {
                if trail.is_false(atom.positive()) {
                    self.parked.push((atom, trail.level()));
                } else if !self.find_source(atom, trail) {
                    return self.falsify_members(trail);
                }
            }
            self.suspects.pop();
        }
        Ok(())
    }

    fn withdraw_sources(&mut self, trail: &Trail) {
        let mut next = self.suspects.len();
        for &lit in &trail.lits[std::mem::replace(&mut self.seen, trail.lits.len())..] {
            self.visits += 1;
            for &rule in &self.by_body[(!lit).code()] {
                let head = self.rules[rule as usize].0;
                if self.source[head] == rule {
                    self.source[head] = NONE;
                    self.suspects.push(head);
                }
            }
        }
        while let Some(&atom) = self.suspects.get(next) {
            next += 1;
            for &rule in &self.by_recursive_atom[atom.index()] {
                self.visits += 2;
                self.lacking[rule as usize] += 1;
                let head = self.rules[rule as usize].0;
                if self.source[head] == rule {
                    self.source[head] = NONE;
                    self.suspects.push(head);
                }
            }
        }
    }

    /// Grows a set around `start`, until that has a source or the set is unfounded.
    fn find_source(&mut self, start: Var, trail: &Trail) -> bool {
        self.members.drain(..).for_each(|atom| self.is_member[atom] = false);
        self.members.push(start);
        self.is_member[start] = true;
        let mut next = 0;
        while let Some(&atom) = self.members.get(next).filter(|_| self.source[start] == NONE) {
            next += 1;
            for at in 0..self.by_head[atom.index()].len() {
                let rule = self.by_head[atom.index()][at];
                self.visits += 2;
                if self.source[atom] != NONE || trail.is_false(self.rules[rule as usize].1) {
                    continue;
                }
                if self.lacking[rule as usize] == 0 {
                    self.spread_source(rule, trail);
                    continue;
                }
                // All of them, since any one may get a source later.
                for &other in &self.recursive_atoms[rule as usize] {
                    if self.source[other] == NONE
                        && !std::mem::replace(&mut self.is_member[other], true)
                    {
                        self.members.push(other);
                    }
                }
            }
        }
        self.source[start] != NONE
    }

    fn spread_source(&mut self, rule: u32, trail: &Trail) {
        // The suspects lend their room.
        let (base, head) = (self.suspects.len(), self.rules[rule as usize].0);
        self.source[head] = rule;
        self.suspects.push(head);
        while self.suspects.len() > base
            && let Some(atom) = self.suspects.pop()
        {
            for &rule in &self.by_recursive_atom[atom.index()] {
                self.visits += 2;
                self.lacking[rule as usize] -= 1;
                let (head, body) = self.rules[rule as usize];
                if self.lacking[rule as usize] == 0
                    && self.source[head] == NONE
                    && !trail.is_false(body)
                {
                    self.source[head] = rule;
                    self.suspects.push(head);
                }
            }
        }
    }

    fn falsify_members(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        self.members.iter().for_each(|&atom| self.is_member[atom] = self.source[atom] == NONE);
        self.members.retain(|&atom| self.is_member[atom]);
        let reason = Reason::Loop(self.sets.len() as u32);
        self.sets.push((self.external.len(), trail.level()));
        for &rule in self.members.iter().flat_map(|atom| &self.by_head[atom.index()]) {
            self.visits += 2;
            if !self.recursive_atoms[rule as usize].iter().any(|&atom| self.is_member[atom]) {
                debug_assert!(trail.is_false(self.rules[rule as usize].1));
                self.external.push(self.rules[rule as usize].1);
            }
        }
        for &atom in &self.members {
            if trail.is_true(atom.positive()) {
                return Err((atom.negative(), reason));
            } else if trail.is_open(atom) {
                trail.assign(atom.negative(), reason);
            }
        }
        Ok(())
    }

    /// The false bodies that leave an unfounded set without support.
    pub(super) fn external_bodies(&self, set: u32) -> &[Lit] {
        let end = self.sets.get(set as usize + 1).map_or(self.external.len(), |next| next.0);
        &self.external[self.sets[set as usize].0..end]
    }

    /// The trail is back at this level and length.
    pub(super) fn backtrack(&mut self, level: u32, length: usize) {
        self.seen = self.seen.min(length);
        while let Some((atom, _)) = self.parked.pop_if(|(_, since)| *since > level) {
            self.suspects.push(atom);
        }
        while let Some((start, _)) = self.sets.pop_if(|(_, since)| *since > level) {
            self.external.truncate(start);
        }
    }
}
