//! Columns that are not read, though they could change the graph.

use std::collections::HashSet;

use super::sample::Kind;
use super::table::Table;
use super::{Guess, endpoints_by_value, names};
use crate::io::error::Setting;
use crate::io::layout::{ColumnRole, Direction};
use crate::io::text::removal_words::truth;

/// A category has no more different values in the sample.
const FEW_VALUES: usize = 8;
/// So many columns are compared in pairs.
const MOST_COLUMNS: usize = 32;

/// Adds the doubts that the sample can raise, and lists the categories, which only all rows can judge. Ends that were chosen
/// by their values have been compared with the other columns already.
pub(super) fn judge(table: &Table<'_>, are_ends_by_name: bool, guess: &mut Guess) {
    let Guess { layout, doubts, unread_categories, .. } = guess;
    let is_unread =
        |&column: &usize| layout.role(column) == ColumnRole::NotRead && table.column(column).kind != Kind::Missing;
    let unread: Vec<_> = (1..=table.width()).filter(is_unread).collect();
    for &column in &unread {
        let (name, values) = (table.name(column).unwrap_or_default(), &table.column(column).distinct);
        let has = |wanted: bool| values.iter().any(|value| truth(value) == Some(wanted));
        // `Undirected` among other words, and `directed / False`
        let calls_undirected = values.iter().any(|value| value.to_ascii_lowercase().starts_with(b"undirected"))
            || (names::has_word(name, &["directed"]) && has(false))
            || (names::has_word(name, &["undirected", "bidirectional"]) && has(true));
        if calls_undirected && layout.direction == Direction::Directed {
            let cause = format!("each row is read as one directed edge, but column {column} calls some undirected");
            doubts.push(table.fault(cause, Setting::Direction));
        }
        // `deleted_at / 2021-01-01`
        let has_marks = values.iter().any(|value| truth(value) != Some(false));
        if names::is_of_removal(name) && has_marks && layout.removal.is_none() {
            let cause = format!("every row is read as an edge, but column {column} could mark some as removed");
            doubts.push(table.fault(cause, Setting::RemovalColumn));
        }
    }
    let rival = are_ends_by_name.then(|| rival_ends(table, (layout.source, layout.target), &unread)).flatten();
    doubts.extend(rival.map(|(one, other)| {
        let (source, target) = (layout.source, layout.target);
        let cause = format!(
            "columns {source} and {target} of {} are read as the ends, but the values of columns {one} and {other} fit as well",
            table.listed()
        );
        table.fault(cause, Setting::Ends)
    }));
    let is_category =
        |&&column: &&usize| table.column(column).distinct.len() <= FEW_VALUES && table.column(column).could_hold_ids();
    unread_categories.extend(unread.iter().filter(is_category).filter(|_| layout.removal.is_none()));
}

/// Two unread columns that share their values at least as much as the `ends` do, as `u` and `v` in `start,end,u,v`.
fn rival_ends(table: &Table<'_>, ends: names::Pair, unread: &[usize]) -> Option<names::Pair> {
    let values = |(one, other): names::Pair| table.column(one).distinct.union(&table.column(other).distinct).count();
    let overlap = |pair: names::Pair| table.column(pair.0).shared(table.column(pair.1)) as f64 / values(pair) as f64;
    // `from,to,from_name,to_name`: the same graph under other ids.
    let renames = |end: usize, other: usize| {
        let pairs: HashSet<_> = table.column(end).values.iter().zip(&table.column(other).values).collect();
        pairs.len() <= table.column(end).distinct.len() && !table.column(end).is_unique()
    };
    let is_rival = |&pair: &names::Pair| {
        let (one, other) = (table.column(pair.0), table.column(pair.1));
        one.kind == other.kind
            && one.values != other.values
            && values(pair) * 2 >= values(ends)
            && overlap(pair) >= overlap(ends).max(endpoints_by_value::TELLING_SHARE)
            && !(renames(ends.0, pair.0) && renames(ends.1, pair.1))
    };
    let is_able = |&&column: &&usize| {
        endpoints_by_value::could_be_end(table, column) && !table.name(column).is_some_and(names::is_measure)
    };
    let able: Vec<usize> = unread.iter().filter(is_able).take(MOST_COLUMNS).copied().collect();
    able.iter()
        .enumerate()
        .flat_map(|(index, &one)| able[index + 1..].iter().map(move |&other| (one, other)))
        .find(is_rival)
}
