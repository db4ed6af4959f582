//! The values of four lines at a time as `f32` with AVX2, each line in a 64-bit lane.
//!
//! ```text
//! -12.3456789012345678e-05     the exponent is read from the line's last eight bytes
//! 0012345678901234             the sign and the point become leading zeros, and 16 digits are kept
//! ```
//!
//! The digits are then rounded as a [`Decimal`](crate::io::text::decimal::Decimal) is.

use std::arch::x86_64::*;

use super::avx2_lanes::{Quad, bits_before, fours, lanes, look_up, to_singles};
use super::block::Block;
use crate::io::text::decimal::{MARGIN, MOST_EXPONENT, POWERS};

/// See `Isa::read_singles`.
#[target_feature(enable = "avx2")]
pub(super) fn read(block: Block<'_>, pair_lens: &[u8], singles: &mut [f32]) -> usize {
    let quads = Quad::all(block, pair_lens.len().min(singles.len()));
    let lines = quads.len() * 4;
    for ((quad, &pair_lens), singles) in quads.zip(pair_lens.as_chunks::<4>().0).zip(singles.as_chunks_mut::<4>().0) {
        let pair_bytes = _mm256_cvtepu8_epi64(_mm_cvtsi32_si128(i32::from_le_bytes(pair_lens)));
        let bits = _mm256_slli_epi64::<3>(_mm256_sub_epi64(_mm256_sub_epi64(quad.lens(), pair_bytes), lanes(2)));
        *singles = to_singles(four_singles(quad.after_blank(pair_lens), quad.near_ends::<-9>().0, bits));
    }
    lines
}

/// Reads values of `bits` bits from their first 24 bytes and their last eight.
#[inline]
#[target_feature(enable = "avx2")]
fn four_singles([first, second, third]: [__m256i; 3], tails: __m256i, bits: __m256i) -> __m128 {
    let last = _mm256_srli_epi64::<56>(tails);
    let padding = _mm256_and_si256(_mm256_or_si256(equals(last, b'\r'), equals(last, b' ')), lanes(8));
    let (exponent, exponent_bits, mut faults) = exponents(_mm256_sllv_epi64(tails, padding));
    let bits = _mm256_sub_epi64(bits, _mm256_add_epi64(padding, exponent_bits));

    let sign = _mm256_and_si256(first, lanes(0xFF));
    let is_negative = equals(sign, b'-');
    let has_sign = _mm256_or_si256(is_negative, _mm256_or_si256(equals(sign, b'+'), equals(sign, b' ')));
    // Digits become their values, and whatever follows the mantissa becomes 0.
    let digits_of = |word: __m256i, end: i64| {
        let mask = _mm256_srlv_epi64(lanes(-1), _mm256_subs_epu16(lanes(end), bits));
        _mm256_and_si256(_mm256_xor_si256(word, _mm256_set1_epi8(b'0' as i8)), mask)
    };
    let first = _mm256_andnot_si256(_mm256_and_si256(has_sign, lanes(0xFF)), digits_of(first, 64));
    let (second, third) = (digits_of(second, 128), digits_of(third, 192));

    // The bytes up to the point move one on, and so over it.
    let points = _mm256_cmpeq_epi8(first, _mm256_set1_epi8((b'.' ^ b'0') as i8));
    let lacks_point = _mm256_cmpeq_epi64(points, lanes(0));
    let point_bits = _mm256_add_epi64(bits_before(points), lanes(8));
    let moved = _mm256_andnot_si256(_mm256_or_si256(lacks_point, _mm256_sllv_epi64(lanes(-1), point_bits)), lanes(-1));
    let first = _mm256_blendv_epi8(first, _mm256_slli_epi64::<8>(first), moved);
    let whole = _mm256_srli_epi64::<3>(_mm256_blendv_epi8(point_bits, bits, lacks_point));
    let power = _mm256_add_epi64(_mm256_add_epi64(exponent, whole), lanes(MOST_EXPONENT as i64 - 16));

    let greatest = _mm256_max_epu8(first, _mm256_max_epu8(second, third));
    let fewest_bits = _mm256_slli_epi64::<3>(_mm256_add_epi64(_mm256_sub_epi64(lacks_point, has_sign), lanes(2)));
    let (scale, known_power) = look_up(&POWERS, power);
    for fault in [
        _mm256_subs_epu8(greatest, _mm256_set1_epi8(9)),
        _mm256_cmpgt_epi64(fewest_bits, bits),
        _mm256_cmpgt_epi64(bits, lanes(192)),
        _mm256_xor_si256(power, known_power),
    ] {
        faults = _mm256_or_si256(faults, fault);
    }

    let eights =
        _mm256_madd_epi16(_mm256_packus_epi32(fours(first), fours(second)), _mm256_set1_epi32(1 << 16 | 10_000));
    let eights = _mm256_permute4x64_epi64::<0b11_01_10_00>(eights);
    let digits = _mm256_add_pd(
        _mm256_mul_pd(_mm256_cvtepi32_pd(_mm256_castsi256_si128(eights)), _mm256_set1_pd(1e8)),
        _mm256_cvtepi32_pd(_mm256_extracti128_si256::<1>(eights)),
    );
    let cut = _mm256_and_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(bits, lanes(128))), _mm256_set1_pd(1.0));
    let scale = _mm256_xor_pd(scale, _mm256_castsi256_pd(_mm256_slli_epi64::<63>(is_negative)));
    let low = _mm256_mul_pd(digits, _mm256_mul_pd(scale, _mm256_set1_pd(1.0 - MARGIN)));
    let high = _mm256_mul_pd(_mm256_add_pd(digits, cut), _mm256_mul_pd(scale, _mm256_set1_pd(1.0 + MARGIN)));
    // All bits set are a NaN.
    let unread = _mm256_xor_si256(_mm256_cmpeq_epi64(faults, lanes(0)), lanes(-1));
    let (low, high) = (_mm256_cvtpd_ps(_mm256_or_pd(low, _mm256_castsi256_pd(unread))), _mm256_cvtpd_ps(high));
    _mm_or_ps(low, _mm_cmpneq_ps(low, high))
}

/// The exponents that end `tails`, the bits that they take, and bits that are set where one is not plain.
#[inline]
#[target_feature(enable = "avx2")]
fn exponents(tails: __m256i) -> (__m256i, __m256i, __m256i) {
    // The last five bytes are the line's own, and an exponent fits them.
    let letters = _mm256_cmpeq_epi8(_mm256_or_si256(tails, _mm256_set1_epi8(0x20)), _mm256_set1_epi8(b'e' as i8));
    let letters = _mm256_and_si256(letters, lanes(-1 << 24));
    if _mm256_testz_si256(letters, letters) == 1 {
        return (lanes(0), lanes(0), lanes(0));
    }
    let before = bits_before(letters);
    let after = _mm256_add_epi64(before, lanes(8));
    let sign = _mm256_and_si256(_mm256_srlv_epi64(tails, after), lanes(0xFF));
    let is_negative = equals(sign, b'-');
    let start = _mm256_add_epi64(after, _mm256_and_si256(_mm256_or_si256(is_negative, equals(sign, b'+')), lanes(8)));
    let digits = _mm256_xor_si256(tails, _mm256_set1_epi8(b'0' as i8));
    let digits = _mm256_and_si256(digits, _mm256_sllv_epi64(lanes(-1), start));
    let size = _mm256_srli_epi64::<32>(fours(digits));
    let faults = _mm256_or_si256(_mm256_subs_epu8(digits, _mm256_set1_epi8(9)), _mm256_cmpeq_epi64(start, lanes(64)));
    (_mm256_sub_epi64(_mm256_xor_si256(size, is_negative), is_negative), _mm256_sub_epi64(lanes(64), before), faults)
}

#[inline]
#[target_feature(enable = "avx2")]
fn equals(found: __m256i, byte: u8) -> __m256i {
    _mm256_cmpeq_epi64(found, lanes(byte.into()))
}
