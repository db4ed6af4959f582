//! From a file's bytes to its text and its format, through any containers.

use super::archive::{self, Member};
use super::container::Container;
use super::dimacs::Dimacs;
use super::edge_list::EdgeList;
use super::error::{ErrorKind, Fault, Setting};
use super::head::Head;
use super::header::Header;
use super::ligra::Ligra;
use super::metis::Metis;
use super::reader::{Format, Reader};
use super::text::Text;
use super::{encoding, foreign};

/// Containers may be nested so deep.
const MOST_CONTAINERS: usize = 4;

pub(super) enum Content {
    MatrixMarket(Header),
    EdgeList(Box<EdgeList>),
    Metis(Metis),
    Dimacs(Dimacs),
    Ligra(Ligra),
}

/// A text, and what was made of it. A fault's offset lies in this text.
pub(super) struct Recognized {
    pub(super) text: Text,
    /// Its name in an archive.
    pub(super) member: Option<String>,
    pub(super) content: Result<Content, Fault>,
}

pub(super) fn recognize(bytes: Text, options: &Reader) -> Result<Recognized, Fault> {
    unwrap(bytes, options, options.member.as_deref(), 0)
}

fn unwrap(bytes: Text, options: &Reader, wanted: Option<&str>, depth: usize) -> Result<Recognized, Fault> {
    match Container::of(&bytes)? {
        None => {
            let text = encoding::decode(bytes)?;
            Ok(Recognized { content: content(&text, options), text, member: None })
        }
        Some(_) if depth == MOST_CONTAINERS => {
            Err(Fault::whole(format!("packed over {MOST_CONTAINERS} times")).of_kind(ErrorKind::TooLarge))
        }
        Some(container) if container.is_archive() => {
            choose(&archive::candidates(container, &bytes, wanted)?, options, depth + 1)
        }
        Some(container) => unwrap(container.decompress(&bytes)?, options, wanted, depth + 1),
    }
}

/// Takes the one member that is a graph.
fn choose(members: &[Member], options: &Reader, depth: usize) -> Result<Recognized, Fault> {
    let open = |member: &Member| {
        let recognized = unwrap(member.text()?, options, None, depth)?;
        Ok::<_, Fault>(Recognized { member: Some(member.name.clone()), ..recognized })
    };
    if let [member] = members {
        return open(member);
    }
    let mut graphs = Vec::new();
    for member in members {
        let recognized = open(member)?;
        let is_graph = match &recognized.content {
            Ok(Content::EdgeList(list)) => !list.may_list_vertices,
            Ok(_) => true,
            Err(fault) => matches!(fault.kind, ErrorKind::Ambiguous | ErrorKind::TooLarge),
        };
        graphs.extend(is_graph.then_some(recognized));
        if graphs.len() > 1 {
            break;
        }
    }
    let cause = match <[_; 1]>::try_from(graphs) {
        Ok([graph]) => return Ok(graph),
        Err(graphs) if graphs.is_empty() => "no member of the archive is clearly a graph",
        Err(_) => "several members of the archive are graphs",
    };
    Err(Fault::whole(format!("{cause}; the choices are {}", archive::listed(members))).ambiguous(Setting::Member))
}

fn content(text: &Text, options: &Reader) -> Result<Content, Fault> {
    let head = Head::read(text, 0)?;
    foreign::refuse_mistakes(&head)?;
    let may_be = |format: Format| options.format.is_none_or(|given| given == format);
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
            foreign::refuse_formats(&head)?;
            if let Some(metis) = Metis::find(&head, text)? {
                return Ok(Content::Metis(metis));
            }
        }
    }
    EdgeList::new(text, options).map(|list| Content::EdgeList(Box::new(list)))
}
