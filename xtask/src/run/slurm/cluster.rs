//! Asking Slurm about its nodes, limits and queue, and handing it a job.

use std::io::Write;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use super::options::{CLUSTERS, Options, PARTITION};
use crate::{console, environment};

/// Slurm's default for `MaxArraySize`.
const USUAL_ARRAY_SIZE: usize = 1001;
/// A node that claims less than this has no `RealMemory` configured.
const LEAST_MEBIBYTES: u64 = 256;

/// The least that a task can count on, on whichever node it lands.
#[derive(Default)]
pub(super) struct Nodes {
    pub(super) cpus: Option<usize>,
    pub(super) memory_bytes: Option<u64>,
}

/// Jobs of one cluster, which is named only if Slurm has named it.
#[derive(Default)]
pub(super) struct Jobs {
    pub(super) ids: Vec<String>,
    pub(super) cluster: Option<String>,
}

/// Of the partitions that `options` name, or else of the default one.
pub(super) fn nodes(options: &Options) -> Nodes {
    let partition = options.value(PARTITION).map(|names| format!("--partition={names}"));
    let clusters = options.value(CLUSTERS).map(|names| format!("--clusters={names}"));
    let mut arguments = vec!["--noheader", "--Node", "--format=%P %c %m"];
    arguments.extend(partition.iter().chain(&clusters).map(String::as_str));
    let listing = environment::output("sinfo", &arguments).unwrap_or_default();
    let (mut cpus, mut mebibytes) = (Vec::new(), Vec::new());
    for line in listing.lines() {
        if let [name, node_cpus, memory] = line.split_whitespace().collect::<Vec<_>>()[..]
            && (partition.is_some() || name.ends_with('*'))
        {
            cpus.extend(node_cpus.trim_end_matches('+').parse::<usize>());
            mebibytes.extend(memory.trim_end_matches('+').parse::<u64>());
        }
    }
    let mebibytes = mebibytes.into_iter().filter(|&mebibytes| mebibytes >= LEAST_MEBIBYTES).min();
    Nodes { cpus: cpus.into_iter().min(), memory_bytes: mebibytes.map(|mebibytes| mebibytes << 20) }
}

/// The most tasks of an array whose indices start at 1. It is 0 where arrays are turned off.
pub(super) fn most_array_tasks(options: &Options) -> usize {
    let on_cluster = |cluster: Option<&str>| {
        let cluster = cluster.map(|name| format!("--clusters={name}"));
        let arguments: Vec<_> = cluster.as_deref().into_iter().chain(["show", "config"]).collect();
        let config = environment::output("scontrol", &arguments).unwrap_or_default().replace(' ', "");
        let number = |key: &str| config.split(key).nth(1)?.split([',', '\n']).next()?.parse::<usize>().ok();
        let greatest_index = number("MaxArraySize=").unwrap_or(USUAL_ARRAY_SIZE).saturating_sub(1);
        greatest_index.min(number("max_array_tasks=").unwrap_or(usize::MAX))
    };
    let clusters = options.value(CLUSTERS).unwrap_or_default();
    clusters.split(',').map(|name| on_cluster(Some(name).filter(|name| !name.is_empty()))).min().unwrap_or(0)
}

impl Jobs {
    /// Submits one more, to the cluster of the others, since a dependency cannot leave that.
    pub(super) fn submit(&mut self, options: &[String], script: &str) -> Result<String> {
        let mut command = Command::new("sbatch");
        command.arg("--parsable").args(options).args(self.cluster_option());
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = child.context("cannot start sbatch; without Slurm, use --shard and merge")?;
        let written = child.stdin.take().context("no pipe")?.write_all(script.as_bytes());
        let output = child.wait_with_output()?;
        ensure!(output.status.success(), "sbatch refused the job");
        written?;
        let answer = String::from_utf8_lossy(&output.stdout);
        let mut fields = answer.trim().lines().last().unwrap_or_default().split(';').map(str::to_owned);
        let id = fields.next().unwrap_or_default();
        self.cluster = fields.next().or(self.cluster.take());
        self.ids.push(id.clone());
        Ok(id)
    }

    pub(super) fn are_queued(&self) -> Result<bool> {
        let mut command = Command::new("squeue");
        command.args(["--noheader", "--format=%i", "--jobs", &self.ids.join(",")]).args(self.cluster_option());
        let Ok(output) = command.output() else {
            console::note("warning: cannot start squeue, so the last jobs of this run are taken to have ended");
            return Ok(false);
        };
        let errors = String::from_utf8_lossy(&output.stderr);
        // Slurm forgets a job some minutes after its end.
        let has_answered = output.status.success() || errors.contains("Invalid job id");
        ensure!(has_answered, "squeue cannot say whether the last jobs of this run have ended: {}", errors.trim());
        // The cluster's name has a line of its own, even without a header.
        let is_job = |line: &str| line.trim_start().starts_with(|letter: char| letter.is_ascii_digit());
        Ok(String::from_utf8_lossy(&output.stdout).lines().any(is_job))
    }

    fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|cluster| format!("--clusters={cluster}"))
    }
}
