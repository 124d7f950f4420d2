//! The condition under which a model is not minimal on one loop, as a binary decision diagram.
//!
//! Each atom has a variable for its value in the model, and an atom of the loop has a second one
//! for its value in a subset of the model. The condition is that some proper subset satisfies the
//! reduct of the loop's rules. The rules are conjoined one by one, and a subset's variable is
//! quantified away after its last rule, so the cost follows the loop's width and not its length.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use biodivine_lib_bdd::op_function::{and, imp, or};
use biodivine_lib_bdd::{Bdd, BddPointer, BddVariable, BddVariableSet};
use rustc_hash::{FxHashMap, FxHashSet};
use stablec_core::{Lit, Var};

use super::program::{AspProgram, Body, Head};

/// The most atoms that the rules of one loop may mention.
pub(super) const MAX_ATOMS: usize = 2000;
/// The most nodes of any one diagram.
pub(super) const MAX_NODES: usize = 1_000_000;
/// The most nodes of all diagrams of a program together, which bounds the time to some seconds.
const MAX_WORK: usize = 100 * MAX_NODES;

/// A rule with a head on the loop. A disjunction may have other heads too.
pub(super) struct LoopRule {
    pub heads: Vec<Var>,
    pub is_choice: bool,
    pub body: Body,
}

impl LoopRule {
    fn atoms(&self) -> impl Iterator<Item = Var> + Clone {
        self.heads.iter().copied().chain(self.body.lits().map(Lit::var))
    }
}

/// Operations on diagrams, which give `None` past a limit.
#[derive(Default)]
pub(super) struct Budget {
    work: usize,
}

type Operator = fn(Option<bool>, Option<bool>) -> Option<bool>;

impl Budget {
    fn apply(&mut self, left: &Bdd, operator: Operator, right: &Bdd) -> Option<Bdd> {
        self.pay(Bdd::binary_op_with_limit(MAX_NODES, left, right, operator)?)
    }

    fn exists(&mut self, variable: BddVariable, diagram: &Bdd) -> Option<Bdd> {
        let (plain, flipped) = ((diagram, None), (diagram, Some(variable)));
        self.pay(Bdd::fused_binary_flip_op_with_limit(MAX_NODES, plain, flipped, None, or)?)
    }

    fn pay(&mut self, result: Bdd) -> Option<Bdd> {
        self.work += result.size();
        (self.work <= MAX_WORK).then_some(result)
    }
}

/// Adds a constraint against the models that are not minimal on these atoms, or gives `None` if
/// that passes a limit. Models that violate one of the rules may get through it.
pub(super) fn forbid_smaller_models(
    program: &mut AspProgram,
    atoms: &[Var],
    rules: &[LoopRule],
    budget: &mut Budget,
) -> Option<()> {
    let order = order(rules)?;
    let space = Space {
        variables: BddVariableSet::new_anonymous(2 * order.len() as u16),
        positions: order.iter().copied().zip(0..).collect(),
        on_loop: atoms.iter().copied().collect(),
    };
    let mut rules: Vec<&LoopRule> = rules.iter().collect();
    rules.sort_by_cached_key(|rule| rule.atoms().map(|atom| space.positions[&atom]).max());
    let numbered = rules.iter().enumerate();
    let mut last_rule: FxHashMap<Var, usize> =
        numbered.flat_map(|(at, rule)| rule.atoms().map(move |atom| (atom, at))).collect();

    let mut condition = space.proper_subset(&order, budget)?;
    for (at, rule) in rules.into_iter().enumerate() {
        // That the model satisfies the rule is required elsewhere, but it prunes the diagram.
        let in_model = space.satisfied(rule, Side::Model, budget)?;
        let in_subset = space.satisfied(rule, Side::Subset, budget)?;
        let both = budget.apply(&in_model, and, &in_subset)?;
        condition = budget.apply(&condition, and, &both)?;
        for atom in rule.atoms().filter(|atom| space.on_loop.contains(atom)) {
            if last_rule.get(&atom) == Some(&at) {
                last_rule.remove(&atom);
                condition = budget.exists(space.variable(atom, Side::Subset), &condition)?;
            }
        }
    }
    forbid(program, &condition, &order);
    Some(())
}

/// The atoms of the rules, each next to those that it shares short rules with.
fn order(rules: &[LoopRule]) -> Option<Vec<Var>> {
    let mut rules_of = BTreeMap::<Var, Vec<&LoopRule>>::new();
    for rule in rules {
        rule.atoms().for_each(|atom| rules_of.entry(atom).or_default().push(rule));
    }
    if rules_of.len() > MAX_ATOMS {
        return None;
    }
    // A maximum cardinality search. It starts at the busiest atom, such as that of a saturation.
    let busiest = rules_of.iter().max_by_key(|(_, rules)| rules.len()).map(|(&atom, _)| atom);
    let mut queue: BinaryHeap<_> = busiest.map(|atom| (0, Reverse(atom))).into_iter().collect();
    let mut pulls = FxHashMap::<Var, usize>::default();
    let mut order = Vec::new();
    while let Some((_, Reverse(atom))) = queue.pop() {
        let Some(rules) = rules_of.remove(&atom) else { continue };
        order.push(atom);
        for rule in rules {
            let share = MAX_ATOMS / rule.atoms().count();
            for other in rule.atoms().filter(|other| rules_of.contains_key(other)) {
                let pull = pulls.entry(other).or_default();
                // What every atom owes to the first tells nothing of where it belongs.
                *pull += if order.len() == 1 { 0 } else { share };
                queue.push((*pull, Reverse(other)));
            }
        }
    }
    debug_assert!(rules_of.is_empty(), "the rules of a loop are connected");
    Some(order)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Model,
    Subset,
}

/// The atom at position `p` has the variable `2p` in the model, and `2p + 1` in the subset.
struct Space {
    variables: BddVariableSet,
    positions: FxHashMap<Var, usize>,
    on_loop: FxHashSet<Var>,
}

impl Space {
    /// Off the loop, the subset is the model.
    fn variable(&self, atom: Var, side: Side) -> BddVariable {
        let differs = side == Side::Subset && self.on_loop.contains(&atom);
        BddVariable::from_index(2 * self.positions[&atom] + usize::from(differs))
    }

    /// The reduct reads negative literals from the model.
    fn literal(&self, lit: Lit, side: Side) -> Bdd {
        let side = if lit.is_positive() { side } else { Side::Model };
        self.variables.mk_literal(self.variable(lit.var(), side), lit.is_positive())
    }

    fn proper_subset(&self, order: &[Var], budget: &mut Budget) -> Option<Bdd> {
        let (mut within, mut equal) = (self.variables.mk_true(), self.variables.mk_true());
        for atom in order.iter().rev().filter(|atom| self.on_loop.contains(atom)) {
            let [model, subset] =
                [Side::Model, Side::Subset].map(|side| self.literal(atom.positive(), side));
            within = budget.apply(&within, and, &subset.imp(&model))?;
            equal = budget.apply(&equal, and, &subset.iff(&model))?;
        }
        budget.apply(&within, and, &equal.not())
    }

    fn satisfied(&self, rule: &LoopRule, side: Side, budget: &mut Budget) -> Option<Bdd> {
        let mut head = self.variables.mk_false();
        for atom in &rule.heads {
            head = budget.apply(&head, or, &self.literal(atom.positive(), side))?;
            if rule.is_choice {
                head = budget.apply(&head, or, &self.literal(atom.negative(), side))?;
            }
        }
        let body = self.reaches_bound(&rule.body, side, budget)?;
        budget.apply(&body, imp, &head)
    }

    fn reaches_bound(&self, body: &Body, side: Side, budget: &mut Budget) -> Option<Bdd> {
        let mut terms = body.terms.clone();
        terms.sort_by_key(|(lit, _)| self.positions[&lit.var()]);
        let mut left: i64 = terms.iter().map(|&(_, weight)| weight).sum();
        // For each sum that can still reach the bound, when the terms so far have at least that.
        let mut sums = BTreeMap::from([(0, self.variables.mk_true())]);
        for (lit, weight) in terms {
            left -= weight;
            let (holds, mut next) = (self.literal(lit, side), BTreeMap::new());
            for (sum, without) in sums {
                let with = budget.apply(&without, and, &holds)?;
                for (sum, case) in [(sum, without), (sum + weight, with)] {
                    let sum = sum.min(body.bound);
                    if sum + left >= body.bound {
                        let other = next.remove(&sum).unwrap_or_else(|| self.variables.mk_false());
                        next.insert(sum, budget.apply(&other, or, &case)?);
                    }
                }
            }
            (next.len() <= MAX_NODES / 10).then_some(())?;
            sums = next;
        }
        Some(sums.remove(&body.bound).unwrap_or_else(|| self.variables.mk_false()))
    }
}

/// Gives each node an atom that holds when its function does, and forbids the root's.
fn forbid(program: &mut AspProgram, diagram: &Bdd, order: &[Var]) {
    if diagram.is_false() {
        return;
    }
    // Children come before their parents, and the two terminals first.
    let mut atoms: Vec<Option<Lit>> = vec![None; 2];
    for node in diagram.pointers().skip(2) {
        let variable = diagram.var_of(node).to_index();
        debug_assert!(variable.is_multiple_of(2), "the subset is quantified away");
        let atom = program.new_atom();
        let children: [BddPointer; 2] = [diagram.low_link_of(node), diagram.high_link_of(node)];
        for (child, value) in children.into_iter().zip([false, true]) {
            if !child.is_zero() {
                let test = order[variable / 2].lit(value);
                program.push(Head::Derive(atom), [test].into_iter().chain(atoms[child.to_index()]));
            }
        }
        atoms.push(Some(atom.positive()));
    }
    program.push(Head::Constraint, atoms[diagram.root_pointer().to_index()]);
}
