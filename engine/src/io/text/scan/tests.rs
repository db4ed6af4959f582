//! Every instruction set of this processor against the plain reading of each line.

use std::fmt::Debug;
use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::io::formats::matrix_market::header::Header;
use crate::io::text::head::Head;
use crate::io::text::lines::lines;

fn scanners() -> Vec<Scanner> {
    let levels = [Level::Portable].into_iter();
    #[cfg(target_arch = "x86_64")]
    let levels = {
        let avx2 = avx2::Avx2::detect();
        levels.chain(avx2.map(Level::Avx2)).chain(avx2.and_then(avx512::Avx512::detect).map(Level::Avx512))
    };
    levels.map(Scanner).collect()
}

/// The other tests pass over an instruction set that this processor lacks, so this one names it, past the capture of output.
#[test]
fn every_instruction_set_is_tested_or_named_as_left_out() {
    #[cfg(target_arch = "x86_64")]
    let sets = [
        ("AVX2", is_x86_feature_detected!("avx2")),
        ("AVX-512", is_x86_feature_detected!("avx512vbmi2") && is_x86_feature_detected!("avx512bw")),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let sets = [("AVX2", false), ("AVX-512", false)];
    for (name, _) in sets.iter().filter(|set| !set.1) {
        writeln!(std::io::stderr(), "NOT TESTED: the scanner for {name}, which this processor lacks").unwrap();
    }
    assert_eq!(scanners().len(), 1 + sets.iter().filter(|set| set.1).count());
}

fn check(field: &str, size: u32, body: &[u8]) {
    check_as::<f32>(&format!("{field} general"), size, body);
}

/// Every type of weight has a rounding of its own, and a skew-symmetric file needs its negative.
fn check_values(body: &[u8]) {
    let size = 90_000_000;
    check_as::<f32>("real general", size, body);
    check_as::<f64>("real general", size, body);
    check_as::<()>("real general", size, body);
    check_as::<i64>("integer general", size, body);
    check_as::<u32>("integer skew-symmetric", size, body);
}

fn check_as<W: TextWeight + Debug>(kind: &str, size: u32, body: &[u8]) {
    let text = [format!("%%MatrixMarket matrix coordinate {kind}\n{size} {size} 0\n").as_bytes(), body].concat();
    let header = Header::find(&Head::read(&Text::of_bytes(text.clone()), 0).unwrap()).unwrap().unwrap();
    check_against::<W>(&header, header.grammar(), &text, header.body);
}

/// Pairs of numbers from 0 with a comma between them, and nothing else.
struct Commas;

impl PlainReading for Commas {
    fn read<W: TextWeight>(&self, line: Line<'_>) -> Result<Option<(u32, u32, W)>, Fault> {
        let text = String::from_utf8_lossy(line.bytes);
        let pair = text.trim_end().split_once(',').and_then(|(a, b)| Some((a.parse().ok()?, b.parse().ok()?, W::ONE)));
        pair.map(Some).ok_or_else(|| line.fault("no pair"))
    }
}

fn check_against<W: TextWeight + Debug>(reading: &impl PlainReading, grammar: Grammar, bytes: &[u8], start: usize) {
    let text = &Text::of_bytes(bytes.to_vec());
    let explain = |fault: Fault| format!("{fault:?}");
    // The spelling tells -0 from 0, and lets NaN equal itself.
    let describe = |(source, target, weight): (u32, u32, W), wanted| match wanted {
        Wanted::Sources => (source, 0, String::new()),
        Wanted::Pairs => (source, target, String::new()),
        Wanted::Edges => (source, target, format!("{weight:?}")),
    };
    let plain = lines(&bytes[start..], start).filter_map(|line| reading.read::<W>(line.unwrap()).transpose());
    let plain = plain.collect::<Result<Vec<_>, _>>().map_err(explain);
    // Only the whole reading must find every fault.
    let all: &[_] = if plain.is_ok() { &[Wanted::Sources, Wanted::Pairs, Wanted::Edges] } else { &[Wanted::Edges] };
    for &wanted in all {
        let expected = plain.as_ref().map(|edges| edges.iter().map(|&edge| describe(edge, wanted)).collect::<Vec<_>>());
        for scanner in scanners() {
            let mut edges = Vec::new();
            let outcome =
                Body { text, grammar, plain: reading, scanner }.scan(start..text.len(), wanted, &mut |s, t, w| {
                    edges.extend((0..s.len()).map(|index| describe((s[index], t[index], w[index]), wanted)));
                });
            assert_eq!(outcome.map_err(explain).as_ref().map(|()| edges), expected, "{scanner:?} {wanted:?}");
        }
    }
}

fn body(line: &str) -> impl Strategy<Value = Vec<u8>> + use<> {
    let lines = prop::collection::vec(prop::string::string_regex(line).unwrap(), 0..300);
    let damage =
        prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&b" \t\r\n09%.-ex\0\xB0"[..])), 0..3);
    (lines, damage).prop_map(|(lines, damage)| {
        let mut bytes = lines.concat().into_bytes();
        for (index, byte) in damage.into_iter().filter(|_| !lines.is_empty()) {
            *index.get_mut(&mut bytes) = byte;
        }
        bytes
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn short_pairs_agree(body in body("[1-9][0-9]{0,7}[ \t][1-9][0-9]{0,7}\r?\n"), size in 99_000_000u32..100_000_001) {
        check("pattern", size, &body);
    }

    #[test]
    fn uniform_lines_agree(
        body in prop::sample::select(&["[1-9][0-9]{0,5} [1-9][0-9]{0,5}\n", "[1-9][0-9]{0,5}\t[1-9][0-9]{0,5}\r\n", "[1-9][0-9]{5,7} [1-9][0-9]{5,7}\n"][..]).prop_flat_map(body),
        size in prop::sample::select(&[999_000, 999_999, 9_999_999, 99_999_999][..]),
    ) {
        check("pattern", size, &body);
    }

    #[test]
    fn ids_of_nine_digits_and_more_agree(body in body("0{0,6}[1-4][0-9]{6,8} 0{0,7}[1-3][0-9]{0,9}\n"), size in 3_990_000_000u32..) {
        check("pattern", size, &body);
    }

    #[test]
    fn long_and_padded_pairs_agree(body in body(" ?0{0,9}[1-3][0-9]{0,9} {1,2}[1-3][0-9]{0,9} ?\n{1,2}")) {
        check("pattern", u32::MAX, &body);
    }

    #[test]
    fn ids_from_0_between_commas_agree(
        body in prop::sample::select(&["[0-9]{1,2},[0-9]{1,2}\n", "[0-9]{1,8},[0-9]{1,8}\r\n", "[0-9]{7,9},[0-3][0-9]{7,9}\n"][..]).prop_flat_map(body),
    ) {
        check_against::<()>(&Commas, Grammar::new(0, (1 << 32, 1 << 32), Some(b','), Tail::Nothing), &body, 0);
    }

    #[test]
    fn tiny_lines_agree(body in body("[1-9] [1-9]\n{1,70}")) {
        check("pattern", 9, &body);
    }

    #[test]
    fn values_are_rounded_as_the_standard_library_does(
        body in prop::sample::select(&[
            "[1-8][0-9]{0,7} [1-8][0-9]{0,7} -?[0-9]{1,9}(\\.[0-9]{0,26})?([eE][-+]?[0-9]{1,2})?\r?\n",
            "[1-9] [1-9] [-+ ]?0{0,3}\\.0{0,9}[0-9]{1,18}(e-?[0-9]{1,4})? ?\n",
            "[1-9]\t[1-9]\t[-+]?0{0,9}[0-9]{1,18}\n",
        ][..]).prop_flat_map(body),
    ) {
        check_values(&body);
    }

    #[test]
    fn values_next_to_a_tie_are_not_rounded_twice(ties in prop::collection::vec((0..0x7F7F_FFFFu32, 6..24usize), 200)) {
        let line = |&(bits, digits): &(u32, usize)| {
            let tie = f64::midpoint(f32::from_bits(bits).into(), f32::from_bits(bits + 1).into());
            format!("1 1 {tie:.digits$e}\n1 1 -{tie:.digits$}\n")
        };
        check("real", 9, ties.iter().map(line).collect::<String>().as_bytes());
    }
}

#[test]
fn any_byte_of_a_line_among_plain_ones_is_checked() {
    for line in [
        "12345678 87654321\n",
        "12 3\n",
        "1234567\t12345678\r\n",
        "123456789 3987654321\n",
        "000000000000012 3\n",
        "1 000000000000002\n",
    ] {
        for (at, byte) in (line.len() * 4..line.len() * 8).flat_map(|at| b" \t\r\n07/:x\xB0".map(|byte| (at, byte))) {
            let mut body = line.repeat(80).into_bytes();
            body[at] = byte;
            check("pattern", 90_000_000, &body);
            check("pattern", 4_000_000_000, &body);
        }
    }
}

#[test]
fn any_byte_of_a_value_among_plain_ones_is_checked() {
    for line in ["12345678 87654321 -1.234567890123456789e-05\n", "1 2 3\n", "12\t3\t-.5\r\n", "1 1  10e1 \n"] {
        for (at, byte) in (line.len() * 4..line.len() * 6).flat_map(|at| b" \r\n07/:.eE+-\xB0".map(|byte| (at, byte))) {
            let mut body = line.repeat(8 + 256 / line.len()).into_bytes();
            body[at] = byte;
            check_values(&body);
        }
    }
}

#[test]
fn values_at_the_limits_agree() {
    let values = "16777217.000000001 16777217 16777216.999999999 1.000000059604644776 1.000000059604644775 0 -0 -0.0 0e999 \
        9007199254740993 9007199254740992.5 4294967295 4294967296 -9223372036854775808 3.4028235e38 3.4028236e38 1e39 \
        1e-45 7e-46 7.1e-46 1e-64 1e-65 1e95 1e96 1e-400 1e22 1e23 5. .5 . - + -. e5 .e5 1e 1e+ 1e+-5 1.2.3 1e5e5 1e1.0 \
        --1 0.00000000000000000000001 00000000000000000000001 12345678.5 1234567.5 1D5 nan -inf";
    for value in values.split(' ') {
        check_values(format!("1 2 {value}\n").repeat(60).as_bytes());
    }
}

#[test]
fn a_missing_number_is_not_read_as_0() {
    for (line, at) in [",5\n", "5,\n", ",\n"].into_iter().flat_map(|line| (8..16).map(move |at| (line, at))) {
        let body = ["0,12\n".repeat(at), line.to_owned(), "0,12\n".repeat(90)].concat();
        check_against::<()>(&Commas, Grammar::new(0, (99, 99), Some(b','), Tail::Nothing), body.as_bytes(), 0);
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn ids_of_nine_digits_are_read_in_bulk() {
    let Some(isa) = avx2::Avx2::detect() else { return };
    let (text, grammar) =
        ("214005017 170728175\n".repeat(100), Grammar::new(1, (1 << 30, 1 << 30), None, Tail::Nothing));
    let (mut starts, mut indices) = ([0; MOST_LINES], Indices::new());
    let block = isa.find_block::<4>(text.as_bytes(), &grammar, (20, 1620), &mut starts).unwrap();
    assert_eq!([Layout::Row, Layout::Pair].map(|layout| isa.read_wide(block, layout, &mut indices)), [80; 2]);
    assert_eq!((indices.sources[79], indices.targets[79]), (214_005_016, 170_728_174));
}
