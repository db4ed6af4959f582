//! A fixed-size array that threads fill in parallel.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

use rayon::prelude::*;

use super::{HUGE_PAGE, Region};

/// Like `Box<[T]>` for plain data, but on huge pages when large.
pub(crate) struct Buffer<T> {
    region: Region,
    len: usize,
    element: PhantomData<T>,
}

impl<T: Copy + Send + Sync> Buffer<T> {
    /// Allocates without initialising, or aborts as a `Vec` does.
    pub(crate) fn uninit(len: usize) -> Buffer<MaybeUninit<T>> {
        Self::try_uninit(len).unwrap_or_else(|| Region::exhausted(len.saturating_mul(size_of::<T>())))
    }

    pub(crate) fn try_uninit(len: usize) -> Option<Buffer<MaybeUninit<T>>> {
        const { assert!(align_of::<T>() <= 128) };
        let region = Region::try_new(len.checked_mul(size_of::<T>())?)?;
        Some(Buffer { region, len, element: PhantomData })
    }

    /// Fills a new buffer with `element(index)`, in parallel when it is large.
    pub(crate) fn from_fn(len: usize, element: impl Fn(usize) -> T + Sync) -> Self {
        let mut buffer = Self::uninit(len);
        buffer.for_each_piece(|start, piece| {
            for (index, slot) in (start..).zip(piece) {
                slot.write(element(index));
            }
        });
        // SAFETY: the pieces cover the buffer.
        unsafe { buffer.assume_init() }
    }

    pub(crate) fn copy_of(source: &[T]) -> Self {
        let mut buffer = Self::uninit(source.len());
        buffer.for_each_piece(|start, piece| {
            piece.write_copy_of_slice(&source[start..start + piece.len()]);
        });
        // SAFETY: the pieces cover the buffer.
        unsafe { buffer.assume_init() }
    }

    /// For a caller that must not wait for the pool.
    pub(crate) fn copy_on_this_thread(source: &[T]) -> Self {
        let mut buffer = Self::uninit(source.len());
        buffer.write_copy_of_slice(source);
        // SAFETY: written just above.
        unsafe { buffer.assume_init() }
    }

    /// Shortens the buffer and keeps its memory.
    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }
}

impl<T: Copy + Send + Sync> Buffer<MaybeUninit<T>> {
    /// # Safety
    /// Every element must have been written.
    pub(crate) unsafe fn assume_init(self) -> Buffer<T> {
        Buffer { region: self.region, len: self.len, element: PhantomData }
    }

    /// Gives back the memory of the first `len` elements, which become uninitialised.
    pub(crate) fn discard_prefix(&mut self, len: usize) {
        // SAFETY: the buffer is borrowed exclusively, and `MaybeUninit` may hold any bytes.
        unsafe { self.region.discard_prefix(len * size_of::<T>()) }
    }

    /// One huge page goes to one thread, so that no two threads fault on the same page.
    fn for_each_piece(&mut self, fill: impl Fn(usize, &mut [MaybeUninit<T>]) + Sync) {
        let piece_len = HUGE_PAGE.checked_div(size_of::<T>()).unwrap_or(usize::MAX);
        if self.len <= piece_len {
            return fill(0, self);
        }
        self.par_chunks_mut(piece_len).enumerate().for_each(|(index, piece)| fill(index * piece_len, piece));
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
