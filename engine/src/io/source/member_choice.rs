//! Which member of an archive is the graph. None is passed over in silence that could be it.

use super::archive::{self, Member};
use crate::io::content::{Content, Recognized};
use crate::io::error::{ErrorKind, Fault, Setting};

/// Parts of the names of tables of vertices, and of edges.
const OF_VERTICES: [&str; 10] = ["node", "vert", "label", "feat", "attr", "entit", "name", "class", "meta", "target"];
const OF_EDGES: [&str; 4] = ["edge", "link", "graph", "out."];

#[derive(Clone, Copy, PartialEq)]
enum Seems {
    Graph,
    /// A graph in a format that is not read.
    Unread,
    /// A table that may list vertices or edges, or a text that is broken.
    Unclear,
    /// A table of vertices by its name too.
    Vertices,
}

pub(crate) fn choose(
    members: &[Member],
    open: impl Fn(&Member) -> Result<Recognized, Fault>,
) -> Result<Recognized, Fault> {
    if let [member] = members {
        return open(member);
    }
    let refusal = |cause: &str| {
        Fault::whole(format!("{cause}; the choices are {}", archive::listed(members))).ambiguous(Setting::Member)
    };
    let (mut graph, mut others) = (None, Vec::new());
    for member in members {
        let recognized = open(member)?;
        match seems(member, &recognized.content) {
            Seems::Graph if graph.is_some() => return Err(refusal("several members of the archive are graphs")),
            Seems::Graph => graph = Some((member, recognized)),
            Seems::Vertices => {}
            seems => others.push((member, seems, width(&recognized.content))),
        }
    }
    let (member, mut graph) = graph.ok_or_else(|| refusal("no member of the archive is clearly a graph"))?;
    // A list that nothing names as one may be the labels of a graph that is not read, or the test set of a twin.
    let is_evident = has_any(member, &OF_EDGES)
        || !matches!(&graph.content, Ok(Content::EdgeList(list)) if !list.guess.are_ends_named);
    let is_twin = |other: Option<usize>| other == width(&graph.content) && other > Some(2);
    let rival = others.iter().find(|&&(_, seems, width)| seems == Seems::Unread || is_twin(width));
    if let Some((rival, seems, _)) = rival.filter(|_| !is_evident) {
        let what =
            if *seems == Seems::Unread { "is in a format that is not read" } else { "could be the graph as well" };
        return Err(refusal(&format!("{} {what}", rival.name.escape_debug())));
    }
    graph.doubts.extend(others.first().map(|(other, ..)| {
        let cause = format!("this member is read, but {} could be the graph", other.name.escape_debug());
        Fault::whole(cause).settled_by(Setting::Member)
    }));
    Ok(graph)
}

fn has_any(member: &Member, words: &[&str]) -> bool {
    let name = member.file_name().to_lowercase();
    words.iter().any(|word| name.contains(word))
}

fn seems(member: &Member, content: &Result<Content, Fault>) -> Seems {
    let is_of_vertices =
        has_any(member, &OF_VERTICES) || member.name.ends_with(".v") || member.file_name().starts_with("ent.");
    match content {
        Ok(Content::EdgeList(list)) if list.guess.may_list_vertices && is_of_vertices => Seems::Vertices,
        Ok(Content::EdgeList(list)) if list.guess.may_list_vertices => Seems::Unclear,
        Ok(_) => Seems::Graph,
        Err(fault) if matches!(fault.kind, ErrorKind::Ambiguous | ErrorKind::TooLarge) => Seems::Graph,
        Err(_) if is_of_vertices => Seems::Vertices,
        Err(fault) if fault.kind == ErrorKind::Unsupported => Seems::Unread,
        Err(_) => Seems::Unclear,
    }
}

fn width(content: &Result<Content, Fault>) -> Option<usize> {
    if let Ok(Content::EdgeList(list)) = content { Some(list.guess.layout.columns) } else { None }
}
