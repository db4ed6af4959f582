//! The options for reading a file.

use super::duplicates::Duplicates;
use super::error::Setting;
use super::layout::{DateOrder, Direction, IdKind, Layout, Separator};
use super::text::scan::Scanner;
use crate::processor::Vectors;

/// Options for reading a graph file. What is not set is guessed from the file.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub(crate) given: Given,
    pub(crate) layout: Option<Layout>,
    pub(crate) format: Option<Format>,
    pub(crate) member: Option<String>,
    pub(crate) keeps_ids: bool,
    pub(crate) duplicates: Option<Duplicates>,
    pub(crate) part_bytes: Option<usize>,
    symmetrize: bool,
    portable: bool,
}

/// The fields of a layout that are not left to the guess.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Given {
    pub(crate) skip_lines: Option<usize>,
    pub(crate) separator: Option<Separator>,
    pub(crate) quote: Option<Option<u8>>,
    pub(crate) escape: Option<Option<u8>>,
    pub(crate) header: Option<bool>,
    pub(crate) comments: Option<Vec<String>>,
    pub(crate) source: Option<Column>,
    pub(crate) target: Option<Column>,
    pub(crate) weight: Option<Option<Column>>,
    pub(crate) time: Option<Column>,
    pub(crate) removal: Option<Option<Column>>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) ids: Option<IdKind>,
    pub(crate) direction: Option<Direction>,
    pub(crate) direction_column: Option<Column>,
    pub(crate) bipartite: Option<bool>,
}

/// The formats that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Coordinate matrices.
    MatrixMarket,
    /// A row for each edge, in any [`Layout`].
    EdgeList,
    /// A line of neighbours for each vertex.
    Metis,
    /// The DIMACS challenges' `p sp`, `p max` and `p edge`, and PACE.
    Dimacs,
    /// Ligra's `AdjacencyGraph` and `WeightedAdjacencyGraph`.
    Ligra,
    /// A table with a row for each edge, whose columns are chosen as an edge list's are. It needs the feature `parquet`.
    Parquet,
    /// As networkx, Gephi and OSMnx write it. It needs the feature `graphml`.
    GraphMl,
}

/// A column of an edge list.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Counted from 1.
    Number(usize),
    /// As the header, or an attribute dictionary, calls it.
    Name(String),
}

impl Column {
    /// Where a column is optional, the number 0 says that there is none.
    fn unless_zero(self) -> Option<Self> {
        (self != Self::Number(0)).then_some(self)
    }
}

impl From<usize> for Column {
    fn from(number: usize) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl Reader {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The file's format, whatever it looks like.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The member of an archive or a folder to read, by its path or its file name.
    #[must_use]
    pub fn member(self, name: impl Into<String>) -> Self {
        Self { member: Some(name.into()), ..self }
    }

    /// Whether each edge of a directed file also stands for its reverse.
    #[must_use]
    pub fn symmetrize(self, symmetrize: bool) -> Self {
        Self { symmetrize, ..self }
    }

    /// Whether an edge list's numbers, which must then fit a `u32`, are the vertices themselves. Those that
    /// do not occur become vertices without edges.
    #[must_use]
    pub fn keep_ids(self, keep: bool) -> Self {
        Self { keeps_ids: keep, ..self }
    }

    /// What a repeated edge's weight becomes, in any format. If this is not called, the last weight counts, and a file with
    /// weights that repeats edges gets a doubt.
    ///
    /// ```
    /// use dyngraph_engine::io::{Duplicates, Reader};
    ///
    /// let file = Reader::new().duplicates(Duplicates::Sum).open_stream("payments", &b"1 2 10\n1 2 5\n"[..])?;
    /// assert!(file.to_csr::<u32>()?.edges().eq([(0, 1, 15)]));
    /// assert_eq!(file.row_counts().map(|counts| counts.repeats), Some(1));
    /// # Ok::<(), dyngraph_engine::io::ReadError>(())
    /// ```
    #[must_use]
    pub fn duplicates(self, duplicates: Duplicates) -> Self {
        Self { duplicates: Some(duplicates), ..self }
    }

    /// The file is an edge list with exactly this layout. Nothing is guessed, and the options for single fields
    /// do not apply.
    #[must_use]
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout: Some(layout), format: Some(Format::EdgeList), ..self }
    }

    /// Sets [`Layout::skip_lines`].
    #[must_use]
    pub fn skip_lines(mut self, lines: usize) -> Self {
        self.given.skip_lines = Some(lines);
        self
    }

    /// Sets [`Layout::separator`].
    #[must_use]
    pub fn separator(mut self, separator: Separator) -> Self {
        self.given.separator = Some(separator);
        self
    }

    /// Sets [`Layout::quote`].
    #[must_use]
    pub fn quote(mut self, quote: Option<u8>) -> Self {
        self.given.quote = Some(quote);
        self
    }

    /// Sets [`Layout::escape`].
    #[must_use]
    pub fn escape(mut self, escape: Option<u8>) -> Self {
        self.given.escape = Some(escape);
        self
    }

    /// Sets [`Layout::header`].
    #[must_use]
    pub fn header(mut self, has_header: bool) -> Self {
        self.given.header = Some(has_header);
        self
    }

    /// Sets [`Layout::comments`]. Every line that starts with one of the marks is then a comment.
    #[must_use]
    pub fn comments(mut self, marks: &[&str]) -> Self {
        self.given.comments = Some(marks.iter().map(|&mark| mark.to_owned()).collect());
        self
    }

    /// Sets [`Layout::source`], by number or by name.
    #[must_use]
    pub fn source_column(mut self, column: impl Into<Column>) -> Self {
        self.given.source = Some(column.into());
        self
    }

    /// Sets [`Layout::target`], by number or by name.
    #[must_use]
    pub fn target_column(mut self, column: impl Into<Column>) -> Self {
        self.given.target = Some(column.into());
        self
    }

    /// Sets [`Layout::weight`], by number or by name. With the number 0, every weight is 1.
    #[must_use]
    pub fn weight_column(mut self, column: impl Into<Column>) -> Self {
        self.given.weight = Some(column.into().unless_zero());
        self
    }

    /// Sets [`Layout::time`], by number or by name.
    #[must_use]
    pub fn time_column(mut self, column: impl Into<Column>) -> Self {
        self.given.time = Some(column.into());
        self
    }

    /// Sets [`Layout::removal`], by number or by name. With the number 0, no row is a removal.
    #[must_use]
    pub fn removal_column(mut self, column: impl Into<Column>) -> Self {
        self.given.removal = Some(column.into().unless_zero());
        self
    }

    /// Sets [`Layout::date_order`].
    #[must_use]
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.given.date_order = Some(order);
        self
    }

    /// Sets [`Layout::ids`].
    #[must_use]
    pub fn id_kind(mut self, kind: IdKind) -> Self {
        self.given.ids = Some(kind);
        self
    }

    /// Sets [`Layout::direction`]. Other formats state their own, and follow only [`Direction::Undirected`].
    #[must_use]
    pub fn direction(mut self, direction: Direction) -> Self {
        (self.given.direction, self.given.direction_column) = (Some(direction), None);
        self
    }

    /// Sets [`Layout::direction`] to a column, by number or by name.
    #[must_use]
    pub fn direction_column(mut self, column: impl Into<Column>) -> Self {
        (self.given.direction, self.given.direction_column) = (None, Some(column.into()));
        self
    }

    /// Sets [`Layout::bipartite`].
    #[must_use]
    pub fn bipartite(mut self, bipartite: bool) -> Self {
        self.given.bipartite = Some(bipartite);
        self
    }

    /// Whether to use only the instructions that every processor of this architecture has. The result is the same.
    #[must_use]
    pub fn portable(self, portable: bool) -> Self {
        Self { portable, ..self }
    }

    /// About how many bytes of text one task reads. The result does not depend on it.
    #[must_use]
    pub fn part_bytes(self, bytes: usize) -> Self {
        Self { part_bytes: Some(bytes.max(1)), ..self }
    }

    /// Whether every edge gets its reverse, whatever the file says.
    pub(crate) fn mirrors(&self) -> bool {
        self.symmetrize || self.given.direction == Some(Direction::Undirected)
    }

    /// Whether the user has spoken, so that no doubt is left.
    pub(crate) fn settles(&self, setting: Setting) -> bool {
        let given = &self.given;
        let has_ends = given.source.is_some() && given.target.is_some();
        (self.layout.is_some() && setting != Setting::Duplicates)
            || match setting {
                Setting::Format => self.format.is_some() || has_ends,
                Setting::Member => self.member.is_some(),
                Setting::SkipLines => given.skip_lines.is_some(),
                Setting::Separator => given.separator.is_some(),
                Setting::Quote => given.quote.is_some(),
                Setting::Header => given.header.is_some(),
                Setting::Comments => given.comments.is_some(),
                Setting::Ends => has_ends,
                Setting::WeightColumn => given.weight.is_some(),
                Setting::TimeColumn => given.time.is_some(),
                Setting::RemovalColumn => given.removal.is_some(),
                Setting::DateOrder => given.date_order.is_some(),
                Setting::IdKind => given.ids.is_some() || self.keeps_ids,
                Setting::Duplicates => self.duplicates.is_some(),
                Setting::KeepIds => self.keeps_ids,
                Setting::Direction => self.symmetrize || given.direction.is_some() || given.direction_column.is_some(),
                Setting::Bipartite => given.bipartite.is_some(),
            }
    }

    pub(crate) fn scanner(&self) -> Scanner {
        if self.portable { Scanner::PORTABLE } else { Scanner::best() }
    }

    pub(crate) fn vectors(&self) -> Vectors {
        if self.portable { Vectors::BASELINE } else { Vectors::best() }
    }
}
