//! The scanner's primitives for AVX-512 with VBMI2: four lines of a pattern file in one vector.

use std::arch::x86_64::*;
use std::ops::Range;

use super::avx2::Avx2;
use super::block::{Block, Indices, LEAD, Layout};
use super::isa::{Isa, Pair};
use super::{Body, Wanted};
use crate::graph::build::EdgeSink;
use crate::io::TextWeight;
use crate::io::error::Fault;
use crate::io::header::Header;

struct Avx512;

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512bw,avx512vl,avx512vbmi,avx512vbmi2")]
pub(super) fn scan<W: TextWeight>(
    body: &Body<'_>,
    part: Range<usize>,
    wanted: Wanted,
    sink: EdgeSink<'_, W>,
) -> Result<(), Fault> {
    // SAFETY: this function runs only where its features exist.
    unsafe { body.scan_with::<Avx512, W>(part, wanted, sink) }
}

/// A vector whose byte `$index` is `$value`.
macro_rules! bytes {
    (|$index:ident| $value:expr) => {{
        let mut bytes = [0u8; 64];
        let mut $index = 0;
        while $index < 64 {
            bytes[$index as usize] = $value;
            $index += 1;
        }
        vector(bytes)
    }};
}

const fn vector(bytes: [u8; 64]) -> __m512i {
    // SAFETY: any 64 bytes are a vector.
    unsafe { std::mem::transmute(bytes) }
}

const PLACES: __m512i = bytes!(|index| index);
/// From a number's end back to each of the eight bytes before it.
const BACK_FROM_END: __m512i = bytes!(|index| 8 - index % 8);

impl Isa for Avx512 {
    #[inline(always)]
    unsafe fn newlines(bytes: &[u8; 64]) -> u64 {
        // SAFETY: the caller has AVX-512, and the load is of `bytes`.
        unsafe { _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(bytes.as_ptr().cast()), _mm512_set1_epi8(b'\n' as i8)) }
    }

    #[inline(always)]
    unsafe fn pair(bytes: &[u8; LEAD + 48]) -> Option<Pair> {
        // SAFETY: this level is chosen only with AVX2.
        unsafe { Avx2::pair(bytes) }
    }

    #[inline(always)]
    unsafe fn non_digits(bytes: &[u8; 32]) -> u32 {
        // SAFETY: this level is chosen only with AVX2.
        unsafe { Avx2::non_digits(bytes) }
    }

    #[inline(always)]
    unsafe fn digits(bytes: &[u8; 17], count: usize, fraction: usize) -> u64 {
        // SAFETY: the caller's promise, and this level is chosen only with AVX2.
        unsafe { Avx2::digits(bytes, count, fraction) }
    }

    #[inline(always)]
    unsafe fn line_ends<const USUAL: usize>(bytes: &[u8; 64], after: u16, ends: &mut [u16; 64]) -> usize {
        // SAFETY: the caller has AVX-512, and the stores are inside `ends`.
        unsafe {
            let newlines = Self::newlines(bytes);
            let count = newlines.count_ones() as usize;
            if count > 16 {
                return Avx2::line_ends::<USUAL>(bytes, after, ends);
            }
            let places = _mm256_cvtepu8_epi16(_mm512_castsi512_si128(_mm512_maskz_compress_epi8(newlines, PLACES)));
            _mm256_storeu_si256(ends.as_mut_ptr().cast(), _mm256_add_epi16(places, _mm256_set1_epi16(after as i16)));
            count
        }
    }

    #[inline(always)]
    unsafe fn read_singles(block: Block<'_>, pair_lens: &[u8], singles: &mut [f32]) -> usize {
        // SAFETY: this level is chosen only with AVX2.
        unsafe { Avx2::read_singles(block, pair_lens, singles) }
    }

    #[inline(always)]
    unsafe fn read_in_bulk(block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize {
        if layout != Layout::Pair {
            // SAFETY: this level is chosen only with AVX2.
            return unsafe { Avx2::read_in_bulk(block, layout, indices) };
        }
        let (blank, has_returns) = block.separators();
        let (block, starts, header) = (block.text(), block.starts(), block.header);
        // With ids of eight digits, lines fit a vector only three at a time.
        let digits = |size: u32| size.max(1).ilog10() + 1;
        let columns = (&mut indices.sources[..], &mut indices.targets[..]);
        // SAFETY: the caller's promise.
        unsafe {
            match (digits(header.rows) + digits(header.columns), has_returns) {
                (..=14, false) => read_groups::<4, 2>(block, starts, header, [blank, b'\n'], columns),
                (..=13, true) => read_groups::<4, 3>(block, starts, header, [blank, b'\r', b'\n'], columns),
                (_, false) => read_groups::<3, 2>(block, starts, header, [blank, b'\n'], columns),
                (_, true) => read_groups::<3, 3>(block, starts, header, [blank, b'\r', b'\n'], columns),
            }
        }
    }
}

/// Reads `LINES` lines at a time, if all that is not a digit in them is their `separators`, and no
/// number has over eight digits. Faults are gathered and judged once, so it reads all whole
/// groups of the block or none.
///
/// # Safety
/// The processor must have the features of [`scan`].
#[inline(always)]
unsafe fn read_groups<const LINES: usize, const EACH: usize>(
    block: &[u8],
    starts: &[u16],
    header: &Header,
    separators: [u8; EACH],
    (sources, targets): (&mut [u32], &mut [u32]),
) -> usize {
    let lines = (starts.len() - 1).min(sources.len().min(targets.len()).saturating_sub(4)) / LINES * LINES;
    // SAFETY: the caller's promise. Every load is of an array of its size, and `lines` leaves room for
    // four indices after each group's first.
    unsafe {
        let each_separator = |byte: &dyn Fn(usize) -> u8| {
            std::mem::transmute::<[u8; 16], __m128i>(std::array::from_fn(|index| byte(index % EACH)))
        };
        let expected = each_separator(&|index| separators[index]);
        // Eight bytes for each number, the four rows and then the four columns: which separator ends it.
        let number_of_byte = const { bytes!(|index| index / 8 % 4 * EACH as u8 + index / 32) };
        let (mut unexpected, mut longest, mut greatest) =
            (_mm_setzero_si128(), _mm_setzero_si128(), _mm256_setzero_si256());
        for (line, &start) in starts[..lines].iter().enumerate().step_by(LINES) {
            let Some(bytes) = block[LEAD + usize::from(start)..].first_chunk::<64>() else { return 0 };
            let text = _mm512_loadu_si512(bytes.as_ptr().cast());
            let values = _mm512_sub_epi8(text, _mm512_set1_epi8(b'0' as i8));
            let others = _mm512_cmpgt_epu8_mask(values, _mm512_set1_epi8(9));
            let found = _mm512_castsi512_si128(_mm512_maskz_compress_epi8(others, text));
            let ends = _mm512_castsi512_si128(_mm512_maskz_compress_epi8(others, PLACES));
            let lens = _mm_sub_epi8(ends, _mm_bslli_si128::<1>(_mm_add_epi8(ends, _mm_set1_epi8(1))));
            (unexpected, longest) =
                (_mm_or_si128(unexpected, _mm_xor_si128(found, expected)), _mm_max_epu8(longest, lens));

            let spread = |bytes| _mm512_shuffle_epi8(_mm512_broadcast_i32x4(bytes), number_of_byte);
            let is_digit = _mm512_cmple_epu8_mask(BACK_FROM_END, spread(lens));
            let aligned = _mm512_maskz_permutexvar_epi8(is_digit, _mm512_sub_epi8(spread(ends), BACK_FROM_END), values);
            let fours = _mm512_madd_epi16(
                _mm512_maddubs_epi16(aligned, _mm512_set1_epi16(1 << 8 | 10)),
                _mm512_set1_epi32(1 << 16 | 100),
            );
            let numbers = _mm256_madd_epi16(_mm512_cvtepi32_epi16(fours), _mm256_set1_epi32(1 << 16 | 10_000));
            let indices = _mm256_sub_epi32(numbers, _mm256_set1_epi32(1));
            greatest = _mm256_max_epu32(greatest, indices);
            _mm256_storeu2_m128i(targets.as_mut_ptr().add(line).cast(), sources.as_mut_ptr().add(line).cast(), indices);
        }
        let limits = _mm256_set_m128i(_mm_set1_epi32(header.columns as i32), _mm_set1_epi32(header.rows as i32));
        let is_in_range = _mm256_cmpge_epu32_mask(greatest, limits) & (((1 << LINES) - 1) * 0x11) == 0;
        // Nothing may stand between a `\r` and its `\n`.
        let too_long = _mm_cmpgt_epu8_mask(longest, each_separator(&|index| if index < 2 { 8 } else { 0 }));
        let is_plain = (_mm_test_epi8_mask(unexpected, unexpected) | too_long) & ((1 << (LINES * EACH)) - 1) == 0;
        if is_in_range && is_plain { lines } else { 0 }
    }
}
