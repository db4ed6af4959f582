//! The scanner's primitives for AVX-512 with VBMI2: four lines of a pattern file in one vector.

use std::arch::x86_64::*;
use std::ops::Range;

use super::avx2::Avx2;
use super::{Body, Isa, LEAD, Pair, Values};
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
    values: Values,
    sink: EdgeSink<'_, W>,
) -> Result<(), Fault> {
    // SAFETY: this function runs only where its features exist.
    unsafe { body.scan_with::<Avx512, W>(part, values, sink) }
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
        // SAFETY: any 64 bytes are a vector.
        unsafe { std::mem::transmute::<[u8; 64], __m512i>(bytes) }
    }};
}

const PLACES: __m512i = bytes!(|index| index);
/// Eight bytes for each number: the four rows, then the four columns.
const NUMBER_OF_BYTE: __m512i = bytes!(|index| index / 8 % 4 * 2 + index / 32);
/// From a number's end back to each of the eight bytes before it.
const BACK_FROM_END: __m512i = bytes!(|index| 8 - index % 8);

impl Isa for Avx512 {
    const LINES_BETWEEN_BULK: usize = 32;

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
    unsafe fn line_ends(bytes: &[u8; 64], base: u16, ends: &mut [u16; 64]) -> usize {
        // SAFETY: the caller has AVX-512, and the stores are inside `ends`.
        unsafe {
            let newlines = Self::newlines(bytes);
            let count = newlines.count_ones() as usize;
            if count > 16 {
                return Avx2::line_ends(bytes, base, ends);
            }
            let places = _mm256_cvtepu8_epi16(_mm512_castsi512_si128(_mm512_maskz_compress_epi8(newlines, PLACES)));
            _mm256_storeu_si256(ends.as_mut_ptr().cast(), _mm256_add_epi16(places, _mm256_set1_epi16(base as i16 + 1)));
            count
        }
    }

    #[inline(always)]
    unsafe fn pairs_in_bulk(
        block: &[u8],
        starts: &[u16],
        header: &Header,
        sources: &mut [u32],
        targets: &mut [u32],
    ) -> usize {
        // Lines with ids of eight digits, or with `\r`, fit a vector only three at a time.
        // SAFETY: the caller's promise.
        unsafe {
            match starts {
                [first, _, _, _, last, ..] if last - first <= 64 => {
                    read_groups::<4>(block, starts, header, sources, targets)
                }
                _ => read_groups::<3>(block, starts, header, sources, targets),
            }
        }
    }
}

/// Reads `LINES` lines at a time while they fit a vector and have at most eight digits in a number.
///
/// # Safety
/// The processor must have the features of [`scan`].
#[inline(always)]
unsafe fn read_groups<const LINES: usize>(
    block: &[u8],
    starts: &[u16],
    header: &Header,
    sources: &mut [u32],
    targets: &mut [u32],
) -> usize {
    let all = (1 << (LINES * 2)) - 1;
    let mut read = 0;
    // SAFETY: the caller's promise. Every load and store is of an array of its size.
    unsafe {
        let limits = _mm256_set_m128i(_mm_set1_epi32(header.columns as i32), _mm_set1_epi32(header.rows as i32));
        while let Some(&end) = starts.get(read + LINES)
            && let start = usize::from(starts[read])
            && let len @ ..=64 = usize::from(end) - start
            && let Some(bytes) = block[LEAD + start..].first_chunk::<64>()
            && let Some((rows, columns)) =
                sources[read..].first_chunk_mut::<4>().zip(targets[read..].first_chunk_mut::<4>())
        {
            let text = _mm512_loadu_si512(bytes.as_ptr().cast());
            let inside = _bzhi_u64(u64::MAX, len as u32);
            let values = _mm512_sub_epi8(text, _mm512_set1_epi8(b'0' as i8));
            let digits = _mm512_cmplt_epu8_mask(values, _mm512_set1_epi8(10)) & inside;
            let blanks = (_mm512_cmpeq_epi8_mask(text, _mm512_set1_epi8(b' ' as i8))
                | _mm512_cmpeq_epi8_mask(text, _mm512_set1_epi8(b'\t' as i8)))
                & inside;
            let newlines = _mm512_cmpeq_epi8_mask(text, _mm512_set1_epi8(b'\n' as i8)) & inside;
            let returns = _mm512_cmpeq_epi8_mask(text, _mm512_set1_epi8(b'\r' as i8)) & (newlines >> 1);
            let (firsts, ends) = (digits & !(digits << 1), !digits & (digits << 1));
            // The numbers must end by turns at a blank and at a line's end, with nothing else between.
            let line_ends = returns | (newlines & !(returns << 1));
            let is_plain = (digits | blanks | newlines | returns == inside)
                & (ends == blanks | line_ends)
                & (_pext_u64(line_ends, ends) == all & 0xAA)
                & (_pext_u64(blanks, ends) == all & 0x55);

            let firsts = _mm512_permutexvar_epi8(NUMBER_OF_BYTE, _mm512_maskz_compress_epi8(firsts, PLACES));
            let ends = _mm512_permutexvar_epi8(NUMBER_OF_BYTE, _mm512_maskz_compress_epi8(ends, PLACES));
            let lens = _mm512_sub_epi8(ends, firsts);
            let is_short = _mm512_cmpgt_epu8_mask(lens, _mm512_set1_epi8(8)) == 0;
            let aligned = _mm512_maskz_permutexvar_epi8(
                _mm512_cmple_epu8_mask(BACK_FROM_END, lens),
                _mm512_sub_epi8(ends, BACK_FROM_END),
                values,
            );
            let fours = _mm512_madd_epi16(
                _mm512_maddubs_epi16(aligned, _mm512_set1_epi16(1 << 8 | 10)),
                _mm512_set1_epi32(1 << 16 | 100),
            );
            let numbers = _mm256_madd_epi16(_mm512_cvtepi32_epi16(fours), _mm256_set1_epi32(1 << 16 | 10_000));
            let indices = _mm256_sub_epi32(numbers, _mm256_set1_epi32(1));
            if !(is_plain & is_short & (_mm256_cmplt_epu32_mask(indices, limits) == ((1 << LINES) - 1) * 0x11)) {
                break;
            }
            _mm256_storeu2_m128i(columns.as_mut_ptr().cast(), rows.as_mut_ptr().cast(), indices);
            read += LINES;
        }
    }
    read
}
