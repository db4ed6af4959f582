//! `dyngraph merge`.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use dyngraph_experiments::manifest::{GraphRecord, Manifest, differences};
use dyngraph_experiments::measurements::Appender;
use dyngraph_experiments::stored;

use super::plot;
use crate::console;
use crate::run::folder::{self, Existing};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folders that `run-all --shard` wrote
    #[arg(required = true, value_name = "DIR")]
    folders: Vec<PathBuf>,
    /// Where the joined run goes [default: a new folder under results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace results that are there
    #[arg(long)]
    overwrite: bool,
    /// Pass over folders that hold no results, such as those of tasks that never started
    #[arg(long)]
    skip_missing: bool,
    #[command(flatten)]
    output: plot::Output,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let mut parts = Vec::new();
    for part in &arguments.folders {
        if arguments.skip_missing && !folder::holds_results(part) {
            console::note(format_args!("warning: {} holds no results", part.display()));
        } else {
            let (manifest, rows) = stored::read(part)?;
            parts.push((part, manifest, rows));
        }
    }
    parts.sort_by_key(|part| part.1.shard);
    let (first, mut merged, _) = parts.first().cloned().context("no folder holds results")?;
    let shards = merged.shard.take().map_or(1, |shard| shard.1);
    merged.graphs.clear();
    merged.finished = parts.len() == shards;
    let (mut rows, mut seen) = (Vec::new(), HashSet::new());
    for (part, manifest, part_rows) in parts {
        let context = || format!("{} does not belong with {}", part.display(), first.display());
        ensure!(
            manifest.shard.map_or(1, |shard| shard.1) == shards,
            "{}: the runs are cut into different numbers of shards",
            context()
        );
        ensure!(seen.insert(manifest.shard), "{}: it holds a part of the run that is there already", context());
        absorb(&mut merged, manifest).with_context(context)?;
        rows.extend(part_rows);
    }
    if !merged.finished {
        console::note(format_args!(
            "warning: the run is not complete ({} of {shards} shards are here); figures mark the gaps",
            seen.len()
        ));
    }

    let existing = if arguments.overwrite { Existing::Overwrite } else { Existing::Refuse };
    let out = folder::choose(arguments.out.as_deref(), "merged", existing);
    let is_input =
        |out: PathBuf| arguments.folders.iter().any(|part| part.canonicalize().is_ok_and(|part| part == out));
    ensure!(!out.canonicalize().is_ok_and(is_input), "{} is one of the folders to merge", out.display());
    let _lock = folder::claim(&out, existing)?;
    merged.write(&out)?;
    Appender::start(&out, &rows)?;
    plot::conclude(&out, arguments.output)
}

fn absorb(merged: &mut Manifest, part: Manifest) -> Result<()> {
    let mut machine_changes = merged.machine.differences(&part.machine);
    machine_changes.extend(merged.memory_differences(&part));
    let mut changes = [differences(&merged.settings, &part.settings), differences(&merged.build, &part.build)].concat();
    for (name, version) in part.frameworks {
        let known = merged.frameworks.entry(name.clone()).or_insert(version.clone());
        if *known != version {
            changes.push(format!("{name}: {known}, then {version}"));
        }
    }
    if !changes.is_empty() {
        bail!("{}", changes.join("; "));
    }
    if !machine_changes.is_empty() {
        console::note(format_args!(
            "warning: the shards ran on different machines ({}); ratios hold within each graph",
            machine_changes.join("; ")
        ));
    }
    let machine = (!machine_changes.is_empty()).then_some(part.machine);
    merged.graphs.extend(part.graphs.into_iter().map(|graph| GraphRecord { machine: machine.clone(), ..graph }));
    merged.finished &= part.finished;
    Ok(())
}
