//! Starting a framework's runner, and turning whatever it does into outcomes.

pub(crate) mod memory;
pub(crate) mod placement;
mod process;
mod stepping;
mod turn_pipe;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use dyngraph_engine::bench::{GRAPHBLAS_VARIABLE, KERNELS_VARIABLE, LAGRAPH_VARIABLE};
use dyngraph_experiments::frameworks::{BuiltIn, Cost};
use dyngraph_experiments::protocol::{self, Job, Message};
use dyngraph_experiments::suite::RunnerSpec;
use dyngraph_experiments::{Kind, WALK_STEPS};

use crate::cache::Cache;
use crate::environment;
use crate::install::{self, scripts};
use process::Pacing;
pub(crate) use process::{Failure, Limits, Process};
use turn_pipe::TurnPipe;

/// Such a variable would place or wake the threads of some runners, and not those of the others.
fn tunes_openmp(name: &OsString) -> bool {
    ["OMP_", "GOMP_", "KMP_"].iter().any(|start| name.as_encoded_bytes().starts_with(start.as_bytes()))
}

/// A framework and how to start it.
#[derive(Clone)]
pub(crate) struct Runner {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) needs_edge_list: bool,
    /// Unknown for a user's own.
    pub(crate) cost: Option<Cost>,
    /// Why a part of it is missing, if this run has tried to install that.
    pub(crate) install_failure: Option<String>,
    /// The program and its arguments, or why there is none.
    command: Result<Vec<OsString>, String>,
    variables: Vec<(&'static str, PathBuf)>,
    folder: Option<PathBuf>,
}

impl Runner {
    pub(crate) fn built_in(framework: &BuiltIn, cache: &Cache) -> Result<Self> {
        let name = framework.name.clone();
        let package = install::find(&name);
        let (python, product) = (package.and_then(|it| it.python(cache)), package.and_then(|it| it.product(cache)));
        let words = match &framework.script {
            None => Some(vec![environment::own_executable()?.into(), "engine".into()]),
            Some(script) if script.ends_with(".py") => match python {
                Some(python) => Some(vec![python.into(), scripts::unpack(cache)?.join(script).into()]),
                None => None,
            },
            Some(_) => product.clone().map(|runner| vec![runner.into()]),
        };
        let command = match package {
            Some(package) if !package.can_run_here() => Err("no CUDA device".to_owned()),
            _ => words.ok_or_else(|| package.map(install::Package::how_to_install).unwrap_or_default()),
        };
        let mut variables = Vec::new();
        if name == "graphblas" {
            let libraries = [
                (GRAPHBLAS_VARIABLE, install::graphblas_library(cache)),
                (LAGRAPH_VARIABLE, product),
                (KERNELS_VARIABLE, Some(cache.path("kernels"))),
            ];
            let unset = libraries.into_iter().filter(|library| std::env::var_os(library.0).is_none());
            variables.extend(unset.filter_map(|(variable, path)| Some((variable, path?))));
        }
        Ok(Self {
            name,
            kind: framework.kind,
            needs_edge_list: framework.needs_edge_list,
            cost: Some(framework.cost),
            install_failure: None,
            command,
            variables,
            folder: None,
        })
    }

    pub(crate) fn outside(spec: &RunnerSpec, cache: &Cache) -> Result<Self> {
        let mut command: Vec<OsString> = spec.command.iter().map(OsString::from).collect();
        if spec.command[0].contains('/') {
            command[0] = spec.folder.join(&command[0]).into();
        }
        // So that a runner in Python can import the shared module.
        let inherited =
            std::env::var_os("PYTHONPATH").map_or(Vec::new(), |paths| std::env::split_paths(&paths).collect());
        let python_path = std::env::join_paths(inherited.into_iter().chain([scripts::unpack(cache)?]))?;
        Ok(Self {
            name: spec.name.clone(),
            kind: Kind::Graph,
            needs_edge_list: spec.needs_edge_list,
            cost: None,
            install_failure: None,
            command: Ok(command),
            variables: vec![("PYTHONPATH", python_path.into())],
            folder: Some(spec.folder.clone()),
        })
    }

    /// A job for this runner with no graph and no tasks.
    pub(crate) fn job(&self, threads: usize, weighted: bool) -> Job {
        Job {
            protocol: protocol::VERSION,
            framework: self.name.clone(),
            threads,
            weighted,
            walk_steps: WALK_STEPS,
            keeps_memory: memory::terms().reused,
            one_copy: false,
            paper_calls: false,
            untimed: false,
            turns: None,
            graph: None,
            tasks: Vec::new(),
        }
    }

    /// Starts the runner on `job`, whose file goes to `scratch`, and offers it turns. For an untimed job, the
    /// runner instead returns the memory that it frees, and stands still after each message. The inner error is the runner's own.
    pub(crate) fn start(&self, job: Job, scratch: &Path, limits: Limits) -> Result<Result<Process, Failure>> {
        let words = match &self.command {
            Ok(words) => words,
            Err(cause) => return Ok(Err(Failure::unavailable(cause))),
        };
        let folder = tempfile::tempdir_in(scratch).with_context(|| format!("cannot write to {}", scratch.display()))?;
        let (path, pipe_path) = (folder.path().join("job.json"), folder.path().join("turns"));
        let pipe = if job.untimed { None } else { TurnPipe::create(&pipe_path) };
        let job =
            Job { turns: pipe.is_some().then_some(pipe_path), keeps_memory: job.keeps_memory && !job.untimed, ..job };
        std::fs::write(&path, serde_json::to_vec(&job)?).with_context(|| format!("cannot write {}", path.display()))?;
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).arg(path).envs(self.variables.clone());
        std::env::vars_os()
            .map(|variable| variable.0)
            .filter(tunes_openmp)
            .for_each(|name| _ = command.env_remove(name));
        command
            .envs(["OMP_NUM_THREADS", "RAYON_NUM_THREADS"].map(|name| (name, job.threads.to_string())))
            .env("RUST_BACKTRACE", "0");
        if job.untimed {
            memory::impose_returning(&mut command)
        } else {
            memory::impose(&mut command)
        }
        placement::impose(&mut command, job.threads);
        if let Some(folder) = &self.folder {
            command.current_dir(folder);
        }
        Process::start(command, limits, if job.untimed { Pacing::Stepping } else { Pacing::Turns(pipe) }, folder)
    }

    /// Asks a built-in runner for its version. The inner error says why it is unavailable.
    pub(crate) fn probe(&self) -> Result<Result<String, String>> {
        let scratch = tempfile::tempdir()?;
        let process = self.start(
            self.job(1, true),
            scratch.path(),
            Limits { timeout: Duration::from_secs(300), memory: None, deadline: None },
        )?;
        Ok(match process.and_then(|mut process| process.next_message()) {
            Ok(Message::Hello { version, .. }) => Ok(version),
            Ok(Message::Unavailable { detail, .. }) | Err(Failure { detail, .. }) => Err(detail),
            Ok(message) => Err(format!("it began with {message:?}")),
        })
    }
}
