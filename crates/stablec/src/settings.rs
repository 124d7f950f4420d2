//! The options on how to read and compile a model, as the command and the Python package offer them.
//!
//! The command makes a flag of each entry of [`SETTINGS`], and Python takes it as a keyword. To add one,
//! give [`Options`] a field and enter it here.

use crate::{ENGINES, InputFormat, Options, Semantics, Strategy};

/// One option.
pub struct Setting {
    /// Python's keyword.
    pub keyword: &'static str,
    /// The command's flag, without its dashes.
    pub flag: &'static str,
    /// The command's short flag.
    pub short: Option<char>,
    /// The heading under which `--help` lists it. Without one it is hidden.
    pub heading: Option<&'static str>,
    /// What `--help` says.
    pub help: &'static str,
    /// What it takes, and what it does with that.
    pub value: Value,
}

/// The kind of an option's value, with the function that applies one.
#[derive(Clone, Copy)]
pub enum Value {
    /// On or off.
    Switch(fn(&mut Options, bool)),
    /// A natural number.
    Count(fn(&mut Options, usize)),
    /// Any number of texts, and what `--help` calls each.
    Texts(&'static str, fn(&mut Options, Vec<String>)),
    /// One of some words, and what `--help` calls it. It is applied by its position among them.
    Choice(&'static str, fn() -> Vec<&'static str>, fn(&mut Options, usize)),
}

fn words<T>(table: &[(&'static str, T)]) -> Vec<&'static str> {
    table.iter().map(|&(word, _)| word).collect()
}

const INPUT: Option<&str> = Some("Input");
const COMPILING: Option<&str> = Some("Compiling");

/// All of them, in the order of `--help`.
pub const SETTINGS: &[Setting] = &[
    Setting {
        keyword: "format",
        flag: "from",
        short: None,
        heading: INPUT,
        help: "The format of the input [default: told from the content]",
        value: Value::Choice(
            "FORMAT",
            || words(InputFormat::NAMES),
            |options, at| options.format = Some(InputFormat::NAMES[at].1),
        ),
    },
    Setting {
        keyword: "variables",
        flag: "variables",
        short: None,
        heading: INPUT,
        help: "The number of variables of a d4 circuit",
        value: Value::Count(|options, count| options.variables = Some(count)),
    },
    Setting {
        keyword: "semantics",
        flag: "semantics",
        short: None,
        heading: INPUT,
        help: "How a world's weight goes to its stable models: `stable` gives each all of it, \
               `smproblog` an equal share, and `credal` any share; `problog` needs exactly one \
               [default: problog]",
        value: Value::Choice(
            "SEMANTICS",
            || words(Semantics::NAMES),
            |options, at| options.semantics = Semantics::NAMES[at].1,
        ),
    },
    Setting {
        keyword: "ground_limit",
        flag: "ground-limit",
        short: None,
        heading: INPUT,
        help: "Set the limit on the size of a program's grounding",
        value: Value::Count(|options, limit| options.ground_limit = Some(limit)),
    },
    Setting {
        keyword: "arguments",
        flag: "arg",
        short: Some('a'),
        heading: INPUT,
        help: "Add a word to the list that a ProbLog program gets from cmd_args/1",
        value: Value::Texts("WORD", |options, words| options.arguments = words),
    },
    Setting {
        keyword: "constants",
        flag: "const",
        short: Some('c'),
        heading: INPUT,
        help: "Define a constant of an answer set program",
        value: Value::Texts("NAME=TERM", |options, definitions| options.constants = definitions),
    },
    Setting {
        keyword: "keep",
        flag: "keep",
        short: None,
        heading: COMPILING,
        help: "Keep more atoms in the circuit: a pattern such as 'reach(_)', or `all`",
        value: Value::Texts("PATTERN", |options, patterns| options.keep = patterns),
    },
    Setting {
        keyword: "project",
        flag: "project",
        short: None,
        heading: COMPILING,
        help: "Count answer sets as equal if they agree on the #project atoms, or else the shown atoms",
        value: Value::Switch(|options, is_on| options.project = is_on),
    },
    Setting {
        keyword: "strategy",
        flag: "strategy",
        short: None,
        heading: COMPILING,
        help: "`copy` and `standard` are the methods of Aziz et al.; `auto` is the fastest \
               [default: auto]",
        value: Value::Choice(
            "STRATEGY",
            || words(Strategy::NAMES),
            |options, at| options.strategy = Strategy::NAMES[at].1,
        ),
    },
    Setting {
        keyword: "engine",
        flag: "engine",
        short: None,
        heading: None,
        help: "For diagnosis: run only this engine wherever it applies",
        value: Value::Choice(
            "ENGINE",
            || ENGINES.to_vec(),
            |options, at| options.engine = Some(ENGINES[at]),
        ),
    },
];
