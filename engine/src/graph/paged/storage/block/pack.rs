//! Making a block, row by row.

use super::{Block, Header, ROWS, Row, Span};
use crate::graph::Weight;
use crate::graph::build::RowWeights;
use crate::graph::paged::storage::long_row::LongRow;
use crate::graph::paged::storage::record::Record;
use crate::graph::paged::write::merge::{Scratch, Sink};

/// A new block's tail has a slot for so many edges, and at least so many slots.
const EDGES_PER_TAIL_SLOT: usize = 24;
const LEAST_TAIL: usize = 8;
/// From each of these numbers of edges on, the rows of a block get a further spare slot. The more edges a block has, the more
/// it costs to take a slot from elsewhere, and the less a spare slot weighs.
const SPARE_SLOT_FROM: [usize; 4] = [192, 480, 960, 1920];

/// A block whose rows are being put together, in order.
pub(super) struct Draft<'a, W> {
    pub(super) sink: Sink<'a, W>,
    pub(super) long_rows: Vec<LongRow<W>>,
    pub(super) head: Header,
    spare: usize,
}

fn spare_slots(edges: usize) -> usize {
    SPARE_SLOT_FROM.iter().filter(|&&least| edges >= least).count()
}

impl<'a, W: Weight> Draft<'a, W> {
    /// For a block with about `edges` in its short rows, and at `most` so many.
    #[inline(always)]
    pub(super) fn new(scratch: &'a mut Scratch<W>, edges: usize, most: usize, filler: W) -> Self {
        let spare = spare_slots(edges);
        let sink = scratch.sink(most + ROWS * spare, filler);
        Self { sink, long_rows: Vec::new(), head: Header::EMPTY, spare }
    }

    /// Makes a row of the sink's edges from `start` on.
    #[inline(always)]
    pub(super) fn end_row(&mut self, row: usize, start: usize) {
        let len = self.sink.len - start;
        if len > Block::<W>::LONGEST_ROW {
            let (targets, weights) = self.sink.edges_from(start);
            let long = LongRow::from_slices(targets, RowWeights::Each(weights));
            self.sink.len = start;
            return self.push_long_row(row, long);
        }
        self.head.spans[row] = Span::new(start, len, self.spare);
        self.sink.push_gap(self.spare);
        self.head.edges += len as u16;
    }

    #[inline(always)]
    pub(super) fn push_long_row(&mut self, row: usize, long: LongRow<W>) {
        self.head.spans[row] = Span::new(self.sink.len, Span::LONG, 0);
        self.head.long_rows |= 1 << row;
        self.long_rows.push(long);
    }

    /// Replaces the block in `slot`, whose allocation is used again if it is of the right size. Every row has been given.
    #[inline(always)]
    pub(super) fn finish(self, slot: &mut Option<Block<W>>, filler: W) {
        if self.head.edges == 0 && self.long_rows.is_empty() {
            return *slot = None;
        }
        let (targets, weights) = self.sink.edges_from(0);
        let head = Header { used: targets.len() as u16, ..self.head };
        let tail = head.tail();
        if let Some(old) = slot.as_mut().and_then(|block| block.0.get_mut())
            && old.links.len() == self.long_rows.len()
            && (tail / 2..=tail * 3).contains(&old.targets.len().wrapping_sub(targets.len()))
        {
            old.targets[..targets.len()].copy_from_slice(targets);
            old.weights[..targets.len()].copy_from_slice(weights);
            old.links.iter_mut().zip(self.long_rows).for_each(|(link, long)| *link = long);
            return *old.head = head;
        }
        *slot = Some(Block::new(head, (targets, RowWeights::Each(weights)), filler, self.long_rows));
    }
}

impl Header {
    fn tail(&self) -> usize {
        (usize::from(self.edges) / EDGES_PER_TAIL_SLOT).max(LEAST_TAIL)
    }
}

impl<W: Weight> Block<W> {
    /// The rows of `head` lie within its used slots, which are these.
    #[inline(always)]
    fn new(head: Header, (targets, weights): (&[u32], RowWeights<'_, W>), filler: W, long: Vec<LongRow<W>>) -> Self {
        const { assert!(Self::LONGEST_ROW * 3 / 2 < Span::LONG) };
        let slots = usize::from(head.used) + head.tail();
        Self(Record::new(head, slots, (targets, weights), filler, long.into_iter()))
    }

    /// The block whose rows have so many edges each, and stand one after another in `targets`. `None` if there is no edge.
    pub(crate) fn from_rows(
        lens: &[usize; ROWS],
        targets: &[u32],
        weights: RowWeights<'_, W>,
        scratch: &mut Scratch<W>,
    ) -> Option<Self> {
        let filler = (!targets.is_empty()).then(|| weights.first())?;
        let edges = lens.iter().map(|&len| if len <= Self::LONGEST_ROW { len } else { 0 }).sum();
        let mut end = 0;
        let runs = lens.iter().map(|len| {
            end += len;
            end - len..end
        });
        if edges == targets.len() && spare_slots(edges) == 0 {
            let mut head = Header { used: edges as u16, edges: edges as u16, ..Header::EMPTY };
            for (span, run) in head.spans.iter_mut().zip(runs) {
                *span = Span::new(run.start, run.len(), 0);
            }
            return Some(Self::new(head, (targets, weights), filler, Vec::new()));
        }
        let (mut draft, mut block) = (Draft::new(scratch, edges, edges, filler), None);
        for (row, run) in runs.enumerate() {
            if run.len() > Self::LONGEST_ROW {
                draft.push_long_row(row, LongRow::from_slices(&targets[run.clone()], weights.skip(run.start)));
                continue;
            }
            let start = draft.sink.len;
            match weights {
                RowWeights::Each(weights) => draft.sink.push_run((targets, weights), run),
                RowWeights::Same(weight) => draft.sink.push_targets(targets, run, weight),
            }
            draft.end_row(row, start);
        }
        draft.finish(&mut block, filler);
        block
    }

    /// The edges of two blocks for the same vertices, where those of `later` come after all of these.
    pub(crate) fn followed_by(&self, later: &Self) -> Self {
        let (edges, filler) = (usize::from(self.0.head().edges + later.0.head().edges), self.0.weights()[0]);
        let (mut scratch, mut joined) = (Scratch::new(), None);
        let mut draft = Draft::new(&mut scratch, edges, edges, filler);
        for row in 0..ROWS {
            match [self, later].map(|block| block.row(row as u32)) {
                [Row::Short(first), Row::Short(second)] => {
                    let start = draft.sink.len;
                    [first, second].into_iter().for_each(|half| draft.sink.push_run(half, 0..half.0.len()));
                    draft.end_row(row, start);
                }
                halves => {
                    let halves = halves.into_iter().filter(|half| half.len() > 0).map(|half| match half {
                        Row::Short((targets, weights)) => LongRow::from_slices(targets, RowWeights::Each(weights)),
                        Row::Long(long) => long.clone(),
                    });
                    draft.push_long_row(row, LongRow::join(halves.collect()));
                }
            }
        }
        draft.finish(&mut joined, filler);
        joined.expect("a block has an edge")
    }
}
