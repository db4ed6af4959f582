//! The blocks that the tree consists of: pages of edges, the nodes above them, and counted links to both.

pub(super) mod link;
pub(super) mod node;
pub(super) mod page;
