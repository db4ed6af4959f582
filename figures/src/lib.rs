//! Results in, figures and a report out. It times nothing, and the same results give the same bytes.
//!
//! This crate's Rust items serve the `dyngraph` command and are no stable API.

mod compare;
mod control;
mod draw;
mod figures;
mod means;
mod publication;
mod repeatability;
mod report;

use std::path::Path;

use anyhow::{Context, Result, ensure};
pub use compare::{Comparison, compare};
pub use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::analysis::{claims, comparisons, memory};
pub use dyngraph_experiments::table::Table;
use dyngraph_experiments::write_atomically;
use figures::Medium;
use means::Run;
pub use publication::write_publication;
use rayon::prelude::*;
pub use repeatability::repeatability;
pub use report::{passage, verdict};

/// What a user has chosen to see.
#[derive(Clone, Copy, Default)]
pub struct Choices<'a> {
    /// The framework whose speedups are shown.
    pub baseline: Option<&'a str>,
    /// The series of every figure. Without any, each figure has its own.
    pub frameworks: &'a [String],
    /// Whether the report is to have no figures. A publication always has them.
    pub omits_figures: bool,
}

impl<'a> Choices<'a> {
    /// Refuses a name that the run lacks, and fills in the baseline.
    fn checked(self, results: &'a Results) -> Result<Self> {
        let known = &results.manifest.settings.frameworks;
        for name in self.frameworks {
            ensure!(known.contains(name), "this run has no framework '{name}'; choose from: {}", known.join(", "));
        }
        Ok(Self { baseline: results.choose_baseline(self.baseline)?, ..self })
    }
}

/// Writes `figures/`, `ratios.csv`, `claims.csv`, `memory.csv`, `report.html` and `report.md` into `folder`, and returns the tables
/// that sum the run up.
pub fn write_report(results: &Results, choices: Choices<'_>, folder: &Path) -> Result<Vec<Table>> {
    let choices @ Choices { baseline, .. } = choices.checked(results)?;
    let results = &Run::new(results)?;
    let figures = if choices.omits_figures { Vec::new() } else { figures::all(results, choices, Medium::Screen)? };
    let pictures = folder.join("figures");
    std::fs::create_dir_all(&pictures).with_context(|| format!("cannot create {}", pictures.display()))?;
    figures::remove_stale(&pictures, &figures, &["svg", "png", "csv"])?;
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
    write_atomically(&folder.join(claims::FILE_NAME), &claims::table(&claims::all(results)).to_csv()?)?;
    write_atomically(&folder.join(memory::FILE_NAME), &memory::table(results).to_csv()?)?;
    let document = report::compose(results, baseline, &figures)?;
    write_atomically(&folder.join("report.html"), report::to_html(&document, &svgs).as_bytes())?;
    write_atomically(&folder.join("report.md"), report::to_markdown(&document).as_bytes())?;
    Ok(report::summary(results, baseline))
}

/// What to know before weighing a run's tables: the control's line, or that it has no rounds.
pub fn noise_note(results: &Results) -> Option<String> {
    results.caveat().map(str::to_owned).or_else(|| control::sentence(results))
}
