//! A runner's process, from its job to its last answer.

use std::fmt;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use dyngraph_experiments::protocol::{self, Job, Message, Task};

use crate::batch::Weight;
use crate::channel::{Answer, Channel, Hello};
use crate::erased::StructureType;
use crate::loaded_graph::FreedMemory;
use crate::process::{main_heap, placement};
use crate::structure::Structure;
use crate::timing_loop::{self, TimingLoop};

/// Measures `S` in the job that the program's last argument names. This is all that a runner's `main` has to call.
pub fn run<S: Structure>() -> Result<()> {
    Runner::from_args()?.measure::<S, f32>()
}

/// A job that `dyngraph` has given this process. Use it in place of [`run`] to choose among several structures, to save
/// the weights' room under `--unweighted`, or to tell an allocator of your own what to do with freed memory.
///
/// ```no_run
/// # use dyngraph_harness::{Result, Runner, Structure};
/// # fn example<Weighted: Structure<f32>, Unweighted: Structure<()>>() -> Result<()> {
/// let runner = Runner::from_args()?;
/// if runner.is_weighted() { runner.measure::<Weighted, f32>() } else { runner.measure::<Unweighted, ()>() }
/// # }
/// ```
pub struct Runner {
    job: Job,
    channel: Channel,
    set_freed_memory: fn(FreedMemory),
    /// Why nothing is to be measured.
    refusal: Option<&'static str>,
}

impl Runner {
    /// Opens the job that the program's last argument names. A debug build then answers that it is unavailable, since its
    /// times would mean nothing.
    pub fn from_args() -> Result<Self> {
        let usage = "this program is a runner: start it with `dyngraph run-all --runner NAME=PROGRAM`";
        let path = std::env::args_os().skip(1).next_back().filter(|last| last != "--help" && last != "-h");
        let refusal = "it is a debug build, whose times mean nothing; build it with --release";
        Ok(Self { refusal: cfg!(debug_assertions).then_some(refusal), ..Self::open(path.context(usage)?)? })
    }

    /// Opens the job in a file. This sets up rayon's global pool, so it must come before any use of that pool. What the
    /// process prints to standard output from now on goes to standard error.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_path(path.as_ref())
    }

    fn open_path(path: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
        let job: Job = serde_json::from_str(&text).with_context(|| format!("{} is no job", path.display()))?;
        ensure!(job.protocol == protocol::VERSION, "protocol {} is unknown", job.protocol);
        main_heap::limit_arenas(job.threads);
        // The main thread joins the pool: no operation then starts with a hand-over, and `malloc` gives only that thread
        // one heap of any size.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(job.threads).use_current_thread().build_global();
        pool.context("rayon's pool was used before the job was opened")?;
        placement::bind_workers();
        Ok(Self { channel: Channel::open(&job)?, job, set_freed_memory: |_| (), refusal: None })
    }

    /// The name under which the results will stand.
    pub fn name(&self) -> &str {
        &self.job.framework
    }

    /// Whether weights are to be stored. It is false under `--unweighted`.
    pub fn is_weighted(&self) -> bool {
        self.job.weighted
    }

    /// For a structure that maps its own memory. All frameworks get memory on the same terms, and `set` is called with
    /// those terms now and whenever they change. A structure on the global allocator needs nothing of this.
    #[must_use]
    pub fn on_freed_memory(self, set: fn(FreedMemory)) -> Self {
        set(FreedMemory::of(&self.job));
        Self { set_freed_memory: set, ..self }
    }

    /// Takes the job's samples of `S`, whose weights have the type `W`.
    pub fn measure<S: Structure<W>, W: Weight>(self) -> Result<()> {
        self.measure_types(&StructureType::of::<S>(), None)
    }

    /// Takes the samples of `S`, and also times `P`, which is the same structure set up as the paper had it. The times of
    /// `P` become phases that are named after its first method, and the paper's claims are judged by them.
    pub fn measure_with_paper_form<S: Structure<W>, P: Structure<W>, W: Weight>(self) -> Result<()> {
        self.measure_types(&StructureType::of::<S>(), Some(&StructureType::of::<P>()))
    }

    fn measure_types<W: Weight>(self, own: &StructureType<W>, paper_form: Option<&StructureType<W>>) -> Result<()> {
        let (hello, set_freed_memory) = (timing_loop::hello(own, &self.job), self.set_freed_memory);
        serve(self, hello, |job| {
            let mut timing_loop = TimingLoop::start(job, own, paper_form, set_freed_memory)?;
            Ok(Box::new(move |task| timing_loop.answer(task)))
        })
    }
}

/// Answers one task after the other.
pub type Answering<'a> = Box<dyn FnMut(&Task) -> Result<Answer> + 'a>;

/// Says hello, or why the runner is unavailable. When the first task has come, `load` does the untimed work that comes
/// before all samples, and returns the function that answers each task.
pub fn serve<'a>(runner: Runner, hello: Result<Hello>, load: impl FnOnce(Job) -> Result<Answering<'a>>) -> Result<()> {
    let Runner { job, mut channel, refusal, .. } = runner;
    match refusal.map_or(hello, |cause| Err(anyhow!(cause))) {
        Ok(hello) => channel.hello(hello)?,
        Err(cause) => return channel.send(Message::Unavailable { detail: format!("{cause:#}"), task: None }),
    }
    let Some(first) = channel.next_task()? else { return Ok(()) };
    let (mut answer, mut next) = (load(job)?, Some(first));
    channel.send(Message::Ready)?;
    while let Some(task) = &next {
        channel.answer(task, answer(task)?)?;
        next = channel.next_task()?;
    }
    Ok(())
}

impl fmt::Debug for Runner {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Runner").field("name", &self.name()).finish_non_exhaustive()
    }
}
