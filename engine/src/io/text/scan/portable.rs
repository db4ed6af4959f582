//! The scanner's primitives on 64-bit words, for any processor.

use super::block::{Block, Indices, LEAD, Layout};
use super::isa::{DIGIT_MASKS, Isa, Pair};
use super::portable_bulk;
use super::words::{digits_and_others, value_of, word};

const POWERS_OF_TEN: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Isa for Portable {
    #[inline(always)]
    fn newlines(self, bytes: &[u8; 64]) -> u64 {
        bits(bytes, |byte| byte == b'\n')
    }

    #[inline(always)]
    fn non_digits(self, bytes: &[u8; 32]) -> u32 {
        bits(bytes, |byte| !byte.is_ascii_digit()) as u32
    }

    #[inline(always)]
    fn pair(self, bytes: &[u8; LEAD + 48]) -> Option<Pair> {
        let (row, between) = number(bytes, LEAD);
        let (column, end) = number(bytes, between + 1);
        let are_plain = (1..16).contains(&(between - LEAD)) && (1..16).contains(&(end - between - 1));
        are_plain.then_some(Pair { row, column, separator: bytes[between], len: end - LEAD })
    }

    #[inline(always)]
    fn digits(self, bytes: &[u8; 17], count: usize, fraction: usize) -> u64 {
        let eight = |at: usize| {
            let (all, fraction) = (word(&DIGIT_MASKS, count + at), word(&DIGIT_MASKS, fraction + at));
            value_of(word(bytes, at) & (all ^ fraction) | word(bytes, at + 1) & fraction)
        };
        eight(0) * POWERS_OF_TEN[8] + eight(8)
    }

    #[inline(never)]
    fn read_in_bulk(self, block: Block<'_>, layout: Layout, indices: &mut Indices) -> usize {
        // Each call is compiled for its own layout.
        match layout {
            Layout::Row => portable_bulk::read(block, Layout::Row, indices),
            Layout::Pair => portable_bulk::read(block, Layout::Pair, indices),
            Layout::PairAndMore => portable_bulk::read(block, Layout::PairAndMore, indices),
        }
    }
}

/// A bit for each byte that passes `test`.
#[inline(always)]
fn bits<const LEN: usize>(bytes: &[u8; LEN], test: impl Fn(u8) -> bool) -> u64 {
    // The compiler turns the tests into the vectors that every 64-bit processor has.
    let mut flags = [0; LEN];
    flags.iter_mut().zip(bytes).for_each(|(flag, &byte)| *flag = test(byte).into());
    let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().enumerate().fold(0, |bits, (index, eight)| bits | gather(eight) << (index * 8))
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

/// The value and the number of the digits that start eight bytes.
#[inline(always)]
fn leading_digits(bytes: &[u8], at: usize) -> (u64, usize) {
    let (digits, others) = digits_and_others(&bytes[at..]);
    let len = others.trailing_zeros() / 8;
    (value_of(digits.unbounded_shl(64 - len * 8)), len as usize)
}
