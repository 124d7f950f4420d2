//! The `stablec` command as a function, so that other packages can ship it.
//!
//! ```
//! assert_eq!(stablec_cli::run(["stablec", "--version"]), 0);
//! assert_eq!(stablec_cli::run(["stablec", "query", "no-such-file.pl"]), 1);
//! ```

mod arguments;
mod ask;
mod batch;
mod diagnosis;
mod dsharp;
mod estimate;
mod failure;
mod files;
mod inspect;
mod learn;
mod optima;
mod output;
mod reading;
mod session;
mod targets;
mod verbs;
mod watch;
mod worlds;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;

use clap::{CommandFactory, Parser};

use crate::failure::Failure;
use crate::session::Session;
use crate::verbs::{CommandLine, Verb};

/// Runs a command line, whose first word is the program's name, and returns the exit status.
///
/// The process should end afterwards: this keeps its memory, may take over signals, and ends the
/// process itself when a limit is reached.
pub fn run(words: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let words: Vec<OsString> = words.into_iter().map(Into::into).collect();
    if let Ok(filter) = std::env::var("STABLEC_LOG") {
        // This fails only if an earlier run in this process has set the logger.
        _ = env_logger::Builder::new().parse_filters(&filter).format_level(false).try_init();
    }
    let outcome = match &words[..] {
        [name, rest @ ..] if Path::new(name).file_stem() == Some("dsharp".as_ref()) => {
            dsharp::run(rest)
        }
        [_, verb, rest @ ..] if verb == "dsharp" => dsharp::run(rest),
        _ => parse(words).map_err(Failure::Usage).and_then(dispatch),
    };
    watch::finish();
    outcome.map_or_else(Failure::report, |()| 0)
}

/// A line that names a file but no verb means `query`.
fn parse(mut words: Vec<OsString>) -> Result<CommandLine, clap::Error> {
    CommandLine::try_parse_from(&words).or_else(|error| {
        let command = CommandLine::command();
        let is_verb = |word: &OsString| word == "help" || command.find_subcommand(word).is_some();
        let is_file = |word: &OsString| {
            word == "-" || word.to_string_lossy().contains(['.', '/']) || Path::new(word).is_file()
        };
        // A first word that is neither an option nor a file is a misspelt verb.
        let may_start = |word: &OsString| is_file(word) || word.to_string_lossy().starts_with('-');
        match &words[..] {
            [_, rest @ ..]
                if rest.first().is_some_and(may_start)
                    && rest.iter().any(is_file)
                    && !rest.iter().take_while(|word| !is_file(word)).any(is_verb) =>
            {
                words.insert(1, "query".into());
                CommandLine::try_parse_from(words)
            }
            _ => Err(error),
        }
    })
}

fn dispatch(mut line: CommandLine) -> Result<(), Failure> {
    if matches!(line.verb, Verb::Estimate(_)) {
        line.common.timeout.get_or_insert(stablec::Estimating::TIMEOUT);
    }
    let session = &mut Session::new(&line.common);
    let outcome = match line.verb {
        Verb::Compile(verb) => files::compile(session, &verb),
        Verb::Query(verb) => match &verb.batch {
            Some(path) => batch::run(session, &verb.ask, path),
            None => ask::query(session, &verb.ask),
        },
        Verb::Estimate(verb) => estimate::run(session, &verb),
        Verb::Count(verb) => ask::count(session, &verb),
        Verb::Gradients(verb) => ask::gradients(session, &verb),
        Verb::Mpe(verb) => worlds::mpe(session, &verb),
        Verb::Map(verb) => optima::map(session, &verb),
        Verb::Decide(verb) => optima::decide(session, &verb),
        Verb::Sample(verb) => worlds::sample(session, &verb),
        Verb::Enumerate(verb) => worlds::enumerate(session, &verb),
        Verb::Learn(verb) => learn::run(session, &verb),
        Verb::Stats(verb) => inspect::stats(session, &verb),
        Verb::Check(verb) => inspect::check(session, &verb),
        Verb::Draw(verb) => inspect::draw(session, &verb),
        Verb::Convert(verb) => files::convert(session, &verb),
        Verb::Ground(verb) => files::ground(session, &verb),
        Verb::Split(verb) => files::split(session, &verb),
        Verb::Merge(verb) => files::merge(session, &verb),
        Verb::Dsharp { words } => dsharp::run(&words),
        Verb::Completions { shell } => {
            // The generator panics on a closed pipe, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "stablec", &mut script);
            Ok(session.out.write_all(&script)?)
        }
    };
    let flushed = session.out.flush();
    outcome.and(flushed.map_err(Failure::from))
}
