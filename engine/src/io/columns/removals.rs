//! The graph that is left of a list whose rows insert and remove edges.

use rayon::prelude::*;

use super::{Columns, Held};
use crate::Weight;
use crate::io::error::{Fault, check_memory};

/// A row's time, and its weight unless it is a removal.
pub(crate) type Event<W> = (f64, Option<W>);

/// The edges of a part of the result.
const PART: usize = 1 << 20;

/// The edges whose latest row inserts them. Of rows with one time, the lowest is the latest. Where rows are `mirrored`,
/// one for either direction overrides both.
pub(crate) fn survivors<W: Weight>(rows: Held<Event<W>>, is_mirrored: bool) -> Result<Held<W>, Fault> {
    let (vertices, count) = (rows.vertices, rows.len());
    check_memory(2 * (count * size_of::<(u64, Event<W>)>()) as u64, || format!("{count} insertions and removals"))?;
    let edge =
        |source: u32, target: u32| if is_mirrored && target < source { (target, source) } else { (source, target) };
    let mut events = Vec::with_capacity(count);
    events.extend(rows.edges().map(|(source, target, event)| (edge(source, target), event)));
    drop(rows);
    events.par_sort_by(|(one, (earlier, _)), (other, (later, _))| one.cmp(other).then(earlier.total_cmp(later)));

    let mut parts: Vec<Columns<W>> = Vec::new();
    let latest = events.chunk_by(|one, other| one.0 == other.0).filter_map(<[_]>::last);
    for (index, ((source, target), weight)) in latest.filter_map(|&(edge, event)| Some((edge, event.1?))).enumerate() {
        parts.resize_with(index / PART + 1, Columns::default);
        parts[index / PART].push(source, target, weight);
    }
    Ok(Held { vertices, parts })
}
