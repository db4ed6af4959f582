//! How much memory this process holds, where the system says.

/// `getrusage` would count the peak of the parent from before `exec`.
pub(crate) fn peak_bytes() -> Option<u64> {
    status_bytes("VmHWM:")
}

/// Without mapped files.
pub(crate) fn anonymous_bytes() -> Option<u64> {
    status_bytes("RssAnon:")
}

/// The code of shared libraries.
pub(crate) fn library_bytes() -> Option<u64> {
    status_bytes("VmLib:")
}

pub(crate) fn address_space_limit() -> Option<u64> {
    number_after("Max address space", "/proc/self/limits")
}

fn status_bytes(name: &str) -> Option<u64> {
    number_after(name, "/proc/self/status").map(|kibibytes| kibibytes * 1024)
}

fn number_after(name: &str, path: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
}
