//! Values in their common spellings, and their rounding.
//!
//! Only the first 16 digits are read, which bound the value from both sides. Where both bounds round
//! to the same `f32`, so does the value. That fails only next to a tie, and the caller then parses the
//! whole spelling.

/// The digits that a [`Decimal`] keeps.
pub(crate) const KEPT_DIGITS: usize = 16;

/// `digits` times ten to the `exponent`, or up to one in the last digit more if it `is_cut`.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    pub(crate) digits: u64,
    pub(crate) exponent: i32,
    pub(crate) is_negative: bool,
    pub(crate) is_cut: bool,
    /// Whether it is spelled without a point and an exponent.
    pub(crate) is_integer: bool,
}

/// The greatest exponent of [`POWERS`], either way.
pub(crate) const MOST_EXPONENT: usize = 80;
/// The powers of ten from 1 up to this one are exact.
const MOST_EXACT_EXPONENT: usize = 22;
/// An `f64` estimate is within this share of the truth: it takes under 70 roundings of 2^-53 each.
pub(crate) const MARGIN: f64 = 1.0 / (1u64 << 46) as f64;

/// The powers of ten, from the least exponent up.
pub(crate) static POWERS: [f64; 2 * MOST_EXPONENT + 1] = {
    let mut powers = [1.0; _];
    let mut exponent = 1;
    while exponent <= MOST_EXPONENT {
        let power = powers[MOST_EXPONENT + exponent - 1] * 10.0;
        (powers[MOST_EXPONENT - exponent], powers[MOST_EXPONENT + exponent]) = (1.0 / power, power);
        exponent += 1;
    }
    powers
};

impl Decimal {
    #[inline(always)]
    pub(crate) fn to_f32(self) -> Option<f32> {
        let power = *POWERS.get((self.exponent + MOST_EXPONENT as i32) as usize)?;
        let (digits, low, high) = (self.digits as i64, power * (1.0 - MARGIN), power * (1.0 + MARGIN));
        let (low, high) = ((digits as f64 * low) as f32, ((digits + i64::from(self.is_cut)) as f64 * high) as f32);
        (low.to_bits() == high.to_bits()).then(|| f32::from_bits(low.to_bits() | u32::from(self.is_negative) << 31))
    }

    /// With exact digits and an exact power, the one operation rounds correctly.
    #[inline(always)]
    pub(crate) fn to_f64(self) -> Option<f64> {
        let power = *POWERS[MOST_EXPONENT..][..=MOST_EXACT_EXPONENT].get(self.exponent.unsigned_abs() as usize)?;
        let digits = self.digits as i64 as f64;
        let size = if self.exponent < 0 { digits / power } else { digits * power };
        (!self.is_cut && self.digits <= 1 << 53)
            .then(|| f64::from_bits(size.to_bits() | u64::from(self.is_negative) << 63))
    }

    #[inline(always)]
    pub(crate) fn to_integer(self) -> Option<i64> {
        let digits = self.digits as i64;
        (self.is_integer && !self.is_cut).then_some(if self.is_negative { -digits } else { digits })
    }
}
