//! The table of terms.

use std::hash::Hasher;

use hashbrown::HashTable;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet, FxHasher};

use super::symbols::Symbols;
use super::{Number, Symbol};

/// A term: three bits of kind below 29 of payload. Variables are numbered from 0 within a term or
/// a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Term(u32);

const GROUND: u32 = 0;
const ATOM: u32 = 1;
const SMALL: u32 = 2;
const NUMBER: u32 = 3;
const STRING: u32 = 4;
const OPEN: u32 = 6;
const VAR: u32 = 7;

/// The outermost shape of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Var(u32),
    Number,
    String(Symbol),
    Atom(Symbol),
    Compound,
}

impl Term {
    pub(crate) const NIL: Self = Self::atom(Symbol::NIL);
    pub(crate) const TRUE: Self = Self::atom(Symbol::TRUE);
    /// Stands where a table has no term. It equals no real one.
    pub(crate) const NONE: Self = Self(5);

    pub(crate) const fn atom(name: Symbol) -> Self {
        Self(name.0 << 3 | ATOM)
    }

    pub(crate) const fn string(text: Symbol) -> Self {
        Self(text.0 << 3 | STRING)
    }

    pub(crate) const fn var(number: u32) -> Self {
        Self(number << 3 | VAR)
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        match self.0 & 7 {
            VAR => Kind::Var(self.0 >> 3),
            ATOM => Kind::Atom(Symbol(self.0 >> 3)),
            STRING => Kind::String(Symbol(self.0 >> 3)),
            GROUND | OPEN => Kind::Compound,
            _ => Kind::Number,
        }
    }

    #[inline]
    pub(crate) fn as_var(self) -> Option<u32> {
        self.is_var().then_some(self.0 >> 3)
    }

    #[inline]
    pub(crate) fn is_var(self) -> bool {
        self.0 & 7 == VAR
    }

    #[inline]
    pub(crate) fn is_ground(self) -> bool {
        self.0 & 7 < OPEN
    }

    #[inline]
    pub(crate) fn is_compound(self) -> bool {
        matches!(self.0 & 7, GROUND | OPEN)
    }

    pub(crate) fn is_callable(self) -> bool {
        self.is_compound() || self.0 & 7 == ATOM
    }

    /// A dense index among the atoms, or among the compound terms.
    #[inline]
    pub(super) fn index(self) -> usize {
        (self.0 >> 3) as usize
    }
}

struct Compound {
    functor: Symbol,
    start: u32,
    arity: u32,
    /// The [`Terms::size`] of a ground term, or the [`Terms::var_count`] of another.
    measure: u32,
}

/// Every term that was ever made.
pub(crate) struct Terms {
    pub(crate) symbols: Symbols,
    numbers: IndexSet<Number, FxBuildHasher>,
    compounds: Vec<Compound>,
    args: Vec<Term>,
    table: HashTable<(u32, Term)>,
    /// The uncertain lists, and the terms that have one within.
    pub(super) with_uncertain: FxHashSet<Term>,
}

/// Fills 64 bits from a stored hash, as the table takes its tags from the top ones.
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Terms {
    /// The most terms, or names, that 29 bits can safely number.
    pub(crate) const CAPACITY: usize = 1 << 28;

    pub(crate) fn new() -> Self {
        Self {
            symbols: Symbols::new(),
            numbers: IndexSet::default(),
            compounds: Vec::new(),
            args: Vec::new(),
            table: HashTable::new(),
            with_uncertain: FxHashSet::default(),
        }
    }

    /// A count of the terms stored, in which a wide one counts as several.
    pub(crate) fn weight(&self) -> usize {
        self.compounds.len() + self.args.len() / 8 + self.numbers.len() + self.symbols.weight()
    }

    pub(crate) fn bytes(&self) -> usize {
        let compounds = size_of_val(&self.compounds[..]) + size_of_val(&self.args[..]);
        let table = self.table.capacity() * size_of::<(u32, Term)>();
        // A unit of the symbols' weight is a name, or 32 bytes of text.
        compounds + table + self.numbers.len() * size_of::<Number>() + 16 * self.symbols.weight()
    }

    pub(crate) fn atom(&mut self, name: &str) -> Term {
        Term::atom(self.symbols.intern(name))
    }

    #[inline]
    pub(crate) fn integer(&mut self, value: i64) -> Term {
        self.number(Number::Int(value))
    }

    #[inline]
    pub(crate) fn number(&mut self, number: Number) -> Term {
        let number = match number {
            Number::Int(value) if (-1 << 28..1 << 28).contains(&value) => {
                return Term((value as u32) << 3 | SMALL);
            }
            // Adding zero turns -0.0 into 0.0.
            Number::Float(value) => Number::Float(value + 0.0),
            other => other,
        };
        Term((self.numbers.insert_full(number).0 as u32) << 3 | NUMBER)
    }

    #[inline]
    pub(crate) fn as_number(&self, term: Term) -> Option<Number> {
        match term.0 & 7 {
            SMALL => Some(Number::Int(i64::from(term.0 as i32 >> 3))),
            NUMBER => Some(self.numbers[term.index()].clone()),
            _ => None,
        }
    }

    pub(crate) fn as_integer(&self, term: Term) -> Option<i64> {
        if let Some(Number::Int(value)) = self.as_number(term) { Some(value) } else { None }
    }

    #[inline]
    fn probe(&self, functor: Symbol, args: &[Term]) -> Result<Term, u32> {
        if args.is_empty() {
            return Ok(Term::atom(functor));
        }
        let mut hasher = FxHasher::default();
        hasher.write_u32(functor.0);
        args.iter().for_each(|arg| hasher.write_u32(arg.0));
        let hash = hasher.finish() as u32;
        let same = |&(other, term): &(u32, Term)| {
            other == hash
                && self.compounds[term.index()].functor == functor
                && self.args(term) == args
        };
        self.table.find(widen(hash), same).map(|entry| entry.1).ok_or(hash)
    }

    /// What [`make`](Self::make) would return, if that exists already.
    pub(crate) fn find(&self, functor: Symbol, args: &[Term]) -> Option<Term> {
        self.probe(functor, args).ok()
    }

    /// A compound term, or an atom if there are no arguments.
    pub(crate) fn make(&mut self, functor: Symbol, args: &[Term]) -> Term {
        let hash = match self.probe(functor, args) {
            Ok(term) => return term,
            Err(hash) => hash,
        };
        let (tag, measure) = if args.iter().all(|arg| arg.is_ground()) {
            (GROUND, args.iter().fold(1u32, |size, &arg| size.saturating_add(self.size(arg))))
        } else {
            (OPEN, args.iter().fold(0, |count, &arg| count.max(self.var_count(arg))))
        };
        let term = Term((self.compounds.len() as u32) << 3 | tag);
        let (start, arity) = (self.args.len() as u32, args.len() as u32);
        self.compounds.push(Compound { functor, start, arity, measure });
        self.args.extend_from_slice(args);
        self.table.insert_unique(widen(hash), (hash, term), |entry| widen(entry.0));
        if !self.with_uncertain.is_empty() && args.iter().any(|&arg| self.has_uncertain(arg)) {
            self.with_uncertain.insert(term);
        }
        term
    }

    /// The name and arity of an atom or a compound term.
    #[inline]
    pub(crate) fn functor(&self, term: Term) -> Option<(Symbol, u32)> {
        match term.kind() {
            Kind::Atom(name) => Some((name, 0)),
            Kind::Compound => {
                let compound = &self.compounds[term.index()];
                Some((compound.functor, compound.arity))
            }
            _ => None,
        }
    }

    /// The arguments; none unless the term is compound.
    #[inline]
    pub(crate) fn args(&self, term: Term) -> &[Term] {
        if !term.is_compound() {
            return &[];
        }
        let compound = &self.compounds[term.index()];
        &self.args[compound.start as usize..][..compound.arity as usize]
    }

    /// The arguments, if the term has this name and `N` of them.
    #[inline]
    pub(crate) fn split<const N: usize>(&self, term: Term, name: Symbol) -> Option<[Term; N]> {
        (self.functor(term)?.0 == name).then(|| self.args(term).try_into().ok())?
    }

    /// One more than the highest number of a variable in the term.
    #[inline]
    pub(crate) fn var_count(&self, term: Term) -> u32 {
        match term.0 & 7 {
            VAR => (term.0 >> 3) + 1,
            OPEN => self.compounds[term.index()].measure,
            _ => 0,
        }
    }

    /// The nodes of a ground term when it is written out; 1 for any other term.
    #[inline]
    pub(crate) fn size(&self, term: Term) -> u32 {
        if term.0 & 7 == GROUND { self.compounds[term.index()].measure } else { 1 }
    }
}
