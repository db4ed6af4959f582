//! What the fuzz targets check.

use std::sync::Once;

use dyngraph_engine::io::{GraphFile, ReadError, Reader};

/// Reads `text` by the vector scanner in one part and by the portable one in small parts. Both must
/// give the same edges, ids, times and doubts, or the same refusal.
pub fn assert_readers_agree(reader: Reader, text: &[u8], part_bytes: usize) {
    assert_openings_agree(reader, part_bytes, &|reader| reader.open_stream("fuzz", text));
}

/// The same for whatever `open` opens.
pub fn assert_openings_agree(reader: Reader, part_bytes: usize, open: &dyn Fn(Reader) -> Result<GraphFile, ReadError>) {
    static START: Once = Once::new();
    START.call_once(|| {
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
        // The library turns the `parquet` crate's panics into errors. One that escapes it still ends the run.
        let abort = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let is_ours = |file: &str| {
                file.contains("engine/src") || file.starts_with("src/") || file.starts_with("fuzz_targets")
            };
            if panic.location().is_none_or(|location| is_ours(location.file())) {
                abort(panic);
            }
        }));
    });
    let read = |reader: Reader| {
        // A refusal for lack of memory names what is free at that moment.
        let message = |error: ReadError| match error.kind() {
            dyngraph_engine::io::ErrorKind::TooLarge => String::new(),
            _ => error.to_string(),
        };
        let file = open(reader).map_err(message)?;
        let (graph, ids) = file.to_paged_with_ids::<f32>().map_err(message)?;
        let id = |vertex: u32| ids.id(vertex).unwrap().to_string();
        let edges: Vec<_> = graph.edges().map(|edge| (id(edge.0), id(edge.1), edge.2.to_bits())).collect();
        let times = file.to_timed_changes().map(|(changes, _)| changes).map_err(message);
        Ok::<_, String>((graph.vertex_count(), edges, times, file.doubts(), file.first_rows(3).ok()))
    };
    assert_eq!(read(reader.clone()), read(reader.portable(true).part_bytes(part_bytes)));
}
