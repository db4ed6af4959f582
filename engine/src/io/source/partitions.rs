//! Values in the names of folders, as in `op=delete/part-0.parquet`. Each is a column that all rows below it share.

use std::io::Write;

use super::spool::Spool;
use crate::io::error::{Fault, Setting, quoted};
use crate::io::formats::edge_list::EdgeList;
use crate::io::infer::{is_word, names};
use crate::io::layout::{Layout, Separator};
use crate::io::reader::Reader;
use crate::io::text::fields::Splitter;
use crate::io::text::head::Head;
use crate::io::text::removal_words::Change;
use crate::io::text::windows::Text;

/// How Hive, Spark and DuckDB write that there is no value.
const NULLS: [&str; 2] = ["__HIVE_DEFAULT_PARTITION__", "NULL"];

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Partition {
    pub(crate) key: String,
    pub(crate) value: Vec<u8>,
}

impl Partition {
    /// Those in the path of a member.
    pub(crate) fn all_in(path: &str) -> Vec<Self> {
        path.rsplit_once('/').into_iter().flat_map(|(folders, _)| folders.split('/')).filter_map(Self::of).collect()
    }

    fn of(folder: &str) -> Option<Self> {
        let (key, value) = folder.split_once('=').filter(|(key, _)| !key.is_empty())?;
        let value = if NULLS.contains(&value) { Vec::new() } else { unescaped(value) };
        Some(Self { key: String::from_utf8_lossy(&unescaped(key)).into_owned(), value })
    }

    /// Whether the value is anything but a number as one would print it.
    #[cfg(feature = "parquet")]
    pub(crate) fn is_name(&self) -> bool {
        let text = String::from_utf8_lossy(&self.value);
        !text.is_empty() && text.parse::<f64>().is_err()
            || text.parse::<i128>().is_ok_and(|number| number.to_string() != text)
    }

    /// Whether the folder holds removals. Without times, they count after the insertions beside them.
    pub(super) fn marks_removals(folder: &str) -> bool {
        Self::of(folder).is_some_and(|it| Change::of(&it.value, Some(&it.key)) == Some(Change::Removal))
    }
}

/// Writers turn `/`, `=` and the like into `%2F`.
fn unescaped(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.split_at_checked(2).and_then(|(code, rest)| Some((u8::from_str_radix(code, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    bytes
}

/// The text of the member at `path`, with its partitions as further columns. Its lines keep their numbers.
pub(super) fn with_columns(path: &str, text: Text, options: &Reader) -> Result<Text, Fault> {
    let mut partitions = Partition::all_in(path);
    if partitions.is_empty() || text.len() == 0 {
        return Ok(text);
    }
    // What is left of a table without its partitions may be a single column, which is no edge list.
    let layout = EdgeList::new(&text, options).map(|list| list.guess.layout).or_else(|_| {
        let header = Head::read(&text, 0)?.all_lines().next().is_some_and(|line| is_word(line.trimmed()));
        Ok::<_, Fault>(Layout { separator: Separator::Byte(b','), header, columns: 1, ..Layout::default() })
    })?;
    partitions.retain(|partition| !layout.names.contains(&partition.key));
    if !layout.header {
        let Some(partition) = partitions.iter().find(|it| names::has_role(&it.key)) else { return Ok(text) };
        let cause =
            format!("its folder's name holds the column {}, but it has no header", quoted(partition.key.as_bytes()));
        return Err(Fault::whole(cause).settled_by(Setting::Header));
    }
    let separator = match layout.separator {
        Separator::Blanks => vec![b' '],
        Separator::Byte(byte) => vec![byte],
        Separator::Twice(byte) => vec![byte; 2],
    };
    let as_field = |value: &[u8]| match layout.quote {
        Some(quote) => [
            separator.clone(),
            vec![quote],
            value.split(|&byte| byte == quote).collect::<Vec<_>>().join(&[quote; 2][..]),
            vec![quote],
        ]
        .concat(),
        None => [&separator, value].concat(),
    };
    let mut keys = Some(Vec::from_iter(partitions.iter().flat_map(|partition| as_field(partition.key.as_bytes()))));
    let values = Vec::from_iter(partitions.iter().flat_map(|partition| as_field(&partition.value)));
    let (mut spool, mut splitter, mut lines) = (Spool::default(), Splitter::new(&layout), 0);
    text.for_each_line(0..text.len(), |line| {
        lines += 1;
        spool.write_all(line.bytes.strip_suffix(b"\r").unwrap_or(line.bytes))?;
        if lines > layout.skip_lines
            && let Some(record) = splitter.feed(line)?.filter(|record| record.len() > 0)
        {
            spool.write_all(&separator.repeat(layout.columns.saturating_sub(record.written)))?;
            spool.write_all(keys.take().as_ref().unwrap_or(&values))?;
        }
        Ok(spool.write_all(b"\n")?)
    })?;
    Ok(spool.finish()?)
}
