//! Threads that get their memory on the main thread's terms.
//!
//! glibc gives each further thread an arena of 64 MiB heaps, and maps any larger block afresh whatever its tunables say.
//! Once it has made as many arenas as it may, further threads share those in turn, the main one among them. So a
//! runner allows two arenas for each of its threads and two more, and starts threads until one gets the main arena. The C++
//! header does the same.
#![cfg_attr(all(target_os = "linux", target_env = "gnu"), expect(unsafe_code, reason = "calls of glibc"))]

use std::sync::{OnceLock, mpsc};
use std::thread::{Scope, ScopedJoinHandle};

use super::memory_use::address_space_limit;

type Work<'a> = Box<dyn FnOnce() + Send + 'a>;

/// What glibc allows by default, for each processor.
const ARENAS_PER_PROCESSOR: usize = 8;
/// Too large for a thread's cache, which may hold blocks of any arena.
const PROBE_BYTES: usize = 4096;

static MOST_ARENAS: OnceLock<usize> = OnceLock::new();

/// Allows an arena for each thread of rayon's pool and of OpenMP's, and few more, which keeps the search short. It must
/// be called before threads are started.
pub(crate) fn limit_arenas(threads: usize) {
    glibc::limit_arenas(*MOST_ARENAS.get_or_init(|| 2 * threads + 2));
}

/// Runs `work` on a thread that allocates from the main heap, or on any where there is no such thread to be had.
pub(crate) fn spawn<'scope>(scope: &'scope Scope<'scope, '_>, work: Work<'scope>) -> ScopedJoinHandle<'scope, ()> {
    // Each holds its arena until the search ends.
    let mut passed_over = Vec::new();
    let tries = most_tries();
    loop {
        let ((tell, told), (offer, offered)) = (mpsc::channel(), mpsc::channel::<Work<'scope>>());
        let thread = scope.spawn(move || {
            if let Ok(work) = tell.send(is_on_main_heap()).map_err(drop).and_then(|()| offered.recv().map_err(drop)) {
                work();
            }
        });
        if told.recv() == Ok(true) || passed_over.len() == tries {
            let _ = offer.send(work);
            return thread;
        }
        passed_over.push(offer);
    }
}

/// Each arena reserves address space for good, so none is made where that is limited.
fn most_tries() -> usize {
    if cfg!(not(all(target_os = "linux", target_env = "gnu"))) || address_space_limit().is_some() {
        return 0;
    }
    let processors = || std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default().matches("processor\t").count();
    // One lap makes the arenas, and in the next a thread gets the main one.
    2 * MOST_ARENAS.get().copied().unwrap_or_else(|| ARENAS_PER_PROCESSOR * processors()) + 1
}

fn is_on_main_heap() -> bool {
    glibc::is_below_break(std::hint::black_box(Vec::<u8>::with_capacity(PROBE_BYTES)).as_ptr())
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    pub(super) fn limit_arenas(most: usize) {
        // SAFETY: the call takes no pointer, and only limits the arenas that are yet to be made.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, most.try_into().unwrap_or(libc::c_int::MAX)) };
    }

    /// The main heap ends at the program's break, and the other arenas are mapped above it.
    pub(super) fn is_below_break(address: *const u8) -> bool {
        // SAFETY: an increment of 0 changes nothing.
        address.addr() < unsafe { libc::sbrk(0) }.addr()
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod glibc {
    pub(super) fn limit_arenas(_: usize) {}

    pub(super) fn is_below_break(_: *const u8) -> bool {
        false
    }
}

#[cfg(all(test, target_os = "linux", target_env = "gnu"))]
mod tests {
    use super::*;

    /// By the kernel's word, not by the program's break.
    fn is_on_main_heap() -> bool {
        let probe = std::hint::black_box(Vec::<u8>::with_capacity(PROBE_BYTES));
        let holds_probe = |mapping: &str| {
            let (start, end) = mapping.split(' ').next()?.split_once('-')?;
            let (start, end) = (usize::from_str_radix(start, 16).ok()?, usize::from_str_radix(end, 16).ok()?);
            Some((start..end).contains(&probe.as_ptr().addr()))
        };
        let mappings = std::fs::read_to_string("/proc/self/maps").unwrap();
        mappings.lines().any(|mapping| mapping.ends_with("[heap]") && holds_probe(mapping) == Some(true))
    }

    #[test]
    fn thread_after_thread_gets_the_main_heap() {
        // The threads of other tests may take the main arena's turn.
        let found = (0..8).filter(|_| {
            let mut is_found = false;
            std::thread::scope(|scope| spawn(scope, Box::new(|| is_found = is_on_main_heap())).join().unwrap());
            is_found
        });
        assert!(found.count() >= 6);
    }
}
