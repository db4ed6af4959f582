//! Results in, figures and a report out. It times nothing, and the same results give the same bytes.
//!
//! This crate's Rust items serve the `dyngraph` command and are no stable API.

mod compare;
mod control;
mod draw;
mod figures;
mod means;
mod repeatability;
mod report;

use std::path::Path;

use anyhow::{Context, Result};
pub use compare::{Comparison, compare};
use dyngraph_experiments::analysis::comparisons;
pub use dyngraph_experiments::analysis::results::Results;
pub use dyngraph_experiments::table::Table;
use dyngraph_experiments::write_atomically;
use means::Run;
use rayon::prelude::*;
pub use repeatability::repeatability;
pub use report::passage;

/// Writes `figures/`, `ratios.csv`, `report.html` and `report.md` into `folder`, and returns the tables that sum the
/// run up. `baseline` is the framework whose speedups are shown.
pub fn write_report(results: &Results, baseline: Option<&str>, folder: &Path) -> Result<Vec<Table>> {
    let baseline = results.choose_baseline(baseline)?;
    let results = &Run::new(results)?;
    let figures = figures::all(results, baseline)?;
    let pictures = folder.join("figures");
    std::fs::create_dir_all(&pictures).with_context(|| format!("cannot create {}", pictures.display()))?;
    figures::remove_stale(&pictures, &figures)?;
    let svgs = figures.par_iter().map(|figure| {
        let path = |extension| pictures.join(format!("{}.{extension}", figure.stem));
        let svg = figure.scene.to_svg()?;
        write_atomically(&path("svg"), svg.as_bytes())?;
        write_atomically(&path("png"), &figure.scene.to_png()?)?;
        write_atomically(&path("csv"), &figure.data.to_csv()?)?;
        Ok(svg)
    });
    let svgs = svgs.collect::<Result<Vec<_>>>()?;
    write_atomically(
        &folder.join(comparisons::FILE_NAME),
        &comparisons::table(&comparisons::all(results, baseline)).to_csv()?,
    )?;
    let document = report::compose(results, baseline, &figures)?;
    write_atomically(&folder.join("report.html"), report::to_html(&document, &svgs).as_bytes())?;
    write_atomically(&folder.join("report.md"), report::to_markdown(&document).as_bytes())?;
    Ok(report::summary(results, baseline))
}

/// What to know before weighing a run's tables: the control's line, or that it has no rounds.
pub fn noise_note(results: &Results) -> Option<String> {
    results.caveat().map(str::to_owned).or_else(|| control::sentence(results))
}
