//! Learns a clause from a conflict: the first unique implication point, then minimised (Sörensson
//! and Biere 2009).

use stablec_core::{Lit, Var};

use super::solver::{Conflict, Propagators, Solver};
use super::{Clauses, Reason};
use crate::maps::VarMap;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Unseen,
    /// In the clause, or forced by literals that are.
    Covered,
    Uncovered,
}

pub(super) struct Analysis {
    /// The latest clause. Its first literal is of the highest level, and its second of the next.
    pub clause: Vec<Lit>,
    marks: VarMap<Mark>,
    marked: Vec<Var>,
    /// For each level, the last conflict whose clause had a literal of it.
    levels: Vec<u64>,
    /// The variables being shown covered, each with how many of its antecedents are.
    path: Vec<(Var, usize)>,
    pub visits: u64,
}

impl Analysis {
    pub(super) fn new(var_count: usize) -> Self {
        let marks = VarMap::new(var_count, Mark::Unseen);
        Self {
            clause: Vec::new(),
            marks,
            marked: Vec::new(),
            levels: Vec::new(),
            path: Vec::new(),
            visits: 0,
        }
    }

    #[inline]
    fn mark(&mut self, var: Var, mark: Mark) {
        self.marks[var] = mark;
        self.marked.push(var);
    }
}

/// The false literals of a reason: all but the one that it forces.
#[inline]
fn antecedents<'a>(
    reason: &'a Reason,
    clauses: &'a Clauses,
    Propagators { loops, sums }: &'a Propagators,
) -> &'a [Lit] {
    match reason {
        Reason::None => &[],
        Reason::Binary(other) => std::slice::from_ref(other),
        Reason::Clause(clause) => &clauses.get(*clause)[1..],
        Reason::Loop(set) => loops.as_ref().map_or(&[], |loops| loops.external_bodies(*set)),
        Reason::Sum(id, count) => sums.as_ref().map_or(&[], |sums| sums.falsified(*id, *count)),
    }
}

impl Solver {
    /// Returns the clause's number of levels, or `None` if there is no model at all.
    pub(super) fn analyse(&mut self, (failed, mut reason): Conflict) -> Option<u32> {
        let Self { analysis, trail, clauses, activity, propagators, .. } = self;
        // A late literal may bring a conflict that lies wholly below the present level.
        let lits = antecedents(&reason, clauses, propagators).iter().chain([&failed]);
        let level = lits.map(|lit| trail.level_of(lit.var())).max().filter(|&level| level > 0)?;
        analysis.clause.clear();
        analysis.clause.push(failed);
        let (mut open, mut position, mut extra) = (0, trail.lits.len(), Some(failed));
        loop {
            if let Reason::Clause(clause) = reason {
                clauses.note_use(clause);
            }
            for lit in
                antecedents(&reason, clauses, propagators).iter().copied().chain(extra.take())
            {
                let var = lit.var();
                analysis.visits += 1;
                if analysis.marks[var] == Mark::Unseen && trail.level_of(var) > 0 {
                    analysis.mark(var, Mark::Covered);
                    activity.raise(var, 1.0);
                    if trail.level_of(var) == level { open += 1 } else { analysis.clause.push(lit) }
                }
            }
            let is_marked = |lit: &Lit| analysis.marks[lit.var()] == Mark::Covered;
            position = trail.lits[..position].iter().rposition(is_marked).expect("one is open");
            open -= 1;
            if open == 0 {
                break;
            }
            reason = trail.reasons[trail.lits[position].var()];
        }
        analysis.clause[0] = !trail.lits[position];
        analysis.visits += 4 * analysis.marked.len() as u64;

        analysis.levels.resize(analysis.levels.len().max(level as usize + 1), 0);
        let mut glue = 0;
        for lit in &analysis.clause {
            let last = &mut analysis.levels[trail.level_of(lit.var()) as usize];
            glue += u32::from(std::mem::replace(last, self.conflicts) != self.conflicts);
        }
        let mut clause = std::mem::take(&mut analysis.clause);
        let first = clause[0];
        clause.retain(|&lit| lit == first || !self.is_redundant(lit.var()));
        let highest = (1..clause.len()).max_by_key(|&at| self.trail.level_of(clause[at].var()));
        highest.into_iter().for_each(|at| clause.swap(1, at));
        let analysis = &mut self.analysis;
        analysis.marked.drain(..).for_each(|var| analysis.marks[var] = Mark::Unseen);
        analysis.clause = clause;
        Some(glue)
    }

    /// Whether the other literals of the clause force the value of `start`.
    fn is_redundant(&mut self, start: Var) -> bool {
        let Self { analysis, trail, clauses, .. } = self;
        if trail.reasons[start] == Reason::None {
            return false;
        }
        analysis.path.push((start, 0));
        while let Some((var, done)) = analysis.path.pop() {
            analysis.visits += 1;
            let lits = antecedents(&trail.reasons[var], clauses, &self.propagators);
            let Some(next) = lits.get(done).map(|lit| lit.var()) else {
                analysis.mark(var, Mark::Covered);
                continue;
            };
            analysis.path.push((var, done + 1));
            let level = trail.level_of(next) as usize;
            if level == 0 || analysis.marks[next] == Mark::Covered {
                continue;
            }
            if analysis.marks[next] == Mark::Uncovered
                || trail.reasons[next] == Reason::None
                || analysis.levels[level] != self.conflicts
            {
                while let Some((var, _)) = analysis.path.pop().filter(|&(var, _)| var != start) {
                    analysis.mark(var, Mark::Uncovered);
                }
                return false;
            }
            analysis.path.push((next, 0));
        }
        true
    }
}
