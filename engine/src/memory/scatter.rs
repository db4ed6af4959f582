//! Scattering rows of three columns into buckets, from many threads and without atomics.
//!
//! ```text
//! column:  [ bucket 0: part 0 | part 1 | ... ][ bucket 1: part 0 | part 1 | ... ] ...
//! ```
//!
//! Each part of the input has counted its rows for each bucket, and gets a [`PartWriter`] on just so many slots. The columns
//! are handed out only if every writer has filled all of its own, so a wrong count is found and does no harm.
#![expect(unsafe_code, reason = "scattered writes")]

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::buffer::Buffer;
use crate::parallel;
use crate::processor::prefetch;

pub(crate) type Columns<A, B, C> = (Buffer<A>, Buffer<B>, Buffer<C>);

/// Columns that are being filled.
pub(crate) struct Scatter<A, B, C> {
    columns: Columns<MaybeUninit<A>, MaybeUninit<B>, MaybeUninit<C>>,
    /// Where each part starts in each bucket.
    starts: Vec<Vec<usize>>,
    bounds: Vec<usize>,
}

/// One part's claim to its slots.
pub(crate) struct PartWriter<'a, A, B, C> {
    columns: (*mut A, *mut B, *mut C),
    /// For each bucket, slots that are in the columns and in no other writer. Those that have left are written.
    free: Vec<Range<usize>>,
    has_overflowed: bool,
    borrow: PhantomData<&'a mut (A, B, C)>,
}

// SAFETY: a writer stands for exclusive borrows of its slots.
unsafe impl<A: Send, B: Send, C: Send> Send for PartWriter<'_, A, B, C> {}

impl<A: Copy + Send + Sync, B: Copy + Send + Sync, C: Copy + Send + Sync> Scatter<A, B, C> {
    /// Makes room for `counts[part][bucket]` rows, or returns the bytes that cannot be had.
    pub(crate) fn new(mut counts: Vec<Vec<usize>>, buckets: usize) -> Result<Self, usize> {
        assert!(counts.iter().all(|part| part.len() == buckets));
        let total = counts.iter().flatten().try_fold(0usize, |total, &count| total.checked_add(count));
        let len = total.ok_or(usize::MAX)?;
        let bounds = parallel::counts_to_starts(&mut counts, buckets);
        let (Some(a), Some(b), Some(c)) = (Buffer::try_uninit(len), Buffer::try_uninit(len), Buffer::try_uninit(len))
        else {
            return Err(len.saturating_mul(size_of::<A>() + size_of::<B>() + size_of::<C>()));
        };
        Ok(Self { columns: (a, b, c), starts: counts, bounds })
    }

    /// Calls `fill` for each part in parallel, and returns its results. With them come the columns and the buckets'
    /// bounds, if every part has put the rows that it counted.
    #[expect(clippy::type_complexity, reason = "used twice, and taken apart at once")]
    pub(crate) fn run<R: Send>(
        mut self,
        fill: impl Fn(usize, &mut PartWriter<'_, A, B, C>) -> R + Sync,
    ) -> (Vec<R>, Option<(Columns<A, B, C>, Vec<usize>)>) {
        let (a, b, c) = &mut self.columns;
        let columns = (a.as_mut_ptr().cast(), b.as_mut_ptr().cast(), c.as_mut_ptr().cast());
        let writer = |_| PartWriter { columns, free: Vec::new(), has_overflowed: false, borrow: PhantomData };
        let writers: Vec<_> = (0..self.starts.len()).map(writer).collect();
        let finished = AtomicUsize::new(0);
        let results = parallel::map(writers.into_iter().enumerate(), |(part, mut writer)| {
            let ends = self.starts.get(part + 1).map_or(&self.bounds[1..], |next| next);
            writer.free = self.starts[part].iter().zip(ends).map(|(&start, &end)| start..end).collect();
            let result = fill(part, &mut writer);
            let is_finished = !writer.has_overflowed && writer.free.iter().all(Range::is_empty);
            finished.fetch_add(is_finished.into(), Ordering::Relaxed);
            result
        });
        if finished.into_inner() < self.starts.len() {
            return (results, None);
        }
        let (a, b, c) = self.columns;
        // SAFETY: the writers' slots cover the columns, and all have left them written.
        (results, Some((unsafe { (a.assume_init(), b.assume_init(), c.assume_init()) }, self.bounds)))
    }
}

impl<A: Copy, B: Copy, C: Copy> PartWriter<'_, A, B, C> {
    /// Puts `LEN` rows into one bucket.
    #[inline(always)]
    pub(crate) fn put_together<const LEN: usize>(&mut self, bucket: usize, rows: ([A; LEN], [B; LEN], [C; LEN])) {
        let columns = self.columns;
        match take(&mut self.free, bucket, LEN) {
            // SAFETY: the slots were taken from `free`.
            Some(at) => unsafe { write(columns, at, rows) },
            None => self.has_overflowed = true,
        }
    }

    /// Puts `LEN` rows, each into its own bucket.
    #[inline(always)]
    pub(crate) fn put_each<const LEN: usize>(
        &mut self,
        bucket: impl Fn(usize) -> usize,
        row: impl Fn(usize) -> (A, B, C),
    ) {
        let (columns, free, mut slots) = (self.columns, &mut self.free[..], [0; LEN]);
        // Until the slots that are taken have been written, the writer must not count as finished.
        let had_overflowed = std::mem::replace(&mut self.has_overflowed, true);
        // All cursors are read first, so that none waits for a store whose address is not known yet.
        for (index, slot) in slots.iter_mut().enumerate() {
            let Some(at) = take(free, bucket(index), 1) else { return };
            *slot = at;
        }
        for (index, &at) in slots.iter().enumerate() {
            let (a, b, c) = row(index);
            // SAFETY: the slot was taken from `free`.
            unsafe { write(columns, at, ([a], [b], [c])) };
        }
        self.has_overflowed = had_overflowed;
    }
}

/// The first of `count` slots in the bucket, if it has so many.
#[inline(always)]
fn take(free: &mut [Range<usize>], bucket: usize, count: usize) -> Option<usize> {
    let free = free.get_mut(bucket).filter(|free| free.start + (count - 1) < free.end)?;
    free.start += count;
    Some(free.start - count)
}

/// # Safety
/// The `LEN` slots from `at` on must be in the columns, and used by no other thread.
#[inline(always)]
unsafe fn write<A, B, C, const LEN: usize>(
    columns: (*mut A, *mut B, *mut C),
    at: usize,
    rows: ([A; LEN], [B; LEN], [C; LEN]),
) {
    /// Stores leave the processor in order, so one that misses the cache holds up all that follow.
    #[inline(always)]
    fn fetch_ahead<T>(slot: *mut T, rows: usize) {
        if size_of::<T>() > 0 {
            prefetch(slot.wrapping_byte_add(if rows == 1 { 128 } else { 1024 }));
        }
    }
    // SAFETY: the caller's promise, and an array is aligned as its elements are.
    unsafe {
        let (a, b, c) = (columns.0.add(at), columns.1.add(at), columns.2.add(at));
        fetch_ahead(a, LEN);
        fetch_ahead(b, LEN);
        fetch_ahead(c, LEN);
        a.cast::<[A; LEN]>().write(rows.0);
        b.cast::<[B; LEN]>().write(rows.1);
        c.cast::<[C; LEN]>().write(rows.2);
    }
}

#[cfg(test)]
mod tests {
    use super::Scatter;

    /// Two parts that have counted one row for each of two buckets put a row into each of `buckets`.
    fn scattered(buckets: &[usize]) -> Option<Vec<usize>> {
        let scatter = Scatter::<usize, (), ()>::new(vec![vec![1, 1]; 2], 2).unwrap();
        let (_, scattered) = scatter.run(|part, writer| {
            buckets.iter().for_each(|&bucket| writer.put_each::<1>(|_| bucket, |_| (bucket * 10 + part, (), ())));
        });
        scattered.map(|(columns, _)| columns.0.to_vec())
    }

    #[test]
    fn only_the_counted_rows_give_columns() {
        assert_eq!(scattered(&[1, 0]), Some(vec![0, 1, 10, 11]));
        for wrong in [&[0][..], &[0, 0], &[0, 1, 1], &[0, 1, 2]] {
            assert_eq!(scattered(wrong), None);
        }
    }
}
