//! Files that someone writes to while they are read.

use dyngraph_engine::PagedGraph;
use dyngraph_engine::io::{ErrorKind, Reader};

const EDGES: u32 = 20_000;
const BANNER: &str = "%%MatrixMarket matrix coordinate pattern general\n9999 9999 20000\n";

/// Distinct edges in lines of one length.
fn lines(step: u32) -> String {
    (0..EDGES).map(|edge| format!("{} {}\n", 1000 + edge * step % 8999, 1000 + edge / 3)).collect()
}

#[test]
fn a_file_that_is_cut_after_opening_gives_an_error() {
    for text in [format!("{BANNER}{}", lines(7)), lines(7), lines(7).replace(' ', "a b")] {
        for kept in [0, 100, text.len() - 10] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, &text).unwrap();
            let opened = Reader::new().open(&file).unwrap();
            file.as_file().set_len(kept as u64).unwrap();
            assert_eq!(opened.to_paged::<f32>().unwrap_err().kind(), ErrorKind::Changed);
            assert_eq!(opened.to_csr::<()>().unwrap_err().kind(), ErrorKind::Changed);
        }
    }
}

#[test]
fn a_mapped_file_that_nobody_writes_to_reads_like_any_other() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("{BANNER}{}", lines(7))).unwrap();
    // SAFETY: the file is this test's own, and stays as it is.
    let mapped = unsafe { Reader::new().open_mapped(&file) }.unwrap().to_paged::<f32>().unwrap();
    assert!(mapped.edge_count() == u64::from(EDGES) && mapped == PagedGraph::read(&file).unwrap());
}

#[test]
fn the_greatest_id_comes_back_from_a_file() {
    let graph: PagedGraph<f32> = [(u32::MAX, 0, 1.5), (3, u32::MAX, 2.0)].into_iter().collect();
    let mut text = Vec::new();
    graph.write_matrix_market(&mut text).unwrap();
    assert_eq!(Reader::new().open_stream("g", &text[..]).unwrap().to_paged::<f32>().unwrap(), graph);
    let listed = Reader::new().keep_ids(true).open_stream("g", &b"4294967295 0 1.5\n3 4294967295 2\n"[..]);
    assert_eq!(listed.unwrap().to_paged::<f32>().unwrap(), graph);
}

#[test]
fn billions_of_vertices_without_edges_take_no_rows() {
    let file = Reader::new().open_stream("g", &b"p sp 2123785496 0\n"[..]).unwrap();
    let mut graph = file.to_paged::<f32>().unwrap();
    assert_eq!((graph.vertex_count(), graph.edge_count()), (2_123_785_496, 0));
    graph.insert_edge(2_000_000_000, 5, 0.5);
    assert!(graph.edges().eq([(2_000_000_000, 5, 0.5)]) && graph.memory_bytes() < 1 << 20);
}
