//! From a path to the text that it holds: containers, archives, folders of parts and encodings.

pub(super) mod archive;
pub(super) mod choosing;
pub(super) mod container;
pub(super) mod encoding;
pub(super) mod origin;
pub(super) mod parts;
pub(super) mod spool;
