//! The adjacency format of the Problem Based Benchmark Suite, which Ligra and Aspen read.
//!
//! ```text
//! AdjacencyGraph  vertices  edges  offsets...  targets...      numbers from 0, between any blanks
//! WeightedAdjacencyGraph  ...  weights...
//! ```

use std::ops::Range;

use crate::io::columns::{Columns, Held};
use crate::io::error::{Fault, check_declared, check_vertices, quoted};
use crate::io::text::head::Head;
use crate::io::text::lines::words;
use crate::io::text::number::{TextWeight, numbered_vertex, weight, whole_number};
use crate::io::text::windows::Text;
use crate::parallel;

/// The name and the two counts.
const LEADING_WORDS: usize = 3;
/// The edges of one part of the result.
const PART_EDGES: usize = 1 << 20;

pub(crate) struct Ligra {
    pub(crate) vertices: usize,
    edges: usize,
    pub(crate) has_weights: bool,
    first_line: usize,
}

/// What one part of the text holds of each array.
struct Arrays<W> {
    /// With the place of their lines.
    offsets: Vec<(usize, usize)>,
    targets: Vec<u32>,
    weights: Vec<W>,
    /// What ended the part early. An offset before it that is out of order is the earlier fault.
    fault: Option<Fault>,
}

impl Ligra {
    /// `None` if the text does not start with the format's name.
    pub(crate) fn find(head: &Head) -> Result<Option<Self>, Fault> {
        let Some(line) = head.all_lines().find(|line| !line.trimmed().is_empty()) else { return Ok(None) };
        let mut words = words(&head.bytes[line.offset..]);
        let has_weights = match &words.next().unwrap_or_default().to_ascii_lowercase()[..] {
            b"adjacencygraph" => false,
            b"weightedadjacencygraph" => true,
            _ => return Ok(None),
        };
        let mut count = || {
            let count = words.next().and_then(whole_number);
            count.ok_or_else(|| line.fault("the numbers of vertices and edges must follow the format's name"))
        };
        let vertices = check_vertices(count()?).map_err(|fault| fault.placed(line.offset))?;
        Ok(Some(Self { vertices, edges: count()? as usize, has_weights, first_line: line.offset }))
    }

    pub(crate) fn description(&self) -> String {
        format!("Ligra's AdjacencyGraph, directed, {}", if self.has_weights { "weights" } else { "no weights" })
    }

    pub(crate) fn read<W: TextWeight>(&self, text: &Text, part_bytes: Option<usize>) -> Result<Held<W>, Fault> {
        let text = text.with_long_lines();
        let parts = text.parts(0, part_bytes)?;
        let mut firsts = text.count(&parts, |line| words(line.bytes).count())?;
        let declared = self.edges.saturating_mul(1 + usize::from(self.has_weights)).saturating_add(self.vertices);
        let found = firsts.iter().sum::<usize>().saturating_sub(LEADING_WORDS);
        check_declared(self.first_line, declared as u64, found as u64, "numbers")?;
        Held::<W>::check_memory((self.edges + 2 * self.vertices) as u64)?;
        parallel::exclusive_sum(&mut firsts);

        let (mut offsets, mut targets, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for arrays in parallel::map(parts.into_iter().zip(firsts), |(part, first)| self.arrays(&text, part, first)) {
            let arrays: Arrays<W> = arrays;
            for (offset, place) in arrays.offsets {
                let least = offsets.last().copied().unwrap_or(0);
                if offset < least || (offsets.is_empty() && offset > 0) || offset > self.edges {
                    let cause = format!("the offset {offset} does not ascend from 0 to the {} edges", self.edges);
                    return Err(Fault::at(place, cause));
                }
                offsets.push(offset);
            }
            arrays.fault.map_or(Ok(()), Err)?;
            targets.extend(arrays.targets);
            weights.extend(arrays.weights);
        }
        if (offsets.len(), targets.len()) != (self.vertices, self.edges) {
            return Err(Fault::changed());
        }
        let parts = parallel::map((0..self.edges).step_by(PART_EDGES), |start| {
            let (mut edges, mut rows) = (Columns::default(), offsets.partition_point(|&offset| offset <= start));
            for (edge, &target) in targets.iter().enumerate().skip(start).take(PART_EDGES) {
                rows += offsets[rows..].iter().take_while(|&&offset| offset <= edge).count();
                edges.push((rows - 1) as u32, target, weights.get(edge).copied().unwrap_or(W::ONE));
            }
            edges
        });
        Ok(Held { vertices: self.vertices, parts })
    }

    /// `index` is that of the part's first word.
    fn arrays<W: TextWeight>(&self, text: &Text, part: Range<usize>, mut index: usize) -> Arrays<W> {
        let mut arrays = Arrays { offsets: Vec::new(), targets: Vec::new(), weights: Vec::new(), fault: None };
        let first_target = LEADING_WORDS + self.vertices;
        let outcome = text.for_each_line(part, |line| {
            for word in words(line.bytes) {
                if index >= first_target + self.edges {
                    arrays.weights.push(weight(line.offset, word)?);
                } else if index >= first_target {
                    arrays.targets.push(numbered_vertex(line.offset, word, 0, self.vertices)?);
                } else if index >= LEADING_WORDS {
                    let offset =
                        whole_number(word).ok_or_else(|| line.fault(format!("{} is no offset", quoted(word))))?;
                    arrays.offsets.push((offset as usize, line.offset));
                }
                index += 1;
            }
            Ok(())
        });
        Arrays { fault: outcome.err(), ..arrays }
    }
}
