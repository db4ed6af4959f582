//! Reads an edge list, drops its light edges, and writes the rest with the file's own ids.
//!
//! `cargo run --release -p dyngraph-engine --example named_edges [FILE]`

use std::error::Error;

use dyngraph_engine::io::Reader;

const SAMPLE: &str = "from,to,weight\nash,oak,0.5\noak,elm,2\nelm,ash,3\n";

fn main() -> Result<(), Box<dyn Error>> {
    let file = match std::env::args_os().nth(1) {
        Some(path) => Reader::new().open(path)?,
        None => Reader::new().open_stream("sample", SAMPLE.as_bytes())?,
    };
    let (mut graph, ids) = file.to_paged_with_ids::<f32>()?;
    eprintln!("read as: {}", file.description());
    for doubt in file.doubts() {
        eprintln!("warning: {doubt}");
    }
    let changes = graph.retain(|_, _, weight| weight >= 1.0);
    eprintln!("dropped {} of {} edges", changes.removed, changes.removed + graph.edge_count());
    Ok(graph.write_edge_list(&ids, std::io::stdout().lock())?)
}
