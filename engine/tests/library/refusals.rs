//! Broken and ambiguous files get a message with the file, the line and the cause.

use dyngraph_engine::io::{Reader, TextWeight};

use crate::model::on_pools;

fn refusal<W: TextWeight>(reader: &Reader, text: impl AsRef<[u8]>) -> String {
    let outcome = reader.open_stream("g", text.as_ref()).and_then(|file| file.to_csr::<W>());
    outcome.expect_err(&String::from_utf8_lossy(text.as_ref())).to_string()
}

fn assert_refused(text: impl AsRef<[u8]>, start: &str) {
    let message = refusal::<f32>(&Reader::new(), text);
    assert!(message.starts_with(start), "{message}");
}

#[test]
fn broken_matrices_are_refused() {
    for (kind, body, start) in [
        ("pattern general", "2 2 1\n0 1\n", "g: line 3: index 0"),
        ("pattern general", "2 3 1\n3 1\n", "g: line 3: index 3 in a matrix of 2 rows"),
        ("pattern general", "2 2 1\n1 4294967297\n", "g: line 3: index 4294967297 in a matrix of 2 columns"),
        ("pattern general", "2 2 1\n1 -2\n", "g: line 3: '-2' is not an index"),
        ("pattern general", "2 2 1\n1 1.5\n", "g: line 3: '1.5' is not an index"),
        ("pattern general", "2 2 1\n1\n", "g: line 3: no column index"),
        ("pattern general", "2 2 1\n1 2 3\n", "g: line 3: '3' follows the entry"),
        ("pattern general", "2 2 2\n1 2\n", "g: line 2: 2 entries declared, 1 found"),
        ("pattern general", "2 2 99999999999\n1 2\n", "g: line 2: more entries declared than the file can hold"),
        ("pattern general", "4294967297 1 0\n", "g: line 2: 4294967297 vertices, and the limit is 4294967296"),
        ("pattern general", "2 2\n", "g: line 2: the size line needs three numbers"),
        ("pattern symmetric", "2 3 0\n", "g: line 2: a symmetric matrix must be square"),
        ("real general", "2 2 1\n1 2\n", "g: line 3: no value"),
        ("real general", "2 2 1\n1 2 1,5\n", "g: line 3: the value '1,5' is not a number"),
        ("complex general", "2 2 1\n1 2 1\n", "g: line 3: no imaginary part"),
        ("text general", "2 2 0\n", "g: line 1: unknown field 'text'"),
    ] {
        assert_refused(format!("%%MatrixMarket matrix coordinate {kind}\n{body}"), start);
    }
    let skew = "%%MatrixMarket matrix coordinate integer skew-symmetric\n2 2 1\n2 1 5\n";
    assert_eq!(refusal::<u32>(&Reader::new(), skew), "g: line 3: the mirrored value does not fit u32");
}

#[test]
fn broken_and_ambiguous_edge_lists_are_refused() {
    for (text, start) in [
        ("1 2\n3 4\n5", "g: line 3: the file may be cut short: 1 column, where the first edge has 2"),
        ("5 5 9\n1 2\n3 4\n", "g: line 2: 2 columns, where the first edge has 3"),
        ("1 2\n3 4\nTotal 2\n", "g: line 3: 'Total' is not an id"),
        ("1 x\n3 4\n5 6\n", "g: line 1: 'x' is not an id"),
        ("x 1\n3 4\n5 6\n", "g: line 1: 'x' is not an id"),
        ("1,2,7\n3,4,7\n,6,7\n", "g: line 3: a weight, but no source"),
        ("1,2\n3,4\n5,6\n7;8\n", "g: line 4: 1 column, where the first edge has 2"),
        ("1;2;1,500\n", "g: line 1: the comma in '1,500' may mark decimals or thousands"),
        ("1,2\n3,4\n1.23457E+15,1\n", "g: line 3: '1.23457E+15' is not an id"),
        ("1.23457E+15,1.23458E+15\n1.23457E+15,1.23459E+15\n", "g: line 1: '1.23457E+15' is not an id"),
        ("0.5 1.5\n2.5 3.5\n", "g: line 1: '0.5' is not an id"),
        ("1,2\n3,4\n\"5,6\n", "g: line 3: a quote is not closed"),
        ("from\tto\n\"Al\tb\nb\tc\n\"Ed\" Z\td\n", "g: line 2: a quote is not closed"),
        ("%%\x1b[31mMatrixMarket\x1b[0m matrix coordinate real general\n2 2 1\n1 2 3\n", "g: line 1: unknown name"),
        ("% MatrixMarket matrix coordinate real general\n2 2 1\n1 2 3\n", "g: line 1: unknown name"),
        ("source,target\n", "g: the file has a header but no edges"),
        ("# nothing\n", "g: the file has comments but no edges"),
        ("word\n", "g: line 1: neither a Matrix Market banner nor an edge"),
        ("This is a note about\nthe graph, and not the graph itself at all.\n", "g: line 1: 'This is a note"),
        ("ann bob\nbob,cy\ncy,ann\n", "g: line 1: 'ann bob' is neither a title nor an edge"),
    ] {
        assert_refused(text, start);
    }
    assert!(
        refusal::<u32>(&Reader::new(), "1 2 3\n2 3 NaN\n").starts_with("g: line 2: the value 'NaN' does not fit u32")
    );
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_refused("", "g: the file is empty");
    assert_refused(b"from,to\nZo\xC3\xAB,Ren\xC3\xA9\nZo\xEB,Bob\n", "g: line 3: the name 'Zo\u{fffd}' is not UTF-8");
    assert_refused("\n<!DOCTYPE html>", "g: an HTML page");
    assert_refused(
        b"PK\x03\x04....",
        if cfg!(feature = "zip") { "g: cannot unpack the zip data" } else { "g: a zip archive, and the feature `zip`" },
    );
    assert_refused(b"\x93NUMPY\x01\0v\0\r", "g: a NumPy array");
    assert_refused(b"ARROW1\0\0\xff", "g: an Arrow or Feather file");
    assert_refused(b"\x7fELF\0\0\0\0", "g: binary data");
    assert_refused(
        b"\x1f\x8b\x08\0\0\0\0\0\0\0\x01",
        if cfg!(feature = "gzip") { "g: cannot unpack the gzip data" } else { "g: compressed with gzip" },
    );
    assert_refused(format!("1 2\n{}\n", "3".repeat(2 << 20)), "g: line 2: the line is longer than 1 MiB");
}

#[test]
fn the_first_fault_is_named_on_any_pool_and_in_any_part() {
    let mut lines = vec!["7 8 0.5"; 5000];
    (lines[1234], lines[3000]) = ("7 8 0.5x", "7 99 1");
    let text = format!("%%MatrixMarket matrix coordinate real general\n9 9 5000\n{}\n", lines.join("\n"));
    on_pools(|| {
        for part_bytes in [1, 777, 1 << 20] {
            assert_eq!(
                refusal::<()>(&Reader::new().part_bytes(part_bytes), &text),
                "g: line 1237: the value '0.5x' is not a number"
            );
        }
    });
}
