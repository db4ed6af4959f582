//! Stopping a runner at each of its messages, so that its memory can be looked at between two of its steps.
//!
//! Linux can signal a process group whenever something is written to a pipe, and does so before the write returns. With
//! SIGSTOP as that signal, any runner stands still right after its message, without knowing of it.

use std::io::{self, PipeReader, Read};
use std::time::Duration;

use super::process::signal;

const LOOK_INTERVAL: Duration = Duration::from_micros(200);
const MOST_LOOKS: usize = 50_000;

/// A runner's output. Reading from it lets the runner go on until its next write.
pub(super) struct Stepping {
    pipe: PipeReader,
    /// The leader of the runner's process group, which is never left stopped.
    guard: i32,
}

impl Stepping {
    #[cfg(target_os = "linux")]
    pub(super) fn new(pipe: PipeReader, guard: i32) -> io::Result<Self> {
        /// The crate `libc` lacks this name for glibc.
        const F_SETSIG: libc::c_int = 10;
        for (command, value) in [(libc::F_SETOWN, -guard), (F_SETSIG, libc::SIGSTOP), (libc::F_SETFL, libc::O_ASYNC)] {
            // SAFETY: the descriptor is open, and each of these commands takes an integer.
            if unsafe { libc::fcntl(std::os::fd::AsRawFd::as_raw_fd(&pipe), command, value) } == -1 {
                return Err(io::Error::last_os_error());
            }
        }
        Ok(Self { pipe, guard })
    }

    #[cfg(not(target_os = "linux"))]
    pub(super) fn new(_: PipeReader, _: i32) -> io::Result<Self> {
        Err(io::Error::other("it needs Linux"))
    }

    /// The reader is woken just before the signal is sent. A group that has been killed counts as stopped.
    fn wait_for_stop(&self) -> io::Result<()> {
        for _ in 0..MOST_LOOKS {
            let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.guard))?;
            if stat.contains(") T ") || stat.contains(") Z ") {
                return Ok(());
            }
            std::thread::sleep(LOOK_INTERVAL);
        }
        Err(io::ErrorKind::Unsupported.into())
    }
}

impl Read for Stepping {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        signal(-self.guard, libc::SIGCONT);
        let read = self.pipe.read(buffer)?;
        // Closing the pipe sends the signal too.
        self.wait_for_stop()?;
        signal(if read == 0 { -self.guard } else { self.guard }, libc::SIGCONT);
        Ok(read)
    }
}
