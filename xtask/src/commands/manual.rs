//! `dyngraph manual`: writes the figures of the README and the performance page, in a checkout.
//!
//! A passage stands between a line `<!-- from RUN: NAME -->` and a line `<!-- end -->`. `RUN` is a folder of
//! `experiments/recorded`, and the crate `figures` defines the names.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::analysis::results::Results;
use dyngraph_experiments::write_atomically;
use dyngraph_figures::passage;

const PAGES: [&str; 2] = ["README.md", "docs/performance.md"];
const START: &str = "<!-- from ";
const END: &str = "<!-- end -->";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The root of the repository
    #[arg(default_value = ".", value_name = "DIR")]
    root: PathBuf,
    /// Change nothing, and fail if a page differs from the recorded runs
    #[arg(long)]
    check: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    for page in PAGES {
        let path = arguments.root.join(page);
        let old = std::fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let new = filled(&old, &arguments.root).context(page)?;
        if let Some(index) = old.lines().zip(new.lines()).position(|(old, new)| old != new) {
            ensure!(
                !arguments.check,
                "{page}, line {}: it differs from the recorded runs; run `make figures`",
                index + 1
            );
            write_atomically(&path, new.as_bytes())?;
        }
    }
    Ok(())
}

fn filled(page: &str, root: &Path) -> Result<String> {
    let (mut lines, mut text) = (page.lines().zip(1..), String::new());
    while let Some((line, number)) = lines.next() {
        text += &format!("{line}\n");
        if let Some(marker) = line.strip_prefix(START) {
            let passage = passage_of(marker, root).with_context(|| format!("line {number}"))?;
            let next_marker = lines.find(|(line, _)| line.starts_with("<!--"));
            ensure!(next_marker.is_some_and(|(line, _)| line == END), "line {number}: the passage has no {END}");
            text += &format!("\n{passage}\n{END}\n");
        }
    }
    Ok(text)
}

fn passage_of(marker: &str, root: &Path) -> Result<String> {
    let words = marker.strip_suffix(" -->").and_then(|words| words.split_once(": "));
    let (run, name) = words.context("a marker is <!-- from RUN: NAME -->")?;
    passage(&Results::read(&root.join("experiments/recorded").join(run))?, name)
}
