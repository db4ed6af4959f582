//! Guessing the columns of the weights and the times.

use super::endpoints::is_arrow;
use super::names;
use super::sample::Kind;
use super::table::{Column, Table, UNNAMED};
use crate::io::error::{Fault, Setting};
use crate::io::layout::Layout;
use crate::io::reader::Given;
use crate::io::text::dates::is_compact_date;
use crate::io::text::rows::{is_missing, value};

/// Weights do not rise through so many values by chance.
const RISING_VALUES: usize = 20;

/// The weights, the times, and a doubt about the weights.
type Choice = (Option<usize>, Option<usize>, Option<String>);

/// No column is guessed for two purposes.
pub(super) fn choose(
    table: &Table<'_>,
    given: &Given,
    layout: &mut Layout,
    doubts: &mut Vec<Fault>,
) -> Result<(), Fault> {
    let given_weight =
        given.weight.iter().flatten().next().map(|column| table.find(column, Setting::WeightColumn)).transpose()?;
    let given_time = given.time.as_ref().map(|column| table.find(column, Setting::TimeColumn)).transpose()?;
    let taken = [Some(layout.source), Some(layout.target), layout.removal, given_weight, given_time];
    let is_index = |column: usize| {
        let values = table.column(column);
        let is_in_front = column < layout.source.min(layout.target) && table.names.is_empty();
        (is_in_front && values.numbers_rows() && !values.holds_unix_times())
            || table
                .name(column)
                .is_some_and(|name| name != UNNAMED && names::is_index(name) && values.kind != Kind::Date)
    };
    let is_left =
        |&column: &usize| !taken.contains(&Some(column)) && !is_arrow(table.column(column)) && !is_index(column);
    let left: Vec<_> = (1..=table.width()).filter(is_left).collect();
    let (weight, time, doubt) =
        if names::are_defaults(&table.names) { by_values(table, &left, layout) } else { by_names(table, &left) };
    doubts.extend(doubt.map(|cause| table.fault(cause, Setting::WeightColumn)));
    // Whoever says that `1 2 5` has no weights means that column for its times, if for anything.
    let freed = weight
        .filter(|&column| given.weight.is_some() && table.names.is_empty() && table.column(column).kind.is_number());
    layout.weight = if given.weight.is_some() { given_weight } else { weight };
    layout.time = given_time.or(time).or(freed);
    Ok(())
}

fn holds_times(column: &Column<'_>) -> bool {
    column.kind == Kind::Date || column.holds_unix_times()
}

fn unread(column: usize) -> String {
    format!("no weights are read, but column {column} could hold them")
}

fn by_names(table: &Table<'_>, left: &[usize]) -> Choice {
    let named = |column: usize| table.name(column).unwrap_or_default();
    let is_weight = |field: &&[u8]| is_missing(field) || value::<()>(0, field).is_ok();
    let is_number = |&column: &usize| table.column(column).kind.is_number();
    let known_weight = names::weight(&table.names).filter(|column| left.contains(column));
    let others = || left.iter().copied().filter(|&column| Some(column) != known_weight);
    let is_time = |&column: &usize| {
        let values = table.column(column);
        values.kind == Kind::Date
            || (values.holds_unix_times() && !names::is_label(named(column)) && !names::is_amount(named(column)))
    };
    let time = table.named_time().filter(|column| left.contains(column)).or_else(|| others().find(is_time));
    if known_weight.is_some() {
        return (known_weight, time, None);
    }
    let numbers: Vec<_> = others().filter(|&column| Some(column) != time).filter(is_number).collect();
    // `combined_score`
    let scores: Vec<_> = numbers
        .iter()
        .copied()
        .filter(|&column| names::is_score(named(column)) && table.column(column).values.iter().all(is_weight))
        .collect();
    if let Some(weight) =
        scores.iter().copied().find(|&column| names::is_total(named(column))).or(scores.first().copied())
    {
        let rival = scores.iter().find(|&&column| column != weight).filter(|_| !names::is_total(named(weight)));
        let doubt =
            rival.map(|rival| format!("column {weight} is read as the weights, but column {rival} could hold them"));
        return (Some(weight), time, doubt);
    }
    // `source,target,kd / a,b,0.25`
    let could_weigh = |&&column: &&usize| {
        !names::is_label(named(column)) && (table.column(column).kind == Kind::Real || numbers.len() == 1)
    };
    // `amount` above `5 kg`
    let is_damaged_score =
        |&column: &usize| names::is_score(named(column)) && table.column(column).kind != Kind::Missing;
    (None, time, others().find(is_damaged_score).or(numbers.iter().find(could_weigh).copied()).map(unread))
}

fn by_values(table: &Table<'_>, left: &[usize], layout: &Layout) -> Choice {
    let left: Vec<_> = left.iter().copied().filter(|&column| table.column(column).kind != Kind::Missing).collect();
    let Some((&first, later)) = left.split_first() else { return (None, None, None) };
    let column = table.column(first);
    let time = left.iter().copied().find(|&column| holds_times(table.column(column)));
    let numbers: Vec<_> = later.iter().copied().filter(|&column| table.column(column).kind.is_number()).collect();
    let could_weigh = numbers.iter().find(|&&column| !holds_times(table.column(column))).map(|&column| unread(column));
    // `28820 101 102`, and the fourth column of KONECT's `1 2 -1 5`
    let is_in_front = first < layout.source.min(layout.target) && column.is_sorted();
    let follows_removals = layout.removal == Some(3) && column.kind == Kind::Whole && time.is_none();
    if time == Some(first) || (is_in_front && time.is_none()) || follows_removals {
        return (None, Some(first), could_weigh);
    }
    // `1 2 20240131`, and seconds from the start of a log
    let is_date = |number: i128| number.try_into().is_ok_and(is_compact_date);
    let are_dates = column.numbers().is_some_and(|numbers| numbers.into_iter().all(is_date));
    let rises = column.is_sorted() && column.distinct.len() >= RISING_VALUES && numbers.is_empty() && time.is_none();
    if are_dates || rises {
        return (None, Some(first), Some(format!("column {first} is taken for times, but could hold weights")));
    }
    // `1 2 5km`
    if column.kind == Kind::Word {
        let is_amount = |value: &&[u8]| value.iter().take(4).any(u8::is_ascii_digit) && !value[0].is_ascii_alphabetic();
        let amounts = format!("no weights are read, since column {first} holds more than numbers");
        return (None, time, column.distinct.iter().any(is_amount).then_some(amounts).or(could_weigh));
    }
    let doubt =
        format!("no header says what the {} columns hold; column {first} is read as the weights", table.width());
    (Some(first), time.or(numbers.first().copied()), (numbers.len() > 1).then_some(doubt))
}
