//! The keys of all parts of a file in one ascending order.

use rayon::prelude::*;

use super::interner::word_of;
use crate::io::error::{Fault, check_vertices};
use crate::io::ids::Strings;
use crate::memory::{Buffer, Unfilled};
use crate::parallel;

/// So many bytes of a key are sorted without a look at the key.
const HEAD: usize = 15;

#[derive(Clone, Copy)]
struct Entry {
    /// The first bytes after those that all keys share, the first one highest, and then their number. That is one
    /// more if there are more.
    head: [u64; 2],
    part: u32,
    index: u32,
}

impl Entry {
    fn new(rest: &[u8], part: usize, index: usize) -> Self {
        let second = word_of(rest.get(8..).unwrap_or_default()).swap_bytes() & !0xFF;
        let head = [word_of(rest).swap_bytes(), second | rest.len().min(HEAD + 1) as u64];
        Self { head, part: part as u32, index: index as u32 }
    }

    fn is_whole(&self) -> bool {
        self.head[1] & 0xFF <= HEAD as u64
    }
}

/// The distinct keys of all `parts` in ascending order, and for each part the place among them of each of its keys.
pub(crate) fn merge(parts: &[Strings]) -> Result<(Strings, Vec<Buffer<u32>>), Fault> {
    // What all keys start with, as the addresses of one site do, tells none apart.
    let first = parts.iter().flat_map(Strings::iter).next().unwrap_or_default();
    let in_common = |shared: usize, key: &[u8]| first[..shared].iter().zip(key).take_while(|(a, b)| a == b).count();
    let shared = parallel::map(parts, |keys| keys.iter().fold(first.len(), in_common)).into_iter().min().unwrap_or(0);

    let mut order = Unfilled::new(parts.iter().map(Strings::len).sum());
    parallel::map(order.parts(parts.iter().map(Strings::len)).into_iter().enumerate(), |(part, mut entries)| {
        entries.extend(parts[part].iter().enumerate().map(|(index, key)| Entry::new(&key[shared..], part, index)));
    });
    let mut order = order.finish();
    let key = |entry: &Entry| parts[entry.part as usize].get(entry.index as usize);
    let head = |entry: &Entry| u128::from(entry.head[0]) << 64 | u128::from(entry.head[1]);
    order.par_sort_unstable_by_key(head);
    let ties = order.par_chunk_by_mut(|a, b| a.head == b.head).filter(|tie| tie.len() > 1 && !tie[0].is_whole());
    ties.for_each(|tie| tie.par_sort_unstable_by_key(key));

    let (mut distinct, mut spelled) = (Strings::default(), first[..shared].to_vec());
    let mut places: Vec<_> = parts.iter().map(|keys| Buffer::from_fn(keys.len(), |_| 0)).collect();
    for equal in order.chunk_by(|a, b| a.head == b.head && (a.is_whole() || key(a) == key(b))) {
        for entry in equal {
            places[entry.part as usize][entry.index as usize] = distinct.len() as u32;
        }
        if equal[0].is_whole() {
            let bytes = head(&equal[0]).to_be_bytes();
            spelled.truncate(shared);
            spelled.extend_from_slice(&bytes[..bytes[HEAD].into()]);
            distinct.push(&spelled);
        } else {
            distinct.push(key(&equal[0]));
        }
    }
    check_vertices(distinct.len() as u64)?;
    Ok((distinct, places))
}
