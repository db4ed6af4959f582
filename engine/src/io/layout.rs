//! All there is to say about how an edge list is written.

use std::fmt;

/// How an edge list is written. Columns count from 1.
///
/// [`Reader`](super::Reader) guesses one unless it is given one, and then only obeys it.
///
/// ```
/// use dyngraph_engine::io::{Layout, Reader, Separator};
///
/// let mut layout = Layout::default();
/// (layout.separator, layout.source, layout.target) = (Separator::Byte(b':'), 2, 1);
/// let file = Reader::new().layout(layout).open_stream("pairs", &b"1:2\n"[..])?;
/// assert!(file.to_csr::<()>()?.edges().eq([(1, 0, ())]));
/// # Ok::<(), dyngraph_engine::io::ReadError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layout {
    /// The lines at the top that are passed over, whatever they hold.
    pub skip_lines: usize,
    /// What stands between fields.
    pub separator: Separator,
    /// A field that starts with this may hold separators and line breaks, and the quote itself if it is doubled.
    pub quote: Option<u8>,
    /// Inside quotes, the byte after this one stands for itself.
    pub escape: Option<u8>,
    /// Whether the next line after the skipped ones names the columns. It may come again, as in joined files.
    pub header: bool,
    /// A line that starts with one of these marks is a comment.
    pub comments: Vec<String>,
    /// Whether such a line is an edge all the same, if it fits the columns and no blank follows its mark.
    pub marked_edges: bool,
    /// The fields of a row.
    pub columns: usize,
    /// Whether a row may have more or fewer fields than that, as long as it has its ends.
    pub ragged: bool,
    /// The names of the columns, if they have any. A row may then leave out its last fields.
    pub names: Vec<String>,
    /// If there are any, a row's third field is a Python dictionary, whose values under these keys are the
    /// columns from the third on.
    pub attributes: Vec<String>,
    /// The column of the sources.
    pub source: usize,
    /// The column of the targets.
    pub target: usize,
    /// The column of the weights. Without one, every weight is 1.
    pub weight: Option<usize>,
    /// The column of the times: numbers or dates.
    pub time: Option<usize>,
    /// The column that says `delete`, `remove`, `-1` or the like where a row removes its edge. The graph is then what
    /// is left after the last row, by time or else by order.
    pub removal: Option<usize>,
    /// How a date such as `01/02/2024` is meant. Without this, some date in the file must show it.
    pub date_order: Option<DateOrder>,
    /// Whether ids are numbers or names.
    pub ids: IdKind,
    /// Whether an edge stands for its reverse too.
    pub direction: Direction,
    /// Whether sources and targets are different things though their ids are equal. Targets are then
    /// numbered after all sources.
    pub bipartite: bool,
}

/// What stands between the fields of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// Any run of spaces and tabs.
    Blanks,
    /// This byte, once.
    Byte(u8),
    /// This byte twice, as in `1::2`.
    Twice(u8),
}

/// What an edge list's ids are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdKind {
    /// Whole numbers of up to 64 bits, in the order of their values. A negative one is an [`Id::Name`](super::Id::Name).
    Numbers,
    /// Any text, in the order of its bytes.
    Names,
}

/// Whether an edge stands for its reverse too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// It does not.
    Directed,
    /// It does.
    Undirected,
    /// This column says `Directed`, `Undirected` or `Mutual` for each edge, as Gephi's `Type` does.
    Column(usize),
}

/// What a column of a table is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each is named after its field of the layout")]
pub enum ColumnRole {
    Source,
    Target,
    Weight,
    Time,
    Removal,
    Direction,
    /// It has no part in the graph.
    NotRead,
}

/// Which comes first in a date that ends with its year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// `31/12/2024`.
    DayFirst,
    /// `12/31/2024`.
    MonthFirst,
}

/// Two columns of numbers between blanks, with comments after `#`, `%` and `//`.
impl Default for Layout {
    fn default() -> Self {
        Self {
            skip_lines: 0,
            separator: Separator::Blanks,
            quote: Some(b'"'),
            escape: None,
            header: false,
            comments: ["#", "%", "//"].map(String::from).into(),
            marked_edges: false,
            columns: 2,
            ragged: false,
            names: Vec::new(),
            attributes: Vec::new(),
            source: 1,
            target: 2,
            weight: None,
            time: None,
            removal: None,
            date_order: None,
            ids: IdKind::Numbers,
            direction: Direction::Directed,
            bipartite: false,
        }
    }
}

impl Layout {
    /// The columns that are read, in the order of [`ColumnRole`].
    pub(crate) fn chosen(&self) -> [Option<usize>; 6] {
        [Some(self.source), Some(self.target), self.weight, self.time, self.removal, self.direction_column()]
    }

    pub(crate) fn role(&self, column: usize) -> ColumnRole {
        use ColumnRole::{Direction, NotRead, Removal, Source, Target, Time, Weight};
        let roles = [Source, Target, Weight, Time, Removal, Direction];
        self.chosen().iter().position(|&own| own == Some(column)).map_or(NotRead, |index| roles[index])
    }

    pub(crate) fn direction_column(&self) -> Option<usize> {
        if let Direction::Column(column) = self.direction { Some(column) } else { None }
    }

    /// What follows the comment mark that starts `line`, if one does.
    #[inline]
    pub(crate) fn after_mark<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let mut marks = self.comments.iter().map(String::as_bytes);
        marks.find_map(|mark| if mark.first()? == line.first()? { line.strip_prefix(mark) } else { None })
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Blanks => formatter.write_str("blanks"),
            Self::Byte(b'\t') => formatter.write_str("tabs"),
            Self::Byte(b';') => formatter.write_str("semicolons"),
            Self::Byte(b'|') => formatter.write_str("bars"),
            Self::Byte(b',') => formatter.write_str("commas"),
            Self::Byte(byte) => write!(formatter, "'{}'", byte.escape_ascii()),
            Self::Twice(byte) => write!(formatter, "'{0}{0}'", byte.escape_ascii()),
        }
    }
}

/// A few words on what decides the graph.
impl fmt::Display for Layout {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let direction = match self.direction {
            Direction::Directed => "directed".to_owned(),
            Direction::Undirected => "mirrored".to_owned(),
            Direction::Column(column) => format!("directions in column {column}"),
        };
        let sides = if self.bipartite { ", bipartite" } else { "" };
        let header = if self.names.is_empty() && !self.header { "no header" } else { "a header" };
        let ids = if self.ids == IdKind::Names { "names" } else { "numbers" };
        let weights = match self.weight {
            None => "no weights".to_owned(),
            Some(column) => match self.attributes.get(column.wrapping_sub(3)) {
                Some(key) => format!("weights in the attribute '{}'", key.escape_debug()),
                None => format!("weights in column {column}"),
            },
        };
        let Self { separator, source, target, .. } = self;
        write!(formatter, "{direction}{sides}, separated by {separator}, {header}, ")?;
        write!(formatter, "{ids} in columns {source} and {target}, {weights}")?;
        self.removal.map_or(Ok(()), |column| write!(formatter, ", removals in column {column}"))
    }
}
