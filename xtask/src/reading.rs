//! Between the command's options for reading a file and the library's.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use dyngraph_engine::io::{self, GraphFile, IdKind, ReadError, Reader, Separator, Setting, WeightColumn};
use dyngraph_experiments::reading::{Column, DateOrder, Direction, Format, ReadSpec};

pub(crate) fn open(spec: &ReadSpec, path: &Path) -> Result<GraphFile> {
    Ok(reader(spec).with_context(|| path.display().to_string())?.open(path)?)
}

/// A warning for each of the file's doubts that this process has not spoken yet.
pub(crate) fn new_warnings(file: &GraphFile) -> Vec<String> {
    static SPOKEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let mut spoken = SPOKEN.lock().unwrap_or_else(PoisonError::into_inner);
    let new = doubts(file).into_iter().filter(|doubt| spoken.insert(doubt.clone()));
    new.map(|doubt| format!("warning: {doubt}")).collect()
}

pub(crate) fn doubts(file: &GraphFile) -> Vec<String> {
    file.doubts().iter().map(|doubt| doubt.message(flags)).collect()
}

/// An error with its causes, in which a refused file's remedy is a flag.
pub(crate) fn explain(error: &anyhow::Error) -> String {
    let mut causes = Vec::new();
    for cause in error.chain() {
        if let Some(refusal) = cause.downcast_ref::<ReadError>() {
            // Its message has its source's already.
            causes.push(refusal.message(flags));
            break;
        }
        causes.push(cause.to_string());
    }
    causes.join(": ")
}

fn flags(setting: Setting) -> &'static str {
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
        Setting::DateOrder => "--date-order",
        Setting::IdKind => "--names or --numbers",
        Setting::KeepIds => "no --keep-ids",
        Setting::Direction => "--direction",
        Setting::Bipartite => "--bipartite yes or --bipartite no",
        _ => "an option of --help",
    }
}

fn reader(spec: &ReadSpec) -> Result<Reader> {
    fn with<T>(reader: Reader, value: Option<T>, set: impl FnOnce(Reader, T) -> Reader) -> Reader {
        match value {
            Some(value) => set(reader, value),
            None => reader,
        }
    }
    let column = |column: &Option<Column>| {
        column.clone().map(|column| match column {
            Column::Number(number) => io::Column::Number(number),
            Column::Name(name) => io::Column::Name(name),
        })
    };
    ensure!(!(spec.names && spec.numbers), "ids cannot be both names and numbers");
    let mut reader = Reader::new().symmetrize(spec.symmetrize).keep_ids(spec.keep_ids).ids_are_names(spec.names);
    reader = with(reader, spec.numbers.then_some(IdKind::Numbers), Reader::id_kind);
    reader = with(reader, spec.format.map(format), Reader::format);
    reader = with(reader, spec.member.clone(), Reader::member);
    reader = with(reader, spec.skip_lines, Reader::skip_lines);
    reader = with(reader, spec.separator.as_deref().map(separator).transpose()?, Reader::separator);
    reader = with(reader, spec.quote.as_deref().map(|text| character("quote", text)).transpose()?, Reader::quote);
    reader = with(reader, spec.escape.as_deref().map(|text| character("escape", text)).transpose()?, Reader::escape);
    reader = with(reader, spec.header, Reader::header);
    reader = with(reader, spec.comments.as_deref(), |reader, marks| {
        reader.comments(&marks.split(',').filter(|mark| !mark.is_empty() && *mark != "none").collect::<Vec<_>>())
    });
    reader = with(reader, column(&spec.source_column), Reader::source_column);
    reader = with(reader, column(&spec.target_column), Reader::target_column);
    reader = with(reader, column(&spec.time_column), Reader::time_column);
    reader = with(reader, column(&spec.removal_column), Reader::removal_column);
    reader = with(reader, column(&spec.direction_column), Reader::direction_column);
    reader = with(reader, spec.weight_column.as_ref(), |reader, column| match column {
        Column::Number(0) => reader.weight_column(WeightColumn::None),
        Column::Number(number) => reader.weight_column(WeightColumn::Number(*number)),
        Column::Name(name) => reader.weight_column_named(name),
    });
    reader = with(reader, spec.date_order, |reader, order| match order {
        DateOrder::DayFirst => reader.date_order(io::DateOrder::DayFirst),
        DateOrder::MonthFirst => reader.date_order(io::DateOrder::MonthFirst),
    });
    reader = with(reader, spec.direction, |reader, direction| match direction {
        Direction::Directed => reader.direction(io::Direction::Directed),
        Direction::Undirected => reader.direction(io::Direction::Undirected),
    });
    Ok(with(reader, spec.bipartite, Reader::bipartite))
}

fn format(format: Format) -> io::Format {
    match format {
        Format::MatrixMarket => io::Format::MatrixMarket,
        Format::EdgeList => io::Format::EdgeList,
        Format::Metis => io::Format::Metis,
        Format::Dimacs => io::Format::Dimacs,
        Format::Ligra => io::Format::Ligra,
        Format::Parquet => io::Format::Parquet,
        Format::Graphml => io::Format::GraphMl,
    }
}

fn separator(text: &str) -> Result<Separator> {
    Ok(match text.as_bytes() {
        b"blanks" | b" " => Separator::Blanks,
        b"tab" | b"\\t" => Separator::Byte(b'\t'),
        &[byte] => Separator::Byte(byte),
        &[byte, again] if byte == again => Separator::Twice(byte),
        _ => bail!("the separator '{text}' is not one ASCII character, two equal ones, tab or blanks"),
    })
}

fn character(what: &str, text: &str) -> Result<Option<u8>> {
    Ok(match text.as_bytes() {
        b"none" | b"" => None,
        &[byte] => Some(byte),
        _ => bail!("the {what} '{text}' is not one ASCII character or none"),
    })
}
