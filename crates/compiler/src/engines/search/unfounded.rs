//! Finds unfounded sets, lazily and incrementally, by source pointers (Simons 2002; clasp).
//!
//! Invariant, at the end of propagation: each atom on a loop is false, or justified, or has a
//! *source*, a rule whose body is not false, and following the sources leads round no cycle. Only
//! atoms whose source fails are looked at again. Backtracking restores the sources.

use stablec_core::{Lists, Lit, Var};

use super::copies::Copies;
use crate::maps::VarMap;
use crate::problem::Problem;
use crate::sat::{Reason, Trail};

/// A rule whose head is on a loop.
#[derive(Clone, Copy, Default)]
struct LoopRule {
    rule: u32,
    head: Var,
    body: Lit,
}

pub(crate) struct Unfounded {
    by_head: Lists<LoopRule>,
    by_body: Lists<LoopRule>,
    by_recursive_atom: Lists<LoopRule>,
    /// For each rule.
    recursive_atoms: Lists<Var>,
    source: VarMap<u32>,
    /// Sources as they were before each change.
    replaced: Vec<(Var, u32)>,
    /// Atoms whose source has a false body.
    suspects: Vec<Var>,
    /// Scratch: the atoms without a source, and those of them that have just found one.
    lost: Vec<Var>,
    is_lost: VarMap<bool>,
    found: Vec<Var>,
    /// The external bodies of the unfounded sets in force, and where each set's end.
    external: Vec<Lit>,
    ends: Vec<usize>,
    /// For each level: the lengths of `replaced` and `ends` when it was opened.
    marks: Vec<(usize, usize)>,
    pub sets_found: u64,
    /// Rules looked at.
    pub visits: u64,
}

impl Unfounded {
    /// `bodies` holds a literal for each rule's body, among `var_count` solver variables.
    pub(crate) fn new(problem: &Problem, bodies: &[Lit], var_count: usize) -> Self {
        let (program, dependencies) = (&problem.program, &problem.dependencies);
        let on_loop = |var: Var| dependencies.loop_of[var].is_some();
        let recursive_atoms: Lists<Var> =
            program.rules().map(|rule| dependencies.recursive_atoms(rule)).collect();
        let supports = (program.rules().zip(bodies).enumerate())
            .map(|(at, (rule, &body))| LoopRule { rule: at as u32, head: rule.head, body })
            .filter(|support| on_loop(support.head));
        let uses = supports.clone().flat_map(|support| {
            recursive_atoms[support.rule as usize].iter().map(move |atom| (atom.index(), support))
        });
        let count = program.var_count();
        Self {
            by_head: Lists::grouped(
                count,
                supports.clone().map(|support| (support.head.index(), support)),
            ),
            by_body: Lists::grouped(
                2 * var_count,
                supports.map(|support| (support.body.code(), support)),
            ),
            by_recursive_atom: Lists::grouped(count, uses),
            recursive_atoms,
            source: VarMap::new(count, u32::MAX),
            replaced: Vec::new(),
            suspects: program.vars().filter(|&var| on_loop(var)).collect(),
            lost: Vec::new(),
            is_lost: VarMap::new(count, false),
            found: Vec::new(),
            external: Vec::new(),
            ends: vec![0],
            marks: Vec::new(),
            sets_found: 0,
            visits: 0,
        }
    }

    #[inline]
    pub(crate) fn note_false(&mut self, lit: Lit) {
        for support in &self.by_body[lit.code()] {
            if self.source[support.head] == support.rule {
                self.suspects.push(support.head);
            }
        }
    }

    #[inline]
    pub(crate) fn has_suspects(&self) -> bool {
        !self.suspects.is_empty()
    }

    /// Makes the greatest unfounded set false. If it holds a true atom, returns that atom's
    /// negation and the loop formula that would force it. Unit propagation must be at its fixpoint.
    pub(crate) fn propagate(
        &mut self,
        copies: &Copies,
        trail: &mut Trail,
    ) -> Result<(), (Lit, Reason)> {
        self.withdraw_sources(copies, trail);
        self.find_sources(trail);
        self.lost.retain(|&atom| self.is_lost[atom]);
        if self.lost.is_empty() {
            return Ok(());
        }
        self.sets_found += 1;
        let reason = Reason::Loop(self.ends.len() as u32);
        for support in self.lost.iter().flat_map(|atom| &self.by_head[atom.index()]) {
            if self.is_external(support) {
                debug_assert!(trail.is_false(support.body));
                self.external.push(support.body);
            }
        }
        self.ends.push(self.external.len());
        let mut outcome = Ok(());
        for atom in self.lost.drain(..) {
            self.is_lost[atom] = false;
            if trail.is_open(atom) {
                trail.assign(atom.negative(), reason);
            } else {
                outcome = Err((atom.negative(), reason));
            }
        }
        outcome
    }

    /// Marks as lost the suspects and all whose sources lead to them.
    fn withdraw_sources(&mut self, copies: &Copies, trail: &Trail) {
        while let Some(atom) = self.suspects.pop() {
            if self.is_lost[atom]
                || trail.is_false(atom.positive())
                || copies.is_justified(atom, trail)
            {
                continue;
            }
            self.is_lost[atom] = true;
            self.lost.push(atom);
            let users = &self.by_recursive_atom[atom.index()];
            self.visits += 2 * users.len() as u64 + 4;
            let dependent = users.iter().filter(|user| self.source[user.head] == user.rule);
            self.suspects.extend(dependent.map(|user| user.head));
        }
    }

    fn find_sources(&mut self, trail: &Trail) {
        for at in 0..self.lost.len() {
            let mut candidates = &self.by_head[self.lost[at].index()];
            loop {
                for support in candidates {
                    if self.is_lost[support.head]
                        && !trail.is_false(support.body)
                        && self.is_external(support)
                    {
                        self.is_lost[support.head] = false;
                        self.replaced.push((support.head, self.source[support.head]));
                        self.source[support.head] = support.rule;
                        self.found.push(support.head);
                    }
                }
                let Some(atom) = self.found.pop() else { break };
                candidates = &self.by_recursive_atom[atom.index()];
            }
        }
    }

    #[inline]
    fn is_external(&self, support: &LoopRule) -> bool {
        self.recursive_atoms[support.rule as usize].iter().all(|&atom| !self.is_lost[atom])
    }

    /// The false bodies that leave an unfounded set without support.
    pub(crate) fn external_bodies(&self, set: u32) -> &[Lit] {
        &self.external[self.ends[set as usize - 1]..self.ends[set as usize]]
    }

    pub(crate) fn open_level(&mut self) {
        self.marks.push((self.replaced.len(), self.ends.len()));
    }

    pub(crate) fn close_level(&mut self) {
        let (replaced, sets) = self.marks.pop().expect("level 0 is never closed");
        self.replaced.drain(replaced..).rev().for_each(|(atom, rule)| self.source[atom] = rule);
        self.ends.truncate(sets);
        self.external.truncate(self.ends[sets - 1]);
        self.suspects.clear();
    }
}

#[cfg(test)]
mod twin;
