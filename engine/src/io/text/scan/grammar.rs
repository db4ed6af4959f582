//! What the scanner is told of a format.

use crate::io::error::Fault;
use crate::io::text::lines::Line;
use crate::io::text::number::TextWeight;

/// A plain line: two numbers, a separator between them, and a tail.
#[derive(Clone, Copy)]
pub(crate) struct Grammar {
    /// The number of index 0, which is 0 or 1.
    pub(crate) first: u32,
    /// A plain line's indices are less.
    pub(crate) rows: u32,
    pub(crate) columns: u32,
    /// Either may stand between two fields.
    pub(crate) separators: [u8; 2],
    pub(crate) tail: Tail,
    /// Whether each value needs its negative too.
    pub(crate) negates: bool,
}

/// What follows a line's pair.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tail {
    Nothing,
    Value,
    /// Something that only the plain reading can judge.
    Other,
}

/// A format's own reading of one line, which knows every spelling and names every fault. The fast
/// paths must agree with it.
pub(crate) trait PlainReading: Sync {
    /// The line's edge, or `None` for a line that has none.
    fn read<W: TextWeight>(&self, line: Line<'_>) -> Result<Option<(u32, u32, W)>, Fault>;
}

/// [`PlainReading::read`], for which the fast paths need not be compiled anew.
pub(super) type Slowly<'a, W> = &'a dyn Fn(Line<'_>) -> Result<Option<(u32, u32, W)>, Fault>;

impl Grammar {
    /// Without a `separator`, it is a space or a tab. The index `u32::MAX` is left to the plain reading.
    pub(crate) fn new(first: u32, (rows, columns): (u64, u64), separator: Option<u8>, tail: Tail) -> Self {
        let limit = |size: u64| u32::try_from(size).unwrap_or(u32::MAX);
        let separators = separator.map_or(*b" \t", |byte| [byte; 2]);
        Self { first, rows: limit(rows), columns: limit(columns), separators, tail, negates: false }
    }

    #[inline(always)]
    pub(super) fn separates(&self, byte: u8) -> bool {
        (byte == self.separators[0]) | (byte == self.separators[1])
    }
}
