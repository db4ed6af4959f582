//! The column of times.

use super::collect::{self, Reading};
use super::row::{Cell, Row, RowSource};
use super::{Columns, Held};
use crate::Weight;
use crate::io::error::{Fault, Setting};
use crate::io::layout::DateOrder;
use crate::io::reader::Reader;
use crate::io::text::dates::{Moment, Time};
use crate::io::text::lines::trim;

/// Reads the edges with their times, and each with its `other` value. Day and month must come in one order throughout.
/// A list with removals needs no times: its rows then count from 0.
pub(crate) fn read<V: Weight>(
    rows: &dyn RowSource,
    options: &Reader,
    other: impl Fn(&Row<'_>) -> Result<V, Fault> + Sync,
) -> Result<Reading<(Time, V)>, Fault> {
    let layout = &rows.guess().layout;
    if layout.time.is_none() {
        layout.removal.ok_or_else(|| Fault::whole("no column of times").settled_by(Setting::TimeColumn))?;
        let mut reading = collect::read(rows, layout, options, |row| Ok((Time::of_whole(0), other(row)?)))?;
        let values = reading.held.parts.iter_mut().flat_map(|part| &mut part.weights);
        values.zip(0..).for_each(|(value, row)| value.0 = Time::of_whole(row));
        return Ok(reading);
    }
    let Reading { held, ids, doubts, rows: count } =
        collect::read(rows, layout, options, |row| Ok((moment(row)?, row.place, other(row)?)))?;
    let moments = || held.edges().map(|(_, _, (moment, offset, _))| (moment, offset));
    let in_order =
        |moment: Moment, order| if order == DateOrder::DayFirst { moment.day_first } else { moment.month_first };
    let shown = moments().find_map(|(moment, _)| match moment {
        Moment { month_first: None, .. } => Some(DateOrder::DayFirst),
        Moment { day_first: None, .. } => Some(DateOrder::MonthFirst),
        _ => None,
    });
    let order =
        match (layout.date_order.or(shown), moments().find(|(moment, _)| moment.day_first != moment.month_first)) {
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
    Ok(Reading {
        held: Held { vertices: held.vertices, parts: parts.collect::<Result<_, Fault>>()? },
        ids,
        doubts,
        rows: count,
    })
}

fn moment(row: &Row<'_>) -> Result<Moment, Fault> {
    let moment = match row.time {
        Cell::Text(text) => Moment::parse(trim(text)).or_else(|| Time::parse(trim(text)).map(Moment::certain)),
        Cell::Whole(number) => Some(Moment::certain(Time::of_whole(number))),
        Cell::Real(number) => number.is_finite().then(|| Moment::certain(Time::sum(number, 0.0))),
        Cell::Time(time) => Some(Moment::certain(time)),
    };
    let cause = || format!("the time {} is neither a number nor a date", row.time.quoted());
    moment.ok_or_else(|| row.fault(cause()).settled_by(Setting::TimeColumn))
}

/// The nearest `f64` of each time, or as many steps more as keep different times different and in order.
pub(crate) fn as_distinct_reals(times: impl Iterator<Item = Time> + Clone) -> Vec<f64> {
    if times.clone().all(Time::is_exact) {
        return times.map(|time| time.rounded).collect();
    }
    let mut sorted: Vec<_> = times.zip(0_usize..).collect();
    sorted.sort_unstable_by(|one, other| one.0.order(other.0));
    let (mut reals, mut real) = (vec![0.0; sorted.len()], f64::NEG_INFINITY);
    for equal in sorted.chunk_by(|one, other| one.0 == other.0) {
        real = equal[0].0.rounded.max(real.next_up());
        equal.iter().for_each(|&(_, row)| reals[row] = real);
    }
    reals
}
