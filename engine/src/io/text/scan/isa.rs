//! What an instruction set supplies to the scanner.

use super::block::{Block, Indices, LEAD, Layout, MOST_LINES, is_padding};
use super::grammar::Grammar;

/// The 16 bytes from index `len` keep the values of the last `len` digits of a vector.
pub(super) static DIGIT_MASKS: [u8; 32] = {
    let mut masks = [0; 32];
    let mut index = 16;
    while index < 32 {
        masks[index] = 0x0F;
        index += 1;
    }
    masks
};

/// The two numbers that start a line, and the bytes up to the second one's end.
pub(super) struct Pair {
    pub(super) row: u64,
    pub(super) column: u64,
    pub(super) separator: u8,
    pub(super) len: usize,
}

/// The primitives of an instruction set.
///
/// A value of the type proves that the processor has that set.
pub(super) trait Isa: Copy {
    /// A bit for each `\n`.
    fn newlines(self, bytes: &[u8; 64]) -> u64;

    /// A bit for each byte that is no digit.
    fn non_digits(self, bytes: &[u8; 32]) -> u32;

    /// Reads 1 to 15 digits, one other byte and 1 to 15 digits from `LEAD` bytes into `bytes`.
    fn pair(self, bytes: &[u8; LEAD + 48]) -> Option<Pair>;

    /// The number whose `count` digits end `bytes`, if the last `fraction` of them follow a point.
    /// The last byte is a digit only if `fraction` is not 0. Both counts are at most 16.
    fn digits(self, bytes: &[u8; 17], count: usize, fraction: usize) -> u64;

    /// Writes the place after each `\n` of `bytes`, whose second byte is at `after`, and returns their number.
    /// `USUAL` places are written whether or not they exist, which saves a branch that cannot be predicted.
    #[inline(always)]
    fn line_ends<const USUAL: usize>(self, bytes: &[u8; 64], after: u16, ends: &mut [u16; 64]) -> usize {
        let mut newlines = self.newlines(bytes);
        let count = newlines.count_ones() as usize;
        let mut write = |end: &mut u16| {
            *end = after + newlines.trailing_zeros() as u16;
            newlines &= newlines.wrapping_sub(1);
        };
        ends[..USUAL].iter_mut().for_each(&mut write);
        if count > USUAL {
            ends[USUAL..USUAL + 3].iter_mut().for_each(&mut write);
            if count > USUAL + 3 {
                ends[USUAL + 3..count].iter_mut().for_each(&mut write);
            }
        }
        count
    }

    /// [`Block::find`], where about `USUAL` lines end in each 64 bytes.
    #[inline(always)]
    fn find_block<'a, const USUAL: usize>(
        self,
        text: &'a [u8],
        grammar: &'a Grammar,
        rest: (usize, usize),
        starts: &'a mut [u16; MOST_LINES],
    ) -> Option<Block<'a>> {
        Block::find(
            #[inline(always)]
            |bytes, after, ends| self.line_ends::<USUAL>(bytes, after, ends),
            text,
            grammar,
            rest,
            starts,
        )
    }

    /// Reads as many of the first lines as it can several at a time, if they are plain, and returns
    /// their number. An id of over eight digits is not plain here.
    fn read_in_bulk(self, block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize;

    /// [`read_in_bulk`](Self::read_in_bulk) for ids of up to 15 digits, where that beats reading them one by one.
    #[inline(always)]
    fn read_wide(self, _block: Block<'_>, _layout: Layout, _indices: &mut Indices) -> usize {
        0
    }

    /// Reads lines until one is not plain, into `indices` from `at` on, and returns their number.
    #[inline(always)]
    fn read_one_by_one(self, block: Block<'_>, layout: Layout, indices: &mut Indices, at: usize) -> usize {
        let grammar = *block.grammar;
        let (first, rows, columns) = (u64::from(grammar.first), u64::from(grammar.rows), u64::from(grammar.columns));
        let lines = block.line_count();
        let (sources, targets, lens) = (
            &mut indices.sources[at..][..lines],
            &mut indices.targets[at..][..lines],
            &mut indices.lens[at..][..lines],
        );
        for (index, (bytes, len)) in (0..lines).zip(block.lines()) {
            let Some(bytes) = bytes.first_chunk() else { return index };
            let Some(pair) = self.pair(bytes) else { return index };
            let (row, column) = (pair.row.wrapping_sub(first), pair.column.wrapping_sub(first));
            let next = bytes[LEAD + pair.len % 32];
            let is_followed_rightly = match layout {
                Layout::Row => true,
                Layout::Pair => pair.len == len || (pair.len + 1 == len && is_padding(next)),
                Layout::PairAndMore => grammar.separates(next),
            };
            let is_in_range = row < rows && (layout == Layout::Row || column < columns);
            if !(is_in_range && is_followed_rightly && grammar.separates(pair.separator)) {
                return index;
            }
            sources[index] = row as u32;
            if layout != Layout::Row {
                targets[index] = column as u32;
            }
            if layout == Layout::PairAndMore {
                lens[index] = pair.len as u8;
            }
        }
        lines
    }

    /// Reads the values of as many of the first lines as it can several at a time, after a pair of
    /// `pair_lens` bytes and a blank, and returns their number. One that it cannot tell is left as NaN.
    #[inline(always)]
    fn read_singles(self, _block: Block<'_>, _pair_lens: &[u8], _singles: &mut [f32]) -> usize {
        0
    }
}
