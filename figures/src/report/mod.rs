//! The report: one document, written as HTML and as Markdown.

mod claims;
mod markup;
mod provenance;
mod rankings;

use anyhow::Result;
use dyngraph_experiments::Kind;

use crate::Table;
use crate::figures::{self, Figure};
use crate::results::{Results, View};
pub(crate) use markup::{to_html, to_markdown};

pub(crate) enum Block<'a> {
    Heading(&'static str),
    Paragraph(String),
    List(Vec<String>),
    Table(Table),
    /// With its place among all figures.
    Figure(usize, &'a Figure),
    Code(String),
}

pub(crate) fn compose<'a>(results: &Results, baseline: Option<&str>, figures: &'a [Figure]) -> Result<Vec<Block<'a>>> {
    let mut blocks = vec![Block::Heading("The answer"), Block::Paragraph(rankings::answer(results))];
    blocks.extend(crate::noise_note(results).map(Block::Paragraph));
    blocks.extend([Block::Table(rankings::fastest(results)), Block::Paragraph(provenance::caveats(results))]);

    blocks.extend([Block::Heading("Does the paper hold?"), Block::Paragraph(claims::INTRODUCTION.to_owned())]);
    let claims = claims::table(results);
    blocks.extend([
        Block::Paragraph(claims::tally(&claims)),
        Block::Table(claims),
        Block::List(provenance::differences_from_paper(results)),
    ]);

    blocks.push(Block::Heading("Speedups"));
    if let Some(baseline) = baseline {
        blocks.extend(
            [View::Operation, View::WithPreparation]
                .map(|view| Block::Table(rankings::speedups(results, Kind::Graph, baseline, &view))),
        );
        blocks.push(Block::Table(rankings::by_batch_size(results, baseline)));
    }
    blocks.push(Block::Table(rankings::speedups(results, Kind::Allocator, "cp2aa", &View::Operation)));
    blocks.push(Block::Table(rankings::replay(results)));

    blocks.extend([Block::Heading("Figures"), Block::Table(figures::graph_table(results))]);
    blocks.extend(
        figures
            .iter()
            .enumerate()
            .filter(|(_, figure)| !figure.stem.starts_with("table"))
            .map(|(index, figure)| Block::Figure(index, figure)),
    );

    let failures = provenance::failures(results);
    blocks.push(Block::Heading("Cells without a result"));
    blocks.push(if failures.rows.is_empty() {
        Block::Paragraph("None: every sample was taken and verified.".to_owned())
    } else {
        Block::Table(failures)
    });
    blocks.extend([Block::Heading("Repeating this run"), Block::Code(results.manifest.command.clone())]);
    blocks.extend([Block::Heading("Credits"), Block::List(provenance::credits(results))]);
    blocks.extend([Block::Heading("Manifest"), Block::Code(serde_json::to_string_pretty(&results.manifest)?)]);
    blocks.retain(|block| !matches!(block, Block::Table(table) if table.rows.is_empty()));
    Ok(blocks)
}

/// The tables that close a run.
pub(crate) fn summary(results: &Results, baseline: Option<&str>) -> Vec<Table> {
    let structures = baseline.map(|baseline| rankings::speedups(results, Kind::Graph, baseline, &View::Operation));
    let tables = [
        provenance::failures(results),
        rankings::replay(results),
        rankings::speedups(results, Kind::Allocator, "cp2aa", &View::Operation),
    ];
    tables.into_iter().chain(structures).filter(|table| !table.rows.is_empty()).collect()
}
