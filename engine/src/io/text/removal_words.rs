//! The words by which a log says that a row inserts or removes its edge.

use super::rows::is_null;

const REMOVALS: &[&str] = &[
    "-1",
    "-",
    "d",
    "del",
    "delete",
    "deleted",
    "deletion",
    "remove",
    "removed",
    "removal",
    "rm",
    "rem",
    "drop",
    "erase",
    "unfollow",
    "unfriend",
    "unlink",
    "disconnect",
];
const INSERTIONS: &[&str] = &[
    "",
    "1",
    "+1",
    "+",
    "a",
    "i",
    "c",
    "u",
    "add",
    "added",
    "addition",
    "ins",
    "insert",
    "inserted",
    "insertion",
    "create",
    "created",
    "new",
    "put",
    "set",
    "update",
    "updated",
    "upsert",
    "modify",
    "follow",
    "friend",
    "link",
    "connect",
];
/// A column of this name holds a truth value.
const FLAGS: &[&str] =
    &["deleted", "is_deleted", "isdeleted", "_deleted", "__deleted", "removed", "is_removed", "isremoved"];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Change {
    Insertion,
    Removal,
}

fn is_among(word: &[u8], known: &[&str]) -> bool {
    known.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes()))
}

/// The verb of `EDGE_DELETION` or `removeEdge`.
fn without_noun(word: &[u8]) -> &[u8] {
    let is_noun = |noun: &[u8]| noun.eq_ignore_ascii_case(b"edge");
    match (word.split_at_checked(4), word.split_last_chunk::<4>()) {
        (Some((noun, [b'_' | b'-' | b' ', verb @ ..] | verb)), _) if is_noun(noun) && verb.len() > 2 => verb,
        (_, Some(([verb @ .., b'_' | b'-' | b' '] | verb, noun))) if is_noun(noun) && verb.len() > 2 => verb,
        _ => word,
    }
}

/// Whether a column called `name` says `true` or 1 for a removal.
pub(crate) fn is_flag(name: &str) -> bool {
    is_among(name.as_bytes(), FLAGS)
}

impl Change {
    /// What `field` says in a column called `name`, if it is a known word.
    pub(crate) fn of(field: &[u8], name: Option<&str>) -> Option<Self> {
        let field = if is_null(field) { &[] } else { without_noun(field.strip_suffix(b".0").unwrap_or(field)) };
        let is_removal = match name.is_some_and(is_flag) {
            true => truth(field)?,
            false => is_among(field, REMOVALS) || is_among(field, INSERTIONS).then_some(false)?,
        };
        Some(if is_removal { Self::Removal } else { Self::Insertion })
    }
}

/// What a flag says. An empty one is false.
pub(crate) fn truth(field: &[u8]) -> Option<bool> {
    let is_true = is_among(field, &["1", "true", "t", "yes", "y"]);
    (is_true || is_among(field, &["", "0", "false", "f", "no", "n"])).then_some(is_true)
}
