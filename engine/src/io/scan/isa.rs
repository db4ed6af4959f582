//! What an instruction set supplies to the scanner.

use super::block::{Block, Indices, LEAD, Layout};

/// The 16 bytes from index `len` keep the values of the last `len` digits of a vector.
pub(super) static DIGIT_MASKS: [u8; 32] = {
    let mut masks = [0; 32];
    let mut index = 16;
    while index < 32 {
        masks[index] = 0x0F;
        index += 1;
    }
    masks
};

/// The two numbers that start a line, and the bytes up to the second one's end.
pub(super) struct Pair {
    pub(super) row: u64,
    pub(super) column: u64,
    pub(super) len: usize,
}

/// The primitives of an instruction set.
///
/// Each method is safe to call only if the processor has that set.
pub(super) trait Isa {
    /// A bit for each `\n`.
    unsafe fn newlines(bytes: &[u8; 64]) -> u64;

    /// A bit for each byte that is no digit.
    unsafe fn non_digits(bytes: &[u8; 32]) -> u32;

    /// Reads `digits blank digits` from `LEAD` bytes into `bytes`. A number without digits may be
    /// read as 0, which is no index.
    unsafe fn pair(bytes: &[u8; LEAD + 48]) -> Option<Pair>;

    /// The number whose `count` digits end `bytes`, if the last `fraction` of them follow a point.
    /// The last byte is a digit only if `fraction` is not 0. Both counts must be at most 16.
    unsafe fn digits(bytes: &[u8; 17], count: usize, fraction: usize) -> u64;

    /// Writes the place after each `\n` of `bytes`, whose second byte is at `after`, and returns their number.
    /// `USUAL` places are written whether or not they exist, which saves a branch that cannot be predicted.
    #[inline(always)]
    unsafe fn line_ends<const USUAL: usize>(bytes: &[u8; 64], after: u16, ends: &mut [u16; 64]) -> usize {
        // SAFETY: the caller's promise.
        let mut newlines = unsafe { Self::newlines(bytes) };
        let count = newlines.count_ones() as usize;
        let mut write = |end: &mut u16| {
            *end = after + newlines.trailing_zeros() as u16;
            newlines &= newlines.wrapping_sub(1);
        };
        ends[..USUAL].iter_mut().for_each(&mut write);
        if count > USUAL {
            ends[USUAL..USUAL + 3].iter_mut().for_each(&mut write);
            if count > USUAL + 3 {
                ends[USUAL + 3..count].iter_mut().for_each(&mut write);
            }
        }
        count
    }

    /// Reads as many of the first lines as it can several at a time, if they are plain, and returns
    /// their number. No id may have over eight digits.
    unsafe fn read_in_bulk(block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize;

    /// Reads the values of as many of the first lines as it can several at a time, after a pair of
    /// `pair_lens` bytes and a blank, and returns their number. One that it cannot tell is left as NaN.
    #[inline(always)]
    unsafe fn read_singles(_block: Block<'_>, _pair_lens: &[u8], _singles: &mut [f32]) -> usize {
        0
    }
}
