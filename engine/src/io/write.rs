//! Writing Matrix Market.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::TextWeight;
use crate::PagedGraph;

impl<W: TextWeight> PagedGraph<W> {
    /// Writes a general Matrix Market file that reads back with the same ids, edges and weights.
    /// Removed vertices come back without edges. O(V + E).
    ///
    /// ```
    /// # use dyngraph_engine::PagedGraph;
    /// let graph: PagedGraph<f32> = [(0, 1, 0.5)].into_iter().collect();
    /// let mut file = Vec::new();
    /// graph.write_matrix_market(&mut file)?;
    /// assert_eq!(file, b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0.5\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn write_matrix_market(&self, mut writer: impl Write) -> io::Result<()> {
        let (size, edges) = (self.vertex_bound(), self.edge_count());
        let mut text = format!("%%MatrixMarket matrix coordinate {} general\n{size} {size} {edges}\n", W::FIELD);
        for (source, target, weight) in self.edges() {
            let _ = write!(text, "{} {}", u64::from(source) + 1, u64::from(target) + 1);
            weight.spell(&mut text);
            text.push('\n');
            if text.len() > 1 << 16 {
                writer.write_all(text.as_bytes())?;
                text.clear();
            }
        }
        writer.write_all(text.as_bytes())?;
        writer.flush()
    }
}
