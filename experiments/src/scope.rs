//! How much of a suite a run measures. A budget starts with little of it, and adds more.

use serde::{Deserialize, Serialize};

use crate::Experiment;

/// The settings that a budget may cut down. `docs/formats.md` describes each under the suite's keys.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "described in docs/formats.md")]
pub struct Scope {
    pub graphs: Vec<String>,
    pub experiments: Vec<Experiment>,
    pub fractions: Vec<f64>,
    pub walk_fractions: Vec<f64>,
    pub repeats: u32,
    pub walk_repeats: u32,
}

impl Scope {
    /// All that either has, in the order of `whole`, which holds both.
    pub fn joined(&self, other: &Self, whole: &Self) -> Self {
        fn in_either<T: Clone + PartialEq>(one: &[T], other: &[T], whole: &[T]) -> Vec<T> {
            whole.iter().filter(|item| one.contains(item) || other.contains(item)).cloned().collect()
        }
        Self {
            graphs: in_either(&self.graphs, &other.graphs, &whole.graphs),
            experiments: in_either(&self.experiments, &other.experiments, &whole.experiments),
            fractions: in_either(&self.fractions, &other.fractions, &whole.fractions),
            walk_fractions: in_either(&self.walk_fractions, &other.walk_fractions, &whole.walk_fractions),
            repeats: self.repeats.max(other.repeats).min(whole.repeats),
            walk_repeats: self.walk_repeats.max(other.walk_repeats).min(whole.walk_repeats),
        }
    }

    /// What `whole` has beyond this, in words, if anything.
    pub fn left_out_of(&self, whole: &Self) -> Option<String> {
        fn missing<T: PartialEq>(what: &str, own: &[T], whole: &[T], show: fn(&T) -> String) -> Option<String> {
            let missing: Vec<_> = whole.iter().filter(|item| !own.contains(item)).map(show).collect();
            (!missing.is_empty()).then(|| format!("{what} {}", missing.join(", ")))
        }
        let size = |fraction: &f64| format!("{fraction:e}");
        let (rounds, all_rounds) = (self.repeats.max(self.walk_repeats), whole.repeats.max(whole.walk_repeats));
        let parts = [
            missing("the graphs", &self.graphs, &whole.graphs, String::clone),
            missing("the experiments", &self.experiments, &whole.experiments, Experiment::to_string),
            missing("the batch sizes", &self.fractions, &whole.fractions, size),
            missing("walks after batches of", &self.walk_fractions, &whole.walk_fractions, size),
            (rounds < all_rounds).then(|| format!("{} of {all_rounds} rounds", all_rounds - rounds)),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        (!parts.is_empty()).then(|| parts.join("; "))
    }
}
