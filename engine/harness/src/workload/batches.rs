//! Seeded random batches, and the files that carry them to the runners.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use dyngraph_experiments::{Experiment, Update};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::reference::Reference;
use crate::batch::Edge;
use crate::digest::mix;

/// A smaller file is not worth a wait for the disk.
const SYNCED_BYTES: usize = 1 << 20;

/// A graph that is nearly complete may have no absent pair to find.
pub(super) const TRIES: usize = 32;

/// How a run draws its random inputs.
#[derive(Clone, Copy)]
pub struct Draws {
    /// The run's seed.
    pub seed: u64,
    /// Whether an inserted edge's ends are drawn by degree, and not uniformly.
    pub skewed: bool,
}

impl Draws {
    /// The draws of a cell's further turns in a round. Turn 0 has these.
    pub(super) fn of_turn(self, turn: u64) -> Self {
        Self { seed: if turn == 0 { self.seed } else { mix(mix(self.seed) ^ turn) }, ..self }
    }

    /// A generator of its own for each list of `parts`.
    pub(super) fn generator(self, parts: &[u64]) -> Pcg64Mcg {
        Pcg64Mcg::seed_from_u64(parts.iter().fold(mix(self.seed), |state, part| mix(state ^ part)))
    }

    /// The generator of an experiment that draws its own inputs, with further `parts` such as the round.
    pub(super) fn generator_of(self, experiment: Experiment, parts: &[u64]) -> Pcg64Mcg {
        let name = experiment.name().bytes().fold(0, |state, byte| mix(state ^ u64::from(byte)));
        self.generator(&[&[name], parts].concat())
    }

    /// An unsorted batch: distinct edges of the graph to delete, or any pairs to insert.
    pub(super) fn batch(self, graph: &Reference, update: Update, len: usize, random: &mut Pcg64Mcg) -> Vec<Edge> {
        match update {
            Update::Delete => distinct_edges(graph, len.min(graph.edges()), random),
            Update::Insert => (0..len).map(|_| self.insertion(graph, random)).collect(),
        }
    }

    /// Its weight varies, so that a framework which keeps an old one is found out.
    fn insertion(self, graph: &Reference, random: &mut Pcg64Mcg) -> Edge {
        let (source, target) = if self.skewed {
            (any_edge(graph, random).0, any_edge(graph, random).1)
        } else {
            let vertices = graph.vertices() as u32;
            (random.random_range(0..vertices), random.random_range(0..vertices))
        };
        (source, target, random.random_range(1..=255u8).into())
    }
}

pub(super) fn any_edge(graph: &Reference, random: &mut Pcg64Mcg) -> Edge {
    graph.edge(random.random_range(0..graph.edges()))
}

fn distinct_edges(graph: &Reference, len: usize, random: &mut Pcg64Mcg) -> Vec<Edge> {
    // Floyd's sampling without replacement, with a bit for each edge.
    let mut chosen = vec![0u64; graph.edges().div_ceil(64)];
    for last in graph.edges() - len..graph.edges() {
        let drawn = random.random_range(0..=last);
        let edge = if chosen[drawn / 64] >> (drawn % 64) & 1 == 1 { last } else { drawn };
        chosen[edge / 64] |= 1 << (edge % 64);
    }
    let words = chosen.par_iter().enumerate().filter(|&(_, &word)| word != 0);
    let indices = words.flat_map_iter(|(index, &word)| {
        (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| index * 64 + bit)
    });
    let mut edges: Vec<_> = indices.map(|index| graph.edge(index)).collect();
    edges.shuffle(random);
    edges
}

pub(super) fn write(path: &Path, edges: &[Edge]) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let mut file = BufWriter::new(std::fs::File::create(path)?);
        for &(source, target, weight) in edges {
            file.write_all([source, target, weight.to_bits()].map(u32::to_le_bytes).as_flattened())?;
        }
        // Writing back must not compete with a measurement.
        let file = file.into_inner()?;
        if size_of_val(edges) < SYNCED_BYTES { Ok(()) } else { file.sync_data() }
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
