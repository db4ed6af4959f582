//! Fixed-size arrays that threads fill in parallel.
#![expect(unsafe_code, reason = "uninitialised arrays")]

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

use super::region::{HUGE_PAGE, Region, advise_huge_pages};
use crate::parallel;

/// Like `Box<[T]>` for plain data, but on huge pages when large.
pub(crate) struct Buffer<T> {
    region: Region,
    len: usize,
    element: PhantomData<T>,
}

/// A buffer whose front has been given up. The other elements keep their indices.
pub(crate) struct Remainder<T> {
    buffer: Buffer<MaybeUninit<T>>,
    /// The elements from this one on are initialised.
    start: usize,
}

/// A buffer that is being filled in parts.
pub(crate) struct Unfilled<T> {
    buffer: Buffer<MaybeUninit<T>>,
    /// The elements that the last call's parts have written.
    written: AtomicUsize,
}

/// Writes one part from its front.
pub(crate) struct Filler<'a, T> {
    slots: &'a mut [MaybeUninit<T>],
    len: usize,
    written: &'a AtomicUsize,
}

impl<T: Copy + Send + Sync> Buffer<T> {
    /// Allocates without initialising, or aborts as a `Vec` does.
    fn uninit(len: usize) -> Buffer<MaybeUninit<T>> {
        Self::try_uninit(len).unwrap_or_else(|| Region::exhausted(len.saturating_mul(size_of::<T>())))
    }

    pub(super) fn try_uninit(len: usize) -> Option<Buffer<MaybeUninit<T>>> {
        const { assert!(align_of::<T>() <= 128) };
        let region = Region::try_new(len.checked_mul(size_of::<T>())?)?;
        Some(Buffer { region, len, element: PhantomData })
    }

    /// Fills a new buffer with `element(index)`, in parallel when it is large.
    pub(crate) fn from_fn(len: usize, element: impl Fn(usize) -> T + Sync) -> Self {
        let mut buffer = Self::uninit(len);
        fill_from_fn(&mut buffer, element);
        // SAFETY: the pieces cover the buffer.
        unsafe { buffer.assume_init() }
    }

    pub(crate) fn copy_of(source: &[T]) -> Self {
        let mut buffer = Self::uninit(source.len());
        for_each_piece(&mut buffer, &|start, piece| {
            piece.write_copy_of_slice(&source[start..start + piece.len()]);
        });
        // SAFETY: the pieces cover the buffer.
        unsafe { buffer.assume_init() }
    }

    /// For a caller that must not wait for the pool.
    pub(crate) fn filled_on_this_thread(len: usize, element: T) -> Self {
        let mut buffer = Self::uninit(len);
        buffer.fill(MaybeUninit::new(element));
        // SAFETY: written just above.
        unsafe { buffer.assume_init() }
    }

    /// Shortens the buffer and keeps its memory.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// With what [`truncate`](Self::truncate) has kept.
    pub(crate) fn memory_bytes(&self) -> usize {
        self.region.len()
    }

    pub(crate) fn into_remainder(self) -> Remainder<T> {
        Remainder { buffer: Buffer { region: self.region, len: self.len, element: PhantomData }, start: 0 }
    }
}

impl<T: Copy + Send + Sync> Buffer<MaybeUninit<T>> {
    /// # Safety
    /// Every element must have been written.
    pub(super) unsafe fn assume_init(self) -> Buffer<T> {
        Buffer { region: self.region, len: self.len, element: PhantomData }
    }
}

fn fill_from_fn<T: Send>(slots: &mut [MaybeUninit<T>], element: impl Fn(usize) -> T + Sync) {
    for_each_piece(slots, &|start, piece| {
        for (index, slot) in (start..).zip(piece) {
            slot.write(element(index));
        }
    });
}

/// Where there is a huge page for each thread, one goes to one thread, so that no two fault on the same page.
fn for_each_piece<T: Send>(slots: &mut [T], fill: &(dyn Fn(usize, &mut [T]) + Sync)) {
    const LEAST_PIECE_BYTES: usize = HUGE_PAGE / 8;
    if size_of_val(slots) <= 2 * LEAST_PIECE_BYTES {
        return fill(0, slots);
    }
    let piece_bytes =
        (size_of_val(slots) / parallel::threads()).next_power_of_two().clamp(LEAST_PIECE_BYTES, HUGE_PAGE);
    let piece_len = piece_bytes.div_ceil(size_of::<T>());
    parallel::map(slots.chunks_mut(piece_len).enumerate(), |(index, piece)| fill(index * piece_len, piece));
}

impl<T: Copy + Send + Sync> Remainder<T> {
    pub(crate) fn get(&self, range: std::ops::Range<usize>) -> &[T] {
        assert!(range.start >= self.start);
        // SAFETY: the invariant of `start`.
        unsafe { self.buffer[range].assume_init_ref() }
    }

    /// Gives up the elements before `start`, and their memory.
    pub(crate) fn advance_to(&mut self, start: usize) {
        assert!(start >= self.start);
        let from = self.start * size_of::<T>() / HUGE_PAGE * HUGE_PAGE;
        self.start = start.min(self.buffer.len);
        // SAFETY: the borrow is exclusive, and those elements are never read again.
        unsafe { self.buffer.region.discard(from..self.start * size_of::<T>()) }
    }
}

impl<T: Copy + Send + Sync> Unfilled<T> {
    pub(crate) fn new(len: usize) -> Self {
        Self { buffer: Buffer::uninit(len), written: AtomicUsize::new(0) }
    }

    /// Cuts the buffer into consecutive parts of these lengths.
    pub(crate) fn parts(&mut self, lens: impl IntoIterator<Item = usize>) -> Vec<Filler<'_, T>> {
        *self.written.get_mut() = 0;
        let mut rest = &mut self.buffer[..];
        let part = |len: usize| {
            let slots = rest.split_off_mut(..len).expect("the parts fit the buffer");
            Filler { slots, len: 0, written: &self.written }
        };
        lens.into_iter().map(part).collect()
    }

    /// # Panics
    /// If the parts have not filled it.
    pub(crate) fn finish(self) -> Buffer<T> {
        assert_eq!(self.written.into_inner(), self.buffer.len, "a part is not filled");
        // SAFETY: the parts are disjoint, so what they wrote is every element.
        unsafe { self.buffer.assume_init() }
    }
}

impl<T: Copy> Filler<'_, T> {
    /// Writes as many of `values` as there is room for.
    #[inline]
    pub(crate) fn extend(&mut self, values: impl IntoIterator<Item = T>) {
        let mut count = 0;
        for (slot, value) in self.slots[self.len..].iter_mut().zip(values) {
            slot.write(value);
            count += 1;
        }
        self.len += count;
    }

    #[cfg(feature = "bench")]
    #[inline]
    pub(crate) fn extend_from_slice(&mut self, values: &[T]) {
        self.slots[self.len..][..values.len()].write_copy_of_slice(values);
        self.len += values.len();
    }
}

impl<T> Drop for Filler<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.written.fetch_add(self.len, Ordering::Relaxed);
    }
}

impl<T: Copy + Send + Sync> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        Self::copy_of(self)
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: the region is aligned for `T` and holds `len` elements, all initialised unless
        // `T` is `MaybeUninit`.
        unsafe { std::slice::from_raw_parts(self.region.start().as_ptr().cast(), self.len) }
    }
}

impl<T> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.region.start().as_ptr().cast(), self.len) }
    }
}

/// Fills a `Vec` with `element(index)` in parallel, asking for huge pages as a [`Buffer`] would.
pub(crate) fn vec_from_fn<T: Send>(len: usize, element: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    let mut vector = Vec::<T>::with_capacity(len);
    let start = vector.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let bytes = (len * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        advise_huge_pages(start.wrapping_add(skipped), bytes);
    }
    fill_from_fn(&mut vector.spare_capacity_mut()[..len], element);
    // SAFETY: the first `len` elements have been written.
    unsafe { vector.set_len(len) };
    vector
}

/// Counters that take memory only where they are written to.
pub(crate) fn zeroed_atomics(len: usize) -> Box<[AtomicU32]> {
    // SAFETY: zero bytes are the atomic 0.
    unsafe { Box::new_zeroed_slice(len).assume_init() }
}

#[cfg(test)]
mod tests {
    use super::Unfilled;

    #[test]
    #[should_panic(expected = "a part is not filled")]
    fn filling_one_part_twice_does_not_stand_for_another() {
        let mut buffer = Unfilled::new(4);
        buffer.parts([2, 2])[0].extend([1, 2]);
        buffer.parts([2, 2])[0].extend([1, 2]);
        buffer.finish();
    }
}
