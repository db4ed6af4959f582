//! The report: one document, written as HTML and as Markdown.

mod markup;
mod passages;
mod provenance;
mod rankings;
mod verdicts;

use anyhow::Result;
use dyngraph_experiments::Kind;
use dyngraph_experiments::frameworks::BASELINE_ALLOCATOR;

use crate::figures::{self, Figure};
use crate::results::{Results, View};
use crate::{Table, claims};
pub use markup::markdown_table;
pub(crate) use markup::{to_html, to_markdown};
pub use passages::passage;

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
    let pictures = |is_wanted: fn(&Figure) -> bool| {
        let wanted = figures.iter().enumerate().filter(move |(_, figure)| is_wanted(figure));
        wanted.map(|(index, figure)| Block::Figure(index, figure))
    };
    let claims = claims::all(results);
    let answer = [Some(rankings::answer(results)), Some(verdicts::tally(&claims)), crate::noise_note(results)];
    let mut blocks = vec![Block::Heading("The answer")];
    blocks.extend(answer.into_iter().flatten().map(Block::Paragraph));
    blocks.extend(pictures(Figure::is_overview));

    blocks.extend([
        Block::Heading("Does the paper hold?"),
        Block::Paragraph(provenance::scale_beside_paper(results)),
        Block::Paragraph(verdicts::INTRODUCTION.to_owned()),
        Block::Table(verdicts::table(&claims)),
        Block::List([verdicts::not_run(results), provenance::differences_from_paper(results)].concat()),
    ]);
    let stand_ins = verdicts::stand_in_table(results);
    if !stand_ins.rows.is_empty() {
        blocks.extend([Block::Table(stand_ins), Block::Paragraph(verdicts::STAND_INS.to_owned())]);
    }

    blocks.push(Block::Heading("Speedups"));
    blocks.extend([Block::Table(rankings::fastest(results)), Block::Paragraph(provenance::caveats(results))]);
    if let Some(baseline) = baseline {
        blocks.extend(
            [View::Operation, View::WithPreparation]
                .map(|view| Block::Table(rankings::speedups(results, Kind::Graph, baseline, &view))),
        );
        blocks.push(Block::Table(rankings::by_batch_size(results, baseline)));
    }
    blocks.push(Block::Table(rankings::speedups(results, Kind::Allocator, BASELINE_ALLOCATOR, &View::Operation)));
    blocks.push(Block::Table(rankings::replay(results)));
    let undecided = rankings::undecided(results, baseline);
    if !undecided.rows.is_empty() {
        blocks.extend([Block::Table(undecided), Block::Paragraph(rankings::UNDECIDED.to_owned())]);
    }
    blocks.extend([Block::Heading("How it was measured"), Block::List(provenance::method(results))]);

    blocks.extend([Block::Heading("Figures"), Block::Table(figures::graph_table(results))]);
    blocks.extend(pictures(|figure| !figure.is_overview() && !figure.stem.starts_with("table")));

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
        rankings::speedups(results, Kind::Allocator, BASELINE_ALLOCATOR, &View::Operation),
    ];
    tables.into_iter().chain(structures).filter(|table| !table.rows.is_empty()).collect()
}
