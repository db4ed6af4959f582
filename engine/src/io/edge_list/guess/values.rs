//! Guessing the columns of the weights and the times.

use super::ends::is_arrow;
use super::names;
use super::sample::Kind;
use super::table::Table;
use crate::io::dates::is_compact_date;
use crate::io::error::{Fault, Setting};
use crate::io::layout::Layout;
use crate::io::reader::Given;

pub(super) fn choose(
    table: &Table<'_>,
    given: &Given,
    layout: &mut Layout,
    doubts: &mut Vec<Fault>,
) -> Result<(), Fault> {
    let is_end = |column: usize| column == layout.source || column == layout.target;
    let is_index = |column: usize| {
        let values = table.column(column);
        column < layout.source.min(layout.target) && values.numbers_rows() && !values.holds_unix_times()
    };
    let is_empty = |column: usize| table.column(column).kind == Kind::Missing;
    let mut rest: Vec<_> =
        (1..=table.width()).filter(|&column| !is_end(column) && !is_arrow(table.column(column))).collect();
    let first_date = rest.iter().copied().find(|&column| table.column(column).kind == Kind::Date);
    let (weight, time) = if table.names.is_empty() {
        rest.retain(|&column| !is_index(column) && !is_empty(column));
        let (weight, time, doubt) = by_values(table, &rest);
        doubts.extend(doubt.map(|cause| table.fault(cause, Setting::WeightColumn)));
        (weight, first_date.or(time))
    } else {
        let is_left = |column: &usize| rest.contains(column);
        (names::weight(&table.names).filter(is_left), names::time(&table.names).filter(is_left).or(first_date))
    };
    layout.weight = match &given.weight {
        None => weight,
        Some(column) => column.as_ref().map(|column| table.find(column, Setting::WeightColumn)).transpose()?,
    };
    layout.time = given.time.as_ref().map(|column| table.find(column, Setting::TimeColumn)).transpose()?.or(time);
    Ok(())
}

/// The weights, the times and a doubt, among the columns that are `left`.
fn by_values(table: &Table<'_>, left: &[usize]) -> (Option<usize>, Option<usize>, Option<String>) {
    let Some((&first, later)) = left.split_first() else { return (None, None, None) };
    let column = table.column(first);
    let could_weigh =
        |&&column: &&usize| table.column(column).kind.is_number() && !table.column(column).holds_unix_times();
    let unread = later
        .iter()
        .find(could_weigh)
        .map(|column| format!("no weights are read, but column {column} could hold them"));
    if column.kind == Kind::Date || column.holds_unix_times() {
        return (None, Some(first), unread);
    }
    if column.numbers().is_some_and(|numbers| numbers.into_iter().all(is_compact_date)) {
        return (None, Some(first), Some(format!("column {first} is taken for dates, but could hold weights")));
    }
    if column.kind == Kind::Word {
        let is_amount = |value: &&[u8]| value.iter().take(4).any(u8::is_ascii_digit) && !value[0].is_ascii_alphabetic();
        let amounts = format!("no weights are read, since column {first} holds more than numbers");
        return (None, None, column.values.iter().any(is_amount).then_some(amounts).or(unread));
    }
    let doubt =
        format!("no header says what the {} columns hold; column {first} is read as the weights", table.width());
    let is_crowded = later.iter().filter(|&&column| table.column(column).kind.is_number()).count() > 1;
    // The one column beside the ends serves as the times of whoever needs them.
    (Some(first), Some(later.first().copied().unwrap_or(first)), is_crowded.then_some(doubt))
}
