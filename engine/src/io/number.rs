//! Numbers as files spell them.

use std::fmt::Write;
use std::str::FromStr;

use crate::Weight;

/// A weight that files can hold: `f32`, `f64`, a 32- or 64-bit integer, or `()`, which checks that
/// a value is a number and drops it.
pub trait TextWeight: Weight + sealed::Spelling {}

pub(super) mod sealed {
    pub trait Spelling: Sized {
        /// The weight of an edge that has none.
        const ONE: Self;
        /// The Matrix Market field.
        const FIELD: &'static str;

        fn parse(token: &[u8]) -> Option<Self>;

        /// `None` if the type cannot hold the result.
        fn negated(self) -> Option<Self>;

        /// Appends a space and a spelling that reads back as the same value.
        fn spell(self, line: &mut String);

        /// Reads the common spellings from the start of `window`, with the bytes taken.
        #[inline(always)]
        fn parse_quickly(_window: &super::Window) -> Option<(Self, usize)> {
            None
        }
    }
}

/// Enough bytes for any number that is read quickly, and the loads that run past its end.
pub(super) type Window = [u8; 48];

impl TextWeight for () {}

impl sealed::Spelling for () {
    const ONE: Self = ();
    const FIELD: &'static str = "pattern";

    fn parse(token: &[u8]) -> Option<Self> {
        real::<f64>(token).map(drop)
    }

    fn negated(self) -> Option<Self> {
        Some(())
    }

    fn spell(self, _: &mut String) {}

    #[inline(always)]
    fn parse_quickly(window: &Window) -> Option<(Self, usize)> {
        Decimal::read(window).map(|(_, len)| ((), len))
    }
}

macro_rules! real_weight {
    ($type:ty, $round:ident) => {
        impl TextWeight for $type {}

        impl sealed::Spelling for $type {
            const ONE: Self = 1.0;
            const FIELD: &'static str = "real";

            fn parse(token: &[u8]) -> Option<Self> {
                real(token)
            }

            fn negated(self) -> Option<Self> {
                Some(-self)
            }

            fn spell(self, line: &mut String) {
                let _ = write!(line, " {self:?}");
            }

            #[inline(always)]
            fn parse_quickly(window: &Window) -> Option<(Self, usize)> {
                let (decimal, len) = Decimal::read(window)?;
                Some((decimal.$round()?, len))
            }
        }
    };
}

real_weight!(f32, to_f32);
real_weight!(f64, to_f64);

macro_rules! integer_weight {
    ($($type:ty),*) => {$(
        impl TextWeight for $type {}

        impl sealed::Spelling for $type {
            const ONE: Self = 1;
            const FIELD: &'static str = "integer";

            fn parse(token: &[u8]) -> Option<Self> {
                integer(token)?.try_into().ok()
            }

            fn negated(self) -> Option<Self> {
                self.checked_neg()
            }

            fn spell(self, line: &mut String) {
                let _ = write!(line, " {self}");
            }
        }
    )*};
}

integer_weight!(i32, i64, u32, u64);

/// A real number, correctly rounded. Fortran's `1D5` and the typographic minus are understood.
fn real<T: FromStr>(token: &[u8]) -> Option<T> {
    let token = std::str::from_utf8(token).ok()?;
    token.parse().ok().or_else(|| token.replace(['d', 'D'], "e").replace('\u{2212}', "-").parse().ok())
}

/// An integer, also when spelled `+7`, `7.0` or `7.000e+00`. It is worked out from the digits, so a
/// spelling that has lost some, as a spreadsheet's `1.23457E+15` has, is refused.
fn integer(token: &[u8]) -> Option<i128> {
    let token = std::str::from_utf8(token).ok()?;
    if let Ok(value) = token.parse() {
        return Some(value);
    }
    let (mantissa, exponent) = token.split_once(['e', 'E']).unwrap_or((token, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent: usize = exponent.parse().ok().filter(|&exponent| exponent < 30)?;
    let (moved, rest) = fraction.split_at_checked(exponent.min(fraction.len()))?;
    let is_exact =
        rest.bytes().all(|digit| digit == b'0') && (exponent <= fraction.len() || fraction.is_empty() || exponent < 11);
    let is_number = whole.ends_with(|last: char| last.is_ascii_digit());
    (is_exact && is_number).then(|| format!("{whole}{moved:0<exponent$}").parse().ok())?
}

/// An index, an id or a count.
#[inline]
pub(super) fn whole_number(token: &[u8]) -> Option<u64> {
    if (1..=19).contains(&token.len()) && token.iter().all(u8::is_ascii_digit) {
        return Some(token.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0')));
    }
    integer(token)?.try_into().ok()
}

/// The value and the number of the digits that start eight bytes.
#[inline(always)]
pub(super) fn leading_digits(bytes: &[u8], at: usize) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let word = bytes[at..].first_chunk().map_or(0, |&eight| u64::from_le_bytes(eight)) ^ (EACH * 0x30);
    // A carry can only spoil the bytes after the first that is no digit.
    let others = (word.wrapping_add(EACH * 0x76) | word) & (EACH * 0x80);
    let len = others.trailing_zeros() / 8;
    let digits = word.unbounded_shl(64 - len * 8);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, len as usize)
}

pub(super) const POWERS_OF_TEN: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// The powers of ten that an `f64` holds exactly.
const EXACT_POWERS: [f64; 23] = {
    let mut powers = [1.0; 23];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10.0;
        index += 1;
    }
    powers
};

/// `digits` times ten to the `exponent`.
struct Decimal {
    negative: bool,
    digits: u64,
    exponent: i32,
}

impl Decimal {
    #[inline(always)]
    fn read(window: &Window) -> Option<(Self, usize)> {
        let negative = window[0] == b'-';
        let (mut digits, whole_len) = leading_digits(window, negative.into());
        let mut at = usize::from(negative) + whole_len;
        let mut fraction_len = 0;
        if window[at] == b'.' {
            at += 1;
            for _ in 0..3 {
                let (value, len) = leading_digits(window, at);
                digits = digits.checked_mul(POWERS_OF_TEN[len])?.checked_add(value)?;
                (at, fraction_len) = (at + len, fraction_len + len);
                if len < 8 {
                    break;
                }
            }
        }
        let mut exponent = -(fraction_len as i32);
        if window[at] | 0x20 == b'e' {
            let sign = window[at + 1];
            at += 1 + usize::from(sign == b'-' || sign == b'+');
            let (value, len) = leading_digits(window, at);
            exponent += if sign == b'-' { -(value as i32) } else { value as i32 };
            at += std::num::NonZero::new(len)?.get();
        }
        (whole_len + fraction_len > 0).then_some((Self { negative, digits, exponent }, at))
    }

    /// Off by two roundings at most, and by one if `digits` is at most 2^53.
    #[inline(always)]
    fn estimate(&self) -> Option<f64> {
        let power = *EXACT_POWERS.get(self.exponent.unsigned_abs() as usize)?;
        let size = if self.exponent < 0 { self.digits as f64 / power } else { self.digits as f64 * power };
        Some(f64::from_bits(size.to_bits() | u64::from(self.negative) << 63))
    }

    #[inline(always)]
    fn to_f64(&self) -> Option<f64> {
        self.estimate().filter(|_| self.digits <= 1 << 53)
    }

    /// Rounding the estimate again is right unless it lies next to the middle between two `f32`s.
    /// It is never so small that an `f32` would be subnormal.
    #[inline(always)]
    fn to_f32(&self) -> Option<f32> {
        const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
        let estimate = self.estimate()?;
        let dropped = estimate.to_bits() & ((1 << DROPPED_BITS) - 1);
        (dropped.abs_diff(1 << (DROPPED_BITS - 1)) > 4).then_some(estimate as f32)
    }
}
