//! Unification by structure sharing, and copying back into plain terms.

use crate::terms::{Symbol, Term, Terms, UncertainList};

/// A term whose variable `i` is the slot `base + i`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Value {
    pub(super) term: Term,
    pub(super) base: u32,
}

impl Value {
    const FREE: Self = Self::ground(Term::NONE);

    pub(super) const fn ground(term: Term) -> Self {
        Self { term, base: 0 }
    }

    /// Another term over the same variables.
    #[inline]
    pub(super) fn with(self, term: Term) -> Self {
        Self { term, ..self }
    }
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    slots: u32,
    trail: u32,
}

/// What made a traversal give up. Its result is then void.
#[derive(Clone, Copy)]
pub(super) enum Trouble {
    /// A variable was unified with a term that holds it.
    Cyclic,
    /// The budget for walking large terms is spent.
    Exhausted,
    /// Whether two terms unify depends on the elements of this list.
    Uncertain(UncertainList),
}

/// The steps of a traversal that the budget does not count.
const FREE_STEPS: usize = 64;
const UNNUMBERED: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Bindings {
    slots: Vec<Value>,
    trail: Vec<u32>,
    pub(super) trouble: Option<Trouble>,
    budget: usize,
    /// The slots that the current copy has met, and the number that it gave each slot.
    copied: Vec<u32>,
    numbers: Vec<u32>,
    pairs: Vec<(Value, Value)>,
    unvisited: Vec<Value>,
    /// The compound terms being copied, each with where its arguments start in `built`.
    unfinished: Vec<(Value, usize)>,
    built: Vec<Term>,
}

impl Bindings {
    pub(super) fn new(budget: usize) -> Self {
        Self { budget, ..Self::default() }
    }

    pub(super) fn clear(&mut self) {
        self.slots.clear();
        self.trail.clear();
    }

    pub(super) fn weight(&self) -> usize {
        self.slots.len() / 4
    }

    #[inline]
    pub(super) fn mark(&self) -> Mark {
        Mark { slots: self.slots.len() as u32, trail: self.trail.len() as u32 }
    }

    #[inline]
    pub(super) fn undo(&mut self, mark: Mark) {
        for slot in self.trail.drain(mark.trail as usize..) {
            self.slots[slot as usize] = Value::FREE;
        }
        self.slots.truncate(mark.slots as usize);
    }

    /// Adds free slots, and returns the first.
    #[inline]
    pub(super) fn allocate(&mut self, count: u32) -> u32 {
        let base = self.slots.len();
        self.slots.resize(base + count as usize, Value::FREE);
        base as u32
    }

    /// A term with new variables.
    #[inline]
    pub(super) fn fresh(&mut self, terms: &Terms, term: Term) -> Value {
        Value { term, base: self.allocate(terms.var_count(term)) }
    }

    /// Adds slots that hold these values, and returns the first.
    pub(super) fn allocate_bound(&mut self, values: impl Iterator<Item = Value>) -> u32 {
        let base = self.slots.len() as u32;
        self.slots.extend(values);
        base
    }

    /// Follows bindings to a term that is no variable, or to a free one.
    #[inline]
    pub(super) fn resolve(&self, mut value: Value) -> Value {
        while let Some(number) = value.term.as_var() {
            match self.slots[(value.base + number) as usize] {
                Value { term: Term::NONE, .. } => {
                    return Value { term: Term::var(0), base: value.base + number };
                }
                bound => value = bound,
            }
        }
        value
    }

    /// Counts a step of a traversal that has taken `steps`. Returns whether it may go on.
    #[inline]
    pub(super) fn spend(&mut self, steps: &mut usize) -> bool {
        *steps += 1;
        if *steps <= FREE_STEPS {
            return true;
        }
        self.budget = self.budget.saturating_sub(1);
        if self.budget == 0 {
            self.trouble = Some(Trouble::Exhausted);
        }
        self.budget > 0
    }

    /// On failure, some variables may be left bound.
    pub(super) fn unify(&mut self, terms: &Terms, left: Value, right: Value) -> bool {
        self.pairs.clear();
        self.meet(terms, left, right) && self.finish(terms)
    }

    /// Unifies the arguments of two terms of one arity.
    #[inline]
    pub(super) fn unify_args(&mut self, terms: &Terms, left: Value, right: Value) -> bool {
        self.pairs.clear();
        self.meet_args(terms, left, right) && self.finish(terms)
    }

    #[inline]
    fn finish(&mut self, terms: &Terms) -> bool {
        let mut steps = 0;
        while let Some((left, right)) = self.pairs.pop() {
            if !self.spend(&mut steps) || !self.meet_args(terms, left, right) {
                return false;
            }
        }
        true
    }

    #[inline]
    fn meet_args(&mut self, terms: &Terms, left: Value, right: Value) -> bool {
        let mut args = terms.args(left.term).iter().zip(terms.args(right.term));
        args.all(|(&first, &second)| self.meet(terms, left.with(first), right.with(second)))
    }

    /// Unifies the outermost level, and leaves arguments in `pairs`.
    #[inline]
    fn meet(&mut self, terms: &Terms, left: Value, right: Value) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        if left.term.is_ground() && right.term.is_ground() {
            left.term == right.term
                || (terms.has_uncertain(left.term) || terms.has_uncertain(right.term))
                    && self.descend(terms, left, right)
        } else if left == right {
            true
        } else if right.term.is_var() {
            self.bind(terms, right.base, left)
        } else if left.term.is_var() {
            self.bind(terms, left.base, right)
        } else {
            self.descend(terms, left, right)
        }
    }

    /// Compares the functors of two different terms, and leaves their arguments in `pairs`.
    #[inline]
    fn descend(&mut self, terms: &Terms, left: Value, right: Value) -> bool {
        for (one, other) in [(left.term, right.term), (right.term, left.term)] {
            if let Some(list) = terms.as_uncertain(one) {
                let is_list = matches!(
                    terms.functor(other),
                    Some((Symbol::CONS, 2) | (Symbol::UNCERTAIN, 3))
                );
                if is_list || other == Term::NIL && !list.is_filled {
                    self.trouble = Some(Trouble::Uncertain(list));
                }
                return false;
            }
        }
        self.pairs.push((left, right));
        terms.functor(left.term) == terms.functor(right.term)
    }

    #[inline]
    fn bind(&mut self, terms: &Terms, slot: u32, value: Value) -> bool {
        let is_open = !value.term.is_ground() && !value.term.is_var();
        if is_open && self.any_free(terms, value, |free| free == slot) {
            self.trouble = Some(Trouble::Cyclic);
            return false;
        }
        self.slots[slot as usize] = value;
        self.trail.push(slot);
        true
    }

    /// Whether some free slot in a value passes the test.
    pub(super) fn any_free(
        &mut self,
        terms: &Terms,
        value: Value,
        mut test: impl FnMut(u32) -> bool,
    ) -> bool {
        self.unvisited.clear();
        self.unvisited.push(value);
        let mut steps = 0;
        while let Some(value) = self.unvisited.pop().filter(|_| self.spend(&mut steps)) {
            let value = self.resolve(value);
            if value.term.is_var() && test(value.base) {
                return true;
            } else if !value.term.is_ground() {
                self.unvisited.extend(terms.args(value.term).iter().map(|&arg| value.with(arg)));
            }
        }
        false
    }

    /// Starts a copy: free variables are numbered from 0 again, in the order they are met.
    #[inline]
    pub(super) fn begin_copy(&mut self) {
        for slot in self.copied.drain(..) {
            self.numbers[slot as usize] = UNNUMBERED;
        }
    }

    /// How many variables the current copy has.
    pub(super) fn copied_count(&self) -> u32 {
        self.copied.len() as u32
    }

    /// A base over which the copy's variables are the originals. Slots allocated next extend it.
    pub(super) fn link_copy(&mut self) -> u32 {
        let base = self.slots.len() as u32;
        self.slots.extend(self.copied.iter().map(|&slot| Value { term: Term::var(0), base: slot }));
        base
    }

    fn number(&mut self, slot: u32) -> Term {
        if self.numbers.len() <= slot as usize {
            self.numbers.resize(slot as usize + 64, UNNUMBERED);
        }
        if self.numbers[slot as usize] == UNNUMBERED {
            self.numbers[slot as usize] = self.copied.len() as u32;
            self.copied.push(slot);
        }
        Term::var(self.numbers[slot as usize])
    }

    /// Adds a value to the current copy.
    #[inline]
    pub(super) fn copy(&mut self, terms: &mut Terms, value: Value) -> Term {
        match self.resolve(value) {
            value if value.term.is_ground() => value.term,
            value if value.term.is_var() => self.number(value.base),
            value => self.copy_compound(terms, value),
        }
    }

    fn copy_compound(&mut self, terms: &mut Terms, value: Value) -> Term {
        self.built.clear();
        self.unfinished.clear();
        self.unfinished.push((value, 0));
        let mut steps = 0;
        while let Some(&(parent, start)) = self.unfinished.last() {
            let term = match terms.args(parent.term).get(self.built.len() - start) {
                Some(&arg) => match self.resolve(parent.with(arg)) {
                    arg if arg.term.is_ground() => arg.term,
                    arg if arg.term.is_var() => self.number(arg.base),
                    arg if self.spend(&mut steps) => {
                        self.unfinished.push((arg, self.built.len()));
                        continue;
                    }
                    _ => Term::NIL,
                },
                None => {
                    let (name, _) = terms.functor(parent.term).expect("a compound term");
                    let term = terms.make(name, &self.built[start..]);
                    self.built.truncate(start);
                    self.unfinished.pop();
                    term
                }
            };
            self.built.push(term);
        }
        self.built[0]
    }
}
