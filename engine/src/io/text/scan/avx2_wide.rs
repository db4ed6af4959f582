//! The indices of four lines at a time with AVX2, where they have up to 15 digits.
//!
//! A number is read as its last eight digits and those before them. Faults are gathered and judged once, so it reads
//! all whole groups of a block or none. Lines with more than a pair are read as fast one by one, and left to that.

use std::arch::x86_64::*;

use super::avx2_lanes::{bits_before, bytes_from, fours, groups, lanes, non_digits, to_words};
use super::block::{Block, Indices, Layout};

#[target_feature(enable = "avx2")]
pub(super) fn read(block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize {
    match (layout, block.separators()) {
        (Layout::Row, (blank, _)) => read_lines::<false>(block, blank, indices),
        (Layout::Pair, (blank, false)) => read_lines::<true>(block, blank, indices),
        _ => 0,
    }
}

/// A line's first bytes show where the row ends, and its length then tells where the column starts in its last 16.
#[target_feature(enable = "avx2")]
fn read_lines<const HAS_COLUMN: bool>(block: Block<'_>, blank: u8, indices: &mut Indices) -> usize {
    let (blank, first) = (lanes(blank.into()), lanes(block.grammar.first.into()));
    let [mut faults, mut greatest_digit, mut greatest] = [lanes(0); 3];
    let mut lines = 0;
    for (quad, slots) in groups(block, indices) {
        let (low, high) = quad.near_starts::<0>();
        let low_bits = bits_before(non_digits(low));
        let goes_on = _mm256_cmpeq_epi64(low_bits, lanes(64));
        let high_bits = _mm256_and_si256(bits_before(non_digits(high)), goes_on);
        let next = _mm256_blendv_epi8(_mm256_srlv_epi64(low, low_bits), _mm256_srlv_epi64(high, high_bits), goes_on);
        let rows = value(leading(low, high_bits), leading(bytes_from((low, high), high_bits), low_bits));
        let mut both = _mm256_sub_epi64(rows, first);
        // Each is 0 in a plain line: another separator, no digit or 16, and an index that is no `u32`.
        let mut fault = _mm256_slli_epi64::<56>(_mm256_xor_si256(next, blank));
        fault = _mm256_or_si256(
            fault,
            _mm256_srli_epi64::<6>(_mm256_or_si256(_mm256_sub_epi64(lanes(64), low_bits), high_bits)),
        );
        fault = _mm256_or_si256(fault, _mm256_srli_epi64::<32>(both));
        if HAS_COLUMN {
            let (before, last) = quad.near_ends::<-17>();
            let row_bits = _mm256_add_epi64(low_bits, high_bits);
            let unused =
                _mm256_sub_epi64(_mm256_add_epi64(row_bits, lanes(128 + 16)), _mm256_slli_epi64::<3>(quad.lens()));
            let (before, last) = (trailing(before, unused), trailing(last, _mm256_subs_epu16(unused, lanes(64))));
            greatest_digit = _mm256_max_epu8(greatest_digit, _mm256_max_epu8(before, last));
            let columns = _mm256_sub_epi64(value(before, last), first);
            fault = _mm256_or_si256(
                fault,
                _mm256_or_si256(_mm256_srli_epi64::<7>(unused), _mm256_srli_epi64::<32>(columns)),
            );
            both = _mm256_or_si256(both, _mm256_slli_epi64::<32>(columns));
        }
        faults = _mm256_or_si256(faults, fault);
        let found = _mm256_permutevar8x32_epi32(both, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
        greatest = _mm256_max_epu32(greatest, found);
        [*slots.sources, *slots.targets] = to_words(found);
        lines += 4;
    }
    let faults = _mm256_or_si256(faults, _mm256_subs_epu8(greatest_digit, _mm256_set1_epi8(9)));
    let [rows, columns] = to_words(greatest);
    let is_plain = _mm256_testz_si256(faults, faults) == 1
        && rows.iter().all(|&row| row < block.grammar.rows)
        && columns.iter().all(|&column| column < block.grammar.columns);
    if is_plain { lines } else { 0 }
}

/// The digits in the first `bits` of each lane, moved to its end.
#[inline]
#[target_feature(enable = "avx2")]
fn leading(text: __m256i, bits: __m256i) -> __m256i {
    _mm256_sllv_epi64(_mm256_and_si256(text, _mm256_set1_epi8(0x0F)), _mm256_sub_epi64(lanes(64), bits))
}

/// What follows the first `unused` bits of each lane, less `'0'`.
#[inline]
#[target_feature(enable = "avx2")]
fn trailing(text: __m256i, unused: __m256i) -> __m256i {
    _mm256_and_si256(_mm256_sub_epi8(text, _mm256_set1_epi8(b'0' as i8)), _mm256_sllv_epi64(lanes(-1), unused))
}

/// The number whose digits are those of `before` and then those of `last`.
#[inline]
#[target_feature(enable = "avx2")]
fn value(before: __m256i, last: __m256i) -> __m256i {
    let eights =
        _mm256_madd_epi16(_mm256_packus_epi32(fours(before), fours(last)), _mm256_set1_epi32(1 << 16 | 10_000));
    let eights = _mm256_shuffle_epi32::<0b11_01_10_00>(eights);
    _mm256_add_epi64(_mm256_mul_epu32(eights, lanes(100_000_000)), _mm256_srli_epi64::<32>(eights))
}
