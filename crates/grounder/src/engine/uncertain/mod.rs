//! Lists whose elements depend on the world.
//!
//! `findall` over `n` independent facts has 2ⁿ results. In their place it gives just two: `[]`, and
//! an *uncertain list*, a ground term that stands for the list that each world has. The term names
//! a sequence of *steps*. Each step has exclusive *cases*, and each case puts some elements in front
//! of the rest, which is again an uncertain list.
//!
//! The answers of a predicate that builds a list element by element can be [merged](merging) in the
//! same way. Such a list has one step, whose cases each go on with an uncertain list of their own.
//!
//! A goal that has to look into such a list is *split*: it holds if, in some case of the first step,
//! it holds for that case's list. All cases share the rest, and so its tables. A fold over the list
//! therefore grounds to its dynamic program. An atom with an uncertain list means, in each world,
//! the atom with that world's list, and every rule is right under that reading.
//!
//! A use that this cannot serve, such as printing the list in an answer, is *reported*. Grounding
//! then starts again, with all results of that `findall` or predicate listed.

mod folds;
mod maps;
mod merging;
mod patterns;
mod policy;
mod splitting;
mod steps;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

pub(crate) use self::policy::ListPolicy;
use self::policy::{Maker, Report};
use self::steps::{Case, Step};
use super::Engine;
use super::bindings::Value;
use super::graph::{Condition, Node, Role};
use super::tables::TableId;
use crate::Error;
use crate::database::PredicateId;
use crate::terms::{Symbol, Term, UncertainList};

/// Up to this many results of a `findall` are simply listed.
const FEW: usize = 32;

/// A term that is in a list when its condition holds, or always.
pub(super) type Element = (Term, Option<Condition>);

/// One case of a step.
struct Move {
    /// The list that it begins, and the rest after its items. `None` is the end.
    ends: [Option<UncertainList>; 2],
    condition: Condition,
    items: Vec<Term>,
}

struct Steps {
    steps: Vec<Step>,
    maker: Maker,
    /// Whether the elements have no variables. If they have, only their number can be told.
    is_ground: bool,
    /// Whether the cases depend on how the rest turns out, as in a history with its last state in front.
    is_built_from_end: bool,
}

pub(crate) struct UncertainLists {
    /// Without one, all results are listed.
    policy: Option<ListPolicy>,
    all: Vec<Steps>,
    pub(crate) reported: Option<Report>,
    /// For a table that may be merged, the one to read in its place.
    merged: FxHashMap<TableId, TableId>,
    /// How many cases their lists have.
    merged_cases: u32,
    /// The elements of the merged lists that have been asked for them.
    elements: FxHashMap<UncertainList, Vec<Element>>,
    /// The results of a built-in, such as `sort/2`, on a list.
    results: FxHashMap<[Term; 2], TableId>,
    /// The states of loops that are split before any clause sees them.
    states: FxHashMap<Term, Node>,
}

impl UncertainLists {
    pub(super) fn new(policy: Option<ListPolicy>) -> Self {
        let (merged, elements, results, states) = Default::default();
        Self {
            policy,
            all: Vec::new(),
            reported: None,
            merged,
            merged_cases: 0,
            elements,
            results,
            states,
        }
    }

    /// The list of these steps, in the worlds where it has any element.
    fn add(&mut self, steps: Steps) -> UncertainList {
        self.all.push(steps);
        UncertainList { id: self.all.len() as u32 - 1, step: 0, is_filled: true }
    }

    #[inline]
    pub(crate) fn exist(&self) -> bool {
        !self.all.is_empty()
    }

    #[inline]
    pub(super) fn merges(&self, id: PredicateId) -> bool {
        self.policy.as_ref().is_some_and(|policy| policy.merges(id))
    }

    fn of(&self, list: UncertainList) -> &Steps {
        &self.all[list.id as usize]
    }

    fn is_merged(&self, list: UncertainList) -> bool {
        matches!(self.of(list).maker, Maker::Predicate { .. })
    }

    /// Each case of a list's first step, with what follows its items; `None` is the end. The case
    /// that would leave a list empty that cannot be is left out.
    fn cases(&self, list: UncertainList) -> impl Iterator<Item = (&Case, Option<UncertainList>)> {
        let steps = &self.of(list).steps;
        steps[list.step as usize].cases.iter().filter_map(move |case| {
            let (step, is_filled) = (list.step + 1, list.is_filled && case.items.is_empty());
            let next = UncertainList { step, is_filled, ..list };
            let rest = if (step as usize) < steps.len() { Some(next) } else { case.rest };
            (rest.is_some() || !is_filled).then_some((case, rest))
        })
    }

    /// The moves on all ways through a list. Those to a list come before those from it.
    fn moves(&self, list: UncertainList) -> Vec<Move> {
        // A case goes on with a later step, or with a list that was made earlier.
        let key = |list: UncertainList| (Reverse(list.id), list.step, list.is_filled);
        let (mut unseen, mut moves) = (BTreeSet::from([key(list)]), Vec::new());
        while let Some((Reverse(id), step, is_filled)) = unseen.pop_first() {
            let from = UncertainList { id, step, is_filled };
            for (case, to) in self.cases(from) {
                unseen.extend(to.map(key));
                let (condition, items) = (case.condition, case.items.clone());
                moves.push(Move { ends: [Some(from), to], condition, items });
            }
        }
        moves
    }
}

impl Engine<'_, '_> {
    /// The list of these elements as it is when it has any, with the node for that, unless its
    /// values are better listed. `nodes` are the distinct nodes of the conditions, sorted.
    pub(super) fn uncertain_list(
        &mut self,
        elements: &[Element],
        nodes: &[Node],
    ) -> Option<(Term, Node)> {
        let choices = nodes.chunk_by(|&first, &second| {
            let role = self.graph[first].role;
            matches!(role, Role::Outcome(_)) && self.graph[second].role == role
        });
        let values = choices.fold(1usize, |count, rivals| count.saturating_mul(rivals.len() + 1));
        if values <= FEW.max(elements.len() + 1) {
            return None;
        }
        let maker = Maker::Findall(self.place());
        if !self.lists.policy.as_ref()?.allows(maker) {
            return None;
        }
        let any = self.graph.add_node(Term::NONE, Role::Auxiliary);
        elements.iter().for_each(|(_, condition)| self.graph.derive(any, condition.as_slice()));
        let list = self.add_steps(elements, maker);
        Some((self.database.terms.uncertain(list), any))
    }

    /// The list of these elements, in the worlds where it has any.
    fn add_steps(&mut self, elements: &[Element], maker: Maker) -> UncertainList {
        let is_ground = elements.iter().all(|(item, _)| item.is_ground());
        let steps = self.steps_of(elements);
        self.lists.add(Steps { steps, maker, is_ground, is_built_from_end: false })
    }

    /// The uncertain lists in a term.
    fn lists_in(&self, term: Term) -> impl Iterator<Item = UncertainList> {
        self.database.terms.uncertain_lists(term)
    }

    pub(super) fn has_uncertain_list(&mut self, goal: Value) -> bool {
        self.copy_args(goal);
        self.args.iter().any(|&arg| self.database.terms.has_uncertain(arg))
    }

    /// Ends this attempt, as the list cannot serve.
    #[cold]
    pub(super) fn report(&mut self, list: UncertainList) -> Error {
        self.restart(Report::Unfit(self.lists.of(list).maker))
    }

    fn restart(&mut self, report: Report) -> Error {
        self.lists.reported = Some(report);
        Error::Cancelled
    }

    /// Reports a term that has an uncertain list.
    #[inline]
    pub(super) fn require_certain(&mut self, term: Term) -> Result<(), Error> {
        let list = self.lists.exist().then(|| self.lists_in(term).next()).flatten();
        list.map_or(Ok(()), |list| Err(self.report(list)))
    }

    /// Reports an uncertain list that names a random choice ambiguously.
    ///
    /// A probabilistic clause makes a choice for each value of a list in its body. A world has only
    /// one of these values, so one choice can stand for them all, provided that no other instance of
    /// the clause could be the same in some world.
    pub(crate) fn check_choices(&mut self) -> Result<(), Error> {
        // For each argument of a statement that has one, whether none of its uncertain lists can be `[]`.
        let mut uncertain: FxHashMap<u32, FxHashMap<usize, bool>> = FxHashMap::default();
        let choices = if self.lists.exist() { self.graph.choices.clone() } else { Vec::new() };
        for choice in &choices {
            let terms = &self.database.terms;
            let args = terms.args(choice.instance).iter().enumerate();
            for (at, &arg) in args.filter(|&(_, &arg)| terms.has_uncertain(arg)) {
                let are_filled =
                    uncertain.entry(choice.statement).or_default().entry(at).or_insert(true);
                *are_filled &= terms.as_uncertain(arg).is_none_or(|list| list.is_filled);
            }
        }
        let mut outlines = FxHashMap::default();
        for choice in choices {
            let Some(lists) = uncertain.get(&choice.statement) else { continue };
            let mut args = self.database.terms.args(choice.instance).to_vec();
            for (&at, &are_filled) in lists {
                args[at] = if are_filled && args[at] == Term::NIL { Term::NIL } else { Term::TRUE };
            }
            let outline = self.database.terms.make(Symbol::TUPLE, &args);
            let own = self.lists_in(choice.instance).next();
            if let Some(other) = outlines.insert((choice.statement, outline), own)
                && let Some(list) = own.or(other)
            {
                return Err(self.report(list));
            }
        }
        Ok(())
    }
}
