//! Guessing the separator, the quotes and an attribute dictionary.

use super::sample::{Kind, Marked, Row, Sample, is_void, usual_width};
use crate::io::error::{Fault, Setting, quoted};
use crate::io::layout::{Layout, Separator};
use crate::io::reader::Given;
use crate::io::text::dictionary;
use crate::io::text::head::SAMPLE_LINES;
use crate::io::text::lines::Line;

/// In the order of preference: a comma inside a field of the others is a decimal comma.
const SEPARATORS: [Separator; 7] = [
    Separator::Byte(b'\t'),
    Separator::Twice(b':'),
    Separator::Twice(b'|'),
    Separator::Byte(b';'),
    Separator::Byte(b'|'),
    Separator::Byte(b','),
    Separator::Blanks,
];
/// The most keys of a dictionary that become columns.
const MOST_ATTRIBUTES: usize = 64;

/// Fills in those fields of `layout`, and cuts the sample by them.
pub(super) fn choose<'a>(
    lines: &[Line<'a>],
    given: &Given,
    marked: Marked,
    layout: &mut Layout,
    doubts: &mut Vec<Fault>,
) -> Result<Sample<'a>, Fault> {
    let content = lines.iter().copied().filter(|&line| !is_void(line, layout, marked));
    let content: Vec<_> = content.take(SAMPLE_LINES).collect();
    let first = *content.first().ok_or_else(|| Fault::whole("the file has comments but no edges"))?;
    layout.quote = given.quote.unwrap_or(Some(if has_single_quotes(&content) { b'\'' } else { b'"' }));
    let mut stated = given.separator;
    if let Some((separator, attributes)) = find_dictionary(&content) {
        (stated, layout.attributes) = (stated.or(Some(separator)), attributes);
    }
    // A spreadsheet may name its separator in a line of its own.
    if let [b's', b'e', b'p', b'=', separator] = *first.bytes.strip_suffix(b"\r").unwrap_or(first.bytes) {
        stated = stated.or(Some(Separator::Byte(separator)));
    }

    let cut = |separator: Separator| cut_by(lines, Layout { separator, ..layout.clone() }, given, marked);
    let separators = SEPARATORS.into_iter().filter(|&separator| is_possible(separator, &content));
    let mut cuts: Vec<_> =
        stated.map_or_else(|| separators.collect(), |stated| vec![stated]).into_iter().map(cut).collect();
    let Some(chosen) = best(&cuts) else {
        let cause = format!("neither a Matrix Market banner nor an edge with two columns: {}", quoted(first.trimmed()));
        let open_quote = cuts.into_iter().find_map(|(_, sample)| sample.fault);
        return Err(open_quote.unwrap_or_else(|| first.fault(cause).settled_by(Setting::Separator)));
    };
    if let Some(rival) = (0..cuts.len()).find(|&other| other != chosen && is_rival(&cuts[chosen], &cuts[other])) {
        let (chosen, rival) = (cuts[chosen].0.separator, cuts[rival].0.separator);
        doubts.push(
            first
                .fault(format!("the rows are cut at {chosen}, but {rival} fit as well"))
                .settled_by(Setting::Separator),
        );
    }
    let (chosen, sample) = cuts.swap_remove(chosen);
    *layout = chosen;
    Ok(sample)
}

/// Doubled marks stand in names too, as in `std::io,std::fs`, and `1||2` has an empty field if `1|2|3` is beside it.
fn is_possible(separator: Separator, lines: &[Line<'_>]) -> bool {
    let Separator::Twice(mark) = separator else { return true };
    let is_cut = |line: &&Line<'_>| {
        let mut runs = line.bytes.chunk_by(|a, b| a == b).filter(|run| run[0] == mark).peekable();
        let first = line.trimmed().split(|&byte| byte == mark).next().unwrap_or_default();
        let stands_alone = Kind::of(first) == Kind::Whole || !line.trimmed().iter().any(|byte| b" \t,;".contains(byte));
        runs.peek().is_some_and(|run| run.len() == 2)
            && stands_alone
            && (mark != b'|' || runs.all(|run| run.len() % 2 == 0))
    };
    lines.iter().filter(is_cut).count() * 10 >= lines.len() * 8
}

type Cut<'a> = (Layout, Sample<'a>);

/// R puts a backslash before a quote inside quotes, which is taken for an escape if that mends broken fields.
fn cut_by<'a>(lines: &[Line<'a>], mut layout: Layout, given: &Given, marked: Marked) -> Cut<'a> {
    layout.escape = given.escape.flatten();
    let sample = Sample::cut(lines, &layout, marked);
    let has_escapes = || lines.iter().any(|line| line.bytes.windows(2).any(|pair| pair == b"\\\""));
    if given.escape.is_none() && has_escapes() {
        let escaping = Layout { escape: Some(b'\\'), ..layout.clone() };
        let escaped = Sample::cut(lines, &escaping, marked);
        let keeps_backslash = sample.rows.iter().flat_map(|row| &row.fields).any(|field| field.ends_with(b"\""));
        if flaws(&escaped) < flaws(&sample) || (flaws(&escaped) == 0 && keeps_backslash) {
            return (escaping, escaped);
        }
    }
    (layout, sample)
}

fn flaws(sample: &Sample<'_>) -> usize {
    sample.rows.iter().filter(|row| row.has_stray_quote).count() + usize::from(sample.fault.is_some())
}

fn has_single_quotes(lines: &[Line<'_>]) -> bool {
    let is_quoted = |line: &Line<'_>| {
        line.trimmed().starts_with(b"'") && line.bytes.iter().filter(|&&byte| byte == b'\'').count() >= 4
    };
    lines.iter().skip(usize::from(lines.len() > 1)).all(is_quoted)
}

/// The separator before the dictionaries that end the first line and most others, and their keys.
fn find_dictionary(lines: &[Line<'_>]) -> Option<(Separator, Vec<String>)> {
    let split = |line: &Line<'_>| {
        let (ends, text) = line.bytes.split_at(memchr::memchr(b'{', line.bytes)?);
        let keys =
            dictionary::entries(text)?.into_iter().map(|(key, _)| String::from_utf8_lossy(&text[key]).into_owned());
        let separator = match ends {
            [.., byte @ (b'\t' | b';' | b'|' | b',')] | [.., byte @ (b';' | b'|' | b','), b' '] => {
                Separator::Byte(*byte)
            }
            [.., b' '] => Separator::Blanks,
            _ => return None,
        };
        Some((separator, keys.collect::<Vec<_>>()))
    };
    let (separator, _) = split(lines.first()?)?;
    let found: Vec<_> = lines.iter().filter_map(split).collect();
    // Edges further down may have weights though these have none.
    let mut attributes = vec!["weight".to_owned()];
    for key in found.iter().flat_map(|(_, keys)| keys) {
        if !attributes.contains(key) && attributes.len() < MOST_ATTRIBUTES {
            attributes.push(key.clone());
        }
    }
    (found.len() * 2 >= lines.len()).then_some((separator, attributes))
}

/// The cut that gives most rows two leading numbers or, failing that, the most even columns.
fn best(cuts: &[Cut<'_>]) -> Option<usize> {
    let count = |index: usize, test: fn(&Row<'_>) -> bool| cuts[index].1.rows.iter().filter(|row| test(row)).count();
    let holds_for_most =
        |index: usize, test| count(index, test) > 0 && count(index, test) * 2 >= cuts[index].1.rows.len();
    let numeric = |index: usize| count(index, |row| row.starts_with_numbers());
    let last = cuts.len() - 1;
    if let Some(first) = (0..cuts.len()).find(|&index| holds_for_most(index, |row| row.starts_with_numbers())) {
        // Tabs in some lines and spaces in others are all blanks.
        let chosen = if first == 0 && numeric(last) > numeric(0) { last } else { first };
        return Some(if chosen == last && is_headed_table(&cuts[0].1) { 0 } else { chosen });
    }
    let mut possible: Vec<_> = (0..cuts.len()).filter(|&index| holds_for_most(index, |row| row.len() >= 2)).collect();
    let least_flaws = possible.iter().map(|&index| flaws(&cuts[index].1)).min()?;
    possible
        .retain(|&index| flaws(&cuts[index].1) * 2 < cuts[index].1.rows.len() || flaws(&cuts[index].1) == least_flaws);
    let whole = |&index: &usize| cuts[index].1.rows.iter().rev().take_while(|row| row.len() >= 2).count();
    // A separator that some rows lack is a part of names. Blanks are the last resort, since names hold them often.
    let is_even = |&index: &usize| cuts[index].0.separator != Separator::Blanks || is_regular(&cuts[index].1);
    let most = possible.iter().filter(|index| is_even(index)).map(whole).max();
    let first = possible.iter().copied().find(|index| Some(whole(index)) >= most).or(possible.first().copied())?;
    let has_decimal_commas = cuts[first].0.separator == Separator::Byte(b',')
        && possible.contains(&last)
        && is_regular(&cuts[last].1)
        && cuts[last].1.rows.iter().skip(1).all(|row| row.len() > 2 && Kind::of(row.field(row.len())).is_number())
        && cuts[first].1.rows.iter().all(|row| row.len() <= 2);
    Some(if has_decimal_commas { last } else { first })
}

/// Whether a row of names heads rows that are all as long, empty fields included. Between tabs, as in `\t1\t2`, such a field
/// is then no padding.
fn is_headed_table(sample: &Sample<'_>) -> bool {
    let width = sample.rows.last().map_or(0, |row| row.written);
    let mut table = sample.rows.iter().rev().take_while(|row| row.written == width);
    let is_header = |row: &Row<'_>| row.len() == width && row.fields.iter().all(|field| Kind::of(field) == Kind::Word);
    width > 2 && table.any(is_header)
}

/// Whether all rows but perhaps the first have the same number of fields, and two at least.
fn is_regular(sample: &Sample<'_>) -> bool {
    let rows = &sample.rows[usize::from(sample.rows.len() > 2)..];
    let (width, count) = usual_width(rows);
    width >= 2 && count == rows.len() && flaws(sample) == 0
}

/// Whether another separator cuts the names of the first column as evenly.
fn is_rival((chosen, sample): &Cut<'_>, (other, other_sample): &Cut<'_>) -> bool {
    let Separator::Byte(byte) = other.separator else { return false };
    chosen.separator != Separator::Byte(b'\t')
        && is_regular(other_sample)
        && sample.rows.iter().all(|row| row.field(1).contains(&byte) && Kind::of(row.field(1)) == Kind::Word)
        && !sample.rows.iter().any(|row| row.line.trimmed().starts_with(b"\""))
}
