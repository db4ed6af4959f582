//! The options of [`Reader`] by name. The command's flags, their help and the keys of a suite's `[[graph]]` all come from
//! this one table.

use dyngraph_experiments::suite::OptionValue;

use super::duplicates::Duplicates;
use super::error::Setting;
use super::layout::{DateOrder, Direction, IdKind, Separator};
use super::reader::{Column, Format, Reader};

/// One option for reading a file.
pub struct ReadOption {
    /// Its key in a suite. Its flag has dashes for the underscores.
    pub key: &'static str,
    /// What it does.
    pub help: &'static str,
    /// What kind of value it takes, and what it does with it.
    pub takes: Takes,
}

type Set = fn(Reader) -> Reader;

/// The kind of an option's value, with the function that sets it.
#[derive(Clone, Copy)]
pub enum Takes {
    /// No value after a flag, and `true` or `false` in a suite.
    Nothing(Set),
    /// `yes` or `no`.
    YesOrNo(fn(Reader, bool) -> Reader),
    /// A whole number.
    Count(fn(Reader, usize) -> Reader),
    /// A column's name, or its number from 1.
    Column(fn(Reader, Column) -> Reader),
    /// One of these words.
    Choice(&'static [(&'static str, Set)]),
    /// A text, which the help calls by this name.
    Text(&'static str, fn(Reader, &str) -> Result<Reader, String>),
}

/// Pairs of options of which one replaces the other.
pub const ALTERNATIVES: [[&str; 2]; 2] = [["names", "numbers"], ["direction", "direction_column"]];

const fn option(key: &'static str, help: &'static str, takes: Takes) -> ReadOption {
    ReadOption { key, help, takes }
}

/// Every option, in the order of the help.
pub static READ_OPTIONS: &[ReadOption] = &[
    option("symmetrize", "Add the reverse of every edge of a directed graph", Takes::Nothing(|it| it.symmetrize(true))),
    option(
        "format",
        "The file's format",
        Takes::Choice(&[
            ("matrix-market", |it| it.format(Format::MatrixMarket)),
            ("edge-list", |it| it.format(Format::EdgeList)),
            ("metis", |it| it.format(Format::Metis)),
            ("dimacs", |it| it.format(Format::Dimacs)),
            ("ligra", |it| it.format(Format::Ligra)),
            ("parquet", |it| it.format(Format::Parquet)),
            ("graphml", |it| it.format(Format::GraphMl)),
        ]),
    ),
    option("member", "The member of an archive or a folder", Takes::Text("NAME", |it, name| Ok(it.member(name)))),
    option("skip_lines", "Lines to pass over at the top of an edge list", Takes::Count(Reader::skip_lines)),
    option(
        "separator",
        "One character, or two equal ones, `tab`, or `blanks` for any run of spaces and tabs",
        Takes::Text("CHAR", |it, text| Ok(it.separator(separator(text)?))),
    ),
    option(
        "quote",
        "The character that quotes fields, or `none`",
        Takes::Text("CHAR", |it, text| Ok(it.quote(character("quote", text)?))),
    ),
    option(
        "escape",
        "The character that escapes a quote inside quotes, or `none`",
        Takes::Text("CHAR", |it, text| Ok(it.escape(character("escape", text)?))),
    ),
    option("header", "Whether the first row names the columns", Takes::YesOrNo(Reader::header)),
    option(
        "comments",
        "The marks that start a comment, with commas between them, or `none`",
        Takes::Text("MARKS", |it, marks| {
            Ok(it.comments(&Vec::from_iter(marks.split(',').filter(|mark| !mark.is_empty() && *mark != "none"))))
        }),
    ),
    option(
        "source_column",
        "The column of the sources: its name, or its number from 1",
        Takes::Column(Reader::source_column),
    ),
    option("target_column", "The column of the targets", Takes::Column(Reader::target_column)),
    option("weight_column", "The column of the weights, or 0 for none", Takes::Column(Reader::weight_column)),
    option("time_column", "The column of the times, for `replay`", Takes::Column(Reader::time_column)),
    option(
        "removal_column",
        "The column that says delete, remove or -1 where a row removes its edge, or 0 for none",
        Takes::Column(Reader::removal_column),
    ),
    option(
        "duplicates",
        "What the weight of an edge in several rows becomes; by default the last row's",
        Takes::Choice(&[
            ("last", |it| it.duplicates(Duplicates::Last)),
            ("first", |it| it.duplicates(Duplicates::First)),
            ("sum", |it| it.duplicates(Duplicates::Sum)),
            ("count", |it| it.duplicates(Duplicates::Count)),
            ("min", |it| it.duplicates(Duplicates::Min)),
            ("max", |it| it.duplicates(Duplicates::Max)),
        ]),
    ),
    option(
        "date_order",
        "How a date such as 01/02/2024 is meant",
        Takes::Choice(&[
            ("day-first", |it| it.date_order(DateOrder::DayFirst)),
            ("month-first", |it| it.date_order(DateOrder::MonthFirst)),
        ]),
    ),
    option(
        "names",
        "Take an edge list's ids as names, even where they look like numbers",
        Takes::Nothing(|it| it.id_kind(IdKind::Names)),
    ),
    option(
        "numbers",
        "Take them as numbers, and refuse any name among them",
        Takes::Nothing(|it| it.id_kind(IdKind::Numbers)),
    ),
    option(
        "keep_ids",
        "Make each number its own vertex, in place of renumbering those that occur",
        Takes::Nothing(|it| it.keep_ids(true)),
    ),
    option(
        "direction",
        "Whether an edge list's rows stand for their reverse too",
        Takes::Choice(&[
            ("directed", |it| it.direction(Direction::Directed)),
            ("undirected", |it| it.direction(Direction::Undirected)),
        ]),
    ),
    option(
        "direction_column",
        "The column that says Directed or Undirected for each row",
        Takes::Column(Reader::direction_column),
    ),
    option(
        "bipartite",
        "Whether sources and targets are different things, though their ids are equal",
        Takes::YesOrNo(Reader::bipartite),
    ),
];

impl ReadOption {
    /// Sets it, or says why the value does not suit it.
    pub fn apply(&self, reader: Reader, value: &OptionValue) -> Result<Reader, String> {
        let expected = |what: &str| Err(format!("{} must be {what}", self.key));
        match (self.takes, value) {
            (Takes::Nothing(set), &OptionValue::Truth(is_set)) => Ok(if is_set { set(reader) } else { reader }),
            (Takes::YesOrNo(set), &OptionValue::Truth(yes)) => Ok(set(reader, yes)),
            (Takes::Nothing(_) | Takes::YesOrNo(_), _) => expected("true or false"),
            (Takes::Count(set), &OptionValue::Number(count)) => Ok(set(reader, count)),
            (Takes::Count(_), _) => expected("a whole number"),
            (Takes::Column(set), &OptionValue::Number(number)) => Ok(set(reader, Column::Number(number))),
            (Takes::Column(set), OptionValue::Text(name)) => Ok(set(reader, Column::Name(name.clone()))),
            (Takes::Column(_), _) => expected("a column's name, or its number from 1"),
            (Takes::Text(_, set), OptionValue::Text(text)) => set(reader, text),
            (Takes::Text(..), _) => expected("a text"),
            (Takes::Choice(choices), _) => match choices.iter().find(|choice| value.as_text() == Some(choice.0)) {
                Some((_, set)) => Ok(set(reader)),
                None => expected(&format!("one of {}", Vec::from_iter(choices.iter().map(|it| it.0)).join(", "))),
            },
        }
    }
}

/// The flags that settle a doubt, as a warning names them.
pub fn flags_that_settle(setting: Setting) -> &'static str {
    match setting {
        Setting::Format => "--format edge-list, if it is one",
        Setting::Member => "--member",
        Setting::SkipLines => "--skip-lines",
        Setting::Separator => "--separator",
        Setting::Quote => "--quote",
        Setting::Header => "--header yes or --header no",
        Setting::Comments => "--comments, which may be none",
        Setting::Ends => "--source-column and --target-column",
        Setting::WeightColumn => "--weight-column, 0 for none",
        Setting::TimeColumn => "--time-column",
        Setting::RemovalColumn => "--removal-column, 0 for none",
        Setting::Duplicates => "--duplicates last, first, sum, count, min or max",
        Setting::DateOrder => "--date-order",
        Setting::IdKind => "--names or --numbers",
        Setting::KeepIds => "no --keep-ids",
        Setting::Direction => "--direction",
        Setting::Bipartite => "--bipartite yes or --bipartite no",
    }
}

fn separator(text: &str) -> Result<Separator, String> {
    match text.as_bytes() {
        b"blanks" | b" " => Ok(Separator::Blanks),
        b"tab" | b"\\t" => Ok(Separator::Byte(b'\t')),
        &[byte] => Ok(Separator::Byte(byte)),
        &[byte, again] if byte == again => Ok(Separator::Twice(byte)),
        _ => Err(format!("the separator '{text}' is not one ASCII character, two equal ones, tab or blanks")),
    }
}

fn character(what: &str, text: &str) -> Result<Option<u8>, String> {
    match text.as_bytes() {
        b"none" | b"" => Ok(None),
        &[byte] => Ok(Some(byte)),
        _ => Err(format!("the {what} '{text}' is not one ASCII character or none")),
    }
}
