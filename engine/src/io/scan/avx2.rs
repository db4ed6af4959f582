//! The scanner's primitives for AVX2: both numbers of a line in one vector.

use std::arch::x86_64::*;
use std::ops::Range;

use super::{Body, Isa, LEAD, Pair, Values, is_blank};
use crate::graph::build::EdgeSink;
use crate::io::TextWeight;
use crate::io::error::Fault;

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
            let pairs = _mm256_maddubs_epi16(_mm256_and_si256(text, masks), _mm256_set1_epi16(1 << 8 | 10));
            let fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(1 << 16 | 100));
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
}
