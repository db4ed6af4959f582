//! The formats of the DIMACS challenges and of PACE.
//!
//! ```text
//! c comment
//! p sp 3 2      p edge 3 2     p tw 3 2       the problem, the vertices and the edges
//! a 1 2 7       e 1 2          1 2            only arcs are directed
//! ```

use crate::io::columns::Held;
use crate::io::error::{ErrorKind, Fault, check_declared, check_vertices, quoted};
use crate::io::text::head::Head;
use crate::io::text::lines::{Line, words};
use crate::io::text::number::{TextWeight, numbered_vertex, weight, whole_number};
use crate::io::text::windows::Text;

pub(crate) struct Dimacs {
    problem: String,
    /// The word that starts an edge's line, if one does.
    mark: Option<&'static [u8]>,
    pub(crate) vertices: usize,
    edges: u64,
    pub(crate) has_weights: bool,
    problem_line: usize,
    body: usize,
}

fn is_comment(line: Line<'_>) -> bool {
    line.is_void() || line.trimmed().starts_with(b"c")
}

impl Dimacs {
    /// `None` if no problem line follows the comments.
    pub(crate) fn find(head: &Head) -> Result<Option<Self>, Fault> {
        let mut lines = head.all_lines().filter(|&line| !is_comment(line));
        let Some(line) = lines.next() else { return Ok(None) };
        let [b"p", problem, sizes @ ..] = &words(line.bytes).take(8).collect::<Vec<_>>()[..] else { return Ok(None) };
        let sizes: Option<Vec<_>> = sizes.iter().map(|size| whole_number(size)).collect();
        let problem = String::from_utf8_lossy(problem).to_lowercase();
        let (vertices, edges) = match (problem.as_str(), sizes.as_deref()) {
            ("ocr", Some(&[fixed, free, edges])) => (fixed.saturating_add(free), edges),
            (_, Some(&[vertices, edges])) => (vertices, edges),
            _ => return Ok(None),
        };
        let first_edge: Vec<_> =
            lines.find(|line| !line.trimmed().starts_with(b"n")).map_or(Vec::new(), |line| words(line.bytes).collect());
        let mark: Option<&[u8]> = match problem.as_str() {
            "sp" | "max" | "asn" => Some(b"a"),
            "edge" | "edges" | "col" | "clq" if first_edge.first() == Some(&&b"e"[..]) => Some(b"e"),
            "edge" | "edges" | "col" | "clq" | "tw" | "td" | "tdp" | "tww" | "cep" | "ds" | "vc" | "ocr" => None,
            "min" | "cnf" | "wcnf" | "sat" | "hs" | "htd" => {
                let cause = format!("the DIMACS problem '{problem}' is not read; sp, max, edge and PACE's graphs are");
                return Err(line.fault(cause).of_kind(ErrorKind::Unsupported));
            }
            _ => return Ok(None),
        };
        Ok(Some(Self {
            problem,
            mark,
            vertices: check_vertices(vertices).map_err(|fault| fault.placed(line.offset))?,
            edges,
            has_weights: mark == Some(b"a") || (mark.is_some() && first_edge.len() == 4),
            problem_line: line.offset,
            body: line.next_offset(),
        }))
    }

    pub(crate) fn is_undirected(&self) -> bool {
        self.mark != Some(b"a")
    }

    pub(crate) fn description(&self) -> String {
        let direction = if self.is_undirected() { "mirrored" } else { "directed" };
        format!("DIMACS p {}, {direction}, {}", self.problem, if self.has_weights { "weights" } else { "no weights" })
    }

    pub(crate) fn read<W: TextWeight>(&self, text: &Text, part_bytes: Option<usize>) -> Result<Held<W>, Fault> {
        Held::<W>::check_memory(self.edges.min(text.len() as u64 / 4))?;
        let parts = text.parts(self.body, part_bytes)?;
        let held = Held::read_lines(text, &parts, &[], self.vertices, |line, _, edges| {
            if let Some((source, target, weight)) = self.edge(line)? {
                edges.push(source, target, weight);
            }
            Ok(())
        })?;
        // Some colouring instances count both directions of the edges that they list once.
        let found = held.len() as u64;
        if !(self.mark == Some(b"e") && found * 2 == self.edges) {
            check_declared(self.problem_line, self.edges, found, "edges")?;
        }
        Ok(held)
    }

    fn edge<W: TextWeight>(&self, line: Line<'_>) -> Result<Option<(u32, u32, W)>, Fault> {
        if is_comment(line) {
            return Ok(None);
        }
        let mut words = words(line.bytes);
        let mut next = |what: &str| words.next().ok_or_else(|| line.fault(format!("no {what}")));
        if let Some(mark) = self.mark {
            match next("edge")? {
                // It describes a vertex.
                b"n" => return Ok(None),
                word if word == mark => {}
                word => return Err(line.fault(format!("{} starts the line, not {}", quoted(word), quoted(mark)))),
            }
        }
        let source = numbered_vertex(line.offset, next("source")?, 1, self.vertices)?;
        let target = numbered_vertex(line.offset, next("target")?, 1, self.vertices)?;
        let value = if self.has_weights { weight(line.offset, next("weight")?)? } else { W::ONE };
        match words.next() {
            Some(extra) => Err(line.fault(format!("{} follows the edge", quoted(extra)))),
            None => Ok(Some((source, target, value))),
        }
    }
}
