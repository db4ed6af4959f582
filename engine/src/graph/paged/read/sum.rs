//! One step of a walk, streaming whole blocks.

use super::runs::task_edges;
use crate::graph::flat_sum::{UNROLLED, prefetch_rows, running_sums};
use crate::graph::paged::storage::block::{Block, ROWS, SUMS_BEYOND};
use crate::graph::paged::storage::long_row::LongRow;
use crate::graph::paged::storage::node::FANOUT;
use crate::graph::paged::tree::Tree;
use crate::graph::{HUB_DEGREE, Weight};
use crate::parallel;
use crate::processor::{prefetch, prefetch_bytes};

/// How far ahead the targets are fetched, and the fewest and the most blocks that this may be.
const TARGETS_AHEAD: usize = 1024;
const BLOCKS_AHEAD: (usize, usize) = (3, 10);
const CHUNKS_AHEAD: usize = 6;
/// Summing a small block fetches as many values as it has targets. A later one may have about so many more.
const UNEVEN_TARGETS: usize = 12;

/// Consecutive blocks of one twig.
struct Part<'a, W> {
    first: usize,
    blocks: &'a [Option<Block<W>>],
    edges: u64,
    /// From its first id to the next part's.
    sums: &'a mut [u64],
}

pub(crate) fn sum_neighbors<W: Weight>(tree: &Tree<W>, values: &[u64], mut sums: &mut [u64]) {
    let (task_edges, twigs) = (task_edges(tree.len()), tree.twigs());
    let mut parts = Vec::with_capacity(twigs.len());
    for (first, twig) in twigs.into_iter().rev() {
        let len = if twig.edges > task_edges { 1 } else { FANOUT };
        for (index, blocks) in twig.blocks.0.chunks(len).enumerate().rev() {
            let (first, edges) = (first as usize + index * ROWS, twig.edges * len as u64 / FANOUT as u64);
            parts.extend(sums.split_off_mut(first..).map(|sums| Part { first, blocks, edges, sums }));
        }
    }
    sums.fill(0);
    parts.reverse();
    parallel::map_runs(&mut parts, |part| part.edges, task_edges, |parts| sum_parts(parts, values));
}

fn sum_parts<W: Weight>(parts: &mut [Part<'_, W>], values: &[u64]) {
    parts.iter().for_each(|part| prefetch_bytes(part.blocks.as_ptr(), size_of_val(part.blocks) + 32));
    let mut blocks = Vec::with_capacity(parts.len() * FANOUT);
    parts.iter().for_each(|part| blocks.extend(part.blocks.iter().flatten()));
    let edges: u64 = parts.iter().map(|part| part.edges).sum();
    let ahead = (TARGETS_AHEAD * blocks.len() / (edges as usize + 1)).clamp(BLOCKS_AHEAD.0, BLOCKS_AHEAD.1);
    // The values for a small block are fetched two blocks ahead.
    let are_small = ahead == BLOCKS_AHEAD.1;
    blocks.iter().take(ahead).for_each(|block| block.prefetch_spans());
    let (mut running, mut later, mut with_long_rows) = (Vec::new(), &blocks[..], Vec::new());
    for part in parts {
        let (own, beyond) = part.sums.split_at_mut(part.sums.len().min(part.blocks.len() * ROWS));
        beyond.fill(0);
        for ((block, sums), first) in part.blocks.iter().zip(own.chunks_mut(ROWS)).zip((part.first..).step_by(ROWS)) {
            let Some(block) = block else {
                sums.fill(0);
                continue;
            };
            // That block is likely to have about as many targets as this one.
            let fetched = later.get(ahead).unwrap_or(&block);
            fetched.prefetch_spans();
            let fetched = fetched.slots().as_ptr().wrapping_add(16);
            later = &later[1..];
            let slots = block.slots();
            let targets = &slots[..block.used_slots().next_multiple_of(UNROLLED).min(slots.len())];
            running.resize(running.len().max(targets.len() + SUMS_BEYOND), 0);
            let upcoming = later.get(usize::from(are_small)).unwrap_or(&block);
            if are_small && let Some(last) = upcoming.slots()[..upcoming.used_slots()].last_chunk::<UNEVEN_TARGETS>() {
                last.iter().for_each(|&target| prefetch(values.as_ptr().wrapping_add(target as usize)));
            }
            running_sums(targets, upcoming.slots(), values, &mut running, |slot| prefetch(fetched.wrapping_add(slot)));
            prefetch_rows(first, values, sums);
            block.sum_rows(&running, sums);
            if block.has_long_rows() {
                block.prefetch_links();
                with_long_rows.push((block, sums));
            }
        }
    }
    let mut rows = Vec::from_iter(with_long_rows.iter().flat_map(|(block, _)| block.long_rows().map(|row| row.1)));
    let mut totals = sum_long_rows(&mut rows, values).into_iter();
    for (block, sums) in with_long_rows {
        block.long_rows().zip(&mut totals).for_each(|((row, _), total)| sums[row] = total);
    }
}

/// The sum of each. The rows are opened level by level, so that the waits for their parts overlap.
fn sum_long_rows<W: Weight>(rows: &mut [&LongRow<W>], values: &[u64]) -> Vec<u64> {
    let sum_run = |rows: &mut [&LongRow<W>]| {
        let chunk_at = |index: usize| rows.get(index).and_then(|row| row.chunk()).map_or(&[][..], |chunk| chunk.0);
        let (mut sums, mut children, mut running) =
            (Vec::with_capacity(rows.len()), Vec::new(), [0; LongRow::<()>::CHUNK_EDGES + 1]);
        rows.iter().take(CHUNKS_AHEAD).for_each(|row| row.prefetch_targets());
        for (index, row) in rows.iter().enumerate() {
            rows.get(index + CHUNKS_AHEAD).into_iter().for_each(|later| later.prefetch_targets());
            children.extend(row.children());
            let targets = chunk_at(index);
            sums.push(running_sums(targets, chunk_at(index + 1), values, &mut running, |_| ())[targets.len()]);
        }
        let mut of_children =
            if children.is_empty() { Vec::new() } else { sum_long_rows(&mut children, values) }.into_iter();
        for (sum, row) in sums.iter_mut().zip(rows) {
            *sum = of_children.by_ref().take(row.children().len()).fold(*sum, u64::wrapping_add);
        }
        sums
    };
    parallel::map_runs(rows, |row| row.len() as u64, HUB_DEGREE as u64, sum_run).concat()
}
