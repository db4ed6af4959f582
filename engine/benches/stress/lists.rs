//! The same edges as Matrix Market and as tab-separated lists.

use std::io::{BufWriter, Write};
use std::path::Path;

use dyngraph_engine::Csr;
use tempfile::NamedTempFile;

use crate::{Readings, race, with_peak};

pub(crate) fn measure(path: &Path) -> Readings {
    let graph = Csr::<()>::read(path).unwrap();
    let (vertices, edges) = (graph.vertex_count() as u64, graph.edge_count());
    let write = |header: &str, prefix: &str, id: &dyn Fn(u64) -> u64| {
        let mut file = BufWriter::new(NamedTempFile::new().unwrap());
        write!(file, "{header}").unwrap();
        for (source, target, ()) in graph.edges() {
            writeln!(file, "{prefix}{}\t{prefix}{}", id(source.into()), id(target.into())).unwrap();
        }
        let file = file.into_inner().unwrap();
        file.as_file().sync_data().unwrap();
        file
    };
    let banner = format!("%%MatrixMarket matrix coordinate pattern general\n{vertices} {vertices} {edges}\n");
    let files = [
        write(&banner, "", &|vertex| vertex + 1),
        write("", "", &|vertex| vertex * 3 + vertex % 2),
        write("", "", &|vertex| vertex * (u64::from(u32::MAX) / vertices)),
        write("", "user", &|vertex| vertex),
    ];
    drop(graph);
    let load = |file: usize| Box::new(Csr::<f32>::read(files[file].path()).unwrap());
    let [matrix, gaps, spread, names] = race(3, [&mut || load(0), &mut || load(1), &mut || load(2), &mut || load(3)]);
    let peaks = [0, 1, 2, 3].map(|file| with_peak(|| load(file)).1);
    let per_edge = |total: f64| total / edges as f64;
    vec![
        ("Matrix Market, ns for each edge", per_edge(matrix * 1e9)),
        ("ids with gaps, ns for each edge", per_edge(gaps * 1e9)),
        ("names, ns for each edge", per_edge(names * 1e9)),
        ("ids with gaps / Matrix Market", gaps / matrix),
        ("ids over all of 32 bits / Matrix Market", spread / matrix),
        ("Matrix Market, peak bytes for each edge", per_edge(peaks[0])),
        ("ids with gaps, peak bytes for each edge", per_edge(peaks[1])),
        ("ids over all of 32 bits, peak bytes for each edge", per_edge(peaks[2])),
        ("names, peak bytes for each edge", per_edge(peaks[3])),
    ]
}
