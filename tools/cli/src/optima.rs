//! `map` and `decide`.

use std::io::{self, Write};

use stablec::{BigRational, Circuit, Error, Problem, Purpose, Question, Real};

use crate::failure::Failure;
use crate::output::{NO_QUERY, Printed, object};
use crate::session::Session;
use crate::verbs::Ask;
use crate::watch;

pub(crate) fn map(session: &mut Session, ask: &Ask) -> Result<(), Failure> {
    let circuit = session.circuit(&ask.subject, Purpose::FixedEvidence)?;
    (if ask.exact { assignment::<BigRational> } else { assignment::<Real> })(session, circuit)
}

fn assignment<N: Printed>(session: &mut Session, circuit: &mut Circuit) -> Result<(), Failure> {
    let mut found = circuit.map::<N>(&Question::default(), &session.options)?;
    watch::announce_quietly("writing the output");
    if found.values.is_empty() {
        watch::warn(NO_QUERY);
    }
    let out = &mut session.out;
    if session.json {
        let members =
            [("assignment", object(found.values)), ("probability", found.probability.json())];
        return Ok(writeln!(out, "{}", object(members))?);
    }
    if circuit.annotations().language.is_network() {
        found.values.retain(|&(_, holds)| holds);
        found.values.iter().try_for_each(|(state, _)| writeln!(out, "{state}"))?;
    } else {
        values(out, &found.values)?;
    }
    Ok(writeln!(out, "% probability given the evidence {}", found.probability.text())?)
}

pub(crate) fn decide(session: &mut Session, ask: &Ask) -> Result<(), Failure> {
    let problem = session.model(&ask.subject, Purpose::Decision)?;
    if problem.model().annotations.utilities.is_empty() {
        watch::warn("nothing is at stake: the model has no utility/2");
    }
    // The search answers at the deadline, which must not end the process first.
    watch::leave_deadline();
    (if ask.exact { strategy::<BigRational> } else { strategy::<Real> })(session, problem)
}

fn strategy<N: Printed>(session: &mut Session, problem: &Problem) -> Result<(), Failure> {
    let (found, out) = (problem.decide::<N>(&session.options)?, &mut session.out);
    watch::finish();
    if session.json {
        let members = [
            ("decisions", object(found.decisions)),
            ("expected_utility", found.expected_utility.json()),
        ];
        let bound = found.upper_bound.map(|bound| ("upper_bound", bound.json()));
        writeln!(out, "{}", object(members.into_iter().chain(bound)))?;
    } else {
        values(out, &found.decisions)?;
        writeln!(out, "% expected utility {}", found.expected_utility.text())?;
        found
            .upper_bound
            .iter()
            .try_for_each(|bound| writeln!(out, "% no strategy exceeds {}", bound.text()))?;
    }
    match found.upper_bound {
        Some(_) => {
            Err(Error::Timeout("while searching; this is the best strategy so far".into()).into())
        }
        None => Ok(()),
    }
}

fn values(out: &mut impl Write, values: &[(String, bool)]) -> io::Result<()> {
    values.iter().try_for_each(|(atom, value)| writeln!(out, "{atom}={value}"))
}
