//! `dyngraph run-all`.

mod arguments;
mod control;
mod estimate;
pub(crate) mod folder;
mod measure;
mod order;
mod plan;
mod prepare;
mod record;
mod series;
mod slurm;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::manifest::{self, Manifest};
use dyngraph_experiments::suite::Suite;

use crate::cache::{self, Cache};
use crate::{console, environment, graphs, plot, reading, runners};
pub(crate) use arguments::Arguments;
use estimate::Estimate;
pub(crate) use estimate::announce_suite;
use plan::Plan;
use record::Record;

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let cache = Cache::locate()?;
    let (suite_name, suite) = choose_suite(arguments, &cache)?;
    let mut plan = Plan::new(suite, arguments, &cache)?;
    let mut run_name = match &suite_name {
        Some(name) if arguments.graphs.is_empty() => {
            Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into_owned()
        }
        _ => plan.settings.graphs.first().cloned().unwrap_or_else(|| "allocators".to_owned()),
    };
    if let Some(shard) = arguments.shard {
        plan.keep_shard(shard);
        run_name += &format!("-shard-{}-of-{}", shard.0, shard.1);
    }
    let out = folder::choose(arguments.out.as_deref(), &run_name, arguments.existing());
    let lacking = if arguments.no_install { Vec::new() } else { plan.installable(&cache) };
    if arguments.dry_run {
        plan.expect_installed(&lacking);
        let estimate = Estimate::of(&plan, &cache, &out);
        estimate.print_table();
        announce(&estimate, &plan);
        if !lacking.is_empty() {
            console::note(format_args!("a run would first install {}; --no-install forbids this", lacking.join(", ")));
        }
        return Ok(());
    }

    // Whatever can be known to fail does so now, not hours in.
    ensure!(
        cfg!(not(debug_assertions)),
        "this dyngraph is a debug build, whose times mean nothing; build it with --release"
    );
    folder::check(&out, arguments.existing())?;
    graphs::check_disk(&plan.graphs(), &cache)?;
    if !lacking.is_empty() {
        plan.install(&lacking, &cache)?;
    }
    announce(&Estimate::of(&plan, &cache, &out), &plan);
    for graph in plan.graphs() {
        let path = graphs::provide(&graph, &cache, &arguments.site)?;
        if graph.file.is_some() {
            reading::new_warnings(&reading::open(&graph.read, &path)?).into_iter().for_each(console::note);
        }
    }
    let _lock = folder::claim(&out, arguments.existing())?;
    let words = arguments.measuring_words(suite_name.as_deref());
    if arguments.slurm {
        return slurm::submit(arguments, &words, plan.units.len(), &out, &cache);
    }

    let mut record = open_record(&plan, arguments, &words, &out, &cache)?;
    let resumed =
        if record.samples() > 0 { format!(", which has {} samples already", record.samples()) } else { String::new() };
    console::note(format_args!("results go to {}{resumed}", out.display()));
    let errors = measure::measure(&plan, &cache, &out, &mut record)?;
    if errors.is_empty() {
        record.finish()?;
    }
    if arguments.shard.is_none() {
        plot::conclude(&out)?;
    }
    ensure!(record.wrong_samples() == 0, "{} samples were wrong", record.wrong_samples());
    errors.into_iter().next().map_or(Ok(()), Err)
}

fn announce(estimate: &Estimate, plan: &Plan) {
    estimate.print_summary();
    for planned in &plan.runners {
        if let Some(cause) = &planned.unavailable {
            console::note(format_args!("{} is unavailable: {cause}", planned.runner.name));
        } else if let Some(cause) = &planned.runner.install_failure {
            console::note(format_args!("a part of {} is unavailable: {cause}", planned.runner.name));
        }
    }
}

/// The suite with the name or path that it was asked for by. With `--graph` alone there is none.
fn choose_suite(arguments: &Arguments, cache: &Cache) -> Result<(Option<String>, Suite)> {
    let (name, reason) = match (&arguments.suite, cache.last_suite()) {
        (Some(name), _) => (name.clone(), ""),
        _ if !arguments.graphs.is_empty() => return Ok((None, Suite::default())),
        (_, Some(name)) => (name, ", the one last fetched"),
        _ => ("quick".to_owned(), ", since none has been fetched"),
    };
    let suite = Suite::load(&name)?;
    let description = if suite.description.is_empty() { String::new() } else { format!(": {}", suite.description) };
    console::note(format_args!("suite {name}{reason}{description}"));
    Ok((Some(name), suite))
}

fn open_record(plan: &Plan, arguments: &Arguments, words: &[String], out: &Path, cache: &Cache) -> Result<Record> {
    let versions =
        plan.runners.iter().filter_map(|planned| Some((planned.runner.name.clone(), planned.version.clone()?)));
    let manifest = Manifest {
        format: manifest::FORMAT,
        command: format!("dyngraph run-all {}", arguments::quote(words)),
        settings: plan.settings.clone(),
        build: environment::build()?,
        machine: environment::machine(),
        memory: Some(runners::memory::terms().clone()),
        shard: arguments.shard,
        finished: false,
        frameworks: versions.collect::<BTreeMap<_, _>>(),
        graphs: Vec::new(),
    };
    Record::open(out, manifest, |name| {
        let graph = plan
            .graphs()
            .into_iter()
            .find(|graph| graph.name() == name)
            .context("the manifest lists a graph that the run lacks")?;
        cache::sha256_of(&graphs::path(&graph, cache)?)
    })
}
