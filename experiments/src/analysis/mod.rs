//! From a run's rows to ratios, intervals and verdicts. The scheduler asks it which comparisons need more rounds, and
//! `figures` draws what it finds.
#![expect(missing_docs, reason = "its items serve the other crates of the workspace, and are described where needed")]

pub mod claims;
pub mod comparisons;
pub mod memory;
pub mod results;
pub mod speedup;
pub mod statistics;
pub mod stopping_rule;
pub mod winners;
