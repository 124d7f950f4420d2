//! `estimate`: bounds and an estimate within a time limit.

use std::io::Write;
use std::ops::ControlFlow;

use clap::Args;
use serde_json::{Value, json};
use stablec::{Estimate, Estimating, Purpose, QueryEstimate};

use crate::arguments::Subject;
use crate::failure::Failure;
use crate::output::{NO_QUERY, object};
use crate::session::{Session, input};
use crate::watch;

/// The queries that a terminal shows while the intervals narrow.
const SHOWN: usize = 12;

#[derive(Args)]
pub(crate) struct Approximate {
    #[command(flatten)]
    subject: Subject,
    /// Stop once each estimate is within this of both ends of its 99% interval
    #[arg(long, value_name = "E", value_parser = error)]
    error: Option<f64>,
}

fn error(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&error: &f64| error > 0.0).ok_or("expected a number above 0")
}

pub(crate) fn run(session: &mut Session, verb: &Approximate) -> Result<(), Failure> {
    let question = session.configure(&verb.subject, Purpose::Query)?;
    let mut estimating = Estimating::default();
    estimating.error = verb.error;
    watch::announce("reading the input");
    let inputs: Vec<_> = verb.subject.inputs.iter().map(|path| input(path)).collect();
    let show = |so_far: &Estimate| {
        watch::show_so_far(format_args!("{so_far:.SHOWN$}"));
        if watch::is_to_wind_up() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    // What is slow is no news here.
    session.options.on_model = Some(std::sync::Arc::new(|_| watch::leave_deadline()));
    let found = stablec::estimate(
        &inputs,
        &question,
        &estimating,
        &session.options,
        |warning| watch::warn(warning),
        show,
    )?;
    watch::finish();

    found.warning().into_iter().for_each(watch::warn);
    if found.queries.is_empty() {
        watch::warn(NO_QUERY);
    } else if let Some(error) = verb.error.filter(|&error| !found.is_within(error)) {
        watch::warn(format_args!(
            "the error of {error} was not reached; --timeout allows more time"
        ));
    }
    if !session.json {
        return Ok(writeln!(session.out, "{found}")?);
    }
    let each = |value: fn(&QueryEstimate) -> String| {
        object(found.queries.iter().map(|query| (&query.atom, value(query))))
    };
    let members = [
        (
            "probabilities",
            each(|query| {
                query.probability.map_or(Value::Null.to_string(), |number| number.to_string())
            }),
        ),
        ("lower", each(|query| json!(query.lower).to_string())),
        ("upper", each(|query| json!(query.upper).to_string())),
        ("interval", each(|query| json!(query.interval).to_string())),
        ("exact", found.exact.to_string()),
        ("worlds", found.worlds.to_string()),
        ("evidence_is_possible", found.evidence_is_possible.to_string()),
    ];
    Ok(writeln!(session.out, "{}", object(members))?)
}
