//! The options of `run-all`.

use std::path::PathBuf;
use std::time::Duration;

use bytesize::ByteSize;
use dyngraph_experiments::Experiment;

use super::folder::Existing;
use crate::commands::plot;
use crate::download::Site;
use crate::reading::ReadOptions;

const REPLAY_BATCH: u32 = 256;

#[derive(clap::Args, Clone, Debug)]
pub(crate) struct Arguments {
    /// quick, small, medium, paper, paper-sized, or a suite file [default: the suite last fetched, else quick]
    #[arg(long)]
    pub(super) suite: Option<String>,
    /// Measure only the paper's systems and experiments, with walks after at least three batch sizes; a stand-in runs only where its
    /// original cannot
    #[arg(long)]
    pub(super) paper_only: bool,
    /// A graph file, Group/Name, or a graph of a built-in suite, in place of the suite's; may be repeated
    #[arg(long = "graph", value_name = "FILE_OR_NAME")]
    pub(super) graphs: Vec<String>,
    /// Only these: paged, digraph, vector2d, petgraph, stable-graph, graphblas, snap, snap-style, aspen-style,
    /// cugraph, csr, scipy, dhb, bound, malloc, global, mimalloc, faa, aa, cp2aa, or a suite's runners
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    pub(super) frameworks: Vec<String>,
    /// Also measure this program, which speaks the runner protocol, under this name; may be repeated
    #[arg(long = "runner", value_name = "NAME=PROGRAM")]
    pub(super) runners: Vec<String>,
    /// Only these: load, clone, deep-clone, delete, delete-new, insert, insert-new, walk, walk-after-delete,
    /// walk-after-insert, bfs, lookup, single-edges, read-while-write, churn, memory, replay, read-file, memcpy,
    /// csr-walk, alloc, free, alloc-mixed [default: all but replay]
    #[arg(long, value_delimiter = ',', value_name = "A,B")]
    pub(super) experiments: Vec<Experiment>,
    /// Thread counts; several give a scaling figure [default: all cores]
    #[arg(long, value_delimiter = ',', value_name = "N,N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub(super) threads: Vec<u16>,
    /// Rounds, in each of which every framework gets a fresh process [default: the suite's, else 2 to 6, by how
    /// near a comparison is]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    pub(super) repeats: Option<u32>,
    /// Batch sizes, as shares of the edges [default: the suite's]
    #[arg(long, value_delimiter = ',', value_name = "F,F", value_parser = fraction)]
    pub(super) fractions: Vec<f64>,
    /// The blocks of each allocator workload [default: the suite's, halved until they fit the memory]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    pub(super) allocator_blocks: Option<u64>,
    /// The seed of the batches
    #[arg(long, default_value_t = 42, value_name = "N")]
    pub(super) seed: u64,
    /// Draw the ends of inserted edges by degree, as real streams have them, and not uniformly
    #[arg(long)]
    pub(super) skewed: bool,
    /// Store no weights
    #[arg(long)]
    pub(super) unweighted: bool,
    /// The events in each batch of `replay`
    #[arg(long, default_value_t = REPLAY_BATCH, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) replay_batch: u32,
    /// How long an edge stays in `replay`, in the file's unit of time [default: a tenth of its span, or for good if it has removals]
    #[arg(long, value_name = "TIME", value_parser = positive)]
    pub(super) replay_window: Option<f64>,
    /// The seconds that one sample may take, with its warming up, restoring and hashing [default: the suite's]
    #[arg(long, value_name = "S", value_parser = positive)]
    pub(super) timeout: Option<f64>,
    /// The memory that a runner may take, and all that are loaded together, such as 16GiB [default: 95% of what is available]
    #[arg(long, value_name = "SIZE")]
    pub(super) memory_limit: Option<ByteSize>,
    /// Choose graphs, batch sizes and rounds to fit this time, such as 2h or 1h30m; --resume adds to them
    #[arg(long, value_name = "TIME", value_parser = duration, conflicts_with_all = ["shard", "slurm"])]
    pub(super) budget: Option<Duration>,
    /// Fetch, measure and delete each graph in turn; those that were in the cache before stay
    #[arg(long, conflicts_with = "slurm")]
    pub(super) little_disk: bool,
    /// The folder for results [default: a new one under results/]
    #[arg(long, value_name = "DIR")]
    pub(super) out: Option<PathBuf>,
    /// Finish a run that was interrupted, or add to a finished one what its budget left out
    #[arg(long, conflicts_with = "overwrite")]
    pub(super) resume: bool,
    /// Replace results that are there
    #[arg(long)]
    pub(super) overwrite: bool,
    /// Install no outside framework; those that are missing become `unavailable` rows
    #[arg(long, env = "DYNGRAPH_NO_INSTALL", value_parser = clap::builder::FalseyValueParser::new())]
    pub(super) no_install: bool,
    #[command(flatten)]
    pub(super) output: plot::Output,
    /// Estimate disk, memory and time, and run nothing
    #[arg(long)]
    pub(super) dry_run: bool,
    /// Show the estimates of each framework, not only of each graph
    #[arg(long, requires = "dry_run")]
    pub(super) by_framework: bool,
    /// Measure only every Nth graph, starting with the Ith; `merge` joins the shards
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = "Clusters")]
    pub(super) shard: Option<(usize, usize)>,
    /// Submit a Slurm job array with an exclusive task for each graph, and a job that merges and plots
    #[arg(long, conflicts_with = "shard", help_heading = "Clusters")]
    pub(super) slurm: bool,
    /// Options for sbatch, such as "--partition=big --time=2-0"; may be repeated
    #[arg(long, value_name = "OPTIONS", requires = "slurm", allow_hyphen_values = true, help_heading = "Clusters")]
    pub(super) sbatch: Vec<String>,
    #[command(flatten)]
    pub(super) site: Site,
    #[command(flatten)]
    pub(super) read: ReadOptions,
}

impl Arguments {
    pub(super) fn existing(&self) -> Existing {
        match (self.resume, self.overwrite) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Overwrite,
            _ => Existing::Refuse,
        }
    }

    /// The command without `--dry-run`.
    pub(super) fn command(&self, suite: Option<&str>) -> String {
        let mut words = self.measuring_words(suite);
        words.extend(self.out.iter().map(|out| format!("--out={}", out.display())));
        let flags = [
            ("--little-disk", self.little_disk),
            ("--no-install", self.no_install),
            ("--no-figures", self.output.no_figures),
            ("--resume", self.resume),
            ("--overwrite", self.overwrite),
        ];
        words.extend(flags.iter().filter(|flag| flag.1).map(|flag| flag.0.to_owned()));
        format!("dyngraph run-all {}", quote(&words))
    }

    /// The options that decide what is measured, as they would be typed.
    pub(super) fn measuring_words(&self, suite: Option<&str>) -> Vec<String> {
        fn list<T: ToString>(items: &[T]) -> Option<String> {
            (!items.is_empty()).then(|| items.iter().map(T::to_string).collect::<Vec<_>>().join(","))
        }
        let mut options = vec![("suite", suite.map(str::to_owned))];
        options.extend(self.graphs.iter().map(|graph| ("graph", Some(graph.clone()))));
        options.extend(self.runners.iter().map(|runner| ("runner", Some(runner.clone()))));
        options.extend([
            ("frameworks", list(&self.frameworks)),
            ("experiments", list(&self.experiments)),
            ("threads", list(&self.threads)),
            ("repeats", list(self.repeats.as_slice())),
            ("fractions", list(&self.fractions)),
            ("allocator-blocks", list(self.allocator_blocks.as_slice())),
            ("budget", self.budget.map(|budget| humantime::format_duration(budget).to_string())),
            ("seed", Some(self.seed.to_string())),
            ("replay-batch", (self.replay_batch != REPLAY_BATCH).then(|| self.replay_batch.to_string())),
            ("replay-window", list(self.replay_window.as_slice())),
            ("timeout", list(self.timeout.as_slice())),
            ("memory-limit", self.memory_limit.map(|limit| limit.0.to_string())),
        ]);
        let option = |(name, value): (&str, Option<String>)| {
            let value = value?;
            Some(if value.starts_with('-') {
                vec![format!("--{name}={value}")]
            } else {
                vec![format!("--{name}"), value]
            })
        };
        let flags = [("--paper-only", self.paper_only), ("--skewed", self.skewed), ("--unweighted", self.unweighted)];
        options
            .into_iter()
            .filter_map(option)
            .flatten()
            .chain(flags.iter().filter(|flag| flag.1).map(|flag| flag.0.to_owned()))
            .chain(self.read.words())
            .collect()
    }
}

/// Words as one line for a shell.
pub(super) fn quote(words: &[String]) -> String {
    let is_plain = |word: &str| {
        !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.,/".contains(&byte))
    };
    let quote =
        |word: &String| if is_plain(word) { word.clone() } else { format!("'{}'", word.replace('\'', r"'\''")) };
    words.iter().map(quote).collect::<Vec<_>>().join(" ")
}

fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|&value| value > 0.0 && value < 1e18)
        .ok_or_else(|| "expected a positive number".to_owned())
}

fn fraction(text: &str) -> Result<f64, String> {
    let parsed = positive(text).ok().filter(|&value| value <= 1.0);
    parsed.ok_or_else(|| "expected a number above 0 and at most 1, such as 1e-3".to_owned())
}

fn duration(text: &str) -> Result<Duration, String> {
    let sensible = Duration::from_secs(1)..Duration::from_secs(1_000_000_000);
    let parsed = humantime::parse_duration(text).ok().filter(|duration| sensible.contains(duration));
    // To humantime, `M` is a month.
    let parsed = parsed.filter(|_| !text.contains('M'));
    parsed.ok_or_else(|| "expected a second or more with its unit, such as 90s, 45m or 1h30m".to_owned())
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let parsed = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    parsed
        .filter(|&(index, count)| (1..=count).contains(&index))
        .ok_or_else(|| "expected I/N with I from 1 to N, such as 2/4".to_owned())
}
