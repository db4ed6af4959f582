//! The graph that a process measures, and how every sample gets it as it was loaded.
//!
//! An update in place changes a deep copy. Where two copies do not fit, it changes the graph itself, which
//! is loaded again before its next use. The inverse batch would be quicker, but leaves split pages and
//! grown rows, on which the next batch is cheaper.

use anyhow::Result;
use dyngraph_experiments::protocol::{Job, Sample};

use crate::batch::Weight;
use crate::erased::{AnyGraph, Measurable, StructureType};
use crate::graph_file::GraphFile;

/// What an allocator is to do with the memory that a graph frees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FreedMemory {
    /// Give it back to the system, as in any program.
    Returned,
    /// Keep it for the next allocation, so that a sample meets memory that was used before.
    Kept,
}

#[derive(Clone, Copy)]
pub(crate) enum Copies {
    /// With the function that tells the structure's allocator what to do with freed memory.
    One(fn(FreedMemory)),
    Two,
}

pub(crate) struct LoadedGraph<'a, W: 'static> {
    pub(crate) structure: &'a StructureType<W>,
    pub(crate) copies: Copies,
    file: GraphFile,
    freed_memory: FreedMemory,
    graph: Option<AnyGraph<W>>,
    is_changed: bool,
    /// Of the loaded graph, which is hashed once.
    description: Option<Sample>,
}

impl FreedMemory {
    pub(crate) fn of(job: &Job) -> Self {
        if job.keeps_memory { Self::Kept } else { Self::Returned }
    }
}

impl<'a, W: Weight> LoadedGraph<'a, W> {
    /// The graph is loaded at its first use.
    pub(crate) fn new(structure: &'a StructureType<W>, job: &Job, copies: Copies) -> Result<Self> {
        let (file, freed_memory) = (GraphFile::of(job)?, FreedMemory::of(job));
        Ok(Self { structure, copies, file, freed_memory, graph: None, is_changed: false, description: None })
    }

    pub(crate) fn is_loaded(&self) -> bool {
        self.graph.is_some()
    }

    /// The graph as the file has it. Any loading that this takes is untimed.
    pub(crate) fn get(&mut self) -> Result<&mut dyn Measurable<W>> {
        if let Some(graph) = self.graph.take_if(|_| !self.is_changed) {
            return Ok(&mut **self.graph.insert(graph));
        }
        let load = self.structure.load;
        self.replace(|file| Ok(load(file)?.0))
    }

    /// A sample with the loaded graph as its result, and no times.
    pub(crate) fn describe(&mut self) -> Result<Sample> {
        self.get()?;
        let description = match self.description.take() {
            Some(description) => description,
            None => self.get()?.describe(),
        };
        Ok(self.description.insert(description).clone())
    }

    /// Lends `change` a graph that shares no memory, since updating a snapshot would copy on write.
    pub(crate) fn change<T>(&mut self, change: impl FnOnce(&mut dyn Measurable<W>) -> T) -> Result<T> {
        if let Copies::Two = self.copies {
            return Ok(change(&mut *self.get()?.deep_copy()));
        }
        self.wear(change)
    }

    /// Lends `change` the graph itself, with whatever slack its loading has left. It is kept until the next use.
    pub(crate) fn wear<T>(&mut self, change: impl FnOnce(&mut dyn Measurable<W>) -> T) -> Result<T> {
        let outcome = change(self.get()?);
        self.is_changed = true;
        Ok(outcome)
    }

    /// Drops the graph, and takes the one that `load` makes. With one copy, both give memory back as in any
    /// program: what a load leaves in a heap that never shrinks is as large as a second copy.
    pub(crate) fn replace(
        &mut self,
        load: impl FnOnce(&GraphFile) -> Result<AnyGraph<W>>,
    ) -> Result<&mut dyn Measurable<W>> {
        self.set_freed_memory(FreedMemory::Returned);
        (self.graph, self.description) = (None, None);
        let graph = load(&self.file);
        self.set_freed_memory(self.freed_memory);
        self.is_changed = false;
        Ok(&mut **self.graph.insert(graph?))
    }

    fn set_freed_memory(&self, freed: FreedMemory) {
        if let Copies::One(set) = self.copies {
            set(freed);
        }
    }
}
