//! The graph format of METIS, which the tenth DIMACS challenge uses too.
//!
//! ```text
//! 3 2 011 1     vertices, undirected edges; digits for vertex sizes, vertex weights and edge weights; weights of a vertex
//! 5 2 7 3 1     a line for each vertex, empty if it has nothing to say: its weights, then neighbours with theirs
//! ```

use std::collections::HashSet;
use std::hash::BuildHasher;

use crate::io::columns::Held;
use crate::io::error::{Fault, check_declared, check_vertices};
use crate::io::text::head::{Head, SAMPLE_LINES};
use crate::io::text::lines::{LONGEST_LINE, Line, words};
use crate::io::text::number::{TextWeight, numbered_vertex, weight, whole_number};
use crate::io::text::windows::Text;
use crate::parallel;

/// So many edges that are listed at both ends, and none that is not, are no chance.
const TELLING_PAIRS: usize = 3;

pub(crate) struct Metis {
    pub(crate) vertices: usize,
    edges: u64,
    /// The numbers before a line's neighbours.
    vertex_values: usize,
    pub(crate) has_weights: bool,
    first_line: usize,
    body: usize,
}

fn is_comment(line: Line<'_>) -> bool {
    line.trimmed().starts_with(b"%")
}

impl Metis {
    pub(crate) fn from_first_line(head: &Head) -> Result<Self, Fault> {
        let line =
            head.all_lines().find(|line| !line.is_void()).ok_or_else(|| Fault::whole("the file has only comments"))?;
        let numbers: Option<Vec<_>> = words(line.bytes).take(5).map(whole_number).collect();
        let (vertices, edges, code, constraints) = match numbers.as_deref() {
            Some(&[vertices, edges]) => (vertices, edges, 0, 0),
            Some(&[vertices, edges, code]) => (vertices, edges, code, 0),
            Some(&[vertices, edges, code, constraints]) => (vertices, edges, code, constraints),
            _ => return Err(line.fault("a METIS file starts with two to four numbers")),
        };
        if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&code) || constraints > 1 << 16 {
            return Err(line.fault(format!("{code} with {constraints} vertex weights is no format code of METIS")));
        }
        Ok(Self {
            vertices: check_vertices(vertices).map_err(|fault| fault.placed(line.offset))?,
            edges,
            vertex_values: (code / 100 + code / 10 % 10 * constraints.max(1)) as usize,
            has_weights: code % 10 == 1,
            first_line: line.offset,
            body: line.next_offset(),
        })
    }

    /// The format has no signature. Its first rows must list each edge among them at both ends, and where those are
    /// too few to tell, the counts of its first line must be right.
    pub(crate) fn find(head: &Head, text: &Text) -> Result<Option<Self>, Fault> {
        let Ok(metis) = Self::from_first_line(head) else { return Ok(None) };
        let rows = head.all_lines().filter(|&line| line.offset >= metis.body && !is_comment(line));
        // A last row that is too long is cut short.
        let rows = rows.take_while(|line| head.is_whole || line.bytes.len() <= LONGEST_LINE);
        let (mut edges, mut seen) = (HashSet::new(), 0);
        for line in rows.take(SAMPLE_LINES) {
            if metis.row(line, seen, |source, target, ()| _ = edges.insert((source, target))).is_err() {
                return Ok(None);
            }
            seen += 1;
        }
        let among_seen = || edges.iter().filter(|&&(source, target)| (target as usize) < seen && source != target);
        if !among_seen().all(|&(source, target)| edges.contains(&(target, source))) {
            return Ok(None);
        }
        let is_metis = among_seen().count() >= 2 * TELLING_PAIRS || metis.has_its_counts(text)?;
        Ok(is_metis.then_some(metis))
    }

    fn has_its_counts(&self, text: &Text) -> Result<bool, Fault> {
        let text = text.with_long_lines();
        if self.edges == 0 || self.vertices > text.len() || self.edges > text.len() as u64 / 4 {
            return Ok(false);
        }
        let parts = text.parts(self.body, None)?;
        let count = |count: fn(Line<'_>) -> usize| {
            let counts = text.count(&parts, |line| if is_comment(line) { 0 } else { count(line) });
            counts.map(|counts| counts.iter().sum::<usize>())
        };
        let numbers =
            self.vertices * self.vertex_values + self.edges as usize * 2 * (1 + usize::from(self.has_weights));
        Ok(count(|line| usize::from(!line.trimmed().is_empty()))? <= self.vertices
            && count(|_| 1)? + 1 >= self.vertices
            && count(|line| words(line.bytes).count())? == numbers)
    }

    pub(crate) fn description(&self) -> String {
        format!("METIS, undirected, {}", if self.has_weights { "weights" } else { "no weights" })
    }

    pub(crate) fn read<W: TextWeight>(&self, text: &Text, part_bytes: Option<usize>) -> Result<Held<W>, Fault> {
        Held::<W>::check_memory(self.edges.saturating_mul(2).min(text.len() as u64 / 2))?;
        let text = text.with_long_lines();
        let parts = text.parts(self.body, part_bytes)?;
        let mut firsts = text.count(&parts, |line| usize::from(!is_comment(line)))?;
        let rows: usize = firsts.iter().sum();
        // A last empty row cannot be told from the end of the line before.
        if rows + 1 < self.vertices {
            check_declared(self.first_line, self.vertices as u64, rows as u64, "vertices")?;
        }
        parallel::exclusive_sum(&mut firsts);
        let held = Held::read_lines(&text, &parts, &firsts, self.vertices, |line, vertex, edges| {
            if !is_comment(line) {
                self.row(line, *vertex, |source, target, weight| edges.push(source, target, weight))?;
                *vertex += 1;
            }
            Ok(())
        })?;
        self.check_symmetry(&held)?;
        Ok(held)
    }

    fn row<W: TextWeight>(
        &self,
        line: Line<'_>,
        vertex: usize,
        mut push: impl FnMut(u32, u32, W),
    ) -> Result<(), Fault> {
        if line.trimmed().is_empty() {
            return Ok(());
        }
        if vertex >= self.vertices {
            return Err(line.fault(format!("more rows than the {} vertices declared", self.vertices)));
        }
        let mut words = words(line.bytes);
        for _ in 0..self.vertex_values {
            weight::<()>(line.offset, words.next().ok_or_else(|| line.fault("no vertex weight"))?)?;
        }
        while let Some(word) = words.next() {
            let target = numbered_vertex(line.offset, word, 1, self.vertices)?;
            let value = if self.has_weights {
                weight(line.offset, words.next().ok_or_else(|| line.fault("the last neighbour has no weight"))?)?
            } else {
                W::ONE
            };
            push(vertex as u32, target, value);
        }
        Ok(())
    }

    /// Both directions hash to the same sum if each edge is listed at both ends.
    fn check_symmetry<W: TextWeight>(&self, held: &Held<W>) -> Result<(), Fault> {
        let hash = |ends: (u32, u32)| foldhash::quality::FixedState::default().hash_one(ends);
        let (mut balance, mut loops) = (0_u64, 0);
        for (source, target, _) in held.edges() {
            balance = balance.wrapping_add(hash((source, target))).wrapping_sub(hash((target, source)));
            loops += u64::from(source == target);
        }
        // The format has no self-loops. Files that do, list each once or twice.
        let listed = held.len() as u64;
        if listed.div_ceil(2) != self.edges {
            check_declared(self.first_line, self.edges, (listed + loops) / 2, "edges")?;
        }
        if balance != 0 {
            return Err(Fault::at(self.first_line, "some edge is listed at only one of its ends"));
        }
        Ok(())
    }
}
