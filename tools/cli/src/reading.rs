//! The flags on how to read and compile a model. The library declares them.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use stablec::Options;
use stablec::settings::{SETTINGS, Setting, Value};

/// What a command line says about the settings. A verb that only grounds a ProbLog program offers few.
pub(crate) struct Reading<const ONLY_GROUNDING: bool = false>(ArgMatches);

pub(crate) type Grounding = Reading<true>;

impl<const ONLY_GROUNDING: bool> Reading<ONLY_GROUNDING> {
    fn offered() -> impl Iterator<Item = &'static Setting> {
        let is_on_grounding = |keyword| matches!(keyword, "ground_limit" | "arguments");
        SETTINGS.iter().filter(move |setting| !ONLY_GROUNDING || is_on_grounding(setting.keyword))
    }

    /// Applies those that were given.
    pub(crate) fn configure(&self, options: &mut Options) {
        let Self(given) = self;
        for &Setting { keyword, value, .. } in Self::offered() {
            match value {
                Value::Switch(apply) => apply(options, given.get_flag(keyword)),
                Value::Count(apply) => {
                    given.get_one(keyword).into_iter().for_each(|&count| apply(options, count))
                }
                Value::Texts(_, apply) => {
                    apply(options, given.get_many(keyword).into_iter().flatten().cloned().collect())
                }
                Value::Choice(_, words, apply) => {
                    if let Some(chosen) = given.get_one::<String>(keyword) {
                        let position = words().iter().position(|word| word == chosen);
                        apply(options, position.expect("the parser takes no other word"));
                    }
                }
            }
        }
    }
}

fn flag(setting: &Setting) -> Arg {
    let flag = Arg::new(setting.keyword)
        .long(setting.flag)
        .short(setting.short)
        .help(setting.help)
        .help_heading(setting.heading)
        .hide(setting.heading.is_none());
    match setting.value {
        Value::Switch(_) => flag.action(ArgAction::SetTrue),
        Value::Count(_) => flag.value_name("N").value_parser(value_parser!(usize)),
        // Only a program's own arguments may look like flags.
        Value::Texts(name, _) => flag
            .value_name(name)
            .action(ArgAction::Append)
            .allow_hyphen_values(setting.keyword == "arguments"),
        Value::Choice(name, words, _) => {
            flag.value_name(name).value_parser(PossibleValuesParser::new(words()))
        }
    }
}

impl<const ONLY_GROUNDING: bool> Args for Reading<ONLY_GROUNDING> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::offered().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const ONLY_GROUNDING: bool> FromArgMatches for Reading<ONLY_GROUNDING> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(matches.clone()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0 = matches.clone();
        Ok(())
    }
}
