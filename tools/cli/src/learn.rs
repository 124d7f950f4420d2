//! `learn`: a program's probabilities from examples.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use stablec::{Examples, Learning, Real};

use crate::failure::Failure;
use crate::output::{Printed, list, numbers, object};
use crate::reading::Grounding;
use crate::session::{Session, input, is_standard_stream, leak};
use crate::targets::{check_target, write_file};
use crate::watch;

#[derive(Args)]
pub(crate) struct Learn {
    /// A ProbLog program with probabilities such as t(_), t(0.3) or t(_,X)
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,
    /// Files of evidence with --- between the examples, or CSV with a column for each atom
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    examples: Vec<PathBuf>,
    /// Write the program with the learnt numbers in place; `-` prints it alone
    #[arg(short, long, value_name = "OUT.pl")]
    output: Option<PathBuf>,
    /// Further runs from random starts [default: up to 15, fewer if they are slow]
    #[arg(long, value_name = "N")]
    restarts: Option<usize>,
    /// End a run when an iteration gains less log-likelihood than this for each example
    #[arg(long, value_name = "GAIN", default_value_t = Learning::default().tolerance, value_parser = amount)]
    tolerance: f64,
    /// End a run after this many iterations
    #[arg(long, value_name = "N", default_value_t = Learning::default().max_iterations)]
    max_iterations: usize,
    /// Count each outcome as seen this often beforehand, which keeps probabilities off 0 and 1
    #[arg(long, value_name = "COUNT", default_value_t = Learning::default().prior, value_parser = amount)]
    prior: f64,
    #[command(flatten)]
    grounding: Grounding,
}

fn amount(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
    number.ok_or("expected a number that is 0 or more")
}

pub(crate) fn run(session: &mut Session, verb: &Learn) -> Result<(), Failure> {
    let inputs = [std::slice::from_ref(&verb.model), &verb.examples].concat();
    if inputs.iter().filter(|path| is_standard_stream(path)).count() > 1 {
        return Err(Failure::usage("only one of the inputs can be standard input"));
    }
    verb.output.iter().try_for_each(|output| check_target(output, &inputs))?;
    verb.grounding.configure(&mut session.options);
    let mut learning = Learning::default();
    (learning.restarts, learning.max_iterations) = (verb.restarts, verb.max_iterations);
    (learning.tolerance, learning.prior) = (verb.tolerance, verb.prior);

    watch::announce("reading the examples");
    let examples = leak(Examples::default());
    verb.examples.iter().try_for_each(|path| examples.read(&input(path), &session.options))?;
    let learnt = stablec::learn(&[input(&verb.model)], examples, &learning, &session.options)?;
    watch::announce_quietly("writing the results");
    learnt.warnings.iter().for_each(watch::warn);

    let mut program = None;
    match &verb.output {
        Some(output) if session.json && is_standard_stream(output) => {
            program = Some(learnt.program()?)
        }
        Some(output) => {
            let text = learnt.program()?;
            write_file(session, output, |file| file.write_all(text.as_bytes()))?;
            if is_standard_stream(output) {
                return Ok(());
            }
        }
        None => {}
    }
    let parameters: Vec<_> = learnt
        .parameters
        .iter()
        .map(|(head, probability)| (head.clone(), Real::from(*probability)))
        .collect();
    let (log_likelihood, iterations) = (Real::from(learnt.log_likelihood), learnt.iterations());
    if session.json {
        let members = [
            ("log_likelihood", log_likelihood.json()),
            ("parameters", numbers(&parameters)),
            ("iterations", iterations.to_string()),
            ("skipped_examples", learnt.skipped_examples.len().to_string()),
        ];
        let program = program.map(|text| ("program", crate::output::quoted(text)));
        return Ok(writeln!(session.out, "{}", object(members.into_iter().chain(program)))?);
    }
    list(&mut session.out, &parameters)?;
    let plural = if iterations == 1 { "" } else { "s" };
    Ok(writeln!(
        session.out,
        "% log-likelihood {} after {iterations} iteration{plural}",
        log_likelihood.text()
    )?)
}
