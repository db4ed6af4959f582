//! Proposing a layout from an edge list's first lines.
//!
//! Each step fills in some fields. Where the evidence decides, it says nothing. Where it only leans, it takes the
//! likelier reading and leaves a doubt. Where no reading gives a graph, it refuses.

mod endpoints;
mod endpoints_by_value;
mod header_rows;
pub(crate) mod names;
mod one_word_lines;
mod punctuation;
mod removal;
mod sample;
mod shapes;
mod spread_sample;
mod table;
#[cfg(any(feature = "parquet", feature = "graphml"))]
pub(crate) mod typed;
mod unread;
mod values;

use super::error::{Fault, Setting};
use super::layout::{Direction, IdKind, Layout};
use super::reader::Reader;
use super::text::head::Head;
use super::text::lines::{Line, words};
use super::text::number::{is_padded, signed_number};
use super::text::rows::start_of_line;
use super::text::windows::Text;
use one_word_lines::Leading;
use sample::{Kind, Marked, Sample, ragged_width};
use spread_sample::Spread;
use table::Table;

pub(crate) struct Guess {
    pub(crate) layout: Layout,
    pub(crate) doubts: Vec<Fault>,
    /// Whether it looks as much like a table of vertices and their labels.
    pub(crate) may_list_vertices: bool,
    /// Whether a header or a format's own mark says which columns are the ends.
    pub(crate) are_ends_named: bool,
    /// The columns that are not read and have so few values that they could say what a row does to its edge.
    pub(crate) unread_categories: Vec<usize>,
}

impl Guess {
    pub(crate) fn certain(layout: Layout) -> Self {
        Self {
            layout,
            doubts: Vec::new(),
            may_list_vertices: false,
            are_ends_named: true,
            unread_categories: Vec::new(),
        }
    }
}

/// So many numbers, each alone in a line above the edges, are taken for counts. More are vertices.
const MOST_COUNTS: usize = 2;

pub(crate) fn guess(text: &Text, options: &Reader) -> Result<Guess, Fault> {
    let start = start_of_line(text, options.given.skip_lines.unwrap_or(0))?;
    if let Some(leading) = Leading::find(text, start, options.given.separator)?
        && let Ok(mut guess) = guess_at(leading.end, text, options)
        && (guess.layout.header, guess.layout.skip_lines) == (false, options.given.skip_lines.unwrap_or(0))
        && (leading.are_numbers || guess.layout.ids == IdKind::Names)
    {
        if leading.are_numbers && leading.words <= MOST_COUNTS && options.given.skip_lines.is_none() {
            let cause = "the number is passed over as a count; vertices without edges are lost";
            guess.doubts.push(Fault::at(start, cause).settled_by(Setting::SkipLines));
            guess.layout.skip_lines = leading.lines;
        }
        return Ok(guess);
    }
    guess_at(start, text, options)
}

fn guess_at(start: usize, text: &Text, options: &Reader) -> Result<Guess, Fault> {
    let head = Head::read(text, start)?;
    let plain = guess_from(&head, text, options, Marked::AreComments);
    if plain.is_ok() || options.settles(Setting::Comments) {
        return plain;
    }
    // Every name may start with a comment mark, as hashtags do.
    let marked = guess_from(&head, text, options, Marked::AreRows);
    match marked {
        Ok(guess) if guess.layout.marked_edges && guess.layout.ids == IdKind::Names => Ok(guess),
        _ => plain,
    }
}

fn guess_from(head: &Head, text: &Text, options: &Reader, marked: Marked) -> Result<Guess, Fault> {
    let (given, mut doubts) = (&options.given, Vec::new());
    let mut layout = Layout { date_order: given.date_order, ..Layout::default() };
    if let Some(comments) = &given.comments {
        layout.comments.clone_from(comments);
    }
    let lines = head.lines().collect::<Result<Vec<_>, _>>()?;
    let judges_shapes = !options.settles(Setting::Format);
    if judges_shapes {
        doubts.extend(shapes::judge_sections(&lines)?);
    }
    let first_wide = lines.iter().position(|&line| !line.is_void() && !one_word_lines::is_lone(line, given.separator));
    let (top_lines, lower_lines) = lines.split_at(first_wide.unwrap_or(lines.len()));
    let lower_lines = lower_lines.iter().filter(|&&line| !one_word_lines::is_lone(line, given.separator));
    let telling: Vec<_> = top_lines.iter().chain(lower_lines).copied().collect();
    let sample = punctuation::choose(&telling, given, marked, &mut layout, &mut doubts)?;
    if judges_shapes {
        shapes::refuse_ragged(&Sample::cut(&lines, &layout, marked).rows)?;
    }
    let top = header_rows::find(&sample, text, given, &layout, &mut doubts)?;
    let start = top.skipped_until.unwrap_or(0);
    layout.skip_lines = given.skip_lines.unwrap_or(0) + lines.iter().take_while(|line| line.offset < start).count();
    (layout.header, layout.names) = (top.has_header, top.names);
    let spread = Spread::read(text, top.rows[top.rows.len() - 1].line.next_offset())?;
    let (later_rows, longer_rows) = spread.rows(&layout, marked, top.rows);
    // A third field that comes late may be a weight, and is not passed over.
    let grows = Some(top.rows[0].written).filter(|&width| width > 2 && longer_rows.len() > 1);
    let least_width = ragged_width(top.rows).or(grows).filter(|_| layout.attributes.is_empty());
    layout.ragged = least_width.is_some();
    layout.columns = table::width(top.rows, &layout);
    if judges_shapes {
        doubts.extend(shapes::judge_table(&Table::new(top.rows.iter().collect(), &layout), head.is_whole)?);
    }

    let later_rows = later_rows.iter().chain(longer_rows.iter().filter(|_| layout.ragged));
    let table = Table::new(top.rows.iter().chain(later_rows).collect(), &layout);
    let konect = Stated::by_konect(&sample);
    let (table, mut guess) = choose_columns(table, konect, options, Guess { doubts, ..Guess::certain(layout) })?;
    let Guess { layout, doubts, .. } = &mut guess;
    if let Some(least) = least_width.filter(|_| judges_shapes) {
        doubts.extend(shapes::judge_tails(&table, layout, least)?);
    }
    doubts.extend(remark_on_direction(&sample).filter(|_| layout.direction == Direction::Directed));

    let (sources, targets) = (table.column(layout.source), table.column(layout.target));
    let has_marked_targets = targets.values.iter().any(|target| layout.after_mark(target).is_some());
    layout.marked_edges = given.comments.is_none() && (layout.header || has_marked_targets);
    let has_labels = !guess.are_ends_named && (guess.layout.header || targets.kind != Kind::Whole);
    guess.may_list_vertices = has_labels && sources.is_unique() && sources.shared(targets) == 0;
    Ok(guess)
}

/// Gives each column its role. Also returns the table without the rows that are no edges.
fn choose_columns<'a>(
    table: Table<'a>,
    stated: Option<Stated>,
    options: &Reader,
    mut guess: Guess,
) -> Result<(Table<'a>, Guess), Fault> {
    let (given, layout, doubts) = (&options.given, &mut guess.layout, &mut guess.doubts);
    guess.are_ends_named = endpoints::choose(&table, given, stated.map(|_| (1, 2)), layout, doubts)?;
    let table = table.into_edges(layout);
    if !options.settles(Setting::Format) {
        shapes::refuse_odd_ends(&table, layout)?;
    }
    layout.ids = given.ids.unwrap_or_else(|| id_kind(&table, layout, options));
    let Stated { is_undirected, is_bipartite, is_dynamic } = stated.unwrap_or_default();
    removal::choose(&table, given, (is_dynamic && table.width() > 2).then_some(3), layout, doubts)?;
    values::choose(&table, given, layout, doubts)?;
    layout.bipartite = given.bipartite.unwrap_or(layout.bipartite || is_bipartite);
    if let Some(column) = &given.direction_column {
        layout.direction = Direction::Column(table.find(column, Setting::Direction)?);
    } else if let Some(direction) = given.direction.or(is_undirected.then_some(Direction::Undirected)) {
        layout.direction = direction;
    }
    unread::judge(&table, stated.is_none() && guess.are_ends_named, &mut guess);
    Ok((table, guess))
}

/// Whether a field is taken for nothing but a name.
pub(crate) fn is_word(field: &[u8]) -> bool {
    Kind::of(field) == Kind::Word
}

/// Codes such as `00501`, and numbers beyond 64 bits, are names. Numbers that are no ids, such as 0.5, are refused as such and not taken for names.
fn id_kind(table: &Table<'_>, layout: &Layout, options: &Reader) -> IdKind {
    let is_typed = |&end: &usize| table.name(end).is_some_and(|name| name.contains(":string"));
    let is_code = |id: &[u8]| is_padded(id) || (Kind::of(id) == Kind::Whole && signed_number(id).is_none());
    let ends = [layout.source, layout.target];
    let has_codes = ends.iter().any(|end| table.strings.contains(end)) || table.ends(layout).any(is_code);
    if ends.iter().any(is_typed) || (has_codes && !options.keeps_ids) {
        return IdKind::Names;
    }
    let is_number = |field: &[u8]| !field.contains(&b',') && Kind::of(field).is_number();
    let rows = table.rows.iter();
    let numeric = rows.filter(|row| is_number(row.field(layout.source)) && is_number(row.field(layout.target))).count();
    if numeric * 2 < table.rows.len() { IdKind::Names } else { IdKind::Numbers }
}

/// What a format states whose ends are its first two columns.
#[derive(Clone, Copy, Default)]
struct Stated {
    is_undirected: bool,
    is_bipartite: bool,
    is_dynamic: bool,
}

impl Stated {
    /// KONECT has a first line such as `% sym dynamic`.
    fn by_konect(sample: &Sample<'_>) -> Option<Self> {
        let words: Vec<_> = words(sample.comments.first()?.bytes).take(3).collect();
        let [b"%", kind @ (b"sym" | b"asym" | b"bip"), ref rest @ ..] = words[..] else { return None };
        Some(Self { is_undirected: kind == b"sym", is_bipartite: kind == b"bip", is_dynamic: rest == [b"dynamic"] })
    }
}

/// SNAP only remarks on the direction, and some of its undirected files list both.
fn remark_on_direction(sample: &Sample<'_>) -> Option<Fault> {
    let says_undirected = |line: &&Line<'_>| words(line.bytes).any(|word| word.eq_ignore_ascii_case(b"undirected"));
    let cause = "a comment calls the graph undirected, but each row is read as one directed edge";
    Some(sample.comments.iter().find(says_undirected)?.fault(cause).settled_by(Setting::Direction))
}
