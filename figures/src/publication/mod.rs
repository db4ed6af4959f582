//! What a paper takes from a run: figures as PDF, tables as LaTeX, and references as BibTeX.

mod latex;

use std::path::Path;

use anyhow::{Context, Result};
use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::write_atomically;

use crate::figures::{self, Medium};
use crate::means::Run;
use crate::{Choices, report};

/// Writes a `.pdf` for each figure, a `.tex` for each table, `references.bib`, and `main.tex`, which shows them all with
/// their captions.
pub fn write_publication(results: &Results, choices: Choices<'_>, folder: &Path) -> Result<()> {
    let choices = choices.checked(results)?;
    let run = Run::new(results)?;
    let figures = figures::all(&run, choices, Medium::Print)?;
    let document = report::compose(&run, choices.baseline, &[])?;
    let tables = report::tables(&document);
    std::fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    figures::remove_stale(folder, &figures, &["pdf"])?;
    for figure in &figures {
        write_atomically(&folder.join(format!("{}.pdf", figure.stem)), &figure.scene.to_pdf()?)?;
    }
    for (stem, table) in &tables {
        write_atomically(&folder.join(format!("{stem}.tex")), latex::table(table).as_bytes())?;
    }
    let references = include_str!("references.bib").replace("VERSION", env!("CARGO_PKG_VERSION"));
    write_atomically(&folder.join("references.bib"), references.as_bytes())?;
    write_atomically(&folder.join("main.tex"), latex::document(&figures, &tables).as_bytes())
}
