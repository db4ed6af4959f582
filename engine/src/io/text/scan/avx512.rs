//! The scanner's primitives for AVX-512 with VBMI2: four lines of a pattern file in one vector.
#![expect(unsafe_code, reason = "vector instructions")]

use std::arch::x86_64::*;

use super::avx2::Avx2;
use super::block::{Block, Indices, LEAD, Layout};
use super::grammar::Grammar;
use super::isa::{Isa, Pair};

/// Proof that the processor has AVX-512 with BW, VL, VBMI and VBMI2 too.
#[derive(Clone, Copy, Debug)]
pub(super) struct Avx512(Avx2);

impl Avx512 {
    pub(super) fn detect(avx2: Avx2) -> Option<Self> {
        let is_available = is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vbmi2");
        is_available.then_some(Self(avx2))
    }

    /// Compiles what is inlined into `work` for these instructions.
    pub(super) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512bw,avx512vl,avx512vbmi,avx512vbmi2")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(work) }
    }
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
    fn newlines(self, bytes: &[u8; 64]) -> u64 {
        // SAFETY: `self` proves AVX-512, and the load is of `bytes`.
        unsafe { _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(bytes.as_ptr().cast()), _mm512_set1_epi8(b'\n' as i8)) }
    }

    #[inline(always)]
    fn pair(self, bytes: &[u8; LEAD + 48]) -> Option<Pair> {
        self.0.pair(bytes)
    }

    #[inline(always)]
    fn non_digits(self, bytes: &[u8; 32]) -> u32 {
        self.0.non_digits(bytes)
    }

    #[inline(always)]
    fn digits(self, bytes: &[u8; 17], count: usize, fraction: usize) -> u64 {
        self.0.digits(bytes, count, fraction)
    }

    #[inline(always)]
    fn line_ends<const USUAL: usize>(self, bytes: &[u8; 64], after: u16, ends: &mut [u16; 64]) -> usize {
        // SAFETY: `self` proves AVX-512, and the stores are inside `ends`.
        unsafe {
            let newlines = self.newlines(bytes);
            let count = newlines.count_ones() as usize;
            if count > 16 {
                return self.0.line_ends::<USUAL>(bytes, after, ends);
            }
            let places = _mm256_cvtepu8_epi16(_mm512_castsi512_si128(_mm512_maskz_compress_epi8(newlines, PLACES)));
            _mm256_storeu_si256(ends.as_mut_ptr().cast(), _mm256_add_epi16(places, _mm256_set1_epi16(after as i16)));
            count
        }
    }

    #[inline(always)]
    fn read_singles(self, block: Block<'_>, pair_lens: &[u8], singles: &mut [f32]) -> usize {
        self.0.read_singles(block, pair_lens, singles)
    }

    #[inline(always)]
    fn read_wide(self, block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize {
        self.0.read_wide(block, layout, indices)
    }

    #[inline(always)]
    fn read_in_bulk(self, block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize {
        if layout != Layout::Pair {
            return self.0.read_in_bulk(block, layout, indices);
        }
        let (blank, has_returns) = block.separators();
        let (block, starts, grammar) = (block.text(), block.starts(), block.grammar);
        // Long lines fit a vector only three at a time. The block's mean tells, with a margin.
        let line_bytes = usize::from(starts[starts.len() - 1] - starts[0]).div_ceil(starts.len() - 1);
        let digits = |size: u32| size.max(1).ilog10() as usize + 1;
        let most_bytes = digits(grammar.rows) + digits(grammar.columns) + 2 + usize::from(has_returns);
        let has_short_lines = most_bytes <= 16 || line_bytes <= 14;
        let columns = (&mut indices.sources[..], &mut indices.targets[..]);
        // SAFETY: `self` proves the features.
        unsafe {
            match (has_short_lines, has_returns) {
                (true, false) => read_groups::<4, 2>(block, starts, grammar, [blank, b'\n'], columns),
                (true, true) => read_groups::<4, 3>(block, starts, grammar, [blank, b'\r', b'\n'], columns),
                (false, false) => read_groups::<3, 2>(block, starts, grammar, [blank, b'\n'], columns),
                (false, true) => read_groups::<3, 3>(block, starts, grammar, [blank, b'\r', b'\n'], columns),
            }
        }
    }
}

/// Reads `LINES` lines at a time, if all that is not a digit in them is their `separators`, and each
/// number has one to eight digits. Faults are gathered and judged once, so it reads all whole
/// groups of the block or none.
///
/// # Safety
/// The processor must have the features of [`Avx512`].
#[inline(always)]
unsafe fn read_groups<const LINES: usize, const EACH: usize>(
    block: &[u8],
    starts: &[u16],
    grammar: &Grammar,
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
        let (mut shortest, first) = (_mm_set1_epi8(-1), _mm256_set1_epi32(grammar.first as i32));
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
            shortest = _mm_min_epu8(shortest, lens);

            let spread = |bytes| _mm512_shuffle_epi8(_mm512_broadcast_i32x4(bytes), number_of_byte);
            let is_digit = _mm512_cmple_epu8_mask(BACK_FROM_END, spread(lens));
            let aligned = _mm512_maskz_permutexvar_epi8(is_digit, _mm512_sub_epi8(spread(ends), BACK_FROM_END), values);
            let fours = _mm512_madd_epi16(
                _mm512_maddubs_epi16(aligned, _mm512_set1_epi16(1 << 8 | 10)),
                _mm512_set1_epi32(1 << 16 | 100),
            );
            let numbers = _mm256_madd_epi16(_mm512_cvtepi32_epi16(fours), _mm256_set1_epi32(1 << 16 | 10_000));
            let indices = _mm256_sub_epi32(numbers, first);
            greatest = _mm256_max_epu32(greatest, indices);
            _mm256_storeu2_m128i(targets.as_mut_ptr().add(line).cast(), sources.as_mut_ptr().add(line).cast(), indices);
        }
        let limits = _mm256_set_m128i(_mm_set1_epi32(grammar.columns as i32), _mm_set1_epi32(grammar.rows as i32));
        let is_in_range = _mm256_cmpge_epu32_mask(greatest, limits) & (((1 << LINES) - 1) * 0x11) == 0;
        // Nothing may stand between a `\r` and its `\n`.
        let too_long = _mm_cmpgt_epu8_mask(longest, each_separator(&|index| if index < 2 { 8 } else { 0 }));
        let too_short = _mm_cmplt_epu8_mask(shortest, each_separator(&|index| u8::from(index < 2)));
        let is_plain =
            (_mm_test_epi8_mask(unexpected, unexpected) | too_long | too_short) & ((1 << (LINES * EACH)) - 1) == 0;
        if is_in_range && is_plain { lines } else { 0 }
    }
}
