//! What is left of the formula under the present assignment, and its components.
//!
//! A clause *dies* when it is satisfied, or when a variable that is not counted can always satisfy
//! it (Lagniez, Marquis and Biere 2024). So a gate whose output nothing reads any more goes, and with
//! it perhaps the whole circuit below. That work follows what a decision has changed.
//!
//! A binary clause between two variables that are never dropped lives exactly while both are open.
//! Such clauses are only edges, and are followed a word of bits at a time.

use std::ops::Range;

use rand::Rng;
use stablec_core::{Lists, Lit, Var};

use crate::cnf::{Formula, Role, occurrences, scramble};
use crate::maps::{LitMap, VarMap};
use crate::race::Work;
use crate::sat::Trail;
use crate::tuning::components::{EDGE_WORD, LITERAL, MEMBER, OCCURRENCE};
use crate::vectors::ones;

const DEAD: u64 = u64::MAX;

/// Open variables that live clauses connect.
#[derive(Clone)]
pub(super) struct Component {
    /// In [`Residual::members`].
    pub members: Range<usize>,
    /// A hash of its variables, and of the open literals of each of its clauses.
    pub key: u128,
    pub is_counted: bool,
}

pub(super) struct Residual<'a> {
    formula: &'a Formula,
    /// All variables. A split sorts a component's range into those of its parts.
    pub members: Vec<Var>,
    /// For each variable, its live clauses at the last split.
    pub degrees: VarMap<u32>,
    clauses: Lists<Lit>,
    occurrences: Lists<u32>,
    /// For each variable, the others that it has an edge to: a word's position and its bits.
    edges: Lists<(u32, u64)>,
    /// For each clause, the last split that met it, or else `DEAD`.
    met: Vec<u64>,
    split: u64,
    /// The dead clauses, oldest first.
    dead: Vec<u32>,
    /// For each occurrence of a droppable variable's positive literal, a bit for each occurrence of
    /// the negative one with which it has a resolvent.
    partners: Lists<u64>,
    /// Whether a variable is droppable, and not among the suspects.
    is_idle: VarMap<bool>,
    suspects: Vec<Var>,
    /// Bits for the open variables of the component being split, and for those not reached yet.
    open: Vec<u64>,
    unreached: Vec<u64>,
    /// A random number for each literal, and for each variable.
    hashes: LitMap<u128>,
    var_hashes: VarMap<u128>,
    starts: Vec<Var>,
    found: Vec<u32>,
    queue: Vec<Var>,
    pub work: Work,
}

#[inline]
fn bit(var: Var) -> (usize, u64) {
    (var.index() / 64, 1 << (var.index() % 64))
}

impl<'a> Residual<'a> {
    pub(super) fn new(formula: &'a Formula, may_drop: bool, rng: &mut impl Rng) -> Self {
        let (count, all) = (formula.var_count, formula.occurrences());
        let is_droppable = |var: Var| {
            let fits = |lit: Lit| all[lit.code()].len() <= u64::BITS as usize;
            may_drop
                && formula.roles[var] != Role::Counted
                && fits(var.positive())
                && fits(var.negative())
        };
        let is_edge = |clause: &&[Lit]| {
            clause.len() == 2 && !clause.iter().any(|lit| is_droppable(lit.var()))
        };
        let clauses = formula.clauses.iter().filter(|clause| !is_edge(clause));
        let clauses: Lists<Lit> = clauses.map(|clause| clause.iter().copied()).collect();
        let occurrences = occurrences(count, &clauses);

        let pairs = formula
            .clauses
            .iter()
            .filter(is_edge)
            .flat_map(|pair| [(pair[0], pair[1]), (pair[1], pair[0])]);
        let neighbours =
            Lists::grouped(count, pairs.map(|(from, to)| (from.var().index(), to.var())));
        let words = |neighbours: &[Var]| {
            let mut bits: Vec<_> = neighbours.iter().map(|&var| bit(var)).collect();
            bits.sort_unstable();
            let join = |run: &[(usize, u64)]| {
                (run[0].0 as u32, run.iter().fold(0, |all, own| all | own.1))
            };
            bits.chunk_by(|a, b| a.0 == b.0).map(join).collect::<Vec<_>>()
        };

        let (mut partners, mut work) = (Lists::new(), 100 * formula.size() as Work);
        let mut holders = LitMap::new(count, 0u64);
        for var in formula.vars() {
            let [positive, negative] = [var.positive(), var.negative()]
                .map(|lit| if is_droppable(var) { &occurrences[lit.code()] } else { &[] });
            let others =
                |&at: &u32| clauses[at as usize].iter().filter(move |lit| lit.var() != var);
            for (place, at) in negative.iter().enumerate() {
                others(at).for_each(|&lit| holders[lit] |= 1 << place);
            }
            partners.push(
                positive
                    .iter()
                    .map(|at| !others(at).fold(0, |clashes, &lit| clashes | holders[!lit])),
            );
            negative.iter().flat_map(others).for_each(|&lit| holders[lit] = 0);
            work += 5 * positive
                .iter()
                .chain(negative)
                .map(|&at| clauses[at as usize].len() as Work)
                .sum::<Work>();
        }
        let mut hashes = LitMap::new(count, 0);
        hashes.values_mut().fill_with(|| rng.random());
        Self {
            formula,
            members: formula.vars().collect(),
            degrees: VarMap::new(count, 0),
            edges: neighbours.iter().map(words).collect(),
            met: vec![0; clauses.len()],
            split: 0,
            dead: Vec::new(),
            partners,
            is_idle: VarMap::new(count, false),
            suspects: formula.vars().filter(|&var| is_droppable(var)).collect(),
            open: vec![0; count.div_ceil(64)],
            unreached: vec![0; count.div_ceil(64)],
            hashes,
            var_hashes: formula.vars().map(|_| rng.random()).collect(),
            starts: Vec::new(),
            found: vec![0; clauses.len() + 1],
            queue: vec![Var::default(); count + 1],
            clauses,
            occurrences,
            work,
        }
    }

    /// How many clauses are dead.
    pub(super) fn mark(&self) -> usize {
        self.dead.len()
    }

    pub(super) fn revive_since(&mut self, mark: usize) {
        self.dead.drain(mark..).for_each(|clause| self.met[clause as usize] = 0);
    }

    #[inline]
    fn kill(&mut self, clause: u32) {
        if std::mem::replace(&mut self.met[clause as usize], DEAD) == DEAD {
            return;
        }
        self.dead.push(clause);
        self.work += LITERAL * self.clauses[clause as usize].len() as Work;
        for lit in &self.clauses[clause as usize] {
            if std::mem::take(&mut self.is_idle[lit.var()]) {
                self.suspects.push(lit.var());
            }
        }
    }

    /// Kills the clauses of an open variable that have no resolvent on it. A defined variable loses
    /// all of them or none, or it would not stay defined.
    fn drop_blocked(&mut self, var: Var) {
        let [positive, negative] = [var.positive().code(), var.negative().code()];
        let live = |code: usize| {
            let clauses = self.occurrences[code].iter().rev();
            clauses
                .fold(0, |bits, &clause| bits << 1 | u64::from(self.met[clause as usize] != DEAD))
        };
        let mut blocked = [live(positive), live(negative)];
        self.work +=
            MEMBER + OCCURRENCE * self.occurrences.items_of(positive..negative + 1).len() as Work;
        let (partners, [live_positive, live_negative]) = (&self.partners[var.index()], blocked);
        for place in ones(live_positive).filter(|&place| partners[place] & live_negative != 0) {
            if self.formula.roles[var] == Role::Defined {
                return;
            }
            blocked[0] ^= 1 << place;
            blocked[1] &= !partners[place];
        }
        for (code, bits) in [positive, negative].into_iter().zip(blocked) {
            ones(bits).for_each(|place| self.kill(self.occurrences[code][place]));
        }
    }

    /// Splits a component after some of its variables have got a value. Those literals go to
    /// `settled`, and the counted variables that are left without a clause to `free`.
    pub(super) fn split(
        &mut self,
        members: Range<usize>,
        trail: &Trail,
        settled: &mut Vec<Lit>,
        free: &mut Vec<Var>,
        parts: &mut Vec<Component>,
    ) {
        self.starts.clear();
        self.work += MEMBER * members.len() as Work;
        let mut end = members.start;
        for at in members {
            let var = self.members[at];
            if trail.is_open(var) {
                let (word, bit) = bit(var);
                self.open[word] |= bit;
                self.unreached[word] |= bit;
                self.degrees[var] = 0;
                self.starts.push(var);
                continue;
            }
            let lit = var.lit(trail.is_true(var.positive()));
            settled.push(lit);
            self.members[end] = var;
            end += 1;
            self.work += OCCURRENCE * self.occurrences[lit.code()].len() as Work;
            (0..self.occurrences[lit.code()].len())
                .for_each(|at| self.kill(self.occurrences[lit.code()][at]));
        }
        while let Some(var) = self.suspects.pop() {
            if trail.is_open(var) {
                self.drop_blocked(var);
            }
            self.is_idle[var] = true;
        }

        self.split += 1;
        for at in 0..self.starts.len() {
            let start = self.starts[at];
            if self.unreached[bit(start).0] & bit(start).1 == 0 {
                continue;
            }
            let (size, key, is_counted) = self.reach(start);
            self.members[end..end + size].copy_from_slice(&self.queue[..size]);
            if size > 1 {
                parts.push(Component { members: end..end + size, key, is_counted });
            } else if is_counted {
                free.push(start);
            }
            end += size;
        }
        self.starts.iter().for_each(|&var| self.open[bit(var).0] = 0);
    }

    /// Gathers a component in the queue. Its inner loops hardly branch, as no guess would be good.
    fn reach(&mut self, start: Var) -> (usize, u128, bool) {
        let (queue, found, met) = (&mut self.queue[..], &mut self.found[..], &mut self.met[..]);
        let (open, unreached, split) = (&self.open[..], &mut self.unreached[..], self.split);
        let (mut size, mut next, mut key, mut is_counted, mut work) = (1, 0, 0u128, false, 0);
        queue[0] = start;
        unreached[bit(start).0] ^= bit(start).1;
        while next < size {
            let mut count = 0;
            while next < size {
                let var = queue[next];
                next += 1;
                key = key.wrapping_add(self.var_hashes[var]);
                is_counted |= self.formula.roles[var] == Role::Counted;
                for &(word, bits) in &self.edges[var.index()] {
                    let word = word as usize;
                    self.degrees[var] += (bits & open[word]).count_ones();
                    for place in ones(bits & unreached[word]) {
                        queue[size] = Var::from_index(64 * word + place);
                        size += 1;
                    }
                    unreached[word] &= !bits;
                    work += EDGE_WORD;
                }
                let clauses = self.occurrences.items_of(2 * var.index()..2 * var.index() + 2);
                for &clause in clauses {
                    let last = &mut met[clause as usize];
                    found[count] = clause;
                    count += usize::from(*last < split);
                    *last = split.max(*last);
                }
                work += MEMBER + OCCURRENCE * clauses.len() as Work;
            }
            for &clause in &found[..count] {
                let (lits, mut sum) = (&self.clauses[clause as usize], 0u128);
                for &lit in lits {
                    let (word, bit) = bit(lit.var());
                    let is_open = open[word] & bit != 0;
                    sum = sum.wrapping_add(self.hashes[lit] & 0u128.wrapping_sub(is_open.into()));
                    self.degrees[lit.var()] = self.degrees[lit.var()].wrapping_add(1);
                    queue[size] = lit.var();
                    size += usize::from(unreached[word] & bit != 0);
                    unreached[word] &= !bit;
                }
                key = key.wrapping_add(scramble(sum));
                work += LITERAL * (1 + lits.len() as Work);
            }
        }
        self.work += work;
        (size, key, is_counted)
    }
}
