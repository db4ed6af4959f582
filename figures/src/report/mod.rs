//! The report: one document, written as HTML and as Markdown.

mod advice;
mod markup;
mod passages;
mod provenance;
mod rankings;
mod verdicts;

use anyhow::Result;
use dyngraph_experiments::Kind;
use dyngraph_experiments::analysis::claims;
use dyngraph_experiments::analysis::results::View;
use dyngraph_experiments::analysis::speedup::{Selection, has_preparation};
use dyngraph_experiments::analysis::winners::{experiments, winner, winners};
use dyngraph_experiments::frameworks::BASELINE_ALLOCATOR;
use dyngraph_experiments::table::Table;

use crate::figures::{self, Figure};
use crate::means::Run;
pub(crate) use markup::{to_html, to_markdown};
pub use passages::passage;

const HOW_TO_READ: &str = "A ratio in brackets is the lead over the next fastest. An update counts from the raw batch, \
    with its preparation, everywhere but in the paper's claims and figures.";

pub(crate) enum Block<'a> {
    Heading(&'static str),
    Paragraph(String),
    List(Vec<String>),
    Table(Table),
    /// With its place among all figures.
    Figure(usize, &'a Figure),
    Code(String),
    /// Shown only when its title is opened.
    Folded(&'static str, Vec<Block<'a>>),
}

pub(crate) fn compose<'a>(results: &Run<'_>, baseline: Option<&str>, figures: &'a [Figure]) -> Result<Vec<Block<'a>>> {
    let pictures = |is_wanted: fn(&Figure) -> bool| {
        let wanted = figures.iter().enumerate().filter(move |(_, figure)| is_wanted(figure));
        wanted.map(|(index, figure)| Block::Figure(index, figure))
    };
    let claims = claims::all(results);
    let mut blocks = vec![
        Block::Heading("Does the paper hold?"),
        Block::Paragraph(format!("{} {}", advice::on_the_paper(&claims), verdicts::tally(&claims))),
        Block::Heading("What should I take for which job?"),
        Block::List(advice::what_to_take(results)),
        Block::Paragraph(HOW_TO_READ.to_owned()),
        Block::Heading("The setting"),
        Block::Paragraph(provenance::scale_beside_paper(results)),
    ];
    blocks.extend(crate::noise_note(results).map(Block::Paragraph));
    blocks.extend(pictures(Figure::is_overview));

    blocks.extend([
        Block::Heading("The paper's claims, one by one"),
        Block::Paragraph(verdicts::INTRODUCTION.to_owned()),
        Block::Table(verdicts::table(&claims)),
        Block::List([verdicts::not_run(results), provenance::differences_from_paper(results)].concat()),
    ]);
    blocks.extend(pictures(|figure| figure.stem.starts_with("claims")));
    let stand_ins = verdicts::stand_in_table(results);
    if !stand_ins.rows.is_empty() {
        let inside = vec![Block::Paragraph(verdicts::STAND_INS.to_owned()), Block::Table(stand_ins)];
        blocks.push(Block::Folded("The same speedups over our stand-ins", inside));
    }

    blocks.push(Block::Heading("Speedups"));
    let all_leads: Vec<_> =
        [Kind::Graph, Kind::Allocator].into_iter().flat_map(|kind| winners(results, kind)).collect();
    blocks.extend([Block::Table(rankings::fastest(&all_leads)), Block::Paragraph(provenance::caveats(results))]);
    let updates = |view: View| -> Vec<_> {
        let updates = experiments(results, Kind::Graph).filter(|&experiment| has_preparation(experiment));
        updates.map(|experiment| Selection::new(experiment, view.clone())).collect()
    };
    if let Some(baseline) = baseline {
        blocks.push(Block::Table(rankings::all_speedups(results, Kind::Graph, baseline)));
        blocks.push(Block::Table(rankings::by_batch_size(results, baseline, &updates(View::WithPreparation))));
        let alone = updates(View::Operation);
        let leads: Vec<_> = alone.iter().filter_map(|update| winner(results, update.clone())).collect();
        let tables = [
            rankings::fastest(&leads),
            rankings::speedups(results, baseline, &alone),
            rankings::by_batch_size(results, baseline, &alone),
        ];
        let inside: Vec<_> = tables.into_iter().filter(|table| !table.rows.is_empty()).map(Block::Table).collect();
        blocks.extend((!inside.is_empty()).then_some(Block::Folded("The updates without their preparation", inside)));
    }
    blocks.push(Block::Table(rankings::writer_and_reader(results)));
    blocks.push(Block::Table(rankings::all_speedups(results, Kind::Allocator, BASELINE_ALLOCATOR)));
    blocks.push(Block::Table(rankings::replay(results)));
    let undecided = rankings::undecided(results, baseline);
    if !undecided.rows.is_empty() {
        blocks.extend([Block::Table(undecided), Block::Paragraph(rankings::UNDECIDED.to_owned())]);
    }
    blocks.extend([Block::Heading("How it was measured"), Block::List(provenance::method(results))]);

    blocks.extend([Block::Heading("Figures"), Block::Table(figures::graph_table(results))]);
    blocks.extend(pictures(|figure| {
        figure.stem != "updates" && ["overview", "claims", "table"].iter().all(|start| !figure.stem.starts_with(start))
    }));
    let alone: Vec<_> = pictures(|figure| figure.stem == "updates").collect();
    blocks.extend((!alone.is_empty()).then_some(Block::Folded("All four updates without their preparation", alone)));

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
pub(crate) fn summary(results: &Run<'_>, baseline: Option<&str>) -> Vec<Table> {
    let structures = baseline.map(|baseline| rankings::all_speedups(results, Kind::Graph, baseline));
    let tables = [
        provenance::failures(results),
        rankings::replay(results),
        rankings::all_speedups(results, Kind::Allocator, BASELINE_ALLOCATOR),
    ];
    tables.into_iter().chain(structures).filter(|table| !table.rows.is_empty()).collect()
}
