//! Placing the library's OpenMP threads as rayon's are.
//!
//! `OMP_PROC_BIND` would bind the main thread too, and with it every thread that the harness starts later.

use std::ffi::{c_int, c_uint, c_void};

use dyngraph_harness::parts::bind_worker;
use libloading::os::unix::Library;

/// GCC's entry to a parallel region, which LLVM's and Intel's runtimes have too.
type Parallel = unsafe extern "C" fn(extern "C" fn(*mut c_void), *mut c_void, c_uint, c_uint);

struct Team {
    index: unsafe extern "C" fn() -> c_int,
    size: usize,
}

/// Binds each worker of this thread's team, if `library` uses OpenMP.
pub(super) fn bind_team(library: &Library, threads: usize) {
    extern "C" fn bind(team: *mut c_void) {
        // SAFETY: the region's argument is the team below, and its function takes no argument.
        unsafe {
            let team = &*team.cast::<Team>();
            bind_worker((team.index)() as usize, team.size);
        }
    }
    // SAFETY: the types are those of libgomp, and the region ends before `team` does.
    unsafe {
        let (Ok(parallel), Ok(index)) = (library.get::<Parallel>("GOMP_parallel"), library.get("omp_get_thread_num"))
        else {
            return;
        };
        let mut team = Team { index: *index, size: threads };
        parallel(bind, (&raw mut team).cast(), threads as c_uint, 0);
    }
}
