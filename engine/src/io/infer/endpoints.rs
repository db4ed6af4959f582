//! Guessing the columns of the sources and the targets.

use super::endpoints_by_value::{self, Choice};
use super::names::{self, Pair};
use super::removal;
use super::sample::Kind;
use super::table::{Column, Table};
use crate::io::error::{Fault, Setting};
use crate::io::layout::{Direction, Layout};
use crate::io::reader::Given;
use crate::io::text::rows::says_undirected;

const ARROWS: [&str; 9] = ["->", "-->", "=>", "\u{2192}", "<-", "<--", "--", "<->", "-"];

/// Fills in the ends, the direction and the sides. Returns whether the header, or the format's `mark`, names the ends.
pub(super) fn choose(
    table: &Table<'_>,
    given: &Given,
    mark: Option<Pair>,
    layout: &mut Layout,
    doubts: &mut Vec<Fault>,
) -> Result<bool, Fault> {
    let named = mark.map(|ends| (ends, None)).or_else(|| by_names(table));
    let are_named = named.is_some();
    let ((mut source, mut target), doubt) = named.unwrap_or_else(|| by_values(table));
    // `2 <- 1`, and `target,user`
    let points_back = |arrow: &[u8]| matches!(arrow, b"<-" | b"<--");
    if (target == source + 2 && table.column(source + 1).constant().is_some_and(points_back))
        || (!are_named && table.name(source).zip(table.name(target)).is_some_and(names::are_reversed))
    {
        (source, target) = (target, source);
    }
    if let Some(cause) = doubt {
        let cause = format!("columns {source} and {target} of {} are read as the ends, but {cause}", table.listed());
        doubts.push(table.fault(cause, Setting::Ends));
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
    if let Some(column) = others.into_iter().find(states_directions) {
        layout.direction = Direction::Column(column);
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
            let (likeliest, own_doubt) = by_values(table);
            let &((one, other), _) = twins.first()?;
            let doubt = format!("the names of columns {one} and {other} make a pair");
            Some((likeliest, if (one, other) == likeliest { None } else { own_doubt.or(Some(doubt)) }))
        });
    };
    // `head,relation,tail`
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
    // `p,q,from,to / 1,2,1990,1995`
    if !could_be_ends(&ends) || is_period(table, ends) {
        let doubt = could_be_ends(&ends)
            .then(|| format!("columns {} and {}, which look like a period, could be", ends.0, ends.1));
        return Some(other_ends.map_or(((others[0], others[1]), doubt), |twins| (twins, None)));
    }
    // `u,v,start,end`
    if names::are_bounds(names, ends) && (other_ends.is_some() || others[1] < ends.0) {
        return Some((other_ends.unwrap_or(ends), Some("start and end may or may not bound a period".to_owned())));
    }
    Some((ends, None))
}

/// Years or Unix times, none of which ends before it starts.
fn is_period(table: &Table<'_>, (starts, ends): Pair) -> bool {
    let bounds = || [starts, ends].into_iter().filter_map(|column| table.column(column).numbers()).flatten();
    let is_in = |range: std::ops::Range<i128>| bounds().all(|bound| range.contains(&bound));
    endpoints_by_value::is_interval(table, (starts, ends)) && (is_in(1500..2200) || is_in(600_000_000..2_500_000_000))
}

fn by_values(table: &Table<'_>) -> Choice {
    let left = candidates(table, None);
    let ((source, target), doubt) = endpoints_by_value::choose(table, &left);
    // `target,weight`
    let is_value = |end: &usize| [names::weight(&table.names), table.named_time()].contains(&Some(*end));
    let named_otherwise =
        [source, target].into_iter().find(is_value).map(|end| format!("column {end} is called otherwise"));
    ((source, target), named_otherwise.or(doubt))
}

/// The columns beside `taken` that nothing else explains. Without `taken` there are two at least.
fn candidates(table: &Table<'_>, taken: Option<Pair>) -> Vec<usize> {
    let names = &table.names;
    let explanations: [&dyn Fn(usize) -> bool; 6] = [
        &|column| table.name(column).is_some_and(names::is_index) || table.column(column).kind == Kind::Missing,
        &|column| is_arrow(table.column(column)),
        &|column| removal::is_column(table, column).is_some(),
        &|column| table.column(column).kind == Kind::Date,
        &|column| names::weight(names) == Some(column),
        &|column| table.named_time() == Some(column),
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
    !column.distinct.is_empty()
        && column.distinct.iter().all(|value| ARROWS.iter().any(|arrow| arrow.as_bytes() == *value))
}
