//! Working out an edge list's separator, header and columns from its first lines.

use super::fields::Separator;
use super::{EdgeList, Ids};
use crate::io::error::{Fault, quoted};
use crate::io::lines::{Line, lines, words};
use crate::io::number::{sealed::Spelling, whole_number};
use crate::io::{Reader, WeightColumn};

/// The lines that the layout is judged by. Every later line is checked against it.
const SAMPLE_LINES: usize = 200;

const SOURCE_NAMES: &[&str] = &["source", "src", "from", "start", "tail", "origin", "sender", "u", "1", "a", "row"];
const TARGET_NAMES: &[&str] =
    &["target", "dst", "dest", "destination", "to", "end", "head", "receiver", "v", "2", "b", "col", "column"];
const WEIGHT_NAMES: &[&str] = &["weight", "weights", "w", "value", "cost", "length", "distance", "rating", "count"];
const TIME_NAMES: &[&str] = &["time", "timestamp", "ts", "t", "unixts", "unixtime", "date", "datetime"];

/// Whole numbers from here on are taken for Unix times: it is a day in 1973.
const EARLIEST_TIME: f64 = 1e8;

struct Row<'a> {
    line: Line<'a>,
    fields: Vec<&'a [u8]>,
}

impl EdgeList {
    pub(in crate::io) fn detect(text: &[u8], options: &Reader) -> Result<Self, Fault> {
        let (mut comments, mut sample) = (Vec::new(), Vec::new());
        for line in lines(text, 0..text.len()) {
            let line = line?;
            // A spreadsheet may name its separator in a line of its own.
            let names_separator = sample.is_empty() && line.trimmed().starts_with(b"sep=");
            if !line.is_void() && !names_separator {
                sample.push(line);
            } else if sample.is_empty() && !line.trimmed().is_empty() {
                comments.push(line);
            }
            if sample.len() == SAMPLE_LINES {
                break;
            }
        }
        let first = *sample.first().ok_or_else(|| Fault::whole("the file has comments but no edges"))?;
        let (separator, rows) = choose_separator(&sample).ok_or_else(|| {
            first.fault(format!(
                "neither a Matrix Market banner nor an edge with two columns: {}",
                quoted(first.trimmed())
            ))
        })?;

        if let Some(line) = sample.iter().find(|&&line| !separator.split(line, &mut Vec::new())) {
            return Err(line.fault("a quote is not closed"));
        }
        let (header, data) = find_header(&rows)?;
        let Some(first) = data.first() else { return Err(Fault::whole("the file has a header but no edges")) };
        let mut commented = Vec::new();
        let header = header.map(|row| &row.fields).or_else(|| {
            let line = *comments.last()?;
            let marks = line.bytes.iter().take_while(|byte| b"#% \t".contains(byte)).count();
            separator.split(Line { bytes: &line.bytes[marks..], ..line }, &mut commented);
            (commented.len() == first.fields.len() && named_ends(&commented).is_some()).then_some(&commented)
        });
        let (source, target) = header.and_then(|names| named_ends(names)).unwrap_or((0, 1));
        // Numbers that are no ids, such as 0.5, are refused as such and not taken for names.
        let is_real =
            |row: &Row<'_>, column: usize| row.fields.get(column).is_some_and(|field| f64::parse(field).is_some());
        let numeric = data.iter().filter(|row| is_real(row, source) && is_real(row, target)).count();
        let konect: Vec<_> = comments.first().map_or(Vec::new(), |line| words(line.bytes).take(2).collect());
        let mut list = Self {
            start: first.line.offset,
            separator,
            source,
            target,
            weight: None,
            time: None,
            columns: header.map_or(0, Vec::len).max(first.fields.len()),
            ragged: header.is_some(),
            ids: if options.names || numeric * 2 < data.len() { Ids::Names } else { Ids::Numbers },
            mirrored: konect == [&b"%"[..], b"sym"],
            bipartite: konect == [&b"%"[..], b"bip"],
            header: header.map(|names| names.iter().map(|name| name.to_vec()).collect()),
        };
        list.choose_columns(header.map(Vec::as_slice), data, options.weights)?;
        Ok(list)
    }

    fn choose_columns(
        &mut self,
        header: Option<&[&[u8]]>,
        data: &[Row<'_>],
        wanted: WeightColumn,
    ) -> Result<(), Fault> {
        let all = |column: usize, test: fn(&[u8]) -> bool| {
            data.iter().all(|row| row.fields.get(column).is_some_and(|field| test(field)))
        };
        let holds_times = |column| {
            all(column, |field| f64::parse(field).is_some_and(|time| time >= EARLIEST_TIME))
                || all(column, |field| matches!(field, [b'1' | b'2', _, _, _, b'-', _, _, b'-', ..]))
        };
        let (weight, time) = match header {
            Some(names) => (column_named(names, WEIGHT_NAMES), column_named(names, TIME_NAMES)),
            None if self.columns < 3 => (None, None),
            None if holds_times(2) => (None, Some(2)),
            // networkx writes an empty dictionary after an edge without data.
            None if all(2, |field| field == b"{}") => (None, None),
            None => (Some(2), (self.columns > 3).then_some(3)),
        };
        self.weight = match wanted {
            WeightColumn::Detect => weight,
            WeightColumn::None => None,
            WeightColumn::Number(number) if (1..=self.columns).contains(&number) => Some(number - 1),
            WeightColumn::Number(number) => {
                return Err(data[0].line.fault(format!("no column {number}: the edges have {}", self.columns)));
            }
        };
        self.time = time.or((header.is_none() && self.columns == 3).then_some(2));
        Ok(())
    }
}

impl Row<'_> {
    fn is_number(&self, column: usize) -> bool {
        self.fields.get(column).is_some_and(|field| whole_number(field).is_some())
    }

    fn is_numeric(&self, source: usize, target: usize) -> bool {
        self.is_number(source) && self.is_number(target)
    }
}

/// The separator that gives most lines two leading numbers or, failing that, two fields.
fn choose_separator<'a>(sample: &[Line<'a>]) -> Option<(Separator, Vec<Row<'a>>)> {
    let mut tables = Separator::ALL.map(|separator| {
        let row = |&line: &Line<'a>| {
            let mut fields = Vec::new();
            separator.split(line, &mut fields);
            Row { line, fields }
        };
        (separator, sample.iter().map(row).filter(|row| !row.fields.is_empty()).collect::<Vec<_>>())
    });
    let first_where = |test: fn(&Row<'_>) -> bool| {
        let counts = tables.each_ref().map(|(_, rows)| rows.iter().filter(|row| test(row)).count());
        counts.iter().zip(&tables).position(|(&count, (_, rows))| count > 0 && count * 2 >= rows.len())
    };
    let numeric = |index: usize| tables[index].1.iter().filter(|row| row.is_numeric(0, 1)).count();
    let chosen = match first_where(|row| row.is_numeric(0, 1)) {
        // Tabs in some lines and spaces in others are all blanks.
        Some(0) if numeric(4) > numeric(0) => 4,
        Some(index) => index,
        None => first_where(|row| row.fields.len() >= 2)?,
    };
    Some((tables[chosen].0, std::mem::take(&mut tables[chosen].1)))
}

/// Splits off the titles and the header. A row with an id in it is never taken for either.
fn find_header<'r, 'a>(rows: &'r [Row<'a>]) -> Result<(Option<&'r Row<'a>>, &'r [Row<'a>]), Fault> {
    let first_numeric = rows.iter().position(|row| row.is_numeric(0, 1));
    let width = rows[rows.len() / 2].fields.len();
    let first_wide = rows.iter().position(|row| row.fields.len() >= width.max(2)).unwrap_or(0);
    let has_numbers =
        |rows: &[Row<'_>]| !rows.is_empty() && rows.iter().filter(|row| row.is_numeric(0, 1)).count() * 2 >= rows.len();
    let preamble = first_numeric.filter(|&first| {
        has_numbers(&rows[first..]) && first < 20 && rows[..first].iter().all(|row| !row.is_number(1))
    });
    let named = rows[..preamble.unwrap_or(first_wide + 1)].iter().rposition(|row| named_ends(&row.fields).is_some());
    let start = named.map(|header| header + 1).or(preamble).unwrap_or(first_wide);
    // Above names without a header, nothing tells a title from a damaged edge.
    let could_be_edge =
        |row: &&Row<'_>| (row.is_number(0) && row.fields.len() <= width) || named.or(preamble).is_none();
    if let Some(row) = rows[..start].iter().find(could_be_edge) {
        return Err(row.line.fault(format!("{} is neither a title nor an edge", quoted(row.line.trimmed()))));
    }
    let header = rows[..start]
        .last()
        .filter(|row| named.is_some() || (preamble.is_some() && row.fields.len() == rows[start].fields.len()));
    if let Some(header) = header.filter(|row| named.is_none() && row.fields[0].is_empty()) {
        return Err(header.line.fault("the first column has no name; call two columns source and target"));
    }
    Ok((header, &rows[start..]))
}

fn named_ends(names: &[&[u8]]) -> Option<(usize, usize)> {
    column_named(names, SOURCE_NAMES).zip(column_named(names, TARGET_NAMES))
}

/// Matches whatever the case and punctuation, and with `node`, `vertex` or `id` around the name.
/// Names that could as well be ids, such as `a` and `1`, count only with one of those.
fn column_named(names: &[&[u8]], known: &[&str]) -> Option<usize> {
    let core = |name: &[u8]| {
        let plain: String = name
            .iter()
            .filter(|byte| byte.is_ascii_alphanumeric())
            .map(|byte| char::from(byte.to_ascii_lowercase()))
            .collect();
        let mut core = plain.as_str();
        for word in ["id", "node", "vertex", "name"] {
            core = core.strip_suffix(word).or_else(|| core.strip_prefix(word)).unwrap_or(core);
        }
        (core.len() < plain.len() || !matches!(core, "a" | "b" | "1" | "2")).then(|| core.to_owned())
    };
    known.iter().find_map(|known| names.iter().position(|name| core(name).as_deref() == Some(known)))
}
