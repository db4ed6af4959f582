//! GraphML, as networkx, Gephi and OSMnx write it.
//!
//! ```text
//! <key id="d0" for="edge" attr.name="weight"><default>1</default></key>
//! <graph edgedefault="directed">
//!   <node id="ash"/>
//!   <edge source="ash" target="elm"><data key="d0">0.5</data></edge>
//! ```
//!
//! The names of the edges' keys serve as columns. Nested graphs are flattened, and elements of other namespaces are passed
//! over. Only XML's own five entities and character references are expanded, and nothing is fetched.

mod parser;

use std::ops::Range;

use crate::io::columns::row::{Cell, Row, RowSource, Visit, even_parts};
use crate::io::columns::row_warnings::RowWarnings;
use crate::io::error::{Fault, Setting, quoted};
use crate::io::infer::Guess;
use crate::io::infer::typed::TypedSample;
use crate::io::layout::{Direction, IdKind, Layout};
use crate::io::reader::{Column, Format, Given, Reader};
use crate::io::text::windows::Text;
use parser::{Document, ENDS, Kind};

/// About so many edges, at even steps, are the sample.
const SAMPLED_EDGES: usize = 1000;

pub(crate) struct GraphMl {
    document: Document,
    guess: Guess,
}

pub(crate) fn open(text: &Text, options: &Reader) -> Result<GraphMl, Fault> {
    let document = parser::parse(text)?;
    let of_kind = |kind: Kind| document.elements.iter().any(|element| element.kind == kind);
    let direction = match (of_kind(Kind::Directed), of_kind(Kind::Undirected)) {
        (_, false) => Direction::Directed,
        (false, true) => Direction::Undirected,
        (true, true) => Direction::Column(document.names.len() + 1),
    };
    let ids = options.given.ids.unwrap_or(if document.has_names { IdKind::Names } else { IdKind::Numbers });
    // The file states all else. The user counts the keys from 1.
    let key = |column: &Column| match column {
        Column::Number(number @ 1..) => Column::Number(number.saturating_add(ENDS)),
        other => other.clone(),
    };
    let mut stated = options.clone();
    stated.given = Given {
        weight: options.given.weight.as_ref().map(|column| column.as_ref().map(key)),
        time: options.given.time.as_ref().map(key),
        removal: options.given.removal.as_ref().map(|column| column.as_ref().map(key)),
        date_order: options.given.date_order,
        ids: Some(ids),
        ..Given::default()
    };
    let mut sample = TypedSample::default();
    (sample.names, sample.starts_with_ends) = (document.names.clone(), true);
    let edges = || (0..document.elements.len()).filter(|&index| document.elements[index].kind != Kind::Node);
    for index in edges().step_by(edges().count() / SAMPLED_EDGES + 1) {
        sample.add_row((1..=document.names.len()).map(|column| document.cell(index, column)));
    }
    if edges().next().is_none() {
        sample.add_row(document.names.iter().map(|_| Cell::EMPTY));
    }
    let mut guess = sample.guess(&stated)?;
    if guess.layout.direction != Direction::Directed && direction == Direction::Directed {
        let cause = "the graph is read as directed, as it says, but a key calls some edges undirected";
        let is_undirected = |index| {
            document
                .cell(index, guess.layout.direction_column().unwrap_or(0))
                .spelled()
                .eq_ignore_ascii_case(b"undirected")
        };
        guess.doubts.extend(edges().any(is_undirected).then(|| Fault::whole(cause).settled_by(Setting::Direction)));
    }
    if direction != Direction::Directed {
        guess.doubts.retain(|doubt| doubt.setting != Some(Setting::Direction));
    }
    guess.layout.direction = direction;
    Ok(GraphMl { document, guess })
}

impl RowSource for GraphMl {
    fn format(&self) -> Format {
        Format::GraphMl
    }

    fn description(&self) -> String {
        let Layout { direction, weight, ref names, .. } = self.guess.layout;
        let how = match direction {
            Direction::Directed => "directed",
            Direction::Undirected => "mirrored",
            Direction::Column(_) => "partly mirrored",
        };
        let weights = weight.map(|column| format!("weights in {}", quoted(names[column - 1].as_bytes())));
        format!("GraphML, {how}, {}", weights.as_deref().unwrap_or("no weights"))
    }

    fn guess(&self) -> &Guess {
        &self.guess
    }

    fn parts(&self, options: &Reader) -> Result<Vec<Range<usize>>, Fault> {
        Ok(even_parts(self.document.elements.len(), options))
    }

    fn visit(
        &self,
        layout: &Layout,
        part: Range<usize>,
        _: &mut RowWarnings,
        visit: Visit<'_>,
    ) -> Result<usize, Fault> {
        for (index, element) in part.clone().zip(&self.document.elements[part.clone()]) {
            let mut row = Row::new(element.place, layout, |column| self.document.cell(index, column));
            row.direction = Cell::Text(if element.kind == Kind::Undirected { b"undirected" } else { b"directed" });
            // A key is optional, so an edge without a weight is nothing to warn of.
            if element.kind != Kind::Node && layout.weight.is_some() && row.weight.is_empty() {
                row.weight = Cell::Whole(1);
            }
            visit(&row)?;
        }
        Ok(part.end)
    }
}
