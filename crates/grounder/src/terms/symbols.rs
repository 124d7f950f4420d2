//! Interned names.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The name of an atom or a functor, without quotes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub(super) u32);

macro_rules! known_symbols {
    ($($constant:ident = $name:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Known { $($constant),* }
        impl Symbol { $(pub(crate) const $constant: Self = Self(Known::$constant as u32);)* }
        const KNOWN: &[&str] = &[$($name),*];
    };
}

known_symbols! {
    NIL = "[]", CONS = ".", AND = ",", OR = ";", IF = ":-", ARROW = "<-", ANNOTATED = "::",
    NEGATION = "\\+", NOT = "not", TRUE = "true", FALSE = "false", UNIFY = "=", DIFFER = "\\=",
    DISTINCT = "\\==", LESS = "<", GREATER = ">", MINUS = "-", IS = "is",
    SLASH = "/", TILDE = "~", TUPLE = "$tuple", FINDALL = "$findall", ALL = "$all",
    ALL_OR_NONE = "$all_or_none", POSSIBLE = "$possible", ALL_BY = "$all_by",
    UNCERTAIN = "$uncertain", GIVEN = "$given", AGGREGATE = "$aggregate", COLON = ":", PLUS = "+",
    EQUAL = "=:=", LENGTH = "length", SORT = "sort", SUM = "sum", MAX = "max", MIN = "min",
    AVG = "avg",
}

impl Symbol {
    /// A dense index.
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// All names, in one buffer.
pub(crate) struct Symbols {
    text: String,
    starts: Vec<usize>,
    table: HashTable<(u64, Symbol)>,
    /// Whether the program first wrote each name in quotes. ProbLog prints it that way.
    quoted: Vec<Option<bool>>,
    /// Whether some name is written both with and without quotes.
    pub(crate) has_two_spellings: bool,
}

impl Symbols {
    pub(super) fn new() -> Self {
        let table = HashTable::with_capacity(100);
        let mut symbols = Self {
            text: String::new(),
            starts: vec![0],
            table,
            quoted: Vec::new(),
            has_two_spellings: false,
        };
        for name in KNOWN {
            symbols.intern(name);
        }
        symbols
    }

    pub(crate) fn intern(&mut self, name: &str) -> Symbol {
        let hash = FxBuildHasher.hash_one(name);
        if let Some(&(_, symbol)) =
            self.table.find(hash, |entry| entry.0 == hash && self.name(entry.1) == name)
        {
            return symbol;
        }
        let symbol = Symbol(self.quoted.len() as u32);
        self.text.push_str(name);
        self.starts.push(self.text.len());
        self.quoted.push(None);
        self.table.insert_unique(hash, (hash, symbol), |entry| entry.0);
        symbol
    }

    #[inline]
    pub(crate) fn name(&self, symbol: Symbol) -> &str {
        &self.text[self.starts[symbol.index()]..self.starts[symbol.index() + 1]]
    }

    /// A measure of the names stored, in which a long one counts as several.
    pub(super) fn weight(&self) -> usize {
        self.quoted.len() + self.text.len() / 32
    }

    pub(crate) fn note_quoting(&mut self, symbol: Symbol, quoted: bool) {
        self.has_two_spellings |= *self.quoted[symbol.index()].get_or_insert(quoted) != quoted;
    }

    pub(crate) fn was_quoted(&self, symbol: Symbol) -> Option<bool> {
        self.quoted[symbol.index()]
    }
}
