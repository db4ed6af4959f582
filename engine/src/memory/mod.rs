//! Raw memory behind safe types.

mod available;
mod buffer;
mod chunks;
mod region;
mod scatter;
pub(crate) mod slab;
mod subslices;

pub(crate) use available::available_bytes;
#[cfg(feature = "bench")]
pub(crate) use available::limit_bytes;
pub(crate) use buffer::{Buffer, Remainder, Unfilled, vec_from_fn, zeroed_atomics};
pub use region::{FreedMemory, set_freed_memory};
pub(crate) use region::{HUGE_PAGE, Region, keeps_memory};
pub(crate) use scatter::{Columns, PartWriter, Scatter};
pub(crate) use subslices::{close_gaps, split};
