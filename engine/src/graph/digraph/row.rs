//! The vertex arrays of a [`DiGraph`](super::DiGraph), and safe access to its blocks.
#![expect(unsafe_code, reason = "blocks of an arena")]

use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering};

use super::merge;
use crate::alloc::{Cp2aa, Local};
use crate::graph::{HUB_DEGREE, Weight};
use crate::memory::{Buffer, Region};
use crate::parallel::{self, Divisible, RowTask};
use crate::processor::{prefetch, prefetch_bytes};

/// The arrays grow in steps of this many vertices, or by an eighth if that is more.
const RESERVE_STEP: usize = 4096;

/// A block of edges, dangling while its capacity is 0.
struct BlockPtr<W>(NonNull<(u32, W)>);

impl<W> Clone for BlockPtr<W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<W> Copy for BlockPtr<W> {}

// SAFETY: a block belongs to one row, and is reached through a borrow of the table alone.
unsafe impl<W: Send> Send for BlockPtr<W> {}
// SAFETY: as for `Send`.
unsafe impl<W: Sync> Sync for BlockPtr<W> {}

/// For each vertex, a block from `arena` with room for its capacity, whose first edges, as many as
/// its degree, are initialised.
pub(super) struct Table<W> {
    len: usize,
    blocks: Buffer<BlockPtr<W>>,
    degrees: Buffer<u32>,
    capacities: Buffer<u32>,
    arena: Cp2aa,
    /// As of the last change, since only an exclusive borrow can ask the arena.
    arena_bytes: usize,
}

/// A part of the table's arrays.
struct Arrays<'a, W> {
    blocks: &'a mut [BlockPtr<W>],
    degrees: &'a mut [u32],
    capacities: &'a mut [u32],
}

/// One task's run of vertices. It ends early if they have many edges.
pub(super) struct Task<'a, W> {
    vertices: Range<usize>,
    arrays: Arrays<'a, W>,
    edges_left: usize,
    arena: Local<'a>,
}

pub(super) struct RowMut<'a, W> {
    block: &'a mut BlockPtr<W>,
    degree: &'a mut u32,
    capacity: &'a mut u32,
    arena: &'a Local<'a>,
}

impl<W: Weight> Table<W> {
    pub(super) fn new(len: usize) -> Self {
        const { assert!(size_of::<W>() <= 64 && align_of::<W>() <= 16, "this weight is too large") };
        Self {
            len,
            blocks: Buffer::from_fn(len, |_| BlockPtr(NonNull::dangling())),
            degrees: Buffer::from_fn(len, |_| 0),
            capacities: Buffer::from_fn(len, |_| 0),
            arena: Cp2aa::new(),
            arena_bytes: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn reserved(&self) -> usize {
        self.degrees.len()
    }

    /// Makes room for the ids under `len` (`reserve` and `reallocate` of Algorithm 1).
    pub(super) fn grow(&mut self, len: usize) {
        fn extended<T: Copy + Send + Sync>(old: &[T], len: usize, empty: T) -> Buffer<T> {
            Buffer::from_fn(len, |index| old.get(index).copied().unwrap_or(empty))
        }
        if len > self.reserved() {
            let reserved = len.max(self.len + self.len / 8).next_multiple_of(RESERVE_STEP);
            self.blocks = extended(&self.blocks, reserved, BlockPtr(NonNull::dangling()));
            self.degrees = extended(&self.degrees, reserved, 0);
            self.capacities = extended(&self.capacities, reserved, 0);
        }
        self.len = self.len.max(len);
    }

    #[inline]
    pub(super) fn degree(&self, vertex: u32) -> usize {
        self.degrees.get(vertex as usize).map_or(0, |&degree| degree as usize)
    }

    #[inline]
    pub(super) fn row(&self, vertex: u32) -> &[(u32, W)] {
        let Some(block) = self.blocks.get(vertex as usize) else { return &[] };
        // SAFETY: the table's invariant.
        unsafe { std::slice::from_raw_parts(block.0.as_ptr(), self.degree(vertex)) }
    }

    /// Starts loading what [`row`](Self::row) reads.
    #[inline]
    pub(super) fn prefetch_place(&self, vertex: u32) {
        prefetch(self.blocks.as_ptr().wrapping_add(vertex as usize));
        prefetch(self.degrees.as_ptr().wrapping_add(vertex as usize));
    }

    pub(super) fn degrees(&self) -> &[u32] {
        &self.degrees
    }

    /// Each of the rows, with the address of the block `AHEAD` vertices later.
    #[inline(always)]
    pub(super) fn rows_and_later_blocks<const AHEAD: usize>(
        &self,
        rows: Range<usize>,
    ) -> impl Iterator<Item = (&[(u32, W)], *const (u32, W))> {
        let blocks = &self.blocks[rows.start..];
        blocks.iter().zip(&self.degrees[rows]).enumerate().map(|(index, (block, &degree))| {
            // SAFETY: the table's invariant.
            let row = unsafe { std::slice::from_raw_parts(block.0.as_ptr(), degree as usize) };
            (row, blocks.get(index + AHEAD).unwrap_or(block).0.as_ptr().cast_const())
        })
    }

    /// Starts loading the arrays for `count` vertices, which need not exist.
    #[inline(always)]
    pub(super) fn prefetch_vertices(&self, first: usize, count: usize) {
        prefetch_bytes(self.blocks.as_ptr().wrapping_add(first), count * 8);
        prefetch_bytes(self.degrees.as_ptr().wrapping_add(first), count * 4);
    }

    pub(super) fn memory_bytes(&self) -> usize {
        self.reserved() * (size_of::<BlockPtr<W>>() + 8) + self.arena_bytes
    }

    /// Runs `work` on each run of vertices in parallel, and adds up what it returns.
    pub(super) fn sum_over_tasks(&mut self, work: &(dyn Fn(&mut Task<'_, W>) -> u64 + Sync)) -> u64 {
        let (Self { len, blocks, degrees, capacities, arena, .. }, sum) = (&mut *self, AtomicU64::new(0));
        let arrays = Arrays { blocks: &mut blocks[..*len], degrees, capacities };
        parallel::over_rows(arrays, &|| (), &|(), RowTask { first, rows, most_edges }| {
            let vertices = *first..*first + rows.rows();
            let arrays = Arrays { blocks: rows.blocks, degrees: rows.degrees, capacities: rows.capacities };
            let mut task = Task { vertices, arrays, edges_left: *most_edges, arena: arena.local() };
            sum.fetch_add(work(&mut task), Ordering::Relaxed);
            task.vertices.len()
        });
        self.arena_bytes = self.arena.touched_bytes();
        sum.into_inner()
    }
}

impl<W: Weight> Divisible for Arrays<'_, W> {
    fn rows(&self) -> usize {
        self.blocks.len()
    }

    fn split_off_front(&mut self, rows: usize) -> Self {
        Self {
            blocks: self.blocks.split_off_front(rows),
            degrees: self.degrees.split_off_front(rows),
            capacities: self.capacities.split_off_front(rows),
        }
    }
}

impl<W: Weight> Task<'_, W> {
    pub(super) fn vertices(&self) -> Range<usize> {
        self.vertices.clone()
    }

    #[inline]
    pub(super) fn row(&mut self, vertex: u32) -> RowMut<'_, W> {
        let index = vertex as usize - self.vertices.start;
        RowMut {
            block: &mut self.arrays.blocks[index],
            degree: &mut self.arrays.degrees[index],
            capacity: &mut self.arrays.capacities[index],
            arena: &self.arena,
        }
    }

    /// Counts the work on a vertex, in edges, and returns whether the task now ends with it.
    #[inline]
    pub(super) fn ends_after(&mut self, vertex: u32, edges: usize) -> bool {
        if edges >= self.edges_left {
            self.vertices.end = vertex as usize + 1;
            return true;
        }
        self.edges_left -= edges;
        false
    }

    /// Calls `visit` with row after row until the task ends. It returns its work in edges, and this their sum.
    #[inline]
    pub(super) fn for_each_row(&mut self, visit: impl Fn(u32, &mut RowMut<'_, W>) -> usize) -> u64 {
        let (mut edges, most_edges, Arrays { blocks, degrees, capacities }) = (0, self.edges_left, &mut self.arrays);
        let rows = blocks.iter_mut().zip(degrees.iter_mut()).zip(capacities.iter_mut());
        for (vertex, ((block, degree), capacity)) in self.vertices.clone().zip(rows) {
            edges += visit(vertex as u32, &mut RowMut { block, degree, capacity, arena: &self.arena });
            if edges >= most_edges {
                self.vertices.end = vertex + 1;
                break;
            }
        }
        edges as u64
    }

    #[inline]
    pub(super) fn prefetch(&self, vertex: u32) {
        prefetch(self.arrays.blocks[vertex as usize - self.vertices.start].0.as_ptr());
    }
}

impl<W: Weight> RowMut<'_, W> {
    #[inline]
    pub(super) fn degree(&self) -> usize {
        *self.degree as usize
    }

    /// Gives a row without a block one for `edges` edges (`allocateEdges`).
    #[inline]
    pub(super) fn allocate(&mut self, edges: usize) {
        debug_assert_eq!(*self.capacity, 0);
        if edges > 0 {
            let bytes = block_bytes::<W>(edges);
            self.block.0 = self.arena.allocate(bytes).unwrap_or_else(|| Region::exhausted(bytes)).cast();
            *self.capacity = u32::try_from(bytes / size_of::<(u32, W)>()).expect("a row has under 2^32 edges");
        }
    }

    #[inline]
    pub(super) fn fill_from_fn(&mut self, len: usize, edge: impl Fn(usize) -> (u32, W) + Sync) {
        let slots = &mut self.slots()[..len];
        let fill = |start: usize, piece: &mut [MaybeUninit<(u32, W)>]| {
            piece.iter_mut().enumerate().for_each(|(index, slot)| *slot = MaybeUninit::new(edge(start + index)));
        };
        if len > HUB_DEGREE {
            fill_hub(slots, &fill)
        } else {
            fill(0, slots)
        }
        *self.degree = len as u32;
    }

    #[inline]
    pub(super) fn fill_from_slice(&mut self, edges: &[(u32, W)]) {
        if edges.len() > HUB_DEGREE {
            return self.fill_from_fn(edges.len(), |index| edges[index]);
        }
        merge::copy(edges, self.slots());
        *self.degree = edges.len() as u32;
    }

    #[inline]
    pub(super) fn fill_with_union(&mut self, edges: &[(u32, W)], added: &[(u32, W)]) {
        *self.degree = merge::union(edges, added, self.slots()) as u32;
    }

    /// Merges sorted edges into a new block (`addEdges`), and returns how many are new.
    #[inline]
    pub(super) fn add(&mut self, added: &[(u32, W)]) -> usize {
        let (block, degree, capacity) =
            (*self.block, std::mem::take(self.degree) as usize, std::mem::take(self.capacity) as usize);
        self.allocate(degree + added.len());
        // SAFETY: the old block holds `degree` edges until it is freed below.
        self.fill_with_union(unsafe { std::slice::from_raw_parts(block.0.as_ptr(), degree) }, added);
        if capacity > 0 {
            self.arena.deallocate(block.0.cast(), block_bytes::<W>(capacity));
        }
        self.degree() - degree
    }

    /// Takes sorted edges out where they lie (`removeEdges`), and returns how many were there.
    #[inline]
    pub(super) fn remove<X: Weight>(&mut self, removed: &[(u32, X)]) -> usize {
        let degree = self.degree();
        // SAFETY: the table's invariant.
        *self.degree = merge::subtract(unsafe { self.slots()[..degree].assume_init_mut() }, removed) as u32;
        degree - self.degree()
    }

    #[inline]
    fn slots(&mut self) -> &mut [MaybeUninit<(u32, W)>] {
        // SAFETY: the block has room for the capacity, and the row is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(self.block.0.as_ptr().cast(), *self.capacity as usize) }
    }
}

/// Calls `fill` with each piece of a long row and the index at which it starts, in parallel.
fn fill_hub<T: Send>(slots: &mut [T], fill: &(dyn Fn(usize, &mut [T]) + Sync)) {
    parallel::map(slots.chunks_mut(HUB_DEGREE).enumerate(), |(index, piece)| fill(index * HUB_DEGREE, piece));
}

/// For a block's capacity this is the size that the block was allocated with.
#[inline]
fn block_bytes<W>(edges: usize) -> usize {
    Cp2aa::allocation_size(edges * size_of::<(u32, W)>())
}
