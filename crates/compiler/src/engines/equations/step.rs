//! Takes one state through one step.
//!
//! The variables of a step come first in the diagrams, so each is on top when its turn comes. Only
//! those are visited that the state mentions, or whose rules can fire without it.

use std::cmp::Reverse;
use std::ops::Range;

use stablec_core::Lists;

use super::agenda::Agenda;
use super::plan::{Plan, Step};
use super::states::{Equation, Head};
use crate::bdd::{Bdd, Diagrams, Interrupted, Levels};
use crate::problem::Problem;
use crate::race::Work;
use crate::tuning::equations::{EQUATION, LITERAL};

/// What the rules that are taken in at an atom add to the function of one later head, if that atom is
/// false and if it is true.
#[derive(Clone, Copy)]
struct Contribution {
    head: Head,
    halves: [Bdd; 2],
}

/// The rules that a step takes in, as functions.
pub(super) struct Rules {
    positions: Range<usize>,
    branches: bool,
    /// If the step begins with a choice: for each outcome, what its rules give.
    by_outcome: Lists<Equation>,
    /// For each atom of the step, what the rules taken in there add to later heads.
    contributions: Lists<Contribution>,
    /// For each atom of the step, what those rules add to the atom itself.
    own: Vec<Bdd>,
    /// The offsets of the positions that have to be visited in every state.
    always: Vec<usize>,
}

impl Rules {
    pub(super) fn new(
        problem: &Problem,
        plan: &Plan<'_>,
        step: &Step,
        diagrams: &mut Diagrams,
    ) -> Result<Self, Interrupted> {
        let (levels, positions) = (&plan.levels, step.positions.clone());
        let (mut by_outcome, mut contributions, mut own) = (Lists::new(), Lists::new(), Vec::new());
        let mut always = Vec::new();
        for (offset, position) in positions.clone().enumerate() {
            let mut equations = taken_in(plan, position, diagrams)?;
            let unit = levels.units[position];
            if !problem.is_founded(unit) {
                diagrams.work +=
                    LITERAL * equations.len() as Work * Work::from(levels.outcome_count(position));
                if diagrams.work > diagrams.limit {
                    return Err(Interrupted);
                }
                for outcome in 0..levels.outcome_count(position) {
                    let given = equations.iter().map(|&Equation { head, function }| Equation {
                        head,
                        function: levels.given(diagrams, function, position, outcome),
                    });
                    by_outcome.push(given.filter(|equation| equation.function != Bdd::FALSE));
                }
                equations.clear();
            }
            let is_own = equations.first().is_some_and(|first| first.head.index() == position);
            own.push(if is_own { equations[0].function } else { Bdd::FALSE });
            contributions.push(equations[usize::from(is_own)..].iter().map(|equation| {
                Contribution {
                    head: equation.head,
                    halves: diagrams.branches(equation.function, levels.first_level(position)),
                }
            }));
            // An atom that the state does not mention can be skipped, unless its own rules may make it true
            // to some effect, or a rule fires because it is false.
            let is_read = !contributions[offset].is_empty() || !problem.is_hidden(unit);
            let gives_if_false =
                contributions[offset].iter().any(|part| part.halves[0] != Bdd::FALSE);
            always.extend((is_own && is_read || gives_if_false).then_some(offset));
        }
        Ok(Self { positions, branches: step.branches, by_outcome, contributions, own, always })
    }
}

/// The factors of one position, with one equation for each head, sorted.
fn taken_in(
    plan: &Plan<'_>,
    position: usize,
    diagrams: &mut Diagrams,
) -> Result<Vec<Equation>, Interrupted> {
    let (levels, factors) = (&plan.levels, &plan.factors[position]);
    let (mut equations, mut lits) = (Vec::with_capacity(factors.len()), Vec::new());
    for factor in factors {
        lits.clear();
        lits.extend(factor.lits.iter().map(|&lit| if factor.head.is_some() { lit } else { !lit }));
        lits.sort_unstable_by_key(|lit| Reverse(levels.position(lit.var())));
        diagrams.work += LITERAL * lits.len() as Work;
        let function = lits.iter().try_fold(Bdd::TRUE, |rest, &lit| {
            let literal = levels.literal(diagrams, lit);
            diagrams.and(literal, rest)
        })?;
        let head = factor.head.map_or(levels.units.len(), |head| levels.position(head));
        let head = Head::from_index(head);
        equations.push(Equation { head, function });
    }
    equations.sort_by_key(|equation| (equation.head, Reverse(diagrams.level(equation.function))));
    let disjoin = |alike: &[Equation]| {
        let any = |sum, equation: &Equation| diagrams.or(equation.function, sum);
        Ok(Equation { head: alike[0].head, function: alike.iter().try_fold(Bdd::FALSE, any)? })
    };
    equations.chunk_by(|a, b| a.head == b.head).map(disjoin).collect()
}

/// A state while it is being changed, spread out into an array by head. Between two uses all its
/// functions are false.
pub(super) struct System<'a> {
    problem: &'a Problem,
    levels: &'a Levels<'a>,
    /// The function of each head.
    functions: Vec<Bdd>,
    /// The heads that have had a function, some more than once.
    touched: Vec<Head>,
    positions: Range<usize>,
    /// For each position of the step, the heads whose function has had it on top.
    waiting: Vec<Vec<Head>>,
    /// The offsets of the step's positions that are yet to be visited.
    due: Agenda,
    /// The true atoms of the last step, of those that the circuit holds and that were not branched on.
    pub true_atoms: Vec<u32>,
}

impl<'a> System<'a> {
    pub(super) fn new(problem: &'a Problem, levels: &'a Levels<'a>) -> Self {
        Self {
            problem,
            levels,
            functions: vec![Bdd::FALSE; levels.units.len() + 1],
            touched: Vec::new(),
            positions: 0..0,
            waiting: Vec::new(),
            due: Agenda::default(),
            true_atoms: Vec::new(),
        }
    }

    /// Writes the state that follows `state` if the step's first variable takes this outcome. False
    /// if there is none, as a constraint fails.
    pub(super) fn advance(
        &mut self,
        state: &[Equation],
        rules: &Rules,
        outcome: u32,
        diagrams: &mut Diagrams,
        next: &mut Vec<Equation>,
    ) -> Result<bool, Interrupted> {
        let first = rules.positions.start;
        self.positions = rules.positions.clone();
        if self.waiting.len() < self.positions.len() {
            self.waiting.resize(self.positions.len(), Vec::new());
            self.due = Agenda::new(self.positions.len());
        }
        rules.always.iter().for_each(|&offset| self.due.insert(offset));
        self.true_atoms.clear();
        let is_choice = !rules.by_outcome.is_empty();
        for &Equation { head, mut function } in state {
            if is_choice {
                function = self.levels.given(diagrams, function, first, outcome);
            }
            self.set(head, function, diagrams);
        }
        if is_choice {
            for equation in &rules.by_outcome[outcome as usize] {
                self.add(equation.head, equation.function, diagrams)?;
            }
        } else if rules.branches {
            self.eliminate(first, rules, Some(outcome == 1), diagrams)?;
        }
        // Eliminating an atom can make later ones due.
        while let Some(offset) = self.due.first() {
            self.eliminate(first + offset, rules, None, diagrams)?;
        }
        Ok(self.unload(next))
    }

    /// Writes the state that two tables' states make together. False if a constraint fails.
    pub(super) fn join(
        &mut self,
        states: [&[Equation]; 2],
        diagrams: &mut Diagrams,
        next: &mut Vec<Equation>,
    ) -> Result<bool, Interrupted> {
        self.positions = 0..0;
        for equation in states.into_iter().flatten() {
            self.add(equation.head, equation.function, diagrams)?;
        }
        Ok(self.unload(next))
    }

    /// Puts an atom's definition in its place. With a `guess`, that must be the atom's value.
    fn eliminate(
        &mut self,
        position: usize,
        rules: &Rules,
        guess: Option<bool>,
        diagrams: &mut Diagrams,
    ) -> Result<(), Interrupted> {
        let (problem, units) = (self.problem, &self.levels.units);
        let (offset, level) = (position - self.positions.start, self.levels.first_level(position));
        let so_far = std::mem::take(&mut self.functions[position]);
        let definition = diagrams.or(so_far, rules.own[offset])?;
        // An atom cannot help to derive itself: the least solution of `a = f(a)` is `f(false)`.
        let definition = diagrams.branches(definition, level)[0];
        if guess.is_none() && !problem.is_hidden(units[position]) {
            debug_assert!(definition.is_constant(), "the plan branches on any other atom");
            self.true_atoms.extend((definition == Bdd::TRUE).then_some(position as u32));
        }
        // True is not justified: within its loop, an atom that is guessed true stands for its
        // definition. Everywhere else the guess will do, and keeps the functions small.
        let value_for = |head: Head| {
            let is_recursive =
                |&head| problem.dependencies.is_recursive(head, units[position].positive());
            match guess {
                Some(true) if !units.get(head.index()).is_some_and(is_recursive) => Bdd::TRUE,
                Some(false) => Bdd::FALSE,
                _ => definition,
            }
        };
        while let Some(head) = self.waiting[offset].pop() {
            let function = self.functions[head.index()];
            if diagrams.level(function) == level {
                let [low, high] = diagrams.branches(function, level);
                let substituted = diagrams.ite(value_for(head), high, low)?;
                self.set(head, substituted, diagrams);
            }
        }
        for &Contribution { head, halves: [low, high] } in &rules.contributions[offset] {
            let given = diagrams.ite(value_for(head), high, low)?;
            self.add(head, given, diagrams)?;
        }
        if let Some(value) = guess {
            // A constraint fails wherever the definition differs from the guess.
            self.add(Head::violation(self.levels), definition.negated_if(value), diagrams)?;
        }
        self.due.remove(offset);
        diagrams.work += EQUATION;
        Ok(())
    }

    /// Adds another way to derive a head.
    #[inline]
    fn add(
        &mut self,
        head: Head,
        function: Bdd,
        diagrams: &mut Diagrams,
    ) -> Result<(), Interrupted> {
        if function != Bdd::FALSE {
            let sum = diagrams.or(self.functions[head.index()], function)?;
            self.set(head, sum, diagrams);
        }
        Ok(())
    }

    /// Changes a head's function, and marks the positions of the step that it brings into play.
    #[inline]
    fn set(&mut self, head: Head, function: Bdd, diagrams: &mut Diagrams) {
        diagrams.work += EQUATION;
        let before = std::mem::replace(&mut self.functions[head.index()], function);
        if function == Bdd::FALSE {
            return;
        }
        if before == Bdd::FALSE {
            self.touched.push(head);
            self.mark(head.index());
        }
        if let Some(offset) = self.mark(self.levels.top(diagrams, function)) {
            self.waiting[offset].push(head);
        }
    }

    /// Makes a position due, and returns its offset, if it is in the step.
    #[inline]
    fn mark(&mut self, position: usize) -> Option<usize> {
        let offset = (position < self.positions.end).then(|| position - self.positions.start)?;
        self.due.insert(offset);
        Some(offset)
    }

    /// Moves the equations into `state`. False if a constraint fails whatever comes later.
    fn unload(&mut self, state: &mut Vec<Equation>) -> bool {
        let is_alive = self.functions[self.levels.units.len()] != Bdd::TRUE;
        state.clear();
        for head in self.touched.drain(..) {
            let function = std::mem::take(&mut self.functions[head.index()]);
            state.extend((function != Bdd::FALSE).then_some(Equation { head, function }));
        }
        state.sort_unstable_by_key(|equation| equation.head);
        is_alive
    }
}
