//! From the 32-bit ids that occur to their places in ascending order.

use std::cell::RefCell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashSet;
use rayon::prelude::*;
use thread_local::ThreadLocal;

use crate::io::ids::Table;
use crate::memory::{Buffer, zeroed_atomics};

/// With ids further apart than this, a bit for each number takes more than a search does.
const WIDEST_MEAN_GAP: usize = 128;

/// The ids that threads have met: a bit for each small one, and a set of the others.
pub(super) struct Seen {
    bits: Box<[AtomicU32]>,
    large: ThreadLocal<RefCell<HashSet<u32>>>,
}

pub(super) enum Numbering {
    /// Every number from `first` on is an id.
    Run { first: u32, len: usize },
    /// For each 32 numbers from the first id on, a bit for each that is an id, and the ids before them.
    Ranks { ids: Vec<u32>, words: Buffer<[u32; 2]> },
    /// Where the ids start that have the same distance from the first but for its low `shift` bits.
    Directory { ids: Vec<u32>, shift: u32, starts: Vec<u32> },
}

impl Seen {
    /// Ids under `small` get a bit, which takes memory only where ids lie.
    pub(super) fn new(small: usize) -> Self {
        Self { bits: zeroed_atomics(small.min(1 << 32).div_ceil(32)), large: ThreadLocal::new() }
    }

    pub(super) fn add(&self, ids: &[u32]) {
        let (bits, mut last_large) = (&self.bits[..], 0);
        for &id in ids {
            match bits.get(id as usize / 32) {
                Some(word) if word.load(Relaxed) >> (id % 32) & 1 == 1 => {}
                Some(word) => _ = word.fetch_or(1 << (id % 32), Relaxed),
                None if std::mem::replace(&mut last_large, id) == id => {}
                None => _ = self.large.get_or_default().borrow_mut().insert(id),
            }
        }
    }

    /// In ascending order. None is over `greatest`.
    pub(super) fn into_ids(self, greatest: u32) -> Vec<u32> {
        let mut ids = Vec::new();
        for (index, word) in self.bits.iter().take(greatest as usize / 32 + 1).enumerate() {
            let mut bits = word.load(Relaxed);
            while bits != 0 {
                ids.push(index as u32 * 32 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
        let small = ids.len();
        ids.extend(self.large.into_iter().flat_map(RefCell::into_inner));
        ids[small..].par_sort_unstable();
        ids.dedup();
        ids
    }
}

impl Numbering {
    /// `ids` ascend.
    pub(super) fn of(ids: Vec<u32>) -> Self {
        let (Some(&first), Some(&last)) = (ids.first(), ids.last()) else { return Self::Run { first: 0, len: 0 } };
        let span = (last - first) as usize + 1;
        if span == ids.len() {
            return Self::Run { first, len: span };
        }
        if span <= ids.len() * WIDEST_MEAN_GAP {
            let mut words = Buffer::from_fn(span.div_ceil(32), |_| [0, 0]);
            for (place, &id) in ids.iter().enumerate().rev() {
                let word = &mut words[(id - first) as usize / 32];
                *word = [word[0] | 1 << ((id - first) % 32), place as u32];
            }
            return Self::Ranks { ids, words };
        }
        let shift = (span / ids.len()).ilog2();
        let mut starts = Vec::with_capacity((span >> shift) + 2);
        for (place, &id) in ids.iter().enumerate() {
            starts.resize(((id - first) >> shift) as usize + 1, place as u32);
        }
        starts.push(ids.len() as u32);
        Self::Directory { ids, shift, starts }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Run { len, .. } => *len,
            Self::Ranks { ids, .. } | Self::Directory { ids, .. } => ids.len(),
        }
    }

    /// Replaces `vertices` by those of `ids`, and returns whether each has one. If not, they are of no use.
    #[inline(always)]
    pub(super) fn apply(&self, ids: &[u32], vertices: &mut Vec<u32>) -> bool {
        vertices.resize(ids.len(), 0);
        let mut are_known = true;
        let pairs = ids.iter().zip(vertices);
        match self {
            Self::Run { first, len } => {
                let last = len.saturating_sub(1) as u32;
                for (id, vertex) in pairs {
                    *vertex = id.wrapping_sub(*first);
                    are_known &= (*vertex <= last) & (*len > 0);
                }
            }
            Self::Ranks { ids: known, words } => {
                let (first, words) = (known[0], &words[..]);
                for (id, vertex) in pairs {
                    let distance = id.wrapping_sub(first);
                    let Some(&[bits, before]) = words.get(distance as usize / 32) else { return false };
                    *vertex = before + (bits & ((1 << (distance % 32)) - 1)).count_ones();
                    are_known &= bits >> (distance % 32) & 1 == 1;
                }
            }
            Self::Directory { ids: known, shift, starts } => {
                for (id, vertex) in pairs {
                    let bucket = (id.wrapping_sub(known[0]) >> shift) as usize;
                    let Some(&[start, end]) = starts.get(bucket..bucket + 2) else { return false };
                    let Ok(place) = known[start as usize..end as usize].binary_search(id) else { return false };
                    *vertex = start + place as u32;
                }
            }
        }
        are_known
    }

    pub(super) fn into_table(self) -> Table {
        match self {
            Self::Run { first, len } => Table::Run { first: first.into(), len },
            Self::Ranks { ids, .. } | Self::Directory { ids, .. } => Table::Short(ids),
        }
    }
}
