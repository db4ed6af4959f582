//! Doubts that only a whole list of names can raise.

use crate::Weight;
use crate::io::columns::Held;
use crate::io::error::{Fault, Setting, quoted};
use crate::io::ids::{Id, Ids};
use crate::io::layout::IdKind;
use crate::io::text::head::Head;
use crate::io::text::rows::{MISSING, Rows, Verdict};
use crate::io::text::windows::Text;

pub(super) fn doubts<V: Weight>(rows: &Rows<'_>, text: &Text, held: &Held<V>, ids: &Ids) -> Result<Vec<Fault>, Fault> {
    let mut doubts = Vec::new();
    if rows.layout.ids != IdKind::Names {
        return Ok(doubts);
    }
    if let Some(name) = MISSING.into_iter().find(|&name| ids.vertex(name).or(ids.target_vertex(name)).is_some()) {
        let cause = format!("'{name}' is taken for a name, but may mark a missing one");
        doubts.push(Fault::whole(cause).settled_by(Setting::IdKind));
    }
    if !rows.layout.header && rows.layout.names.is_empty() && is_first_edge_alone(held, ids) {
        let (head, mut splitter) = (Head::read(text, rows.start)?, rows.splitter());
        for line in head.lines() {
            let Verdict::Edge(record) = rows.judge(&mut splitter, line?)? else { continue };
            // A number among its other fields is no column's name.
            if !record.iter().skip(2).any(|field| field.first().is_some_and(u8::is_ascii_digit))
                && rows.layout.attributes.is_empty()
            {
                let [source, target] = rows.ends(record).map(quoted);
                let cause = format!(
                    "the first row is read as an edge, but {source} and {target} occur nowhere else, so it could be a header"
                );
                doubts.push(record.fault(cause).settled_by(Setting::Header));
            }
            break;
        }
    }
    Ok(doubts)
}

/// Whether no other edge meets the first, and its names are not of a pattern with the next edge's.
fn is_first_edge_alone<V: Weight>(held: &Held<V>, ids: &Ids) -> bool {
    let Some((source, target, _)) = held.edges().next() else { return false };
    let mut others = held.edges().skip(1).skip_while(|edge| (edge.1, edge.0) == (source, target)).peekable();
    let Some(&(next_source, next_target, _)) = others.peek() else { return false };
    let pattern = |vertex: u32| match ids.id(vertex) {
        Some(Id::Name([_])) => Some(b'1'),
        Some(Id::Name(name)) if name.iter().all(u8::is_ascii_digit) => Some(b'9'),
        Some(Id::Name(name)) => name.iter().find_map(|byte| match byte {
            b'@' | b'/' | b'#' => Some(*byte),
            _ => byte.is_ascii_digit().then_some(b'0'),
        }),
        _ => None,
    };
    let is_like = |vertex: u32, next: u32| pattern(vertex).is_some() && pattern(vertex) == pattern(next);
    let is_of_pattern = is_like(source, next_source) && is_like(target, next_target);
    !is_of_pattern && others.all(|(a, b, _)| a != source && a != target && b != source && b != target)
}
