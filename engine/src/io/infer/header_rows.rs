//! Telling the titles, a line of counts and the header from the edges below them.

use super::names;
use super::sample::{Kind, Marked, Row, Sample, ragged_width, usual_width};
use crate::io::error::{Fault, Setting, quoted};
use crate::io::layout::{Layout, Separator};
use crate::io::reader::Given;
use crate::io::text::lines::Line;
use crate::io::text::windows::Text;

/// The header stands among so many first rows.
const MOST_TITLES: usize = 20;

pub(super) struct Top<'a> {
    /// Where the header, or else the first edge, starts, if anything above it must be passed over.
    pub(super) skipped_until: Option<usize>,
    pub(super) has_header: bool,
    pub(super) names: Vec<String>,
    /// The edges, of which there is one at least.
    pub(super) rows: &'a [Row<'a>],
}

/// What the lower rows say an edge looks like.
struct Pattern {
    width: usize,
    /// The columns that hold numbers or dates.
    values: Vec<usize>,
}

pub(super) fn find<'a>(
    sample: &'a Sample<'a>,
    text: &Text,
    given: &Given,
    layout: &Layout,
    doubts: &mut Vec<Fault>,
) -> Result<Top<'a>, Fault> {
    let mut rows = &sample.rows[..];
    if given.skip_lines.is_none() {
        let is_set_apart = rows[0].line.trimmed().starts_with(b"sep=") || is_count_line(rows, text, doubts)?;
        rows = &rows[usize::from(is_set_apart && rows.len() > 1)..];
    }
    let pattern = Pattern::of(rows);
    let may_have_titles = given.skip_lines.is_none() && given.header != Some(false);
    let first_edge = rows.iter().take(MOST_TITLES).position(|row| pattern.fits(row));
    let first_edge = if may_have_titles {
        first_edge.unwrap_or(0)
    } else {
        usize::from(given.header.is_none() && first_edge != Some(0))
    };
    let commented = commented_names(sample, layout, &rows[0]);
    let header = match given.header {
        Some(false) => None,
        _ if !layout.attributes.is_empty() => None,
        wanted => {
            let found = find_header(rows, first_edge.min(rows.len() - 1), &pattern, doubts);
            found.or((wanted.is_some() && commented.is_none()).then_some(0))
        }
    };
    let (titles, edges) = match header {
        Some(header) => (&rows[..header], &rows[header + 1..]),
        None if may_have_titles => rows.split_at(first_edge),
        None => rows.split_at(0),
    };
    let Some(first) = edges.first() else {
        return Err(sample
            .fault
            .as_ref()
            .map_or_else(|| Fault::whole("the file has a header but no edges"), Fault::repeat));
    };
    // Above names without a header, nothing tells a title from a damaged edge.
    let could_be_edge = |row: &&Row<'_>| {
        (row.number(1).is_some() && row.len() <= pattern.width) || (header.is_none() && !first.starts_with_numbers())
    };
    if let Some(row) = titles.iter().find(could_be_edge) {
        let cause = format!("{} is neither a title nor an edge", quoted(row.line.trimmed()));
        return Err(row.line.fault(cause).settled_by(Setting::SkipLines));
    }

    let Some(header) = header.map(|header| &rows[header]) else {
        doubts.extend(counted_columns(edges, layout));
        let is_first = std::ptr::eq(first, &sample.rows[0]);
        let (line, names) = commented.filter(|_| is_first).unzip();
        let skipped_until = if is_first { line.map(Line::next_offset) } else { Some(first.line.offset) };
        return Ok(Top { skipped_until, has_header: false, names: names.unwrap_or_default(), rows: edges });
    };
    let mut names = header.names();
    // `~ init term` above `1 2`
    let is_mark = |name: &String| !name.is_empty() && !name.contains(char::is_alphanumeric);
    if header.written == first.written + 1 && names.first().is_some_and(is_mark) {
        names.remove(0);
    }
    if header.written + 1 == pattern.width && has_row_names(edges, doubts) {
        names.insert(0, String::new());
    }
    Ok(Top { skipped_until: Some(header.line.offset), has_header: true, names, rows: edges })
}

impl Pattern {
    fn of(rows: &[Row<'_>]) -> Self {
        let lower = &rows[rows.len() / 2..];
        // A few lower rows cannot show that they are ragged, so then all but the first count too.
        let of_all = ragged_width(&rows[rows.len().min(1)..]).filter(|_| lower.len() < 4);
        let width = ragged_width(lower).into_iter().chain(of_all).fold(usual_width(lower).0, usize::min);
        let holds_values = |&column: &usize| {
            let values = lower.iter().filter(|row| Kind::of(row.field(column)).is_value()).count();
            values * 2 >= lower.len()
        };
        Self { width: width.max(2), values: (1..=width).filter(holds_values).collect() }
    }

    /// Whether the row is as wide as an edge, and has values above half of the values at least.
    fn fits(&self, row: &Row<'_>) -> bool {
        let words = self.values.iter().filter(|&&column| Kind::of(row.field(column)) == Kind::Word).count();
        let may_be_short = row.starts_with_numbers() && !self.values.contains(&self.width);
        // pandas leaves the cell above its row numbers empty.
        let has_value = self.values.iter().any(|&column| Kind::of(row.field(column)).is_value());
        let heads_row_numbers = self.values.contains(&1) && row.field(1).is_empty() && !has_value;
        let is_as_wide = row.len() >= 2 && (row.written >= self.width || may_be_short);
        is_as_wide && words * 2 <= self.values.len() && !heads_row_numbers
    }
}

/// The header among the rows up to the first that could be an edge.
fn find_header(rows: &[Row<'_>], first_edge: usize, pattern: &Pattern, doubts: &mut Vec<Fault>) -> Option<usize> {
    let is_known = |&index: &usize| {
        let (names, below) = (rows[index].names(), &rows[index + 1..]);
        let ends = names::ends(&names).or(names::roles(&names)).or(names::twins(&names).first().map(|twin| twin.0));
        names::are_unmistakable(&names)
            || names::are_counted(&names)
            || heads_matrix(&rows[index], below)
            || ends.is_some_and(|ends| !is_like_edge(&rows[index], ends, below, pattern))
    };
    if let Some(header) = (0..=first_edge).rev().find(is_known) {
        return Some(header);
    }
    if let Some(last) = first_edge.checked_sub(1) {
        let (row, below) = (&rows[last], &rows[first_edge..]);
        let is_quoted = row.line.trimmed().starts_with(b"\"");
        let counts_rows = below.len() > 2 && below.iter().zip(1..).all(|(row, number)| row.number(1) == Some(number));
        let is_as_wide = row.len() >= pattern.width || (row.len() + 1 == pattern.width && (is_quoted || counts_rows));
        // `user,item,features` above `1,2,0.5,0.25`. Words between blanks may as well be a title.
        let are_names = row.fields.iter().all(|field| Kind::of(field) == Kind::Word && !field.contains(&b' '));
        let is_cut_short = are_names && row.line.trimmed().iter().any(|byte| b"\t,;|_".contains(byte));
        return ((is_as_wide || is_cut_short) && row.len() >= 2 && !recurs(row, (1, 2), below)).then_some(last);
    }
    // Numbers above names, as pandas calls columns without names.
    let is_counted = rows[0].fields.iter().zip(0..).all(|(field, number)| *field == number.to_string().as_bytes());
    if is_counted && rows.len() > 2 && !rows[1..].iter().any(|row| row.number(1).is_some() && row.number(2).is_some()) {
        return Some(0);
    }
    // Among names, a title of the right width looks like an edge.
    let is_header = |&index: &usize| {
        names::are_unmistakable(&rows[index].names()) && !recurs(&rows[index], (1, 2), &rows[index + 1..])
    };
    let header = (1..rows.len().min(4)).find(is_header).filter(|_| pattern.values.is_empty())?;
    let cause = "the row is taken for a header, and those above it for titles";
    doubts.push(rows[header].line.fault(cause).settled_by(Setting::Header));
    Some(header)
}

/// Whether the row lists the words that start the rows below it, with or without a cell in the corner.
fn heads_matrix(row: &Row<'_>, below: &[Row<'_>]) -> bool {
    let heads = |names: &[Vec<u8>]| {
        let starts = |(name, other): (&Vec<u8>, &Row<'_>)| name == other.field(1) && other.len() == names.len() + 1;
        names.len() > 2 && below.len() > 2 && names.iter().zip(below).all(starts)
    };
    heads(&row.fields) || (!row.starts_with_numbers() && heads(&row.fields[1..]))
}

/// Whether a row whose names could head the ends, such as `u,v` or `user1,user2`, is rather an edge.
fn is_like_edge(row: &Row<'_>, ends: names::Pair, below: &[Row<'_>], pattern: &Pattern) -> bool {
    if !pattern.values.is_empty() {
        let kinds = || pattern.values.iter().map(|&column| Kind::of(row.field(column)));
        return kinds().any(Kind::is_value) || kinds().all(|kind| kind != Kind::Word);
    }
    let stem = |field: &[u8]| field.iter().copied().filter(|byte| !byte.is_ascii_digit()).collect::<Vec<_>>();
    let is_same_family = |other: &Row<'_>| {
        let (ours, theirs) = (row.field(ends.0), other.field(ends.0));
        stem(ours) == stem(theirs) || (ours.len() == 1 && theirs.len() == 1)
    };
    recurs(row, ends, below) || below.first().is_some_and(is_same_family)
}

/// Whether a name in the row's `ends` stands in those of a row below that is no copy of it.
fn recurs(row: &Row<'_>, (source, target): names::Pair, below: &[Row<'_>]) -> bool {
    let is_ours = |field: &[u8]| !field.is_empty() && (field == row.field(source) || field == row.field(target));
    below
        .iter()
        .any(|other| other.fields != row.fields && (is_ours(other.field(source)) || is_ours(other.field(target))))
}

/// R leaves the names of its rows without a header. They are all different, and mostly numbers in order.
fn has_row_names(rows: &[Row<'_>], doubts: &mut Vec<Fault>) -> bool {
    let mut firsts: Vec<_> = rows.iter().map(|row| row.field(1)).collect();
    firsts.sort();
    let is_like_next = |row: &Row<'_>| (row.number(2).is_some()) == (row.number(3).is_some());
    if firsts.windows(2).any(|pair| pair[0] == pair[1]) || !rows.iter().all(is_like_next) {
        return false;
    }
    let is_quoted = rows[0].line.trimmed().starts_with(b"\"");
    let counts_from = |first: u64| rows.iter().zip(first..).all(|(row, number)| row.number(1) == Some(number));
    let is_certain = is_quoted || counts_from(1) || counts_from(0);
    if !is_certain {
        let cause = "the header is one field short, so the first column may name the rows; it is read as the sources";
        doubts.push(rows[0].line.fault(cause).settled_by(Setting::Ends));
    }
    is_certain
}

/// The names in the last comment above the first edge, as SNAP has them.
fn commented_names<'a>(sample: &Sample<'a>, layout: &Layout, first: &Row<'_>) -> Option<(Line<'a>, Vec<String>)> {
    let line = *sample.comments.last()?;
    let marks = line.bytes.iter().take_while(|byte| b"#% \t".contains(byte)).count();
    let bare = Sample::cut(&[Line { bytes: &line.bytes[marks..], ..line }], layout, Marked::AreComments);
    let names = bare.rows.first().filter(|row| row.len() == first.len())?.names();
    let others = names::roles(&names).or(names::twins(&names).first().map(|twin| twin.0));
    (names::ends(&names).is_some() || others.is_some_and(|ends| ends != (1, 2))).then_some((line, names))
}

/// Whether the first row counts the vertices and the lines below it, and is passed over. Where it is as likely an
/// edge, it stays one. Either way there is a doubt.
fn is_count_line(rows: &[Row<'_>], text: &Text, doubts: &mut Vec<Fault>) -> Result<bool, Fault> {
    let (first, below) = (&rows[0], &rows[1..]);
    let Some(counts) = (1..=first.len()).map(|column| first.number(column)).collect::<Option<Vec<_>>>() else {
        return Ok(false);
    };
    let readings = match counts[..] {
        [vertices, edges] => vec![(vertices, vertices, edges), (edges, edges, vertices)],
        [sources, targets, edges] => vec![(sources, targets, edges)],
        _ => return Ok(false),
    };
    let Some(last) = below.last().filter(|_| below.len() > 1) else { return Ok(false) };
    // Later lines may be longer than the first, or as short as "1 2".
    let estimate = (text.len() * below.len() / (last.line.next_offset() - below[0].line.offset)) as u64;
    let plausible_lines = estimate / 8..=text.len() as u64 / 4;
    for (sources, targets, edges) in readings {
        let is_inside =
            |row: &Row<'_>| row.number(1).zip(row.number(2)).is_some_and(|ends| ends.0 <= sources && ends.1 <= targets);
        if !plausible_lines.contains(&edges) || !below.iter().all(is_inside) {
            continue;
        }
        let parts = text.parts(below[0].line.offset, None)?;
        let lines = text.count(&parts, |line| usize::from(!line.is_void()))?.iter().sum::<usize>() as u64;
        if lines != edges && (lines != 2 * edges || lines < 8) {
            continue;
        }
        let is_edge =
            first.len() == below[0].len() && if first.len() == 2 { edges <= sources } else { sources != targets };
        // Vertices that are counted are numbered from 0 or 1.
        let has_first_vertex = below.iter().any(|row| row.number(1).min(row.number(2)) <= Some(1));
        if is_edge && !has_first_vertex && lines == below.len() as u64 {
            continue;
        }
        let cause = if is_edge {
            "the first line is read as an edge, but could count the vertices and the edges below it"
        } else {
            "the first line is passed over, since it counts the vertices and the edges below it; vertices without edges are lost"
        };
        doubts.push(first.line.fault(cause).settled_by(Setting::SkipLines));
        return Ok(!is_edge);
    }
    Ok(false)
}

/// pandas heads columns that have no names with 0, 1 and so on, which looks like an edge.
fn counted_columns(rows: &[Row<'_>], layout: &Layout) -> Option<Fault> {
    let (first, below) = rows.split_first().filter(|(_, below)| below.len() >= 4)?;
    let is_counted = (1..=first.len()).all(|column| first.number(column) == Some(column as u64 - 1));
    let has_far_ids = below.iter().all(|row| row.number(1) > Some(9) && row.number(2) > Some(9));
    let has_points = below.iter().all(|row| row.field(3).contains(&b'.'));
    let cause = "the first row is read as an edge, but could be a header that numbers the columns";
    (is_counted && layout.separator != Separator::Blanks && (has_far_ids || has_points))
        .then(|| first.line.fault(cause).settled_by(Setting::Header))
}
