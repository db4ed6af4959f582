//! The table between vertices and what a file calls them.

use std::cmp::Ordering;
use std::fmt;

use super::text::number::signed_number;

/// What a file calls a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Id<'a> {
    /// A whole number.
    Number(u64),
    /// UTF-8, unless the file is in a legacy encoding. It prints with `U+FFFD` for what is not. A negative number is
    /// a name too, but is ordered by its value.
    Name(&'a [u8]),
}

/// A file's ids, in the order of their vertices.
#[derive(Clone, Debug)]
pub struct Ids {
    sources: Table,
    /// Those of a bipartite graph's targets, whose vertices follow.
    targets: Option<Table>,
}

/// Ascending ids.
#[derive(Clone, Debug)]
pub(crate) enum Table {
    /// Every number from `first` on.
    Run {
        first: u64,
        len: usize,
    },
    Short(Vec<u32>),
    Long(Vec<u64>),
    /// The spellings of the negative numbers, and the other numbers.
    Signed(Strings, Vec<u64>),
    Names(Strings),
}

/// Byte strings, one after the other.
#[derive(Clone, Debug, Default)]
pub(crate) struct Strings {
    pub(crate) bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Ids {
    pub(crate) fn new(sources: Table, targets: Option<Table>) -> Self {
        Self { sources, targets }
    }

    /// Those of a format that numbers its vertices from `first`.
    pub(crate) fn counting_from(first: u64, len: usize) -> Self {
        Self::new(Table::Run { first, len }, None)
    }

    pub(crate) fn has_two_sides(&self) -> bool {
        self.targets.is_some()
    }

    pub(crate) fn are_names(&self) -> bool {
        matches!(self.sources, Table::Names(_))
    }

    /// The number of vertices. O(1).
    pub fn len(&self) -> usize {
        self.sources.len() + self.targets.as_ref().map_or(0, Table::len)
    }

    /// Whether there is no vertex.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The id of `vertex`, if the file has it. O(1).
    pub fn id(&self, vertex: u32) -> Option<Id<'_>> {
        let (table, index) = match (vertex as usize).checked_sub(self.sources.len()) {
            None => (&self.sources, vertex as usize),
            Some(index) => (self.targets.as_ref()?, index),
        };
        (index < table.len()).then(|| table.get(index))
    }

    /// The vertex of a number or a name; in a bipartite graph, among the sources. O(log V).
    pub fn vertex<'a>(&self, id: impl Into<Id<'a>>) -> Option<u32> {
        self.sources.find(id.into()).map(|index| index as u32)
    }

    /// The same among the targets, which differs only in a bipartite graph. O(log V).
    pub fn target_vertex<'a>(&self, id: impl Into<Id<'a>>) -> Option<u32> {
        match &self.targets {
            None => self.vertex(id),
            Some(targets) => targets.find(id.into()).map(|index| (self.sources.len() + index) as u32),
        }
    }

    /// The ids in the order of their vertices.
    pub fn iter(&self) -> impl Iterator<Item = Id<'_>> {
        let tables = [&self.sources].into_iter().chain(&self.targets);
        tables.flat_map(|table| (0..table.len()).map(|index| table.get(index)))
    }
}

impl Table {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Run { len, .. } => *len,
            Self::Short(numbers) => numbers.len(),
            Self::Long(numbers) => numbers.len(),
            Self::Signed(negative, others) => negative.len() + others.len(),
            Self::Names(names) => names.len(),
        }
    }

    fn get(&self, index: usize) -> Id<'_> {
        match self {
            Self::Run { first, .. } => Id::Number(first + index as u64),
            Self::Short(numbers) => Id::Number(numbers[index].into()),
            Self::Long(numbers) => Id::Number(numbers[index]),
            Self::Signed(negative, others) => match index.checked_sub(negative.len()) {
                None => Id::Name(negative.get(index)),
                Some(index) => Id::Number(others[index]),
            },
            Self::Names(names) => Id::Name(names.get(index)),
        }
    }

    /// A number may be asked for by its spelling, and a name that spells one by that number.
    fn find(&self, id: Id<'_>) -> Option<usize> {
        let value = |id: Id<'_>| match id {
            Id::Number(number) => Some(i128::from(number)),
            Id::Name(name) => signed_number(name),
        };
        match (self, id) {
            (Self::Names(_), Id::Number(number)) => self.find(Id::from(number.to_string().as_str())),
            (Self::Names(_), _) => self.search(|other| other.cmp(&id)),
            _ => value(id).and_then(|wanted| self.search(|other| value(other).cmp(&Some(wanted)))),
        }
    }

    fn search(&self, compare: impl Fn(Id<'_>) -> Ordering) -> Option<usize> {
        let mut range = 0..self.len();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            match compare(self.get(middle)) {
                Ordering::Less => range.start = middle + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => range.end = middle,
            }
        }
        None
    }
}

impl Strings {
    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn get(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..self.ends[index]]
    }

    pub(crate) fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.end_string();
    }

    /// Makes a string of the bytes that have been added since the last one.
    #[inline]
    pub(crate) fn end_string(&mut self) {
        self.ends.push(self.bytes.len());
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }
}

impl From<u64> for Id<'_> {
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

impl<'a> From<&'a str> for Id<'a> {
    fn from(name: &'a str) -> Self {
        Self::Name(name.as_bytes())
    }
}

impl fmt::Display for Id<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Name(name) => String::from_utf8_lossy(name).fmt(formatter),
        }
    }
}
