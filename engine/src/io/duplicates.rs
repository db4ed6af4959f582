//! The rules for merging the rows of a repeated edge.

/// What the weight of an edge becomes if several rows have that edge. The rows count in the order of the file or, in a list
/// with removals, in the order of their times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// The weight in the last row.
    #[default]
    Last,
    /// The weight in the first row.
    First,
    /// The sum of the weights. It is an error if a whole-number type cannot hold it.
    Sum,
    /// The number of rows, whatever their weights. An edge with one row gets 1.
    Count,
    /// The least weight.
    Min,
    /// The greatest weight.
    Max,
}
