//! The content of a frame of edges.

use std::ops::RangeInclusive;

use super::stored::{Stored, read_count, write_count};
use crate::Weight;
use crate::graph::edge_key;
use crate::graph::paged::Piece;

/// The bits that tell most vertices from the removed ids without a search.
const FILTER_BITS: usize = 1 << 22;

/// What an edge's ends may be.
pub(super) struct Vertices<'a> {
    bound: u64,
    removed: &'a [u32],
    filter: Vec<u64>,
}

impl<'a> Vertices<'a> {
    pub(super) fn new(bound: u64, removed: &'a [u32]) -> Self {
        let mut filter = vec![0; if removed.is_empty() { 0 } else { FILTER_BITS / 64 }];
        removed.iter().for_each(|&id| filter[id as usize % FILTER_BITS / 64] |= 1 << (id % 64));
        Self { bound, removed, filter }
    }

    fn have_all(&self, mut ids: impl Iterator<Item = u32> + Clone) -> bool {
        let may_be_removed = |id: u32| self.filter[id as usize % FILTER_BITS / 64] >> (id % 64) & 1 == 1;
        u64::from(ids.clone().fold(0, u32::max)) < self.bound
            && (self.removed.is_empty() || !ids.any(|id| may_be_removed(id) && self.removed.binary_search(&id).is_ok()))
    }
}

pub(super) fn write<W: Stored>(piece: &Piece<W>, bytes: &mut Vec<u8>) {
    let mut next = 0;
    for &(source, degree) in &piece.rows {
        write_count(u64::from(source) - next, bytes);
        write_count(u64::from(degree) - 1, bytes);
        next = u64::from(source) + 1;
    }
    let start = bytes.len();
    bytes.resize(start + piece.targets.len() * 4, 0);
    for (slot, target) in bytes[start..].as_chunks_mut().0.iter_mut().zip(&piece.targets) {
        *slot = target.to_le_bytes();
    }
    piece.weights.iter().for_each(|weight| weight.write(bytes));
}

/// Makes `piece` the `len` edges of a frame, and returns their first key and their last. `None` unless they ascend and
/// their ends are vertices.
pub(super) fn read<W: Weight + Stored>(
    content: &mut &[u8],
    len: usize,
    vertices: &Vertices<'_>,
    piece: &mut Piece<W>,
) -> Option<RangeInclusive<u64>> {
    // A copy, which stays in registers.
    let (bytes, mut next, mut left) = (&mut { *content }, 0, len as u64);
    piece.clear();
    while left > 0 {
        let (source, degree) = (u32::try_from(next + read_count(bytes)?).ok()?, read_count(bytes)? + 1);
        (next, left) = (u64::from(source) + 1, left.checked_sub(degree)?);
        piece.rows.push((source, degree as u32));
    }
    piece.targets.extend(bytes.split_off(..len * 4)?.as_chunks().0.iter().copied().map(u32::from_le_bytes));
    piece.weights.reserve(len);
    for _ in 0..len {
        piece.weights.push(W::read(bytes)?);
    }
    *content = *bytes;

    // The targets may fail to rise only where a row starts.
    let (targets, mut end) = (&piece.targets, 0);
    let falls = targets.iter().zip(&targets[1..]).map(|(earlier, later)| u32::from(earlier >= later)).sum::<u32>();
    let falls_between_rows = piece.rows[..piece.rows.len() - 1].iter().map(|row| {
        end += row.1 as usize;
        u32::from(targets[end - 1] >= targets[end])
    });
    let is_sound = falls == falls_between_rows.sum::<u32>()
        && vertices.have_all(targets.iter().copied())
        && vertices.have_all(piece.rows.iter().map(|row| row.0));
    is_sound.then(|| edge_key(piece.rows[0].0, targets[0])..=edge_key((next - 1) as u32, targets[len - 1]))
}
