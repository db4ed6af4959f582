//! Raw memory behind safe types.

mod available;
mod buffer;
mod chunks;
mod region;
mod scatter;
mod slab;
mod subslices;

pub(crate) use available::available_bytes;
#[cfg(feature = "bench")]
pub(crate) use available::{address_space_limit, limit_bytes, status_bytes};
pub(crate) use buffer::{Buffer, Remainder, Unfilled, vec_from_fn, zeroed_atomics};
#[cfg(feature = "bench")]
pub(crate) use region::{Freed, set_freed};
pub(crate) use region::{HUGE_PAGE, Region};
pub(crate) use scatter::{Columns, PartWriter, Scatter};
pub(crate) use slab::{Block, Slab, SlabClass, SlabCursor};
pub(crate) use subslices::{close_gaps, split};
