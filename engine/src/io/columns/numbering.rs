//! From the 32-bit ids that occur to their places in ascending order.

use std::cell::RefCell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use thread_local::ThreadLocal;

use super::id_set::IdSet;
use crate::io::ids::Table;
use crate::memory::{Buffer, zeroed_atomics};
use crate::processor::prefetch;

/// With ids further apart than this, a bit for each number takes more than a search does.
const WIDEST_MEAN_GAP: usize = 128;

/// The ids that threads have met: a bit for each small one, and a set of the others.
pub(crate) struct Seen {
    bits: Box<[AtomicU32]>,
    large: ThreadLocal<RefCell<IdSet>>,
}

pub(crate) enum Numbering {
    /// Every number from `first` on is an id.
    Run { first: u32, len: usize },
    /// For each 32 numbers from the first id on, a bit for each that is an id, and the ids before them.
    Ranks { ids: Vec<u32>, words: Buffer<[u32; 2]> },
    /// Where the ids start that have the same distance from the first but for its low `shift` bits.
    Directory { ids: Buffer<u32>, shift: u32, starts: Buffer<u32> },
}

impl Seen {
    /// Ids under `small` get a bit, which takes memory only where ids lie.
    pub(crate) fn new(small: usize) -> Self {
        Self { bits: zeroed_atomics(small.clamp(1, 1 << 32).div_ceil(32)), large: ThreadLocal::new() }
    }

    pub(crate) fn add(&self, ids: &[u32]) {
        let (bits, mut large) = (&self.bits[..], Vec::new());
        for &id in ids {
            match bits.get(id as usize / 32) {
                Some(word) if word.load(Relaxed) >> (id % 32) & 1 == 1 => {}
                Some(word) => _ = word.fetch_or(1 << (id % 32), Relaxed),
                None if large.last() == Some(&id) => {}
                None => large.push(id),
            }
        }
        if !large.is_empty() {
            self.large.get_or(|| RefCell::new(IdSet::new())).borrow_mut().extend(&large);
        }
    }

    /// In ascending order. None is over `greatest`.
    pub(crate) fn into_ids(self, greatest: u32) -> Vec<u32> {
        let mut ids = Vec::new();
        for (index, word) in self.bits.iter().take(greatest as usize / 32 + 1).enumerate() {
            let mut bits = word.load(Relaxed);
            while bits != 0 {
                ids.push(index as u32 * 32 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
        let small = ids.len();
        self.large.into_iter().for_each(|set| ids.extend(set.into_inner().iter()));
        ids[small..].par_sort_unstable();
        ids.dedup();
        ids
    }
}

impl Numbering {
    /// `ids` ascend.
    pub(crate) fn of(ids: Vec<u32>) -> Self {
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
        Self::Directory { ids: Buffer::copy_of(&ids), shift, starts: Buffer::copy_of(&starts) }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Run { len, .. } => *len,
            Self::Ranks { ids, .. } => ids.len(),
            Self::Directory { ids, .. } => ids.len(),
        }
    }

    /// Replaces `vertices` by those of `ids`, and returns whether each has one. If not, they are of no use.
    #[inline(always)]
    pub(crate) fn apply(&self, ids: &[u32], vertices: &mut Vec<u32>) -> bool {
        vertices.resize(ids.len(), 0);
        let mut are_known = true;
        let pairs = ids.iter().zip(&mut *vertices);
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
                // In passes, so that the misses of the cache overlap.
                let (known, starts) = (&known[..], &starts[..]);
                for (id, vertex) in pairs {
                    let Some(&start) = starts.get((id.wrapping_sub(known[0]) >> shift) as usize) else { return false };
                    prefetch(known.as_ptr().wrapping_add(start as usize));
                    *vertex = start;
                }
                for (id, vertex) in ids.iter().zip(vertices) {
                    let Some(further) = place_near_start(&known[*vertex as usize..], *id) else { return false };
                    *vertex += further as u32;
                }
            }
        }
        are_known
    }

    pub(crate) fn into_table(self) -> Table {
        match self {
            Self::Run { first, len } => Table::Run { first: first.into(), len },
            Self::Ranks { ids, .. } => Table::Short(ids),
            Self::Directory { ids, .. } => Table::Short(ids.to_vec()),
        }
    }
}

/// The place of `id` among the ascending `ids`, which is mostly one of the first few.
#[inline(always)]
fn place_near_start(ids: &[u32], id: u32) -> Option<usize> {
    const NEAR: usize = 4;
    let place = match ids.first_chunk::<NEAR>() {
        Some(near) if id <= near[NEAR - 1] => near.iter().filter(|&&other| other < id).count(),
        _ => {
            let reach = (2..).map(|power| 1usize << power).find(|&end| ids.get(end).is_none_or(|&other| other > id))?;
            ids[..reach.min(ids.len())].partition_point(|&other| other < id)
        }
    };
    (ids.get(place) == Some(&id)).then_some(place)
}
