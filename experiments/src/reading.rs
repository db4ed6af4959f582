//! How a graph file is read: each field is a flag of the command, and a key of a suite's `[[graph]]`.

use std::convert::Infallible;
use std::str::FromStr;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// What is not given is guessed from the file.
#[derive(clap::Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[command(next_help_heading = "Reading a file (what is not given is guessed)")]
#[serde(default)]
pub struct ReadSpec {
    /// Add the reverse of every edge of a directed graph
    #[arg(long)]
    pub symmetrize: bool,
    /// The file's format
    #[arg(long)]
    pub format: Option<Format>,
    /// The member of an archive or a folder
    #[arg(long, value_name = "NAME")]
    pub member: Option<String>,
    /// Lines to pass over at the top of an edge list
    #[arg(long, value_name = "N")]
    pub skip_lines: Option<usize>,
    /// One character, or two equal ones, `tab`, or `blanks` for any run of spaces and tabs
    #[arg(long, value_name = "CHAR")]
    pub separator: Option<String>,
    /// The character that quotes fields, or `none`
    #[arg(long, value_name = "CHAR")]
    pub quote: Option<String>,
    /// The character that escapes a quote inside quotes, or `none`
    #[arg(long, value_name = "CHAR")]
    pub escape: Option<String>,
    /// Whether the first row names the columns
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// The marks that start a comment, with commas between them, or `none`
    #[arg(long, value_name = "MARKS")]
    pub comments: Option<String>,
    /// The column of the sources: its name, or its number from 1
    #[arg(long, value_name = "COLUMN")]
    pub source_column: Option<Column>,
    /// The column of the targets
    #[arg(long, value_name = "COLUMN")]
    pub target_column: Option<Column>,
    /// The column of the weights, or 0 for none
    #[arg(long, value_name = "COLUMN")]
    pub weight_column: Option<Column>,
    /// The column of the times, for `replay`
    #[arg(long, value_name = "COLUMN")]
    pub time_column: Option<Column>,
    /// The column that says delete, remove or -1 where a row removes its edge, or 0 for none
    #[arg(long, value_name = "COLUMN")]
    pub removal_column: Option<Column>,
    /// How a date such as 01/02/2024 is meant
    #[arg(long)]
    pub date_order: Option<DateOrder>,
    /// Take an edge list's ids as names, even where they look like numbers
    #[arg(long, conflicts_with = "numbers")]
    pub names: bool,
    /// Take them as numbers, and refuse any name among them
    #[arg(long)]
    pub numbers: bool,
    /// Make each number its own vertex, in place of renumbering those that occur
    #[arg(long)]
    pub keep_ids: bool,
    /// Whether an edge list's rows stand for their reverse too
    #[arg(long, conflicts_with = "direction_column")]
    pub direction: Option<Direction>,
    /// The column that says Directed or Undirected for each row
    #[arg(long, value_name = "COLUMN")]
    pub direction_column: Option<Column>,
    /// Whether sources and targets are different things, though their ids are equal
    #[arg(long, value_name = "yes|no", value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    pub bipartite: Option<bool>,
}

/// A column of an edge list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a column's name, or its number from 1")]
pub enum Column {
    /// Counted from 1.
    Number(usize),
    /// As the header calls it.
    Name(String),
}

/// The formats that are read.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(missing_docs, reason = "described in docs/formats.md")]
pub enum Format {
    MatrixMarket,
    EdgeList,
    Metis,
    Dimacs,
    Ligra,
    Parquet,
    Graphml,
}

/// Which comes first in a date that ends with its year.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(missing_docs, reason = "the names say it")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// Whether a row stands for its reverse too.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(missing_docs, reason = "the names say it")]
pub enum Direction {
    Directed,
    Undirected,
}

impl FromStr for Column {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.parse().map_or_else(|_| Self::Name(text.to_owned()), Self::Number))
    }
}

impl ReadSpec {
    /// These options, with those of `defaults` where they say nothing.
    #[must_use]
    pub fn over(&self, defaults: &Self) -> Self {
        let mut defaults = defaults.clone();
        if self.names || self.numbers {
            (defaults.names, defaults.numbers) = (false, false);
        }
        if self.direction.is_some() || self.direction_column.is_some() {
            (defaults.direction, defaults.direction_column) = (None, None);
        }
        let given = defaults.given().into_iter().chain(self.given()).collect();
        serde_json::from_value(Value::Object(given)).unwrap_or(defaults)
    }

    /// The options as they would be typed.
    pub fn words(&self) -> Vec<String> {
        let mut words = Vec::new();
        for (key, value) in self.given() {
            let flag = format!("--{}", key.replace('_', "-"));
            match value {
                Value::Bool(yes) if key == "header" || key == "bipartite" => {
                    words.extend([flag, if yes { "yes" } else { "no" }.to_owned()]);
                }
                Value::Bool(_) => words.push(flag),
                Value::String(text) if text.starts_with('-') => words.push(format!("{flag}={text}")),
                Value::String(text) => words.extend([flag, text]),
                number => words.extend([flag, number.to_string()]),
            }
        }
        words
    }

    /// Whether every edge gets its reverse, whatever the file's format.
    pub fn mirrors(&self) -> bool {
        self.symmetrize || self.direction == Some(Direction::Undirected)
    }

    /// The fields that are not at their default.
    fn given(&self) -> Vec<(String, Value)> {
        let (ours, defaults) = (serde_json::json!(self), serde_json::json!(Self::default()));
        let fields = ours.as_object().into_iter().flatten();
        fields
            .filter(|&(key, value)| defaults[key] != *value)
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect()
    }
}
