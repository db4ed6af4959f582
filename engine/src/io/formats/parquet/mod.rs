//! Parquet: a table in one file or in several parts.
//!
//! A sample of its rows decides the columns' roles, as in an edge list. After that only the chosen columns are read. A
//! row's place is its number in the whole table.

mod cells;
mod numbers;
mod pages;

use std::collections::HashSet;
use std::ops::Range;

use crate::io::columns::Held;
use crate::io::columns::row::{Cell, Row, RowSource, Visit, even_parts};
use crate::io::columns::row_warnings::RowWarnings;
use crate::io::error::{Fault, Setting, quoted};
use crate::io::ids::Ids;
use crate::io::infer::Guess;
use crate::io::infer::typed::TypedSample;
use crate::io::layout::{ColumnRole, IdKind, Layout};
use crate::io::reader::{Format, Reader};
use crate::io::text::head::SAMPLE_LINES;
use crate::io::text::number::TextWeight;
use crate::io::text::windows::Text;
use cells::{Cells, has_cells, holds_strings};
use pages::{Group, Part};

/// The row groups at even steps whose first rows are the sample.
const SAMPLED_GROUPS: usize = 6;
/// So many more are sampled for a value in their folders' names that none of those has.
const SAMPLED_PARTITIONS: usize = 26;
/// The rows that are decoded at a time.
const BATCH: usize = 4096;

pub(crate) struct Table {
    parts: Vec<Part>,
    guess: Guess,
    is_mirrored: bool,
}

/// `parts` have their names, or none if there is only one.
pub(crate) fn open(parts: Vec<(String, Text)>, options: &Reader) -> Result<Table, Fault> {
    let parts = parts.into_iter().map(|(name, bytes)| Part::open(name, bytes)).collect::<Result<Vec<_>, _>>()?;
    let names = parts[0].column_names();
    if let Some(other) = parts.iter().find(|part| part.column_names() != names) {
        let listed = |part: &Part| quoted(part.column_names().join(",").as_bytes());
        let (first, cause) = (&parts[0], "the parts disagree");
        return Err(Fault::whole(format!(
            "{cause}: {} has the columns {}, and {} has {}",
            first.name,
            listed(first),
            other.name,
            listed(other)
        )));
    }
    let groups: Vec<_> = parts.iter().flat_map(Part::groups).collect();
    if groups.is_empty() || names.len() < 2 {
        return Err(Fault::whole("the table has no rows, or under two columns"));
    }
    Held::<()>::check_memory(groups.iter().fold(0, |rows: u64, group| rows.saturating_add(group.rows as u64)))?;

    if let Some(given) = &options.layout {
        let layout = Layout { columns: names.len(), names, attributes: Vec::new(), ..given.clone() };
        if let Some(column) =
            layout.chosen().into_iter().flatten().find(|column| !(1..=layout.columns).contains(column))
        {
            return Err(Fault::whole(format!("no column {column}: the table has {}", layout.columns)));
        }
        return Ok(Table { parts, guess: Guess::certain(layout), is_mirrored: options.mirrors() });
    }
    let (mut sample, damage) = sample(&groups, names);
    // A column is of strings if any part says so.
    let has_strings = |&column: &usize| {
        parts.iter().any(|part| match part.columns().get(column - 1) {
            Some(own) => holds_strings(own),
            None => part.partitions[column - 1 - part.columns().len()].is_name(),
        })
    };
    sample.strings = (1..=sample.names.len()).filter(has_strings).collect();
    let guess = match (sample.guess(options), damage) {
        (Ok(guess), Some(_)) if guess.are_ends_named || options.settles(Setting::Ends) => guess,
        (_, Some(damage)) => return Err(damage),
        (outcome, None) => outcome?,
    };
    Ok(Table { parts, guess, is_mirrored: options.mirrors() })
}

/// A column that cannot be read is empty there, and the first such fault is returned beside it.
fn sample(groups: &[Group<'_>], names: Vec<String>) -> (TypedSample, Option<Fault>) {
    let (mut sample, mut damage, mut seen) = (TypedSample::default(), None, HashSet::new());
    let mut has_new_value =
        |&index: &usize| groups[index].part.partitions.iter().fold(false, |has, it| seen.insert(it) | has);
    let mut sampled: Vec<_> =
        (0..SAMPLED_GROUPS).map(|step| (groups.len() - 1) * step / (SAMPLED_GROUPS - 1)).collect();
    sampled.extend((0..groups.len()).filter(&mut has_new_value).take(SAMPLED_PARTITIONS));
    sampled.sort_unstable();
    sampled.dedup();
    for group in sampled.iter().map(|&index| groups[index]) {
        let rows = group.rows.min(SAMPLE_LINES * SAMPLED_GROUPS / sampled.len());
        let read = |column: usize| {
            group.part.columns().get(column).filter(|own| has_cells(own))?;
            let cells = Cells::open(group, column, 0, false).and_then(|mut cells| cells.read(rows).map(|()| cells));
            cells.map_err(|fault| _ = damage.get_or_insert(fault)).ok()
        };
        let columns: Vec<_> = (0..names.len()).map(read).collect();
        (0..rows)
            .for_each(|row| sample.add_row((1..=names.len()).map(|column| cell(group.part, &columns, column, row))));
    }
    sample.names = names;
    (sample, damage)
}

/// The cell of a column, from 1, in a row of the batches of the file's own `columns`, or else in its folders' names.
#[inline]
fn cell<'a>(part: &'a Part, columns: &'a [Option<Cells<'_>>], column: usize, row: usize) -> Cell<'a> {
    if let Some(Some(cells)) = columns.get(column - 1) {
        return cells.get(row);
    }
    let partition = part.partitions.get((column - 1).wrapping_sub(part.columns().len()));
    partition.map_or(Cell::EMPTY, |partition| Cell::Text(&partition.value))
}

impl Table {
    /// Each with the places of its rows.
    fn groups(&self) -> impl Iterator<Item = (Group<'_>, Range<usize>)> {
        self.parts
            .iter()
            .flat_map(Part::groups)
            .scan(0_usize, |end, group| Some((group, std::mem::replace(end, end.saturating_add(group.rows))..*end)))
    }

    /// The edges column by column, if nothing but 32-bit ids and weights is to be read.
    pub(crate) fn numbers<W: TextWeight>(&self, options: &Reader) -> Option<(Held<W>, Ids)> {
        let layout = &self.guess.layout;
        if layout.ids != IdKind::Numbers || layout.bipartite || layout.removal.or(layout.direction_column()).is_some() {
            return None;
        }
        let groups = Vec::from_iter(self.groups().map(|(group, _)| group));
        let numbers = numbers::read(&groups, [layout.source - 1, layout.target - 1], layout.weight.map(|it| it - 1))?;
        self.parts.iter().all(|part| part.check_unchanged().is_ok()).then(|| numbers::renumber(numbers, options))
    }
}

impl RowSource for Table {
    fn format(&self) -> Format {
        Format::Parquet
    }

    fn description(&self) -> String {
        let Layout { source, target, weight, time, removal, ref names, .. } = self.guess.layout;
        let name = |column: usize| quoted(names[column - 1].as_bytes());
        let others = [("weights", weight), ("times", time), ("removals", removal)];
        let others = others.iter().filter_map(|&(what, column)| Some(format!(", {what} in {}", name(column?))));
        let parts = if self.parts.len() > 1 { format!("; from {} parts", self.parts.len()) } else { String::new() };
        let mirrored = if self.is_mirrored { ", mirrored" } else { "" };
        format!(
            "Parquet{mirrored}, edges from {} to {}{}{parts}",
            name(source),
            name(target),
            others.collect::<String>()
        )
    }

    fn guess(&self) -> &Guess {
        &self.guess
    }

    /// A part starts with a batch of its row group. So a damaged file fails in the same batch however it is divided.
    fn parts(&self, options: &Reader) -> Result<Vec<Range<usize>>, Fault> {
        let groups = Vec::from_iter(self.groups().map(|(_, places)| places));
        let start_of_batch = |place: usize| match groups.get(groups.partition_point(|group| group.end <= place)) {
            Some(group) => place - (place - group.start) % BATCH,
            None => place,
        };
        let parts = even_parts(groups.last().map_or(0, |last| last.end), options).into_iter();
        Ok(parts.map(|part| start_of_batch(part.start)..start_of_batch(part.end)).filter(|it| !it.is_empty()).collect())
    }

    fn visit(
        &self,
        layout: &Layout,
        part: Range<usize>,
        _: &mut RowWarnings,
        visit: Visit<'_>,
    ) -> Result<usize, Fault> {
        for (group, places) in self.groups().filter(|(_, places)| places.start < part.end && part.start < places.end) {
            let (start, end) = (part.start.max(places.start), part.end.min(places.end));
            let open = |column: usize| match layout.role(column + 1) {
                ColumnRole::NotRead => Ok(None),
                role => Cells::open(group, column, start - places.start, role == ColumnRole::Time).map(Some),
            };
            let mut columns = (0..group.part.columns().len()).map(open).collect::<Result<Vec<_>, _>>()?;
            for first in (start..end).step_by(BATCH) {
                let count = BATCH.min(end - first);
                columns.iter_mut().flatten().try_for_each(|cells| cells.read(count))?;
                for row in 0..count {
                    visit(&Row::new(first + row, layout, |column| cell(group.part, &columns, column, row)))?;
                }
            }
            group.part.check_unchanged()?;
        }
        Ok(part.end)
    }

    fn locate(&self, fault: Fault) -> Fault {
        let Some(mut place) = fault.offset else { return fault };
        for part in &self.parts {
            let rows = part.groups().fold(0, |rows: usize, group| rows.saturating_add(group.rows));
            if place < rows {
                return part.named(fault.unplaced().within(format_args!("row {}", place + 1)));
            }
            place -= rows;
        }
        fault.unplaced()
    }
}
