//! Finding the endpoints by their values: two columns of one kind that have many different values, and share them.
//!
//! ```text
//! step,type,amount,payer,payee      a time, a category and an amount are never endpoints
//! 1,PAYMENT,5.25,C1,C2
//! 1,TRANSFER,6.25,C2,C3
//! ```

use super::names::{self, Pair};
use super::sample::Kind;
use super::table::{Column, Table};
use crate::io::text::number::signed_number;

/// Two columns of numbers are related if they share so much of their values, or of the range in which most of those lie.
pub(super) const TELLING_SHARE: f64 = 0.3;
/// Over fewer rows, small weights and times share that much with the ids by chance.
const TELLING_ROWS: usize = 8;
/// With so many values each, columns of one range are related though the sample shows no value in both.
const MANY_VALUES: usize = 32;
/// A pair is clearly the better if it shares so many times as much.
const CLEAR_LEAD: f64 = 4.0;
const MOST_COLUMNS: usize = 64;

/// The ends, and why they may be wrong.
pub(super) type Choice = (Pair, Option<String>);

/// Two columns that hold the same things.
#[derive(Clone, Copy)]
struct RelatedPair {
    pair: Pair,
    /// About how many different values they share.
    strength: f64,
    is_sure: bool,
}

/// Chooses among `left`, of which there are two at least.
pub(super) fn choose(table: &Table<'_>, left: &[usize]) -> Choice {
    let first_two = (left[0], left[1]);
    let able: Vec<_> = left.iter().copied().filter(|&column| could_be_end(table, column)).take(MOST_COLUMNS).collect();
    let pairs_from = |(index, &one): (usize, &usize)| able[index + 1..].iter().map(move |&other| (one, other));
    let pairs: Vec<_> = able.iter().enumerate().flat_map(pairs_from).collect();
    let ranges: Vec<_> =
        (1..=table.width()).map(|column| able.contains(&column).then(|| range(table.column(column)))?).collect();
    let mut candidates: Vec<_> = pairs.iter().filter_map(|&pair| RelatedPair::of(table, &ranges, pair)).collect();
    // `1509 1850 3A 2B`: two columns of a few classes are related, but beside columns of many values they are no ends.
    let most_values = pairs.iter().filter(|&&pair| could_be_a_pair(table, pair)).map(|&pair| values(table, pair)).max();
    candidates.retain(|related| {
        related.pair == first_two || values(table, related.pair) * MANY_VALUES > most_values.unwrap_or(0)
    });
    candidates.sort_by(|one, other| other.strength.total_cmp(&one.strength));

    match (candidates.iter().find(|related| related.pair == first_two), candidates.first()) {
        (Some(leading), _) => judge_first_two(table, left, leading, &candidates),
        (None, Some(best)) => judge_later_pair(table, left, best, &candidates),
        (None, None) => without_kin(table, left, &pairs),
    }
}

fn could_be((one, other): Pair) -> Option<String> {
    Some(format!("columns {one} and {other} could be"))
}

pub(super) fn could_be_end(table: &Table<'_>, column: usize) -> bool {
    table.column(column).could_hold_ids() && !table.name(column).is_some_and(names::is_amount)
}

/// Whether both are of one kind, and neither holds times.
fn could_be_a_pair(table: &Table<'_>, pair: Pair) -> bool {
    let (one, other) = (table.column(pair.0), table.column(pair.1));
    one.kind == other.kind && !is_interval(table, pair) && !other.holds_unix_times()
}

/// The different values of the column that has fewer.
fn values(table: &Table<'_>, (one, other): Pair) -> usize {
    table.column(one).distinct.len().min(table.column(other).distinct.len())
}

fn are_things(table: &Table<'_>, (one, other): Pair) -> bool {
    [one, other].iter().all(|&end| table.name(end).is_some_and(names::is_thing))
}

/// The first two columns are related, and stay the ends unless something else explains that.
fn judge_first_two(table: &Table<'_>, left: &[usize], leading: &RelatedPair, candidates: &[RelatedPair]) -> Choice {
    let (one, two) = leading.pair;
    let (first, has_header) = (table.column(one), !table.names.is_empty());
    let prefer =
        |later: Pair| if has_header { (later, could_be(leading.pair)) } else { (leading.pair, could_be(later)) };
    // `0 1 2 / 1 1 3 / 2 2 3`: the first column may count the rows.
    if first.numbers_rows()
        && !is_path(first, table.column(two))
        && let Some(later) = candidates.iter().find(|related| related.pair.0 != one)
    {
        return prefer(later.pair);
    }
    // `0 1 20 5 / 1 2 21 10` and `ash elm oak`: all columns may hold vertices.
    let is_kin_of_first_two = |&column: &usize| {
        candidates.iter().any(|related| related.pair == (one, column) || related.pair == (two, column))
    };
    let has_neighbors = left.len() > 3 && first.numbers_rows() && table.rows.len() >= TELLING_ROWS;
    if !has_header
        && left.len() > 2
        && (has_neighbors || first.kind == Kind::Word)
        && left[2..].iter().all(is_kin_of_first_two)
    {
        return (leading.pair, Some("the other columns could hold further neighbours".to_owned()));
    }
    // `day,hour,u,v`: small numbers are related by chance. In `u v start end` the later pair is a period.
    let is_apart = |related: &&RelatedPair| related.pair.0 > two || first.kind == Kind::Word;
    let is_better =
        |related: &&RelatedPair| related.strength > CLEAR_LEAD * leading.strength && !is_interval(table, related.pair);
    candidates.iter().filter(is_apart).find(is_better).map_or((leading.pair, None), |better| prefer(better.pair))
}

/// The `best` pair is taken without a word if it has no rival, and each column that it passes over is explained.
fn judge_later_pair(table: &Table<'_>, left: &[usize], best: &RelatedPair, candidates: &[RelatedPair]) -> Choice {
    let (first_two, (one, other)) = ((left[0], left[1]), best.pair);
    let ends = [table.column(one), table.column(other)];
    let vertices = ends[0].distinct.union(&ends[1].distinct).count();
    let greatest = ends.iter().flat_map(|end| &end.distinct).filter_map(|value| signed_number(value)).max();
    let is_explained = |&passed: &usize| {
        let column = table.column(passed);
        let has_own_kind = column.kind == Kind::Word || ends[0].kind == Kind::Word;
        // `ash pd elm`
        let is_category = has_own_kind && column.distinct.len() < vertices;
        // `28820 101 102 / 28840 101 103`
        let is_apart = has_own_kind || column.numbers_rows() || signed_number(column.values[0]) > greatest;
        !could_be_end(table, passed)
            || is_category
            || column.holds_unix_times()
            || (column.is_sorted() && is_apart)
            || column.ticks()
    };
    let are_explained = left.iter().filter(|&&column| column < other && column != one).all(is_explained);
    // `0 1 3 / 0 2 1 / 0 3 2`: weights may lie among the targets, and a few among any ids.
    let is_short = table.rows.len() < TELLING_ROWS;
    let is_usual_list = table.names.is_empty() && (values(table, best.pair) < MANY_VALUES || one == first_two.1);
    if !are_explained && (is_usual_list || are_things(table, first_two)) {
        let is_telling = !is_short || (table.column(left[0]).distinct.len() > 2 && table.rows.len() > 4);
        return (first_two, could_be(best.pair).filter(|_| is_telling));
    }
    let rival = candidates.get(1).filter(|rival| rival.strength * CLEAR_LEAD > best.strength).map(|rival| rival.pair);
    let doubted = rival.or((!are_explained || !best.is_sure).then_some(first_two));
    (best.pair, doubted.and_then(could_be))
}

/// Nothing is shared, as between users and the things that they rate. The pair with the most values is taken.
fn without_kin(table: &Table<'_>, left: &[usize], pairs: &[Pair]) -> Choice {
    let first_two = (left[0], left[1]);
    // `140 1141 1850 / 160 1102 1733`, and `action,user,item` above `0,7,3 / 1,7,9`
    let counts = |column: usize| {
        let is_index =
            table.name(column).is_some_and(|name| !names::is_thing(name)) && table.column(column).numbers_rows();
        is_index || table.column(column).ticks()
    };
    let could_be_weights = |column: usize| table.names.is_empty() && table.column(column).kind == Kind::Whole;
    let is_better = |pair: Pair, than: Pair| {
        let has_more = values(table, pair) > 2 * values(table, than) && !counts(pair.1) && !could_be_weights(pair.1);
        could_be_a_pair(table, pair) && !counts(pair.0) && (has_more || counts(than.0))
    };
    let Some(chosen) = pairs.iter().copied().reduce(|best, pair| if is_better(pair, best) { pair } else { best })
    else {
        return (first_two, Some("no two columns hold ids".to_owned()));
    };
    let [source, target] = [chosen.0, chosen.1].map(|column| table.column(column));
    // `name,age`
    let lists_vertices = source.is_unique() && source.kind != target.kind && table.rows.len() > 2;
    // `ash pd elm / oak pd fir`
    let is_word_rival = |&pair: &Pair| {
        pair != chosen && table.column(pair.1).kind == Kind::Word && values(table, pair) >= values(table, chosen)
    };
    let is_usual_list = table.names.is_empty() && !(target.kind == Kind::Word && pairs.iter().any(is_word_rival));
    let is_plain = is_usual_list || are_things(table, chosen) || (pairs.len() == 1 && !lists_vertices);
    (chosen, (chosen != first_two || !is_plain).then(|| "no two columns share their values".to_owned()))
}

impl RelatedPair {
    fn of(table: &Table<'_>, ranges: &[Option<(f64, f64)>], pair: Pair) -> Option<Self> {
        let (one, other) = (table.column(pair.0), table.column(pair.1));
        if one.kind != other.kind || one.values == other.values {
            return None;
        }
        let (shared, fewer) = (one.shared(other), values(table, pair));
        // Words are not equal by chance.
        let Some((ours, theirs)) = ranges[pair.0 - 1].zip(ranges[pair.1 - 1]) else {
            return (shared > 0).then_some(Self { pair, strength: shared as f64, is_sure: true });
        };
        let of_values = shared as f64 / (one.distinct.len() + other.distinct.len() - shared) as f64;
        let of_range = (ours.1.min(theirs.1) - ours.0.max(theirs.0)) / (ours.1.max(theirs.1) - ours.0.min(theirs.0));
        let share = of_values.max(of_range);
        let is_sure = shared > 0 || fewer >= MANY_VALUES;
        (share >= TELLING_SHARE).then_some(Self { pair, strength: share * fewer as f64, is_sure })
    }
}

/// Where a column's different numbers lie, without the outer tenth on each side.
fn range(column: &Column<'_>) -> Option<(f64, f64)> {
    let mut numbers: Vec<_> = column.distinct.iter().filter_map(|value| signed_number(value)).collect();
    numbers.sort_unstable();
    let (outer, last) = (numbers.len() / 10, numbers.len().checked_sub(1)?);
    (column.kind == Kind::Whole).then(|| (numbers[outer] as f64, numbers[last - outer] as f64))
}

/// Whether no number of the second column is less than the one beside it, as if a period ended there.
pub(super) fn is_interval(table: &Table<'_>, (one, other): Pair) -> bool {
    let bounds = table.column(one).numbers().zip(table.column(other).numbers());
    bounds.is_some_and(|(starts, ends)| starts.len() > 2 && starts.iter().zip(&ends).all(|(start, end)| start <= end))
}

/// Whether each edge leads as far as the first, but for one that may close a ring.
fn is_path(sources: &Column<'_>, targets: &Column<'_>) -> bool {
    let Some((sources, targets)) = sources.numbers().zip(targets.numbers()) else { return false };
    sources.iter().zip(&targets).rev().skip(1).all(|(source, target)| target - source == targets[0] - sources[0])
}
