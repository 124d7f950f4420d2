//! Traversals of terms. None recurses, as the input sets the depth.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::{Kind, Symbol, Term, Terms};

/// What [`Terms::rewrite`] does with a subterm.
enum Task {
    Visit(Term),
    Rebuild(Term),
}

impl Terms {
    /// The list of `items` that ends in `tail`.
    pub(crate) fn list(&mut self, items: &[Term], tail: Term) -> Term {
        items.iter().rev().fold(tail, |rest, &item| self.make(Symbol::CONS, &[item, rest]))
    }

    /// The elements of a list, and what it ends in.
    pub(crate) fn elements(&self, mut list: Term) -> (Vec<Term>, Term) {
        let mut items = Vec::new();
        while let Some([item, rest]) = self.split(list, Symbol::CONS) {
            items.push(item);
            list = rest;
        }
        (items, list)
    }

    /// The operands of nested uses of a binary operator, from left to right.
    pub(crate) fn operands(&self, term: Term, operator: Symbol) -> Vec<Term> {
        let (mut operands, mut stack) = (Vec::new(), vec![term]);
        while let Some(term) = stack.pop() {
            match self.split(term, operator) {
                Some([left, right]) => stack.extend([right, left]),
                None => operands.push(term),
            }
        }
        operands
    }

    /// The operands joined by an operator that nests to the right, unless there are none.
    pub(crate) fn joined(&mut self, operator: Symbol, operands: &[Term]) -> Option<Term> {
        operands.iter().rev().copied().reduce(|rest, first| self.make(operator, &[first, rest]))
    }

    pub(crate) fn conjunction(&mut self, goals: &[Term]) -> Term {
        self.joined(Symbol::AND, goals).unwrap_or(Term::TRUE)
    }

    /// The operand of `\+` or `not`.
    pub(crate) fn negated(&self, term: Term) -> Option<Term> {
        let [operand] = self.split(term, Symbol::NEGATION).or(self.split(term, Symbol::NOT))?;
        Some(operand)
    }

    /// The name and arguments of an atom or a compound term.
    pub(crate) fn parts(&self, term: Term) -> Option<(&str, &[Term])> {
        Some((self.symbols.name(self.functor(term)?.0), self.args(term)))
    }

    /// The same arguments under another name.
    pub(crate) fn renamed(&mut self, term: Term, name: Symbol) -> Term {
        let args = self.args(term).to_vec();
        self.make(name, &args)
    }

    /// The term with these variables as its arguments.
    pub(crate) fn of_variables(&mut self, name: Symbol, numbers: std::ops::Range<u32>) -> Term {
        self.make(name, &numbers.map(Term::var).collect::<Vec<_>>())
    }

    /// Each occurrence of a variable, from left to right.
    pub(crate) fn variables(&self, term: Term) -> impl Iterator<Item = u32> + '_ {
        let mut stack = vec![term];
        std::iter::from_fn(move || {
            loop {
                let term = stack.pop()?;
                if let Some(number) = term.as_var() {
                    return Some(number);
                } else if !term.is_ground() {
                    stack.extend(self.args(term).iter().rev());
                }
            }
        })
    }

    /// A term and all terms within it, from left to right.
    pub(crate) fn subterms(&self, term: Term) -> impl Iterator<Item = Term> + '_ {
        let mut stack = vec![term];
        std::iter::from_fn(move || {
            let term = stack.pop()?;
            stack.extend(self.args(term).iter().rev());
            Some(term)
        })
    }

    /// Replaces the outermost subterms for which `replace` has a result, from left to right.
    pub(crate) fn rewrite(
        &mut self,
        term: Term,
        mut replace: impl FnMut(&mut Self, Term) -> Option<Term>,
    ) -> Term {
        let (mut tasks, mut built) = (vec![Task::Visit(term)], Vec::new());
        let mut done = FxHashMap::default();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(term) => {
                    match done.get(&term).copied().or_else(|| replace(self, term)) {
                        None if term.is_compound() => {
                            tasks.push(Task::Rebuild(term));
                            tasks.extend(self.args(term).iter().rev().map(|&arg| Task::Visit(arg)));
                        }
                        result => built.push(result.unwrap_or(term)),
                    }
                }
                Task::Rebuild(term) => {
                    let (name, arity) = self.functor(term).expect("a compound term");
                    let start = built.len() - arity as usize;
                    let result = self.make(name, &built[start..]);
                    built.truncate(start);
                    built.push(result);
                    done.insert(term, result);
                }
            }
        }
        built[0]
    }

    /// Replaces each variable.
    pub(crate) fn substitute(&mut self, term: Term, mut value: impl FnMut(u32) -> Term) -> Term {
        if term.is_ground() {
            return term;
        }
        if self.args(term).iter().all(|arg| arg.is_ground() || arg.is_var()) {
            let mut replace = |arg: &Term| arg.as_var().map_or(*arg, &mut value);
            let Some((name, _)) = self.functor(term) else { return replace(&term) };
            let args: Vec<Term> = self.args(term).iter().map(replace).collect();
            return self.make(name, &args);
        }
        self.rewrite(term, |_, term| {
            term.as_var().map(&mut value).or(term.is_ground().then_some(term))
        })
    }

    /// Replaces variable `i` by argument `i` of `values`.
    pub(crate) fn instantiate(&mut self, term: Term, values: Term) -> Term {
        let values = if term.is_ground() { Vec::new() } else { self.args(values).to_vec() };
        self.substitute(term, |number| values[number as usize])
    }

    /// Whether some values for the variables of `general` make it `specific`.
    pub(crate) fn subsumes(&self, general: Term, specific: Term) -> bool {
        let mut values = vec![None; self.var_count(general) as usize];
        let mut pairs = vec![(general, specific)];
        while let Some((general, specific)) = pairs.pop() {
            let fits = match general.as_var() {
                Some(number) => *values[number as usize].get_or_insert(specific) == specific,
                None if general.is_ground() => general == specific,
                None => {
                    let args = self.args(general).iter().zip(self.args(specific));
                    pairs.extend(args.map(|(&general, &specific)| (general, specific)));
                    self.functor(general) == self.functor(specific)
                }
            };
            if !fits {
                return false;
            }
        }
        true
    }

    /// The order of two strings. As in ProbLog, the closing quote counts as a letter.
    pub(crate) fn order_of_strings(&self, left: Term, right: Term) -> Option<Ordering> {
        let (Kind::String(left), Kind::String(right)) = (left.kind(), right.kind()) else {
            return None;
        };
        let letters = |text| self.symbols.name(text).bytes().chain(*b"\"");
        Some(letters(left).cmp(letters(right)))
    }

    /// The standard order: variables, numbers, strings, then the rest by arity, name and arguments.
    pub(crate) fn order(&self, mut left: Term, mut right: Term) -> Ordering {
        let rank = |term: Term| match term.kind() {
            Kind::Var(number) => (0, number, ""),
            Kind::Number => (1, 0, ""),
            Kind::String(_) => (2, 0, ""),
            _ => self.parts(term).map_or((3, 0, ""), |(name, args)| (3, args.len() as u32, name)),
        };
        while left != right {
            if let (Some(left), Some(right)) = (self.as_number(left), self.as_number(right)) {
                let by_value = left.compare(&right);
                let by_value = by_value.unwrap_or(left.to_float().total_cmp(&right.to_float()));
                return by_value.then(left.is_integer().cmp(&right.is_integer()));
            }
            let by_rank =
                self.order_of_strings(left, right).unwrap_or_else(|| rank(left).cmp(&rank(right)));
            match self.args(left).iter().zip(self.args(right)).find(|(left, right)| left != right) {
                Some(first) if by_rank.is_eq() => (left, right) = (*first.0, *first.1),
                _ => return by_rank,
            }
        }
        Ordering::Equal
    }
}
