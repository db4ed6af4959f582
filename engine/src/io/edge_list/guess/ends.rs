//! Guessing the columns of the sources and the targets.

use super::names::{self, Pair};
use super::sample::Kind;
use super::table::{Column, Table};
use crate::io::edge_list::rows::says_undirected;
use crate::io::error::{Fault, Setting};
use crate::io::layout::{Direction, Layout};
use crate::io::reader::Given;

/// Two columns that share so much of their values are likely to hold the same things.
const TELLING_OVERLAP: f64 = 0.3;
/// Over fewer rows, small weights and times share that much with the ids by chance.
const TELLING_ROWS: usize = 8;
const ARROWS: [&str; 9] = ["->", "-->", "=>", "\u{2192}", "<-", "<--", "--", "<->", "-"];

/// A choice, and why it may be wrong.
type Choice = (Pair, Option<String>);

/// Fills in the ends, the direction and the sides. Returns whether the header names the ends.
pub(super) fn choose(
    table: &Table<'_>,
    given: &Given,
    layout: &mut Layout,
    doubts: &mut Vec<Fault>,
) -> Result<bool, Fault> {
    let named = by_names(table);
    let are_named = named.is_some();
    let ((mut source, mut target), doubt) = named.unwrap_or_else(|| by_values(table, &candidates(table, None)));
    if target == source + 2 && table.column(source + 1).constant().is_some_and(|arrow| matches!(arrow, b"<-" | b"<--"))
    {
        (source, target) = (target, source);
    }
    if let Some(cause) = doubt {
        doubts.push(
            table.fault(format!("columns {source} and {target} are read as the ends, but {cause}"), Setting::Ends),
        );
    }
    let find = |column: &Option<_>| column.as_ref().map(|column| table.find(column, Setting::Ends)).transpose();
    let other_than = |taken: usize, first: usize, second: usize| if first == taken { second } else { first };
    (layout.source, layout.target) = match (find(&given.source)?, find(&given.target)?) {
        (Some(source), Some(target)) => (source, target),
        (Some(given), None) => (given, other_than(given, target, source)),
        (None, Some(given)) => (other_than(given, source, target), given),
        (None, None) => (source, target),
    };

    let others = (1..=table.width()).filter(|&column| column != layout.source && column != layout.target);
    let states_directions = |&column: &usize| {
        let mut stated = table.column(column).distinct.iter().filter(|value| !value.is_empty()).peekable();
        let is_arrow = (layout.source + 1, layout.target) == (column, column + 1);
        let is_word = |value: &[u8]| is_arrow || value[0].is_ascii_alphabetic();
        stated.peek().is_some() && stated.all(|value| says_undirected(value).is_some() && is_word(value))
    };
    let mentions_undirected = |&column: &usize| {
        table.column(column).distinct.iter().any(|value| value.to_ascii_lowercase().starts_with(b"undirected"))
    };
    if let Some(column) = others.clone().find(states_directions) {
        layout.direction = Direction::Column(column);
    } else if let Some(column) = others.into_iter().find(mentions_undirected) {
        let cause = format!("each row is read as one directed edge, but column {column} calls some undirected");
        doubts.push(table.fault(cause, Setting::Direction));
    }
    if let Some((source, target)) = table.name(layout.source).zip(table.name(layout.target)) {
        layout.bipartite = names::have_own_spaces(source, target);
        let are_numbers = [layout.source, layout.target].iter().all(|&end| table.column(end).kind == Kind::Whole);
        if are_numbers && !layout.bipartite && names::are_different_things(source, target) {
            let cause = "the ends are named as different things, but equal numbers in them are taken for one vertex";
            doubts.push(table.fault(cause, Setting::Bipartite));
        }
    }
    Ok(are_named)
}

fn by_names(table: &Table<'_>) -> Option<Choice> {
    let names = &table.names;
    let could_be_ends =
        |&(one, other): &Pair| table.column(one).could_hold_ids() && table.column(other).could_hold_ids();
    let twins: Vec<_> = names::twins(names).into_iter().filter(|twin| could_be_ends(&twin.0)).collect();
    let sure_twins = twins.iter().find(|twin| twin.1).map(|twin| twin.0);
    let Some(ends) = names::ends(names) else {
        return names::roles(names).filter(could_be_ends).or(sure_twins).map(|ends| (ends, None)).or_else(|| {
            let first_two = by_values(table, &candidates(table, None)).0;
            let &((one, other), _) = twins.first()?;
            let doubt = format!("the names of columns {one} and {other} make a pair");
            Some((first_two, ((one, other) != first_two).then_some(doubt)))
        });
    };
    if names::is_tail(names, ends.0) && names::has_relation(names) {
        return Some(((ends.1, ends.0), None));
    }
    if names::is_tail(names, ends.0) && ends.1 < ends.0 {
        return Some((ends, Some("an edge may as well lead from its head to its tail".to_owned())));
    }
    let others = candidates(table, Some(ends));
    if others.len() < 2 || !could_be_ends(&(others[0], others[1])) {
        return Some((ends, None));
    }
    let other_ends = sure_twins.filter(|&twins| twins != ends);
    if !could_be_ends(&ends) || is_period(table.column(ends.0), table.column(ends.1)) {
        let doubt = could_be_ends(&ends)
            .then(|| format!("columns {} and {}, which look like a period, could be", ends.0, ends.1));
        return Some(other_ends.map_or(((others[0], others[1]), doubt), |twins| (twins, None)));
    }
    if names::are_bounds(names, ends) && (other_ends.is_some() || others[1] < ends.0) {
        return Some((other_ends.unwrap_or(ends), Some("start and end may or may not bound a period".to_owned())));
    }
    Some((ends, None))
}

/// Years or Unix times, none of which ends before it starts.
fn is_period(starts: &Column<'_>, ends: &Column<'_>) -> bool {
    let Some((from, to)) = starts.numbers().zip(ends.numbers()) else { return false };
    let is_in = |range: std::ops::Range<u64>| from.iter().chain(&to).all(|bound| range.contains(bound));
    from.len() > 2
        && from.iter().zip(&to).all(|(from, to)| from <= to)
        && (is_in(1500..2200) || is_in(600_000_000..2_500_000_000))
}

/// The columns beside `taken` that nothing else explains. Without `taken` there are two at least.
fn candidates(table: &Table<'_>, taken: Option<Pair>) -> Vec<usize> {
    let names = &table.names;
    let explanations: [&dyn Fn(usize) -> bool; 5] = [
        &|column| table.name(column).is_some_and(names::is_index) || table.column(column).kind == Kind::Missing,
        &|column| is_arrow(table.column(column)),
        &|column| table.column(column).kind == Kind::Date,
        &|column| names::weight(names) == Some(column),
        &|column| names::time(names) == Some(column),
    ];
    let mut left: Vec<_> =
        (1..=table.width()).filter(|&column| taken.is_none_or(|(a, b)| column != a && column != b)).collect();
    for explains in explanations {
        let rest: Vec<_> = left.iter().copied().filter(|&column| !explains(column)).collect();
        if rest.len() >= 2 || taken.is_some() {
            left = rest;
        }
    }
    left
}

pub(super) fn is_arrow(column: &Column<'_>) -> bool {
    column.distinct.iter().all(|value| ARROWS.iter().any(|arrow| arrow.as_bytes() == *value))
}

/// The first two of `candidates`, unless their values speak for others.
fn by_values(table: &Table<'_>, candidates: &[usize]) -> Choice {
    let first_two = (candidates[0], candidates[1]);
    let with_ids: Vec<_> = candidates.iter().copied().filter(|&column| table.column(column).could_hold_ids()).collect();
    let [one, two, ref rest @ ..] = with_ids[..] else { return (first_two, None) };
    if (one, two) != first_two {
        return ((one, two), Some("an earlier column holds numbers that are no ids".to_owned()));
    }
    let Some(&three) = rest.first() else { return (first_two, None) };
    let [first, second, third] = [one, two, three].map(|column| table.column(column));
    let could_be = |(a, b): Pair| Some(format!("columns {a} and {b} could be"));
    let (later, outer) = ((two, three), (one, three));
    let rows = table.rows.len();

    if first.numbers_rows() && second.kind == third.kind {
        if second.kind == Kind::Word {
            return (later, if second.overlap(third) > 0.0 { None } else { could_be(first_two) });
        }
        if table.name(one).is_some_and(names::is_key) {
            return (later, could_be(first_two));
        }
        let could_be_targets = |&column: &usize| {
            let column = table.column(column);
            !column.holds_unix_times() && have_same_range(first, column)
        };
        let is_wide = table.names.is_empty() && rest.len() > 1 && rows >= TELLING_ROWS;
        let lists_neighbors = is_wide && rest.iter().all(could_be_targets);
        if lists_neighbors || (!is_path(first, second) && have_same_range(second, third)) {
            return (
                first_two,
                Some(format!("column {one} could number the rows, or start the rows of an adjacency list")),
            );
        }
    }
    if first.overlap(second) > 0.0 {
        let is_third_a_vertex = table.names.is_empty() && third.kind == Kind::Word && third.overlap(second) > 0.0;
        return (first_two, is_third_a_vertex.then(|| format!("column {three} holds the same names")));
    }
    let are_later_ids = second.kind == third.kind && second.values != third.values;
    if are_later_ids && first.holds_unix_times() && !second.holds_unix_times() && second.kind == Kind::Word {
        return (later, could_be(first_two));
    }
    if are_later_ids && (second.overlap(third) >= TELLING_OVERLAP || first.is_category()) && rows > 2 {
        if first.kind != second.kind || first.holds_unix_times() || (first.is_category() && !third.is_category()) {
            return (later, could_be(first_two));
        }
        if first.distinct.len() > 2 {
            return (first_two, could_be(later));
        }
    }
    if are_later_ids && first.holds_unix_times() && !second.holds_unix_times() && have_same_range(second, third) {
        return (later, could_be(first_two));
    }
    if first.kind == third.kind && rows > 1 {
        let shares = first.overlap(third) >= if first.kind == Kind::Word { f64::MIN_POSITIVE } else { TELLING_OVERLAP };
        let is_relation = second.kind == Kind::Word && (second.is_category() || second.constant().is_some());
        if (is_relation && !third.is_category() && (shares || first.kind == Kind::Word))
            || (shares && first.kind == Kind::Word)
        {
            return (outer, could_be(first_two));
        }
        if is_relation
            || (shares && rows > 4)
            || (third.kind == Kind::Word && !third.is_category() && table.names.is_empty())
        {
            return (first_two, could_be(outer));
        }
    }
    (first_two, None)
}

/// Whether each edge leads as far as the first, but for one that may close a ring.
fn is_path(sources: &Column<'_>, targets: &Column<'_>) -> bool {
    let Some((sources, targets)) = sources.numbers().zip(targets.numbers()) else { return false };
    let step = targets[0].wrapping_sub(sources[0]);
    sources.iter().zip(&targets).rev().skip(1).all(|(source, target)| target.wrapping_sub(*source) == step)
}

/// Whether both could number the same vertices, and the second is no column of a few small weights.
fn have_same_range(one: &Column<'_>, other: &Column<'_>) -> bool {
    let greatest = |column: &Column<'_>| column.numbers().and_then(|numbers| numbers.into_iter().max()).unwrap_or(0);
    one.overlap(other) >= TELLING_OVERLAP
        || (greatest(other) >= greatest(one) / 2 && other.distinct.len() * 4 > other.values.len())
}
