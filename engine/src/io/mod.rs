//! Reading and writing graph files.
//!
//! [`Reader`] recognises Matrix Market files and edge lists, plain or gzipped, by their content.
//!
//! ```
//! use dyngraph_engine::io::Reader;
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("links.csv");
//! std::fs::write(&path, "source,target,weight\n10,30,0.5\n30,20,2\n")?;
//! let graph = Reader::new().symmetrize(true).open(&path)?.to_paged::<f32>()?;
//! assert_eq!((graph.vertex_count(), graph.edge_count()), (3, 4));
//! assert_eq!(graph.weight(2, 0), Some(0.5));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decimal;
mod edge_list;
mod error;
mod header;
mod lines;
mod matrix_market;
mod number;
mod scan;
mod text;
mod write;

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::graph::build::{RowWeights, Staged};
use crate::graph::paged::SPARSE_EDGE_BYTES;
use crate::phases::Lap;
use crate::vectors::Vectors;
use crate::{Csr, PagedGraph};
use edge_list::EdgeList;
use error::Fault;
pub use error::ReadError;
use header::{Field, Header, RowBytes};
pub use number::TextWeight;
use scan::Scanner;
use text::Text;

/// Options for reading a graph file.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    symmetrize: bool,
    weights: WeightColumn,
    names: bool,
    portable: bool,
    part_bytes: Option<usize>,
}

/// Which column of an edge list holds the weights.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum WeightColumn {
    /// The one that the header calls so. Without a header the third, unless it holds times.
    #[default]
    Detect,
    /// None: every weight is 1.
    None,
    /// The column with this number, counted from 1.
    Number(usize),
}

/// A graph file whose format has been recognised.
pub struct GraphFile {
    path: PathBuf,
    text: Text,
    format: Format,
    options: Reader,
}

enum Format {
    MatrixMarket(Header),
    EdgeList(EdgeList),
}

/// A file's edges in buckets, with weights only if the file has them.
enum Buckets<W> {
    Weighted(Staged<W>),
    Pattern(Staged<()>),
}

impl Reader {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether each edge of a directed file also stands for its reverse.
    #[must_use]
    pub fn symmetrize(self, symmetrize: bool) -> Self {
        Self { symmetrize, ..self }
    }

    /// Where an edge list has its weights.
    #[must_use]
    pub fn weight_column(self, weights: WeightColumn) -> Self {
        Self { weights, ..self }
    }

    /// Whether an edge list's ids are names even where they look like numbers.
    #[must_use]
    pub fn ids_are_names(self, names: bool) -> Self {
        Self { names, ..self }
    }

    /// Whether to use only the instructions that every processor of this architecture has. The result is the same.
    #[must_use]
    pub fn portable(self, portable: bool) -> Self {
        Self { portable, ..self }
    }

    /// About how many bytes of text one task reads. The result does not depend on it.
    #[must_use]
    pub fn part_bytes(self, bytes: usize) -> Self {
        Self { part_bytes: Some(bytes.max(1)), ..self }
    }

    /// Maps a file into memory and reads its header. The file must not be written to while the
    /// result lives, as with any mapped file.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<GraphFile, ReadError> {
        self.recognize(path.as_ref(), Text::open(path.as_ref()))
    }

    /// Reads a stream to its end, by way of a temporary file if it is long. Errors call it `name`.
    pub fn open_stream(&self, name: impl AsRef<Path>, mut stream: impl Read) -> Result<GraphFile, ReadError> {
        self.recognize(name.as_ref(), Text::from_stream(&mut stream))
    }

    fn recognize(&self, path: &Path, text: Result<Text, Fault>) -> Result<GraphFile, ReadError> {
        let text = text.map_err(|fault| fault.locate(path, &[]))?;
        let format = Header::find(&text).and_then(|header| match header {
            Some(header) => Ok(Format::MatrixMarket(header)),
            None => EdgeList::detect(&text, self).map(Format::EdgeList),
        });
        let format = format.map_err(|fault| fault.locate(path, &text))?;
        Ok(GraphFile { path: path.to_owned(), text, format, options: self.clone() })
    }

    fn scanner(&self) -> Scanner {
        if self.portable { Scanner::PORTABLE } else { Scanner::best() }
    }

    fn vectors(&self) -> Vectors {
        if self.portable { Vectors::BASELINE } else { Vectors::best() }
    }
}

impl GraphFile {
    /// Says in a few words how the file is read, with anything that had to be assumed.
    pub fn description(&self) -> String {
        match &self.format {
            Format::MatrixMarket(header) => header.description(),
            Format::EdgeList(list) => list.description(),
        }
    }

    /// Reads the edges into a [`Csr`]. O(V + E), in parallel.
    pub fn to_csr<W: TextWeight>(&self) -> Result<Csr<W>, ReadError> {
        self.to_csr_in_phases(&mut |_| ())
    }

    /// Reads the edges into a [`PagedGraph`]. O(V + E), in parallel.
    pub fn to_paged<W: TextWeight>(&self) -> Result<PagedGraph<W>, ReadError> {
        self.to_paged_in_phases(&mut |_| ())
    }

    pub(crate) fn to_csr_in_phases<W: TextWeight>(&self, lap: Lap<'_>) -> Result<Csr<W>, ReadError> {
        let csr = match self.stage(|vertices, _| vertices * 8, lap)? {
            Buckets::Weighted(staged) => Csr::from_staged(staged),
            Buckets::Pattern(staged) => Csr::from_staged(staged).with_weight(W::ONE),
        };
        lap("sort");
        Ok(csr)
    }

    pub(crate) fn to_paged_in_phases<W: TextWeight>(&self, lap: Lap<'_>) -> Result<PagedGraph<W>, ReadError> {
        // A row takes under 3 bytes for each id, or else is listed.
        let row_bytes =
            |vertices: u64, edges: u64| if vertices > 4 * edges { edges * SPARSE_EDGE_BYTES } else { vertices * 3 };
        let graph = match self.stage(row_bytes, lap)? {
            Buckets::Weighted(staged) => PagedGraph::from_staged(staged, |weights| weights),
            Buckets::Pattern(staged) => PagedGraph::from_staged(staged, |_| RowWeights::Same(W::ONE)),
        };
        lap("sort");
        Ok(graph)
    }

    fn stage<W: TextWeight>(&self, row_bytes: RowBytes, lap: Lap<'_>) -> Result<Buckets<W>, ReadError> {
        let (text, options) = (&self.text, &self.options);
        let staged = match &self.format {
            Format::MatrixMarket(header) => {
                header.check_size(text, options, row_bytes, size_of::<W>()).and_then(|()| {
                    if header.field == Field::Pattern && !header.negates() {
                        matrix_market::stage(text, header, options, lap).map(Buckets::Pattern)
                    } else {
                        matrix_market::stage(text, header, options, lap).map(Buckets::Weighted)
                    }
                })
            }
            Format::EdgeList(list) => list.stage(text, options, lap).map(Buckets::Weighted),
        };
        staged.map_err(|fault| fault.locate(&self.path, text))
    }

    /// The `(source, target, time)` of each line of an edge list in file order, and the number of
    /// vertices.
    #[cfg(feature = "bench")]
    pub(crate) fn timed_edges(&self) -> Result<edge_list::Renumbered<f64>, ReadError> {
        let edges = match &self.format {
            Format::MatrixMarket(_) => Err(Fault::whole("a Matrix Market file has no times; an edge list is needed")),
            Format::EdgeList(list) => list.timed_edges(&self.text, &self.options),
        };
        edges.map_err(|fault| fault.locate(&self.path, &self.text))
    }
}

/// The name of the vector instructions that the scanner uses on this processor.
#[cfg(feature = "bench")]
pub(crate) fn scanner_name() -> &'static str {
    Scanner::best().name()
}
