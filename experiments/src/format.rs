//! Numbers as readers want them.

/// Stands in a table's cell that has no value.
pub const NOTHING: &str = "–";

/// With `digits` significant digits, but never fewer than its whole part has.
fn significant(value: f64, digits: i32) -> String {
    // Rounding may add a digit, as it does to 9.996.
    let rounded = format!("{value:.*e}", digits as usize - 1);
    let whole_digits = rounded.split_once('e').and_then(|parts| parts.1.parse::<i32>().ok()).unwrap_or(0) + 1;
    format!("{value:.*}", (digits - whole_digits).max(0) as usize)
}

/// Such as `2.50×`.
pub fn ratio(value: f64) -> String {
    format!("{}×", bare_ratio(value))
}

/// A share of 1, such as `25%`.
pub fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// A ratio without its sign.
pub fn bare_ratio(value: f64) -> String {
    if value > 0.0 && !(1e-3..1e5).contains(&value) {
        format!("{value:.1e}")
    } else {
        let digits = if value < 0.995 { 2 } else { 3 };
        significant(if value < 1.0 && digits == 3 { 1.0 } else { value }, digits)
    }
}

/// Such as `1.25 ms`.
pub fn seconds(value: f64) -> String {
    let (scale, unit) = time_unit(value);
    format!("{} {unit}", significant(value / scale, 3))
}

/// Stands in place of a ratio to a snapshot.
pub fn snapshot(value: f64) -> String {
    format!("snapshot, {}", seconds(value))
}

/// The seconds and the name of the unit that suits a time.
pub fn time_unit(seconds: f64) -> (f64, &'static str) {
    [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")].into_iter().find(|unit| seconds >= unit.0 * 0.9995).unwrap_or((1e-9, "ns"))
}

/// Such as `25.4M`.
pub fn count(value: f64) -> String {
    match [(1e9, "B"), (1e6, "M"), (1e3, "K")].into_iter().find(|unit| value >= unit.0 * 0.9995) {
        Some((scale, unit)) => format!("{}{unit}", significant(value / scale, 3)),
        None => format!("{value:.0}"),
    }
}

/// Such as `1 graph` or `4 graphs`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}

/// Such as `10⁻³` or `2.5×10⁻³`.
pub fn power_of_ten(value: f64) -> String {
    let scientific = format!("{value:.2e}");
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let raised =
        |sign: char| sign.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
    format!(
        "{}10{}",
        if mantissa == "1" { String::new() } else { format!("{mantissa}×") },
        exponent.chars().map(raised).collect::<String>()
    )
}

/// Batch sizes in ascending order: as a range if they leave out no power of ten, and else one by one.
pub fn sizes(fractions: &[f64]) -> String {
    match fractions {
        [least, _, .., greatest] if fractions.windows(2).all(|pair| pair[1] < pair[0] * 10.5) => {
            format!("{} to {}", power_of_ten(*least), power_of_ten(*greatest))
        }
        _ => listed(&Vec::from_iter(fractions.iter().map(|&fraction| power_of_ten(fraction)))),
    }
}

/// Such as `[U+4E2D]`, in place of a letter that a font lacks.
pub fn code_point(letter: char) -> String {
    format!("[U+{:04X}]", u32::from(letter))
}

/// For a CSV file: enough digits for any use, and few enough to hide the order of a sum.
pub fn exact(value: f64) -> String {
    format!("{value:.6e}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_up_adds_no_digit() {
        assert_eq!([999_700.0, 1e6, 9996.0].map(count), ["1.00M", "1.00M", "10.0K"]);
        assert_eq!([0.9997, 0.099_96].map(seconds), ["1.00 s", "100 ms"]);
        assert_eq!([0.997, 0.0997, 99.97, 1234.0].map(bare_ratio), ["1.00", "0.10", "100", "1234"]);
    }

    #[test]
    fn sizes_are_a_range_only_without_gaps() {
        assert_eq!(sizes(&[0.1]), "10⁻¹");
        assert_eq!(sizes(&[1e-4, 1e-2, 0.1]), "10⁻⁴, 10⁻² and 10⁻¹");
        assert_eq!(sizes(&[1e-3, 1e-2, 0.1]), "10⁻³ to 10⁻¹");
    }
}
