//! From a file's bytes to its text and its format, through any containers.

use std::path::Path;

use super::content::{Content, Recognized};
use super::error::{ErrorKind, Fault, Setting};
use super::formats::dimacs::Dimacs;
use super::formats::edge_list::EdgeList;
use super::formats::ligra::Ligra;
use super::formats::matrix_market::header::Header;
use super::formats::metis::Metis;
use super::formats::unsupported;
use super::layout::IdKind;
use super::reader::{Format, Reader};
use super::source::archive::{self, Member};
use super::source::container::{Container, MOST_CONTAINERS};
use super::source::parts::{self, Joined, Section};
use super::source::{encoding, member_choice};
use super::text::head::Head;
use super::text::windows::Text;

pub(crate) fn recognize(bytes: Text, options: &Reader) -> Result<Recognized, Fault> {
    unwrap(bytes, options, options.member.as_deref(), 0)
}

/// A folder's files are the parts of one table.
pub(crate) fn recognize_folder(folder: &Path, options: &Reader) -> Result<Recognized, Fault> {
    let members = archive::candidates(archive::files(folder)?, options.member.as_deref())?;
    if let [member] = &members[..]
        && !(member.name.ends_with(".parquet") && member.name.contains('='))
    {
        return open_member(member, options, 0);
    }
    let doubts = Vec::from_iter(parts::judge_names(&members));
    Ok(Recognized { doubts, ..join(members, options)? })
}

fn unwrap(bytes: Text, options: &Reader, wanted: Option<&str>, depth: usize) -> Result<Recognized, Fault> {
    match Container::of(&bytes)? {
        None if unsupported::is_parquet(&bytes)? || options.format == Some(Format::Parquet) => {
            Ok(Recognized::new(bytes.clone(), parquet(vec![(String::new(), bytes)], options)))
        }
        None => {
            if let Err(fault) = unsupported::refuse_binary(&bytes) {
                return Ok(Recognized::new(bytes, Err(fault)));
            }
            let text = encoding::decode(bytes)?;
            Ok(Recognized::new(text.clone(), content(&text, options)))
        }
        Some(_) if depth == MOST_CONTAINERS => {
            Err(Fault::whole(format!("packed over {MOST_CONTAINERS} times")).of_kind(ErrorKind::TooLarge))
        }
        Some(container) if container.is_archive() => {
            let members = archive::candidates(archive::members(container, &bytes)?, wanted)?;
            if members.len() > 1 && members.iter().all(parts::is_named_as_part) && parts::share_a_folder(&members) {
                return join(members, options);
            }
            if members.iter().all(|member| member.name.ends_with(".npy")) {
                return Err(unsupported::refusal("a NumPy archive"));
            }
            member_choice::choose(&members, |member| open_member(member, options, depth + 1))
        }
        Some(container) => unwrap(container.decompress(&bytes)?, options, wanted, depth + 1),
    }
}

fn open_member(member: &Member, options: &Reader, depth: usize) -> Result<Recognized, Fault> {
    let mut recognized = unwrap(member.text()?, options, None, depth)?;
    if recognized.sections.len() < 2 {
        recognized.sections = vec![Section { name: member.name.clone(), start: 0, lines_above: 0 }];
    }
    Ok(recognized)
}

fn join(members: Vec<Member>, options: &Reader) -> Result<Recognized, Fault> {
    match parts::join(members, options)? {
        Joined::Parquet(parts) => Ok(Recognized::new(Text::of_bytes(Vec::new()), parquet(parts, options))),
        Joined::Text(text, ..) if text.len() == 0 => Err(Fault::whole("all parts are empty")),
        Joined::Text(text, sections, share_a_line) => {
            let list = EdgeList::new(&text, options).and_then(|list| {
                let lacks_header = !list.guess.layout.header
                    && list.guess.layout.ids == IdKind::Names
                    && list.guess.layout.skip_lines == 0;
                let is_comment = list.guess.layout.after_mark(&text.copy(0..2)?).is_some();
                match share_a_line && lacks_header && !is_comment && !options.settles(Setting::Header) {
                    true => EdgeList::new(&text, &options.clone().header(true)),
                    false => Ok(list),
                }
            });
            Ok(Recognized { sections, ..Recognized::new(text, list.map(|list| Content::EdgeList(Box::new(list)))) })
        }
    }
}

#[cfg_attr(not(feature = "parquet"), expect(unused_variables, reason = "it only refuses"))]
fn parquet(parts: Vec<(String, Text)>, options: &Reader) -> Result<Content, Fault> {
    #[cfg(feature = "parquet")]
    return Ok(Content::Parquet(Box::new(super::formats::parquet::open(parts, options)?)));
    #[cfg(not(feature = "parquet"))]
    Err(super::error::lacks_feature("Parquet", "parquet"))
}

fn content(text: &Text, options: &Reader) -> Result<Content, Fault> {
    let head = Head::read(text, 0)?;
    unsupported::refuse_mistakes(&head)?;
    let may_be = |format: Format| options.format.is_none_or(|given| given == format);
    if options.format == Some(Format::GraphMl) || (options.format.is_none() && unsupported::is_graphml(&head)) {
        #[cfg(feature = "graphml")]
        return Ok(Content::GraphMl(Box::new(super::formats::graphml::open(text, options)?)));
        #[cfg(not(feature = "graphml"))]
        return Err(super::error::lacks_feature("GraphML", "graphml"));
    }
    if may_be(Format::Ligra)
        && let Some(ligra) = Ligra::find(&head)?
    {
        return Ok(Content::Ligra(ligra));
    }
    if may_be(Format::MatrixMarket)
        && let Some(header) = Header::find(&head)?
    {
        return Ok(Content::MatrixMarket(header));
    }
    if may_be(Format::Dimacs)
        && let Some(dimacs) = Dimacs::find(&head)?
    {
        return Ok(Content::Dimacs(dimacs));
    }
    match options.format {
        Some(Format::MatrixMarket) => return Err(Fault::at(0, "no Matrix Market banner")),
        Some(Format::Ligra) => return Err(Fault::at(0, "the file does not start with AdjacencyGraph")),
        Some(Format::Dimacs) => return Err(Fault::at(0, "no problem line of DIMACS, such as 'p sp 6 9'")),
        Some(Format::Metis) => return Metis::from_first_line(&head).map(Content::Metis),
        _ if options.settles(Setting::Format) || options.settles(Setting::SkipLines) => {}
        _ => {
            unsupported::refuse_formats(&head)?;
            if let Some(metis) = Metis::find(&head, text)? {
                return Ok(Content::Metis(metis));
            }
        }
    }
    EdgeList::new(text, options).map(|list| Content::EdgeList(Box::new(list)))
}
