//! `run-all --slurm`: job arrays with one shard for each graph, and a job that merges them.

mod cluster;
mod options;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use dyngraph_experiments::manifest::Manifest;
use dyngraph_experiments::write_atomically;

use super::arguments::{Arguments, quote};
use super::folder::Existing;
use super::plan::fitting_blocks;
use crate::cache::{self, Cache};
use crate::{console, environment};
use cluster::Jobs;
use options::{CPUS_PER_TASK, Options};

/// The jobs of the last submission, and their cluster.
const JOBS_FILE: &str = "jobs";
const CLUSTER_FILE: &str = "cluster";
/// The options of the first submission: those that were given, and those that it settled.
const OPTIONS_FILE: &str = "options";
const SETTLED_FILE: &str = "settled";

/// The folder that holds the shards, their logs, and what a later submission must know.
struct Shards(PathBuf);

/// Submits the shards that are not finished. `words` are the options that decide what is measured.
pub(super) fn submit(
    arguments: &Arguments,
    words: &[String],
    count: usize,
    suite_blocks: u64,
    out: &Path,
    cache: &Cache,
) -> Result<()> {
    let (out, options) = (std::path::absolute(out)?, Options::parse(&arguments.sbatch)?);
    let shards = Shards::open(&out, arguments.existing())?;
    let run_words = shards.fix_options(&quote(words), || quote(&settle(arguments, &options, suite_blocks)))?;
    let start = shards.start_of_script(cache)?;
    let is_finished = |shard: &usize| Manifest::read(&shards.folder(*shard)).is_ok_and(|manifest| manifest.finished);
    let pending: Vec<_> = (1..=count).filter(|shard| !is_finished(shard)).collect();

    let mut jobs = Jobs::default();
    let most_tasks = cluster::most_array_tasks(&options);
    let offset_of = |shard: usize| (shard - 1) / most_tasks.max(1) * most_tasks.max(1);
    for group in pending.chunk_by(|&a, &b| offset_of(a) == offset_of(b)) {
        let offset = offset_of(group[0]);
        let mut own =
            ["--job-name=dyngraph", "--nodes=1", "--exclusive", "--open-mode=append"].map(str::to_owned).to_vec();
        own.extend((!options.ask_for_memory()).then(|| "--mem=0".to_owned()));
        let shard = if most_tasks == 0 {
            own.push(shards.log_option(&group[0].to_string())?);
            group[0].to_string()
        } else {
            let indices: Vec<_> = group.iter().map(|shard| (shard - offset).to_string()).collect();
            own.push(format!("--array={}", indices.join(",")));
            own.push(shards.log_option(&if offset == 0 { "%a".to_owned() } else { format!("{offset}+%a") })?);
            format!("$((SLURM_ARRAY_TASK_ID + {offset}))")
        };
        let script = format!(
            "{start} run-all {run_words} --resume --shard {shard}/{count} --out {}/{shard}\n",
            word(&shards.0)?
        );
        let id = jobs.submit(&[own, options.0.clone()].concat(), &script)?;
        shards.remember(&jobs)?;
        console::say(format_args!("job {id}: {} of {count} shards", group.len()));
    }

    let mut own = vec!["--job-name=dyngraph-merge".to_owned(), shards.log_option("merge")?];
    own.extend((!jobs.ids.is_empty()).then(|| format!("--dependency=afterany:{}", jobs.ids.join(":"))));
    let folders = (1..=count).map(|shard| word(&shards.folder(shard))).collect::<Result<Vec<_>>>()?.join(" ");
    let no_figures = if arguments.output.no_figures { " --no-figures" } else { "" };
    let script = format!("{start} merge --skip-missing --overwrite{no_figures} --out {} {folders}\n", word(&out)?);
    let id = jobs.submit(&[options.0, own].concat(), &script)?;
    shards.remember(&jobs)?;
    console::say(format_args!("job {id}: merges into {}; logs are in its shards/", out.display()));
    console::say("If a task fails, run the same command with --resume.");
    Ok(())
}

/// The options that each shard would else derive from its own node, after which `merge` would refuse them.
fn settle(arguments: &Arguments, options: &Options, suite_blocks: u64) -> Vec<String> {
    let nodes = cluster::nodes(options);
    let asked = options.value(CPUS_PER_TASK).and_then(|cpus| cpus.parse().ok());
    let cpus = asked.or(nodes.cpus).unwrap_or_else(environment::cores);
    let of_node = nodes.memory_bytes.or_else(environment::memory_bytes);
    let memory = [of_node, options.memory_bytes(cpus), arguments.memory_limit.map(|limit| limit.0)];
    let blocks = fitting_blocks(suite_blocks, memory.into_iter().flatten().min());
    let mut words = Vec::new();
    if arguments.threads.is_empty() {
        console::note(format_args!("every shard takes {cpus} threads; --threads sets another number"));
        words.extend(["--threads".to_owned(), cpus.to_string()]);
    }
    if arguments.allocator_blocks.is_none() {
        words.extend(["--allocator-blocks".to_owned(), blocks.to_string()]);
    }
    words
}

impl Shards {
    fn open(out: &Path, existing: Existing) -> Result<Self> {
        let shards = Self(out.join("shards"));
        if let Some(ids) = shards.read(JOBS_FILE) {
            let cluster = shards.read(CLUSTER_FILE).filter(|name| !name.is_empty());
            let jobs = Jobs { ids: ids.split(',').map(str::to_owned).collect(), cluster };
            ensure!(
                !jobs.are_queued()?,
                "the jobs {ids} of this run are still in the queue; wait for them, or cancel them with scancel"
            );
            if existing == Existing::Refuse {
                bail!("{} holds a run; pass --resume, --overwrite or another --out", out.display());
            }
            if existing == Existing::Overwrite {
                std::fs::remove_dir_all(&shards.0).with_context(|| format!("cannot remove {}", shards.0.display()))?;
            }
        }
        cache::create_folder(&shards.0)?;
        Ok(shards)
    }

    /// The options of every task, which are those of the first submission that Slurm took.
    fn fix_options(&self, given: &str, settle: impl FnOnce() -> String) -> Result<String> {
        match self.read(OPTIONS_FILE).filter(|_| self.read(JOBS_FILE).is_some()) {
            Some(first) => {
                ensure!(
                    first == given,
                    "cannot resume {}, since the options differ: {first}, then {given}",
                    self.0.display()
                );
            }
            None => {
                self.write(SETTLED_FILE, &settle())?;
                self.write(OPTIONS_FILE, given)?;
            }
        }
        Ok(format!("{given} {}", self.read(SETTLED_FILE).unwrap_or_default()))
    }

    /// The jobs run a copy of this program, so that a rebuild while they wait cannot mix two builds in one run.
    fn start_of_script(&self, cache: &Cache) -> Result<String> {
        let program = self.0.join("dyngraph");
        if !program.exists() || self.read(JOBS_FILE).is_none() {
            let copied = std::fs::copy(environment::own_executable()?, &program);
            copied.with_context(|| format!("cannot write {}", program.display()))?;
        }
        let (cache, folder, program) = (word(&cache.path(""))?, word(&std::env::current_dir()?)?, word(&program)?);
        Ok(format!("#!/bin/sh\nexport DYNGRAPH_CACHE={cache} DYNGRAPH_NO_INSTALL=1\ncd {folder} && exec {program}"))
    }

    fn remember(&self, jobs: &Jobs) -> Result<()> {
        self.write(CLUSTER_FILE, jobs.cluster.as_deref().unwrap_or_default())?;
        self.write(JOBS_FILE, &jobs.ids.join(","))
    }

    /// Slurm reads `%` in a log's name as a pattern.
    fn log_option(&self, pattern: &str) -> Result<String> {
        Ok(format!("--output={}/{pattern}.log", text(&self.0)?.replace('%', "%%")))
    }

    fn folder(&self, shard: usize) -> PathBuf {
        self.0.join(shard.to_string())
    }

    fn read(&self, name: &str) -> Option<String> {
        std::fs::read_to_string(self.0.join(name)).ok()
    }

    fn write(&self, name: &str, content: &str) -> Result<()> {
        write_atomically(&self.0.join(name), content.as_bytes())
    }
}

fn text(path: &Path) -> Result<&str> {
    path.to_str().with_context(|| format!("{} is not UTF-8", path.display()))
}

/// A path for a shell.
fn word(path: &Path) -> Result<String> {
    Ok(quote(&[text(path)?.to_owned()]))
}
