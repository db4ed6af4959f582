//! The row index: a vertex's row in constant time, for a version that is read often.
//!
//! ```text
//! source -> stale bit -> part -> entry: [ page | first slot | length ] -> the row
//!              |                    or: the row's pieces, one for each page that it lies in
//!              +-> if set, descend the tree
//! ```
//!
//! The ids are divided into [parts](part), which never change and which versions share. An update only sets the stale
//! bits of the rows in the pages that it touches, in its own version's [directory]. Readers count their descents, and
//! build a part anew once those have cost about as much as building it does.
//!
//! An entry points into a page that it does not own. That is sound by this invariant: **a row's stale bit is clear only
//! while the pages that held its edges when its part was built are in the tree, unchanged.** Every write goes through
//! [`Root::write`], whose [`Tracker`] is told of each page before it is changed or let go.

mod directory;
mod part;
mod root;

pub(crate) use directory::Tracker;
pub(crate) use root::{Pieces, Root, Row};
