//! Grounding by the gringo or clingo that is installed.

mod directives;
mod joined;
mod messages;
mod process;

use std::io::ErrorKind;
use std::ops::ControlFlow;
use std::process::Command;

use stablec_text::{InputError, Source};

use crate::Parsed;
use crate::asp::{parse_ground_asp, read_last_step};
pub(crate) use joined::Joined;
use process::{Ending, Printed};

/// The size at which a grounding is taken to be endless: the lines of its aspif, and one more for
/// each hundred bytes.
const DEFAULT_LIMIT: usize = 10_000_000;
/// The exit status by which `driver.py` says that its Python has no clingo that will do.
const NO_CLINGO: i32 = 77;
/// The one by which it says that the last solving step had no answer set.
const NO_ANSWER_SET: i32 = 20;

/// Why an answer set program was not read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AspError {
    /// The program is wrong, or there is no grounder.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The caller stopped the grounder.
    #[error("grounding was stopped")]
    Stopped,
}

/// Reads one program from several texts, grounding it with gringo or clingo if it needs that.
///
/// Each of `constants` is a `NAME=TERM` for the grounder. While that runs, `watch` is called with
/// its process id every few milliseconds, and can end it.
pub fn read_asp(
    sources: &[Source],
    constants: &[String],
    watch: &mut dyn FnMut(u32) -> ControlFlow<()>,
) -> Result<Parsed, AspError> {
    read_asp_within(sources, constants, None, watch)
}

/// Like [`read_asp`], with a limit on the ground statements other than the default of ten million.
pub fn read_asp_within(
    sources: &[Source],
    constants: &[String],
    limit: Option<usize>,
    watch: &mut dyn FnMut(u32) -> ControlFlow<()>,
) -> Result<Parsed, AspError> {
    let stop = match parse_ground_asp(sources) {
        Ok(program) if constants.is_empty() => return Ok(program.translate(sources)?),
        Ok(_) => None,
        Err(stop) if stop.may_ground => Some(stop.error),
        Err(stop) => return Err(stop.error.into()),
    };
    let program = Joined::of(sources, None)?;
    ground(&program, constants, limit, watch)?.ok_or_else(|| no_grounder(&program, stop).into())
}

/// `None` if no grounder will do.
pub(crate) fn ground(
    program: &Joined<'_>,
    constants: &[String],
    limit: Option<usize>,
    watch: &mut dyn FnMut(u32) -> ControlFlow<()>,
) -> Result<Option<Parsed>, AspError> {
    let (name, limit) = (program.name(), limit.unwrap_or(DEFAULT_LIMIT));
    for grounder in Grounder::candidates(program) {
        let mut command = grounder.command(program);
        command.args(constants.iter().map(|constant| format!("--const={constant}")));
        let cause = match process::run(&mut command, &program.text, limit, watch) {
            Ok(Ending::Finished(printed)) if is_unfit(&printed) => continue,
            Ok(Ending::Finished(printed)) => return Ok(Some(read(&printed, program, grounder)?)),
            Ok(Ending::Stopped) => return Err(AspError::Stopped),
            Ok(Ending::TooLarge) => format!(
                "grounding passed its limit of {limit} statements\n\
                 if the ground program is finite, raise the limit with --ground-limit"
            ),
            Err(cause) if cause.kind() == ErrorKind::NotFound => continue,
            Err(cause) => format!("{}: {cause}", command.get_program().display()),
        };
        return Err(InputError::in_file(name, cause).into());
    }
    Ok(None)
}

#[derive(Clone, Copy)]
enum Grounder {
    /// A command with its options.
    Native(&'static [&'static str]),
    /// `driver.py`, run by this interpreter.
    Python(&'static str),
}

impl Grounder {
    /// Those to try, in order. Only the driver can solve, which a main loop needs.
    fn candidates(program: &Joined<'_>) -> Vec<Self> {
        let native = [Self::Native(&["gringo"]), Self::Native(&["clingo", "--mode=gringo"])];
        let python = [Self::Python("python3"), Self::Python("python")];
        // A command `clingo` may stand for `python -m clingo`, where scripts must be asked for and
        // a main function is never called.
        let wrapped = Self::Native(&["clingo", "--mode=gringo", "--enable-python"]);
        match (&program.incmode, &program.script) {
            (Some(_), _) => python.into(),
            (None, Some(_)) if program.main.is_some() => [python, native].concat(),
            (None, Some(_)) => [&python[..], &native, &[wrapped]].concat(),
            (None, None) => [native, python].concat(),
        }
    }

    fn command(self, program: &Joined<'_>) -> Command {
        let mut command;
        match self {
            Self::Native(words) => {
                command = Command::new(words[0]);
                command.args(&words[1..]).arg("--output=intermediate");
            }
            Self::Python(interpreter) => {
                let mode = match (&program.incmode, &program.script) {
                    (Some(_), _) => "incmode",
                    (None, Some(_)) => "script",
                    (None, None) => "plain",
                };
                // The program's scripts run in `__main__`, so the driver's names stay out of it.
                let launcher = "exec(__import__('sys').argv.pop(1), {'__name__': 'driver'})";
                command = Command::new(interpreter);
                command.args(["-c", launcher, include_str!("driver.py"), mode]);
            }
        }
        // Python is not to take a `clingo.py` in the working directory for the package.
        command.env("PYTHONSAFEPATH", "1");
        // This would make each number of the output a system call.
        command.env_remove("PYTHONUNBUFFERED");
        command
    }
}

/// Whether the fault lies with the grounder, so that another may do better.
fn is_unfit(printed: &Printed) -> bool {
    let lacks_something = |line: &str| {
        line.ends_with("No module named clingo")
            || line.ends_with("unknown option: 'enable-python'")
            || messages::error_cause(line).is_some_and(|why| why.ends_with("support not available"))
    };
    let mut unindented = printed.messages.lines().filter(|line| !line.starts_with(' '));
    printed.status.code() == Some(NO_CLINGO)
        || ground_program(printed).is_none() && unindented.any(lacks_something)
}

/// The aspif of a run that went well. `python -m clingo` exits with status 0 even after an error,
/// but then it does not finish the program.
fn ground_program(printed: &Printed) -> Option<&[u8]> {
    let output = &printed.output[..];
    let mut lines = memchr::memchr_iter(b'\n', output).map(|end| end + 1);
    let is_header = |&start: &usize| output[start..].starts_with(b"asp ");
    // A script may have printed something first.
    let start = Some(0).filter(is_header).or_else(|| lines.find(is_header))?;
    // What a main function does after its last call of `solve` changes no answer set.
    let closings = [&b"\n0\n"[..], b"\n0\r\n"].into_iter();
    let end = closings.filter_map(|closing| memchr::memmem::rfind(output, closing)).max()? + 2;
    output.get(start..end).filter(|_| printed.status.success())
}

fn read(printed: &Printed, program: &Joined<'_>, by: Grounder) -> Result<Parsed, InputError> {
    let name = program.name();
    let aspif = match (by, printed.status.code()) {
        (Grounder::Python(_), Some(NO_ANSWER_SET)) => b"asp 1 0 0\n1 0 0 0 0\n0\n",
        _ => ground_program(printed).ok_or_else(|| messages::failure(printed, program))?,
    };
    let aspif = Source::decode(name, aspif)?;
    let result = match by {
        Grounder::Native(_) => crate::read_aspif(&aspif),
        Grounder::Python(_) => read_last_step(&aspif),
    };
    // Places in the grounder's output would mean nothing to the user.
    let unplaced = |error: InputError| InputError::in_file(name, error.cause());
    let mut parsed = result.map_err(unplaced)?;
    let mut warnings = messages::warnings(printed, program);
    match (&program.main, by) {
        (None, _) if program.incmode.is_none() => warnings.extend(program.parts.iter().cloned()),
        (Some(main), Grounder::Native(_)) => warnings.push(main.with_cause(
            "this main function ran without a solver, so it learnt nothing from `solve`",
        )),
        _ => {}
    }
    warnings.extend(parsed.warnings.into_iter().map(unplaced));
    parsed.warnings = warnings;
    Ok(parsed)
}

/// `stop` is where the program leaves the language that needs no grounder.
fn no_grounder(program: &Joined<'_>, stop: Option<InputError>) -> InputError {
    const PIP: &str = "`pip install clingo`";
    let missing = format!(
        "gringo or clingo, and neither is installed: install one with {PIP} or `apt install gringo`"
    );
    match (&program.incmode, &program.script, stop) {
        (Some(place), ..) => place.with_cause(format!(
            "incmode needs clingo 5.8 or later as a Python package: install it with {PIP}"
        )),
        (None, Some(place), _) => place.with_cause(format!(
            "no installed grounder runs this script: for Python, install one with {PIP}, \
             and for Lua with `apt install gringo`"
        )),
        (None, None, Some(error)) => error
            .with_cause(format!("{}; anything beyond ground rules needs {missing}", error.cause())),
        (None, None, None) => {
            InputError::in_file(program.name(), format!("constants need {missing}"))
        }
    }
}
