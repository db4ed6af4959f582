//! Keeping standard output for the protocol's messages.
#![cfg_attr(unix, expect(unsafe_code, reason = "a system call"))]

use std::io::{self, Write};

/// Returns standard output. Whatever else the process prints there from now on goes to standard error, so that it is not
/// taken for a message.
#[cfg(unix)]
pub(crate) fn take_over() -> io::Result<Box<dyn Write + Send>> {
    use std::os::fd::AsFd;

    let messages = std::fs::File::from(io::stdout().as_fd().try_clone_to_owned()?);
    // SAFETY: the call takes no pointer, and standard output stays an open descriptor.
    if unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(Box::new(messages))
}

#[cfg(not(unix))]
pub(crate) fn take_over() -> io::Result<Box<dyn Write + Send>> {
    Ok(Box::new(io::stdout()))
}
