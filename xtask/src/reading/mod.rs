//! Opening a graph file with the command's options, and putting the library's doubts and errors into the command's words.

mod options;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result};
use dyngraph_engine::bench::flags_that_settle;
use dyngraph_engine::io::{ColumnRole, GraphFile, ReadError};
use dyngraph_experiments::suite::GraphSpec;
pub(crate) use options::{ReadOptions, check_option};

pub(crate) fn open(graph: &GraphSpec, path: &Path) -> Result<GraphFile> {
    Ok(ReadOptions::of(graph).reader().with_context(|| path.display().to_string())?.open(path)?)
}

/// A warning for each of the file's doubts that this process has not spoken yet.
pub(crate) fn new_warnings(file: &GraphFile) -> Vec<String> {
    static SPOKEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let mut spoken = SPOKEN.lock().unwrap_or_else(PoisonError::into_inner);
    let new = doubts(file).into_iter().filter(|doubt| spoken.insert(doubt.clone()));
    new.map(|doubt| format!("warning: {doubt}")).collect()
}

/// What to tell of a file whose rows have times.
pub(crate) fn replay_hint(file: &GraphFile, path: &Path) -> Option<String> {
    let has_times = file.columns().iter().any(|column| column.1 == ColumnRole::Time);
    let remedy = "`run-all --experiments replay` replays them over a sliding window";
    has_times.then(|| format!("hint: the rows of {} have times; {remedy}", path.display()))
}

pub(crate) fn doubts(file: &GraphFile) -> Vec<String> {
    file.doubts().iter().map(|doubt| doubt.message(flags_that_settle)).collect()
}

/// An error with its causes, in which a refused file's remedy is a flag.
pub(crate) fn explain(error: &anyhow::Error) -> String {
    let mut causes = Vec::new();
    for cause in error.chain() {
        if let Some(refusal) = cause.downcast_ref::<ReadError>() {
            // Its message has its source's already.
            causes.push(refusal.message(flags_that_settle));
            break;
        }
        causes.push(cause.to_string());
    }
    causes.join(": ")
}
