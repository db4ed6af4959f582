//! Proposing a layout from an edge list's first lines.
//!
//! Each step fills in some fields. Where the evidence decides, it says nothing. Where it only leans, it takes the
//! likelier reading and leaves a doubt. Where no reading gives a graph, it refuses.

mod ends;
mod names;
mod punctuation;
mod sample;
mod shapes;
mod table;
mod top;
mod values;

use super::rows::start_of_line;
use crate::io::error::{Fault, Setting};
use crate::io::head::Head;
use crate::io::layout::{Direction, IdKind, Layout};
use crate::io::lines::{Line, words};
use crate::io::number::whole_number;
use crate::io::reader::Reader;
use crate::io::text::Text;
use sample::{Kind, Marked, Sample};
use table::Table;

pub(super) struct Guess {
    pub(super) layout: Layout,
    pub(super) doubts: Vec<Fault>,
    pub(super) may_list_vertices: bool,
}

pub(super) fn guess(text: &Text, options: &Reader) -> Result<Guess, Fault> {
    let head = Head::read(text, start_of_line(text, options.given.skip_lines.unwrap_or(0))?)?;
    let plain = guess_from(&head, text, options, Marked::AreComments);
    if plain.is_ok() || options.settles(Setting::Comments) {
        return plain;
    }
    // Every name may start with a comment mark, as hashtags do.
    let marked = guess_from(&head, text, options, Marked::AreRows);
    match marked {
        Ok(guess) if guess.layout.marked_edges && guess.layout.ids == IdKind::Names => Ok(guess),
        _ => plain,
    }
}

fn guess_from(head: &Head, text: &Text, options: &Reader, marked: Marked) -> Result<Guess, Fault> {
    let (given, mut doubts) = (&options.given, Vec::new());
    let mut layout = Layout { date_order: given.date_order, ..Layout::default() };
    if let Some(comments) = &given.comments {
        layout.comments.clone_from(comments);
    }
    let lines = head.lines().collect::<Result<Vec<_>, _>>()?;
    let judges_shapes = !options.settles(Setting::Format);
    if judges_shapes {
        doubts.extend(shapes::judge_sections(&lines)?);
    }
    let sample = punctuation::choose(&lines, given, marked, &mut layout, &mut doubts)?;
    if judges_shapes {
        shapes::refuse_ragged(&sample.rows)?;
    }
    let top = top::find(&sample, text, given, &layout, &mut doubts)?;
    let start = top.skipped_until.unwrap_or(0);
    layout.skip_lines = given.skip_lines.unwrap_or(0) + lines.iter().take_while(|line| line.offset < start).count();
    layout.header = top.has_header;

    let table = Table::new(top.rows, top.names, &mut layout);
    if judges_shapes {
        doubts.extend(shapes::judge_table(&table, head.is_whole)?);
    }
    let are_ends_named = ends::choose(&table, given, &mut layout, &mut doubts)?;
    if judges_shapes {
        shapes::refuse_odd_ends(&table, &layout)?;
    }
    layout.ids = given.ids.unwrap_or_else(|| id_kind(&table, &layout));
    doubts.extend(merged_numbers(&table, &layout));
    values::choose(&table, given, &mut layout, &mut doubts)?;
    follow_comments(&sample, &mut layout, &mut doubts);
    layout.bipartite = given.bipartite.unwrap_or(layout.bipartite);
    if let Some(column) = &given.direction_column {
        layout.direction = Direction::Column(table.find(column, Setting::Direction)?);
    }
    layout.direction = given.direction.unwrap_or(layout.direction);

    let (sources, targets) = (table.column(layout.source), table.column(layout.target));
    let has_marked_targets = targets.values.iter().any(|target| layout.after_mark(target).is_some());
    layout.marked_edges = given.comments.is_none() && (layout.header || has_marked_targets);
    let has_labels = !are_ends_named && (layout.header || targets.kind != Kind::Whole);
    let may_list_vertices = has_labels && sources.is_unique() && sources.overlap(targets) == 0.0;
    Ok(Guess { layout, doubts, may_list_vertices })
}

/// Whether a field is taken for nothing but a name.
pub(in crate::io) fn is_word(field: &[u8]) -> bool {
    Kind::of(field) == Kind::Word
}

/// Numbers that are no ids, such as 0.5, are refused as such and not taken for names.
fn id_kind(table: &Table<'_>, layout: &Layout) -> IdKind {
    if [layout.source, layout.target].iter().any(|&end| table.name(end).is_some_and(|name| name.contains(":string"))) {
        return IdKind::Names;
    }
    let is_number = |field: &[u8]| !field.contains(&b',') && Kind::of(field).is_number();
    let rows = table.rows.iter();
    let numeric = rows.filter(|row| is_number(row.field(layout.source)) && is_number(row.field(layout.target))).count();
    if numeric * 2 < table.rows.len() { IdKind::Names } else { IdKind::Numbers }
}

/// Codes such as `007` and `7` may be meant to differ.
fn merged_numbers(table: &Table<'_>, layout: &Layout) -> Option<Fault> {
    let is_padded = |end: &&[u8]| matches!(end, [b'0', b'0'..=b'9', ..]);
    let is_respelled =
        |padded: &&[u8]| table.ends(layout).any(|end| end != *padded && whole_number(end) == whole_number(padded));
    let padded = table.ends(layout).filter(is_padded).find(is_respelled).filter(|_| layout.ids == IdKind::Numbers)?;
    let cause =
        format!("{} and the same number with other leading zeros are taken for one vertex", padded.escape_ascii());
    Some(Fault::whole(cause).settled_by(Setting::IdKind))
}

/// KONECT states direction and sides in its first line. SNAP only remarks on them, and some of its undirected files
/// list both directions.
fn follow_comments(sample: &Sample<'_>, layout: &mut Layout, doubts: &mut Vec<Fault>) {
    match sample.comments.first().map(|line| words(line.bytes).take(2).collect::<Vec<_>>()).as_deref() {
        Some([b"%", b"sym"]) => layout.direction = Direction::Undirected,
        Some([b"%", b"bip"]) => layout.bipartite = true,
        _ => {}
    }
    let says_undirected = |line: &&Line<'_>| words(line.bytes).any(|word| word.eq_ignore_ascii_case(b"undirected"));
    if let Some(line) = sample.comments.iter().find(says_undirected).filter(|_| layout.direction == Direction::Directed)
    {
        let cause = "a comment calls the graph undirected, but each row is read as one directed edge";
        doubts.push(line.fault(cause).settled_by(Setting::Direction));
    }
}
