//! The built-ins that take terms apart and put them together.

use std::cmp::Ordering;

use crate::arithmetic;
use crate::syntax::brief;
use crate::terms::{Kind, Number, Symbol, Term, Terms};

/// Takes the arguments and how many variables they have; higher numbers are new variables.
pub(crate) type Inspection = fn(&mut Terms, &[Term], u32) -> Outcome;

/// Two terms to unify, failure, or what the arguments should have been.
pub(crate) type Outcome = Result<Option<[Term; 2]>, &'static str>;

/// The most new variables that one call makes.
const MAX_FRESH: i64 = 5_000_000;

fn both(terms: &mut Terms, first: [Term; 2], second: [Term; 2]) -> Outcome {
    Ok(Some([0, 1].map(|side| terms.make(Symbol::TUPLE, &[first[side], second[side]]))))
}

fn fresh(known: u32, count: i64) -> Result<Vec<Term>, &'static str> {
    match count {
        0..=MAX_FRESH => Ok((known..known + count as u32).map(Term::var).collect()),
        _ => Err("a size from 0 to 5000000"),
    }
}

/// As in ProbLog, a list may end in a variable.
pub(crate) fn is_list(terms: &Terms, mut list: Term) -> bool {
    let is_cell = terms.split::<2>(list, Symbol::CONS).is_some();
    while let Some([_, rest]) = terms.split(list, Symbol::CONS) {
        list = rest;
    }
    list == Term::NIL || is_cell && list.is_var() || terms.as_uncertain(list).is_some()
}

pub(super) fn compare(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    let name = match terms.order(args[1], args[2]) {
        Ordering::Less => Symbol::LESS,
        Ordering::Equal => Symbol::UNIFY,
        Ordering::Greater => Symbol::GREATER,
    };
    Ok(Some([args[0], Term::atom(name)]))
}

pub(super) fn univ(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    if !args[0].is_var() {
        let name = terms.functor(args[0]).map_or(args[0], |(name, _)| Term::atom(name));
        let parts = [&[name], terms.args(args[0])].concat();
        return Ok(Some([args[1], terms.list(&parts, Term::NIL)]));
    }
    match terms.elements(args[1]) {
        (parts, Term::NIL) if parts.len() == 1 => Ok(Some([args[0], parts[0]])),
        (parts, Term::NIL)
            if let Some(Kind::Atom(name)) = parts.first().map(|part| part.kind()) =>
        {
            Ok(Some([args[0], terms.make(name, &parts[1..])]))
        }
        _ => Err("a term, or a list that starts with an atom"),
    }
}

pub(super) fn arg(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    let position =
        terms.as_integer(args[0]).filter(|_| !args[1].is_var()).ok_or("an integer and a term")?;
    let found =
        usize::try_from(position).ok().and_then(|at| terms.args(args[1]).get(at.checked_sub(1)?));
    Ok(found.map(|&arg| [args[2], arg]))
}

pub(super) fn functor(terms: &mut Terms, args: &[Term], known: u32) -> Outcome {
    if !args[0].is_var() {
        let (name, arity) =
            terms.functor(args[0]).map_or((args[0], 0), |(name, arity)| (Term::atom(name), arity));
        let arity = terms.integer(arity.into());
        return both(terms, [args[1], name], [args[2], arity]);
    }
    match (args[1].kind(), terms.as_integer(args[2])) {
        (Kind::Atom(name), Some(arity)) => {
            Ok(Some([args[0], terms.make(name, &fresh(known, arity)?)]))
        }
        _ => Err("a term, or a name and an arity"),
    }
}

pub(super) fn length(terms: &mut Terms, args: &[Term], known: u32) -> Outcome {
    let (items, end) = terms.elements(args[0]);
    let count = items.len() as i64;
    match terms.as_integer(args[1]) {
        wanted if end == Term::NIL && (wanted.is_some() || args[1].is_var()) => {
            Ok(Some([args[1], terms.integer(count)]))
        }
        Some(wanted) if end.is_var() && wanted < count => Ok(None),
        Some(wanted) if end.is_var() => {
            Ok(Some([end, terms.list(&fresh(known, wanted - count)?, Term::NIL)]))
        }
        _ => Err("a whole list or an integer length"),
    }
}

pub(super) fn sort(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    let (mut items, Term::NIL) = terms.elements(args[0]) else { return Err("a whole list") };
    items.sort_by(|&left, &right| terms.order(left, right));
    items.dedup();
    Ok(Some([args[1], terms.list(&items, Term::NIL)]))
}

pub(super) fn succ(terms: &mut Terms, args: &[Term], known: u32) -> Outcome {
    let one = terms.integer(1);
    plus(terms, &[args[0], one, args[1]], known).or(Err("at least one integer, and nothing else"))
}

pub(super) fn plus(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    const EXPECTED: &str = "at least two integers, and nothing else";
    let (unknown, name, operands) =
        match [0, 1, 2].map(|at| terms.as_number(args[at]).filter(Number::is_integer)) {
            [Some(left), Some(right), sum] if sum.is_some() || args[2].is_var() => {
                (2, "+", [left, right])
            }
            [Some(left), None, Some(sum)] if args[1].is_var() => (1, "-", [sum, left]),
            [None, Some(right), Some(sum)] if args[0].is_var() => (0, "-", [sum, right]),
            _ => return Err(EXPECTED),
        };
    let result = arithmetic::apply(name, &operands).or(Err("smaller integers"))?;
    Ok(Some([args[unknown], terms.number(result)]))
}

pub(super) fn atom_number(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    match (args[0].kind(), args[1].kind()) {
        (Kind::Atom(name), Kind::Var(_) | Kind::Number) => {
            let text = terms.symbols.name(name);
            let float = text.parse::<f64>().ok().filter(|value| value.is_finite()).map(|value| {
                if value.fract() == 0.0 && value.abs() < 9e15 {
                    Number::Int(value as i64)
                } else {
                    Number::Float(value)
                }
            });
            let number = text.parse().map(Number::Int).ok().or(float);
            Ok(number.map(|number| [args[1], terms.number(number)]))
        }
        (Kind::Var(_), Kind::Number) => Ok(Some([args[0], terms.atom(&brief(terms, args[1]))])),
        _ => Err("an atom or a number"),
    }
}

/// As in ProbLog, the last argument becomes a numbered copy, and the term stays as it is.
pub(super) fn numbervars(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    let start = if args.len() == 3 {
        terms.as_integer(args[1]).ok_or("an integer to start from")?
    } else {
        0
    };
    let name = terms.symbols.intern("$Var");
    let copy = terms.rewrite(args[0], |terms, part| {
        let Some(number) = part.as_var() else { return part.is_ground().then_some(part) };
        let number = terms.integer(start.saturating_add(number.into()));
        Some(terms.make(name, &[number]))
    });
    Ok(Some([args[args.len() - 1], copy]))
}

pub(super) fn varnumbers(terms: &mut Terms, args: &[Term], known: u32) -> Outcome {
    let name = terms.symbols.intern("$Var");
    let mut seen = indexmap::IndexSet::new();
    let copy = terms.rewrite(args[0], |terms, part| {
        terms.split::<1>(part, name).map(|_| Term::var(known + seen.insert_full(part).0 as u32))
    });
    Ok(Some([args[1], copy]))
}

pub(super) fn subsumes(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    Ok(terms.subsumes(args[0], args[1]).then_some([Term::NIL; 2]))
}

/// `'$renumber'(Variables, Before, After)`: the highest number in use, after one more renaming.
pub(super) fn renumber(terms: &mut Terms, args: &[Term], _: u32) -> Outcome {
    let before = terms.as_integer(args[1]).ok_or("an integer")?;
    let free = i64::from(terms.var_count(args[0]));
    Ok(Some([args[2], terms.integer(if free == 0 { 0 } else { before.saturating_add(free) })]))
}
