//! A timestamped edge list as batches over a sliding window.

use std::collections::HashMap;

use crate::batch::Edge;
use crate::digest::Tally;

/// Each step deletes some edges and then inserts some.
pub(super) struct Stream {
    /// The steps' edges, one step after the other.
    pub(super) edges: Vec<Edge>,
    pub(super) steps: Vec<(usize, usize)>,
    /// What the window holds after each step.
    pub(super) windows: Vec<Tally>,
    /// How long an edge stays in it.
    pub(super) duration: f64,
}

/// A source, a target, a time, and whether the event removes that edge.
pub type Event = (u32, u32, f64, bool);

/// Each step takes the next `batch` events in time order. It first deletes the edges whose latest event is more than
/// `window` before the step's last, and those that an event removes. Then it inserts those that no later event of the
/// step removes. An edge's weight counts its events since it last entered the window.
///
/// The window is a tenth of the time span by default, and endless where the events have removals of their own.
pub(super) fn slide(mut events: Vec<Event>, batch: usize, window: Option<f64>) -> Stream {
    events.sort_by(|a, b| a.2.total_cmp(&b.2));
    let span = events.last().zip(events.first()).map_or(0.0, |(last, first)| last.2 - first.2);
    let window = window.unwrap_or(if events.iter().any(|event| event.3) { f64::INFINITY } else { span / 10.0 });
    let mut stream = Stream { edges: Vec::new(), steps: Vec::new(), windows: Vec::new(), duration: window };
    // The index of each live edge's latest event, and its weight.
    let mut live: HashMap<(u32, u32), (usize, f32)> = HashMap::new();
    let (mut oldest, mut held) = (0, Tally::default());
    // The weight 0 stands for no edge.
    let tally =
        |source, target, weight: f32| if weight > 0.0 { Tally::of(source, target, weight) } else { Tally::default() };
    for start in (0..events.len()).step_by(batch) {
        let end = events.len().min(start.saturating_add(batch));
        let before = stream.edges.len();
        while oldest < start && events[oldest].2 < events[end - 1].2 - window {
            let (source, target, ..) = events[oldest];
            if let Some(&(_, weight)) = live.get(&(source, target)).filter(|latest| latest.0 == oldest) {
                live.remove(&(source, target));
                held = held - tally(source, target, weight);
                stream.edges.push((source, target, 1.0));
            }
            oldest += 1;
        }
        let (mut insertions, mut removed_at) = (Vec::new(), HashMap::new());
        for (index, &(source, target, _, is_removal)) in (start..).zip(&events[start..end]) {
            if is_removal {
                held = held - tally(source, target, live.remove(&(source, target)).map_or(0.0, |latest| latest.1));
                removed_at.insert((source, target), index);
                stream.edges.push((source, target, 1.0));
            } else {
                let latest = live.entry((source, target)).or_insert((index, 0.0));
                held = held - tally(source, target, latest.1) + tally(source, target, latest.1 + 1.0);
                *latest = (index, latest.1 + 1.0);
                insertions.push((index, (source, target, latest.1)));
            }
        }
        insertions
            .retain(|&(index, (source, target, _))| removed_at.get(&(source, target)).is_none_or(|&at| at < index));
        stream.steps.push((stream.edges.len() - before, insertions.len()));
        stream.edges.extend(insertions.into_iter().map(|(_, edge)| edge));
        stream.windows.push(held);
    }
    stream
}

#[cfg(test)]
mod tests {
    use super::Tally;

    #[test]
    fn an_edge_stays_while_its_latest_event_is_in_the_window() {
        let events = [(2, 3, 1.0), (0, 1, 0.0), (0, 1, 8.0), (4, 5, 9.0), (6, 7, 12.0)];
        let stream =
            super::slide(events.map(|(source, target, time)| (source, target, time, false)).into(), 2, Some(10.0));
        assert_eq!(stream.steps, [(0, 2), (0, 2), (1, 1)]);
        assert_eq!(stream.edges[4], (2, 3, 1.0));
        assert_eq!(stream.windows[2], Tally::of(0, 1, 2.0) + Tally::of(4, 5, 1.0) + Tally::of(6, 7, 1.0));
    }

    #[test]
    fn the_steps_leave_what_the_events_do_one_by_one() {
        use std::collections::BTreeSet;

        use rand::Rng;

        let random = &mut rand_pcg::Pcg64Mcg::new(7);
        let event =
            |time: u32| (random.random_range(0..4), random.random_range(0..4), time.into(), random.random_bool(0.4));
        let events: Vec<_> = (0..300).map(event).collect();
        for batch in [1, 7, 300] {
            let stream = super::slide(events.clone(), batch, None);
            let (mut edges, mut graph, mut model) = (stream.edges.iter(), BTreeSet::new(), BTreeSet::new());
            for ((&(deletions, insertions), window), events) in
                stream.steps.iter().zip(&stream.windows).zip(events.chunks(batch))
            {
                edges.by_ref().take(deletions).for_each(|edge| _ = graph.remove(&(edge.0, edge.1)));
                graph.extend(edges.by_ref().take(insertions).map(|edge| (edge.0, edge.1)));
                for &(source, target, _, is_removal) in events {
                    _ = if is_removal { model.remove(&(source, target)) } else { model.insert((source, target)) };
                }
                assert_eq!(graph, model);
                let held: Tally = model.iter().map(|&(source, target)| Tally::of(source, target, 1.0)).sum();
                assert_eq!((window.edges, window.unweighted_digest()), (held.edges, held.unweighted_digest()));
            }
        }
    }
}
