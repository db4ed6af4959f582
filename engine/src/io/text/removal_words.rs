//! The words by which a log says that a row inserts or removes its edge.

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

/// Whether a column called `name` says `true` or 1 for a removal.
pub(crate) fn is_flag(name: &str) -> bool {
    is_among(name.as_bytes(), FLAGS)
}

impl Change {
    /// What `field` says in a column called `name`, if it is a known word.
    pub(crate) fn of(field: &[u8], name: Option<&str>) -> Option<Self> {
        let field = field.strip_suffix(b".0").unwrap_or(field);
        let (removals, insertions): (&[&str], &[&str]) = match name.is_some_and(is_flag) {
            true => (&["1", "true", "t", "yes", "y"], &["", "0", "false", "f", "no", "n"]),
            false => (REMOVALS, INSERTIONS),
        };
        if is_among(field, removals) {
            Some(Self::Removal)
        } else {
            is_among(field, insertions).then_some(Self::Insertion)
        }
    }
}
