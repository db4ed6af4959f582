//! One table in several files, as Spark and LDBC write it.
//!
//! Texts are joined into one, with the first header alone, so that they are read as one list is.

use std::io::Write;

use super::archive::Member;
use super::container::{Container, MOST_CONTAINERS};
use super::encoding;
use super::partitions::{Partition, with_columns};
use super::spool::Spool;
use crate::io::error::{ErrorKind, Fault, Setting, quoted};
use crate::io::formats::edge_list::EdgeList;
use crate::io::formats::matrix_market::header::Header;
use crate::io::formats::unsupported;
use crate::io::layout::{IdKind, Layout};
use crate::io::reader::Reader;
use crate::io::text::head::Head;
use crate::io::text::windows::Text;

/// So many Parquet files stay open. Any more are copied into one.
const MOST_OPEN: usize = 128;

/// Where a member starts in a text.
pub(crate) struct Section {
    pub(crate) name: String,
    pub(crate) start: usize,
    /// Its lines above that, which were left out.
    pub(crate) lines_above: u64,
}

pub(crate) enum Joined {
    /// With whether all parts start with one line, which can only be a header.
    Text(Text, Vec<Section>, bool),
    Parquet(Vec<(String, Text)>),
}

#[derive(Default)]
struct Joiner {
    spool: Spool,
    sections: Vec<Section>,
    /// That of the first part, and how many start with it.
    first_line: Option<(Vec<u8>, usize)>,
    /// Of the first part that has one.
    layout: Option<(String, Layout)>,
}

pub(crate) fn is_named_as_part(member: &Member) -> bool {
    let name = member.file_name().strip_prefix("part").unwrap_or_default();
    name.trim_start_matches(['-', '_', '.', 'r', 'm']).starts_with(|first: char| first.is_ascii_digit())
}

/// An archive may hold a folder for each of many tables.
pub(crate) fn share_a_folder(members: &[Member]) -> bool {
    members.iter().all(|member| folder_of(member) == folder_of(&members[0]))
}

/// Without partitions, such as `day=1`.
fn folder_of(member: &Member) -> Vec<&str> {
    member.name.rsplit('/').skip(1).filter(|name| !name.contains('=')).collect()
}

/// A doubt, unless the names differ only in their numbers or hashes. `train.txt` and `test.txt` may not belong together.
pub(crate) fn judge_names(members: &[Member]) -> Option<Fault> {
    let stem = |member: &Member| {
        member.file_name().split('.').next().unwrap_or_default().replace(|letter: char| letter.is_ascii_hexdigit(), "")
    };
    let is_alike = |member: &Member| {
        stem(member) == stem(&members[0]) || (is_named_as_part(member) && is_named_as_part(&members[0]))
    };
    let other = members.iter().find(|member| !is_alike(member) || folder_of(member) != folder_of(&members[0]))?;
    let (first, other) = (members[0].name.escape_debug(), other.name.escape_debug());
    let cause = format!(
        "all {} files are read as parts of one table, though {first} and {other} are not named alike",
        members.len()
    );
    Some(Fault::whole(cause).settled_by(Setting::Member))
}

/// Parts come in the order of the numbers in their names, since a later row overrides an earlier one.
pub(crate) fn join(mut members: Vec<Member>, options: &Reader) -> Result<Joined, Fault> {
    let in_order = |name: &str| (Partition::marks_removals(name), with_wide_numbers(name));
    members.sort_by_cached_key(|member| Vec::from_iter(member.name.split('/').map(in_order)));
    let (mut joiner, mut tables, mut copied) = (Joiner::default(), Vec::new(), Vec::new());
    for member in &members {
        let (name, bytes) = (member.name.clone(), member.text()?);
        let within = |fault: Fault| fault.unplaced().in_member(&member.name);
        let unpacked = unpack(bytes.clone()).map_err(within)?;
        if !unsupported::is_parquet(&unpacked)? {
            let text =
                as_edge_list(unpacked, options).and_then(|text| with_columns(&name, text, options)).map_err(within)?;
            joiner.add(name, &text, options)?;
        } else if tables.len() < MOST_OPEN {
            tables.push((name, unpacked));
        } else {
            let start = joiner.spool.len();
            std::io::copy(&mut unpacked.reader(), &mut joiner.spool)?;
            copied.push((name, start..joiner.spool.len()));
        }
        bytes.check_unchanged().map_err(within)?;
        if let Some(((table, _), list)) = tables.first().zip(joiner.sections.first()) {
            return Err(disagreement((table, "Parquet in it".to_owned()), (&list.name, "text".to_owned())));
        }
    }
    let joined = joiner.spool.finish()?;
    if tables.is_empty() {
        let share_a_line = joiner.first_line.is_some_and(|(_, count)| count > 1 && count == joiner.sections.len());
        return Ok(Joined::Text(joined, joiner.sections, share_a_line));
    }
    tables.extend(copied.into_iter().map(|(name, range)| (name, joined.slice(range))));
    Ok(Joined::Parquet(tables))
}

/// So that `part-2` comes before `part-10`.
fn with_wide_numbers(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run.to_vec())).collect()
}

fn unpack(mut bytes: Text) -> Result<Text, Fault> {
    for _ in 0..=MOST_CONTAINERS {
        match Container::of(&bytes)? {
            None => return Ok(bytes),
            Some(container) if container.is_archive() => break,
            Some(container) => bytes = container.decompress(&bytes)?,
        }
    }
    Err(Fault::whole("a part may be compressed, but no archive")
        .of_kind(ErrorKind::Unsupported)
        .settled_by(Setting::Member))
}

fn as_edge_list(bytes: Text, options: &Reader) -> Result<Text, Fault> {
    unsupported::refuse_binary(&bytes)?;
    let text = encoding::decode(bytes)?;
    let head = Head::read(&text, 0)?;
    if head.is_whole && head.bytes.trim_ascii().is_empty() {
        return Ok(text.slice(0..0));
    }
    unsupported::refuse_mistakes(&head)?;
    if unsupported::is_graphml(&head) || Header::find(&head)?.is_some() {
        return Err(Fault::whole("a whole graph beside other files").ambiguous(Setting::Member));
    }
    if !options.settles(Setting::Format) {
        unsupported::refuse_formats(&head)?;
    }
    Ok(text)
}

fn disagreement((one, has): (&str, String), (other, other_has): (&str, String)) -> Fault {
    let cause =
        format!("the parts disagree: {} has {has}, and {} has {other_has}", one.escape_debug(), other.escape_debug());
    Fault::whole(cause).settled_by(Setting::Member)
}

impl Joiner {
    fn add(&mut self, name: String, text: &Text, options: &Reader) -> Result<(), Fault> {
        if text.len() == 0 {
            return Ok(());
        }
        // A part without a layout of its own may hold only the header. Any fault in it shows when it is read.
        let mut list = EdgeList::new(text, options).ok();
        let first_end = text.next_line(0)?;
        let line = text.copy(0..first_end.min(crate::io::text::lines::LONGEST_LINE))?.trim_ascii().to_vec();
        let (first_line, count) = self.first_line.get_or_insert_with(|| (line.clone(), 0));
        let repeats_first_line = *first_line == line;
        *count += usize::from(repeats_first_line);
        // `905c,bc40` above `9758,6310`: a few rows are no evidence of a header against a first part that has names.
        if let (Some((_, first)), Some(own), false) = (&self.layout, &list, repeats_first_line)
            && (first.ids, own.guess.layout.ids, own.guess.are_ends_named) == (IdKind::Names, IdKind::Numbers, false)
        {
            list = EdgeList::new(text, &options.clone().header(false).skip_lines(0).id_kind(IdKind::Names)).ok();
        }
        let start = match &list {
            _ if self.sections.is_empty() => 0,
            Some(list) => list.rows()?.start,
            None if repeats_first_line => first_end,
            None => 0,
        };
        match (&self.layout, list) {
            (Some((first, layout)), Some(list)) => {
                if let Some([has, other_has]) = difference(layout, &list.guess.layout, repeats_first_line) {
                    return Err(disagreement((first, has), (&name, other_has)));
                }
            }
            (None, Some(list)) if list.guess.layout.header && !self.sections.is_empty() && !repeats_first_line => {
                let first = self.first_line.as_ref().map(|(line, _)| quoted(line)).unwrap_or_default();
                return Err(disagreement(
                    (&self.sections[0].name, format!("the first line {first}")),
                    (&name, header(&list.guess.layout)),
                ));
            }
            (None, Some(list)) => self.layout = Some((name.clone(), list.guess.layout)),
            (_, None) => {}
        }
        self.sections.push(Section { name, start: self.spool.len(), lines_above: text.line_number(start)? - 1 });
        std::io::copy(&mut text.slice(start..text.len()).reader(), &mut self.spool)?;
        if start < text.len() && text.copy(text.len() - 1..text.len())? != b"\n" {
            self.spool.write_all(b"\n")?;
        }
        Ok(())
    }
}

fn header(layout: &Layout) -> String {
    if layout.header {
        format!("the header {}", quoted(layout.names.join(",").as_bytes()))
    } else {
        "no header".to_owned()
    }
}

/// What the `first` part has, and what a `later` one has in its place. Only the first needs the header.
fn difference(first: &Layout, later: &Layout, start_alike: bool) -> Option<[String; 2]> {
    let both = |describe: fn(&Layout) -> String| Some([first, later].map(describe));
    if first.header && later.header && first.names != later.names {
        both(header)
    } else if start_alike {
        None
    } else if first.separator != later.separator {
        both(|layout| format!("{} between its fields", layout.separator))
    } else if later.header && !first.header {
        both(header)
    } else if first.columns != later.columns
        && !first.ragged
        && !later.ragged
        && !later.header
        && later.columns > first.columns * usize::from(first.header)
    {
        both(|layout| format!("{} columns", layout.columns))
    } else {
        None
    }
}
