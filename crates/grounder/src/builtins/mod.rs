//! The built-in predicates: their names, and those that need nothing but their arguments.

mod inspection;
mod strings;

use std::cmp::Ordering;

pub(crate) use inspection::{Inspection, is_list};

use crate::terms::{Kind, Symbol, Term, Terms};

#[derive(Clone, Copy)]
pub(crate) enum Builtin {
    True,
    Fail,
    /// `,` and `;`, which reach the engine only through `call/1`.
    Connective,
    Not,
    Call,
    Forall,
    /// `findall/3` and its relatives, each with the name of its tables.
    Collect(Symbol),
    Unify,
    Differ,
    Is,
    /// An arithmetic comparison. Its argument is `None` if an operand is not a number.
    Compare(fn(Option<Ordering>) -> bool),
    Between,
    Member,
    MemberCheck,
    /// The length, sum, maximum or minimum of a list.
    Fold,
    /// Holds under the condition with this code. Only the engine writes it.
    Given,
    /// The possible elements of a list, each with the goal under which it is there.
    Elements,
    Clause,
    Subquery,
    Change(Change),
    /// `cmd_args/1`.
    Arguments,
    /// A test on the kind of a term.
    Type(fn(&Terms, Term) -> bool),
    /// A comparison in the standard order of terms.
    Order(fn(Ordering) -> bool),
    /// A function from plain terms to at most one result.
    Inspect(Inspection),
    /// Prints its arguments, and then this.
    Write(&'static str),
    Error,
    /// Something that a program may define for itself, and otherwise cannot call.
    Refused(Refusal),
}

/// A change to the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    Assert,
    Retract,
    RetractAll,
    /// `consult`, `use_module` and `unknown`.
    Load,
}

#[derive(Clone, Copy)]
pub(crate) enum Refusal {
    /// ProbLog has it.
    LeftOut,
    /// Prolog has it, and ProbLog does not.
    Prolog,
}

fn is_atomic(term: Term) -> bool {
    matches!(term.kind(), Kind::Atom(_) | Kind::Number)
}

/// Whether a comparison only tells equal operands from unequal ones.
pub(crate) fn is_equality(test: impl Fn(Ordering) -> bool) -> bool {
    test(Ordering::Less) == test(Ordering::Greater)
}

impl Builtin {
    /// Whether a program may define a predicate of this name for itself.
    pub(crate) fn yields_to_program(self) -> bool {
        matches!(self, Self::Forall | Self::Subquery | Self::Change(_) | Self::Refused(_))
    }

    pub(crate) fn named(name: &str, arity: u32) -> Option<Self> {
        Some(match (name, arity) {
            ("true" | "trace" | "notrace", 0) | ("nocache" | "module", 2) => Self::True,
            ("fail" | "false", 0) | ("rational" | "dbreference", 1) => Self::Fail,
            ("$findall" | "$all" | "$all_or_none" | "$possible" | "$all_by", 2) => Self::Fail,
            ("," | ";", 2) => Self::Connective,
            ("\\+" | "not", 1) => Self::Not,
            ("call" | "call_nc", 1..) | ("once", 1) => Self::Call,
            ("forall", 2) => Self::Forall,
            ("findall", 3) => Self::Collect(Symbol::FINDALL),
            ("all", 3) => Self::Collect(Symbol::ALL),
            ("all_or_none", 3) => Self::Collect(Symbol::ALL_OR_NONE),
            ("$all_by", 3) => Self::Collect(Symbol::ALL_BY),
            ("possible", 1) => Self::Collect(Symbol::POSSIBLE),
            ("=", 2) => Self::Unify,
            ("\\=", 2) => Self::Differ,
            ("is", 2) => Self::Is,
            ("<", 2) => Self::Compare(|order| order.is_some_and(Ordering::is_lt)),
            (">", 2) => Self::Compare(|order| order.is_some_and(Ordering::is_gt)),
            ("=<", 2) => Self::Compare(|order| order.is_some_and(Ordering::is_le)),
            (">=", 2) => Self::Compare(|order| order.is_some_and(Ordering::is_ge)),
            ("=:=", 2) => Self::Compare(|order| order.is_some_and(Ordering::is_eq)),
            ("=\\=", 2) => Self::Compare(|order| order.is_none_or(Ordering::is_ne)),
            ("between", 3) => Self::Between,
            ("$member", 2) => Self::Member,
            ("$memberchk", 2) => Self::MemberCheck,
            ("$fold", 3) => Self::Fold,
            ("$elements", 3) => Self::Elements,
            ("$given", 1) => Self::Given,
            ("clause", 2 | 3) => Self::Clause,
            ("var", 1) => Self::Type(|_, term| term.is_var()),
            ("nonvar", 1) => Self::Type(|_, term| !term.is_var()),
            ("ground", 1) => Self::Type(|_, term| term.is_ground()),
            ("atom", 1) => Self::Type(|_, term| matches!(term.kind(), Kind::Atom(_))),
            ("atomic" | "primitive", 1) => Self::Type(|_, term| is_atomic(term)),
            ("simple", 1) => Self::Type(|_, term| !term.is_compound()),
            ("compound", 1) => Self::Type(|_, term| term.is_compound()),
            ("callable", 1) => Self::Type(|terms, term| terms.functor(term).is_some()),
            ("number", 1) => Self::Type(|_, term| term.kind() == Kind::Number),
            ("integer", 1) => Self::Type(|terms, term| {
                terms.as_number(term).is_some_and(|number| number.is_integer())
            }),
            ("float", 1) => Self::Type(|terms, term| {
                terms.as_number(term).is_some_and(|number| !number.is_integer())
            }),
            ("is_list", 1) => Self::Type(inspection::is_list),
            ("==", 2) => Self::Order(Ordering::is_eq),
            ("\\==", 2) => Self::Order(Ordering::is_ne),
            ("@<", 2) => Self::Order(Ordering::is_lt),
            ("@>", 2) => Self::Order(Ordering::is_gt),
            ("@=<", 2) => Self::Order(Ordering::is_le),
            ("@>=", 2) => Self::Order(Ordering::is_ge),
            ("compare", 3) => Self::Inspect(inspection::compare),
            ("=..", 2) => Self::Inspect(inspection::univ),
            ("arg", 3) => Self::Inspect(inspection::arg),
            ("functor", 3) => Self::Inspect(inspection::functor),
            ("length", 2) => Self::Inspect(inspection::length),
            ("sort", 2) => Self::Inspect(inspection::sort),
            ("succ", 2) => Self::Inspect(inspection::succ),
            ("plus", 3) => Self::Inspect(inspection::plus),
            ("atom_number", 2) => Self::Inspect(inspection::atom_number),
            ("numbervars", 2 | 3) => Self::Inspect(inspection::numbervars),
            ("varnumbers", 2) => Self::Inspect(inspection::varnumbers),
            ("subsumes_term" | "subsumes_chk", 2) => Self::Inspect(inspection::subsumes),
            ("cmd_args", 1) => Self::Arguments,
            ("$join", 3) => Self::Inspect(strings::join),
            ("$letters", 2) => Self::Inspect(strings::letters),
            ("$integer", 2) => Self::Inspect(strings::integer),
            ("$renumber", 3) => Self::Inspect(inspection::renumber),
            ("write", 1..=9) => Self::Write(""),
            ("writenl" | "writeln" | "debugprint", 1..=9) | ("nl", 0) => Self::Write("\n"),
            ("error", 1..=9) => Self::Error,
            ("subquery", 2 | 3 | 5) => Self::Subquery,
            ("assertz", 1) => Self::Change(Change::Assert),
            ("retract", 1) => Self::Change(Change::Retract),
            ("retractall", 1) => Self::Change(Change::RetractAll),
            ("subquery_in_scope" | "call_in_scope", 2..)
            | ("create_scope" | "find_scope" | "=>", 2)
            | ("sample_uniform1", 3)
            | ("try_call", 1..)
            | ("set_state" | "check_state" | "condition" | "probabilityX" | "seq", 1)
            | ("reset_state" | "print_state" | "dbg_printdb", 0)
            | ("~=", 2) => Self::Refused(Refusal::LeftOut),
            ("!", 0) | ("->" | "*->", 2) => Self::Refused(Refusal::Prolog),
            ("consult" | "use_module" | "unknown", 1) | ("use_module" | ".", 2) => {
                Self::Change(Change::Load)
            }
            _ => return None,
        })
    }
}
