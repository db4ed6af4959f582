//! Reading and writing graph files.
//!
//! [`Reader`] recognises a file by its content: Matrix Market, METIS, DIMACS, Ligra, Parquet, GraphML or an edge
//! list, plain, compressed, in an archive or as a folder of parts. For an edge list it guesses a [`Layout`], and keeps as [`Doubt`]s
//! what the file did not settle.
//!
//! ```
//! use dyngraph_engine::io::{Id, Reader};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("links.csv");
//! std::fs::write(&path, "source,target,weight\nash,oak,0.5\noak,elm,2\n")?;
//! let file = Reader::new().symmetrize(true).open(&path)?;
//! let (graph, ids) = file.to_paged_with_ids::<f32>()?;
//! assert!(file.doubts().is_empty());
//! assert_eq!((graph.vertex_count(), graph.edge_count()), (3, 4));
//! assert_eq!((ids.vertex("oak"), ids.id(0)), (Some(2), Some(Id::from("ash"))));
//! assert_eq!(graph.weight(2, 0), Some(0.5));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod columns;
mod content;
mod duplicates;
mod error;
mod file;
mod formats;
mod ids;
mod infer;
#[cfg(feature = "keyed")]
mod keyed;
mod layout;
mod load;
mod mapped;
#[cfg(feature = "bench")]
#[expect(missing_debug_implementations, reason = "it is exported with `bench`, which is no stable API")]
pub(crate) mod options;
mod reader;
mod recognize;
mod saved;
mod source;
mod text;
mod write;

pub use duplicates::Duplicates;
pub use error::{Doubt, ErrorKind, ReadError, Setting};
pub use file::{GraphFile, RowCounts};
pub use ids::{Id, Ids};
pub use layout::{ColumnRole, DateOrder, Direction, IdKind, Layout, Separator};
pub use reader::{Column, Format, Reader};
pub use saved::Stored;
pub use text::number::TextWeight;

/// The name of the vector instructions that the scanner uses on this processor.
#[cfg(feature = "bench")]
pub(crate) fn scanner_name() -> &'static str {
    text::scan::Scanner::best().name()
}
