//! The graph that a process measures, and how every sample gets it as it was loaded.
//!
//! An update in place changes a deep copy. Where two copies do not fit, it changes the graph itself, which
//! is loaded again before its next use. The inverse batch would be quicker, but leaves split pages and
//! grown rows, on which the next batch is cheaper.

use std::marker::PhantomData;
use std::path::Path;

use anyhow::Result;
use dyngraph_experiments::protocol::Sample;

use super::digest::BenchWeight;
use super::framework::Framework;
use super::samples::describe;
use super::stopwatch::Stopwatch;
use crate::memory::{Freed, set_freed};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Copies {
    One,
    Two,
}

pub(super) struct Subject<'a, W, F> {
    pub(super) path: &'a Path,
    pub(super) copies: Copies,
    graph: Option<F>,
    is_changed: bool,
    /// Of the loaded graph, which is hashed once.
    description: Option<Sample>,
    weight: PhantomData<W>,
}

impl<'a, W: BenchWeight, F: Framework<W>> Subject<'a, W, F> {
    pub(super) fn new(path: &'a Path, copies: Copies) -> Self {
        Self { path, copies, graph: None, is_changed: false, description: None, weight: PhantomData }
    }

    /// The graph as the file has it. Any loading that this takes is untimed.
    pub(super) fn loaded(&mut self) -> Result<&mut F> {
        if let Some(graph) = self.graph.take_if(|_| !self.is_changed) {
            return Ok(self.graph.insert(graph));
        }
        let path = self.path;
        self.replace(|| Stopwatch::time(|watch| F::load(path, watch)).0)
    }

    /// A sample with the loaded graph as its result, and no times.
    pub(super) fn describe(&mut self) -> Result<Sample> {
        self.loaded()?;
        let description = match self.description.take() {
            Some(description) => description,
            None => describe(self.loaded()?),
        };
        Ok(self.description.insert(description).clone())
    }

    /// Lends `change` a graph that shares no memory, since updating a snapshot would copy on write.
    pub(super) fn change<T>(&mut self, change: impl FnOnce(&mut F) -> T) -> Result<T> {
        if self.copies == Copies::Two {
            return Ok(change(&mut self.loaded()?.deep_copy(&mut |_| ())));
        }
        let outcome = change(self.loaded()?);
        self.is_changed = true;
        Ok(outcome)
    }

    /// Drops the graph, and takes the one that `load` makes. With one copy, both give memory back as in any
    /// program: what a load leaves in a heap that never shrinks is as large as a second copy.
    pub(super) fn replace(&mut self, load: impl FnOnce() -> Result<F>) -> Result<&mut F> {
        let usual = (self.copies == Copies::One).then(|| set_freed(Freed::Returned));
        (self.graph, self.description) = (None, None);
        let graph = load();
        if let Some(usual) = usual {
            set_freed(usual);
        }
        self.is_changed = false;
        Ok(self.graph.insert(graph?))
    }
}
