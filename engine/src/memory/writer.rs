//! Writes by several threads to disjoint parts of one slice.

use std::marker::PhantomData;
use std::ops::Range;

use rayon::prelude::*;

/// An exclusive borrow of a slice that threads share, each keeping to its own indices.
#[derive(Clone, Copy)]
pub(crate) struct Writer<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: the writer stands for a `&mut [T]`, and its unsafe methods demand disjoint use.
unsafe impl<T: Send> Send for Writer<'_, T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send> Sync for Writer<'_, T> {}

impl<'a, T: Copy> Writer<'a, T> {
    pub(crate) fn new(slice: &'a mut [T]) -> Self {
        Self { start: slice.as_mut_ptr(), len: slice.len(), borrow: PhantomData }
    }

    /// # Safety
    /// `index` must be in bounds, and no other thread may use it.
    #[inline(always)]
    pub(crate) unsafe fn write(self, index: usize, value: T) {
        debug_assert!(index < self.len);
        // SAFETY: the caller's promise.
        unsafe { self.start.add(index).write(value) }
    }

    /// # Safety
    /// The `LEN` slots from `index` on must be in bounds, and no other thread may use them.
    #[inline(always)]
    pub(crate) unsafe fn write_all<const LEN: usize>(self, index: usize, values: [T; LEN]) {
        debug_assert!(index + LEN <= self.len);
        // SAFETY: the caller's promise, and an array is aligned as its elements are.
        unsafe { self.start.add(index).cast::<[T; LEN]>().write(values) }
    }

    /// Starts loading the slot at `index`, which need not exist. Stores leave the processor in order,
    /// so one that misses the cache holds up all that follow.
    #[inline(always)]
    pub(crate) fn prefetch(self, index: usize) {
        if size_of::<T>() > 0 {
            super::prefetch(self.start.wrapping_add(index));
        }
    }

    /// # Safety
    /// Nothing else may use `range` while the returned slice lives.
    #[inline]
    pub(crate) unsafe fn slice(self, range: Range<usize>) -> &'a mut [T] {
        assert!(range.start <= range.end && range.end <= self.len);
        // SAFETY: the range is in bounds, and exclusive by the caller's promise.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(range.start), range.len()) }
    }
}

/// Moves the ascending, disjoint `pieces` of `slice` together at its front, in parallel, and
/// returns their total length.
///
/// A piece that moves left lands on the tails of earlier pieces, so those tails are saved first.
pub(crate) fn close_gaps<T: Copy + Send + Sync>(slice: &mut [T], pieces: &[Range<usize>]) -> usize {
    assert!(pieces.is_sorted_by(|left, right| left.end <= right.start));
    let mut total = 0;
    let mut moves = Vec::new();
    for piece in pieces {
        if piece.start != total && !piece.is_empty() {
            moves.push((piece.clone(), total));
        }
        total += piece.len();
    }
    // A few pieces at a time bound the saved tails.
    for wave in moves.chunks(rayon::current_num_threads() * 4) {
        let tail_start = |piece: &Range<usize>, to: usize| piece.start.max(to + piece.len());
        let tails: Vec<Vec<T>> =
            wave.par_iter().map(|(piece, to)| slice[tail_start(piece, *to)..piece.end].to_vec()).collect();
        let writer = Writer::new(slice);
        wave.par_iter().zip(tails).for_each(|((piece, to), tail)| {
            // SAFETY: the destinations of the pieces are disjoint.
            let destination = unsafe { writer.slice(*to..to + piece.len()) };
            let head = piece.len() - tail.len();
            if head > 0 {
                destination.copy_within(piece.start - to.., 0);
            }
            destination[head..].copy_from_slice(&tail);
        });
    }
    total
}
