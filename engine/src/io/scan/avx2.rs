//! The scanner's primitives for AVX2: four lines of a pattern file at a time, or both numbers of
//! any line in one vector.

use std::arch::x86_64::*;
use std::ops::Range;

use super::{Body, Isa, LEAD, Pair, Separators, Values, is_blank};
use crate::graph::build::EdgeSink;
use crate::io::TextWeight;
use crate::io::error::Fault;
use crate::io::header::Header;

pub(super) struct Avx2;

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn scan<W: TextWeight>(
    body: &Body<'_>,
    part: Range<usize>,
    values: Values,
    sink: EdgeSink<'_, W>,
) -> Result<(), Fault> {
    // SAFETY: this function runs only where its features exist.
    unsafe { body.scan_with::<Avx2, W>(part, values, sink) }
}

/// The 16 bytes from index `len` keep the values of the last `len` digits of a vector.
static DIGIT_MASKS: [u8; 32] = {
    let mut masks = [0; 32];
    let mut index = 16;
    while index < 32 {
        masks[index] = 0x0F;
        index += 1;
    }
    masks
};

impl Isa for Avx2 {
    #[inline(always)]
    unsafe fn newlines(bytes: &[u8; 64]) -> u64 {
        // SAFETY: the caller has AVX2, and both loads are inside `bytes`.
        unsafe {
            let newline = _mm256_set1_epi8(b'\n' as i8);
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(bytes.as_ptr().cast()), newline));
            let high =
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(bytes.as_ptr().add(32).cast()), newline));
            u64::from(low as u32) | u64::from(high as u32) << 32
        }
    }

    #[inline(always)]
    unsafe fn pair(bytes: &[u8; LEAD + 48]) -> Option<Pair> {
        // SAFETY: the caller has AVX2. Both lengths are checked to be at most 15, which keeps each
        // load inside `bytes` or `DIGIT_MASKS`.
        unsafe {
            let line = bytes.as_ptr().add(LEAD);
            // The addition moves the digits to the bottom of the signed range.
            let shifted = _mm256_add_epi8(_mm256_loadu_si256(line.cast()), _mm256_set1_epi8((0x80 - b'0') as i8));
            let others = _mm256_movemask_epi8(_mm256_cmpgt_epi8(shifted, _mm256_set1_epi8(-128 + 9))) as u32;
            let row_len = others.trailing_zeros() as usize;
            let end = (others & others.wrapping_sub(1)).trailing_zeros() as usize;
            let column_len = end.wrapping_sub(row_len + 1);
            if (row_len | column_len) > 15 || !is_blank(*line.add(row_len)) {
                return None;
            }
            let text = _mm256_loadu2_m128i(line.add(end).sub(16).cast(), line.add(row_len).sub(16).cast());
            let masks = _mm256_loadu2_m128i(
                DIGIT_MASKS.as_ptr().add(column_len).cast(),
                DIGIT_MASKS.as_ptr().add(row_len).cast(),
            );
            let fours = fours(_mm256_and_si256(text, masks));
            let both = _mm_packus_epi32(_mm256_castsi256_si128(fours), _mm256_extracti128_si256::<1>(fours));
            let eights = _mm_madd_epi16(both, _mm_set1_epi32(1 << 16 | 10_000));
            let numbers =
                _mm_add_epi64(_mm_mul_epu32(eights, _mm_set1_epi64x(100_000_000)), _mm_srli_epi64::<32>(eights));
            Some(Pair {
                row: _mm_cvtsi128_si64(numbers) as u64,
                column: _mm_extract_epi64::<1>(numbers) as u64,
                len: end,
            })
        }
    }

    /// Each line has a 64-bit lane for its first eight bytes and one for its last eight. The first
    /// shows where the row ends, and the line's length then tells where the column starts.
    #[inline(always)]
    unsafe fn pairs_in_bulk(
        block: &[u8],
        starts: &[u16],
        header: &Header,
        sources: &mut [u32],
        targets: &mut [u32],
    ) -> usize {
        let Some(Separators { blank, has_returns }) = Separators::of_first_line(block, starts, header) else {
            return 0;
        };
        let (ending, ending_len) = if has_returns { (b'\r', 2) } else { (b'\n', 1) };
        let lines = (starts.len() - 1).min(sources.len()).min(targets.len()) / 4 * 4;
        // SAFETY: the caller has AVX2. A load starts at most ten bytes before one of `starts` and ends
        // at most 16 after it, which the margins allow. `lines` keeps the indices inside their slices.
        unsafe {
            let (zero, lane) = (_mm256_setzero_si256(), |value: i64| _mm256_set1_epi64x(value));
            let (mut unexpected, mut greatest_digit, mut greatest) = (zero, zero, zero);
            for line in (0..lines).step_by(4) {
                let starts = starts.as_ptr().add(line);
                let (heads, after_heads) = load_lanes(block.as_ptr().add(LEAD), starts);
                let (tails, endings) = load_lanes(block.as_ptr().add(LEAD - 8 - ending_len), starts.add(1));
                let lens = _mm256_cvtepu16_epi64(_mm_sub_epi16(
                    _mm_loadl_epi64(starts.add(1).cast()),
                    _mm_loadl_epi64(starts.cast()),
                ));

                let shifted = _mm256_add_epi8(heads, _mm256_set1_epi8((0x80 - b'0') as i8));
                let others = _mm256_cmpgt_epi8(shifted, _mm256_set1_epi8(-128 + 9));
                let leading = _mm256_andnot_si256(others, _mm256_add_epi64(others, lane(-1)));
                let row_bits = _mm256_sad_epu8(_mm256_and_si256(leading, _mm256_set1_epi8(8)), zero);
                let unused = _mm256_sub_epi64(lane(64), row_bits);
                let rows = _mm256_sllv_epi64(_mm256_and_si256(heads, _mm256_set1_epi8(0x0F)), unused);
                let blanks =
                    _mm256_or_si256(_mm256_srlv_epi64(heads, row_bits), _mm256_sllv_epi64(after_heads, unused));
                unexpected = _mm256_or_si256(unexpected, _mm256_xor_si256(blanks, lane(blank.into())));
                unexpected = _mm256_or_si256(unexpected, _mm256_xor_si256(endings, lane(ending.into())));

                // A column of no digits, or of over eight, is shifted away whole. It reads as 0, no index.
                let unused = _mm256_add_epi64(row_bits, lane(64 + 8 + 8 * ending_len as i64));
                let mask = _mm256_sllv_epi64(lane(-1), _mm256_sub_epi64(unused, _mm256_slli_epi64::<3>(lens)));
                let columns = _mm256_and_si256(_mm256_sub_epi8(tails, _mm256_set1_epi8(b'0' as i8)), mask);
                greatest_digit = _mm256_max_epu8(greatest_digit, columns);

                let both = _mm256_packus_epi32(fours(rows), fours(columns));
                let numbers = _mm256_madd_epi16(both, _mm256_set1_epi32(1 << 16 | 10_000));
                let indices =
                    _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_sub_epi32(numbers, _mm256_set1_epi32(1)));
                greatest = _mm256_max_epu32(greatest, indices);
                _mm256_storeu2_m128i(
                    targets.as_mut_ptr().add(line).cast(),
                    sources.as_mut_ptr().add(line).cast(),
                    indices,
                );
            }
            let greatest = std::mem::transmute::<__m256i, [[u32; 4]; 2]>(greatest);
            let is_plain = _mm256_testz_si256(unexpected, lane(0xFF)) == 1
                && _mm256_testz_si256(_mm256_subs_epu8(greatest_digit, _mm256_set1_epi8(9)), lane(-1)) == 1
                && greatest[0].iter().all(|&row| row < header.rows)
                && greatest[1].iter().all(|&column| column < header.columns);
            if is_plain { lines } else { 0 }
        }
    }
}

/// The eight bytes at each of four places in `text`, and the eight after those.
///
/// # Safety
/// The processor must have AVX2, and the four places and 16 bytes at each must be readable.
#[inline(always)]
unsafe fn load_lanes(text: *const u8, places: *const u16) -> (__m256i, __m256i) {
    // SAFETY: the caller's promise.
    unsafe {
        let at = |index: usize| text.add(places.add(index).read().into()).cast();
        let (even, odd) = (_mm256_loadu2_m128i(at(2), at(0)), _mm256_loadu2_m128i(at(3), at(1)));
        (_mm256_unpacklo_epi64(even, odd), _mm256_unpackhi_epi64(even, odd))
    }
}

/// The value of each four digits.
#[inline]
#[target_feature(enable = "avx2")]
fn fours(digits: __m256i) -> __m256i {
    _mm256_madd_epi16(_mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10)), _mm256_set1_epi32(1 << 16 | 100))
}
