//! The one timing loop that every graph structure in Rust runs through.
//!
//! Inside a timer: the operation, until its result is readable. Timed apart: turning a raw batch
//! into the framework's form. Outside: reading batches, restoring the graph, hashing and dropping.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use dyngraph_experiments::protocol::{IMPORT_PHASE, Job, METHOD_PREFIX, Message, Phase, SNAPSHOT, Sample, Task};
use dyngraph_experiments::{Experiment, Kind, Update};

use super::Output;
use super::digest::{self, BenchWeight};
use super::frameworks::{Edit, Framework, OwnReader, RawBatch};
use super::stopwatch::{Stopwatch, settle, time, time_at_once};
use super::warm_up::WarmUp;
use super::workload::read_batch;

pub(super) fn run<W: BenchWeight, F: Framework<W>>(job: &Job, output: &mut Output<'_>) -> Result<()> {
    match F::start(job.threads) {
        Ok(version) => output.hello(version, W::IS_STORED && F::STORES_WEIGHTS)?,
        Err(cause) => return output.send(Message::Unavailable { detail: format!("{cause:#}"), task: None }),
    }
    let mut loaded: Option<F> = None;
    let mut warm_up = WarmUp::default();
    for task in &job.tasks {
        let path = &job.graph.as_ref().context("the job has no graph")?.matrix_market;
        if loaded.is_none() {
            // A process's first load also pays for its threads and its code, so it is not timed.
            loaded = Some(Stopwatch::time(|watch| F::load(path, watch)).0?);
            output.send(Message::Ready)?;
        }
        if task.experiment == Experiment::Load {
            match F::own_reader().transpose() {
                Ok(reader) => {
                    output.sample(task, warm_up.sample(task.experiment, || load(&mut loaded, path, reader))?)?
                }
                Err(detail) => output.send(Message::Unavailable { detail, task: Some(task.id) })?,
            }
            continue;
        }
        match &loaded {
            Some(graph) if task.experiment.kind() == Kind::Graph => {
                output.sample(task, warm_up.sample(task.experiment, || measure(graph, task, job.walk_steps))?)?
            }
            _ => output.unsupported(task)?,
        }
    }
    Ok(())
}

/// Replaces the loaded graph. Beside an own reader's time, the way in which it is replaced is only a phase.
fn load<W: BenchWeight, F: Framework<W>>(
    loaded: &mut Option<F>,
    path: &Path,
    own_reader: Option<OwnReader>,
) -> Result<Sample> {
    *loaded = None;
    let read = own_reader.map(|reader| reader(path)).transpose()?;
    let (graph, seconds, mut phases) = Stopwatch::time(|watch| F::load(path, watch));
    let graph = loaded.insert(graph?);
    let Some(read) = read else { return Ok(Sample { seconds, phases, ..describe(graph) }) };
    phases.push(Phase { name: IMPORT_PHASE.to_owned(), seconds, prepare_seconds: None });
    Ok(Sample { phases, graph_bytes: graph.bytes().map(|bytes| bytes as u64), ..read })
}

fn measure<W: BenchWeight, F: Framework<W>>(graph: &F, task: &Task, walk_steps: usize) -> Result<Sample> {
    let edges = task.batch.as_deref().map(read_batch).transpose()?.unwrap_or_default();
    let raw = task.experiment.update().map(|update| raw_batch(update, &edges));
    Ok(match (task.experiment, raw) {
        (Experiment::Clone, _) if F::SNAPSHOT.is_some() => {
            let snapshot = F::SNAPSHOT.context("no snapshot")?;
            let (copy, seconds) = time(|| snapshot(graph));
            Sample { seconds, detail: SNAPSHOT.to_owned(), ..describe(&copy) }
        }
        (Experiment::Clone | Experiment::DeepClone, _) => {
            let (copy, seconds, phases) = Stopwatch::time(|watch| graph.deep_copy(&mut |name| watch.lap(name)));
            Sample { seconds, phases, ..describe(&copy) }
        }
        (Experiment::Walk, _) => fastest_method(F::WALK_METHODS, |method| walk(graph, walk_steps, method)),
        (Experiment::WalkAfterDelete | Experiment::WalkAfterInsert, Some(raw)) => {
            walk(&update(graph, Place::Same, &raw, F::METHODS.len() - 1).0, walk_steps, 0)
        }
        (experiment, Some(raw)) => fastest_method(F::METHODS, |method| {
            let place =
                if matches!(experiment, Experiment::Delete | Experiment::Insert) { Place::Same } else { Place::New };
            let (result, seconds, prepare_seconds) = update(graph, place, &raw, method);
            Sample { seconds, prepare_seconds: Some(prepare_seconds), ..describe(&result) }
        }),
        (Experiment::Replay, None) => {
            let total: usize = task.steps.iter().map(|step| step.0 + step.1).sum();
            ensure!(total == edges.len() && total > 0, "the steps do not add up to the batch file");
            fastest_method(F::METHODS, |method| replay(graph, &edges, &task.steps, method))
        }
        (experiment, None) => bail!("{experiment} is not for a graph structure"),
    })
}

#[derive(PartialEq)]
enum Place {
    Same,
    New,
}

/// Returns the result, the operation's seconds and the preparation's.
fn update<W: BenchWeight, F: Framework<W>>(graph: &F, place: Place, raw: &RawBatch<W>, method: usize) -> (F, f64, f64) {
    // A deep copy, since updating a snapshot would copy on write.
    let copy = (place == Place::Same && F::HAS_IN_PLACE).then(|| graph.deep_copy(&mut |_| ()));
    let (batch, prepare_seconds) = time(|| graph.prepare(raw, method));
    let (result, seconds) = match copy {
        Some(mut copy) => {
            let ((), seconds) = time(|| copy.apply(&batch));
            (copy, seconds)
        }
        None => time(|| graph.applied(&batch)),
    };
    (result, seconds, prepare_seconds)
}

/// Measures every way that the framework offers and reports the fastest, with all of them as
/// phases. If they disagree, the result is one that cannot verify.
pub(super) fn fastest_method(names: &[&str], measure: impl Fn(usize) -> Sample) -> Sample {
    let mut samples: Vec<_> = names.iter().enumerate().map(|(method, name)| (name, measure(method))).collect();
    if samples.len() == 1 {
        return samples.remove(0).1;
    }
    let methods: Vec<_> = samples
        .iter()
        .map(|(name, sample)| Phase {
            name: format!("{METHOD_PREFIX}{name}"),
            seconds: sample.seconds,
            prepare_seconds: sample.prepare_seconds,
        })
        .collect();
    let agree =
        samples.windows(2).all(|pair| (pair[0].1.digest, pair[0].1.edges) == (pair[1].1.digest, pair[1].1.edges));
    samples.sort_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds));
    let (name, mut fastest) = samples.remove(0);
    fastest.phases.extend(methods);
    fastest.detail = format!("by {name}");
    if !agree {
        (fastest.digest, fastest.detail) = (Default::default(), "its methods disagree".to_owned());
    }
    fastest
}

fn walk<W: BenchWeight, F: Framework<W>>(graph: &F, steps: usize, method: usize) -> Sample {
    let (counts, seconds) = time(|| graph.walk(steps, method));
    Sample { seconds, digest: digest::of_walk(&F::counts(counts)), ..describe(graph) }
}

/// A step's latency runs from its raw batches to a readable graph, so it includes preparing them.
fn replay<W: BenchWeight, F: Framework<W>>(
    empty: &F,
    mut edges: &[(u32, u32, f32)],
    steps: &[(usize, usize)],
    method: usize,
) -> Sample {
    let mut graph = empty.deep_copy(&mut |_| ());
    let mut latencies = Vec::with_capacity(steps.len());
    settle();
    for &(deletions, insertions) in steps {
        let (step, rest) = edges.split_at(deletions + insertions);
        edges = rest;
        let halves = [(Update::Delete, &step[..deletions]), (Update::Insert, &step[deletions..])];
        let raws: Vec<_> = halves
            .into_iter()
            .filter(|half| !half.1.is_empty())
            .map(|(update, edges)| raw_batch(update, edges))
            .collect();
        let ((), seconds) = time_at_once(|| raws.iter().for_each(|raw| graph.apply(&graph.prepare(raw, method))));
        latencies.push(seconds);
    }
    latencies.sort_by(f64::total_cmp);
    let percentile = |rank: usize| Phase {
        name: format!("p{rank}"),
        seconds: latencies[(latencies.len() * rank).div_ceil(100) - 1],
        prepare_seconds: None,
    };
    Sample { seconds: latencies.iter().sum(), phases: vec![percentile(50), percentile(99)], ..describe(&graph) }
}

pub(super) fn raw_batch<W: BenchWeight>(update: Update, edges: &[(u32, u32, f32)]) -> RawBatch<W> {
    match update {
        Update::Delete => Edit::Delete(edges.iter().map(|edge| (edge.0, edge.1)).collect()),
        Update::Insert => Edit::Insert(edges.iter().map(|edge| (edge.0, edge.1, W::from_f32(edge.2))).collect()),
    }
}

fn describe<W: BenchWeight, F: Framework<W>>(graph: &F) -> Sample {
    Sample { graph_bytes: graph.bytes().map(|bytes| bytes as u64), ..graph.tally().into_sample(graph.vertices()) }
}
