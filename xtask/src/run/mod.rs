//! `dyngraph run-all`.
//!
//! The `plan` says what may be measured, the `record` what has been, and the `pending` what is due. `schedule` chooses
//! what comes next, by the `estimate` where time is short, and `measure` takes it.

mod arguments;
mod estimate;
pub(crate) mod folder;
mod measure;
mod own_runner;
mod paper_only;
mod pending;
mod plan;
mod record;
mod schedule;
mod slurm;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use dyngraph_experiments::Experiment;
use dyngraph_experiments::manifest::{self, Manifest};
use dyngraph_experiments::suite::Suite;

use crate::cache::{self, Cache};
use crate::commands::plot;
use crate::graphs::{self, Keeping};
use crate::{clock, console, environment, reading, supervise};
pub(crate) use arguments::Arguments;
use estimate::Estimate;
pub(crate) use estimate::announce_suite;
use measure::Run;
use plan::Plan;
use record::Record;
use schedule::Budget;

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let (start, cache) = (clock::now(), Cache::locate()?);
    let (suite_name, suite) = choose_suite(arguments, &cache)?;
    let suite_blocks = suite.allocator_blocks;
    let mut plan = Plan::new(suite, arguments, &cache)?;
    let out = choose_folder(arguments, suite_name.as_deref(), &plan);
    if let Some(shard) = arguments.shard {
        plan.keep_shard(shard);
    }
    let lacking = if arguments.no_install { Vec::new() } else { plan.installable(&cache) };
    if arguments.dry_run {
        plan.expect_installed(&lacking);
    } else {
        check_early(arguments, &plan, &out, &cache)?;
        if !lacking.is_empty() {
            plan.install(&lacking, &cache)?;
        }
    }
    plan.drop_needless_stand_ins();

    let pace = estimate::pace_for(&plan, &cache);
    let budget = arguments.budget.map(|time| Budget::new(start, time, &plan, &cache));
    let resumed = Manifest::read(&out).ok().filter(|_| arguments.resume);
    // A budget fits the allocator workloads to itself once, and its run keeps them.
    match (&resumed, &budget) {
        _ if arguments.allocator_blocks.is_some() => {}
        (Some(old), _) if old.whole.is_some() => plan.settings.allocator_blocks = old.settings.allocator_blocks,
        (None, Some(budget)) => budget.shrink_allocator_workloads(&mut plan, &cache, &pace),
        _ => {}
    }
    let foreseen = match &budget {
        Some(budget) => budget.foresee(&plan, &cache, &pace),
        None => plan.settings.scope(),
    };
    if let Some(budget) = budget.as_ref().filter(|_| resumed.is_none())
        && !budget.fits(&plan.within(budget.base()), &cache, &pace)
    {
        console::note("warning: the budget may be too short for even one round on the smallest graph");
    }
    let estimate = Estimate::of(&plan.within(&foreseen), &cache, &out, &pace);
    match (arguments.dry_run, arguments.by_framework) {
        (true, true) => estimate.print_frameworks(),
        (true, false) => estimate.print_graphs(),
        (false, _) => estimate.warn_of_memory(),
    }
    announce(&estimate, &plan);
    if let Some(left_out) = foreseen.left_out_of(&plan.settings.scope()).filter(|_| resumed.is_none()) {
        console::note(format_args!("budget: by the estimate it leaves out {left_out}"));
    }
    if arguments.dry_run {
        if !lacking.is_empty() {
            console::note(format_args!("a run would first install {}; --no-install forbids this", lacking.join(", ")));
        }
        if budget.is_none() && !arguments.slurm && arguments.shard.is_none() {
            estimate.print_commands(&arguments.command(suite_name.as_deref()));
        }
        return Ok(());
    }

    provide_graphs(arguments, &plan, &cache)?;
    let _lock = folder::claim(&out, arguments.existing())?;
    let words = arguments.measuring_words(suite_name.as_deref());
    if arguments.slurm {
        return slurm::submit(arguments, &words, plan.units.len(), suite_blocks, &out, &cache);
    }
    let record = open_record(&plan, budget.as_ref(), arguments, &words, &out, &cache)?;
    // A run that was killed after its last row has left this, and nothing more is measured that would remove it.
    let _ = std::fs::remove_dir_all(out.join(measure::SCRATCH));
    let deadline = budget.as_ref().map(Budget::deadline);
    let (whole, site, (failed, known_runners)) = (&plan, &arguments.site, Default::default());
    let run = Run {
        whole,
        cache: &cache,
        site,
        folder: &out,
        record,
        pace,
        deadline,
        failed,
        known_runners,
        draft_report: &|folder| plot::draft(folder, arguments.output),
        is_report_due: false,
    };
    carry_out(run, budget.as_ref(), arguments.output)
}

/// Whatever can be known to fail does so now, not hours in.
fn check_early(arguments: &Arguments, plan: &Plan, out: &Path, cache: &Cache) -> Result<()> {
    ensure!(
        cfg!(not(debug_assertions)),
        "this dyngraph is a debug build, whose times mean nothing; build it with --release"
    );
    folder::check(out, arguments.existing())?;
    if arguments.budget.is_some() { Ok(()) } else { graphs::check_disk(&plan.graphs(), cache, plan.keeping) }
}

/// With a budget or little disk, only the user's files are opened now, and each other graph is got in its turn.
fn provide_graphs(arguments: &Arguments, plan: &Plan, cache: &Cache) -> Result<()> {
    let gets_all = arguments.budget.is_none() && plan.keeping == Keeping::All;
    for graph in plan.graphs().iter().filter(|graph| gets_all || graph.file.is_some()) {
        let path = graphs::provide(graph, cache, &arguments.site, plan.keeping)?;
        if graph.file.is_some() {
            let file = reading::open(graph, &path)?;
            let hint =
                reading::replay_hint(&file, &path).filter(|_| !plan.settings.experiments.contains(&Experiment::Replay));
            reading::new_warnings(&file).into_iter().chain(hint).for_each(console::note);
        }
    }
    Ok(())
}

fn carry_out(mut run: Run<'_>, budget: Option<&Budget>, output: plot::Output) -> Result<()> {
    let samples = run.record.samples();
    let resumed = if samples > 0 { format!(", which has {samples} samples already") } else { String::new() };
    console::note(format_args!("results go to {}{resumed}", run.folder.display()));
    schedule::carry_out(&mut run, budget)?;
    run.give_back_all_but(None)?;
    let manifest = run.record.manifest();
    if manifest.shard.is_none() {
        plot::conclude(run.folder, output)?;
    }
    if !manifest.finished && run.is_past_deadline() {
        console::note("warning: the budget ran out before some samples; the same command with --resume finishes it");
    }
    if let Some(left_out) = manifest.left_out() {
        console::note(format_args!(
            "budget: it has left out {left_out}. The same command with --resume adds to the run."
        ));
    }
    ensure!(run.record.wrong_samples() == 0, "{} samples were wrong", run.record.wrong_samples());
    run.failed.into_iter().next().map_or(Ok(()), |(_, error)| Err(error))
}

fn choose_folder(arguments: &Arguments, suite: Option<&str>, plan: &Plan) -> PathBuf {
    let mut name = match suite {
        Some(name) if arguments.graphs.is_empty() => {
            Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into_owned()
        }
        _ => plan.settings.graphs.first().cloned().unwrap_or_else(|| "allocators".to_owned()),
    };
    if let Some((index, count)) = arguments.shard {
        name += &format!("-shard-{index}-of-{count}");
    }
    folder::choose(arguments.out.as_deref(), &name, arguments.existing())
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
    let suite = Suite::load(&name, reading::check_option)?;
    let description = if suite.description.is_empty() { String::new() } else { format!(": {}", suite.description) };
    console::note(format_args!("suite {name}{reason}{description}"));
    Ok((Some(name), suite))
}

fn open_record(
    plan: &Plan,
    budget: Option<&Budget>,
    arguments: &Arguments,
    words: &[String],
    out: &Path,
    cache: &Cache,
) -> Result<Record> {
    let versions =
        plan.runners.iter().filter_map(|planned| Some((planned.runner.name.clone(), planned.version.clone()?)));
    let manifest = Manifest {
        format: manifest::FORMAT,
        command: format!("dyngraph run-all {}", arguments::quote(words)),
        settings: budget.map_or_else(|| plan.settings.clone(), |budget| plan.settings.with_scope(budget.base())),
        whole: budget.map(|_| plan.settings.scope()),
        build: environment::build()?,
        machine: environment::machine(supervise::placement::topology()),
        memory: Some(supervise::memory::terms().clone()),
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
        let path = graphs::path(&graph, cache)?;
        path.exists().then(|| cache::sha256_of(&path)).transpose()
    })
}
