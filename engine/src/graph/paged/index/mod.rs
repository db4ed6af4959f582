//! The row index: a vertex's row in constant time, for a version that is read often.
//!
//! ```text
//! source -> stale bit -> part -> entry: [ page | first slot | length ] -> the row
//!              |                    or: the row's pieces, one for each page that it lies in
//!              +-> if set, descend the tree
//! ```
//!
//! The index takes four bytes for each vertex, eight for each page and 16 for each piece. It stands beside the tree, and
//! does not replace it: a tree keyed by vertex would have leaves that grow with the degrees, and each new version would copy
//! them. Graphs with very sparse ids get no index.
//!
//! The ids are divided into [parts](part) of about 1,000 pages, which never change and which versions share. An update only
//! sets the stale bits of the rows in the pages that it touches, in its own version's [directory]. A new version copies that
//! directory, which is limited to 200 KiB. A batch that touches most pages drops the index, and so does a long run of writes
//! without reads.
//!
//! Readers count their descents. Once those have cost about as much as building a part does, one reader rebuilds the part
//! while the others go on. The old part stays until the next write, since another reader may be using it.
//!
//! An entry points into a page that it does not own. That is sound by this invariant: **a row's stale bit is clear only
//! while the pages that held its edges when its part was built are in the tree, unchanged.** Every write goes through
//! [`Root::write`], whose [`Tracker`] is told of each page before it is changed or let go.

mod directory;
mod part;
mod root;

pub(crate) use directory::Tracker;
pub(crate) use root::{Pieces, Root, Row};
