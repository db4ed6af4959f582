//! The indices of four lines at a time with AVX2, each line in a 64-bit lane.
//!
//! Faults are gathered and judged once, so each routine reads all whole groups of a block or none.

use std::arch::x86_64::*;

use super::avx2_lanes::{
    Halves, Slots, bits_before, bytes_from, fours, groups, lanes, low_bytes, non_digits, to_words,
};
use super::block::{Block, Indices};

/// Reads lines that start with a row and a blank.
#[target_feature(enable = "avx2")]
pub(super) fn rows(block: Block<'_>, indices: &mut Indices) -> usize {
    let mut judge = Judge::new(block);
    for (quad, slots) in groups(block, indices) {
        let (rows, _) = judge.row(quad.near_starts::<0>());
        judge.store(rows, _mm256_set1_epi64x(1 << 56), slots);
    }
    judge.lines_read(indices)
}

/// Reads lines of a row and a column. A line's first eight bytes show where the row ends, and its
/// length then tells where the column starts in its last eight.
#[target_feature(enable = "avx2")]
pub(super) fn pairs(block: Block<'_>, indices: &mut Indices) -> usize {
    if block.separators().1 {
        pairs_ending::<{ -10 }>(block, indices, b'\r')
    } else {
        pairs_ending::<{ -9 }>(block, indices, b'\n')
    }
}

/// `TAIL` leads from a line's end to the last eight bytes before its `ending`.
#[inline]
#[target_feature(enable = "avx2")]
fn pairs_ending<const TAIL: isize>(block: Block<'_>, indices: &mut Indices, ending: u8) -> usize {
    let mut judge = Judge::new(block);
    let mut greatest_digit = _mm256_setzero_si256();
    for (quad, slots) in groups(block, indices) {
        let (rows, row_bits) = judge.row(quad.near_starts::<0>());
        let (tails, endings) = quad.near_ends::<TAIL>();
        judge.expect(endings, lanes(ending.into()));
        let unused = _mm256_add_epi64(row_bits, lanes(8 - 8 * TAIL as i64));
        let unused = _mm256_sub_epi64(unused, _mm256_slli_epi64::<3>(quad.lens()));
        judge.note_unused(unused);
        let columns = _mm256_sub_epi8(tails, _mm256_set1_epi8(b'0' as i8));
        let columns = _mm256_and_si256(columns, _mm256_sllv_epi64(lanes(-1), unused));
        greatest_digit = _mm256_max_epu8(greatest_digit, columns);
        judge.store(rows, columns, slots);
    }
    let are_digits = _mm256_testz_si256(_mm256_subs_epu8(greatest_digit, _mm256_set1_epi8(9)), lanes(-1)) == 1;
    if are_digits { judge.lines_read(indices) } else { 0 }
}

/// Reads lines that start with a row, a column and a blank.
#[target_feature(enable = "avx2")]
pub(super) fn leading_pairs(block: Block<'_>, indices: &mut Indices) -> usize {
    let mut judge = Judge::new(block);
    for (quad, slots) in groups(block, indices) {
        let heads = quad.near_starts::<0>();
        let (rows, row_bits) = judge.row(heads);
        // The eight bytes after the column's first, which end with the blank after the longest.
        let later = bytes_from(quad.near_starts::<2>(), row_bits);
        let text = _mm256_or_si256(_mm256_srli_epi64::<8>(bytes_from(heads, row_bits)), _mm256_slli_epi64::<8>(later));
        let (columns, column_bits) = judge.leading_digits(text);
        judge.expect(_mm256_srlv_epi64(later, _mm256_sub_epi64(column_bits, lanes(8))), judge.blank);
        *slots.lens =
            low_bytes(_mm256_add_epi64(_mm256_srli_epi64::<3>(_mm256_add_epi64(row_bits, column_bits)), lanes(1)));
        judge.store(rows, columns, slots);
    }
    judge.lines_read(indices)
}

/// Gathers what tells whether a block's lines are plain.
struct Judge<'a> {
    block: Block<'a>,
    blank: __m256i,
    /// The low byte of a lane is not 0 once a separator has been wrong.
    unexpected: __m256i,
    /// A lane is 64 or more once a number has had no digit, or over eight.
    unused: __m256i,
    first: __m256i,
    /// Four rows, then four columns.
    greatest: __m256i,
}

impl<'a> Judge<'a> {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn new(block: Block<'a>) -> Self {
        let (blank, first) = (lanes(block.separators().0.into()), _mm256_set1_epi32(block.grammar.first as i32));
        Self { block, blank, unexpected: lanes(0), unused: lanes(0), first, greatest: lanes(0) }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn expect(&mut self, found: __m256i, expected: __m256i) {
        self.unexpected = _mm256_or_si256(self.unexpected, _mm256_xor_si256(found, expected));
    }

    /// Takes in the bits of each lane that its number leaves free.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn note_unused(&mut self, bits: __m256i) {
        self.unused = _mm256_or_si256(self.unused, bits);
    }

    /// The values of the digits that start each lane, moved to its end, and the bits that they took.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn leading_digits(&mut self, text: __m256i) -> (__m256i, __m256i) {
        let bits = bits_before(non_digits(text));
        let unused = _mm256_sub_epi64(lanes(64), bits);
        self.note_unused(unused);
        (_mm256_sllv_epi64(_mm256_and_si256(text, _mm256_set1_epi8(0x0F)), unused), bits)
    }

    /// The leading digits of lines, which a blank must follow.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn row(&mut self, heads: Halves) -> (__m256i, __m256i) {
        let (digits, bits) = self.leading_digits(heads.0);
        self.expect(bytes_from(heads, bits), self.blank);
        (digits, bits)
    }

    /// Turns digits into indices from 0.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn store(&mut self, rows: __m256i, columns: __m256i, slots: Slots<'_>) {
        let both = _mm256_packus_epi32(fours(rows), fours(columns));
        let numbers = _mm256_madd_epi16(both, _mm256_set1_epi32(1 << 16 | 10_000));
        let found = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_sub_epi32(numbers, self.first));
        self.greatest = _mm256_max_epu32(self.greatest, found);
        [*slots.sources, *slots.targets] = to_words(found);
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn lines_read(self, indices: &mut Indices) -> usize {
        let [rows, columns] = to_words(self.greatest);
        let is_plain = _mm256_testz_si256(self.unexpected, lanes(0xFF)) == 1
            && _mm256_testz_si256(self.unused, lanes(!63)) == 1
            && rows.iter().all(|&row| row < self.block.grammar.rows)
            && columns.iter().all(|&column| column < self.block.grammar.columns);
        if is_plain { groups(self.block, indices).len() * 4 } else { 0 }
    }
}
