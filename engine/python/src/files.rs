//! Reading and opening files, with the library's options, doubts and errors in Python's words.

use std::error::Error;
use std::path::PathBuf;

use dyngraph_engine::KeyedGraph;
use dyngraph_engine::io::{
    Column, DateOrder, Direction, Duplicates, ErrorKind, Format, GraphFile, IdKind, ReadError, Reader, Separator,
    Setting,
};
use pyo3::exceptions::{PyMemoryError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::Key;
use crate::graph::{IntegerGraph, StringGraph};
use crate::threads::run;

#[derive(IntoPyObject)]
pub(crate) enum AnyGraph {
    Integers(IntegerGraph),
    Strings(StringGraph),
}

#[pyfunction]
pub(crate) fn open(py: Python<'_>, path: PathBuf) -> PyResult<AnyGraph> {
    let opened = run(py, || match KeyedGraph::<i64, f64>::open(&path) {
        Err(error) if error.kind() == ErrorKind::Unsupported => {
            KeyedGraph::open(&path).map(|it| AnyGraph::Strings(it.into()))
        }
        other => other.map(|graph| AnyGraph::Integers(graph.into())),
    })?;
    opened.map_err(exception)
}

/// Returns the graph and the file's doubts. `directed` is `None` unless the user has given it.
#[pyfunction]
pub(crate) fn read(
    py: Python<'_>,
    path: PathBuf,
    directed: Option<bool>,
    options: &Bound<'_, PyDict>,
) -> PyResult<(AnyGraph, Vec<String>)> {
    let mut reader = match directed {
        Some(true) => Reader::new().direction(Direction::Directed),
        other => Reader::new().symmetrize(other.is_some()),
    };
    for (name, value) in options {
        reader = with_option(reader, &name.extract::<String>()?, &value)?;
    }
    let outcome = run(py, || {
        let file = reader.open(&path)?;
        let graph = match file.id_kind() {
            IdKind::Numbers => AnyGraph::Integers(keyed(&file, directed)?.into()),
            _ => AnyGraph::Strings(keyed(&file, directed)?.into()),
        };
        Ok((graph, file.doubts().iter().map(|doubt| doubt.message(keyword)).collect()))
    })?;
    outcome.map_err(exception)
}

fn keyed<K: Key + std::str::FromStr>(
    file: &GraphFile,
    directed: Option<bool>,
) -> Result<KeyedGraph<K, f64>, ReadError> {
    file.to_keyed().map(|graph| if directed == Some(false) { graph.to_undirected() } else { graph })
}

fn with_option(reader: Reader, name: &str, value: &Bound<'_, PyAny>) -> PyResult<Reader> {
    let text = || value.extract::<String>();
    let column = || match value.extract() {
        // To the library, 0 means no column. In Python, it is more likely meant as the first.
        Ok(0) => Err(PyValueError::new_err(format!("{name} is 0, but columns count from 1"))),
        Ok(number) => Ok(Column::Number(number)),
        Err(_) => text().map(Column::Name),
    };
    let byte = || match text()?.as_bytes() {
        &[byte] => Ok(byte),
        _ => Err(PyValueError::new_err(format!("{name} must be one ASCII character"))),
    };
    let optional_byte = || (!value.is_none()).then(byte).transpose();
    Ok(match name {
        "source_column" => reader.source_column(column()?),
        "target_column" => reader.target_column(column()?),
        "time_column" => reader.time_column(column()?),
        "direction_column" => reader.direction_column(column()?),
        "removal_column" if value.is_none() || value.eq(0)? => reader.removal_column(0),
        "removal_column" => reader.removal_column(column()?),
        "weight_column" if value.is_none() => reader.weight_column(0),
        "weight_column" => reader.weight_column(column()?),
        "duplicates" => reader.duplicates(duplicates_rule(&text()?)?),
        "header" => reader.header(value.extract()?),
        "names" => reader.id_kind(if value.extract()? { IdKind::Names } else { IdKind::Numbers }),
        "bipartite" => reader.bipartite(value.extract()?),
        "skip_lines" => reader.skip_lines(value.extract()?),
        "separator" => {
            reader.separator(byte().map(|byte| if byte == b' ' { Separator::Blanks } else { Separator::Byte(byte) })?)
        }
        "quote" => reader.quote(optional_byte()?),
        "escape" => reader.escape(optional_byte()?),
        "comments" => reader.comments(&Vec::from_iter(value.extract::<Vec<String>>()?.iter().map(String::as_str))),
        "member" => reader.member(text()?),
        "day_first" => reader.date_order(if value.extract()? { DateOrder::DayFirst } else { DateOrder::MonthFirst }),
        "edge_list" if value.extract()? => reader.format(Format::EdgeList),
        "edge_list" => reader,
        _ => return Err(PyTypeError::new_err(format!("read() got an unexpected keyword argument {name:?}"))),
    })
}

fn keyword(setting: Setting) -> &'static str {
    match setting {
        Setting::Format => "edge_list=True, if it is one",
        Setting::Member => "member=",
        Setting::SkipLines => "skip_lines=",
        Setting::Separator => "separator=",
        Setting::Quote => "quote=",
        Setting::Header => "header=",
        Setting::Comments => "comments=",
        Setting::Ends => "source_column= and target_column=",
        Setting::WeightColumn => "weight_column=, which may be None",
        Setting::TimeColumn => "time_column=",
        Setting::RemovalColumn => "removal_column=, which may be None",
        Setting::DateOrder => "day_first=",
        Setting::IdKind => "names=",
        Setting::Direction => "directed=",
        Setting::Bipartite => "bipartite=",
        Setting::Duplicates => "duplicates=",
        _ => "an option of the Rust library",
    }
}

pub(crate) fn duplicates_rule(name: &str) -> PyResult<Duplicates> {
    Ok(match name {
        "last" => Duplicates::Last,
        "first" => Duplicates::First,
        "sum" => Duplicates::Sum,
        "count" => Duplicates::Count,
        "min" => Duplicates::Min,
        "max" => Duplicates::Max,
        _ => {
            return Err(PyValueError::new_err(format!(
                "duplicates is {name:?}, not last, first, sum, count, min or max"
            )));
        }
    })
}

/// A failure of the system becomes its usual kind of `OSError`, such as `FileNotFoundError`.
pub(crate) fn exception(error: ReadError) -> PyErr {
    let message = error.message(keyword);
    match error.source().and_then(|source| source.downcast_ref::<std::io::Error>()) {
        Some(source) => std::io::Error::new(source.kind(), message).into(),
        None if error.kind() == ErrorKind::TooLarge && message.contains("memory") => PyMemoryError::new_err(message),
        None => PyValueError::new_err(message),
    }
}
