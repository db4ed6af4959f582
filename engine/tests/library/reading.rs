//! Ordinary files, however they are saved, give the graph that they mean.

use std::io::Write;

use dyngraph_engine::io::{IdKind, Reader};
use dyngraph_engine::{Csr, PagedGraph};
use proptest::prelude::{any, proptest};
use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::model::{Model, draw_edges, on_pools, seeded};

type Edges = Vec<(u32, u32, f32)>;

fn read_with(reader: &Reader, text: impl AsRef<[u8]>) -> Edges {
    let file = reader.open_stream("test", text.as_ref()).unwrap();
    let edges: Edges = file.to_csr().unwrap().edges().collect();
    assert!(file.to_paged::<f32>().unwrap().edges().eq(edges.iter().copied()));
    edges
}

fn read(text: impl AsRef<[u8]>) -> Edges {
    read_with(&Reader::new(), text)
}

fn matrix(kind: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix coordinate {kind}\n{body}")
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn no_result_depends_on_threads_parts_or_scanner(seed in any::<u64>(), is_symmetric in any::<bool>(), has_values in any::<bool>()) {
        let random = &mut Pcg64Mcg::new(u128::from(seed) << 1);
        let (mut model, mut body) = (Model::default(), String::new());
        let edges = [draw_edges(random, 8000), draw_edges(random, 8000)].concat();
        let (end, mess) = (["\n", "\r\n"][random.random_range(0..2)], [0.0, 0.01][random.random_range(0..2)]);
        for &(source, target, weight) in &edges {
            let (weight, value) = if has_values { (weight, format!(" {weight}")) } else { (1, String::new()) };
            model.insert(&[(source, target, weight), if is_symmetric { (target, source, weight) } else { (source, target, weight) }]);
            let padding = if random.random_bool(mess) { "% 1 2\n\n \t" } else { "" };
            body += &format!("{padding}{} {}{value}{end}", source + 1, target + 1);
        }
        let kind = format!("{} {}", if has_values { "integer" } else { "pattern" }, if is_symmetric { "symmetric" } else { "general" });
        let text = matrix(&kind, &format!("{0} {0} {1}\n{body}", model.bound, edges.len()));
        let expected: Edges = model.list().iter().map(|edge| (edge.0, edge.1, edge.2 as f32)).collect();
        let part_bytes = random.random_range(200..5000);
        on_pools(|| {
            for reader in [Reader::new(), Reader::new().portable(true), Reader::new().part_bytes(part_bytes)] {
                assert!(read_with(&reader, &text) == expected);
            }
        });
    }
}

/// The rows of a sorted file are not sorted again, so one line out of place must be noticed wherever it is.
#[test]
fn nearly_sorted_files_give_sorted_rows() {
    let random = &mut Pcg64Mcg::new(3);
    for case in 0..96 {
        let (by_column, is_symmetric, triangle, flaw) = (case % 2 == 0, case / 2 % 2 == 0, case / 4 % 3, case / 12 % 4);
        let (mut edges, spread) = (Vec::new(), [1, 1400][case / 48]);
        for _ in 0..600 {
            let (a, b) = (random.random_range(0..100) * spread, random.random_range(0..100) * spread);
            let (source, target) = [(a.max(b), a.min(b)), (a.min(b), a.max(b)), (a, b)][triangle];
            edges.push((source, target, random.random_range(0..1000)));
        }
        edges.sort_by_key(|&(source, target, _)| if by_column { (target, source) } else { (source, target) });
        edges.dedup_by_key(|edge| (edge.0, edge.1));
        let at = random.random_range(1..edges.len());
        match flaw {
            0 => (),
            1 => edges.insert(at, (edges[at - 1].0, edges[at - 1].1, 1000)),
            2 => edges.swap(at - 1, at),
            _ => edges.rotate_left(at),
        }
        let (mut model, mut body) = (Model::default(), String::new());
        for &(source, target, weight) in &edges {
            model.insert(&[(source, target, weight), (target, source, weight)][..1 + usize::from(is_symmetric)]);
            body += &format!("{} {} {weight}\n", source + 1, target + 1);
        }
        let kind = if is_symmetric { "integer symmetric" } else { "integer general" };
        let text = matrix(kind, &format!("{0} {0} {1}\n{body}", model.bound, edges.len()));
        let expected: Edges = model.list().iter().map(|edge| (edge.0, edge.1, edge.2 as f32)).collect();
        // The last reader starts a part at the flaw.
        let flaw_offset = body.split_inclusive('\n').take(at).map(str::len).sum();
        on_pools(|| {
            for reader in [Reader::new(), Reader::new().portable(true), Reader::new().part_bytes(flaw_offset)] {
                assert!(read_with(&reader, &text) == expected, "case {case}");
            }
        });
    }
}

/// The report's Algorithm 4 skips signs, reads digits inside comments, and doubles self-loops.
#[test]
fn signs_comments_and_self_loops_are_respected() {
    assert_eq!(
        read(matrix("real symmetric", "2 2 2\n% 1 1 9\n2 2 -3\n2 1 -1e-1\n")),
        [(0, 1, -0.1), (1, 0, -0.1), (1, 1, -3.0)]
    );
}

#[test]
fn every_field_and_symmetry_is_read() {
    assert_eq!(read(matrix("real skew-symmetric", "2 2 1\n2 1 5\n")), [(0, 1, -5.0), (1, 0, 5.0)]);
    assert_eq!(read(matrix("complex hermitian", "2 2 1\n2 1 5 7\n")), [(0, 1, 5.0), (1, 0, 5.0)]);
    assert_eq!(read(matrix("real general", "2 2 1\n2 1 5\n").replacen(' ', "\u{a0}", 4)), [(1, 0, 5.0)]);
    assert_eq!(read(matrix("integer general", "1 3 1\n1 3 0\n")), [(0, 2, 0.0)]);
    assert_eq!(read(matrix("real general", "2 2 2\n1.0 2.0e+00 1.5D1\n+2 01 +.5\n")), [(0, 1, 15.0), (1, 0, 0.5)]);
    assert_eq!(
        read_with(&Reader::new().symmetrize(true), matrix("real general", "2 2 2\n1 2 3\n2 1 4\n")),
        [(0, 1, 4.0), (1, 0, 4.0)]
    );
}

#[test]
fn every_encoding_and_line_end_gives_the_same_graph() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for text in [
        matrix("real general", "% é\n3 3 2\n1 2 0.5\n3 1 2\n"),
        "# é\nsource,target,weight\n1,2,0.5\n3,1,2\n".to_owned(),
    ] {
        let marked = format!("\u{feff}{text}");
        let mut forms =
            vec![utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), utf16(&text, u16::to_le_bytes)];
        forms.extend(["\r\n", "\r", "\r\r\n", " \n\n"].map(|end| text.replace('\n', end).into_bytes()));
        forms.extend(
            [marked, text.to_uppercase(), text.trim_end().to_owned(), format!("\n\n{text}\x1a")]
                .map(String::into_bytes),
        );
        #[cfg(feature = "gzip")]
        for form in forms.clone() {
            let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(&form).unwrap();
            forms.push(encoder.finish().unwrap());
        }
        for form in forms {
            assert_eq!(read(&form), [(0, 1, 0.5), (2, 0, 2.0)], "{}", String::from_utf8_lossy(&form));
        }
    }
}

#[test]
fn edge_lists_are_read_as_tools_write_them() {
    let weighted = [
        "10 20 0.5\n30 10 2\n",
        "10\t20\t0.5\n30 10 2\n",
        "10|20|0.5\n30|10|2\n",
        "My links\n\nFrom;To;Weight\n10;20;0,5\n;;\n30;10;2,0\n",
        "sep=,\n\"source\",\"target\",\"weight\"\n\"10\",\"20\",\"0,5\"\n\"30\",\"10\",\"2\"\n",
        ",weight,target,source,label\n0,0.5,20,10,\"a, b\"\n1,2,10,30\n",
        "source,target,weight\n10,20,0.5\nsource,target,weight\n30,10,2\n",
        "10.0,20.0,0.5,,\n30.0,10.0,2,,\n",
        "1.000000000000000000e+01 2.000000000000000000e+01 5e-1\n3.000000000000000000e+01 1.000000000000000000e+01 2e0\n",
        "% asym posweighted\n% 2 3 3\n10 20 0.5 1082040961\n30 10 2 1082040999\n",
        "5000000000 18446744073709551614 0.5\n18446744073709551615 5000000000 2\n",
        "source,target,weight\nAda L,\"B, C\",0.5\nCy,Ada L,2\n",
        "a b 0.5\nc a 2\n",
    ];
    weighted.iter().for_each(|text| assert_eq!(read(text), [(0, 1, 0.5), (2, 0, 2.0)], "{text}"));
    let unweighted = [
        "# FromNodeId\tToNodeId\n10\t20\n30\t10\n",
        "10 20 1082040961\n30 10 1082040999\n",
        "10,20,2024-01-02\n30,10,2024-01-03\n",
        "src,dst,time\n10,20,5\n30,10,6\n",
        "citing,cited\n10,20\n30,10\n",
        "10 20 {}\n30 10 {}\n",
        "\u{a0}10 , 20\n30 , 10\u{a0}\n",
    ];
    unweighted.iter().for_each(|text| assert_eq!(read(text), [(0, 1, 1.0), (2, 0, 1.0)], "{text}"));
}

#[test]
fn konect_headers_and_options_are_followed() {
    assert_eq!(read("% sym unweighted\n1 2\n"), [(0, 1, 1.0), (1, 0, 1.0)]);
    assert_eq!(read("% bip unweighted\n1 1\n2 1\n"), [(0, 2, 1.0), (1, 2, 1.0)]);
    assert_eq!(read_with(&Reader::new().weight_column(4), "1 2 3 4\n"), [(0, 1, 4.0)]);
    assert_eq!(read_with(&Reader::new().weight_column(0), "1 2 x\n"), [(0, 1, 1.0)]);
    assert_eq!(read_with(&Reader::new().id_kind(IdKind::Names), "10 9\n007 7\n"), [(0, 2, 1.0), (1, 3, 1.0)]);
}

#[test]
fn a_written_file_reads_back_bit_for_bit() {
    let random = &mut Pcg64Mcg::new(5);
    let edges =
        (0..20_000).map(|index| (index % 700, index, f32::from_bits(random.random()))).filter(|edge| !edge.2.is_nan());
    let (graph, mut file) = (edges.collect::<PagedGraph<f32>>(), tempfile::NamedTempFile::new().unwrap());
    graph.write_matrix_market(&mut file).unwrap();
    file.flush().unwrap();
    assert!(Csr::<f32>::read(file.path()).unwrap().edges().eq(graph.edges()));
}
