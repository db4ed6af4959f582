//! Dates as exports spell them.
//!
//! ```text
//! 2024-01-31   2024-01   2024/1/31   31.01.2024   1/31/24   31-Jan-2024   Jan 31, 2024
//! ... and after a blank or a T:   9:05   09:05:30.25   9:05 PM   and a zone: Z, UTC, +01:00, -0500
//! ```

use std::cmp::Ordering;

use super::rows::value;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// A year of two digits before this one lies after 2000, as in POSIX.
const CENTURY_PIVOT: i64 = 69;

/// A time as the sum of two `f64`, since one cannot tell the nanoseconds of a date of today apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Time {
    pub(crate) rounded: f64,
    rest: f64,
}

impl Time {
    /// `large` is 0, or no less than `small` in size.
    pub(crate) fn sum(large: f64, small: f64) -> Self {
        let rounded = large + small;
        Self { rounded, rest: (large - rounded) + small }
    }

    pub(crate) fn of_whole(number: i128) -> Self {
        Self::sum(number as f64, (number - number as f64 as i128) as f64)
    }

    /// In seconds.
    pub(crate) fn of_nanoseconds(count: i128) -> Self {
        Self::sum((count / 1_000_000_000) as f64, (count % 1_000_000_000) as f64 / 1e9)
    }

    /// A number, or a time of day in seconds since midnight.
    pub(crate) fn parse(field: &[u8]) -> Option<Self> {
        if let Some(nanoseconds) = Cursor(field).clock() {
            return Some(Self::of_nanoseconds(nanoseconds));
        }
        let rounded = value(0, field).ok().filter(|time: &f64| time.is_finite())?;
        let (whole, fraction) = field.split_at(field.iter().position(|&byte| byte == b'.').unwrap_or(field.len()));
        let is_plain = fraction.iter().skip(1).all(u8::is_ascii_digit);
        let whole = str::from_utf8(whole).ok().and_then(|whole| whole.parse::<i128>().ok()).filter(|_| is_plain);
        let fraction = value(0, fraction).unwrap_or(0.0_f64).copysign(rounded);
        let rest = whole.map_or(0.0, |whole| (whole - rounded as i128) as f64 + (fraction - rounded.fract()));
        Some(Self { rounded: rounded + 0.0, rest: rest + 0.0 })
    }

    pub(crate) fn is_exact(self) -> bool {
        self.rest == 0.0
    }

    pub(crate) fn order(self, other: Self) -> Ordering {
        self.rounded.total_cmp(&other.rounded).then(self.rest.total_cmp(&other.rest))
    }
}

/// Seconds since 1970 under either order of day and month, where that gives a date. A date without a zone is in UTC.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    pub(crate) day_first: Option<Time>,
    pub(crate) month_first: Option<Time>,
}

impl Moment {
    pub(crate) fn certain(time: Time) -> Self {
        Self { day_first: Some(time), month_first: Some(time) }
    }

    pub(crate) fn parse(field: &[u8]) -> Option<Self> {
        let mut text = Cursor(field);
        let [day_first, month_first] = text.date()?;
        let of_day = if text.0.is_empty() { 0 } else { text.after_date()? };
        let at =
            |days: Option<i64>| days.map(|days| Time::of_nanoseconds(i128::from(days) * 86_400_000_000_000 + of_day));
        day_first.or(month_first).map(|_| Self { day_first: at(day_first), month_first: at(month_first) })
    }
}

/// Whether the field is a time of day.
pub(crate) fn is_clock(field: &[u8]) -> bool {
    Cursor(field).clock().is_some()
}

/// Whether the number reads as a date like 20240131.
pub(crate) fn is_compact_date(number: u64) -> bool {
    let number = number.min(99_999_999) as i64;
    (1900..2100).contains(&(number / 10_000)) && days(number / 10_000, number / 100 % 100, number % 100).is_some()
}

/// The days since 1970, if the date exists.
fn days(year: i64, month: i64, day: i64) -> Option<i64> {
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let lengths = [31, 28 + i64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (earlier, later) = lengths.split_at_checked(usize::try_from(month - 1).ok()?)?;
    let days_before = |year: i64| (year - 1) * 365 + (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
    let exists = year > 0 && (1..=*later.first()?).contains(&day);
    exists.then(|| days_before(year) - days_before(1970) + earlier.iter().sum::<i64>() + day - 1)
}

struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take_while(&mut self, test: fn(&u8) -> bool) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(self.0.iter().take_while(|byte| test(byte)).count());
        self.0 = rest;
        taken
    }

    fn take_one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| bytes.contains(first))?;
        self.0 = rest;
        Some(first)
    }

    fn take_word(&mut self, word: &str) -> bool {
        let rest = self.0.trim_ascii_start().split_at_checked(word.len());
        let rest = rest.filter(|(start, _)| start.eq_ignore_ascii_case(word.as_bytes()));
        rest.inspect(|(_, rest)| self.0 = rest).is_some()
    }

    /// Up to four digits, and how many.
    fn number(&mut self) -> Option<(i64, usize)> {
        let digits = self.take_while(u8::is_ascii_digit);
        let value = || digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
        (1..=4).contains(&digits.len()).then(|| (value(), digits.len()))
    }

    fn small_number(&mut self) -> Option<i64> {
        self.number().filter(|&(_, digits)| digits <= 2).map(|(value, _)| value)
    }

    fn year(&mut self) -> Option<i64> {
        match self.number()? {
            (year, 4) => Some(year),
            (year, 2) => Some(year + if year < CENTURY_PIVOT { 2000 } else { 1900 }),
            _ => None,
        }
    }

    fn month_name(&mut self) -> Option<i64> {
        let name = self.take_while(u8::is_ascii_alphabetic).to_ascii_lowercase();
        let month = MONTHS.iter().position(|month| name.len() >= 3 && month.as_bytes().starts_with(&name))?;
        Some(month as i64 + 1)
    }

    /// The days since 1970 with the day first, and with the month first.
    fn date(&mut self) -> Option<[Option<i64>; 2]> {
        if self.0.first()?.is_ascii_alphabetic() {
            let month = self.month_name()?;
            self.take_one_of(b" -")?;
            let day = self.small_number()?;
            self.take_one_of(b",");
            self.take_one_of(b" -")?;
            return Some([days(self.year()?, month, day); 2]);
        }
        let (first, digits) = self.number()?;
        let separator = [self.take_one_of(b"-/. ")?];
        if self.0.first()?.is_ascii_alphabetic() {
            let month = self.month_name()?;
            self.take_one_of(&separator)?;
            return Some([days(self.year()?, month, first); 2]);
        }
        let second = self.small_number().filter(|_| separator != *b" ")?;
        if self.0.is_empty() && separator == *b"-" && (1900..2100).contains(&first) {
            return Some([days(first, second, 1); 2]);
        }
        self.take_one_of(&separator)?;
        if digits == 4 {
            return Some([days(first, second, self.small_number()?); 2]);
        }
        let year = self.year()?;
        Some([days(year, second, first), days(year, first, second)])
    }

    fn after_date(&mut self) -> Option<i128> {
        self.take_one_of(b"Tt ,_")?;
        self.0 = self.0.trim_ascii_start();
        self.clock()
    }

    /// The nanoseconds since midnight in UTC, if a time of day is all that is left.
    fn clock(&mut self) -> Option<i128> {
        let mut hour = self.small_number()?;
        self.take_one_of(b":")?;
        let minute = self.small_number()?;
        let second = self.take_one_of(b":").map_or(Some(0), |_| self.small_number())?;
        let digits = if self.take_one_of(b".,").is_some() { self.take_while(u8::is_ascii_digit) } else { &[] };
        let nine_digits = digits.iter().chain(b"000000000").take(9);
        let fraction = nine_digits.fold(0, |fraction, digit| fraction * 10 + i128::from(digit - b'0'));
        if self.take_word("am") {
            hour %= 12;
        } else if self.take_word("pm") {
            hour = hour % 12 + 12;
        }
        let zone = self.zone()?;
        let is_whole = self.0.is_empty() && hour <= 24 && minute < 60 && second <= 60;
        is_whole.then_some(i128::from(hour * 3600 + (minute - zone) * 60 + second) * 1_000_000_000 + fraction)
    }

    /// The minutes ahead of UTC.
    fn zone(&mut self) -> Option<i64> {
        let _ = self.take_word("z") || self.take_word("utc") || self.take_word("gmt");
        self.0 = self.0.trim_ascii_start();
        let Some(sign) = self.take_one_of(b"+-") else { return Some(0) };
        let minutes = match self.number()? {
            (both, 4) => both / 100 * 60 + both % 100,
            (hours, _) => hours * 60 + self.take_one_of(b":").map_or(Some(0), |_| self.small_number())?,
        };
        Some(if sign == b'-' { -minutes } else { minutes })
    }
}
