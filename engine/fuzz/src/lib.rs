//! What the fuzz targets check.

use std::sync::Once;

use dyngraph_engine::io::Reader;

/// Reads `text` by the vector scanner in one part and by the portable one in small parts. Both must
/// give the same edges, ids, times and doubts, or the same refusal.
pub fn assert_readers_agree(reader: Reader, text: &[u8], part_bytes: usize) {
    static POOL: Once = Once::new();
    POOL.call_once(|| rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap());
    let read = |reader: Reader| {
        let file = reader.open_stream("fuzz", text).map_err(|error| error.to_string())?;
        let (graph, ids) = file.to_paged_with_ids::<f32>().map_err(|error| error.to_string())?;
        let id = |vertex: u32| ids.id(vertex).unwrap().to_string();
        let edges: Vec<_> = graph.edges().map(|edge| (id(edge.0), id(edge.1), edge.2.to_bits())).collect();
        let times = file.to_timed_edges().map(|(edges, _)| edges).map_err(|error| error.to_string());
        Ok::<_, String>((graph.vertex_count(), edges, times, file.doubts(), file.first_rows(3).ok()))
    };
    assert_eq!(read(reader.clone()), read(reader.portable(true).part_bytes(part_bytes)));
}
