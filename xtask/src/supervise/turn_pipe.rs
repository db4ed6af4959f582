//! The named pipe through which a runner gets a task for each turn.
//!
//! It is not standard input, which a runner that knows nothing of turns may read to its end, and which a wrapper may not
//! pass on.

use std::ffi::CString;
use std::fs::File;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};

/// Dropping it closes the pipe, and leaves none to open.
pub(super) struct TurnPipe {
    path: PathBuf,
    lines: Sender<String>,
}

impl TurnPipe {
    /// `None` where the file system has no named pipes.
    pub(super) fn create(path: &Path) -> Option<Self> {
        let name = CString::new(path.as_os_str().as_bytes()).ok()?;
        // SAFETY: `name` is a string that ends in NUL.
        if unsafe { libc::mkfifo(name.as_ptr(), 0o600) } != 0 {
            return None;
        }
        // Open at both ends, so that neither side waits for the other to open it.
        let mut pipe = File::options().read(true).write(true).open(path).ok()?;
        // A long task does not fit the pipe, and a runner that hangs must not hold up the command.
        let (lines, queue) = mpsc::channel::<String>();
        std::thread::spawn(move || queue.iter().try_for_each(|line| pipe.write_all(line.as_bytes())));
        Some(Self { path: path.to_owned(), lines })
    }

    /// A line that does not arrive shows as the runner's silence.
    pub(super) fn send(&self, line: String) {
        let _ = self.lines.send(line + "\n");
    }
}

impl Drop for TurnPipe {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.path);
    }
}
