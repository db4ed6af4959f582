//! Four lines in the lanes of an AVX2 vector: every load and store of the bulk readers, and what they do to digits.
#![expect(unsafe_code, reason = "vector loads and stores")]

use std::arch::x86_64::*;

use super::block::{Block, Indices, LEAD};

/// The first eight bytes at a place in each line, and the eight after those.
pub(super) type Halves = (__m256i, __m256i);

/// Four lines of a block, whose margins allow loads from `LEAD` bytes before a start to 128 after it.
#[derive(Clone, Copy)]
pub(super) struct Quad<'a> {
    text: &'a [u8],
    /// With the last line's end.
    starts: &'a [u16; 5],
}

impl<'a> Quad<'a> {
    /// The whole groups of four among the block's first `most_lines`.
    #[inline(always)]
    pub(super) fn all(block: Block<'a>, most_lines: usize) -> impl ExactSizeIterator<Item = Self> {
        let (text, starts) = (block.text(), block.starts());
        (0..block.line_count().min(most_lines) / 4).map(move |group| {
            // SAFETY: a block has one start more than it has lines.
            Self { text, starts: unsafe { &*starts.as_ptr().add(group * 4).cast() } }
        })
    }

    /// `OFFSET` bytes from each line's start.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn near_starts<const OFFSET: isize>(self) -> Halves {
        const { assert!(OFFSET.unsigned_abs() <= LEAD) };
        // SAFETY: inside the margins.
        unsafe { load_lanes(std::array::from_fn(|line| self.start(line).wrapping_offset(OFFSET))) }
    }

    /// `OFFSET` bytes from where each line's successor starts.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn near_ends<const OFFSET: isize>(self) -> Halves {
        const { assert!(OFFSET.unsigned_abs() <= LEAD + 1) };
        // SAFETY: inside the margins, since a line has a byte at least.
        unsafe { load_lanes(std::array::from_fn(|line| self.start(line + 1).wrapping_offset(OFFSET))) }
    }

    /// The 24 bytes after each line's first `lens`, up to 31, and a blank.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn after_blank(self, lens: [u8; 4]) -> [__m256i; 3] {
        let values = std::array::from_fn(|line| self.start(line).wrapping_add(usize::from(lens[line] & 31) + 1));
        // SAFETY: the loads end 64 bytes after a start at the latest.
        let (near, far) = unsafe { (load_lanes(values), load_lanes(values.map(|value| value.wrapping_add(16)))) };
        [near.0, near.1, far.0]
    }

    /// The bytes of each line, with its `\n`.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn lens(self) -> __m256i {
        let starts = self.starts.as_ptr();
        // SAFETY: both loads are of four of the five starts.
        let (starts, ends) = unsafe { (_mm_loadl_epi64(starts.cast()), _mm_loadl_epi64(starts.add(1).cast())) };
        _mm256_cvtepu16_epi64(_mm_sub_epi16(ends, starts))
    }

    #[inline(always)]
    fn start(self, line: usize) -> *const u8 {
        self.text.as_ptr().wrapping_add(LEAD + usize::from(self.starts[line]))
    }
}

/// Where four lines' results go.
pub(super) struct Slots<'a> {
    pub(super) sources: &'a mut [u32; 4],
    pub(super) targets: &'a mut [u32; 4],
    pub(super) lens: &'a mut [u8; 4],
}

/// Each group of four lines that `indices` has slots for.
#[inline(always)]
pub(super) fn groups<'a>(
    block: Block<'a>,
    indices: &'a mut Indices,
) -> impl ExactSizeIterator<Item = (Quad<'a>, Slots<'a>)> {
    let ends = indices.sources.as_chunks_mut().0.iter_mut().zip(indices.targets.as_chunks_mut().0);
    let slots = ends.zip(indices.lens.as_chunks_mut().0);
    Quad::all(block, usize::MAX).zip(slots.map(|((sources, targets), lens)| Slots { sources, targets, lens }))
}

#[inline(always)]
pub(super) fn to_words(vector: __m256i) -> [[u32; 4]; 2] {
    // SAFETY: any 32 bytes are eight numbers.
    unsafe { std::mem::transmute(vector) }
}

#[inline(always)]
pub(super) fn to_singles(vector: __m128) -> [f32; 4] {
    // SAFETY: any 16 bytes are four numbers.
    unsafe { std::mem::transmute(vector) }
}

/// Each lane's entry of `table`, and its index, which differs from the one asked for if that is outside.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn look_up<const LEN: usize>(table: &[f64; LEN], indices: __m256i) -> (__m256d, __m256i) {
    const { assert!(0 < LEN && LEN < 1 << 31) };
    let inside = _mm256_min_epu32(indices, lanes(LEN as i64 - 1));
    // SAFETY: the upper half of each lane is 0, and the lower one an index of the table.
    (unsafe { _mm256_i64gather_pd::<8>(table.as_ptr(), inside) }, inside)
}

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
unsafe fn load_lanes([a, b, c, d]: [*const u8; 4]) -> Halves {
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

/// Of lanes that are less than 256.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn low_bytes(lanes: __m256i) -> [u8; 4] {
    let pairs = _mm_or_si128(_mm256_castsi256_si128(lanes), _mm_slli_epi64::<16>(_mm256_extracti128_si256::<1>(lanes)));
    _mm_cvtsi128_si32(_mm_or_si128(pairs, _mm_bsrli_si128::<7>(pairs))).to_le_bytes()
}

/// The eight bytes that start `bits` into each lane's 16.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn bytes_from((low, high): Halves, bits: __m256i) -> __m256i {
    _mm256_or_si256(_mm256_srlv_epi64(low, bits), _mm256_sllv_epi64(high, _mm256_sub_epi64(lanes(64), bits)))
}
