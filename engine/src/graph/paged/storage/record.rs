//! One counted allocation with a head and three arrays. Every block, chunk and node is one.
//!
//! ```text
//! [ count | slots | links | head | targets x slots | weights x slots | links ]
//! ```
//!
//! All slots are initialised, whether an edge lies in them or not. Like an `Arc`, a record is changed only through the last
//! reference to it, and is copied otherwise.
#![expect(unsafe_code, reason = "a counted allocation")]

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::slice;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, fence};

use crate::graph::build::RowWeights;
use crate::memory::slab::{self, GRANULE};
use crate::processor::{prefetch, prefetch_bytes};

pub(crate) struct Record<H, W = (), L = ()> {
    front: NonNull<Front<H>>,
    owns: PhantomData<(H, W, L)>,
}

#[repr(C)]
struct Front<H> {
    count: AtomicU32,
    slots: u16,
    links: u16,
    head: H,
}

/// All of a record that no one else has.
pub(crate) struct Parts<'a, H, W, L> {
    pub(crate) head: &'a mut H,
    pub(crate) targets: &'a mut [u32],
    pub(crate) weights: &'a mut [W],
    pub(crate) links: &'a mut [L],
}

// SAFETY: as for an `Arc`, any thread that has a reference may read the content, and the last one drops it.
unsafe impl<H: Send + Sync, W: Send + Sync, L: Send + Sync> Send for Record<H, W, L> {}
// SAFETY: as for `Send`.
unsafe impl<H: Send + Sync, W: Send + Sync, L: Send + Sync> Sync for Record<H, W, L> {}

impl<H> Record<H> {
    /// A record with nothing but a head.
    pub(crate) fn of(head: H) -> Self {
        Self::new(head, 0, (&[], RowWeights::Same(())), (), std::iter::empty())
    }
}

impl<H, W: Copy, L> Record<H, W, L> {
    /// A record with at least so many `slots`, and as many more as the allocation has room for. The first get `targets` with
    /// as many of `weights`, and the others the target 0 and the weight `filler`.
    #[inline]
    pub(crate) fn new(
        head: H,
        slots: usize,
        (targets, weights): (&[u32], RowWeights<'_, W>),
        filler: W,
        links: impl ExactSizeIterator<Item = L>,
    ) -> Self {
        let padding = align_of::<W>().saturating_sub(4) + align_of::<L>().saturating_sub(align_of::<W>().max(4));
        let fixed = size_of::<Front<H>>() + padding + links.len() * size_of::<L>();
        let room = (fixed + slots * (4 + size_of::<W>())).next_multiple_of(GRANULE) - fixed;
        let slots = if slots == 0 { 0 } else { room / (4 + size_of::<W>()) };
        Self::with_slots(head, slots, links, |own_targets, own_weights| {
            let (given, spare) = own_targets.split_at_mut(targets.len());
            given.write_copy_of_slice(targets);
            spare.iter_mut().for_each(|slot| _ = slot.write(0));
            let (given, spare) = own_weights.split_at_mut(targets.len());
            match weights {
                RowWeights::Each(weights) => _ = given.write_copy_of_slice(&weights[..targets.len()]),
                RowWeights::Same(weight) => given.iter_mut().for_each(|slot| _ = slot.write(weight)),
            }
            spare.iter_mut().for_each(|slot| _ = slot.write(filler));
        })
    }

    /// A copy in an allocation of its own, with what `copy` makes of each link.
    #[inline]
    pub(crate) fn copy_with(&self, copy: impl FnMut(&L) -> L) -> Self
    where
        H: Clone,
    {
        let (head, links) = (self.head().clone(), self.links().iter().map(copy));
        Self::with_slots(head, self.slots(), links, |targets, weights| {
            targets.write_copy_of_slice(self.targets());
            weights.write_copy_of_slice(self.weights());
        })
    }

    /// `fill` initialises every slot. A panic leaks the allocation.
    #[inline]
    fn with_slots(
        head: H,
        slots: usize,
        mut links: impl ExactSizeIterator<Item = L>,
        fill: impl FnOnce(&mut [MaybeUninit<u32>], &mut [MaybeUninit<W>]),
    ) -> Self {
        const { assert!(size_of::<W>() <= 64 && align_of::<W>() <= 16, "this weight is too large") };
        const { assert!(align_of::<Front<H>>() <= GRANULE && align_of::<L>() <= GRANULE) };
        let (count, narrow) = (links.len(), |count| u16::try_from(count).expect("a record is small"));
        let front = Front { count: AtomicU32::new(1), slots: narrow(slots), links: narrow(count), head };
        let start = slab::allocate(Self::bytes_for(slots, count));
        // SAFETY: the allocation has room for the front and the three arrays, at offsets that are aligned and do not overlap.
        unsafe {
            fill(
                slice::from_raw_parts_mut(start.add(size_of::<Front<H>>()).cast().as_ptr(), slots),
                slice::from_raw_parts_mut(start.add(Self::weights_at(slots)).cast().as_ptr(), slots),
            );
            for index in 0..count {
                let link = links.next().expect("an iterator has its length");
                start.add(Self::links_at(slots)).cast::<L>().add(index).write(link);
            }
            start.cast().write(front);
        }
        Self { front: start.cast(), owns: PhantomData }
    }

    /// Copies the record first if it is shared.
    #[inline]
    pub(crate) fn make_mut(&mut self) -> Parts<'_, H, W, L>
    where
        H: Clone,
        L: Clone,
    {
        if self.is_shared() {
            self.unshare();
        }
        // SAFETY: this is the only reference now.
        unsafe { self.parts() }
    }

    #[inline(never)]
    fn unshare(&mut self)
    where
        H: Clone,
        L: Clone,
    {
        *self = self.copy_with(L::clone);
    }
}

impl<H, W, L> Record<H, W, L> {
    const fn weights_at(slots: usize) -> usize {
        (size_of::<Front<H>>() + slots * 4).next_multiple_of(align_of::<W>())
    }

    const fn links_at(slots: usize) -> usize {
        (Self::weights_at(slots) + slots * size_of::<W>()).next_multiple_of(align_of::<L>())
    }

    const fn bytes_for(slots: usize, links: usize) -> usize {
        (Self::links_at(slots) + links * size_of::<L>()).next_multiple_of(GRANULE)
    }

    #[inline(always)]
    fn front(&self) -> &Front<H> {
        // SAFETY: this reference keeps the record alive, and it is written only through `&mut self`.
        unsafe { self.front.as_ref() }
    }

    #[inline(always)]
    fn array<T>(&self, offset: usize, len: usize) -> *mut [T] {
        std::ptr::slice_from_raw_parts_mut(self.front.as_ptr().wrapping_byte_add(offset).cast(), len)
    }

    #[inline(always)]
    pub(crate) fn head(&self) -> &H {
        &self.front().head
    }

    #[inline(always)]
    pub(crate) fn slots(&self) -> usize {
        self.front().slots.into()
    }

    #[inline(always)]
    pub(crate) fn targets(&self) -> &[u32] {
        // SAFETY: `with_slots` has initialised this array, which is written only through `&mut self`.
        unsafe { &*self.array(size_of::<Front<H>>(), self.slots()) }
    }

    /// Where the targets start, which is right after the head. The pointer may be used to read either.
    #[inline(always)]
    pub(crate) fn first_target(&self) -> *const u32 {
        self.address().wrapping_add(size_of::<Front<H>>()).cast()
    }

    #[inline(always)]
    pub(crate) fn weights(&self) -> &[W] {
        // SAFETY: as for the targets.
        unsafe { &*self.array(Self::weights_at(self.slots()), self.slots()) }
    }

    #[inline(always)]
    pub(crate) fn links(&self) -> &[L] {
        // SAFETY: as for the targets.
        unsafe { &*self.array(Self::links_at(self.slots()), self.front().links.into()) }
    }

    pub(crate) fn bytes(&self) -> usize {
        Self::bytes_for(self.slots(), self.links().len())
    }

    /// Equal for two references to one record.
    #[inline(always)]
    pub(crate) fn address(&self) -> *const u8 {
        self.front.as_ptr().cast()
    }

    /// Starts loading the count, and whatever follows it closely.
    #[inline(always)]
    pub(crate) fn prefetch_count(&self) {
        prefetch(self.address());
    }

    /// Starts loading the count, the head and so many targets, without reading any of it.
    #[inline(always)]
    pub(crate) fn prefetch_front(&self, targets: usize) {
        prefetch_bytes(self.address(), size_of::<Front<H>>() + targets * 4 + GRANULE);
    }

    #[inline(always)]
    pub(crate) fn is_shared(&self) -> bool {
        self.front().count.load(Acquire) != 1
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self) -> Option<Parts<'_, H, W, L>> {
        // SAFETY: it is the only reference.
        if self.is_shared() { None } else { Some(unsafe { self.parts() }) }
    }

    /// # Safety
    /// This must be the only reference.
    #[inline(always)]
    unsafe fn parts(&mut self) -> Parts<'_, H, W, L> {
        let (slots, links) = (self.slots(), self.links().len());
        // SAFETY: the four are initialised and do not overlap, and nothing else can reach them while `self` is borrowed.
        unsafe {
            Parts {
                targets: &mut *self.array(size_of::<Front<H>>(), slots),
                weights: &mut *self.array(Self::weights_at(slots), slots),
                links: &mut *self.array(Self::links_at(slots), links),
                head: &mut (*self.front.as_ptr()).head,
            }
        }
    }

    /// # Safety
    /// This must be the last reference, and must not be used again.
    #[inline(never)]
    unsafe fn destroy(&mut self) {
        let bytes = self.bytes();
        // SAFETY: by the contract. Weights are `Copy`, and `with_slots` has allocated these bytes.
        unsafe {
            let Parts { head, links, .. } = self.parts();
            std::ptr::drop_in_place(head);
            std::ptr::drop_in_place(links);
            slab::free(self.front.cast(), bytes);
        }
    }
}

impl<H, W, L> Clone for Record<H, W, L> {
    #[inline]
    fn clone(&self) -> Self {
        if self.front().count.fetch_add(1, Relaxed) > u32::MAX / 2 {
            std::process::abort();
        }
        Self { front: self.front, owns: PhantomData }
    }
}

impl<H, W, L> Drop for Record<H, W, L> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this reference keeps the count alive until it has been subtracted.
        let count = unsafe { &(*self.front.as_ptr()).count };
        if count.load(Relaxed) == 1 || count.fetch_sub(1, Release) == 1 {
            fence(Acquire);
            // SAFETY: it was the last reference.
            unsafe { self.destroy() }
        }
    }
}
