//! The same edges as Matrix Market and as Parquet, and what ten times the edges cost each reader of tables.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use dyngraph_engine::Csr;
use parquet::basic::Compression;
use parquet::data_type::Int64Type;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use crate::{Readings, race, with_peak};

type Edges<'a> = &'a [(u32, u32)];

/// The rows of a row group, as pyarrow has them.
const GROUP: usize = 1 << 20;
const PARTS: usize = 20;

pub(crate) fn measure(path: &Path) -> Readings {
    let edges: Vec<_> = Csr::<()>::read(path).unwrap().edges().map(|edge| (edge.0, edge.1)).collect();
    let folder = tempfile::tempdir().unwrap();
    let load = |path: &Path| Box::new(Csr::<f32>::read(path).unwrap());
    let [matrix, snappy, zstd] = ["matrix", "snappy", "zstd"].map(|name| folder.path().join(name));
    let size = edges.iter().map(|edge| edge.0.max(edge.1) + 1).max().unwrap_or(0);
    let banner = format!("%%MatrixMarket matrix coordinate pattern general\n{size} {size} {}\n", edges.len());
    write_text(&matrix, [&banner, ""], &edges, |source, target| format!("{} {}", source + 1, target + 1));
    write_parquet(&snappy, &edges, Compression::SNAPPY);
    write_parquet(&zstd, &edges, Compression::ZSTD(Default::default()));
    let [by_matrix, by_snappy, by_zstd] = race(5, [&mut || load(&matrix), &mut || load(&snappy), &mut || load(&zstd)]);
    let mut readings = vec![
        ("Matrix Market, ns for each edge", by_matrix * 1e9 / edges.len() as f64),
        ("Parquet with Snappy / Matrix Market", by_snappy / by_matrix),
        ("Parquet with Zstandard / Matrix Market", by_zstd / by_matrix),
    ];

    type Writer = fn(&Path, Edges<'_>);
    let writers: [([&str; 2], usize, Writer); 4] = [
        (["names, time for ten times the edges", "names, memory"], 1, write_names),
        (["parts, time for ten times the edges", "parts, memory"], 1, write_parts),
        (["Parquet, time for ten times the edges", "Parquet, memory"], 1, |path, edges| {
            write_parquet(path, edges, Compression::SNAPPY)
        }),
        (["GraphML, time for ten times the edges", "GraphML, memory"], 5, write_graphml),
    ];
    for ([time, memory], divisor, write) in writers {
        let folder = tempfile::tempdir().unwrap();
        let [small, large] = ["small", "large"].map(|name| folder.path().join(name));
        write(&small, &edges[..edges.len() / divisor / 10]);
        write(&large, &edges[..edges.len() / divisor]);
        let [by_small, by_large] = race(3, [&mut || load(&small), &mut || load(&large)]);
        let [small_peak, large_peak] = [&small, &large].map(|path| with_peak(|| load(path)).1);
        readings.extend([(time, by_large / by_small), (memory, large_peak / small_peak)]);
    }
    readings
}

fn write_text(path: &Path, [start, end]: [&str; 2], edges: Edges<'_>, line: impl Fn(u32, u32) -> String) {
    let mut file = BufWriter::new(File::create(path).unwrap());
    write!(file, "{start}").unwrap();
    edges.iter().for_each(|&(source, target)| writeln!(file, "{}", line(source, target)).unwrap());
    write!(file, "{end}").unwrap();
    file.into_inner().unwrap().sync_data().unwrap();
}

fn write_names(path: &Path, edges: Edges<'_>) {
    write_text(path, ["", ""], edges, |source, target| format!("user{source}\tuser{target}"));
}

fn write_parts(path: &Path, edges: Edges<'_>) {
    std::fs::create_dir(path).unwrap();
    for (index, part) in edges.chunks(edges.len().div_ceil(PARTS)).enumerate() {
        write_text(&path.join(format!("part-{index}.csv")), ["src,dst\n", ""], part, |source, target| {
            format!("{source},{target}")
        });
    }
}

fn write_graphml(path: &Path, edges: Edges<'_>) {
    let around = ["<graphml><graph edgedefault=\"directed\">\n", "</graph></graphml>\n"];
    write_text(path, around, edges, |source, target| format!("<edge source=\"n{source}\" target=\"n{target}\"/>"));
}

/// With 64-bit columns that may hold nulls, and dictionaries, as pyarrow writes by default.
fn write_parquet(path: &Path, edges: Edges<'_>, compression: Compression) {
    let schema =
        parquet::schema::parser::parse_message_type("message m { optional int64 src; optional int64 dst; }").unwrap();
    let properties = WriterProperties::builder().set_compression(compression).build();
    let mut file =
        SerializedFileWriter::new(File::create(path).unwrap(), Arc::new(schema), Arc::new(properties)).unwrap();
    for rows in edges.chunks(GROUP) {
        let mut group = file.next_row_group().unwrap();
        let (sources, targets): (Vec<_>, Vec<_>) =
            rows.iter().map(|edge| (i64::from(edge.0), i64::from(edge.1))).unzip();
        for ids in [sources, targets] {
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<Int64Type>().write_batch(&ids, Some(&vec![1; ids.len()]), None).unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap().sync_data().unwrap();
}
