//! Eight digits in a 64-bit word.

/// One in each byte.
const EACH: u64 = 0x0101_0101_0101_0101;

/// Eight bytes with each digit as its value, and the top bit of the first byte that is no digit.
#[inline(always)]
pub(super) fn digits_and_others(text: &[u8]) -> (u64, u64) {
    let digits = word(text, 0) ^ (EACH * 0x30);
    // A carry can only spoil the bytes after that one.
    (digits, (digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80))
}

#[inline(always)]
pub(super) fn word(bytes: &[u8], at: usize) -> u64 {
    bytes[at..].first_chunk().map_or(0, |&eight| u64::from_le_bytes(eight))
}

/// The number with one digit in each byte, the first in the lowest.
#[inline(always)]
pub(super) fn value_of(digits: u64) -> u64 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}
