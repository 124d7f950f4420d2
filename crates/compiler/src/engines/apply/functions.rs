//! Computes the function of each atom, stratum by stratum, and from those the functions of the roots.

use std::collections::BTreeSet;

use stablec_core::{Lists, Lit, Var};

use super::manager::Manager;
use crate::bdd::{Bdd, Levels};
use crate::maps::VarMap;
use crate::problem::Problem;
use crate::race::{Obstacle, Work};
use crate::tuning::apply::{CONVERSION_SHARE, LITERAL, LOOP_ROUNDS};

/// While it runs, the first of the manager's held functions are those of the problem's variables.
pub(crate) struct Functions<'a> {
    problem: &'a Problem,
    levels: &'a Levels<'a>,
    queries: &'a [Var],
    manager: &'a mut Manager,
    /// How often each variable is still to be read. At zero its function is let go.
    readers: VarMap<u32>,
    /// The share of the whole that one rule, clause, tie or query counts for.
    step: f64,
    factors: Vec<Bdd>,
}

impl<'a> Functions<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        levels: &'a Levels<'a>,
        queries: &'a [Var],
        manager: &'a mut Manager,
    ) -> Self {
        let program = &problem.program;
        let constrained = program.clauses().items().iter().map(|lit| lit.var());
        let goals = constrained.chain(tied_atoms(problem, levels)).chain(queries.iter().copied());
        let is_needed = problem.needed_by(goals.clone());
        let rules = program.rules().filter(|rule| is_needed[rule.head]);
        let mut readers = VarMap::new(program.var_count(), 0);
        let premises = rules.clone().flat_map(|rule| rule.body).map(|lit| lit.var());
        premises.chain(goals).for_each(|var| readers[var] += 1);
        let constraints = program.clauses().len() + tied_atoms(problem, levels).count();
        let steps = rules.count() + constraints + queries.len();
        let step = (1.0 - CONVERSION_SHARE) / steps.max(1) as f64;
        Self { problem, levels, queries, manager, readers, step, factors: Vec::new() }
    }

    /// Leaves the manager holding just the function of the models, and then that of each query.
    pub(crate) async fn compute_apart(&mut self) -> Result<(), Obstacle> {
        let (problem, levels) = (self.problem, self.levels);
        for var in problem.program.vars() {
            let function = match problem.is_founded(var) {
                true => Bdd::FALSE,
                false => levels.literal(&mut self.manager.diagrams, var.positive()),
            };
            self.manager.held.push(function);
        }
        for stratum in problem.strata().iter() {
            if stratum.iter().all(|&var| self.readers[var] == 0) {
                continue;
            }
            match *stratum {
                [atom] if problem.is_founded(atom) => {
                    self.derive(atom, |_| true, self.step).await?
                }
                [_] => {}
                _ => self.find_fixpoint(stratum).await?,
            }
            for lit in stratum.iter().flat_map(|&atom| problem.bodies(atom)).flatten() {
                self.readers[lit.var()] -= 1;
                if self.readers[lit.var()] == 0 {
                    self.manager.held[lit.var().index()] = Bdd::FALSE;
                }
            }
        }
        let models = !self.violations().await?;
        let queries = self.queries.iter().map(|query| self.of(query.positive()));
        self.manager.held = [models].into_iter().chain(queries).collect();
        Ok(())
    }

    /// Leaves the manager holding just the function of the models or, if there are queries, two for
    /// each: those of the models in which it is false and true.
    pub(crate) async fn compute(mut self) -> Result<(), Obstacle> {
        let (problem, levels) = (self.problem, self.levels);
        self.compute_apart().await?;
        let count = self.manager.held.len();
        for at in 1..count {
            let query = std::mem::take(&mut self.manager.held[at]);
            for function in [!query, query] {
                let part = self.manager.and(self.manager.held[0], function).await?;
                self.manager.held.push(part);
            }
            self.manager.done += self.step;
            self.manager.tidy();
        }
        self.manager.held.drain(..if self.queries.is_empty() { 0 } else { count });
        // In a projection, the hidden choices are quantified existentially.
        let is_hidden: Vec<bool> =
            levels.units.iter().map(|&unit| problem.is_hidden(unit)).collect();
        if is_hidden.contains(&true) {
            self.manager.hide(levels, &is_hidden).await?;
        }
        Ok(())
    }

    #[inline]
    fn of(&self, lit: Lit) -> Bdd {
        self.manager.held[lit.var().index()].negated_if(!lit.is_positive())
    }

    /// Holds the conjunction of these literals, or with `negate` that of their negations.
    #[inline]
    async fn hold_conjunction(&mut self, lits: &[Lit], negate: bool) -> Result<(), Obstacle> {
        let mut factors = std::mem::take(&mut self.factors);
        factors.extend(lits.iter().map(|&lit| self.of(lit).negated_if(negate)));
        self.manager.diagrams.work += LITERAL * lits.len() as Work;
        // From the lowest up, as a factor that lies above the product costs only its own size.
        factors.sort_unstable_by_key(|&factor| self.manager.diagrams.level(factor));
        let mut product = factors.pop().unwrap_or(Bdd::TRUE);
        while let Some(factor) = factors.pop() {
            product = self.manager.and(factor, product).await?;
        }
        self.factors = factors;
        self.manager.held.push(product);
        self.manager.tidy();
        Ok(())
    }

    /// Adds to an atom's function what those of its rules derive whose bodies `is_fresh` accepts.
    async fn derive(
        &mut self,
        atom: Var,
        is_fresh: impl Fn(&[Lit]) -> bool,
        step: f64,
    ) -> Result<(), Obstacle> {
        let start = self.manager.held.len();
        for body in self.problem.bodies(atom) {
            if is_fresh(body) {
                self.hold_conjunction(body, false).await?;
                self.manager.done += step / 2.0;
            }
        }
        let derived = self.manager.disjoin(start, step / 2.0).await?;
        let known = self.manager.held[atom.index()];
        self.manager.held[atom.index()] = self.manager.ite(known, Bdd::TRUE, derived).await?;
        Ok(())
    }

    /// Applies a loop's rules until nothing more is derived, in any world. The rounds go to and fro,
    /// so that a chain in either direction takes one.
    async fn find_fixpoint(&mut self, stratum: &[Var]) -> Result<(), Obstacle> {
        let problem = self.problem;
        let Loop { atoms, users } = Loop::new(problem, stratum);
        let rule_count: usize = atoms.iter().map(|&atom| problem.bodies(atom).len()).sum();
        let (done_before, share) = (self.manager.done, self.step * rule_count as f64);
        // For each atom that is waiting, the atoms of its bodies that have grown since its last turn.
        // Only rules with one of those can derive more. It is `None` before the first turn, when all can.
        let mut grown: Vec<Option<Vec<Var>>> = vec![None; atoms.len()];
        let mut waiting: BTreeSet<usize> = (0..atoms.len()).collect();
        let (mut at, mut is_forward, mut turns) = (0, true, 0.0);
        while !waiting.is_empty() {
            let next = if is_forward {
                waiting.range(at..).next()
            } else {
                waiting.range(..at).next_back()
            };
            let Some(&next) = next else {
                is_forward = !is_forward;
                continue;
            };
            at = next;
            waiting.remove(&at);
            let (atom, mut news) = (atoms[at], grown[at].replace(Vec::new()));
            news.iter_mut().for_each(|news| news.sort_unstable());
            let is_fresh = |body: &[Lit]| {
                let has_grown =
                    |news: &Vec<Var>| body.iter().any(|lit| news.binary_search(&lit.var()).is_ok());
                news.as_ref().is_none_or(has_grown)
            };
            self.manager.diagrams.work +=
                LITERAL * (problem.bodies(atom).len() + users[at].len()) as Work;
            // The old function is held, so that a collection leaves it comparable with the new one.
            self.manager.held.push(self.of(atom.positive()));
            self.derive(atom, is_fresh, 0.0).await?;
            if self.manager.held.pop() != Some(self.of(atom.positive())) {
                for &user in &users[at] {
                    grown[user].iter_mut().for_each(|news| news.push(atom));
                    waiting.insert(user);
                }
            }
            // The number of rounds is unknown, so this only nears the loop's share.
            turns += 1.0;
            self.manager.done =
                done_before + share * turns / (turns + LOOP_ROUNDS * atoms.len() as f64);
        }
        self.manager.done = done_before + share;
        Ok(())
    }

    /// The function that says that a clause fails, or that an atom differs from its own variable.
    async fn violations(&mut self) -> Result<Bdd, Obstacle> {
        let start = self.manager.held.len();
        for clause in self.problem.program.clauses().iter() {
            self.hold_conjunction(clause, true).await?;
        }
        for atom in tied_atoms(self.problem, self.levels) {
            let variable = self.levels.literal(&mut self.manager.diagrams, atom.positive());
            let differs = self.manager.ite(self.of(atom.positive()), !variable, variable).await?;
            self.manager.held.push(differs);
        }
        self.manager.disjoin(start, self.step).await
    }
}

/// The atoms that are variables of the diagrams. A constraint *ties* each to its function.
fn tied_atoms(problem: &Problem, levels: &Levels<'_>) -> impl Iterator<Item = Var> + Clone {
    problem.program.vars().filter(|&var| problem.is_founded(var) && levels.holds(var))
}

/// The atoms of one loop, ordered for the fixpoint.
struct Loop {
    /// In the order in which a derivation can reach them.
    atoms: Vec<Var>,
    /// For each position, those of the atoms that have it in a body.
    users: Lists<usize>,
}

impl Loop {
    /// `stratum` is sorted.
    fn new(problem: &Problem, stratum: &[Var]) -> Self {
        let mut edges: Vec<(usize, usize)> = Vec::new();
        let mut entries = Vec::new();
        for (head, &atom) in stratum.iter().enumerate() {
            for body in problem.bodies(atom) {
                let before = edges.len();
                let inside = body.iter().filter_map(|lit| stratum.binary_search(&lit.var()).ok());
                edges.extend(inside.map(|premise| (premise, head)));
                entries.extend((edges.len() == before).then_some(head));
            }
        }
        edges.sort_unstable();
        edges.dedup();
        let onward = Lists::grouped(stratum.len(), edges.iter().copied());
        // Breadth first from one entry. The stratum is strongly connected, so this reaches all.
        let mut order = vec![entries.first().copied().unwrap_or(0)];
        let mut positions = vec![usize::MAX; stratum.len()];
        positions[order[0]] = 0;
        for next in 0..stratum.len() {
            for &user in &onward[order[next]] {
                if positions[user] == usize::MAX {
                    positions[user] = order.len();
                    order.push(user);
                }
            }
        }
        let users = order.iter().map(|&atom| onward[atom].iter().map(|&user| positions[user]));
        Self { atoms: order.iter().map(|&atom| stratum[atom]).collect(), users: users.collect() }
    }
}
