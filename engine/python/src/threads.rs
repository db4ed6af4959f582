//! Long calls, which run without the GIL, and what a fork must do about them.
//!
//! A child process has only the thread that forked. Locks that others held stay locked, and rayon's global pool has no
//! threads. So a fork waits for the long calls to end, and a child makes a pool of its own.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How long a thread sleeps before it looks again whether a fork, or a call that holds one up, is over.
const PAUSE: Duration = Duration::from_micros(200);

static RUNNING_CALLS: AtomicUsize = AtomicUsize::new(0);
static WAITING_FORKS: AtomicUsize = AtomicUsize::new(0);
static IS_CHILD: AtomicBool = AtomicBool::new(false);
/// Only running calls lock it, so it is free at a fork.
static CHILDS_POOL: Mutex<Option<&'static ThreadPool>> = Mutex::new(None);

struct RunningCall;

impl RunningCall {
    fn begin() -> Self {
        loop {
            RUNNING_CALLS.fetch_add(1, SeqCst);
            let call = Self;
            if WAITING_FORKS.load(SeqCst) == 0 {
                return call;
            }
            drop(call);
            std::thread::sleep(PAUSE);
        }
    }
}

impl Drop for RunningCall {
    fn drop(&mut self) {
        RUNNING_CALLS.fetch_sub(1, SeqCst);
    }
}

/// Runs `work`, which may use rayon, without the GIL.
pub(crate) fn run<R: Send>(py: Python<'_>, work: impl FnOnce() -> R + Send) -> PyResult<R> {
    py.detach(|| {
        let _call = RunningCall::begin();
        if IS_CHILD.load(SeqCst) { Ok(childs_pool()?.install(work)) } else { Ok(work()) }
    })
}

/// It is never dropped, since a further child could not end its threads.
fn childs_pool() -> PyResult<&'static ThreadPool> {
    let mut pool = CHILDS_POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(pool) = *pool {
        return Ok(pool);
    }
    let new = ThreadPoolBuilder::new().build().map_err(|error| PyOSError::new_err(error.to_string()))?;
    Ok(pool.insert(Box::leak(Box::new(new))))
}

#[pyfunction]
pub(crate) fn before_fork(py: Python<'_>) {
    WAITING_FORKS.fetch_add(1, SeqCst);
    py.detach(|| {
        while RUNNING_CALLS.load(SeqCst) > 0 {
            std::thread::sleep(PAUSE);
        }
    });
}

#[pyfunction]
pub(crate) fn after_fork_in_parent() {
    WAITING_FORKS.fetch_sub(1, SeqCst);
}

#[pyfunction]
pub(crate) fn after_fork_in_child() {
    RUNNING_CALLS.store(0, SeqCst);
    WAITING_FORKS.store(0, SeqCst);
    IS_CHILD.store(true, SeqCst);
    *CHILDS_POOL.lock().unwrap_or_else(PoisonError::into_inner) = None;
}
