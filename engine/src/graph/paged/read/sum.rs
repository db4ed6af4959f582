//! One step of a walk, streaming whole pages.

use crate::graph::Weight;
use crate::graph::flat_sum::{prefetch_rows, running_sums};
use crate::graph::paged::storage::link::Link;
use crate::graph::paged::storage::page::{MOST_EDGES, PAGE_BYTES, Page, RowEnds, RowKind, Shape};
use crate::graph::paged::tree::{Tree, pages_of, twigs_per_task};
use crate::parallel;
use crate::processor::prefetch_bytes;

/// How many pages ahead a page is fetched.
const PAGES_AHEAD: usize = 4;

pub(crate) fn sum_neighbors<W: Weight>(tree: &Tree<W>, values: &[u64], mut sums: &mut [u64]) {
    let twigs = tree.twigs();
    if twigs.is_empty() {
        return sums.fill(0);
    }
    let task_len = twigs_per_task(twigs.len());
    // A task's first row may also be the last of the task before it, or lie wholly inside a hub. So
    // that row is left to the earlier task, and the later one returns its share.
    let mut tasks = Vec::new();
    for (index, twigs) in twigs.chunks(task_len).enumerate().rev() {
        let first = pages_of(twigs[0]).next().map_or(0, |page| page.shape().first as usize);
        let start = if index == 0 { 0 } else { first + 1 };
        let (earlier, own) = sums.split_at_mut(start);
        tasks.push((twigs, start, own));
        sums = earlier;
    }
    tasks.reverse();
    let shares = parallel::map(&mut tasks, |(twigs, start, sums)| sum_task(twigs, *start, values, sums));
    let mut carry = 0u64;
    for ((_, _, sums), share) in tasks.into_iter().zip(shares).rev() {
        if let Some(last) = sums.last_mut() {
            *last = last.wrapping_add(std::mem::take(&mut carry));
        }
        carry = carry.wrapping_add(share);
    }
}

/// Fills `sums`, which starts at vertex `start`, and returns the share of the vertex before it.
fn sum_task<W: Weight>(twigs: &[&Link<W>], start: usize, values: &[u64], sums: &mut [u64]) -> u64 {
    let pages: Vec<&Page<W>> = twigs.iter().flat_map(|twig| pages_of(twig)).collect();
    let (mut running, mut row_ends) = ([0; MOST_EDGES], RowEnds::new());
    let (mut share, mut done) = (0u64, 0);
    for (index, page) in pages.iter().enumerate() {
        if let Some(&ahead) = pages.get(index + PAGES_AHEAD) {
            // A page is likely to end its targets where this one does.
            let bytes = page.targets().as_ptr_range().end.addr() - std::ptr::from_ref(*page).addr();
            prefetch_bytes(ahead, bytes.min(PAGE_BYTES));
        }
        let upcoming = pages.get(index + 1).map_or(&[][..], |next| next.targets());
        running_sums(page.targets(), upcoming, values, &mut running);

        let (Shape { first, rows, kind, .. }, mut row_sums) = (page.shape(), page.row_sums(&running, &mut row_ends));
        let (first, before) = (first as usize, row_sums.next().unwrap_or(0));
        if first < start {
            share = share.wrapping_add(before);
        } else if first - start < done {
            sums[first - start] = sums[first - start].wrapping_add(before);
        } else {
            if done < first - start {
                sums[done..first - start].fill(0);
            }
            sums[first - start] = before;
        }
        let next = first + 1 - start;
        if kind == RowKind::Listed {
            done = page.source_of_row(rows - 1) as usize + 1 - start;
            sums[next..done].fill(0);
            for (&source, row) in page.sources()[1..].iter().zip(row_sums) {
                sums[source as usize - start] = row;
            }
            continue;
        }
        done = next + rows - 1;
        prefetch_rows(first, values, &sums[next..done]);
        sums[next..done].iter_mut().zip(row_sums).for_each(|(sum, row)| *sum = row);
    }
    sums[done..].fill(0);
    share
}
