//! Numbers as files spell them.

use std::fmt::Write;
use std::str::FromStr;

use super::decimal::Decimal;
use crate::Weight;
use crate::io::duplicates::Duplicates;
use crate::io::error::{Fault, quoted};

/// A weight that files can hold: `f32`, `f64`, a 32- or 64-bit integer, or `()`, which checks that
/// a value is a number and drops it.
pub trait TextWeight: Weight + sealed::Spelling {}

pub(crate) mod sealed {
    pub trait Spelling: Sized {
        /// The weight of an edge that has none.
        const ONE: Self;
        /// The Matrix Market field.
        const FIELD: &'static str;
        /// The weight of a value, if its nearest `f32` tells it.
        const FROM_SINGLE: Option<fn(f32) -> Self> = None;

        fn parse(token: &[u8]) -> Option<Self>;

        /// `None` if the type cannot hold the value.
        fn from_real(value: f64) -> Option<Self>;

        /// `None` if the type cannot hold the result.
        fn negated(self) -> Option<Self>;

        /// The weight of an edge that comes again with a `later` one. `None` if the type cannot hold it.
        fn merged(self, later: Self, rule: super::Duplicates) -> Option<Self>;

        /// Appends `separator` and a spelling that reads back as the same value.
        fn spell(self, separator: char, line: &mut String);

        /// What [`Self::parse`] gives for the spelling of `decimal`, where that is quick to tell.
        fn from_decimal(decimal: super::Decimal) -> Option<Self>;
    }
}

impl TextWeight for () {}

impl sealed::Spelling for () {
    const ONE: Self = ();
    const FIELD: &'static str = "pattern";
    const FROM_SINGLE: Option<fn(f32) -> Self> = Some(drop);

    fn parse(token: &[u8]) -> Option<Self> {
        real::<f64>(token).map(drop)
    }

    fn from_real(_: f64) -> Option<Self> {
        Some(())
    }

    fn negated(self) -> Option<Self> {
        Some(())
    }

    fn merged(self, (): Self, _: Duplicates) -> Option<Self> {
        Some(())
    }

    fn spell(self, _: char, _: &mut String) {}

    #[inline(always)]
    fn from_decimal(_: Decimal) -> Option<Self> {
        Some(())
    }
}

macro_rules! real_weight {
    ($type:ty, $round:ident, $from_single:expr) => {
        impl TextWeight for $type {}

        impl sealed::Spelling for $type {
            const ONE: Self = 1.0;
            const FIELD: &'static str = "real";
            const FROM_SINGLE: Option<fn(f32) -> Self> = $from_single;

            fn parse(token: &[u8]) -> Option<Self> {
                real(token)
            }

            #[inline]
            fn from_real(value: f64) -> Option<Self> {
                Some(value as Self)
            }

            fn negated(self) -> Option<Self> {
                Some(-self)
            }

            fn merged(self, later: Self, rule: Duplicates) -> Option<Self> {
                match rule {
                    Duplicates::Last => Some(later),
                    Duplicates::First => Some(self),
                    Duplicates::Sum | Duplicates::Count => Some(self + later),
                    Duplicates::Min => Some(self.min(later)),
                    Duplicates::Max => Some(self.max(later)),
                }
            }

            fn spell(self, separator: char, line: &mut String) {
                let _ = write!(line, "{separator}{self:?}");
            }

            #[inline(always)]
            fn from_decimal(decimal: Decimal) -> Option<Self> {
                decimal.$round()
            }
        }
    };
}

real_weight!(f32, to_f32, Some(std::convert::identity));
real_weight!(f64, to_f64, None);

macro_rules! integer_weight {
    ($($type:ty),*) => {$(
        impl TextWeight for $type {}

        impl sealed::Spelling for $type {
            const ONE: Self = 1;
            const FIELD: &'static str = "integer";

            fn parse(token: &[u8]) -> Option<Self> {
                integer(token)?.try_into().ok()
            }

            #[inline]
            fn from_real(value: f64) -> Option<Self> {
                (value as i128 as f64 == value).then(|| (value as i128).try_into().ok())?
            }

            fn negated(self) -> Option<Self> {
                self.checked_neg()
            }

            fn merged(self, later: Self, rule: Duplicates) -> Option<Self> {
                match rule {
                    Duplicates::Last => Some(later),
                    Duplicates::First => Some(self),
                    Duplicates::Sum | Duplicates::Count => self.checked_add(later),
                    Duplicates::Min => Some(self.min(later)),
                    Duplicates::Max => Some(self.max(later)),
                }
            }

            fn spell(self, separator: char, line: &mut String) {
                let _ = write!(line, "{separator}{self}");
            }

            #[inline(always)]
            fn from_decimal(decimal: Decimal) -> Option<Self> {
                decimal.to_integer()?.try_into().ok()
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

/// A number as C's `%a` and graph-tool write it, such as `0x1.4p+1`.
#[cfg(feature = "graphml")]
pub(crate) fn hexadecimal_real(token: &[u8]) -> Option<f64> {
    let (sign, rest) = token.strip_prefix(b"-").map_or((1.0, token), |rest| (-1.0, rest));
    let (mantissa, exponent) = str::from_utf8(rest.strip_prefix(b"0x")?).ok()?.split_once('p')?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = u128::from_str_radix(&[whole, fraction].concat(), 16).ok()?;
    let power = i32::from(exponent.parse::<i16>().ok()?) - 4 * fraction.len() as i32;
    // In two steps, since the power alone may be too small for an `f64`.
    Some(sign * digits as f64 * 2_f64.powi(power / 2) * 2_f64.powi(power - power / 2)).filter(|value| !value.is_nan())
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
pub(crate) fn whole_number(token: &[u8]) -> Option<u64> {
    if (1..=19).contains(&token.len()) && token.iter().all(u8::is_ascii_digit) {
        return Some(token.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0')));
    }
    integer(token)?.try_into().ok()
}

/// An id of an edge list, which may be negative.
#[inline]
pub(crate) fn signed_number(token: &[u8]) -> Option<i128> {
    match token {
        [b'-', ..] => integer(token).filter(|&number| i64::try_from(number).is_ok()),
        _ => whole_number(token).map(i128::from),
    }
}

/// Whether the token is digits of which the first is a needless zero, as in a postal code.
pub(crate) fn is_padded(token: &[u8]) -> bool {
    matches!(token, [b'0', _, ..]) && token.iter().all(u8::is_ascii_digit)
}

/// The weight that `word` spells, in the line at `offset`.
pub(crate) fn weight<W: TextWeight>(offset: usize, word: &[u8]) -> Result<W, Fault> {
    W::parse(word).ok_or_else(|| {
        if real::<f64>(word).is_some() {
            Fault::at(offset, format!("the value {} does not fit {}", quoted(word), std::any::type_name::<W>()))
        } else {
            Fault::at(offset, format!("the value {} is not a number", quoted(word)))
        }
    })
}

/// The vertex that `word` numbers from `first`, in the line at `offset`.
pub(crate) fn numbered_vertex(offset: usize, word: &[u8], first: u64, vertices: usize) -> Result<u32, Fault> {
    let vertex = whole_number(word).and_then(|number| number.checked_sub(first));
    vertex.filter(|&vertex| vertex < vertices as u64).map(|vertex| vertex as u32).ok_or_else(|| {
        Fault::at(offset, format!("{} is none of the {vertices} vertices, which count from {first}", quoted(word)))
    })
}
