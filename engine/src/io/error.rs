//! Why a file was refused.

use std::convert::Infallible;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::graph::build::Failure;

/// A file that cannot be read as a graph. It prints as `file: line 7: cause`.
#[derive(Debug, thiserror::Error)]
#[error("{}: {}{cause}", path.display(), line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct ReadError {
    path: PathBuf,
    line: Option<u64>,
    cause: String,
}

impl ReadError {
    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The first faulty line, counted from 1, if the fault is in one line.
    pub fn line(&self) -> Option<u64> {
        self.line
    }
}

/// A cause and its place as a byte offset. Lines are counted only once a file has failed.
#[derive(Debug, PartialEq)]
pub(super) struct Fault {
    offset: Option<usize>,
    cause: String,
}

impl Fault {
    #[cold]
    pub(super) fn at(offset: usize, cause: impl Into<String>) -> Self {
        Self { offset: Some(offset), cause: cause.into() }
    }

    #[cold]
    pub(super) fn whole(cause: impl Into<String>) -> Self {
        Self { offset: None, cause: cause.into() }
    }

    pub(super) fn locate(self, path: &Path, text: &[u8]) -> ReadError {
        let newlines = |part: &[u8]| part.iter().filter(|&&byte| byte == b'\n').count() as u64;
        let line =
            self.offset.map(|offset| 1 + text[..offset.min(text.len())].par_chunks(1 << 20).map(newlines).sum::<u64>());
        ReadError { path: path.to_owned(), line, cause: self.cause }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::whole(error.to_string())
    }
}

impl From<Infallible> for Fault {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}

impl<E: Into<Fault>> From<Failure<E>> for Fault {
    fn from(failure: Failure<E>) -> Self {
        match failure {
            Failure::Source(error) => error.into(),
            Failure::Changed => Self::whole("the file changed while it was being read"),
            Failure::OutOfMemory { bytes } => {
                Self::whole(format!("out of memory: the edges need {}", mebibytes(bytes as u64)))
            }
        }
    }
}

pub(super) fn mebibytes(bytes: u64) -> String {
    format!("{} MiB", bytes.div_ceil(1 << 20))
}

/// Refuses work that needs more memory than there is.
pub(super) fn check_memory(needed: u64, what: impl FnOnce() -> String) -> Result<(), String> {
    // Asking the system costs more than loading a small graph.
    let available = (needed > 32 << 20).then(crate::memory::available_bytes).flatten();
    match available.filter(|&available| needed > available) {
        Some(available) => {
            Err(format!("{} need {} of memory, and {} are available", what(), mebibytes(needed), mebibytes(available)))
        }
        None => Ok(()),
    }
}

/// A token as it is shown in a message: short, and without control characters.
pub(super) fn quoted(token: &[u8]) -> String {
    let shown = String::from_utf8_lossy(&token[..token.len().min(40)]);
    format!("'{}{}'", shown.escape_debug(), if token.len() > 40 { "..." } else { "" })
}
