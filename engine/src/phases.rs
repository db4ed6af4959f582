//! Lets a caller see where a long operation spends its time.

/// Called with a phase's name as that phase ends.
pub(crate) type Lap<'a> = &'a mut dyn FnMut(&'static str);
