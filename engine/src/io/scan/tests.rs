//! Every instruction set of this processor against the plain reading of each line.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::io::lines::lines;

type Read = Result<Vec<(u32, u32, u32)>, Fault>;

fn scanners() -> Vec<Scanner> {
    #[cfg(target_arch = "x86_64")]
    let levels = [Level::Portable, Level::Avx2, Level::Avx512];
    #[cfg(not(target_arch = "x86_64"))]
    let levels = [Level::Portable];
    levels.into_iter().filter(|&level| level <= Scanner::best().0).map(Scanner).collect()
}

fn check(field: &str, size: u32, body: &[u8]) {
    let text =
        [format!("%%MatrixMarket matrix coordinate {field} general\n{size} {size} 0\n").as_bytes(), body].concat();
    let header = Header::find(&text).unwrap().unwrap();
    let expected: Read = lines(&text, header.body..text.len())
        .filter_map(|line| entry::read::<f32>(line.unwrap(), &header).transpose())
        .map(|edge| edge.map(|(source, target, weight)| (source, target, weight.to_bits())))
        .collect();
    for scanner in scanners() {
        let mut edges = Vec::new();
        let outcome = Body { text: &text, header: &header, scanner }.scan::<f32>(
            header.body..text.len(),
            Values::Read,
            &mut |s, t, w| {
                edges.extend((0..s.len()).map(|index| (s[index], t[index], w[index].to_bits())));
            },
        );
        assert_eq!(outcome.map(|()| edges), expected, "{scanner:?}");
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
    fn long_and_padded_pairs_agree(body in body(" ?0{0,9}[1-3][0-9]{0,9} {1,2}[1-3][0-9]{0,9} ?\n{1,2}")) {
        check("pattern", u32::MAX, &body);
    }

    #[test]
    fn tiny_lines_agree(body in body("[1-9] [1-9]\n{1,70}")) {
        check("pattern", 9, &body);
    }

    #[test]
    fn values_are_rounded_as_the_standard_library_does(
        body in body("[1-9][0-9]{0,5} [1-9][0-9]{0,5} -?[0-9]{1,9}(\\.[0-9]{0,26})?([eE][-+]?[0-9]{1,2})?\r?\n"),
    ) {
        check("real", 1_000_000, &body);
    }
}

#[test]
fn any_byte_of_a_line_among_plain_ones_is_checked() {
    for line in ["12345678 87654321\n", "12 3\n", "1234567\t12345678\r\n"] {
        for (at, byte) in (line.len() * 4..line.len() * 8).flat_map(|at| b" \t\r\n07/:x\xB0".map(|byte| (at, byte))) {
            let mut body = line.repeat(80).into_bytes();
            body[at] = byte;
            check("pattern", 90_000_000, &body);
        }
    }
}

#[test]
fn values_next_to_a_tie_are_not_rounded_twice() {
    let ties = ["16777217.000000001", "16777217", "16777216.999999999", "1.000000059604644776", "1.000000059604644775"];
    check("real", 9, ties.map(|value| format!("1 1 {value}\n")).concat().repeat(20).as_bytes());
}
