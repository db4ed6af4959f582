//! From an open file to a graph, with an account of what became of its rows.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::columns::collect::{self, Reading};
use super::columns::row::{Row, RowSource, is_mirrored};
use super::columns::{Held, removals, times};
use super::content::Content;
use super::duplicates::Duplicates;
use super::error::{ErrorKind, Fault, ReadError, Setting, check_memory};
use super::file::{GraphFile, RowCounts};
use super::formats::matrix_market;
use super::formats::matrix_market::header::Field;
use super::ids::Ids;
use super::layout::Layout;
use super::text::number::TextWeight;
use super::text::removal_words::Change;
use crate::graph::build::{self, EdgeSource, Mirror, RowWeights, Staged};
use crate::graph::paged::bytes_of_rows;
use crate::phases::Lap;
use crate::{Csr, Graph, PagedGraph, Weight};

/// So many unread columns are compared between the rows of each edge. Each takes another reading of the file.
const MOST_CATEGORIES: usize = 4;

/// A file's edges in buckets, with weights only if they can differ.
enum Buckets<W> {
    Weighted(Staged<W>),
    Pattern(Staged<()>),
}

/// What a structure takes for its rows, given the numbers of vertices and edges.
type RowBytes = fn(u64, u64) -> u64;

/// Refuses so many vertices and edges if their graph does not fit in memory.
type Fits<'a> = &'a dyn Fn(usize, u64) -> Result<(), Fault>;

impl GraphFile {
    pub(crate) fn to_csr_in_phases<W: TextWeight>(&self, lap: Lap<'_>) -> Result<(Csr<W>, Ids), ReadError> {
        let sort = |buckets| match buckets {
            Buckets::Weighted(staged) => Csr::from_staged(staged),
            Buckets::Pattern(staged) => Csr::from_staged(staged).with_weight(W::ONE),
        };
        self.origin.checked(self.load(|vertices, _| vertices * 8, sort, lap))
    }

    pub(crate) fn to_paged_in_phases<W: TextWeight>(&self, lap: Lap<'_>) -> Result<(PagedGraph<W>, Ids), ReadError> {
        let sort = |buckets| match buckets {
            Buckets::Weighted(staged) => PagedGraph::from_staged(staged, |weights| weights),
            Buckets::Pattern(staged) => PagedGraph::from_staged(staged, |_| RowWeights::Same(W::ONE)),
        };
        self.origin.checked(self.load(bytes_of_rows, sort, lap))
    }

    fn load<W: TextWeight, G: Graph>(
        &self,
        row_bytes: RowBytes,
        sort: fn(Buckets<W>) -> G,
        lap: Lap<'_>,
    ) -> Result<(G, Ids), Fault> {
        let fits = |vertices: usize, edges: u64| {
            let needed = edges * (6 + size_of::<W>() as u64) + row_bytes(vertices as u64, edges);
            check_memory(needed, || format!("{vertices} vertices and {edges} edges"))
        };
        let (rule, mut counts) = (self.options.duplicates.unwrap_or_default(), RowCounts::default());
        let (mut buckets, ids) = if self.has_weights() && rule != Duplicates::Count {
            self.stage(&fits, &mut counts, lap).map(|(staged, ids)| (Buckets::Weighted(staged), ids))?
        } else if matches!(rule, Duplicates::Sum | Duplicates::Count) {
            self.stage(&fits, &mut counts, lap)
                .map(|(staged, ids)| (Buckets::Weighted(staged.with_weight(W::ONE)), ids))?
        } else {
            self.stage(&fits, &mut counts, lap).map(|(staged, ids)| (Buckets::Pattern(staged), ids))?
        };
        let (staged_edges, has_overflowed) = match &mut buckets {
            Buckets::Weighted(staged) => (staged.edge_count(), merge_by(rule, staged)),
            Buckets::Pattern(staged) => (staged.edge_count(), Arc::default()),
        };
        let graph = sort(buckets);
        lap("sort");
        if has_overflowed.load(Relaxed) {
            return Err(overflow::<W>());
        }
        counts.repeats = staged_edges as u64 - graph.edge_count();
        if self.counts.set(counts).is_ok() && counts.repeats > 0 {
            self.doubt_repeats(counts.repeats);
        }
        Ok((graph, ids))
    }

    fn has_weights(&self) -> bool {
        match &self.content {
            Content::MatrixMarket(header) => header.field != Field::Pattern,
            Content::Metis(metis) => metis.has_weights,
            Content::Dimacs(dimacs) => dimacs.has_weights,
            Content::Ligra(ligra) => ligra.has_weights,
            table => table.rows().is_some_and(|rows| rows.guess().layout.weight.is_some()),
        }
    }

    fn stage<W: TextWeight>(
        &self,
        fits: Fits<'_>,
        counts: &mut RowCounts,
        lap: Lap<'_>,
    ) -> Result<(Staged<W>, Ids), Fault> {
        let (text, options) = (&self.origin.text, &self.options);
        let numbered = |held: Held<W>, first: u64| {
            let ids = Ids::counting_from(first, held.vertices);
            (held, ids)
        };
        if let Content::EdgeList(list) = &self.content
            && let Some(numbers) = list.scan(options)
        {
            match self.stage_source(&numbers, fits, lap) {
                Ok(staged) => {
                    counts.rows = EdgeSource::<W>::expected_edges(&numbers) as u64;
                    return Ok((staged, numbers.into_ids()));
                }
                Err(fault) if fault.kind == ErrorKind::TooLarge => return Err(fault),
                // The general reading knows more than a single line, and finds the first fault.
                Err(_) => {}
            }
        }
        let (held, ids) = match &self.content {
            Content::MatrixMarket(header) => {
                let edges = matrix_market::promised_edges(text, header, options)?;
                fits(header.vertices(), edges).map_err(|fault| fault.placed(header.size_line))?;
                counts.rows = header.entries;
                return Ok((
                    matrix_market::stage(text, header, options, lap)?,
                    Ids::counting_from(1, header.vertices()),
                ));
            }
            Content::Metis(metis) => numbered(metis.read(text, options.part_bytes)?, 1),
            Content::Dimacs(dimacs) => numbered(dimacs.read(text, options.part_bytes)?, 1),
            Content::Ligra(ligra) => numbered(ligra.read(text, options.part_bytes)?, 0),
            table => {
                let rows = table.rows().ok_or_else(|| Fault::whole("this format has no rows"))?;
                let (held, ids) = self.hold(rows, counts).map_err(|fault| rows.locate(fault))?;
                return Ok((self.stage_source(&held, fits, lap)?, ids));
            }
        };
        counts.rows = held.len() as u64;
        Ok((self.stage_source(&held, fits, lap)?, ids))
    }

    /// The edges that a table's rows leave.
    fn hold<W: TextWeight>(&self, rows: &dyn RowSource, counts: &mut RowCounts) -> Result<(Held<W>, Ids), Fault> {
        let (layout, options) = (&rows.guess().layout, &self.options);
        #[cfg(feature = "parquet")]
        if let Content::Parquet(table) = &self.content
            && let Some((held, ids)) = table.numbers(options)
        {
            counts.rows = held.len() as u64;
            return Ok((held, ids));
        }
        if layout.removal.is_some() {
            let weight = |row: &Row<'_>| match row.change(layout) {
                Some(Change::Removal) => Ok(None),
                _ => row.weight.weight(row.place).map(Some),
            };
            let Reading { held, ids, doubts, rows: count } = times::read(rows, options, weight)?;
            self.note_of_rows(doubts);
            let (held, removed) = removals::survivors(held, self.is_mirrored())?;
            (counts.rows, counts.removed) = (count, removed);
            return Ok((held, ids));
        }
        let timeless = Layout { time: None, ..layout.clone() };
        let reading = collect::read(rows, &timeless, options, |row| row.weight.weight(row.place))?;
        self.note_of_rows(reading.doubts);
        if let Content::EdgeList(list) = &self.content {
            self.note(list.doubts_on(&reading.held, &reading.ids)?);
        }
        counts.rows = reading.rows;
        Ok((reading.held, reading.ids))
    }

    fn is_mirrored(&self) -> bool {
        match (&self.content, self.content.rows()) {
            (_, Some(rows)) => is_mirrored(&rows.guess().layout, &self.options),
            (content, None) => {
                self.options.mirrors() || matches!(content, Content::Dimacs(dimacs) if dimacs.is_undirected())
            }
        }
    }

    fn stage_source<W: Weight>(
        &self,
        source: &impl EdgeSource<W, Error: Into<Fault>>,
        fits: Fits<'_>,
        lap: Lap<'_>,
    ) -> Result<Staged<W>, Fault> {
        let (mirror, copies) = if self.is_mirrored() { (Mirror::Same, 2) } else { (Mirror::Never, 1) };
        fits(source.vertices(), source.expected_edges() as u64 * copies)?;
        Ok(build::stage(source, mirror, self.options.vectors(), lap)?)
    }

    /// Says what merging so many repeats may have dropped: their weights, and what an unread column tells of them.
    fn doubt_repeats(&self, repeats: u64) {
        if self.has_weights() {
            let what = if repeats == 1 {
                "1 repeat of an edge is".to_owned()
            } else {
                format!("{repeats} repeats of edges are")
            };
            let cause = format!("{what} merged, and only the last weight of each edge is kept");
            self.note(vec![Fault::whole(cause).settled_by(Setting::Duplicates)]);
        }
        let is_open = !self.options.settles(Setting::RemovalColumn)
            && !self.doubts().iter().any(|doubt| doubt.setting() == Some(Setting::RemovalColumn));
        let Some(rows) = self.content.rows().filter(|_| is_open) else { return };
        for &column in rows.guess().unread_categories.iter().take(MOST_CATEGORIES) {
            if self.differs_within_an_edge(rows, column) {
                let cause = format!(
                    "column {column} is not read, but differs between rows of one edge, so it could mark removals"
                );
                self.note(vec![Fault::whole(cause).settled_by(Setting::RemovalColumn)]);
                break;
            }
        }
    }

    /// Builds the graph whose weights are hashes of the cells of `column`, and compares them as it merges them. A column that
    /// cannot be read, or not in the memory that is left, might differ.
    fn differs_within_an_edge(&self, rows: &dyn RowSource, column: usize) -> bool {
        let layout = Layout { time: Some(column), ..rows.guess().layout.clone() };
        let hash = |row: &Row<'_>| Ok(foldhash::fast::FixedState::default().hash_one(row.time.spelled()) as u32);
        let reading = collect::read(rows, &layout, &self.options, hash);
        let Ok(mut staged) = reading.and_then(|it| self.stage_source(&it.held, &|_, _| Ok(()), &mut |_| ())) else {
            return true;
        };
        let differs = merge_with(&mut staged, |earlier, later| (earlier == later).then_some(later));
        staged.drain(|_| ());
        differs.load(Relaxed)
    }
}

pub(crate) fn overflow<W>() -> Fault {
    let cause = format!("the sum of a repeated edge's weights does not fit {}", std::any::type_name::<W>());
    Fault::whole(cause).of_kind(ErrorKind::TooLarge)
}

/// Returns what is set if a sum does not fit.
pub(crate) fn merge_by<W: TextWeight>(rule: Duplicates, staged: &mut Staged<W>) -> Arc<AtomicBool> {
    match rule {
        Duplicates::Last => Arc::default(),
        _ => merge_with(staged, move |earlier, later| earlier.merged(later, rule)),
    }
}

/// Has repeats merged by `merge` when they are sorted, and returns what is set if that ever gives `None`.
fn merge_with<W: Weight>(
    staged: &mut Staged<W>,
    merge: impl Fn(W, W) -> Option<W> + Send + Sync + 'static,
) -> Arc<AtomicBool> {
    let has_failed = Arc::new(AtomicBool::new(false));
    let flag = has_failed.clone();
    staged.merge = Some(Arc::new(move |earlier, later| {
        merge(earlier, later).unwrap_or_else(|| {
            flag.store(true, Relaxed);
            later
        })
    }));
    has_failed
}

#[cfg(test)]
mod tests {
    use std::io::{Seek, Write};

    use crate::io::{ErrorKind, Reader};

    const BANNER: &str = "%%MatrixMarket matrix coordinate pattern general\n9999 9999 20000\n";

    /// Distinct edges in lines of one length. Each `shift` gives the same sources with other targets.
    fn edges(step: u32, shift: u32) -> impl Iterator<Item = (u32, u32)> {
        (0..20_000).map(move |edge| (1000 + edge * step % 8999, 1000 + (edge / 3 + shift) % 6667))
    }

    /// Reads a file whose edges are replaced between the pass that counts them and the pass that places them. The file keeps
    /// its length and its time, so only the reading itself can notice.
    fn read_while_rewritten(banner: &str, step: u32, shift: u32) -> Result<Vec<(u32, u32)>, ErrorKind> {
        let text =
            |step, shift| edges(step, shift).fold(banner.to_owned(), |text, (a, b)| text + &format!("{a} {b}\n"));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text(1, 0)).unwrap();
        let (mut writer, mut was_rewritten) = (file.as_file(), false);
        let time = writer.metadata().unwrap().modified().unwrap();
        let opened = Reader::new().part_bytes(20_000).open(&file).unwrap();
        let read = opened.to_paged_in_phases::<()>(&mut |phase| {
            if phase == "count" && !std::mem::replace(&mut was_rewritten, true) {
                writer.rewind().unwrap();
                writer.write_all(text(step, shift).as_bytes()).unwrap();
                writer.set_modified(time).unwrap();
            }
        });
        assert!(was_rewritten);
        let (graph, ids) = read.map_err(|error| error.kind())?;
        let number = |vertex: u32| ids.id(vertex).unwrap().to_string().parse().unwrap();
        Ok(graph.edges().map(|(source, target, ())| (number(source), number(target))).collect())
    }

    #[test]
    fn a_file_that_is_rewritten_between_two_passes_gives_an_error_or_its_later_graph() {
        let sorted = |step, shift| Vec::from_iter(std::collections::BTreeSet::from_iter(edges(step, shift)));
        for threads in [1, 2, 7] {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                assert_eq!(read_while_rewritten(BANNER, 4001, 0).unwrap_err(), ErrorKind::Changed);
                // The first pass has counted only sources, and those are still right.
                assert!(read_while_rewritten(BANNER, 1, 5) == Ok(sorted(1, 5)));
                // A list whose two passes disagree is read once more, in a single pass.
                assert!(read_while_rewritten("", 4001, 0) == Ok(sorted(4001, 0)));
            });
        }
    }
}
