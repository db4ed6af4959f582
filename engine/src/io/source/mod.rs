//! From a path to the text that it holds: containers, archives, folders of parts and encodings.

pub(super) mod archive;
pub(super) mod container;
pub(super) mod encoding;
pub(super) mod member_choice;
pub(super) mod origin;
pub(super) mod partitions;
pub(super) mod parts;
pub(super) mod spool;
