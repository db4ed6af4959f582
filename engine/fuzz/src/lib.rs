//! What the fuzz targets check.

use std::sync::Once;

use dyngraph_engine::io::Reader;

/// Reads `text` by the vector scanner in one part and by the portable one in small parts. Both must
/// give the same edges or the same refusal.
pub fn assert_readers_agree(text: &[u8], part_bytes: usize) {
    static POOL: Once = Once::new();
    POOL.call_once(|| rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap());
    let read = |reader: Reader| {
        let graph = reader
            .open_stream("fuzz", text)
            .and_then(|file| file.to_paged::<f32>())
            .map_err(|error| error.to_string())?;
        Ok::<_, String>((
            graph.vertex_count(),
            graph.edges().map(|edge| (edge.0, edge.1, edge.2.to_bits())).collect::<Vec<_>>(),
        ))
    };
    assert_eq!(read(Reader::new()), read(Reader::new().portable(true).part_bytes(part_bytes)));
}
