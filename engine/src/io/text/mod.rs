//! From text to lines, fields, numbers and dates.

pub(super) mod dates;
mod decimal;
pub(super) mod dictionary;
pub(super) mod fields;
pub(super) mod head;
pub(super) mod lines;
pub(super) mod number;
pub(super) mod removal_words;
pub(super) mod rows;
pub(super) mod scan;
pub(super) mod windows;
