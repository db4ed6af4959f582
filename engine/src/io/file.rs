//! An open graph file, and the graphs that are read from it.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::columns::Held;
use super::content::{Content, Recognized};
use super::error::{Doubt, ErrorKind, Fault, ReadError, check_memory};
use super::formats::converted::Numbers;
use super::formats::edge_list::{EdgeList, Reading, TimedChange, renumber};
use super::formats::matrix_market;
use super::formats::matrix_market::header::Field;
use super::ids::Ids;
use super::layout::Layout;
use super::reader::{Format, Reader};
use super::recognize::{recognize, recognize_folder};
use super::source::origin::Origin;
use super::source::spool::Spool;
use super::text::number::TextWeight;
use super::text::windows::Text;
use crate::graph::build::{self, EdgeSource, Mirror, RowWeights, Staged};
use crate::graph::paged::SPARSE_EDGE_BYTES;
use crate::parallel;
use crate::phases::Lap;
use crate::{Csr, PagedGraph};

/// A graph file whose format has been recognised.
pub struct GraphFile {
    origin: Origin,
    content: Content,
    options: Reader,
    doubts: Mutex<Vec<Doubt>>,
}

// Its doubts are all that changes, and they are behind a lock.
impl UnwindSafe for GraphFile {}
impl RefUnwindSafe for GraphFile {}

/// A file's edges in buckets, with weights only if the file has them.
enum Buckets<W> {
    Weighted(Staged<W>),
    Pattern(Staged<()>),
}

/// A source, a target and a time.
type TimedEdge = (u32, u32, f64);

/// What a structure takes for its rows, given the numbers of vertices and edges.
type RowBytes = fn(u64, u64) -> u64;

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
        let mut content = content.map_err(|fault| origin.error(fault))?;
        match &mut content {
            Content::EdgeList(list) => doubts.append(&mut list.doubts),
            Content::Converted(converted) => doubts.append(&mut converted.list.doubts),
            _ => {}
        }
        let file = GraphFile { origin, content, options: self.clone(), doubts: Mutex::default() };
        file.note(doubts);
        Ok(file)
    }
}

impl GraphFile {
    /// The format that it is read as.
    pub fn format(&self) -> Format {
        match &self.content {
            Content::MatrixMarket(_) => Format::MatrixMarket,
            Content::EdgeList(_) => Format::EdgeList,
            Content::Metis(_) => Format::Metis,
            Content::Dimacs(_) => Format::Dimacs,
            Content::Ligra(_) => Format::Ligra,
            Content::Converted(converted) => converted.file.format(),
        }
    }

    /// The layout that it is read by, if it is an edge list.
    pub fn layout(&self) -> Option<&Layout> {
        match &self.content {
            Content::EdgeList(list) => Some(&list.layout),
            _ => None,
        }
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
            Content::EdgeList(list) => format!("edge list, {}", list.layout),
            Content::Metis(metis) => metis.description(),
            Content::Dimacs(dimacs) => dimacs.description(),
            Content::Ligra(ligra) => ligra.description(),
            Content::Converted(converted) => converted.file.description(),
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

    /// The `(source, target, time)` of an edge list's rows in file order, each followed by its reverse if it
    /// stands for that too. A date is in seconds since 1970. Rows that remove an edge are left out. O(E), in parallel.
    pub fn to_timed_edges(&self) -> Result<(Vec<TimedEdge>, Ids), ReadError> {
        let (changes, ids) = self.to_timed_changes()?;
        Ok((
            changes
                .into_iter()
                .filter(|change| !change.3)
                .map(|(source, target, time, _)| (source, target, time))
                .collect(),
            ids,
        ))
    }

    /// [`to_timed_edges`](Self::to_timed_edges) with every row, and with whether it removes its edge. In a list with
    /// removals and without times, the rows count from 0.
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
        let changes = self.read_rows(usize::MAX, |list, text| list.timed_changes(text, &self.options));
        let no_times = || Fault::whole("this format has no times; an edge list is needed");
        self.origin.checked(changes.unwrap_or_else(|| Err(no_times())))
    }

    /// Up to `count` of the first rows of an edge list as they are understood: source, target, weight and time,
    /// the last two empty where there is none.
    pub fn first_rows(&self, count: usize) -> Result<Vec<[String; 4]>, ReadError> {
        let rows = self.read_rows(count, |list, text| Ok((list.first_rows(text, count)?, Vec::new())));
        self.origin.checked(rows.unwrap_or(Ok(Vec::new())))
    }

    /// Reads an edge list, or `most` rows at least of a file that is converted to one, and notes the doubts of that. `None`
    /// for any other format.
    fn read_rows<T>(
        &self,
        most: usize,
        read: impl FnOnce(&EdgeList, &Text) -> Result<(T, Vec<Fault>), Fault>,
    ) -> Option<Result<T, Fault>> {
        let outcome = match &self.content {
            Content::EdgeList(list) => read(list, &self.origin.text),
            Content::Converted(converted) => converted.file.rows(most).and_then(|rows| {
                let locate = |fault| converted.locate(&rows, fault);
                let (result, doubts) = read(&converted.list, &rows).map_err(locate)?;
                Ok((result, doubts.into_iter().map(locate).collect()))
            }),
            _ => return None,
        };
        Some(outcome.map(|(result, doubts)| {
            self.note(doubts);
            result
        }))
    }

    pub(crate) fn to_csr_in_phases<W: TextWeight>(&self, lap: Lap<'_>) -> Result<(Csr<W>, Ids), ReadError> {
        let (buckets, ids) = self.buckets(|vertices, _| vertices * 8, lap)?;
        let csr = match buckets {
            Buckets::Weighted(staged) => Csr::from_staged(staged),
            Buckets::Pattern(staged) => Csr::from_staged(staged).with_weight(W::ONE),
        };
        lap("sort");
        Ok((csr, ids))
    }

    pub(crate) fn to_paged_in_phases<W: TextWeight>(&self, lap: Lap<'_>) -> Result<(PagedGraph<W>, Ids), ReadError> {
        // A row takes under 3 bytes for each id, or else is listed.
        let row_bytes =
            |vertices: u64, edges: u64| if vertices > 4 * edges { edges * SPARSE_EDGE_BYTES } else { vertices * 3 };
        let (buckets, ids) = self.buckets(row_bytes, lap)?;
        let graph = match buckets {
            Buckets::Weighted(staged) => PagedGraph::from_staged(staged, |weights| weights),
            Buckets::Pattern(staged) => PagedGraph::from_staged(staged, |_| RowWeights::Same(W::ONE)),
        };
        lap("sort");
        Ok((graph, ids))
    }

    fn buckets<W: TextWeight>(&self, row_bytes: RowBytes, lap: Lap<'_>) -> Result<(Buckets<W>, Ids), ReadError> {
        let has_weights = match &self.content {
            Content::MatrixMarket(header) => header.field != Field::Pattern,
            Content::EdgeList(list) => list.layout.weight.is_some(),
            Content::Converted(converted) => converted.list.layout.weight.is_some(),
            Content::Metis(metis) => metis.has_weights,
            Content::Dimacs(dimacs) => dimacs.has_weights,
            Content::Ligra(ligra) => ligra.has_weights,
        };
        let fits = |vertices: usize, edges: u64| {
            let needed = edges * (6 + size_of::<W>() as u64) + row_bytes(vertices as u64, edges);
            check_memory(needed, || format!("{vertices} vertices and {edges} edges"))
        };
        self.origin.checked(if has_weights {
            self.stage(&fits, lap).map(|(staged, ids)| (Buckets::Weighted(staged), ids))
        } else {
            self.stage(&fits, lap).map(|(staged, ids)| (Buckets::Pattern(staged), ids))
        })
    }

    fn stage<W: TextWeight>(&self, fits: Fits<'_>, lap: Lap<'_>) -> Result<(Staged<W>, Ids), Fault> {
        let (text, options) = (&self.origin.text, &self.options);
        let numbered = |held: Held<W>, first: u64| {
            let ids = Ids::counting_from(first, held.vertices);
            (held, ids)
        };
        let ((held, ids), is_undirected) = match &self.content {
            Content::MatrixMarket(header) => {
                let edges = matrix_market::promised_edges(text, header, options)?;
                fits(header.vertices(), edges).map_err(|fault| fault.placed(header.size_line))?;
                let staged = matrix_market::stage(text, header, options, lap)?;
                return Ok((staged, Ids::counting_from(1, header.vertices())));
            }
            Content::EdgeList(list) => {
                if let Some(numbers) = list.scan(text, options) {
                    match self.stage_source(&numbers, list.mirror(options), fits, lap) {
                        Ok(staged) => return Ok((staged, numbers.into_ids())),
                        Err(fault) if fault.kind == ErrorKind::TooLarge => return Err(fault),
                        // The general reading knows more than a single line, and finds the first fault.
                        Err(_) => {}
                    }
                }
                (self.hold()?, list.is_mirrored(options))
            }
            Content::Converted(converted) => {
                let columns = |parts: Vec<Numbers>| parallel::map(parts, Numbers::into_columns).into_iter().collect();
                let reading = match converted.file.numbers().and_then(columns) {
                    Some(parts) => renumber(parts, options),
                    None => self.hold()?,
                };
                (reading, converted.list.is_mirrored(options))
            }
            Content::Metis(metis) => (numbered(metis.read(text, options.part_bytes)?, 1), false),
            Content::Dimacs(dimacs) => (numbered(dimacs.read(text, options.part_bytes)?, 1), dimacs.is_undirected()),
            Content::Ligra(ligra) => (numbered(ligra.read(text, options.part_bytes)?, 0), false),
        };
        let mirror = if is_undirected || options.mirrors() { Mirror::Same } else { Mirror::Never };
        Ok((self.stage_source(&held, mirror, fits, lap)?, ids))
    }

    /// The general reading of a file that has rows.
    fn hold<W: TextWeight>(&self) -> Result<(Held<W>, Ids), Fault> {
        let read = |list: &EdgeList, text: &Text| {
            list.hold(text, &self.options).map(|Reading { held, ids, doubts }| ((held, ids), doubts))
        };
        self.read_rows(usize::MAX, read).unwrap_or_else(|| Err(Fault::whole("this format has no rows")))
    }

    fn stage_source<W: TextWeight>(
        &self,
        source: &impl EdgeSource<W, Error: Into<Fault>>,
        mirror: Mirror<W>,
        fits: Fits<'_>,
        lap: Lap<'_>,
    ) -> Result<Staged<W>, Fault> {
        let copies = if matches!(mirror, Mirror::Never) { 1 } else { 2 };
        fits(source.vertices(), source.expected_edges() as u64 * copies)?;
        Ok(build::stage(source, mirror, self.options.vectors(), lap)?)
    }

    /// An error about the whole file.
    #[cfg(feature = "keyed")]
    pub(crate) fn error(&self, fault: Fault) -> ReadError {
        self.origin.error(fault)
    }

    /// Keeps the doubts that the options have not settled, each once.
    fn note(&self, faults: Vec<Fault>) {
        let found: Vec<_> = faults.into_iter().map(|fault| self.origin.doubt(fault)).collect();
        let mut doubts = self.doubts.lock().unwrap_or_else(PoisonError::into_inner);
        for doubt in found {
            if !doubt.setting().is_some_and(|setting| self.options.settles(setting)) && !doubts.contains(&doubt) {
                doubts.push(doubt);
            }
        }
    }
}

/// Refuses so many vertices and edges if their graph does not fit in memory.
type Fits<'a> = &'a dyn Fn(usize, u64) -> Result<(), Fault>;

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

#[cfg(test)]
mod tests {
    use std::io::{Seek, Write};

    use super::*;

    const BANNER: &str = "%%MatrixMarket matrix coordinate pattern general\n9999 9999 20000\n";

    /// Distinct edges in lines of one length. Each `shift` gives the same sources with other targets.
    fn edges(step: u32, shift: u32) -> impl Iterator<Item = (u32, u32)> {
        (0..20_000).map(move |edge| (1000 + edge * step % 8999, 1000 + (edge / 3 + shift) % 6667))
    }

    /// Reads a file whose edges are replaced between the pass that counts them and the pass that places them. The file keeps
    /// its length and its time, so only the reading itself can notice.
    fn read_while_rewritten(banner: &str, step: u32, shift: u32) -> Result<Vec<(u32, u32)>, ErrorKind> {
        let text =
            |step, shift| edges(step, shift).fold(banner.to_owned(), |text, (a, b)| text + &format!("{a} {b}\n"));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text(1, 0)).unwrap();
        let (mut writer, mut was_rewritten) = (file.as_file(), false);
        let time = writer.metadata().unwrap().modified().unwrap();
        let opened = Reader::new().part_bytes(20_000).open(&file).unwrap();
        let read = opened.to_paged_in_phases::<()>(&mut |phase| {
            if phase == "count" && !std::mem::replace(&mut was_rewritten, true) {
                writer.rewind().unwrap();
                writer.write_all(text(step, shift).as_bytes()).unwrap();
                writer.set_modified(time).unwrap();
            }
        });
        assert!(was_rewritten);
        let (graph, ids) = read.map_err(|error| error.kind())?;
        let number = |vertex: u32| ids.id(vertex).unwrap().to_string().parse().unwrap();
        Ok(graph.edges().map(|(source, target, ())| (number(source), number(target))).collect())
    }

    #[test]
    fn a_file_that_is_rewritten_between_two_passes_gives_an_error_or_its_later_graph() {
        let sorted = |step, shift| Vec::from_iter(std::collections::BTreeSet::from_iter(edges(step, shift)));
        for threads in [1, 2, 7] {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                assert_eq!(read_while_rewritten(BANNER, 4001, 0).unwrap_err(), ErrorKind::Changed);
                // The first pass has counted only sources, and those are still right.
                assert!(read_while_rewritten(BANNER, 1, 5) == Ok(sorted(1, 5)));
                // A list whose two passes disagree is read once more, in a single pass.
                assert!(read_while_rewritten("", 4001, 0) == Ok(sorted(4001, 0)));
            });
        }
    }
}
