//! Prints a model as a ground ProbLog program.

use std::borrow::Cow;
use std::io::{self, Write};

use num_rational::BigRational;
use num_traits::ToPrimitive;
use stablec_core::{Lit, Model, Var, VarKind};
use stablec_text::Source;

use crate::builtins::Builtin;
use crate::syntax::Parser;
use crate::terms::{Term, Terms};

/// Writes a program that has the model's answers when stablec or ProbLog reads it.
///
/// Constraints are written as `:- body.`, which needs stable semantics, and a standard variable
/// without a weight as `{atom}.`, which is not ProbLog.
pub fn write_program(model: &Model, out: &mut impl Write) -> io::Result<()> {
    let (program, annotations) = (&model.program, &model.annotations);
    let names = names(model);
    let name = |var: Var| &names[var.index()];
    let literal = |lit: Lit| [if lit.is_positive() { "" } else { "\\+" }, name(lit.var())].concat();
    let weighted = |var: Var| match &annotations.vars[var.index()].weight {
        Some(weight) => format!("{}::{}", probability(&weight.positive), name(var)),
        None => format!("{{{}}}", name(var)),
    };

    let mut is_defined = vec![false; program.var_count()];
    for group in program.groups().iter() {
        group.iter().for_each(|var| is_defined[var.index()] = true);
        writeln!(
            out,
            "{}.",
            group.iter().map(|&var| weighted(var)).collect::<Vec<_>>().join("; ")
        )?;
    }
    for var in program.vars().filter(|&var| program.kind(var) == VarKind::Standard) {
        if !std::mem::replace(&mut is_defined[var.index()], true) {
            writeln!(out, "{}.", weighted(var))?;
        }
    }
    for rule in program.rules() {
        is_defined[rule.head.index()] = true;
        out.write_all(name(rule.head).as_bytes())?;
        for (position, &lit) in rule.body.iter().enumerate() {
            let sign = if lit.is_positive() { "" } else { "\\+" };
            for part in [if position == 0 { " :- " } else { ", " }, sign, name(lit.var())] {
                out.write_all(part.as_bytes())?;
            }
        }
        out.write_all(b".\n")?;
    }
    for var in program.vars().filter(|var| !is_defined[var.index()]) {
        writeln!(out, "{} :- fail.", name(var))?;
    }
    for clause in program.clauses().iter() {
        let body: Vec<String> = clause.iter().map(|&lit| literal(!lit)).collect();
        writeln!(out, ":- {}.", if body.is_empty() { "true".into() } else { body.join(", ") })?;
    }
    for lit in &annotations.evidence {
        writeln!(out, "evidence({},{}).", name(lit.var()), lit.is_positive())?;
    }
    annotations.queries.iter().try_for_each(|&(_, lit)| writeln!(out, "query({}).", literal(lit)))
}

/// A distinct ground atom for each variable, which a program may define.
fn names(model: &Model) -> Vec<Cow<'_, str>> {
    let infos = &model.annotations.vars;
    let taken = infos.iter().filter_map(|info| info.name.as_deref()?.strip_prefix("aux"));
    let underscores = taken.map(|rest| rest.bytes().take_while(|&byte| byte == b'_').count()).max();
    let prefix = format!("aux{}", "_".repeat(underscores.unwrap_or(0) + 1));
    let mut names: Vec<Cow<str>> = (infos.iter().zip(1..))
        .map(|(info, number)| {
            info.name.as_deref().map_or_else(|| format!("{prefix}{number}").into(), Cow::from)
        })
        .collect();

    // Only what is asked about can be a built-in, or have variables.
    let queries = model.annotations.queries.iter().map(|(text, lit)| (Some(text), lit));
    let mut terms = Terms::new();
    for (text, lit) in model.annotations.evidence.iter().map(|lit| (None, lit)).chain(queries) {
        let Some(name) = &infos[lit.var().index()].name else { continue };
        let mut read =
            |text: &str| Parser::new(&Source::new("", text), &mut terms).only_term().ok();
        // The query's own text has the quotes that its answer is reported with.
        let text = text.map_or(name.as_str(), |text| text.trim_start_matches("\\+"));
        let (atom, written) = (read(name), read(text));
        names[lit.var().index()] = match atom.filter(|&atom| is_definable(&terms, atom)) {
            Some(_) if written == atom && !text.contains(';') => text.into(),
            Some(_) => name.into(),
            None => format!("'{}'", text.replace('\'', "\"")).into(),
        };
    }
    names
}

fn is_definable(terms: &Terms, atom: Term) -> bool {
    let is_free = |(name, args): (&str, &[Term])| {
        Builtin::named(name, args.len() as u32).is_none_or(|builtin| {
            builtin.yields_to_program() && !matches!(builtin, Builtin::Forall)
        })
    };
    atom.is_ground() && terms.parts(atom).is_some_and(is_free)
}

/// A decimal if ProbLog reads that without rounding, and else a fraction.
fn probability(value: &BigRational) -> String {
    const UNIT: u64 = 10u64.pow(15);
    let in_words = value.numer().to_u64().zip(value.denom().to_u64());
    let Some((numerator, denominator)) =
        in_words.filter(|&(_, denominator)| UNIT.is_multiple_of(denominator))
    else {
        return format!("{}/{}", value.numer(), value.denom());
    };
    let mut digits = itoa::Buffer::new();
    let whole = digits.format(numerator / denominator).to_owned();
    // The leading 1 keeps the zeros after the point.
    let fraction = &digits.format(UNIT + numerator % denominator * (UNIT / denominator))[1..];
    whole + "." + &fraction[..fraction.trim_end_matches('0').len().max(1)]
}
