//! Digits in the lanes of an AVX2 vector.

use std::arch::x86_64::*;

/// All bits of each byte that is no digit.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn non_digits(text: __m256i) -> __m256i {
    // The addition moves the digits to the bottom of the signed range.
    _mm256_cmpgt_epi8(_mm256_add_epi8(text, _mm256_set1_epi8((0x80 - b'0') as i8)), _mm256_set1_epi8(-128 + 9))
}

/// The value of each four digits.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn fours(digits: __m256i) -> __m256i {
    _mm256_madd_epi16(_mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10)), _mm256_set1_epi32(1 << 16 | 100))
}

/// The eight bytes at each of four places, and the eight after those.
///
/// # Safety
/// 16 bytes at each place must be readable.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn load_lanes([a, b, c, d]: [*const u8; 4]) -> (__m256i, __m256i) {
    // SAFETY: the caller's promise.
    let (even, odd) = unsafe { (_mm256_loadu2_m128i(c.cast(), a.cast()), _mm256_loadu2_m128i(d.cast(), b.cast())) };
    (_mm256_unpacklo_epi64(even, odd), _mm256_unpackhi_epi64(even, odd))
}

/// In each lane, the number of bits before the first byte that is marked with all of its bits.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn bits_before(marks: __m256i) -> __m256i {
    let before = _mm256_andnot_si256(marks, _mm256_add_epi64(marks, lanes(-1)));
    _mm256_sad_epu8(_mm256_and_si256(before, _mm256_set1_epi8(8)), lanes(0))
}

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn lanes(value: i64) -> __m256i {
    _mm256_set1_epi64x(value)
}
