//! The column of times.

use super::general::{self, Reading};
use crate::Weight;
use crate::io::columns::{Columns, Held};
use crate::io::error::{Fault, Setting, quoted};
use crate::io::layout::DateOrder;
use crate::io::reader::Reader;
use crate::io::text::dates::{Moment, is_clock};
use crate::io::text::fields::Record;
use crate::io::text::rows::{Rows, value};
use crate::io::text::windows::Text;

/// Reads the edges with their times, and each with its `other` value. Day and month must come in one order throughout.
/// A list with removals needs no times: its rows then count from 0.
pub(super) fn read<V: Weight>(
    rows: &Rows<'_>,
    text: &Text,
    options: &Reader,
    other: impl Fn(Record<'_>) -> Result<V, Fault> + Sync,
) -> Result<Reading<(f64, V)>, Fault> {
    let Some(column) = rows.layout.time else {
        let lacking = || Fault::at(rows.start, "no column of times").settled_by(Setting::TimeColumn);
        rows.layout.removal.ok_or_else(lacking)?;
        let mut reading = general::read(rows, text, options, |record| Ok((0.0, other(record)?)))?;
        let values = reading.held.parts.iter_mut().flat_map(|part| &mut part.weights);
        values.enumerate().for_each(|(row, value)| value.0 = row as f64);
        return Ok(reading);
    };
    let Reading { held, ids, doubts } =
        general::read(rows, text, options, |record| Ok((moment(record, column)?, record.offset, other(record)?)))?;
    let moments = || held.edges().map(|(_, _, (moment, offset, _))| (moment, offset));
    let in_order =
        |moment: Moment, order| if order == DateOrder::DayFirst { moment.day_first } else { moment.month_first };
    let shown = moments().find_map(|(moment, _)| match moment {
        Moment { month_first: None, .. } => Some(DateOrder::DayFirst),
        Moment { day_first: None, .. } => Some(DateOrder::MonthFirst),
        _ => None,
    });
    let order = match (
        rows.layout.date_order.or(shown),
        moments().find(|(moment, _)| moment.day_first != moment.month_first),
    ) {
        (Some(order), _) => order,
        (None, None) => DateOrder::DayFirst,
        (None, Some((_, offset))) => {
            let cause = "no date in the file shows whether the day or the month comes first";
            return Err(Fault::at(offset, cause).ambiguous(Setting::DateOrder));
        }
    };
    let time = |(moment, offset, other)| {
        let first = if order == DateOrder::DayFirst { "day" } else { "month" };
        let cause = || format!("the date does not exist with the {first} first, which is how the others are read");
        let time = in_order(moment, order).ok_or_else(|| Fault::at(offset, cause()).settled_by(Setting::DateOrder))?;
        Ok((time, other))
    };
    let parts = held.parts.into_iter().map(|Columns { sources, targets, weights }| {
        Ok(Columns { sources, targets, weights: weights.into_iter().map(time).collect::<Result<_, Fault>>()? })
    });
    Ok(Reading { held: Held { vertices: held.vertices, parts: parts.collect::<Result<_, Fault>>()? }, ids, doubts })
}

/// A date's time of day may stand in the next column, and its half of the day or its zone in the one after.
fn moment(record: Record<'_>, column: usize) -> Result<Moment, Fault> {
    let field = record.field(column);
    let joined = |count: usize| {
        let fields: Vec<_> = record.iter().skip(column.wrapping_sub(1)).take(count).collect();
        Moment::parse(&fields.join(&b' '))
    };
    let date = match Moment::parse(field) {
        Some(date) if is_clock(record.field(column + 1)) => joined(3).or_else(|| joined(2)).or(Some(date)),
        date => date,
    };
    let number = || value(record.offset, field).ok().filter(|time: &f64| time.is_finite()).map(Moment::certain);
    date.or_else(number).ok_or_else(|| {
        record
            .fault(format!("the time {} is neither a number nor a date", quoted(field)))
            .settled_by(Setting::TimeColumn)
    })
}
