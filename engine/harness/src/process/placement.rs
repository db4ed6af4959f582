//! Keeping a pool's threads on processors of their own.
//!
//! In a virtual machine Linux often wakes a thread on the processor of the one that woke it, and moves it only
//! milliseconds later. A short operation then takes twice as long, or not, by chance. `dyngraph` gives a runner as many
//! processors as it has threads, and here each worker gets one of them. The C++ header does the same.
#![cfg_attr(target_os = "linux", expect(unsafe_code, reason = "system calls"))]

use std::sync::OnceLock;

/// The processors that this process may use, if its pool has a thread for each.
static PROCESSORS: OnceLock<Vec<usize>> = OnceLock::new();

/// Binds each thread of the global pool but the main one, whose later threads would inherit that.
pub(crate) fn bind_workers() {
    let allowed = system::allowed();
    if allowed.len() == rayon::current_num_threads() {
        PROCESSORS.get_or_init(|| allowed);
        rayon::broadcast(|worker| bind_worker(worker.index(), worker.num_threads()));
    }
}

/// Binds this thread as the worker with this index in a team of so many, if the team has a thread for each processor. The
/// first is the main thread, and stays free.
pub fn bind_worker(index: usize, team: usize) {
    if let Some(processors) = PROCESSORS.get().filter(|all| all.len() == team && (1..team).contains(&index)) {
        system::allow(&processors[index..][..1]);
    }
}

/// Moves the main thread to the processor that no worker has.
pub(crate) fn make_way() {
    if let Some(processors) = PROCESSORS.get().filter(|_| std::thread::current().name() == Some("main")) {
        system::allow(&processors[..1]);
        system::allow(processors);
    }
}

/// How many threads of this process are not asleep, where the system says.
pub(crate) fn running_threads() -> usize {
    let threads = std::fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    let states = threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("stat")).ok());
    states.filter(|stat| stat.rsplit_once(") ").is_some_and(|(_, fields)| fields.starts_with('R'))).count()
}

#[cfg(target_os = "linux")]
mod system {
    pub(super) fn allowed() -> Vec<usize> {
        // SAFETY: a set of zeros is empty, its size is given, and each index lies inside it.
        unsafe {
            let mut set = std::mem::zeroed();
            libc::sched_getaffinity(0, size_of_val(&set), &raw mut set);
            (0..libc::CPU_SETSIZE as usize).filter(|&processor| libc::CPU_ISSET(processor, &set)).collect()
        }
    }

    /// For this thread. If the system refuses, it stays as it is.
    pub(super) fn allow(processors: &[usize]) {
        // SAFETY: as above, since the processors come from such a set.
        unsafe {
            let mut set = std::mem::zeroed();
            processors.iter().for_each(|&processor| libc::CPU_SET(processor, &mut set));
            libc::sched_setaffinity(0, size_of_val(&set), &raw const set);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub(super) fn allowed() -> Vec<usize> {
        Vec::new()
    }

    pub(super) fn allow(_: &[usize]) {}
}
