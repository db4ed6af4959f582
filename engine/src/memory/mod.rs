//! Raw memory behind safe types.

mod available;
mod buffer;
mod chunks;
mod deal;
mod pieces;
mod region;
mod slab;

pub(crate) use available::available_bytes;
#[cfg(feature = "bench")]
pub(crate) use available::{address_space_limit, limit_bytes, status_bytes};
pub(crate) use buffer::{Buffer, Remainder, Unfilled, vec_from_fn, zeroed_atomics};
pub(crate) use deal::{Columns, Deal, Hand};
pub(crate) use pieces::{close_gaps, split};
#[cfg(feature = "bench")]
pub(crate) use region::{Freed, set_freed};
pub(crate) use region::{HUGE_PAGE, Region};
pub(crate) use slab::{Block, Slab, SlabClass, SlabCursor};
