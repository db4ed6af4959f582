//! A timestamped edge list as batches over a sliding window.

use std::collections::HashMap;

use super::batches::Edge;

/// Each step deletes some edges and then inserts some.
pub(in crate::bench) struct Stream {
    /// The steps' edges, one step after the other.
    pub(in crate::bench) edges: Vec<Edge>,
    pub(in crate::bench) steps: Vec<(usize, usize)>,
    /// What the window holds at the end.
    pub(in crate::bench) last_window: Vec<Edge>,
}

/// Each step inserts the next `batch` events in time order, and first deletes the edges whose latest
/// event is more than `window` before the step's last. An edge's weight counts its events since it
/// last entered the window.
pub(in crate::bench) fn slide(mut events: Vec<(u32, u32, f64)>, batch: usize, window: Option<f64>) -> Stream {
    events.sort_by(|a, b| a.2.total_cmp(&b.2));
    let span = events.last().zip(events.first()).map_or(0.0, |(last, first)| last.2 - first.2);
    let window = window.unwrap_or(span / 10.0);
    let mut stream = Stream { edges: Vec::new(), steps: Vec::new(), last_window: Vec::new() };
    // The index of each live edge's latest event, and its weight.
    let mut live: HashMap<(u32, u32), (usize, f32)> = HashMap::new();
    let mut oldest = 0;
    for start in (0..events.len()).step_by(batch) {
        let end = events.len().min(start.saturating_add(batch));
        let before = stream.edges.len();
        while oldest < start && events[oldest].2 < events[end - 1].2 - window {
            let (source, target, _) = events[oldest];
            if live.get(&(source, target)).is_some_and(|latest| latest.0 == oldest) {
                live.remove(&(source, target));
                stream.edges.push((source, target, 1.0));
            }
            oldest += 1;
        }
        stream.steps.push((stream.edges.len() - before, end - start));
        for (index, &(source, target, _)) in (start..).zip(&events[start..end]) {
            let latest = live.entry((source, target)).or_insert((index, 0.0));
            *latest = (index, latest.1 + 1.0);
            stream.edges.push((source, target, latest.1));
        }
    }
    stream.last_window = live.into_iter().map(|((source, target), (_, weight))| (source, target, weight)).collect();
    stream
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_edge_stays_while_its_latest_event_is_in_the_window() {
        let events = vec![(2, 3, 1.0), (0, 1, 0.0), (0, 1, 8.0), (4, 5, 9.0), (6, 7, 12.0)];
        let mut stream = super::slide(events, 2, Some(10.0));
        assert_eq!(stream.steps, [(0, 2), (0, 2), (1, 1)]);
        assert_eq!(stream.edges[4], (2, 3, 1.0));
        stream.last_window.sort_by_key(|edge| edge.0);
        assert_eq!(stream.last_window, [(0, 1, 2.0), (4, 5, 1.0), (6, 7, 1.0)]);
    }
}
