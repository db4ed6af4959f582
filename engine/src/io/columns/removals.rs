//! The graph that is left of a list whose rows insert and remove edges.

use rayon::prelude::*;

use super::{Columns, Held};
use crate::Weight;
use crate::io::error::{Fault, check_memory};
use crate::io::text::dates::Time;

/// A row's time, and its weight unless it is a removal.
pub(crate) type Event<W> = (Time, Option<W>);

/// The edges of a part of the result.
const PART: usize = 1 << 20;

/// Each edge's insertions since its last removal, from the earliest on, and how often an edge was removed. Of rows with one
/// time, the lowest is the latest. Where rows are `mirrored`, one for either direction counts for both.
pub(crate) fn survivors<W: Weight>(rows: Held<Event<W>>, is_mirrored: bool) -> Result<(Held<W>, u64), Fault> {
    let (vertices, count) = (rows.vertices, rows.len());
    check_memory(2 * (count * size_of::<(u64, Event<W>)>()) as u64, || format!("{count} insertions and removals"))?;
    let edge =
        |source: u32, target: u32| if is_mirrored && target < source { (target, source) } else { (source, target) };
    let mut events = Vec::with_capacity(count);
    events.extend(rows.edges().map(|(source, target, event)| (edge(source, target), event)));
    drop(rows);
    events.par_sort_by(|(one, (earlier, _)), (other, (later, _))| one.cmp(other).then(earlier.order(*later)));

    let mut parts: Vec<Columns<W>> = Vec::new();
    let mut removed = 0;
    for history in events.chunk_by(|one, other| one.0 == other.0) {
        let mut lives = history.split(|(_, event)| event.1.is_none());
        for &((source, target), (_, weight)) in lives.next_back().unwrap_or_default() {
            if parts.last().is_none_or(|part| part.sources.len() == PART) {
                parts.push(Columns::default());
            }
            parts.last_mut().into_iter().zip(weight).for_each(|(part, weight)| part.push(source, target, weight));
        }
        removed += lives.filter(|life| !life.is_empty()).count() as u64;
    }
    Ok((Held { vertices, parts }, removed))
}
