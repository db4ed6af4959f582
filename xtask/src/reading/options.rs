//! The options for reading a file, as flags and as a suite's keys. The library's table defines them.

use std::collections::BTreeMap;

use anyhow::{Context, Error, Result, ensure};
use clap::builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser, ValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};
use dyngraph_engine::bench::{ALTERNATIVES, READ_OPTIONS, ReadOption, Takes};
use dyngraph_engine::io::Reader;
use dyngraph_experiments::suite::{GraphSpec, OptionValue};

const HEADING: &str = "Reading a file (what is not given is guessed)";

/// The options that were given, by their keys.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions(BTreeMap<String, OptionValue>);

/// Judges a key of a suite's `[[graph]]`.
pub(crate) fn check_option(key: &str, value: &OptionValue) -> Result<()> {
    find(key)?.apply(Reader::new(), value).map(drop).map_err(Error::msg)
}

fn find(key: &str) -> Result<&'static ReadOption> {
    READ_OPTIONS.iter().find(|option| option.key == key).with_context(|| {
        let known = Vec::from_iter(READ_OPTIONS.iter().map(|option| option.key)).join(", ");
        format!("unknown key `{key}`; a graph has name, collection, file, generate, {known}")
    })
}

impl ReadOptions {
    /// A flag that a suite sets to `false` counts as not given.
    pub(crate) fn of(graph: &GraphSpec) -> Self {
        let mut options = graph.read.clone();
        options.retain(|key, value| {
            let is_flag = find(key).is_ok_and(|option| matches!(option.takes, Takes::Nothing(_)));
            !is_flag || *value != OptionValue::Truth(false)
        });
        Self(options)
    }

    pub(crate) fn get(&self, key: &str) -> Option<&OptionValue> {
        self.0.get(key)
    }

    /// Gives the graph these options. Its own stay where these say nothing.
    pub(crate) fn impose_on(&self, graph: &mut GraphSpec) {
        for pair in ALTERNATIVES.iter().filter(|pair| pair.iter().any(|key| self.get(key).is_some())) {
            graph.read.retain(|key, _| !pair.contains(&key.as_str()));
        }
        graph.read.extend(self.0.clone());
    }

    /// Whether even a Matrix Market file without repeats gives another graph than it holds.
    pub(crate) fn change_a_matrix(&self) -> bool {
        let is = |key: &str, word: &str| self.get(key).and_then(OptionValue::as_text) == Some(word);
        self.get("symmetrize").is_some() || is("direction", "undirected") || is("duplicates", "count")
    }

    /// The options as they would be typed.
    pub(crate) fn words(&self) -> Vec<String> {
        let mut words = Vec::new();
        for (key, value) in &self.0 {
            let flag = format!("--{}", key.replace('_', "-"));
            let is_yes_or_no = find(key).is_ok_and(|option| matches!(option.takes, Takes::YesOrNo(_)));
            match value {
                OptionValue::Truth(yes) if is_yes_or_no => words.extend([flag, if *yes { "yes" } else { "no" }.into()]),
                OptionValue::Truth(_) | OptionValue::Other(_) => words.push(flag),
                OptionValue::Text(text) if text.starts_with('-') => words.push(format!("{flag}={text}")),
                OptionValue::Text(text) => words.extend([flag, text.clone()]),
                OptionValue::Number(number) => words.extend([flag, number.to_string()]),
            }
        }
        words
    }

    pub(super) fn reader(&self) -> Result<Reader> {
        ensure!(self.get("names").and(self.get("numbers")).is_none(), "ids cannot be both names and numbers");
        let apply = |reader, (key, value): (&String, _)| find(key)?.apply(reader, value).map_err(Error::msg);
        self.0.iter().try_fold(Reader::new(), apply)
    }
}

fn flag(option: &ReadOption) -> Arg {
    let flag = Arg::new(option.key).long(option.key.replace('_', "-")).help(option.help).help_heading(HEADING);
    let alternative = ALTERNATIVES.iter().filter(|pair| pair[0] == option.key).map(|pair| pair[1]);
    let flag = flag.conflicts_with_all(alternative);
    let text = |text: &str| anyhow::Ok(OptionValue::Text(text.to_owned()));
    let (name, parser): (String, ValueParser) = match option.takes {
        Takes::Nothing(_) => return flag.action(ArgAction::SetTrue),
        Takes::YesOrNo(_) => ("yes|no".into(), BoolishValueParser::new().map(OptionValue::Truth).into()),
        Takes::Count(_) => ("N".into(), (|word: &str| word.parse().map(OptionValue::Number)).into()),
        Takes::Column(_) => {
            let column = move |word: &str| word.parse().map(OptionValue::Number).or_else(|_| text(word));
            ("COLUMN".into(), column.into())
        }
        Takes::Choice(choices) => {
            let words = PossibleValuesParser::new(choices.iter().map(|choice| choice.0));
            (option.key.to_uppercase(), words.map(OptionValue::Text).into())
        }
        Takes::Text(name, _) => (name.into(), text.into()),
    };
    flag.value_name(name).value_parser(parser).hide_possible_values(matches!(option.takes, Takes::YesOrNo(_)))
}

impl clap::Args for ReadOptions {
    fn augment_args(command: Command) -> Command {
        command.args(READ_OPTIONS.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for ReadOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = Self::default();
        options.update_from_arg_matches(matches).map(|()| options)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for option in READ_OPTIONS {
            let value = match option.takes {
                Takes::Nothing(_) => matches.get_flag(option.key).then_some(OptionValue::Truth(true)),
                _ => matches.get_one(option.key).cloned(),
            };
            self.0.extend(value.map(|value| (option.key.to_owned(), value)));
        }
        Ok(())
    }
}
