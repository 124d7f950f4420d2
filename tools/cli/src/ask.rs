//! `query`, `count` and `gradients`.

use std::io::Write;

use stablec::core::Annotations;
use stablec::{
    Answer, BigRational, BigUint, Bounds, Circuit, Number, Opened, Purpose, Question, Real, Reply,
};

use crate::failure::Failure;
use crate::output::{NO_QUERY, Printed, list, log10, numbers, object, quoted, table};
use crate::session::{Session, input, leak};
use crate::verbs::{Ask, Count, Gradients};
use crate::watch;

pub(crate) fn query(session: &mut Session, ask: &Ask) -> Result<(), Failure> {
    (if ask.exact { reply::<BigRational> } else { reply::<Real> })(session, ask)
}

fn reply<N: Printed>(session: &mut Session, ask: &Ask) -> Result<(), Failure> {
    let question = session.configure(&ask.subject, Purpose::Query)?;
    watch::announce("reading the input");
    let inputs: Vec<_> = ask.subject.inputs.iter().map(|path| input(path)).collect();
    let reply =
        stablec::ask::<N>(&inputs, &question, &session.options, |warning| watch::warn(warning))?;
    watch::announce_quietly("printing the answer");
    match leak(reply) {
        Reply::Probabilities(answer) => print(session, answer),
        Reply::Bounds(bounds) => print_bounds(session, bounds),
    }
}

fn print_bounds<N: Printed>(session: &mut Session, bounds: &Bounds<N>) -> Result<(), Failure> {
    if bounds.lower.is_empty() {
        watch::warn(NO_QUERY);
    }
    if session.json {
        let members = [("lower", numbers(&bounds.lower)), ("upper", numbers(&bounds.upper))];
        return Ok(writeln!(session.out, "{}", object(members))?);
    }
    let rows = bounds.lower.iter().zip(&bounds.upper);
    let rows = rows.map(|((atom, lower), (_, upper))| {
        (&atom[..], format!("[{}, {}]", lower.text(), upper.text()))
    });
    Ok(table(&mut session.out, &rows.collect::<Vec<_>>())?)
}

fn print<N: Printed>(session: &mut Session, answer: &Answer<N>) -> Result<(), Failure> {
    if answer.probabilities.is_empty() {
        watch::warn(NO_QUERY);
    }
    if !session.json {
        list(&mut session.out, &answer.probabilities)?;
        let print = |weight: &N| writeln!(session.out, "% inconsistent {}", weight.text());
        return Ok(answer.inconsistent.iter().try_for_each(print)?);
    }
    let members = [
        ("probabilities", numbers(&answer.probabilities)),
        ("log10_evidence_probability", log10(&answer.evidence_probability)),
    ];
    let inconsistent = answer.inconsistent.as_ref().map(|weight| ("inconsistent", weight.json()));
    Ok(writeln!(session.out, "{}", object(members.into_iter().chain(inconsistent)))?)
}

pub(crate) fn count(session: &mut Session, verb: &Count) -> Result<(), Failure> {
    let purpose = if verb.ask.subject.changes.names_queries() {
        Purpose::FixedEvidence
    } else {
        Purpose::Count
    };
    session.options.separate = true;
    let question = session.configure(&verb.ask.subject, purpose)?;
    match session.open(&verb.ask.subject.inputs, &question)? {
        Opened::Model(problem) if purpose == Purpose::Count && !verb.ask.exact => {
            let problem = leak(problem);
            let counted = problem.count(&session.options)?;
            watch::announce_quietly("printing the answer");
            print_count(session, verb, &problem.model().annotations, counted, None)
        }
        opened => {
            let circuit = leak(session.compile(opened)?);
            let print = if verb.ask.exact { counts::<BigRational> } else { counts::<Real> };
            print(session, circuit, verb)
        }
    }
}

fn counts<N: Printed>(
    session: &mut Session,
    circuit: &mut Circuit,
    verb: &Count,
) -> Result<(), Failure> {
    let names_queries = verb.ask.subject.changes.names_queries();
    if circuit.annotations().language.is_network() && names_queries {
        return Err(Failure::invalid("a network has no counts for each state; use `query`"));
    }
    let counted = circuit.both_counts::<N>()?;
    let by_atom = names_queries.then(|| circuit.count_queries(&Question::default())).transpose()?;
    print_count(session, verb, circuit.annotations(), counted, by_atom)
}

fn print_count<N: Printed>(
    session: &mut Session,
    verb: &Count,
    annotations: &Annotations,
    counted: stablec::Count<N>,
    by_atom: Option<Vec<(String, BigUint)>>,
) -> Result<(), Failure> {
    let (out, is_network) = (&mut session.out, annotations.language.is_network());
    if is_network && !session.json && !verb.competition {
        return Ok(writeln!(out, "{}", counted.weight.text())?);
    }
    // A competition asks for the type that the file declares, whichever lines follow.
    let declared = annotations.counting_problem.clone();
    let is_weighted = match &declared {
        Some(declared) if verb.competition => declared.contains('w'),
        _ => is_network || counted.is_weighted,
    };
    let (count, weighted) = (counted.models, is_weighted.then_some(counted.weight));
    if session.json {
        let by_atom = by_atom.map(|counts| {
            ("counts", object(counts.iter().map(|(atom, count)| (atom, format!("\"{count}\"")))))
        });
        let weighted = weighted.map(|weighted| ("weighted_count", quoted(&weighted.to_string())));
        let members =
            [("count", format!("\"{count}\""))].into_iter().chain(weighted).chain(by_atom);
        return Ok(writeln!(out, "{}", object(members))?);
    }
    if verb.competition {
        writeln!(out, "s {}SATISFIABLE", if count.bits() == 0 { "UN" } else { "" })?;
        let projected = if counted.is_projected { "p" } else { "" };
        let found = || format!("{projected}{}mc", if is_weighted { "w" } else { "" });
        writeln!(out, "c s type {}", declared.unwrap_or_else(found))?;
        let (value, line) = match weighted {
            Some(total) if verb.ask.exact => (total.to_real(), format!("arb frac {total}")),
            Some(total) => (total.to_real(), format!("double float {total}")),
            None => (
                BigRational::from_integer(count.clone().into()).to_real(),
                format!("arb int {count}"),
            ),
        };
        let (sign, size) = if value < Real::ZERO { ("neg", -value) } else { ("", value) };
        writeln!(out, "c s {sign}log10-estimate {}\nc s exact {line}", size.log10())?;
    } else if let Some(weighted) = weighted {
        writeln!(out, "count:          {count}\nweighted count: {}", weighted.text())?;
    } else {
        writeln!(out, "{count}")?;
    }
    let comment = if verb.competition { "c o " } else { "" };
    Ok(by_atom
        .iter()
        .flatten()
        .try_for_each(|(atom, count)| writeln!(out, "{comment}{atom}: {count}"))?)
}

pub(crate) fn gradients(session: &mut Session, verb: &Gradients) -> Result<(), Failure> {
    let subject = &verb.ask.subject;
    let mut question = session.configure(subject, Purpose::Query)?;
    question.queries.extend(verb.of.clone());
    let circuit = leak(session.compile(session.open(&subject.inputs, &question)?)?);
    if !circuit.has_weights() {
        return Err(Failure::invalid("there is no weight to differentiate by; give one with -w"));
    }
    let print = if verb.ask.exact { derivatives::<BigRational> } else { derivatives::<Real> };
    print(session, circuit, verb.of.as_deref())
}

fn derivatives<N: Printed>(
    session: &mut Session,
    circuit: &mut Circuit,
    of: Option<&str>,
) -> Result<(), Failure> {
    let gradient = circuit.gradient::<N>(&Question::default(), of)?;
    if !session.json {
        return Ok(list(&mut session.out, &gradient.derivatives)?);
    }
    let members = [("value", gradient.value.json()), ("gradients", numbers(&gradient.derivatives))];
    Ok(writeln!(session.out, "{}", object(members))?)
}
