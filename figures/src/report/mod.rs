//! The report: one document, written as HTML and as Markdown.

mod advice;
mod answer;
mod choosing;
mod markup;
mod passages;
mod provenance;
mod rankings;
mod reasons;
mod verdicts;

use anyhow::Result;
use dyngraph_experiments::Kind;
use dyngraph_experiments::analysis::claims::{self, Claim};
use dyngraph_experiments::analysis::memory::State;
use dyngraph_experiments::analysis::results::View;
use dyngraph_experiments::analysis::speedup::{Selection, has_preparation};
use dyngraph_experiments::analysis::winners::{experiments, winner, winners};
use dyngraph_experiments::frameworks::BASELINE_ALLOCATOR;
use dyngraph_experiments::table::Table;

use crate::figures::{self, Figure};
use crate::means::Run;
pub use answer::verdict;
pub(crate) use markup::{to_html, to_markdown};
pub use passages::passage;

pub(crate) enum Block<'a> {
    Title(&'static str),
    Heading(&'static str),
    /// Links to all headings below it.
    Contents,
    Paragraph(String),
    List(Vec<String>),
    /// With the name of its file in a publication.
    Table(&'static str, Table),
    /// With its place among all figures.
    Figure(usize, &'a Figure),
    Code(String),
    /// Shown only when its title is opened.
    Folded(String, Vec<Block<'a>>),
}

impl<'a> Block<'a> {
    fn folded(title: &str, inside: impl Into<Vec<Block<'a>>>) -> Self {
        Self::Folded(title.to_owned(), inside.into())
    }
}

pub(crate) fn compose<'a>(results: &Run<'_>, baseline: Option<&str>, figures: &'a [Figure]) -> Result<Vec<Block<'a>>> {
    let pictures = |is_wanted: fn(&Figure) -> bool| {
        let wanted = figures.iter().enumerate().filter(move |(_, figure)| is_wanted(figure));
        wanted.map(|(index, figure)| match Block::Figure(index, figure) {
            picture if figure.is_overview() => picture,
            picture => Block::folded(&markup::numbered_title(figure), [picture]),
        })
    };
    let (claims, has_paper) = (claims::all(results), figures::is_about_the_paper(results));
    let title = if has_paper {
        "Which graph structure is fastest, and does the paper hold?"
    } else {
        "Which graph structure is fastest?"
    };
    let mut blocks = vec![Block::Title(title)];
    if !results.manifest.finished {
        blocks.push(Block::Paragraph("This run is not finished, so its report may still change.".to_owned()));
    }
    if has_paper {
        blocks.push(Block::Heading("Does the paper hold?"));
        blocks.extend(answer::on_the_paper(results, &claims));
        blocks.push(Block::Paragraph(answer::whose_digraph(results)));
    }
    blocks.extend(on_choosing(results));
    blocks.extend([Block::Contents, Block::Heading("The setting"), Block::Paragraph(provenance::scale(results))]);
    blocks.extend(crate::noise_note(results).map(Block::Paragraph));
    let graphs = [Block::Table("table-01-graphs", figures::graph_table(results))];
    if has_paper {
        blocks.push(Block::Paragraph(provenance::scale_of_paper()));
        blocks.push(Block::folded(
            "How this run differs from the paper",
            [Block::List(provenance::differences_from_paper(results))],
        ));

        blocks.push(Block::Heading("The claims one by one"));
        blocks.extend(pictures(|figure| figure.stem == "overview-claims"));
        blocks.extend(on_claims(results, &claims));
        blocks.extend(pictures(|figure| figure.stem == "claims-by-threads"));

        blocks.extend([Block::Heading("The figures of the paper"), Block::folded("Table 1. The graphs", graphs)]);
        blocks.extend(pictures(|figure| figure.number().is_some()));
    } else {
        blocks.push(Block::folded("The graphs", graphs));
    }

    blocks.push(Block::Heading("All frameworks at their best"));
    blocks.extend(pictures(|figure| figure.stem == "overview-tasks"));
    blocks.extend(speedups(results, baseline));
    blocks.extend(pictures(|figure| {
        ["overview", "claims", "table", "figure"].iter().all(|start| !figure.stem.starts_with(start))
    }));
    blocks.extend(on_the_run(results)?);
    drop_empty(&mut blocks);
    Ok(blocks)
}

fn on_choosing(results: &Run<'_>) -> Vec<Block<'static>> {
    let explained = |stem, table: Table, text: &str| {
        if table.rows.is_empty() {
            Vec::new()
        } else {
            vec![Block::Table(stem, table), Block::Paragraph(text.to_owned())]
        }
    };
    let is_reported = State::all_in(results).any(|state| state == State::Reported);
    let mut blocks = vec![Block::Heading("Which structure is fastest?")];
    blocks.extend(explained("beside-the-fastest", choosing::beside_the_fastest(results), &choosing::how_to_read()));
    blocks.extend([
        Block::List(advice::remarks(results)),
        Block::Table("times", choosing::times(results)),
        Block::folded("Edges per second", [Block::Table("edges-per-second", choosing::edges_per_second(results))]),
    ]);
    blocks.extend(explained(
        "memory",
        choosing::memory(results),
        if is_reported { choosing::REPORTED_MEMORY } else { choosing::MEMORY },
    ));
    blocks.extend(explained("wear", choosing::wear(results), choosing::WEAR));
    blocks.extend([
        Block::Table("replay-latencies", rankings::replay(results)),
        Block::List(rankings::replay_windows(results)),
    ]);
    if results.manifest.settings.paper_only {
        let others = "This run has only the paper's systems. To add others, such as paged, leave out --paper-only.";
        blocks.push(Block::Paragraph(others.to_owned()));
    }
    blocks
}

fn on_claims(results: &Run<'_>, claims: &[Claim]) -> [Block<'static>; 4] {
    let paragraph = |text: &str| Block::Paragraph(text.to_owned());
    let reasons = [
        paragraph(verdicts::INTRODUCTION),
        Block::Table("claims", verdicts::table(results, claims)),
        Block::List(reasons::contradictions(results, claims)),
    ];
    let details = [paragraph(verdicts::CALLS), Block::Table("claims-in-numbers", verdicts::details(results, claims))];
    let stand_ins = [paragraph(verdicts::STAND_INS), Block::Table("stand-ins", verdicts::stand_in_table(results))];
    [
        Block::List(verdicts::not_run(results)),
        Block::folded("Each claim, and why our ratio differs from the published one", reasons),
        Block::folded("How much of each difference comes from the call, the clock and the threads", details),
        Block::folded("The same speedups over our reimplementations", stand_ins),
    ]
}

fn speedups(results: &Run<'_>, baseline: Option<&str>) -> Vec<Block<'static>> {
    let leads: Vec<_> = [Kind::Graph, Kind::Allocator].into_iter().flat_map(|kind| winners(results, kind)).collect();
    let mut blocks =
        vec![Block::folded("The fastest in each task", [Block::Table("fastest", rankings::fastest(&leads))])];
    let updates = |view: View| -> Vec<_> {
        let updates = experiments(results, Kind::Graph).filter(|&experiment| has_preparation(experiment));
        updates.map(|experiment| Selection::new(experiment, view.clone())).collect()
    };
    if let Some(baseline) = baseline {
        let (prepared, alone) = (updates(View::WithPreparation), updates(View::Operation));
        let leads: Vec<_> = alone.iter().filter_map(|update| winner(results, update.clone())).collect();
        let with_preparation = [
            Block::Table("speedups", rankings::all_speedups(results, Kind::Graph, baseline)),
            Block::Table("speedups-by-batch-size", rankings::by_batch_size(results, baseline, &prepared)),
        ];
        let without = [
            ("unprepared-fastest", rankings::fastest(&leads)),
            ("unprepared-speedups", rankings::speedups(results, baseline, &alone)),
            ("unprepared-speedups-by-batch-size", rankings::by_batch_size(results, baseline, &alone)),
        ]
        .map(|(stem, table)| {
            Block::Table(stem, Table { title: table.title.clone() + ", without preparation", ..table })
        });
        blocks.push(Block::folded(&format!("The speedups of {baseline}"), with_preparation));
        blocks.push(Block::folded("The updates, without the time to prepare their batches", without));
    }
    let others = [
        Block::Table("writer-and-reader", rankings::writer_and_reader(results)),
        Block::Table("allocator-speedups", rankings::all_speedups(results, Kind::Allocator, BASELINE_ALLOCATOR)),
    ];
    let undecided = [
        Block::Table("undecided", rankings::undecided(results, baseline)),
        Block::Paragraph(rankings::UNDECIDED.to_owned()),
    ];
    blocks.extend([
        Block::folded("Readers and allocators", others),
        Block::folded("What this run leaves undecided", undecided),
    ]);
    blocks
}

fn on_the_run(results: &Run<'_>) -> Result<Vec<Block<'static>>> {
    let failures = provenance::failures(results);
    let failures = if failures.rows.is_empty() {
        Block::Paragraph("Every sample was taken and verified.".to_owned())
    } else {
        Block::folded("Some samples have no result", [Block::Table("failures", failures)])
    };
    Ok(vec![
        Block::Heading("How it was measured"),
        Block::Paragraph(provenance::caveats(results)),
        Block::folded("Rounds and verdicts", [Block::List(provenance::method(results))]),
        failures,
        Block::Heading("Repeating this run"),
        Block::Code(results.manifest.command.clone()),
        Block::folded("The manifest", [Block::Code(serde_json::to_string_pretty(&results.manifest)?)]),
        Block::Heading("Credits"),
        Block::List(provenance::credits(results)),
    ])
}

/// Takes out tables and lists without content, and folds that then hold only the paragraphs on them.
fn drop_empty(blocks: &mut Vec<Block<'_>>) {
    blocks.retain_mut(|block| match block {
        Block::Table(_, table) => !table.rows.is_empty(),
        Block::List(items) => !items.is_empty(),
        Block::Folded(_, inside) => {
            drop_empty(inside);
            inside.iter().any(|block| !matches!(block, Block::Paragraph(_)))
        }
        _ => true,
    });
}

/// Every table of a document with the name of its file, the paper's own first.
pub(crate) fn tables<'a>(blocks: &'a [Block<'_>]) -> Vec<(&'static str, &'a Table)> {
    let of_block = |block: &'a Block<'_>| match block {
        Block::Table(stem, table) => vec![(*stem, table)],
        Block::Folded(_, inside) => tables(inside),
        _ => Vec::new(),
    };
    let mut tables = Vec::from_iter(blocks.iter().flat_map(of_block));
    tables.sort_by_key(|table| !table.0.starts_with("table-"));
    tables
}

/// The tables that close a run. A run of the paper alone has only the claims' own ratios.
pub(crate) fn summary(results: &Run<'_>, baseline: Option<&str>) -> Vec<Table> {
    let mut tables = vec![
        provenance::failures(results),
        rankings::replay(results),
        choosing::memory(results),
        choosing::wear(results),
    ];
    if !results.manifest.settings.paper_only {
        tables.push(rankings::all_speedups(results, Kind::Allocator, BASELINE_ALLOCATOR));
        tables.extend(baseline.map(|baseline| rankings::all_speedups(results, Kind::Graph, baseline)));
    }
    tables.push(verdicts::short_table(&claims::all(results)));
    tables.retain(|table| !table.rows.is_empty());
    tables
}
