//! A task with the result that it must produce.

use dyngraph_experiments::Cell;
use dyngraph_experiments::protocol::{Digest, Task};

use crate::digest::Tally;

/// A task with what it must produce. Runners never see the latter.
#[derive(Clone, Debug)]
pub struct Assignment {
    /// Its place in the results.
    pub cell: Cell,
    /// What the runner is told. Its id is set when it is put into a job.
    pub task: Task,
    /// The edges of its batch.
    pub batch_edges: Option<u64>,
    /// The blocks or updates that it handles.
    pub operations: Option<u64>,
    /// The result.
    pub expected: Expected,
    /// The digest that a reader must see of each version, where there is a reader.
    pub reads: Vec<Digest>,
    /// The digests of the results that it produces on its way, each with its name.
    pub answers: Vec<(&'static str, Digest)>,
}

/// What a framework is asked for one cell in one round.
#[derive(Clone, Debug)]
pub struct CellTasks {
    /// For a runner that takes no turns.
    pub plain: Assignment,
    /// One for each turn that a runner may get, and at least one.
    pub turns: Vec<Assignment>,
    /// A further task after each of those, which stops where the graph is largest. Only its result counts.
    pub check: Option<Assignment>,
}

/// A correct result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Expected {
    /// The graph's vertices.
    pub vertices: u64,
    /// The graph's edges.
    pub edges: u64,
    /// The digest of a framework that stores weights.
    pub weighted: Digest,
    /// The digest of one that does not.
    pub unweighted: Digest,
}

impl Expected {
    pub(super) fn of_graph(vertices: u64, edges: Tally) -> Self {
        Self { vertices, edges: edges.edges, weighted: edges.weighted_digest(), unweighted: edges.unweighted_digest() }
    }

    /// The same graph, with a result that is something else than its edges.
    #[must_use]
    pub fn with_digest(self, digest: Digest) -> Self {
        Self { weighted: digest, unweighted: digest, ..self }
    }
}

impl Assignment {
    /// A cell with no batch and no result yet.
    pub fn new(cell: Cell) -> Self {
        let task = Task {
            id: 0,
            experiment: cell.experiment,
            batch: None,
            queries: None,
            parts: None,
            steps: Vec::new(),
            blocks: None,
            roots: Vec::new(),
            method: None,
        };
        Self {
            cell,
            task,
            batch_edges: None,
            operations: None,
            expected: Expected::default(),
            reads: Vec::new(),
            answers: Vec::new(),
        }
    }
}

impl CellTasks {
    /// For a task that is the same in each of its turns.
    pub fn repeating(plain: Assignment, turns: usize) -> Self {
        Self::new(plain.clone(), vec![plain; turns])
    }

    /// For a cell that needs no check.
    pub fn new(plain: Assignment, turns: Vec<Assignment>) -> Self {
        Self { plain, turns, check: None }
    }

    /// Its place in the results.
    pub fn cell(&self) -> Cell {
        self.plain.cell
    }
}
