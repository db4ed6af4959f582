//! The scanner's primitives on 64-bit words, for any processor.

use super::{Isa, LEAD, Pair, is_blank};
use crate::io::number::{POWERS_OF_TEN, leading_digits};

pub(super) struct Portable;

impl Isa for Portable {
    #[inline(always)]
    unsafe fn newlines(bytes: &[u8; 64]) -> u64 {
        // The compiler turns the comparison into the vectors that every 64-bit processor has.
        let flags = bytes.map(|byte| u8::from(byte == b'\n'));
        let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        flags.as_chunks().0.iter().enumerate().fold(0, |bits, (index, eight)| bits | gather(eight) << (index * 8))
    }

    #[inline(always)]
    unsafe fn pair(bytes: &[u8; LEAD + 48]) -> Option<Pair> {
        let (row, blank) = number(bytes, LEAD);
        let (column, end) = number(bytes, blank + 1);
        is_blank(bytes[blank]).then_some(Pair { row, column, len: end - LEAD })
    }
}

/// Up to 16 digits from `at`, and where they end.
#[inline(always)]
fn number(bytes: &[u8; LEAD + 48], at: usize) -> (u64, usize) {
    let (value, len) = leading_digits(bytes, at);
    if !bytes[at + len].is_ascii_digit() {
        return (value, at + len);
    }
    let (more, len) = leading_digits(bytes, at + 8);
    (value * POWERS_OF_TEN[len] + more, at + 8 + len)
}
