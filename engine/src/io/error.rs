//! Why a file was refused, and what was doubtful in one that was read.

use std::convert::Infallible;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

use crate::graph::build::Failure;

/// A file that cannot be read as a graph. It prints as `file: line 7: cause`.
#[derive(Debug, thiserror::Error)]
#[error("{remark}")]
pub struct ReadError {
    remark: Box<Remark>,
    kind: ErrorKind,
    #[source]
    source: Option<std::io::Error>,
}

// The source is only ever read.
impl UnwindSafe for ReadError {}
impl RefUnwindSafe for ReadError {}

/// The kind of a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be opened, read or unpacked. The error's source has the reason.
    Io,
    /// The content breaks its format or its layout.
    Malformed,
    /// It is a kind of file that is not read.
    Unsupported,
    /// It can be read in more than one way, and a [`Setting`] must choose.
    Ambiguous,
    /// It exceeds the memory or a limit.
    TooLarge,
    /// It was written to after it was opened.
    Changed,
}

/// A guess that the file did not settle, so the graph may not be the one that was meant. It prints as
/// `file: line 1: cause`, with the option that settles it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Doubt(Remark);

/// The option of [`Reader`](super::Reader) that settles an error or a doubt. It prints as its method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is named after its method")]
pub enum Setting {
    Format,
    Member,
    SkipLines,
    Separator,
    Quote,
    Header,
    Comments,
    /// The source column and the target column.
    Ends,
    WeightColumn,
    TimeColumn,
    DateOrder,
    IdKind,
    KeepIds,
    Direction,
    Bipartite,
    RemovalColumn,
    Duplicates,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Remark {
    path: PathBuf,
    line: Option<u64>,
    cause: String,
    setting: Option<Setting>,
}

macro_rules! remark_accessors {
    ($field:tt) => {
        /// The file.
        pub fn path(&self) -> &Path {
            &self.$field.path
        }

        /// The first line concerned, counted from 1, if it is about a line.
        pub fn line(&self) -> Option<u64> {
            self.$field.line
        }

        /// The option that settles it, if one does.
        pub fn setting(&self) -> Option<Setting> {
            self.$field.setting
        }

        /// The message, for a program that has its own `name` for each option.
        pub fn message<N: fmt::Display>(&self, name: impl FnOnce(Setting) -> N) -> String {
            self.$field.message(name)
        }
    };
}

impl ReadError {
    remark_accessors!(remark);

    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl Doubt {
    remark_accessors!(0);
}

impl Remark {
    fn message<N: fmt::Display>(&self, name: impl FnOnce(Setting) -> N) -> String {
        let line = self.line.map(|line| format!("line {line}: ")).unwrap_or_default();
        let remedy = self.setting.map(|setting| format!("; settle it with {}", name(setting))).unwrap_or_default();
        format!("{}: {line}{}{remedy}", self.path.display(), self.cause)
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message(|setting| setting))
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let method = match self {
            Self::Format => "format",
            Self::Member => "member",
            Self::SkipLines => "skip_lines",
            Self::Separator => "separator",
            Self::Quote => "quote",
            Self::Header => "header",
            Self::Comments => "comments",
            Self::Ends => "source_column and Reader::target_column",
            Self::WeightColumn => "weight_column",
            Self::TimeColumn => "time_column",
            Self::DateOrder => "date_order",
            Self::IdKind => "id_kind",
            Self::KeepIds => "keep_ids",
            Self::Direction => "direction",
            Self::Bipartite => "bipartite",
            Self::Duplicates => "duplicates",
            Self::RemovalColumn => "removal_column",
        };
        write!(formatter, "Reader::{method}")
    }
}

/// A cause and its place as a byte offset. Lines are counted only once someone is told.
#[derive(Debug)]
pub(crate) struct Fault {
    pub(crate) offset: Option<usize>,
    pub(crate) kind: ErrorKind,
    cause: String,
    pub(crate) setting: Option<Setting>,
    source: Option<std::io::Error>,
}

impl Fault {
    /// The same fault once more, without its source.
    pub(crate) fn repeat(&self) -> Self {
        Self { cause: self.cause.clone(), source: None, ..*self }
    }

    #[cold]
    pub(crate) fn at(offset: usize, cause: impl Into<String>) -> Self {
        Self { offset: Some(offset), ..Self::whole(cause) }
    }

    #[cold]
    pub(crate) fn whole(cause: impl Into<String>) -> Self {
        Self { offset: None, kind: ErrorKind::Malformed, cause: cause.into(), setting: None, source: None }
    }

    pub(crate) fn placed(self, offset: usize) -> Self {
        Self { offset: Some(offset), ..self }
    }

    pub(crate) fn unplaced(self) -> Self {
        Self { offset: None, ..self }
    }

    pub(crate) fn changed() -> Self {
        Self::whole("the file changed while it was being read").of_kind(ErrorKind::Changed)
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn settled_by(self, setting: Setting) -> Self {
        Self { setting: Some(setting), ..self }
    }

    pub(crate) fn ambiguous(self, setting: Setting) -> Self {
        self.of_kind(ErrorKind::Ambiguous).settled_by(setting)
    }

    /// Says first what was being done.
    pub(crate) fn within(self, context: impl fmt::Display) -> Self {
        Self { cause: format!("{context}: {}", self.cause), ..self }
    }

    /// Names the member of an archive or a folder.
    pub(crate) fn in_member(self, name: &str) -> Self {
        self.within(format_args!("in {}", name.escape_debug()))
    }

    pub(crate) fn into_error(mut self, path: &Path, line: Option<u64>) -> ReadError {
        let (kind, source) = (self.kind, self.source.take());
        ReadError { remark: Box::new(self.into_doubt(path, line).0), kind, source }
    }

    pub(crate) fn into_doubt(self, path: &Path, line: Option<u64>) -> Doubt {
        Doubt(Remark { path: path.to_owned(), line, cause: self.cause, setting: self.setting })
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        let fault = Self::whole(error.to_string());
        Self { kind: ErrorKind::Io, source: Some(error), ..fault }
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
            Failure::Changed => Self::changed(),
            Failure::OutOfMemory { bytes } => {
                Self::whole(format!("out of memory: the edges need {}", mebibytes(bytes as u64)))
                    .of_kind(ErrorKind::TooLarge)
            }
        }
    }
}

pub(crate) fn mebibytes(bytes: u64) -> String {
    format!("{} MiB", bytes.div_ceil(1 << 20))
}

/// Refuses `what` a file is, since a feature of the crate is off.
pub(crate) fn lacks_feature(what: &str, feature: &str) -> Fault {
    Fault::whole(format!("{what}, and the feature `{feature}` is off")).of_kind(ErrorKind::Unsupported)
}

/// Refuses work that needs more memory than there is.
pub(crate) fn check_memory(needed: u64, what: impl FnOnce() -> String) -> Result<(), Fault> {
    // Asking the system costs more than loading a small graph.
    let available = (needed > 32 << 20).then(crate::memory::available_bytes).flatten();
    let Some(available) = available.filter(|&available| needed > available) else { return Ok(()) };
    let cause = format!("{} need {} of memory, and {} are available", what(), mebibytes(needed), mebibytes(available));
    Err(Fault::whole(cause).of_kind(ErrorKind::TooLarge))
}

/// Refuses more vertices than there are ids.
pub(crate) fn check_vertices(vertices: u64) -> Result<usize, Fault> {
    let limit = crate::graph::MOST_VERTICES;
    if vertices > limit as u64 {
        return Err(Fault::whole(format!("{vertices} vertices, and the limit is {limit}")).of_kind(ErrorKind::TooLarge));
    }
    Ok(vertices as usize)
}

/// Refuses a file that has another number of `things` than its line at `offset` declares.
pub(crate) fn check_declared(offset: usize, declared: u64, found: u64, things: &str) -> Result<(), Fault> {
    if found == declared {
        return Ok(());
    }
    let hint = if found < declared { "; the file may be cut short" } else { "" };
    Err(Fault::at(offset, format!("{declared} {things} declared, {found} found{hint}")))
}

/// A token as it is shown in a message: short, and without control characters.
pub(crate) fn quoted(token: &[u8]) -> String {
    let shown = String::from_utf8_lossy(&token[..token.len().min(40)]);
    format!("'{}{}'", shown.escape_debug(), if token.len() > 40 { "..." } else { "" })
}
