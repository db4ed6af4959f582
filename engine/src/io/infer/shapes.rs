//! Tables that hold a graph, but not as a row for each edge.

use std::collections::HashSet;

use super::names;
use super::sample::{Kind, Row, usual_width};
use super::table::Table;
use crate::io::error::{Fault, Setting, quoted};
use crate::io::formats::unsupported::refusal;
use crate::io::layout::{IdKind, Layout, Separator};
use crate::io::text::head::SAMPLE_LINES;
use crate::io::text::lines::{Line, trim, words};
use crate::io::text::number::weight;

fn refuse<T>(what: &str, line: Line<'_>) -> Result<T, Fault> {
    Err(refusal(what).placed(line.offset).settled_by(Setting::Format))
}

/// LGL has a line `# name` for each vertex, with its neighbours and their weights below it.
pub(super) fn judge_sections(lines: &[Line<'_>]) -> Result<Option<Fault>, Fault> {
    let lines = lines.iter().filter(|line| !line.trimmed().is_empty()).take(SAMPLE_LINES);
    let (mut heads, mut rows, mut is_interleaved) = (Vec::new(), Vec::new(), false);
    for &line in lines {
        match words(line.bytes).take(3).collect::<Vec<_>>()[..] {
            [b"#", name] => {
                is_interleaved |= !rows.is_empty();
                heads.push((name, line));
            }
            [name] if !heads.is_empty() && !name.iter().any(|byte| b",;|".contains(byte)) => rows.push((name, None)),
            [name, value] if !heads.is_empty() && Kind::of(value).is_number() => rows.push((name, Some(value))),
            _ => return Ok(None),
        }
    }
    let Some(&(_, first)) = heads.first().filter(|_| !rows.is_empty()) else { return Ok(None) };
    let is_neighbor = |name: &[u8]| rows.iter().any(|row| row.0 == name);
    let has_whole_values = rows.iter().all(|row| row.1.is_some_and(|value| Kind::of(value) == Kind::Whole));
    let has_own_kind = heads.iter().all(|head| Kind::of(head.0) == Kind::of(rows[0].0));
    if !has_whole_values && has_own_kind && (is_interleaved || rows.iter().all(|row| row.1.is_none())) {
        return refuse("LGL", first);
    }
    let could_be = is_interleaved && heads.iter().any(|head| is_neighbor(head.0));
    let cause = "the file is read as an edge list, but could be LGL, whose comment lines name the sources";
    Ok(could_be.then(|| first.fault(cause).settled_by(Setting::Format)))
}

/// An adjacency list has a row for each vertex, of many lengths or with a colon after the vertex.
pub(super) fn refuse_ragged(rows: &[Row<'_>]) -> Result<(), Fault> {
    let sources: HashSet<_> = rows.iter().map(|row| row.field(1)).collect();
    if sources.len() == rows.len() && sources.iter().all(|source| source.ends_with(b":")) {
        return refuse("an adjacency list", rows[0].line);
    }
    let (_, usual) = usual_width(rows);
    if rows.len() - usual < 2
        || rows.iter().all(|row| row.len() <= 2)
        || sources.len() < rows.len()
        || names::ends(&rows[0].names()).is_some()
    {
        return Ok(());
    }
    let targets: Vec<_> = rows.iter().flat_map(|row| row.fields.iter().skip(1)).collect();
    let are_numbers = rows.iter().flat_map(|row| &row.fields).all(|field| Kind::of(field) == Kind::Whole);
    let are_sources = targets.iter().filter(|target| sources.contains(&target[..])).count() * 3 > targets.len() * 2;
    if are_numbers || are_sources { refuse("an adjacency list", rows[0].line) } else { Ok(()) }
}

/// Rows may go on past their `least` width, but not with more vertices: `ash pd elm oak` has two edges. Where a name could
/// have been cut, as in `Smith, Jo,elm`, some long row must have ends that other rows know.
pub(super) fn judge_tails(table: &Table<'_>, layout: &Layout, least: usize) -> Result<Option<Fault>, Fault> {
    let ends: HashSet<_> = table.ends(layout).collect();
    let last_used = layout.source.max(layout.target).max(layout.weight.unwrap_or(0)).max(layout.time.unwrap_or(0));
    let long_rows = || table.rows.iter().filter(|row| row.len() > least.max(last_used));
    let tails: Vec<_> = long_rows().flat_map(|row| &row.fields[least.max(last_used)..]).collect();
    let Some(first) = long_rows().next() else { return Ok(None) };
    let are_vertices = tails.iter().filter(|field| ends.contains(&field[..])).count() * 2 > tails.len();
    if are_vertices && layout.ids == IdKind::Names {
        let cause = "the row has more vertices than an edge; write one edge in each row, and quote names that hold the separator";
        return Err(first.line.fault(cause).settled_by(Setting::Format));
    }
    let is_known = |row: &Row<'_>, column: usize| {
        let others = table.rows.iter().filter(|other| other.len() != row.len());
        others
            .flat_map(|other| [other.field(layout.source), other.field(layout.target)])
            .any(|end| end == row.field(column))
    };
    let is_aligned = layout.ids == IdKind::Numbers
        || layout.separator == Separator::Byte(b'\t')
        || (layout.target + 1..=least)
            .any(|column| table.rows.iter().all(|row| Kind::of(row.field(column)).is_value()))
        || long_rows().any(|row| is_known(row, layout.source) && is_known(row, layout.target));
    let cause = "the row's last fields are passed over, but could be further neighbours or belong to a name";
    Ok((are_vertices || !is_aligned).then(|| first.line.fault(cause).settled_by(Setting::Format)))
}

/// Refuses matrices, and edges that run along two rows. A very small matrix is only doubted.
pub(super) fn judge_table(table: &Table<'_>, is_whole: bool) -> Result<Option<Fault>, Fault> {
    let (rows, width, first) = (&table.rows, table.width(), table.rows[0].line);
    let is_labelled = table.name(1).is_some_and(names::is_index) || table.column(1).kind == Kind::Word;
    let skipped = usize::from(is_labelled);
    let size = width - skipped;
    let value = |row: &Row<'_>, column: usize| match row.field(skipped + column + 1) {
        b"" | b"False" | b"FALSE" => Some(0.0),
        b"True" | b"TRUE" => Some(1.0),
        field => weight::<f64>(0, field).ok(),
    };
    let matrix: Option<Vec<Vec<f64>>> =
        rows.iter().map(|row| (0..size).map(|column| value(row, column)).collect()).collect();
    let names_rows = rows.iter().zip(table.names.iter().skip(1)).all(|(row, name)| {
        row.field(1) == name.as_bytes()
            || name.strip_prefix(['V', 'X']).is_some_and(|name| row.field(1) == name.as_bytes())
    });
    let is_square = if is_whole && rows.len() < SAMPLE_LINES { size == rows.len() } else { size >= rows.len().max(5) };
    if !table.names.is_empty()
        && names_rows
        && rows.len() > 2
        && width > rows.len()
        && (is_square || width == rows.len() + 1)
    {
        return refuse("an adjacency matrix", first);
    }
    let Some(matrix) = matrix.filter(|_| size > 2 && names::ends(&table.names).is_none()) else { return Ok(None) };
    let entries = || matrix.iter().flatten();
    let is_binary = entries().all(|&entry| entry == 0.0 || entry == 1.0);
    let is_sparse = entries().filter(|&&entry| entry == 0.0).count() * 2 >= size * rows.len();
    let corner = 0..size.min(rows.len());
    let is_hollow = corner.clone().all(|index| matrix[index][index] == 0.0);
    let is_symmetric = corner.clone().all(|row| (0..row).all(|column| matrix[row][column] == matrix[column][row]));
    if is_square && (is_binary || is_sparse || is_hollow || (is_symmetric && size > 3)) {
        if size > 3 || is_labelled {
            return refuse("an adjacency matrix", first);
        }
        let cause = "the rows are read as edges, but could be those of an adjacency matrix";
        return Ok(Some(table.fault(cause, Setting::Format)));
    }
    if size > 3 && rows.len() > 2 && (is_binary || (is_labelled && is_sparse && table.column(1).kind == Kind::Word)) {
        return refuse("an adjacency or incidence matrix", first);
    }
    if size > 4 && rows.len() == 2 && is_whole && (table.names.is_empty() || is_labelled) {
        return refuse("a row of sources above a row of targets", first);
    }
    Ok(None)
}

/// Refuses ends that are lists, or that punctuation clings to.
pub(super) fn refuse_odd_ends(table: &Table<'_>, layout: &Layout) -> Result<(), Fault> {
    let (sources, targets, first) = (table.column(layout.source), table.column(layout.target), table.rows[0]);
    let lists_vertices = |target: &&[u8]| {
        let pieces = target.split(|byte| b",;| []{}'\"".contains(byte)).map(trim).filter(|piece| !piece.is_empty());
        let pieces: Vec<_> = pieces.collect();
        let is_vertex = |piece: &&[u8]| {
            sources.distinct.contains(piece) || (sources.kind == Kind::Whole && Kind::of(piece) == Kind::Whole)
        };
        pieces.len() > 1 && pieces.iter().all(is_vertex)
    };
    let all = |values: &[&[u8]], test: &dyn Fn(&[u8]) -> bool| values.iter().all(|value| test(value));
    if (sources.is_unique() && targets.values.iter().any(lists_vertices))
        || (sources.kind == Kind::Whole
            && targets.values.iter().any(|target| target.starts_with(b"{") || target.starts_with(b"[")))
    {
        return refuse("an adjacency list", first.line);
    }
    let opens = |end: &[u8]| end.first().is_some_and(|byte| b"([{".contains(byte));
    let closes = |end: &[u8]| end.last().is_some_and(|byte| b")]};,:".contains(byte));
    let differ_in = |test: &dyn Fn(&[u8]) -> bool| {
        let none = |values: &[&[u8]]| all(values, &|value| !test(value));
        (all(&sources.values, test) && none(&targets.values)) || (all(&targets.values, test) && none(&sources.values))
    };
    let is_rule = |end: &[u8]| end.len() > 2 && end.iter().all(|byte| b"-:=+".contains(byte));
    let has_remarks = all(&targets.values, &|target| target.ends_with(b")") && target.contains(&b'('));
    if differ_in(&opens) || (differ_in(&closes) && !has_remarks) || is_rule(first.field(layout.source)) {
        let cause = format!(
            "punctuation clings to the ids in {}; leave only a separator between them",
            quoted(first.line.trimmed())
        );
        return Err(table.fault(cause, Setting::Format));
    }
    Ok(())
}
