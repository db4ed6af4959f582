//! The timer, and the rules that make one sample comparable with another.

pub(crate) mod stopwatch;
pub(crate) mod warm_up;
