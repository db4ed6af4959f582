//! The memory that each framework takes for an edge, and `memory.csv`, which lists it.

use super::results::Results;
use crate::table::Table;
use crate::{Experiment, format};

pub const FILE_NAME: &str = "memory.csv";

/// When a structure's memory is looked at.
#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Loaded,
    Churned,
    /// As loaded, by the runner's own word. Only results from before the experiment `memory` have it.
    Reported,
}

impl State {
    /// Those that a run has, in order.
    pub fn all_in(results: &Results) -> impl Iterator<Item = Self> {
        let is_known = |state: &Self| {
            results.rows.iter().any(|row| row.experiment == state.experiment() && row.graph_bytes.is_some())
        };
        [Self::Loaded, Self::Churned, Self::Reported].into_iter().filter(is_known)
    }

    pub fn name(self) -> &'static str {
        ["loaded", "churned", "as reported"][self as usize]
    }

    /// The experiment whose rows hold its bytes.
    pub fn experiment(self) -> Experiment {
        [Experiment::Memory, Experiment::Churn, Experiment::Load][self as usize]
    }

    pub fn bytes_per_edge(self, results: &Results, graph: &str, framework: &str) -> Option<f64> {
        let row = results.first_row(&results.place(graph, framework, self.experiment()))?;
        Some(row.graph_bytes? as f64 / row.edges?.max(1) as f64)
    }
}

/// The content of `memory.csv`, which has only what was measured.
pub fn table(results: &Results) -> Table {
    let mut table = Table::new("", ["graph", "framework", "state", "bytes_per_edge"], 3);
    for graph in results.graphs(Experiment::Memory) {
        for state in [State::Loaded, State::Churned] {
            for framework in results.frameworks(state.experiment()) {
                let bytes = state.bytes_per_edge(results, graph, framework).map(format::exact);
                table
                    .rows
                    .extend(bytes.map(|bytes| [graph, framework, state.name(), &bytes].map(str::to_owned).into()));
            }
        }
    }
    table
}
