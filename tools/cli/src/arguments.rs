//! The options that several verbs share.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use stablec::{BigRational, Question};

use crate::reading::Reading;

// Plain comments, since a doc comment on a group of options would replace its verb's summary.

// For every verb.
#[derive(Args, Default)]
#[command(next_help_heading = "General")]
pub(crate) struct Common {
    /// Print one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Give up after this long, with status 3
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up at this much memory, such as 500M or 8G, with status 3
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    pub memory: Option<usize>,
    /// The most threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Seed the variable orders and the samples
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub seed: u64,
}

// The inputs, and how to read them.
#[derive(Args)]
pub(crate) struct Subject {
    /// A model or a circuit; `-` is standard input. Several program files are one program
    #[arg(required = true, value_name = "INPUT", value_hint = ValueHint::FilePath)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub(crate) struct Changes {
    /// Ask about this atom or pattern instead of the model's queries
    #[arg(short, long = "query", value_name = "ATOM", allow_hyphen_values = true)]
    queries: Vec<String>,
    /// Ask about every atom that is kept
    #[arg(long)]
    all: bool,
    /// Add or override evidence; for a network, VARIABLE=STATE
    #[arg(short, long, value_name = "ATOM=true|false", allow_hyphen_values = true)]
    evidence: Vec<String>,
    /// Drop the model's own evidence
    #[arg(long)]
    no_evidence: bool,
    /// Change a probability
    #[arg(short, long = "weight", value_name = "ATOM=P", allow_hyphen_values = true, value_parser = assignment)]
    weights: Vec<(String, String)>,
}

impl Changes {
    pub(crate) fn names_queries(&self) -> bool {
        self.all || !self.queries.is_empty()
    }

    /// Evidence that only a network can have.
    pub(crate) fn observed_state(&self) -> Option<&String> {
        self.evidence.iter().find(|text| with_truth(text).is_none())
    }

    pub(crate) fn question(&self) -> Result<Question, stablec::Error> {
        let weight = |(atom, text): &(String, String)| -> Result<(String, BigRational), _> {
            stablec::parse_probability(text).map(|probability| (atom.clone(), probability))
        };
        let mut question = Question::default();
        question.queries.clone_from(&self.queries);
        let observe = |text: &String| with_truth(text).unwrap_or_else(|| (text.clone(), true));
        question.evidence = self.evidence.iter().map(observe).collect();
        (question.all, question.no_evidence) = (self.all, self.no_evidence);
        question.weights = self.weights.iter().map(weight).collect::<Result<_, _>>()?;
        Ok(question)
    }
}

/// A parser for the words of a table.
pub(crate) fn one_of<T: Copy + Send + Sync>(
    table: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(table.iter().map(|&(word, _)| word)).map(|given| {
        table.iter().find(|&&(word, _)| word == given).expect("the word is from the table").1
    })
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (atom, value) = text.rsplit_once('=').ok_or("expected ATOM=VALUE")?;
    Ok((atom.trim().into(), value.into()))
}

/// `None` if the value is no truth value, and so must be a state.
fn with_truth(text: &str) -> Option<(String, bool)> {
    let Ok((atom, value)) = assignment(text) else { return Some((text.into(), true)) };
    Some((atom, stablec::parse_truth(&value)?))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    // Anything over thirty years is as good as no limit, and could overflow the clock.
    let seconds = text.trim_end_matches('s').parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    Ok(Duration::from_secs_f64(seconds.ok_or("expected a number of seconds above 0")?.min(1e9)))
}

fn size(text: &str) -> Result<usize, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let power = ["", "k", "m", "g", "t"]
        .iter()
        .position(|&prefix| prefix == unit.trim_end_matches(['i', 'b']));
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(n, power)| n * 1024f64.powi(power as i32));
    let bytes = bytes.filter(|&bytes| bytes >= f64::from(1 << 20));
    Ok(bytes.ok_or("expected a size of at least 1M, such as 500M or 8G")? as usize)
}
