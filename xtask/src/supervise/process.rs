//! A running runner, held to its limits.
//!
//! The runner joins the process group of a small guard, which waits on a pipe from this process and
//! kills the group when the pipe closes. The system closes it however this process ends, so neither
//! a runner nor its children outlive it, even after SIGKILL.
//!
//! Between its turns the group is stopped, all but the guard, so that not even a thread that spins uses a processor.

use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use dyngraph_experiments::measurements::Status;
use dyngraph_experiments::protocol::{Message, Task};
use tempfile::TempDir;

use super::stepping::Stepping;
use super::turn_pipe::TurnPipe;
use crate::{clock, console, environment};

/// How often memory is looked at.
const WATCH_INTERVAL: Duration = Duration::from_millis(100);
const LONGEST_MESSAGE: u64 = 1 << 20;
/// How much of the error stream's end is kept.
const KEPT_ERROR_BYTES: usize = 4096;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// For each message.
    pub(crate) timeout: Duration,
    /// For the anonymous memory of the runner and its children.
    pub(crate) memory: Option<u64>,
    /// When the whole run must end.
    pub(crate) deadline: Option<Instant>,
}

/// Why a runner gave no sample.
#[derive(Clone)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    pub(crate) detail: String,
}

/// When a runner works.
pub(super) enum Pacing {
    /// In its turns if it takes them from this pipe, and otherwise all the time.
    Turns(Option<TurnPipe>),
    /// Only while its next message is awaited.
    Stepping,
}

pub(crate) struct Process {
    runner: Child,
    guard: Child,
    lines: Receiver<Vec<u8>>,
    /// Asks for the next line, where the runner stands still until then.
    requests: Sender<()>,
    errors: Arc<Mutex<Vec<u8>>>,
    /// Disconnects when the error stream ends.
    errors_ended: Receiver<()>,
    limits: Limits,
    turns: Option<TurnPipe>,
    /// Holds its job.
    _folder: TempDir,
}

impl Limits {
    pub(crate) fn is_past_deadline(&self) -> bool {
        clock::has_passed(self.deadline)
    }

    /// Fails if a runner that holds `bytes` has passed its limit.
    pub(crate) fn check_memory(&self, bytes: impl FnOnce() -> u64) -> Result<(), Failure> {
        let Some(limit) = self.memory.filter(|&limit| bytes() > limit) else { return Ok(()) };
        Err(Failure {
            status: Status::OutOfMemory,
            detail: format!("it passed the limit of {}", console::bytes(limit)),
        })
    }
}

impl Failure {
    pub(crate) fn unavailable(detail: impl Into<String>) -> Self {
        Self { status: Status::Unavailable, detail: detail.into() }
    }

    pub(crate) fn unsupported(detail: impl Into<String>) -> Self {
        Self { status: Status::Unsupported, detail: detail.into() }
    }

    pub(crate) fn crashed(detail: impl Into<String>) -> Self {
        Self { status: Status::Crashed, detail: detail.into() }
    }
}

impl Process {
    pub(super) fn start(
        mut command: Command,
        limits: Limits,
        pacing: Pacing,
        folder: TempDir,
    ) -> Result<Result<Self, Failure>> {
        let mut guard = Command::new("/bin/sh");
        guard
            .args(["-c", "trap '' HUP; read _; kill -s KILL 0"])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let mut guard = guard.spawn().context("cannot start /bin/sh")?;
        let ((reader, writer), group) = (std::io::pipe()?, guard.id() as i32);
        let is_stepping = matches!(pacing, Pacing::Stepping);
        let output: std::io::Result<Box<dyn Read + Send>> =
            if is_stepping { Stepping::new(reader, group).map(|it| Box::new(it) as _) } else { Ok(Box::new(reader)) };
        command.process_group(group).stdin(Stdio::null()).stdout(writer).stderr(Stdio::piped());
        let (mut output, mut runner) = match output.and_then(|output| Ok((BufReader::new(output), command.spawn()?))) {
            Ok(started) => started,
            Err(error) => {
                signal(group, libc::SIGKILL);
                guard.wait()?;
                let program = command.get_program().display();
                return Ok(Err(Failure::unavailable(format!("cannot start {program}: {error}"))));
            }
        };
        let mut error_stream = runner.stderr.take().context("no pipe")?;
        let ((send_line, lines), (requests, requested)) = (mpsc::sync_channel(1024), mpsc::channel());
        std::thread::spawn(move || {
            let mut line = Vec::new();
            while (!is_stepping || requested.recv().is_ok())
                && output.by_ref().take(LONGEST_MESSAGE).read_until(b'\n', &mut line).is_ok_and(|read| read > 0)
                && send_line.send(std::mem::take(&mut line)).is_ok()
            {}
        });
        let (errors, (ended, errors_ended)) = (Arc::new(Mutex::new(Vec::new())), mpsc::channel());
        let kept = Arc::clone(&errors);
        std::thread::spawn(move || {
            let (_ended, mut piece) = (ended, [0; KEPT_ERROR_BYTES]);
            while let Ok(read @ 1..) = error_stream.read(&mut piece)
                && let Ok(mut kept) = kept.lock()
            {
                kept.extend_from_slice(&piece[..read]);
                let excess = kept.len().saturating_sub(KEPT_ERROR_BYTES);
                kept.drain(..excess);
            }
        });
        let turns = if let Pacing::Turns(pipe) = pacing { pipe } else { None };
        Ok(Ok(Self { runner, guard, lines, requests, errors, errors_ended, limits, turns, _folder: folder }))
    }

    pub(crate) fn can_take_turns(&self) -> bool {
        self.turns.is_some()
    }

    /// After its hello, which says whether it takes them.
    pub(crate) fn settle_turns(&mut self, takes_turns: bool) {
        self.turns.take_if(|_| !takes_turns);
        self.end_turn();
    }

    /// A runner that takes no turns is at work already.
    pub(crate) fn give_turn(&mut self, task: &Task, limits: Limits) {
        self.limits = limits;
        if let Some(turns) = &self.turns {
            signal(-(self.guard.id() as i32), libc::SIGCONT);
            turns.send(serde_json::to_string(task).unwrap_or_default());
        }
    }

    pub(crate) fn end_turn(&mut self) {
        if self.turns.is_some() {
            signal(-(self.guard.id() as i32), libc::SIGSTOP);
            signal(self.guard.id() as i32, libc::SIGCONT);
        }
    }

    /// The anonymous memory of the runner and its children. A page that they share counts for each.
    pub(crate) fn held_bytes(&self) -> u64 {
        sum_over_family(self.runner.id(), anonymous_bytes)
    }

    /// Exactly the memory that the runner and its children cannot get back from a file.
    pub(crate) fn resident_bytes(&self) -> u64 {
        let shared_or_swapped =
            |process| ["Pss_Shmem", "SwapPss"].into_iter().filter_map(|it| rollup(process, it)).sum();
        sum_over_family(self.runner.id(), proportional_bytes) + sum_over_family(self.runner.id(), shared_or_swapped)
    }

    /// Waits for the next message.
    pub(crate) fn next_message(&mut self) -> Result<Message, Failure> {
        let start = clock::now();
        let _ = self.requests.send(());
        loop {
            match self.lines.recv_timeout(WATCH_INTERVAL) {
                Ok(line) if !line.trim_ascii().is_empty() => {
                    let shown = || String::from_utf8_lossy(&line[..line.len().min(80)]).trim().to_owned();
                    return serde_json::from_slice(&line).map_err(|error| {
                        Failure::crashed(format!("it printed {:?}, which is no message: {error}", shown()))
                    });
                }
                Ok(_) => _ = self.requests.send(()),
                Err(RecvTimeoutError::Disconnected) => return Err(self.cause_of_end()),
                Err(RecvTimeoutError::Timeout) => {
                    // A child of a runner that has ended may hold the pipe open, so the group is killed.
                    if self.runner.try_wait().is_ok_and(|status| status.is_some()) {
                        self.kill_group();
                    }
                }
            }
            // The exact count walks every page, so it only confirms the quick one.
            if self.limits.check_memory(|| self.held_bytes()).is_err() {
                self.limits.check_memory(|| sum_over_family(self.runner.id(), proportional_bytes))?;
            }
            if clock::since(start) > self.limits.timeout || self.limits.is_past_deadline() {
                return Err(Failure {
                    status: Status::Timeout,
                    detail: format!("no answer within {} s", self.limits.timeout.as_secs_f64()),
                });
            }
        }
    }

    fn kill_group(&self) {
        signal(-(self.guard.id() as i32), libc::SIGKILL);
    }

    /// A large process takes a while to go after its pipes have closed.
    fn wait_for_end(&mut self) -> Option<ExitStatus> {
        for _ in 0..300 {
            if let Ok(Some(status)) = self.runner.try_wait() {
                return Some(status);
            }
            std::thread::sleep(WATCH_INTERVAL / 10);
        }
        None
    }

    fn cause_of_end(&mut self) -> Failure {
        let status = self.wait_for_end();
        self.kill_group();
        let _ = self.errors_ended.recv_timeout(WATCH_INTERVAL * 10);
        let errors = self.errors.lock().map(|errors| String::from_utf8_lossy(&errors).into_owned()).unwrap_or_default();
        let last = errors.lines().map(str::trim).rfind(|line| !line.is_empty() && !line.starts_with("note: run with"));
        let last: String = last.map_or(String::new(), |line| format!(": {line}")).chars().take(300).collect();
        let lower = errors.to_lowercase();
        let lacked_memory = ["memory allocation of", "out of memory", "memoryerror", "bad_alloc", "mib of memory"]
            .iter()
            .any(|sign| lower.contains(sign));
        match status {
            Some(status) if lacked_memory => Failure { status: Status::OutOfMemory, detail: format!("{status}{last}") },
            Some(status) if status.signal() == Some(libc::SIGKILL) => Failure {
                status: Status::OutOfMemory,
                detail: "killed by SIGKILL, most likely by the system for lack of memory".to_owned(),
            },
            Some(status) if !status.success() => Failure::crashed(format!("{status}{last}")),
            _ => Failure::crashed(format!("it ended without an answer{last}")),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill_group();
        let _ = self.guard.wait();
        let _ = self.runner.kill();
        let _ = self.runner.wait();
    }
}

/// To a process, or to the group with the negated number. The guard is not reaped before the end, so its number is ours.
pub(super) fn signal(target: i32, signal: i32) {
    // SAFETY: the call takes no pointer.
    unsafe { libc::kill(target, signal) };
}

/// Over a process and its descendants.
fn sum_over_family(process: u32, bytes: fn(u32) -> u64) -> u64 {
    let children = std::fs::read_to_string(format!("/proc/{process}/task/{process}/children")).unwrap_or_default();
    let children = children.split_whitespace().filter_map(|child| child.parse().ok());
    bytes(process) + children.map(|child| sum_over_family(child, bytes)).sum::<u64>()
}

/// Mapped files are left out, since the system can drop them. It is 0 where there is no `/proc`.
fn anonymous_bytes(process: u32) -> u64 {
    environment::kibibytes(&format!("/proc/{process}/status"), "RssAnon").unwrap_or(0)
}

/// Splits each page among the processes that have shared it since a fork, where Linux tells that.
fn proportional_bytes(process: u32) -> u64 {
    rollup(process, "Pss_Anon").unwrap_or_else(|| anonymous_bytes(process))
}

fn rollup(process: u32, field: &str) -> Option<u64> {
    environment::kibibytes(&format!("/proc/{process}/smaps_rollup"), field)
}
