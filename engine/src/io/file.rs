//! An open graph file, and the graphs that are read from it.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::columns::collect::{self, Reading};
use super::columns::row::{RowSource, is_mirrored};
use super::columns::times;
use super::content::{Content, Recognized};
use super::error::{Doubt, Fault, ReadError};
use super::ids::Ids;
use super::layout::{ColumnRole, IdKind, Layout};
use super::reader::{Format, Reader};
use super::recognize::{recognize, recognize_folder};
use super::source::origin::Origin;
use super::source::spool::Spool;
use super::text::number::TextWeight;
use super::text::removal_words::Change;
use super::text::windows::Text;
use crate::{Csr, PagedGraph};

/// A graph file whose format has been recognised.
pub struct GraphFile {
    pub(super) origin: Origin,
    pub(super) content: Content,
    pub(super) options: Reader,
    doubts: Mutex<Vec<Doubt>>,
    pub(super) counts: OnceLock<RowCounts>,
}

/// What became of a file's rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RowCounts {
    /// The rows or entries that insert or remove an edge.
    pub rows: u64,
    /// The insertions that were merged with an earlier one into an edge of the graph. A mirrored row counts twice.
    pub repeats: u64,
    /// How often a row removed an edge that was there.
    pub removed: u64,
}

// Its doubts and its counts are all that changes, and each changes at once.
impl UnwindSafe for GraphFile {}
impl RefUnwindSafe for GraphFile {}

/// A source, a target and a time.
/// The same, and whether the row removes that edge.
type TimedChange = (u32, u32, f64, bool);

impl Reader {
    /// Opens a file and reads its first lines. If it is written to before its edges have been read, reading them
    /// gives an error. A folder is read as the parts of one table.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<GraphFile, ReadError> {
        self.open_with(path.as_ref(), Text::of_file)
    }

    /// Reads a stream to its end, by way of a temporary file if it is long. Errors call it `name`.
    pub fn open_stream(&self, name: impl AsRef<Path>, stream: impl Read) -> Result<GraphFile, ReadError> {
        self.adopt(name.as_ref(), Spool::copy(stream).map_err(Fault::from).and_then(|bytes| recognize(bytes, self)))
    }

    /// `text` is for a regular file. Any other is a stream.
    pub(crate) fn open_with(
        &self,
        path: &Path,
        text: impl FnOnce(File) -> std::io::Result<Text>,
    ) -> Result<GraphFile, ReadError> {
        if path.is_dir() {
            return self.adopt(path, recognize_folder(path, self));
        }
        let bytes = File::open(path).and_then(|file| {
            let metadata = file.metadata()?;
            if metadata.is_file() && metadata.len() > 0 { text(file) } else { Spool::copy(file) }
        });
        self.adopt(path, bytes.map_err(Fault::from).and_then(|bytes| recognize(bytes, self)))
    }

    fn adopt(&self, path: &Path, recognized: Result<Recognized, Fault>) -> Result<GraphFile, ReadError> {
        let Recognized { text, sections, content, mut doubts } =
            recognized.map_err(|fault| fault.into_error(path, None))?;
        let origin = Origin { path: path.to_owned(), sections, text };
        let content = content.map_err(|fault| origin.error(fault))?;
        doubts.extend(content.rows().iter().flat_map(|rows| &rows.guess().doubts).map(Fault::repeat));
        let file =
            GraphFile { origin, content, options: self.clone(), doubts: Mutex::default(), counts: OnceLock::new() };
        file.note(doubts);
        Ok(file)
    }
}

impl GraphFile {
    /// The format that it is read as.
    pub fn format(&self) -> Format {
        match &self.content {
            Content::MatrixMarket(_) => Format::MatrixMarket,
            Content::Metis(_) => Format::Metis,
            Content::Dimacs(_) => Format::Dimacs,
            Content::Ligra(_) => Format::Ligra,
            table => table.rows().map_or(Format::EdgeList, RowSource::format),
        }
    }

    /// The layout that it is read by, if it is an edge list.
    pub fn layout(&self) -> Option<&Layout> {
        match &self.content {
            Content::EdgeList(list) => Some(&list.guess.layout),
            _ => None,
        }
    }

    /// The name and the role of each column of an edge list, a Parquet table or GraphML's edges. A column without a name has
    /// an empty one. Other formats have no columns.
    pub fn columns(&self) -> Vec<(String, ColumnRole)> {
        let Some(layout) = self.content.rows().map(|rows| &rows.guess().layout) else { return Vec::new() };
        let name = |column: usize| layout.attributes.get(column.wrapping_sub(3)).or(layout.names.get(column - 1));
        (1..=layout.columns).map(|column| (name(column).cloned().unwrap_or_default(), layout.role(column))).collect()
    }

    /// Whether its ids are numbers or names. Formats that number their vertices have numbers.
    pub fn id_kind(&self) -> IdKind {
        self.content.rows().map_or(IdKind::Numbers, |rows| rows.guess().layout.ids)
    }

    /// What became of the rows, once a graph has been read from them.
    pub fn row_counts(&self) -> Option<RowCounts> {
        self.counts.get().copied()
    }

    /// What had to be guessed without enough evidence. Some doubts show only once the edges have been read, so ask
    /// after that.
    pub fn doubts(&self) -> Vec<Doubt> {
        self.doubts.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Says in a few words how the file is read.
    pub fn description(&self) -> String {
        let format = match &self.content {
            Content::MatrixMarket(header) => header.description(),
            Content::Metis(metis) => metis.description(),
            Content::Dimacs(dimacs) => dimacs.description(),
            Content::Ligra(ligra) => ligra.description(),
            table => table.rows().map(RowSource::description).unwrap_or_default(),
        };
        format + &self.origin.in_words()
    }

    /// Reads the edges into a [`Csr`]. O(V + E), in parallel.
    pub fn to_csr<W: TextWeight>(&self) -> Result<Csr<W>, ReadError> {
        self.to_csr_with_ids().map(|(csr, _)| csr)
    }

    /// Reads the edges into a [`PagedGraph`]. O(V + E), in parallel.
    pub fn to_paged<W: TextWeight>(&self) -> Result<PagedGraph<W>, ReadError> {
        self.to_paged_with_ids().map(|(graph, _)| graph)
    }

    /// [`to_csr`](Self::to_csr), with what the file calls each vertex.
    pub fn to_csr_with_ids<W: TextWeight>(&self) -> Result<(Csr<W>, Ids), ReadError> {
        self.to_csr_in_phases(&mut |_| ())
    }

    /// [`to_paged`](Self::to_paged), with what the file calls each vertex.
    pub fn to_paged_with_ids<W: TextWeight>(&self) -> Result<(PagedGraph<W>, Ids), ReadError> {
        self.to_paged_in_phases(&mut |_| ())
    }

    /// The `(source, target, time, is_removal)` of an edge list's rows in file order, each followed by its reverse if it
    /// stands for that too. A date is in seconds since 1970. Times that differ by less than an `f64` can tell are moved
    /// apart by the least steps, so that they keep their order. In a list with removals and without times, the rows count
    /// from 0. O(E), in parallel.
    ///
    /// ```
    /// use dyngraph_engine::io::Reader;
    ///
    /// let file = Reader::new().open_stream("log", &b"from,to,time,op\n1,2,5,add\n1,2,7,delete\n"[..])?;
    /// assert_eq!(file.to_timed_changes()?.0, [(0, 1, 5.0, false), (0, 1, 7.0, true)]);
    /// assert_eq!(file.to_csr::<()>()?.edge_count(), 0);
    /// # Ok::<(), dyngraph_engine::io::ReadError>(())
    /// ```
    pub fn to_timed_changes(&self) -> Result<(Vec<TimedChange>, Ids), ReadError> {
        let (Reading { held, ids, doubts, .. }, mirrors) = self.with_rows(|rows| {
            let layout = &rows.guess().layout;
            let reading = times::read(rows, &self.options, |row| Ok(row.change(layout) == Some(Change::Removal)))?;
            Ok((reading, is_mirrored(layout, &self.options)))
        })?;
        self.note_of_rows(doubts);
        let times = times::as_distinct_reals(held.parts.iter().flat_map(|part| &part.weights).map(|value| value.0));
        let mut changes = Vec::with_capacity(held.len());
        for ((source, target, (_, is_removal)), time) in held.edges().zip(times) {
            changes.push((source, target, time, is_removal));
            changes.extend((mirrors && source != target).then_some((target, source, time, is_removal)));
        }
        Ok((changes, ids))
    }

    /// Up to `count` of the first rows of an edge list as they are understood: source, target, weight and time,
    /// the last two empty where there is none.
    pub fn first_rows(&self, count: usize) -> Result<Vec<[String; 4]>, ReadError> {
        if self.content.rows().is_none() || count == 0 {
            return Ok(Vec::new());
        }
        self.with_rows(|rows| {
            let mut found = Vec::new();
            let outcome = collect::visit_all(rows, &mut |row| {
                if !row.ends.iter().any(|end| end.is_empty()) {
                    let cells = [row.ends[0], row.ends[1], row.weight, row.time];
                    found.push(cells.map(|cell| String::from_utf8_lossy(&cell.spelled()).into_owned()));
                }
                // Only a fault ends a visit.
                if found.len() < count { Ok(()) } else { Err(Fault::whole("enough")) }
            });
            if found.len() < count { outcome.map(|()| found) } else { Ok(found) }
        })
    }

    fn with_rows<T>(&self, read: impl FnOnce(&dyn RowSource) -> Result<T, Fault>) -> Result<T, ReadError> {
        self.origin.checked(match self.content.rows() {
            Some(rows) => read(rows).map_err(|fault| rows.locate(fault)),
            None => Err(Fault::whole("this format has no times; an edge list is needed")),
        })
    }

    /// [`note`](Self::note) for doubts at the places of rows.
    pub(super) fn note_of_rows(&self, faults: Vec<Fault>) {
        if let Some(rows) = self.content.rows() {
            self.note(faults.into_iter().map(|fault| rows.locate(fault)).collect());
        }
    }

    /// An error about the whole file.
    #[cfg(feature = "keyed")]
    pub(crate) fn error(&self, fault: Fault) -> ReadError {
        self.origin.error(fault)
    }

    /// Keeps the doubts that the options have not settled, each once.
    pub(super) fn note(&self, faults: Vec<Fault>) {
        let found: Vec<_> = faults.into_iter().map(|fault| self.origin.doubt(fault)).collect();
        let mut doubts = self.doubts.lock().unwrap_or_else(PoisonError::into_inner);
        for doubt in found {
            if !doubt.setting().is_some_and(|setting| self.options.settles(setting)) && !doubts.contains(&doubt) {
                doubts.push(doubt);
            }
        }
    }
}

impl fmt::Debug for GraphFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("GraphFile")
            .field("path", &self.origin.path)
            .field("read_as", &self.description())
            .finish()
    }
}

impl<W: TextWeight> Csr<W> {
    /// Reads a graph file by the best guess. [`Reader`] has the options, and tells what was doubtful. O(V + E), in
    /// parallel.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Reader::new().open(path)?.to_csr()
    }
}

impl<W: TextWeight> PagedGraph<W> {
    /// Reads a graph file by the best guess. [`Reader`] has the options, and tells what was doubtful. O(V + E), in
    /// parallel.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Reader::new().open(path)?.to_paged()
    }
}
