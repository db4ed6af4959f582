//! `run-all --slurm`: a job array with one shard for each graph, and a job that merges them.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use dyngraph_experiments::manifest::Manifest;

use super::Arguments;
use super::arguments::quote;
use super::folder::Existing;
use crate::cache::{self, Cache};
use crate::{console, environment};

/// Lists the jobs of the last submission.
const JOBS_FILE: &str = "jobs";

/// Submits the shards that are not finished. `words` are the options that decide what is measured.
pub(super) fn submit(arguments: &Arguments, words: &[String], shards: usize, out: &Path, cache: &Cache) -> Result<()> {
    let out = std::path::absolute(out)?;
    let parts = out.join("shards");
    if let Ok(jobs) = std::fs::read_to_string(parts.join(JOBS_FILE)) {
        let queued = environment::output("squeue", &["--noheader", "--format=%i", "--jobs", &jobs]).unwrap_or_default();
        ensure!(
            queued.is_empty(),
            "the jobs {jobs} of this run are still in the queue; wait for them, or cancel them with scancel"
        );
        match arguments.existing() {
            Existing::Refuse => bail!("{} holds a run; pass --resume, --overwrite or another --out", out.display()),
            Existing::Overwrite => std::fs::remove_dir_all(&parts)?,
            Existing::Resume => {}
        }
    }
    cache::create_folder(&parts)?;
    let part = |shard: usize| parts.join(shard.to_string());
    let pending: Vec<_> =
        (1..=shards).filter(|&shard| !Manifest::read(&part(shard)).is_ok_and(|manifest| manifest.finished)).collect();

    let text =
        |path: &Path| path.to_str().map(str::to_owned).with_context(|| format!("{} is not UTF-8", path.display()));
    let word = |path: &Path| anyhow::Ok(quote(&[text(path)?]));
    // The jobs run a copy, so that a rebuild while they wait cannot mix two builds in one run.
    let program = parts.join("dyngraph");
    if !program.exists() {
        std::fs::copy(environment::own_executable()?, &program)
            .with_context(|| format!("cannot write {}", program.display()))?;
    }
    let start = format!(
        "#!/bin/sh\nexport DYNGRAPH_CACHE={}\ncd {} && exec {}",
        word(&cache.path(""))?,
        word(&std::env::current_dir()?)?,
        word(&program)?
    );
    let run_words = quote(words);
    let record = parts.join("options");
    match std::fs::read_to_string(&record) {
        Ok(first) => ensure!(
            first == run_words,
            "cannot resume {}, since the options differ: {first}, then {run_words}",
            out.display()
        ),
        Err(_) => std::fs::write(record, &run_words)?,
    }
    let extra: Vec<_> = arguments
        .sbatch
        .iter()
        .map(|options| shlex::split(options).context("--sbatch has an open quote"))
        .collect::<Result<_>>()?;
    // Slurm reads `%` in a log's name as a pattern.
    let log = |name: &str| anyhow::Ok(format!("--output={}/{name}", text(&parts)?.replace('%', "%%")));

    let mut jobs = Vec::new();
    let mut merge_options = vec!["--job-name=dyngraph-merge".to_owned(), log("merge.log")?];
    if !pending.is_empty() {
        let array = format!("--array={}", pending.iter().map(usize::to_string).collect::<Vec<_>>().join(","));
        let options = [
            "--job-name=dyngraph",
            "--nodes=1",
            "--exclusive",
            "--mem=0",
            "--open-mode=append",
            &array,
            &log("%a.log")?,
        ]
        .map(str::to_owned);
        let task = "\"$SLURM_ARRAY_TASK_ID\"";
        let script = format!(
            "{start} run-all {run_words} --no-install --resume --shard {task}/{shards} --out {}/{task}\n",
            word(&parts)?
        );
        jobs.push(sbatch(&[&options[..], &extra.concat()].concat(), &script)?);
        merge_options.push(format!("--dependency=afterany:{}", jobs[0]));
        console::say(format_args!("job {}: {} of {shards} shards", jobs[0], pending.len()));
        std::fs::write(parts.join(JOBS_FILE), &jobs[0])?;
    }
    let folders = (1..=shards).map(|shard| word(&part(shard))).collect::<Result<Vec<_>>>()?.join(" ");
    let script = format!("{start} merge --skip-missing --overwrite --out {} {folders}\n", word(&out)?);
    jobs.push(sbatch(&[extra.concat(), merge_options].concat(), &script)?);
    std::fs::write(parts.join(JOBS_FILE), jobs.join(","))?;
    console::say(format_args!("job {}: merges into {}; logs are in its shards/", jobs[jobs.len() - 1], out.display()));
    console::say("If a task fails, run the same command with --resume.");
    Ok(())
}

/// Returns the job's id.
fn sbatch(options: &[String], script: &str) -> Result<String> {
    let command =
        Command::new("sbatch").arg("--parsable").args(options).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut child = command.context("cannot start sbatch; without Slurm, use --shard and merge")?;
    let written = child.stdin.take().context("no pipe")?.write_all(script.as_bytes());
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "sbatch refused the job");
    written?;
    Ok(String::from_utf8_lossy(&output.stdout).trim().split(';').next().unwrap_or_default().to_owned())
}
