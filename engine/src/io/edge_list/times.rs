//! The column of times.

use super::fields::Record;
use super::general;
use super::rows::{Rows, value};
use crate::io::columns::{Columns, Held};
use crate::io::dates::{Moment, is_clock};
use crate::io::error::{Fault, Setting, quoted};
use crate::io::ids::Ids;
use crate::io::layout::DateOrder;
use crate::io::reader::Reader;
use crate::io::text::Text;

/// Reads the edges with their times. Day and month must come in one order throughout.
pub(super) fn read(rows: &Rows<'_>, text: &Text, options: &Reader) -> Result<(Held<f64>, Ids), Fault> {
    let column = rows.layout.time;
    let column = column.ok_or_else(|| Fault::at(rows.start, "no column of times").settled_by(Setting::TimeColumn))?;
    let reading = general::read(rows, text, options, |record| Ok((moment(record, column)?, record.offset)))?;
    let moments = || reading.held.edges().map(|edge| edge.2);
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
    let time = |(moment, offset)| {
        let first = if order == DateOrder::DayFirst { "day" } else { "month" };
        let cause = || format!("the date does not exist with the {first} first, which is how the others are read");
        in_order(moment, order).ok_or_else(|| Fault::at(offset, cause()).settled_by(Setting::DateOrder))
    };
    let parts = reading.held.parts.into_iter().map(|Columns { sources, targets, weights }| {
        Ok(Columns { sources, targets, weights: weights.into_iter().map(time).collect::<Result<_, Fault>>()? })
    });
    Ok((Held { vertices: reading.held.vertices, parts: parts.collect::<Result<_, Fault>>()? }, reading.ids))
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
