//! Splits what is left of a component into new components.
//!
//! Only the *relevant* part is kept: the constraints, the owed atoms, the goals, and what their
//! rules depend on. The other atoms are a function of the rest, and the other choices are free.
//!
//! A component's key covers its members, and the content of each rule and clause that has lost a
//! literal. An intact one is in force exactly when its variables are all members.

use std::ops::Range;

use rand::Rng;
use stablec_core::{Lists, Lit, NodeId, Var};

use super::Settings;
use super::cache::Key;
use super::component::{Component, Member, Stacks};
use super::distribute::Branch;
use super::pieces::{NO_PIECE, Pieces};
use super::residual::Residual;
use super::solver::Solver;
use crate::assemble::Dag;
use crate::maps::{LitMap, VarMap};
use crate::problem::Problem;
use crate::race::Work;
use crate::sat::{Trail, Value};
use crate::tuning::search::{CLAUSE, MEMBER, RULE, SPLIT};

/// What the latest split that held a variable found out about it.
#[derive(Clone, Default)]
pub(crate) struct Usage {
    /// The piece that it joined, or `NO_PIECE` if it is not relevant.
    pub piece: u32,
    /// Its rules in the residual.
    pub rules: Range<u32>,
    /// The bodies and clauses that it occurs in.
    pub occurrences: u32,
    /// The atom on a loop that it could justify at once, if any.
    pub beside: Option<Var>,
}

pub(crate) struct Splitter<'a> {
    pub problem: &'a Problem,
    drop_subsumed: bool,
    is_goal: VarMap<bool>,
    /// For each variable, the higher variables that it shares a propagated binary clause with.
    neighbours: Lists<Var>,
    pub keys: LitMap<Key>,
    head_keys: VarMap<Key>,
    pub stacks: Stacks,
    pub usage: VarMap<Usage>,
    pub residual: Residual,
    pub pieces: Pieces,
    /// Scratch: the members, rules and clauses that remain, the last two with their pieces.
    pub members: Vec<Member>,
    pub rules: Vec<(u32, u32)>,
    pub clauses: Vec<(u32, u32)>,
    /// Scratch: relevant variables whose rules or groups are yet to be followed.
    unexplored: Vec<Var>,
    lits: Vec<Lit>,
    pub work: Work,
}

impl<'a> Splitter<'a> {
    /// Also returns the whole problem as a component.
    pub(crate) fn new(
        problem: &'a Problem,
        settings: &Settings,
        rng: &mut impl Rng,
    ) -> (Self, Component) {
        let program = &problem.program;
        let count = program.var_count();
        let is_pair = |clause: &[Lit]| clause.len() == 2 && settings.propagates(problem, clause);
        let pairs = program.clauses().iter().filter(|clause| is_pair(clause));
        let mut pairs: Vec<_> = pairs.map(|pair| (pair[0].var().index(), pair[1].var())).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let others = program.clauses().iter().enumerate().filter(|(_, clause)| !is_pair(clause));
        let stacks = Stacks {
            members: program.vars().map(|var| Member::new(var, false)).collect(),
            rules: (0..program.rules().len() as u32).collect(),
            clauses: others.map(|(at, _)| at as u32).collect(),
        };
        let whole = Component {
            key: Key::default(),
            members: 0..count,
            rules: 0..stacks.rules.len(),
            clauses: 0..stacks.clauses.len(),
        };
        let mut keys = LitMap::new(count, Key::default());
        keys.values_mut().fill_with(|| Key::random(rng));
        let is_goal =
            |var| if settings.relevance { problem.is_goal(var) } else { problem.is_founded(var) };
        let splitter = Self {
            problem,
            drop_subsumed: settings.subsumption,
            is_goal: program.vars().map(is_goal).collect(),
            neighbours: Lists::grouped(count, pairs.into_iter()),
            keys,
            head_keys: program.vars().map(|_| Key::random(rng)).collect(),
            stacks,
            usage: VarMap::new(count, Usage::default()),
            residual: Residual::default(),
            pieces: Pieces::default(),
            members: Vec::new(),
            rules: Vec::new(),
            clauses: Vec::new(),
            unexplored: Vec::new(),
            lits: Vec::new(),
            work: 0,
        };
        (splitter, whole)
    }

    /// Splits `parent` under the solver's assignment. False if it is seen to have no model.
    pub(crate) fn split(
        &mut self,
        parent: &Component,
        solver: &Solver<'_>,
        branch: Branch<'_, 'a>,
    ) -> bool {
        self.work += SPLIT + MEMBER * parent.members.len() as Work;
        self.work += RULE * parent.rules.len() as Work + CLAUSE * parent.clauses.len() as Work;
        self.pieces.clear();
        self.rules.clear();
        self.clauses.clear();
        self.record_assigned(parent, solver, branch.dag, branch.parts);
        let usage = &mut self.usage;
        self.residual.reduce(
            &self.stacks.rules[parent.rules.clone()],
            &solver.copies,
            &solver.trail,
            self.drop_subsumed,
            |head, rules| usage[head].rules = rules,
        );
        self.follow_members(&solver.trail);
        self.follow_denials(&solver.trail);
        self.follow_clauses(parent, &solver.trail) && self.distribute(&solver.trail, branch)
    }

    /// Records the members that have been assigned, and collects those that remain.
    ///
    /// Reading the members, not the trail, leaves out what a learnt clause has forced in another
    /// component. Recording that here would break decomposability.
    fn record_assigned(
        &mut self,
        parent: &Component,
        solver: &Solver<'_>,
        dag: &Dag<'_>,
        parts: &mut Vec<NodeId>,
    ) {
        self.members.clear();
        for &member in &self.stacks.members[parent.members.clone()] {
            let var = member.var();
            let value = solver.trail.value(var.positive());
            if value != Value::Open && !member.is_owed() {
                parts.push(dag.leaf(var.lit(value == Value::True)));
            }
            let is_owed = value == Value::True && !solver.copies.is_justified(var, &solver.trail);
            if value == Value::Open || is_owed {
                self.members.push(Member::new(var, is_owed));
                self.usage[var] = Usage { piece: NO_PIECE, ..Usage::default() };
            }
        }
    }

    /// Starts from the owed atoms, the goals and the binary clauses.
    fn follow_members(&mut self, trail: &Trail) {
        let neighbours = std::mem::take(&mut self.neighbours);
        for at in 0..self.members.len() {
            let member = self.members[at];
            let (var, mut piece) = (member.var(), NO_PIECE);
            if member.is_owed() || self.is_goal[var] {
                piece = self.piece_of(var);
            }
            if !member.is_owed() {
                self.work += 2 * neighbours[var.index()].len() as Work;
                for &other in neighbours[var.index()].iter().filter(|&&other| trail.is_open(other))
                {
                    if piece == NO_PIECE {
                        piece = self.piece_of(var);
                    }
                    self.usage[var].occurrences += 1;
                    piece = self.include(other, piece);
                }
            }
            self.explore(trail);
        }
        self.neighbours = neighbours;
    }

    fn follow_denials(&mut self, trail: &Trail) {
        for at in 0..self.residual.denials.len() {
            let denial = self.residual.denials[at];
            self.lits.clear();
            self.lits.extend(self.residual.body(&denial).iter().map(|&lit| !lit));
            let piece = self.include_constraint(true, trail);
            self.rules.push((denial.rule, piece));
        }
    }

    /// False if a clause is violated, which only one that is not propagated can be.
    fn follow_clauses(&mut self, parent: &Component, trail: &Trail) -> bool {
        let clauses = self.problem.program.clauses();
        'clauses: for at in parent.clauses.clone() {
            let clause = self.stacks.clauses[at];
            let lits = &clauses[clause as usize];
            self.lits.clear();
            for &lit in lits {
                match trail.value(lit) {
                    Value::True => continue 'clauses,
                    Value::False => {}
                    Value::Open => self.lits.push(lit),
                }
            }
            if self.lits.is_empty() {
                return false;
            }
            self.work += 4 * lits.len() as Work;
            let piece = self.include_constraint(self.lits.len() < lits.len(), trail);
            self.clauses.push((clause, piece));
        }
        true
    }

    /// Joins the variables of the clause in `self.lits`.
    #[inline]
    fn include_constraint(&mut self, is_keyed: bool, trail: &Trail) -> u32 {
        let mut piece = self.piece_of(self.lits[0].var());
        for at in 0..self.lits.len() {
            piece = self.include(self.lits[at].var(), piece);
        }
        if is_keyed {
            let sum = self.lits.iter().fold(Key::default(), |sum, &lit| sum + self.keys[lit]);
            self.pieces[piece].key += sum.seal();
        }
        self.explore(trail);
        piece
    }

    /// Makes relevant all that the unexplored variables depend on.
    #[inline]
    fn explore(&mut self, trail: &Trail) {
        if !self.unexplored.is_empty() {
            self.explore_rules(trail);
        }
    }

    fn explore_rules(&mut self, trail: &Trail) {
        let residual = std::mem::take(&mut self.residual);
        while let Some(var) = self.unexplored.pop() {
            let mut piece = self.piece_of(var);
            let rules = self.usage[var].rules.clone();
            for remnant in &residual.rules[rules.start as usize..rules.end as usize] {
                let body = residual.body(remnant);
                body.iter().for_each(|lit| piece = self.include(lit.var(), piece));
                if remnant.is_shortened {
                    let sum =
                        body.iter().fold(self.head_keys[var], |sum, &lit| sum + self.keys[lit]);
                    self.pieces[piece].key += sum.seal();
                }
                if remnant.is_ready && self.problem.dependencies.loop_of[var].is_some() {
                    body.iter().for_each(|lit| self.usage[lit.var()].beside = Some(var));
                }
            }
            // The first outcome to be explored brings in the whole group.
            for &other in self.problem.group(var).iter().filter(|&&other| trail.is_open(other)) {
                match self.usage[other].piece {
                    NO_PIECE => self.usage[other].piece = piece,
                    known => piece = self.pieces.merge(known, piece),
                }
            }
        }
        self.residual = residual;
    }

    /// The root of the variable's piece, which is new if the variable was not relevant.
    #[inline]
    fn piece_of(&mut self, var: Var) -> u32 {
        match self.usage[var].piece {
            NO_PIECE => {
                let piece = self.pieces.add();
                self.make_relevant(var, piece);
                piece
            }
            piece => self.pieces.root(piece),
        }
    }

    /// Counts an occurrence of the variable within a root piece. Returns the root after that.
    #[inline(always)]
    fn include(&mut self, var: Var, piece: u32) -> u32 {
        let usage = &mut self.usage[var];
        usage.occurrences += 1;
        match usage.piece {
            known if known == piece => piece,
            NO_PIECE => {
                self.make_relevant(var, piece);
                piece
            }
            known => {
                let root = self.pieces.merge(known, piece);
                self.usage[var].piece = root;
                root
            }
        }
    }

    #[inline]
    fn make_relevant(&mut self, var: Var, piece: u32) {
        let usage = &mut self.usage[var];
        usage.piece = piece;
        if !usage.rules.is_empty() || self.problem.group_of[var].is_some() {
            self.unexplored.push(var);
        }
    }
}
