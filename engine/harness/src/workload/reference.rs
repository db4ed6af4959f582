//! The plain graph that every sample is checked against. It shares no code with the engine's
//! loader, structures or walk, and takes no more memory than a CSR.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;

/// A CSR with sorted rows.
pub struct Reference {
    offsets: Vec<usize>,
    targets: Vec<u32>,
    /// Empty if every weight is 1.
    weights: Vec<f32>,
}

struct Header {
    size: (u32, u32),
    entries: u64,
    values: usize,
    /// The factor of a mirrored edge's weight.
    mirror: Option<f32>,
}

impl Reference {
    /// Reads a Matrix Market file that follows the standard to the letter and repeats no edge, which
    /// is what every framework's own reader can be trusted with. No array of it may take over `available_bytes`.
    pub fn read(path: &Path, available_bytes: Option<u64>) -> Result<Self> {
        let (header, _) = open(path)?;
        let vertices = header.size.0.max(header.size.1) as usize;
        let mut offsets = zeros::<usize>(vertices + 2, available_bytes)?;
        for_each_edge(path, |source, _, _| offsets[source as usize + 2] += 1)?;
        for vertex in 2..offsets.len() {
            offsets[vertex] += offsets[vertex - 1];
        }
        let edges = offsets.pop().unwrap_or(0);
        let mut targets = zeros(edges, available_bytes)?;
        let mut weights = zeros(if header.values > 0 { edges } else { 0 }, available_bytes)?;
        for_each_edge(path, |source, target, weight| {
            let next = &mut offsets[source as usize + 1];
            targets[*next] = target;
            if let Some(slot) = weights.get_mut(*next) {
                *slot = weight;
            }
            *next += 1;
        })?;
        for row in offsets.windows(2).map(|row| row[0]..row[1]) {
            if weights.is_empty() {
                targets[row.clone()].sort_unstable();
            } else {
                let mut pairs: Vec<_> = row.clone().map(|edge| (targets[edge], weights[edge])).collect();
                pairs.sort_by_key(|pair| pair.0);
                row.clone().zip(pairs).for_each(|(edge, pair)| (targets[edge], weights[edge]) = pair);
            }
            ensure!(targets[row].is_sorted_by(|a, b| a < b), "it repeats an edge");
        }
        Ok(Self { offsets, targets, weights })
    }

    pub(super) fn vertices(&self) -> usize {
        self.offsets.len() - 1
    }

    pub(super) fn edges(&self) -> usize {
        self.targets.len()
    }

    pub(super) fn has_weights(&self) -> bool {
        !self.weights.is_empty()
    }

    /// The edge with this index in sorted order.
    pub(super) fn edge(&self, index: usize) -> (u32, u32, f32) {
        (
            (self.offsets.partition_point(|&offset| offset <= index) - 1) as u32,
            self.targets[index],
            self.weight_at(index),
        )
    }

    pub(super) fn row(&self, source: u32) -> impl Iterator<Item = (u32, f32)> {
        (self.offsets[source as usize]..self.offsets[source as usize + 1])
            .map(|edge| (self.targets[edge], self.weight_at(edge)))
    }

    pub(super) fn weight(&self, source: u32, target: u32) -> Option<f32> {
        let start = self.offsets[source as usize];
        let found = self.targets[start..self.offsets[source as usize + 1]].binary_search(&target);
        found.ok().map(|at| self.weight_at(start + at))
    }

    /// The walk on this graph with the edges `removed` taken out and the edges `added` put in.
    pub(super) fn walk(&self, steps: usize, removed: &[(u32, u32)], added: &[(u32, u32)]) -> Vec<u64> {
        let (mut counts, mut next) = (vec![1u64; self.vertices()], vec![0u64; self.vertices()]);
        for _ in 0..steps {
            next.par_iter_mut().zip(self.offsets.par_windows(2)).for_each(|(sum, row)| {
                *sum = self.targets[row[0]..row[1]]
                    .iter()
                    .fold(0, |sum, &target| sum.wrapping_add(counts[target as usize]));
            });
            for &(source, target) in removed {
                next[source as usize] = next[source as usize].wrapping_sub(counts[target as usize]);
            }
            for &(source, target) in added {
                next[source as usize] = next[source as usize].wrapping_add(counts[target as usize]);
            }
            std::mem::swap(&mut counts, &mut next);
        }
        counts
    }

    fn weight_at(&self, edge: usize) -> f32 {
        self.weights.get(edge).copied().unwrap_or(1.0)
    }
}

fn zeros<T: Clone + Default>(len: usize, available_bytes: Option<u64>) -> Result<Vec<T>> {
    let fits = available_bytes.is_none_or(|available| (len * size_of::<T>()) as u64 <= available);
    ensure!(fits, "it does not fit in memory");
    Ok(vec![T::default(); len])
}

fn open(path: &Path) -> Result<(Header, BufReader<File>)> {
    let mut file = BufReader::with_capacity(1 << 20, File::open(path)?);
    let mut line = String::new();
    let read = next_line(&mut file, &mut line).unwrap_or(false);
    let banner = line
        .strip_prefix("%%MatrixMarket matrix coordinate ")
        .filter(|_| read)
        .and_then(|rest| rest.trim_end().split_once(' '));
    let (field, symmetry) = banner.context("it is not plain Matrix Market")?;
    let values = match field {
        "pattern" => 0,
        "real" | "integer" => 1,
        "complex" => 2,
        _ => bail!("its field is not standard"),
    };
    let mirror = match symmetry {
        "general" => None,
        "symmetric" | "hermitian" => Some(1.0),
        "skew-symmetric" if values > 0 => Some(-1.0),
        _ => bail!("its symmetry is not standard"),
    };
    while next_line(&mut file, &mut line).context("a comment is not UTF-8")? && line.starts_with('%') {}
    let sizes: Vec<u64> = line.split_ascii_whitespace().map(str::parse).collect::<Result<_, _>>().unwrap_or_default();
    let [rows, columns, entries] = sizes[..] else { bail!("its size line is not standard") };
    Ok((Header { size: (rows.try_into()?, columns.try_into()?), entries, values, mirror }, file))
}

fn next_line(file: &mut BufReader<File>, line: &mut String) -> std::io::Result<bool> {
    line.clear();
    Ok(file.take(1 << 20).read_line(line)? > 0)
}

fn for_each_edge(path: &Path, mut visit: impl FnMut(u32, u32, f32)) -> Result<()> {
    let (header, mut file) = open(path)?;
    let entry = |line: &str| {
        let mut words = line.split_ascii_whitespace();
        let mut index = |size: u32| words.next()?.parse::<u32>().ok()?.checked_sub(1).filter(|&index| index < size);
        let (source, target) = (index(header.size.0)?, index(header.size.1)?);
        // Not every reader takes a leading plus.
        let weight =
            if header.values == 0 { 1.0 } else { words.next().filter(|word| !word.starts_with('+'))?.parse().ok()? };
        (words.count() == header.values / 2).then_some((source, target, weight))
    };
    ensure!(header.mirror.is_none() || header.size.0 == header.size.1, "it is symmetric but not square");
    let (mut text, mut entries) = (Vec::new(), 0);
    while (&mut file).take(4 << 20).read_to_end(&mut text)? + (&mut file).take(1 << 20).read_until(b'\n', &mut text)?
        > 0
    {
        let edges: Option<Vec<_>> = str::from_utf8(&text).ok().and_then(|text| text.par_lines().map(entry).collect());
        for (source, target, weight) in edges.context("a line is not a standard entry")? {
            visit(source, target, weight);
            if let Some(factor) = header.mirror.filter(|_| source != target) {
                visit(target, source, weight * factor);
            }
            entries += 1;
        }
        text.clear();
    }
    ensure!(entries == header.entries, "its number of entries is wrong");
    Ok(())
}
