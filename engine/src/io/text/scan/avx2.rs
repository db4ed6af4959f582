//! The scanner's primitives for AVX2: both numbers of a line in one vector, and a value in another.
#![expect(unsafe_code, reason = "vector instructions")]

use std::arch::x86_64::*;

use super::avx2_lanes::{fours, non_digits};
use super::block::{Block, Indices, LEAD, Layout};
use super::isa::{DIGIT_MASKS, Isa, Pair};
use super::{avx2_bulk, avx2_singles, avx2_wide};

/// Proof that the processor has AVX2, BMI1, BMI2 and POPCNT.
#[derive(Clone, Copy, Debug)]
pub(super) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let is_available = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        is_available.then_some(Self(()))
    }

    /// Compiles what is inlined into `work` for these instructions.
    pub(super) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(work) }
    }
}

impl Isa for Avx2 {
    #[inline(always)]
    fn newlines(self, bytes: &[u8; 64]) -> u64 {
        // SAFETY: `self` proves AVX2, and both loads are inside `bytes`.
        unsafe {
            let newline = _mm256_set1_epi8(b'\n' as i8);
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(bytes.as_ptr().cast()), newline));
            let high =
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(bytes.as_ptr().add(32).cast()), newline));
            u64::from(low as u32) | u64::from(high as u32) << 32
        }
    }

    #[inline(always)]
    fn non_digits(self, bytes: &[u8; 32]) -> u32 {
        // SAFETY: `self` proves AVX2, and the load is of `bytes`.
        unsafe { _mm256_movemask_epi8(non_digits(_mm256_loadu_si256(bytes.as_ptr().cast()))) as u32 }
    }

    #[inline(always)]
    fn pair(self, bytes: &[u8; LEAD + 48]) -> Option<Pair> {
        // SAFETY: `self` proves AVX2. Both lengths are checked to be at most 15, which keeps each
        // load inside `bytes` or `DIGIT_MASKS`.
        unsafe {
            let line = bytes.as_ptr().add(LEAD);
            let others = _mm256_movemask_epi8(non_digits(_mm256_loadu_si256(line.cast()))) as u32;
            let row_len = others.trailing_zeros() as usize;
            let end = (others & others.wrapping_sub(1)).trailing_zeros() as usize;
            let column_len = end.wrapping_sub(row_len + 1);
            if (row_len | column_len) > 15 || row_len == 0 || column_len == 0 {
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
                separator: *line.add(row_len),
                len: end,
            })
        }
    }

    #[inline(always)]
    fn digits(self, bytes: &[u8; 17], count: usize, fraction: usize) -> u64 {
        let (count, fraction) = (count.min(16), fraction.min(16));
        // SAFETY: `self` proves AVX2, and the counts keep each load inside `DIGIT_MASKS`.
        unsafe {
            let load = |from: *const u8, at: usize| _mm_loadu_si128(from.add(at).cast());
            let (all, fraction) = (load(DIGIT_MASKS.as_ptr(), count), load(DIGIT_MASKS.as_ptr(), fraction));
            let digits = _mm_or_si128(
                _mm_and_si128(load(bytes.as_ptr(), 0), _mm_xor_si128(all, fraction)),
                _mm_and_si128(load(bytes.as_ptr(), 1), fraction),
            );
            let fours =
                _mm_madd_epi16(_mm_maddubs_epi16(digits, _mm_set1_epi16(1 << 8 | 10)), _mm_set1_epi32(1 << 16 | 100));
            let eights = _mm_madd_epi16(_mm_packus_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10_000));
            let eights = _mm_cvtsi128_si64(eights) as u64;
            u64::from(eights as u32) * 100_000_000 + (eights >> 32)
        }
    }

    #[inline(always)]
    fn read_singles(self, block: Block<'_>, pair_lens: &[u8], singles: &mut [f32]) -> usize {
        // SAFETY: `self` proves AVX2.
        unsafe { avx2_singles::read(block, pair_lens, singles) }
    }

    #[inline(always)]
    fn read_wide(self, block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize {
        // SAFETY: `self` proves AVX2.
        unsafe { avx2_wide::read(block, layout, indices) }
    }

    #[inline(always)]
    fn read_in_bulk(self, block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize {
        // SAFETY: `self` proves AVX2.
        unsafe {
            match layout {
                Layout::Row => avx2_bulk::rows(block, indices),
                Layout::Pair => avx2_bulk::pairs(block, indices),
                Layout::PairAndMore => avx2_bulk::leading_pairs(block, indices),
            }
        }
    }
}
