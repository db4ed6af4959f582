//! Parquet: a table in one file or in several parts.
//!
//! Some of its rows are spelled out as CSV, from which the layout is guessed as an edge list's is. After that only the
//! chosen columns are read.

mod cells;
mod numbers;
mod pages;

use std::io::Write;

use super::converted::{Convert, Converted, FIELDS, Numbers, write_field, write_row};
use super::edge_list::EdgeList;
use crate::io::columns::Held;
use crate::io::error::{Fault, Setting, quoted};
use crate::io::ids::Strings;
use crate::io::layout::{Direction, IdKind, Layout, Separator};
use crate::io::reader::{Format, Reader};
use crate::io::source::spool::Spool;
use crate::io::text::head::SAMPLE_LINES;
use crate::io::text::windows::Text;
use cells::Cells;
use pages::{Group, Part};

/// The row groups whose first rows are the sample.
const SAMPLED_GROUPS: usize = 6;
/// The rows that are decoded at a time.
const BATCH: usize = 4096;
/// A sample's cells are cut after so many bytes, so that its rows stay short.
const LONGEST_SAMPLED: usize = 200;

struct Table {
    parts: Vec<Part>,
    layout: Layout,
    is_mirrored: bool,
}

/// `parts` have their names, or none if there is only one.
pub(crate) fn open(parts: Vec<(String, Text)>, options: &Reader) -> Result<Converted, Fault> {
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

    let (sample, damage) = sample(&groups, &names)?;
    let options = options.clone().format(Format::EdgeList).separator(Separator::Byte(b',')).header(true).skip_lines(0);
    let options = options.quote(Some(b'"')).escape(None).comments(&[]);
    let EdgeList { layout, doubts, .. } = match (EdgeList::new(&sample, &options), damage) {
        (Ok(list), Some(_)) if list.are_ends_named || options.settles(Setting::Ends) => list,
        (_, Some(damage)) => return Err(damage),
        (outcome, None) => outcome.map_err(Fault::unplaced)?,
    };
    let table = Table { parts, layout: layout.clone(), is_mirrored: options.mirrors() };
    Ok(Converted::new(table, &layout, doubts.into_iter().map(Fault::unplaced).collect()))
}

/// A column that cannot be read is empty there, and the first such fault is returned beside it.
fn sample(groups: &[Group<'_>], names: &[String]) -> Result<(Text, Option<Fault>), Fault> {
    let (mut text, mut damage) = (Vec::new(), None);
    let mut write = |cells: &mut dyn Iterator<Item = &[u8]>| {
        for (index, cell) in cells.enumerate() {
            text.extend((index > 0).then_some(b','));
            write_field(&mut text, &cell[..cell.len().min(LONGEST_SAMPLED)])?;
        }
        text.write_all(b"\n")
    };
    write(&mut names.iter().map(String::as_bytes))?;
    let last = groups.len() - 1;
    let mut sampled: Vec<_> = (0..SAMPLED_GROUPS).map(|step| last * step / (SAMPLED_GROUPS - 1)).collect();
    sampled.dedup();
    for group in sampled.iter().map(|&index| groups[index]) {
        let rows = group.rows.min(SAMPLE_LINES * SAMPLED_GROUPS / sampled.len());
        let read = |column: usize| {
            Cells::first(group, column, rows).map_err(|fault| _ = damage.get_or_insert(fault)).unwrap_or_default()
        };
        let columns: Vec<_> = (0..names.len()).map(read).collect();
        for row in 0..rows {
            write(&mut columns.iter().map(|cells| if row < cells.len() { cells.get(row) } else { b"" }))?;
        }
    }
    Ok((Text::of_bytes(text), damage))
}

impl Table {
    fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        self.parts.iter().flat_map(Part::groups)
    }

    /// The columns of a converted row, from 0.
    fn chosen(&self) -> [Option<usize>; FIELDS] {
        let Layout { source, target, weight, time, removal, direction, .. } = self.layout;
        let direction = if let Direction::Column(column) = direction { Some(column) } else { None };
        [Some(source), Some(target), weight, time, removal, direction].map(|column| Some(column? - 1))
    }
}

impl Convert for Table {
    fn format(&self) -> Format {
        Format::Parquet
    }

    fn description(&self) -> String {
        let name = |column: usize| quoted(self.layout.names.get(column - 1).map_or(&[][..], String::as_bytes));
        let Layout { source, target, weight, time, removal, .. } = self.layout;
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

    fn rows(&self, most: usize) -> Result<Text, Fault> {
        let (mut rows, mut place, mut cells) = (Spool::default(), 0, <[Strings; FIELDS]>::default());
        for group in self.groups() {
            let open = |column: Option<usize>| column.map(|column| Cells::open(group, column)).transpose();
            let mut columns = self.chosen().into_iter().map(open).collect::<Result<Vec<_>, _>>()?;
            for first in (0..group.rows).step_by(BATCH) {
                let count = BATCH.min(group.rows - first);
                for (column, cells) in columns.iter_mut().zip(&mut cells) {
                    column.iter_mut().try_for_each(|column| column.read(count, cells))?;
                }
                for row in 0..count {
                    write_row(
                        &mut rows,
                        place,
                        cells.each_ref().map(|cells| if row < cells.len() { cells.get(row) } else { b"" }),
                    )?;
                    place += 1;
                }
                if place >= most as u64 {
                    return Ok(rows.finish()?);
                }
            }
        }
        self.parts.iter().try_for_each(Part::check_unchanged)?;
        Ok(rows.finish()?)
    }

    fn locate(&self, fault: Fault, mut place: u64) -> Fault {
        for part in &self.parts {
            let rows = part.groups().map(|group| group.rows as u64).sum();
            if place < rows {
                return part.named(fault.within(format_args!("row {}", place + 1)));
            }
            place -= rows;
        }
        fault
    }

    fn numbers(&self) -> Option<Vec<Numbers>> {
        let [Some(source), Some(target), weight, _, None, None] = self.chosen() else { return None };
        if self.layout.ids != IdKind::Numbers || self.layout.bipartite {
            return None;
        }
        let numbers = numbers::read(&self.groups().collect::<Vec<_>>(), [source, target], weight)?;
        self.parts.iter().all(|part| part.check_unchanged().is_ok()).then_some(numbers)
    }
}
