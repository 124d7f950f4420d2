//! The grounder's messages, moved to the user's files.
//!
//! A message is a line `PLACE: KIND: CAUSE`, and then indented lines that quote the program and
//! notes of the same form. Only the start of a line is searched, since quotes can hold any text.

use stablec_text::InputError;

use super::joined::Joined;
use super::process::Printed;

/// The place, kind and cause of a line that has them.
fn parts(line: &str) -> Option<(&str, &str, &str)> {
    // A fatal error has the name of the program in front.
    let fatal = line.strip_prefix("*** ERROR: (").and_then(|rest| rest.split_once("): "));
    let line = fatal.map_or(line, |(_, message)| message);
    let (place, rest) = line.split_once(": ").filter(|_| !line.starts_with(' '))?;
    let (kind, cause) = rest.split_once(": ")?;
    matches!(kind, "error" | "warning" | "info" | "note").then_some((place, kind, cause))
}

/// The cause, if this line starts an error.
pub(super) fn error_cause(line: &str) -> Option<&str> {
    parts(line).filter(|&(_, kind, _)| kind == "error").map(|(.., cause)| cause)
}

fn paragraphs(printed: &Printed) -> impl Iterator<Item = &str> {
    printed.messages.split("\n\n").map(str::trim).filter(|message| !message.is_empty())
}

/// Why the grounder failed.
pub(super) fn failure(printed: &Printed, program: &Joined<'_>) -> InputError {
    let mut errors = paragraphs(printed).filter(|message| error_cause(message).is_some());
    errors.find_map(|message| locate(message, program)).unwrap_or_else(|| {
        let last = paragraphs(printed).filter(|message| parts(message).is_none()).last();
        let silent = format!("the grounder gave no program, and ended with {}", printed.status);
        InputError::in_file(program.name(), last.unwrap_or(&silent))
    })
}

/// What a grounder that succeeded had to say.
pub(super) fn warnings(printed: &Printed, program: &Joined<'_>) -> Vec<InputError> {
    paragraphs(printed).filter_map(|message| locate(message, program)).collect()
}

fn locate(message: &str, program: &Joined<'_>) -> Option<InputError> {
    let mut lines = message.lines();
    let (place, _, cause) = parts(lines.next()?)?;
    let mut cause = cause.to_owned();
    // A statement that was written for the user's would only puzzle them.
    for line in lines.filter(|line| !line.contains(crate::probabilistic::PREFIX)) {
        let note = parts(line).and_then(|(place, _, note)| {
            let at = error_at(place, "", program)?;
            Some(format!("{}:{}:{}: {note}", at.file(), at.line()?, at.column()?))
        });
        // gringo quotes a rule with its own mark for the base program in the body.
        let line = note.unwrap_or_else(|| line.replacen(":-[#inc_base];", ":-", 1));
        match cause.ends_with(':') && !cause.contains('\n') {
            true => cause.extend([" ", line.trim_start()]),
            false => cause.extend(["\n", &line]),
        }
    }
    // gringo calls a constant that it was given `<NAME=TERM>`.
    let constant = place.strip_prefix('<').and_then(|rest| rest.rsplit_once(">:"));
    if let Some((definition, _)) = constant.filter(|(definition, _)| definition.contains('=')) {
        cause = format!("in the constant {definition}: {cause}");
    }
    Some(error_at(place, &cause, program).unwrap_or(InputError::in_file(program.name(), cause)))
}

/// A place in the joined text is `-:LINE:COLUMN`, and then `-COLUMN` or `-LINE:COLUMN`.
fn error_at(place: &str, cause: &str, program: &Joined<'_>) -> Option<InputError> {
    let numbers = place.strip_prefix("-:")?.split([':', '-']).map_while(|word| word.parse().ok());
    match numbers.collect::<Vec<usize>>()[..] {
        [line, column, end] => program.error_at(line, column..end, cause),
        [line, column, ..] => program.error_at(line, column..column, cause),
        _ => None,
    }
}
