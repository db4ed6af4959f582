//! Guessing the column that marks removals.

use super::names;
use super::table::Table;
use crate::io::error::{Fault, Setting};
use crate::io::layout::{Direction, Layout};
use crate::io::reader::Given;
use crate::io::text::removal_words::{Change, is_flag};

/// A column has no more different words for changes.
const MOST_WORDS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    Decides,
    Leans,
}

/// `mark` is the column that the file's format names.
pub(super) fn choose(
    table: &Table<'_>,
    given: &Given,
    mark: Option<usize>,
    layout: &mut Layout,
    doubts: &mut Vec<Fault>,
) -> Result<(), Fault> {
    let is_free = |&column: &usize| {
        ![layout.source, layout.target].contains(&column) && layout.direction != Direction::Column(column)
    };
    let by_words = || (1..=table.width()).filter(is_free).find_map(|column| Some((column, is_column(table, column)?)));
    layout.removal = match (&given.removal, mark.map(|column| (column, Evidence::Decides)).or_else(by_words)) {
        (Some(column), _) => column.as_ref().map(|column| table.find(column, Setting::RemovalColumn)).transpose()?,
        (None, Some((column, Evidence::Leans))) => {
            let cause = format!("every row is read as an edge, but column {column} could mark some as removed");
            doubts.push(table.fault(cause, Setting::RemovalColumn));
            None
        }
        (None, found) => found.map(|(column, _)| column),
    };
    Ok(())
}

/// `add / delete` and `+ / -` decide alone. `1 / -1` and `A / D` do under a name such as `op`, and so do `add` alone and
/// `delete` beside unknown words.
pub(super) fn is_column(table: &Table<'_>, column: usize) -> Option<Evidence> {
    let (words, name) = (&table.column(column).distinct, table.name(column));
    if words.is_empty() || words.len() > MOST_WORDS {
        return None;
    }
    let are_known = words.iter().all(|word| Change::of(word, name).is_some());
    let removals = || words.iter().filter(|word| Change::of(word, name) == Some(Change::Removal));
    let is_spelled_out = |word: &&[u8]| word.len() > 1 && word[0].is_ascii_alphabetic();
    let is_spoken = removals().any(is_spelled_out);
    let is_named = name.is_some_and(|name| names::is_operation(name) || is_flag(name));
    // Edges of a signed graph are marked `+` and `-` too, but not in front.
    let are_leading_signs = column == 1 && are_known && words.contains(&b"+"[..]);
    let only_adds = words.iter().all(|word| [&b"add"[..], b"insert"].iter().any(|add| word.eq_ignore_ascii_case(add)));
    if (is_named && (are_known || is_spoken)) || (are_known && is_spoken) || are_leading_signs || only_adds {
        return Some(Evidence::Decides);
    }
    let are_letters = are_known && words.len() > 1 && removals().any(|word| word.eq_ignore_ascii_case(b"d"));
    let is_rare = words.len() * 2 <= table.rows.len();
    ((is_spoken || (are_letters && words.len() < 4)) && is_rare).then_some(Evidence::Leans)
}
